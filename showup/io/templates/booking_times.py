"""Reading a template's appointment times: minutes, clock times, or Excel's fractions of a day."""

import re
from typing import NamedTuple

import numpy as np

from showup.io.tables.columns import Columns
from showup.io.tables.moment_columns import read_moments
from showup.io.tables.moments import (
    AM_OR_PM,
    DAYBREAK,
    DIGITS_AS_CLOCK,
    is_day_after,
    is_placeholder,
    loose_clock_minutes,
    parse_moment,
    split_date,
    utc_offset,
)
from showup.io.tables.numerals import parse_number
from showup_model import InputError, checks
from showup_model.arrays import Floats
from showup_model.clock import MINUTES_A_DAY

TIME_FORMATS = ("minutes", "clock", "hours", "day-fraction")

_EARLIEST_PLAUSIBLE_HOUR = 5
_LONGEST_BREAK = 6 * 60
_FIRST_SERIAL_DATE = 30_000  # Excel's count of days reached this in 1982.


class BookingTimes(NamedTuple):
    """Minutes after midnight if `on_clock`, else from the opening."""

    minutes: Floats
    on_clock: bool


def read_times(
    columns: Columns, column: int, form: str | None, decimal: str | None
) -> BookingTimes:
    if form is not None:
        checks.choice("time format", form, TIME_FORMATS)
    cells = columns.cells(column)
    if columns.mostly(column, parse_moment) and form in {None, "clock"}:
        return BookingTimes(_clock_times(columns, column, literal=form is not None), True)
    if form == "clock" or (form is None and _is_padded_clock(cells)):
        minutes = [loose_clock_minutes(cell) for cell in cells]
        return BookingTimes(_all_read(columns, cells, minutes), True)

    mark = columns.decimal_mark(column, decimal)
    numbers = _all_read(
        columns, cells, [parse_number(re.sub(r"\s*min\w*$", "", c), mark) for c in cells]
    )
    if numbers.min() < 0:
        raise _error(columns, int(numbers.argmin()), f"{numbers.min():g} is before the opening")
    form = form or _form_of_numbers(columns, column, cells, numbers)
    if form == "minutes":
        return BookingTimes(numbers, False)
    if form == "hours":
        return BookingTimes(np.rint(numbers * 3600) / 60, True)
    minutes = (numbers - np.floor(numbers.min())) * MINUTES_A_DAY
    if np.ptp(minutes) > MINUTES_A_DAY:
        raise _error(columns, int(minutes.argmax()), "the times span several days; keep one day")
    whole = _are_whole_minutes(cells, numbers)
    return BookingTimes(np.rint(minutes) if whole else np.rint(minutes * 60) / 60, True)


def _on_one_clock(columns: Columns, column: int) -> tuple[Floats, list[str]]:
    """Read each row's time and date. Mixed UTC offsets are converted, and placeholders refused."""
    cells = columns.cells(column)
    moments = [parse_moment(cell) for cell in cells]
    minutes = _all_read(columns, cells, [moment and moment.minutes for moment in moments])
    dates, clocks = zip(*map(split_date, cells), strict=True)
    if len(set(map(utc_offset, clocks))) == len(set(map(is_placeholder, dates))) == 1:
        return minutes, list(dates)
    local = read_moments(columns, column)
    names = local.calendar.names()
    return _all_read(columns, cells, local.minutes.tolist()), [names.get(d, "") for d in local.days]


def _clock_times(columns: Columns, column: int, *, literal: bool) -> Floats:
    """Read clock times of one day, or of one night shift across midnight.

    Unless `literal`, an early time that may lack its "PM" or its date is refused.
    """
    cells = columns.cells(column)
    minutes, written_dates = _on_one_clock(columns, column)
    dates = np.array(written_dates)
    distinct = [str(date) for date in dict.fromkeys(dates) if date]
    if len(distinct) > 1:
        for earlier, later in (distinct[:2], distinct[1::-1]):
            overnight = minutes + MINUTES_A_DAY * (dates == later)
            if (
                len(distinct) == 2
                and is_day_after(later, earlier)
                and _longest_gap(overnight) <= _LONGEST_BREAK
            ):
                return overnight
        raise several_days(columns, int((dates == distinct[1]).argmax()), distinct)
    # 1:15 among times near noon is probably 13:15, and 0:15 among late ones is the next day.
    first = int(minutes.argmin())
    unmarked = minutes[first] < DAYBREAK and not AM_OR_PM.search(cells[first])
    if (
        not literal
        and unmarked
        and minutes.max() >= DAYBREAK
        and _longest_gap(minutes) > _LONGEST_BREAK / 2
    ):
        problem = f"{checks.shown(cells[first])} could be the first time of the day or a later one"
        raise _error(
            columns,
            first,
            f"{problem}; add PM or a date, or take it as written with --time-format clock",
        )
    return minutes


