"""Times of day, held as minutes after midnight."""

import datetime
import re

from showup_model import checks
from showup_model.errors import InputError

MINUTES_A_DAY = 1440

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})"
    r"(?:(?P<mark>[:h.])(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m?\.?|(?P<word>uhr|hrs?|h))?",
    re.IGNORECASE,
)


def clock_minutes(text: str) -> float | None:
    """Read 8:30, 08:30:00, 4:30 PM, 9am, 8h30 or 8.30 Uhr. A bare 8 or 8.30 is no clock time."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match["half"] or match["word"] or (match["mark"] or ".") != "."):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    # Hours past 24 are the small hours of a shift that began the day before.
    return 60 * hour + minute + second / 60 if hour < 48 and minute < 60 and second < 60 else None


def as_clock(name: str, value: object) -> float:
    """Minutes after midnight, from text such as "8:30", a `datetime.time`, or those minutes."""
    if not isinstance(value, str | datetime.time):
        return checks.non_negative(name, value)
    minutes = clock_minutes(str(value))
    if minutes is None:
        raise InputError(f"{name} must be a clock time such as 8:30, got {checks.shown(value)}")
    return minutes


def clock_text(minutes: float, *, seconds: bool = False) -> str:
    """08:30 or 08:30:20. Hours run on past 24, so that the order of times survives midnight."""
    total = round(minutes * 60) if seconds else round(minutes) * 60
    return f"{total // 3600:02}:{total // 60 % 60:02}" + (f":{total % 60:02}" if seconds else "")


def time_text(time: float, start: float | None) -> str:
    """A time from the opening, on the clock if the opening has one."""
    return f"{time:.6g}" if start is None else clock_text(start + time)
