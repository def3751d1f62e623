import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import showup as su

from oracles import queue_matrix
from reference import EVALUATIONS
from support import gap_lists, show_rates


def exact(times, show=1.0, mean=1.0, costs=None):
    return su.evaluate(su.Scenario(len(times), show, su.Exponential(mean)), times, costs)


@pytest.mark.parametrize("case", EVALUATIONS)
def test_matches_the_reference(case):
    costs = su.Costs(case["waiting_cost"], case["server_cost"])
    result = exact(case["times"], case["show"], case["mean_service"], costs)
    for name in ("waits", "wait_sd", "end", "idle", "cost", "phi", "omega"):
        assert_allclose(getattr(result, name), case[name], rtol=0, atol=1e-10, err_msg=name)
    assert_allclose(result.queue_probabilities[-1], case["last_queue_probabilities"], atol=1e-11)


@given(gap_lists, show_rates)
def test_matches_full_transition_matrices(gaps, show):
    result = exact(su.Schedule.from_gaps(gaps).times, show)
    matrix = queue_matrix(gaps, show)
    assert_allclose(result.queue_probabilities, matrix, atol=1e-13)
    assert_allclose(result.waits, matrix @ np.arange(len(matrix)), atol=1e-12)


@given(gap_lists, show_rates, st.sampled_from([1e-9, 1 / 60, 3600, 1e12]))
def test_the_unit_of_time_only_rescales(gaps, show, unit):
    times = su.Schedule.from_gaps(gaps).times
    plain, scaled = exact(times, show), exact(times * unit, show, unit)
    for name in ("waits", "wait_sd", "wait_p90", "end", "idle", "cost", "phi", "omega"):
        assert_allclose(getattr(scaled, name) / unit, getattr(plain, name), atol=1e-10)


def test_no_shows_are_not_zero_waits():
    assert exact([0, 1], 0.8).waits[1] == pytest.approx(0.294304, abs=1e-6)


def test_the_mean_is_not_a_rate():
    assert exact([0, 1], 0.8, mean=2).waits[1] == pytest.approx(0.970449, abs=1e-6)


def test_the_server_stays_for_the_last_appointment():
    assert exact([0, 100], 0.5).end == pytest.approx(100.5)


def test_one_customer():
    result = exact([3], 0.5, mean=2)
    assert (result.waits.tolist(), result.end, result.idle) == ([0], 4, 3)
    assert result.queue_probabilities.tolist() == [[1]]


def test_tiny_waits_keep_their_digits():
    assert exact([0, 300], 0.8).waits[1] == pytest.approx(0.8 * math.exp(-300), rel=1e-11, abs=0)


@pytest.mark.parametrize("gap", [1000, 1e15])
def test_a_huge_gap_starts_the_day_afresh(gap):
    assert_allclose(exact([0, 0, gap, gap], 0.8).waits, [0, 0.8, 0, 0.8], atol=1e-14)


def test_two_thousand_at_one_instant():
    result, ahead = exact([0] * 2000, 0.7), np.arange(2000)
    assert_allclose(result.waits, 0.7 * ahead, rtol=0, atol=1e-10)
    assert_allclose(result.wait_variance, (0.7 + 0.7 * 0.3) * ahead, rtol=1e-11)


@pytest.mark.parametrize("gap", [1000, 1400, 1600])
def test_a_crowd_then_a_gap_past_the_underflow_of_exp(gap):
    ahead = np.arange(2001)
    left = ahead * stats.poisson.cdf(ahead - 1, gap) - gap * stats.poisson.cdf(ahead - 2, gap)
    expected = stats.binom.pmf(ahead, 2000, 0.7) @ left
    assert exact([0] * 2000 + [gap], 0.7).waits[-1] == pytest.approx(expected, abs=1e-10)


def test_the_distribution_is_a_mixture_of_erlangs():
    result, points = exact([0, 1, 1, 4], 0.8, mean=2), np.array([0, 0.5, 3, 40])
    erlangs = [np.ones(4), *(stats.gamma.cdf(points, j, scale=2) for j in (1, 2, 3))]
    assert_allclose(result.wait_cdf(points), result.queue_probabilities @ erlangs, atol=1e-14)
    assert result.wait_cdf(-1).tolist() == [0] * 4


def test_quantiles_respect_the_atom_at_zero():
    result, waiting = exact([0, 1], 0.8), 0.8 / math.e
    assert result.wait_quantile(0.7).tolist() == [0, 0]
    assert_allclose(result.wait_quantile(0.95), [0, math.log(waiting / 0.05)], rtol=1e-10)
    assert_allclose(exact([0] * 500).wait_p90[-1], stats.gamma.ppf(0.9, 499), rtol=1e-10)
