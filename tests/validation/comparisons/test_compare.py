from dataclasses import replace

import numpy as np
import pytest

import showup as su
from analytic.methods.solution import TooLargeError
from validation import quick_answers
from validation.methods import Budget

from support import halved, most_by_chance, within_chance

SCENARIO = su.Scenario(5, 0.8)
SCHEDULES = {"today": [0, 1, 2, 3, 4], "proposed": [0, 0.7, 1.9, 3.1, 3.9]}
LATE = su.Scenario(5, 0.8, su.Gamma(1, 0.5), close=5, noise={"late_start": "exponential:mean=1"})


def test_scores_are_those_of_evaluate_and_simulate():
    result = su.compare(SCENARIO, SCHEDULES, rng=1)
    frame, least = result.to_frame().set_index("schedule"), su.optimize(SCENARIO).cost
    for name, times in SCHEDULES.items():
        exact = su.evaluate(SCENARIO, times).cost
        assert frame.exact_cost[name] == exact
        assert frame.cost[name] == pytest.approx(su.simulate(SCENARIO, times, rng=1).cost)
        assert frame.excess[name] == pytest.approx(exact - least)
    assert result.best == frame.exact_cost.idxmin()


def test_pairing_sharpens_the_difference():
    result = su.compare(SCENARIO, SCHEDULES, rng=1)
    difference = result.difference("proposed", "today")
    truth = result.exact["proposed"].cost - result.exact["today"].cost
    assert within_chance(difference.value, difference.se, truth)
    assert difference.se < result.simulated["today"]["cost"].se / 5
    assert result.difference("today", "proposed").high == -difference.low


@pytest.fixture(scope="module")
def runs():
    return [su.compare(SCENARIO, SCHEDULES, replications=2000, rng=seed) for seed in range(300)]


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["cost", "mean_wait"])
def test_paired_intervals_cover_the_exact_difference(runs, measure):
    truth = runs[0].value("proposed", measure) - runs[0].value("today", measure)
    intervals = [run.difference("proposed", "today", measure) for run in runs]
    covered = sum(interval.low <= truth <= interval.high for interval in intervals)
    assert len(runs) - covered <= most_by_chance(len(runs), 0.05)
    assert covered <= most_by_chance(len(runs), 0.95)


def test_identical_schedules_do_not_differ():
    result = su.compare(SCENARIO, {"a": np.arange(5), "b": np.arange(5)}, rng=1)
    assert result.difference("b", "a").high == pytest.approx(0, abs=1e-9)


def test_a_schedule_of_the_wrong_length_is_named():
    with pytest.raises(su.InputError, match="schedule 'short': customers is 5"):
        su.compare(SCENARIO, {**SCHEDULES, "short": [0, 1]})


def test_a_lone_schedule_is_set_beside_the_rules():
    result = su.compare(SCENARIO, SCHEDULES["today"], replications=10)
    assert list(result.schedules) == ["yours", *su.RULES]
    assert result.best == "optimal"


def test_rules_are_taken_by_name():
    result = su.compare(SCENARIO, ["bailey-welch", "blocks-of-3"], replications=10)
    assert result.schedules["blocks-of-3"].times.tolist() == [0, 0, 0, 3, 3]


@pytest.mark.slow
def test_the_rule_searches_the_day_as_given_and_a_mere_baseline_names_its_model():
    scenario = su.Scenario(5, 0.8, su.Empirical([0.5, 1.5]), servers=2, noise={"walk_ins": 1})
    result = su.compare(scenario, rng=1)
    assert not result.exact
    assert not result.optimum_proven
    assert not result.has_note("simpler_model")
    assert result.optimum.scenario == scenario
    assert result.excess["optimal"] == 0
    without_it = su.compare(scenario, ["equal", "bailey-welch"], replications=100, rng=1)
    assert "without walk-ins and with one server 2 times as fast" in " ".join(without_it.notes)


def test_walk_ins_come_until_each_schedules_own_last_appointment():
    scenario = su.Scenario(2, service=su.Constant(1e-6), noise={"walk_ins": 1})
    result = su.compare(scenario, {"short": [0, 1], "long": [0, 9]}, replications=100)
    assert [result.value(name, "end") for name in ("short", "long")] == pytest.approx(
        [1, 9], abs=1e-4
    )


def test_clock_schedules_that_open_apart_need_a_start():
    schedules = {
        "late": su.Schedule([0, 10], start="9:00"),
        "early": su.Schedule([0, 10], start="8:30"),
    }
    day = su.Scenario(2, service=su.Constant(10))
    with pytest.raises(su.InputError, match="one schedule opens at 08:30 and another at 09:00"):
        su.compare(day, schedules, replications=10)
    result = su.compare(day, schedules, start="8:30", replications=10)
    assert result.schedules["late"].times.tolist() == [30, 40]
    assert result.schedules["late"].clock == ["09:00", "09:10"]


