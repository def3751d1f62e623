"""Any argument of any public function, given an ordinary value of an unexpected kind.

The value is refused by the argument's name, or gives the answer of the plain value that it stands
for. It is never read as something else.
"""

import datetime
import decimal
import inspect
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import showup as su
from showup_model.presentation.result import plain

from support import ROOT, ticking

DAY, TIMES = su.Scenario(2, 0.8, su.Exponential(2), close=4), [0, 1]
SEED = {"rng": 1}
FEW = {"replications": 5, **SEED}
LOG = ROOT / "examples" / "two_doctors" / "visits.csv"
THREAD = ThreadPoolExecutor(1)  # Or else each `workers` would start processes.
CALLS = {
    su.Scenario: {"customers": 2},
    su.Schedule: {"times": TIMES},
    su.Schedule.from_gaps: {"gaps": [1]},
    su.Costs: {},
    su.Noise: {},
    su.Interruptions: {"probability": 0.1, "duration": 1},
    su.Empirical: {"values": [1, 2]},
    su.Lognormal: {"mean": 1, "sd": 1},
    su.Triangular: {"low": 1, "mode": 2, "high": 3},
    su.evaluate: {"scenario": DAY, "schedule": TIMES},
    su.evaluate(DAY, TIMES).wait_cdf: {"wait": 1},
    su.evaluate(DAY, TIMES).wait_quantile: {"level": 0.5},
    su.simulate: {"scenario": DAY, "schedule": TIMES, **FEW},
    su.simulate(DAY, TIMES, **FEW).interval: {"name": "cost"},
    su.simulate(DAY, TIMES, **FEW).wait_cdf: {"wait": 1},
    su.trace: {"scenario": DAY, "schedule": TIMES, **SEED},
    su.optimize: {"scenario": DAY},
    su.rule: {"name": "equal", "scenario": DAY},
    su.compare: {"scenario": DAY, "schedules": {"a": TIMES, "b": TIMES}, **FEW},
    su.stress: {"scenario": DAY, "schedules": ["equal", TIMES], "disturbances": {"x": {}}, **FEW},
    su.stress_curve: {"scenario": DAY, "schedules": ["equal", TIMES], "sizes": [0, 1], **FEW},
    su.validate: {"scenario": DAY, "schedule": TIMES, "tolerance": 5, "engine": "compiled"} | SEED,
    su.tradeoff: {"scenario": su.Scenario(1)},
    su.capacity: {"scenario": DAY, "max_wait": 9, "max_overtime_probability": 0.01},
    su.overbook: {"scenario": su.Scenario(1), "revenue": 0.5},
    su.reschedule: {"scenario": DAY, "schedule": TIMES, "now": 0.5},
    su.no_show_cost: {"scenario": DAY},
    su.why_inexact: {"scenario": DAY},
    su.sweep: {"task": "evaluate", "grid": {"customers": [2]}, "executor": THREAD, **SEED},
    su.read_sweep: {"folder": ROOT / "tests" / "compatibility" / "format_1" / "sweep"},
    su.read_scenario: {"path": ROOT / "examples" / "clinic.toml"},
    su.read_schedule: {"path": ROOT / "examples" / "template.csv"},
    su.read_lists: {"path": ROOT / "examples" / "template.csv"},
    su.write_lists: {"path": "out.csv", "lists": {"A": su.Schedule(TIMES)}},
    su.read_claims: {"path": ROOT / "examples" / "claims.toml", "customers": 2},
    su.write_schedule: {"schedule": su.Schedule(TIMES), "path": "out.csv"},
    su.fit: {"path": ROOT / "examples" / "visits.csv"},
    su.backtest: {"log": LOG, "list": "Dr A", **SEED},
    su.uncertainty: {"fit": su.fit(LOG), "scenario": DAY, "schedules": TIMES, **SEED},
    su.best_policy: {"scenario": DAY},
    su.best_policy(DAY).gap: {"customer": 0, "present": 1},
    su.Policy: {"times": TIMES, "replan": print},
    su.replanning: {"scenario": DAY, "schedule": TIMES},
    su.plot: {"result": su.evaluate(DAY, TIMES)},
}
DEFAULT = object()
# Each odd value, and then the plain values that it may stand for.
ODD = {
    "None": (None, DEFAULT),
    "True": (True, "True"),
    "no text": ("", DEFAULT),
    "text": ("text",),
    "bytes": (b"1",),
    "-1": (-1, "-1", su.Constant(-1)),
    "nan": (np.nan,),
    "float32": (np.float32(2), 2),
    "array of no shape": (np.array(2), 2),
    "complex": (1j,),
    "decimal": (decimal.Decimal(2), 2),
    "[]": ([], DEFAULT),
    "ragged": ([[1, 2], [3]],),
    "Nones": ([None, None],),
    "{}": ({}, DEFAULT),
    "set": ({1, 2},),
    "dict": ({1: 2},),
    "object": (object(),),
    "matrix": (np.ones((2, 2)), [[1, 1], [1, 1]]),
    "masked": (np.ma.array([0, 1], mask=[0, 1]), [0, np.nan]),
    "series with a gap": (pd.Series([1, None], dtype="Int64"), [1, np.nan]),
    "series": (pd.Series([1, 2], index=["b", "a"]), [1, 2]),
    "frame": (pd.DataFrame({"a": [1, 2]}),),
    "NA": (pd.NA,),
    "NaT": (pd.NaT,),
    "duration": (datetime.timedelta(minutes=1),),
    "numpy duration": (np.timedelta64(1, "m"),),
    "durations": (pd.to_timedelta([0, 1], unit="m"),),
    "dates": (pd.date_range("2026-01-05", periods=2).to_numpy(),),
}
STATUSES = ("attended", "no_show", "cancelled")
# What an odd value stands for in some arguments only.
ALSO_STANDS_FOR = {
    ("low", "-1"): -1.0,
    ("wait", "-1"): -1.0,
    ("wait", "[]"): (),
    ("gaps", "[]"): (),
    ("present", "[]"): (),
    ("overdue", "[]"): (),
    ("out", "text"): Path("text"),
    **{(name, "set"): [1, 2] for name in STATUSES},
    **{(name, "text"): ["text"] for name in STATUSES},
}
# Here the value is not odd at all, and other tests check what it does.
ORDINARY = {("label", "text"), ("measure", "text"), ("measure", "no text"), ("against", "True")}
# The file in `CALLS` has no use for these, so no value of theirs may change the answer.
UNUSED = {su.read_claims: ("customers", "decimal", "sheet"), su.fit: ("unit", "decimal", "sheet")}
# A message may call an argument by one of these words.
SYNONYMS = {
    "schedule": ("times", "rule"),
    "schedules": ("schedule", "rule"),
    "name": ("measure", "rule"),
    "measures": ("measure",),
    "limits": ("limit",),
    "lists": ("list",),
    "disturbances": ("disturbance",),
    "against": ("disturbance",),
    "turnover": ("interruptions",),
    "settings": ("key",),
    "log": ("path",),
    "path": ("file",),
    "result": ("no plot",),
    "start": ("clock times",),
}


