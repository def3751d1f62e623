"""A saved sweep gives no stale rows, and loses none."""

import json
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import showup as su

from support import ROOT, halved, longest_wait

GRID = {"x": [1, 2, 3]}


class Patient(su.Behaviour):
    def __init__(self, patience):
        self.patience, self.helper = patience, lambda: None  # Its repr has an address.

    def gives_up_after(self, visitor):
        return self.patience


class Mine(su.Exponential):
    pass


def moves(situation, by):
    return situation.times + by


def counting(calls, stop_at=None):
    def task(x):
        if x == stop_at:
            raise KeyboardInterrupt
        calls.append(x)
        return 10 * x

    return task


def test_an_edit_to_what_a_function_reads_gives_new_rows_and_keeps_the_old(tmp_path, caplog):
    table = pd.DataFrame({"factor": [1]})
    for factor in (1, 5, 7):
        table.loc[0, "factor"] = factor
        frame = su.sweep(lambda x: x * table.factor[0], GRID, out=tmp_path)
        assert frame.value.tolist() == [factor, 2 * factor, 3 * factor]
    folders = [tmp_path / "earlier-1", tmp_path / "earlier-2", tmp_path]
    assert [su.read_sweep(folder).value[0] for folder in folders] == [1, 5, 7]
    assert [pd.read_csv(folder / "results.csv").value[0] for folder in folders] == [1, 5, 7]
    assert ["resume=True" in message for message in caplog.messages] == [True, True]


def test_resume_runs_only_the_missing_cells(tmp_path, caplog):
    calls = []
    with pytest.raises(KeyboardInterrupt):
        su.sweep(counting(calls, stop_at=2), GRID, out=tmp_path, resume=True)
    for _ in range(2):
        frame = su.sweep(counting(calls), GRID, out=tmp_path, resume=True)
    assert (calls, frame.value.tolist(), caplog.text) == ([1, 2, 3], [10, 20, 30], "")


def test_forgetting_the_flag_and_stopping_loses_nothing(tmp_path):
    calls = []
    first = su.sweep(counting(calls), GRID, out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        su.sweep(counting(calls, stop_at=2), GRID, out=tmp_path)
    assert su.read_sweep(tmp_path).value.tolist() == [10]
    assert not (tmp_path / "results.csv").exists()
    again = su.sweep(counting(calls), GRID, out=tmp_path / "earlier-1", resume=True)
    assert_frame_equal(again, first)
    assert calls == [1, 2, 3, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "own"),
    [
        ("simulate", lambda: {"engine": halved}),
        ("simulate", lambda: {"engine": Patient(1)}),
        ("simulate", lambda: {"measures": {"longest": longest_wait}}),
        ("simulate", lambda: {"service": Mine(1)}),
        ("simulate", lambda: {"service": Mine(1).scaled(2)}),
        ("simulate", lambda: {"interruptions": su.Interruptions(0.5, Mine(1))}),
        ("stress", lambda: {"disturbances": {"late": {"late_start": Mine(1)}}}),
        ("optimize", lambda: {"measures": {"longest": longest_wait}, "objective": "longest"}),
        ("validate", lambda: {"claimed": lambda scenario, schedule: {"mean_wait": 0.2}}),
    ],
)
@pytest.mark.parametrize("in_grid", [False, True])
def test_own_code_anywhere_is_reused_only_on_request(tmp_path, task, own, in_grid):
    def run(**options):
        settings, grid = {"schedule": [0, 1], "replications": 20} | own(), {"show": [1]}
        if in_grid:
            grid |= {key: [settings.pop(key)] for key in own() if key != "disturbances"}
        frame = su.sweep(task, grid, out=tmp_path, **settings, **options)
        assert frame.error.isna().all()
        return (tmp_path / "earlier-1").exists()

    assert [run(), run(resume=True), run()] == [False, False, True]


