"""The derivative of the exact cost with respect to each appointment time."""

from functools import partial
from itertools import count

import numpy as np

from analytic.day import Day
from analytic.methods.breaks import split_of
from analytic.methods.choice import DEFAULT_TOLERANCE, is_memoryless
from analytic.methods.totals import day_totals, solved
from analytic.optimization.cost_model import delay_rate
from analytic.optimization.queue_cost import DayCost, DayParts
from analytic.optimization.surrogates import surrogate
from showup_model import Costs
from showup_model.arrays import Floats
from showup_model.deadline import NEVER

# Two lattices agree if no entry of the gradient differs by more than this share of `delay_rate`.
_SETTLED = 1e-4
# How far a finite difference moves a time each way, in mean services. A cost with numerical error
# needs the wide one, or that error would swamp the difference.
_FINE_DIFFERENCE_STEP, _WIDE_DIFFERENCE_STEP = 1e-5, 1e-2


def gradient_of(day: Day, costs: Costs) -> Floats:
    """The gradient: on ever finer lattices for a `SingleServer`, else by finite differences."""
    scenario = day.scenario
    if scenario.servers > 1 or scenario.noise.offset or scenario.noise.walk_ins:
        return _by_differences(day, costs)
    split = split_of(day.times, scenario)
    gradient = np.full(len(day.times), np.inf)
    for level in count():
        make = partial(surrogate, costs=costs, level=level, deadline=NEVER)
        cost = DayCost(DayParts(scenario, lambda each, make=make: make(each).parts), costs)  # type: ignore[misc]
        coarser, gradient = gradient, cost.with_gradient(day.times, split)[1]
        change = np.abs(gradient - coarser).max()
        if change <= _SETTLED * delay_rate(scenario, costs) or make(scenario).is_finest:
            break
    return gradient


def _by_differences(day: Day, costs: Costs) -> Floats:
    """The gradient by finite differences.

    Moving one customer alone could take them past the next. So each moves together with all who
    follow in the same session, and the derivatives of neighbours are subtracted at the end.
    """
    scenario, times = day.scenario, day.times
    has_error = not is_memoryless(scenario) or scenario.noise.pace or scenario.noise.late_start
    difference_step = scenario.mean_service * (
        _WIDE_DIFFERENCE_STEP if has_error else _FINE_DIFFERENCE_STEP
    )

    def cost(moved: Floats) -> float:
        other = Day.of(scenario, moved)
        return day_totals(other, costs, solved(other, DEFAULT_TOLERANCE))["cost"]

    gradient = np.zeros(len(times))
    starts = np.array([*(each.start for each in scenario.breaks), np.inf])
    ends, sessions = [0.0, *(each.end for each in scenario.breaks)], starts.searchsorted(times)
    for i, session in enumerate(sessions):
        moves = (np.arange(len(times)) >= i) & (sessions == session)
        earlier = min(difference_step, times[i] - max(ends[session], times[i - 1] if i else 0.0))
        later = min(difference_step, (starts[session] - times[moves][-1]) / 2)
        gradient[i] = (cost(times + later * moves) - cost(times - earlier * moves)) / (
            later + earlier
        )
    return gradient - np.append(gradient[1:] * (np.diff(sessions) == 0), 0.0)
