"""Finding which column of a log plays each role, such as "start" or "duration".

A column that an option names has that role. The others are judged by their headings and cells.
"""

import re
from collections.abc import Callable, Iterable
from typing import TypeAlias

from showup.io.logs.headings import CLOCK_ROLES, headed, not_headed
from showup.io.logs.options import LogOptions
from showup.io.logs.plain_minutes import columns_of_minutes
from showup.io.logs.record import Remarks
from showup.io.tables.columns import Columns, heading, possible_lists
from showup.io.tables.moments import is_placeholder, parse_moment, serial_date, split_date
from showup.io.tables.numerals import is_missing

Roles: TypeAlias = dict[str, int]

NAMED_ROLES = ("duration", "status", *CLOCK_ROLES, "date", "list", "count")

_FOUR_DIGITS = re.compile(r"([01]\d|2[0-3])[0-5]\d")
# A fraction of a day, with or without a count of days.
_EXCEL_TIME = re.compile(r"(0|[3-6]\d{4})[.,]\d+")


def find_roles(columns: Columns, options: LogOptions, remarks: Remarks) -> Roles:
    """Return the column of each role that the log has.

    The statuses are left to `read_statuses`, unless an option names their column. Besides the roles
    that have options, there may be a "booked length", a "booked end", an "end date" and a
    "session".
    """
    search = _Search(columns, options, remarks)
    search.times()
    search.durations()
    search.days()
    search.lists()
    search.counts()
    return search.roles


def minute_columns(columns: Columns, roles: Roles, free: list[int]) -> list[int]:
    return columns_of_minutes(columns, [roles[r] for r in CLOCK_ROLES if r in roles], free)


