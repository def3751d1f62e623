"""What C libraries and child processes print stays out of the results."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="calls the C library by its POSIX name"),
]

# Whether HiGHS chatters on a problem depends on its version, so this one always does.
CHATTY_SOLVER = """
import ctypes, os, scipy.optimize
def chatty(*args, solve=scipy.optimize.milp, **options):
    ctypes.CDLL(None).puts(b"HighsMipSolverData::transformNewIntegerFeasibleSolution run();")
    os.write(1, b"from another thread\\n")
    return solve(*args, **options)
scipy.optimize.milp = chatty
"""


def python(code, **options):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=buffered, **options)


def test_highs_is_silent_in_python_and_nothing_else_is_lost():
    done = python(
        f"{CHATTY_SOLVER}import showup as su\n"
        "su.optimize(su.Scenario(4, 0.8), slot=0.5, limits={'waits': 0.3})\n"
        "print('after')"
    )
    assert (set(done.stdout.splitlines()), done.stderr) == ({"from another thread", "after"}, "")


def test_json_is_alone_on_standard_output():
    done = python(
        "import ctypes, os, showup.tasks as tasks\n"
        "def chatty(*args, evaluate=tasks.evaluate, **options):\n"
        "    ctypes.CDLL(None).puts(b'library')\n"
        "    os.system('echo child')\n"
        "    return evaluate(*args, **options)\n"
        "tasks.evaluate = chatty\n"
        "from showup.cli import main\n"
        "main('evaluate --times 0,0 --json'.split())"
    )
    assert json.loads(done.stdout)["waits"] == pytest.approx([0, 1])
    assert set(done.stderr.split()) == {"library", "child"}


def test_an_error_stays_off_standard_output_when_stderr_is_closed():
    code = "from showup.cli import main; raise SystemExit(main(['evaluate', '--json']))"
    done = python(code, preexec_fn=lambda: os.close(2))
    assert (done.returncode, done.stdout) == (2, "")
