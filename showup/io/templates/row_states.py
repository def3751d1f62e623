"""Finding the rows of a template that are cancelled or last all day."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from showup.io.tables.moment_columns import read_moments
from showup.io.tables.moments import is_date, is_placeholder
from showup.io.tables.non_bookings import Entry, all_day_rows, entry_of
from showup.io.tables.numerals import is_missing
from showup.io.tables.statuses import HEADING, Status, read_statuses, status_of
from showup.io.templates import written_columns as ours
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import open_columns
from showup.io.templates.sheet import Sheet
from showup_model.notes import Code, Note

_PAST = {Status.ATTENDED, Status.NO_SHOW, Status.LEFT_UNSEEN}


class RowStates(NamedTuple):
    """What a template's statuses and all-day flags say about its rows.

    Attributes
    ----------
    columns
        The columns of statuses that were read.
    left_out
        Rows that are cancelled or last all day.
    unknown
        Rows whose status is not understood, with its text.
    booked
        Rows with a status that only a booking can have, such as "Confirmed".
    """

    columns: tuple[int, ...]
    left_out: dict[int, Entry]
    unknown: dict[int, str]
    booked: set[int]
    notes: tuple[Note, ...] = ()


def read_row_states(sheet: Sheet, taken: Collection[int], options: ReadOptions) -> RowStates:
    columns = sheet.columns
    all_day = dict.fromkeys([] if sheet.is_ours else _all_day(sheet), Entry.ALL_DAY)
    closed = set(columns.besides(open_columns(sheet, taken)))
    if sheet.is_ours and options.status_column is None and not _marked_cancelled(sheet, closed):
        return RowStates((), {}, {}, set())
    kept = dict.fromkeys(options.as_booking, Status.PENDING)
    statuses = read_statuses(columns, options.status_column, kept, taken=closed)
    if statuses is None:
        return RowStates((), all_day, {}, set())
    by_row = dict(zip(columns.rows, map(Status, statuses.values.tolist()), strict=True))
    said = {row: sheet.cell(row, statuses.columns[0]) for row in columns.rows}
    filled = [row for row, cell in said.items() if not is_missing(cell.strip("- "))]
    # An unknown word matters only under a heading of statuses. A column of notes has many.
    is_headed = options.status_column or columns.matching(HEADING, statuses.columns[:1])
    unknown = {
        row: said[row]
        for row in filled
        if is_headed and by_row[row] is Status.UNKNOWN and entry_of(said[row]) is Entry.BOOKING
    }
    cancelled = {row: Entry.CANCELLED for row in by_row if by_row[row] is Status.CANCELLED}
    booked = {row for row in filled if by_row[row] in {*_PAST, Status.PENDING}}
    notes = statuses.notes
    if Status.NO_SHOW in by_row.values():
        notes += (
            Note(
                Code.READING, "Those marked as no-shows were booked, so they stay in the schedule."
            ),
        )
    return RowStates(statuses.columns, cancelled | all_day, unknown, booked, notes)


def _marked_cancelled(sheet: Sheet, closed: set[int]) -> bool:
    """Whether somebody has since cancelled a booking in a file that we wrote."""
    columns = sheet.columns
    return any(
        status_of(words) is Status.CANCELLED
        for column in columns.besides(closed)
        if columns.words(column) != ours.LIST
        for words in {columns.label(column), *columns.cells(column)}
    )


def _all_day(sheet: Sheet) -> list[int]:
    """Rows flagged as such, and rows that have only a date where the others have times."""
    columns = sheet.columns
    rows = [columns.rows[index] for index in all_day_rows(columns)]
    cells = columns.cells(sheet.time)
    if dated := [i for i, cell in enumerate(cells) if is_date(cell) and not is_placeholder(cell)]:
        timeless = np.isnan(read_moments(columns, sheet.time).minutes)
        rows += [] if timeless.all() else [columns.rows[i] for i in dated if timeless[i]]
    return rows