@pytest.fixture
def answer(function, tmp_path, monkeypatch):
    """What the function returns and writes with one argument changed, or else its refusal."""
    monkeypatch.chdir(tmp_path)

    def call(name, value):
        try:
            with ticking(0):
                returned = function(**CALLS[function] | {name: value})
        except su.InputError as refusal:
            assert not any(tmp_path.iterdir()), f"{name} was refused after a file was written"
            return refusal
        if isinstance(returned, plt.Axes):
            drawn = [(each.get_label(), each.get_xydata()) for each in returned.lines]
            returned = drawn, returned.get_legend_handles_labels()[1]
            plt.close("all")
        written = {path.name: path.read_bytes() for path in tmp_path.glob("**/*.csv")}
        for path in list(tmp_path.iterdir()):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        return plain(returned), written

    return call


def is_named(refusal, name, value):
    """Whether it is one line that names the argument, or the file that the argument gave."""
    message = str(refusal).lower().replace("-", " ").replace("_", " ")
    words = [name.replace("_", " "), *SYNONYMS.get(name, ())]
    if isinstance(value, str) and value and name in ("path", "folder", "log", "scenario"):
        words.append(value)
    return "\n" not in message and any(word in message for word in words)


def plain_values(function, parameter, kind):
    """What this kind of odd value may stand for, as this parameter."""
    if parameter.name in UNUSED.get(function, ()):
        return [CALLS[function].get(parameter.name, parameter.default)]
    values = [parameter.default if each is DEFAULT else each for each in ODD[kind][1:]]
    values.append(ALSO_STANDS_FOR.get((parameter.name, kind), parameter.empty))
    return [each for each in values if each is not parameter.empty]


