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
        return largest

    @cached_property
    def skewness(self) -> float:
        """Of all that can delay the next customer, counting the long side alone."""
        scenario, noise = self._scenario, self._scenario.noise
        laws = _longest_laws(scenario)
        parts = [(1 / len(laws), law, law.mean) for law in laws]
        parts += [(1.0, law, law.mean) for law in (noise.offset, noise.late_start) if law]
        if noise.pace:
            slowed = noise.pace.scaled(scenario.mean_service)
            parts.append((1.0, slowed, slowed.mean))
        if noise.interruptions:
            parts.append((noise.interruptions.probability, noise.interruptions.duration, 0.0))
        squares = cubes = 0.0
        for weight, law, usual in parts:
            spread = math.hypot(law.sd, law.mean - usual)
            if spread == math.inf:
                return math.inf
            steps = spread * _LADDER
            chances = law.survival(np.maximum(usual + steps[:-1], 0))
            cubes += weight * float(np.where(chances > 1e-14, chances, 0) @ np.diff(steps**3))
            squares += weight * spread**2
        return cubes / squares**1.5 if squares else 0.0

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
    """How far the cost, Φ or Ω moves if everyone's wait and the end move by one unit of time."""
    rates = costs.terms(scenario.servers)
    total = sum(rates.values()) + rates.get("total_wait", 0.0) * (scenario.attendance - 1)
    return total if measure == "cost" else total / (objectives(scenario, costs, 0.0).unit or 1.0)


def with_infinite_variance(scenario: Scenario) -> Law | None:
    laws = (*scenario.distinct_laws, *scenario.noise.laws())
    return next((law for law in laws if law.sd == math.inf), None)


def _longest_laws(scenario: Scenario) -> list[Law]:
    """Of very many service laws, those with the longest mean or sd stand for all."""
    laws = scenario.distinct_laws
    ranked = (sorted(laws, key=key)[-16:] for key in (lambda law: law.mean, lambda law: law.sd))
    return list(dict.fromkeys(law for some in ranked for law in some))


def _tail(law: Law, factor: float = 1.0, usual: float = 0.0) -> tuple[Floats, Floats]:
    """Rising delays, each `factor` times a draw's excess over `usual`, and the chance of more."""
    points = _LADDER * (abs(law.mean) or law.sd or 1.0)
    return factor * points, law.survival(usual + points)
