"""Behaviour that shows only in a process of its own."""

import errno
import importlib.util
import os
import select
import signal
import subprocess
import sys

import numba
import pytest

from showup_model.jit import kernel

pytestmark = pytest.mark.slow


def python(code, cwd=None):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=cwd)


@pytest.mark.parametrize("arguments", [["--help"], ["validate", "--help"]])
def test_help_loads_no_numerical_library(arguments):
    done = python(
        f"import sys; from showup.cli import main; main({arguments})\n"
        "print({'numpy', 'scipy', 'numba', 'pandas', 'matplotlib', 'simpy'} & set(sys.modules))"
    )
    assert "Usage" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_every_public_name_loads():
    assert python("from showup import *; print(evaluate.__name__)").stdout == "evaluate\n"


def test_a_users_sim_py_is_named(tmp_path):
    (tmp_path / "sim.py").write_text("")
    error = python("import showup; showup.simulate", cwd=tmp_path).stderr
    assert f"{tmp_path / 'sim.py'} shadows showup's own package 'sim'" in error


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_long_work_shows_a_bar_and_stops_cleanly_on_ctrl_c(engine):
    terminal, stderr = os.openpty()
    days = {"compiled": 10**11, "simpy": 10**8}[engine]
    line = f"-m showup simulate --times 0,1,2 --engine {engine} --days {days}"
    process = subprocess.Popen(
        [sys.executable, *line.split()], stderr=stderr, env=os.environ | {"TERM": "xterm"}
    )
    try:
        shown = b""
        while b"Simulating" not in shown:
            assert select.select([terminal], [], [], 60)[0]
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        while select.select([terminal], [], [], 0)[0]:
            shown += os.read(terminal, 4096)
    finally:
        process.kill()
        os.close(terminal)
        os.close(stderr)
    assert b"interrupted" in shown
    assert b"Traceback" not in shown


def test_kernels_compile_where_no_cache_can_be_written():
    namespace = {}
    exec("def double(x):\n    return 2 * x", namespace)  # No file, so nowhere to cache.
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(namespace["double"])
    assert kernel(namespace["double"])(2.0) == 4


@pytest.fixture
def as_in_a_new_process(tmp_path, monkeypatch, caplog):
    """Load a module with a kernel afresh and call it. Return what was announced."""

    def run():
        monkeypatch.setattr("showup_model.jit._COMPILING._announced", False)
        spec = importlib.util.spec_from_file_location("ours", tmp_path / "ours.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "ours", module)
        spec.loader.exec_module(module)
        caplog.clear()
        numba.njit(lambda: 1)()  # A user's own kernel is none of our business.
        assert (module.double(1), module.double(1.5)) == (2, 3)
        return caplog.messages

    monkeypatch.delenv("SHOWUP_QUIET_COMPILE")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "ours.py").write_text(
        "from showup_model.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
    )
    return run


def test_compiling_is_announced_once_and_loading_is_not(as_in_a_new_process):
    assert as_in_a_new_process() == ["Compiling for first use, which takes some seconds."]
    assert as_in_a_new_process() == []


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_made_again(as_in_a_new_process, tmp_path, suffix, kept):
    as_in_a_new_process()
    for path in tmp_path.rglob(f"*.{suffix}"):
        os.truncate(path, int(kept * path.stat().st_size))
    assert len(as_in_a_new_process()) == 1
    assert as_in_a_new_process() == []


def test_a_full_disk_leaves_no_older_code_in_the_cache(as_in_a_new_process, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    as_in_a_new_process()
    source = tmp_path / "ours.py"
    source.write_text(source.read_text().replace("2 * x", "x + x + 0"))
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.caching.IndexDataCacheFile._save_data", full)
        as_in_a_new_process()
    assert len(as_in_a_new_process()) == 1
