"""Finding a template's patient columns, in which people are booked, and the people in each cell.

In a patient column, a filled cell is a booking and an empty one is a free slot. A template may have
one ("Patient"), several on one list ("Patient 1", "Patient 2"), or a grid with one for each doctor
or day. With none, every row is a booking.
"""

import re
from collections import Counter
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from showup.io.tables.cells import restored
from showup.io.tables.columns import Columns, any_heading, heading, is_value, reads_as, words_of
from showup.io.tables.moments import parse_moment
from showup.io.tables.non_bookings import Entry, entry_of, names_a_visit
from showup.io.tables.numerals import is_missing
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import Roles, holds_numbers, is_tick, open_columns
from showup.io.templates.sheet import Sheet
from showup_model import InputError
from showup_model.presentation.display import quoted

EACH = "each"
_EXPLAINED = ("remark", "provider", "theatre", "room", "possible_list", "date", "purpose", "event")

_BETWEEN_PEOPLE = re.compile(r"\s+[/+]\s+|\s*;\s+")
# "Mr & Mrs Lee" may share one visit, and a second line may be an address.
_MAYBE_BETWEEN = re.compile(r"\s*[&\n]\s*|\s+(?:and|und)\s+|(?<=[^\W\d]{3})[/+;](?=[^\W\d]{3})")
_TIMES_TWO = re.compile(r"(?:^|[\s(])(?:[x×] ?[2-9]|[2-9] ?[x×])(?:$|[\s)])", re.IGNORECASE)
_BRACKETS = re.compile(r"\(.*?\)")


class PatientColumn(NamedTuple):
    """A column that holds a booking in each filled cell, and the list it is on if it has one."""

    column: int
    type_column: int | None
    list_name: str | None = None


class PatientLayout(NamedTuple):
    """A template's patient columns.

    Attributes
    ----------
    details
        Columns that say more of the person in a lone patient column, such as a record number.
    hold_types
        Whether the patient columns hold visit types and not names.
    possible_names
        The cells among those types that could be a person's name all the same.
    """

    patient_columns: tuple[PatientColumn, ...] = ()
    details: tuple[int, ...] = ()
    hold_types: bool = False
    possible_names: frozenset[str] = frozenset()

    def taken(self) -> set[int]:
        """The patient columns and their types' columns, which are not kept as the user's own."""
        typed = {
            patient_column.type_column
            for patient_column in self.patient_columns
            if patient_column.type_column is not None
        }
        return typed | {patient_column.column for patient_column in self.patient_columns}


def day_columns(sheet: Sheet) -> list[int]:
    """The columns headed by days of the week, if there are several."""
    days = sheet.columns.matching(heading("weekday"))
    return days if len(days) > 1 else []


def find_patient_columns(sheet: Sheet, roles: Roles, options: ReadOptions) -> PatientLayout:
    if sheet.is_ours:
        return PatientLayout()
    columns, free = sheet.columns, open_columns(sheet, roles.taken())
    people = [c for c in columns.matching(heading("person"), free) if not _is("event", columns, c)]
    if options.list_column != EACH and options.patient_column is not None:
        if options.patient_column == "none":
            return PatientLayout()
        column = columns.named(options.patient_column, "--patient-column")
        return PatientLayout(
            (PatientColumn(column, roles.visit_types),), (), column == roles.visit_types
        )
    if grid := _grid(sheet, free, people, options):
        patient_columns = _with_types(sheet, roles, grid, options)
        typed = options.type_column is None and roles.visit_types is None
        return (
            _of_types_or_names(columns, patient_columns)
            if typed
            else PatientLayout(patient_columns)
        )

    overbooked = [] if options.overbook_column else columns.matching(heading("overbook"), free)
    details = [*people, *columns.matching(heading("identity"), free)]
    details = [column for column in details if _names_anybody(columns, column)]
    if not details:
        _ask_about_empty_cells(sheet, roles, [c for c in free if c not in people])
        return PatientLayout()
    numbered = _numbered(columns, people) or details[:1]
    _ask_if_every_name_is_two(columns, numbered[0])
    patient_columns = _with_types(sheet, roles, dict.fromkeys([*numbered, *overbooked]), options)
    return PatientLayout(patient_columns, tuple(details[1:]) if len(numbered) == 1 else ())


def _is(key: str, columns: Columns, column: int) -> bool:
    return bool(columns.matching(heading(key), [column]))


def _names_anybody(columns: Columns, column: int) -> bool:
    """Whether a column has any name in it. A template that is not yet filled in has none."""
    return any(not is_missing(c) and entry_of(c) is Entry.BOOKING for c in columns.sample(column))


