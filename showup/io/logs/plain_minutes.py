"""Logs whose times are plain minutes from the opening, as simulations and studies write them."""

from collections.abc import Collection

import numpy as np

from showup.io.logs.headings import CLOCK_ROLES, headed, not_headed
from showup.io.tables.columns import Columns
from showup.io.tables.numerals import parse_number
from showup_model.arrays import Floats
from showup_model.clock import MINUTES_A_DAY

# Clock times written as hours, as 8.30 or as fractions of a day are all below this.
_HOURS = 24


def columns_of_minutes(columns: Columns, named: Collection[int], free: list[int]) -> list[int]:
    """Find the columns of times that hold plain minutes from the opening.

    The candidates are the `named` columns, and the `free` ones whose headings suggest times.
    """
    timed = {c for role in CLOCK_ROLES for c in headed(columns, f"times.{role}", free)}
    timed -= {*headed(columns, "durations.any", free), *headed(columns, "times.step", free)}
    samples = {}
    for column in not_headed(columns, "times.not_minutes", sorted({*named, *timed})):
        numbers = _numbers(columns.sample(column), None)
        if numbers.size and np.isnan(numbers).mean() < 0.5:
            samples[column] = numbers[~np.isnan(numbers)]
    if not samples:
        return []
    # A slot's number or a lateness has a much smaller range than the day's times.
    widest = max(map(np.ptp, samples.values()))
    found = [c for c, numbers in samples.items() if c in named or 3 * np.ptp(numbers) >= widest]
    if not named and not (len(found) > 1 and headed(columns, "times.start", found)):
        return []
    numbers = np.concatenate([samples[column] for column in found])
    could_be_clock = (numbers >= 100) & (numbers % 100 < 60) & (numbers % 1 == 0)
    in_a_day = np.mean(numbers > _HOURS) > 0.1 and np.mean(numbers > MINUTES_A_DAY) < 0.01
    return found if in_a_day and could_be_clock.mean() < 0.8 else []


def read_minutes(columns: Columns, column: int, decimal: str | None) -> Floats:
    codes, cells = columns.coded(column)
    return _numbers(cells, columns.decimal_mark(column, decimal))[codes]


def _numbers(cells: list[str], mark: str | None) -> Floats:
    return np.array([parse_number(c, mark or ("," if "," in c else ".")) for c in cells], float)
