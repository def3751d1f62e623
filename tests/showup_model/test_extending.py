"""A new measure or source of noise needs only its own definition, as CONTRIBUTING.md says."""

import dataclasses
import re

import numpy as np
import pytest

import showup as su
from showup.cli.options import ModelOptions
from showup_model.laws import base, continuous
from showup_model.measures import MEASURES, Kind, Measure
from showup_model.noise import SOURCES
from sim import totals
from sim.statistics.certainty import fixed_waits, is_fixed_day, never_waits

from support import ROOT, within_chance

LAW, MEASURE, FORMULA, TOTAL, _ = re.findall(
    r"^```(?:py|text)\n(.*?)^```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.M | re.S
)


def test_the_guides_law_can_be_named_and_has_exact_waits(monkeypatch):
    monkeypatch.setitem(base.NAMED_LAWS, "rayleigh", None)  # So that it is removed afterwards.
    exec(LAW, dict(vars(continuous)))
    day, times = su.Scenario(3, 0.8, "rayleigh:mean=10"), [0, 8, 16]
    same = su.Scenario(3, 0.8, su.Weibull(10, day.service.sd))  # A Weibull law of shape 2.
    exact = su.evaluate(day, times).waits
    assert exact == pytest.approx(su.evaluate(same, times).waits, abs=1e-3)
    run = su.simulate(day, times, replications=20_000, rng=0)
    assert within_chance(run.waits, run.waits_se, exact)


@pytest.fixture
def longest_wait(monkeypatch):
    names = vars(totals) | {"Measure": Measure, "Kind": Kind}
    exec(f"measure, = {MEASURE}\nformula = {{{FORMULA}}}\n{TOTAL}", names)
    monkeypatch.setitem(MEASURES, "longest_wait", names["measure"])
    monkeypatch.setitem(totals.FORMULAS, "longest_wait", names["formula"]["longest_wait"])
    monkeypatch.setattr(totals.DayTotals, "longest_wait", names["longest_wait"], raising=False)


def test_the_guides_measure_is_simulated_compared_and_limited(longest_wait):
    day, times, run = su.Scenario(3, service=su.Constant(10)), [0, 6, 12], {"rng": 0}
    assert su.simulate(day, times, replications=10, **run).longest_wait == 8
    assert su.compare(day, times, replications=10, **run).value("yours", "longest_wait") == 8
    assert "longest" not in str(su.evaluate(day, times))
    assert "longest_wait" in su.why_inexact(day, "longest_wait")
    pair = su.Scenario(2)  # The second waits e⁻ˣ after a gap of x, which is the longest wait.
    best = su.optimize(pair, limits={"longest_wait": 0.1}, replications=20_000, **run)
    assert best.schedule.gaps[0] == pytest.approx(np.log(10), rel=0.1)


def test_an_evaluation_has_every_measure_that_can_be_exact():
    exact = su.evaluate(su.Scenario(2), [0, 1])
    assert all(hasattr(exact, name) for name, each in MEASURES.items() if each.can_be_exact)


def test_a_source_of_noise_that_no_method_knows_is_never_passed_over():
    noise = su.Noise()
    vars(noise)["paperwork"] = su.Exponential(3)
    day, times = su.Scenario(2, service=su.Constant(5), noise=noise), su.Schedule([0, 10])
    with pytest.raises(su.InputError, match="no exact answer exists with paperwork"):
        su.evaluate(day, times)
    assert noise.laws() == [su.Exponential(3)]
    assert not any((is_fixed_day(day), never_waits(day, times)[1], fixed_waits(day, times)[1]))


def test_every_source_of_noise_has_a_flag():
    assert set(SOURCES) - {"extra"} <= {field.name for field in dataclasses.fields(ModelOptions)}
