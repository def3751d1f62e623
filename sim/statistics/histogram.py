"""The distribution of each customer's wait, kept in histograms of a fixed size.

The bins grow geometrically, with 32 to each doubling, so none is wider than 3.2% of the waits in
it. A wait's bin is found without a logarithm, from the exponent and the first five mantissa bits of
its float32, which we call its code. The first bin holds the waits that count as zero, and the
second all others below the smallest code.
"""

from typing import Self

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel
from sim.outcomes import ROUNDING
from sim.statistics.intervals import critical_value

_ZERO = np.float32(ROUNDING)
_MANTISSA_BITS = 5
_SHIFT = 23 - _MANTISSA_BITS
_SMALLEST, _LARGEST = 2.0**-12, 2.0**16  # in mean services
_FIRST_CODE, _LAST_CODE = (
    int(np.float32(x).view(np.int32)) >> _SHIFT for x in (_SMALLEST, _LARGEST)
)
_BINS = _LAST_CODE - _FIRST_CODE + 2
# Most waits land in one bin, and each increment of it must wait for the one before. Counting this
# many customers at once lets the processor overlap them.
_TOGETHER = 4


class WaitHistogram:
    """Counts of waits by customer and bin. The last column takes the no-shows."""

    def __init__(self, customers: int, mean_service: float, discrete: bool) -> None:
        self._unit = mean_service
        self._counts = np.zeros((customers, _BINS + 1), np.int64)
        # Under a discrete law the waits take few values, so keep each bin's sum too. Its mean then
        # recovers the value in it, which interpolation would miss.
        self._sums = np.zeros((customers if discrete else 0, _BINS + 1))

    def add(self, waits: Floats) -> None:
        _count(self._counts, self._sums, waits, 1 / self._unit)

    def merge(self, other: Self) -> None:
        self._counts += other._counts
        self._sums += other._sums

    def quantile_interval(self, level: float, confidence: float) -> tuple[Floats, Floats]:
        """A confidence interval for each customer's quantile, between two order statistics.

        Their ranks come from the binomial distribution. Each end is moved outwards by the doubt
        about where in its bin that wait lies.
        """
        shows = np.maximum(self._counts[:, :_BINS].sum(axis=1), 1)
        t = np.nan_to_num(critical_value(confidence, shows), nan=np.inf)
        spread = t * np.sqrt(level * (1 - level) / shows) + 0.5 / shows
        low, high = (self._quantile_end(level + side * spread, side) for side in (-1, 1))
        return np.where(level > spread, low, 0 * low), np.where(
            level + spread < 1, high, high + np.inf
        )

    def _quantile_end(self, levels: Floats, side: int) -> Floats:
        bins, edges = self._bins_at(levels)[0], self._edges
        values, rows = self.quantiles(levels), np.arange(len(bins))
        if len(self._sums):  # The true value may be anywhere in the bin.
            doubt = np.ones(len(bins))
        else:
            # Interpolation assumes that the waits are spread evenly within a bin. The more its
            # neighbours' counts differ from its own, the less we trust that.
            own = self._counts[rows, bins]
            around = self._counts[rows, np.clip([bins - 1, bins + 1], 1, _BINS - 1)]
            beyond_chance = (np.abs(around - own) - 2 * np.sqrt(around + own)).max(axis=0)
            doubt = (beyond_chance / np.maximum(own, 1)).clip(0, 1)
        ends = (values + side * doubt * np.diff(edges)[bins]).clip(edges[bins], edges[bins + 1])
        return np.where(bins > 0, np.where((bins == _BINS - 1) & (side > 0), np.inf, ends), values)

    def _bins_at(self, levels: Floats | float) -> tuple[Ints, Floats]:
        """The bin of each customer's quantile, and the share of that bin which lies above it."""
        counts = self._counts[:, :_BINS]
        cumulative = counts.cumsum(axis=1)
        ranks = np.clip(levels, 0, 1) * cumulative[:, -1]
        bins = (cumulative < np.maximum(ranks, 0.5)[:, None]).sum(axis=1).clip(max=_BINS - 1)
        rows = np.arange(len(bins))
        return bins, (cumulative[rows, bins] - ranks) / np.maximum(counts[rows, bins], 1)

    def quantiles(self, levels: Floats | float) -> Floats:
        """Each customer's quantile, interpolated within its bin. NaN for one who never showed."""
        (bins, above), counts, edges = self._bins_at(levels), self._counts[:, :_BINS], self._edges
        rows = np.arange(len(bins))
        values = edges[bins + 1] - above * (edges[bins + 1] - edges[bins])
        if len(self._sums):
            values = self._sums[rows, bins] / np.maximum(counts[rows, bins], 1)
        return np.where(counts.any(axis=1), np.where(bins > 0, values, 0.0), np.nan)

    def shares_within(self, waits: Floats) -> Floats:
        """The share of each customer's visits with at most each wait: (customers, waits)."""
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


def nearest_bin_edges(waits: Floats, mean_service: float) -> Floats:
    """The nearest edges of the bins. At an edge, a share is counted and not interpolated."""
    fraction, exponent = np.frexp(waits / mean_service)
    steps = 2 ** (_MANTISSA_BITS + 1)  # The fraction is in [1/2, 1).
    return mean_service * np.ldexp(np.round(fraction * steps) / steps, exponent)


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
