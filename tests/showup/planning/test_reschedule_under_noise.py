"""Re-plans of noisy days, against whole days that happen to stand as reported.

Each comparison by `within_chance` fails by chance about once in a million.
"""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import showup as su

from support import most_by_chance, within_chance

LAW, COSTS = su.Lognormal(13, 6), su.Costs(1, 2, 1)
TIMES, TWO_AT_ONCE = [0, 10, 20, 30, 40], [0, 0, 10, 20, 22]
# A visit counts as having the reported age if it is within this of it. The bias is of second order.
NEAR = 0.5


def day_with(service=LAW, show=0.8, servers=1, breaks=(), queue="appointment", **noise):
    settings = {"servers": servers, "breaks": breaks, "queue": queue}
    return su.Scenario(5, show, service, close=60, noise=noise, **settings)


def stands_as_reported(visits, plan):
    now, booked, walk_ins = plan.now, plan.scenario.customers, visits.walk_ins
    ages = [] if plan.in_service_for is None else np.atleast_1d(plan.in_service_for)
    # Until now, people have come by the times that they had before the re-plan.
    arrived = visits.arrived - visits.due + plan.previous.times
    here = (arrived <= now) & (visits.left > now)
    others = (walk_ins.arrived <= now) & (walk_ins.left > now)
    same = (here == np.isin(range(booked), plan.present)).all(axis=1)
    same &= others.sum(axis=1) == sum(each >= booked for each in plan.present)
    same &= (visits.opened <= now) == plan.opened
    gone = (arrived <= now) & ~here
    same &= ~gone[:, plan.previous.times > now].any(axis=1)
    if plan.overdue is not None:
        late = ~(arrived <= now) & (plan.previous.times <= now)
        same &= (late == np.isin(range(booked), plan.overdue)).all(axis=1)
    first_walk_in = np.where(others, walk_ins.started, np.inf).min(axis=1, initial=np.inf)
    for each, age in zip(plan.present, ages, strict=False):
        began = visits.started[:, each] if each < booked else first_walk_in
        same &= abs(now - began - age) <= NEAR
    return same


def of_whole_days(plan, schedule, days):
    """The mean cost from now on, and its standard error, over the days that stand as reported."""
    day, costs, now = plan.scenario, plan.costs, plan.now

    def rest(visits):
        waits = visits.started - np.maximum(np.maximum(visits.arrived, visits.due), now)
        cost = np.nansum(waits.clip(0) * costs.waiting_rates(day), axis=1)
        paid, over = visits.end - now, np.maximum(visits.end - max(day.close, now), 0)
        for planned, delay in zip(day.breaks, visits.break_delays.T, strict=True):
            start = max(planned.start, now)
            delay = np.maximum(planned.start + delay - start, 0)
            paid, over = paid - (planned.end - start - delay), over + delay
        cost += day.servers * (costs.server * paid + costs.overtime * over)
        return np.where(stands_as_reported(visits, plan), cost, np.nan)

    run = su.simulate(day, schedule, measures={"rest": rest}, replications=days, rng=2)
    return run.rest, run.rest_se


