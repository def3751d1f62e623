"""Reading each booking's status, such as attended or cancelled, for both logs and templates.

A file may give statuses as words, as flags (columns of yes and no under a heading such as
"No-show"), or as several such columns. The words are in vocabulary/statuses.toml.
"""

import enum
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from showup.io import vocabulary
from showup.io.tables.columns import Columns, cell_key, words_of
from showup.io.tables.moments import is_date, is_placeholder, parse_moment
from showup.io.tables.numerals import is_missing
from showup_model import InputError
from showup_model.arrays import Bools, Ints
from showup_model.notes import Code, Note
from showup_model.presentation.display import quoted


class Status(enum.IntEnum):
    """What a file says of a booking.

    UNKNOWN is a status that is not understood, PENDING one that is still only booked, and
    UNRECORDED marks a row of which the file does not say whether the customer came.
    """

    ATTENDED, NO_SHOW, CANCELLED, UNKNOWN, PENDING, LEFT_UNSEEN, UNRECORDED = range(7)


class Statuses(NamedTuple):
    """A `Status` for each row, the columns that gave them (the main one first), and notes."""

    values: Ints
    columns: tuple[int, ...]
    notes: tuple[Note, ...]


class _Flag(NamedTuple):
    """A column of yes and no. A blank is a no if the column holds only ticks."""

    column: int
    yes_means: Status
    yes: Bools
    no: Bools


HEADING = "|".join(
    vocabulary.pattern("statuses", key)
    for key in ("headings.maybe_status", "cells.no_show", "cells.attended")
)
ASK_MEANINGS = "name them with --attended, --no-show or --cancelled"

_YES, _NO = (frozenset(vocabulary.words("statuses")["answers"][key]) for key in ("yes", "no"))
_OUTCOMES = (Status.ATTENDED, Status.NO_SHOW)


def status_of(text: str) -> Status:
    """The status that some words mean. What happened on the day wins, as in "DNA, rebooked"."""
    words = words_of(text)
    if _says("cells.left_unseen", words):
        return Status.LEFT_UNSEEN
    if _says("cells.no_show", words):
        return Status.NO_SHOW
    if _says("cells.cancelled", words) and not _says("exceptions.not_cancelled", words):
        return Status.CANCELLED
    if _says("cells.attended", words) and not _says("exceptions.not_attended", words):
        return Status.ATTENDED
    return Status.PENDING if _says("cells.pending", words) else Status.UNKNOWN


def read_statuses(
    columns: Columns,
    name: str | None = None,
    meanings: Mapping[str, Status] | None = None,
    *,
    taken: Collection[int] = (),
) -> Statuses | None:
    """A status for each row, from every column that bears on it; None if no column does.

    `name` is the value of --status-column, `meanings` add to the vocabulary, and the `taken`
    columns are known to hold something else. A status that is not understood is UNKNOWN, and the
    caller decides whether that matters.
    """
    if name == "none":
        return None
    stated = {cell_key(word): meaning for word, meaning in (meanings or {}).items()}
    free = [c for c in columns.besides(taken) if not _says("headings.unrelated", columns.words(c))]
    cancelling = [c for c in free if _flag_heading(columns, c) is Status.CANCELLED]
    if name is None:
        found, unread = _status_columns(columns, [c for c in free if c not in cancelling], stated)
    else:
        found, unread = [columns.named(name, "--status-column")], []

    flags, worded = [], {}
    for column in dict.fromkeys([*found, *cancelling]):
        if flag := _as_flag(columns, column, stated if column in found else {}):
            flags.append(flag)
        elif column in found:
            worded[column] = _worded(columns, column, stated)
    if not flags and not worded:
        return None
    notes = tuple(
        Note(
            Code.READING,
            f"{columns.listing([column])} may be a status too, but its values are not understood "
            "and it is not used; --status-column would use it.",
        )
        for column in unread
    )
    values = _combined(_agreed(columns, worded), flags, len(columns.rows))
    return Statuses(values, (*worded, *(flag.column for flag in flags)), notes)


def not_understood(columns: Columns, statuses: Statuses) -> InputError:
    """The error to raise when too many statuses are UNKNOWN. It asks what they mean."""
    unknown, column = np.flatnonzero(statuses.values == Status.UNKNOWN), statuses.columns[0]
    codes, cells = columns.coded(column)
    strange = [cells[code] for code in np.unique(codes[unknown])]
    if all(cell_key(cell) in _YES | _NO for cell in strange):
        problem = "could mean either; name the value for a visit with --attended"
    else:
        problem = (
            f"are not understood ({len(unknown):,} rows); what do they mean? "
            f"{ASK_MEANINGS.capitalize()}, or say --status-column none"
        )
    return columns.table.error(
        columns.rows[unknown[0]],
        f"the statuses {quoted(strange, 8)} under {columns.listing([column])} {problem}",
    )


def _says(key: str, words: str) -> bool:
    return vocabulary.mentions("statuses", key, words)


def _flag_heading(columns: Columns, column: int) -> Status:
    """What a yes means under this heading."""
    words = columns.words(column)
    if _says("headings.cancelled", words) or _says("headings.called_off", words):
        return Status.CANCELLED
    meaning = status_of(words)
    return meaning if meaning in _OUTCOMES and " or " not in words else Status.UNKNOWN


