"""Reading a template's columns of numbers for each booking: order, show rate and mean service."""

import re

import numpy as np

from showup.io.tables.columns import Columns, heading
from showup.io.tables.durations import read_durations
from showup.io.tables.numerals import parse_number, parse_ungrouped
from showup.io.templates import written_columns as ours
from showup.io.templates.read_options import ReadOptions
from showup_model import checks
from showup_model.arrays import Floats


def order(columns: Columns, column: int) -> list[int]:
    """The scenario's customer in each row, counted from 0."""
    first, customers = int(columns.words(column) == ours.PLACE), len(columns.rows)
    found, free = [], set(range(customers))
    for row, cell in zip(columns.rows, columns.cells(column), strict=True):
        number = parse_ungrouped(cell)
        if number is None or number - first not in free:
            problem = (
                f"{columns.listing([column])} must list each customer from {first} to "
                f"{first + customers - 1} once, got {checks.shown(cell)}"
            )
            raise columns.table.error(row, f"{problem}; mend it, or say --order-column none")
        found.append(int(number) - first)
        free.remove(found[-1])
    return found


def show_rates(columns: Columns, column: int, options: ReadOptions) -> Floats:
    cells, mark = columns.cells(column), columns.decimal_mark(column, options.decimal)
    rates = np.array([parse_number(cell.rstrip("% "), mark) for cell in cells], float)
    in_percent = np.array(["%" in cell for cell in cells]) | ((rates > 1).sum() > len(rates) / 2)
    rates = np.where(
        in_percent | ("%" in columns.words(column) and (rates > 1).any()), rates / 100, rates
    )
    if is_risk(columns, column):
        rates = (1 - rates).round(12)
    for index in np.flatnonzero(~((rates > 0) & (rates <= 1))):
        problem = (
            f"{checks.shown(cells[index])} under {columns.listing([column])} gives no show "
            "rate in (0, 1]; mend it, or say --show-column none"
        )
        raise columns.table.error(columns.rows[index], problem)
    return rates


def is_risk(columns: Columns, column: int) -> bool:
    """Whether a column holds the chance of not coming."""
    return bool(re.search(rf"{heading('no_show')}|\brisk\b", columns.words(column)))


def mean_services(columns: Columns, column: int, options: ReadOptions) -> Floats:
    means = read_durations(columns, column, options.unit, options.decimal)
    for index in np.flatnonzero(~(means > 0)):
        problem = f"{checks.shown(columns.cells(column)[index])} is not a positive duration"
        raise columns.table.error(
            columns.rows[index], f"{problem}; mend it, or say --duration-column none"
        )
    return means
