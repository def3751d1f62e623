"""Reading dates and clock times: the moment in one cell, and the calendar of a whole file."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

from showup.io import vocabulary
from showup_model.clock import MINUTES_A_DAY, clock_minutes

HALF_A_DAY = MINUTES_A_DAY // 2
# Clinics seldom work before 7:00, so an earlier time may be an afternoon one that lacks its "PM".
DAYBREAK = 7 * 60
AM_OR_PM = re.compile(r"[ap]\.?m", re.IGNORECASE)

_NUMERIC_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_WORDED_DATE = r"\d{1,2}\.?[ -][^\W\d]{3,9}\.?[ -]\d{2,4}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
_DATE = re.compile(rf"(?:[^\W\d]{{2,9}}\.?,? )?(?:{_NUMERIC_DATE}|{_WORDED_DATE})(?![\d:])")
_RANGE = re.compile(r"(\d{1,2}:\d\d(?: ?[ap]m)?) ?(?:[-–]|to) ?(.+)", re.IGNORECASE)
_ZONE = re.compile(
    r"(?:(?<=:\d\d)|(?<=[AP]M))(\.\d+)? ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d)(?::?(\d\d))?)$"
)
DIGITS_AS_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,]?([0-5]\d)")
_SERIAL = re.compile(r"([3-6]\d{4})(?:[.,]\d+)?")
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)

NO_DAY = -1

_NUMBERS = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})$")
_WEEKDAY = re.compile(r"^[^\W\d]{2,9}\.?,? (?=.*[^\W\d]{3})")


class Moment(NamedTuple):
    """Minutes after midnight, and the date as it was written, or ""."""

    minutes: float
    date: str


def is_date(text: str) -> bool:
    """Whether a cell is a date alone. Excel gives such a cell the time 00:00:00."""
    return bool(_DATE.fullmatch(text.removesuffix(" 00:00:00")))


def is_placeholder(text: str) -> bool:
    """Whether a cell begins with a date that databases use for "no date", such as 0001-01-01."""
    return vocabulary.mentions("times", "placeholder_dates", split_date(text)[0])


def split_date(text: str) -> tuple[str, str]:
    """The date at the start of a cell, or "", and the rest."""
    text = text.removeprefix("'")
    found = _DATE.match(text)
    return (found[0], text[found.end() :].lstrip(" ,T")) if found else ("", text)


def parse_moment(text: str) -> Moment | None:
    """Read the clock time in a cell, or None. Any time zone is left to `read_moments`."""
    date, clock = split_date(text)
    minutes = _minutes(clock)
    return None if minutes is None else Moment(minutes, date)


def utc_offset(clock: str) -> float | None:
    """The minutes by which a time is ahead of UTC, if it says. 8:30-08:45 is a range instead."""
    zone = _ZONE.search(clock)
    if zone is None or (zone[2] == "-" and _RANGE.fullmatch(clock)):
        return None
    return (-1 if zone[2] == "-" else 1) * (60 * int(zone[3] or 0) + int(zone[4] or 0))


def loose_clock_minutes(cell: str) -> float | None:
    """For a column that is known to hold clock times: 0830, 8.30 or a fraction of a day."""
    if re.fullmatch(r"(0|\d{5})[.,]\d+", cell):
        return round(float(cell.replace(",", ".")) % 1 * MINUTES_A_DAY * 60) / 60
    return clock_minutes(DIGITS_AS_CLOCK.sub(r"\1:\2", cell, count=1))


def serial_date(cell: str) -> str:
    """The ISO date for Excel's count of days or for 20260302, or ""."""
    if serial := _SERIAL.fullmatch(cell):
        return (_EXCEL_DAY_ZERO + datetime.timedelta(days=int(serial[1]))).isoformat()
    return f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" if re.fullmatch(r"(19|20)\d{6}", cell) else ""


@lru_cache(maxsize=2**17)  # A long log repeats the same times of day.
def _minutes(text: str) -> float | None:
    text = " ".join(text.split())
    if (slot := _RANGE.fullmatch(text)) and (end := clock_minutes(slot[2])) is not None:
        start = clock_minutes(slot[1])
        # In 1:00-1:15 PM, the "PM" applies to the start too.
        return start + HALF_A_DAY if start is not None and start + HALF_A_DAY <= end else start
    return clock_minutes(_ZONE.sub(r"\1", text))


def is_day_after(later: str, earlier: str) -> bool:
    """Whether one date follows the other, with day and month in either order."""
    for day_first in (False, True):
        try:
            first, second = (parser.parse(date, dayfirst=day_first) for date in (earlier, later))
        except (ValueError, OverflowError):
            continue
        if second - first == datetime.timedelta(days=1):
            return True
    return False


class Calendar(NamedTuple):
    """The dates of one file. `days` maps each readable one to its `datetime.date.toordinal`.

    `settled` is False if no date shows whether the day or the month comes first. We then take the
    order that puts the dates closest together. That is good enough to sort them, but not to print
    them in another form.
    """

    days: dict[str, int]
    settled: bool

    def names(self) -> dict[int, str]:
        """Each day as an ISO date, or as it was written if the order is not settled."""
        if self.settled:
            return {day: datetime.date.fromordinal(day).isoformat() for day in self.days.values()}
        return {day: date for date, day in reversed(self.days.items())}


def read_calendar(dates: Iterable[str]) -> Calendar:
    """Read all the dates of one file, with day and month in the same order throughout."""
    distinct = list(dict.fromkeys(dates))
    day_first, month_first = (
        {date: day for date in distinct if (day := _ordinal(date, order)) is not None}
        for order in (True, False)
    )
    if len(day_first) != len(month_first) or day_first == month_first:
        return Calendar(max(day_first, month_first, key=len), settled=True)
    closest = min(day_first, month_first, key=lambda days: max(days.values()) - min(days.values()))
    return Calendar(closest, settled=False)


def _ordinal(date: str, day_first: bool) -> int | None:
    try:
        if not (numbers := _NUMBERS.search(date)):
            return parser.parse(_in_english(date), dayfirst=day_first).toordinal()
        first, second, third = map(int, numbers.groups())
        if len(numbers[1]) == 4:
            return datetime.date(first, second, third).toordinal()
        # Dates with dots put the day first wherever they are used.
        day, month = (first, second) if day_first or "." in numbers[0] else (second, first)
        return datetime.date(third + 2000 * (third < 100), month, day).toordinal()
    except (ValueError, OverflowError):
        return None


def _in_english(date: str) -> str:
    def month(name: re.Match[str]) -> str:
        for beginning, number in vocabulary.words("times")["months"].items():
            if name[0].lower().startswith(beginning):
                return parser.parserinfo.MONTHS[number - 1][0]
        return name[0][:3]

    return re.sub(r"[^\W\d]{3,}", month, _WEEKDAY.sub("", date)).replace(".", "")
