"""Which exact method a scenario gets."""

from contextlib import suppress

import numpy as np

from analytic.enumeration import EnumeratedSolution
from analytic.exponential.solution import ExponentialSolution
from analytic.lattice.recursion import LatticeTooFineError
from analytic.lattice.solution import GridSolution, RefinedSolution, shared_grid
from analytic.solution import Solution
from showup_model import InputError, Scenario, Schedule, checks
from showup_model.deadline import NEVER, Deadline

DEFAULT_TOLERANCE = 1e-4
_FINEST_TOLERANCE = 1e-10
_FINEST_GRID = 1e-5  # in mean services


def checked_tolerance(tolerance: float) -> float:
    if checks.fraction("tolerance", tolerance) < _FINEST_TOLERANCE:
        raise InputError(f"tolerance must be at least {_FINEST_TOLERANCE:g}, got {tolerance:g}")
    return tolerance


def is_discrete(scenario: Scenario) -> bool:
    return all(law.atoms is not None for law in scenario.distinct_laws)


def solve(
    scenario: Scenario, schedule: Schedule, tolerance: float, deadline: Deadline = NEVER
) -> Solution:
    """The work ahead of each customer, then of one or two phantoms who bring none.

    The first phantom is booked with the last customer, and so waits for end − t_n. With a closing
    time, a second is booked then, or at t_n if that is later, and so waits for the overtime.
    """
    gaps, shows = np.concatenate((schedule.gaps, [0.0])), scenario.show_rates
    if scenario.close is not None:
        gaps = np.append(gaps, max(scenario.close - schedule.times[-1], 0.0))
        shows = np.append(shows, 0.0)
    unit = scenario.mean_service
    if scenario.has_exponential_service:
        return ExponentialSolution(gaps, shows, unit)

    laws = (*scenario.laws, scenario.laws[-1])[: len(gaps)]  # A phantom never shows.
    if is_discrete(scenario):
        if listed := EnumeratedSolution.if_small(gaps, shows, laws, unit):
            return listed
        if step := shared_grid(scenario.distinct_laws, gaps, _FINEST_GRID * unit):
            with suppress(LatticeTooFineError):
                return GridSolution(gaps, shows, laws, step)
    return RefinedSolution(gaps, shows, laws, unit, tolerance, deadline)
