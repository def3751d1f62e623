import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import showup as su

from support import most_by_chance, within_chance

SCENARIO, TIMES = su.Scenario(6, 0.8, su.Exponential(2)), [0, 1, 3, 3, 6, 8]
EXACT = su.evaluate(SCENARIO, TIMES)
MEASURES = ("waits", "wait_sd", "mean_wait", "end", "idle", "cost", "phi", "omega")


def simulate(**options):
    return su.simulate(SCENARIO, TIMES, **options)


def test_every_measure_agrees_with_theory():
    result = simulate(replications=2_000_000, rng=0)
    for name in (*MEASURES, "wait_p90"):
        assert within_chance(
            getattr(result, name), getattr(result, f"{name}_se"), getattr(EXACT, name)
        )
    assert_allclose(result.wait_sd, EXACT.wait_sd, rtol=0.01)


def test_the_distribution_of_the_waits_agrees_with_theory():
    result, points = simulate(replications=2_000_000, rng=0), [-1, 0, 1e-4, 0.3, 1, 2.5, 9, 1e9]
    truth = EXACT.wait_cdf(points)
    errors = np.sqrt((truth * (1 - truth)).clip(0) / result.shows[:, None])
    assert within_chance(result.wait_cdf(points), errors, truth)
    assert result.wait_cdf(1).shape == (6,)


def test_a_discrete_wait_has_steps_in_its_distribution():
    result = su.simulate(su.Scenario(2, service=su.Constant(15)), [0, 10], replications=9)
    assert result.wait_cdf([0, 4.99, 5, 5.01]).tolist() == [[1, 1, 1, 1], [0, 0, 1, 1]]


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_say():
    runs = [simulate(replications=4000, rng=seed) for seed in range(400)]
    for name in (*MEASURES, "wait_p90"):
        low, high = np.moveaxis(np.array([run.interval(name) for run in runs]), 1, 0)
        truth = getattr(EXACT, name)
        covered = ((low <= truth) & (truth <= high)).reshape(len(runs), -1)[:, -1].sum()
        assert len(runs) - covered <= most_by_chance(len(runs), 0.05), name
        assert covered <= most_by_chance(len(runs), 0.95), name


def test_running_estimates_equal_those_from_the_kept_days():
    result = simulate(replications=150_001, rng=1, keep=True)
    waits, totals = result.daily_waits, result.daily_totals
    assert_allclose(result.waits, np.nanmean(waits, axis=0), rtol=1e-11)
    assert_allclose(result.wait_sd, np.nanstd(waits, axis=0, ddof=1), rtol=1e-11)
    assert_allclose(result.wait_p90, np.nanquantile(waits, 0.9, axis=0), rtol=2e-3)
    counts, fourths = result.shows[1:], stats.moment(waits[:, 1:], 4, nan_policy="omit")
    spreads = fourths - result.wait_variance[1:] ** 2 * (counts - 3) / (counts - 1)
    assert_allclose(result.wait_variance_se[1:], np.sqrt(spreads / counts), rtol=1e-9)
    assert_allclose(result.wait_cdf(0), np.sum(waits == 0, axis=0) / result.shows)
    assert result.mean_wait == pytest.approx(np.nanmean(waits))
    assert result.cost == pytest.approx((np.nansum(waits, axis=1) + totals.end).mean())
    assert result.cost_se == pytest.approx(totals.cost.sem())


def test_seeds_replay_and_differ():
    unseeded = simulate(replications=500)
    assert f"seed {unseeded.seed}" in str(unseeded)
    assert simulate(replications=500, rng=unseeded.seed).to_dict() == unseeded.to_dict()
    first, again, other = (simulate(replications=500, rng=seed).cost for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("rng", [np.random.default_rng(3), np.random.SeedSequence(3).spawn(1)[0]])
def test_any_form_of_rng_gives_a_seed_that_replays(rng):
    result = simulate(replications=100, rng=rng)
    assert simulate(replications=100, rng=result.seed).cost == result.cost


def test_workers_do_not_change_the_result():
    one, two, five = (simulate(replications=400_000, rng=1, workers=w).to_dict() for w in (1, 2, 5))
    assert one == two == five


def test_reading_a_result_does_not_change_it():
    result = simulate(replications=100, rng=1, keep=True)
    first = result.to_dict(), str(result), result.to_frame().to_csv()
    result.daily_waits[:] = 0
    assert first == (result.to_dict(), str(result), result.to_frame().to_csv())
    assert result.daily_waits.any()


def test_runs_to_a_precision_and_little_further():
    widest = simulate(precision=0.02, rng=1).margin("waits").max()
    assert 0.01 < widest <= 0.02


@pytest.mark.slow
def test_memory_does_not_grow_with_the_days():
    def peak(days):
        tracemalloc.start()
        simulate(replications=days, rng=1, workers=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(4_000_000) < 1.2 * peak(200_000)


def test_a_wait_that_never_varies_has_no_nan():
    result = su.simulate(su.Scenario(2, 0.8), [0, 1000], replications=1000, rng=1)
    assert result.waits.tolist() == result.waits_se.tolist() == result.wait_p90.tolist() == [0, 0]


def test_a_customer_who_never_showed_has_no_wait():
    result = su.simulate(su.Scenario(2, 1e-9), [0, 1], replications=1, rng=1)
    assert result.to_dict()["waits"] == [None, None]
    assert "nan" not in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 0}, "replications"),
        ({"replications": 10, "precision": 1}, "not both"),
        ({"replications": 10**15}, "limit"),
        ({"precision": 1e-9}, "limit"),
        ({"replications": 10**9, "keep": True}, "keep"),
        ({"engine": "numba"}, "unknown engine"),
        ({"workers": 0}, "workers"),
        ({"rng": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(su.InputError, match=message):
        simulate(**options)
