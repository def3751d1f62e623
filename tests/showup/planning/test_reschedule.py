"""Re-planning from mid-day, against closed forms, brute force and a plain simulation."""

import datetime
import math
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import showup as su
from analytic.optimization.rescheduling import replanned_times
from showup_model.laws.remainder import remainder
from showup_model.situation import Situation

from support import within_chance

LAW = su.Lognormal(13, 6)
SIX, TIMES = su.Scenario(6, 0.8, LAW), [0, 10, 20, 30, 40, 50]
BUSY = {"now": 22, "waiting": 1, "in_service_for": 4}
UNPUNCTUAL = {"noise": {"offset": su.Uniform(-10, 10)}}


def beyond(law, age, rng, days):
    """Draws of a law that pass `age`, by rejection."""
    draws = law.sample(rng, 20 * days)
    return draws[draws > age][:days]


def simulated_costs(plan, times, days=40_000):
    """The rest of the day, customer by customer, with none of the library's recursions."""
    day, costs, now, rng = plan.scenario, plan.costs, plan.now, np.random.default_rng(1)
    rates, away = costs.waiting_rates(day), day.noise.interruptions
    free = np.full(days, now) if plan.opened else beyond(day.noise.late_start, now, rng, days)
    done, cost = np.full(days, now), np.zeros(days)
    breaks, age = [each for each in day.breaks if each.end > now], plan.in_service_for
    if breaks and breaks[0].start <= now and age is None and plan.opened:
        cost -= costs.server * (breaks[0].end - now)
        free = np.full(days, breaks.pop(0).end)

    def take_break(resumes):
        start, end = max(breaks[0].start, now), breaks.pop(0).end
        delay = np.maximum(done - start, 0)
        return costs.overtime * delay - resumes * costs.server * (end - start - delay)

    for i in [*plan.present, *np.flatnonzero(times > now)]:
        while breaks and times[i] >= breaks[0].end:
            cost += take_break(True)
        due, shows = max(times[i], now), (rng.random(days) < day.show_rates[i]) | (times[i] <= now)
        work = day.laws[i].sample(rng, days)
        if age is not None and i == plan.present[0]:
            work = beyond(day.laws[i], age, rng, days) - age
        wait = np.maximum(free - due, 0)
        cost += shows * (rates[i] * wait + costs.squared_wait * wait**2)
        done = np.where(shows, due + wait + work, done)
        gone = away and (rng.random(days) < away.probability) * away.duration.sample(rng, days)
        free = np.where(shows, done + (0 if away is None else gone), free)
    while breaks:
        cost += take_break(False)
    end = np.maximum(done, times[-1])
    overtime = np.maximum(end - max(day.close or math.inf, now), 0)
    return cost + costs.server * (end - now) + costs.overtime * overtime


def cost_of(plan, times):
    """The cost of other times from the same state, where none may move."""
    state = {name: getattr(plan, name) for name in ("now", "present", "in_service_for", "opened")}
    schedule = replace(plan.previous, times=times)
    return su.reschedule(plan.scenario, schedule, plan.costs, **state, notice=1e4).cost


@pytest.mark.parametrize("age", [0, 3, 400])
def test_one_exponential_visit_and_one_to_come_have_a_closed_form(age):
    # The cost is (p c_w + c_s) m e^(−x/m) + c_s (x + p m), for a time x from now.
    day, costs = su.Scenario(2, 0.8, su.Exponential(10)), su.Costs(waiting=5, server=2)
    plan = su.reschedule(day, [0, 501], costs, now=500, in_service_for=age)
    best = 10 * math.log(3)
    assert plan.schedule.times[1] == pytest.approx(500 + best)
    assert plan.cost == pytest.approx(20 + 2 * (best + 8))
    assert plan.cost_before == pytest.approx(60 * math.exp(-0.1) + 2 * 9)
    assert (plan.proven, plan.numerical_error) == (True, 0)
    held = su.reschedule(day, [0, 530], costs, now=500, in_service_for=age, notice=15)
    assert held.schedule.times[1] == 515


