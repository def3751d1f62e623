"""Searches whose answers are known, where two features meet."""

import numpy as np
import pytest
from scipy import stats

import showup as su
from analytic.optimization import exact_models

from support import ticking

LAW = su.Lognormal(13, 6)


def test_slots_keep_to_the_last_booking_under_a_discrete_law():
    day = su.Scenario(10, 0.9, stats.poisson(12), close=90, last_booking=75)
    best = su.optimize(day, su.Costs(0.3, 0, 0.5), slot=15)
    assert best.schedule.times.tolist() == [0, 0, 15, 30, 45, 45, 60, 75, 75, 75]
    assert (round(best.cost, 4), best.proven) == (40.5913, True)


def test_a_break_can_run_over_on_a_day_that_never_closes(showup):
    line = "optimize --customers 3 --service empirical:5,10,20 --break 20-30 --overtime-cost 2"
    found = showup(line, "--json").json
    day = su.Scenario(3, service=su.Empirical([5, 10, 20]), breaks=[(20, 30)])
    times = [t for t in np.arange(0, 60, 5) if not 20 <= t < 30]
    others = ([0, a, b] for a in times for b in times if a <= b)
    assert found["proven"]
    assert (
        found["cost"] <= min(su.evaluate(day, t, su.Costs(overtime=2)).cost for t in others) + 1e-9
    )


@pytest.mark.parametrize("objective", ["mean_wait", "long_wait_share"])
def test_an_objective_that_falls_for_ever_is_refused_by_name(objective):
    with pytest.raises(su.InputError, match=f"{objective} has no least value"):
        su.optimize(su.Scenario(8, 0.8, LAW), objective=objective)


@pytest.mark.slow
def test_a_search_that_took_no_step_says_so():
    class Own(su.Behaviour):
        pass

    with ticking(1):
        best = su.optimize(su.Scenario(4, 0.8), engine=Own, time_limit=0, replications=50, rng=1)
    assert best.has_note("not_searched")
    assert (best.search_days, best.timed_out, best.proven) == (0, True, False)
    assert "was found on" not in best.proof()


def test_limits_on_slots_are_proven():
    day = su.Scenario(14, 0.82, su.Gamma(14, 7), close=160)
    best = su.optimize(day, su.Costs(1, 2, 3), limits={"waits": 8}, slot=5)
    assert best.schedule.gaps.tolist() == [10, 10, *[15] * 11]
    assert best.proven


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"last_booking": 380}, {"breaks": [(5, 6)]}], ids=str)
def test_windows_take_more_than_300_customers(settings):
    day, costs = su.Scenario(400, 0.8), su.Costs(1, 1)
    best = su.optimize(su.Scenario(400, 0.8, **settings), costs, time_limit=1e6)
    assert best.proven
    assert best.schedule.times[-1] <= settings.get("last_booking", np.inf)
    assert "breaks" in settings or best.cost > su.optimize(day, costs).cost


@pytest.mark.slow
def test_limits_take_more_than_300_customers():
    day = su.Scenario(320, 0.8)
    best = su.optimize(day, limits={"mean_wait": 0.4}, time_limit=1e6)
    assert best.mean_wait == pytest.approx(0.4, rel=1e-3)
    # The same schedule is the optimum at some dearer waiting cost, so none is cheaper.
    rivals = (su.optimize(day, su.Costs(waiting, 1)) for waiting in np.geomspace(1, 8, 20))
    kept = [su.evaluate(day, each).cost for each in rivals if each.mean_wait <= 0.4]
    assert best.cost <= min(kept)


def test_a_limit_on_running_over_holds_at_a_break_too():
    day = su.Scenario(8, 0.9, LAW, close=175, breaks=[(60, 75)])
    best = su.optimize(day, su.Costs(1, 3), limits={"overtime_probability": 0.1})
    times = best.schedule.times
    morning = su.Scenario(int((times < 60).sum()), 0.9, LAW, close=60)
    assert su.evaluate(morning, times[times < 60]).overtime_probability <= 0.1 + 1e-4
    assert best.overtime_probability <= 0.1
    assert "runs into break 1" in str(best)


@pytest.mark.slow
def test_the_optimal_rule_is_for_the_day_as_given():
    day = su.Scenario(8, 0.8, LAW, servers=3)
    ruled, searched = su.rule("optimal", day), su.optimize(day, replications=2000, rng=1)
    assert ruled == su.rule("optimal", day)
    rows = su.compare(day, {"rule": ruled, "search": searched}, replications=20_000, rng=2)
    assert rows.difference("rule", "search").high < 0.01 * searched.cost


def test_a_short_time_limit_simulates_the_disturbed_days_that_are_slow_to_solve(monkeypatch):
    solved, original = [], exact_models.solved
    monkeypatch.setattr(
        exact_models, "solved", lambda day, *how: solved.append(day) or original(day, *how)
    )
    against = {"varying pace": {"pace": su.Lognormal(1, 0.1)}}
    with ticking(1):
        best = su.optimize(su.Scenario(160, 0.8, LAW), against=against, time_limit=3, rng=1)
    assert best.timed_out
    assert [day.scenario.noise.pace for day in solved] == [None]


@pytest.mark.parametrize("slot", [None, 5])
@pytest.mark.parametrize(
    ("law", "lunch", "delay"), [(su.Constant(20), (20, 30), 0), (su.Uniform(10, 20), (5, 30), 10)]
)
def test_a_lone_customer_who_just_keeps_a_limit_is_not_ruled_out(law, lunch, delay, slot):
    day = su.Scenario(1, 1, law, breaks=[lunch])
    best = su.optimize(day, limits={"break_delay": delay}, slot=slot)
    assert best.cost - best.optimality_gap <= su.evaluate(day, [0]).cost + 1e-9


def test_a_limit_that_only_booking_everyone_at_once_can_keep():
    best = su.optimize(su.Scenario(3, 1, su.Exponential(10)), limits={"end": 30})
    assert best.schedule.times == pytest.approx([0, 0, 0], abs=1e-4)


def test_a_replan_that_the_slots_block_is_not_called_optimal():
    day = su.Scenario(5, 1, su.Exponential(10), last_booking=52)
    state = {"now": 6, "in_service_for": 6}
    plan = su.reschedule(day, [0, 10, 15, 20, 52], **state, slot=5, earlier=False)
    assert (plan.proven, plan.optimality_gap) == (False, None)
    assert plan.has_note("off_the_slots")
