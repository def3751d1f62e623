"""Splitting CSV, TSV and similar text into rows of cells.

We find the separator ourselves, since titles and decimal commas mislead `csv.Sniffer`.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from showup_model import InputError

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 200
_DECLARED = re.compile(r'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)
_NUMBER = r"(?:[-+]?[\d.]+(?:e[-+]?\d+)?|nan?)"
_SPACED_NUMBERS = re.compile(rf"\s*{_NUMBER}(?: +{_NUMBER})+\s*", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d+(?:,\d+)?\s*")
_NO_SEPARATOR = "\x1f"


def separator_of(text: str) -> str:
    """Find the separator, by the share of the first lines that each candidate splits."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line for line in text[: 2**20].split("\n") if line.strip()][:_SAMPLE_LINES]
    shares = {separator: _share_split(lines, separator) for separator in _SEPARATORS}
    for separator in _SEPARATORS[:-1]:  # Commas come last: they may be decimal marks.
        if (
            shares[separator] >= max(0.8 * shares[","], 0.4)
            and not shares[separator] < shares[","] == 1
        ):
            return separator
    if shares[","] >= 0.4 and not _one_column_of_decimals(lines):
        return ","
    spaced = sum(bool(_SPACED_NUMBERS.fullmatch(line)) for line in lines)
    return " " if spaced > len(lines) / 2 else _NO_SEPARATOR


def delimited_rows(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line that it starts on."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_swallowed_rows(cell, separator) for cell in cells):
                raise csv.Error("a quote opens here and does not close")
            yield line, cells[:-1] if separator == " " and cells[-1:] == [""] else cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}; mend the quoting") from None


def _swallowed_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines is really the rest of the table, after a stray quote."""
    later = cell.split("\n")[1:]
    like_rows = [line for line in later if separator in line or separator == _NO_SEPARATOR]
    return sum(any(map(str.isdigit, line)) for line in like_rows) > len(later) / 3


def _share_split(lines: list[str], separator: str) -> float:
    """The share of the lines that a separator splits into more than one cell."""
    try:
        widths = Counter(map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return 0.0
    return sum(count for width, count in widths.items() if width > 1) / max(len(lines), 1)


def _one_column_of_decimals(lines: list[str]) -> bool:
    """Whether lines such as `12,5` are single numbers with a decimal comma, and not two cells.

    They are if the line above them, or a line among them, has no comma.
    """
    first = next((i for i, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line)), None)
    if first is None or not all(map(_COMMA_NUMBER.fullmatch, lines[first:])):
        return False
    return any("," not in line for line in lines[max(first - 1, 0) :])