def _status_columns(
    columns: Columns, free: list[int], stated: Mapping[str, Status]
) -> tuple[list[int], list[int]]:
    """The columns to read, and those that are headed as statuses but cannot be read."""

    def is_outcome(cell: str) -> bool:
        return status_of(cell) not in {Status.UNKNOWN, Status.PENDING}

    def is_known(cell: str) -> bool:
        return cell_key(cell) in stated or status_of(cell) is not Status.UNKNOWN

    def is_answer(cell: str) -> bool:
        return cell_key(cell) in _YES | _NO or is_missing(cell)

    headed = columns.matching(HEADING, free)
    worded = [column for column in headed if columns.mostly(column, is_known)]
    flags = [
        column
        for column in headed
        if column not in worded
        and _flag_heading(columns, column) in _OUTCOMES
        and columns.mostly(column, is_answer)
    ]
    if not worded and not flags:
        worded = [column for column in free if columns.mostly(column, is_outcome)]
    certain = columns.matching(vocabulary.pattern("statuses", "headings.status"), free)
    if not worded and not flags:
        # No column has values that we know. Return the likeliest, so that the caller can ask.
        unclear = certain or [column for column in headed if columns.mostly(column, is_answer)]
        return unclear[:1], unclear[1:]
    unread = [c for c in certain if c not in worded + flags and any(columns.coded(c).values)]
    return worded + flags, unread


def _as_flag(columns: Columns, column: int, stated: Mapping[str, Status]) -> _Flag | None:
    """The column as yes and no, if that is all it holds and the meaning of a yes is known."""
    yes_means = _yes_means(columns, column, stated)
    codes, cells = columns.coded(column)
    blank = np.array([is_missing(cell) or is_placeholder(cell) for cell in cells])
    if yes_means is Status.CANCELLED:
        # A date of cancellation counts as a yes.
        yes = np.array([bool(cell_key(c) in _YES or is_date(c) or parse_moment(c)) for c in cells])
        return _Flag(column, yes_means, (yes & ~blank)[codes], np.zeros(len(codes), bool))
    keys = [cell_key(cell) for cell in cells]
    yes, no = (np.array([key in answers for key in keys]) for answers in (_YES, _NO))
    restated = any(
        stated.get(key) is Status.CANCELLED or (not key and key in stated) for key in keys
    )
    if yes_means not in _OUTCOMES or restated or not (yes | no | blank).all():
        return None
    return _Flag(column, yes_means, yes[codes], (no if no.any() else blank)[codes])


def _yes_means(columns: Columns, column: int, stated: Mapping[str, Status]) -> Status:
    """Under "No-show", a yes is a no-show, unless an option says otherwise."""
    for key, meaning in stated.items():
        if meaning in _OUTCOMES and key in _YES | _NO:
            return (
                Status.ATTENDED if (meaning is Status.ATTENDED) == (key in _YES) else Status.NO_SHOW
            )
    return _flag_heading(columns, column)


def _worded(columns: Columns, column: int, stated: Mapping[str, Status]) -> Ints:
    """Read a column of words as a status for each row."""
    codes, cells = columns.coded(column)
    yes_means = _yes_means(columns, column, stated)
    meanings: dict[str, Status] = {}
    if yes_means in _OUTCOMES:
        meanings = dict.fromkeys(_YES, yes_means) | dict.fromkeys(_NO, Status(1 - yes_means))
    meanings |= stated
    return np.array([meanings.get(cell_key(cell), status_of(cell)) for cell in cells], np.int64)[
        codes
    ]


def _agreed(columns: Columns, worded: Mapping[int, Ints]) -> Ints | None:
    """Merge several columns of words. Where they differ, the status first in `order` wins."""
    if len(worded) < 2:
        return next(iter(worded.values()), None)
    stacked = np.array(list(worded.values()))
    order = (Status.NO_SHOW, Status.CANCELLED, Status.LEFT_UNSEEN, Status.ATTENDED, Status.PENDING)
    said = {status: (stacked == status).any(axis=0) for status in order}
    if (clashes := np.flatnonzero(said[Status.ATTENDED] & said[Status.NO_SHOW])).size:
        problem = f"{columns.listing(worded)} disagree on whether this booking was attended"
        raise columns.table.error(
            columns.rows[clashes[0]], f"{problem}; pick one with --status-column"
        )
    return np.select(list(said.values()), order, Status.UNKNOWN)


def _combined(worded: Ints | None, flags: list[_Flag], rows: int) -> Ints:
    """Merge the statuses from words and from flags. The first of the `rules` that applies wins.

    A flag can overrule "attended", since some systems call every past booking completed and only
    flag the no-shows.
    """
    if worded is None:
        has_outcomes = any(flag.yes_means in _OUTCOMES for flag in flags)
        worded = np.full(rows, Status.UNKNOWN if has_outcomes else Status.UNRECORDED)
    yes, no = (
        {meaning: np.zeros(rows, bool) for meaning in (*_OUTCOMES, Status.CANCELLED)}
        for _ in range(2)
    )
    for flag in flags:
        yes[flag.yes_means] |= flag.yes
        no[flag.yes_means] |= flag.no
    # If the words mark other rows as attended, a row that is only "booked" has not happened yet,
    # even though its no-show flag says no.
    still_to_come = (worded == Status.PENDING) & (worded == Status.ATTENDED).any()
    rules: list[tuple[Bools, Status | Ints]] = [
        (yes[Status.CANCELLED] | (worded == Status.CANCELLED), Status.CANCELLED),
        (yes[Status.NO_SHOW] | (worded == Status.NO_SHOW), Status.NO_SHOW),
        (worded == Status.LEFT_UNSEEN, Status.LEFT_UNSEEN),
        (yes[Status.ATTENDED], Status.ATTENDED),
        (still_to_come | (no[Status.ATTENDED] & no[Status.NO_SHOW]), worded),
        (no[Status.ATTENDED], Status.NO_SHOW),
        (no[Status.NO_SHOW], Status.ATTENDED),
    ]
    return np.select([rule[0] for rule in rules], [rule[1] for rule in rules], worded)
