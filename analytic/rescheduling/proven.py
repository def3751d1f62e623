"""The re-plan behind `reschedule`: the best times for the rest of a day, with a bound.

Telling a customer a new time is a nuisance, so any move that saves nothing is undone.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.constrained.exact_models import ExactModel
from analytic.constrained.hasty import CoarseCost
from analytic.constrained.solving import solve
from analytic.lattice.solution import is_smooth
from analytic.line import Line
from analytic.rescheduling.rest import Outlook, RestOfDay
from analytic.rescheduling.unwalled import unwalled_times
from analytic.search import stand_ins
from analytic.search.objective import Objective, usual_rate
from analytic.search.staging import MAX_DISCRETE_CUSTOMERS
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS, NEVER

# The searches are accurate to this share of the cost, so a smaller saving may not be real.
_SETTLED = 1e-6
# As shares of the cost: the bound that the quick search aims for, and the largest that is accepted
# from it.
_TARGET, _CLOSE_ENOUGH = 1e-4, 4e-4
# A move is checked for being worthless if it is shorter than this many mean services, or if it
# saves less than that much time costs.
_SLIGHT = 5e-3


class Replanned(NamedTuple):
    """The new times of the whole day, and the outlook `before` and `after` the change.

    No allowed schedule is cheaper than `after` by more than `gap`.
    """

    times: Floats
    before: Outlook
    after: Outlook
    gap: float = 0.0
    timed_out: bool = False


class _Searched(NamedTuple):
    times: Floats
    outlook: Outlook
    floor: float
    timed_out: bool


def best_rest(rest: RestOfDay, tolerance: float) -> Replanned:
    """Re-plan the rest of a day. `tolerance` is that of its exact evaluations."""
    request, before = rest.request, rest.outlook(rest.times, tolerance)
    if not len(rest.earliest):
        return Replanned(rest.booked, before, before)
    quickly = _unwalled(rest, tolerance)
    times, after, floor, timed_out = quickly or _within_walls(rest, tolerance)
    # The quick search has smooth laws and no wall, so the cost has no flat stretch and any long
    # move gains something. After the other search, any move may be worthless.
    longest = _SLIGHT * request.scenario.mean_service if quickly else math.inf
    noise = before.error + after.error + _SETTLED * after.cost
    if before.cost <= after.cost + noise:
        times, after = rest.times, before
    elif (abs(times - rest.times)[request.pinned :] < longest).any():
        times, after = _with_fewer_moves(rest, times, after, after.cost + noise, tolerance)
    floor = max(floor, request.costs.server * request.scenario.total_work)
    return Replanned(
        rest.whole(times), before, after, float(max(after.cost - floor, 0.0)), timed_out
    )


def _unwalled(rest: RestOfDay, tolerance: float) -> _Searched | None:
    """The answer of the quick search, or None if walls, slots or kinks need `_within_walls`."""
    request, scenario = rest.request, rest.request.scenario
    if request.slot or not is_smooth(Line.of(scenario).all_laws, scenario.mean_service):
        return None

    def stand_in() -> Objective:
        parts = stand_ins.stand_in(scenario, request.costs, -1, NEVER).parts
        return Objective(parts, scenario, request.costs)

    if not (found := unwalled_times(request, rest.times, stand_in, _TARGET)):
        return None
    after, slack = rest.outlook(found.times, tolerance), 0.0
    if found.objective:
        seen = found.objective.at(found.times, with_slopes=False)[0] + after.beyond_the_search
        slack = 2 * abs(seen - after.cost) + after.error
    if found.bound + slack > _CLOSE_ENOUGH * after.cost and not found.timed_out:
        return None
    return _Searched(found.times, after, after.cost - found.bound - slack, found.timed_out)


def _within_walls(rest: RestOfDay, tolerance: float) -> _Searched:
    """The answer of the general search in `constrained`."""
    request = replace(rest.request, start_from=rest.times)
    # With discrete laws and no break, the best free times lie on any grid that contains all the
    # durations, walls and holds. So search that grid as if it were slots.
    is_linear = not (request.slot or request.scenario.breaks or request.costs.squared_wait)
    if is_linear and request.scenario.customers <= MAX_DISCRETE_CUSTOMERS:
        request = replace(request, slot=ExactModel(request, tolerance).grid)
    solved = solve(request, [ExactModel(request, tolerance)])
    after = rest.outlook(solved.schedule.times, tolerance)
    floor = -math.inf if solved.floor is None else solved.floor + after.beyond_the_search
    return _Searched(solved.schedule.times, after, floor, solved.timed_out)


def _with_fewer_moves(
    rest: RestOfDay, times: Floats, outlook: Outlook, dearest: float, tolerance: float
) -> tuple[Floats, Outlook]:
    """Restore appointments to their old times, one by one, while the cost is at most `dearest`."""
    request, scenario = rest.request, rest.request.scenario
    coarse, deadline = CoarseCost(request), request.deadline.shifted(GRACE_SECONDS)
    allowed = _SLIGHT * scenario.mean_service * usual_rate(scenario, request.costs)
    # A coarse lattice blurs the kinks of discrete laws, and so overrates some moves.
    allowed *= 10 if any(law.atoms for law in scenario.distinct_laws) else 1
    ceiling, is_done = coarse(times) + allowed + dearest - outlook.cost, False
    while not is_done:
        is_done = True
        for row in np.flatnonzero(times != rest.times):
            trial = times.copy()
            trial[row] = rest.times[row]
            if deadline.passed or (trial[1:] < trial[:-1]).any() or coarse(trial) > ceiling:
                continue
            if (tried := rest.outlook(trial, tolerance)).cost <= dearest:
                times, outlook, is_done = trial, tried, False
    return times, outlook
