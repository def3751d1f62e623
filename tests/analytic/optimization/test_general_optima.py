import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import showup as su
from analytic.methods.lattice.recursion import Lattice

from reference import OPTIMA, SLOT_OPTIMA
from support import ticking

LAWS = [
    su.Exponential(1),
    su.Lognormal(1, 0.4),
    su.Uniform(0.2, 1.8),
    su.Empirical([0.5, 0.5, 1, 2.5]),
]


@st.composite
def problems(draw, most):
    size = draw(st.integers(2, most))
    shows = draw(st.lists(st.sampled_from([0.4, 0.8, 1.0]), min_size=size, max_size=size))
    laws = draw(
        st.sampled_from(LAWS) | st.lists(st.sampled_from(LAWS[:3]), min_size=size, max_size=size)
    )
    server, overtime = draw(st.sampled_from([(1, 0), (0.2, 0), (8, 0), (0, 2), (0.5, 10)]))
    scenario = su.Scenario(size, shows, laws, close=draw(st.sampled_from([0, 1.5, 2.25, 4])))
    return scenario, su.Costs(1, server, overtime)


def cost_of(scenario, costs, gaps):
    return su.evaluate(scenario, su.Schedule.from_gaps(np.abs(gaps)), costs).cost


@pytest.mark.parametrize("case", OPTIMA[:-1])
def test_the_lattice_finds_the_exponential_optimum(case):
    scenario = su.Scenario(case["customers"], case["show"], su.Gamma(1, 1))
    for spacing, phi in (("free", case["phi"]), ("equal", case["equal_phi"])):
        best = su.optimize(scenario, su.Costs.from_gamma(case["gamma"]), spacing=spacing)
        assert best.phi == pytest.approx(phi, abs=1e-6)
        assert best.optimality_gap <= 1e-5 * best.cost


def test_two_customers_are_a_newsvendor_problem():
    best = su.optimize(su.Scenario(2, 0.8, stats.gamma(4)), su.Costs(waiting=3, server=1))
    assert best.schedule.gaps[0] == pytest.approx(
        stats.gamma(4).isf(1 / (0.8 * (3 * 0.8 + 1))), abs=1e-3
    )


@pytest.mark.slow
@settings(max_examples=25)
@given(problems(most=4), st.sampled_from(["free", "equal"]))
def test_a_derivative_free_search_cannot_beat_the_bound(problem, spacing):
    scenario, costs = problem
    best, gaps = su.optimize(scenario, costs, spacing=spacing), scenario.customers - 1
    start = best.schedule.gaps[: gaps if spacing == "free" else 1] + 0.1
    rival = optimize.minimize(
        lambda x: cost_of(scenario, costs, x * np.ones(gaps)),
        start,
        method="Nelder-Mead",
        options={"maxfev": 120},
    )
    assert best.cost - best.optimality_gap <= rival.fun + 1e-10
    assert best.optimality_gap <= 1e-4 * best.cost + 1e-9


@pytest.mark.parametrize("case", SLOT_OPTIMA)
def test_slots_match_the_reference(case):
    best = su.optimize(
        su.Scenario(case["customers"], case["show"]),
        su.Costs.from_gamma(case["gamma"]),
        slot=case["slot"],
    )
    assert best.schedule.times.tolist() == case["times"]
    assert (best.phi, best.optimality_gap) == pytest.approx((case["phi"], 0), abs=1e-9)


@pytest.mark.slow
@settings(max_examples=25)
@given(problems(most=4), st.sampled_from([0.75, 1.0]), st.sampled_from(["free", "equal"]))
def test_slots_match_brute_force(problem, slot, spacing):
    scenario, costs = problem
    best = su.optimize(scenario, costs, slot=slot, spacing=spacing)
    grid = itertools.product(slot * np.arange(6), repeat=scenario.customers - 1)
    least = min(
        cost_of(scenario, costs, gaps) for gaps in grid if spacing == "free" or len(set(gaps)) == 1
    )
    assert best.cost == pytest.approx(least, abs=1e-6)
    assert_allclose(best.schedule.times % slot, 0)
    free = su.optimize(scenario, costs, spacing=spacing)
    assert best.slot_cost == pytest.approx(best.cost - free.cost, abs=1e-6)


@pytest.mark.parametrize(("show", "gamma"), [(0.8, 0.5), (0.3, 0.7), (0.6, 0.9)])
def test_no_shift_of_any_subset_improves_twelve_customers(show, gamma):
    best = su.optimize(su.Scenario(12, show), su.Costs.from_gamma(gamma), slot=0.7)
    shifted = np.diff(best.schedule.times + 0.7 * np.array([*itertools.product([0, 1], repeat=12)]))
    rivals = [cost_of(best.scenario, best.costs, gaps) for gaps in shifted if gaps.min() > -1e-9]
    assert min(rivals) >= best.cost - 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", ["exponential:mean=13", "lognormal:mean=13.4,sd=6.2", "empirical:5,5,10,15,30"]
)
def test_twenty_five_customers_are_proven(law):
    best = su.optimize(su.Scenario(25, 0.8, law, close=300), su.Costs(1, 1, 2), slot=5)
    assert not best.timed_out
    assert best.optimality_gap <= 1e-5 * best.cost


