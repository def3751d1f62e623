"""The one reader of tables: every file becomes rows of text that remember their lines."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from showup.files.delimited import delimited_rows, separator_of
from showup.files.text import decode, read_bytes
from showup_model import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000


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


def read_table(path: PathLike) -> RawTable:
    path = Path(path)
    text = decode(read_bytes(path), path)
    separator = separator_of(text)
    too_large = InputError(f"{path} passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
    if text.count("\n") > MAX_ROWS or text.count(separator) > MAX_CELLS:
        raise too_large
    rows, lines = [], []
    for line, cells in delimited_rows(text, separator, path):
        if cells:
            rows.append(tuple(map(str.strip, cells)))
            lines.append(line)
    if not any(map(any, rows)):
        raise InputError(f"{path} is empty")
    return RawTable(path, separator, rows, lines)
