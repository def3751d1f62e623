"""A schedule's cost as a function of its gaps, for the searches to work on.

With a late start, the first gap runs from the opening to the first appointment.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from analytic.exponential import chain
from analytic.lattice.recursion import Leaving
from analytic.line import Line
from analytic.search.certificate import ROUNDING
from showup_model import Costs, Scenario
from showup_model.arrays import Floats


class Queue(Protocol):
    """Σ weight_k w_k over the rows that some gaps separate.

    A line with delays also pays `leaving` for the time past t_n and past closing.
    """

    def weighted_waits(self, gaps: Floats, weights: Floats, leaving: Leaving) -> float: ...

    def weighted_waits_and_slopes(
        self, gaps: Floats, weights: Floats, leaving: Leaving
    ) -> tuple[float, Floats]: ...


@dataclass(frozen=True)
class ExponentialQueue:
    shows: Floats
    mean_service: float

    def weighted_waits(self, gaps: Floats, weights: Floats, leaving: Leaving) -> float:
        rows = chain.queue_lengths(gaps / self.mean_service, self.shows, chain.NEGLIGIBLE)
        return self.mean_service * float(weights @ chain.wait_moments(*rows)[0])

    def weighted_waits_and_slopes(
        self, gaps: Floats, weights: Floats, leaving: Leaving
    ) -> tuple[float, Floats]:
        gaps = gaps / self.mean_service
        rows = chain.queue_lengths(gaps, self.shows, chain.NEGLIGIBLE)
        total, slopes, _ = chain.weighted_wait_slopes(
            gaps, self.shows, weights, *rows, chain.NEGLIGIBLE
        )
        return self.mean_service * total, slopes


class Part(NamedTuple):
    """One term of a cost that is a weighted sum: over kinds of day, or to extrapolate lattices."""

    share: float
    line: Line
    queue: Queue


class _Prices(NamedTuple):
    """What a part's waits cost, and its `fixed` cost past t_n."""

    weights: Floats
    leaving: Leaving
    fixed: float

    @classmethod
    def of(cls, line: Line, waiting: float, end: float, overtime: float | None = None) -> "_Prices":
        """With an `overtime` rate, the phantom at closing has a row too."""
        weights = waiting * (line.shows[:-1] if overtime is None else line.shows)
        weights[: line.lead] = 0
        if line.delays:
            return cls(weights, (end, overtime or 0.0), 0.0)
        last = len(line.shows) - 2  # Their wait and their work delay the end of the day.
        weights[last] += end
        weights[last + 1 :] = overtime
        return cls(weights, (0.0, 0.0), end * line.shows[last] * line.laws[last].mean)


class Objective:
    """The cost of a schedule. It has a kink where t_n passes the closing time."""

    def __init__(self, parts: Sequence[Part], scenario: Scenario, costs: Costs) -> None:
        self.parts, self.costs, self.unit = parts, costs, scenario.mean_service
        self.lead = parts[0].line.lead
        self.size = self.lead + scenario.customers - 1
        # A closing time without an overtime cost changes nothing, and is treated as 0.
        self.close = (scenario.close or 0.0) if costs.overtime else 0.0
        self.late_rate = costs.server + costs.overtime
        # What it costs to add a unit of time to every wait and to the end.
        self.delay_rate = costs.waiting * scenario.attendance + self.late_rate
        # Costs closer than this differ by rounding alone, even where they should be 0.
        self.rounding = ROUNDING * (self.late_rate + costs.waiting) * scenario.expected_work
        self._late = [_Prices.of(part.line, costs.waiting, self.late_rate) for part in parts]
        self._early = [
            _Prices.of(part.line, costs.waiting, costs.server, costs.overtime) for part in parts
        ]

    def late(self, gaps: Floats) -> tuple[float, Floats]:
        """The cost and its slopes if t_n is at or past closing; otherwise less than the cost."""
        waiting, slopes = self._with_slopes(gaps, self._late)
        return waiting + self._late_staffing(gaps), slopes + self.late_rate

    def early(self, gaps_to_close: Floats) -> tuple[float, Floats]:
        """The cost and its slopes in the gaps, the last of which runs from t_n to closing."""
        waiting, slopes = self._with_slopes(gaps_to_close, self._early)
        slopes[:-1] += self.costs.server
        return waiting + self.costs.server * float(gaps_to_close[:-1].sum()), slopes

    def slopes(self, gaps: Floats) -> Floats:
        if gaps.sum() >= self.close:
            return self.late(gaps)[1]
        slopes = self.early(np.append(gaps, self.close - gaps.sum()))[1]
        return slopes[:-1] - slopes[-1]

    def cost(self, gaps: Floats) -> float:
        last = float(gaps.sum())
        if last >= self.close:
            return self._alone(gaps, self._late) + self._late_staffing(gaps)
        return (
            self._alone(np.append(gaps, self.close - last), self._early) + self.costs.server * last
        )

    def longest_span(self, cost: float) -> float:
        """No schedule that costs this or less can have a later t_n."""
        return (max(cost, self.rounding) + self.costs.overtime * self.close) / self.late_rate

    def _late_staffing(self, gaps: Floats) -> float:
        return self.late_rate * float(gaps.sum()) - self.costs.overtime * self.close

    def _alone(self, gaps: Floats, prices: Sequence[_Prices]) -> float:
        return sum(
            part.share * (part.queue.weighted_waits(gaps, weights, leaving) + fixed)
            for part, (weights, leaving, fixed) in zip(self.parts, prices, strict=True)
        )

    def _with_slopes(self, gaps: Floats, prices: Sequence[_Prices]) -> tuple[float, Floats]:
        total, slopes = 0.0, np.zeros(len(gaps))
        for part, (weights, leaving, fixed) in zip(self.parts, prices, strict=True):
            value, gradient = part.queue.weighted_waits_and_slopes(gaps, weights, leaving)
            total, slopes = total + part.share * (value + fixed), slopes + part.share * gradient
        return total, slopes