@pytest.mark.parametrize(
    ("task", "options"),
    [
        (lambda k: partial(lambda show, k: k, k=k), lambda k: {}),
        (lambda k: lambda show, p: 1, lambda k: {"p": su.Policy([0, 1], partial(moves, by=k))}),
        (lambda k: "simulate", lambda k: {"engine": Patient(k), "customers": 2, "replications": 9}),
    ],
)
def test_resume_refuses_code_with_other_parameters(tmp_path, task, options):
    su.sweep(task(1), {"show": [1]}, out=tmp_path, **options(1))
    with pytest.raises(su.InputError, match="other code"):
        su.sweep(task(2), {"show": [1]}, out=tmp_path, resume=True, **options(2))


def test_resume_needs_a_folder():
    with pytest.raises(su.InputError, match="resume needs out"):
        su.sweep(counting([]), GRID, resume=True)


@pytest.mark.slow
@pytest.mark.parametrize("finished", [False, True])
def test_rows_of_another_release_are_kept_apart(tmp_path, caplog, finished):
    stored = ROOT / "tests" / "compatibility" / "format_1"
    folder = shutil.copytree(stored / "sweep", tmp_path / "sweep")
    manifest = json.loads((folder / "experiment.json").read_text())
    manifest["versions"]["showup"] = "0.0.1"
    (folder / "experiment.json").write_text(json.dumps(manifest))
    rows = [json.loads(line) for line in (folder / "results.jsonl").read_text().splitlines()]
    marked = [json.dumps(row | {"cost": -1}) + "\n" for row in rows[: None if finished else 1]]
    (folder / "results.jsonl").write_text("".join(marked))
    old = su.read_sweep(folder)

    with pytest.raises(su.InputError, match=r"showup 0\.0\.1.* leave out resume"):
        su.sweep(stored / "sweep.toml", out=folder, resume=True)
    for _ in range(2):
        frame = su.sweep(stored / "sweep.toml", out=folder)
        assert_frame_equal(frame, su.sweep(stored / "sweep.toml"))
    assert_frame_equal(su.read_sweep(folder / "earlier-1"), old)
    assert ["showup 0.0.1" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    "settings",
    [
        lambda k: {"schedule": su.Schedule([0, 1], show=(1, 1 / k))},
        lambda k: {"schedule": su.Schedule([0, 1], mean_service=(k, 1))},
        lambda k: {"schedule": [0, 1], "service": su.Empirical(np.append(np.ones(50), k))},
    ],
)
def test_every_part_of_a_setting_is_recorded(tmp_path, settings):
    su.sweep("evaluate", {"gamma": [0.5]}, out=tmp_path, **settings(1))
    with pytest.raises(su.InputError, match="other settings"):
        su.sweep("evaluate", {"gamma": [0.5]}, out=tmp_path, **settings(2))


@pytest.mark.parametrize("edit", [("Dr A", "Dr B"), ("8:00,Dr A,Break", "8:15,Dr A,Break")])
def test_a_template_is_recorded_whole_but_for_its_patients(tmp_path, edit):
    def run(text):
        (tmp_path / "day.csv").write_text(text)
        settings = {"schedule": str(tmp_path / "day.csv"), "start": "7:30", "service": "constant:9"}
        return su.sweep("evaluate", {"show": [1]}, out=tmp_path / "out", **settings)

    text = "Time,Doctor,Patient\n8:00,Dr A,Break\n8:30,Dr A,Quentin\n8:45,Dr A,Rosa\n"
    assert run(text).error.isna().all()
    assert "Quentin" not in (tmp_path / "out" / "experiment.json").read_text()
    with pytest.raises(su.InputError, match="other settings"):
        run(text.replace(*edit))


def test_a_cell_that_lacked_a_file_is_tried_again(tmp_path):
    def size(x):
        return (tmp_path / "data").stat().st_size if x == 2 else 1 // (x - 1)

    run = partial(su.sweep, size, GRID, out=tmp_path / "out", resume=True)
    assert run().error.notna().tolist() == [True, True, False]
    (tmp_path / "data").write_text("abc")
    assert run().value[1] == 3
    assert (tmp_path / "out" / "results.jsonl").read_text().count("\n") == 3
