"""Reading the waits from a user's own simulator, for `validate` to judge.

The table has a row for each day and a column for each customer. A no-show's cell is empty.
"""

import re

import numpy as np

from showup.io.tables.numerals import (
    decimal_mark,
    is_missing,
    is_numbering,
    looks_numeric,
    parse_number,
)
from showup.io.tables.table import PathLike, RawTable, read_table
from showup_model import InputError, Scenario, checks
from showup_model.arrays import Floats

_DAY_HEADING = re.compile(r"|#?\s*(day|rep|run|index|id|date|unnamed).*", re.IGNORECASE)
_NUMBERED_HEADING = re.compile(r"\D*(\d+)\D*")


def read_observed(
    path: PathLike,
    scenario: Scenario,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """Days × customers, with NaN for a no-show. A header and day numbers are optional."""
    table = read_table(path, sheet, encoding)
    filled = [row for row, cells in enumerate(table.rows) if any(cells)]
    start = next((k for k, row in enumerate(filled) if _is_day(table.rows[row])), None)
    if start is None:
        raise InputError(f"{table.path} has no rows of waits")
    rows = filled[start:]
    columns = _columns(table, filled[:start], rows, scenario.customers)
    # A row of empty cells is a day on which nobody came, unless such a day is all but impossible.
    if np.prod(1 - scenario.show_rates) * len(rows) > 0.01:
        between = range(rows[0], rows[-1] + 1)
        rows = [r for r in between if any(table.rows[r]) or len(table.rows[r]) >= len(columns)]

    mark = decimal_mark(table, ((r, table.cell(r, c)) for r in rows for c in columns), decimal)
    waits = np.full((len(rows), len(columns)), np.nan)
    for day, row in enumerate(rows):
        for customer, column in enumerate(columns):
            if not is_missing(text := table.cell(row, column)):
                if (wait := parse_number(text, mark)) is None:
                    problem = f"{checks.shown(text)} is not a wait; leave a no-show's cell empty"
                    raise table.error(row, problem)
                waits[day, customer] = wait
    return waits


def _columns(table: RawTable, above: list[int], rows: list[int], customers: int) -> list[int]:
    """Each customer's column: by the numbers in the headings, or else from left to right."""
    for heading_row in reversed(above):
        numbered = {
            int(match[1]): column
            for column, heading in enumerate(table.rows[heading_row])
            if (match := _NUMBERED_HEADING.fullmatch(heading))
            and not _DAY_HEADING.fullmatch(heading)
        }
        if sorted(numbered) in (list(range(base, base + customers)) for base in (0, 1)):
            return [numbered[number] for number in sorted(numbered)]
    width = max(len(table.rows[row]) for row in rows)
    if width < customers:
        raise table.error(rows[0], f"{width} columns, but there are {customers} customers")
    first = int(width > customers and any(_DAY_HEADING.fullmatch(table.rows[r][0]) for r in above))
    for row in rows:
        if any(table.rows[row][first + customers :]):
            raise table.error(row, f"more waits than the {customers} customers")
    return list(range(first, first + customers))


def _is_day(cells: tuple[str, ...]) -> bool:
    """Whether a row holds waits, and is no title, no header, and no row of column numbers."""
    values = [cell for cell in cells if cell]
    if len(values) > 1 and is_numbering(values):
        return False
    waits = sum(looks_numeric(cell) or cell.lower() in {"nan", "na"} for cell in values)
    return waits >= len(values) / 2 and not (cells[0] and _DAY_HEADING.fullmatch(cells[0]))
