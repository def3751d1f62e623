"""`fit` finds the turnover, late start, pace and correlation that a log was made with."""

import pickle
import tomllib

import numpy as np
import pytest
from hypothesis import given, strategies as st
from made_up_logs import Clinic
from scipy import stats

import showup as su
from showup.fitting.by_day import SharedVariance
from showup.fitting.sessions import Gaps

from support import most_by_chance

NOISY = Clinic(turnover=2, late_start=8, pace_sd=0.15, correlation=0.1)
TRUTH = {"turnover": 2, "late_start": 8, "pace": 0.15, "show_correlation": 0.1}
BY_HAND = """Date,Appointment,Start,End,Status
2026-01-05,9:00,9:04,9:20,Seen
2026-01-05,9:10,9:23,9:30,Seen
2026-01-05,9:20,,,No show
2026-01-05,11:00,11:00,11:10,Seen
2026-01-06,9:00,9:10,9:25,Seen
2026-01-06,9:10,9:30,9:40,Seen
"""


@pytest.fixture(scope="module")
def long_log(tmp_path_factory):
    return NOISY.write(tmp_path_factory.mktemp("log") / "log.csv", 400, seed=1)


def fit_text(tmp_path, text, **options):
    (tmp_path / "log.csv").write_text(text)
    return su.fit(tmp_path / "log.csv", **options)


def test_idle_time_is_no_turnover(tmp_path):
    fitted = fit_text(tmp_path, BY_HAND)
    assert (fitted.turnover.value, fitted.turnover.samples) == ((3 + 5) / 2, 2)
    assert (fitted.late_start.value, fitted.days) == ((4 + 10) / 2, 2)
    assert fitted.pace is None
    assert "5 days" in fitted.not_estimated["pace"]


def test_a_long_log_gives_the_day_that_made_it(long_log):
    """Each bound is over four standard errors, which an interval's half width gives."""
    fitted = su.fit(long_log)
    for name, value in TRUTH.items():
        effect = getattr(fitted, name)
        assert effect.matters
        assert abs(effect.value - value) < 1.1 * (effect.high - effect.low) < 0.7 * value


def test_the_written_day_keeps_the_visits_own_mean_and_sd(long_log, tmp_path):
    fitted = su.fit(long_log)
    fitted.write(tmp_path / "day.toml")
    day = su.read_scenario(tmp_path / "day.toml", customers=3).scenario
    assert set(day.noise.sources()) == {"turnover", "late_start", "pace", "show_correlation"}
    law, pace = day.service, day.noise.pace
    second_moment = (law.mean**2 + law.sd**2) * (1 + pace.sd**2)
    assert law.mean == pytest.approx(fitted.mean_service, rel=1e-5)
    assert second_moment - law.mean**2 == pytest.approx(fitted.sd_service**2, rel=1e-4)
    assert fitted.scenario(3).service.sd == pytest.approx(law.sd, rel=1e-5)
    assert fitted.scenario(3, noise=None).service.sd == pytest.approx(fitted.sd_service)
    assert str(pickle.loads(pickle.dumps(fitted))) == str(fitted)


@pytest.mark.slow
def test_intervals_hold_the_truth_and_a_calm_day_stays_calm(tmp_path):
    """Each count passes its bound by chance once in 10,000 runs."""
    logs, misses, inventions = 40, dict.fromkeys(TRUTH, 0), 0
    for seed in range(logs):
        fitted = su.fit(NOISY.write(tmp_path / "log.csv", 20, seed))
        for name, value in TRUTH.items():
            misses[name] += not getattr(fitted, name).low <= value <= getattr(fitted, name).high
        inventions += bool(su.fit(Clinic().write(tmp_path / "log.csv", 20, seed)).noise)
    assert max(*misses.values(), inventions) <= most_by_chance(logs, 0.05)


def test_each_list_has_its_own_law_and_a_slow_doctor_is_no_slow_day(tmp_path):
    clinic = Clinic(sd=0.5, speeds={"Dr A": 1, "Dr B": 1.5})
    fitted = su.fit(clinic.write(tmp_path / "log.csv", 10, seed=1))
    assert not fitted.pace.matters
    fitted.write(tmp_path / "day.toml")
    for name, speed in clinic.speeds.items():
        day = su.read_scenario(tmp_path / "day.toml", customers=2, list=name).scenario
        assert day.service.mean == pytest.approx(13 * speed, rel=0.02)


def test_two_doctors_without_a_column_are_not_taken_for_one(tmp_path):
    log = Clinic(speeds={"Dr A": 1, "Dr B": 1}).write(tmp_path / "log.csv", 5, seed=1)
    fitted = su.fit(log, list_column="none")
    assert fitted.turnover is None
    assert any("not one server" in warning for warning in fitted.warnings)


def test_gaps_with_no_appointment_times_are_pointed_out(tmp_path):
    log = Clinic(times=(540,) * 10, turnover=4).write(tmp_path / "log.csv", 5, seed=1)
    fitted = su.fit(log, appointment_column="none")
    assert any("--turnover " in warning for warning in fitted.warnings)


def test_a_log_of_attendance_alone_gives_no_law(tmp_path):
    fitted = fit_text(tmp_path, "Status\n" + "Attended\n" * 3 + "No show\n")
    assert (fitted.show, fitted.service) == (0.75, None)
    assert fitted.show_interval == pytest.approx(tuple(stats.binomtest(3, 4).proportion_ci()))
    assert "service" not in tomllib.loads(fitted.to_toml())
    assert fitted.scenario(2, service="constant:5").show == 0.75
    with pytest.raises(su.InputError, match="no service law"):
        fitted.scenario(2)


def test_the_shared_variance_is_that_of_a_one_way_analysis_of_variance():
    table = np.random.default_rng(1).normal(size=(6, 4)) + np.arange(6)[:, None]
    days = np.arange(6)
    found = SharedVariance.of(table.ravel(), days.repeat(4), days, 0 * days, 6)
    shared, own = found.variances()
    assert own == pytest.approx(table.var(axis=1, ddof=1).mean())
    assert 1 + 4 * shared / own == pytest.approx(stats.f_oneway(*table).statistic)


@given(st.floats(1, 20), st.lists(st.floats(-30, 30), min_size=1, max_size=40))
def test_a_fixed_delay_is_found_whatever_the_slack_hides(delay, slacks):
    slacks = np.array([-1.0, *slacks]).round(3)
    gaps = Gaps(np.maximum(round(delay, 3), slacks), slacks, *np.zeros((2, len(slacks)), int))
    sums, _ = gaps.delays(1, longest_slack=10)
    assert sums.moments().mean == pytest.approx(round(delay, 3))
