"""What a measure is shown of a day, and what it may give back."""

import itertools
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import showup as su
from showup_model.measures import MEASURES
from sim.sampling.draws import draw
from sim.sampling.streams import Streams

from support import ENGINES, column, longest_wait, most_by_chance, noisy_days, within_chance

NAN = np.nan
DAY, TIMES = su.Scenario(3, 0.8, close=3), [0, 1, 2]
LONGEST = {"longest": longest_wait}


def visits_of(scenario, schedule, draws, engine):
    arm = su.Arm(scenario, schedule)
    return su.Visits(arm, draws, ENGINES[engine](arm, draws))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_day_worked_by_hand(engine):
    draws = su.Draws(
        shows=column([1, 0, 1, 1], bool),
        services=column([5, 9, 2, 4]),
        offsets=column([-2, 0, 1, -1]),
        openings=np.array([1.0]),
        breaks=column([0, 0, 3, 50]),
        walk_in_arrivals=column([0.5, NAN]),
        walk_in_services=column([1, 7]),
    )
    scenario = su.Scenario(4, close=8, servers=2, noise={"walk_ins": 1})
    visits = visits_of(scenario, su.Schedule([0, 1, 2, 6]), draws, engine)
    expected = {
        "due": [0, 1, 2, 6],
        "arrived": [-2, NAN, 3, 5],
        "started": [1, NAN, 3, 6],
        "left": [6, NAN, 5, 10],
        "waits": [1, NAN, 0, 0],
        "from_arrival": [3, NAN, 0, 1],
        "services": [5, NAN, 2, 4],
        "server": [0, NAN, 1, 0],
        "away": [0, NAN, 3, 0],
        "came": [True, False, True, True],
    }
    for name, values in expected.items():
        assert_array_equal(getattr(visits, name), [values], err_msg=name)
    assert_array_equal(visits.walk_ins.started, [[8, NAN]])
    assert_array_equal(visits.walk_ins.server, [[1, NAN]])
    assert (visits.opened[0], visits.end[0], visits.days) == (1, 10, 1)


@pytest.mark.slow
@settings(max_examples=150)
@given(noisy_days(), st.integers(0, 2**32))
def test_both_engines_show_the_same_visits_and_no_server_does_two_things(day, seed):
    draws = draw(day[0], Streams(seed, 0), 6)
    events, compiled = (visits_of(*day, draws, engine) for engine in ENGINES)
    groups = (compiled, compiled.walk_ins)
    for name in ("arrived", "started", "left", "services", "away", "served"):
        for ours, theirs in zip(groups, (events, events.walk_ins), strict=True):
            assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-9)
    started, left, away, server = (
        np.hstack([getattr(group, name) for group in groups])
        for name in ("started", "left", "away", "server")
    )
    for d in range(draws.days):
        for number in range(day[0].servers):
            theirs = server[d] == number
            spells = sorted(zip(started[d, theirs].round(9), (left + away)[d, theirs], strict=True))
            assert all(a[1] <= b[0] + 1e-8 for a, b in itertools.pairwise(spells))


@pytest.mark.slow
@given(noisy_days(), st.integers(0, 2**32))
def test_our_measures_can_be_written_as_own_ones(day, seed):
    def idle(visits):
        work = np.nansum(visits.services, axis=1) + np.nansum(visits.walk_ins.services, axis=1)
        return visits.scenario.servers * visits.end - work

    own = {"my idle": idle, "second": lambda visits: visits.waits[:, -1]}
    result = su.simulate(*day, measures=own, replications=30, rng=seed)
    assert getattr(result, "my idle") == pytest.approx(result.idle, abs=1e-9)
    assert getattr(result, "my idle_se") == pytest.approx(result.idle_se, abs=1e-7)
    assert_allclose(result.second, result.waits[-1], atol=1e-9)


def test_every_listed_measure_is_simulated():
    result = su.simulate(DAY, TIMES, replications=10, rng=1)
    for name in MEASURES.keys() - {"wait_cdf"}:
        assert {name, f"{name}_se"} <= result.to_dict().keys()


