import dataclasses

import numpy as np
import pytest
from scipy import stats

import showup as su
import sim

from oracles import lindley_waits
from support import most_by_chance

pytestmark = pytest.mark.slow

GRID, OFF_GRID = [0, 0, 1, 2.5, 3.5, 4], np.sqrt([0, 0, 1, 5, 11, 19])
DAYS = {
    "lognormal": (su.Scenario(6, 0.8, su.Lognormal(1, 0.46), close=5), OFF_GRID),
    "heavy tail": (su.Scenario(6, 0.8, su.Lognormal(1, 4), close=3), GRID),
    "pareto": (su.Scenario(6, 0.9, stats.pareto(2.2, scale=0.5)), GRID),
    "spike at zero": (su.Scenario(6, 0.9, su.Gamma(1, 4)), GRID),
    "discrete": (su.Scenario(6, 0.75, su.Empirical([0.5, 0.5, 1, 1.5, 3]), close=4.5), GRID),
    "discrete, off the grid": (su.Scenario(6, 0.75, su.Empirical([0.1, 1, 2.3])), OFF_GRID),
    "constant": (su.Scenario(6, 1, su.Constant(1), close=6), GRID),
    "mixed": (
        su.Scenario(6, [0.9, 0.6] * 3, [su.Constant(1), su.Uniform(0, 2)] * 3, close=5),
        GRID,
    ),
    "mixed, off the grid": (su.Scenario(6, 0.9, [su.Constant(1), su.Gamma(1, 0.5)] * 3), OFF_GRID),
    "rare waits": (su.Scenario(6, 0.8, su.Lognormal(1, 0.5)), 5 * np.arange(6)),
}


@pytest.mark.parametrize("day", DAYS)
def test_a_long_run_agrees(day):
    assert su.validate(*DAYS[day], engine="compiled", tolerance=0.03, rng=0).verdict == "agree"


@pytest.mark.parametrize("day", ["heavy tail", "discrete", "mixed", "rare waits"])
@pytest.mark.parametrize("days", [200, 20_000])
def test_false_alarms_stay_below_alpha(day, days):
    options = {"alpha": 0.05, "engine": "compiled", "replications": days}
    verdicts = [su.validate(*DAYS[day], rng=seed, **options).verdict for seed in range(100)]
    assert verdicts.count("disagree") <= most_by_chance(100, 0.05)


@pytest.mark.parametrize("day", ["lognormal", "heavy tail", "discrete", "mixed"])
def test_slow_service_is_caught(day):
    def slow(arm, draws):
        return sim.compiled_engine(arm, dataclasses.replace(draws, services=1.03 * draws.services))

    assert su.validate(*DAYS[day], engine=slow, replications=1_000_000, rng=0).verdict == "disagree"


def test_the_wrong_family_with_the_right_moments_is_caught():
    rng = np.random.default_rng(0)
    waits = lindley_waits(GRID, 0.8, 50_000, rng, lambda shape: rng.gamma(4, 0.25, shape))
    for law, verdict in ((su.Gamma(1, 0.5), "agree"), (su.Lognormal(1, 0.5), "disagree")):
        assert su.validate(su.Scenario(6, 0.8, law), GRID, observed=waits).verdict == verdict


def test_waits_that_truly_lie_on_a_grid_are_not_taken_for_rounded():
    rng, values, times = np.random.default_rng(0), [5, 10, 30], [0, 10, 25, 35]
    waits = lindley_waits(times, 0.8, 50_000, rng, lambda shape: rng.choice(values, shape))
    assert (
        su.validate(su.Scenario(4, 0.8, su.Empirical(values)), times, observed=waits).verdict
        == "agree"
    )


def test_an_infinite_variance_is_refused():
    with pytest.raises(su.InputError, match="infinite variance"):
        su.validate(su.Scenario(2, service=stats.pareto(1.5)), [0, 1])
