"""Clock times in cells, with or without a date."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

from showup_model.clock import clock_minutes

_NUMERIC_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_WORDED_DATE = r"\d{1,2}\.?[ -][^\W\d]{3,9}\.?[ -]\d{2,4}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
_DATE = re.compile(rf"(?:[^\W\d]{{2,9}}\.?,? )?(?:{_NUMERIC_DATE}|{_WORDED_DATE})(?![\d:])")
_RANGE = re.compile(r"(\d{1,2}:\d\d(?: ?[ap]m)?) ?(?:[-–]|to) ?(.+)", re.IGNORECASE)
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)? ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)$")


class Moment(NamedTuple):
    """Minutes after midnight, and the date as it was written, or ""."""

    minutes: float
    date: str


def is_date(text: str) -> bool:
    """Whether a cell is a date alone. Excel gives such a cell the time 00:00:00."""
    return bool(_DATE.fullmatch(text.removesuffix(" 00:00:00")))


def parse_moment(text: str) -> Moment | None:
    """The clock time in a cell. A time zone is dropped: the clock on the wall is what counts."""
    text, date = text.removeprefix("'"), ""
    if found := _DATE.match(text):
        date, text = found[0], text[found.end() :].lstrip(" ,T")
    minutes = _minutes(text)
    return None if minutes is None else Moment(minutes, date)


@lru_cache(maxsize=2**17)  # A long log repeats the same times of day.
def _minutes(text: str) -> float | None:
    text = " ".join(text.split())
    if (slot := _RANGE.fullmatch(text)) and (end := clock_minutes(slot[2])) is not None:
        start = clock_minutes(slot[1])
        # In 1:00-1:15 PM, the mark at the end serves both.
        return start + 720 if start is not None and start + 720 <= end else start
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
