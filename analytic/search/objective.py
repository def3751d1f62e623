"""A schedule's cost as a function of its gaps, for the searches to work on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analytic.exponential import chain
from analytic.lattice.recursion import Lattice
from analytic.search.certificate import ROUNDING
from showup_model import Costs, Scenario
from showup_model.arrays import Floats


class Queue(Protocol):
    """Σ weight_k w_k over the rows that some gaps separate."""

    def weighted_waits(self, gaps: Floats, weights: Floats) -> float: ...

    def weighted_waits_and_slopes(self, gaps: Floats, weights: Floats) -> tuple[float, Floats]: ...


@dataclass(frozen=True)
class ExponentialQueue:
    shows: Floats
    mean_service: float

    def weighted_waits(self, gaps: Floats, weights: Floats) -> float:
        rows = chain.queue_lengths(gaps / self.mean_service, self.shows, chain.NEGLIGIBLE)
        return self.mean_service * float(weights @ chain.wait_moments(*rows)[0])

    def weighted_waits_and_slopes(self, gaps: Floats, weights: Floats) -> tuple[float, Floats]:
        gaps = gaps / self.mean_service
        rows = chain.queue_lengths(gaps, self.shows, chain.NEGLIGIBLE)
        total, slopes, _ = chain.weighted_wait_slopes(
            gaps, self.shows, weights, *rows, chain.NEGLIGIBLE
        )
        return self.mean_service * total, slopes


@dataclass(frozen=True)
class BlendedQueue:
    """A weighted sum of lattices: one alone, or two that extrapolate."""

    parts: Sequence[tuple[float, Lattice]]

    def weighted_waits(self, gaps: Floats, weights: Floats) -> float:
        return sum(share * lattice.weighted_waits(gaps, weights) for share, lattice in self.parts)

    def weighted_waits_and_slopes(self, gaps: Floats, weights: Floats) -> tuple[float, Floats]:
        total, slopes = 0.0, np.zeros(len(gaps))
        for share, lattice in self.parts:
            value, gradient = lattice.weighted_waits_and_slopes(gaps, weights)
            total, slopes = total + share * value, slopes + share * gradient
        return total, slopes


class Objective:
    """The cost of a schedule that begins at 0. It has a kink where t_n passes the closing time."""

    def __init__(self, queue: Queue, scenario: Scenario, costs: Costs) -> None:
        self.queue, self.costs, self.unit = queue, costs, scenario.mean_service
        self.works = scenario.show_rates * scenario.mean_services
        # A closing time without an overtime cost changes nothing, and is treated as 0.
        self.close = (scenario.close or 0.0) if costs.overtime else 0.0
        self.late_rate = costs.server + costs.overtime
        # Costs closer than this differ by rounding alone, even where they should be 0.
        self.rounding = ROUNDING * (self.late_rate + costs.waiting) * scenario.expected_work
        self.late_weights = wait_weights(scenario, costs.waiting, self.late_rate)
        self._early_weights = np.append(
            wait_weights(scenario, costs.waiting, costs.server), costs.overtime
        )

    def late(self, gaps: Floats) -> tuple[float, Floats]:
        """The cost and its slopes if t_n is at or past closing; otherwise less than the cost."""
        waiting, slopes = self.queue.weighted_waits_and_slopes(gaps, self.late_weights)
        return waiting + self._late_staffing(gaps), slopes + self.late_rate

    def early(self, gaps_to_close: Floats) -> tuple[float, Floats]:
        """The cost and its slopes in the gaps, the last of which runs from t_n to closing."""
        waiting, slopes = self.queue.weighted_waits_and_slopes(gaps_to_close, self._early_weights)
        slopes[:-1] += self.costs.server
        return waiting + self._early_staffing(gaps_to_close[:-1]), slopes

    def slopes(self, gaps: Floats) -> Floats:
        if gaps.sum() >= self.close:
            return self.late(gaps)[1]
        slopes = self.early(np.append(gaps, self.close - gaps.sum()))[1]
        return slopes[:-1] - slopes[-1]

    def cost(self, gaps: Floats) -> float:
        if gaps.sum() >= self.close:
            return self.queue.weighted_waits(gaps, self.late_weights) + self._late_staffing(gaps)
        gaps_to_close = np.append(gaps, self.close - gaps.sum())
        return self.queue.weighted_waits(gaps_to_close, self._early_weights) + self._early_staffing(
            gaps
        )

    def longest_span(self, cost: float) -> float:
        """No schedule that costs this or less can have a later t_n."""
        return (max(cost, self.rounding) + self.costs.overtime * self.close) / self.late_rate

    def _late_staffing(self, gaps: Floats) -> float:
        return (
            self.late_rate * float(gaps.sum() + self.works[-1]) - self.costs.overtime * self.close
        )

    def _early_staffing(self, gaps: Floats) -> float:
        return self.costs.server * float(gaps.sum() + self.works[-1])


def wait_weights(scenario: Scenario, waiting_cost: float, end_cost: float) -> Floats:
    """What each wait costs. The last one also delays the end of the day."""
    weights = waiting_cost * scenario.show_rates
    weights[-1] += end_cost
    return weights
