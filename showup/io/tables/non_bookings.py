"""Recognising rows that book nobody, such as free slots, breaks and all-day events.

Templates and logs both use this. The words are in vocabulary/non_bookings.toml.
"""

import enum
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import Any

from showup.io.tables.columns import Columns, heading, words_of
from showup.io.tables.numerals import is_missing
from showup.io.vocabulary import words


class Entry(enum.Enum):
    """What a row or a cell of a diary holds."""

    BOOKING = "booking"
    FREE = "free slot"
    BREAK = "break"
    ALL_DAY = "all-day event"
    CANCELLED = "cancelled"
    CONTINUED = "the rest of a long visit"
    TEXT = "text with no time"
    UNCLEAR = "unclear"


_LETTERS = re.compile(r"[^\W\d_]+")


def vocabulary() -> Mapping[str, Any]:
    return words("non_bookings")


@lru_cache(maxsize=2**12)
def entry_of(label: str) -> Entry:
    """Classify a cell by its words. A name, a visit type or an empty cell is a BOOKING."""
    text = " ".join(_LETTERS.findall(words_of(label)))
    if _trigger_words().isdisjoint(text.split()) or text.split()[0] in vocabulary()["titles"]:
        return Entry.BOOKING
    rest, breaks = _phrases("breaks").subn("", text)
    rest, free = _phrases("free").subn("", rest)
    if (breaks or free) and not _phrases("fillers").sub("", rest).strip():
        return Entry.BREAK if breaks else Entry.FREE
    in_doubt = _phrases("doubtful").search(text) or _phrases("doubtful_first").match(text)
    return Entry.UNCLEAR if in_doubt else Entry.BOOKING


def is_plain_break(label: str) -> bool:
    """Whether a cell means a break wherever it stands. "Lunch" does, but "Off" may be a setting."""
    return entry_of(label) is Entry.BREAK and bool(_phrases("plain").search(words_of(label)))


def names_a_visit(label: str) -> bool:
    """Whether a cell says what kind of visit it is, as "New patient" does."""
    rest, found = _phrases("visits").subn("", " ".join(_LETTERS.findall(words_of(label))))
    return bool(found) and not _phrases("fillers").sub("", rest).strip()


def row_entry(people: Iterable[Entry], purposes: Iterable[Entry]) -> Entry:
    """Classify a row, from its filled cells that say who is booked and those that say what for."""
    who, what = set(people), set(purposes)
    if Entry.BOOKING in who:
        # A person beside "Hold" may have been given the held slot. Beside "Lunch", it is unclear.
        return Entry.UNCLEAR if Entry.BREAK in what else Entry.BOOKING
    for entry in (Entry.BREAK, Entry.FREE, Entry.UNCLEAR):
        if entry in who | what:
            return entry
    return Entry.BOOKING


def non_bookings(columns: Columns) -> dict[int, Entry]:
    """Find the rows that are not bookings, or may not be. Keys are indexes into `columns.rows`.

    Empty cells are ignored, since they mean a free slot only in a template.
    """
    people = [columns.cells(column) for column in columns.matching(heading("person"))]
    purposes = [columns.cells(column) for column in columns.matching(heading("purpose"))]
    marked: dict[str, Entry] = {}
    suspects: set[int] = set()
    for cells in people + purposes:
        if found := _marked(set(cells)):
            marked |= found
            suspects.update(index for index, cell in enumerate(cells) if cell in found)

    def said(cells_by_column: list[list[str]], index: int) -> list[Entry]:
        cells = (cells[index] for cells in cells_by_column)
        return [marked.get(cell, Entry.BOOKING) for cell in cells if not is_missing(cell)]

    entries = {i: row_entry(said(people, i), said(purposes, i)) for i in sorted(suspects)}
    entries |= dict.fromkeys(all_day_rows(columns), Entry.ALL_DAY)
    return {index: entry for index, entry in entries.items() if entry is not Entry.BOOKING}


def all_day_rows(columns: Columns) -> list[int]:
    """The indexes in `columns.rows` that a calendar flags as lasting all day."""
    yes = set(vocabulary()["yes"])
    return [
        index
        for column in columns.matching(heading("all_day"))
        for index, cell in enumerate(columns.cells(column))
        if cell.casefold() in yes
    ]


def _marked(labels: set[str]) -> dict[str, Entry]:
    """Classify the labels that are not simply bookings.

    A quick search for trigger words comes first, since a log may hold a million names.
    """
    triggers = _trigger_words()
    if triggers.isdisjoint(_LETTERS.findall(" ".join(labels).casefold())):
        return {}
    suspects = (
        cell for cell in labels if not triggers.isdisjoint(_LETTERS.findall(cell.casefold()))
    )
    return {cell: entry for cell in suspects if (entry := entry_of(cell)) is not Entry.BOOKING}


@cache
def _trigger_words() -> frozenset[str]:
    """The longest word of each phrase. A label with none of them is a booking."""
    phrases = [*vocabulary()["breaks"], *vocabulary()["free"]]
    return frozenset(max(phrase.split(), key=len) for phrase in phrases)


@cache
def _phrases(name: str) -> re.Pattern[str]:
    longest_first = sorted(vocabulary()[name], key=len, reverse=True)
    return re.compile(rf"\b(?:{'|'.join(map(re.escape, longest_first))})\b")
