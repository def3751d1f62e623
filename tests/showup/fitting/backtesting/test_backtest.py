"""A backtest accepts the day that made a log, and names what a wrong one lacks."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_logs import Clinic, clock

import showup as su

from support import ROOT, most_by_chance

NOISY = Clinic(turnover=2, late_start=8, pace_sd=0.15, correlation=0.1, offset=(-8, 10))
TWO_DOCTORS = ROOT / "examples" / "two_doctors" / "visits.csv"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


def test_each_list_and_day_is_replayed_with_its_own_bookings(path):
    rows = [
        "1,A,9:00,9:00,9:10",
        "1,A,9:00,9:10,9:20",
        "1,B,9:00,9:00,9:10",
        "2,A,13:00,13:03,13:13",
    ]
    path.write_text(
        "\n".join(["Date,Room,Appointment,Start,End", *(f"2026-01-0{r}" for r in rows)])
    )
    check = su.backtest(path, {"service": "constant:10"}, rng=1)
    assert (check.days, check.sessions, check.bookings) == (2, 3, 4)
    assert (check.observed_wait, check.predicted_wait) == pytest.approx((13 / 4, 10 / 4))
    assert (check.observed_finish, check.predicted_finish) == pytest.approx((43 / 3, 40 / 3))
    waits = check.to_frame().query("measure == 'wait'").set_index("group")
    assert waits.observed[["09:00", "13:00", "B"]].tolist() == pytest.approx([10 / 3, 3, 0])


def test_the_prediction_is_the_exact_wait_and_the_observation_the_logs(path):
    clinic = Clinic(turnover=2, late_start=8)
    check = su.backtest(clinic.write(path, 20, seed=1), clinic.settings(), rng=1)
    exact = su.evaluate(su.Scenario(14, **clinic.settings()), np.arange(14) * 15)
    # From 40,000 simulated days, so these bounds are over five standard errors.
    assert check.predicted_wait == pytest.approx(exact.mean_wait, rel=0.025)
    assert check.predicted_finish == pytest.approx(exact.end - 13 * 15, rel=0.025)
    log = pd.read_csv(path).dropna()
    waits = pd.to_timedelta(log.Start) - pd.to_timedelta(log.Appointment)
    assert check.observed_wait == pytest.approx(waits.dt.total_seconds().mean() / 60)
    assert pickle.loads(pickle.dumps(check)).to_dict() == check.to_dict()


@pytest.mark.slow
def test_a_right_model_is_rejected_no_more_than_alpha(path):
    """Either count passes its bound by chance once in 10,000 runs."""
    logs, alpha, rejected, misses = 50, 0.05, 0, 0
    for seed in range(logs):
        check = su.backtest(NOISY.write(path, 6, seed), NOISY.settings(), alpha=alpha, rng=seed)
        low, high = check.wait_difference_interval
        rejected += check.verdict == "disagree"
        misses += not low <= 0 <= high
    assert max(rejected, misses) <= most_by_chance(logs, alpha)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("real", "cause"),
    [
        (Clinic(turnover=2), "turnover"),
        (Clinic(late_start=20), "late start"),
        (Clinic(mean=17), "visit lengths"),
        (Clinic(show=1, mean=16), "show rate"),
        (Clinic(offset=(15, 10)), "punctuality"),
    ],
)
def test_what_the_scenario_lacks_is_caught_and_named(path, real, cause):
    believed = Clinic(mean=16) if cause == "show rate" else Clinic()
    check = su.backtest(real.write(path, 30, seed=1, seconds=False), believed.settings(), rng=1)
    assert (check.verdict, check.causes[0].name) == ("disagree", cause)
    assert check.causes[0].description in check.conclusion()


@pytest.mark.slow
def test_doctors_of_unlike_speed_need_their_own_settings(path):
    clinic = Clinic(speeds={"Dr A": 0.7, "Dr B": 1.3})
    log = clinic.write(path, 30, seed=1)
    assert su.backtest(log, clinic.settings(), rng=1).causes[0].name == "lists"
    assert su.backtest(log, rng=1).verdict == "agree"


def test_a_few_days_confirm_nothing(path):
    check = su.backtest(Clinic().write(path, 2, seed=1), rng=1)
    assert (check.verdict, check.fitted) == ("inconclusive", True)
    assert check.days_needed >= 5


def test_a_scenario_in_any_form_gives_one_answer(path, tmp_path):
    fitted = su.fit(replace(NOISY, offset=None).write(path, 6, seed=1))
    fitted.write(tmp_path / "day.toml")
    forms = None, fitted, fitted.scenario(3), tmp_path / "day.toml"
    waits = [su.backtest(path, form, rng=1).predicted_wait for form in forms]
    assert waits == pytest.approx([waits[0]] * 4, rel=1e-3)


@pytest.mark.slow
def test_the_command_takes_the_fits_options_and_exits_by_its_verdict(showup):
    assert showup("fit --by Type --out day.toml", TWO_DOCTORS).status == 0
    right = showup("backtest --scenario day.toml --json --seed 1", TWO_DOCTORS)
    assert (right.status, right.json["verdict"], right.json["fitted"]) == (0, "agree", True)
    assert "unused" not in right.json["note_codes"]
    wrong = showup("backtest --scenario day.toml --turnover 0 --seed 1", TWO_DOCTORS)
    assert wrong.status == 1
    assert "cause is turnover" in " ".join(wrong.out.split())


def test_what_cannot_be_replayed_is_refused_by_name(showup, path):
    path.write_text("Duration,Status\n10,Seen\n12,Seen\n")
    assert showup("backtest", path).refused("cannot be replayed", "--date-column", "--start-column")
    assert showup("backtest --servers 2", TWO_DOCTORS).refused("2 servers", "--list-column none")


def test_a_late_return_from_lunch_is_named(path):
    clinic, rng, lines = Clinic(times=(540, 555, 570, 585)), np.random.default_rng(1), []
    for day in range(10, 22):
        for shift, late in ((0, 0), (240, 15)):
            for due, _, start, end in clinic.session(rng) + shift:
                times = ",".join(map(clock, (due, start + late, end + late)))
                lines.append(f"2026-01-{day},{times},{'DNA' if np.isnan(end) else 'Seen'}")
    path.write_text("\n".join(["Date,Appointment,Start,End,Status", *lines]))
    assert su.backtest(path, clinic.settings(), rng=1).causes[0].name == "late return"


def test_idle_time_between_starts_is_named(path):
    check = su.backtest(Clinic(mean=11).write(path, 12, seed=1), start_to_start=True, rng=1)
    assert check.causes[0].name == "idle time"
    assert su.fit(path, start_to_start=True).turnover is None


def test_a_diary_confirms_nothing(path):
    rows = [f"2026-01-{day},{h}:00,{h}:00,{h}:30" for day in range(10, 20) for h in (9, 10)]
    path.write_text("\n".join(["Date,Appointment,Start,End", *rows]))
    with pytest.raises(su.InputError, match="times as booked"):
        su.backtest(path, rng=1)
