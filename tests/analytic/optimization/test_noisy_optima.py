"""Optima under noise: their gradients, their proofs against brute force, and their claims."""

import dataclasses
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import showup as su
from analytic.methods.lattice import recursion
from analytic.optimization.exact_models import exact_model
from analytic.optimization.problem import Problem
from analytic.simplification import simplified

from support import ticking

pytestmark = pytest.mark.slow

LAW = su.Lognormal(1, 0.5)
DELAYS = {"late_start": su.Exponential(0.8), "interruptions": (0.3, su.Exponential(0.5))}
DAILY = {"pace": su.Empirical([0.8, 1.3]), "show_correlation": 0.3}
COSTS = su.Costs(1, 0.5, 1)
DAYS = {
    "delays": su.Scenario(3, [0.9, 0.5, 0.7], [LAW, su.Gamma(2, 1), LAW], close=4, noise=DELAYS),
    "daily": su.Scenario(3, 0.7, close=1.5, noise=DAILY),
    "all four": su.Scenario(3, 0.7, LAW, close=3, noise=DELAYS | DAILY),
    "fixed late start": su.Scenario(3, 0.8, LAW, close=3, noise={"late_start": 1}),
    "late between slots": su.Scenario(3, 0.8, close=0.5, noise={"late_start": 0.8}),
    "discrete": su.Scenario(
        3,
        0.7,
        su.Empirical([0.5, 1.5]),
        close=3,
        noise={
            "late_start": su.Empirical([0, 1]),
            "interruptions": (0.4, 1),
            "show_correlation": 0.2,
        },
    ),
}


def cost(scenario, times, costs=COSTS):
    return su.evaluate(scenario, times, costs).cost


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("last_gap", [0.3, 4])
@pytest.mark.parametrize("name", ["delays", "all four", "daily"])
def test_the_search_has_the_cost_and_its_gradient(name, last_gap, compiled, monkeypatch):
    scenario = DAYS[name]
    surrogate = exact_model(Problem.checked(scenario, COSTS), 1e-4).cost.day
    times = np.cumsum([0.4, 0.7, last_gap])
    truth = cost(scenario, times)
    if not compiled:
        monkeypatch.setattr(recursion, "DIRECT_PRODUCTS", 0)
    assert surrogate.value(times) == pytest.approx(truth, abs=1e-4)
    differences = optimize.approx_fprime(times, surrogate.value, 1e-7)
    assert_allclose(surrogate.with_gradient(times)[1], differences, atol=1e-5)


@pytest.mark.parametrize("name", DAYS)
def test_slots_match_brute_force(name):
    scenario, slots = DAYS[name], np.arange(8) / 2
    costs = {t: cost(scenario, t) for t in itertools.combinations_with_replacement(slots, 3)}
    equal = [value for (a, b, c), value in costs.items() if b - a == c - b]
    free = su.optimize(scenario, COSTS)
    assert free.proven
    assert free.cost - free.optimality_gap <= min(costs.values()) + 1e-9
    for spacing, least in (("free", min(costs.values())), ("equal", min(equal))):
        best = su.optimize(scenario, COSTS, slot=0.5, spacing=spacing)
        assert best.schedule.times[-1] < slots[-1]
        assert best.cost == pytest.approx(least, abs=1e-5)
        assert best.proven


@pytest.mark.parametrize("spacing", ["free", "equal"])
@pytest.mark.parametrize("name", ["delays", "daily", "late between slots", "discrete"])
def test_no_other_search_beats_the_bound(name, spacing):
    scenario = DAYS[name]
    best = su.optimize(scenario, COSTS, spacing=spacing)
    pick = [0, 1, 1 if spacing == "equal" else 2]
    other = optimize.minimize(
        lambda steps: cost(scenario, np.abs(steps)[pick].cumsum()),
        np.full(max(pick) + 1, 0.6),
        method="Nelder-Mead",
        options={"xatol": 1e-3, "fatol": 1e-6},
    )
    assert best.cost - best.optimality_gap <= other.fun + 1e-9
    assert best.cost <= other.fun * (1 + 1e-3)
    assert spacing == "free" or np.ptp(best.schedule.gaps) < 1e-12


