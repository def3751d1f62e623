"""Each command's help ends with an example that works."""

import shlex
import shutil

import pytest
import typer

from showup.cli.app import app

from support import ROOT

pytestmark = pytest.mark.slow

COMMANDS = typer.main.get_command(app).commands
# The examples of these commands are slow, so their arguments are only parsed.
SLOW = ("validate", "stress", "backtest", "reproduce")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_fits_a_terminal_and_runs(name, showup):
    example = COMMANDS[name].help.partition("\n\nExample:\n")[2]
    program, command, *arguments = shlex.split(example.replace("\\\n", ""))
    assert (program, command) == ("showup", name)
    assert max(map(len, example.splitlines())) <= 78
    shutil.copytree(ROOT / "examples", "examples")
    if name in SLOW:
        COMMANDS[name].make_context(name, arguments)
    else:
        done = showup(name, *arguments)
        assert done.status == 0, done.err