def _ask_if_every_name_is_two(columns: Columns, column: int) -> None:
    """Refuse a column in which every cell is like "Lee / Ann", which may be one person's name."""
    names = [cell for cell in columns.sample(column) if entry_of(cell) is Entry.BOOKING]
    if len(names) > 2 and all(len(people_in(cell) or ()) > 1 for cell in names):
        raise columns.error(
            f"each cell under {columns.listing([column])} could be one person or several; say "
            f"--patient-column {column + 1} if several, or --patient-column none"
        )


def _numbered(columns: Columns, people: list[int]) -> list[int]:
    """The columns whose headings differ only by a number, such as "Patient 1" and "Patient 2"."""
    stems = {c: re.sub(heading("patient_column_number"), "", columns.words(c)) for c in people}
    return [c for c in people if list(stems.values()).count(stems[c]) > 1]


def _grid(
    sheet: Sheet, free: list[int], people: list[int], options: ReadOptions
) -> dict[int, str | None]:
    """Find a grid's patient columns, one for each doctor or day, and each one's list name."""
    columns, stated = sheet.columns, options.list_column
    if (days := day_columns(sheet)) and stated != EACH and options.count_column is None:
        return {_chosen_day(columns, days, options.date): None}
    if stated not in {None, EACH, "none"}:
        return {}
    if len(people) > 1 and len(names := _names_above(columns, people)) == len(people):
        if stated == EACH or all(reads_as("list_name", name) for name in names.values()):
            return dict(names)
        if stated is None:
            raise _ask_for_lists(columns, quoted(dict.fromkeys(names.values())))
    unexplained = [c for c in free if not columns.matching(any_heading(*_EXPLAINED), [c])]
    if stated == EACH:
        if not unexplained:
            raise columns.error("there is no column for --list-column each to make a list of")
        return {column: columns.label(column) for column in unexplained}
    named = columns.matching(heading("list_name"), free)
    if people:  # Beside the patient, a tick under a doctor says whose the booking is.
        named = [c for c in named if columns.mostly(c, is_tick)] if len(named) > 1 else []
    named = [column for column in named if not columns.mostly(column, _is_long_number)]
    rest = [c for c in unexplained if c not in named and not _is("identity", columns, c)]
    alike = [] if people else _alike(columns, [*named, *rest])
    if stated is None and set(alike) - set(named):
        raise _ask_for_lists(columns, columns.listing(sorted({*named, *alike})))
    return {column: columns.label(column) for column in named}


def _is_long_number(cell: str) -> bool:
    return is_value(cell) and len(cell) > 2


def _chosen_day(columns: Columns, days: list[int], date: str | None) -> int:
    wanted = [c for c in days if date and columns.words(c)[:3] == words_of(date)[:3]]
    exact = [c for c in wanted if columns.words(c) == words_of(date or "")]
    if len(exact or wanted) != 1:
        raise columns.error(
            f"the file holds several days ({columns.listing(days)}); pick one with --date, or "
            "make each a list with --list-column each"
        )
    return (exact or wanted)[0]


def _names_above(columns: Columns, people: list[int]) -> dict[int, str]:
    """In a header of two rows, the upper one names the doctor over each block of columns."""
    if not columns.header:
        return {}
    upper = (columns.table.cell(columns.header - 1, c) for c in range(len(columns.headings)))
    spread = list(accumulate(upper, lambda left, cell: cell or left, initial=""))[1:]
    names = {column: spread[column] for column in people if spread[column]}
    return names if len(set(names.values())) > 1 else {}


def _alike(columns: Columns, candidates: list[int]) -> list[int]:
    """Find columns that look like parallel lists, though their headings do not say so.

    Two columns of words do if they share a visit type or a break, if both are at least half full
    but have empty cells, or if both name a different person in every row.
    """
    worded = {
        column: set(columns.cells(column))
        for column in candidates
        if columns.sample(column) and not holds_numbers(columns, column)
    }

    def is_diary_word(cell: str) -> bool:
        return names_a_visit(cell) or entry_of(cell) is Entry.BREAK

    def is_half_filled(column: int) -> bool:
        return "" in worded[column] and 2 * len(columns.sample(column)) >= len(columns.rows)

    def names_people(column: int) -> bool:
        cells = columns.sample(column)
        return len(set(cells)) == len(cells) > 1 and all(map(_is_like_a_name, cells))

    return [
        column
        for pair in combinations(list(worded)[:50], 2)
        if any(map(is_diary_word, worded[pair[0]] & worded[pair[1]]))
        or all(map(is_half_filled, pair))
        or all(map(names_people, pair))
        for column in pair
    ]


