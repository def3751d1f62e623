"""Whatever is accepted as a law is right in both the exact and the simulated code."""

import json
import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import showup as su

from support import ticking, within_chance


@dataclass(frozen=True)
class Lomax(su.Law):
    shape: float
    scale: float

    def __post_init__(self):
        mean = self.scale / (self.shape - 1)
        self._set(mean=mean, sd=mean * math.sqrt(self.shape / (self.shape - 2)))

    def sample(self, rng, size):
        return self.scale * rng.pareto(self.shape, size)

    def survival(self, points):
        return (1 + points / self.scale) ** -self.shape

    def excess(self, points):
        return self.mean * (1 + points / self.scale) ** (1 - self.shape)


class Doubled(su.Exponential):
    """Two phases, though it inherits from the exponential law."""

    def __post_init__(self):
        self._set(sd=self.mean / math.sqrt(2))

    def sample(self, rng, size):
        return rng.gamma(2, self.mean / 2, size)

    def survival(self, points):
        return (1 + 2 * points / self.mean) * np.exp(-2 * points / self.mean)

    def excess(self, points):
        return (self.mean + points) * np.exp(-2 * points / self.mean)


def histogram(counts):
    return stats.rv_histogram((counts, [0, 1, 2]))


# A law, a gap, and the mean of what a service lasts beyond that gap.
ACCEPTED = {
    "shifted discrete": (lambda: stats.poisson(3, loc=1.3), 0, 4.3),
    "shifted discrete, by position": (lambda: stats.binom(2, 0.5, 0.25), 1, 0.4375),
    "listed values": (lambda: stats.rv_discrete(values=([0.5, 2.5], [0.75, 0.25])), 1, 0.375),
    "histogram": (lambda: histogram([1, 3]), 1, 0.375),
    "new uniform": (lambda: stats.Uniform(a=1, b=3), 2, 0.25),
    "mixture": (
        lambda: stats.Mixture(
            [stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=4)], weights=[0.9, 0.1]
        ),
        1,
        0.2,
    ),
    "made": (lambda: 2 * stats.make_distribution(stats.gamma)(a=2), 2, 6 / math.e),
    "triangular": (lambda: "triangular:low=8,mode=12,high=15", 12, 3 / 7),
    "triangular, left of the mode": (lambda: su.Triangular(0, 3, 3), 1, 1 + 1 / 27),
    "weights": (lambda: su.Empirical([20, 10, 99], weights=[1, 3, 0]), 12, 2),
    "weights as text": (lambda: "empirical:10=0.75,20=0.25", 12, 2),
    "own": (lambda: Lomax(5, 4), 4, 1 / 16),
    "own, from one of ours": (lambda: Doubled(2), 1, 3 / math.e),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ACCEPTED)
def test_an_accepted_law_is_right_exactly_and_in_simulation_and_scales(name):
    make, gap, wait = ACCEPTED[name]
    day = su.Scenario(2, service=make())
    for factor, scenario in ((1, day), (1.1, day.with_service_scaled(1.1))):
        exact = su.evaluate(scenario, [0, factor * gap])
        assert exact.waits[1] == pytest.approx(factor * wait, abs=exact.numerical_error + 1e-9)
        run = su.simulate(scenario, [0, factor * gap], rng=0)
        assert within_chance(run.waits[1], run.waits_se[1], factor * wait)
    json.dumps(exact.to_dict(), allow_nan=False)


def test_a_discrete_offset_may_have_no_least_value():
    day = su.Scenario(1, noise={"late_start": stats.dlaplace(math.log(2), loc=0.5)})
    run = su.simulate(day, [0], rng=0)
    assert within_chance(run.waits, run.waits_se, 2 / 3 + 0.5 * 2 / 3)


class Coin(su.Law):
    """Written plainly, with whole-number draws and no word on how low they go."""

    def __init__(self, low):
        self.low, self.mean, self.sd = low, low + 1, 1

    def sample(self, rng, size):
        return self.low + 2 * rng.integers(2, size=size)

    def survival(self, points):
        return ((points < self.low) + (points < self.low + 2) * 1.0) / 2

    def excess(self, points):
        return (np.maximum(self.low - points, 0) + np.maximum(self.low + 2 - points, 0)) / 2


def test_a_plainly_written_law_serves_as_service_or_as_noise():
    day = su.Scenario(2, service=Coin(3), noise={"late_start": Coin(-1), "pace": 1.5})
    run = su.simulate(day, [0, 0], rng=0)
    assert within_chance(run.waits, run.waits_se, [0.5, 6.5])
    exact = su.evaluate(su.Scenario(2, service=Coin(3)), [0, 4])
    assert abs(exact.waits[1] - 0.5) <= exact.numerical_error
    with pytest.raises(su.InputError, match="must not be negative"):
        su.Scenario(2, service=Coin(-1))


