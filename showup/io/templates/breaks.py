"""Working out when each break in a template starts and ends."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from showup.io.tables.durations import read_durations
from showup.io.tables.moments import (
    HALF_A_DAY,
    parse_moment,
    split_date,
    utc_offset,
)
from showup.io.tables.non_bookings import Entry
from showup.io.templates import written_columns as ours
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import Roles
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot
from showup_model import checks
from showup_model.breaks import Span
from showup_model.clock import MINUTES_A_DAY, clock_minutes, time_text

_TIME = r"\d{1,2}(?:[:.h]\d\d(?::\d\d)?)?(?: ?[ap]\.?m\b\.?)?"
_RANGE = re.compile(
    rf"(?<![\d:./-])({_TIME}) ?(?:[-–—]|to|until|bis) ?({_TIME})(?![\d/-]| ?min)", re.I
)
_ONE_TIME = re.compile(r"(until |till |bis )?\b(\d{1,2}:\d\d(?: ?[ap]m)?|\d{1,2} ?[ap]m)\b", re.I)
_LENGTH = re.compile(r"(?<![\d:.,])(\d{1,3}(?:\.\d+)?) ?(?:(m|min\w*)|h|hrs?|hours?)\b", re.I)


class PlacedBreak(NamedTuple):
    """A row that is a break. It has no span if the list's bookings leave it no time."""

    slot: Slot
    span: Span | None


class BreakPlacer:
    """Places the breaks of one list among the `times` of its rows.

    A break lasts as long as its row says. Failing that it lasts until the list's next row, or for
    one slot if there is none. `zero` is the clock time that the times count from, if any.
    """

    def __init__(
        self,
        sheet: Sheet,
        roles: Roles,
        options: ReadOptions,
        times: Mapping[int, float],
        zero: float | None,
    ) -> None:
        self.sheet, self.roles, self.options = sheet, roles, options
        self.times, self.zero = times, zero
        self.rows, self.distinct = sorted(times), sorted(set(times.values()))
        gaps = Counter(later - earlier for earlier, later in pairwise(self.distinct))
        self.slot_length = min(gaps, key=lambda gap: (-gaps[gap], gap), default=0.0)

    def place(self, slots: list[Slot]) -> list[PlacedBreak]:
        booked = sorted(self.times[slot.row] for slot in slots if slot.people)
        return [
            PlacedBreak(slot, self._span(slot, booked))
            for slot in slots
            if slot.entry is Entry.BREAK
        ]

    def _span(self, slot: Slot, booked: list[float]) -> Span | None:
        """The break's start and end, or None if it takes no time. A booking in it is refused."""
        start, end = self._stated(slot)
        if start is None:
            return None
        first = bisect_left(booked, start)
        if end is None or end <= start:
            later = bisect_right(self.distinct, start)
            end = self.distinct[later] if later < len(self.distinct) else start + self.slot_length
        if first == len(booked) or booked[first] >= end:
            return (start, end) if end > start else None
        if booked[first] == start and bisect_left(self.distinct, end) == 1 + bisect_left(
            self.distinct, start
        ):
            return None  # One place in the slot is closed, and another is booked.
        clock = self.zero
        raise self.sheet.columns.table.error(
            slot.row,
            f"{checks.shown(slot.label)} lasts from {time_text(start, clock)} to "
            f"{time_text(end, clock)}, but somebody is booked at {time_text(booked[first], clock)}"
            "; mend one of them, or name it with --as-free",
        )

    def _stated(self, slot: Slot) -> tuple[float | None, float | None]:
        """The start and the end, as far as the row and its neighbours give them."""
        time_cell = self.sheet.cell(slot.row, self.roles.times)
        own = self.times.get(slot.row)
        place = bisect_left(self.rows, slot.row)
        above = self.times[self.rows[place - 1]] if place else None
        near = next(time for time in (own, above, self.distinct[0]) if time is not None)
        on_clock = self.zero == 0
        is_range = not split_date(time_cell)[0] and utc_offset(time_cell) is None
        for text in (slot.label, time_cell if is_range else "") if on_clock else ():
            span = _range_in(text, near)
            if span and (own is None or span[0] <= own < span[1]):
                return span
        start, end = own, None
        if on_clock and (found := _ONE_TIME.search(slot.label)):
            if found[1]:
                end = _nearest(found[2], near)
            elif own is None:
                start = _nearest(found[2], near)
        if start is None and above is not None and place < len(self.rows):
            start = above + self.slot_length  # A banner between two rows.
        if start is None or end is not None:
            return start, end
        length = self._length(slot)
        return start, None if length is None else round(start + length, ours.BREAK_DIGITS)

    def _length(self, slot: Slot) -> float | None:
        row, roles = slot.row, self.roles
        if (
            length := _between(self.sheet.cell(row, roles.times), self.sheet.cell(row, roles.ends))
        ) and not self.sheet.is_ours:
            return length
        if roles.lengths is not None and self.sheet.cell(row, roles.lengths)[:1].isdigit():
            # A break may be longer than any visit, so its length casts no doubt on the unit.
            unit = self.options.unit or _unit_unless_headed(self.sheet.columns.words(roles.lengths))
            unit = "min" if self.sheet.is_ours else unit
            cell = self.sheet.cell(row, roles.lengths)
            only = self.sheet.only([row])
            length = read_durations(
                only, roles.lengths, None if ":" in cell else unit, self.options.decimal
            )[0]
            if length > 0:
                return float(length)
        if found := _LENGTH.search(slot.label):
            return float(found[1]) * (1 if found[2] else 60)
        return None


def _unit_unless_headed(heading_words: str) -> str | None:
    """Minutes, unless the heading names seconds or hours. None leaves the unit to the heading."""
    return None if re.search(r"\b(s|secs?|seconds|h|hrs?|hours)\b", heading_words) else "min"


def _between(start_cell: str, end_cell: str) -> float | None:
    """The minutes from the time in one cell to that in another, or None if either has none."""
    start, end = parse_moment(start_cell), parse_moment(end_cell)
    if start is None or end is None:
        return None
    zones = [utc_offset(split_date(cell)[1]) for cell in (start_cell, end_cell)]
    shift = 0 if zones[0] is None or zones[1] is None else zones[1] - zones[0]
    length = (end.minutes - start.minutes - shift) % MINUTES_A_DAY
    # From 12:00 to 1:00 is an hour.
    return length if end.date else length % HALF_A_DAY


def _range_in(text: str, near: float) -> Span | None:
    """Read a range such as "12-1" in some text, taking AM or PM to bring it closest to `near`."""
    if not (found := _RANGE.search(text)):
        return None
    start = _nearest(found[1], near)
    end = None if start is None else _nearest(found[2], start)
    if start is None or end is None:
        return None
    return start, start + (end - start) % HALF_A_DAY


def _nearest(text: str, near: float) -> float | None:
    """A time such as 1, 1.30 or 1:30, in the half of the day that puts it closest to another."""
    minutes = clock_minutes(f"{text}:00" if text.isdecimal() else re.sub(r"(?<=\d)\.", ":", text))
    if minutes is None:
        return None
    step = MINUTES_A_DAY if minutes >= 13 * 60 or "m" in text.lower() else HALF_A_DAY
    return minutes + step * max(round((near - minutes) / step), 0)
