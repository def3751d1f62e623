from dataclasses import replace
from itertools import combinations_with_replacement

import pytest

import showup as su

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


def test_capacity_on_slots_agrees_with_brute_force():
    day = su.Scenario(1, 0.7, close=7, breaks=[(2, 3)], last_booking=4)
    result = su.capacity(day, max_wait=0.6, max_overtime_probability=0.15, slot=1)

    def fits(n):
        grid = combinations_with_replacement([0, 1, 3, 4], n)
        days = (su.evaluate(replace(day, customers=n), times) for times in grid)
        return any(d.mean_wait <= 0.6 and d.overtime_probability <= 0.15 for d in days)

    assert fits(result.customers)
    assert not fits(result.customers + 1)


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
