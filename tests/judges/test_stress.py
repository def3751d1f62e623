import pytest

import showup as su
from validation.stressing.disturbances import DIALS, default_disturbances, disturbed

from support import within_chance

SCENARIO = su.Scenario(6, 0.8, su.Exponential(13))
SCHEDULES = {"tight": su.Schedule.from_gaps([13] * 5), "loose": su.Schedule.from_gaps([18] * 5)}


@pytest.fixture(scope="module")
def result():
    return su.stress(SCENARIO, SCHEDULES, rng=1)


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


def test_pairing_sharpens_the_changes(result):
    assert (
        result.change("service 10% longer", "tight").se
        < result.calm.estimates["tight"]["cost"].se / 3
    )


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


@pytest.mark.parametrize("dial", DIALS)
def test_every_dial_moves_the_cost(dial):
    costs = su.stress_curve(SCENARIO, SCHEDULES, disturbance=dial, replications=200, rng=1).curves[
        "tight"
    ]
    assert costs[0].value != costs[-1].value
