"""Reading one table, with a row for each booking, into a `Log`."""

from dataclasses import replace

import numpy as np

from showup.io.logs import entries, visit_types
from showup.io.logs.combined_tables import files_of_rows, paths_of, with_files
from showup.io.logs.doubts import Doubts
from showup.io.logs.labels import Labels, read_labels
from showup.io.logs.lengths import LengthReader, Lengths, possible_slips
from showup.io.logs.options import LogOptions
from showup.io.logs.record import LeftOut, Log, Remarks
from showup.io.logs.roles import find_roles
from showup.io.logs.times import read_times
from showup.io.tables.columns import Columns
from showup.io.tables.moments import HALF_A_DAY
from showup.io.tables.non_bookings import Entry
from showup.io.tables.statuses import ASK_MEANINGS, Status, not_understood, read_statuses
from showup_model.arrays import Bools, Floats, Ints
from showup_model.presentation.display import several

_MOST_UNKNOWN = 0.25
_UNUSED_ROLES = ("booked length", "booked end")


def read_one_table(columns: Columns, options: LogOptions) -> Log:
    return _Reading(columns, options).log()


class _Reading:
    """The state of reading one table. Its arrays have an entry for each row, booking or not.

    `chosen` marks the rows on the list that was asked for, less any that an earlier file has.
    `bookings` marks those of them that are bookings, and `visits` the bookings that were seen.
    `reasons` says why a row was left out.
    """

    def __init__(self, columns: Columns, options: LogOptions) -> None:
        self.columns, self.options, self.remarks = columns, options, Remarks()
        self.roles = roles = find_roles(columns, options, self.remarks)
        self.reasons: dict[int, str] = {}
        self.times = read_times(columns, roles, self.remarks, options.decimal)
        self.files = files_of_rows(columns)
        self.repeated = np.zeros(len(columns.rows), bool)
        if self.files is not None:
            self.repeated = entries.repeated_rows(columns, roles, self.files, self.times.days)
        self.lists = self._lists()
        self.chosen = np.ones(len(columns.rows), bool)
        if options.list is not None:
            self.chosen = entries.on_the_list(columns, self.lists, options.list)
        self.elsewhere = np.count_nonzero(~self.chosen)
        self._leave_out(self.chosen & self.repeated, "repeats a row of an earlier file")
        self.chosen &= ~self.repeated

        found = read_statuses(
            columns, options.status_column, options.meanings(), taken=set(roles.values())
        )
        self.statuses = np.full(len(columns.rows), Status.UNRECORDED)
        if found is not None:
            self.statuses, roles["status"] = found.values, found.columns[0]
            roles |= dict(zip(("second status", "third status"), found.columns[1:], strict=False))
            self.remarks.warnings += found.notes
        self.others = entries.find_non_bookings(columns, roles, options, self.statuses)
        if found is None and entries.BLANK in map(str.casefold, options.no_show):
            self.statuses = entries.statuses_from_blanks(columns, roles)
            roles["status"] = roles["start" if "start" in roles else "duration"]
        self.bookings = self.chosen & ~self.others.rows
        self.counts = self.bookings.astype(np.int64)
        if "count" in roles:
            self.counts = entries.read_counts(
                columns, roles["count"], self.bookings, options.decimal
            )
            self.bookings = self.counts > 0
        self._check_bookings()
        if found is not None and self._share(Status.UNKNOWN) > _MOST_UNKNOWN:
            unknown = np.where(self.bookings, self.statuses, Status.UNRECORDED)
            raise not_understood(columns, found._replace(values=unknown))
        self.visits = self.bookings & np.isin(self.statuses, (Status.ATTENDED, Status.UNRECORDED))

    def log(self) -> Log:
        self._explain_statuses()
        lengths = self._lengths()
        timed = self.visits & (lengths.minutes > 0) & np.isfinite(lengths.minutes)
        durations = np.where(timed, lengths.minutes, np.nan)
        times = self._times(lengths, durations)
        walk_ins = self._walk_ins(times)
        offsets = self._offsets(times)

        rows = np.repeat(np.arange(len(self.counts)), self.counts)
        days, lists = (labels and labels.of_rows(rows) for labels in (self.times.days, self.lists))
        types = self._types(rows)
        self._refuse_slips(durations, rows, types)
        self._explain_others()
        self._voice_doubts(times, walk_ins)
        left_out = self._left_out()
        at = {role: minutes[rows] for role, minutes in times.items()}
        return Log(
            statuses=self.statuses[rows] if "status" in self.roles else None,
            came=self.visits[rows],
            booked=(self.visits | (self.statuses == Status.NO_SHOW))[rows],
            walk_ins=walk_ins[rows],
            durations=durations[rows],
            offsets=None if offsets is None else offsets[rows],
            days=days.codes if days else None,
            day_names=days.names if days else (),
            lists=lists.codes if lists else None,
            list_names=lists.names if lists else (),
            types=types.codes if types else None,
            type_names=types.names if types else (),
            appointments=at.get("appointment"),
            arrivals=at.get("arrival"),
            starts=at.get("start"),
            ends=at.get("end"),
            sources=tuple(path.name for path in paths_of(self.columns.table)),
            columns={
                role: self.columns.label(column)
                for role, column in self.roles.items()
                if role not in _UNUSED_ROLES
            },
            left_out=left_out,
            warnings=tuple(self.remarks.warnings),
            notes=tuple(self.remarks.notes),
            counted=self._counted(days, lists, len(left_out)),
        )

    def _lists(self) -> Labels | None:
        """Each row's list: from its column, or from its file if the files cover the same days."""
        if "list" in self.roles:
            return read_labels(self.columns, self.roles["list"])
        files, days = self.files, self.times.days
        if files is None or days is None or self.options.list_column == "none":
            return None
        dated = (days.codes >= 0) & ~self.repeated
        files_and_days = np.unique(days.codes[dated] * len(files.names) + files.codes[dated])
        # Monthly exports of one list may overlap by a day, so a little overlap does not count.
        if len(files_and_days) < 1.5 * max(len(days.names), 1):
            return None
        self.remarks.notes.append(
            "The files cover the same days, so each is taken for a list of its own; "
            "--list-column none would make them one."
        )
        return files

    def _check_bookings(self) -> None:
        breaks = np.flatnonzero(self.others.kinds[Entry.BREAK] & self.chosen)
        if len(breaks) > np.count_nonzero(self.bookings) and len(breaks) > 2:
            raise self.columns.table.error(
                self.columns.rows[breaks[0]],
                "most rows read as breaks, like this one; if its words mean a booking, "
                + ASK_MEANINGS,
            )
        if not self.bookings.any():
            raise self.columns.error("no row is a booking")

    def _share(self, status: Status) -> float:
        return float(self.counts[self.statuses == status].sum() / self.counts.sum())

    def _leave_out(self, rows: Bools, reason: str) -> None:
        """Record why some rows are left out. A row keeps the first reason that it is given."""
        self.reasons = dict.fromkeys(np.flatnonzero(rows).tolist(), reason) | self.reasons

    def _explain_statuses(self) -> None:
        statuses, bookings = self.statuses, self.bookings
        self._leave_out(bookings & (statuses == Status.CANCELLED), "cancelled")
        self._leave_out(bookings & (statuses == Status.LEFT_UNSEEN), "left without being seen")
        self._leave_out(bookings & (statuses == Status.PENDING), "no outcome yet")
        self._leave_out(bookings & (statuses == Status.UNKNOWN), "unknown status")
        if (pending := self._share(Status.PENDING)) > _MOST_UNKNOWN:
            if not (bookings & (statuses <= Status.NO_SHOW)).any():
                raise self.columns.error(
                    f"by {self.columns.listing([self.roles['status']])}, no booking has taken "
                    f"place yet; if its values mean otherwise, {ASK_MEANINGS}"
                )
            self.remarks.warnings.append(
                f"{pending:.0%} of the bookings have no outcome yet, and are set aside. If they "
                f"are in the past, {ASK_MEANINGS}."
            )

    def _lengths(self) -> Lengths:
        statuses = np.where(self.bookings, self.statuses, Status.UNKNOWN)
        reader = LengthReader(
            self.columns,
            self.roles,
            self.options,
            times=self.times,
            statuses=statuses,
            visits=self.visits,
            remarks=self.remarks,
        )
        if self.options.start_to_start:
            self.roles.pop("end", None)
            session = self.roles.get("session")
            sessions = None if session is None else read_labels(self.columns, session)
            groups = [g for g in (self.times.days or self.files, self.lists, sessions) if g]
            lengths = reader.start_to_start(groups, self.others.kinds[Entry.BREAK])
        else:
            lengths = reader.read()
        reader.refuse_reversed_statuses(lengths)
        if "duration" in self.roles and "duration" not in lengths.sources:
            self.roles["booked length"] = self.roles.pop("duration")
        if not lengths.sources:
            self.roles.pop("end", None)
        else:
            untimed = self.visits & ~((lengths.minutes > 0) & np.isfinite(lengths.minutes))
            self.reasons |= {
                i: reader.problem(lengths, i) for i in np.flatnonzero(untimed).tolist()
            }
        if (longest := self.options.longest) is not None:
            self._leave_out(self.visits & (lengths.minutes > longest), "longer than --longest")
            minutes = np.where(lengths.minutes > longest, np.inf, lengths.minutes)
            lengths = replace(lengths, minutes=minutes)
        return lengths

    def _refuse_slips(self, durations: Floats, rows: Ints, types: Labels | None) -> None:
        """Refuse durations that may be mistyped. Only the user can tell them from long visits."""
        kinds = np.zeros(len(rows), int) if types is None else types.codes
        for kind in np.unique(kinds) if self.options.longest is None else ():
            own = rows[kinds == kind]
            if (slips := own[possible_slips(durations[own])]).size:
                raise self.columns.table.error(
                    self.columns.rows[slips[0]],
                    f"a visit of {durations[slips[0]]:.0f} minutes, where "
                    f"{np.nanmedian(durations[own]):.3g} is usual, may be a slip; mend it, or say "
                    "how many minutes a visit can take with --longest",
                )

    def _walk_ins(self, times: dict[str, Floats]) -> Bools:
        """Find the walk-ins, and take away their status and any appointment time."""
        no_shows = self.bookings & (self.statuses == Status.NO_SHOW)
        walk_ins = entries.find_walk_ins(self.columns, self.roles, self.visits, no_shows)
        self._leave_out(walk_ins, "a walk-in (left out of the show rate only)")
        self.statuses = np.where(walk_ins, Status.UNRECORDED, self.statuses)
        if "appointment" in times:
            times["appointment"] = np.where(walk_ins, np.nan, times["appointment"])
        return walk_ins

    def _times(self, lengths: Lengths, durations: Floats) -> dict[str, Floats]:
        times = {role: t for role, t in self.times.minutes.items() if role in self.roles}
        if lengths.as_booked and "appointment" not in times:
            # No-shows have a start too, so it is the time that was booked.
            times["appointment"] = times.pop("start")
            times.pop("end", None)
            if "start" not in lengths.sources:
                self.roles["appointment"] = self.roles.pop("start")
        if "start" in times and lengths.sources:
            # An end that gave no duration, such as one before its start, is treated as missing.
            ends = times.get("end", times["start"] + durations)
            usable = np.isnan(times["start"]) | (
                (ends >= times["start"]) & (lengths.minutes != np.inf)
            )
            times["end"] = np.where(usable, ends, np.nan)
        return {
            role: minutes if role == "appointment" else np.where(self.visits, minutes, np.nan)
            for role, minutes in times.items()
        }

    def _offsets(self, times: dict[str, Floats]) -> Floats | None:
        if not times.keys() >= {"arrival", "appointment"}:
            return None
        offsets = (times["arrival"] - times["appointment"]).round(9)
        only = "(left out of the offsets only)"
        self._leave_out(self.visits & np.isnan(offsets), f"no arrival or appointment time {only}")
        far = np.abs(offsets) > HALF_A_DAY
        self._leave_out(far, f"arrived on another day {only}")
        offsets[far] = times["arrival"][far] = np.nan
        return offsets

    def _types(self, rows: Ints) -> Labels | None:
        if self.options.by is None:
            return None
        types, column = visit_types.read_types(self.columns, self.options.by, self.options.decimal)
        self.roles["type"], types = column, types.of_rows(rows)
        visit_types.check_few(self.columns, column, types)
        if untyped := np.count_nonzero(types.codes < 0):
            self.remarks.notes.append(
                f"With no type, and so only in the overall figures: {several(untyped, 'booking')}."
            )
        return types

    def _explain_others(self) -> None:
        for entry, rows in self.others.kinds.items():
            reason = "may be no booking" if entry is Entry.UNCLEAR else entry.value
            self._leave_out(rows & self.chosen, reason)

    def _voice_doubts(self, times: dict[str, Floats], walk_ins: Bools) -> None:
        doubts = Doubts(self.columns, self.roles, self.options, self.remarks)
        unclear = self.others.kinds[Entry.UNCLEAR] & self.chosen
        attended = self.others.rows & self.chosen & (self.statuses == Status.ATTENDED)
        doubts.about_non_bookings(unclear, attended)
        booked = self.visits | (self.bookings & (self.statuses == Status.NO_SHOW))
        for what, labels in {"day": self.times.days, "list": self.lists}.items():
            if labels and labels.names:
                doubts.about_lacking(what, booked & (labels.codes < 0))
        if "appointment" in times:
            lacking = booked & ~walk_ins & np.isnan(times["appointment"])
            doubts.about_lacking("appointment time", lacking)
        doubts.about_unmarked_no_shows(self.bookings)
        doubts.about_repeats(booked)
        doubts.about_unused_columns()

    def _left_out(self) -> tuple[LeftOut, ...]:
        rows, lines = self.columns.rows, self.columns.table.lines
        reasons = {rows[index]: reason for index, reason in self.reasons.items()}
        reasons |= dict.fromkeys(self.columns.remarks, "a total, a comment or a repeated header")
        reasons = with_files(self.columns.table, reasons)
        return tuple(LeftOut(lines[row], reasons[row]) for row in sorted(reasons))

    def _counted(self, days: Labels | None, lists: Labels | None, left_out: int) -> str:
        bookings = several(int(self.counts.sum()), "booking")
        if lists and lists.names:
            bookings += f" on {several(len(lists.names), 'list')}"
        if days and days.names:
            bookings += f" over {several(len(days.names), 'day')}"
        free, breaks = (
            np.count_nonzero(self.others.kinds[entry] & self.chosen)
            for entry in (Entry.FREE, Entry.BREAK)
        )
        parts = [f"Counted {bookings}, {several(free, 'free slot')} and {several(breaks, 'break')}"]
        if self.elsewhere:
            parts.append(f"{several(self.elsewhere, 'row')} on other lists")
        if rest := left_out - free - breaks:
            parts.append(f"{several(rest, 'row')} left out in whole or in part")
        return "; ".join(parts) + "."