def test_the_last_time_is_a_quantile_of_what_is_left_of_the_visit():
    # Given an age of 12, what is left is uniform up to 8, and the best time leaves a chance of 1/4.
    day = su.Scenario(2, 1, su.Uniform(5, 20))
    plan = su.reschedule(day, [0, 13], su.Costs(3, 1), now=12, in_service_for=12)
    assert plan.schedule.times[1] == pytest.approx(18, abs=0.02)
    assert plan.cost == pytest.approx(4 * 2**2 / 16 + 6 + 12.5, abs=1e-3)


def test_the_work_present_lengthens_a_day_on_which_nobody_else_shows():
    day = su.Scenario(3, [1, 1, 1e-9], su.Constant(20))
    plan = su.reschedule(day, [0, 0, 6], now=5, waiting=1, in_service_for=5, notice=5)
    assert (plan.end, plan.cost) == pytest.approx((40, 15 + 35))
    assert_allclose(plan.waits, [0, 15, 34])


@pytest.mark.parametrize(
    ("day", "costs", "slot"),
    [
        (su.Scenario(7, 0.8, su.Exponential(13)), su.Costs(), None),
        (replace(SIX, close=70), su.Costs(overtime=2), None),
        (replace(SIX, noise={"late_start": "exponential:mean=9"}), su.Costs(), None),
        (replace(SIX, breaks=[(30, 45)], last_booking=70), su.Costs(overtime=1), 5),
    ],
)
def test_before_anyone_is_due_it_is_the_optimum(day, costs, slot):
    best = su.optimize(day, costs, slot=slot)
    plan = su.reschedule(day, np.ones(day.customers), costs, now=0, slot=slot)
    assert plan.proven
    assert plan.cost == pytest.approx(best.cost, rel=2e-5)
    assert plan.cost_before == pytest.approx(su.evaluate(day, plan.previous, costs).cost)
    assert_allclose(plan.schedule.times, best.schedule.times, atol=0.15)


UNLIKE = su.Scenario(
    6,
    [0.9, 0.6, 0.8, 0.7, 0.9, 0.5],
    [LAW, su.Gamma(20, 8), su.Uniform(4, 12)] * 2,
    close=70,
    noise={"interruptions": (0.4, su.Exponential(5)), "late_start": su.Lognormal(12, 8)},
)
PRICES = su.Costs([1, 2, 3, 1, 2, 0.5], 1.5, 2, 0.05)
LUNCH = replace(SIX, breaks=[(25, 40)], close=80)
AROUND_LUNCH = [0, 10, 20, 40, 50, 60]


@pytest.mark.parametrize(
    ("day", "schedule", "state"),
    [
        (UNLIKE, TIMES, BUSY | {"notice": 10}),
        (UNLIKE, su.Schedule(TIMES, order=[4, 2, 0, 1, 5, 3]), {"now": 22, "present": [2, 0]}),
        (UNLIKE, TIMES, {"now": 12, "waiting": 2, "slot": 5}),
        (UNLIKE, TIMES, {"now": 12, "waiting": 1, "opened": False}),
        (LUNCH, AROUND_LUNCH, BUSY),
        (LUNCH, AROUND_LUNCH, {"now": 30, "waiting": 1, "in_service_for": 9, "slot": 4}),
        (LUNCH, AROUND_LUNCH, {"now": 30, "waiting": 2}),
        (LUNCH, AROUND_LUNCH, {"now": 30}),
        (replace(LUNCH, close=45), AROUND_LUNCH, {"now": 52, "waiting": 2, "in_service_for": 1}),
    ],
)
def test_both_costs_are_those_of_a_plain_simulation(day, schedule, state):
    plan = su.reschedule(day, schedule, PRICES, **state)
    assert (plan.proven, plan.saving > 0) == (True, True)
    for booked, cost in ((plan.previous, plan.cost_before), (plan.schedule, plan.cost)):
        costs = simulated_costs(plan, booked.times)
        assert within_chance(costs.mean(), costs.std() / len(costs) ** 0.5, cost)


