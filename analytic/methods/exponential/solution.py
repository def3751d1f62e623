"""Turns the output of `chain` into a `Solution`, in the scenario's unit of time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.methods.exponential import chain
from analytic.methods.exponential.phases import Phases
from analytic.methods.solution import Solution, Tail
from showup_model.arrays import Floats


@dataclass(frozen=True)
class ErlangMixture:
    """A wait that is the sum of `low + k` exponential phases with the probability `masses[k]`."""

    masses: Floats
    low: int
    phase_mean: float

    def tail(self, points: Floats) -> Tail:
        chances, excesses = chain.wait_tail(self.masses, self.low, points / self.phase_mean)
        return Tail(np.minimum(chances, 1.0), excesses * self.phase_mean)

    def beyond(self, points: Floats) -> Floats:
        return self.tail(points).chances


class ExponentialSolution(Solution):
    """The queue lengths and waits of one schedule."""

    def __init__(self, gaps: Floats, shows: Floats, phases: Phases) -> None:
        self._phase_mean, self._counts_heads = phases.mean, phases.chances is None
        self._rows = chain.queue_lengths(
            gaps / phases.mean, shows, phases.chances, chain.NEGLIGIBLE
        )
        means, variances = chain.wait_moments(*self._rows)
        self.means = means * phases.mean
        self.variances = variances * phases.mean**2

    def laws(self, reach: float = 0.0) -> Iterator[ErlangMixture]:
        masses, offsets, lows = self._rows
        for row, low in enumerate(lows):
            yield ErlangMixture(masses[offsets[row] : offsets[row + 1]], low, self._phase_mean)

    def chances_beyond(self, points: Floats, rows: int) -> Floats:
        """All rows at once, which is quicker than going through `laws`."""
        chances = chain.chances_beyond(*self._rows, points / self._phase_mean)
        return np.minimum(chances[:rows], 1.0)

    def queue_probabilities(self, customers: int, lengths: int) -> Floats | None:
        if not self._counts_heads:
            return None
        matrix = np.zeros((customers, lengths))
        for row, law in zip(matrix, self.laws(), strict=False):
            cells = row[law.low : law.low + len(law.masses)]
            cells[:] = law.masses[: len(cells)]
        return matrix