def test_a_discrete_law_too_long_to_list_is_simulated_only():
    day = su.Scenario(2, service=stats.geom(1e-5))
    run = su.simulate(day, [0, 0], rng=0)
    assert within_chance(run.waits, run.waits_se, [0, 1e5])
    with pytest.raises(su.InputError, match="more than 1,000,000 values"):
        su.evaluate(day, [0, 1])


def altered(**methods):
    return type("Altered", (Lomax,), methods)(5, 4)


class Heavy(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * np.ones_like(x)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda: stats.invweibull(0.4, scale=4), "by its own tail that is infinite"),
        (lambda: stats.cauchy(), "finite mean"),
        (lambda: stats.gamma(-1), "finite mean"),
        (lambda: stats.gamma([1, 2]), "one finite mean"),
        (lambda: stats.Normal(mu=5, sigma=1), "must not be negative"),
        (lambda: altered(sample=lambda self, rng, size: 4.6 * rng.pareto(5, size)), "draws"),
        (
            lambda: altered(sample=lambda self, rng, size: 4 * rng.pareto(5, size).clip(0, 2)),
            "draws",
        ),
        (lambda: altered(sample=lambda self, rng, size: rng.pareto(5)), "array of numbers"),
        (
            lambda: altered(
                sample=lambda self, _, size: 4 * np.random.default_rng().pareto(5, size)
            ),
            "a seed replays",
        ),
        (lambda: altered(__post_init__=lambda self: self._set(mean=1.03, sd=1.29)), "its mean as"),
        (lambda: altered(__post_init__=lambda self: self._set(mean=1.0, sd=1.0)), "sd²"),
        (lambda: altered(__post_init__=lambda self: None), "must have a mean"),
        (lambda: altered(excess=lambda self, points: self.survival(points)), "its excess"),
        (lambda: altered(survival=lambda self, points: 1 / 0), "raised ZeroDivisionError"),
        (lambda: altered(scaled=lambda self, factor: Lomax(5 * factor, 4)), "double its mean"),
        (lambda: "triangular:low=8,mode=16,high=15", "must rise"),
        (lambda: "empirical:1=2,3", "weights must be 2 numbers"),
        (lambda: su.Empirical([1, 2], weights=[1, -1]), "none negative"),
    ],
)
def test_a_law_that_contradicts_itself_is_refused(law, message):
    with pytest.raises(su.InputError, match=message):
        su.Scenario(2, service=law())


def test_a_law_that_is_slow_to_draw_from_is_still_checked():
    with ticking(1), pytest.raises(su.InputError, match="total chance of 1"):
        su.Scenario(2, service=Heavy(a=0, b=1)())


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        stats.truncnorm(-2, np.inf, loc=2),
        stats.poisson(3, loc=1.3),
        su.Triangular(1, 2, 4),
        su.Empirical([1, 2], weights=[1, 3]),
    ],
)
def test_a_law_with_a_name_loads_from_its_json(law):
    day = su.Scenario(2, service=law)
    stored = json.loads(json.dumps(su.evaluate(day, [0, 1]).to_dict(), allow_nan=False))
    assert su.evaluate(su.Scenario(**stored["scenario"]), [0, 1]).to_dict() == stored


@pytest.mark.parametrize(
    "law", [Lomax(5, 4), Doubled(2), histogram([1, 3]), stats.Uniform(a=1, b=3)]
)
def test_a_law_that_is_code_is_refused_from_its_dict(law):
    with pytest.raises(su.InputError, match="is defined by code"):
        su.Scenario(**su.Scenario(2, service=law).to_dict())


@pytest.mark.slow
@pytest.mark.parametrize(
    "laws",
    [
        lambda: (histogram([1, 3]), histogram([3, 1])),
        lambda: (Lomax(5, 4), Lomax(9, 8)),
        lambda: (stats.truncnorm(-2, np.inf, loc=2), stats.truncnorm(-2, 1, loc=2)),
    ],
)
@pytest.mark.parametrize("where", ["grid", "setting", "scenario"])
def test_a_saved_sweep_knows_its_law_from_another(tmp_path, laws, where):
    def run(law):
        grid = {"show": [1.0]} | ({"service": [law]} if where == "grid" else {})
        settings = {
            "grid": {"customers": 2},
            "setting": {"customers": 2, "service": law},
            "scenario": {"scenario": su.Scenario(2, service=law)},
        }
        return su.sweep("evaluate", grid, schedule=[0, 1], out=tmp_path, **settings[where])

    expected = su.evaluate(su.Scenario(2, service=laws()[0]), [0, 1]).cost
    assert run(laws()[0]).cost[0] == run(laws()[0]).cost[0] == expected
    assert su.read_sweep(tmp_path).cost[0] == expected
    with pytest.raises(su.InputError, match="holds a sweep with other"):
        run(laws()[1])