@pytest.mark.parametrize("earlier", [True, False])
@pytest.mark.parametrize("law", [su.Exponential(9), su.Empirical([4, 8, 18])])
def test_no_schedule_on_the_slots_is_cheaper(law, earlier):
    day = su.Scenario(6, 0.8, law, close=60, breaks=[(38, 47)], last_booking=72)
    times, costs = [0, 5, 17, 26, 55, 56], su.Costs(2, 1, 1)
    state = {"now": 11, "waiting": 1, "in_service_for": 6, "notice": 8}
    plan = su.reschedule(day, times, costs, **state, slot=10, earlier=earlier)
    allowed = [
        [0, 5, 17, *rest]
        for rest in combinations_with_replacement([20, 30, 50, 60, 70], 3)
        if earlier or np.greater_equal(rest, times[3:]).all()
    ]
    least = min(cost_of(plan, each) for each in [times, *allowed])
    assert plan.proven
    assert plan.cost == pytest.approx(least)


def test_discrete_laws_on_a_grid_have_their_optimum_there():
    day = su.Scenario(4, 0.8, su.Empirical([4, 8, 18]))
    plan = su.reschedule(day, [0, 4, 20, 21], su.Costs(3, 1), now=6, waiting=1, in_service_for=6)
    pairs = combinations_with_replacement(range(24, 56, 2), 2)
    assert plan.cost == pytest.approx(min(cost_of(plan, [0, 4, *pair]) for pair in pairs))
    assert plan.optimality_gap < 1e-9


def test_with_nobody_earlier_no_small_move_gains():
    times = np.array([0, 10, 20, 30, 31, 90, 91])
    plan = su.reschedule(su.Scenario(7, 0.8, su.Exponential(9)), times, **BUSY, earlier=False)
    new = plan.schedule.times
    assert ((new >= times).all(), new[5], plan.proven) == (True, 90, True)
    assert plan.optimality_gap < 1e-5 * plan.cost
    for shift in np.random.default_rng(1).normal(0, 0.5, (20, 7)) * (times > 22):
        assert cost_of(plan, np.maximum(new + shift, times)) > plan.cost - plan.optimality_gap


def test_with_nobody_present_and_nobody_earlier_the_first_stays():
    # The best gap after one exponential visit is ln((c_w + c_s) / c_s) mean services.
    plan = su.reschedule(su.Scenario(3), [0, 5, 5.1], now=1, earlier=False)
    assert_allclose(plan.schedule.times, [0, 5, 5 + math.log(2)], atol=0.01)
    assert plan.proven


@pytest.mark.parametrize("day", [SIX, su.Scenario(6, 0.8, su.Exponential(13))])
def test_a_plan_that_is_best_already_moves_nobody(day):
    plan = su.reschedule(day, TIMES, **BUSY)
    again = su.reschedule(day, plan.schedule.times + 1e-4 * (np.arange(6) > 3), **BUSY)
    assert (again.moves, again.saving, again.proven) == ((), 0, True)
    assert "Nobody needs to move" in str(again)


def test_only_those_move_whose_move_gains():
    day = su.Scenario(5, 1, su.Constant(10))
    plan = su.reschedule(day, [0, 6, 47, 73, 100], now=5, in_service_for=5, earlier=False)
    assert plan.moves == (su.Move(1, 1, 6, plan.schedule.times[1]),)
    assert plan.saving == pytest.approx(4)


def test_the_moves_are_printed_on_the_clock_with_who_moves():
    booked = su.Schedule(TIMES, start="9:00", order=[5, 4, 3, 2, 1, 0])
    plan = su.reschedule(SIX, booked, **BUSY | {"now": datetime.time(9, 22)}, notice=10, slot=5)
    assert [(move.position, move.who, move.old) for move in plan.moves] == [(4, 1, 40), (5, 0, 50)]
    assert (plan.schedule.order, plan.schedule.start) == (booked.order, 540)
    row = ["5", "1", "09:40", plan.schedule.clock[4]]
    assert row in [line.split()[:4] for line in str(plan).splitlines()]
    assert plan.to_dict()["moves"][0] == vars(plan.moves[0])
    assert list(plan.to_frame()["clock_before"]) == booked.clock


def test_a_day_that_is_over_costs_nothing_more():
    plan = su.reschedule(SIX, TIMES, now=70)
    assert (plan.cost, plan.moves, plan.proven, plan.end) == (0, (), True, 70)
    assert "No appointment is left that may move" in str(plan)


