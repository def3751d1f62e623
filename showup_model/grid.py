"""The coarsest grid that some numbers lie on."""

import math
from fractions import Fraction

import numpy as np

from showup_model.arrays import Floats


def common_step(values: Floats, finest: float, rounding: float = 1e-12) -> float | None:
    """The largest step of at least `finest` that divides all the values, if there is one.

    A value may miss the grid by `rounding` times the largest value.
    """
    sizes = np.abs(values)
    largest = float(sizes.max(initial=0))
    if not largest:
        return None
    most_cells, cells = largest / finest * (1 + rounding), 1
    while cells <= most_cells:
        step = largest / cells
        strays = sizes[np.abs(sizes - np.rint(sizes / step) * step) > rounding * largest]
        if not strays.size:
            return step
        finer = math.lcm(cells, _denominator(float(strays[0]) / largest, rounding))
        if finer == cells:
            break
        cells = finer
    return None


def _denominator(ratio: float, rounding: float) -> int:
    """Of a simple fraction within `rounding` of the ratio."""
    limit = 1
    while abs((near := Fraction(ratio).limit_denominator(limit)) - ratio) > rounding:
        limit *= 2
    return near.denominator
