"""Nothing that gets passed on holds a cell's free text, or the name of a local folder.

Every free-text place in the files below has the marker in it, and so has their folder's name.
"""

import json
import re
from pathlib import Path

import pytest
from made_up_logs import Clinic

import showup as su

MARKER = "Qzxv"
TEMPLATE = """Diary printed for Qzxv
Time,Doctor,Patient,Type,Status,Notes
8:30,Dr A,Ann Qzxv,New,Confirmed,Qzxv needs a ramp
8:45,Dr A,Hold for A. Qzxv,,,
9:00,Dr A,Bo Qzxv / Cy Qzxv,Return,Qzxv rang,
9:15,Dr A,Lunch with Qzxv,,,
9:30,Dr A,Di Qzxv,Return,Cancelled by Qzxv,
9:45,Dr A,Ed Qzxv,Return,Confirmed,
9:45,Dr A,Call Qzxv,,,
10:00,ask Qzxv,Open,,,
# Qzxv is away next week
"""
GRID = """Time,Dr A,Dr B
8:30,New,Open
8:45,Return,
9:00,Ann Qzxv,
9:15,Return,
"""
EVENTS = ["Ann Qzxv", "Hold for A. Qzxv", "Lunch with Qzxv", "Ed Qzxv"]
CALENDAR = "".join(
    f"BEGIN:VEVENT\nUID:Qzxv{k}\nDTSTART:20260302T09{k}000\nDTEND:20260302T09{k + 1}000\n"
    f"SUMMARY:{title}\nLOCATION:Qzxv\nDESCRIPTION:Qzxv\nEND:VEVENT\n"
    for k, title in enumerate(EVENTS)
)
MEANINGS = [
    *("--as-free", "Hold for A. Qzxv", "--as-booking", "Qzxv rang"),
    *("--as-break", "Lunch with Qzxv", "--as-break", "Call Qzxv"),
]
CANCELLED = ["--cancelled", "Qzxv's son rang"]
QUICKLY = "--show 0.8 --service exponential:mean=10 --seed 1 --days 100"


@pytest.fixture
def folder(showup):
    folder = Path(f"{MARKER} files").absolute()
    for part in (folder, folder / "Qzxv too"):
        part.mkdir()
        (part / "template.csv").write_text(TEMPLATE)
        header, *rows = Clinic().write(part / "log.csv", 2, seed=1).read_text().splitlines()
        rows += [
            "2026-01-05,Dr A,12:00,,,,Qzxv's son rang",
            "2026-01-05,Dr A,12:15,,,,Ask Qzxv",
            "2026-01-05,Dr A,12:30,12:30,12:30,Qzxv knows,Seen",
            "2026-01-05,Dr A,Qzxv knows,Qzxv knows,12:45,12:55,Seen",
        ]
        rows = [f"{row},Ann Qzxv,Qzxv needs a ramp" for row in rows]
        rows += ["2026-01-05,ask Qzxv,13:00,,,,,Lunch with Qzxv,", "# Exported by Qzxv"]
        text = "\n".join([f"{header},Patient,Notes", *rows])
        text = re.sub(r"2026-01-0(\d)", r"Qzxv day \1", text).replace("Date", "Session")
        (part / "log.csv").write_text(text)
    (folder / "grid.csv").write_text(GRID)
    (folder / "day.ics").write_text(
        f"BEGIN:VCALENDAR\nX-WR-CALNAME:Qzxv\n{CALENDAR}END:VCALENDAR\n"
    )
    return folder


def passed_on(showup, folder, line, *more):
    """Run a command, check its JSON and every page, plot and scenario file, and return the JSON."""
    done = showup("", *(word.replace("~", str(folder)) for word in line.split()), *more, "--json")
    assert done.out, done.err
    written = [p.read_text() for p in folder.iterdir() if p.suffix in {".html", ".svg", ".toml"}]
    for text in (done.out, *written):
        without_images = re.sub(r"base64,[^\"]*", "", text)
        assert not re.findall(f"(?i).{{0,60}}{MARKER}.{{0,20}}", without_images)
    return done.json