@pytest.mark.parametrize(
    ("changes", "state", "note"),
    [
        ({}, BUSY, "latest booked so far"),
        ({}, {"now": 22, "waiting": 1}, "the first who waits starts now"),
        ({"breaks": [(21, 25)]}, {"now": 22, "waiting": 1}, "when the break ends, at 25"),
        ({"noise": {"late_start": "exponential:mean=9"}}, {"now": 5, "waiting": 1}, "not to have"),
        ({"noise": {"late_start": "exponential:mean=9"}}, {"now": 5}, "taken to have come"),
        ({"noise": {"walk_ins": 2}}, {"now": 5, "waiting": 2}, "1 must have walked in"),
        ({"last_booking": 45}, BUSY, "nobody moves to after 50"),
        ({"last_booking": 50}, {"now": 49, "slot": 15}, "No slot is left"),
    ],
)
def test_what_was_assumed_is_said(changes, state, note):
    assert note in " ".join(su.reschedule(replace(SIX, **changes), TIMES, **state).notes)


def test_an_old_visit_is_that_of_an_earlier_customer():
    assert su.reschedule(SIX, TIMES, now=32, waiting=1, in_service_for=15).present == (1, 3)


def test_a_pace_that_never_varies_scales_the_visits():
    plan = su.reschedule(replace(SIX, noise={"pace": 1.2}), TIMES, **BUSY)
    slower = su.reschedule(SIX.with_service_scaled(1.2), TIMES, **BUSY)
    assert (plan.cost, plan.proven) == (pytest.approx(slower.cost), True)


@pytest.mark.parametrize(
    ("changes", "state", "message"),
    [
        ({}, {"waiting": 3}, "waiting is 3 and one is in service, but 3 were booked by 22"),
        ({}, {"waiting": -1}, "waiting must"),
        ({}, {"now": -1}, "now must"),
        ({}, {"notice": -1}, "notice must"),
        ({}, {"in_service_for": -1}, "in_service_for must"),
        ({}, {"in_service_for": 23}, "the day opened only 22 ago"),
        ({}, {"present": [2, 1]}, "customer 3 was due only at 20"),
        ({"service": su.Uniform(1, 4)}, {}, "a visit of uniform:low=1,high=4 is over by then"),
        ({}, {"present": [1, 3]}, "customer 4, who is not due until 30"),
        ({}, {"present": [1, 1]}, "customer 2 twice"),
        ({}, {"present": [1]}, "waiting is 1 with one in service, but present names 1"),
        ({}, {"present": [1, 6]}, "positions from 0 to 5"),
        ({}, {"present": []}, "present names nobody"),
        ({}, {"opened": False}, "a visit has begun"),
        ({}, {"opened": False, "in_service_for": None}, "there is no late_start"),
        ({"noise": {"late_start": 9}}, {"opened": False, "in_service_for": None}, "over by now"),
        ({}, {"now": "9:22"}, "the day has no clock"),
        ({}, {"now": "8:00", "start": "9:00"}, "before the opening at 09:00"),
        ({}, {"in_service_for": [4, 1]}, "in_service_for has 2 values, but servers is 1"),
        ({"servers": 2}, {"in_service_for": [4, -1]}, "in_service_for must"),
        ({"servers": 2}, {"in_service_for": [15, 14], "waiting": 0}, "more long visits"),
        ({"servers": 2}, {"in_service_for": [4, 1], "present": [0]}, "2 are in service"),
        ({}, {"overdue": [0]}, "with no offset nobody comes late"),
        (UNPUNCTUAL, {"overdue": [3]}, "overdue names customer 4, who is not due until 30"),
        (UNPUNCTUAL, {"overdue": [1], "present": [0, 1]}, "both present and overdue"),
        (UNPUNCTUAL, {"present": [0, 4]}, "customer 5, who is not due until 40"),
        (UNPUNCTUAL, {"waiting": 4}, "but 4 can have come by 22"),
        (UNPUNCTUAL | {"show": 1}, {"overdue": [0]}, "hardly ever makes anyone 22 late"),
        ({"service": su.Constant(2), "noise": {"pace": su.Uniform(1, 1.5)}}, {}, "over by then"),
        ({}, {"replications": 0}, "replications must"),
        ({}, {"rng": -1}, "seed"),
    ],
)
def test_a_state_that_cannot_be_is_refused_by_name(changes, state, message):
    with pytest.raises(su.InputError, match=message):
        su.reschedule(replace(SIX, **changes), TIMES, **BUSY | state)