def test_past_the_time_limit_the_gap_is_still_honest():
    scenario = su.Scenario(30, 0.8, su.Exponential(13))
    best = su.optimize(scenario, slot=10)
    with ticking(0.01):
        hurried = su.optimize(scenario, slot=10, time_limit=0)
    assert hurried.timed_out
    assert "time limit" in hurried.proof()
    assert 0 < hurried.cost - best.cost <= hurried.optimality_gap < 0.1 * best.cost


@pytest.mark.parametrize("spacing", ["free", "equal"])
def test_constant_service_is_booked_back_to_back(spacing):
    best = su.optimize(su.Scenario(8, service=su.Constant(13)), spacing=spacing)
    assert (best.schedule.gaps.tolist(), best.cost, best.optimality_gap) == ([13] * 7, 104, 0)


def test_the_last_booking_can_sit_exactly_at_closing():
    # By hand, the cost's slope in the gap is −0.07 just before closing and 0.21 just after it.
    best = su.optimize(su.Scenario(2, 0.5, close=0.1), su.Costs(1.5, 0, 1))
    assert best.schedule.times[-1] == 0.1
    assert best.overtime_probability < 1
    assert "books 1 at or after closing" in best.notes[0]


def test_booking_after_closing_is_said():
    best = su.optimize(su.Scenario(8, close=3), su.Costs(1, 0, 0.5))
    assert "after closing time" in str(best)


def test_the_rules():
    scenario = su.Scenario(5, 0.8, su.Exponential(10))
    times = {name: su.rule(name, scenario).times.tolist() for name in (*su.RULES, "Blocks of 3")}
    assert times["equal"] == [0, 10, 20, 30, 40]
    assert times["equal-corrected"] == [0, 8, 16, 24, 32]
    assert times["bailey-welch"] == [0, 0, 10, 20, 30]
    assert times["blocks-of-2"] == [0, 0, 20, 20, 40]
    assert times["Blocks of 3"] == [0, 0, 0, 30, 30]
    assert times["optimal"] == su.optimize(scenario).schedule.times.tolist()
    assert times["best-equal"] == su.optimize(scenario, spacing="equal").schedule.times.tolist()
    two_servers = su.Scenario(5, service=su.Exponential(10), servers=2)
    assert su.rule("Bailey–Welch", two_servers).times.tolist() == [0, 0, 0, 5, 10]


@pytest.mark.parametrize(
    ("scenario", "costs", "rival"),
    [
        (su.Scenario(4, 0.8, su.Uniform(22, 24)), su.Costs(server=3), [0, 22, 44, 66]),
        (su.Scenario(4, 0.8, su.Uniform(29, 31)), su.Costs(server=3), [0, 29, 58, 87]),
        (
            su.Scenario(2, [1, 0.9], [su.Empirical([17.5, 34]), su.Lognormal(7, 2)], close=28),
            su.Costs(1, 0.2, 0.5),
            [0, 34],
        ),
        (
            su.Scenario(2, 0.8, su.Empirical([18.37, 3.14159, 25]), close=26),
            su.Costs(1, 3, 10),
            [0, 1],
        ),
        (su.Scenario(3, 0.8, su.Empirical([5, 10]), close=60), su.Costs(1, 0, 1), [0, 10, 20]),
    ],
    ids=[
        "linear stretch",
        "longer linear stretch",
        "mixed laws",
        "kink off any grid",
        "no cost at all",
    ],
)
def test_awkward_costs_get_an_honest_bound(scenario, costs, rival):
    best = su.optimize(scenario, costs, time_limit=20)
    assert not best.timed_out
    assert best.cost - best.optimality_gap <= su.evaluate(scenario, rival, costs).cost + 1e-9
    assert best.optimality_gap <= 0.01 * best.cost + 1e-9


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(2, 6), st.floats(0.3, 1), st.floats(0.02, 0.6), st.floats(0.1, 10))
def test_equal_spacing_never_beats_the_free_optimum(customers, show, width, server):
    scenario, costs = (
        su.Scenario(customers, show, su.Uniform(1 - width, 1 + width)),
        su.Costs(1, server),
    )
    free, equal = (su.optimize(scenario, costs, spacing=spacing) for spacing in ("free", "equal"))
    assert free.cost - free.optimality_gap <= equal.cost + equal.numerical_error * (
        customers + server
    )


@pytest.mark.parametrize("step", [1 / 16, 1 / 1024], ids=["compiled passes", "Fourier passes"])
def test_the_lattices_gradient_matches_finite_differences(step):
    gaps, shows, weights = np.random.default_rng(0).uniform(0.2, 1, (3, 6))
    lattice = Lattice(shows, [*LAWS[:3]] * 2, step, aligned=False)
    value, slopes = lattice.weighted_waits_and_gradient(gaps[1:], weights)
    assert value == pytest.approx(lattice.weighted_waits(gaps[1:], weights), abs=1e-10)
    for slope, nudge in zip(slopes, 1e-5 * np.eye(5), strict=True):
        above, below = (
            lattice.weighted_waits(gaps[1:] + sign * nudge, weights) for sign in (1, -1)
        )
        assert slope == pytest.approx((above - below) / 2e-5, abs=1e-6)
