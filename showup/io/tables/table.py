"""Reading any table file into rows of text, each with its line number for error messages."""

import os
import re
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from showup.io.tables.archives import ZIP, read_unpacked
from showup.io.tables.delimited import delimited_rows, separator_of
from showup.io.tables.sheet_marks import Place, SheetMarks
from showup.io.tables.text import decode
from showup_model import InputError, checks

PathLike: TypeAlias = str | os.PathLike[str]

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
TOTAL_WORDS = r"(grand )?(totals?|sum|summe|gesamt|average|mean)"
_TOTAL = re.compile(rf"{TOTAL_WORDS}:?$", re.IGNORECASE)


@dataclass(frozen=True)
class RawTable:
    """Rows of stripped cells. Blank lines are gone, but rows of empty cells are not."""

    path: Path
    separator: str
    rows: list[tuple[str, ...]]
    lines: list[int]
    marks: SheetMarks = field(default_factory=SheetMarks)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def refuse_false_zeros(self, columns: Container[int] | None = None) -> None:
        """Refuse uncalculated formulas that were stored as 0, in these columns or else in any."""
        _refuse_uncalculated(
            self,
            [c for c in self.marks.with_false_zero if columns is None or c[0].column in columns],
        )


def read_table(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> RawTable:
    """Read CSV, TSV, a plain list or xlsx, perhaps zipped or gzipped. The content decides which."""
    path = checks.path("path", path)
    data, sheet = read_unpacked(path, checks.optional_text("sheet", sheet))
    if is_calendar(data):
        raise InputError(f"{path} is a calendar, which can be read only as a schedule")
    table = table_of(data, path, sheet, encoding)
    table.refuse_false_zeros()
    return table


def is_calendar(data: bytes) -> bool:
    """Whether a file begins as iCalendar does, in any encoding."""
    return b"BEGIN:VCALENDAR" in data[:100].replace(b"\x00", b"").upper()


def table_of(data: bytes, path: Path, sheet: str | None, encoding: str | None) -> RawTable:
    """Parse a file's bytes. The caller must call `refuse_false_zeros` on the columns it uses."""
    separator, numbered_rows, marks = _open(data, path, sheet, encoding)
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
    table = RawTable(path, separator, rows, lines, marks)
    _refuse_uncalculated(table, marks.without_value)
    return table


def _open(
    data: bytes, path: Path, sheet: str | None, encoding: str | None
) -> tuple[str, Iterator[tuple[int, list[str]]], SheetMarks]:
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or locked Excel file; save it as plain xlsx or CSV")
    if data.startswith(ZIP):
        from showup.io.tables.workbook import read_sheet

        return "", *read_sheet(data, path, sheet)
    text = decode(data, path, encoding)
    separator = separator_of(text)
    if text.count("\n") > MAX_ROWS or text.count(separator) > MAX_CELLS:
        raise _too_large(path)
    return separator, delimited_rows(text, separator, path), SheetMarks()


def _refuse_uncalculated(table: RawTable, formulas: Iterable[tuple[Place, str]]) -> None:
    """Refuse these formulas, unless they are in a row of totals, which is never read."""
    for place, name in formulas:
        row = min(bisect_left(table.lines, place.line), len(table.rows) - 1)
        if not _TOTAL.match(next(filter(None, table.rows[row]), "")):
            raise InputError(
                f"{table.path}: the formula in {name} was never calculated; open the workbook in "
                "Excel and save it"
            )


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
