"""The dynamic program's queue for exponential service.

How long a visit has run says nothing about what is left of it, so there is only one age. While the
server is busy, the number of departures in a gap follows a Poisson law.
"""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from showup_model import Law
from showup_model.arrays import Floats

# The gaps tried are evenly spaced in their square root. On that scale a Poisson count has a
# standard deviation of about 0.5, so this step cannot miss a local minimum.
_ROOT_STEP, _ROOT_MARGIN = 0.05, 7.0
_NEWTON_STEPS = 4


class MemorylessQueue:
    """`Transitions` that try a grid of gaps, so that the cost need not be convex.

    Newton's method then refines the best of them. With a `slot`, the result is rounded to one.
    """

    def __init__(self, law: Law, most: int, slot: float | None = None) -> None:
        self.law, self._slot = law, slot
        self._grid = np.arange(0, math.sqrt(most) + _ROOT_MARGIN, _ROOT_STEP) ** 2
        self._departures = _poisson(self._grid, most)

    @property
    def rests(self) -> Floats:
        return np.array([[self.law.mean], [2 * self.law.mean**2]])

    def best_gaps(self, values: Floats, rate: float) -> tuple[Floats, Floats]:
        empty, rate, most = values[0, 0], rate * self.law.mean, len(values) - 1
        # Row j and column m are for j present, of whom m leave.
        left = np.subtract.outer(np.arange(most + 1), np.arange(most)).clip(min=0)
        above = (values[:, 0] - empty)[left]
        on_grid = rate * self._grid + above @ self._departures[:, :most].T
        place = (on_grid <= on_grid.min(axis=1, keepdims=True) * (1 + 1e-13)).argmax(axis=1)
        low, gaps, high = (self._grid.take(place + k, mode="clip") for k in (-1, 0, 1))

        rises = np.diff(values[:, 0], prepend=empty)
        slopes, bends = rises[left], np.diff(rises, prepend=0)[left]
        for _ in range(_NEWTON_STEPS):
            chances = _poisson(gaps, most)
            slope, bend = rate - _rowwise(chances, slopes), _rowwise(chances, bends)
            gaps = (gaps - slope / np.where(bend > 1e-12 * rate, bend, np.inf)).clip(low, high)
        tried = [self._grid[place], gaps]
        # The best slot is next to the best free gap, or else is 0, where the cost can have another
        # local minimum.
        if self._slot:
            slot = self._slot / self.law.mean
            tried = [0 * gaps, np.floor(gaps / slot) * slot, np.ceil(gaps / slot) * slot]
        totals = np.array([rate * x + _rowwise(_poisson(x, most), above) for x in tried])
        gaps = np.choose(totals.argmin(axis=0), tried) * self.law.mean
        if self._slot:
            gaps = np.rint(gaps / self._slot) * self._slot
        return gaps[:, None], empty + totals.min(axis=0)[:, None]

    def after(self, chances: Floats, gaps: Floats) -> Floats:
        rows = len(chances)
        left = np.subtract.outer(np.arange(rows), np.arange(rows)).clip(min=0)
        moved = chances * _poisson(gaps[:, 0] / self.law.mean, rows)
        after = np.bincount(left.ravel(), moved.ravel(), rows).astype(float)
        after[0] = max(chances.sum() - after[1:].sum(), 0.0)
        return after[:, None]


def _poisson(means: Floats, counts: int) -> Floats:
    """Poisson probabilities, with a row for each mean and a column for each count from 0."""
    count = np.arange(counts)
    return np.exp(xlogy(count, means[:, None]) - means[:, None] - gammaln(count + 1))


def _rowwise(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->i", left, right)
