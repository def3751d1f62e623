"""Chooses the exact method for a day, and runs it.

`_solve` removes one source of noise at a time and calls itself on the simpler day that is left. So
sources combine without any code for each combination.
"""

import enum
from contextlib import suppress
from functools import partial

import numpy as np

from analytic.day import Day
from analytic.methods.enumeration import EnumeratedSolution
from analytic.methods.exponential.phases import Phases, phases_of
from analytic.methods.exponential.pool import PoolSolution
from analytic.methods.exponential.solution import ExponentialSolution
from analytic.methods.late_start import DelayedSolution, opened_at
from analytic.methods.lattice.refinement import Plan, RefinedSolution
from analytic.methods.lattice.solution import GridSolution, plan_for, shared_grid
from analytic.methods.lattice.split import LatticeTooFineError
from analytic.methods.mixing.solution import MixedSolution
from analytic.methods.mixing.sources import mixed_source
from analytic.methods.single_server import SingleServer
from analytic.methods.solution import Solution
from analytic.methods.stepping import offsets, walk_ins
from showup_model import InputError, Scenario, checks
from showup_model.deadline import NEVER, Deadline

DEFAULT_TOLERANCE = 1e-4
_FINEST_TOLERANCE = 1e-10
_FINEST_GRID = 1e-5  # in mean services


class _Care(enum.Enum):
    """How much effort a day deserves, beyond what its tolerance requires."""

    SPARE_DIGITS = "the day that was asked for, which gets more digits while they are cheap"
    PLAIN = "one of a few days in an average"
    THRIFTY = "one of hundreds in an average, which smooths over each day's point masses"


def checked_tolerance(tolerance: float) -> float:
    """Check the largest numerical error that a user allows, as a share of the mean service."""
    if checks.fraction("tolerance", tolerance) < _FINEST_TOLERANCE:
        raise InputError(f"tolerance must be at least {_FINEST_TOLERANCE:g}, got {tolerance:g}")
    return tolerance


def is_discrete(scenario: Scenario) -> bool:
    return all(law.atoms is not None for law in scenario.distinct_laws)


def is_memoryless(scenario: Scenario) -> bool:
    """Whether the number present determines the law of the work left, once the servers open."""
    noise = scenario.noise
    return scenario.has_exponential_service and not (noise.time_away or noise.offset)


def is_textbook(scenario: Scenario) -> bool:
    """Whether there is one server, exponential service and no noise.

    Such a day is solved so quickly that the general checks would add noticeably to its time.
    """
    return scenario.has_exponential_service and not scenario.complications


def solve(day: Day, tolerance: float, deadline: Deadline = NEVER) -> Solution:
    """Solve a day that `capabilities` accepts, with errors within `tolerance` mean services."""
    # The idle time sums the error over the servers.
    allowed = tolerance * day.scenario.mean_service / day.scenario.servers
    return _solve(day, allowed, deadline, _Care.SPARE_DIGITS)


def stepping_plan(day: Day) -> Plan | None:
    """The plan for a method in `stepping`, or None if the day does not need one."""
    scenario, noise = day.scenario, day.scenario.noise
    if noise.offset:
        return offsets.plan_for(day, noise.offset)
    if noise.walk_ins and (noise.late_start or not is_memoryless(scenario)):
        return walk_ins.plan_for(day)
    return None


def fixed_opening(scenario: Scenario) -> float | None:
    """The length of the late start if it is the same every day, and otherwise None.

    It is also None with offsets, since the late start then cannot be replaced by later bookings.
    """
    late = scenario.noise.late_start
    return max(late.mean, 0.0) if late and not late.sd and not scenario.noise.offset else None


def _solve(day: Day, allowed: float, deadline: Deadline, care: _Care) -> Solution:
    """`allowed` is the largest error in a mean, in units of time."""
    scenario, unit, spare = day.scenario, day.scenario.mean_service, care is _Care.SPARE_DIGITS
    if is_textbook(scenario):
        moments = np.concatenate((day.times, day.marks))
        shows = np.concatenate((scenario.show_rates, [0.0]))
        return ExponentialSolution(moments[1:] - moments[:-1], shows, Phases(unit))
    if source := mixed_source(day):
        thrifty = care is _Care.THRIFTY or source.has_many_kinks
        solve_one = partial(
            _solve, deadline=deadline, care=_Care.THRIFTY if thrifty else _Care.PLAIN
        )
        return MixedSolution(day, source, solve_one, allowed, deadline)
    if (opening := fixed_opening(scenario)) is not None:
        opened = opened_at(day, opening)
        return DelayedSolution(day, opened, _solve(opened, allowed, deadline, care))
    if plan := stepping_plan(day):
        return RefinedSolution(plan, allowed, deadline, spare_digits=spare)
    if scenario.servers > 1 or scenario.noise.walk_ins:
        return PoolSolution(day)

    system, thrifty = SingleServer.of(scenario), care is _Care.THRIFTY
    gaps = system.gaps(day)
    if not system.delays and (phases := phases_of(scenario)):
        return ExponentialSolution(gaps, system.shows, phases)
    if system.is_discrete:
        if listed := EnumeratedSolution.if_small(system, gaps, unit, thrifty=thrifty):
            return listed
        if not thrifty and (step := shared_grid(system.all_laws, gaps, _FINEST_GRID * unit)):
            with suppress(LatticeTooFineError):
                return GridSolution(system, gaps, step)
    plan = plan_for(system, gaps, unit, in_a_hurry=deadline is not NEVER, thrifty=thrifty)
    return RefinedSolution(plan, allowed, deadline, spare_digits=spare)
