"""The chance that work runs past the start of each break, on exact or simulated days."""

from functools import partial
from typing import NamedTuple

import numpy as np

from analytic import Evaluation
from showup_model import Scenario
from showup_model.arrays import Bools
from sim import Simulation, Visits, simulate
from sim.own_measures import OwnMeasures
from sim.statistics.certainty import is_fixed_day
from validation.verification.bounds import binomial_interval


class Chance(NamedTuple):
    """A probability, and the top of its 95% interval. The two are equal if it is exact."""

    value: float
    top: float


def break_overruns(day: Evaluation | Simulation) -> list[Chance]:
    """A chance for each break. A simulation's days are run again, since it does not keep these."""
    if isinstance(day, Evaluation):
        return [Chance(chance, chance) for chance in (delay.chance for delay in day._breaks)]
    if not day.scenario.breaks:
        return []
    late = break_measures(day.scenario)
    run = simulate(
        day.scenario, day.schedule, replications=day.replications, rng=day.seed, measures=late
    )
    chances, days = np.array([getattr(run, name) for name in late]), float(run.replications)
    tops = binomial_interval(np.rint(chances * days), np.array(days), risk=0.05)[1]
    tops = chances if is_fixed_day(day.scenario) else tops
    return list(map(Chance, chances.tolist(), tops.tolist()))


def break_measures(scenario: Scenario) -> OwnMeasures:
    """For each break, a measure of whether it starts late."""
    return {f"break {k}": partial(_starts_late, k) for k in range(len(scenario.breaks))}


def _starts_late(number: int, visits: Visits) -> Bools:
    return visits.break_delays[:, number] > visits.arm.instant
