"""Stated errors and bounds, where a density jumps or has a pole, against quadrature."""

import dataclasses

import numpy as np
import pytest
from scipy import optimize, stats

import showup as su

from oracles import ShiftedLaw, third_wait
from support import ticking

pytestmark = pytest.mark.slow

QUADRATURE_ERROR = 1e-9


def random_case(seed):
    """A law in our form and the oracle's, a show rate, and gaps that often sit on its corners."""
    rng, kind = np.random.default_rng(seed), seed % 6
    low = 0 if kind == 4 else rng.choice([0, rng.uniform(0, 10), 10])
    width = rng.choice([10, rng.uniform(1, 10)])
    shapes = [
        (1, 1),
        (rng.uniform(0.2, 1),),
        (rng.uniform(1, 3),),
        tuple(rng.uniform(0.2, 3, 2)),
        (rng.uniform(0.3, 4),),
        (1, 2),
    ][kind]
    oracle = ShiftedLaw(shapes, low, width)
    mean, law = oracle.frozen.mean(), oracle.frozen
    if kind in (0, 5):
        law = su.Triangular(low, low, low + width) if kind else su.Uniform(low, low + width)
    if kind == 4:
        law = su.Gamma(mean, oracle.frozen.std())
    places = [low, low + width, 0, rng.uniform(0, 2 * mean), abs(low + rng.normal(0, 0.03))]
    return law, oracle, rng.choice([1, 0.8, 0.5]), rng.choice(places, 2)


@pytest.mark.parametrize("seed", range(90))
def test_the_stated_errors_hold_for_means_and_chances(seed):
    law, oracle, show, gaps = random_case(seed)
    exact = su.evaluate(su.Scenario(3, show, law), su.Schedule.from_gaps(gaps))
    low, high = oracle.frozen.support()
    corners = np.array(
        [0, 0.01, low - gaps[1], 2 * low - gaps.sum(), high - gaps[1], exact.waits[2]]
    )
    points = corners.clip(0, exact.threshold)
    waits, beyond = third_wait(oracle, show, gaps, points)
    assert np.abs(exact.waits - waits).max() <= exact.numerical_error + QUADRATURE_ERROR
    assert np.abs(1 - exact.wait_cdf(points)[2] - beyond).max() <= exact.probability_error + 1e-6


@pytest.mark.parametrize("seed", range(18))
def test_the_optimality_gap_holds(seed):
    law, oracle, show, _ = random_case(seed)
    server = np.random.default_rng(seed).choice([0.05, 0.3, 1, 3])
    best = su.optimize(su.Scenario(3, show, law), su.Costs(server=server))

    def cost(gaps):
        waits = third_wait(oracle, show, np.abs(gaps))[0]
        return show * waits.sum() + server * (
            np.abs(gaps).sum() + waits[2] + show * oracle.frozen.mean()
        )

    start = best.schedule.gaps
    options = {"initial_simplex": start + 0.05 * np.array([[0, 0], [1, 0], [0, 1]]), "maxfev": 60}
    least = optimize.minimize(cost, start, method="Nelder-Mead", options=options).fun
    assert cost(start) - least <= best.optimality_gap + QUADRATURE_ERROR
    assert best.optimality_gap <= 0.01 * best.cost


@pytest.mark.parametrize(
    ("law", "chance"),
    [(stats.gamma(0.3, loc=10, scale=10), 0.8), (stats.beta(2, 0.3, scale=10), 0)],
)
def test_a_pole_off_zero_keeps_its_side_of_the_gap(law, chance):
    day, times = su.Scenario(3, 0.8, law), [0, 10, 20]
    assert 1 - su.evaluate(day, times).wait_cdf(0)[1] == pytest.approx(chance, abs=1e-9)
    assert su.validate(day, times, engine="compiled", tolerance=0.02, rng=0).verdict == "agree"


def test_a_jump_on_the_gap_is_within_the_stated_error():
    exact = su.evaluate(su.Scenario(2, 0.8, su.Uniform(13, 20)), [0, 13])
    assert abs(exact.waits[1] - 2.8) <= exact.numerical_error


def test_the_gap_holds_with_a_jump_and_overtime():
    day = su.Scenario(3, [0.8, 1, 1], su.Uniform(4.40787, 10.285), close=22.5)
    costs = su.Costs(1, 3, 20)
    best = su.optimize(day, costs)
    for change in ([0, 0.02], [0, -0.02], [0.02, 0], [-0.02, 0]):
        rival = su.Schedule.from_gaps(best.schedule.gaps + change)
        assert (
            best.cost - su.evaluate(day, rival, costs, tolerance=1e-7).cost <= best.optimality_gap
        )


@pytest.mark.parametrize(
    ("law", "close"),
    [(su.Constant(13.37), 150), (su.Constant(13.37), 80), (su.Empirical([np.pi, 13.37]), 50)],
)
@pytest.mark.parametrize("spacing", ["free", "equal"])
def test_a_free_optimum_is_never_dearer_than_one_on_slots(law, close, spacing):
    day, costs = su.Scenario(6, 0.9, law, close=close), su.Costs(1, 0.1, 10)
    free = su.optimize(day, costs, spacing=spacing)
    assert free.proof().startswith("Optimal")
    for slot in (13.37, 0.01):
        slotted = su.optimize(day, costs, spacing=spacing, slot=slot)
        assert free.cost <= slotted.cost + min(free.optimality_gap, 1e-4) + 1e-9


@pytest.mark.parametrize(
    ("laws", "close", "costs"),
    [
        ([su.Empirical([3, 6.123, 12]), su.Uniform(10, 11)], 12, su.Costs(1, 0.1, 2)),
        ([su.Constant(7), su.Exponential(3)], 22, su.Costs(1, 0, 10)),
    ],
)
def test_nor_is_it_where_atoms_and_densities_mix(laws, close, costs):
    day = su.Scenario(2, service=laws, close=close)
    assert su.optimize(day, costs).cost <= su.optimize(day, costs, slot=1).cost + 1e-9


def test_optimal_is_said_only_of_a_tight_bound():
    day, costs = su.Scenario(8, 0.9, su.Constant(13.37), close=150), su.Costs(1, 0.1, 10)
    best = su.optimize(day, costs)
    assert (best.proven, best.optimality_gap) == (True, 0)
    assert best.cost == pytest.approx(0.1 * 7.9 * 13.37)
    loose = dataclasses.replace(best, optimality_gap=0.06 * best.cost)
    assert loose.proof().startswith("The best found:")


@pytest.mark.parametrize("law", [su.Lognormal(1, 0.5), su.Gamma(1, 3), su.Empirical([1, 2.37])])
@pytest.mark.parametrize("gamma", [1e-15, 1e-50])
def test_a_server_cost_below_rounding_gives_a_gap_within_the_cost(law, gamma):
    with ticking(0.01):
        best = su.optimize(su.Scenario(4, 0.8, law), su.Costs.from_gamma(gamma), time_limit=0.5)
    assert 0 <= best.optimality_gap <= best.cost
