"""Reading a file's dates, which may put either the day or the month first."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from dateutil import parser

from showup.io import vocabulary

NO_DAY = -1

_NUMBERS = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})$")
_WEEKDAY = re.compile(r"^[^\W\d]{2,9}\.?,? (?=.*[^\W\d]{3})")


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
