import dataclasses

import numpy as np
import pytest
from scipy import stats

import showup as su
import sim
from validation.verification import bounds

from oracles import lindley_waits
from support import most_by_chance

SCENARIO = su.Scenario(10, 0.8)
TIMES = np.array([0, 0, 1, 2, 3, 3, 5, 6, 7, 8.0])
EXACT = su.evaluate(SCENARIO, TIMES)


def their_waits(days, **options):
    return lindley_waits(TIMES, 0.8, days, np.random.default_rng(0), **options)


def checks_failed(result):
    return {rejection.check for rejection in result.rejections}


@pytest.mark.slow
def test_by_default_both_engines_agree_with_theory():
    result = su.validate(SCENARIO.select(range(4)), TIMES[:4], rng=0)
    assert result.verdict == "agree"
    assert [(t.source, t.tolerance) for t in result.trials] == [("simpy", 0.1), ("compiled", 0.005)]
    for trial in result.trials:
        assert (trial.half_widths <= trial.tolerance * np.maximum(EXACT.waits[:4], 1) / 2).all()


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "days"), [(1.2, 20_000), (1.2, 200), (8, 20_000), (12, 20_000)])
def test_false_alarms_stay_below_alpha(gap, days):
    options = {"alpha": 0.05, "engine": "compiled", "replications": days}
    verdicts = [
        su.validate(SCENARIO, gap * np.arange(10), rng=s, **options).verdict for s in range(300)
    ]
    assert verdicts.count("disagree") <= most_by_chance(300, 0.05)


def slow_service(arm, draws):
    return sim.compiled_engine(arm, dataclasses.replace(draws, services=1.02 * draws.services))


def no_shows_wait_zero(arm, draws):
    outcomes = sim.compiled_engine(arm, draws)
    return dataclasses.replace(outcomes, waits=np.nan_to_num(outcomes.waits))


def no_shows_take_service(arm, draws):
    outcomes = sim.compiled_engine(arm, dataclasses.replace(draws, shows=np.ones_like(draws.shows)))
    return dataclasses.replace(outcomes, waits=np.where(draws.shows, outcomes.waits, np.nan))


def ties_in_reverse(arm, draws):
    outcomes = sim.compiled_engine(arm, draws)
    return dataclasses.replace(outcomes, waits=outcomes.waits[[1, 0, 2, 3, 5, 4, 6, 7, 8, 9]])


def server_leaves_early(arm, draws):
    outcomes = sim.compiled_engine(arm, draws)
    left = np.nan_to_num(TIMES[:, None] + outcomes.waits + draws.services).max(axis=0)
    return dataclasses.replace(outcomes, ends=left)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "days", "check"),
    [
        (slow_service, 200_000, "mean"),
        (no_shows_wait_zero, None, "show rate"),
        (no_shows_take_service, None, "mean"),
        (ties_in_reverse, None, "chance of waiting"),
        (server_leaves_early, 200_000, "mean"),
    ],
)
def test_planted_bugs_are_caught(engine, days, check):
    result = su.validate(SCENARIO, TIMES, engine=engine, replications=days, rng=0)
    assert result.verdict == "disagree"
    assert check in checks_failed(result)
    assert check in str(result)


def test_the_queue_and_cost_checks_can_fail():
    result = su.validate(SCENARIO, TIMES, engine=no_shows_take_service, rng=0)
    assert {"queue length", "cost"} <= checks_failed(result)


def test_right_means_with_the_wrong_distribution_are_caught():
    waits = their_waits(20_000)
    positive_mean = EXACT.waits / np.maximum(1 - EXACT.wait_cdf(0), 1e-9)
    reshaped = np.random.default_rng(1).uniform(0, 2, waits.shape) * positive_mean
    result = su.validate(SCENARIO, TIMES, observed=np.where(waits > 0, reshaped, waits))
    assert result.verdict == "disagree"
    assert "distribution" in checks_failed(result)
    assert not checks_failed(result) & {"mean", "chance of waiting"}


