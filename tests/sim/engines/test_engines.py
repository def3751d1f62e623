import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import showup as su

from support import ENGINES, gap_lists, one_day, show_rates

DAYS_BY_HAND = {
    "the last customers are served": (range(24), [1] * 24, [0] * 24, 24),
    "ties go in booking order": ([0, 0, 0], [3, 1, 2], [0, 3, 4], 6),
    "a service may take no time": ([0, 0, 0], [0, 0, 1], [0, 0, 0], 1),
    "times are not gaps": ([0, 10, 30], [15] * 3, [0, 5, 0], 45),
    "rounding makes no negative delay": ([0.3, 0.9, 0.9], [1] * 3, [0, 0.4, 1.4], 3.3),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", DAYS_BY_HAND)
def test_a_day_worked_by_hand(engine, case):
    times, services, waits, end = DAYS_BY_HAND[case]
    outcomes = one_day(engine, list(times), services)
    assert_allclose(outcomes.waits[:, 0], waits, atol=1e-12)
    assert outcomes.ends[0] == pytest.approx(end)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_no_show_takes_no_service_but_keeps_the_server(engine):
    outcomes = one_day(engine, [0, 1, 2, 100], [5, 5, 5, 5], shows=[True, False, True, False])
    assert_allclose(outcomes.waits[:, 0], [0, np.nan, 3, np.nan])
    assert outcomes.ends[0] == 100


@given(gap_lists, show_rates, st.integers(0, 2**64))
def test_the_engines_match_day_by_day(gaps, show, seed):
    scenario, schedule = su.Scenario(len(gaps) + 1, show), su.Schedule.from_gaps(gaps)
    events, compiled = (
        su.simulate(scenario, schedule, replications=30, rng=seed, engine=engine, keep=True)
        for engine in ENGINES
    )
    assert_allclose(events.daily_waits, compiled.daily_waits, rtol=0, atol=1e-9)
    assert_allclose(events.daily_totals, compiled.daily_totals, rtol=0, atol=1e-9)
    assert events.to_dict() | {"engine": "compiled"} == compiled.to_dict()


@pytest.mark.parametrize("day", [0, 70_000])
def test_a_trace_is_that_day_of_the_simulation(day):
    scenario, times = su.Scenario(12, 0.7), np.arange(12) / 2
    frame = su.trace(scenario, times, rng=5, day=day).to_frame()
    simulated = su.simulate(scenario, times, replications=day + 1, rng=5, keep=True)
    assert_allclose(frame.wait, simulated.daily_waits[day])
    served = frame[frame.came]
    assert_allclose(served.started[1:], np.maximum(served.left.to_numpy()[:-1], served.booked[1:]))
    assert frame[~frame.came][["arrived", "started", "left"]].isna().all(axis=None)