def _is_like_a_name(cell: str) -> bool:
    """True for "Ann", "Ann Lee" and "LEE, A.", but not for "needs bloods" or "B12"."""
    words = cell.split()
    is_capitalised = words[0][0].isupper() and words[-1][0].isupper()
    return is_capitalised and len(words) <= 4 and not any(map(str.isdigit, cell))


def _ask_for_lists(columns: Columns, listing: str) -> InputError:
    return columns.error(
        f"{listing} could each be a list of its own; say --list-column each, or --list-column none"
    )


def _with_types(
    sheet: Sheet, roles: Roles, names: dict[int, str | None], options: ReadOptions
) -> tuple[PatientColumn, ...]:
    """Make the patient columns. If there are as many columns of types, pair them in order."""
    types: list[int | None] = [*sheet.columns.matching(heading("type"))]
    if len(types) != len(names) or len(names) == 1 or options.type_column is not None:
        types = [roles.visit_types] * len(names)
    return tuple(map(PatientColumn, names, types, names.values()))


def _of_types_or_names(
    columns: Columns, patient_columns: tuple[PatientColumn, ...]
) -> PatientLayout:
    """Decide whether a grid's cells are visit types or names. Types repeat, and names seldom do."""
    cells = [
        cell for patient_column in patient_columns for cell in columns.sample(patient_column.column)
    ]
    uses = Counter(
        c for c in cells if len(c) > 1 and c[0].isalpha() and entry_of(c) is Entry.BOOKING
    )
    types = {cell for cell, n in uses.items() if n > 2 or names_a_visit(cell)}
    if 2 * sum(uses[cell] for cell in types) <= uses.total():
        return PatientLayout(patient_columns)
    others = {
        restored(cell)
        for patient_column in patient_columns
        for cell in columns.cells(patient_column.column)
    } - types
    return PatientLayout(
        patient_columns, (), True, frozenset(cell for cell in others if not cell.isdecimal())
    )


def _ask_about_empty_cells(sheet: Sheet, roles: Roles, free: list[int]) -> None:
    """Refuse empty cells that could be either free slots or bookings.

    This arises with no column of patients, where a column such as the visit type may be filled only
    for the slots that are booked.
    """
    columns = sheet.columns
    if roles.counts is not None:
        return
    unexplained = [
        column
        for column in free
        if not columns.matching(any_heading(*_EXPLAINED, "all_day"), [column])
        and not holds_numbers(columns, column)
        and 2 * len(columns.sample(column)) >= len(columns.rows)
    ]
    column = unexplained[0] if len(unexplained) == 1 else None
    column = column if roles.visit_types is None else roles.visit_types
    if column is None or not _names_anybody(columns, column):
        return
    empty = [
        row
        for row in columns.rows
        if sheet.has_time(row)
        and not sheet.cell(row, column)
        and all(entry_of(cell) is Entry.BOOKING for cell in columns.table.rows[row])
    ]
    if empty and _is_slot_grid(sheet):
        raise columns.table.error(
            empty[0],
            f"an empty cell under {columns.listing([column])} could be a free slot or a booking; "
            f"say --patient-column {column + 1} if it is free, or --patient-column none",
        )


def _is_slot_grid(sheet: Sheet) -> bool:
    """Whether most of the times are evenly spaced, as a diary's slots are."""
    moments = (parse_moment(cell) for cell in sheet.columns.cells(sheet.time))
    times = sorted({moment.minutes for moment in moments if moment})
    steps = Counter(later - earlier for earlier, later in pairwise(times))
    return any(n > 1 and 3 * n >= 2 * steps.total() for n in steps.values())


def people_in(cell: str) -> list[str] | None:
    """The names in a cell such as "Ann Lee / Bo Wu", or None if their number is unclear."""
    if _TIMES_TWO.search(cell):
        return None
    parts = _BETWEEN_PEOPLE.split(cell)
    names = [part for part in parts if _could_be_a_name(part)]
    if any(sum(map(_could_be_a_name, _MAYBE_BETWEEN.split(_bare(part)))) > 1 for part in parts):
        return None
    if len(names) < 2:
        return None if sum(map(names_a_visit, parts)) == len(parts) > 1 else [cell]
    # "Ann Lee / Asthma" may be one person. So either all parts are one word, or none is.
    alike = len({len(_bare(name).split()) > 1 for name in names}) == 1
    whole = all(name.count("(") == name.count(")") for name in names)
    return names if alike and whole and len(names) == len(parts) else None


def _could_be_a_name(text: str) -> bool:
    is_number = sum(map(str.isdigit, _bare(text))) > 3  # A phone or record number, or a date.
    return text[:1].isalpha() and not is_number and not names_a_visit(text)


def _bare(text: str) -> str:
    return _BRACKETS.sub("", text)
