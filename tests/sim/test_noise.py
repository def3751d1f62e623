"""Each source of noise against a day worked by hand, a closed form or a limit."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import showup as su
from sim.sampling.draws import draw
from sim.sampling.streams import Streams
from validation.verification.cross_check import cross_check

from support import ENGINES, SOURCES, column, noisy_days, one_day, within_chance

NAN = np.nan
each_engine = pytest.mark.parametrize("engine", ENGINES)


def simulate(times, show=1.0, service=None, costs=None, days=400_000, **settings):
    scenario = su.Scenario(len(times), show, service, **settings)
    return su.simulate(scenario, times, costs, replications=days, rng=0)


def agrees(result, **truths):
    return all(
        within_chance(getattr(result, m), getattr(result, f"{m}_se"), v) for m, v in truths.items()
    )


@pytest.mark.slow
@settings(max_examples=300)
@given(noisy_days(), st.integers(0, 2**32))
def test_the_engines_match_day_by_day_under_any_noise(day, seed):
    assert cross_check(*day, days=25, seed=seed).largest_difference <= 1e-9


@pytest.mark.parametrize("source", SOURCES)
def test_adding_a_source_leaves_the_other_draws_alone(source):
    others = {name: laws[-1] for name, laws in SOURCES.items() if name != source}
    before, after = (
        draw(su.Scenario(5, 0.7, noise=noise), Streams(seed=1, block=0), days=100)
        for noise in (others, others | {source: SOURCES[source][-1]})
    )
    moved = {
        "show_correlation": {"shows"},
        "pace": {"services", "walk_in_services"},
        "turnover": {"breaks", "walk_in_breaks"},
        "interruptions": {"breaks", "walk_in_breaks"},
    }.get(source, ())
    for name, drawn in vars(before).items():
        if drawn is not None and name not in moved:
            assert_array_equal(getattr(after, name), drawn)


@each_engine
@pytest.mark.parametrize(("queue", "waits"), [("appointment", [0, 5, 13]), ("arrival", [0, 10, 8])])
def test_the_queue_rule_decides_who_goes_next(engine, queue, waits):
    scenario = su.Scenario(3, queue=queue)
    outcomes = one_day(engine, [0, 1, 2], [10, 5, 5], None, scenario, offsets=column([0, 4, -1]))
    assert outcomes.waits[:, 0].tolist() == waits


@each_engine
def test_all_who_arrive_at_one_instant_are_present_before_the_choice(engine):
    # The server comes free at 5, with the third waiting since 1, just as the second walks in.
    outcomes = one_day(engine, [0, 1, 1], [5, 2, 2], offsets=column([0, 4, 0]))
    assert outcomes.waits[:, 0].tolist() == [0, 0, 6]


@each_engine
def test_a_late_start_holds_every_server(engine):
    outcomes = one_day(
        engine, [0, 0, 0], [3, 1, 1], None, su.Scenario(3, servers=2), openings=np.array([4.0])
    )
    assert (outcomes.waits[:, 0].tolist(), outcomes.ends[0]) == ([4, 4, 5], 7)


@each_engine
def test_an_interruption_delays_others_but_not_the_end(engine):
    outcomes = one_day(engine, [0, 0], [2, 2], breaks=column([3, 50]))
    assert (outcomes.waits[:, 0].tolist(), outcomes.ends[0]) == ([0, 5], 7)


@each_engine
def test_walk_ins_go_after_the_booked_but_are_not_interrupted(engine):
    scenario = su.Scenario(3, close=20, noise=su.Noise(walk_ins=1))
    walk_ins = {"walk_in_arrivals": column([0.05, NAN]), "walk_in_services": column([4, 0])}
    outcomes = one_day(engine, [0, 2, 6], [3, 2, 1], None, scenario, **walk_ins)
    assert outcomes.waits[:, 0].tolist() == [0, 1, 3]
    assert_array_equal(outcomes.walk_in_waits[:, 0], [4, NAN])
    assert outcomes.ends[0] == 20


def test_coming_early_is_not_waiting():
    result = simulate([0, 30], service=su.Exponential(30), noise=su.Noise(offset=su.Constant(-10)))
    assert agrees(result, waits=[0, 30 / math.e], from_arrival=[10, 30 * math.exp(-2 / 3)])
    assert agrees(result, mean_from_arrival=5 + 15 * math.exp(-2 / 3))


def test_a_negative_late_start_counts_as_none():
    result = simulate([0], noise=su.Noise(late_start=su.Normal(0, 1)))
    assert agrees(result, waits=1 / math.sqrt(2 * math.pi), idle=1 / math.sqrt(2 * math.pi))


def test_interruptions_are_more_work_for_those_behind():
    result = simulate([0, 0, 0], noise=su.Noise(interruptions=(0.25, su.Exponential(2))))
    assert agrees(result, waits=[0, 1.5, 3], end=4, idle=1)


def test_walk_ins_on_a_long_day_form_an_m_g_1_queue():
    # Half of the booked laws take no time, and so do half of the walk-ins.
    result = simulate(
        [0, 0],
        1e-9,
        [su.Constant(0), su.Constant(1)],
        days=2000,
        close=5000,
        noise={"walk_ins": 500},
    )
    pollaczek_khinchine = 0.1 * 0.5 / (2 * (1 - 0.05))
    assert agrees(result, walk_in_wait=pollaczek_khinchine, idle=result.end - 250)
    assert result.cost == result.end


@pytest.mark.parametrize("show", [0.7, [0.7, 0.7, 0.4, 1.0]])
def test_correlation_keeps_the_rates(show):
    scenario = su.Scenario(4, show, noise=su.Noise(show_correlation=0.2))
    shows = draw(scenario, Streams(seed=0, block=0), days=200_000).shows
    assert within_chance(shows.mean(axis=1), stats.sem(shows, axis=1), scenario.show_rates)
    both = shows[0] & shows[1]
    assert within_chance(both.mean(), stats.sem(both), 0.7**2 + 0.2 * 0.7 * 0.3)


def test_pace_mixes_exact_days():
    times = [0, 1, 2, 3]
    days = [su.evaluate(su.Scenario(4, 0.8, su.Exponential(pace)), times) for pace in (0.5, 2)]
    result = simulate(times, 0.8, noise=su.Noise(pace=su.Empirical([0.5, 2])))
    assert agrees(
        result, waits=(days[0].waits + days[1].waits) / 2, end=(days[0].end + days[1].end) / 2
    )


def test_two_servers_share_the_queue_and_both_are_paid():
    result = simulate([0] * 4, costs=su.Costs(1, 2, 3), servers=2, close=0)
    # Departures come at rate 2 until one customer is left.
    assert agrees(result, waits=[0, 0, 0.5, 1], end=2.5, idle=1, cost=1.5 + 2 * (2 + 3) * 2.5)
    assert result.phi is result.omega is None


def test_overtime_and_long_waits_of_one_uniform_service():
    scenario = su.Scenario(2, service=[su.Uniform(0, 4), su.Constant(1)], close=4)
    result = su.simulate(scenario, [0, 1], threshold=2, rng=0)
    overtime = integrate.quad(lambda s: (s - 3) / 4, 3, 4)[0]
    assert agrees(result, overtime=overtime, overtime_probability=0.25, long_wait_share=0.125)


def test_constant_waits_have_exact_quantiles():
    result = simulate([0, 10, 30], service=su.Constant(15), days=100)
    assert_allclose(result.wait_p90, [0, 5, 0])
    assert (result.end, result.end_se) == (45, 0)


def test_a_noisy_trace_accounts_for_the_whole_day():
    scenario = su.Scenario(
        6, 0.8, close=5, noise={name: laws[-1] for name, laws in SOURCES.items()}
    )
    for day in range(10):
        trace = su.trace(scenario, range(6), rng=2, day=day)
        served = trace.to_frame().query("came").sort_values("started")
        assert (served.started.to_numpy()[1:] >= served.left.to_numpy()[:-1] - 1e-12).all()
        assert trace.end == pytest.approx(max([5, *served.left]))


@pytest.mark.slow
def test_validate_says_that_it_only_checked_the_engines(monkeypatch):
    scenario = su.Scenario(3, service=su.Gamma(1, 0.5), servers=2, noise=su.Noise(late_start=1))
    result = su.validate(scenario, [0, 1, 2], rng=0)
    assert result.verdict == "agree"
    assert "all that was checked is the two engines" in result.conclusion()
    assert "a fault in the draws, or one that both engines share, would pass" in result.conclusion()
    assert su.validate(scenario, [0, 1, 2], replications=50).verdict == "inconclusive"

    def punctual(arm, draws):
        return ENGINES["compiled"](arm, dataclasses.replace(draws, openings=None))

    monkeypatch.setattr("validation.verification.cross_check.compiled_engine", punctual)
    assert su.validate(scenario, [0, 1, 2], replications=50).verdict == "disagree"
