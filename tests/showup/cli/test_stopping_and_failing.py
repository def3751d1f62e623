"""Time limits, Ctrl-C, failed writes and narrow consoles.

A search that ignored its limit would run for many minutes.
"""

import contextvars
import io
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

import showup as su
from showup_model.deadline import Deadline
from showup_model.presentation import progress

from support import ticking

pytestmark = pytest.mark.slow

ENDLESS = "optimize --customers 5000 --show 0.8 --gamma 0.999"
NOISY = {"noise": {"offset": su.Normal(0, 1)}}


def command(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120} | options
    return subprocess.run([sys.executable, "-m", "showup", *line.split()], text=True, **options)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, {}),
        ({}, {"slot": 0.5}),
        ({"service": su.Lognormal(1, 0.5)}, {}),
        ({"service": su.Uniform(0, 2)}, {"spacing": "equal", "slot": 0.01}),
        (NOISY, {"slot": 0.5}),
    ],
)
def test_a_search_stops_at_its_limit_and_says_so(settings, options):
    day, costs = su.Scenario(3000, 0.8, **settings), su.Costs.from_gamma(0.999)
    with ticking(0.1):
        best = su.optimize(day, costs, time_limit=0.1, rng=1, **options)
    assert best.timed_out
    assert "time limit" in best.proof()


def test_a_stopped_search_has_figures_and_a_gap_that_hold():
    day = su.Scenario(1500, 0.8, su.Lognormal(1, 0.5))
    with ticking(1):
        hurried = su.optimize(day, time_limit=0)
    assert hurried.timed_out
    careful = su.evaluate(day, hurried.schedule)
    error = hurried.numerical_error + careful.numerical_error
    assert np.abs(hurried.waits - careful.waits).max() <= error
    assert careful.cost - su.evaluate(day, 1.3 * np.arange(1500)).cost <= hurried.optimality_gap


def test_compiling_does_not_count_against_a_limit(monkeypatch):
    elapsed = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: sum(elapsed))

    @numba.extending.overload(math.isqrt)
    def slow_to_compile(number):
        elapsed.append(5)
        return lambda number: number

    deadline = contextvars.Context().run(Deadline.after, 4)  # On the clock that users have.
    numba.njit(lambda: math.isqrt(1))()
    assert sum(elapsed[1:]) >= 5
    assert not deadline.passed
    elapsed.append(4.5)
    assert deadline.passed


# The search reads its clock while it waits for a compiled step, which runs on a daemon thread.
CTRL_C_DURING_A_STEP = f"""
import signal, threading
from showup.cli import main
from showup_model.deadline import timed_by

def clock():
    if any(thread.daemon for thread in threading.enumerate()):
        signal.raise_signal(signal.SIGINT)
    return 0

with timed_by(clock):
    raise SystemExit(main({ENDLESS.split()}))
"""


def test_ctrl_c_stops_a_long_compiled_step():
    done = subprocess.run(
        [sys.executable, "-c", CTRL_C_DURING_A_STEP], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (130, "showup: interrupted")


def test_a_long_run_says_so_before_it_starts(caplog):
    def stop(label, total):
        raise KeyboardInterrupt

    su.simulate(su.Scenario(5), range(5))
    assert not caplog.text
    with progress.watched_by(stop), pytest.raises(KeyboardInterrupt):
        su.simulate(su.Scenario(5), range(5), engine="simpy", replications=93_000_000)
    assert "93,000,000 days on the simpy engine may take about 39 minutes" in caplog.text


def test_a_long_sweep_says_so_after_its_first_cells(caplog):
    def slow(x):
        if caplog.text:
            raise KeyboardInterrupt
        return x

    with ticking(0.3), pytest.raises(KeyboardInterrupt):
        su.sweep(slow, {"x": range(1000)}, workers=1)
    assert "The 997 cells that are left may take about 5 minutes" in caplog.text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["validate --customers 2 --days 10", "--help"])
def test_a_failed_write_is_no_verdict(line):
    with Path("/dev/full").open("w") as full:
        done = command(line, stdout=full)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr


def test_a_fault_of_ours_is_one_line_and_no_verdict(showup, monkeypatch):
    monkeypatch.setattr("showup.tasks.validate", lambda *_, **__: 1 / 0)
    done = showup("validate --customers 2")
    assert (done.status, done.err.count("\n"), "ZeroDivisionError" in done.err) == (70, 1, True)


def test_an_alpha_too_small_to_split_is_refused(showup):
    assert showup("validate --customers 2 --alpha 1e-320").refused("alpha must be at least")


def test_a_read_only_file_is_not_replaced(showup, tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("mine")
    path.chmod(0o444)
    assert showup("optimize --customers 2 --out kept.csv").refused("read-only")
    with pytest.raises(su.InputError, match="read-only"):
        su.write_schedule(su.Schedule([0]), path)
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("mine", 1)


def test_a_locked_folder_is_named(showup, tmp_path, monkeypatch):
    def denied(path, *_, **__):
        if "locked" in path.parts[:-1]:
            raise PermissionError(13, "Permission denied", str(path))
        return os.stat(path)  # noqa: PTH116

    monkeypatch.setattr(Path, "stat", denied)  # The tests may run as root, whom no mode stops.
    monkeypatch.setattr(Path, "exists", lambda path, **_: bool(denied(path)))
    assert showup("optimize --customers 2 --out locked/best.csv").refused("Permission denied")
    with pytest.raises(su.InputError, match="Permission denied"):
        su.write_schedule(su.Schedule([0]), tmp_path / "locked" / "best.csv")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_narrow_console_gets_symbols_spelled_out(monkeypatch, encoding):
    day, name = su.Scenario(2, 0.8), "Φ, Ω, γ and Łódź"
    results = su.validate(day, [0, 1], replications=99), su.compare(day, {name: [0, 1]})
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    print(*results, results)
    console.seek(0)
    text = console.read()
    assert "?" not in text
    assert ("Φ, Ω, gamma" if encoding == "cp437" else "Phi, Omega, gamma") in text
