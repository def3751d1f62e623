"""What a log's statuses mean."""

import enum
import re
from collections.abc import Collection

import numpy as np

from showup.files.columns import Columns, words_of
from showup_model import checks
from showup_model.arrays import Ints


class Status(enum.IntEnum):
    ATTENDED, NO_SHOW, CANCELLED, UNKNOWN = range(4)


_NO_SHOW = (
    r"no ?show|\bdna\b|did ?n.?t (attend|show|come|arrive)|not (attended|arrived|seen|shown?)"
    r"|\bmiss(ed)?\b|absent|fail|^ns$|^fta$|nicht erschienen|non attend"
)
_CANCELLED = r"cancel|resched|rebook|postponed|abgesagt|storniert|annul"
_ATTENDED = (
    r"attend|show|arrived|\bcame\b|present|checked (in|out)"
    r"|^(complete|seen|done|finished|kept|fulfilled|erschienen)"
)
_NEGATED = r"\b(not|no|non|never|un)\b|^un"
_YES, _NO = (
    {"yes", "y", "true", "t", "1", "1 0", "ja", "oui"},
    {"no", "n", "false", "f", "0", "0 0", "nein", "non"},
)
_MOST_UNKNOWN = 0.25

HEADING = rf"status|outcome|state|result|{_NO_SHOW}|{_ATTENDED}"
CANCELLED_HEADING = r"^(is |was )?cancell?ed$"


def is_status(text: str) -> bool:
    words = words_of(text)
    return words in _YES | _NO or _worded(words) is not Status.UNKNOWN


def is_worded_status(text: str) -> bool:
    return _worded(words_of(text)) is not Status.UNKNOWN


def says_yes(text: str) -> bool:
    return words_of(text) in _YES


def read_statuses(
    columns: Columns, column: int, attended: Collection[str], no_show: Collection[str]
) -> Ints:
    """A `Status` for each row. `attended` and `no_show` add to the words that are known."""
    cells, heading = columns.cells(column), columns.words(column)
    stated = {words_of(w): Status.ATTENDED for w in attended} | {
        words_of(w): Status.NO_SHOW for w in no_show
    }
    # Under "No-show", "No" means that they came.
    yes_means = _worded(heading)
    for answers, is_yes in ((_YES, True), (_NO, False)):
        for word in answers & stated.keys():
            came = (stated[word] is Status.ATTENDED) == is_yes
            yes_means = Status.ATTENDED if came else Status.NO_SHOW

    meanings = {}
    for cell in dict.fromkeys(cells):
        words = words_of(cell)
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
            columns.rows[unknown[0]], f"{problem}; name them with --attended or --no-show"
        )
    return statuses


def _worded(words: str) -> Status:
    if re.search(_CANCELLED, words):
        return Status.CANCELLED
    if re.search(_NO_SHOW, words):
        return Status.NO_SHOW
    if re.search(_ATTENDED, words) and not re.search(_NEGATED, words):
        return Status.ATTENDED
    return Status.UNKNOWN
