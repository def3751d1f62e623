"""Reading the closing time, the breaks and the last booking time from the settings.

Each may be written as a clock time, or as a number that counts from the opening.
"""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from showup.io.config.settings import NONE, is_none
from showup_model import Break, InputError, checks
from showup_model.clock import MINUTES_A_DAY, as_clock, clock_minutes, clock_text, time_text
from showup_model.notes import Code, Note

_UNTIL = re.compile(r"(?<![eE])[-‐‑‒–—−]|\bto\b")


def from_opening(name: str, time: object, start: float | None) -> Any:
    """Convert a time to minutes from the opening. A clock time needs the opening's, `start`."""
    if time is None or is_none(time):
        return None
    if isinstance(time, str):
        with suppress(ValueError):
            time = float(time)
    if not isinstance(time, str | datetime.time):
        _refuse_what_may_be_a_clock_time(name, time, start)
        return time
    minutes = as_clock(name, time)
    if start is None:
        raise InputError(f"{name} is the clock time {clock_text(minutes)}, so give --start too")
    if minutes < start:
        raise InputError(
            f"{name} ({clock_text(minutes)}) is before the opening ({clock_text(start)}); use the "
            "24-hour clock, and hours past 24 for the next day"
        )
    return minutes - start


def _refuse_what_may_be_a_clock_time(name: str, time: object, start: float | None) -> None:
    """Refuse a number such as 12.30 or 1230, which may have been meant as 12:30."""
    if isinstance(time, int | float) and start is not None:
        hours = time if time < 24 else time / 100
        if start < 60 * hours < MINUTES_A_DAY and hours % 1 < 0.6 and not 24 <= time <= 720:
            raise InputError(
                f"{name} is {time:g}, which could be minutes from the opening or a clock time; "
                "write it as HH:MM"
            )


def read_breaks(given: object, start: float | None) -> list[Break]:
    """One break or a list, each as "12:00-13:00", as a pair, or as a table of start and end."""
    return [e if isinstance(e, Break) else _break(_ends(e), start) for e in _entries(given)]


def breaks_of_one_list(
    given: object, start: float, last_booked: float
) -> tuple[list[Break], list[Note]]:
    """Read the whole clinic's breaks for one list, which may open after a break has begun.

    A break that is over by then is left out, with a note. One that spans the opening is cut short.
    """
    breaks, notes = [], []
    for entry in _entries(given):
        early = None if isinstance(entry, Break) else _before(_ends(entry), start, last_booked)
        if early is None:
            breaks += read_breaks([entry], start)
        elif early.end > start:
            breaks.append(Break(0, early.end - start))
        else:
            notes.append(
                Note(
                    Code.BREAKS,
                    f"The break from {early.describe(0)} is over before this list opens.",
                )
            )
    return breaks, notes


def _entries(given: object) -> list[Any]:
    entries = list(given) if isinstance(given, list | tuple) and not _is_pair(given) else [given]
    return [] if given is None or entries == [NONE] else entries


def _is_pair(entry: object) -> bool:
    """Whether this is the start and end of one break, and not a list of two breaks."""
    return (
        isinstance(entry, list | tuple)
        and len(entry) == 2
        and not any(isinstance(part, list | tuple | Mapping | Break) for part in entry)
        and not any(isinstance(part, str) and _UNTIL.search(part) for part in entry)
    )


def _ends(entry: Any) -> Any:
    ends = entry
    if isinstance(entry, str):
        ends = [part.strip() for part in _UNTIL.split(entry)]
    elif isinstance(entry, Mapping) and entry.keys() == {"start", "end"}:
        ends = [entry["start"], entry["end"]]
    if not _is_pair(ends) or "" in ends:
        raise InputError(
            "a break must have a start and an end, as in 12:00-13:00 or 210-270, got "
            f"{checks.shown(entry)}"
        )
    return ends


def _before(ends: Any, start: float, last_booked: float) -> Break | None:
    """Return a break in minutes after midnight if it begins before the opening, and else None.

    A break such as 1:00-2:00 also gives None if, read as PM, it begins by the last booking.
    """
    first, last = (clock_minutes(str(time)) for time in ends)
    if first is None or last is None or not first < min(start, last):
        return None
    return None if first + MINUTES_A_DAY / 2 <= start + last_booked else Break(first, last)


def _break(ends: Any, start: float | None) -> Break:
    first, last = (
        checks.finite(name, from_opening(name, time, start))
        for name, time in zip(("a break's start", "a break's end"), ends, strict=True)
    )
    if last <= first:
        raise InputError(
            f"a break must end after it starts, got {time_text(first, start)} to "
            f"{time_text(last, start)}"
        )
    return Break(first, last)
