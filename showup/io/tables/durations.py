"""Reading a column of durations, in any usual unit or form, as minutes."""

import re

import numpy as np

from showup.io.tables.columns import Columns
from showup.io.tables.numerals import decimal_mark, parse_number
from showup_model import checks
from showup_model.arrays import Floats

_SPELLINGS = {
    "s": ("s", "sec", "secs", "second", "seconds", "sek", "sekunden"),
    "min": ("m", "min", "mins", "minute", "minutes", "minuten"),
    "h": ("h", "hr", "hrs", "hour", "hours"),
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_SECONDS = {"s": 1, "min": 60, "h": 3600}
_WITH_UNIT = re.compile(r"(.*?)\s*([a-zA-Z]*)\.?")
_WITH_COLONS = re.compile(r"(?:0 days )?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
# With no unit given, a typical visit outside these minutes suggests another unit.
_PLAUSIBLE = (0.75, 120)


def read_durations(columns: Columns, column: int, unit: str | None, decimal: str | None) -> Floats:
    """Read each row's duration in minutes, with NaN where a cell holds none.

    A unit in the cell comes first, then the `unit` given, then one in the heading. With none of
    these, the numbers must be plausible as minutes.
    """
    cells = columns.cells(column)
    first_rows = dict(zip(reversed(cells), reversed(columns.rows), strict=True))
    split = {cell: match for cell in first_rows if (match := _WITH_UNIT.fullmatch(cell))}
    numbers = sorted((first_rows[cell], match[1]) for cell, match in split.items())
    mark = decimal_mark(columns.table, numbers, decimal)
    if unit is not None:
        unit = _UNITS[checks.choice("unit", unit.lower(), _UNITS)]
    words = columns.words(column)
    unit = unit or {"mm ss": "min", "hh mm": "h"}.get(words[-5:])
    unit = unit or next((_UNITS[word] for word in reversed(words.split()) if word in _UNITS), None)

    pairs = [m for cell in first_rows if (m := _WITH_COLONS.fullmatch(cell)) and m[3] is None]
    # 0:12 is twelve minutes, but 12:30 could be twelve and a half minutes or hours.
    pair_unit = unit or ("h" if 2 * sum(int(m[1]) == 0 for m in pairs) > len(pairs) else None)
    if pairs and pair_unit not in {"h", "min"}:
        problem = f"{checks.shown(pairs[-1][0])} could be minutes:seconds or hours:minutes"
        raise columns.table.error(
            first_rows[pairs[-1][0]], f"{problem}; say --unit min or --unit h"
        )

    seconds, unitless = dict.fromkeys(first_rows, np.nan), set()
    for cell, match in split.items():
        if colons := _WITH_COLONS.fullmatch(cell):
            larger = 3600 if colons[3] else _SECONDS[pair_unit or "h"]
            seconds[cell] = (
                larger * int(colons[1]) + larger // 60 * int(colons[2]) + float(colons[3] or 0)
            )
        elif (number := parse_number(match[1], mark)) is not None and abs(number) < 1e12:
            own = _UNITS.get(match[2].lower()) if match[2] else unit or "min"
            seconds[cell] = number * _SECONDS[own] if own else np.nan
            if not match[2] and not unit and number > 0:
                unitless.add(cell)
    minutes = np.array([seconds[cell] for cell in cells]) / 60
    typed = [m for cell in first_rows if (m := _WITH_COLONS.fullmatch(cell)) and m[3] == "00"]
    if len(typed) > len(first_rows) / 2 and np.nanmedian(minutes) > _PLAUSIBLE[1] and unit != "h":
        # Excel takes a typed 12:30 for twelve and a half hours.
        if unit != "min":
            problem = f"{checks.shown(typed[0][0])} is hours long, unless it was typed as min:sec"
            raise columns.error(f"{problem}; say which with --unit h or --unit min")
        minutes /= 60
    if unitless:
        typical = float(np.median(minutes[[cell in unitless for cell in cells]]))
        if not _PLAUSIBLE[0] <= typical <= _PLAUSIBLE[1]:
            problem = (
                f"{columns.listing([column])} is typically {typical:g}, which is unlike minutes"
            )
            raise columns.error(f"{problem}; say which with --unit s, min or h")
    return minutes