@pytest.mark.slow
def test_the_longest_wait_has_its_closed_form_and_its_interval_covers_it():
    # All at once: the last of k who come waits for the k − 1 before.
    truth = 3 * 0.8 - 1 + 0.2**3
    runs = [
        su.simulate(DAY, [0, 0, 0], measures=LONGEST, replications=3000, rng=seed)
        for seed in range(300)
    ]
    covered = sum(low <= truth <= high for low, high in (run.interval("longest") for run in runs))
    assert len(runs) - covered <= most_by_chance(len(runs), 0.05)
    assert covered <= most_by_chance(len(runs), 0.95)


def test_an_own_measure_is_in_every_form_of_the_result():
    result = su.simulate(DAY, TIMES, measures=LONGEST, replications=500, rng=1, keep=True)
    daily = np.nanmax(result.daily_waits, axis=1, initial=0)
    assert_array_equal(result.daily_totals.longest, daily)
    for form in (result.summary(), result.to_dict()):
        assert (form["longest"], form["longest_se"]) == pytest.approx(
            (daily.mean(), pd.Series(daily).sem())
        )
    assert "longest" in str(result)


def test_days_without_a_value_are_left_out_and_spoil_nothing():
    own = {"second": lambda v: v.waits[:, 1], "never": lambda v: np.full(v.days, NAN)}
    result, plain = (su.simulate(DAY, TIMES, measures=m, rng=1) for m in (own, None))
    assert within_chance(result.second, result.second_se, 0.8 / np.e)
    assert result.second_se == pytest.approx(result.waits_se[1], rel=1e-3)
    assert np.isnan(result.never)
    assert (result.cost, result.cost_se) == pytest.approx((plain.cost, plain.cost_se))


def test_workers_and_engines_do_not_change_an_own_measure():
    def run(**options):
        return su.simulate(DAY, TIMES, measures=LONGEST, rng=1, **options).interval("longest")

    with ThreadPoolExecutor(2) as pool:
        assert run(workers=1) == run(workers=3) == run(executor=pool)
    assert run(replications=200) == run(replications=200, engine="simpy")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_days():
    def peak(days):
        tracemalloc.start()
        su.simulate(DAY, TIMES, measures=LONGEST, replications=days, rng=1, workers=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(4_000_000) < 1.2 * peak(200_000)


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        (longest_wait, "must map names to functions"),
        ({"m": 3}, "must be a function"),
        ({3: longest_wait}, "name must be text"),
        ({"cost": longest_wait}, "clash"),
        ({"interval": longest_wait}, "clash"),
        ({"m_se": longest_wait}, "clash"),
        ({"m": lambda v: v.waits}, r"one number a day, shape \(50,\), but gave shape \(50, 3\)"),
        ({"m": lambda v: np.nanmax(v.waits, axis=0)}, "axis=1"),
        ({"m": lambda v: 1.0}, "one number a day"),
        ({"m": lambda v: None}, "must be numbers"),
        ({"m": lambda v: ["a"] * v.days}, "must be numbers"),
        ({"m": lambda v: v.end * 1j}, "must be numbers"),
        ({"m": lambda v: v.end * np.inf}, "must be finite"),
        ({"m": lambda v: v.wait}, "measure 'm' raised AttributeError"),
        ({"m": lambda v: v.waits.fill(0)}, "read-only"),
    ],
)
def test_a_bad_measure_is_refused(measures, message):
    with pytest.raises(su.InputError, match=message):
        su.simulate(DAY, TIMES, measures=measures, replications=50)


@pytest.mark.parametrize("form", [list, pd.Series, np.ma.masked_invalid, np.float32])
def test_a_measure_may_return_any_ordinary_array(form):
    result = su.simulate(DAY, TIMES, measures={"m": lambda v: form(v.waits[:, 1])}, rng=1)
    assert result.m == pytest.approx(result.waits[1], rel=1e-6)


def test_a_customers_draws_do_not_depend_on_who_else_is_booked():
    noise = {"offset": su.Normal(0, 1), "interruptions": (0.5, 1)}
    few, many = (su.Scenario(n, 0.7, su.Gamma(1, 2), noise=noise) for n in (2, 5))
    streams = Streams(1, 0), Streams(1, 0)
    for _ in range(2):
        short, long = draw(few, streams[0], 10, roster=5), draw(many, streams[1], 10)
        for name in ("shows", "services", "offsets", "breaks"):
            assert_array_equal(getattr(short, name), getattr(long, name)[:2])
    assert_array_equal(long.of_customers([4, 0]).services, long.services[[4, 0]])