class _Search:
    def __init__(self, columns: Columns, options: LogOptions, remarks: Remarks) -> None:
        self.columns, self.options, self.remarks = columns, options, remarks
        names = {role: getattr(options, f"{role}_column") for role in NAMED_ROLES}
        self.stated = {role for role, name in names.items() if name is not None}
        self.roles = {
            role: columns.named(name, f"--{role}-column")
            for role, name in names.items()
            if name not in {None, "none"}
        }
        self.fills_a_room = False

    def times(self) -> None:
        columns = self.columns
        related = not_headed(columns, "unrelated", self._free())
        clocks = list(filter(self._holds_clocks, not_headed(columns, "durations.any", related)))
        clocks = clocks or self._free(minute_columns(columns, self.roles, related))
        arrivals = headed(columns, "times.arrival", clocks)
        clocks = [column for column in clocks if column not in arrivals]
        actual = headed(columns, "actual", clocks)
        as_booked = {
            *headed(columns, "planned", clocks),
            *headed(columns, "maybe_planned", clocks),
        }.difference(actual)
        self._visit([column for column in clocks if column not in as_booked])
        # "Appointment start" and "Appointment end" are the real times, if another column has the
        # booked time.
        stages = [*headed(columns, "times.start", clocks), *headed(columns, "times.end", clocks)]
        if as_booked.difference(stages) or "start" in self.roles:
            self._visit(not_headed(columns, "planned", self._free(stages)))

        ends = [c for key in ("end", "rough_end") for c in headed(columns, f"times.{key}", clocks)]
        if booked_ends := self._free(sorted(as_booked.intersection(ends))):
            self.roles["booked end"] = booked_ends[0]
        due = [c for c in self._free(clocks) if c not in ends and c not in actual]
        self._settle("arrival", not_headed(columns, "planned", arrivals))
        self._settle(
            "appointment",
            headed(columns, "times.appointment", due),
            [column for column in due if column in as_booked],
            headed(columns, "times.bare", due),
            needed="arrival" in self.roles,
        )

    def _visit(self, clocks: list[int]) -> None:
        """Choose the columns of the visit's real start and end, among these columns of times."""
        columns = self.columns
        into, out = (headed(columns, f"times.room_{role}", clocks) for role in ("start", "end"))
        if into and out and not self.stated & {"start", "end"}:
            self.fills_a_room = True
            self._settle("start", into)
            self._settle("end", out)
            start, end = (columns.listing([self.roles[role]]) for role in ("start", "end"))
            self.remarks.notes.append(
                f"A visit is the time that the room is taken, from {start} to {end}; "
                "--start-column and --end-column would pick other times."
            )
        for role in ("end", "start"):
            free = self._free(clocks)
            plain, rough = (headed(columns, f"times.{k}", free) for k in (role, f"rough_{role}"))
            self._settle(
                role,
                headed(columns, "actual", plain + rough),
                not_headed(columns, "times.step", plain),
                not_headed(columns, "times.step", rough),
                plain,
                needed=not self._lengths() and "duration" not in self.roles,
            )

    def durations(self) -> None:
        columns, lengths = self.columns, self._lengths()
        actual = headed(columns, "actual", lengths)
        booked = [c for c in headed(columns, "planned", lengths) if c not in actual]
        others = [column for column in lengths if column not in booked]
        plain = not_headed(columns, "maybe_planned", others)
        timed = self.roles.keys() >= {"start", "end"}
        if not (self.options.start_to_start or (timed and self.stated & {"start", "end"})):
            lone = [0] if len(columns.headings) == 1 and self._is_numeric(0) else []
            self._settle("duration", actual, plain, [] if timed else others, self._free(lone))
        booked += self._free(headed(columns, "maybe_planned", others))
        if booked:
            self.roles["booked length"] = booked[0]
        if (unused := self._free(plain)) and "duration" in self.roles:
            self.remarks.notes.append(
                f"Not used: {columns.listing(unused)}; --duration-column would take the durations "
                "from there."
            )

    def days(self) -> None:
        columns = self.columns
        related = not_headed(columns, "unrelated", self._free())
        dates = [c for c in headed(columns, "days.date", related) if self._mostly(c, _has_date)]
        if ends := headed(columns, "times.end", dates):
            self.roles["end date"] = ends[0]
            dates = [column for column in dates if column not in ends]
        labels = [c for c in headed(columns, "days.label", related) if c not in dates]
        dated = {
            r for r in CLOCK_ROLES if r in self.roles and self._mostly(self.roles[r], _has_date)
        }
        # A no-show has no start or end. So unless the appointments have dates, look for a column of
        # dates.
        if "appointment" not in dated:
            # "Mon" and "AM" come round again, so they do not tell days apart.
            numbered = [
                c for c in labels if not dated and self._mostly(c, re.compile(r"\d").search)
            ]
            own = headed(columns, "days.own_date", dates)
            self._settle("date", own[:1], [] if dated else dates, numbered, needed=False)
        if self.options.start_to_start and (sessions := self._free(labels)):
            self.roles["session"] = sessions[-1]

    def lists(self) -> None:
        if "list" in self.stated:
            return
        columns = self.columns
        providers, theatres, rooms = (
            [c for c in columns.matching(heading(key), self._free()) if columns.sample(c)]
            for key in ("provider", "theatre", "room")
        )
        # Prefer the column with the most different values, since two doctors may share a first
        # name.
        providers.sort(key=lambda column: -len(set(columns.sample(column))))
        found = theatres + (rooms + providers if self.fills_a_room else providers + rooms)
        if found:
            # If a column of names and one of numbers make the same lists, prefer the names.
            alike = [column for column in found if self._go_together(found[0], column)]
            self.roles["list"] = min(alike, key=self._is_numeric)
            if others := [column for column in found if column not in alike]:
                self.remarks.notes.append(
                    f"Each {columns.listing([self.roles['list']])} is taken to have its own list; "
                    f"--list-column would go by {columns.listing(others)} instead."
                )
        elif varied := [
            c for c in possible_lists(columns, self._free()) if len(set(columns.sample(c))) > 1
        ]:
            self.remarks.warnings.append(
                f"The log is read as one list. If each {columns.listing(varied[:1])} has its own, "
                "say so with --list-column; if not, say --list-column none."
            )

    def counts(self) -> None:
        columns = self.columns
        counts = [
            column
            for column in headed(columns, "others.count", self._free())
            if self._is_numeric(column) and not self._numbers_rows(column)
        ]
        # A row with its own start is one visit, so a count beside it counts something else.
        if "start" not in self.roles:
            self._settle("count", counts)
        doubtful = [c for c in self._free(counts) if set(columns.coded(c).values) != {"1"}]
        if doubtful and "count" not in self.stated:
            self.remarks.warnings.append(
                f"Each row is taken for one booking. If {columns.listing(doubtful[:1])} says how "
                "many it stands for, name it with --count-column; if not, say --count-column none."
            )

    def _settle(self, role: str, *ranks: list[int], needed: bool = True) -> None:
        """Give a role to a column. `ranks` are lists of candidates, with the likeliest list first.

        The first list that is not empty is used. If it has several columns, the log is refused, or
        only warned about if the role is not `needed`.
        """
        if role in self.stated or role in self.roles:
            return
        candidates = list(dict.fromkeys(next(filter(None, ranks), [])))
        if len(candidates) > 1 and not needed:
            self.remarks.warnings.append(
                f"{self.columns.listing(candidates)} could each be the {role}, so none is used; "
                f"pick one with --{role}-column."
            )
        elif (
            found := self.columns.only(candidates, f"the {role}", f"--{role}-column")
        ) is not None:
            self.roles[role] = found

    def _free(self, among: Iterable[int] | None = None) -> list[int]:
        among = range(len(self.columns.headings)) if among is None else among
        return [column for column in among if column not in self.roles.values()]

    def _lengths(self) -> list[int]:
        lengths = headed(self.columns, "durations.any", self._free())
        return list(filter(self._is_numeric, not_headed(self.columns, "durations.other", lengths)))

    def _mostly(self, column: int, test: Callable[[str], object]) -> bool:
        return self.columns.mostly(column, test, ignoring=_is_void)

    def _holds_clocks(self, column: int) -> bool:
        columns = self.columns
        cells = [cell for cell in set(columns.sample(column)) if not is_missing(cell)]
        if self._mostly(column, _has_clock):
            # Dates that were converted from another time zone all have the same time, such as
            # 23:00. They are still only dates.
            times = {moment.minutes for moment in map(parse_moment, cells) if moment}
            is_date = columns.matching("(date|day)$", [column]) and len(cells) > 1
            return len(times) > 1 or not is_date
        if headed(columns, "times.number", [column]):
            return False
        # Other numbers have four digits too, but no leading zero.
        padded = all(map(_FOUR_DIGITS.fullmatch, cells)) and any(cell[0] == "0" for cell in cells)
        return padded or self._mostly(column, _EXCEL_TIME.fullmatch)

    def _is_numeric(self, column: int) -> bool:
        return self._mostly(column, re.compile(r"'?[-+.]?\d").match)

    def _numbers_rows(self, column: int) -> bool:
        first = self.columns.sample(column)
        return len(first) > 2 and first == [str(k + 1) for k in range(len(first))]

    def _go_together(self, one: int, other: int) -> bool:
        """Whether two columns divide the rows into the same groups."""
        if one == other:
            return True
        first, second = self.columns.coded(one), self.columns.coded(other)
        return bool((first.codes == second.codes).all())


def _is_void(cell: str) -> bool:
    return is_missing(cell) or (is_placeholder(cell) and not _has_clock(cell))


def _has_clock(cell: str) -> bool:
    """Whether a cell has a time of day. A date with the time 00:00 has none."""
    moment = parse_moment(cell)
    return moment is not None and bool(moment.minutes or not moment.date)


def _has_date(cell: str) -> bool:
    return bool(split_date(cell)[0] or serial_date(cell)) and not is_placeholder(cell)