@pytest.mark.parametrize("law", [LAW, su.Uniform(5, 20), su.Empirical([4, 9, 20])])
def test_a_remainder_has_the_moments_of_the_draws_that_last(law):
    left, draws = remainder(law, 8, 2), beyond(law, 8, np.random.default_rng(1), 50_000) - 6
    for values, truth in ((draws, left.mean), (draws**2, left.mean**2 + left.sd**2)):
        assert within_chance(values.mean(), values.std() / len(values) ** 0.5, truth)


def random_case(seed):
    """A day, and a state that noise may have brought about."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    size, laws = int(rng.integers(2, 7)), (su.Exponential(13), LAW, su.Uniform(5, 20))
    breaks = pick([], [], [(40, 60)], [(0, 10), (33, 47.5)])
    day = su.Scenario(
        size,
        pick(0.8, 1, 0.3),
        pick(*laws, su.Constant(10), [pick(*laws) for _ in range(size)]),
        close=pick(70, 20),
        breaks=breaks,
        last_booking=pick(None, 65, 90),
        noise=pick({}, {}, {"late_start": su.Normal(2, 8)}, {"interruptions": (0.5, 3)}),
    )
    times = pick(rng.uniform(0, 100, size), 5.0 * rng.integers(0, 20, size))
    for start, end in breaks:
        times[(start <= times) & (times < end)] = pick(end, max(start - 1e-4, 0) or end)
    times.sort()
    costs = su.Costs(pick(1, rng.uniform(0, 3, size)), pick(1, 0.1), pick(0, 2), pick(0, 0, 0.1))
    now = float(pick(0, rng.uniform(0, 70), rng.choice(times)))
    settled = min(int(times.searchsorted(now)) + pick(0, 1), size)
    present = tuple(rng.permutation([*range(settled), size, size + 1])[: rng.integers(4)].tolist())
    age = pick(None, 0.0, 10.0, 500.0) if present else None
    state = Situation(now, times, settled, present, age, len(present), pick(True, False))
    rules = {
        "notice": pick(0.1, 7.3),
        "slot": pick(None, None, 5, 0.7),
        "earlier": pick(True, False),
    }
    return day, costs, state, rules


def assert_within_the_rules(new, day, state, notice, slot, earlier):
    old, due = state.times, state.now + notice
    fixed, moved = max(state.settled, old.searchsorted(due, "right")), new != old
    assert_array_equal(new[:fixed], old[:fixed])
    assert (np.diff(new) >= 0).all()
    assert (new[fixed:] >= (due if earlier else old[fixed:])).all()
    assert new[-1] <= max(old[-1], day.latest_booking)
    assert not any(((each.start <= new) & (new < each.end)).any() for each in day.breaks)
    if slot:
        assert_allclose(new[moved] / slot, np.rint(new[moved] / slot))


def test_a_quick_replan_keeps_the_rules_in_any_state():
    for seed in range(120):
        day, costs, state, rules = random_case(seed)
        new = replanned_times(replace(day, servers=1 + (seed % 9 == 0)), costs, state, **rules)
        assert_within_the_rules(new, day, state, **rules)


@pytest.mark.parametrize("seed", range(20))
def test_a_quick_replan_is_nearly_as_good_as_the_proven_one(seed):
    day, costs, state, rules = random_case(seed)
    settled = int(state.times.searchsorted(state.now, "right"))
    plan = su.reschedule(day, state.times, costs, now=state.now, waiting=settled // 2, **rules)
    state = Situation(
        state.now, state.times, settled, plan.present, None, settled // 2, plan.opened
    )
    assert_within_the_rules(plan.schedule.times, day, state, **rules)
    quick = cost_of(plan, replanned_times(day, costs, state, **rules))
    assert plan.saving >= 0
    if plan.optimality_gap is None:  # The last appointment has no slot left.
        assert plan.has_note("off_the_slots")
        assert quick == pytest.approx(plan.cost_before)
        return
    assert plan.proven or day.service == su.Constant(10)  # Its kinks are off any grid here.
    assert plan.cost - plan.optimality_gap - 2 * plan.numerical_error - 1e-9 <= quick
    assert quick <= 1.03 * plan.cost + 0.5
