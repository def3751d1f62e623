"""The lengths and seeds of a validation's extra runs: its pilots and its reference."""

import numpy as np

from showup_model import Scenario
from showup_model.arrays import Floats
from sim import Arm, simulate
from sim.engines.choice import ChosenEngine
from sim.sampling.streams import child_seed

# Keys for `child_seed`, so that no extra run shares a day with the run under test.
CLAIMS_PILOT, TYPICAL_WAITS, REFERENCE_PILOT, REFERENCE = range(4)

_BUDGET_SECONDS, _PILOT_SECONDS = 10, 0.5
_MOST_PILOT_VISITS = 2e6
_LEVELS = np.append(np.linspace(0.02, 0.98, 25), [0.995, 0.999])


def affordable_days(scenario: Scenario, engine: ChosenEngine) -> int:
    """The most days that we run when the user gave no length: roughly ten seconds' work."""
    return max(int(_BUDGET_SECONDS * engine.speed / _visitors(scenario)), 2)


def pilot_days(scenario: Scenario, engine: ChosenEngine) -> int:
    visits = min(_PILOT_SECONDS * engine.speed, _MOST_PILOT_VISITS)
    return max(int(visits / _visitors(scenario)), 2)


def typical_waits(arm: Arm, engine: ChosenEngine, seed: int) -> Floats:
    """Where to test a claimed distribution: at 0, and at waits that span those of a pilot."""
    waits = simulate(
        arm.scenario,
        arm.schedule,
        replications=max(pilot_days(arm.scenario, engine) // 5, 2),
        rng=child_seed(seed, TYPICAL_WAITS),
        engine=engine,
        keep=True,
    ).daily_waits
    points = arm.scenario.mean_service * 2.0 ** np.arange(-2, 3)
    if (waits > 0).any():
        values, counts = np.unique(waits[waits > 0].astype(np.float32), return_counts=True)
        picked = counts.cumsum().searchsorted(_LEVELS * counts.sum())
        # A value that recurs is a jump in the distribution function, so test on both sides of it.
        steps = values[picked[counts[picked] > 3]].astype(float) * (1 - 2e-6)
        points = np.concatenate((points, values[picked], steps))
    # Test just above each point, so that rounding cannot decide on which side a point mass falls.
    return np.unique(np.append(0.0, points * (1 + 1e-6)))


def _visitors(scenario: Scenario) -> float:
    return scenario.customers + scenario.noise.walk_ins
