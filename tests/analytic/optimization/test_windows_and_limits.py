"""Optima within breaks, a last booking and limits, and against disturbances, by brute force."""

import dataclasses
import functools
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import showup as su

from support import longest_wait, ticking

LAW, COSTS, SLOTS = su.Lognormal(1, 0.5), su.Costs(1, 0.5, 1), np.arange(13) / 2
LUNCH = {"close": 4, "breaks": [su.Break(1.5, 3)]}
DAYS = {
    "lunch": su.Scenario(3, 0.8, **LUNCH),
    "two breaks": su.Scenario(3, 0.9, close=4.5, breaks=[(0.7, 1.2), (2, 3)], last_booking=4),
    "no closing": su.Scenario(3, 0.8, breaks=[(0, 0.5), (2, 2.6)]),
    "last booking": su.Scenario(3, 0.8, close=1, last_booking=0.7),
    "discrete": su.Scenario(3, 0.8, su.Empirical([0.5, 1.5]), **LUNCH),
    "late start": su.Scenario(2, [0.9, 0.6], LAW, noise={"late_start": su.Exponential(2)}, **LUNCH),
}
OPEN = su.Scenario(3, 0.8, close=4)


@functools.cache
def on_slots(scenario, costs=COSTS):
    """Every schedule on slots that keeps to the windows, evaluated."""
    allowed = [
        time
        for time in SLOTS
        if time <= scenario.latest_booking
        and not any(b.start <= time < b.end for b in scenario.breaks)
    ]
    schedules = itertools.combinations_with_replacement(allowed, scenario.customers)
    return [su.evaluate(scenario, times, costs) for times in schedules]


def keeps(exact, limits):
    return all(np.all(getattr(exact, m) <= np.add(bound, 1e-12)) for m, bound in limits.items())


@pytest.mark.slow
@pytest.mark.parametrize("name", DAYS)
def test_windows_match_brute_force(name):
    scenario = DAYS[name]
    least = min(exact.cost for exact in on_slots(scenario))
    best, free = su.optimize(scenario, COSTS, slot=0.5), su.optimize(scenario, COSTS)
    assert best.cost == pytest.approx(least, abs=1e-5)
    assert best.proven
    assert free.cost - free.optimality_gap <= least + 1e-9
    assert free.proven or name == "discrete"
    assert free.schedule.times[-1] <= scenario.latest_booking
    assert su.evaluate(scenario, free.schedule, COSTS).cost == pytest.approx(free.cost)


def test_no_other_search_beats_the_bound_at_lunch():
    scenario = DAYS["lunch"]
    best = su.optimize(scenario, COSTS)
    for before in range(4):
        windows = [(0, 1.5 - 1e-9)] * before + [(3, 9)] * (3 - before)
        other = optimize.minimize(
            lambda times: su.evaluate(scenario, np.sort(times), COSTS).cost,
            np.add([low for low, _ in windows], [0.1, 0.2, 0.3]),
            bounds=windows,
            method="Nelder-Mead",
        )
        assert best.cost - best.optimality_gap <= other.fun


def test_equal_gaps_begin_again_after_a_break():
    scenario = su.Scenario(5, 0.8, close=6, breaks=[(2.2, 3)])
    shapes = [
        np.append(gap * np.arange(before), back + gap * np.arange(5 - before))
        for gap in np.arange(9) / 4
        for back in (3, 3.25, 3.5, 3.75, 4)
        for before in range(6)
        if gap * (before - 1) < 2.2
    ]
    least = min(su.evaluate(scenario, times, COSTS).cost for times in shapes)
    best, free = (su.optimize(scenario, COSTS, spacing="equal", slot=s) for s in (0.25, None))
    assert best.cost == pytest.approx(least)
    assert best.proven
    assert free.proven
    assert free.cost < least


