"""Keeping the rows of one day, where a template covers several."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate

from showup.io.tables.columns import heading, words_of
from showup.io.tables.moments import is_date, parse_moment, read_calendar, split_date
from showup.io.tables.non_bookings import Entry, all_day_rows, entry_of
from showup.io.templates.booking_times import several_days
from showup.io.templates.sheet import Sheet
from showup_model import InputError, checks


def one_day(sheet: Sheet, date: str | None) -> Sheet:
    """Keep the rows of one date, or with None check that there is only one.

    A date that is written once also applies to the rows below it.
    """
    columns = sheet.columns
    others = columns.matching(heading("other_date"))
    dated = [column for column in columns.matching(heading("date")) if column not in others]
    days = [list(accumulate(columns.cells(column), _filled_down)) for column in dated]
    if sheet.days:
        days = [[sheet.days[row] or "the first" for row in columns.rows], *days]
    if date is None:
        # In a file that showup wrote, a column of dates is only the user's own, copied over.
        for cells in [] if sheet.is_ours else days:
            _refuse_several(sheet, cells)
        return sheet
    if not days and columns.mostly(sheet.time, lambda cell: split_date(cell)[0]):
        days = [list(accumulate(columns.cells(sheet.time), _dated_down))]
    days = days or [columns.cells(c) for c in columns.besides(others)]
    is_wanted = _matcher(date, {split_date(cell)[0] for cells in days for cell in set(cells)})
    rows = [
        row for row, *cells in zip(columns.rows, *days, strict=True) if any(map(is_wanted, cells))
    ]
    if not rows:
        raise InputError(f"{columns.table.path} has no row of the date {checks.shown(date)}")
    return replace(sheet, columns=sheet.only(rows))


def _filled_down(above: str, cell: str) -> str:
    """A row's date, or the date above if its cell is empty or holds a word such as "Lunch"."""
    return cell if cell and entry_of(cell) is Entry.BOOKING else above


def _dated_down(above: str, cell: str) -> str:
    return cell if split_date(cell)[0] else above


def _refuse_several(sheet: Sheet, cells: list[str]) -> None:
    """Refuse a column that holds more than one date, not counting all-day events."""
    all_day = set(all_day_rows(sheet.columns))
    dates = list(dict.fromkeys(day for i, day in enumerate(cells) if day and i not in all_day))
    if all(map(is_date, dates)):
        calendar = read_calendar(split_date(date)[0] for date in dates).days
        dates = list({calendar.get(split_date(date)[0], date): date for date in dates}.values())
    elif any(map(parse_moment, dates)):
        return  # The reader of the times tells several days from a night shift.
    if len(dates) > 1:
        raise several_days(sheet.columns, cells.index(dates[1]), dates)


def _matcher(date: str, written: set[str]) -> Callable[[str], bool]:
    """Make a test for cells of this date, as the file writes it or, if unambiguous, in ISO form."""
    as_written = re.compile(rf"{re.escape(date)}(?!\d)", re.IGNORECASE)
    calendar = read_calendar(filter(None, written))
    names = calendar.names()
    same = {text for text, day in calendar.days.items() if words_of(names[day]) == words_of(date)}
    return lambda cell: bool(as_written.match(cell)) or split_date(cell)[0] in same
