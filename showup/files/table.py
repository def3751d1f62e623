"""The one reader of tables: every file becomes rows of text that remember their lines."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from showup.files.delimited import delimited_rows, separator_of
from showup.files.text import decode, read_bytes
from showup_model import InputError, checks

PathLike: TypeAlias = str | os.PathLike[str]

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class RawTable:
    """Rows of stripped cells. Blank lines are gone, but rows of empty cells are not."""

    path: Path
    separator: str
    rows: list[tuple[str, ...]]
    lines: list[int]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""


def read_table(path: PathLike, sheet: str | None = None) -> RawTable:
    """Read CSV, TSV, a plain list or xlsx. The content decides which, not the name."""
    path = checks.path("path", path)
    separator, numbered_rows = _open(path, checks.optional_text("sheet", sheet))
    rows, lines, cells_read = [], [], 0
    for line, cells in numbered_rows:
        cells_read += len(cells)
        if line > MAX_ROWS + 1 or cells_read > MAX_CELLS:
            raise _too_large(path)
        if cells:
            rows.append(tuple(map(str.strip, cells)))
            lines.append(line)
    if not any(map(any, rows)):
        raise InputError(f"{path} is empty")
    return RawTable(path, separator, rows, lines)


def _open(path: Path, sheet: str | None) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or locked Excel file; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        from showup.files.workbook import workbook_rows

        return "", workbook_rows(data, path, sheet)
    text = decode(data, path)
    separator = separator_of(text)
    if text.count("\n") > MAX_ROWS or text.count(separator) > MAX_CELLS:
        raise _too_large(path)
    return separator, delimited_rows(text, separator, path)


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
