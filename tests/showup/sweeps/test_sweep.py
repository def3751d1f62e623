import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from filelock import FileLock
from pandas.testing import assert_frame_equal

import showup as su

from support import ROOT

GRID = {"show": [0.6, 0.9], "gamma": [0.3, 0.5, 0.7]}
SIXTY_CELLS = """
task = "simulate"
customers = 10
replications = 500
[grid]
show = { from = 0.5, to = 1, count = 60 }
"""


def simulated(grid=GRID, **options):
    return su.sweep("simulate", grid, **{"customers": 4, "replications": 500, "rng": 1} | options)


def test_each_row_is_the_plain_call():
    frame = su.sweep(
        "optimize", GRID | {"service.sd": [2, 6]}, customers=5, service="gamma:mean=9,sd=1"
    )
    assert len(frame) == 12
    for row in frame.to_dict("records"):
        scenario = su.Scenario(5, row["show"], su.Gamma(9, row["service.sd"]))
        best = su.optimize(scenario, su.Costs.from_gamma(row["gamma"]))
        assert (row["cost"], row["times"]) == (best.cost, best.schedule.times.tolist())


def test_objects_stand_for_their_settings():
    scenario, costs = su.Scenario(4, 0.7, su.Gamma(2, 1), close=5), su.Costs(1, 2, 3)
    frame = su.sweep("optimize", {"slot": [1]}, scenario=scenario, costs=costs)
    assert frame.cost[0] == su.optimize(scenario, costs, slot=1).cost


def test_a_rows_seed_replays_it():
    row = simulated({"walk_ins": [0, 2], "schedule": ["equal", [0, 0, 1, 1]]}).iloc[3]
    again = su.simulate(
        su.Scenario(4, noise={"walk_ins": 2}), [0, 0, 1, 1], replications=500, rng=int(row.seed)
    )
    assert row.cost == again.cost


def test_a_validation_sweep_holds_one_error_rate():
    frame = su.sweep(
        "validate", GRID, customers=3, alpha=0.006, engine="compiled", tolerance=0.1, rng=1
    )
    assert frame.alpha.sum() == pytest.approx(0.006)
    assert set(frame.verdict) == {"agree"}


def test_a_cell_that_fails_is_recorded_and_the_rest_go_on():
    frame = su.sweep("evaluate", {"show": [0.5, 7, 1]}, customers=2, schedule=[0, 0])
    assert frame.mean_wait.dropna().tolist() == [0.25, 0.5]
    assert frame.error.dropna().tolist() == ["show must be in (0, 1], got 7"]


@pytest.mark.slow
def test_results_are_the_same_wherever_they_run():
    with ThreadPoolExecutor(3) as threads:
        for options in ({"workers": 2}, {"executor": threads}):
            assert_frame_equal(simulated(**options), simulated(workers=1), check_exact=True)


def test_the_folder_opens_in_pandas_and_records_what_was_asked(tmp_path):
    frame = simulated(out=tmp_path)
    assert_frame_equal(su.read_sweep(tmp_path), frame, check_exact=True)
    assert (
        pd.read_json(tmp_path / "results.jsonl", lines=True, precise_float=True).cost.tolist()
        == frame.cost.tolist()
    )
    assert pd.read_csv(tmp_path / "results.csv").seed.tolist() == frame.seed.tolist()
    manifest = json.loads((tmp_path / "experiment.json").read_text())
    assert (manifest["format_version"], manifest["seed"], manifest["settings"]["customers"]) == (
        1,
        1,
        4,
    )
    assert manifest["versions"]["showup"] == su.__version__


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0, 0.3, 0.75])
def test_a_file_torn_anywhere_resumes_to_the_same_result(tmp_path, kept):
    def run():
        disturbances = {"late": {"late_start": 1}}
        return su.sweep(
            "stress",
            {"show": [0.6, 0.9]},
            customers=3,
            replications=50,
            disturbances=disturbances,
            out=tmp_path,
        )

    whole, results = run(), tmp_path / "results.jsonl"
    data = results.read_bytes()
    results.write_bytes(data[: int(kept * len(data))])
    assert_frame_equal(run(), whole, check_exact=True)
    assert results.read_bytes() == data


