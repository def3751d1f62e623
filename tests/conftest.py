import gc
import json
import os
import signal
from typing import NamedTuple

import matplotlib as mpl
import pytest
from hypothesis import settings

from showup.cli import main
from showup_model.notes import Code

from support import ticking

mpl.use("Agg")
# A suite started in the background ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# At the usual thresholds, collecting garbage takes a twentieth of the suite's time.
gc.set_threshold(20_000, 20, 20)
# What a test finds on stderr must not depend on the state of numba's cache.
os.environ["SHOWUP_QUIET_COMPILE"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def time_stands_still():
    """No time limit runs out, and no search is sized by the machine, unless a test asks for it."""
    with ticking(0):
        yield


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    def note(self, code):
        """The text of the JSON's notes that have this code."""
        notes = zip(self.json["note_codes"], self.json["notes"], strict=True)
        return " ".join(text for each, text in notes if each == Code.of(code))

    def refused(self, *words):
        """Whether the command gave one line, with these words in it, and exit status 2."""
        one_line = self.err.count("\n") == 1 and not self.out
        return self.status == 2 and one_line and all(word in self.err for word in words)


@pytest.fixture
def showup(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder. Further arguments are passed on unsplit."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Finished(status, *capsys.readouterr())

    return run
