"""Engines, observed waits and claims against exact answers under noise.

A right "agree" is missed with a chance of at most alpha, which is `ALPHA` throughout.
"""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import showup as su
import sim.sampling.draws
from analytic.methods.solution import TooLargeError
from sim.sampling.streams import Streams
from validation.verification import runner, theory
from validation.verification.cross_check import cross_check
from validation.verification.queues import count_queues

from oracles import lindley_waits
from support import column, most_by_chance, one_day, withhold_theory

pytestmark = pytest.mark.slow

ALPHA = 1e-5
TIMES = [0, 0.5, 1.5, 2.5]
GAMMA, LATE, AWAY = su.Gamma(1, 0.5), su.Exponential(1), (0.3, su.Exponential(1))
PACE, OFFSET = su.Lognormal(1, 0.3), su.Uniform(-1, 1)


@pytest.fixture(autouse=True)
def short_cross_checks(monkeypatch):
    for module in ("cross_check", "validate"):
        monkeypatch.setattr(f"validation.verification.{module}.DEFAULT_DAYS", 1000)


def day(service=None, *, show=0.7, servers=1, queue="appointment", close=3.5, **noise):
    return su.Scenario(4, show, service, close=close, servers=servers, queue=queue, noise=noise)


def judged(scenario, **options):
    return su.validate(scenario, TIMES, **{"alpha": ALPHA, "rng": 0} | options)


def checks_failed(result):
    return {rejection.check for rejection in result.rejections}


OVERTAKING = day(offset=OFFSET)
# Each day, and the one that faulty draws would follow in its place.
SOURCES = {
    "late start": (day(GAMMA, late_start=LATE), day(GAMMA, late_start=su.Exponential(1.05))),
    "interruptions": (day(GAMMA, interruptions=AWAY), day(GAMMA, interruptions=(0.33, AWAY[1]))),
    "pace": (day(pace=PACE), day(pace=su.Lognormal(1, 0.4))),
    "show correlation": (day(show_correlation=0.3), day(show_correlation=0.2)),
    "offset, by arrival": (
        day(offset=OFFSET, queue="arrival"),
        day(offset=su.Uniform(-1.1, 1.1), queue="arrival"),
    ),
    "offset, by appointment": (OVERTAKING, day(offset=su.Uniform(-1.2, 1.2))),
    "walk-ins": (day(walk_ins=1), day(walk_ins=1.05)),
    "servers": (day(su.Exponential(2), servers=2), day(su.Gamma(2, 1.9), servers=2)),
}
DAYS = {name: right for name, (right, _) in SOURCES.items()} | {
    "the first four": day(
        GAMMA, late_start=LATE, interruptions=AWAY, pace=su.Empirical([1, 2]), show_correlation=0.2
    ),
    "a busy pool": day(su.Exponential(2), servers=2, walk_ins=2, pace=PACE, show_correlation=0.2),
    "walk-ins, any law": day(GAMMA, walk_ins=1, late_start=1, close=2),
    "nobody overtakes": day(GAMMA, offset=su.Uniform(-0.25, 0.25), interruptions=AWAY, close=None),
}


@pytest.mark.parametrize("name", DAYS)
def test_both_engines_agree_with_theory(name):
    result = judged(DAYS[name], tolerance=0.5)
    assert [(t.source, t.verdict) for t in result.trials] == [
        ("simpy", "agree"),
        ("compiled", "agree"),
    ]
    assert (result.verdict, result.reference) == ("agree", None)
    assert result.exact.has_waits != (DAYS[name] is OVERTAKING)


def plant(monkeypatch, faulty):
    """Every engine gets the draws of another day."""
    monkeypatch.setattr(
        "sim.run.draw_with",
        lambda sampler, _, *rest: sim.sampling.draws.draw_with(sampler, faulty, *rest),
    )


