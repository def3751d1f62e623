import numpy as np
import pytest

import showup as su
from showup_model.measures import day_measures
from validation.stress_tests.disturbances import DIALS, default_disturbances, disturbed

from support import halved, within_chance

SCENARIO = su.Scenario(6, 0.8, su.Exponential(13))
SCHEDULES = {"tight": su.Schedule.from_gaps([13] * 5), "loose": su.Schedule.from_gaps([18] * 5)}


@pytest.fixture(scope="module")
def result():
    return su.stress(SCENARIO, SCHEDULES, rng=1)


@pytest.mark.slow
def test_changes_match_theory_wherever_it_has_an_answer(result):
    exact_days = {name: day for name, day in result.days.items() if not day.scenario.complications}
    assert len(exact_days) == 6
    for name, day in exact_days.items():
        for schedule, times in SCHEDULES.items():
            before, after = su.evaluate(SCENARIO, times), su.evaluate(day.scenario, times)
            for measure in ("cost", "mean_wait"):
                change = result.change(name, schedule, measure)
                assert within_chance(
                    change.value, change.se, getattr(after, measure) - getattr(before, measure)
                )


@pytest.mark.parametrize(
    "settings",
    [{}, {"close": 60, "breaks": [(30, 35)], "noise": {"offset": su.Normal(0, 3), "walk_ins": 1}}],
    ids=["plain", "every measure applies"],
)
def test_the_frame_has_each_measure_as_a_simulation_of_that_day_gives_it(settings):
    day, times = su.Scenario(4, 0.8, su.Exponential(13), **settings), [0, 10, 35, 50]
    options = {"measures": {"twice": lambda visits: 2 * visits.end}, "replications": 300, "rng": 1}
    schedules, slow = {"a": times, "b": [0, 0, 0, 0]}, {"slow": {"service_factor": 1.2}}
    frame = su.stress(day, schedules, disturbances=slow, **options).to_frame()
    row = frame.set_index(["disturbance", "schedule"]).loc["slow", "a"]
    calm, slower = (
        su.simulate(each, times, threshold=13, **options)
        for each in (day, day.with_service_scaled(1.2))
    )
    for name in [*day_measures(day), "twice"]:
        expected = np.array([getattr(slower, name), getattr(slower, f"{name}_se")], float)
        assert row[[name, f"{name}_se"]].tolist() == pytest.approx(expected, nan_ok=True), name
        if name not in ("phi", "omega"):
            change = getattr(slower, name) - getattr(calm, name)
            assert row[f"{name}_change"] == pytest.approx(change), name


def test_the_frame_has_the_measures_that_only_a_disturbance_brings():
    day, times, run = su.Scenario(3, close=4), [0, 1, 2], {"replications": 300, "rng": 1}
    frame = su.stress(day, {"a": times, "b": "equal"}, disturbances=su.Noise(walk_ins=1), **run)
    waits = frame.to_frame().query("schedule == 'a'").set_index("disturbance").walk_in_wait
    walked_into = su.Scenario(3, close=4, noise={"walk_ins": 1}, walk_ins_until="last_appointment")
    busy = su.simulate(walked_into, times, **run)
    assert waits["walk_ins"] == pytest.approx(busy.walk_in_wait)
    assert np.isnan(waits["calm"])


@pytest.mark.slow
def test_an_unknown_name_is_refused_with_the_nearest(result):
    with pytest.raises(su.InputError, match="did you mean 'idle'"):
        result.change("late start", "tight", "idel")


@pytest.mark.slow
def test_pairing_sharpens_the_changes(result):
    assert (
        result.change("service 10% longer", "tight").se
        < result.calm.estimates["tight"]["cost"].se / 3
    )


@pytest.mark.slow
def test_the_worst_is_the_single_disturbance_that_adds_most(result):
    frame = result.to_frame().query("schedule == 'tight' and disturbance != 'a bad day'")
    assert result.worst["tight"] == frame.set_index("disturbance").cost_change.idxmax()


def test_default_sizes_scale_with_the_mean_service():
    scenario = su.Scenario(3, 0.95, su.Exponential(26))
    days = {
        name: disturbed(scenario, changes)
        for name, changes in default_disturbances(scenario).items()
    }
    assert days["early arrivals"].noise.offset == su.Normal(-20, 20)
    assert days["show rate +0.1"].show == 1
    assert set(days["a bad day"].noise.sources()) == {
        "pace",
        "offset",
        "late_start",
        "walk_ins",
        "interruptions",
    }


