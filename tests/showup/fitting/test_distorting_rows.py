"""Rows that would distort a fit are left out or asked about, and lists that differ stay apart."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_logs import Clinic, lognormal

import showup as su
from showup.io.logs.lengths import possible_slips

from support import most_by_chance


def table(clinic=None, days=20, seed=1):
    path = (clinic or Clinic()).write(Path("made.csv"), days, seed, seconds=False)
    return pd.read_csv(path, dtype=str).drop(columns="Arrived")


def saved(rows, name="log.csv"):
    rows.to_csv(name, index=False)
    return name


def two_doctors(second, first=None, seeds=(1, 2)):
    return pd.concat([table(first, seed=seeds[0]), table(second, seed=seeds[1]).assign(Doctor="B")])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_mistyped_end_is_asked_about(showup):
    rows = table()
    row = rows.End.first_valid_index()
    rows.loc[row, "End"] = None
    without = su.fit(saved(rows))
    rows.loc[row, "End"] = "14:00"
    assert showup(f"fit {saved(rows)}").refused(f"line {row + 2}", "--longest")
    assert showup("fit log.csv --longest 120 --out day.toml").status == 0
    assert su.fit("log.csv", longest=120).day_settings() == without.day_settings()
    assert su.fit("log.csv", longest=600).durations == without.durations + 1
    assert showup("evaluate --scenario day.toml --times 0,15 --json").json["backtest"]


@pytest.mark.parametrize("size", [30, 300, 3000])
def test_long_visits_that_belong_to_the_law_are_no_slips(size):
    """The bound on the false alarms fails once in 10,000 runs, if their rate is 1%."""
    rng = np.random.default_rng(1)
    for draw in (lambda: lognormal(rng, 13, 13, size), lambda: rng.exponential(13, size)):
        assert sum(possible_slips(draw()).any() for _ in range(300)) <= most_by_chance(300, 0.01)


@pytest.mark.parametrize("mark", [{"Appointment": None}, {"Status": "Walk-in"}])
def test_walk_ins_are_no_bookings(showup, mark):
    rows = table()
    afternoon = [("13:00", "13:11"), ("13:20", "13:34")]
    extra = [
        rows.drop_duplicates("Date").assign(Start=start, End=end, Status="Seen").assign(**mark)
        for start, end in afternoon
    ]
    fitted = su.fit(saved(pd.concat([rows, *extra])))
    assert fitted.show == (rows.Status == "Seen").mean()
    assert fitted.durations == rows.End.count() + 40
    assert fitted.scenario(5).noise.walk_ins == 2
    fitted.write("day.toml")
    su.fit(saved(rows)).write("day.toml")
    assert not su.read_scenario("day.toml", customers=5).scenario.noise.walk_ins


def test_times_that_no_shows_lack_too_were_only_not_recorded():
    rows = table()
    rows.loc[:70, "Appointment"] = None
    fitted = su.fit(saved(rows))
    assert (fitted.show, fitted.walk_ins) == ((rows.Status == "Seen").mean(), None)


@pytest.mark.parametrize("dropped", [[], ["Doctor"]])
@pytest.mark.parametrize("shared", [slice(150, 157), slice(20, 260)])
def test_exports_that_overlap_count_each_booking_once(dropped, shared):
    rows = table().drop(columns=dropped)
    cut = shared if not dropped else slice(shared.start // 14 * 14, shared.stop // 14 * 14)
    both = su.fit([saved(rows[: cut.stop], "a.csv"), saved(rows[cut.start :], "b.csv")])
    assert (both.rows, both.lists) == (len(rows), {})
    assert both.day_settings() == su.fit(saved(rows)).day_settings()


def test_rows_that_two_doctors_files_share_by_chance_are_kept():
    files = [saved(table(seed=k)[["Date", "Appointment", "Status"]], f"{k}.csv") for k in (1, 2)]
    assert su.fit(files).rows == 2 * 280


def test_a_bookings_key_shows_an_overlap_unless_each_file_numbers_its_own_rows():
    first, second = (table(seed=k)[["Status"]].assign(**{"Visit ID": range(280)}) for k in (1, 2))
    assert su.fit([saved(first[:200], "a.csv"), saved(first[100:], "b.csv")]).rows == 280
    assert su.fit([saved(first, "a.csv"), saved(second, "b.csv")]).rows == 2 * 280


def test_visits_that_overlap_make_no_scenario_of_one_server(showup):
    saved(two_doctors(Clinic()).drop(columns="Doctor"))
    assert showup("fit log.csv --out day.toml").refused("--list-column", "--servers")
    with pytest.raises(su.InputError, match="--servers"):
        su.fit("log.csv").scenario(5)
    assert su.fit("log.csv").scenario(5, servers=2) == su.fit("log.csv", servers=2).scenario(5)
    for flags in ("--servers 2", ""):  # The second fit finds the number in the file.
        assert showup(f"fit log.csv --out day.toml {flags}").status == 0
        assert su.read_scenario("day.toml", customers=5).scenario.servers == 2


@pytest.mark.slow
@pytest.mark.parametrize(("source", "minutes"), [("late_start", 30), ("turnover", 4)])
def test_each_doctor_has_their_own_delay_where_they_differ(source, minutes):
    fitted = su.fit(saved(two_doctors(Clinic(**{source: minutes}))))
    fitted.write("day.toml")
    for name in ("Dr A", "B"):
        noise = su.read_scenario("day.toml", customers=5, list=name).scenario.noise
        alone = su.fit("log.csv", list=name)
        assert str(getattr(noise, source)) == str(getattr(alone.scenario(5).noise, source))
        assert getattr(fitted.lists[name], source) == getattr(alone, source)
    figures = su.backtest("log.csv", "day.toml", rng=1).figures
    waits = {f.group: f.predicted for f in figures if f.measure == "wait"}
    assert waits["B"] > 2 * waits["Dr A"]  # With one delay for both, they are about equal.


def test_a_doctors_range_comes_from_their_own_late_start():
    rows = two_doctors(Clinic(show=1, late_start=30), Clinic(show=1))
    rows = rows[rows.Appointment == "08:30"].assign(End="11:00")
    rows.loc[rows.Doctor == "Dr A", "Start"] = "08:35"
    day = su.Scenario(1, service=su.Constant(10), noise={"late_start": 5})
    ranges = su.uncertainty(su.fit(saved(rows)), day, [0], list="Dr A", rng=1)
    assert ranges.interval("schedule") == pytest.approx((5, 5))


@pytest.mark.slow
def test_doctors_who_are_alike_share_their_delays():
    """Each log makes two tests at 1%. The bound fails once in 10,000 runs."""
    clinic = Clinic(late_start=8, turnover=2, speeds={"A": 1, "B": 1})
    owns = [su.fit(saved(table(clinic, 10, seed))).lists["A"] for seed in range(20)]
    assert sum(bool(own.late_start or own.turnover) for own in owns) <= most_by_chance(20, 0.02)


def test_noise_that_is_given_replaces_only_its_own_source():
    fitted = su.fit(saved(table(Clinic(late_start=8, turnover=2, pace_sd=0.3), days=60)))
    whole = fitted.scenario(5)
    assert set(whole.noise.sources()) == {"late_start", "turnover", "pace"}
    for more in ({"walk_ins": 2}, su.Noise(walk_ins=2)):
        expected = replace(whole, noise=whole.noise.changed(walk_ins=2))
        assert fitted.scenario(5, noise=more) == expected
    steady = fitted.scenario(5, noise={"pace": None})
    assert (steady.noise, steady.service) == (whole.noise.changed(pace=None), fitted.service)
    assert fitted.scenario(5, noise=None) == su.Scenario(5, fitted.show, fitted.service)


@pytest.mark.slow
def test_a_changed_log_is_told_from_one_that_was_only_saved_again(showup):
    def is_doubted(rows):
        rows.to_csv("log.csv", index=False, sep=";")
        done = showup("evaluate --scenario day.toml --times 0,15 --json")
        return "another log" in done.note("log_warning")

    rows = two_doctors(Clinic()).reset_index(drop=True)
    su.fit(saved(rows)).write("day.toml")
    assert not is_doubted(rows[::-1].assign(Remark="x").replace("Seen", "Attended"))
    rows.loc[rows.End.first_valid_index(), ["Start", "End", "Status"]] = None, None, "No show"
    assert is_doubted(rows)
