"""Writing CSV that is safe to open in a spreadsheet.

A spreadsheet runs a cell that begins with a character such as `=` as a formula. An apostrophe
before it makes the cell plain text.
"""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import orjson

from showup.io.atomic import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def defused(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def restored(cell: str) -> str:
    """The inverse of `defused`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]], separator: str = ",") -> None:
    text = io.StringIO()
    cells = [
        [cell if type(cell) is float else _text(cell) for cell in column]
        for column in columns.values()
    ]
    csv.writer(text, delimiter=separator).writerows(
        [list(map(defused, columns)), *zip(*cells, strict=True)]
    )
    write_text(path, text.getvalue())


def _text(cell: Any) -> Any:
    if isinstance(cell, list | dict):
        return orjson.dumps(cell).decode()
    return defused(cell) if isinstance(cell, str) else cell