def test_equal_gaps_may_also_run_straight_through_a_break():
    scenario = su.Scenario(4, 1, su.Exponential(10), breaks=[(25, 27)], last_booking=45)
    best = su.optimize(scenario, spacing="equal", limits={"waits": 4.3})
    assert best.cost <= su.evaluate(scenario, [0, 15, 30, 45]).cost


def test_a_last_booking_gives_a_free_server_an_optimum():
    best = su.optimize(su.Scenario(2, last_booking=3), su.Costs(1, 0))
    assert (best.schedule.times.tolist(), best.proven) == (pytest.approx([0, 3]), True)


def test_the_gap_covers_the_last_second_before_a_break():
    scenario, costs = (
        su.Scenario(3, 1, su.Exponential(13), breaks=[(20, 80)], last_booking=30),
        su.Costs(1, 0.01),
    )
    best = su.optimize(scenario, costs, start="8:00")
    closer = su.evaluate(scenario, best.schedule.times * 19.999999 / best.schedule.times[-1], costs)
    assert best.cost - best.optimality_gap <= closer.cost < best.cost


@pytest.mark.parametrize("slot", [None, 5])
@pytest.mark.parametrize(
    ("scenario", "limits", "known"),
    [
        (
            su.Scenario(3, 0.6, su.Constant(10), close=25),
            {"overtime_probability": 0.3, "waits": 3},
            [0, 5, 15],
        ),
        (
            su.Scenario(4, 1, su.Constant(10), close=70, breaks=[(20, 50)]),
            {"mean_wait": 0, "overtime": 0},
            [0, 10, 50, 60],
        ),
    ],
)
def test_fixed_services_meet_limits_that_leave_nothing_to_spare(scenario, limits, known, slot):
    best = su.optimize(scenario, limits=limits, slot=slot)
    assert keeps(best, limits)
    assert best.cost <= su.evaluate(scenario, known).cost + 1e-9


def test_a_last_booking_that_does_not_bind_changes_nothing():
    limited = dataclasses.replace(OPEN, last_booking=50)
    assert su.optimize(limited, COSTS).schedule == su.optimize(OPEN, COSTS).schedule


def test_with_several_servers_the_windows_hold_and_nothing_is_claimed():
    scenario = su.Scenario(3, 0.9, su.Exponential(2), servers=2, **LUNCH)
    best = su.optimize(scenario, COSTS, slot=0.5)
    assert best.cost == pytest.approx(min(exact.cost for exact in on_slots(scenario)))
    assert (best.optimality_gap, best.proven) == (None, False)


@pytest.mark.slow
@pytest.mark.parametrize("law", [su.Exponential(), su.Empirical([0.5, 1.5])], ids=str)
def test_own_costs_match_brute_force(law):
    scenario, costs = dataclasses.replace(OPEN, service=law), su.Costs([1, 0, 3], 0.5, 1, 2)
    least = min(exact.cost for exact in on_slots(scenario, costs) if not exact.schedule.times[0])
    best, free = su.optimize(scenario, costs, slot=0.5), su.optimize(scenario, costs)
    assert best.cost == pytest.approx(least)
    assert best.proven
    assert free.cost - free.optimality_gap <= least


def test_a_squared_wait_has_its_closed_form():
    """The cost is x + 2q p₁p₂ e⁻ˣ + p₁e⁻ˣ + p₂, so the best gap is the logarithm of that factor."""
    best = su.optimize(su.Scenario(2, [0.9, 0.5]), su.Costs(0, 1, squared_wait=3))
    assert best.cost == pytest.approx(np.log(2 * 3 * 0.45 + 0.9) + 1 + 0.5, abs=best.optimality_gap)
    assert best.optimality_gap < 1e-5


