"""How large a delay a run may have missed, read off the scenario's laws.

A sample misleads when a law has a rare, long value that did not turn up. The laws are known, so an
interval can allow for it.
"""

import math
from functools import cached_property

import numpy as np

from showup_model import Costs, Law, Scenario
from showup_model.arrays import Floats
from showup_model.objectives import objectives

_LADDER = np.append(0.0, 2.0 ** np.arange(-10, 40, 0.125))


class RareDelays:
    """The delays that come only with some small chance a day."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def mean(self, chance: Floats, power: int = 1) -> Floats:
        """A bound on their mean, or on the mean of their squares."""
        visitors = self._scenario.customers + self._scenario.noise.walk_ins
        # The mean of the largest share c of a law is the least of y + E(S − y)⁺ / c over all y.
        share, largest = np.minimum(chance / visitors, 1)[..., None], np.zeros(np.shape(chance))
        for delays, chances in self._tails:
            points = delays**power
            excesses = (chances[:-1] * np.diff(points))[::-1].cumsum()[::-1]
            largest = np.maximum(largest, (points[:-1] + excesses / share).min(axis=-1))
        extra = lockout(self._scenario)
        return (largest ** (1 / power) + extra) ** power if extra else largest

    def cost(self, chance: Floats, costs: Costs, measure: str, longest: float = math.inf) -> Floats:
        """What they add to the cost, Φ or Ω, if no time moves by more than `longest`."""
        whole = self.mean(chance)
        delay = np.minimum(whole, longest)
        cost = delay * cost_of_a_delay(self._scenario, costs, measure)
        if not costs.squared_wait:
            return cost
        square = self.mean(chance, power=2)
        if longest < math.inf:  # Two squares differ by the waits' difference times their sum.
            square = np.minimum(square, 2 * whole * longest)
        return cost + costs.squared_wait * self._scenario.attendance * square

    @cached_property
    def skewness(self) -> float:
        """The largest of any one source of delay, with or without no-shows.

        Adding the sources would hide a rare one behind the spread of others that cause no waits.
        """
        scenario, noise = self._scenario, self._scenario.noise
        rates: dict[Law, list[float]] = {law: [] for law in _longest_laws(scenario)}
        for law, rate in zip(scenario.laws, scenario.show_rates.tolist(), strict=True):
            rates.get(law, []).append(rate)
        sources = [
            (law, rate) for law, some in rates.items() for rate in {min(some), max(some), 1.0}
        ]
        sources += [(law, 1.0) for law in noise.laws()]
        if noise.interruptions:
            sources.append((noise.interruptions.duration, noise.interruptions.probability))
        return max(_skewness(law, chance) for law, chance in sources)

    @cached_property
    def _tails(self) -> list[tuple[Floats, Floats]]:
        scenario, noise = self._scenario, self._scenario.noise
        pace = noise.pace.mean if noise.pace else 1.0
        tails = [_tail(law, pace) for law in _longest_laws(scenario)]
        tails += [_tail(law) for law in noise.laws() if law is not noise.pace]
        if noise.pace:  # A slow day stretches all of its work.
            tails.append(_tail(noise.pace, scenario.expected_work, usual=pace))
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
    """How many times over one delay can show in a time of the day."""
    return {"idle": scenario.servers, "break_delay": len(scenario.breaks)}.get(measure, 1)


def lockout(scenario: Scenario) -> float:
    """The longest break, if arriving a moment later can mean waiting until it is over."""
    unpunctual = scenario.noise.offset or scenario.noise.walk_ins
    return max((b.length for b in scenario.breaks), default=0.0) if unpunctual else 0.0


def with_infinite_variance(scenario: Scenario) -> Law | None:
    laws = (*scenario.distinct_laws, *scenario.noise.laws())
    return next((law for law in laws if law.sd == math.inf), None)


def _longest_laws(scenario: Scenario) -> list[Law]:
    """Of very many service laws, those with the longest mean or sd stand for all."""
    laws = scenario.distinct_laws
    ranked = (sorted(laws, key=key)[-16:] for key in (lambda law: law.mean, lambda law: law.sd))
    return list(dict.fromkeys(law for some in ranked for law in some))


def _skewness(law: Law, chance: float) -> float:
    """Of a draw that comes with this chance and is otherwise 0, on its longer side."""
    mean, variance = chance * law.mean, chance * (law.sd**2 + (1 - chance) * law.mean**2)
    if not 0 < variance < math.inf:
        return variance
    steps = math.sqrt(variance) * _LADDER
    above = chance * law.survival(np.maximum(mean + steps[:-1], 0))
    # A survival function says nothing of values below 0.
    below = (1 - chance * law.survival(np.maximum(mean - steps[:-1], 0))) * (steps[:-1] < mean)
    sides = (np.where(side > 1e-14, side, 0) @ np.diff(steps**3) for side in (above, below))
    return float(max(sides)) / variance**1.5


def _tail(law: Law, factor: float = 1.0, usual: float = 0.0) -> tuple[Floats, Floats]:
    """Rising delays, each `factor` times a draw's excess over `usual`, and the chance of more."""
    points = _LADDER * (abs(law.mean) or law.sd or 1.0)
    return factor * points, law.survival(usual + points)