def test_own_disturbances_run_alone_and_together():
    own = {"late": su.Noise(late_start=4), "slow": {"service_factor": 2}, "none": lambda day: day}
    result = su.stress(
        su.Scenario(1, service=su.Constant(3)),
        {"a": [0], "b": [5]},
        disturbances=own,
        replications=10,
    )
    changes = {name: result.change(name, "a").value for name in result.days}
    assert changes == {"late": 8, "slow": 3, "none": 0, "all together": 11}
    assert result.worst == {"a": "late", "b": "slow"}
    assert result.ranking_changes == ["late", "all together"]
    assert result.days["late"].overtakes == (("b", "a"),)


def test_identical_schedules_never_overtake():
    twins = dict.fromkeys("ab", SCHEDULES["tight"])
    assert su.stress(SCENARIO, twins, replications=2000, rng=1).ranking_changes == []


def test_a_crossing_is_where_theory_puts_it():
    curve = su.stress_curve(SCENARIO, SCHEDULES, disturbance="service_factor", rng=1)
    (crossing,) = curve.crossings
    assert (crossing.cheaper_below, crossing.cheaper_above) == ("tight", "loose")

    def lead(factor):
        tight, loose = (
            su.evaluate(SCENARIO.with_service_scaled(factor), s).cost for s in SCHEDULES.values()
        )
        return loose - tight

    assert lead(crossing.between[0]) > 0 > lead(crossing.between[1])
    assert abs(lead(crossing.size)) < 3 * max(gap.margin for gap in curve.differences["loose"])


@pytest.mark.slow
@pytest.mark.parametrize("dial", DIALS)
def test_every_dial_moves_the_cost(dial):
    costs = su.stress_curve(SCENARIO, SCHEDULES, disturbance=dial, replications=200, rng=1).curves[
        "tight"
    ]
    assert costs[0].value != costs[-1].value


@pytest.mark.slow
def test_exact_values_stand_beside_the_simulated_ones(result):
    frame = result.to_frame()
    for measure in ("cost", "mean_wait", "end"):
        known = frame.dropna(subset=f"exact_{measure}")
        assert within_chance(known[measure], known[f"{measure}_se"], known[f"exact_{measure}"])
    lacking = set(frame.disturbance[frame.exact_cost.isna()])
    assert lacking == {"early arrivals", "very early arrivals", "a bad day"}
    late = result.days["late start"]
    cost = su.evaluate(late.scenario, SCHEDULES["tight"]).cost
    assert late.value("tight", "cost") == cost
    assert result.to_dict()["days"]["late start"]["exact"]["tight"]["cost"] == cost
    assert f"{cost:.1f} (" in str(result).partition("\nlate start  ")[2].partition("exact")[2]


def test_exact_values_match_an_independent_method():
    noise = {"late_start": "exponential:mean=10", "interruptions": "0.2,exponential:mean=8"}
    result = su.stress(
        su.Scenario(8, 0.8, su.Gamma(12, 6), close=105),
        {"given": [0, 10, 20, 35, 50, 60, 75, 90], "rule": "equal"},
        disturbances=su.Noise(**noise),
        replications=10,
    )
    ends = [result.days[name].exact["given"]["end"] for name in noise]
    assert ends == pytest.approx([104.70112, 106.49696], abs=2e-3)


def test_a_slow_exact_answer_is_left_out():
    scenario = su.Scenario(16, 0.8, su.Lognormal(13, 6))
    own = {"early": {"offset": su.Normal(-20, 18)}}
    result = su.stress(scenario, ["equal", "blocks-of-2"], disturbances=own, replications=10)
    assert su.why_inexact(result.days["early"].scenario, "end", result.schedules["equal"]) is None
    assert result.calm.exact["equal"]
    assert not result.days["early"].exact["equal"]


def test_nothing_is_exact_for_an_own_engine():
    options = {"engine": halved, "replications": 10}
    result = su.stress(SCENARIO, SCHEDULES, disturbances=su.Noise(late_start=1), **options)
    curve = su.stress_curve(SCENARIO, SCHEDULES, sizes=[0, 1], **options)
    for found in (result, curve):
        assert found.to_frame().exact_cost.isna().all()
        assert "exact" not in str(found)


def test_a_curve_has_its_exact_costs():
    curve = su.stress_curve(SCENARIO, SCHEDULES, disturbance="walk_ins", sizes=[0, 1, 3], rng=1)
    for name, estimates in curve.curves.items():
        values, errors = np.array([(e.value, e.se) for e in estimates]).T
        assert within_chance(values, errors, curve.exact[name])
    assert "The exact costs" in str(curve)