def test_one_customer_is_booked_at_a_quantile_of_the_late_start():
    """A later time costs c_s, and saves p (c_w + c_s) whenever the server is later still."""
    best = su.optimize(su.Scenario(1, 0.9, noise={"late_start": su.Gamma(2, 1)}), su.Costs(3, 1))
    assert best.schedule.times[0] == pytest.approx(stats.gamma(4, scale=0.5).isf(1 / 3.6), abs=1e-3)


def test_a_fixed_late_start_and_pace_only_shift_and_stretch_the_calm_optimum():
    best = su.optimize(su.Scenario(6, 0.8, noise={"late_start": 2, "pace": 1.5}))
    calm = su.optimize(su.Scenario(6, 0.8, su.Exponential(1.5)))
    assert best.schedule.times[0] == 2
    assert_allclose(best.schedule.times, 2 + calm.schedule.times, atol=1e-4)


def test_where_few_come_and_waiting_is_cheap_it_pays_to_book_before_a_fixed_late_start():
    best = su.optimize(su.Scenario(1, 0.5, noise={"late_start": 10}), su.Costs(0.1, 1))
    assert (best.schedule.times[0], best.cost) == pytest.approx((0, 0.5 + 5.5))


@pytest.mark.parametrize(
    "settings",
    [{"servers": 2}, {"noise": {"walk_ins": 1}}, {"servers": 2, "noise": {"late_start": 1}}],
)
def test_servers_and_walk_ins_are_searched_on_the_exact_cost_with_no_claim(settings):
    scenario = su.Scenario(4, 0.9, close=3, **settings)
    slots = itertools.combinations_with_replacement(np.arange(8) / 2, 4)
    least = min(cost(scenario, times) for times in slots)
    free, on_slots = su.optimize(scenario, COSTS), su.optimize(scenario, COSTS, slot=0.5)
    assert free.cost <= on_slots.cost == pytest.approx(least)
    assert free.cost == cost(scenario, free.schedule)
    assert (free.optimality_gap, free.proven, on_slots.slot_cost) == (None, False, None)
    assert "No proof" in free.proof()
    assert "ptimal" not in repr(free)


def test_the_rules_keep_the_noise():
    scenario = DAYS["delays"]
    for name, spacing in (("optimal", "free"), ("best-equal", "equal")):
        assert (
            su.rule(name, scenario, COSTS) == su.optimize(scenario, COSTS, spacing=spacing).schedule
        )


def test_a_simpler_model_drops_only_what_it_must():
    noisy = su.Scenario(3, 0.8, LAW, noise=DELAYS | {"offset": su.Normal(0, 1)})
    model = simplified(noisy, COSTS)
    assert model.scenario == dataclasses.replace(noisy, noise=DELAYS)
    assert model.description == "a simpler model, the same day without early and late arrivals"
    pooled = simplified(su.Scenario(3, 0.8, LAW, servers=2, noise=DELAYS), COSTS).scenario
    assert (pooled.servers, pooled.mean_service, pooled.noise.late_start.mean) == (1, 0.5, 0.8)
    assert pooled.noise.interruptions.duration.mean == 0.25


@pytest.mark.parametrize("name", ["all four", "servers"])
def test_an_exact_optimum_under_noise_has_no_sampling_error(name):
    scenario = DAYS.get(name, su.Scenario(3, 0.8, servers=2, close=2))
    best = su.optimize(scenario, COSTS)
    assert type(best) is su.Optimum
    assert best.to_dict() == su.optimize(scenario, COSTS).to_dict()
    advantage = best.advantages["equal"]
    assert advantage.value == cost(scenario, su.rule("equal", scenario)) - best.cost
    assert advantage.se == 0


def test_at_the_time_limit_the_bound_still_holds():
    scenario = su.Scenario(12, 0.8, LAW, close=10, noise=DELAYS | {"pace": su.Lognormal(1, 0.1)})
    best = su.optimize(scenario, COSTS)
    with ticking(0.05):
        hurried = su.optimize(scenario, COSTS, time_limit=0)
    assert hurried.timed_out
    assert hurried.cost - hurried.optimality_gap <= best.cost <= hurried.cost
