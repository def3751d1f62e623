"""Sweeps with the user's own function, engine, measures and claims, and on the same days."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import showup as su

from support import halved, longest_wait

SHOWS = {"show": [0.8, 0.801, 0.802, 0.803]}


class Patient(su.Behaviour):
    def __init__(self, patience):
        self.patience = patience

    def gives_up_after(self, visitor):
        return self.patience


def test_on_the_same_days_neighbours_differ_by_their_settings_alone():
    day = {"customers": 10, "schedule": "equal"}
    exact = su.sweep("evaluate", SHOWS, **day).mean_wait.diff()
    apart, together = (
        su.sweep("simulate", SHOWS, replications=20_000, rng=1, same_days=same, **day)
        for same in (False, True)
    )
    assert (apart.seed.nunique(), together.seed.nunique()) == (4, 1)
    assert (together.mean_wait.diff() - exact).abs().max() < together.mean_wait_se.min() / 2


def test_same_days_is_a_key_and_a_flag_and_is_recorded(showup, tmp_path):
    text = 'task = "simulate"\nseed = 1\ncustomers = 2\nreplications = 9\n[grid]\nshow = [0.5, 1]'
    (tmp_path / "apart.toml").write_text(text)
    (tmp_path / "same.toml").write_text(f"same_days = true\n{text}")
    flagged = showup("sweep apart.toml --same-days --out out --json").json["rows"]
    assert flagged == showup("sweep same.toml --json").json["rows"]
    assert showup("sweep apart.toml --out out").refused("other settings")


@pytest.mark.slow
def test_a_function_gets_its_settings_and_a_seed():
    def throw(sides, rng, bonus=0):
        return {"sum": np.random.default_rng(rng).integers(sides) + bonus, "sides": sides}

    frame = su.sweep(throw, {"sides": [6, 1000]}, bonus=10, rng=1)
    assert list(frame) == ["cell", "sides", "sum", "seed", "error"]
    assert frame["sum"][1] == throw(1000, int(frame.seed[1]), 10)["sum"]
    assert_frame_equal(su.sweep(throw, {"sides": [6, 1000]}, bonus=10, rng=1, workers=2), frame)
    assert su.plot(frame).get_ylabel() == "Sum"


def test_a_function_that_names_a_scenario_has_it_built():
    def cost(scenario, schedule, costs, stretch, show):
        assert show == scenario.show
        return su.evaluate(scenario, stretch * schedule.times, costs)

    grid = {"show": [0.5], "service.mean": [2], "gamma": [0.3], "stretch": [1, 3]}
    frame = su.sweep(cost, grid, scenario=su.Scenario(3), schedule="equal")
    day = su.Scenario(3, 0.5, su.Exponential(2))
    assert frame.cost[1] == su.evaluate(day, [0, 6, 12], su.Costs.from_gamma(0.3)).cost


@pytest.mark.parametrize(
    ("returned", "values"),
    [
        (np.float32(2), [2]),
        (pd.Series({"value": 2}), [2]),
        ([{"value": 1}, {"value": 2}], [1, 2]),
        (pd.DataFrame({"value": [1, 2]}), [1, 2]),
    ],
)
def test_a_function_may_return_a_number_or_rows(returned, values):
    assert su.sweep(lambda x: returned, {"x": [0]}).value.tolist() == values


@pytest.mark.parametrize(
    ("function", "error"),
    [
        (lambda x: None, "must return a number"),
        (lambda x: [], "must return a number"),
        (lambda x: {"a": object()}, "a cell holds numbers"),
        (lambda x: {"x": 5}, "a column of the sweep's own"),
        (lambda x: {"error": 0.1}, "a column of the sweep's own"),
        (lambda x: np.inf, "cannot hold"),
        (lambda x: 1 / x, "ZeroDivisionError"),
    ],
)
def test_a_bad_answer_fails_its_cell(function, error):
    assert error in su.sweep(function, {"x": [0]}).error[0]


@pytest.mark.parametrize(
    ("task", "settings", "message"),
    [
        (lambda cell: 1, {}, "needs 'cell'"),
        (lambda x: 1, {"y": 1}, "unknown setting"),
        (lambda scenario, x: 1, {"customers": 2, "gamma": 0.5}, "unknown setting"),
        (None, {}, "unknown task"),
    ],
)
def test_a_function_that_does_not_fit_its_settings_is_refused(task, settings, message):
    with pytest.raises(su.InputError, match=message):
        su.sweep(task, {"x": [0]}, **settings)


@pytest.mark.slow
def test_engines_measures_and_claims_go_into_every_task():
    day, own = su.Scenario(3, 0.8), {"longest": longest_wait}
    options = {"scenario": day, "replications": 200, "rng": 1}
    grid = {"engine": [Patient(1), halved]}
    frame = su.sweep("simulate", grid, schedule=[0, 0, 0], measures=own, workers=2, **options)
    assert frame.engine.tolist() == ["Patient(patience=1)", "halved"]
    again = su.simulate(
        day, [0, 0, 0], engine=Patient(1), measures=own, replications=200, rng=int(frame.seed[0])
    )
    assert (frame.longest[0], frame.gave_up_share[0]) == (again.longest, again.gave_up_share)

    late = {"late": {"late_start": 1}}
    assert su.sweep("stress", grid, measures=own, disturbances=late, **options).longest.max() > 1
    searched = su.sweep("optimize", {"engine": [halved]}, **options)
    assert (searched.optimality_gap[0], searched.error[0]) == (None, None)
    assert "the standard model" in su.sweep("simulate", grid, **options).notes[1]

    def formula(scenario, schedule):
        return {"longest": scenario.noise.late_start.mean}

    grid = {"late_start": [su.Exponential(1), su.Exponential(2)], "customers": [1, 2]}
    options = {"schedule": "equal", "engine": "compiled", "tolerance": 1, "rng": 1}
    judged = su.sweep("validate", grid, measures=own, claimed=formula, **options)
    assert judged.verdict.tolist() == ["agree", "disagree"] * 2


def test_a_measure_may_not_share_its_name_with_a_setting_of_the_grid():
    with pytest.raises(su.InputError, match="clash"):
        su.sweep("simulate", SHOWS, customers=2, measures={"show": longest_wait})


def test_a_columns_name_is_no_formula_in_a_spreadsheet(tmp_path):
    su.sweep(lambda x: {"=1+1": x}, {"x": [1]}, out=tmp_path)
    assert "'=1+1" in (tmp_path / "results.csv").read_text()
