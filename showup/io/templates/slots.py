"""Deciding what each slot of a template holds: bookings, a break, or nobody.

A slot is a row, or one cell of a row that has several patient columns.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from showup.io.tables.cells import restored
from showup.io.tables.columns import any_heading, cell_key, heading
from showup.io.tables.non_bookings import Entry, entry_of, is_plain_break, row_entry, vocabulary
from showup.io.tables.numerals import is_missing, parse_ungrouped
from showup.io.templates import written_columns as ours
from showup.io.templates.patient_columns import PatientColumn, PatientLayout, people_in
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import Roles, holds_numbers, is_tick, open_columns
from showup.io.templates.row_states import RowStates
from showup.io.templates.sheet import Sheet
from showup.io.vocabulary import pattern
from showup_model import InputError, checks

_CANCELLED = re.compile(r"\bcancell?ed\b", re.IGNORECASE)


@dataclass(frozen=True)
class Slot:
    """One row, or its cell in one patient column.

    Attributes
    ----------
    label
        The text that shows that it is not a booking, such as "Lunch". If the entry is UNCLEAR, this
        is the error message.
    people
        A name for each booking, or "" for one with no name.
    list_name
        None until the lists are known, and then for a slot that is on all of them.
    """

    row: int
    entry: Entry
    label: str = ""
    people: tuple[str, ...] = ()
    visit_type: str = ""
    list_name: str | None = None


class SlotReader:
    """Reads each slot from words such as "Lunch", then from its names, then from its counts.

    The columns other than patient columns fall into three groups. `subjects` say who is booked,
    `purposes` say what the slot is for, and `asides` are the rest, such as notes.
    """

    def __init__(
        self,
        sheet: Sheet,
        roles: Roles,
        layout: PatientLayout,
        states: RowStates,
        options: ReadOptions,
    ) -> None:
        self.sheet, self.roles, self.layout, self.states = sheet, roles, layout, states
        self.options, self.stated = options, stated_entries(options)
        columns = sheet.columns
        others = open_columns(sheet, {sheet.time, *layout.taken(), *layout.details})
        worded = [c for c in others if columns.sample(c) and not holds_numbers(columns, c)]
        # Unlike in a patient column, an empty cell in one of these does not mean a free slot.
        self.subjects = (
            [] if layout.patient_columns else columns.matching(heading("person"), others)
        )
        purposes = {*columns.matching(any_heading("purpose", "event"), others), *states.columns}
        if not layout.patient_columns and len(worded) == 1 and roles.visit_types is None:
            purposes |= set(worded)
        purposes |= {c for c in (roles.counts, roles.overbookings) if c is not None}
        # A tick under a heading such as "Available" or "Blocked" is read as that word.
        self.flags = [
            column
            for column in others
            if entry_of(columns.label(column)) in {Entry.FREE, Entry.BREAK}
            and columns.mostly(column, is_tick)
        ]
        purposes |= set(self.flags)
        self.purposes = sorted(purposes - {*self.subjects, roles.visit_types})
        self.asides = [column for column in others if column not in {*purposes, *self.subjects}]
        self.show_time_as = columns.matching("^show time as$")
        self.customers = columns.matching(f"^{ours.CUSTOMER}$")
        self.rows_at = Counter(columns.cells(sheet.time))

    def slots(self) -> Iterator[Slot]:
        above: dict[PatientColumn | None, Slot] = {}
        for row in self.sheet.columns.rows:
            if left_out := self.states.left_out.get(row):
                yield Slot(row, left_out)
                continue
            for patient_column in self.layout.patient_columns or [None]:
                slot = self._carried_on(
                    row, patient_column, above.get(patient_column)
                ) or self._slot(row, patient_column)
                above[patient_column] = replace(
                    slot, list_name=patient_column.list_name if patient_column else None
                )
                yield above[patient_column]

    def _carried_on(
        self, row: int, patient_column: PatientColumn | None, above: Slot | None
    ) -> Slot | None:
        """Continue the slot above, if this cell is merged with it or holds a ditto mark."""
        column = (
            patient_column.column
            if patient_column
            else next(iter(self.subjects), self.roles.visit_types)
        )
        if (
            above is None
            or column is None
            or (patient_column is None and self.roles.counts is not None)
        ):
            return None
        cell = self.sheet.cell(row, column)
        merged = self.sheet.covered.get((row, column), (row,))[0] < row
        ditto = cell.casefold() in vocabulary()["continued"] and cell_key(cell) not in self.stated
        if self.sheet.is_ours or not (merged or ditto):
            return None
        return Slot(row, Entry.CONTINUED) if above.people else replace(above, row=row)

    def _slot(self, row: int, patient_column: PatientColumn | None) -> Slot:
        visit_type = restored(
            self.sheet.cell(
                row, patient_column.type_column if patient_column else self.roles.visit_types
            )
        )
        if self.sheet.is_ours:
            if self.sheet.cell(row, self.customers[0]).casefold() == ours.BREAK:
                return Slot(row, Entry.BREAK, ours.BREAK)
            return self._counted(Slot(row, Entry.BOOKING, "", ("",), visit_type), patient_column)
        who = self._who(row, patient_column)
        if marked := self._marked(row, who, visit_type):
            return marked
        could_be_empty = patient_column is not None or self.roles.counts is not None
        is_empty = could_be_empty and not who and not self.sheet.cell(row, self.roles.counts)
        if is_empty and not self.sheet.has_time(row):
            return Slot(row, Entry.TEXT, self.sheet.cell(row, self.sheet.time))
        status = self.states.unknown.get(row)
        if status and not is_empty and cell_key(status) not in self.stated:
            return _doubt(
                row,
                f"the status {checks.shown(status)} is not understood; name it with "
                "--as-booking or --as-free, or say --status-column none",
            )
        if patient_column is None:
            return self._counted(Slot(row, Entry.BOOKING, "", ("",), visit_type), patient_column)
        return self._booked_people(row, patient_column, who, visit_type)

    def _who(self, row: int, patient_column: PatientColumn | None) -> list[str]:
        """The filled cells that say who is booked."""
        if patient_column is None:
            cells = [self.sheet.cell(row, column) for column in self.subjects]
        else:
            details = (
                self.layout.details if patient_column == self.layout.patient_columns[0] else ()
            )
            cells = [
                self._patient_cell(row, patient_column),
                *(self.sheet.cell(row, c) for c in details),
            ]
        return [cell for cell in cells if not is_missing(restored(cell))]

    def _patient_cell(self, row: int, patient_column: PatientColumn) -> str:
        """Return the row's cell in a patient column.

        A cell merged across two doctors' columns books both. Across two columns of one list, it is
        a single booking.
        """
        origin = self.sheet.covered.get((row, patient_column.column), (row, patient_column.column))
        lists = {each.column: each.list_name for each in self.layout.patient_columns}
        if lists.get(origin[1], patient_column.list_name) == patient_column.list_name:
            return self.sheet.cell(row, patient_column.column)
        return self.sheet.cell(*origin)

    def _marked(self, row: int, who: list[str], visit_type: str) -> Slot | None:
        """Return the slot if its row's words say that it is not a booking, or may not be."""
        asides = [cell for column in self.asides if (cell := self.sheet.cell(row, column))]
        what = [visit_type, *(self._purpose(row, column) for column in self.purposes)]
        if self.sheet.has_time(row):
            what += filter(is_plain_break, asides)
        else:  # A banner may stand in any column.
            what += [self.sheet.cell(row, self.sheet.time), *asides]
        what = [cell for cell in what if not is_missing(cell)]
        for cell in (*who, *what, *asides):
            if (stated := self.stated.get(cell_key(cell), Entry.BOOKING)) is not Entry.BOOKING:
                return Slot(row, stated, cell)
            if _CANCELLED.fullmatch(cell) and not self._is_settled(cell, cell in who):
                return Slot(row, Entry.CANCELLED)

        entries = {cell: self._entry(cell, is_person=cell in who) for cell in (*who, *what)}
        entry = row_entry((entries[cell] for cell in who), (entries[cell] for cell in what))
        # Some systems book lunch under a record number of its own.
        plain = [cell for cell in who if entries[cell] is Entry.BREAK and is_plain_break(cell)]
        noted = [c for c in asides if _CANCELLED.match(c) and not self._is_settled(c, False)]
        if entry is Entry.UNCLEAR or (entry is Entry.BOOKING and (plain or noted)):
            doubtful = [c for c, e in entries.items() if e in {Entry.UNCLEAR, Entry.BREAK}]
            cell = [*doubtful, *noted][0]
            return _doubt(
                row,
                f"{checks.shown(cell)} may or may not be a booking; name it with --as-booking, "
                "--as-free or --as-break",
            )
        if entry is Entry.BOOKING:
            return None
        return Slot(row, entry, next(cell for cell in entries if entries[cell] is entry))

    def _is_settled(self, cell: str, is_person: bool) -> bool:
        """Whether the user's options already say how to read a cell that mentions cancelling."""
        return cell_key(cell) in self.stated or (
            self.options.status_column == "none" and not is_person
        )

    def _purpose(self, row: int, column: int) -> str:
        cell = self.sheet.cell(row, column)
        if column in self.flags:
            return self.sheet.columns.label(column) if _whole_number(cell) else ""
        return vocabulary()["show_time_as"].get(cell, cell) if column in self.show_time_as else cell

    def _entry(self, cell: str, *, is_person: bool) -> Entry:
        if cell_key(cell) in self.stated:
            return self.stated[cell_key(cell)]
        is_placeholder = re.fullmatch(pattern("non_bookings", "placeholders"), cell.casefold())
        in_doubt = is_person and (is_placeholder or _CANCELLED.search(cell))
        return Entry.UNCLEAR if in_doubt else entry_of(cell)

    def _booked_people(
        self, row: int, patient_column: PatientColumn, who: list[str], visit_type: str
    ) -> Slot:
        """Read the people in a patient column. If there are none, the slot is free."""
        if not who:
            lone = len(self.layout.patient_columns) == 1 and self.options.patient_column is None
            if lone and row in self.states.booked and self.roles.counts is None:
                return _doubt(
                    row,
                    "nobody is named, but the status is that of a booking; say --patient-column "
                    f"{patient_column.column + 1} if the slot is free, or --patient-column none",
                )
            return self._counted(Slot(row, Entry.FREE, visit_type=visit_type), patient_column)
        cell = restored(self._patient_cell(row, patient_column))
        if self._is_grid(patient_column) and cell.isdecimal() and len(cell) < 3:
            people: list[str] | None = [""] * int(cell)
        else:
            people = [cell] if cell_key(cell) in self.stated else people_in(cell)
        if people is None and self.roles.counts is None:
            return _doubt(
                row,
                f"{checks.shown(cell)} could be one booking or more; give each a row, or name it "
                "with --as-booking if it is one",
            )
        people = [cell] if people is None else people
        if self.layout.hold_types:
            name = cell if cell in self.layout.possible_names else ""
            visit_type, people = "" if cell.isdecimal() else cell, [name] * len(people)
        slot = Slot(row, Entry.BOOKING if people else Entry.FREE, "", tuple(people), visit_type)
        return self._counted(slot, patient_column)

    def _is_grid(self, patient_column: PatientColumn) -> bool:
        """Under a doctor or a day, a small number is a count. Under "Patient", it is a name."""
        is_person = self.sheet.columns.matching(
            any_heading("person", "identity"), [patient_column.column]
        )
        return not is_person and self.options.patient_column is None

    def _counted(self, slot: Slot, patient_column: PatientColumn | None) -> Slot:
        """The slot with as many people as its row's count and overbookings say."""
        row, roles, columns = slot.row, self.roles, self.sheet.columns
        booked = named = len(slot.people)
        if roles.counts is not None:
            count = _whole_number(self.sheet.cell(row, roles.counts))
            if count is None:
                return self._no_number(row, roles.counts, "--count-column")
            # A heading such as "Slots" may count the places on offer and not the bookings. So such
            # a count is used only if it agrees with the names.
            are_places = columns.matching(heading("places"), [roles.counts])
            disagree = are_places and count != named and self.options.count_column is None
            if patient_column and (disagree or len(self.layout.patient_columns) > 1):
                return _doubt(
                    row,
                    f"either {columns.listing([roles.counts])} or the names could say how many "
                    "are booked; say --count-column none, or --patient-column none",
                )
            booked = count
        if roles.overbookings is not None and patient_column in (
            None,
            *self.layout.patient_columns[:1],
        ):
            extra = _whole_number(self.sheet.cell(row, roles.overbookings))
            if extra is None:
                return self._no_number(row, roles.overbookings, "--overbook-column")
            if extra and roles.counts is None and self.options.overbook_column is None:
                if named > 1 or self.rows_at[self.sheet.cell(row, roles.times)] > 1:
                    extra = 0  # The mark is on a booking that is already counted.
                elif patient_column:
                    return _doubt(
                        row,
                        f"{columns.listing([roles.overbookings])} could add a booking, or only "
                        f"mark this one; say --overbook-column {roles.overbookings + 1} if it "
                        "adds, or --overbook-column none",
                    )
            booked += extra
        if booked > checks.MAX_CUSTOMERS:
            return _doubt(row, f"{booked:,} are booked, but the most is {checks.MAX_CUSTOMERS:,}")
        people = (*slot.people, *[""] * (booked - named))[:booked]
        return replace(slot, entry=Entry.BOOKING if booked else Entry.FREE, people=people)

    def _no_number(self, row: int, column: int, option: str) -> Slot:
        cell = checks.shown(self.sheet.cell(row, column))
        return _doubt(row, f"{cell} is not a number of bookings; mend it, or say {option} none")


def stated_entries(options: ReadOptions) -> dict[str, Entry]:
    """What the user says that some cells mean."""
    stated: dict[str, Entry] = {}
    given = {
        Entry.BOOKING: options.as_booking,
        Entry.FREE: options.as_free,
        Entry.BREAK: options.as_break,
    }
    for entry, texts in given.items():
        for text in texts:
            if stated.setdefault(cell_key(text), entry) is not entry:
                raise InputError(
                    f"{checks.shown(text)} is named as a {stated[cell_key(text)].value} and as a "
                    f"{entry.value}"
                )
    return stated


def _whole_number(cell: str) -> int | None:
    """Read a count or a tick. An empty cell or a dash is 0, but "NaN" or "#N/A" gives None."""
    if not cell.strip("-–—") or cell.casefold() in vocabulary()["no"]:
        return 0
    if cell.casefold() in vocabulary()["yes"]:
        return 1
    number = parse_ungrouped(cell)
    return int(number) if number is not None and number >= 0 and number.is_integer() else None


def _doubt(row: int, question: str) -> Slot:
    """Make an UNCLEAR slot. It is refused later, and only if it is on a list that is used."""
    return Slot(row, Entry.UNCLEAR, question)
