import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import showup as su
from analytic.methods.exponential import chain
from analytic.optimization.newton import tangent_gap

from reference import OPTIMA
from support import show_rates

gammas = st.floats(1e-6, 1) | st.sampled_from([1e-30, 0.999, 1 - 1e-9, 1.0])


def optimum(customers, show, gamma, mean=1.0, **options):
    scenario = su.Scenario(customers, show, su.Exponential(mean))
    return su.optimize(scenario, su.Costs.from_gamma(gamma), **options)


def slopes_at(gaps, shows, weights):
    rows = chain.queue_lengths(gaps, shows, None, chain.NEGLIGIBLE)
    return *chain.weighted_wait_gradient(gaps, shows, None, weights, *rows, chain.NEGLIGIBLE), rows


@pytest.mark.parametrize("case", OPTIMA)
def test_matches_the_reference(case):
    settings = case["customers"], case["show"], case["gamma"]
    free, equal = optimum(*settings), optimum(*settings, spacing="equal")
    assert_allclose(free.schedule.gaps, case["gaps"], atol=2e-5)
    assert ((free.schedule.gaps == 0) == (np.array(case["gaps"]) == 0)).all()
    assert free.phi == pytest.approx(case["phi"], abs=1e-9)
    assert_allclose(equal.schedule.gaps, case["equal_gap"], atol=1e-6)
    assert equal.phi == pytest.approx(case["equal_phi"], abs=1e-9)


@given(st.integers(1, 40), show_rates, gammas, st.sampled_from(["free", "equal"]))
def test_no_nearby_schedule_beats_the_bound(customers, show, gamma, spacing):
    best, rng = optimum(customers, show, gamma, spacing=spacing), np.random.default_rng(0)
    assert 0 <= best.optimality_gap <= 1e-6 * best.cost
    for size in (1e-4, 1e-2, 1):
        nudge = size * rng.normal(size=customers - 1 if spacing == "free" else 1)
        rival = su.Schedule.from_gaps((best.schedule.gaps + nudge).clip(0))
        cost = su.evaluate(best.scenario, rival, best.costs).cost
        assert cost >= (best.cost - best.optimality_gap) * (1 - 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("show", "gamma"), [(0.8, 0.5), (1, 0.05), (0.3, 0.9), (0.6, 0.99)])
def test_a_thousand_customers_are_proven_optimal(show, gamma):
    best = optimum(1000, show, gamma)
    assert best.optimality_gap <= 1e-6 * best.cost


@pytest.mark.parametrize("spacing", ["free", "equal"])
@pytest.mark.parametrize("show", [0.4, 1])
def test_all_come_at_once_when_waiting_is_free(show, spacing):
    best = optimum(30, show, 1, spacing=spacing)
    assert not best.schedule.times.any()
    assert best.omega == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("unit", [1e-6, 60, 1e9])
def test_the_unit_of_time_only_rescales(unit):
    scaled = optimum(8, 0.7, 0.6, mean=unit).schedule.times / unit
    assert_allclose(scaled, optimum(8, 0.7, 0.6).schedule.times, rtol=1e-12)


def test_a_free_server_has_no_optimum():
    with pytest.raises(su.InputError, match="server's time is free"):
        su.optimize(su.Scenario(3), su.Costs(server=0))


@pytest.mark.slow
def test_the_gradient_and_hessian_match_finite_differences():
    rng, size, step = np.random.default_rng(1), 7, 1e-6
    gaps, shows, weights = rng.uniform(0.2, 1, (3, size))
    gaps = gaps[1:]
    _, slopes, spells, rows = slopes_at(gaps, shows, weights)
    links = chain.hessian_bands(gaps, shows, spells, *rows, size, None)
    for i, nudge in enumerate(step * np.eye(size - 1)):
        above, below = (slopes_at(gaps + sign * nudge, shows, weights) for sign in (1, -1))
        assert slopes[i] == pytest.approx((above[0] - below[0]) / (2 * step), abs=1e-8)
        across_gap_i = sum(links[b, b - a] for a in range(i + 1) for b in range(i + 1, size))
        assert across_gap_i == pytest.approx((above[1] - below[1])[i] / (2 * step), rel=1e-3)


@given(st.lists(st.floats(0, 4), min_size=5, max_size=5))
def test_the_bound_holds_far_from_the_optimum(gaps):
    gaps, shows = np.array(gaps), np.full(6, 0.8)
    waiting, slopes, *_ = slopes_at(gaps, shows, 0.5 * shows + 0.5 * np.eye(6)[-1])
    bound = tangent_gap(gaps, slopes + 0.5, (waiting + 0.5 * gaps.sum()) / 0.5)
    best = optimum(6, 0.8, 0.5)
    assert (
        su.evaluate(best.scenario, su.Schedule.from_gaps(gaps), best.costs).cost - best.cost
        <= bound
    )
