"""A figure that is the same on every day has no interval in a validation."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import showup as su

# The first two always wait 0 and 4, and the third's wait varies.
LAWS, TIMES = [su.Constant(10), su.Lognormal(13, 6), su.Lognormal(13, 6)], [0, 6, 20]
DAY = su.Scenario(3, service=LAWS)
RUN = {"replications": 4000, "rng": 1}


def observed(day):
    return su.simulate(day, TIMES, keep=True, **RUN).daily_waits


@pytest.mark.parametrize("source", ["engine", "rounded", "claims"])
def test_a_fixed_wait_has_no_interval(source):
    arguments = {
        "engine": {"engine": "compiled", **RUN},
        "rounded": {"observed": observed(DAY).round(1)},
        "claims": {
            "engine": su.Behaviour,
            "claimed": [0, 4, np.nan],
            "replications": 1000,
            "rng": 1,
        },
    }
    result = su.validate(DAY, TIMES, **arguments[source])
    (trial,) = result.trials
    assert result.verdict == "agree"
    assert (trial.half_widths > 0).tolist() == [False, False, True]
    assert trial.intervals[:, :2] == pytest.approx(np.array([[0, 4], [0, 4]]))
    assert str(result).count(" ± ") == (source != "claims")
    (bars,) = su.plot(result, Figure().subplots(), kind="waits").containers
    lengths = [np.ptp(segment[:, 1]) for segment in bars.lines[2][0].get_segments()]
    assert [length > 0 for length in lengths] == [False, False, True]


def test_a_fixed_wait_that_is_a_little_off_disagrees():
    result = su.validate(DAY, TIMES, observed=observed(DAY) + np.array([0, 0.01, 0]))
    assert ("mean", "customer 2") in [(each.check, each.subject) for each in result.rejections]


@pytest.mark.slow
def test_no_interval_comes_from_a_reference_or_a_policy():
    pool = su.Scenario(3, service=LAWS, servers=2)
    against_days = su.validate(pool, TIMES, observed=observed(pool), rng=1)
    day = su.Scenario(3, 0.8)
    policy = su.validate(day, su.best_policy(day), engine="compiled", **RUN)
    assert against_days.trials[0].half_widths[:2].tolist() == [0, 0]
    assert policy.trials[0].half_widths[0] == 0
    assert not against_days.rejections + policy.rejections


def test_nothing_on_a_fixed_day_has_an_interval():
    one = su.Scenario(3, service=su.Constant(10), close=25)
    (trial,) = su.validate(one, TIMES, engine="compiled", **RUN).trials
    assert (trial.verdict, trial.day_half_widths) == ("agree", {"end": 0, "overtime": 0})
    two = su.Scenario(3, service=su.Constant(10), servers=2)
    claimed = {"end": 20, "wait_p90": [0, 0, 10]}
    result = su.validate(two, [0, 0, 0], claimed=claimed, **RUN)
    assert result.verdict == "agree"
    assert all(check.low == check.high for check in result.claims)
