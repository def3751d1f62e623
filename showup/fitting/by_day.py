"""Estimates and intervals that treat the day, and not the visit, as the independent unit.

The visits of one day are correlated, so intervals that treated them as independent would be too
narrow. Each estimate here keeps its sums for each day. Resampling the days then only needs a new
weight for each day's sums.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy import stats

from showup_model.arrays import Floats, Ints
from sim.statistics.intervals import critical_value

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


class SampleMoments(NamedTuple):
    """The number of values, their mean and their standard deviation. With none, those are NaN."""

    count: float  # type: ignore[assignment]
    mean: float
    sd: float


@dataclass(frozen=True)
class Sums:
    """For each day, the number of values, their total and the total of their squares."""

    counts: Floats
    totals: Floats
    squares: Floats

    @classmethod
    def of(cls, values: Floats, days: Ints, size: int, weights: Floats | float = 1.0) -> Self:
        """Sum by day. `days` has each value's day, from 0 to `size` - 1.

        `weights` scale the totals and the squares, but not the counts.
        """
        terms = None, weights * values, weights * values**2
        return cls(*(np.bincount(days, term, size).astype(float) for term in terms))

    def moments(self, repeats: Floats | float = 1.0) -> SampleMoments:
        """The moments of all the values, with each day counted `repeats` times."""
        count, total, squares = (float(np.sum(repeats * sums)) for sums in vars(self).values())
        if not count:
            return SampleMoments(0, math.nan, math.nan)
        mean = total / count
        return SampleMoments(count, mean, math.sqrt(max(squares / count - mean**2, 0)))

    def interval(self) -> tuple[float, float]:
        """A 95% interval for the mean."""
        count, mean, _ = self.moments()
        below, above = margins((self.totals - mean * self.counts)[self.counts > 0] / count)
        return mean - below, mean + above


@cache
def student_over_normal(freedom: int) -> float:
    """Student's 95% critical value over the normal one, for these degrees of freedom."""
    return float(stats.t.isf(_TAIL, max(freedom, 1)) / stats.norm.isf(_TAIL))


def margins(contributions: Floats) -> tuple[float, float]:
    """How far a 95% interval extends below and above an estimate.

    `contributions` holds each day's part of the estimate's error. With a few skewed days, Student's
    interval misses too often. So each side is widened by one more day like the most extreme one on
    that side.
    """
    days = len(contributions)
    if days < 2:
        return math.inf, math.inf
    contributions = contributions - contributions.mean()
    student = float(critical_value(CONFIDENCE, days) * math.sqrt(days) * contributions.std(ddof=1))
    return student - float(contributions.min()), student + float(contributions.max())


@dataclass(frozen=True)
class SharedVariance:
    """The variance that the values of one session have in common, by analysis of variance.

    A session is one list on one day. Each list has its own mean, so that a slow doctor does not
    pass for a slow day. `sums` has a column a day, and a row for each term in `_variances`.
    """

    sums: Floats
    kurtosis: float

    @classmethod
    def of(cls, values: Floats, sessions: Ints, days: Ints, lists: Ints, size: int) -> Self:
        """`sessions` has each value's session. `days` and `lists` have each session's."""
        counts = np.bincount(sessions, minlength=len(days))
        in_list = np.maximum(np.bincount(lists, counts), 1)
        list_means = np.bincount(lists[sessions], values, len(in_list)) / in_list
        residuals = values - list_means[lists[sessions]]
        used = counts > 0
        totals = np.bincount(sessions, residuals, len(days))[used]
        squares = np.bincount(sessions, residuals**2, len(days))[used]
        counts, days, lists = counts[used], days[used], lists[used]
        between = totals**2 / counts
        terms = (
            between,
            1 - 1 / np.bincount(lists)[lists],
            squares - between,
            counts - 1,
            counts - counts**2 / in_list[lists],
        )
        kurtosis = np.mean(between**2) / np.mean(between) ** 2 - 3 if between.any() else 0.0
        return cls(np.array([np.bincount(days, term, size) for term in terms]), float(kurtosis))

    @property
    def days(self) -> int:
        """The number of days that have values, or 0 if no session has two values."""
        return int(np.count_nonzero(self.sums[1])) if self.sums[3].any() else 0

    def variances(self, repeats: Floats | float = 1.0) -> tuple[float, float]:
        """The variance between sessions, which chance can make negative, and that within one."""
        between, own, size = self._variances(repeats)
        return (between - own) / size, own

    def interval(self) -> tuple[float, float]:
        """A 95% interval for the shared variance, from the F distribution.

        The lists of one day may be correlated, so each day gives only one degree of freedom. That
        is reduced further if the sessions' means have heavier tails than a normal distribution.
        """
        between, own, size = self._variances(1.0)
        freedom = (self.days - 1) / (1 + max(self.kurtosis, 0) / 2)
        ends = stats.f.isf([_TAIL, 1 - _TAIL], freedom, self.sums[3].sum())
        low, high = np.maximum(between / ends - own, 0) / size
        return float(low), float(high)

    def _variances(self, repeats: Floats | float) -> tuple[float, float, float]:
        """The mean squares between and within sessions, and a session's effective size."""
        between, freedom, within, within_freedom, sizes = (self.sums * repeats).sum(axis=1)
        if not (freedom and within_freedom):
            return math.nan, math.nan, math.nan
        return between / freedom, max(within, 0) / within_freedom, sizes / freedom