def words(result):
    return " ".join(str(result).split())


def assert_exact_values_agree(result):
    for name, estimates in result.simulated.items():
        for measure, estimate in estimates.items():
            assert within_chance(estimate.value, estimate.se, result.value(name, measure)), measure


def test_under_noise_the_excess_is_exact_and_over_a_proven_optimum():
    result, least = su.compare(LATE, SCHEDULES, rng=1), su.optimize(LATE).cost
    assert all(map(result.is_exact, result.simulated["today"]))
    assert_exact_values_agree(result)
    for name, times in SCHEDULES.items():
        assert result.excess[name] == pytest.approx(su.evaluate(LATE, times).cost - least)
    assert result.optimum_proven
    assert "excess over the optimum" in words(result)
    assert not result.notes


@pytest.mark.slow
def test_exact_values_and_the_excess_share_the_window_of_the_walk_ins():
    scenario = su.Scenario(3, 0.8, noise={"walk_ins": 2})
    schedules = {"short": [0, 0.5, 1], "long": [0, 3, 6]}
    result = su.compare(scenario, schedules, rng=1)
    assert result.is_exact("cost")
    assert_exact_values_agree(result)
    beside = su.compare(scenario, schedules | {"found": result.optimum.schedule}, rng=2)
    for name in schedules:
        gap = beside.difference(name, "found")
        assert within_chance(gap.value, gap.se, result.excess[name])
    assert not result.optimum_proven
    assert "optimum" not in words(result)


@pytest.mark.slow
def test_where_customers_can_overtake_only_the_work_is_exact():
    scenario = su.Scenario(3, 0.8, close=3, noise={"offset": su.Uniform(-0.4, 0.4)})
    result = su.compare(scenario, {"apart": [0, 1, 2], "close": [0, 0.2, 2]}, rng=1)
    assert_exact_values_agree(result)
    exact = {m for m in result.simulated["close"] if result.is_exact(m, "close")}
    assert exact == {"end", "idle", "overtime", "overtime_probability"}
    assert result.is_exact("cost", "apart")
    assert not result.is_exact("cost")
    frame = result.to_frame().set_index("schedule")
    assert frame.exact_cost.isna().tolist() == [False, True]
    assert result.best == frame.cost.idxmin()
    assert frame.excess.tolist() == pytest.approx((frame.cost - result.optimum_cost).tolist())
    assert result.to_dict()["exact"]["close"]["cost"] is None
    assert "the waits and the cost of 'close' are only simulated" in words(result)


def test_slow_tails_are_left_to_the_simulation(monkeypatch):
    monkeypatch.setattr(Budget, "TAILS", 0)
    scenario = replace(LATE, noise={"show_correlation": 0.2})
    result = su.compare({"day": scenario}, SCHEDULES["today"], rng=1)
    assert (result.is_exact("cost"), result.is_exact("long_wait_share")) == (True, False)
    assert result.to_dict()["exact"]["day"]["long_wait_share"] is None
    asked_for, estimate = result.exact["day"].long_wait_share, result.simulated["day"]
    assert within_chance(
        estimate["long_wait_share"].value, estimate["long_wait_share"].se, asked_for
    )


def test_a_row_without_walk_ins_has_no_exact_wait_for_them():
    days = {"calm": SCENARIO, "busy": replace(SCENARIO, noise={"walk_ins": 1})}
    result = su.compare(days, SCHEDULES["today"], replications=100, rng=1)
    assert [result.is_exact("walk_in_wait", name) for name in days] == [False, True]
    assert "walk-ins' wait" in words(result)


def test_an_answer_that_proves_too_large_falls_back(monkeypatch):
    def refuse(*arguments):
        raise TooLargeError("too large")

    monkeypatch.setattr(quick_answers, "evaluate_day", refuse)
    monkeypatch.setattr("validation.search.planner.exact_optimum", refuse)
    result = su.compare(LATE, ["optimal", "equal"], replications=100, rng=1)
    assert not result.exact
    assert isinstance(result.optimum, su.SimulatedOptimum)
    assert result.has_note("unproven")


def test_nothing_is_exact_or_proven_for_an_own_engine():
    result = su.compare(LATE, SCHEDULES, engine=halved, replications=100, rng=1)
    assert not result.exact
    assert not result.optimum_proven


def test_a_rule_in_a_comparison_is_the_rule_itself():
    result = su.compare(LATE, ["equal", "optimal"], replications=10)
    assert result.schedules["optimal"] == su.rule("optimal", LATE)
