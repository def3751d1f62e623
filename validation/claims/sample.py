"""The tally of simulated days from which the intervals for claims are made."""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, summing_kernel
from sim import Arm
from sim.outcomes import ROUNDING
from sim.run import Chunk
from sim.scoring import Scoring
from sim.statistics.estimates import Estimates


class Extremes:
    """Each row's least and greatest value, how many values are at each, and how many are not 0.

    `ends` and `at_ends` have a row for the least value, negated, and a row for the greatest.
    """

    def __init__(self, zeros: Floats) -> None:
        self._zeros = zeros[:, None]
        self.ends, self.at_ends = np.full((2, len(zeros)), -np.inf), np.zeros((2, len(zeros)))
        self.non_zero = np.zeros(len(zeros))

    @property
    def ranges(self) -> Floats:
        return self.ends.sum(axis=0)

    def add(self, values: Floats) -> None:
        least, greatest = values.min(axis=1), values.max(axis=1)
        at_ends = [np.count_nonzero(values == end[:, None], axis=1) for end in (least, greatest)]
        non_zero = np.count_nonzero(np.abs(values) > self._zeros, axis=1)
        self._absorb(np.array([-least, greatest]), np.array(at_ends), non_zero)

    def merge(self, other: Self) -> None:
        self._absorb(other.ends, other.at_ends, other.non_zero)

    def _absorb(self, ends: Floats, at_ends: Floats, non_zero: Floats) -> None:
        self.at_ends = self.at_ends * (self.ends >= ends) + at_ends * (ends >= self.ends)
        self.ends = np.maximum(self.ends, ends)
        self.non_zero += non_zero


class Waits:
    """Each customer's longest wait, and how many of their waits were not 0."""

    def __init__(self, customers: int, zero: float) -> None:
        self._zero = zero
        self.longest, self.non_zero = np.zeros((2, customers))

    def add(self, waits: Floats) -> None:
        _add_waits(self.longest, self.non_zero, waits, self._zero)

    def merge(self, other: Self) -> None:
        self.longest = np.maximum(self.longest, other.longest)
        self.non_zero += other.non_zero


class ClaimStatistics:
    """The usual estimates, with the extreme values and the counts that claims need too.

    `points` has an entry for each claim on a distribution or a quantile: the waits, rising and with
    a row per customer, at which to count how many visits waited no longer.
    """

    def __init__(self, arm: Arm, scoring: Scoring, points: Mapping[str, Floats]) -> None:
        customers, self._zero = arm.scenario.customers, ROUNDING * arm.scenario.mean_service
        self.arm, self.points, self.estimates = arm, points, Estimates(arm, scoring)
        self.waits, self.from_arrival = Waits(customers, self._zero), Waits(customers, self._zero)
        # What counts as 0 in each total. Our times may be off by rounding, and the 0.5 keeps a
        # count of 1 from being taken for that. A user's measure has an unknown unit, so must be
        # just 0.
        self.totals = Extremes(
            np.array(
                [0.0 if total in scoring.own else min(self._zero, 0.5) for total in scoring.rows]
            )
        )
        self._between = {
            name: np.zeros((customers, rows.shape[1] + 1), np.int64)
            for name, rows in points.items()
        }

    @property
    def days(self) -> int:
        return self.estimates.totals.count

    def counts_within(self, name: str) -> Floats:
        """How many of each customer's waits were at most each of a claim's points."""
        return self._between[name].cumsum(axis=1)[:, :-1].astype(float)

    def add(self, chunks: Iterator[Chunk]) -> None:
        chunk = next(chunks)
        waits, from_arrival = chunk.outcomes.waits, chunk.outcomes.from_arrival
        table = self.estimates.scoring.table(chunk.visits)
        self.estimates.add_scored(chunk, table)
        self.totals.add(table)
        self.waits.add(waits)
        if self.arm.scenario.noise.offset:
            self.from_arrival.add(waits if from_arrival is None else from_arrival)
        for name, points in self.points.items():
            _count_between(self._between[name], waits, points + self._zero)

    def merge(self, later: Self) -> None:
        self.estimates.merge(later.estimates)
        self.totals.merge(later.totals)
        self.waits.merge(later.waits)
        self.from_arrival.merge(later.from_arrival)
        for name, counts in later._between.items():
            self._between[name] += counts


@summing_kernel
def _add_waits(longest: Floats, non_zero: Floats, waits: Floats, zero: float) -> None:
    for row in range(len(waits)):
        count, longer, so_far = 0, 0, longest[row]
        for day in range(waits.shape[1]):
            count += waits[row, day] > zero
            longer += waits[row, day] > so_far
        non_zero[row] += count
        if longer:
            longest[row] = np.nanmax(waits[row])


@kernel
def _count_between(counts: Ints, waits: Floats, points: Floats) -> None:
    for row in range(len(waits)):
        edges = points[row]
        for wait in waits[row]:
            if wait <= edges[0]:
                counts[row, 0] += 1
            elif not np.isnan(wait):
                first, size = 0, len(edges)
                # A binary search without branches, which the processor would mispredict on random
                # waits.
                while size > 1:
                    half = size // 2
                    first += half * (edges[first + half] < wait)
                    size -= half
                counts[row, first + 1] += 1
