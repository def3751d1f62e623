"""Helpers that several test files use."""

import dataclasses
import itertools
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import showup as su
import sim
from showup_model.deadline import timed_by
from validation.methods import why_simulated

ROOT = Path(__file__).resolve().parents[2]
ENGINES = {"simpy": sim.simpy_engine, "compiled": sim.compiled_engine}

# A correct estimate lies further out than this with probability 1e-6.
Z = stats.norm.isf(1e-6 / 2)

show_rates = st.just(1.0) | st.floats(0.05, 1)
gap_lists = st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0, 5), max_size=9)


def within_chance(estimate, standard_error, truth):
    """Each comparison fails by chance about once in a million."""
    return bool(np.all(np.abs(np.asarray(estimate) - truth) <= Z * standard_error + 1e-12))


def most_by_chance(trials, rate):
    """A count that an event of this rate passes with probability under 1e-4."""
    return stats.binom.isf(1e-4, trials, rate)


def ticking(seconds_per_reading):
    """A block whose deadlines read a clock that moves only when read, and stands still at 0."""
    return timed_by(itertools.count(0.0, seconds_per_reading).__next__)


def column(values, dtype=float):
    return np.array(values, dtype)[:, None].copy()


def one_day(engine, times, services, shows=None, scenario=None, **noise):
    """Run an engine on a day whose draws are written out by hand."""
    shows = [True] * len(times) if shows is None else shows
    arm = sim.Arm(scenario or su.Scenario(len(times)), su.Schedule(times))
    return ENGINES[engine](arm, sim.Draws(column(shows, bool), column(services), **noise))


def longest_wait(visits):
    return np.nanmax(visits.waits, axis=1, initial=0)


def halved(arm, draws):
    """A function engine whose services take half the drawn time."""
    return sim.compiled_engine(arm, dataclasses.replace(draws, services=draws.services / 2))


def withhold_theory(monkeypatch):
    """Let `validate` find no exact answer under any noise, to try it on days whose truth is known.

    A disguise that is truly inexact would need the slower engine, and cannot hide every source.
    """

    def why_not(scenario, *more, **options):
        if scenario.complications:
            return "no exact answer is on offer"
        return why_simulated(scenario, *more, **options)

    monkeypatch.setattr("validation.verification.theory.why_simulated", why_not)


def example(name):
    """The names that a file in examples/behaviours defines."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / "behaviours" / f"{name}.py")))


SOURCES = {
    # Whole numbers make many events fall on one instant, where the engines could part ways.
    "offset": [su.Empirical([-2, -1, 0, 1, 2]), su.Normal(-1, 2)],
    "late_start": [su.Empirical([-1, 1, 2]), su.Exponential(2)],
    "walk_ins": [0.01, 3.0],
    "turnover": [1, (0.9, su.Gamma(1, 0.5))],
    "interruptions": [(0.5, 1), (0.2, su.Exponential(2))],
    "show_correlation": [0.3],
    "pace": [su.Empirical([1, 2]), su.Lognormal(1, 0.3)],
}
laws = st.sampled_from(
    [su.Empirical([0, 1, 2]), su.Constant(1), su.Exponential(2), su.Weibull(1, 1.5)]
)


@st.composite
def noisy_days(draw):
    gaps = draw(st.lists(st.sampled_from([0, 0, 1, 2, 0.3]), max_size=8) | st.just([0, 0, 1] * 20))
    size = len(gaps) + 1

    def one_or_each(values):
        return draw(values | st.lists(values, min_size=size, max_size=size))

    scenario = su.Scenario(
        size,
        one_or_each(show_rates),
        one_or_each(laws),
        close=draw(st.sampled_from([None, 0, 3])),
        servers=draw(st.integers(1, 3)),
        queue=draw(st.sampled_from(["appointment", "arrival"])),
        noise=draw(
            st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in SOURCES.items()})
        ),
    )
    return scenario, su.Schedule.from_gaps(gaps)


@st.composite
def noisy_days_with_breaks(draw):
    """Those days, with later bookings moved past one or two breaks."""
    scenario, schedule = draw(noisy_days())
    times, breaks = schedule.times, []
    for start in draw(st.sampled_from([[0], [1], [2.3], [1, 5], [0.5, 4]])):
        breaks.append(su.Break(start, start + draw(st.sampled_from([0.5, 1, 3]))))
        times = np.where(times < start, times, times - start + breaks[-1].end)
    return dataclasses.replace(scenario, breaks=breaks), su.Schedule(times)
