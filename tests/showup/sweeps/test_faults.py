"""Faults around a sweep or a simulation on an executor: it works, or one line says what to do."""

import multiprocessing
import os
import subprocess
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import showup as su
from showup.sweeps import dispatch

from support import ticking

pytestmark = pytest.mark.slow

GRID = {"x": [1, 2, 3]}


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def simulated(measure, **options):
    own = {"measures": {"mine": measure}, "replications": 50, "rng": 1}
    return su.simulate(su.Scenario(2), [0, 0], **own, **options).mine


@pytest.fixture
def processes():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_workers_stop_without_pgrep():
    code = "import showup as su; print(su.sweep(lambda x: x, {'x': [1, 2]}, workers=2).value.sum())"
    done = python(code, env=os.environ | {"PATH": ""})
    assert (done.stdout, done.stderr) == ("3\n", "")


def test_a_missing_psutil_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "psutil", None)
    with pytest.raises(su.InputError, match="pip install psutil"):
        su.sweep(lambda x: x, GRID, workers=2)


def test_what_the_standard_pool_can_and_cannot_be_sent(processes, monkeypatch):
    def second(visits):
        return visits.waits[:, 1]

    assert su.sweep(lambda x: 2 * x, GRID, executor=processes).value.tolist() == [2, 4, 6]
    assert simulated(second, executor=processes) == simulated(second)

    lock = threading.Lock()
    with pytest.raises(su.InputError, match=r"cannot be sent .*lock.* leave out workers"):
        su.sweep(lambda x: lock.locked(), GRID, executor=processes)
    with pytest.raises(su.InputError, match="cannot be sent"):
        simulated(lambda visits: second(visits) + lock.locked(), executor=processes)

    monkeypatch.setitem(sys.modules, "only_here", module := types.ModuleType("only_here"))
    exec("def task(x): return x", vars(module))
    with pytest.raises(su.InputError, match=r"cannot load your code .*only_here"):
        su.sweep(module.task, GRID, executor=processes)

    with pytest.raises(su.InputError, match="a worker process died"):
        simulated(lambda visits: os._exit(1), executor=processes)


def test_threads_need_no_pickling_and_a_closed_executor_is_named():
    lock = threading.Lock()
    with ThreadPoolExecutor(2) as threads:
        assert su.sweep(lambda x: x + lock.locked(), GRID, executor=threads).value.sum() == 6
    with pytest.raises(su.InputError, match="takes no more work"):
        su.sweep(lambda x: x, GRID, executor=threads)


def test_by_default_code_that_cannot_be_pickled_stays_on_one_core(monkeypatch, caplog):
    monkeypatch.setattr(dispatch, "worker_count", lambda workers: 2)
    lock = threading.Lock()
    with ticking(10):  # Cells this slow are worth starting workers for.
        frame = su.sweep(lambda x: x + lock.locked(), {"x": range(9)})
    assert frame.value.tolist() == list(range(9))
    assert "stays on one core" in caplog.text


def test_a_killed_worker_says_how_to_go_on(tmp_path):
    with pytest.raises(su.InputError, match=r"a worker process died.* with resume=True"):
        su.sweep(lambda x: os._exit(1), {"x": [1]}, workers=2, out=tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_disk_that_fills_is_one_line_and_the_sweep_resumes(tmp_path):
    def task(x):
        return {"text": "y" * 100}

    code = (
        "import resource, showup as su\n"
        "def task(x): return {'text': 'y' * 100}\n"
        "sweep = su.sweep  # Loaded before the limit, which would cut its bytecode files.\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
        "try: sweep(task, {'x': range(99)}, out='out')\n"
        "except su.InputError as error: print(error)"
    )
    said = python(code, cwd=tmp_path).stdout
    assert said.startswith("cannot write out/results.jsonl: File too large. Run the sweep with")
    assert 0 < len(su.read_sweep(tmp_path / "out")) < 99
    frame = su.sweep(task, {"x": range(99)}, out=tmp_path / "out", resume=True)
    assert frame.equals(su.read_sweep(tmp_path / "out"))
    assert frame.x.tolist() == list(range(99))


def test_a_failed_cell_shows_in_the_exit_status(showup, tmp_path):
    (tmp_path / "s.toml").write_text('task = "evaluate"\nschedule = [0, 1]\ngrid.show = [1, 2]')
    done = showup("sweep s.toml --workers 1")
    assert (done.status, "1 failed" in done.out) == (3, True)
