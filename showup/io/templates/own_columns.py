"""Keeping the user's own columns, such as the patient, so that they can be written back."""

import re

from showup.io.tables.cells import restored
from showup.io.tables.columns import heading
from showup.io.tables.moments import is_date, parse_moment
from showup.io.templates import written_columns as ours
from showup.io.templates.patient_columns import PatientLayout
from showup.io.templates.roles import is_tick
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot

_BOOKED_WITH = "Booked with"


def own_headings(sheet: Sheet, taken: set[int], booked: list[int]) -> dict[int, str]:
    """Choose the columns to keep, and return the heading of each.

    Clock times, such as a reminder's, do not move with a booking, so their heading says so.
    """
    columns, headings = sheet.only(booked), dict[int, str]()
    for column in range(len(columns.headings)):
        label = restored(columns.label(column))
        if sheet.is_ours:
            keep = label not in (*ours.FIRST, *ours.LAST, *ours.MAYBE_COPIED.values())
            label = label.removesuffix(f" ({ours.AS_GIVEN})")
        else:
            timed = columns.mostly(column, lambda cell: parse_moment(cell) and not is_date(cell))
            if timed and not re.search(heading("history"), columns.words(column)):
                label += " (not updated)"
            keep = bool(columns.sample(column))
        if keep and column not in taken:
            headings[column] = f"{label} ({column + 1})" if label in headings.values() else label
    return headings


def own_cells(
    sheet: Sheet, layout: PatientLayout, headings: dict[int, str], slots: list[Slot]
) -> dict[str, tuple[str, ...]]:
    """A cell for each booking of these slots. All the patient columns are merged into one."""
    by_column = {
        column: (label, tuple(_text(sheet.cell(s.row, column)) for s in slots for _ in s.people))
        for column, label in headings.items()
    }
    names = [name for slot in slots for name in slot.people]
    if layout.patient_columns and any(name and not is_tick(name) for name in names):
        first = layout.patient_columns[0]
        lone = len(layout.patient_columns) == 1 and first.list_name is None
        is_day = sheet.columns.matching(heading("weekday"), [first.column])
        label = sheet.columns.label(first.column) if lone and not is_day else ours.PATIENT
        by_column[first.column] = label, tuple(map(_text, names))
    lists = tuple(slot.list_name or "" for slot in slots for _ in slot.people)
    if len(set(lists)) > 1 and lists not in (cells for _, cells in by_column.values()):
        by_column[-1] = _BOOKED_WITH, lists  # Record which list each pooled booking was on.
    return dict(by_column[column] for column in sorted(by_column))


def _text(cell: str) -> str:
    """Excel gives a date alone, such as one of birth, the time 00:00:00."""
    return cell.removesuffix(" 00:00:00") if is_date(cell) else restored(cell)
