"""How long each visit took, and whether the log's lengths are real or only as booked."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from showup.io.logs.headings import headed, not_headed
from showup.io.logs.labels import Labels
from showup.io.logs.options import LogOptions
from showup.io.logs.record import Remarks
from showup.io.logs.roles import Roles
from showup.io.logs.times import LONGEST_OVERNIGHT, LogTimes
from showup.io.tables.columns import Columns
from showup.io.tables.durations import read_durations
from showup.io.tables.numerals import is_missing
from showup.io.tables.statuses import Status
from showup_model import InputError
from showup_model.arrays import Bools, Floats, Ints
from showup_model.clock import MINUTES_A_DAY

_SLOT_STEP = 5
# This many real durations are all multiples of five minutes less than once in 10,000 logs.
_ENOUGH_TO_TELL = 6
_MOST_SLOT_LENGTHS = 6
# Clock times are cut to the minute, so two measures of one visit can differ by this much.
_AGREEMENT = 1.0
_NEIGHBOURS = 2
# A duration may be mistyped if it is over `_FAR` times the median, has under `_BY_CHANCE` of
# occurring in the log, and such durations make up over `_DISTORTING` of the mean square.
_FAR, _BY_CHANCE, _DISTORTING = 8, 1e-4, 0.1
_CONSEQUENCE = "Waits predicted from booked lengths are far too short."


@dataclass(frozen=True)
class Lengths:
    """Each row's duration in `minutes`, which is usable only if it is positive and finite.

    `sources` names the roles of the columns that gave them, and is empty if the log has no
    durations. `as_booked` says that the log's starts and ends are the booked ones, not the real
    ones.
    """

    minutes: Floats
    sources: tuple[str, ...]
    as_booked: bool = False


def possible_slips(durations: Floats) -> Bools:
    """The durations that lie far beyond the rest, if together they would distort the law.

    Far means many times the median, and out of reach of a lognormal law with the same median and
    90th percentile. So a log in which long visits are usual has none.
    """
    timed = durations[~np.isnan(durations)]
    if not timed.size:
        return np.zeros(len(durations), bool)
    median, high = np.quantile(timed, [0.5, 0.9])
    reach = (high / median) ** (ndtri(1 - _BY_CHANCE / timed.size) / ndtri(0.9))
    far = durations > median * max(reach, _FAR)
    distorts: bool = np.sum(durations[far] ** 2) > _DISTORTING * np.sum(timed**2)
    return far & distorts


@dataclass(frozen=True)
class LengthReader:
    """Reads the durations. Arrays have an entry for each row, and `visits` marks who was seen."""

    columns: Columns
    roles: Roles
    options: LogOptions
    times: LogTimes
    statuses: Ints
    visits: Bools
    remarks: Remarks

    def read(self) -> Lengths:
        """Read the column of durations or the time from start to end, whichever is the real one."""
        elapsed = self._elapsed()
        starts = self.times.minutes.get("start")
        diary = starts is not None and self._no_shows_have(~np.isnan(starts))
        if "duration" not in self.roles:
            return self._none(diary) if elapsed is None else self._from_times(elapsed, diary)

        column = self.roles["duration"]
        stated, label = self._stated(column, elapsed), self.columns.listing([column])
        named = self.options.duration_column is not None
        looks_booked = self._looks_booked(stated)
        if elapsed is not None and not named and not self._agree(stated, elapsed):
            between = self._start_to_end()
            if looks_booked and not self._looks_booked(elapsed):
                self.remarks.notes.append(
                    f"{label} looks like the booked length, so visits are timed {between}; "
                    "--duration-column would use it."
                )
                return self._from_times(elapsed, diary)
            self.remarks.warnings.append(
                f"The durations under {label} are used, but they differ from the time {between}. "
                "Say which is the visit with --duration-column, or --start-column and --end-column."
            )
        doubtful_heading = not_headed(self.columns, "actual", [column]) and (
            headed(self.columns, "maybe_planned", [column])
            or headed(self.columns, "planned", [column])
        )
        if doubtful_heading and not named and (looks_booked or self._are_round(stated)):
            self.roles["booked length"] = self.roles.pop("duration")
            return self._none(diary)
        if looks_booked or doubtful_heading:
            self.remarks.warnings.append(
                f"{label} may be the booked length and not the real visit: "
                f"{looks_booked or 'its heading suggests so'}. {_CONSEQUENCE}"
            )
        return Lengths(stated, ("duration",), diary)

    def refuse_reversed_statuses(self, lengths: Lengths) -> None:
        """Refuse statuses that seem reversed, since it is the no-shows that have durations."""
        timed = lengths.minutes > 0
        came, missed = (timed[self.statuses == s] for s in (Status.ATTENDED, Status.NO_SHOW))
        if came.size and missed.size and came.mean() < 0.5 < missed.mean():
            raise self.columns.error(
                f"by {self.columns.listing([self.roles['status']])}, it is the no-shows that have "
                "durations; name the value for a visit with --attended"
            )

    def problem(self, lengths: Lengths, index: int) -> str:
        """Why a visit has no duration."""
        table, row = self.columns.table, self.columns.rows[index]
        cells = [table.cell(row, self.roles[source]) for source in lengths.sources]
        minutes = lengths.minutes[index]
        if any(map(is_missing, cells)):
            return "no duration"
        if minutes == np.inf:
            return "ends on a later day" if len(cells) == 2 else "last visit of its list and day"
        if np.isnan(minutes):
            return "unreadable duration"
        backwards = minutes < 0 and len(cells) == 2
        return "ends before it starts" if backwards else "duration is not positive"

    def start_to_start(self, groups: list[Labels], breaks: Bools) -> Lengths:
        """Time each visit until the next visit or break of its day and list begins.

        `groups` gives those days and lists. The last visit of each gets an infinite duration.
        """
        if "start" not in self.roles:
            raise self.columns.error("--start-to-start needs starts; name them with --start-column")
        starts = self.times.minutes["start"]
        if "appointment" in self.roles:
            starts = np.where(breaks & np.isnan(starts), self.times.minutes["appointment"], starts)
        rows = np.flatnonzero((self.visits | breaks) & ~np.isnan(starts))
        rows = rows[np.lexsort([starts[rows], *(group.codes[rows] for group in groups)])]
        follows = np.ones(max(len(rows) - 1, 0), bool)
        for group in groups:
            follows &= np.diff(group.codes[rows]) == 0
        minutes = np.full(len(starts), np.nan)
        minutes[rows] = np.inf
        minutes[rows[:-1][follows]] = np.diff(starts[rows])[follows].round(9)
        if self.times.days is None:
            self._check_one_day(rows, follows)
        self.remarks.notes.append(
            "Each duration runs from one start to the next, so it includes any turnover, and any "
            "idle time or break that the log does not mark."
        )
        return Lengths(minutes, ("start",))

    def _check_one_day(self, rows: Ints, follows: Bools) -> None:
        """Refuse an undated log that seems to hold several days.

        Sorting one day's rows by their starts barely moves them, but it interleaves several days.
        """
        steps = np.diff(rows)[follows]
        if steps.size and np.mean(np.abs(steps) > _NEIGHBOURS) > 0.5:
            raise self.columns.error(
                "the starts are not in order, so the log seems to hold several days; name the "
                "column that tells them apart with --date-column"
            )

    def _elapsed(self) -> Floats | None:
        """The minutes from start to end, or infinity for a long overnight stay."""
        if not self.roles.keys() >= {"start", "end"}:
            return None
        starts, ends = self.times.minutes["start"], self.times.minutes["end"]
        minutes = (ends - starts).round(9)
        overnight = ends // MINUTES_A_DAY > starts // MINUTES_A_DAY
        return np.where(overnight & (minutes > LONGEST_OVERNIGHT), np.inf, minutes)

    def _from_times(self, elapsed: Floats, diary: bool) -> Lengths:
        if np.isnan(elapsed).all():
            pair = self.columns.listing([self.roles["start"], self.roles["end"]])
            raise InputError(f"{self.columns.table.path} has no row with clock times under {pair}")
        reason = self._looks_booked(elapsed)
        if not reason and (booked := self._booked_lengths()) is not None:
            same = np.count_nonzero(self.visits & (booked == elapsed))
            if same >= max(0.95 * np.count_nonzero(self.visits), _ENOUGH_TO_TELL):
                reason = f"they equal {self.columns.listing([self.roles['booked length']])}"
        if reason:
            self.remarks.warnings.append(
                f"The times {self._start_to_end()} may be as booked and not as they happened: "
                f"{reason}. {_CONSEQUENCE}"
            )
        return Lengths(elapsed, ("start", "end"), diary)

    def _none(self, diary: bool) -> Lengths:
        """Return no durations, with a note on why. A log with no statuses either is refused."""
        columns, roles = self.columns, self.roles
        cause = ""
        if booked := [roles[role] for role in ("booked length", "booked end") if role in roles]:
            cause = f" ({columns.listing(booked[:1])} gives the booked length, not the real visit)"
        elif roles.keys() >= {"arrival", "end"} and "start" not in roles:
            cause = f" (the time from {columns.listing([roles['arrival']])} includes the wait)"
        elif unread := self._unread_times():
            cause = f" (the cells under {columns.listing(unread)} are not plainly clock times)"
        advice = "name them with --duration-column, or with --start-column and --end-column"
        if "start" in roles and not diary:
            advice += ", or take them from one start to the next with --start-to-start"
        if not (self.statuses <= Status.NO_SHOW).any():
            among = columns.listing(range(len(columns.headings)))
            raise columns.error(f"found no durations among {among}{cause}; {advice}")
        if self.options.duration_column != "none":
            (self.remarks.warnings if cause else self.remarks.notes).append(
                f"{columns.table.path.name} gives attendance alone{cause}. If it has durations, "
                f"{advice}."
            )
        return Lengths(np.full(len(self.visits), np.nan), (), diary)

    def _unread_times(self) -> list[int]:
        columns = self.columns
        free = columns.besides(self.roles.values())
        starts, ends = (headed(columns, f"times.{role}", free) for role in ("start", "end"))
        return [c for c in starts[:1] + ends[:1] if columns.sample(c)] if starts and ends else []

    def _stated(self, column: int, elapsed: Floats | None) -> Floats:
        """Read a column of durations. If its unit is unclear, take one that matches `elapsed`."""
        try:
            return self._column(column)
        except InputError:
            if self.options.unit or elapsed is None:
                raise
            for unit in ("min", "s", "h"):
                minutes = read_durations(self.columns, column, unit, self.options.decimal)
                if np.isfinite(minutes + elapsed).any() and self._agree(minutes, elapsed):
                    return minutes
            raise

    def _column(self, column: int) -> Floats:
        usual = "s" if headed(self.columns, "durations.in_seconds", [column]) else None
        unit = self.options.unit or usual
        return read_durations(self.columns, column, unit, self.options.decimal)

    def _booked_lengths(self) -> Floats | None:
        if "booked length" not in self.roles:
            return None
        try:
            return self._column(self.roles["booked length"])
        except InputError:  # The column is not used, so its unit need not be clear.
            return None

    def _looks_booked(self, minutes: Floats) -> str:
        """Say why these look like booked lengths and not real ones, or return ""."""
        if self._no_shows_have(minutes > 0):
            return "the no-shows have them too"
        real = self._usable(minutes)
        few = len(real) >= _ENOUGH_TO_TELL and self._are_round(minutes)
        if few and (kinds := len(np.unique(real))) <= min(_MOST_SLOT_LENGTHS, len(real) / 2):
            lengths = "one length" if kinds == 1 else f"only {kinds} lengths"
            return f"the visits have {lengths}, in steps of {_SLOT_STEP} minutes"
        return ""

    def _are_round(self, minutes: Floats) -> bool:
        return not (self._usable(minutes) % _SLOT_STEP).any()

    def _usable(self, minutes: Floats) -> Floats:
        return minutes[self.visits & (minutes > 0) & np.isfinite(minutes)]

    def _no_shows_have(self, filled: Bools) -> bool:
        missed = filled[self.statuses == Status.NO_SHOW]
        return bool(missed.size and missed.mean() > 0.5)

    def _agree(self, stated: Floats, elapsed: Floats) -> bool:
        both = self.visits & np.isfinite(stated) & np.isfinite(elapsed)
        apart = np.abs(stated[both] - elapsed[both])
        return bool(np.count_nonzero(apart > _AGREEMENT) <= 0.1 * len(apart))

    def _start_to_end(self) -> str:
        start, end = (self.columns.listing([self.roles[role]]) for role in ("start", "end"))
        return f"from {start} to {end}"