def several_days(columns: Columns, index: int, dates: list[str]) -> InputError:
    problem = f"the file holds several days ({checks.shown(dates[0])}, {checks.shown(dates[1])})"
    return _error(columns, index, f"{problem}; pick one with --date")


def _form_of_numbers(columns: Columns, column: int, cells: list[str], numbers: Floats) -> str:
    """Decide what plain numbers are: minutes, unless they look like another of TIME_FORMATS."""
    words = columns.words(column).split()
    if {"min", "mins", "minute", "minutes"} & set(words):
        return "minutes"
    if (
        numbers.min() > 0
        and (numbers.max() < 1 or numbers.min() > _FIRST_SERIAL_DATE)
        and (numbers % 1).any()
    ):
        if _are_whole_minutes(cells, numbers):
            if max(map(_decimals, cells)) >= 4:
                return "day-fraction"
            raise _doubt(columns, cells, "a fraction of a day", "day-fraction")
    elif all(map(DIGITS_AS_CLOCK.fullmatch, cells)):
        hours = numbers if numbers.max() < 24 else numbers / 100
        if hours.min() >= _EARLIEST_PLAUSIBLE_HOUR:
            raise _doubt(columns, cells, "a clock time", "clock")
    if {"h", "hr", "hrs", "hour", "hours"} & set(words):
        raise _doubt(columns, cells, "hours after midnight", "hours")
    if {"s", "sec", "secs", "seconds"} & set(words):
        raise columns.error("times in seconds cannot be read; give minutes or clock times")
    if columns.header is None and (falls := np.flatnonzero(np.diff(numbers) < 0)).size:
        problem = "times must not decrease; if these are times and not gaps, sort them"
        raise _error(columns, falls[0] + 1, f"{problem} with --time-format minutes")
    return "minutes"


def _is_padded_clock(cells: list[str]) -> bool:
    """Whether the cells are like 0830 or 08.30. Nobody writes minutes with a leading zero."""
    padded = any(re.match(r"0\d", cell) for cell in cells)
    return padded and all(len(cell) >= 4 and DIGITS_AS_CLOCK.fullmatch(cell) for cell in cells)


def _are_whole_minutes(cells: list[str], fractions: Floats) -> bool:
    """Whether these fractions of a day are whole minutes, to the digits that were written."""
    rounding = MINUTES_A_DAY * 10.0 ** -min(max(*map(_decimals, cells), 4), 9)
    minutes = fractions * MINUTES_A_DAY
    return bool(np.abs(minutes - np.rint(minutes)).max() <= rounding)


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*[.,]?", "", cell))


def _longest_gap(minutes: Floats) -> float:
    return float(np.diff(np.sort(minutes)).max(initial=0))


def _all_read(columns: Columns, cells: list[str], values: list[float | None]) -> Floats:
    """Return the values as an array, or refuse the first cell that could not be read."""
    for index, value in enumerate(values):
        if value is None or not abs(value) <= checks.LARGEST:
            what = (
                f"{checks.shown(cells[index])} is not a time like the others"
                if cells[index]
                else "the time is missing"
            )
            raise _error(
                columns, index, f"{what}; mend the cell, or pick another column with --time-column"
            )
    return np.array(values, float)


def _doubt(columns: Columns, cells: list[str], reading: str, form: str) -> InputError:
    problem = f"{checks.shown(cells[0])} could be minutes or {reading}"
    return _error(columns, 0, f"{problem}; say which with --time-format minutes or {form}")


def _error(columns: Columns, index: int, problem: str) -> InputError:
    return columns.table.error(columns.rows[index], problem)
