"""What a log's statuses mean."""

import enum
import re
from collections.abc import Mapping

import numpy as np

from showup.files.columns import Columns, words_of
from showup.files.moments import is_date, parse_moment
from showup_model import checks
from showup_model.arrays import Ints


class Status(enum.IntEnum):
    ATTENDED, NO_SHOW, CANCELLED, UNKNOWN = range(4)


_NO_SHOW = (
    r"no ?show|\bdna\b|did ?n.?t (attend|show|come|arrive)|not (attended|arrived|seen|shown?)"
    r"|\bmiss(ed)?\b|absent|failed to|^failed$|^ns$|^fta$|nicht erschienen|non attend"
)
_CANCELLED = r"cancel|resched|rebook|postponed|abgesagt|storniert|annul"
_ATTENDED = (
    r"attend|show|arrived|\bcame\b|present|checked (in|out)"
    r"|^(complete|seen|done|finished|kept|fulfilled|erschienen)"
)
_NEGATED = r"\b(not|no|non|never|cannot|t|will|to)\b|^un"
_YES, _NO = (
    {"yes", "y", "x", "true", "t", "1", "1 0", "ja", "oui"},
    {"no", "n", "false", "f", "0", "0 0", "nein", "non"},
)
_MOST_UNKNOWN = 0.25

HEADING = rf"status|outcome|state|result|{_NO_SHOW}|{_ATTENDED}"
CANCELLED_HEADING = r"^(is |was )?cancel(l?ed|lation)?( flag| date| at| on)?$"


def is_status(text: str) -> bool:
    words = words_of(text)
    return words in _YES | _NO or _worded(words) is not Status.UNKNOWN


def is_worded_status(text: str) -> bool:
    return _worded(words_of(text)) is not Status.UNKNOWN


def says_yes(text: str) -> bool:
    """A tick, or the date on which it happened."""
    return words_of(text) in _YES or is_date(text) or parse_moment(text) is not None


def read_statuses(columns: Columns, column: int, given: Mapping[str, Status]) -> Ints:
    """A `Status` for each row. The `given` meanings add to the words that are known."""
    cells, heading = columns.cells(column), columns.words(column)
    stated = {words_of(word): meaning for word, meaning in given.items()}
    # Under "No-show", "No" means that they came.
    yes_means = _worded(heading)
    for answers, is_yes in ((_YES, True), (_NO, False)):
        for word in answers & stated.keys():
            came = (stated[word] is Status.ATTENDED) == is_yes
            yes_means = Status.ATTENDED if came else Status.NO_SHOW

    # A column of ticks leaves the other answer blank.
    ticks = {words_of(cell) for cell in set(cells)} <= _YES | {""}
    meanings = {}
    for cell in dict.fromkeys(cells):
        words = words_of(cell) or ("no" if ticks and "" not in stated else "")
        meanings[cell] = stated[words] if words in stated else _worded(words)
        if words in _YES | _NO and words not in stated:
            if yes_means not in {Status.ATTENDED, Status.NO_SHOW}:
                problem = (
                    f"{checks.shown(cell)} under {columns.listing([column])} could mean either"
                )
                raise columns.table.error(
                    columns.rows[cells.index(cell)],
                    f"{problem}; name the value for a visit with --attended",
                )
            meanings[cell] = yes_means if words in _YES else Status(1 - yes_means)
    statuses = np.array([meanings[cell] for cell in cells], np.int64)

    unknown = np.flatnonzero(statuses == Status.UNKNOWN)
    if len(unknown) > _MOST_UNKNOWN * len(cells):
        problem = (
            f"{len(unknown):,} statuses such as {checks.shown(cells[unknown[0]])} are not "
            "understood"
        )
        raise columns.table.error(
            columns.rows[unknown[0]],
            f"{problem}; name them with --attended, --no-show or --cancelled",
        )
    return statuses


def _worded(words: str) -> Status:
    """What happened on the day outranks what was arranged after it, as in "DNA, rebooked"."""
    if re.search(_NO_SHOW, words):
        return Status.NO_SHOW
    if re.search(_CANCELLED, words) and not re.match(r"attended|seen|completed", words):
        return Status.CANCELLED
    if re.search(_ATTENDED, words) and not re.search(_NEGATED, words):
        return Status.ATTENDED
    return Status.UNKNOWN
