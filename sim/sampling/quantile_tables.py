"""Tables of a law's quantiles, which turn uniform numbers into draws for Sobol sampling.

A table is much faster than inverting the law each time. A level is the chance of exceeding a value,
so small levels give long durations.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np

from showup_model import Law
from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel
from showup_model.laws.base import Scaled
from showup_model.laws.inversion import can_invert, inverse_survival

# The levels are split into cells that shrink towards 0 and 1, with 32 to each halving of the
# distance. A level's cell is read from the leading bits of that distance as a float.
_SHIFT, _HALVINGS = 52 - 5, 24
_CELLS = 32 * _HALVINGS
_FIRST_CODE = (int(np.float64(0.5).view(np.int64)) >> _SHIFT) - _CELLS
# Positions within a cell. A cubic is fitted through the first four, and checked at the last.
_PLACES = np.array([0, 0.25, 0.75, 1, 0.47])
_TOLERANCE = 1e-7
_LEAST_LEVEL = 2.0**-53


class CubicTable:
    """A law's quantile function as a cubic in each cell, to about 10⁻⁷ of the law's width.

    In the far tails, and in a cell where a jump or a corner spoils the fit, the table holds NaN and
    the law itself is inverted.
    """

    def __init__(self, law: Law) -> None:
        self._law, self._lowest = law, float(law.lowest)
        codes = np.arange(_FIRST_CODE, _FIRST_CODE + _CELLS + 1, dtype=np.int64)
        edges = (codes << _SHIFT).view(float)
        tails = edges[:-1, None] + np.diff(edges)[:, None] * _PLACES
        levels = np.stack((tails, 1 - tails), axis=1).reshape(-1, len(_PLACES))
        values = inverse_survival(law, levels.ravel()).reshape(levels.shape)

        # Fitting the rises keeps a cell that lies within a point mass exactly constant.
        rises = values - values[:, :1]
        powers = np.vander(_PLACES, 4, increasing=True)
        cubics = rises[:, :4] @ np.linalg.inv(powers[:4]).T
        bulk = values[np.abs(levels - 0.5) < 0.45]
        allowed = _TOLERANCE * (np.ptp(bulk) + np.abs(values[:, 0] - values[-1, 0]))
        missed = np.abs(cubics @ powers[4] - rises[:, 4]) > allowed
        cubics[:, 0] = np.where(missed, np.nan, values[:, 0])
        self._cubics = np.vstack((cubics, np.full((2, 4), np.nan)))

    def __call__(self, levels: Floats) -> Floats:
        values = np.empty(levels.shape)
        if _interpolate(self._cubics, self._lowest, levels.ravel(), values.ravel()):
            missed = np.isnan(values)
            inside = levels[missed].clip(_LEAST_LEVEL, 1 - _LEAST_LEVEL)
            values[missed] = inverse_survival(self._law, inside)
        return values


class AtomTable:
    """The quantiles of a discrete law.

    A guide table (Chen and Asau, 1974) says where in the cumulative chances to start searching.
    """

    def __init__(self, values: Floats, chances: Floats) -> None:
        self._values = np.array(values[::-1], float)
        self._reached = np.append(np.cumsum(chances[:0:-1]), np.inf)
        size = 1 << max(len(values).bit_length() + 2, 10)
        self._guide = self._reached.searchsorted(np.arange(size + 1) / size, "right")

    def __call__(self, levels: Floats) -> Floats:
        values = np.empty(levels.shape)
        _look_up(self._values, self._reached, self._guide, levels.ravel(), values.ravel())
        return values


QuantileTable: TypeAlias = CubicTable | AtomTable


class QuantileTables:
    """One run's tables, made on first use."""

    def __init__(self) -> None:
        # Keyed by identity, since a user's law may have no hash, or may equal one that draws
        # differently.
        self._made: dict[int, tuple[Law, QuantileTable | None]] = {}

    def of(self, law: Law) -> QuantileTable | None:
        """The law's table, or None if it cannot be inverted."""
        owner, table = self._made.get(id(law), (None, None))
        if owner is not law:
            ours = law.is_built_in() and not isinstance(law, Scaled)
            table = _lasting_table(law) if ours else _table(law)
            self._made[id(law)] = law, table
        return table


def _table(law: Law) -> QuantileTable | None:
    if not can_invert(law):
        return None
    return CubicTable(law) if law.atoms is None else AtomTable(*law.atoms)


# Tables of built-in laws are kept between runs. A search makes hundreds of runs on the same laws,
# and those cannot change in between.
_lasting_table = lru_cache(maxsize=64)(_table)


@kernel
def _interpolate(cubics: Floats, lowest: float, levels: Floats, values: Floats) -> int:
    """Fill in `values` from the cubics, and return how many are left as NaN."""
    missed = 0
    for i in range(len(levels)):
        level = levels[i]
        bits = np.float64(min(level, 1 - level)).view(np.int64)
        # A level too near 0 or 1 has a negative index. As an unsigned number that is huge, so the
        # minimum sends it to the last cell, which holds NaN.
        cell = min(np.uint64((bits >> _SHIFT) - _FIRST_CODE), np.uint64(_CELLS))
        row = cell + cell + np.uint64(level > 0.5)
        x = (bits & ((1 << _SHIFT) - 1)) * 2.0**-_SHIFT
        value = cubics[row, 0] + x * (cubics[row, 1] + x * (cubics[row, 2] + x * cubics[row, 3]))
        values[i] = lowest if value < lowest else value
        missed += value != value
    return missed


@kernel
def _look_up(atoms: Floats, reached: Floats, guide: Ints, levels: Floats, values: Floats) -> None:
    for i in range(len(levels)):
        atom = guide[int(levels[i] * (len(guide) - 1))]
        while reached[atom] <= levels[i]:
            atom += 1
        values[i] = atoms[atom]
