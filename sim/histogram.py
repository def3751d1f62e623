"""The distribution of each customer's wait, from histograms of a fixed size.

Bins are read off the bits of a float32: 32 to each doubling, so none is wider than 3.2% of its
waits. The first bin holds the waits that count as zero, and the second those too short to code.
"""

from typing import Self

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel
from sim.totals import ROUNDING

_ZERO = np.float32(ROUNDING)
_SHIFT = 23 - 5
_WIDEST_BIN = 2.0**-5
_SMALLEST, _LARGEST = 2.0**-12, 2.0**16  # in mean services
_FIRST_CODE, _LAST_CODE = (
    int(np.float32(x).view(np.int32)) >> _SHIFT for x in (_SMALLEST, _LARGEST)
)
_BINS = _LAST_CODE - _FIRST_CODE + 2
# Most waits land in one bin. Counting several rows at once keeps each from stalling on the last.
_TOGETHER = 4


class WaitHistogram:
    """Counts of waits by customer and bin. The last column takes the no-shows."""

    def __init__(self, customers: int, mean_service: float, discrete: bool) -> None:
        self._unit = mean_service
        self._counts = np.zeros((customers, _BINS + 1), np.int64)
        # Discrete laws put waits on a few values. A bin's mean finds one; interpolation would not.
        self._sums = np.zeros((customers if discrete else 0, _BINS + 1))

    def add(self, waits: Floats) -> None:
        _count(self._counts, self._sums, waits, 1 / self._unit)

    def merge(self, other: Self) -> None:
        self._counts += other._counts
        self._sums += other._sums

    def quantile_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Values that hold the quantiles at two levels between them."""
        low, high = self.quantiles(lower), self.quantiles(upper)
        slack = _WIDEST_BIN if len(self._sums) else 0.0  # A bin may hold several values.
        return low * (1 - slack), high * (1 + slack)

    def quantiles(self, levels: Floats | float) -> Floats:
        """Each customer's quantile, interpolated within its bin. NaN for one who never showed."""
        counts = self._counts[:, :_BINS]
        cumulative = counts.cumsum(axis=1)
        ranks = np.clip(levels, 0, 1) * cumulative[:, -1]
        bins = (cumulative < np.maximum(ranks, 0.5)[:, None]).sum(axis=1).clip(max=_BINS - 1)
        rows = np.arange(len(bins))
        above = (cumulative[rows, bins] - ranks) / np.maximum(counts[rows, bins], 1)
        edges = self._edges
        values = edges[bins + 1] - above * (edges[bins + 1] - edges[bins])
        if len(self._sums):
            values = self._sums[rows, bins] / np.maximum(counts[rows, bins], 1)
        return np.where(cumulative[:, -1] > 0, np.where(bins > 0, values, 0.0), np.nan)

    def shares_within(self, waits: Floats) -> Floats:
        """Customers × waits: the share of visits that waited at most so long."""
        counts, edges = self._counts[:, :_BINS], self._edges
        reach = waits + ROUNDING * self._unit
        bins = np.where(waits > 0, edges.searchsorted(reach, "right") - 1, 0).clip(max=_BINS - 1)
        if len(self._sums):
            passed = self._sums[:, bins] <= reach * counts[:, bins]
        else:
            passed = ((reach - edges[bins]) / np.diff(edges)[bins]).clip(max=1)
        within = (
            counts.cumsum(axis=1)[:, bins] - np.where(bins > 0, 1 - passed, 0) * counts[:, bins]
        )
        shows = counts.sum(axis=1, keepdims=True)
        return (waits >= 0) * within / np.where(shows > 0, shows, np.nan)

    @property
    def _edges(self) -> Floats:
        codes = np.arange(_FIRST_CODE + 1, _LAST_CODE + 2, dtype=np.int32)
        coded = (codes << _SHIFT).view(np.float32).astype(float)
        return np.concatenate(([0, ROUNDING], coded)) * self._unit


@kernel
def _count(counts: Ints, sums: Floats, waits: Floats, per_unit: float) -> None:
    rows, days = waits.shape
    scaled = np.empty(days, np.float32)
    codes, bins = scaled.view(np.int32), np.empty((_TOGETHER, days), np.uint16)
    for first in range(0, rows, _TOGETHER):
        size = min(_TOGETHER, rows - first)
        for k in range(size):
            for day in range(days):
                wait = waits[first + k, day] * per_unit
                scaled[day] = 2 * _LARGEST if np.isnan(wait) else min(wait, _LARGEST)
            for day in range(days):
                code = min(max((codes[day] >> _SHIFT) - _FIRST_CODE, 0), _BINS - 1)
                bins[k, day] = code + (scaled[day] > _ZERO)
            if len(sums):
                for day in range(days):
                    sums[first + k, bins[k, day]] += waits[first + k, day]
        if size == _TOGETHER:
            a, b, c, d = counts[first], counts[first + 1], counts[first + 2], counts[first + 3]
            for day in range(days):
                a[bins[0, day]] += 1
                b[bins[1, day]] += 1
                c[bins[2, day]] += 1
                d[bins[3, day]] += 1
        else:
            for k in range(size):
                for day in range(days):
                    counts[first + k, bins[k, day]] += 1
