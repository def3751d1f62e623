"""Both engines and the exact answers share the laws, so each law is tested on its own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import showup as su
from showup_model.laws import as_law

from support import within_chance

LAWS = {
    "exponential": (su.Exponential(2), 2, 2),
    "lognormal": (su.Lognormal(mean=1, sd=0.5), 1, 0.5),
    "gamma": (su.Gamma(10, 6), 10, 6),
    "spiky gamma": (su.Gamma(1, 2), 1, 2),
    "weibull": (su.Weibull(13, 5), 13, 5),
    "heavy weibull": (su.Weibull(1, 1.5), 1, 1.5),
    "mixed erlang": (su.PhaseType(13, 5), 13, 5),
    "pure erlang": (su.PhaseType(2, 1), 2, 1),
    "hyperexponential": (su.PhaseType(1, 2), 1, 2),
    "uniform": (su.Uniform(low=2, high=8), 5, 3**0.5),
    "constant": (su.Constant(7), 7, 0),
    "empirical": (su.Empirical([1, 1, 4]), 2, 2**0.5),
    "scipy": (as_law("", stats.triang(0.5, 0, 6)), 3, 1.5**0.5),
    "discrete scipy": (as_law("", stats.poisson(4)), 4, 2),
}
each_law = pytest.mark.parametrize(("law", "mean", "sd"), LAWS.values(), ids=LAWS)


@each_law
def test_draws_have_the_stated_mean_sd_and_survival(law, mean, sd):
    draws, points = law.sample(np.random.default_rng(0), 400_000), mean * np.array([0.3, 1, 2.1])
    assert (law.mean, law.sd) == pytest.approx((mean, sd))
    for values, truth in ((draws, mean), ((draws - mean) ** 2, sd**2)):
        assert within_chance(values.mean(), stats.sem(values), truth)
    chances = law.survival(points)
    errors = np.sqrt(chances * (1 - chances).clip(0) / len(draws))
    assert within_chance((draws[:, None] > points).mean(axis=0), errors, chances)


@each_law
def test_excess_is_the_mean_less_the_integral_of_survival(law, mean, sd):
    points = mean * np.array([0, 0.3, 1, 2.1])
    below = [
        integrate.quad(
            lambda y: law.survival(np.array([y]))[0], 0, top, points=np.arange(top), limit=200
        )[0]
        for top in points
    ]
    assert_allclose(law.excess(points), mean - np.array(below), atol=1e-7)


@each_law
def test_scaling_and_the_dict_form_keep_the_shape(law, mean, sd):
    scaled, points = as_law("", law.scaled(4).to_dict()), mean * np.array([0.3, 1.1])
    assert (scaled.mean, scaled.sd) == pytest.approx((4 * mean, 4 * sd))
    assert_allclose(scaled.survival(4 * points), law.survival(points))


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("lognormal:mean=13,sd=5", su.Lognormal(13, 5)),
        (" Phase-Type : sd = 1, mean = 2", su.PhaseType(2, 1)),
        ("constant:15", su.Constant(15)),
        ("empirical:10,5,5", su.Empirical([5, 5, 10])),
        ("normal:mean=-10,sd=10", su.Normal(-10, 10)),
    ],
)
def test_text_forms(text, law):
    assert as_law("", text) == law == as_law("", str(law))


def test_families_with_the_same_moments_differ():
    assert su.Gamma(1, 0.5) != su.Lognormal(1, 0.5)


def test_normal_service_is_refused_with_a_law_that_fits():
    with pytest.raises(su.InputError, match="lognormal:mean=1,sd=1"):
        su.Scenario(2, service=su.Normal(mean=1, sd=1))
