"""Finding a worksheet's merged cells and uncalculated formulas, by searching its XML.

openpyxl's fast reader reports neither, and its full one takes several times the time and memory.
"""

import re
import zipfile
from typing import NamedTuple

# Only the start of a sheet is searched. Uncalculated formulas show up early, and no template with
# merged cells is this long.
_BYTES_SEARCHED = 2**23
_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*)><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class Place(NamedTuple):
    """A cell's line, counted from 1, and its column, counted from 0."""

    line: int
    column: int


class SheetMarks(NamedTuple):
    """A sheet's merged cells and formulas.

    Excel stores each formula's result in the file. A script that writes a workbook cannot, and
    stores either nothing or a 0, which we call a false zero.

    Attributes
    ----------
    merged
        The first and last cell of each merged range.
    formulas
        The cells that hold formulas.
    without_value, with_false_zero
        The formulas that were never calculated, each with its cell's name, such as "B2".
    """

    merged: tuple[tuple[Place, Place], ...] = ()
    formulas: frozenset[Place] = frozenset()
    without_value: tuple[tuple[Place, str], ...] = ()
    with_false_zero: tuple[tuple[Place, str], ...] = ()


def read_marks(archive: zipfile.ZipFile, member: str) -> SheetMarks:
    xml = _start_of(archive, member)
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    stored = {
        (_place(letters, digits), (letters + digits).decode()): value
        for letters, digits, attributes, value in formulas
        if value or b't="str"' not in attributes  # A formula may work out to empty text.
    }
    never_opened = _TO_BE_CALCULATED.search(_start_of(archive, "xl/workbook.xml"))
    return SheetMarks(
        merged=tuple((_place(*ends[:2]), _place(*ends[2:])) for ends in _MERGED.findall(xml)),
        formulas=frozenset(place for place, _ in stored),
        without_value=tuple(cell for cell, value in stored.items() if not value),
        with_false_zero=tuple(stored) if never_opened and set(stored.values()) == {b"0"} else (),
    )


def _start_of(archive: zipfile.ZipFile, member: str) -> bytes:
    if member not in archive.namelist():
        return b""
    with archive.open(member) as file:
        return file.read(_BYTES_SEARCHED)


def _place(letters: bytes, digits: bytes) -> Place:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return Place(int(digits), column - 1)
