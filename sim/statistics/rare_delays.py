"""How long a delay a run may have missed, worked out from the scenario's laws.

A sample misleads when a law has a rare, long value that did not turn up. We know the laws, so an
interval can allow for it.
"""

import math
from functools import cached_property

import numpy as np

from showup_model import Costs, Law, Scenario
from showup_model.arrays import Floats
from showup_model.objectives import objectives

_GEOMETRIC_GRID = np.append(0.0, 2.0 ** np.arange(-10, 40, 0.125))


class RareDelays:
    """The longest delays of a scenario: those that have only some small `chance` on any day."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def mean(self, chance: Floats, power: int = 1) -> Floats:
        """An upper bound on the mean of those delays, or with `power=2` of their squares."""
        visitors = self._scenario.customers + self._scenario.noise.walk_ins
        # The mean of the top share c of a law S is the minimum over y of y + E max(S − y, 0) / c.
        share, largest = np.minimum(chance / visitors, 1)[..., None], np.zeros(np.shape(chance))
        for delays, chances in self._tails:
            points = delays**power
            excesses = (chances[:-1] * np.diff(points))[::-1].cumsum()[::-1]
            largest = np.maximum(largest, (points[:-1] + excesses / share).min(axis=-1))
        extra = lockout(self._scenario)
        return (largest ** (1 / power) + extra) ** power if extra else largest

    def cost(self, chance: Floats, costs: Costs, measure: str, longest: float = math.inf) -> Floats:
        """What such a delay adds to the cost, Φ or Ω, if no time moves by more than `longest`."""
        whole = self.mean(chance)
        delay = np.minimum(whole, longest)
        cost = delay * cost_of_a_delay(self._scenario, costs, measure)
        if not costs.squared_wait:
            return cost
        square = self.mean(chance, power=2)
        if longest < math.inf:  # a² − b² = (a − b)(a + b)
            square = np.minimum(square, 2 * whole * longest)
        return cost + costs.squared_wait * self._scenario.attendance * square

    @cached_property
    def skewness(self) -> float:
        """The largest skewness of any one source of delay, with or without no-shows.

        The skewness of their sum would not do: the variance of sources that cause no waits could
        hide a rare one that does.
        """
        scenario, noise = self._scenario, self._scenario.noise
        rates: dict[Law, list[float]] = {law: [] for law in _longest_laws(scenario)}
        for law, rate in zip(scenario.laws, scenario.show_rates.tolist(), strict=True):
            rates.get(law, []).append(rate)
        sources = [
            (law, rate) for law, some in rates.items() for rate in {min(some), max(some), 1.0}
        ]
        sources += [(law, 1.0) for law in noise.laws()]
        pauses = (pause for layer in noise.layers for pause in layer.time_away)
        sources += [(pause.duration, pause.probability) for pause in pauses]
        return max(_skewness(law, chance) for law, chance in sources)

    @cached_property
    def _tails(self) -> list[tuple[Floats, Floats]]:
        scenario, noise = self._scenario, self._scenario.noise
        paces = noise.laws_of("pace")
        mean_pace = math.prod(pace.mean for pace in paces)
        tails = [_tail(law, mean_pace) for law in _longest_laws(scenario)]
        tails += [_tail(law) for law in noise.laws() if not any(law is pace for pace in paces)]
        # A slow day stretches all of its work.
        tails += [_tail(pace, scenario.expected_work, usual=pace.mean) for pace in paces]
        return tails


def cost_of_a_delay(scenario: Scenario, costs: Costs, measure: str) -> float:
    """How far the cost, Φ or Ω moves if every wait, break and the end move by one unit of time.

    A squared wait counts with its slope at one mean service.
    """
    rates, breaks = costs.terms_for(scenario), len(scenario.breaks)
    moves = {
        "total_wait": scenario.attendance,
        "priced_wait": float(costs.waiting_rates(scenario) @ scenario.show_rates),
        "squared_wait": 2 * scenario.mean_service * scenario.attendance,
        "paid": 1 + breaks,
        "break_delay": breaks,
    }
    total = sum(rates.values()) + sum(r * (moves.get(name, 1) - 1) for name, r in rates.items())
    return total if measure == "cost" else total / (objectives(scenario, costs, 0.0).unit or 1.0)


def times_counted(scenario: Scenario, measure: str) -> int:
    """How many times one delay can count in a measure: once for each server, or each break."""
    return {"idle": scenario.servers, "break_delay": len(scenario.breaks)}.get(measure, 1)


def lockout(scenario: Scenario) -> float:
    """The longest break, if arriving a moment later can mean waiting until it is over."""
    unpunctual = scenario.noise.offset or scenario.noise.walk_ins
    return max((b.length for b in scenario.breaks), default=0.0) if unpunctual else 0.0


def with_infinite_variance(scenario: Scenario) -> Law | None:
    """A law of the scenario that has an infinite variance, or None."""
    laws = (*scenario.distinct_laws, *scenario.noise.laws())
    return next((law for law in laws if law.sd == math.inf), None)


def _longest_laws(scenario: Scenario) -> list[Law]:
    """The 16 service laws with the largest means, and the 16 with the largest sds, to save time."""
    laws = scenario.distinct_laws
    ranked = (sorted(laws, key=key)[-16:] for key in (lambda law: law.mean, lambda law: law.sd))
    return list(dict.fromkeys(law for some in ranked for law in some))


def _skewness(law: Law, chance: float) -> float:
    """The skewness of a value that is drawn from the law with this chance, and is otherwise 0.

    Only one side of the mean is counted, the one with the larger third moment, so that two long
    tails cannot cancel.
    """
    mean, variance = chance * law.mean, chance * (law.sd**2 + (1 - chance) * law.mean**2)
    if not 0 < variance < math.inf:
        return variance
    steps = math.sqrt(variance) * _GEOMETRIC_GRID
    above = chance * law.survival(np.maximum(mean + steps[:-1], 0))
    # A survival function says nothing of values below 0.
    below = (1 - chance * law.survival(np.maximum(mean - steps[:-1], 0))) * (steps[:-1] < mean)
    sides = (np.where(side > 1e-14, side, 0) @ np.diff(steps**3) for side in (above, below))
    return float(max(sides)) / variance**1.5


def _tail(law: Law, factor: float = 1.0, usual: float = 0.0) -> tuple[Floats, Floats]:
    """A rising grid of delays, and the chance of exceeding each.

    A delay is `factor` times the amount by which a draw exceeds `usual`.
    """
    points = _GEOMETRIC_GRID * (abs(law.mean) or law.sd or 1.0)
    return factor * points, law.survival(usual + points)