OFFSET, UNLIKE = su.Normal(-2, 7), [LAW, su.Gamma(22, 8), su.Uniform(4, 12), LAW, LAW]
LUNCH, AROUND_LUNCH = [(22, 35)], [0, 10, 20, 35, 40]
FIRST = {"now": 9, "in_service_for": 9, "present": [0]}
CASES = {
    "walk-ins to come": (day_with(walk_ins=2), TIMES, FIRST),
    "a walk-in waits": (day_with(UNLIKE, walk_ins=3), TIMES, FIRST | {"present": [0, 5]}),
    "a walk-in is served": (
        day_with(UNLIKE, show=[0.1, 0.9, 0.9, 0.9, 0.9], walk_ins=4, turnover=2),
        [0, 10, 20, 30, 40],
        {"now": 11, "in_service_for": 8, "present": [5, 1]},
    ),
    "nobody has come": (day_with(offset=OFFSET), [2, 5, 8, 30, 40], {"now": 0}),
    "one is late": (
        day_with(su.Lognormal(20, 6), offset=su.Normal(0, 4)),
        TIMES,
        {"now": 12, "in_service_for": 12, "present": [0], "overdue": [1]},
    ),
    "one is early": (
        day_with(offset=su.Normal(-8, 7), queue="arrival"),
        [0, 10, 12, 30, 40],
        FIRST | {"present": [0, 2]},
    ),
    "a slow day": (
        day_with(su.Lognormal(13, 3), pace=su.Uniform(0.6, 1.4)),
        [0, 20, 25, 30, 40],
        {"now": 15, "in_service_for": 15},
    ),
    "discrete laws": (
        day_with(su.Empirical([5, 10, 20]), pace=su.Empirical([1, 1.5]), walk_ins=3),
        TIMES,
        FIRST | {"present": [0, 5]},
    ),
    "two servers": (
        day_with(servers=2, interruptions=(0.3, 4)),
        TWO_AT_ONCE,
        {"now": 11, "in_service_for": [11, 11], "waiting": 1, "slot": 2},
    ),
    "two exponential servers": (
        day_with(su.Exponential(13), servers=2),
        TWO_AT_ONCE,
        {"now": 11, "in_service_for": [11, 11], "waiting": 1, "slot": 2},
    ),
    "exponential walk-ins": (day_with(su.Exponential(13), walk_ins=2), TIMES, FIRST | {"slot": 3}),
    "a late server": (
        day_with(late_start=su.Exponential(12), walk_ins=2),
        TIMES,
        {"now": 12, "present": [0, 1, 5], "opened": False},
    ),
    "lunch is late": (
        day_with(su.Lognormal(25, 8), breaks=LUNCH, walk_ins=1),
        AROUND_LUNCH,
        {"now": 24, "in_service_for": 24, "present": [0, 1, 2]},
    ),
    "lunch has begun": (
        day_with(su.Lognormal(7, 3), show=0.5, breaks=LUNCH, walk_ins=4),
        [0, 10, 12, 35, 36],
        {"now": 34, "present": [5]},
    ),
    "only walk-ins are left": (day_with(show=0.3, walk_ins=2), TIMES, {"now": 45}),
}


@pytest.mark.parametrize("name", CASES)
def test_both_costs_are_those_of_whole_days_that_stand_so(name):
    day, times, state = CASES[name]
    costs = replace(COSTS, waiting=[1, 3, 2, 3, 4])
    state = {"slot": 5, "rng": 1, "replications": 10_000} | state
    # Someone who is moved earlier could come before now, on a whole day that began with that time.
    earlier = not day.noise.offset
    plan = su.reschedule(day, times, costs, **state, earlier=earlier)
    assert plan.has_note("simulated") == ("exponential" not in name) == bool(plan.estimates)
    assert (plan.optimality_gap, plan.proven) == (None, False)
    assert bool(plan.moves) == (plan.now < times[-1])
    for figure, schedule in (("cost_before", plan.previous), ("cost", plan.schedule)):
        truth, error = of_whole_days(plan, schedule, 40_000)
        own = plan.estimates[figure].se if plan.estimates else 0
        assert within_chance(getattr(plan, figure), math.hypot(own, error), truth)


@pytest.mark.parametrize(
    ("noise", "proven"),
    [
        ({"pace": su.Uniform(0.7, 1.3)}, True),
        ({"show_correlation": 0.3}, True),
        ({"walk_ins": 2}, False),
    ],
)
def test_before_anyone_is_due_the_exact_costs_are_those_of_the_whole_day(noise, proven):
    day = day_with(su.Exponential(13), **noise)
    plan = su.reschedule(day, [5, 10, 15, 20, 25], COSTS, now=0, slot=5)
    assert (plan.proven, plan.optimality_gap is not None, plan.estimates) == (proven, proven, {})
    assert plan.cost == pytest.approx(su.evaluate(day, plan.schedule, COSTS).cost, rel=1e-4)
    assert plan.cost_before == pytest.approx(su.evaluate(day, plan.previous, COSTS).cost, rel=1e-4)
    assert plan.saving > 0


def test_once_the_walk_ins_have_stopped_there_is_a_proof():
    day = replace(day_with(walk_ins=3), close=15)
    plan, calm = (
        su.reschedule(each, TIMES, COSTS, now=16, in_service_for=3)
        for each in (day, replace(day, noise=None))
    )
    assert (plan.cost, plan.proven) == (calm.cost, True)


def test_walk_ins_that_stop_at_the_last_appointment_go_on_until_the_new_one():
    day, costs = su.Scenario(4, 0.8, su.Empirical([6, 20]), noise={"walk_ins": 2}), su.Costs(3, 1)
    plan = su.reschedule(day, [1, 5, 10, 15], costs, now=0, replications=20_000, rng=1)
    run, found = su.simulate(day, plan, costs, rng=2), plan.estimates["cost"]
    assert plan.schedule.times[-1] > 30
    assert within_chance(found.value, math.hypot(found.se, run.cost_se), run.cost)


