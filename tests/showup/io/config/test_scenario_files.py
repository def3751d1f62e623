import pytest

import showup as su

from support import ROOT

FILE = """
format_version = 1
customers = 3
show = [0.9, 0.8, 0.7]
service = { law = "gamma", mean = 13, sd = 5 }
start = 08:30:00
close = "9:30"

[costs]
gamma = 0.25
overtime = 2

[noise]
late_start = 5
"""


def test_a_file_gives_the_scenario_and_its_costs(tmp_path):
    (tmp_path / "day.toml").write_text(FILE, encoding="utf-16")
    setup = su.read_scenario(tmp_path / "day.toml")
    noise = su.Noise(late_start=su.Constant(5))
    assert setup.scenario == su.Scenario(3, [0.9, 0.8, 0.7], su.Gamma(13, 5), close=60, noise=noise)
    assert (setup.costs, setup.start) == (su.Costs(0.75, 0.25, 2), 510)


def test_flags_override_the_file(showup, tmp_path):
    (tmp_path / "day.toml").write_text(FILE)
    done = showup(
        "evaluate --scenario day.toml --show 1 --server-cost 4 --late-start 0 --times 0,5 --json"
    ).json
    assert (done["scenario"]["customers"], done["scenario"]["show"]) == (2, 1)
    assert done["costs"] == {"waiting": 0.75, "server": 4, "overtime": 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("custmers = 3", "did you mean 'customers'"),
        ("customers = 3\n[noise]\nwalkins = 2", "did you mean 'walk_ins'"),
        ("customers = 3\n[costs]\nwating = 2", "did you mean 'waiting'"),
        ("customers = 3\nnoise = 2", "must be a table"),
        ("customers = 3\nshow = 'most'", "'most'"),
        ("customers = \n", "line 1"),
        ("format_version = 2", "upgrade"),
    ],
)
def test_a_bad_file_is_refused(showup, tmp_path, text, words):
    (tmp_path / "day.toml").write_text(text)
    assert showup("simulate --scenario day.toml").refused(words)


def test_visit_types_go_to_the_customers_of_that_type(showup, tmp_path):
    (tmp_path / "day.toml").write_text(
        'show = 0.5\nservice = "constant:9"\n[types.New]\nshow = 1\nservice = "constant:20"'
    )
    (tmp_path / "day.csv").write_text("time,type\n8:30,new\n8:40,\n")
    scenario = showup("evaluate --scenario day.toml --schedule day.csv --json").json["scenario"]
    assert (scenario["show"], [law["value"] for law in scenario["service"]]) == ([1, 0.5], [20, 9])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clinic.toml", "busy_day.toml"])
def test_the_examples_run(showup, name):
    assert showup("stress --days 200 --scenario", ROOT / "examples" / name).status == 0