@pytest.mark.slow
@pytest.mark.parametrize("name", ["template.csv", "grid.csv", "day.ics"])
def test_a_template_gives_lines_and_its_name(showup, folder, name):
    line = f"optimize {QUICKLY} --schedule ~/{name} --report ~/page.html --out ~/best.csv"
    notes = passed_on(showup, folder, line, *MEANINGS)["notes"]
    assert name in notes[0]
    assert MARKER in (folder / "best.csv").read_text()  # The clinic's own file keeps its patients.


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "compare --schedule ~/template.csv --schedule ~/other/template.csv --plot ~/plot.svg",
        "compare --times 0,10 --versus ~/two.toml --plot ~/plot.svg",
        "capacity --schedule ~/template.csv --close 12:00 --max-wait 9 --out ~/more.csv "
        "--max-overtime-probability 0.5",
    ],
)
def test_other_commands_name_no_folder(showup, folder, line):
    (folder / "two.toml").write_text("servers = 2")
    (folder / "other").symlink_to("Qzxv too")
    passed_on(showup, folder, f"{line} {QUICKLY.removesuffix(' --days 100')}", *MEANINGS)


def test_a_sweep_names_no_folder(showup, folder):
    (folder / "sweep.toml").write_text('task = "evaluate"\nschedule = [0, 1]\ngrid.show = [1]')
    passed_on(showup, folder, "sweep ~/sweep.toml --out ~/saved")


@pytest.mark.slow
def test_a_log_gives_lines_and_its_name(showup, folder):
    fitted = passed_on(showup, folder, "fit ~/log.csv --out ~/day.toml --plot ~/a.svg", *CANCELLED)
    reasons = {row["line"]: row["reason"] for row in fitted["left_out"]}
    assert [reasons[line] for line in (30, 31, 32)] == [
        "cancelled",
        "unknown status",
        "unreadable duration",
    ]
    # The file has no text for --cancelled, and still reads its log in the same way.
    checked = passed_on(showup, folder, "backtest ~/log.csv --scenario ~/day.toml --seed 1")
    assert fitted["counted"][0] in checked["notes"]
    page = "optimize --scenario ~/day.toml --times 0,10 --seed 1 --days 100 --report ~/page.html"
    assert passed_on(showup, folder, page)["uncertainty"]
    assert not passed_on(showup, folder, f"{page} --show 0.8,0.9")["backtest"]

    log = folder / "log.csv"
    log.write_text(log.read_text().replace("Seen", "Qzxv saw them"))
    assert "log.csv, cannot be read" in " ".join(passed_on(showup, folder, page)["notes"])
    log.unlink()
    assert "log.csv, cannot be read" in " ".join(passed_on(showup, folder, page)["notes"])


def test_a_digest_stands_for_the_cell_that_was_named(folder):
    su.fit(folder / "log.csv", no_show="ask qzxv").write(folder / "day.toml")
    (stored,) = re.findall(r'no_show = \["(.*)"\]', (folder / "day.toml").read_text())
    plain, again = su.fit(folder / "log.csv"), su.fit(folder / "log.csv", no_show=stored)
    assert again.no_shows == plain.no_shows + 1
    assert f'no_show = ["{stored}"]' in again.to_toml()


def test_logs_with_one_name_are_numbered(folder):
    logs = [folder / "log.csv", folder / "Qzxv too" / "log.csv"]
    for number, log in enumerate(logs):
        text = log.read_text().replace("Doctor", "Remark")
        log.write_text(text.replace("Dr A", f"Dr {number}"))
    fitted = su.fit(logs)
    assert list(fitted.lists) == ["log 1", "log 2"]
    assert MARKER not in json.dumps(fitted.to_dict())


@pytest.mark.parametrize("form", [str, Path])
def test_a_sweep_names_a_schedule_without_its_folder(tmp_path, form):
    files = [tmp_path / folder / "day.csv" for folder in ("secret-a", "secret-b")]
    for gap, file in enumerate(files):
        file.parent.mkdir()
        file.write_text(f"0\n{gap}\n")
    asked, paths = {"service": "constant:3", "workers": 1}, list(map(form, files))
    frame = su.sweep("evaluate", {"schedule": paths}, out=tmp_path / "out-1", **asked)
    su.sweep("evaluate", {"show": [1]}, schedule=paths[0], out=tmp_path / "out-2", **asked)
    assert dict(zip(frame.schedule, frame.mean_wait, strict=True)) == {
        "day.csv": 1.5,
        "day.csv 2": 1,
    }
    assert not any("secret" in file.read_text() for file in tmp_path.glob("out-*/*.*"))
