"""Files that earlier releases stored open whole.

Commit fc7be94 wrote `fitted.*`, `schedule.*` and `sweep`, and commit 3f2cf21 wrote the other
scenario, schedules and sweeps. Add the files of a new release, and never rewrite one.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import showup as su

STORED = Path(__file__).parent / "format_1"

# What whole_day.toml says.
NEW_SHOW, RETURN_SHOW = 22 / 24, 58 / 72
NEW_LAW = su.Lognormal(20.4545, 5.07775)
RETURN_LAWS = {"Dr A": su.Lognormal(11.3077, 3.01688), "Dr B": su.Lognormal(13.0312, 3.46861)}


def test_a_scenario_opens_whole():
    setup = su.read_scenario(STORED / "fitted.toml", customers=3)
    stored = json.loads((STORED / "fitted.json").read_text("utf-8"))
    assert setup.scenario == su.Scenario(**stored)


def test_a_whole_days_scenario_opens_whole():
    path, law = STORED / "whole_day.toml", su.Lognormal(14.5125, 5.34386)
    day = su.read_scenario(path, customers=3).scenario
    assert (day.show, day.service, day.noise.offset) == (80 / 96, law, su.Normal(-6.3125, 3.64082))

    # The waits show that the turnover counts once, whichever setting holds it.
    delays = su.Noise(
        late_start=su.Gamma(6.77477, 3.98123), interruptions=(1, su.Lognormal(2.05, 0.835165))
    )
    punctual = su.read_scenario(path, customers=3, offset="none").scenario
    expected = su.evaluate(su.Scenario(3, 80 / 96, law, noise=delays), [0, 15, 30])
    assert_allclose(su.evaluate(punctual, [0, 15, 30]).waits, expected.waits, atol=0.003)


@pytest.mark.parametrize(
    ("doctor", "law"),
    [("Dr A", su.Lognormal(13.25, 4.42315)), ("Dr B", su.Lognormal(15.5455, 5.84073))],
)
def test_each_list_and_type_keeps_its_own_settings(doctor, law, tmp_path):
    path, template = STORED / "whole_day.toml", tmp_path / "template.csv"
    assert su.read_scenario(path, customers=2, list=doctor).scenario.service == law

    template.write_text(f"Time,Doctor,Type\n9:00,{doctor},New\n9:20,{doctor},Return\n", "utf-8")
    day = su.read_setups(path, schedules={"today": template})[doctor].scenario
    assert (day.show, day.service) == ((NEW_SHOW, RETURN_SHOW), (NEW_LAW, RETURN_LAWS[doctor]))


def test_a_scenario_finds_its_log(showup):
    result = showup(
        "evaluate --times 0,15 --offset none --json --scenario", STORED / "whole_day.toml"
    )
    assert {"backtest", "uncertainty"} <= {key for key, value in result.json.items() if value}
    assert not any("another log" in note for note in result.json["notes"])


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_a_schedule_opens_whole(name):
    assert su.read_schedule(STORED / name) == su.Schedule(
        [0, 12.25, 30], start="8:30", show=(0.9, 0.7, 1), mean_service=(10, 20, 10)
    )


def test_a_schedule_with_an_order_and_no_clock_opens_whole():
    times = [9.799006587640703, 22.345491236712576, 32.965839864377216]
    assert su.read_schedule(STORED / "ordered.csv") == su.Schedule(
        times, order=[1, 2, 0], show=(0.9, 0.9, 0.7), mean_service=(11, 11, 22)
    )


def assert_holds(template, doctor, *, times, start, order, types, patients, lunch):
    show = [NEW_SHOW if kind == "New" else RETURN_SHOW for kind in types]
    means = [(NEW_LAW if kind == "New" else RETURN_LAWS[doctor]).mean for kind in types]
    schedule = template.schedule
    assert schedule == su.Schedule(times, start=start, order=order, show=show, mean_service=means)
    assert (template.types, template.breaks) == (types, (lunch,))
    assert template.own_columns == {"Doctor": (doctor,) * len(times), "Patient": patients}


@pytest.mark.parametrize("name", ["lists.csv", "lists.xlsx"])
def test_several_lists_open_whole(name):
    lists = su.read_lists(STORED / name)
    assert list(lists) == ["Dr A", "Dr B"]
    assert_holds(
        lists["Dr A"],
        "Dr A",
        times=[5, 20, 45, 120],
        start="11:00",
        order=[1, 0, 2, 3],
        types=("Return", "New", "Return", "Return"),
        patients=("002", "001", "003", "004"),
        lunch=su.Break(60, 120),
    )
    assert_holds(
        lists["Dr B"],
        "Dr B",
        times=[5, 20, 35],
        start="11:10",
        order=[0, 2, 1],
        types=("Return", "Return", "New"),
        patients=("005", "007", "006"),
        lunch=su.Break(70, 110),
    )


def test_a_replan_opens_whole():
    assert_holds(
        su.read_lists(STORED / "replan.csv")["Dr A"],
        "Dr A",
        times=[0, 30, 45, 120],
        start="11:00",
        order=None,
        types=("New", "Return", "Return", "Return"),
        patients=("001", "002", "003", "004"),
        lunch=su.Break(60, 120),
    )


@pytest.mark.parametrize("name", ["sweep", "optimize_sweep", "simulate_sweep", "function_sweep"])
def test_a_sweep_opens_with_every_stored_value(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    lines = (folder / "results.jsonl").read_text("utf-8").splitlines()
    stored = {row["cell"]: row for row in map(json.loads, lines)}
    frame = su.read_sweep(folder).set_index("cell", drop=False)

    assert list(frame.index) == sorted(stored)
    for column in pd.read_csv(folder / "results.csv"):
        for cell, row in stored.items():
            found, value = frame.loc[cell, column], row.get(column)
            assert pd.isna(found) if value is None else np.array_equal(found, value), (cell, column)


def test_a_sweep_of_a_users_function_opens_without_the_function():
    frame = su.read_sweep(STORED / "function_sweep")
    assert_allclose(frame["wait"], 0.8 * np.exp(-frame["gap"]))
