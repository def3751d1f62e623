"""Everything that the user docs have shown still exists. `documented.toml` lists it."""

import inspect
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest
import typer

import showup as su
from showup.cli.app import app

from support import ROOT

DOCUMENTED = tomllib.loads(Path(__file__).with_name("documented.toml").read_text("utf-8"))
STORED = Path(__file__).with_name("format_1")
LOG, CLINIC = STORED / "visits.csv", ROOT / "examples" / "clinic.toml"

# The examples pass by position what the docs pass by position.
DAY, TIMES, COSTS = su.Scenario(3, 0.8, su.Exponential(1), close=3), [0, 1, 2], su.Costs(1, 2)
RIVALS = {"spread": [0, 2, 4], "together": [0, 0, 0]}
SHORT = {"replications": 50, "rng": 1}
SLOW = {"slow": {"service_factor": 1.2}}


def noisy(**noise):
    return replace(DAY, noise=noise)


def sweep(name):
    return su.sweep(grid={"show": [0.8]}, schedule=[0, 1], rng=1, **DOCUMENTED["sweeps"][name])


def given_to(run):
    """What a user's code is first called with. `run` passes that on to `keep`."""
    kept = []
    run(lambda *things: kept.append(things))
    return kept[0]


def in_a_measure(keep):
    su.simulate(DAY, TIMES, measures={"own": lambda visits: keep(visits) or visits.end}, **SHORT)


def in_an_engine(keep):
    su.simulate(DAY, TIMES, engine=lambda *both: keep(*both) or su.compiled_engine(*both), **SHORT)


def in_a_behaviour(keep):
    class Watching(su.Behaviour):
        def joins(self, visitor):
            return keep(self, visitor) or True

    su.simulate(DAY, TIMES, engine=Watching, **SHORT)


def in_a_policy(keep):
    su.simulate(DAY, su.Policy(TIMES, lambda now: keep(now) or now.times, every=1), **SHORT)


def unkept_limits():
    with pytest.raises(su.InputError) as raised:
        su.optimize(replace(DAY, last_booking=1), limits={"waits": 0.01})
    return raised.value


EXAMPLES = {
    "scenario": lambda: DAY,
    "schedule": lambda: su.Schedule(TIMES, start="8:30"),
    "evaluate": lambda: su.evaluate(DAY, TIMES, COSTS),
    "simulate": lambda: su.simulate(DAY, TIMES, COSTS, keep=True, **SHORT),
    "simulate_a_policy": lambda: su.simulate(DAY, su.replanning(DAY, TIMES, every=1), **SHORT),
    "optimize": lambda: su.optimize(
        replace(DAY, show=[0.9, 0.8, 0.8]), COSTS, slot=1, order="best", against=SLOW
    ),
    "optimize_under_noise": lambda: su.optimize(noisy(late_start=1), COSTS),
    "optimize_by_simulation": lambda: su.optimize(noisy(offset=su.Normal(0, 1)), COSTS, **SHORT),
    "overbook": lambda: su.overbook(replace(DAY, last_booking=2), COSTS, revenue=5, slot=1),
    "tradeoff": lambda: su.tradeoff(DAY, RIVALS),
    "no_show_cost": lambda: su.no_show_cost(DAY, COSTS),
    "best_policy": lambda: su.best_policy(DAY),
    "reschedule": lambda: su.reschedule(DAY, TIMES, now=0.5, waiting=1),
    "compare": lambda: su.compare(DAY, RIVALS, COSTS, **SHORT),
    "difference": lambda: EXAMPLES["compare"]().difference("spread", "together", "idle"),
    "stress": lambda: su.stress(DAY, RIVALS, COSTS, disturbances=SLOW, **SHORT),
    "stress_curve": lambda: su.stress_curve(
        DAY, RIVALS, disturbance="service_factor", sizes=[0.2, 9], replications=5000, rng=1
    ),
    "validate": lambda: su.validate(DAY, TIMES, COSTS, claimed={"end": 3}, **SHORT),
    "claims_frame": lambda: EXAMPLES["validate"]().claims_frame(),
    "validate_under_noise": lambda: su.validate(noisy(offset=su.Uniform(-1, 1)), TIMES, **SHORT),
    "validate_observed": lambda: su.validate(
        DAY, TIMES, observed=EXAMPLES["simulate"]().daily_waits
    ),
    "fit": lambda: su.fit(ROOT / "examples" / "visits.csv"),
    "backtest": lambda: su.backtest(LOG, settings={"service": "constant:40"}, rng=1),
    "uncertainty": lambda: su.uncertainty(su.fit(LOG), DAY, RIVALS, COSTS, rng=1),
    "add_up": lambda: su.add_up(dict.fromkeys("AB", su.evaluate(DAY, TIMES))),
    "read_lists": lambda: su.read_lists(STORED / "lists.csv")["Dr A"],
    "read_setups": lambda: next(iter(su.read_setups(CLINIC).values())),
    "unkept_limits": unkept_limits,
    "visits": lambda: given_to(in_a_measure)[0],
    "arm": lambda: given_to(in_an_engine)[0],
    "draws": lambda: given_to(in_an_engine)[1],
    "behaviour": lambda: given_to(in_a_behaviour)[0],
    "visitor": lambda: given_to(in_a_behaviour)[1],
    "situation": lambda: given_to(in_a_policy)[0],
    **{f"sweeps.{name}": partial(sweep, name) for name in DOCUMENTED["sweeps"]},
}