@pytest.mark.parametrize("change", [{"rng": 2}, {"customers": 5}, {"grid": {"show": [0.6]}}])
def test_a_changed_experiment_never_mixes_with_old_results(tmp_path, change):
    before = simulated(out=tmp_path)
    with pytest.raises(su.InputError, match="holds a sweep with other"):
        simulated(out=tmp_path, **change)
    assert_frame_equal(su.read_sweep(tmp_path), before)


def test_an_edited_schedule_file_is_a_changed_experiment(showup, tmp_path):
    (tmp_path / "s.toml").write_text(
        'task = "evaluate"\nschedule = "day.csv"\n[grid]\nshow = [0.5]'
    )
    (tmp_path / "day.csv").write_text("0\n1\n")
    assert showup("sweep s.toml --out out").status == 0
    (tmp_path / "day.csv").write_text("0\n2\n")
    assert showup("sweep s.toml --out out").refused("other settings")


def test_an_unfinished_sweep_does_not_go_on_under_other_versions(tmp_path):
    simulated(out=tmp_path)
    manifest = tmp_path / "experiment.json"
    manifest.write_text(manifest.read_text().replace('"numpy": "', '"numpy": "0.'))
    assert len(simulated(out=tmp_path)) == 6
    results = tmp_path / "results.jsonl"
    results.write_text(results.read_text().splitlines(keepends=True)[0])
    with pytest.raises(su.InputError, match="other versions"):
        simulated(out=tmp_path)


def test_a_folder_of_format_1_opens_whole(tmp_path):
    (tmp_path / "experiment.json").write_text(
        '{"format_version": 1, "task": "evaluate", "settings": {"customers": 2}, "seed": 7,'
        ' "grid": [["show", [0.5, 2]]], "versions": {"showup": "0.1.0"}}'
    )
    (tmp_path / "results.jsonl").write_text(
        '{"cell": 1, "show": 2, "error": "too high"}\n'
        '{"cell": 0, "show": 0.5, "cost": 1.25, "error": null}\n'
    )
    frame = su.read_sweep(tmp_path)
    assert (frame.cost[0], frame.error[1], frame.attrs["seed"]) == (1.25, "too high", 7)


