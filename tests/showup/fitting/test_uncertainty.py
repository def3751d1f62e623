"""The ranges from resampling a log hold the figures of the day that made it."""

import pickle

import numpy as np
import pytest
from made_up_logs import Clinic
from scipy import stats

import showup as su

from support import most_by_chance

pytestmark = pytest.mark.slow

CLINIC = Clinic(times=tuple(range(540, 660, 15)), turnover=2, pace_sd=0.2)
TODAY = np.arange(8) * 15.0
SCHEDULES = {"today": TODAY, "proposed": TODAY * 1.2}


def ranges_for(log, schedules=SCHEDULES, **options):
    fitted = su.fit(log)
    return su.uncertainty(fitted, fitted.scenario(8), schedules, rng=1, **options)


def test_the_ranges_hold_the_exact_wait_and_saving(tmp_path):
    """Either count passes its bound by chance once in 10,000 runs."""
    today, proposed = (
        su.evaluate(su.Scenario(8, **CLINIC.settings()), t) for t in SCHEDULES.values()
    )
    logs, missed = 30, np.zeros(2)
    for seed in range(logs):
        ranges = ranges_for(CLINIC.write(tmp_path / "log.csv", 15, seed))
        cases = (
            (ranges.interval("today"), today.mean_wait),
            (ranges.saving_interval, 1 - proposed.cost / today.cost),
        )
        missed += [not low <= value <= high for (low, high), value in cases]
    assert missed.max() <= most_by_chance(logs, 0.05)


def test_where_the_wait_is_one_service_its_range_is_students(tmp_path):
    durations = np.random.default_rng(1).normal(20, 3, 400).round(2)
    (tmp_path / "log.csv").write_text("Duration\n" + "\n".join(map(str, durations)))
    fitted = su.fit(tmp_path / "log.csv")
    ranges = su.uncertainty(fitted, fitted.scenario(2, show=1), [0, 0], rng=1)
    low, high = ranges.interval("schedule")
    student = stats.ttest_1samp(durations / 2, 0).confidence_interval()
    # With 199 resamples the width has a standard error of 7%.
    assert high - low == pytest.approx(student.high - student.low, rel=0.3)
    assert low < durations.mean() / 2 < high
    assert not ranges.by_day
    assert "95%" not in str(ranges)


def test_a_short_log_cannot_tell_apart_what_a_long_one_can(tmp_path):
    schedules = {"today": TODAY, "proposed": TODAY * 1.1}
    short, long = (
        ranges_for(CLINIC.write(tmp_path / "log.csv", days, 1), schedules, costs=su.Costs(server=2))
        for days in (5, 1500)
    )
    assert (short.tells_apart, long.tells_apart) == (False, True)
    assert "too short" in short.conclusion()
    assert "too short" not in long.conclusion()
    assert pickle.loads(pickle.dumps(long)).to_dict() == long.to_dict()


def test_a_lists_range_rests_on_its_own_rows_and_totals_add_up(tmp_path):
    fitted = su.fit(Clinic(speeds={"A": 1, "B": 1, "C": 1}).write(tmp_path / "log.csv", 40, 1))
    day = su.Scenario(8, 0.85, su.Lognormal(13, 6))
    *lists, pooled = (su.uncertainty(fitted, day, SCHEDULES, list=n, rng=1) for n in [*"ABC", None])
    total = su.Uncertainty.total(lists)
    widths = [np.ptp(each.interval("today")) for each in (pooled, total, *lists)]
    assert max(widths[:2]) < np.mean(widths[2:])
    cost = sum(each.estimates["today"]["cost"] for each in lists)
    assert total.estimates["today"]["cost"] == pytest.approx(cost)


def test_each_schedule_keeps_its_customers_in_its_own_order(tmp_path):
    fitted = su.fit(Clinic().write(tmp_path / "log.csv", 5, 1))
    day = su.Scenario(2, 1, [su.Constant(5), su.Constant(20)])
    schedules = {"short first": [0, 0], "long first": su.Schedule([0, 0], order=[1, 0])}
    estimates = su.uncertainty(fitted, day, schedules, rng=1).estimates
    assert [each["mean_wait"] for each in estimates.values()] == [2.5, 10]