@pytest.mark.parametrize("source", SOURCES)
def test_a_fault_in_the_draws_is_caught_though_the_cross_check_passes_it(source, monkeypatch):
    right, faulty = SOURCES[source]
    plant(monkeypatch, faulty)
    assert cross_check(right, su.Schedule(TIMES), 1000, seed=0).verdict == "agree"
    result = judged(right, engine="compiled", replications=600_000)
    assert result.verdict == "disagree"
    assert "same draws" not in checks_failed(result)


def test_theory_judges_simpy_too(monkeypatch):
    plant(monkeypatch, day(late_start=su.Exponential(1.5)))
    result = judged(day(late_start=LATE), replications=2000)
    assert [trial.verdict for trial in result.trials] == ["disagree", "disagree"]


@pytest.mark.parametrize("name", ["a busy pool", "offset, by appointment"])
def test_false_alarms_stay_below_alpha(name, monkeypatch):
    """Fails by chance with a probability under 1e-4."""
    exact, arm = su.evaluate(DAYS[name], TIMES), sim.Arm(DAYS[name], su.Schedule(TIMES))
    standard = runner.Standard(arm, exact.costs, theory.Theory(exact, "-"), {}, 0.05, 0, 1)
    draft = standard._draft(0.1, whole_day=True)
    monkeypatch.setattr(runner.Standard, "_draft", lambda *_, **__: draft)
    engines = {sim.engines.choice.COMPILED: 0.1}
    tried = [
        dataclasses.replace(standard, seed=seed).try_engines(engines, 5000, sized=True)
        for seed in range(100)
    ]
    assert sum(t.trials[0].verdict == "disagree" for t in tried) <= most_by_chance(100, 0.05)


def test_with_overtaking_it_says_which_rows_theory_judged():
    result = judged(OVERTAKING, engine="compiled", tolerance=0.05)
    (trial,), exact = result.trials, result.exact
    assert (result.only_the_end, result.references) == (True, {})
    assert np.isnan(trial.half_widths).all()
    for name in ("end", "overtime"):
        assert abs(trial.day_means[name] - getattr(exact, name)) < trial.day_half_widths[name] < 0.1
    assert "theory judges only the show rates, the end of the day and the" in result.notes[0]
    assert "the mean end and overtime are confirmed" in result.conclusion()
    assert "the only check of the engines on the waits" in result.conclusion()
    assert "every mean wait" not in result.conclusion()


def test_the_days_that_it_asks_for_confirm_the_end():
    short = judged(OVERTAKING, engine="compiled", replications=50)
    assert short.verdict == "inconclusive"
    assert judged(OVERTAKING, engine="compiled", replications=short.days_needed).verdict == "agree"


def by_arrival(arm, draws):
    scenario = dataclasses.replace(arm.scenario, queue="arrival")
    return su.compiled_engine(dataclasses.replace(arm, scenario=scenario), draws)


def test_the_cross_check_counts_in_the_verdict(monkeypatch):
    monkeypatch.setattr("validation.verification.cross_check.compiled_engine", by_arrival)
    result = judged(OVERTAKING, replications=200)
    assert (result.verdict, result.days_needed) == ("disagree", None)
    assert checks_failed(result) == {"same draws"}
    assert result.to_dict()["verdict"] == result.summary()["verdict"] == "disagree"


def with_own_draws(arm, draws):
    streams = Streams(int(draws.seeds[0]), 0)
    fresh = sim.sampling.draws.draw(arm.scenario, streams, draws.days + draws.days % 2)
    ours = su.compiled_engine(arm, fresh.between(0, draws.days))
    return su.Outcomes(ours.waits, ours.ends)


def test_with_overtaking_an_own_engines_waits_meet_a_reference_and_its_end_meets_theory():
    right, wrong = (judged(OVERTAKING, engine=engine) for engine in (with_own_draws, by_arrival))
    assert (right.verdict, list(right.references)) == ("agree", ["reference"])
    assert "Theory judges the end of the day and the overtime." in right.notes[0]
    assert {"mean", "same draws"} <= checks_failed(wrong)


