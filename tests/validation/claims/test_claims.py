"""Claims about any measure, with and without an exact answer."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import showup as su
from showup_model.measures import MEASURES
from sim.statistics.certainty import fixed_waits, never_waits
from validation.verification import bounds

from oracles import phase_type_waits
from support import example, halved, longest_wait, most_by_chance, noisy_days, withhold_theory

NAN = np.nan
TIMES = [0, 0.5, 1.5, 2]
CALM = su.Scenario(4, 0.8, su.Exponential(1.5), close=4)
EXACT = su.evaluate(CALM, TIMES)
# The same day, in a form for which these tests withhold the exact answer.
DISGUISED = su.Scenario(4, 0.8, close=4, noise={"pace": 1.5})
CLAIMABLE = [n for n in MEASURES if MEASURES[n].applies(CALM) and not su.why_inexact(CALM, n)]
QUICK = {"engine": "compiled", "tolerance": 1, "rng": 0}


@pytest.fixture(autouse=True)
def no_theory_under_noise(monkeypatch):
    withhold_theory(monkeypatch)


def claim(exact, name, factor=1.0):
    if name == "wait_cdf":
        return {name: lambda y: 1 - factor * (1 - exact.wait_cdf(y))}
    return {name: factor * getattr(exact, name)}


def verdicts(result):
    return [check.verdict for check in result.claims]


@pytest.mark.parametrize("name", CLAIMABLE)
def test_an_exact_answer_settles_a_claim_directly(name):
    def judged(factor):
        return su.validate(CALM, TIMES, claimed=claim(EXACT, name, factor), **QUICK)

    assert (judged(1 + 5e-7).verdict, judged(1 + 5e-6).verdict) == ("agree", "disagree")
    assert {check.method for check in judged(1).claims} == {"exact"}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CLAIMABLE if name not in ("phi", "omega")])
def test_without_one_a_right_claim_agrees_and_one_two_percent_off_is_caught(name):
    right, wrong = (
        su.validate(DISGUISED, TIMES, claimed=claim(EXACT, name, factor), threshold=1.5, rng=0)
        for factor in (1, 1.02)
    )
    assert (right.verdict, wrong.verdict) == ("agree", "disagree")
    assert all(check.precision <= 0.01 for check in right.claims)
    assert f"claimed {name}" in wrong.conclusion()


def test_each_check_says_what_was_found_and_how_well():
    claimed = {"waits": [NAN, 1.1 * EXACT.waits[1], None, NAN], "end": EXACT.end}
    result = su.validate(DISGUISED, TIMES, claimed=claimed, rng=0)
    wait, end = result.claims
    assert (wait.customer, wait.verdict, end.customer, end.verdict) == (
        2,
        "disagree",
        None,
        "agree",
    )
    assert wait.low < EXACT.waits[1] < wait.high
    assert wait.relative_error == pytest.approx(0.1, abs=0.006)
    assert wait.precision == pytest.approx((wait.high - wait.found) / wait.claimed)
    assert result.claims_frame().found.tolist() == [wait.found, end.found]
    assert result.to_dict()["claims"][0]["relative_error"] == wait.relative_error
    assert (result.exact, result.rejections[0].subject) == (None, "customer 2")


@pytest.mark.slow
@pytest.mark.parametrize("noise", [{}, {"pace": su.Empirical([1 - 1e-9, 1 + 1e-9])}])
def test_small_waits_are_judged_by_their_own_size(noise):
    day, truth = su.Scenario(2, 0.8, noise=noise), np.array([0, 0.8 * math.exp(-6)])
    for factor in (0, 1.1):
        days = {"replications": 20_000_000} if noise else {}
        assert su.validate(day, [0, 6], claimed=factor * truth, rng=0, **days).verdict == "disagree"
    right = su.validate(
        day, [0, 6], claimed=truth, rng=0, replications=200_000, tolerance=1, engine="compiled"
    )
    assert right.verdict == ("inconclusive" if noise else "agree")


def test_a_mean_with_too_few_non_zero_days_is_inconclusive():
    day = su.Scenario(2, noise={"pace": 2})
    for wait in (0, 2 * math.exp(-30), 1):
        result = su.validate(day, [0, 60], claimed=[0, wait], replications=10_000, rng=0)
        assert (verdicts(result), result.days_needed) == (["agree", "inconclusive"], None)
    assert "too few non-zero days" in result.conclusion()


def test_the_days_that_it_asks_for_are_enough():
    options = {"claimed": {"waits": EXACT.waits}, "rtol": 0.03, "rng": 0}
    short = su.validate(DISGUISED, TIMES, replications=5000, **options)
    assert short.verdict == "inconclusive"
    assert (
        su.validate(DISGUISED, TIMES, replications=short.days_needed, **options).verdict == "agree"
    )


def mixed_over_pace(name):
    days = [su.evaluate(su.Scenario(2, 0.8, su.Exponential(pace)), [0, 1]) for pace in (0.5, 2)]
    return np.mean([getattr(day, name) for day in days], axis=0)


UNDER_NOISE = {
    "late start": (
        su.Scenario(2, noise={"late_start": su.Exponential(1)}),
        [0, 1],
        {"waits": [1, 3 / math.e], "wait_cdf": {1: stats.gamma.cdf([1, 2], [1, 2])}},
    ),
    "offset": (
        su.Scenario(2, service=su.Exponential(30), noise={"offset": -10}),
        [0, 30],
        {"waits": [0, 30 / math.e], "from_arrival": [10, 30 * math.exp(-2 / 3)]},
    ),
    "interruptions": (
        su.Scenario(3, noise={"interruptions": (0.25, su.Exponential(2))}),
        [0, 0, 0],
        {"waits": [0, 1.5, 3], "idle": 1},
    ),
    "correlation": (
        su.Scenario(2, 0.5, noise={"show_correlation": 0.2}),
        [0, 0],
        {"waits": [0, 0.5 + 0.2 * 0.5]},
    ),
    "pace": (
        su.Scenario(2, 0.8, noise={"pace": su.Empirical([0.5, 2])}),
        [0, 1],
        {"mean_wait": mixed_over_pace("mean_wait"), "cost": mixed_over_pace("cost")},
    ),
    # Walk-ins all come at time 0. One has on average a booked customer and one walk-in ahead.
    "walk-ins": (su.Scenario(1, noise={"walk_ins": 2}), [0], {"walk_in_wait": 2}),
    "servers": (
        su.Scenario(4, servers=2, close=0),
        [0] * 4,
        {"waits": [0, 0, 0.5, 1], "wait_sd": [0, 0, 0.5, 0.5**0.5], "overtime": 2.5},
    ),
}


@pytest.mark.parametrize("source", UNDER_NOISE)
def test_closed_forms_under_noise_are_settled_exactly(source, monkeypatch):
    monkeypatch.undo()
    day, times, claimed = UNDER_NOISE[source]
    checks = su.validate(day, times, claimed=claimed, replications=10, rng=0).claims
    assert {(check.method, check.verdict) for check in checks} == {("exact", "agree")}


@pytest.mark.slow
@pytest.mark.parametrize("source", UNDER_NOISE)
def test_closed_forms_under_each_source_of_noise(source):
    day, times, claimed = UNDER_NOISE[source]
    assert su.validate(day, times, claimed=claimed, rng=0).verdict == "agree"
    name = next(iter(claimed))
    wrong = claimed | {name: 0.98 * np.array(claimed[name])}
    assert su.validate(day, times, claimed=wrong, rng=0).verdict == "disagree"


def test_an_own_measure_is_simulated_beside_exact_claims():
    truth = 3 * 0.8 - 1 + 0.2**3
    options = {"measures": {"longest": longest_wait}, **QUICK}
    right, wrong = (
        su.validate(su.Scenario(3, 0.8), [0] * 3, claimed={"longest": value, "end": 2.4}, **options)
        for value in (truth, 1.02 * truth)
    )
    assert (right.verdict, verdicts(wrong)) == ("agree", ["disagree", "agree"])
    assert [check.method for check in right.claims] == ["simulated", "exact"]
    assert right.summary()["longest"] == right.claims[0].found == right.measures["longest"].value


@pytest.mark.parametrize("day", [CALM, DISGUISED])
def test_an_own_measure_without_a_claim_is_estimated(day):
    options = {"measures": {"longest": longest_wait}, "replications": 500, "rng": 1}
    expected = su.simulate(day, TIMES, **options).interval("longest")
    assert su.validate(day, TIMES, **options).interval("longest") == pytest.approx(expected)


@pytest.mark.slow
def test_with_an_own_engine_the_claims_are_about_that_engine():
    fast = su.evaluate(CALM.with_service_scaled(0.5), TIMES)
    for claimed, verdict in ((fast, "agree"), (EXACT, "disagree")):
        both = {"waits": claimed.waits, "idle": claimed.idle}
        assert su.validate(CALM, TIMES, engine=halved, claimed=both, rng=0).verdict == verdict


@pytest.mark.slow
def test_a_formula_for_a_behaviour_is_confirmed():
    """On 20,000 days, each verdict has over five standard errors to spare."""
    model = example("giving_up").Impatient(1)
    options = {"rtol": 0.1, "replications": 20_000, "rng": 0}
    for share, verdict in ((0.25, "agree"), (0.3, "disagree")):
        claimed = {"waits": [0, 0.5], "gave_up_share": share}
        result = su.validate(su.Scenario(2), [0, 0], engine=model, claimed=claimed, **options)
        assert result.verdict == verdict


@pytest.mark.parametrize("sd", [0.3, 0.7, 2])
def test_a_lattices_error_never_rejects_a_right_claim(sd):
    law = su.PhaseType(1, sd) if sd < 1 else su.Lognormal(1, sd)
    day, times = su.Scenario(2, 0.8, law, close=1), [0, 1]
    second = integrate.quad(lambda y: 1.6 * y * law.survival(np.array(1 + y)), 0, np.inf)[0]
    wait = 0.8 * integrate.quad(lambda y: law.survival(np.array(y)), 1, np.inf)[0]
    claimed = {
        "waits": phase_type_waits([1], 0.8, law.parts()) if sd < 1 else [0, wait],
        "wait_sd": [0, math.sqrt(second - wait**2)],
        "wait_cdf": lambda y: [1, 1 - 0.8 * float(law.survival(np.array(1 + y)))],
        "overtime_probability": 1 - 0.2 * (1 - 0.8 * float(law.survival(np.array(1.0)))),
        "long_wait_share": 0.4 * float(law.survival(np.array(2.0))),
    }
    assert su.validate(day, times, claimed=claimed, **QUICK).verdict == "agree"


RARE_ATOM = su.Empirical([1.0] * 1999 + [120.0])
HARD = {
    "rare waits": (su.Exponential(1), 7),
    "heavy tail": (su.Lognormal(1, 4), 1),
    "barely finite variance": (stats.pareto(2.1, scale=0.5), 1),
    "a rare long visit among short waits": (RARE_ATOM, 0.99),
}


@pytest.mark.slow
@pytest.mark.parametrize("days", [300, 30_000])
@pytest.mark.parametrize("regime", HARD)
def test_false_alarms_stay_below_alpha(regime, days):
    law, gap = HARD[regime]
    times = gap * np.arange(3)
    exact = su.evaluate(su.Scenario(3, 0.8, law), times)
    disguised = dataclasses.replace(exact.scenario.with_service_scaled(0.5), noise=su.Noise(pace=2))
    names = ("waits", "wait_sd", "wait_p90", "end", "long_wait_share")
    options = {
        "claimed": {name: getattr(exact, name) for name in names} | {"last": 60 * exact.waits[-1]},
        "measures": {"last": lambda visits: 60 * visits.waits[:, -1]},
        "threshold": exact.threshold,
        "alpha": 0.05,
        "replications": days,
    }
    found = [su.validate(disguised, times, rng=seed, **options).verdict for seed in range(60)]
    assert found.count("disagree") <= most_by_chance(60, 0.05)


@pytest.mark.slow
@given(noisy_days(), st.integers(0, 2**32))
def test_whoever_is_sure_not_to_wait_never_does(day, seed):
    waits = su.simulate(*day, replications=300, rng=seed, keep=True).daily_waits
    assert np.nansum(waits[:, never_waits(*day)]) <= 1e-9
    spreads = np.fmax.reduce(waits) - np.fmin.reduce(waits)
    assert np.nansum(spreads[fixed_waits(*day)]) <= 1e-9


def test_bounded_laws_can_make_a_later_wait_surely_zero():
    day = su.Scenario(3, service=su.Uniform(1, 2), noise={"late_start": su.Uniform(0, 1)})
    assert never_waits(day, su.Schedule([0, 3, 4.9])).tolist() == [False, True, False]


def test_the_binomial_interval_is_clopper_and_pearsons():
    for successes in (0, 7, 50):
        ours = bounds.binomial_interval(np.array(float(successes)), np.array(50.0), 0.01)
        assert ours == pytest.approx(tuple(stats.binomtest(successes, 50).proportion_ci(0.99)))


@pytest.mark.slow
def test_with_an_infinite_variance_days_can_judge_chances_alone():
    day = su.Scenario(1, noise={"late_start": stats.pareto(1.5)})
    with pytest.raises(su.InputError, match="infinite variance"):
        su.validate(day, [0], claimed=[3])
    assert su.validate(day, [0], claimed={"wait_cdf": {4: [7 / 8]}}, rng=0).verdict == "agree"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claimed": {"wait": [0] * 4}}, "did you mean 'waits'"),
        ({"claimed": {"longest": 1}}, "unknown claimed measure"),
        ({"claimed": {"waits": 1}}, "a number per customer"),
        ({"claimed": {"wait_sd": [1, 2]}}, "2 values of wait_sd"),
        ({"claimed": {"end": [1, 2]}}, "one number"),
        ({"claimed": {"end": "late"}}, "must be numbers"),
        ({"claimed": {"end": np.inf}}, "finite"),
        ({"claimed": {"end": NAN}}, "nothing to judge"),
        ({"claimed": {}}, "nothing to judge"),
        ({"claimed": {"walk_in_wait": 1}}, "no such measure"),
        ({"claimed": {"gave_up_share": 0}}, "nobody gives up"),
        ({"claimed": {"wait_cdf": [0.5] * 4}}, "a function of a wait"),
        ({"claimed": {"wait_cdf": lambda y: 0.5}}, "a number per customer"),
        ({"claimed": {"wait_cdf": lambda y: [1 / y] * 4}}, "raised ZeroDivisionError"),
        ({"claimed": {"wait_cdf": {-1: [0] * 4}}}, "must not be negative"),
        ({"claimed": [0] * 4, "rtol": 0}, "rtol"),
        ({"rtol": 0.1}, "rtol is for claims"),
    ],
)
def test_a_bad_claim_is_refused(options, message):
    with pytest.raises(su.InputError, match=message):
        su.validate(CALM, TIMES, **options)


def test_a_wait_that_never_varies_has_an_sd_of_zero():
    day = su.Scenario(2, noise={"late_start": 5})
    assert su.validate(day, [0, 1], claimed={"wait_sd": [0, 1]}, rng=0).verdict == "agree"


@pytest.mark.parametrize("noise", [{}, {"pace": 1 + 1e-12}])
@pytest.mark.parametrize(("step", "verdict"), [(4, "disagree"), (5, "agree"), (6, "disagree")])
def test_a_step_in_a_distribution_must_be_in_its_place(noise, step, verdict):
    day = su.Scenario(2, service=su.Constant(15), noise=noise)
    claimed = {"wait_cdf": lambda y: [1, float(y >= step)]}
    assert su.validate(day, [0, 10], claimed=claimed, **QUICK).verdict == verdict


def test_a_claim_that_is_right_but_for_rounding_has_no_relative_error():
    claimed = {"wait_cdf": {1.0: [np.nextafter(1, 0)]}}  # The only customer never waits.
    (check,) = su.validate(su.Scenario(1), [0], claimed=claimed, rng=0).claims
    assert (check.verdict, check.relative_error) == ("agree", 0)
