"""No output destroys an input or the user's other work, and a failed write loses nothing."""

import gc
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest
from made_up_logs import Clinic

import showup as su

DAY = "--scenario day.toml"
SCENARIO = """
service = "exponential:mean=10"
schedules.today = "today.csv"
log.files = ["visits.csv"]
"""


@pytest.fixture
def inputs(showup):
    Clinic().write(Path("visits.csv"), 2, seed=1)
    for name, text in {
        "day.toml": SCENARIO,
        "other.toml": SCENARIO.replace("visits", "older"),
        "sweep.toml": f'task = "evaluate"\ngrid.show = [0.5, 1]\n{SCENARIO}',
        "today.csv": "time\n0\n10\n",
        "mine.csv": "time\n0\n15\n",
        "claims.toml": "mean_wait = 1",
        "waits.csv": "0,1\n0,2\n",
    }.items():
        Path(name).write_text(text)
    shutil.copy("visits.csv", "older.csv")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("line", "victim"),
    [
        (f"optimize {DAY} --log none --out out.csv", "visits.csv"),
        (f"optimize {DAY} --log older.csv --out out.csv", "visits.csv"),
        (f"optimize {DAY} --log older.csv --out out.csv", "older.csv"),
        (f"optimize {DAY} --schedule mine.csv --out out.csv", "today.csv"),
        (f"optimize {DAY} --schedule mine.csv --out out.csv", "mine.csv"),
        (f"optimize {DAY} --report out.html", "day.toml"),
        (f"compare {DAY} --versus other.toml --plot out.png", "other.toml"),
        (f"compare {DAY} --versus other.toml --plot out.png", "older.csv"),
        (f"validate {DAY} --claimed claims.toml --report out.html", "claims.toml"),
        (f"validate {DAY} --observed waits.csv --plot out.png", "waits.csv"),
        (f"backtest older.csv {DAY} --plot out.png", "visits.csv"),
        (f"backtest older.csv {DAY} --plot out.png", "today.csv"),
        ("fit visits.csv --out out.toml", "visits.csv"),
        ("fit visits.csv --out day.toml --plot out.png", "today.csv"),
        ("sweep sweep.toml --plot out.png", "sweep.toml"),
        ("sweep sweep.toml --plot out.png", "today.csv"),
        ("sweep sweep.toml --plot out.png", "visits.csv"),
    ],
)
def test_no_output_replaces_a_file_that_is_read_or_named(showup, inputs, line, victim, link):
    link(victim, line.split()[-1])
    before = contents()
    assert showup(line).refused("is an input")
    assert contents() == before


def test_a_named_log_is_kept_however_it_is_spelled(showup, inputs):
    Path("below").mkdir()
    for spelling in (
        "visits.csv",
        "./visits.csv",
        "below/../visits.csv",
        Path.cwd() / "visits.csv",
    ):
        assert showup(f"optimize {DAY} --log none --out", spelling).refused("is an input")


def test_two_outputs_are_never_one_file(showup, inputs):
    Path("page.html").symlink_to("best.csv")
    assert showup(f"optimize {DAY} --out best.csv --report page.html").refused("another output")
    assert showup("sweep sweep.toml --out both.png --plot both.png").refused("another output")
    Path("table.png").symlink_to("saved/results.csv")
    Path("saved").mkdir()
    assert showup("sweep sweep.toml --out saved --plot table.png").refused("another output")


def test_a_workbook_with_other_sheets_is_not_replaced(showup):
    assert showup("optimize --customers 2 --out best.xlsx").status == 0
    assert showup("optimize --customers 3 --out best.xlsx").status == 0
    book = openpyxl.load_workbook("best.xlsx")
    book.create_sheet("Rota").append(["Monday", "Dr A"])
    book.save("best.xlsx")
    before = contents()
    assert showup("optimize --customers 2 --out best.xlsx").refused("2 sheets")
    with pytest.raises(su.InputError, match="2 sheets"):
        su.write_schedule([0, 1], "best.xlsx")
    assert contents() == before


@contextmanager
def full_disk():
    """Let no file grow past 100 bytes."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    "line",
    [
        *(f"optimize --customers 9 --out best.{kind}" for kind in ("xlsx", "csv")),
        *(f"evaluate --times 0,1 --plot waits.{kind}" for kind in ("png", "pdf", "svg")),
        "optimize --customers 2 --days 100 --seed 1 --report page.html",
        "fit visits.csv --out day.toml",
    ],
)
def test_a_full_disk_gets_one_line_and_the_old_file_stays(showup, inputs, line):
    assert showup(line).status == 0
    before = contents()
    with full_disk():
        done = showup(line)
    gc.collect(1)
    assert done.refused("cannot write", line.split()[-1], "free some space")
    assert contents() == before


def test_a_workbook_needs_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    su.write_schedule([0, 5], tmp_path / "best.xlsx")
    assert su.read_schedule(tmp_path / "best.xlsx").times.tolist() == [0, 5]


def test_text_stays_text_and_what_xml_forbids_is_spelled_out(tmp_path):
    cells = {"a\x01b": r"a\x01b", "a\ud800b": r"a\ud800b", "a\ufffeb": "a_xFFFE_b"}
    cells |= {text: text for text in ("<r>a & b</r>", "=1+1", "{=1+1}", "_x0041_", "007")}
    path = tmp_path / "best.xlsx"
    su.write_schedule(range(len(cells)), path, own_columns={"Remark": list(cells)})
    assert su.read_lists(path)[""].own_columns == {"Remark": tuple(cells.values())}


def test_a_cell_too_long_for_a_workbook_is_not_cut_short(tmp_path):
    with pytest.raises(su.InputError, match=r"32,767 characters.*\.csv"):
        su.write_schedule([0], tmp_path / "best.xlsx", own_columns={"Remark": ["x" * 32_768]})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["index.html", "audit.csv"])
def test_the_study_replaces_no_file_of_another(showup, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert showup("reproduce --out .").refused(name, "another folder")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]
