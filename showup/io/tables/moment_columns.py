"""Reading whole columns of dates and times of day, for both logs and templates."""

import datetime
from collections.abc import Sequence
from itertools import repeat
from operator import getitem
from typing import NamedTuple

import numpy as np

from showup.io.tables.columns import Coded, Columns, coded
from showup.io.tables.moments import (
    NO_DAY,
    Calendar,
    is_placeholder,
    loose_clock_minutes,
    parse_moment,
    read_calendar,
    serial_date,
    split_date,
    utc_offset,
)
from showup_model.arrays import Floats, Ints
from showup_model.clock import MINUTES_A_DAY

# Exports often write 00:00 for a missing time. We read it so, unless the file has other times
# within this many minutes of midnight.
_NEAR_MIDNIGHT = 4 * 60


class MomentColumn(NamedTuple):
    """For each row, minutes after midnight (or NaN) and the day of the `calendar` (or NO_DAY)."""

    minutes: Floats
    days: Ints
    calendar: Calendar


class _Written(NamedTuple):
    """A column before its dates are understood. Row `i` has the date `dates[date_codes[i]]`."""

    minutes: Floats
    utc_offsets: Floats
    date_codes: Ints
    dates: list[str]


def read_moments(columns: Columns, column: int, *, loose: bool = False) -> MomentColumn:
    """The time of day and the date in each row of a column. See `read_moment_columns`."""
    return read_moment_columns(columns, [column], loose=loose)[column]


def read_moment_columns(
    columns: Columns, wanted: Sequence[int], *, loose: bool = False
) -> dict[int, MomentColumn]:
    """Read several columns together, so that they agree on the form of dates and on the zone.

    Times of one day with different UTC offsets are converted to that day's local time. A
    placeholder, such as 0001-01-01 00:00, counts as missing. `loose` also accepts 0830, 8.30 and
    Excel's numbers, and is for columns that are known to hold clock times.
    """
    written = [_written(columns.cells(column), loose) for column in wanted]
    if not written:
        return {}
    calendar = read_calendar(d for w in written for d in w.dates if d and not is_placeholder(d))
    days = np.array(
        [np.array([calendar.days.get(d, NO_DAY) for d in w.dates])[w.date_codes] for w in written]
    )
    minutes = np.array([_without_placeholders(w) for w in written])
    _drop_lone_midnights(minutes, (days != NO_DAY) | loose)
    if _to_local_clock(minutes, days, np.array([w.utc_offsets for w in written])):
        for day in set(np.unique(days).tolist()) - {NO_DAY, *calendar.days.values()}:
            calendar.days[datetime.date.fromordinal(day).isoformat()] = day
    return {column: MomentColumn(minutes[k], days[k], calendar) for k, column in enumerate(wanted)}


def _written(cells: list[str], loose: bool) -> _Written:
    """Parse a column's cells, each distinct date and each distinct time of day only once.

    In a long log few whole cells repeat, but their dates and times do. So where it can, this splits
    each cell into a head (the date) and a tail (the time), and parses the two separately.
    """
    if any(split_date(cell)[0] for cell in cells[:: len(cells) // 50 + 1]):
        heads, tails = _split_before_the_hour(cells)
        parts = [split_date(head) for head in heads.values]
        if not any(rest for _, rest in parts):
            own = _parsed(tails.values, loose)
            # A tail has a date of its own only if its cell has no colon, and so no head.
            headless = heads.where(lambda head: not head)
            dates = [date for date, _ in parts]
            codes = np.where(headless, len(dates) + own.date_codes[tails.codes], heads.codes)
            return _Written(
                own.minutes[tails.codes], own.utc_offsets[tails.codes], codes, dates + own.dates
            )
    whole = coded(cells)
    own = _parsed(whole.values, loose)
    return _Written(
        own.minutes[whole.codes],
        own.utc_offsets[whole.codes],
        own.date_codes[whole.codes],
        own.dates,
    )


def _split_before_the_hour(cells: list[str]) -> tuple[Coded, Coded]:
    """The hour is the two characters before the first colon."""
    colons = list(map(str.find, cells, repeat(":")))
    cuts = {colon: max(colon - 2, 0) for colon in set(colons)}
    befores = {colon: slice(cut) for colon, cut in cuts.items()}
    afters = {colon: slice(cut, None) for colon, cut in cuts.items()}
    heads, tails = (
        coded(map(getitem, cells, map(slices.__getitem__, colons))) for slices in (befores, afters)
    )
    return heads, tails


def _parsed(cells: list[str], loose: bool) -> _Written:
    minutes, offsets, dates = [], [], []
    for cell in cells:
        date, clock = split_date(cell.strip())
        moment = parse_moment(clock)
        if moment is None and loose and clock:
            date = date or serial_date(clock)
            minutes.append(loose_clock_minutes(clock))
        else:
            minutes.append(moment and moment.minutes)
        offsets.append(utc_offset(clock))
        dates.append(date)
    return _Written(np.array(minutes, float), np.array(offsets, float), *coded(dates))


def _without_placeholders(column: _Written) -> Floats:
    """The minutes, with NaN where a placeholder date such as 1900-01-01 marks a missing time.

    Some databases give every time of day such a date. So in a column with no real date, only a
    placeholder at midnight is missing.
    """
    placeholders = np.array([is_placeholder(date) for date in column.dates])
    no_time = placeholders[column.date_codes]
    if not any(date for date, unreal in zip(column.dates, placeholders, strict=True) if not unreal):
        no_time &= column.minutes == 0
    return np.where(no_time, np.nan, column.minutes)


def _drop_lone_midnights(minutes: Floats, suspect: np.ndarray) -> None:
    """Set the `suspect` times of 00:00 to NaN in place, unless others are near midnight."""
    midnight = minutes == 0
    if midnight.any():
        others = minutes[minutes > 0]
        if not ((others < _NEAR_MIDNIGHT) | (others > MINUTES_A_DAY - _NEAR_MIDNIGHT)).any():
            minutes[midnight & suspect] = np.nan


def _to_local_clock(minutes: Floats, days: Ints, offsets: Floats) -> bool:
    """Convert times with mixed UTC offsets to local time in place. Return whether any changed.

    Each day keeps its own offset, so that 9:00 is still 9:00 after the clocks change. It is the
    day's commonest offset other than UTC, or else that of the last earlier day that has one.
    """
    zoned = ~np.isnan(offsets) & ~np.isnan(minutes)
    if not zoned.any() or np.ptp(offsets[zoned]) == 0:
        return False
    distinct_days, day_codes = np.unique(days[zoned], return_inverse=True)
    zones, zone_codes = np.unique(offsets[zoned], return_inverse=True)
    tally = np.zeros((len(distinct_days), len(zones)))
    np.add.at(tally, (day_codes, zone_codes), 1)
    if (np.count_nonzero(tally, axis=1) == 1).all():
        return False
    tally[:, zones == 0] = 0
    local_days = np.flatnonzero(tally.any(axis=1))
    latest = (np.searchsorted(local_days, np.arange(len(tally)), "right") - 1).clip(0)
    local = zones[tally.argmax(axis=1)][local_days[latest]]
    carried, minutes[zoned] = np.divmod(
        minutes[zoned] + local[day_codes] - offsets[zoned], MINUTES_A_DAY
    )
    moved = (days[zoned] + carried.astype(int)).clip(1, datetime.date.max.toordinal())
    days[zoned] = np.where(days[zoned] == NO_DAY, NO_DAY, moved)
    return True