def test_an_own_engine_may_make_its_own_draws_where_heads_are_counted():
    assert judged(day(pace=PACE), engine=with_own_draws).verdict == "agree"


def test_an_own_engine_is_still_paired_on_as_many_days(monkeypatch):
    def keeps_walk_ins_waiting(arm, draws):
        ours = su.compiled_engine(arm, draws)
        return dataclasses.replace(ours, walk_in_waits=1.005 * ours.walk_in_waits)

    result = judged(day(walk_ins=1), engine=keeps_walk_ins_waiting)
    assert result.exact is not None
    assert checks_failed(result) == {"same draws"}
    withhold_theory(monkeypatch)  # Then the plan comes from a pilot, to within a few percent.
    before = judged(day(walk_ins=1), engine=keeps_walk_ins_waiting)
    assert result.trials[0].days > 0.9 * before.trials[0].days


def test_heads_are_counted_with_several_servers_and_walk_ins():
    scenario = su.Scenario(4, close=4, servers=2, noise={"walk_ins": 1})
    walk_ins = {"walk_in_arrivals": column([0.125, 0.9]), "walk_in_services": column([2, 1])}
    times, services, shows = [0, 1, 2, 3], [9, 1, 1, 1], [True, True, False, True]
    outcomes = one_day("compiled", times, services, shows, scenario, **walk_ins)
    draws = sim.Draws(column(shows, bool), column(services), **walk_ins)
    counts = np.zeros((4, 4), np.int64)
    count_queues(counts, sim.Visits(sim.Arm(scenario, su.Schedule(times)), draws, outcomes))
    # The first stays all day. A walk-in is there from 0.5 to 2.5, and the second until 3.5.
    assert counts.tolist() == [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 1, 0]]


def test_the_queue_and_cost_checks_can_fail_under_noise(monkeypatch):
    plant(monkeypatch, day(su.Exponential(2), servers=2, walk_ins=3, pace=PACE))
    result = judged(DAYS["a busy pool"], engine="compiled", replications=50_000)
    assert {"queue length", "cost"} <= checks_failed(result)


def test_observed_waits_meet_the_exact_answer():
    def waits(lateness):  # A late start is a customer at time 0 who always comes.
        rng, means = np.random.default_rng(0), np.array([lateness, 1, 1, 1, 1])
        shows = np.array([1] + [0.7] * 4)
        return lindley_waits([0, *TIMES], shows, 10**5, rng, lambda n: rng.exponential(means, n))

    right, wrong = (judged(day(late_start=LATE), observed=waits(m)[:, 1:]) for m in (1, 1.05))
    assert (right.verdict, wrong.verdict) == ("agree", "disagree")
    assert list(right.references) == ["exact"]


def test_waits_that_truly_lie_on_a_grid_are_not_taken_for_rounded():
    offset = su.Empirical([-1, 0, 1])
    scenario = day(su.Empirical([1, 2]), offset=offset, queue="arrival", show_correlation=0.2)
    waits = su.simulate(scenario, TIMES, replications=50_000, rng=1, keep=True).daily_waits
    result = judged(scenario, observed=waits)
    assert (result.verdict, result.notes) == ("agree", ())


def test_with_overtaking_observed_waits_are_not_set_against_those_of_the_other_rule():
    waits = su.simulate(OVERTAKING, TIMES, replications=50_000, rng=1, keep=True).daily_waits
    result = judged(OVERTAKING, observed=waits)
    assert (result.verdict, list(result.references)) == ("agree", ["reference"])


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("walk-ins", "walk_in_wait"),
        ("offset, by arrival", "from_arrival"),
        ("nobody overtakes", "mean_from_arrival"),
        ("offset, by appointment", "idle"),
    ],
)
def test_claims_are_judged_exactly(name, measure):
    truth = getattr(su.evaluate(DAYS[name], TIMES), measure)
    for factor, verdict in ((1, "agree"), (1.003, "disagree")):
        result = judged(DAYS[name], claimed={measure: factor * truth}, replications=10)
        assert {(check.method, check.verdict) for check in result.claims} == {("exact", verdict)}


