"""Which rows of a log are bookings, and how many bookings each stands for."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from showup.io.logs.headings import headed
from showup.io.logs.labels import Labels, label_key
from showup.io.logs.options import LogOptions
from showup.io.logs.roles import Roles
from showup.io.tables.columns import Columns, any_heading, words_of
from showup.io.tables.non_bookings import Entry, non_bookings
from showup.io.tables.numerals import is_missing, parse_number
from showup.io.tables.statuses import Status
from showup.io.tables.table import MAX_ROWS
from showup_model import checks
from showup_model.arrays import Bools, Ints
from showup_model.presentation.display import quoted

MAX_BOOKINGS = 4 * MAX_ROWS
# `--no-show blank` says that, in a log with no statuses, a booking with no times is a no-show.
BLANK = "blank"
_WALK_IN, _DIGIT = re.compile("walk ?in$"), re.compile(r"\d")
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class NonBookings:
    """For each kind of row that is not a booking, such as a break, a mask of the rows."""

    kinds: dict[Entry, Bools]

    @property
    def rows(self) -> Bools:
        return np.any(list(self.kinds.values()), axis=0)


def find_non_bookings(
    columns: Columns, roles: Roles, options: LogOptions, statuses: Ints
) -> NonBookings:
    """Find free slots, breaks and the like by their words, unless a status shows a booking."""
    kinds: dict[Entry, Bools] = {
        e: np.zeros(len(columns.rows), bool) for e in Entry if e is not Entry.BOOKING
    }
    stated = {words_of(word) for word in options.meanings()} - {""}
    timed = [roles[role] for role in ("start", "duration") if role in roles]
    for index, entry in non_bookings(columns).items():
        cells = columns.table.rows[columns.rows[index]]
        # "Attended" does not prove a booking, since some systems mark lunch so. A no-show does.
        is_booking = (
            statuses[index] == Status.NO_SHOW
            or (entry is Entry.UNCLEAR and statuses[index] in {Status.ATTENDED, Status.CANCELLED})
            # "Open" can also be a kind of surgery. If the visit was timed, it was no free slot.
            or (
                entry is Entry.FREE
                and statuses[index] == Status.ATTENDED
                and any(not is_missing(columns.table.cell(columns.rows[index], c)) for c in timed)
            )
            or (stated and not stated.isdisjoint(map(words_of, cells)))
        )
        kinds[entry][index] = not is_booking
    marked = NonBookings(kinds).rows
    kinds[Entry.FREE] |= _nobody_booked(columns, roles, statuses) & ~marked
    return NonBookings(kinds)


def _nobody_booked(columns: Columns, roles: Roles, statuses: Ints) -> Bools:
    """The rows that have a booked time, but no person, no status and no sign of a visit."""
    empty = (statuses == Status.UNKNOWN) | (statuses == Status.UNRECORDED)
    people = columns.matching(any_heading("person", "identity"))
    if not people or "appointment" not in roles:
        return np.zeros_like(empty)
    signs = [roles[r] for r in ("status", "arrival", "start", "end", "duration") if r in roles]
    for column in signs + people:
        if empty.any():
            empty &= columns.coded(column).where(is_missing)
    return empty


def statuses_from_blanks(columns: Columns, roles: Roles) -> Ints:
    """Make statuses for a log that has none: a booking with no sign of a visit is a no-show."""
    if not roles.keys() & {"start", "duration"}:
        raise columns.error(
            f"--no-show {BLANK} needs starts or durations; name them with --start-column or "
            "--duration-column"
        )
    # Beside real starts, a duration may be the booked length, which the no-shows have too.
    signs = roles.keys() & {"arrival", "start" if "start" in roles else "duration", "end"}
    blank = np.all([columns.coded(roles[role]).where(is_missing) for role in signs], axis=0)
    return np.where(blank, Status.NO_SHOW, Status.ATTENDED)


def find_walk_ins(columns: Columns, roles: Roles, visits: Bools, no_shows: Bools) -> Bools:
    """The visits whose status says walk-in, or that have no appointment time.

    If no-shows lack the time about as often, it was only not recorded.
    """
    found = np.zeros_like(visits)
    if "status" in roles:
        found |= columns.coded(roles["status"]).where(lambda cell: _WALK_IN.match(words_of(cell)))
    if "appointment" in roles and visits.any():
        lacking = ~columns.coded(roles["appointment"]).where(_DIGIT.search)
        if 2 * lacking[no_shows].sum() / max(no_shows.sum(), 1) < lacking[visits].mean() < 1:
            found |= lacking
    return found & visits


def repeated_rows(columns: Columns, roles: Roles, files: Labels, days: Labels | None) -> Bools:
    """The rows that an earlier file has too, as where two exports of one log overlap.

    Equal rows are one booking if they say whose it is, and when. Others could be equal by chance,
    so they count only if nearly all are equal that share a booking's key, or else a day.
    """
    every = range(len(columns.headings))
    rows = pd.DataFrame({column: columns.coded(column).codes for column in every})
    keys = [c for c in headed(columns, "others.key", every) if rows[c].nunique() > len(rows) / 4]
    is_timed = days and roles.keys() & {"appointment", "start"}
    has_person = columns.matching(any_heading("person", "identity"))
    # A row that one file has twice, as for a double booking, is two bookings.
    copies = rows.groupby([*every, files.codes]).cumcount()
    repeated: Bools = rows.assign(copy=copies).duplicated().to_numpy()
    if (days and has_person) or (is_timed and "list" in roles):
        return repeated
    groups = rows[keys[0]] if keys else days.codes if days and is_timed else None
    if groups is None:
        return np.zeros_like(repeated)
    sizes = rows.groupby([groups, files.codes]).size().groupby(level=0)
    return repeated & (repeated.sum() >= _NEARLY_ALL * (sizes.sum() - sizes.max()).sum())


def on_the_list(columns: Columns, lists: Labels | None, name: str) -> Bools:
    if lists is None:
        raise columns.error("found no column of lists for --list; name it with --list-column")
    for simplify in (label_key, words_of):
        found = [k for k, own in enumerate(lists.names) if simplify(own) == simplify(name)]
        if len(found) == 1:
            return np.equal(lists.codes, found[0])
    known = quoted(lists.names)
    raise columns.error(f"there is no list {checks.shown(name)}; --list takes one of {known}")


def read_counts(columns: Columns, column: int, bookings: Bools, decimal: str | None) -> Ints:
    """Read how many bookings each row stands for. Rows outside the mask `bookings` get 0."""
    codes, cells = columns.coded(column)
    numbers = np.array([parse_count(cell, decimal) for cell in cells], float)[codes]
    numbers = np.where(bookings, numbers, 0)
    label = columns.listing([column])
    if (wrong := np.flatnonzero(~((numbers >= 0) & (numbers == np.rint(numbers))))).size:
        raise columns.table.error(
            columns.rows[wrong[0]],
            f"{checks.shown(cells[codes[wrong[0]]])} under {label} is no count of bookings; mend "
            "the cell, or say --count-column none",
        )
    if numbers.sum() > MAX_BOOKINGS:
        raise columns.error(
            f"the counts under {label} pass the limit of {MAX_BOOKINGS:,} bookings; keep fewer "
            "rows, or say --count-column none"
        )
    return numbers.astype(np.int64)


def parse_count(cell: str, decimal: str | None) -> float | None:
    """Read a count. Since it is a whole number, both 1,250 and 1.250 mean 1250."""
    readings = [parse_number(cell, mark) for mark in decimal or ".,"]
    return max((number for number in readings if number is not None), default=None)
