"""`order="best"`, against plain enumeration of the orders."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import showup as su
from analytic.optimization.limits import LimitsNotKeptError
from analytic.optimization.problem import Problem
from analytic.optimization.sequencing import branch_and_bound
from analytic.optimization.sequencing.orders import Orders
from analytic.optimization.sequencing.screening import Screen

from support import ticking

A, B, C = (0.95, su.Lognormal(20, 6)), (0.5, su.Lognormal(10, 3)), (0.8, su.Exponential(8))
COSTS, WITH_OVERTIME = su.Costs(1, 2), su.Costs(1, 2, 3)


def day_of(*types, **settings):
    return su.Scenario(len(types), *zip(*types, strict=True), **settings)


def every_order(day, costs, **options):
    """The optimum of each order that differs, found without the code under test."""
    rates, optima = costs.waiting_rates(day), {}
    for order in permutations(range(day.customers)):
        key = tuple((day.show_rates[i], day.laws[i], rates[i]) for i in order)
        if key not in optima:
            optima[key] = su.optimize(day.in_order(order), costs, **options)
    return list(optima.values())


FOUR = day_of(C, A, B, A)
LISTED = day_of((0.7, su.Empirical([10, 30])), *[(0.9, su.Empirical([5, 10, 20]))] * 2)
CASES = {
    "free": (FOUR, COSTS, {}),
    "slots": (FOUR, COSTS, {"slot": 10}),
    "equal": (FOUR, COSTS, {"spacing": "equal"}),
    "own costs": (day_of(A, A, A, B), su.Costs([1, 6, 1, 1], 2, squared_wait=0.05), {}),
    "exponential": (su.Scenario(4, [0.9, 0.5, 0.9, 0.7]), COSTS, {}),
    "closing": (replace(FOUR, close=35), WITH_OVERTIME, {}),
    "last booking": (day_of(C, A, B, last_booking=15), COSTS, {}),
    "break": (day_of(C, A, A, C, breaks=[(25, 45)], close=70), WITH_OVERTIME, {}),
    "break, slots": (day_of(C, A, A, breaks=[(22, 33)]), COSTS, {"slot": 5}),
    "break, equal": (day_of(C, A, A, A, breaks=[(25, 45)]), COSTS, {"spacing": "equal"}),
    "late": (day_of(C, A, A, noise={"late_start": C[1], "interruptions": (0.2, C[1])}), COSTS, {}),
    "discrete": (LISTED, COSTS, {}),
}


@pytest.mark.parametrize(("day", "costs", "options"), CASES.values(), ids=CASES)
def test_no_order_beats_the_proven_one_or_its_own_lower_bound(day, costs, options):
    best, optima = (
        su.optimize(day, costs, order="best", **options),
        every_order(day, costs, **options),
    )
    least = min(optimum.cost for optimum in optima)
    assert best.proven
    assert "in any order" in best.proof()
    assert best.ordering.distinct == len(optima)
    assert best.cost == pytest.approx(least, rel=1e-5)
    assert su.evaluate(day, best.schedule, costs).cost == pytest.approx(best.cost, rel=1e-5)

    spacing, slot = options.get("spacing", "free"), options.get("slot")
    orders = Orders(day, costs)
    screen = Screen(Problem.checked(day, costs, spacing=spacing, slot=slot), orders)
    by_order = {optimum.schedule.order: optimum.cost for optimum in optima}
    screen.calibrate(screen.nearby(orders.given))
    for pattern in orders:
        lower_bound = screen.anywhere(pattern, None, np.inf).lower_bound - screen.allowance
        assert lower_bound <= by_order[orders.order(pattern)] + 1e-9


def test_smallest_variance_first_is_not_best():
    day = day_of(B, B, A, A, C, C)
    best = su.optimize(day, COSTS, order="best")
    assert best.schedule.order == (2, 3, 0, 1, 4, 5)
    assert (round(best.cost, 2), round(su.optimize(day, COSTS).cost, 2)) == (157.09, 158.52)
    assert "The order chosen is 2 of B, 2 of A, 2 of C." in best.notes[0]
    assert json.loads(json.dumps(best.to_dict()))["ordering"]["distinct"] == 90


@pytest.mark.slow
def test_four_new_customers_come_last_of_sixteen():
    new, returning = (0.7, su.Lognormal(22, 11)), (0.9, su.Lognormal(11, 4))
    day = day_of(*[new, returning, returning, returning] * 4)
    best = su.optimize(day, COSTS, order="best", time_limit=600)
    assert best.proven
    assert best.ordering.tried == 1820
    assert best.schedule.order[-4:] == (0, 4, 8, 12)
    assert (round(best.cost, 1), round(su.optimize(day, COSTS).cost, 1)) == (484.0, 527.6)


def test_beyond_the_size_for_a_proof_it_searches_and_says_so(monkeypatch):
    day = day_of(C, B, A, C, B, A)
    monkeypatch.setattr(branch_and_bound, "MOST_ORDERS", 10)
    found = su.optimize(day, COSTS, order="best")
    assert (found.optimality_gap, found.proven, round(found.cost, 2)) == (None, False, 157.09)
    assert "not proven best" in found.proof()


def test_a_time_limit_leaves_an_honest_gap():
    with ticking(0.01):
        found = su.optimize(day_of(C, B, A, C, B, A), COSTS, order="best", time_limit=0)
    assert found.timed_out
    assert not found.proven
    assert found.cost - found.optimality_gap <= 157.09


def test_alike_customers_keep_their_order():
    day = su.Scenario(5, 0.8)
    best = su.optimize(day, order="best")
    assert (best.schedule.order, best.cost) == ((0, 1, 2, 3, 4), su.optimize(day).cost)
    assert best.proven


def test_a_limit_of_their_own_tells_customers_apart():
    day, limits = su.Scenario(3, 0.8, last_booking=1), {"waits": [9, 9, 0]}
    with pytest.raises(LimitsNotKeptError):
        su.optimize(day, limits=limits)
    assert su.optimize(day, limits=limits, order="best").schedule.order[0] == 2
    with pytest.raises(LimitsNotKeptError, match="none of the 3 orders"):
        su.optimize(day, limits={"waits": [9, 0, 0]}, order="best")


def test_under_limits_a_proof_needs_one_for_each_order():
    day, limits = su.Scenario(3, [0.9, 0.5, 0.9]), {"waits": 0.3}
    best = su.optimize(day, limits=limits, order="best")
    assert best.proven
    assert best.cost == min(each.cost for each in every_order(day, su.Costs(), limits=limits))


def test_regrets_are_counted_from_each_days_best_order():
    day, slow = day_of(C, A, A), {"slow": {"service_factor": 1.3}}
    best = su.optimize(day, COSTS, order="best", against=slow)
    for name, each in {"calm": day, "slow": day.with_service_scaled(1.3)}.items():
        least = min(optimum.cost for optimum in every_order(each, COSTS))
        regret = su.evaluate(each, best.schedule, COSTS).cost - least
        assert best.regrets[name] == pytest.approx(regret, abs=1e-3)
    assert best.optimality_gap is None


def test_several_servers_get_the_best_order_found_without_a_proof():
    day = su.Scenario(4, [0.9, 0.5, 0.9, 0.9], servers=2)
    best = su.optimize(day, order="best")
    assert best.cost == min(each.cost for each in every_order(day, su.Costs()))
    assert not best.proven


@pytest.mark.slow
def test_simulated_orders_share_their_days():
    day, options = day_of(C, A, noise={"offset": "normal:mean=0,sd=3"}), {"replications": 2000}
    best = su.optimize(day, COSTS, order="best", **options)
    assert best.cost == min(o.cost for o in every_order(day, COSTS, rng=best.seed, **options))
    assert "2 of the 2 distinct orders" in best.proof()


def test_two_orders_are_compared_on_the_same_days():
    """With everyone booked at 0, a day ends when its work does, whatever the order."""
    orders = {"given": su.Schedule([0] * 4), "other": su.Schedule([0] * 4, order=[3, 1, 0, 2])}
    result = su.compare(FOUR, orders, COSTS, replications=500, rng=1)
    difference = result.difference("given", "other", "end")
    assert (difference.low, difference.high) == pytest.approx((0, 0), abs=1e-6)
