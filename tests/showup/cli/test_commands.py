import numpy as np
import pytest

import showup as su

from support import ticking

DAY = "--customers 4 --show 0.8"


@pytest.mark.slow
def test_the_main_job(showup):
    done = showup("validate --customers 10 --show 0.8 --gamma 0.5 --seed 1")
    assert done.status == 0
    assert all(
        word in done.out for word in ("Verdict: agree", "simpy", "compiled", "optimal", "0.9166")
    )


@pytest.mark.slow
def test_the_exit_status_tells_the_verdict(showup):
    assert showup(f"validate {DAY} --seed 1 --replications 50").status == 3
    assert showup(f"validate {DAY} --seed 1 --engine compiled --claimed 0,1,1,1").status == 1


def test_json_is_the_results_dict(showup):
    scenario, costs = su.Scenario(3, 0.8, su.Exponential(15)), su.Costs(2, 5)
    line = (
        "--times 0,10,28 --show 0.8 --service exponential:mean=15 --waiting-cost 2 --server-cost 5"
    )
    assert (
        showup(f"evaluate {line} --json").json
        == su.evaluate(scenario, [0, 10, 28], costs).to_dict()
    )
    simulated = su.simulate(scenario, [0, 10, 28], costs, replications=99, rng=4)
    assert showup(f"simulate {line} --days 99 --seed 4 --json").json == simulated.to_dict()


def test_optimize_with_equal_spacing(showup):
    gaps = showup("optimize --customers 3 --show 0.9 --gamma 0.5 --spacing equal --json").json
    np.testing.assert_allclose(gaps["schedule"]["gaps"], 0.80408188)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"evaluate {DAY}",
        f"optimize {DAY}",
        f"simulate {DAY}",
        f"simulate {DAY} --trace",
        f"validate {DAY} --engine compiled --seed 1",
        "compare --times now=0,1,2 --times 0,0,2",
        f"no-shows {DAY}",
        f"stress {DAY} --days 200",
        f"stress {DAY} --days 200 --curve walk-ins --sizes 0,2",
        f"stress {DAY} --days 200 --disturbance late-start=2 --disturbance service_factor=1.2",
        f"tradeoff {DAY} --schedule equal",
        f"optimize {DAY} --service gamma:mean=13,sd=5 --slot 5 --start 8:30 --close 9:15",
        f"optimize {DAY} --servers 2 --time-limit 0 --days 100",
        f"validate {DAY} --walk-ins 1 --interruptions 0.1,1 --offset 1 --days 1000",
        f"validate {DAY} --walk-ins 1 --engine compiled --tolerance 0.1 --seed 1",
        "capacity --close 6 --max-wait 1 --max-overtime-probability 0.3",
        "evaluate --times 0",
        "evaluate --times 0,1 --offset normal:mean=0,sd=1",
        f"evaluate {DAY} --walk-ins 1",
        f"optimize {DAY} --late-start exponential:mean=2 --days 100",
        f"optimize {DAY} --servers 2 --service gamma:mean=1,sd=0.5 --time-limit 0 --days 100",
        "validate --times 0 --engine compiled --seed 1",
    ],
)
def test_every_command_prints_json_and_draws(showup, tmp_path, line):
    with ticking(0.01):
        done = showup(f"{line} --json --plot out.png")
    assert (done.status, done.json["format_version"]) == (0, 1)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert [path.name for path in tmp_path.iterdir()] == ["out.png"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate --customers 3 --show 0", "show must be in (0, 1]"),
        ("evaluate --customers 3 --show nan", "nan"),
        ("evaluate --customers 3 --gamma nan", "gamma"),
        ("evaluate --times 0,2,1", "must not decrease"),
        ("evaluate --times 0,x", "'0,x'"),
        ("evaluate --times 0,1 --customers 3", "customers is 3"),
        ("evaluate --times 0,1 --times 0,2", "one schedule"),
        ("evaluate", "--customers"),
        ("evaluate --customers 3 --walk-ins 2 --offset normal:mean=0,sd=1", "use simulate"),
        ("evaluate --customers 3 --service normal:mean=1,sd=1", "lognormal:mean=1,sd=1"),
        ("evaluate --customers 3 --overtime-cost 1", "no close"),
        ("evaluate --customers 3 --show 0.5,0.6", "show has 2 values"),
        ("evaluate --times 8:30,8:45", "clock times need a service law"),
        ("evaluate --times 0,1 --close 12:30", "--start"),
        ("evaluate --customers 3 --schedule baily-welch", "did you mean 'bailey-welch'"),
        ("stress --customers 3 --disturbance walkins=2", "did you mean 'walk_ins'"),
        ("optimize --customers 3 --slot 0", "slot"),
        ("evaluate --customers three", "--customers"),
        ("evaluate --customers 3 --gamma 0.5 --server-cost 2", "not both"),
        ("evaluate --customers 3 --plot out.docx", ".png"),
        ("evaluate --customers 3 --plot nowhere/out.png", "does not exist"),
        ("evaluate --custmers 3", "--custmers"),
        ("optimize --customers 3 --server-cost 0", "free"),
        ("optimize --customers 10001", "10,000"),
        ("validate --times 0,1 --observed missing.csv", "missing.csv"),
        ("compare --times a=0,1 --times a=0,2", "two schedules"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(showup, line, words):
    assert showup(line).refused(words)


LATE = "--show 0.8 --service exponential:mean=10 --late-start exponential:mean=20"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "clock"), [("a.csv", "--start 8:30"), ("a.xlsx", "--start 8:30"), ("a.csv", "")]
)
def test_a_written_schedule_keeps_its_opening(showup, name, clock):
    best = showup(f"optimize --customers 3 {LATE} {clock} --days 10 --out {name} --json").json
    again = showup(f"evaluate {LATE} --schedule {name} --json").json
    assert best["schedule"]["times"][0] > 0
    assert again["schedule"]["times"] == pytest.approx(best["schedule"]["times"])
    assert again["cost"] == pytest.approx(best["cost"], rel=1e-5)
    assert ("--start 08:30" in " ".join(best["notes"])) == bool(clock)
    assert "guessed_opening" not in again["note_codes"]


def test_an_opening_that_was_guessed_is_named(showup):
    line = f"evaluate {LATE} --times 8:40,8:55 --json"
    assert "08:40" in showup(line).note("guessed_opening")
    assert "guessed_opening" not in showup(f"{line} --start 8:30").json["note_codes"]


def test_an_unproven_schedule_is_not_called_the_optimal_one(showup):
    done = showup(f"evaluate {DAY} --servers 2 --json").json
    assert "the best one found" in done["notes"][0]
    assert done["note_codes"][:2] == ["default_schedule", "unproven"]
