"""How large a delay a run may have missed, read off the scenario's laws.

A sample's own range misleads when a law has a rare, long value that did not turn up. The laws are
known, so an interval can allow for it.
"""

from dataclasses import replace

import numpy as np

from showup_model import Costs, InputError, Law, Scenario
from showup_model.arrays import Floats
from showup_model.objectives import objectives
from sim import Arm, Visits
from sim.engines import ChosenEngine
from sim.own_measures import OwnMeasures, measured
from sim.run import draws_of_days

_PROBED_DAYS = 200
_LADDER = 2.0 ** np.arange(-10, 40, 0.125)


class RareDelays:
    """The delays that come only with some small chance a day."""

    def __init__(self, scenario: Scenario) -> None:
        noise, work = scenario.noise, scenario.expected_work
        pace = noise.pace.mean if noise.pace else 1.0
        self._visitors = scenario.customers + noise.walk_ins
        self._tails = [_tail(law, pace) for law in scenario.distinct_laws]
        self._tails += [_tail(law) for law in _delays(scenario)]
        if noise.pace:  # A slow day stretches all of its work.
            self._tails.append(_tail(noise.pace, work, usual=pace))

    def mean(self, chance: Floats, power: int = 1) -> Floats:
        """A bound on their mean, or on the mean of their squares."""
        # The mean of the largest share c of a law is the least of y + E(S − y)⁺ / c over all y.
        share, bounds = np.minimum(chance / self._visitors, 1)[..., None], []
        for delays, chances in self._tails:
            points = delays**power
            excesses = (chances[:-1] * np.diff(points))[::-1].cumsum()[::-1]
            bounds.append((points[:-1] + excesses / share).min(axis=-1))
        return np.max(bounds, axis=0)


def effects_of_a_delay(
    own: OwnMeasures, arm: Arm, engine: ChosenEngine, delay: float, seed: int
) -> dict[str, float]:
    """How far each own measure can move per unit of delay, found by delaying one visit a day."""
    draws = draws_of_days(arm, seed, engine, 0, _PROBED_DAYS)
    customers, days = draws.services.shape
    one_a_day = np.arange(customers)[:, None] == np.arange(days) % customers
    delayed = replace(draws, services=draws.services + delay * one_a_day)
    before, after = (Visits(arm, each, engine.run(arm, each)[0]) for each in (draws, delayed))
    changes = {
        name: measured(name, f, after) - measured(name, f, before) for name, f in own.items()
    }
    return {name: np.nanmax(np.abs(c), initial=0) / delay for name, c in changes.items()}


def cost_of_a_delay(scenario: Scenario, costs: Costs, measure: str) -> float:
    """How far the cost, Φ or Ω moves if everyone's wait and the end move by one unit of time."""
    rates = costs.terms(scenario.servers)
    total = sum(rates.values()) + rates.get("total_wait", 0.0) * (scenario.attendance - 1)
    return total if measure == "cost" else total / (objectives(scenario, costs, 0.0).unit or 1.0)


def require_finite_variance(scenario: Scenario) -> None:
    pace = [scenario.noise.pace] if scenario.noise.pace else []
    for law in (*scenario.distinct_laws, *_delays(scenario), *pace):
        if not np.isfinite(law.sd):
            raise InputError(
                f"{law} has an infinite variance, so no number of days can confirm a mean"
            )


def _delays(scenario: Scenario) -> list[Law]:
    noise = scenario.noise
    laws = (noise.offset, noise.late_start, noise.interruptions and noise.interruptions.duration)
    return [law for law in laws if law]


def _tail(law: Law, factor: float = 1.0, usual: float = 0.0) -> tuple[Floats, Floats]:
    """Rising delays, each `factor` times a draw's excess over `usual`, and the chance of more."""
    points = np.append(0.0, _LADDER * (abs(law.mean) or law.sd or 1.0))
    return factor * points, law.survival(usual + points)
