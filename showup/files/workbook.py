"""Rows of an Excel workbook, as the text that its cells would have in a CSV file."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from showup_model import InputError, checks

MAX_UNPACKED_BYTES = 768 * 2**20
# Scripts write formulas with no value, which would read as empty cells.
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_rows(data: bytes, path: Path, sheet: str | None) -> Iterator[tuple[int, list[str]]]:
    """Each row with its number."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // 2**20
                raise InputError(f"{path} unpacks to more than the limit of {limit} MB")
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") and (
                    found := _UNCOMPUTED.search(archive.open(name).read(2**22))
                ):
                    raise InputError(
                        f"{path}: the formula in {found[1].decode()} was never computed; open "
                        "the workbook in Excel and save it"
                    )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for number, values in enumerate(_values(_chosen_sheet(book, path, sheet)), 1):
                yield number, [_text(value) for value in values]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip or XML layers.
        raise InputError(f"{path} is not a readable xlsx workbook: {checks.shown(error)}") from None


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs write a size that is far too small or large.
    return sheet.iter_rows(values_only=True)


def _chosen_sheet(book: Any, path: Path, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        return sheets[checks.choice("sheet", name, sheets)]
    with_data = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
        and any(_text(value)[:1].isdigit() for row in islice(_values(sheet), 50) for value in row)
    ]
    if len(with_data) > 1:
        raise InputError(
            f"{path} has data on the sheets {checks.shown(with_data)}; pick one with --sheet"
        )
    return sheets[with_data[0]] if with_data else book.worksheets[0]


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        moment = (
            value
            if isinstance(value, datetime.datetime)
            else datetime.datetime.combine(datetime.date.min, value)
        )
        moment += datetime.timedelta(seconds=0.5)  # Excel's fractions miss whole seconds by a hair.
        return f"{moment:%H:%M:%S}" if moment.year <= 1900 else f"{moment:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value)