def test_with_overtaking_claims_on_waits_are_simulated():
    other_rule = su.evaluate(DAYS["offset, by arrival"], TIMES)
    claimed = {"end": other_rule.end, "waits": [other_rule.waits[0], *[np.nan] * 3]}
    result = judged(OVERTAKING, claimed=claimed, engine="compiled", replications=100_000)
    found = [(check.method, check.verdict) for check in result.claims]
    assert found == [("exact", "agree"), ("simulated", "disagree")]


def test_an_answer_that_proves_too_large_is_loosened_and_then_given_up(monkeypatch):
    def refusing(below):
        def evaluate(*arguments, tolerance, **options):
            if tolerance < below:
                raise TooLargeError("too large")
            return su.evaluate(*arguments, tolerance=tolerance, **options)

        return evaluate

    def too_fine(*_, **__):
        raise TooLargeError("too large")

    options = {"replications": 10, "tolerance": 0.01}
    monkeypatch.setattr(theory, "evaluate", refusing(1e-3))
    assert judged(day(pace=PACE), **options).exact.numerical_error <= 1e-3
    monkeypatch.setattr(runner, "expect", too_fine)
    result = judged(day(pace=PACE), **options)
    assert type(result) is su.CrossCheck
    assert "would be too large" in result.conclusion()


@pytest.mark.parametrize(
    ("late_start", "reason"),
    [(stats.pareto(1.5), "infinite variance"), (stats.geom(1e-6), "1,000,000 values")],
)
def test_a_law_that_theory_cannot_use_is_still_cross_checked(late_start, reason):
    result = judged(day(late_start=late_start), replications=10)
    assert type(result) is su.CrossCheck
    assert reason in result.conclusion()


def test_a_run_that_nobody_sized_stops_short_and_says_what_it_needs(monkeypatch):
    monkeypatch.setattr(runner, "affordable_days", lambda *_: 100)
    result = judged(day(late_start=LATE), engine="compiled")
    assert (result.verdict, result.trials[0].days) == ("inconclusive", 600)
    assert result.days_needed > 10**6


@pytest.mark.parametrize("engine", [None, "simpy", "compiled"])
@pytest.mark.parametrize("name", ["servers", "offset, by appointment"])
def test_a_validation_under_noise_holds_its_cross_check(name, engine):
    options = {"engine": engine, "replications": 30, "measures": {"over": lambda v: v.end > 3}}
    result = judged(DAYS[name], **options)
    assert type(result) is su.Validation
    assert {"verdict", "largest_difference", "over", "over_se"} <= set(result.summary())

    bare = cross_check(DAYS[name], su.Schedule(TIMES), 30, seed=0).to_dict()
    for key in ("seed", "replications", "largest_difference", "waits", "verdict"):
        assert result.to_dict()["cross_check"][key] == bare[key]


def test_the_command_prints_plots_and_reports_it(showup, tmp_path):
    noise = "--offset uniform:low=-1,high=1"
    line = f"validate --times 0,1 --close 2 {noise} --seed 1 --tolerance 1 --alpha {ALPHA}"
    done = showup(f"{line} --plot v.png --report v.html --json")
    assert (done.status, done.json["verdict"]) == (0, "agree")
    assert (tmp_path / "v.png").stat().st_size
    assert "the two engines differ by at most" in (tmp_path / "v.html").read_text("utf-8")


def test_a_sweep_may_mix_days_with_and_without_theory():
    grid = {"servers": [1, 2], "offset": [0, OFFSET]}
    options = {"customers": 2, "schedule": [0, 1], "tolerance": 1, "alpha": ALPHA, "rng": 0}
    frame = su.sweep("validate", grid, **options)
    assert frame.verdict.tolist() == ["agree"] * 4
    assert frame.largest_difference.notna().tolist() == [False, True, True, True]
