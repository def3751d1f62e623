from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import showup as su
from showup.planning.profit_bounds import Business

from support import ticking

MOST = 6


def costs_by_hand(day, costs, customers, grid):
    """The cost of every schedule on the grid, over all show-ups, for constant services."""
    times = np.array(list(combinations_with_replacement(grid, customers)), float)
    rates, shows, means = (
        np.resize(each, customers) for each in (costs.waiting, day.show_rates, day.mean_services)
    )
    total = np.zeros(len(times))
    for came in product([0, 1], repeat=customers):
        end, morning, cost = np.zeros((3, len(times)))
        for i in range(customers):
            wait = np.maximum(end - times[:, i], 0)
            cost += came[i] * (rates[i] * wait + costs.squared_wait * wait**2)
            end = times[:, i] + wait + came[i] * means[i]
            for lunch in day.breaks:
                morning = np.where(times[:, i] < lunch.start, end, morning)
        cost += costs.server * end + costs.overtime * np.maximum(end - day.close, 0)
        for lunch in day.breaks:
            delay = np.maximum(morning - lunch.start, 0)
            cost += costs.overtime * delay
            cost -= costs.server * (times[:, -1] >= lunch.end) * (lunch.length - delay)
        total += np.prod(np.where(came, shows, 1 - shows)) * cost
    return total


ONE = su.Scenario(1, 0.6, su.Constant(12), close=30)
TWO = su.Scenario(2, [0.9, 0.5], [su.Constant(8), su.Constant(14)], close=40)
DAYS = {
    "open-ended": (ONE, su.Costs(overtime=3), 35, range(0, 70, 10)),
    "last booking": (replace(ONE, last_booking=20), su.Costs(overtime=1), 40, [0, 10, 20]),
    "own costs": (
        replace(TWO, close=25, last_booking=10),
        su.Costs([1, 3], 0.5, 2, squared_wait=0.05),
        [20, 70],
        [0, 10],
    ),
    "lunch": (
        replace(ONE, close=50, breaks=[(20, 35)], last_booking=40),
        su.Costs(overtime=2),
        38,
        [0, 10, 40],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("day", "costs", "revenue", "grid"), DAYS.values(), ids=DAYS)
def test_overbooking_and_its_bound_agree_with_brute_force(day, costs, revenue, grid):
    business = Business(day, costs, np.full(day.customers, revenue))
    least = [0.0, *(costs_by_hand(day, costs, n, grid).min() for n in range(1, MOST + 1))]
    profits = np.append(0, np.resize(day.show_rates * revenue, MOST).cumsum()) - least
    for booked, cost in enumerate(least):
        assert (business.ceilings(booked, cost)[: MOST + 1] >= profits - 1e-9).all()
    result = su.overbook(day, costs, revenue=revenue, slot=10)
    assert result.customers == profits.argmax() < MOST
    assert result.profit == pytest.approx(profits.max())
    assert result.proven
    assert sum(slot.booked for slot in result.slots) == result.customers
    assert su.evaluate(result.scenario, result.schedule, result.costs).cost == pytest.approx(
        least[result.customers]
    )


def test_free_times_fill_a_certain_day():
    day = su.Scenario(1, service=su.Constant(10), close=60)
    result = su.overbook(day, su.Costs(overtime=2), revenue=25)
    assert (result.customers, result.double_booked, result.proven) == (6, 0, True)
    assert result.profit == pytest.approx(6 * 15)


def test_booking_nobody_can_be_best():
    result = su.overbook(ONE, revenue=11)
    assert (result.customers, result.schedule, result.profit, result.proven) == (0, None, 0, True)
    assert "Book nobody" in str(result)


def test_an_ordered_day_keeps_each_customers_revenue_and_waiting_cost():
    day = su.Scenario(2, [0.9, 0.5], close=2)
    ordered = su.overbook(day.in_order([1, 0]), su.Costs([1, 3], 1, 9), revenue=[4, 7])
    listed = su.overbook(day.select([1, 0]), su.Costs([3, 1], 1, 9), revenue=[7, 4])
    assert listed.customers > 1
    assert (ordered.schedule, ordered.profit) == (listed.schedule, listed.profit)


@pytest.mark.parametrize(
    ("day", "costs", "cause"),
    [
        (su.Scenario(1, 0.8), su.Costs(), "or close with an overtime cost"),
        (su.Scenario(1, 0.8, close=5), su.Costs(overtime=1), "even after closing"),
        (su.Scenario(1, 0.8, last_booking=5), su.Costs(waiting=0), "waiting is free"),
    ],
)
def test_profit_without_end_is_refused(day, costs, cause):
    with pytest.raises(su.InputError, match=f"nothing bounds the number to book.*{cause}"):
        su.overbook(day, costs, revenue=9)


def test_a_day_that_only_waiting_ends_is_answered_without_proof():
    day, costs = su.Scenario(1, 0.8, close=0.1), su.Costs(server=0.1, overtime=2)
    result = su.overbook(day, costs, revenue=3.6)
    profits = [
        3.6 * 0.8 * n - su.optimize(replace(day, customers=n), costs).cost for n in range(1, 13)
    ]
    assert result.customers == 1 + np.argmax(profits)
    assert not result.proven
    assert result.notes[0].code == "after_hours"


def test_numbers_that_break_the_limits_are_not_booked():
    day = su.Scenario(1, service=su.Constant(10), last_booking=10)
    result = su.overbook(day, su.Costs(waiting=0), revenue=50, slot=10, limits={"waits": [10]})
    assert result.customers == 3  # The fourth could start no sooner than 30.
    assert "none within the limits" in str(result)
    assert not result.proven


@pytest.mark.slow
def test_a_simulated_profit_says_so():
    day = su.Scenario(1, service=su.Constant(10), close=10, servers=2)
    result = su.overbook(day, su.Costs(overtime=9), revenue=30, slot=10, time_limit=3, rng=1)
    assert (result.customers, result.profit, result.double_booked) == (2, 40, 0)
    assert not result.proven
    assert any(note.code == "simulated" and "seed 1" in note for note in result.notes)


def test_a_search_out_of_time_says_so():
    with ticking(1):
        result = su.overbook(ONE, su.Costs(overtime=3), revenue=35, time_limit=0)
    assert result.timed_out
    assert not result.proven
