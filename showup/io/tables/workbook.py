"""Rows of an Excel workbook, as the text that its cells would have in a CSV file."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from showup.io.tables.sheet_marks import Place, SheetMarks, read_marks
from showup.io.tables.text import read_bytes
from showup_model import InputError, checks

MAX_UNPACKED_BYTES = 768 * 2**20
_ROWS_SAMPLED = 50
_MOST_TOTALS = 3


def read_sheet(
    data: bytes, path: Path, name: str | None
) -> tuple[Iterator[tuple[int, list[str]]], SheetMarks]:
    """Each row with its number, and the sheet's merged cells and formulas."""
    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 2**20
            raise InputError(f"{path} unpacks to more than the limit of {limit} MB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _chosen_sheet(book, archive, path, name)
        return _rows(sheet, path), _marks(sheet, archive)


def count_sheets(path: Path) -> int:
    """How many sheets a workbook has, with the hidden ones and those that hold a chart."""
    with _reading(path):
        return len(openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True).sheetnames)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip or XML layers.
        raise InputError(f"{path} is not a readable xlsx workbook: {checks.shown(error)}") from None


def _rows(sheet: Any, path: Path) -> Iterator[tuple[int, list[str]]]:
    with _reading(path):
        for number, values in enumerate(_values(sheet), 1):
            yield number, [_text(value) for value in values]


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs write a size that is far too small or large.
    return sheet.iter_rows(values_only=True)


def _marks(sheet: Any, archive: zipfile.ZipFile) -> SheetMarks:
    return read_marks(archive, sheet._worksheet_path)  # openpyxl has no public name for this.


def _chosen_sheet(book: Any, archive: zipfile.ZipFile, path: Path, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        return sheets[checks.choice("sheet", name, sheets)]
    data = {title: _data(each) for title, each in sheets.items() if each.sheet_state == "visible"}
    with_data = [title for title, places in data.items() if places]
    if len(with_data) > 1:
        # A sheet with only a few formulas is a summary of another sheet, so pass it over.
        summaries = [
            title
            for title in with_data
            if len(data[title]) <= _MOST_TOTALS
            and data[title] <= _marks(sheets[title], archive).formulas
        ]
        with_data = [title for title in with_data if title not in summaries] or with_data
    if len(with_data) > 1:
        raise InputError(
            f"{path} has data on the sheets {checks.shown(with_data)}; pick one with --sheet"
        )
    return sheets[with_data[0]] if with_data else book.worksheets[0]


def _data(sheet: Any) -> set[Place]:
    """Where the first rows have numbers, dates or times."""
    return {
        Place(line, column)
        for line, values in enumerate(islice(_values(sheet), _ROWS_SAMPLED), 1)
        for column, value in enumerate(values)
        if _text(value)[:1].isdigit()
    }


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        moment = (
            value
            if isinstance(value, datetime.datetime)
            else datetime.datetime.combine(datetime.date.min, value)
        )
        moment += datetime.timedelta(seconds=0.5)  # Round to the nearest second.
        return f"{moment:%H:%M:%S}" if moment.year <= 1900 else f"{moment:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value)