# These take some keywords as **options and refuse unknown ones, so only a call can tell.
WITH_OPTIONS = {
    "backtest": lambda **options: su.backtest(LOG, **options),
    "read_scenario": lambda **options: su.read_scenario(CLINIC, **options),
    "read_schedule": lambda **options: su.read_schedule(STORED / "schedule.csv", **options),
    "read_setups": lambda **options: su.read_setups(CLINIC, **options),
    "sweep": lambda **options: su.sweep("evaluate", {"customers": [2]}, **options),
}

COMMAND_LINES = {
    "several_lists": ["--service", "constant:10", "--schedule", STORED / "lists.csv"],
    "a_fitted_scenario": ["--times", "0", "--scenario", STORED / "whole_day.toml"],
}


def each_of(table):
    """Run a test for each name in the table's keys, with all the words that are listed for it."""
    words = {}
    for names, listed in DOCUMENTED[table].items():
        for name in names.split():
            words.setdefault(name, set()).update(listed.split())
    return pytest.mark.parametrize(("name", "words"), words.items(), ids=words)


def attribute(owner, name):
    if isinstance(owner, Mapping):
        owner = list(owner.values())
    if type(owner) in (list, tuple):
        owner = owner[0]
    return getattr(owner, name)


@each_of("names")
def test_a_name_takes_its_keywords(name, words):
    found = attrgetter(name)(su)
    if options := words and words - inspect.signature(found).parameters.keys():
        assert name in WITH_OPTIONS, options
        WITH_OPTIONS[name](**dict.fromkeys(options))


@pytest.mark.slow
@each_of("attributes")
def test_a_result_has_its_attributes(name, words):
    result = EXAMPLES[name]()
    for path in words:
        reduce(attribute, path.split("."), result)


@each_of("columns")
def test_a_table_has_its_columns(name, words):
    result = EXAMPLES[name]()
    assert words <= set(result if isinstance(result, pd.DataFrame) else result.to_frame())


@each_of("json")
def test_json_has_its_keys(name, words, showup):
    assert words <= showup("evaluate --json", *COMMAND_LINES[name]).json.keys()


@each_of("flags")
def test_a_command_takes_its_flags(name, words):
    options = typer.main.get_command(app).commands[name].params
    assert words <= {flag for option in options for flag in option.opts + option.secondary_opts}


@pytest.mark.slow
@pytest.mark.parametrize("name", DOCUMENTED["sweeps"])
def test_a_sweeps_task_takes_its_options(name):
    assert sweep(name)["error"].dropna().tolist() == []


@pytest.mark.parametrize("name", DOCUMENTED["scenario_files"])
def test_a_scenario_file_takes_its_keys(name, tmp_path):
    template = "Time,Doctor,Type\n9:00,Dr A,New\n9:10,Dr A,New\n9:00,Dr B,New\n"
    (tmp_path / "template.csv").write_text(template, "utf-8")
    (tmp_path / "day.toml").write_text(DOCUMENTED["scenario_files"][name], "utf-8")
    assert "today" in su.read_scenario(tmp_path / "day.toml").schedules