def test_two_runs_cannot_share_a_folder(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(su.InputError, match="another sweep"):
        simulated(out=tmp_path)


# Each script ends its own process once three cells are saved.
KILLED = """
import contextlib, signal, showup as su
from showup_model import progress

def advance(cells):
    if len(su.read_sweep("out")) >= 3:
        signal.raise_signal(signal.SIGKILL)

with progress.watched_by(lambda label, total: contextlib.nullcontext(advance)):
    su.sweep("long.toml", out="out", workers=2)
"""
INTERRUPTED = """
import pathlib, signal
from showup.cli import main
from showup_model.deadline import timed_by

def clock(results=pathlib.Path("out", "results.jsonl")):
    if results.exists() and len(results.read_bytes().splitlines()) >= 3:
        signal.raise_signal(signal.SIGINT)
    return 0

with timed_by(clock):
    raise SystemExit(main("sweep long.toml --out out --workers 1".split()))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "status"), [(KILLED, -signal.SIGKILL), (INTERRUPTED, 130)], ids=["kill", "ctrl-c"]
)
def test_a_killed_process_resumes_to_the_unbroken_result(showup, tmp_path, script, status):
    (tmp_path / "long.toml").write_text(SIXTY_CELLS)
    line, results = "sweep long.toml --out out", tmp_path / "out" / "results.jsonl"
    # This returns only once the workers have gone too.
    done = subprocess.run([sys.executable, "-c", script], stderr=subprocess.PIPE, timeout=120)
    assert (done.returncode, b"Traceback" in done.stderr) == (status, False)
    saved = su.read_sweep("out")
    assert 3 <= len(saved) < 60

    resumed = showup(f"{line} --json").json
    assert (
        resumed["rows"] == showup(f"sweep long.toml --seed {resumed['seed']} --json").json["rows"]
    )
    assert results.read_bytes().count(b"\n") == 60


@pytest.mark.slow
def test_the_example_runs_and_draws(showup, tmp_path):
    done = showup("sweep --json --plot sweep.png", ROOT / "examples" / "sweep.toml")
    assert [row["error"] for row in done.json["rows"]] == [None] * 36
    assert (tmp_path / "sweep.png").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('task = "optimise"\n[grid]\nshow = [1]', "did you mean 'optimize'"),
        ('task = "optimize"\n[grid]\nshwo = [1]', "did you mean 'show'"),
        ('task = "optimize"\n[grid]\nshow = 1', "must be a list"),
        ('task = "optimize"\nserver_cost = 5\n[grid]\ngamma = [1]', "not both"),
        ('task = "optimize"\nalpha = 0.1\n[grid]\nshow = [1]', "no effect"),
        ('task = "optimize"\n[grid]\nshow = [1]', "every cell failed"),
        (
            'task = "optimize"\n[grid]\nshow = {from=0, to=1, count=2000}\n'
            "gamma = {from=0, to=1, count=2000}",
            "1,000,000",
        ),
    ],
)
def test_a_bad_file_is_refused(showup, tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    assert showup("sweep s.toml").refused(words)


def wraps_an_interrupt(x):
    if x == 2:  # As numba does with Ctrl-C inside a kernel.
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()
    return x


def hides_an_interrupt(x):
    try:
        if x == 2:
            signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        return -1
    return x


@pytest.mark.parametrize("task", [wraps_an_interrupt, hides_an_interrupt])
def test_an_interrupted_cell_is_never_saved(tmp_path, task):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            su.sweep(task, {"x": [1, 2, 3]}, out=tmp_path, workers=1)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert su.read_sweep(tmp_path).value.tolist() == [1]


@pytest.mark.slow
def test_an_evaluation_that_is_partly_exact_says_so(showup, tmp_path):
    (tmp_path / "early.toml").write_text(
        'task = "evaluate"\ncustomers = 2\nschedule = [0, 1]\noffset = "normal:mean=0,sd=1"\n'
        '[grid]\nqueue = ["arrival", "appointment"]\n'
    )
    whole, part = showup("sweep early.toml --json").json["rows"]
    day = su.Scenario(2, queue="arrival", noise={"offset": su.Normal(0, 1)})
    assert (whole["cost"], whole["notes"]) == (su.evaluate(day, [0, 1]).cost, None)
    assert (part["cost"], part["end"]) == (None, whole["end"])
    assert "Only the end, idle time and overtime are exact" in part["notes"]
    assert "1 have notes" in showup("sweep early.toml --plot out.png").out


@pytest.mark.slow
def test_exact_and_simulated_optima_share_a_table():
    grid = {"service": ["exponential:mean=1", "gamma:mean=1,sd=0.5"], "servers": [1, 2]}
    options = {"customers": 3, "late_start": 0.5, "replications": 100, "rng": 1}
    frame = su.sweep("optimize", grid, workers=1, **options)
    assert frame[["seed", "cost", "mean_wait"]].notna().all(axis=None)
    assert (frame.cost_se > 0).tolist() == [False, False, False, True]
    assert frame.optimality_gap.notna().tolist() == [True, False, True, False]
    with ThreadPoolExecutor(2) as executor:
        assert_frame_equal(su.sweep("optimize", grid, executor=executor, **options), frame)


def test_a_row_says_if_its_rule_is_not_proven():
    frame = simulated({"offset": [0, "normal:mean=0,sd=1"]})
    assert frame.notes.isna().tolist() == [True, False]
    assert "optimality is not proven" in frame.notes[1]
