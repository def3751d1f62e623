"""Planned breaks, orders and own costs on simulated days."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import showup as su
import sim
from sim.break_times import serves_in_a_break
from sim.sampling.draws import draw
from sim.sampling.streams import Streams
from sim.statistics.certainty import fixed_waits, never_waits
from sim.totals import DayTotals
from validation.verification.cross_check import largest_difference

from support import ENGINES, column, noisy_days_with_breaks, within_chance

each_engine = pytest.mark.parametrize("engine", ENGINES)
LUNCH = su.Break(20, 50)


def by_hand(engine, times, services, *, offsets=None, away=None, walk_in=None, opens=None, **day):
    noise = {"walk_ins": 1} if walk_in else None
    scenario = su.Scenario(len(times), breaks=LUNCH, close=100, noise=noise, **day)
    draws = sim.Draws(
        column([True] * len(times), bool),
        column(services),
        offsets=offsets and column(offsets),
        openings=opens and np.array([opens], float),
        breaks=away and column(away),
        walk_in_arrivals=walk_in and column([walk_in[0] / 100]),
        walk_in_services=walk_in and column([walk_in[1]]),
    )
    arm = sim.Arm(scenario, su.Schedule(times))
    return su.Visits(arm, draws, ENGINES[engine](arm, draws))


# The times, the services and the rest; then each start, with a walk-in's last, and the delay.
DAYS = {
    "a late morning shortens it": ([0, 10, 50], [15, 15, 5], {}, [0, 15, 50], 10),
    "the delay is not capped": ([0, 10, 50], [40, 15, 5], {}, [0, 40, 55], 35),
    "an early afternoon waits": ([0, 50], [25, 5], {"offsets": [0, -28]}, [0, 50], 5),
    "one begun before it goes on": ([0, 50], [5, 9], {"offsets": [0, -35]}, [0, 15], 4),
    "nothing new begins at its start": ([0, 50], [20, 5], {"offsets": [0, -35]}, [0, 50], 0),
    "a latecomer is kept out": ([0, 10], [22, 5], {"offsets": [0, 13]}, [0, 50], 2),
    "one who comes as they leave is not": ([0, 10], [22, 5], {"offsets": [0, 12]}, [0, 22], 7),
    "nor one who comes at its start": ([10], [5], {"offsets": [10]}, [20], 5),
    "latecomers hold the door": ([0, 5, 9], [22, 5, 5], {"offsets": [0, 16, 17]}, [0, 22, 27], 12),
    "the morning passes an earlier arrival": (
        [0, 10, 50],
        [25, 5, 5],
        {"offsets": [0, 8, -40], "queue": "arrival"},
        [0, 25, 50],
        10,
    ),
    "both servers stay": ([0, 10], [30, 4], {"offsets": [0, 18], "servers": 2}, [0, 28], 12),
    "and resumes on time": ([0, 50], [60, 5], {"offsets": [0, -9], "servers": 2}, [0, 50], 40),
    "a walk-in waits": ([0, 60], [25, 5], {"walk_in": (10, 5)}, [0, 60, 50], 5),
    "a walk-in delays it": ([0, 60], [5, 5], {"walk_in": (18, 6)}, [0, 60, 18], 4),
    "an interruption delays nothing": ([0, 50], [15, 5], {"away": [40, 0]}, [0, 55], 0),
    "unless the morning waits": ([0, 10], [15, 5], {"away": [10, 0]}, [0, 25], 10),
    "it holds no door": ([0, 10], [15, 5], {"away": [10, 0], "offsets": [0, 12]}, [0, 50], 0),
    "a late start serves the morning": ([0, 50], [5, 5], {"opens": 30}, [30, 50], 15),
}  # fmt: skip


@each_engine
@pytest.mark.parametrize("case", DAYS)
def test_a_break_worked_by_hand(engine, case):
    times, services, rest, starts, delay = DAYS[case]
    visits = by_hand(engine, times, services, **rest)
    assert_allclose(np.append(visits.started, visits.walk_ins.started), starts)
    assert_allclose(visits.break_delays, [[delay]])


@pytest.mark.parametrize(
    ("times", "services", "rest", "paid", "idle"),
    [
        ([0, 10, 50], [15, 15, 5], {}, 55 - 20, 0),
        ([0, 10, 50], [40, 15, 5], {}, 60 + 5, 0),
        ([0, 10], [5, 15], {}, 25, 5),
        ([0, 10], [22, 5], {"offsets": [0, 13]}, 55, 0),
        ([0, 10], [5, 5], {"walk_in": (70, 5)}, 100 - 30, 55),
        ([0, 60], [25, 5], {"servers": 2}, 65 - 25, 50),
    ],
)
def test_paid_and_idle_time_by_hand(times, services, rest, paid, idle):
    totals = DayTotals(by_hand("compiled", times, services, **rest), su.Costs(), 0.0)
    assert_allclose([totals.paid, totals.idle], [[paid], [idle]])


@pytest.mark.slow
@settings(max_examples=100)
@given(noisy_days_with_breaks(), st.integers(0, 2**32))
def test_the_engines_match_and_keep_the_breaks_under_any_noise(day, seed):
    arm, draws = sim.Arm(*day), draw(day[0], Streams(seed, 0), days=20)
    events, compiled = (engine(arm, draws) for engine in ENGINES.values())
    assert largest_difference(events, compiled) <= 1e-9
    visits = su.Visits(arm, draws, compiled)
    assert_allclose(su.Visits(arm, draws, events).break_delays, visits.break_delays, atol=1e-9)
    assert not serves_in_a_break(arm, (visits, visits.walk_ins), visits.break_delays)
    longest, shortest = (pick.reduce(visits.waits) for pick in (np.fmax, np.fmin))
    assert not (longest[never_waits(*day)] > 1e-9).any()
    assert not ((longest - shortest)[fixed_waits(*day)] > 1e-9).any()


def test_one_who_may_be_kept_out_is_not_said_never_to_wait():
    day = su.Scenario(1, service=su.Constant(1), breaks=LUNCH, noise={"offset": su.Uniform(0, 5)})
    assert never_waits(day, su.Schedule([15])).all()
    assert not never_waits(day, su.Schedule([15.001])).any()
    run = su.simulate(day, [15.001], replications=200, rng=1)
    assert run.interval("waits")[1] > 30 * 0.001 / 5


@pytest.mark.parametrize(
    "settings",
    [
        {"service": [su.Gamma(9, 4), su.Exponential(12)] * 3},
        {"service": su.Exponential(20), "servers": 2},
        {"service": su.Exponential(9), "noise": {"late_start": su.Exponential(9)}},
        {"service": su.Exponential(9), "noise": {"interruptions": (0.3, su.Exponential(9))}},
    ],
)
def test_simulation_matches_the_exact_answer(settings):
    day = su.Scenario(6, [0.9, 0.6] * 3, breaks=[LUNCH, (70, 75), (95, 99)], close=90, **settings)
    schedule = su.Schedule([0, 8, 15, 50, 60, 80], order=[5, 0, 3, 1, 2, 4])
    costs = su.Costs([1, 2, 3, 4, 5, 6], server=2, overtime=3, squared_wait=0.05)
    exact, run = su.evaluate(day, schedule, costs), su.simulate(day, schedule, costs, rng=1)
    for name in ("waits", "break_delay", "idle", "end", "overtime", "cost"):
        assert within_chance(getattr(run, name), getattr(run, f"{name}_se"), getattr(exact, name))
    low, high = run.interval("break_delay")
    assert high - low == pytest.approx(2 * 1.96 * run.break_delay_se, rel=0.01)


def test_a_delay_that_was_never_seen_still_has_an_interval():
    day = su.Scenario(2, service=su.Exponential(2), breaks=LUNCH)
    run = su.simulate(day, [0, 50], replications=100, rng=1)
    assert run.break_delay == 0 < su.evaluate(day, [0, 50]).break_delay < run.margin("break_delay")


def test_a_behaviour_keeps_the_break_and_one_who_gives_up_frees_the_servers():
    class LastFirst(su.Behaviour):
        def next_visitor(self, waiting):
            return waiting[-1]

        def before_queue(self, visitor):
            return 12.0 * (visitor.customer == 1)

        def joins(self, visitor):
            return visitor.customer != 1

    day = su.Scenario(3, service=su.Constant(22), breaks=LUNCH, noise={"offset": su.Constant(-1)})
    found = su.trace(day, [0, 15, 50], engine=LastFirst, rng=1)
    assert_allclose(found.started, [0, np.nan, 50])
    assert found.break_delays.tolist() == [6]
    assert "The break from 20 to 50 begins at 26." in str(found)


def test_a_function_engine_that_works_through_a_break_is_noted():
    def tireless(arm, draws):
        day = dataclasses.replace(arm.scenario, breaks=())
        return sim.compiled_engine(sim.Arm(day, arm.schedule), draws)

    def noted(engine):
        day = su.Scenario(2, breaks=LUNCH, noise={"offset": su.Normal(0, 5)})
        return su.simulate(day, [15, 50], engine=engine, rng=1).has_note("ignored_break")

    assert noted(tireless)
    assert not noted(lambda arm, draws: sim.compiled_engine(arm, draws))


def test_a_trace_in_another_order_is_the_same_customers_day():
    day = su.Scenario(3, service=[su.Exponential(m) for m in (1, 5, 9)], noise={"walk_ins": 9})
    listed, turned = (
        su.trace(day, su.Schedule([0, 1, 2], order=order), rng=1) for order in (None, [2, 0, 1])
    )
    assert_allclose((turned.left - turned.started)[:3], (listed.left - listed.started)[[2, 0, 1]])
    assert_array_equal(turned.to_frame().who[:3], [2, 0, 1])
    assert "who" in str(turned)
