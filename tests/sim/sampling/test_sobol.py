"""Sobol sampling: its points, its inverted laws, its errors, and every task that takes it."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import showup as su
from sim.sampling import sobol as sobol_sampler
from sim.sampling.choice import SOBOL
from sim.sampling.quantile_tables import QuantileTables
from sim.sampling.sobol_points import MOST_DIMENSIONS, Scramble

from support import Z, halved, longest_wait, most_by_chance

CLINIC, TIMES = su.Scenario(5, 0.8, su.Lognormal(13, 6), close=75), 15.0 * np.arange(5)
NOISE = su.Noise(
    offset=su.Normal(-5, 8),
    late_start=su.Exponential(5),
    walk_ins=1,
    interruptions=(0.2, su.Uniform(1, 9)),
    show_correlation=0.3,
    pace=su.Lognormal(1, 0.2),
)
# Errors from 16 or more scrambles are passed this many times over with a chance of about 1e-6.
T = stats.t.isf(1e-6 / 2, 15)


def sobol(scenario=CLINIC, times=TIMES, days=4096, **options):
    return su.simulate(scenario, times, replications=days, sampling="sobol", **{"rng": 1} | options)


@dataclass(frozen=True)
class Blocks(su.Law):
    """0, or else uniform on one of two blocks: an atom, a gap, corners, and no hash."""

    starts: list

    def __post_init__(self):
        middles = np.array(self.starts) + 0.5
        mean, square = 0.45 * middles.sum(), 0.45 * (middles**2 + 1 / 12).sum()
        vars(self).update(mean=mean, sd=math.sqrt(square - mean**2))

    def sample(self, rng, size):
        return (rng.random(size) < 0.9) * (rng.choice(self.starts, size) + rng.random(size))

    def survival(self, points):
        return sum(0.45 * (start + 1 - points).clip(0, 1) for start in self.starts)

    def excess(self, points):
        return sum(0.45 * su.Uniform(start, start + 1).excess(points) for start in self.starts)


class OwnNormal(su.Normal):
    pass


def test_points_are_scipys_net_in_another_scramble():
    points, size = np.empty((12, 256)), 256
    Scramble(range(12), size, np.random.default_rng(0)).fill(0, points)
    assert (np.sort((points * size).astype(int)) == np.arange(size)).all()
    # A scramble keeps how many leading digits any two points share.
    theirs = stats.qmc.Sobol(12, scramble=False).random(size).T
    ours, theirs = ((each * size).astype(int) for each in (points, theirs))
    shared = [np.frexp(each[:, :, None] ^ each[:, None, :])[1] for each in (ours, theirs)]
    assert np.array_equal(*shared)


def test_a_scramble_can_start_anywhere_and_ends():
    scramble = Scramble(range(3, 7), 64, np.random.default_rng(0))
    whole, part = np.empty((4, 64)), np.empty((4, 21))
    scramble.fill(0, whole)
    scramble.fill(43, part)
    assert np.array_equal(part, whole[:, 43:])
    with pytest.raises(IndexError):
        scramble.fill(44, part)


def test_scipy_has_as_many_dimensions_as_we_use():
    assert stats.qmc.Sobol.MAXDIM >= MOST_DIMENSIONS


@pytest.mark.parametrize(
    "given",
    [
        su.Exponential(3),
        su.Lognormal(13, 40),
        su.Gamma(2, 5),
        su.PhaseType(13, 6),
        su.PhaseType(13, 30),
        su.Weibull(4, 1),
        su.Normal(-5, 8),
        su.Uniform(-1, 2),
        su.Triangular(1, 2, 7),
        su.Triangular(1, 1, 7),
        su.Constant(4),
        su.Empirical([1, 2, 9, 50], [1, 5, 2, 1e-4]),
        stats.pareto(1.5, scale=4),
        stats.t(3),
        stats.poisson(3, loc=0.5),
        Blocks([1, 4]),
        Blocks([1, 4]).scaled(3),
    ],
)
def test_a_table_inverts_its_law(given):
    law = su.Noise(offset=given).offset
    tails = 2.0 ** -np.arange(1, 40.0)
    levels = np.concatenate((np.random.default_rng(0).random(5000), tails, 1 - tails))
    values = QuantileTables().of(law)(levels)
    slack = 1e-6 * (np.abs(values) + np.ptp(np.quantile(values, [0.05, 0.95])))
    below = np.where(values - slack < law.lowest, 1, law.survival(values - slack))
    assert (law.survival(values + slack) <= levels * (1 + 1e-9)).all()
    assert (levels <= below * (1 + 1e-9)).all()
    assert law.lowest <= values.min() <= values.max() <= law.highest + slack.max()


@pytest.mark.parametrize(
    ("asked", "run", "scrambles"),
    [(1, 1, 1), (30, 30, 30), (31, 32, 16), (2000, 2048, 16), (100_000, 102_400, 25)],
)
def test_days_are_rounded_up_to_whole_scrambles(asked, run, scrambles):
    result = sobol(days=asked)
    assert (result.replications, result.to_dict()["sampling"]) == (run, "sobol")
    assert f"({scrambles} Sobol scrambles of" in " ".join(str(result).split())


def test_rounding_adds_little_and_happens_once():
    for asked in [*range(16, 3000), 10**6, 10**9]:
        run = SOBOL.days_run(asked)
        assert asked <= run < asked * 16 / 15
        assert SOBOL.days_run(run) == run
        assert 16 <= SOBOL.scrambles(run) <= 30


def test_errors_are_those_between_the_scrambles():
    run = sobol(keep=True)
    costs = run.daily_totals["cost"].to_numpy().reshape(16, -1).mean(axis=1)
    assert run.cost_se == pytest.approx(stats.sem(costs))
    waits = run.daily_waits.reshape(16, -1, 5)
    deviations = waits - run.waits
    for found, terms in [
        (run.waits_se, deviations),
        (run.wait_variance_se, deviations**2 - run.wait_variance),
    ]:
        assert found == pytest.approx(stats.sem(np.nansum(terms, axis=1)) * 16 / run.shows)
    assert run.margin("cost") >= stats.t.isf(0.025, 15) * run.cost_se
    assert run.margin("waits")[0] == run.waits_se[0] == 0


def test_it_is_far_more_precise_and_still_right():
    run, exact = sobol(days=2**17), su.evaluate(CLINIC, TIMES, tolerance=1e-6)
    assert abs(run.cost - exact.cost) < T * run.cost_se
    assert run.cost_se < su.simulate(CLINIC, TIMES, replications=2**17, rng=1).cost_se / 10


def noisy_day():
    laws = [
        su.Gamma(13, 6),
        su.Empirical([5, 20]),
        su.Weibull(9, 4),
        stats.expon(3, 9),
        "constant:8",
    ]
    return su.Scenario(5, [0.5, 1, 0.9, 0.9, 0.7], laws, close=75, noise=NOISE)


def assert_agrees_with_plain(scenario):
    """Each figure fails by chance with a probability of about 1e-6."""
    own = {"all came": lambda v: v.came.all(axis=1), "walk-ins": lambda v: v.walk_ins.came.sum(1)}
    ours = sobol(scenario, days=2**15, measures=own)
    plain = su.simulate(scenario, TIMES, replications=100_000, rng=2, measures=own)
    of_the_day = [name for name in plain.measures if getattr(plain, name) is not None]
    for name in ("waits", "wait_sd", "from_arrival", *of_the_day):
        errors = [factor * getattr(run, f"{name}_se") for factor, run in ((T, ours), (Z, plain))]
        assert np.all(abs(getattr(ours, name) - getattr(plain, name)) <= np.hypot(*errors)), name
    return ours


@pytest.mark.slow
def test_every_source_of_noise_has_its_law():
    assert_agrees_with_plain(noisy_day())


@pytest.mark.slow
@pytest.mark.parametrize("dimensions", [3, 11])
def test_draws_past_the_last_dimension_are_plain(monkeypatch, dimensions):
    monkeypatch.setattr(sobol_sampler, "MOST_DIMENSIONS", dimensions)
    assert_agrees_with_plain(replace(CLINIC, noise=NOISE))


def test_a_law_that_cannot_be_inverted_is_drawn_plainly_and_named():
    run = assert_agrees_with_plain(replace(CLINIC, noise={"offset": OwnNormal(-5, 8)}))
    assert any("OwnNormal" in note and note.code == "plain_draws" for note in run.notes)


def test_a_no_shows_service_is_an_ordinary_draw():
    def everyone_comes(arm, draws):
        return su.compiled_engine(arm, replace(draws, shows=np.ones_like(draws.shows)))

    run = sobol(engine=everyone_comes)
    assert abs(run.end - su.evaluate(replace(CLINIC, show=1), TIMES).end) < T * run.end_se


class Pickling(ThreadPoolExecutor):
    """Sends tasks and their answers as a cluster does."""

    def submit(self, work, item):
        def through(value):
            return pickle.loads(pickle.dumps(value))

        return super().submit(lambda: through(through(work)(item)))


@pytest.mark.slow
def test_workers_and_executors_change_nothing():
    # 17 scrambles of two blocks each, so the blocks fill more than two tasks.
    day, times, days = su.Scenario(80, 0.8), np.arange(80), 17 * 2**14
    alone = sobol(day, times, days, workers=1).to_dict()
    assert sobol(day, times, days, workers=3).to_dict() == alone
    with Pickling(2) as executor:
        assert sobol(day, times, days, executor=executor).to_dict() == alone


def test_both_engines_and_a_behaviour_get_the_same_days():
    day = replace(CLINIC, noise=NOISE)
    costs = [sobol(day, days=64, engine=e).cost for e in ("compiled", "simpy", su.Behaviour)]
    assert costs == pytest.approx([costs[0]] * 3)


def test_an_own_engine_and_measure():
    options = {"measures": {"longest": longest_wait}, "times": TIMES / 2}
    own, ours = sobol(engine=halved, **options), sobol(CLINIC.with_service_scaled(0.5), **options)
    assert (own.longest, own.longest_se) == pytest.approx((ours.longest, ours.longest_se))


def test_a_policy():
    day = su.Scenario(4, 0.8)
    policy = su.best_policy(day)
    run = sobol(day, policy)
    assert abs(run.cost - policy.cost) < T * run.cost_se


def test_a_precision_takes_fewer_days():
    plain, ours = (
        su.simulate(CLINIC, TIMES, precision=0.03, rng=1, sampling=s) for s in ("plain", "sobol")
    )
    assert ours.margin("waits").max() <= 0.03
    assert ours.replications < plain.replications / 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("day", "days"),
    [(CLINIC, 4096), (replace(CLINIC, show=0.7501, service=su.Constant(20)), 512)],
    ids=["ordinary", "scrambles that all agree"],
)
def test_intervals_cover(day, days):
    """If each interval holds 95% of the time, each of 18 counts fails by a chance under 1e-4."""
    runs, exact = 100, su.evaluate(day, TIMES, tolerance=1e-6)
    names = ("cost", "mean_wait", "overtime_probability", "waits", "wait_sd", "wait_p90")
    misses = dict.fromkeys(names, 0)
    for seed in range(runs):
        run = sobol(day, days=days, rng=seed, workers=1)
        for name in names:
            (low, high), truth = run.interval(name), getattr(exact, name)
            misses[name] += (truth < low - 1e-6) | (truth > high + 1e-6)
    assert max(map(np.max, misses.values())) <= most_by_chance(runs, 0.05), misses


def test_compare_pairs_the_days_of_simulate():
    days = {"today": CLINIC, "reminded": replace(CLINIC, show=0.9)}
    found = su.compare(days, TIMES, replications=4000, rng=1, sampling="sobol")
    today, reminded = (
        sobol(day, keep=True).daily_totals["cost"].to_numpy().reshape(16, -1).mean(axis=1)
        for day in days.values()
    )
    change = found.difference("reminded", "today")
    assert (change.value, change.se) == pytest.approx(
        (np.mean(reminded - today), stats.sem(reminded - today))
    )
    assert found.replications == 4096
    assert "16 Sobol scrambles of 256" in found.basis()


def test_stress_and_its_curve():
    options = {"replications": 4000, "rng": 1, "sampling": "sobol"}
    both = {"a": TIMES, "b": TIMES * 0.9}
    late = sobol(replace(CLINIC, noise={"late_start": 10}))
    test = su.stress(CLINIC, both, disturbances={"late": {"late_start": 10}}, **options)
    found = test.days["late"].estimates["a"]["cost"]
    assert (found.value, found.se) == pytest.approx((late.cost, late.cost_se))
    curve = su.stress_curve(CLINIC, both, sizes=[0, 10], **options)
    assert curve.curves["a"][0].se == pytest.approx(sobol().cost_se)
    assert (test.replications, curve.replications) == (4096, 4096)


def test_the_simulated_search_comes_close_to_the_optimum():
    day = su.Scenario(3, 0.8)
    found = su.optimize(
        day, measures={"longest": longest_wait}, replications=4000, rng=1, sampling="sobol"
    )
    assert (found.sampling, found.replications) == ("sobol", 4096)
    assert su.evaluate(day, found.schedule).cost < su.optimize(day).cost * 1.001


def test_a_sweep_takes_it_as_a_setting():
    grid = {"sampling": ["plain", "sobol"]}
    frame = su.sweep("simulate", grid, customers=4, replications=4000, rng=1, workers=1)
    assert frame["replications"].tolist() == [4000, 4096]
    with pytest.raises(su.InputError, match="sampling"):
        su.sweep("validate", grid, customers=4)


def test_the_flag(showup):
    found = showup("simulate --times 0,1,2 --days 4000 --seed 1 --sampling sobol --json").json
    assert found["cost"] == sobol(su.Scenario(3), [0, 1, 2]).cost


def test_refusals():
    with pytest.raises(su.InputError, match=r"sampling='sobol'.*independent days"):
        su.validate(CLINIC, TIMES, sampling="sobol")
    for task in (su.simulate, su.compare, su.stress, su.stress_curve):
        with pytest.raises(su.InputError, match="sampling"):
            task(CLINIC, TIMES, sampling="halton")
    with pytest.raises(su.InputError, match="sampling"):
        su.optimize(CLINIC, sampling=None)
