"""Numbers as people write them: with decimal commas, and with marks between the thousands."""

import re
from collections.abc import Iterable

from showup.io.tables.table import RawTable
from showup_model import checks

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—", "<na>", "nat"})

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_DIGITS_AND_MARKS = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_PLAIN_FORMS = str.maketrans("−０１２３４５６７８９．，－＋", "-0123456789.,-+")
_OTHER = {".": ",", ",": "."}


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def looks_numeric(text: str) -> bool:
    return bool(_DIGITS_AND_MARKS.fullmatch(_tidy(text)))


def parse_number(text: str, decimal: str) -> float | None:
    """The number in a cell, or None."""
    text, thousands = _tidy(text), _OTHER[decimal]
    if thousands in text:
        if not _GROUPED[thousands].fullmatch(text.partition(decimal)[0]):
            return None
        text = text.replace(thousands, "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def parse_ungrouped(text: str) -> float | None:
    """Read a number that has no thousands mark, so that a comma can only be its decimal mark."""
    return parse_number(text.replace(",", "."), ".")


def is_numbering(cells: list[str]) -> bool:
    """Whether the cells count up one by one from 0 or from 1, as row numbers do."""
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def decimal_mark(table: RawTable, cells: Iterable[tuple[int, str]], stated: str | None) -> str:
    """Infer the decimal mark from some cells, each given with its row, unless it is `stated`.

    `1,250` could be read either way, so it is refused if no other cell decides.
    """
    if stated is not None:
        return checks.choice("decimal mark", stated, (".", ","))
    doubtful = None
    for row, text in cells:
        if ("," in text or "." in text) and looks_numeric(text):
            fits = [mark for mark in ".," if parse_number(text, mark) is not None]
            if len(fits) == 1:
                return fits[0]
            # Files that use decimal commas are the ones separated by semicolons.
            if fits and doubtful is None and ("," in text or table.separator == ";"):
                doubtful = row, text
    if doubtful:
        raise table.error(
            doubtful[0],
            f"{checks.shown(doubtful[1])} could hold a decimal mark or a thousands mark; "
            "say which is the decimal mark with --decimal . or --decimal ,",
        )
    return "."


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", text.translate(_PLAIN_FORMS).removeprefix("'"))
