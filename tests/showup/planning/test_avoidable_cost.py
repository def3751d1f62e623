"""Shares, savings and the bound behind "Optimal" are of the cost that a schedule can change."""

import dataclasses

import pytest

import showup as su

DAY = su.Scenario(20, 0.85, su.Lognormal(12, 6), close=204)
COSTS = su.Costs(1, 5, 7.5)
SERVING = 5 * 20 * 0.85 * 12


@pytest.mark.slow
def test_an_excess_is_a_share_of_the_avoidable_cost():
    both = su.compare(DAY, ["bailey-welch", "optimal"], COSTS, replications=10, rng=1)
    share = both.excess["bailey-welch"] / (both.optimum_cost - SERVING)
    assert share == pytest.approx(0.228, abs=5e-4)
    assert "22.8%" in str(both)


def test_optimal_means_within_a_thousandth_of_the_avoidable_cost():
    best = su.optimize(DAY, COSTS)
    thousandth = (best.cost - SERVING) / 1000
    assert best.proven
    assert dataclasses.replace(best, optimality_gap=0.99 * thousandth).proven
    assert not dataclasses.replace(best, optimality_gap=1.01 * thousandth).proven


def test_the_cost_of_slots_is_a_share_of_the_avoidable_cost():
    best = su.optimize(DAY, COSTS, slot=15)
    share = best.slot_cost / (best.cost - best.slot_cost - SERVING)
    assert f"({share:.1%} of the avoidable cost)" in best.proof()


def test_a_replan_that_removes_all_waiting_saves_all_of_it():
    day = su.Scenario(2, service=su.Constant(20))
    plan = su.reschedule(day, [0, 10], now=5, in_service_for=5)
    assert "saves 10.00 (100.0% of the avoidable cost)" in str(plan)
