"""Any argument of any public function, given an ordinary value of the wrong kind."""

import datetime
import decimal
import inspect
from contextlib import suppress

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import showup as su

from support import ROOT

DAY, TIMES = su.Scenario(2, 0.8, su.Exponential(2), close=4), [0, 1]
FEW = {"replications": 5}
LOG = ROOT / "examples" / "two_doctors" / "visits.csv"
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
    su.trace: {"scenario": DAY, "schedule": TIMES},
    su.optimize: {"scenario": DAY},
    su.rule: {"name": "equal", "scenario": DAY},
    su.compare: {"scenario": DAY, "schedules": {"a": TIMES, "b": TIMES}, **FEW},
    su.stress: {"scenario": DAY, "schedules": ["equal", TIMES], "disturbances": {"x": {}}, **FEW},
    su.stress_curve: {"scenario": DAY, "schedules": ["equal", TIMES], "sizes": [0, 1], **FEW},
    su.validate: {"scenario": DAY, "schedule": TIMES, "tolerance": 5, "engine": "compiled"},
    su.tradeoff: {"scenario": su.Scenario(1)},
    su.capacity: {"scenario": DAY, "max_wait": 9, "max_overtime_probability": 0.01},
    su.overbook: {"scenario": su.Scenario(1), "revenue": 0.5},
    su.reschedule: {"scenario": DAY, "schedule": TIMES, "now": 0.5},
    su.no_show_cost: {"scenario": DAY},
    su.why_inexact: {"scenario": DAY},
    su.sweep: {"task": "evaluate", "grid": {"customers": [2]}},
    su.read_sweep: {"folder": "none"},
    su.read_scenario: {"path": ROOT / "examples" / "clinic.toml"},
    su.read_schedule: {"path": ROOT / "examples" / "template.csv"},
    su.read_lists: {"path": ROOT / "examples" / "template.csv"},
    su.write_lists: {"path": "out.csv", "lists": {"A": su.Schedule(TIMES)}},
    su.read_claims: {"path": ROOT / "examples" / "claims.toml", "customers": 2},
    su.write_schedule: {"schedule": su.Schedule(TIMES), "path": "out.csv"},
    su.fit: {"path": ROOT / "examples" / "visits.csv"},
    su.backtest: {"log": LOG, "list": "Dr A"},
    su.uncertainty: {"fit": su.fit(LOG), "scenario": DAY, "schedules": TIMES},
    su.best_policy: {"scenario": DAY},
    su.best_policy(DAY).gap: {"customer": 0, "present": 1},
    su.Policy: {"times": TIMES, "replan": print},
    su.replanning: {"scenario": DAY, "schedule": TIMES},
    su.plot: {"result": su.evaluate(DAY, TIMES)},
}
ODD = [
    None,
    True,
    "",
    "text",
    b"1",
    -1,
    np.nan,
    np.float32(2),
    np.array(2),
    1j,
    decimal.Decimal(2),
    [],
    [[1, 2], [3]],
    [None, None],
    {},
    {1, 2},
    {1: 2},
    object(),
    np.ones((2, 2)),
    np.ma.array([0, 1], mask=[0, 1]),
    pd.Series([1, None], dtype="Int64"),
    pd.Series([1, 2], index=["a", "b"]),
    pd.DataFrame({"a": [1, 2]}),
    pd.NA,
    pd.NaT,
    datetime.timedelta(minutes=1),
    np.timedelta64(1, "m"),
    pd.to_timedelta([0, 1], unit="m"),
    pd.date_range("2026-01-05", periods=2).to_numpy(),
]


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_an_odd_value_is_accepted_or_refused_as_input(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw = []
    for name, parameter in inspect.signature(function).parameters.items():
        for value in ODD if parameter.kind is not parameter.VAR_KEYWORD else ():
            try:
                with suppress(su.InputError):
                    function(**CALLS[function] | {name: value})
            except Exception as error:
                raw.append(f"{name}={value!r:.30}: {error!r:.80}")
            plt.close("all")
    assert not raw, "\n".join(raw)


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
    first, again = (su.simulate(DAY, TIMES, rng=kind(1), **FEW).seed for _ in range(2))
    assert first == again


def test_one_mean_service_may_stand_for_a_schedules_column():
    assert su.evaluate(su.Scenario(2), su.Schedule([0, 0], mean_service=5)).waits[1] == 5
