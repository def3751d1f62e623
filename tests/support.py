"""Helpers that several test files use."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import showup as su
import sim

ROOT = Path(__file__).resolve().parent.parent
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


def column(values, dtype=float):
    return np.array(values, dtype)[:, None].copy()


def one_day(engine, times, services, shows=None, scenario=None, **noise):
    """Run an engine on a day whose draws are written out by hand."""
    shows = [True] * len(times) if shows is None else shows
    arm = sim.Arm(scenario or su.Scenario(len(times)), su.Schedule(times))
    return ENGINES[engine](arm, sim.Draws(column(shows, bool), column(services), **noise))