def is_ordinary(parameter, kind):
    is_flag = kind == "True" and "bool" in str(parameter.annotation)
    is_default = kind == "None" and parameter.default is None
    return is_flag or is_default or (parameter.name, kind) in ORDINARY


@pytest.mark.slow
@pytest.mark.parametrize("function", CALLS, ids=lambda each: each.__qualname__)
def test_an_odd_value_is_refused_by_name_or_read_as_what_it_stands_for(function, answer):
    faults = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        for kind, (value, *_) in ODD.items():
            if is_ordinary(parameter, kind):
                continue
            found = answer(name, value)
            if isinstance(found, su.InputError):
                if not is_named(found, name, value):
                    faults.append(f"{name} ({kind}) is not named in: {found}")
            elif all(found != answer(name, v) for v in plain_values(function, parameter, kind)):
                faults.append(f"{name} ({kind}) is read as something else")
    assert not faults, "\n".join(faults)


def other_forms(value):
    """The same value, as numpy, pandas or a user might hold it."""
    if isinstance(value, list) and not any(isinstance(each, str | list) for each in value):
        backwards = range(len(value))[::-1]
        series = pd.Series(value, index=backwards, dtype="Int64")
        return [tuple(value), np.array(value, np.float32), np.ma.array(value), series]
    if isinstance(value, int | float | str):
        return [np.array(value)[()]]
    return [str(value)] if isinstance(value, Path) else []


@pytest.mark.parametrize(
    "function",
    [function for function, given in CALLS.items() if any(map(other_forms, given.values()))],
    ids=lambda each: each.__qualname__,
)
def test_another_form_of_a_good_value_gives_the_same_answer(function, answer):
    expected = answer(*next(iter(CALLS[function].items())))
    assert not isinstance(expected, su.InputError)
    for name, value in CALLS[function].items():
        for form in other_forms(value):
            assert answer(name, form) == expected, (name, form)


def test_durations_as_times_are_refused_with_the_way_out():
    for times in (pd.to_timedelta([0, 15], unit="m"), np.array([0, 15], "m8[ns]")):
        with pytest.raises(su.InputError, match="divide it by your unit"):
            su.Schedule(times)


@pytest.mark.parametrize(
    "form",
    [
        lambda waits: np.ma.array(np.nan_to_num(waits), mask=np.isnan(waits)),
        lambda waits: pd.DataFrame(waits).astype("Float64"),
        lambda waits: np.where(np.isnan(waits), None, waits).tolist(),
    ],
)
def test_missing_waits_are_no_shows_in_any_form(form):
    waits = su.simulate(DAY, TIMES, replications=20_000, rng=1, keep=True).daily_waits
    result = su.validate(DAY, TIMES, observed=form(waits))
    assert result.verdict == "agree"
    assert_array_equal(result.trials[0].shows, (~np.isnan(waits)).sum(axis=0))


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.RandomState])
def test_other_generators_give_a_seed(kind):
    first, again = (su.simulate(DAY, TIMES, **FEW | {"rng": kind(1)}).seed for _ in range(2))
    assert first == again


def test_one_mean_service_may_stand_for_a_schedules_column():
    assert su.evaluate(su.Scenario(2), su.Schedule([0, 0], mean_service=5)).waits[1] == 5