def test_nobody_moves_from_the_optimum_of_a_day_with_walk_ins():
    day, costs = su.Scenario(12, 1, LAW, close=200, noise={"walk_ins": 4}), su.Costs(1, 2)
    best = [0, 10, 25, 40, 60, 75, 95, 115, 130, 150, 170, 190]  # From `optimize`, on slots of 5.
    plan = su.reschedule(day, best, costs, now=0, waiting=1, slot=5, replications=20_000, rng=1)
    run = su.simulate(day, best, costs, rng=2)
    assert plan.moves == ()
    assert within_chance(plan.cost, math.hypot(plan.estimates["cost"].se, run.cost_se), run.cost)


def test_a_move_that_saves_nothing_is_made_at_most_once_in_forty():
    # The times are the exact optimum, so every move is a mistake. The bound fails once in 10,000.
    day = su.Scenario(3, [1, 0.8, 0.8], LAW, noise={"offset": su.Uniform(0, 1e-6)})
    best = su.optimize(replace(day, noise=None))
    state = {"now": 0, "present": [], "overdue": [0], "replications": 50}
    moved = [su.reschedule(day, best, **state, rng=seed).moves for seed in range(20)]
    assert sum(map(bool, moved)) <= most_by_chance(20, 1 / 40)


def test_a_saving_that_the_fresh_days_cannot_confirm_moves_nobody():
    day = day_with(walk_ins=2)
    few, many = (su.reschedule(day, TIMES, **FIRST, replications=n, rng=1) for n in (2, 20_000))
    assert (few.moves, few.saving, few.cost) == ((), 0, few.cost_before)
    assert many.estimates["saving"].low > 0
    assert many.estimates["saving"].value == pytest.approx(many.saving)


def test_on_simulated_days_only_those_move_whose_move_gains():
    day = su.Scenario(4, 1, su.Uniform(9, 11), close=200, noise={"walk_ins": 1e-3})
    state = {"now": 5, "in_service_for": 5, "replications": 2000, "rng": 1}
    plan = su.reschedule(day, [0, 6, 47, 73], **state, slot=5)
    assert [move.position for move in plan.moves] == [1]


def test_old_times_that_are_a_poor_local_optimum_are_left():
    # Visits end just on these times, so any small delay lets a walk-in go first.
    day = day_with(su.Empirical([5, 10, 20]), walk_ins=3)
    plan = su.reschedule(day, TIMES, su.Costs(3, 2), **FIRST, replications=2000, rng=1)
    assert plan.estimates["saving"].low > 0


def test_a_policy_brings_nobody_forward_while_the_server_must_stay_for_walk_ins():
    day = su.Scenario(3, service=su.Constant(10), close=100, noise={"walk_ins": 1e-9})
    policy = su.replanning(day, [0, 30, 60], every=5, notice=20, slot=5)
    assert su.trace(day, policy, rng=1).booked.tolist() == [0, 30, 60]


def test_a_simulated_replan_says_so_replays_and_adds_up():
    day, state = day_with(offset=OFFSET, pace=su.Uniform(0.8, 1.2)), FIRST | {"replications": 2000}
    plan = su.reschedule(day, [0, 10, 12, 14, 16], COSTS, **state)
    again = su.reschedule(day, plan.previous, COSTS, **state, rng=plan.seed)
    stored = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert stored == again.to_dict()
    assert stored["estimates"]["saving"]["low"] > 0
    assert set(stored["note_codes"]) - {"after_hours"} == {"simulated", "assumed"}
    assert (plan.to_frame()["wait_margin"][1:] > 0).all()
    assert "±" in str(plan)
    assert "Optimal" not in str(plan)
    assert "simulated" in su.plot(plan).get_title(loc="left")
    exact = su.reschedule(day_with(), TIMES, COSTS, **FIRST)
    total = su.add_up({"Dr A": plan, "Dr B": exact}).totals["day"]["cost"]
    assert total.value == pytest.approx(plan.cost + exact.cost)
    assert total.margin == pytest.approx(plan.estimates["cost"].margin)


@pytest.mark.parametrize(
    ("day", "state", "present"),
    [
        (day_with(servers=2), {"in_service_for": [1, 15], "waiting": 0}, (0, 2)),
        (day_with(offset=-10), {"waiting": 2}, (2, 3)),
        (day_with(offset=OFFSET), {"waiting": 2, "overdue": [2]}, (0, 1)),
        (day_with(walk_ins=2), {"waiting": 4}, (0, 1, 2, 5)),
    ],
)
def test_who_is_taken_to_be_present(day, state, present):
    plan = su.reschedule(day, TIMES, now=22, **state, notice=100, replications=100, rng=1)
    assert plan.present == present