@pytest.mark.parametrize(
    "settings",
    [
        {"service": LAW, "close": 4.2},
        {"close": 3, "breaks": [(1, 2)]},
        {"service": LAW, "close": 5, "breaks": [(1, 2)], "noise": {"late_start": "exponential"}},
        {"servers": 2, "close": 3, "breaks": [(1, 2)]},
        {"close": 3, "noise": {"walk_ins": 1}},
    ],
)
def test_the_gradient_matches_differences(settings):
    scenario, costs = su.Scenario(4, 0.8, **settings), su.Costs([1, 2, 0, 1], 1, 2, 0.3)

    def evaluate(times):
        return su.evaluate(scenario, su.Schedule(times, order=[2, 0, 3, 1]), costs, tolerance=1e-6)

    times = np.array([0.1, 0.7, 2.2, 3.5])
    slopes = [(evaluate(times + d).cost - evaluate(times - d).cost) / 0.01 for d in np.eye(4) / 200]
    assert_allclose(evaluate(times).gradient, slopes, atol=1e-3)


LIMITS = [
    ("open", {"waits": 0.15}, True),
    ("open", {"waits": [0, 0.5, 0.1]}, True),
    ("open", {"mean_wait": 0.12, "overtime": 0.9}, True),
    ("open", {"end": 3.2, "idle": 0.7}, True),
    ("lunch", {"break_delay": 0.2}, True),
    ("lunch", {"idle": 0.5}, False),
    ("open", {"long_wait_share": 0.04}, False),
    ("open", {"overtime_probability": 0.2}, False),
]


@pytest.mark.slow
@pytest.mark.parametrize(("day", "limits", "is_convex"), LIMITS, ids=str)
def test_limits_match_brute_force(day, limits, is_convex):
    scenario = DAYS.get(day, OPEN)
    least = min(exact.cost for exact in on_slots(scenario) if keeps(exact, limits))
    assert least > min(exact.cost for exact in on_slots(scenario))  # So the limits bind.
    best, free = (su.optimize(scenario, COSTS, limits=limits, slot=s) for s in (0.5, None))
    assert best.cost == pytest.approx(least)
    assert free.cost <= least + 1e-5
    for found in (best, free):
        assert keeps(su.evaluate(scenario, found.schedule, COSTS), limits)
        assert found.proven == is_convex == (found.optimality_gap is not None)
        assert ("Optimal" in repr(found)) == is_convex


def test_a_limit_on_one_wait_has_its_closed_form():
    best = su.optimize(su.Scenario(2, 0.8), limits={"waits": 0.1})
    assert best.schedule.times[1] == pytest.approx(np.log(8), abs=1e-5)


def test_a_limit_holds_in_the_answer_and_not_just_in_the_stand_in():
    limits = {"waits": 0.1, "long_wait_share": 0.01}
    best = su.optimize(su.Scenario(4, 0.8, su.Uniform(0, 2)), limits=limits)
    assert keeps(best, limits)
    assert best.waits.max() > 0.098 or best.long_wait_share > 0.0098


def test_fixed_services_are_booked_on_their_kinks():
    scenario = su.Scenario(3, 1, su.Constant(10), close=70, breaks=[(15, 50)])
    assert su.optimize(scenario, su.Costs(5, 1, 0.1)).schedule.times.tolist() == [0, 10, 50]


def test_limits_that_cannot_be_kept_say_which_fails_and_how_near_it_came():
    scenario = su.Scenario(2, close=9, last_booking=1)
    expected = r"no schedule keeps .* wait of customer 2 is 0.3679 against a limit of 0.1$"
    with pytest.raises(su.InputError, match=expected) as refusal:
        su.optimize(scenario, limits={"waits": 0.1, "overtime": 5})
    assert refusal.value.nearest.times.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"limits": {"wait": 1}}, "measure to limit"),
        ({"limits": [1]}, "limits must map"),
        ({"limits": {"waits": [1, 2]}}, "has 2 values"),
        ({"limits": {"long_wait_share": 10}}, r"must be in \[0, 1\]"),
        ({"limits": {"overtime": 1}}, "needs a closing time"),
        ({"against": "everything"}, "against"),
        ({"limits": {"long_wait_share": 0}, "objective": "end"}, "cannot confirm a limit of 0"),
        ({"objective": "longest"}, "objective"),
    ],
)
def test_bad_aims_are_refused(options, cause):
    with pytest.raises(su.InputError, match=cause):
        su.optimize(su.Scenario(3), **options)


