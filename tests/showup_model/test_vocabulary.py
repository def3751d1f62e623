import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

import showup as su
from showup_model.grid import common_step

BAD_INPUT = [
    (lambda: su.Scenario(3, show=0), r"show must be in \(0, 1\], got 0"),
    (lambda: su.Scenario(3, show=1.2), "show .* 1.2"),
    (lambda: su.Scenario(3, show=math.nan), "show .* nan"),
    (lambda: su.Scenario(3, show="0.8"), "show must be a number"),
    (lambda: su.Scenario(0), "customers must be at least 1"),
    (lambda: su.Scenario(2.5), "customers must be a whole number, got 2.5"),
    (lambda: su.Scenario(True), "customers must be a number"),
    (lambda: su.Scenario(10_001), "customers must be at most 10,000, got 10,001"),
    (lambda: su.Scenario(10**400), "customers must be at most"),
    (lambda: su.Scenario(3, service=15), "service must be a law"),
    (lambda: su.Scenario(3, service="exponental:mean=1"), "did you mean 'exponential'"),
    (lambda: su.Scenario(3, service="exponential:mena=1"), "did you mean 'mean'"),
    (lambda: su.Scenario(3, service="exponential:mean=x"), "mean must be a number, got 'x'"),
    (lambda: su.Exponential(mean=0), "mean must be positive"),
    (lambda: su.Scenario(2, show=[0.5, 0]), "show of customer 2"),
    (lambda: su.Scenario(2, service=su.Constant(0)), "mean service must be positive"),
    (lambda: su.Scenario(2, service=su.Uniform(-1, 5)), "must not be negative"),
    (lambda: su.Scenario(2, service="lognormal:mean=1"), "needs sd"),
    (lambda: su.Scenario(2, queue="fifo"), "unknown queue"),
    (lambda: su.Scenario(2, servers=0), "servers"),
    (lambda: su.Scenario(2, noise={"ofset": 1}), "did you mean 'offset'"),
    (lambda: su.Noise(show_correlation=1), r"\[0, 1\)"),
    (lambda: su.Noise(pace=su.Normal(1, 0.1)), "pace must not be negative"),
    (lambda: su.Noise(interruptions=0.1), "a probability and a law"),
    (lambda: su.Noise(walk_ins=1e9), "at most 1,000"),
    (lambda: su.Gamma(1, 0), "constant law"),
    (lambda: su.Empirical([]), "at least one"),
    (lambda: su.Schedule([0], start="8.30.1"), "clock time"),
    (lambda: su.Schedule([0], start="8:30").opening_at("9:00"), "after the appointment at 08:30"),
    (lambda: su.Schedule([]), "at least 1"),
    (lambda: su.Schedule([0, 2, 1]), "customer 3 at 1 follows 2"),
    (lambda: su.Schedule([-1, 2]), "negative"),
    (lambda: su.Schedule([0, math.inf]), r"entry 2\) must be a finite number"),
    (lambda: su.Schedule([0, None]), "entry 2"),
    (lambda: su.Schedule([[0, 1], [2]]), "flat list"),
    (lambda: su.Schedule.from_gaps([1, -1]), "gaps must not be negative"),
    (lambda: su.Costs(waiting=-1), "waiting cost"),
    (lambda: su.Costs(0, 0, 0), "all 0"),
    (lambda: su.Costs.from_gamma(0), "gamma"),
    (lambda: su.evaluate(su.Scenario(3), [0, 1]), "customers is 3, but the schedule has 2"),
    (lambda: su.evaluate(su.Scenario(1), [0], 0.5), "costs must be a Costs"),
    (lambda: su.evaluate([0], su.Scenario(1)), "scenario must be a Scenario"),
]


@pytest.mark.parametrize(("build", "message"), BAD_INPUT)
def test_bad_input_names_the_field_and_the_value(build, message):
    with pytest.raises(su.InputError, match=message):
        build()


def test_defaults():
    assert su.Scenario(4) == su.Scenario(customers=4, show=1, service=su.Exponential(mean=1))
    assert su.Costs() == su.Costs(waiting=1, server=1, overtime=0)


def test_gamma_tilde_is_not_gamma():
    costs = su.Costs.from_gamma(0.25)
    assert (costs.waiting, costs.server, costs.gamma) == (0.75, 0.25, 0.25)
    assert costs.gamma_tilde(0.5) == pytest.approx(0.4)


def test_a_schedule_is_a_value():
    times = np.array([0.0, 10, 30])
    schedule = su.Schedule(times)
    times[1] = 5
    assert schedule == su.Schedule.from_gaps([10, 20]) == pickle.loads(pickle.dumps(schedule))
    assert hash(schedule) == hash(su.Schedule([0, 10, 30]))
    assert schedule.gaps.tolist() == [10, 20]
    with pytest.raises(ValueError, match="read-only"):
        schedule.times[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        schedule.times = times


@pytest.mark.slow
@given(
    st.lists(st.integers(1, 5000), min_size=1, max_size=8),
    st.sampled_from([0.1, 1 / 60, 7, math.pi]),
)
def test_common_step_is_the_greatest_common_divisor(multiples, unit):
    step = common_step(np.array(multiples) * unit, finest=unit / 10)
    assert step == pytest.approx(math.gcd(*multiples) * unit)


def test_numbers_on_no_grid_have_no_step():
    assert common_step(np.array([1, math.sqrt(2)]), finest=1e-4) is None


def test_a_scenario_is_rebuilt_from_its_dict():
    noise = su.Noise(
        offset=-5, interruptions="0.1,exponential:mean=5", walk_ins=2, pace=su.Gamma(1, 0.1)
    )
    scenario = su.Scenario(
        2, [0.5, 1], ["constant:3", su.Empirical([1, 2])], close=9, servers=2, noise=noise
    )
    assert su.Scenario(**json.loads(json.dumps(scenario.to_dict()))) == scenario


def test_equal_values_for_each_customer_are_one_value():
    assert su.Scenario(2, [0.8, 0.8], [su.Exponential(2)] * 2) == su.Scenario(
        2, 0.8, su.Exponential(2)
    )
