"""Turning one day of an iCalendar file into a table, which is then read as any template is."""

import datetime
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import icalendar
import recurring_ical_events

from showup.io.tables.moments import read_calendar
from showup.io.tables.non_bookings import Entry, entry_of
from showup.io.tables.table import RawTable
from showup.io.tables.text import decode
from showup_model import InputError, checks
from showup_model.notes import Code, Note

MAX_BYTES = 8 * 2**20

_HEADINGS = (
    *("Subject", "Start", "End", "All day event", "Status"),
    *("Categories", "Show time as", "Location", "Description"),
)
_LINE = "X-SHOWUP-LINE"
_DAY = datetime.timedelta(days=1)


def calendar_table(
    data: bytes, path: Path, date: str | None, encoding: str | None
) -> tuple[RawTable, list[Note]]:
    """Make a table with a row for each event of one day, and notes on how it was read.

    If `date` is None, the day is the only one that has bookings.
    """
    if len(data) > MAX_BYTES:
        limit = MAX_BYTES // 2**20
        raise InputError(f"{path} passes the limit of {limit} MB for a calendar; export fewer days")
    text = decode(data, path, encoding)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About zones that it had to look up by another name.
            return _table(_parsed(text, path), path, date)
    except InputError:
        raise
    except Exception as error:  # A damaged calendar can fail in any parser or rule.
        raise InputError(f"{path} is not a readable calendar: {checks.shown(error)}") from None


def _parsed(text: str, path: Path) -> Any:
    """Parse the calendar, and tag each event with its line, which its repetitions inherit."""
    # Trailing spaces are removed, unless the line is continued on the next.
    trimmed = re.sub(r"(?<![ \t])[ \t]+(?=\n[^ \t])", "", text).strip()
    calendar: Any = icalendar.Calendar.from_ical(trimmed.encode())
    lines = [n for n, line in enumerate(text.split("\n"), 1) if re.match("(?i)BEGIN:VEVENT", line)]
    for event, line in zip(calendar.walk("VEVENT"), lines, strict=True):
        event[_LINE] = line
        damaged = {name for name, _ in event.errors} & {"DTSTART", "DTEND", "RRULE", "EXDATE"}
        if damaged or "DTSTART" not in event:
            name = min(damaged, default="DTSTART")
            raise InputError(f"{path}, line {line}: this event has no readable {name}")
        if (rule := event.get("RRULE")) and _repeats_too_often(rule):
            raise InputError(f"{path}, line {line}: this event repeats too often to be read")
    return calendar


def _repeats_too_often(rules: Any) -> bool:
    """Whether an event repeats every second, or every minute with no small limit on the count.

    To find one day of such a rule, the library would step through every earlier repetition.
    """
    return any(
        "SECONDLY" in rule["FREQ"]
        or ("MINUTELY" in rule["FREQ"] and rule.get("COUNT", [1e9])[0] > checks.MAX_CUSTOMERS)
        for rule in (rules if isinstance(rules, list) else [rules])
    )


def _table(calendar: Any, path: Path, date: str | None) -> tuple[RawTable, list[Note]]:
    zone = _local_zone(calendar)
    day = _only_day(calendar, zone, path) if date is None else _stated_day(date)
    nearby = recurring_ical_events.of(calendar).between(day - _DAY, day + 2 * _DAY)
    events = [event for event in nearby if _is_on(day, event, zone)]
    if not events:
        raise InputError(f"{path} has no event on {day}")
    events.sort(key=lambda event: _local(event.start, zone))
    rows = [_HEADINGS, *(_row(event, zone) for event in events)]
    table = RawTable(path, "", rows, [1, *(int(event[_LINE]) for event in events)])
    clock = "" if zone is None else f", on the clock of {zone}"
    return table, [Note(Code.READING, f"{path.name}: the events of {day}{clock}.")]


def _local_zone(calendar: Any) -> datetime.tzinfo | None:
    """The time zone that the calendar names, or else its events' commonest, preferably not UTC."""
    if name := calendar.get("X-WR-TIMEZONE"):
        return icalendar.timezone.tzp.timezone(str(name))
    zones = (getattr(event.start, "tzinfo", None) for event in calendar.walk("VEVENT"))
    by_name = [(str(zone), zone) for zone in zones if zone is not None]
    uses = Counter(name for name, _ in by_name)
    commonest = max(uses, key=lambda name: (name != "UTC", uses[name]), default="")
    return dict(by_name).get(commonest)


def _stated_day(date: str) -> datetime.date:
    written = read_calendar([date])
    if not written.days or not written.settled:
        raise InputError(f"a calendar's --date must be like 2026-03-02, got {checks.shown(date)}")
    return datetime.date.fromordinal(written.days[date])


def _only_day(calendar: Any, zone: datetime.tzinfo | None, path: Path) -> datetime.date:
    """Find the one day that has bookings. Other events, such as lunch, may repeat for ever."""
    bookings = calendar.copy()
    series = {event.get("UID") for event in calendar.walk("VEVENT") if _may_book(event)} - {None}
    bookings.subcomponents = [
        event for event in calendar.walk("VEVENT") if event.get("UID") in series or _may_book(event)
    ]
    days: set[datetime.date] = set()
    occurrences: Iterable[Any] = recurring_ical_events.of(bookings).all()
    for event in filter(_may_book, occurrences):
        days.add(_local(event.start, zone).date())
        if len(days) > 1:
            raise InputError(
                f"{path} holds several days ({min(days)}, {max(days)}); pick one with --date"
            )
    if not days:
        raise InputError(f"{path} has no event that is a booking")
    return days.pop()


def _may_book(event: Any) -> bool:
    return (
        not _lasts_all_day(event)
        and _text(event, "STATUS").upper() != "CANCELLED"
        and entry_of(_text(event, "SUMMARY")) in {Entry.BOOKING, Entry.UNCLEAR}
    )


def _lasts_all_day(event: Any) -> bool:
    timed = isinstance(event.start, datetime.datetime)
    return not timed or _local(event.end, datetime.UTC) - _local(event.start, datetime.UTC) >= _DAY


def _is_on(day: datetime.date, event: Any, zone: datetime.tzinfo | None) -> bool:
    first = _local(event.start, zone).date()
    return first == day or (_lasts_all_day(event) and first < day < _local(event.end, zone).date())


def _local(moment: datetime.date, zone: datetime.tzinfo | None) -> datetime.datetime:
    if not isinstance(moment, datetime.datetime):
        return datetime.datetime.combine(moment, datetime.time())
    return moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment


def _row(event: Any, zone: datetime.tzinfo | None) -> tuple[str, ...]:
    categories = event.get("CATEGORIES", [])
    groups = categories if isinstance(categories, list) else [categories]
    return (
        _text(event, "SUMMARY"),
        f"{_local(event.start, zone):%H:%M:%S}",
        f"{_local(event.end, zone):%H:%M:%S}",
        "True" if _lasts_all_day(event) else "",
        _text(event, "STATUS"),
        ", ".join(str(name) for group in groups for name in group.cats),
        "Out of office" if _text(event, "X-MICROSOFT-CDO-BUSYSTATUS") == "OOF" else "",
        _text(event, "LOCATION"),
        _text(event, "DESCRIPTION"),
    )


def _text(event: Any, name: str) -> str:
    return " ".join(str(event.get(name, "")).split())
