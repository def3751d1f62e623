"""Days so long that the lattice keeps to a window around each wait."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import showup as su
from analytic.methods.lattice import kernels, recursion, window

pytestmark = pytest.mark.slow

LOGNORMAL = su.Lognormal(13, 6)


def spitzer(shape, scale, gap, terms):
    """Σ E(Sₖ − k gap)⁺ / k for k up to each of 0 … terms, where Sₖ sums k gamma services.

    By Spitzer's identity, these are the mean waits of equally spaced customers who all show.
    """
    k = np.arange(1, terms + 1)
    beyond, weighted = (stats.gamma.sf(k * gap, k * shape + more, scale=scale) for more in (0, 1))
    return np.append(0.0, (shape * scale * weighted - gap * beyond).cumsum())


def test_ten_thousand_lognormal_customers_reach_the_steady_state():
    long, short = (su.evaluate(su.Scenario(n, 0.8, LOGNORMAL), "equal") for n in (10_000, 290))
    assert long.numerical_error <= 1e-4 * 13
    # The short day keeps to no window, and has settled to well within its error.
    assert abs(short.waits[-1] - short.waits[-20]) < 1e-6
    error = long.numerical_error + short.numerical_error
    assert_allclose(long.waits[:290], short.waits, rtol=0, atol=error)
    assert_allclose(long.waits[290:], short.waits[-1], rtol=0, atol=error)


@pytest.mark.parametrize("gap", [15, 13, 9], ids=["light", "full", "overloaded"])
def test_mean_waits_follow_spitzers_identity(gap):
    exact = su.evaluate(su.Scenario(600, service=su.Gamma(13, 6.5)), gap * np.arange(600))
    assert_allclose(exact.waits, spitzer(4, 3.25, gap, 599), rtol=0, atol=exact.numerical_error)


def test_a_queue_that_never_clears_waits_for_a_sum_of_services():
    day = su.Scenario(400, service=su.Gamma(13, 6.5), close=5250)
    exact = su.evaluate(day, np.zeros(400), threshold=2600)
    ahead = stats.gamma(4 * np.arange(1, 400), scale=3.25)
    error = exact.probability_error
    assert error < 1e-3
    assert exact.long_wait_share == pytest.approx(ahead.sf(2600).sum() / 400, abs=error)
    assert exact.overtime_probability == pytest.approx(
        stats.gamma.sf(5250, 1600, scale=3.25), abs=error
    )
    assert_allclose(ahead.cdf(exact.wait_p90[1:]), 0.9, atol=error)


@pytest.mark.parametrize(
    ("service", "noise"),
    [
        (su.Gamma(13, 6), {"interruptions": (0.1, su.Exponential(9))}),
        (su.Uniform(8, 18), {}),
        (su.Empirical(np.arange(5, 22, 0.5)), {"late_start": su.Empirical([0, 300])}),
        (su.Empirical([5.01, 4 * np.pi, 22]), {}),
    ],
)
def test_a_window_follows_a_queue_up_and_down(service, noise, monkeypatch):
    """The queue grows, clears over long gaps, and grows again until after closing time."""
    times = np.repeat([0.0, 600, 1500, 1510], [60, 20, 10, 40])
    day = su.Scenario(130, 0.95, service, close=2150, noise=noise)

    def figures():
        exact = su.evaluate(day, times, tolerance=1e-2)
        tails = [law.tail(np.array([0.0, 300, 700])) for law in exact.solution.laws(700)]
        return exact.solution.means, exact.solution.variances, [tail[:2] for tail in tails]

    whole, lows, following = figures(), [], window.following
    monkeypatch.setattr(window, "LONG_DAY", 0)
    monkeypatch.setattr(
        window, "following", lambda *given: lows.append(moved := following(*given)) or moved
    )
    for windowed, expected in zip(figures(), whole, strict=True):
        assert_allclose(windowed, expected, rtol=1e-7, atol=1e-6)
    assert max(low for _, low in lows) > 50


def test_too_long_a_day_is_refused_early_with_a_tolerance_that_will_do(monkeypatch):
    day, cells, forward = su.Scenario(400, service=su.Uniform(3, 23)), [], kernels.step_forward
    monkeypatch.setattr("analytic.methods.lattice.refinement.MOST_WORK", 6e6)
    monkeypatch.setattr(
        recursion.kernels, "step_forward", lambda *a: cells.append(len(a[1])) or forward(*a)
    )
    with pytest.raises(su.InputError, match=r"6e\+06 in all\); ask for \d+ times") as refusal:
        su.evaluate(day, "equal")
    assert sum(cells) < 6e6
    tolerance = 1e-4 * int(str(refusal.value).split("ask for ")[1].split()[0])
    assert su.evaluate(day, "equal", tolerance=tolerance).numerical_error <= 13 * tolerance


@pytest.mark.parametrize("service", [LOGNORMAL, su.Exponential(13)])
def test_a_long_day_with_a_varying_pace_is_refused_before_any_work(service):
    day = su.Scenario(10_000, 0.8, service, noise={"pace": su.Gamma(1, 0.1)})
    assert "too large" in su.why_inexact(day, "waits", "equal")