@pytest.mark.parametrize("tolerance", [0.1, 100])
def test_fifty_days_are_inconclusive(tolerance):
    result = su.validate(SCENARIO, TIMES, replications=50, tolerance=tolerance, rng=0)
    assert result.verdict == "inconclusive"
    assert f"{result.days_needed:,} days" in str(result).replace("\n", " ")
    enough = {"replications": result.days_needed, "tolerance": tolerance, "engine": "compiled"}
    assert su.validate(SCENARIO, TIMES, rng=0, **enough).verdict == "agree"


@pytest.mark.slow
@pytest.mark.parametrize("times", [[0], [0, 10], [0, 1000]])
def test_waits_that_hardly_vary_raise_no_alarm(times):
    result = su.validate(su.Scenario(len(times), 0.8), times, replications=1000, rng=0)
    assert result.verdict == "inconclusive"
    assert np.isfinite(result.to_frame()).all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "saved",
    [
        lambda waits: waits,
        lambda waits: waits + np.where(np.arange(10) % 2, 1e-15, -1e-15),
        lambda waits: waits.round(1),
        lambda waits: waits.round(6),
        lambda waits: (waits * 60).round() / 60,
        lambda waits: waits.round(1).astype(np.float32),
    ],
    ids=["as is", "float noise", "one decimal", "six decimals", "whole seconds", "float32"],
)
def test_a_correct_outside_simulator_agrees(saved):
    assert su.validate(SCENARIO, TIMES, observed=saved(their_waits(60_000))).verdict == "agree"


@pytest.mark.slow
@pytest.mark.parametrize("decimals", range(2, 7))
def test_waits_rounded_to_zero_are_no_alarm_where_none_is_zero(decimals):
    waits = lindley_waits([0, 0], 1, 1_000_000, np.random.default_rng(0)).round(decimals)
    assert su.validate(su.Scenario(2), [0, 0], observed=waits).verdict == "agree"


def test_waits_rounded_past_the_tolerance_cannot_agree():
    result = su.validate(SCENARIO, TIMES, observed=their_waits(60_000).round())
    assert (result.verdict, result.days_needed) == ("inconclusive", None)


@pytest.mark.slow
def test_claimed_formulas_are_judged_against_simulation():
    def judged(claim):
        return su.validate(su.Scenario(2, 0.8), [0, 1], claimed=claim, engine="compiled", rng=0)

    assert judged(lambda day, times: [0, day.show * np.exp(-times.gaps[0])]).verdict == "agree"
    assert judged([0, 0.235443]).verdict == "disagree"


@pytest.mark.slow
def test_the_error_shrinks_as_one_over_root_days():
    runs = [
        su.validate(SCENARIO, TIMES, engine="compiled", replications=70_000, rng=seed).convergence
        for seed in range(60)
    ]
    assert runs[0].days.tolist() == [64, 256, 1024, 4096, 16_384, 65_536, 70_000]
    squared_ratios = np.mean([(run.error / run.expected_error) ** 2 for run in runs], axis=0)
    # Widest when all customers' errors move together: then this is chi-squared. Error rate 7e-6.
    low, high = np.array(stats.chi2.interval(1 - 1e-6, len(runs))) / len(runs)
    assert ((low < squared_ratios) & (squared_ratios < high)).all()


def test_the_binomial_test_is_exact():
    counts, rate = np.arange(201.0), np.full(201, 0.03)
    rejected = bounds.binomial_rejects(counts, np.full(201, 200.0), rate, rate, 0.01)
    law = stats.binom(200, 0.03)
    assert (rejected == (np.minimum(law.cdf(counts), law.sf(counts - 1)) < 0.005)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0}, "alpha"),
        ({"tolerance": 1e-7}, "limit"),
        ({"observed": np.zeros((10, 3))}, r"10 columns.*\(10, 3\)"),
        ({"observed": np.full((2, 10), -1.0)}, "wait of -1 on day 1"),
        ({"observed": [["a"] * 10]}, "table of numbers"),
        ({"observed": np.zeros((2, 10)), "engine": "simpy"}, "leave out engine"),
        ({"claimed": [0, 1]}, "claimed has 2 waits"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(su.InputError, match=message):
        su.validate(SCENARIO, TIMES, **options)
