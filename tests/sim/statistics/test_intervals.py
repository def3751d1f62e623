"""Intervals in the corners: rare events, quantiles, heavy tails and `precision=`."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import stats

import showup as su
from showup.fitting.candidates import contradicts_exponential
from sim.engines.choice import ChosenEngine
from sim.outcomes import arms_of
from sim.scoring import Scoring
from sim.statistics.paired import run_paired

from support import most_by_chance

TIMES = 15 * np.arange(5)
CLOSING_LATE = su.Scenario(5, 0.8, su.Lognormal(13, 6), close=155)
RARE_LONG_VISIT = su.Scenario(2, 0.8, su.Empirical([10] * 1999 + [120]))
HARD = {
    "rare overtime": (CLOSING_LATE, 20_000),
    "rare waits": (su.Scenario(5, 0.8, su.Lognormal(4, 2), close=70), 3000),
    "heavy tail": (su.Scenario(5, 0.8, su.Lognormal(13, 40), close=70), 1000),
    "rare long visit": (
        su.Scenario(5, 0.8, su.Empirical([14, 16, 120], [999, 1000, 1]), close=70),
        1000,
    ),
    "rare no-show": (su.Scenario(5, 0.9999, su.Uniform(29.9, 30.1), close=70), 1000),
    "rare short visit": (
        su.Scenario(5, 1, su.Empirical([1, 30, 30.2], [1, 2000, 2000]), close=70),
        1000,
    ),
    "rare show": (
        su.Scenario(
            5, [0.001, 1, 1, 1, 1], [su.Constant(200)] + [su.Uniform(14, 17)] * 4, close=70
        ),
        1000,
    ),
    "short run": (su.Scenario(5, 0.8, su.Exponential(13), close=70), 20),
}
MEASURES = ("waits", "wait_sd", "wait_p90", "long_wait_share", "overtime", "overtime_probability")
RUNS = 200


def misses(intervals, truth):
    return sum(not np.ravel(low)[-1] <= truth <= np.ravel(high)[-1] for low, high in intervals)


@pytest.mark.slow
@pytest.mark.parametrize("regime", HARD)
def test_intervals_cover_in_hard_regimes(regime):
    day, days = HARD[regime]
    exact = su.evaluate(day, TIMES, tolerance=1e-7)
    runs = [su.simulate(day, TIMES, replications=days, rng=seed) for seed in range(RUNS)]
    for name in MEASURES:
        truth = np.ravel(getattr(exact, name))[-1]
        assert misses((run.interval(name) for run in runs), truth) <= most_by_chance(RUNS, 0.05), (
            name
        )


@pytest.mark.slow
def test_a_difference_that_is_rare_is_covered():
    days = {"a": su.Scenario(3, 0.8), "b": su.Scenario(3, 0.8001)}
    runs = [su.compare(days, [0, 1, 2], replications=1000, rng=seed) for seed in range(RUNS)]
    for name in ("cost", "long_wait_share"):
        changes = (run.difference("b", "a", name) for run in runs)
        truth = runs[0].value("b", name) - runs[0].value("a", name)
        assert misses(((c.low, c.high) for c in changes), truth) <= most_by_chance(RUNS, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("task", [su.simulate, su.compare, su.stress])
def test_nothing_that_can_happen_prints_as_certain(task):
    result = task(CLOSING_LATE, TIMES, replications=300, rng=1)
    assert not re.search(r"± 0(\.0+)?(?![.\d])", str(result))
    assert result.has_note("few_events")


def test_what_cannot_vary_has_no_width_and_needs_no_note():
    random = su.simulate(su.Scenario(2, 0.8), [0, 1], rng=1)
    assert (random.margin("waits")[0], random.margin("overtime"), random.notes) == (0, 0, ())
    fixed = su.simulate(su.Scenario(2, service=su.Constant(15)), [0, 10], replications=9)
    assert (fixed.interval("cost"), fixed.notes) == ((35, 35), ())


def test_an_own_measure_that_never_varied_claims_no_interval():
    never = {"never": lambda visits: visits.end > 1000}
    result = su.simulate(CLOSING_LATE, TIMES, measures=never, rng=1)
    assert result.interval("never") == (-np.inf, np.inf)
    assert any(note.code == "few_events" and "never" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(3))
def test_a_precision_does_not_trust_a_pilot_that_saw_nothing(seed):
    result = su.simulate(RARE_LONG_VISIT, [0, 15], precision=0.005, rng=seed)
    low, high = result.interval("waits", confidence=1 - 1e-6)
    assert low[1] < 0.042 < high[1]
    assert 0 < result.margin("waits")[1] <= 0.005


def test_a_quantile_inside_a_narrow_law_is_within_its_interval():
    low, high = su.simulate(su.Scenario(4, service=su.Uniform(14, 16)), [0] * 4, rng=0).interval(
        "wait_p90"
    )
    truths = [0, 15.8, 32 - 2 * 0.2**0.5, 48 - 2 * 0.6 ** (1 / 3)]
    assert ((low <= truths) & (truths <= high)).all()


@pytest.mark.slow
@pytest.mark.parametrize("task", [su.simulate, su.compare, su.stress, su.stress_curve])
def test_an_infinite_variance_gets_a_note(task):
    day = su.Scenario(2, noise={"interruptions": (0.5, stats.pareto(1.5))})
    assert task(day, [0, 1], replications=50).has_note("infinite_variance")
    with pytest.raises(su.InputError, match="infinite variance"):
        su.simulate(day, [0, 1], precision=0.1)


def test_a_sweep_keeps_the_note():
    frame = su.sweep("simulate", {"close": [75, 900]}, scenario=CLOSING_LATE, schedule=TIMES, rng=1)
    assert frame.notes.isna().tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    "rounded",
    [
        lambda x: 5 * np.rint(x / 5),
        lambda x: 5 * np.ceil(x / 5),
        lambda x: np.maximum(5 * np.rint(x / 5), 5),
        np.rint,
    ],
)
def test_the_test_of_exponential_service_holds_its_level_and_power_on_rounded_logs(rounded):
    rng = np.random.default_rng(0)

    def rejections(draw, logs):
        rounded_logs = (rounded(draw()) for _ in range(logs))
        return sum(contradicts_exponential(log[log > 0]) for log in rounded_logs)

    assert rejections(lambda: rng.exponential(13, 1000), 200) <= most_by_chance(200, 0.01)
    assert rejections(lambda: rng.gamma(4, 13 / 4, 300), 20) == 20


@pytest.mark.parametrize("proven", [True, False])
def test_a_difference_has_one_interval_whatever_rounding_leaves(proven):
    """With all booked at 0 the order cannot move the end. Only our own engine proves that."""
    day = su.Scenario(3, service=[su.Exponential(mean) for mean in (1, 2, 3)])
    arms = arms_of([day], [su.Schedule([0] * 3), su.Schedule([0] * 3, order=[2, 0, 1])])

    def margin(rounding):
        def engine(arm, draws):
            work = draws.of_customers(np.argsort(arm.schedule.order or range(3))).services
            ends = work[0] + work[1] + work[2]
            ends += rounding * bool(arm.schedule.order) * (np.arange(draws.days) % 3)
            return dataclasses.replace(su.compiled_engine(arm, draws), ends=ends)

        chosen = ChosenEngine("rounding", engine, 1e7, own=not proven)
        scoring = Scoring(su.Costs(), measures=["end"])
        found = run_paired(arms, scoring, days=500, seed=1, engine=chosen).difference("end", 1, 0)
        assert not found.excludes_zero
        return found.margin

    assert margin(0) == pytest.approx(margin(1e-15))
    assert (margin(0) == 0) == proven


def test_the_first_customer_is_certain_not_to_wait_for_a_walk_in():
    run = su.simulate(su.Scenario(2, noise={"walk_ins": 2}), [0, 3], replications=200, rng=1)
    assert (run.waits[0], run.margin("waits")[0]) == (0, 0)


class Brisk(su.Behaviour):
    def service_time(self, visitor):
        return visitor.service / 2


@pytest.mark.parametrize("engine", [lambda arm, draws: su.compiled_engine(arm, draws), Brisk])
def test_an_engine_that_cannot_lose_anyone_is_certain_of_it(engine):
    day, run = su.Scenario(2), {"engine": engine, "replications": 2_000, "rng": 1}
    alone = su.simulate(day, [0, 0], **run)
    assert alone.interval("gave_up_share") == (0, 0)
    both = su.compare(day, {"a": [0, 0], "b": [0, 0.1]}, **run)
    assert both.difference("a", "b", "gave_up_share").margin == 0
    assert not any("gave_up" in note for note in (*alone.notes, *both.notes))
