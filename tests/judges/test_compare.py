import numpy as np
import pytest

import showup as su

from support import most_by_chance, within_chance

SCENARIO = su.Scenario(5, 0.8)
SCHEDULES = {"today": [0, 1, 2, 3, 4], "proposed": [0, 0.7, 1.9, 3.1, 3.9]}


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


@pytest.mark.parametrize("measure", ["cost", "mean_wait"])
def test_paired_intervals_cover_the_exact_difference(measure):
    runs = [su.compare(SCENARIO, SCHEDULES, replications=2000, rng=seed) for seed in range(300)]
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


def test_with_noise_it_names_the_model_that_it_optimised():
    result = su.compare(su.Scenario(5, 0.8, servers=2, noise={"walk_ins": 1}), rng=1)
    assert not result.exact
    assert "without walk_ins and with one server 2 times as fast" in " ".join(result.notes)
    assert result.excess["optimal"] == 0


def test_schedules_share_the_window_of_the_walk_ins():
    scenario = su.Scenario(2, service=su.Constant(1e-6), noise={"walk_ins": 1})
    result = su.compare(scenario, {"short": [0, 1], "long": [0, 9]}, replications=100)
    assert result.value("short", "end") == pytest.approx(9)


def test_clock_schedules_open_with_the_earliest():
    schedules = {
        "late": su.Schedule([0, 10], start="9:00"),
        "early": su.Schedule([0, 10], start="8:30"),
    }
    result = su.compare(su.Scenario(2, service=su.Constant(10)), schedules, replications=10)
    assert result.schedules["late"].times.tolist() == [30, 40]
    assert result.schedules["late"].clock == ["09:00", "09:10"]
