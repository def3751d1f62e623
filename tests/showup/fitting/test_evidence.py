"""Commands qualify their results by the log that their scenario was fitted to."""

import shutil
from pathlib import Path

import pytest
from made_up_logs import Clinic

import showup as su
from showup.fitting.resampling import Resamples

pytestmark = pytest.mark.slow

DAY = "--scenario day.toml --times 0,10,20,30"


@pytest.fixture
def log(showup):
    path = Clinic(turnover=3).write(Path("log.csv"), 12, seed=1)
    assert showup("fit log.csv --out day.toml").status == 0
    return path


def test_an_exact_figure_comes_with_the_range_that_the_log_leaves(showup, log):
    done = showup(f"evaluate {DAY} --json")
    low, high = done.json["uncertainty"]["intervals"]["schedule"]["mean_wait"]
    assert low < done.json["mean_wait"] < high
    assert f"{low:.1f} to {high:.1f} min" in done.note("log_range")
    assert done.json == showup(f"evaluate {DAY} --json").json
    assert "uncertainty" not in showup(f"evaluate {DAY} --log none --json").json


def test_a_proposal_gets_a_range_for_its_saving(showup, log):
    ranges = showup("optimize --scenario day.toml --times 0,0,0,0 --json").json["uncertainty"]
    assert 0 < ranges["saving_interval"][0] < ranges["saving"] < ranges["saving_interval"][1]


def test_another_number_of_bookings_gets_a_range_too(showup, log):
    done = showup(
        "capacity --scenario day.toml --close 60 --max-wait 9 --max-overtime-probability 0.5 --json"
    )
    low, high = done.json["uncertainty"]["intervals"]["schedule"]["mean_wait"]
    day = su.read_scenario("day.toml", customers=done.json["customers"]).scenario
    assert low < su.evaluate(day, done.json["schedule"]["times"]).mean_wait < high


def test_a_scenario_that_the_log_contradicts_is_warned_of(showup, log):
    for options in (
        f"{DAY} --turnover none",
        "--times 0,10 --service constant:13 --log log.csv",
    ):
        done = showup(f"evaluate {options} --json")
        assert done.json["backtest"]["verdict"] == "disagree"
        assert "does not match log.csv" in done.note("backtest")


@pytest.mark.parametrize("setting", ["turnover", "interruptions"])
def test_the_turnover_varies_and_is_blamed_whichever_setting_holds_it(log, setting):
    fitted = su.fit(log)
    day = fitted.scenario(2, noise={"turnover": None, setting: (1, 9)})
    resampled = Resamples(fitted, 20, seed=1).scenarios(day, None, None)
    assert len({getattr(each.noise, setting).duration.mean for each in resampled}) == 20
    cause = su.backtest(log, day, rng=1).causes[0]
    assert (cause.name, cause.description.endswith("the scenario has 9")) == ("turnover", True)


def test_the_scenario_and_its_log_can_move_together(showup, log):
    Path("elsewhere").mkdir()
    for name in ("day.toml", "log.csv"):
        shutil.move(name, "elsewhere")
    assert showup("evaluate --scenario elsewhere/day.toml --times 0,9 --json").json["uncertainty"]


def test_a_log_that_is_gone_or_changed_is_said(showup, log):
    Clinic(turnover=3).write(log, 13, seed=1)
    assert "fit it again" in showup(f"evaluate {DAY} --json").note("log_warning")
    log.unlink()
    done = showup(f"evaluate {DAY} --json")
    assert (done.status, done.json["uncertainty"]) == (0, None)
    assert "cannot be read" in done.note("log_warning")
    assert showup(f"evaluate {DAY} --log log.csv").refused("log.csv")


def test_the_log_is_not_overwritten_and_a_broken_table_is_named(showup, log):
    assert showup(f"evaluate {DAY} --out log.csv").refused("log.csv")
    scenario = Path("day.toml")
    scenario.write_text(scenario.read_text().replace("days = 12", "dyas = 12"))
    assert showup(f"evaluate {DAY}").refused("[log]", "dyas")