@pytest.mark.slow
@pytest.mark.parametrize("day", ["open", "lunch"])
def test_the_least_worst_regret_matches_brute_force(day):
    scenario, against = DAYS.get(day, OPEN), {"slow": {"service_factor": 1.6}, "few": {"show": 0.5}}
    days = [scenario, scenario.with_service_scaled(1.6), dataclasses.replace(scenario, show=0.5)]
    costs = np.array([[exact.cost for exact in on_slots(each)] for each in days])
    regrets = costs - costs.min(axis=1, keepdims=True)
    best = su.optimize(scenario, COSTS, against=against, slot=0.5)
    assert list(best.regrets) == ["calm", "slow", "few"]
    assert best.worst_regret == pytest.approx(regrets.max(axis=0).min())
    assert best.insurance == pytest.approx(best.cost - costs[0].min())
    assert best.proven
    assert "this insurance costs" in repr(best)


def test_a_free_hedge_balances_its_two_worst_days_and_keeps_its_limits():
    against = {"slow": {"service_factor": 1.5}, "late": {"late_start": "exponential:mean=1"}}
    best = su.optimize(OPEN, COSTS, against=against)
    worst, next_worst = sorted(best.regrets.values())[:0:-1]
    assert best.proven
    assert worst == pytest.approx(next_worst, abs=1e-4)
    assert su.optimize(OPEN, COSTS, against=against, limits={"waits": 0.2}).waits.max() <= 0.2


def test_a_hedge_with_a_simulated_day_claims_no_proof():
    against = {"early": {"offset": su.Normal(-1, 1)}}
    best = su.optimize(su.Scenario(2, 0.8), against=against, replications=5000, rng=1)
    assert (best.optimality_gap, best.cost) == (
        None,
        su.evaluate(best.scenario, best.schedule).cost,
    )
    assert "no optimum is proven for 'early'" in best.proof()


def test_an_own_objective_nears_its_closed_form():
    """The longest wait of two is e⁻ˣ. With a tenth of the end added, the best x is ln 11."""
    measures = {"own": lambda visits: longest_wait(visits) + visits.end / 10}
    best = su.optimize(su.Scenario(2), objective="own", measures=measures, rng=1)
    gap = best.schedule.gaps[0]
    assert 1.1 * np.exp(-gap) + gap / 10 <= (0.1 + np.log(11) / 10) * 1.005
    assert best.minimised == best.own
    assert best.advantages["equal"].low > 0


@pytest.mark.slow
def test_on_simulated_days_the_windows_hold_and_so_do_the_tops_of_the_intervals():
    scenario = dataclasses.replace(DAYS["lunch"], noise={"offset": su.Normal(0, 0.3)})
    limits = {"waits": 0.25}
    best = su.optimize(scenario, COSTS, limits=limits, replications=20_000, rng=1)
    assert 0.2 < best.interval("waits")[1].max() <= 0.25
    assert not any(1.5 <= time < 3 for time in best.schedule.times)


@pytest.mark.parametrize("options", [{}, {"slot": 0.5}, {"against": {"slow": {"pace": 1.2}}}])
def test_with_no_time_a_schedule_still_keeps_the_windows(options):
    scenario = su.Scenario(20, 0.8, LAW, close=20, breaks=[(8, 10)], last_booking=19)
    with ticking(0.1):
        best = su.optimize(scenario, COSTS, time_limit=0, **options)
    assert best.timed_out
    assert su.evaluate(scenario, best.schedule, COSTS).notes == ()
