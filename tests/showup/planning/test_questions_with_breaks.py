from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

import showup as su
from showup.planning.sessions import sessions_of
from validation.break_overruns import break_overruns

pytestmark = pytest.mark.slow

CERTAIN = su.Scenario(1, service=su.Constant(10), close=60)
UNLIKE = su.Scenario(3, [0.9, 0.5, 0.6])


@pytest.mark.parametrize(
    ("walls", "slot", "customers"),
    [
        ({}, 25, 3),
        ({"last_booking": 0}, None, 1),
        ({"breaks": [(20, 50)]}, None, 3),
        ({"breaks": [(10, 35)], "last_booking": 40}, 10, 2),
    ],
)
def test_capacity_keeps_to_slots_and_walls(walls, slot, customers):
    day = replace(CERTAIN, **walls)
    result = su.capacity(day, max_wait=0, max_overtime_probability=0, slot=slot)
    assert result.customers == customers
    assert not su.evaluate(result.scenario, result.schedule).notes
    assert slot is None or not (result.schedule.times % slot).any()


@pytest.mark.parametrize(
    ("walls", "slots"),
    [
        ({"close": 7, "breaks": [(2, 3)], "last_booking": 4}, [0, 1, 3, 4]),
        ({"close": 9, "breaks": [(3, 4)], "last_booking": 5}, [0, 1, 2, 4, 5]),
        ({"close": 9, "breaks": [(1, 2), (5, 6)]}, [0, 2, 3, 4, 6, 7, 8]),
    ],
)
def test_capacity_on_slots_agrees_with_brute_force(walls, slots):
    day = su.Scenario(1, 0.7, **walls)
    result = su.capacity(day, max_wait=0.6, max_overtime_probability=0.15, slot=1)

    def keeps(times):
        for close in (*(each.start for each in day.breaks), day.close):
            if before := [time for time in times if time < close]:
                exact = su.evaluate(su.Scenario(len(before), 0.7, close=close), before)
                if exact.overtime_probability > 0.15:
                    return False
        return exact.mean_wait <= 0.6

    assert keeps(result.schedule.times)
    assert not any(map(keeps, combinations_with_replacement(slots, result.customers + 1)))


def late_breaks(result, days=40_000):
    """The share of days on which work runs past each break's start, by Lindley's recursion."""
    rng, day, times = np.random.default_rng(0), result.scenario, result.schedule.times
    free, shares = np.zeros(days), []
    sigma = np.sqrt(np.log(1 + (6 / 13) ** 2))
    for time in times:
        work = rng.lognormal(np.log(13) - sigma**2 / 2, sigma, days) * (rng.random(days) < 0.8)
        free = np.maximum(free, time) + work
        shares.append([(free > each.start).mean() for each in day.breaks])
    return [shares[times.searchsorted(b.start) - 1][k] for k, b in enumerate(day.breaks)]


@pytest.mark.parametrize(
    ("close", "breaks", "customers"), [(480, [(210, 240)], 34), (200, [(60, 70), (130, 145)], 9)]
)
def test_capacity_does_not_spend_a_break(close, breaks, customers):
    day = su.Scenario(1, 0.8, su.Lognormal(13, 6), close=close, breaks=breaks)
    result = su.capacity(day, max_wait=15, max_overtime_probability=0.1, slot=5)
    assert result.customers == customers
    (booked,) = (a for a in result.attempts if a.customers == customers)
    assert booked.break_overrun_probability <= 0.1
    # This is 4.7 standard errors, which a right answer passes under once in 100,000 runs.
    assert late_breaks(result) == pytest.approx(booked.break_overrun_probabilities, abs=0.007)
    assert result.to_frame().query("fits").break_overrun_probability.max() <= 0.1


def test_capacity_keeps_a_break_on_simulated_days():
    """A pair ends after the break's start if either is 3 late: 1 − 0.8² = 36%."""
    noise = {"offset": su.Empirical([0, 0, 0, 0, 3])}
    day = su.Scenario(
        1, service=su.Constant(10), servers=2, close=20, breaks=[(12, 20)], noise=noise
    )
    found = su.capacity(day, max_wait=1, max_overtime_probability=0.3, rng=1)
    assert found.customers == 1
    one, two = found.attempts[:2]
    assert one.break_overrun_probabilities == pytest.approx([0.2], abs=0.007)  # 5.5 errors.
    assert two.overtime_probability < 0.3 < two.break_overrun_probability


def test_capacity_needs_a_slot_outside_the_breaks():
    day = replace(CERTAIN, breaks=[(0, 12)], last_booking=15)
    with pytest.raises(su.InputError, match="lies in a break"):
        su.capacity(day, max_wait=1, max_overtime_probability=0.1, slot=10)


def test_the_trade_off_is_solved_where_the_curve_jumps_across_a_break():
    day = su.Scenario(4, 0.8, breaks=[(2, 3)])
    result = su.tradeoff(day, [0, 0.3, 1.5, 3])
    yours, better = result.marked["yours"], su.evaluate(day, result.less_waiting["yours"].schedule)
    assert better.idle <= yours.idle + 1e-5
    assert better.mean_wait < 0.99 * yours.mean_wait
    assert result.notes[-1].code == "unproven"
    assert "the gains" in result.notes[-1]


def test_the_trade_off_keeps_to_the_walls():
    day = su.Scenario(3, 0.8, breaks=[(1, 2)], last_booking=2.5)
    result = su.tradeoff(day)
    for point in result.curve:
        exact = su.evaluate(day, point.schedule)
        assert not exact.notes
        assert point.break_delay == pytest.approx(exact.break_delay)


def test_the_trade_off_keeps_the_order_of_the_schedules():
    ordered = su.tradeoff(UNLIKE, su.Schedule([0, 1, 2], order=[2, 0, 1]))
    listed = su.tradeoff(UNLIKE.select([2, 0, 1]), [0, 1, 2])
    assert ordered.to_frame().equals(listed.to_frame())


def test_no_show_cost_keeps_each_customers_waiting_cost():
    ordered = su.no_show_cost(UNLIKE.in_order([2, 0, 1]), su.Costs([5, 2, 0.1]))
    listed = su.no_show_cost(UNLIKE.select([2, 0, 1]), su.Costs([0.1, 5, 2]))
    assert ordered.to_frame().equals(listed.to_frame())
    alike = (su.no_show_cost(UNLIKE, su.Costs(rate)).cost_of_no_shows for rate in (2, [2] * 3))
    assert next(alike) == pytest.approx(next(alike))


def test_a_break_that_no_simulated_day_runs_into_has_a_small_chance():
    day = su.Scenario(2, service=su.Uniform(5, 10), servers=2, breaks=[(30, 40)])
    (chance,) = break_overruns(su.simulate(day, [0, 40], replications=1000, rng=1))
    assert chance == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))


def test_a_session_alone_keeps_its_share_of_the_noise():
    noise = su.Noise(late_start=2, turnover=1, walk_ins=9, extra={"late_start": 3, "turnover": 2})
    walls = {"close": 120, "breaks": [(30, 60)], "last_booking": 90}
    day = su.Scenario(2, noise=noise, walk_ins_until="last_appointment", **walls)
    first, second = (session.alone(day) for session in sessions_of(day, 120, None))
    assert first.noise == noise.changed(walk_ins=3)
    assert second.noise == su.Noise(turnover=1, walk_ins=3, extra={"turnover": 2})
    assert (first.walk_ins_until, second.walk_ins_until) == ("close", "last_appointment")
