"""Each shortcut of the searches, against the longer way round."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import showup as su
from analytic.methods import enumeration
from analytic.methods.exponential import phases
from analytic.methods.lattice.split import Split
from analytic.methods.single_server import SingleServer
from analytic.optimization import exact_models, newton, solvers, surrogates
from analytic.optimization.problem import Problem
from analytic.optimization.queue_cost import QueueCost

LAW = su.Lognormal(13.4, 6.2)
VALUES = su.Empirical(np.random.default_rng(0).gamma(4, 3, 300))
DELAYS = {"late_start": su.Exponential(5), "interruptions": (0.2, su.Exponential(5))}
DAYS = {
    "smooth": (su.Scenario(12, 0.8, LAW), su.Costs()),
    "booked together": (su.Scenario(12, 0.6, LAW), su.Costs(1, 10)),
    "unlike": (su.Scenario(6, [1, 0.5] * 3, [LAW, su.Gamma(30, 9), LAW] * 2), su.Costs(3, 1)),
    "delays": (su.Scenario(8, 0.8, LAW, noise=DELAYS), su.Costs(1, 1, squared_wait=0.02)),
    "jumps": (su.Scenario(8, 0.9, su.Uniform(5, 20)), su.Costs()),
    "atoms": (su.Scenario(8, 0.8, VALUES), su.Costs()),
    "phases": (su.Scenario(12, 0.8, su.PhaseType(13, 5)), su.Costs()),
    "long spells": (su.Scenario(80, 0.8, su.PhaseType(1, 0.8)), su.Costs(1, 19)),
}


def first_surrogate(scenario):
    return exact_models.exact_model(Problem.checked(scenario, su.Costs()), 1e-4).cost.day


def gradient_in_the_gaps(surrogate, gaps):
    in_the_times = surrogate.with_gradient(np.append(0, gaps).cumsum())[1]
    return in_the_times[:0:-1].cumsum()[::-1]


@pytest.mark.slow
@pytest.mark.parametrize("name", DAYS)
def test_newton_reaches_the_same_optimum_in_fewer_passes(name, monkeypatch):
    passes, original = [], QueueCost.with_gradient
    monkeypatch.setattr(QueueCost, "with_gradient", lambda *at: passes.append(1) or original(*at))
    quick, count = su.optimize(*DAYS[name]), len(passes)
    monkeypatch.setattr(solvers, "_has_newton", lambda *_: False)
    slow = su.optimize(*DAYS[name])
    assert quick.cost == pytest.approx(slow.cost, rel=1e-8)
    assert quick.proven
    assert count < len(passes) - count


def test_where_newton_gives_up_the_search_goes_on(monkeypatch):
    best = su.optimize(*DAYS["smooth"])
    monkeypatch.setattr(solvers, "_NEWTON_STEPS", 0)
    other = su.optimize(*DAYS["smooth"])
    assert other.cost == pytest.approx(best.cost, rel=1e-10)
    assert other.optimality_gap <= 1e-5 * other.cost


@pytest.mark.parametrize("law", [LAW, su.PhaseType(13, 9)], ids=["lattice", "chain"])
def test_the_rough_hessian_is_near_the_true_one(law):
    surrogate, gaps = (
        first_surrogate(su.Scenario(7, 0.8, law)),
        np.array([12.0, 14, 11, 16, 13, 12]),
    )
    bands = surrogate.curvature(7).bands(gaps, gradient_in_the_gaps(surrogate, gaps))
    for i, step in enumerate(1e-3 * np.eye(6)):
        above, below = (gradient_in_the_gaps(surrogate, gaps + sign * step) for sign in (1, -1))
        across = sum(bands[b, b - a] for a in range(i + 1) for b in range(i + 1, 7))
        assert across == pytest.approx((above - below)[i] / 2e-3, rel=0.05)


def test_the_first_lattices_gradient_has_no_ripples(monkeypatch):
    scenario = su.Scenario(8, 0.8, su.PhaseType(1, 0.4))
    exact = first_surrogate(scenario)
    monkeypatch.setattr(phases, "_MOST_PHASES", 0)
    lattices = first_surrogate(scenario)
    for gaps in np.random.default_rng(0).uniform(0.7, 1.3, (10, 7)):
        found, truth = (gradient_in_the_gaps(each, gaps) for each in (lattices, exact))
        assert_allclose(found, truth, rtol=0, atol=5e-5)


@pytest.mark.parametrize("gamma", [0.95, 0.999])
def test_pooling_old_spells_keeps_the_exponential_optimum(gamma, monkeypatch):
    day = su.Scenario(150, 0.8), su.Costs.from_gamma(gamma)
    pooled = su.optimize(*day)
    monkeypatch.setattr(newton, "REACH", 150)
    assert pooled.cost == pytest.approx(su.optimize(*day).cost, rel=1e-12)
    assert pooled.optimality_gap <= 1e-8 * pooled.cost


@pytest.mark.parametrize("sd", [0.15, 0.3, 0.5, 0.999, 1])
def test_counting_phases_agrees_with_the_lattice(sd, monkeypatch):
    scenario = su.Scenario(5, [0.9, 1, 0.5, 0.7, 0.8], su.PhaseType(1, sd), close=4.5)
    day = scenario, [0, 0, 1.2, 2, 3.5], su.Costs(1, 1, 2)
    counted = su.evaluate(*day)
    slopes = counted.gradient
    monkeypatch.setattr(phases, "_MOST_PHASES", 0)
    split = su.evaluate(*day)
    assert counted.numerical_error == 0 < split.numerical_error
    assert counted.queue_probabilities is None
    for name in ("waits", "end", "overtime"):
        assert_allclose(
            getattr(counted, name), getattr(split, name), rtol=0, atol=split.numerical_error
        )
    assert_allclose(
        counted.wait_cdf(0.7), split.wait_cdf(0.7), rtol=0, atol=split.probability_error
    )
    assert_allclose(counted.wait_sd, split.wait_sd, rtol=0, atol=1e-4)
    assert_allclose(slopes[2:], split.gradient[2:], rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    "scenario",
    [
        su.Scenario(6, 0.8, LAW, close=60),
        su.Scenario(5, 0.6, LAW, close=62.5, noise=DELAYS),
        su.Scenario(6, 0.8, su.PhaseType(13, 5), close=60),
    ],
    ids=["aligned", "aligned with delays", "phases"],
)
def test_no_shift_of_any_subset_beats_the_slots(scenario):
    costs = su.Costs(1, 1, 1)
    best = su.optimize(scenario, costs, slot=5)
    moves = 5 * np.array([*itertools.product([0, 1], repeat=scenario.customers)])
    shifted = best.schedule.times + np.vstack((moves, -moves))
    rivals = shifted[(np.diff(shifted, prepend=0) >= 0).all(axis=1)]
    assert min(su.evaluate(scenario, times, costs).cost for times in rivals) >= best.cost - 1e-9
    assert best.optimality_gap <= 1e-5 * best.cost


def test_aligned_lattices_prove_the_same_slots(monkeypatch):
    scenario = su.Scenario(14, 0.8, LAW)
    aligned = su.optimize(scenario, slot=5)
    monkeypatch.setattr(surrogates, "aligned_step", lambda *_: None)
    assert aligned.schedule.times.tolist() == su.optimize(scenario, slot=5).schedule.times.tolist()


@pytest.mark.parametrize("law", [LAW, su.Gamma(10, 10), su.Uniform(5, 20)], ids=str)
def test_a_gathered_tail_keeps_the_chance_and_the_mean(law):
    masses = Split(0.5, tail=1e-4).masses(law, 10_000)
    assert masses.sum() == pytest.approx(1, abs=1e-12)
    assert 0.5 * np.arange(len(masses)) @ masses == pytest.approx(law.mean, rel=1e-10)
    assert len(masses) <= len(Split(0.5).masses(law, 10_000))


def test_kept_transforms_give_the_same_sums():
    split, rng = Split(0.02), np.random.default_rng(0)
    for cells, size in [(900, 500), (900, 30_000), (950, 30_000), (9000, 5000), (900, 30_000)]:
        left = rng.random(cells)
        direct = np.convolve(left, split.masses(LAW, size))[:size]
        assert_allclose(split.added(left, LAW, size, ()), direct, rtol=0, atol=1e-13)


@pytest.mark.parametrize("customers", [2, 3, 4])
def test_looking_ahead_refuses_no_day_that_could_be_listed(customers, monkeypatch):
    line, gaps = SingleServer.of(su.Scenario(customers, 0.8, VALUES)), np.full(customers - 1, 6.0)
    early = enumeration.EnumeratedSolution.if_small(line, gaps, 12)
    monkeypatch.setattr(enumeration, "_FEW", 10**9)
    assert (early is None) == (enumeration.EnumeratedSolution.if_small(line, gaps, 12) is None)
    assert (early is None) == (customers == 4)


@pytest.mark.slow
def test_slots_around_a_break_are_as_good_on_the_aligned_lattice(monkeypatch):
    day = su.Scenario(14, 0.8, su.Lognormal(13.4, 6.2), close=240, breaks=[(90, 120)])
    costs, built, original = su.Costs(overtime=1), [], surrogates.aligned_parts
    monkeypatch.setattr(
        surrogates, "aligned_parts", lambda day, **how: built.append(1) or original(day, **how)
    )
    quick = su.optimize(day, costs, slot=5)
    monkeypatch.setattr(surrogates, "aligned_step", lambda *_: None)
    longer = su.optimize(day, costs, slot=5)
    assert built
    assert quick.proven
    assert quick.cost - quick.optimality_gap <= longer.cost
    assert quick.cost == pytest.approx(longer.cost, rel=1e-6)
