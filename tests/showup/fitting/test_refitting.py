"""A fit onto an existing scenario file replaces its estimates, and keeps all else."""

import tomllib
from pathlib import Path

import pytest
from made_up_logs import Clinic

import showup as su

DAY = Path("day.toml")
OWN = """
# What the partners agreed.
[costs]
server = 2  # per minute

[schedules]
today = ["8:30", "8:45"]
"""
TWO = {"Dr A": 1.0, "Dr B": 1.5}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(seed=1, days=3, law=None, by=None, **clinic):
    return su.fit(Clinic(**clinic).write(Path("log.csv"), days, seed=seed), law=law, by=by)


def stored():
    return tomllib.loads(DAY.read_text())


def test_the_command_keeps_what_the_user_added(showup):
    fit().write(DAY)
    top = '# Mornings.\nclose = "12:30"\nbreaks = ["10:00-10:15"]\nlast_booking = "12:00"\n'
    remarked = DAY.read_text().replace("\nservice", "  # too low?\nservice")
    DAY.write_text(top + remarked + OWN)
    later = fit(seed=2, days=4)
    assert showup("fit log.csv --cancelled Off --out day.toml").status == 0
    assert top in DAY.read_text()
    assert f"show = {later.show}  # too low?" in DAY.read_text()
    assert OWN in DAY.read_text()
    assert DAY.read_text().count("# Fitted to") == DAY.read_text().count("to 56 rows") == 1
    setup = su.read_scenario(DAY)
    assert (setup.scenario.show, setup.scenario.close, setup.costs.server) == (later.show, 240, 2)
    assert stored()["log"]["days"] == 4


@pytest.mark.parametrize("law", [None, "empirical"])
def test_writing_twice_changes_nothing(law):
    fitted = fit(law=law, late_start=9, speeds=TWO)
    fitted.write(DAY)
    assert DAY.read_text() == fitted.to_toml()
    fitted.write(DAY)
    assert DAY.read_text() == fitted.to_toml()


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        'show = 0.5\nlate_start = 1\nwalk_ins = 2\n[lists."dr a"]\nthreshold = 7\nservice = "x"',
        "[scenario]\nshow = 0.5\n[noise]\nwalk_ins = 2\n[lists.'Dr A'.scenario]\nthreshold = 7\n",
        "scenario.show = 0.5\nnoise.walk_ins = 2\nlists.'Dr A'.threshold = 7\n[costs]\nserver = 2",
        "[lists.'Dr A']\ntypes.'Dr B'.waiting_cost = 2\nthreshold = 7\n[noise]\nwalk_ins = 2",
        "noise = { walk_ins = 2 }\nlists = { 'Dr A' = { threshold = 7 } }\nlog = { days = 1 }",
        "[lists.'Dr A']\nthreshold = 7\n[noise]\nwalk_ins = 2\n[lists.'Dr B']\n[costs]\nserver = 2",
        "walk_ins = 2\n[service]\nlaw = 'constant'\nvalue = 3\n[lists.'Dr A']\nthreshold = 7",
        "walk_ins = 2\nservice.law = 'constant'\nservice.value = 3\nlists.'Dr A'.threshold = 7",
    ],
)
def test_any_layout_gets_the_estimates_of_a_new_file(text):
    fitted = fit(late_start=9, speeds=TWO, by="Doctor")
    fitted.write("new.toml")
    DAY.write_text(text)
    fitted.write(DAY)
    for name in ("Dr A", "Dr B"):
        new = su.read_scenario("new.toml", customers=2, list=name, walk_ins=2, close=60)
        assert su.read_scenario(DAY, customers=2, list=name, close=60).scenario == new.scenario
    assert su.read_scenario(DAY, customers=2, list="Dr A", close=60).threshold == 7
    assert stored()["types"] == tomllib.loads(fitted.to_toml())["types"]


def test_an_earlier_estimate_goes_unless_the_user_changed_it(showup):
    fit(late_start=9, speeds=TWO, by="Doctor").write(DAY)
    law = stored()["lists"]["Dr B"]["service"]
    before, _, after = DAY.read_text().partition('[lists."Dr B"]')
    DAY.write_text(f'{before}[lists."Dr B"]{after.replace(law, "constant:20", 1)}')
    fit(seed=2)
    notes = showup("fit log.csv --out day.toml --json").json["notes"]
    assert "The file keeps what it had for: lists.Dr B.service." in notes[1]
    assert "late_start" not in stored()["noise"]
    assert "types" not in stored()
    assert stored()["lists"] == {"Dr B": {"service": "constant:20"}}
    assert "by" not in stored()["log"]


def test_what_a_log_cannot_estimate_stays():
    first = fit(late_start=9)
    first.write(DAY)
    Path("timed.csv").write_text("Duration (min)\n8\n11\n17\n")
    su.fit("timed.csv").write(DAY)
    day = su.read_scenario(DAY, customers=2).scenario
    assert (day.show, day.service.mean) == (first.show, 12)
    assert day.noise.late_start.mean == pytest.approx(first.late_start.value, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (
            '[noise]\ninterruptions = "0.96,constant:2"\n[log]\nfiles = ["a.csv"]\nbookings = 9',
            False,
        ),
        ('interruptions = "1,3"', False),
        ('interruptions = "0.1,constant:9"', True),
    ],
)
def test_the_turnover_does_not_count_twice(text, kept):
    DAY.write_text(text)
    fit(turnover=3).write(DAY)
    noise = su.read_scenario(DAY, customers=2).scenario.noise
    assert noise.turnover
    assert bool(noise.interruptions) == kept


@pytest.mark.parametrize("text", ['[project]\nname = "mine"', "Dear all,", "types.New = 3"])
def test_a_file_of_another_kind_is_refused(showup, text):
    DAY.write_text(text)
    assert showup("fit missing.csv --out day.toml").refused("not a scenario file")
    with pytest.raises(su.InputError, match="not a scenario file"):
        fit().write(DAY)
    assert DAY.read_text() == text


def test_python_does_not_write_over_the_log():
    with pytest.raises(su.InputError, match="is an input"):
        fit().write("log.csv")
