"""A real cluster, with worker processes on the loopback address."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import showup as su
from showup_model import progress

from support import ticking

pytestmark = pytest.mark.slow

GRID = {"show": {"from": 0.5, "to": 1, "count": 40}}
SETTINGS = {"customers": 8, "replications": 300_000, "rng": 1}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        yield local


def test_the_commands_give_the_local_results(showup, tmp_path, cluster):
    (tmp_path / "s.toml").write_text(
        'task = "simulate"\nseed = 1\ncustomers = 4\n[grid]\nwalk_ins = [0, 1, 1]'
    )
    for line in (
        "sweep s.toml --json",
        "simulate --customers 20 --show 0.8 --days 1200000 --seed 1 --json",
        "simulate --customers 20 --show 0.8 --days 300000 --seed 1 --sampling sobol --json",
    ):
        assert showup(line, "--scheduler", cluster.scheduler_address).json == showup(line).json


def test_losing_a_worker_mid_run_changes_nothing(cluster):
    with Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    @contextmanager
    def kill_after_the_first_cell(label, total):
        yield lambda steps: victims and os.kill(victims.pop(), signal.SIGKILL)

    with (
        su.dask_executor(cluster.scheduler_address) as executor,
        progress.watched_by(kill_after_the_first_cell),
    ):
        frame = su.sweep("simulate", GRID, executor=executor, **SETTINGS)
    assert not victims
    assert_frame_equal(frame, su.sweep("simulate", GRID, workers=1, **SETTINGS), check_exact=True)


def test_a_scheduler_that_has_gone_is_named():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as gone:
        address = gone.scheduler_address
    with (
        pytest.raises(su.InputError, match="no Dask scheduler answers"),
        su.dask_executor(address, timeout=1),
    ):
        pass


def test_code_that_cannot_be_pickled_is_one_line(cluster):
    lock = threading.Lock()
    with su.dask_executor(cluster.scheduler_address) as executor:
        with pytest.raises(su.InputError, match="cannot be sent to another process"):
            su.sweep(lambda x: lock.locked(), {"x": [1]}, executor=executor)
        assert su.sweep(lambda x: x, {"x": [1]}, executor=executor).value[0] == 1


@pytest.mark.parametrize(
    "run",
    [
        lambda executor: su.sweep("simulate", GRID, executor=executor, **SETTINGS),
        lambda executor: su.simulate(su.Scenario(2), [0, 1], executor=executor),
    ],
)
def test_work_does_not_wait_forever_on_a_cluster_without_workers(run):
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        ticking(60),
        su.dask_executor(empty.scheduler_address, timeout=60) as executor,
        pytest.raises(su.InputError, match="has had no worker for 60 s; start some"),
    ):
        run(executor)


def test_losing_the_scheduler_is_one_line(tmp_path):
    def start(line, **options):
        return subprocess.Popen([sys.executable, "-m", *line.split()], cwd=tmp_path, **options)

    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    (tmp_path / "s.toml").write_text('task = "evaluate"\ncustomers = 2\ngrid.show = [0.5, 1]')
    found = tmp_path / "scheduler.json"
    processes = [
        start(
            "distributed.cli.dask_scheduler --host 127.0.0.1 --port 0 --no-dashboard "
            "--dashboard-address 127.0.0.1:0 --scheduler-file scheduler.json",
            stderr=subprocess.DEVNULL,
        )
    ]
    try:
        wait_until(lambda: found.exists() and found.read_text().endswith("}"))
        line = (
            f"showup sweep s.toml --out out --scheduler {json.loads(found.read_text())['address']}"
        )
        processes.append(command := start(line, stderr=subprocess.PIPE, text=True))
        wait_until((tmp_path / "out" / "experiment.json").exists)
        processes[0].kill()
        errors = command.communicate(timeout=60)[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert (command.returncode, errors.count("\n")) == (2, 1)
    assert "was lost; start it again" in errors
