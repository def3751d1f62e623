"""New times for the rest of a day: with a bound for `reschedule`, and quickly for a policy.

Telling a customer a new time is a nuisance, so any move that saves nothing is undone.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from analytic.methods.breaks import split_of
from analytic.methods.choice import DEFAULT_TOLERANCE
from analytic.optimization.cost_model import usual_rate
from analytic.optimization.exact_models import Evaluator, QueueModel, exact_model
from analytic.optimization.problem import Problem
from analytic.optimization.rest_of_day import Freedom, Outlook, RestOfDay
from analytic.optimization.solve import solve
from analytic.optimization.surrogates import coarse_parts
from analytic.simplification import as_single_server
from showup_model import Costs, Scenario, Situation
from showup_model.arrays import Bools, Floats
from showup_model.objectives import service_cost

# The searches are accurate to this share of the cost, so a smaller saving may not be real.
_SETTLED = 1e-6
# A move is checked for being worthless if it is shorter than this many mean services, or if it
# saves less than that much time costs.
_SLIGHT = 5e-3
# The `Problem.target` of a policy's search.
_HEURISTIC_TARGET = 6e-2
# A policy's new times must save this share of the cost of one mean service.
_WORTH_A_MOVE = 1e-3
# The coarse lattice's step is a third of the median standard deviation, which adds about 5% to a
# service's variance. It stays between these numbers of mean services.
_FINEST, _COARSEST = 1 / 24, 1 / 4


class Replanned(NamedTuple):
    """The new times of the whole day, and the outlook `before` and `after` the change.

    No allowed schedule is cheaper than `after` by more than `gap`, which is None if that is
    unknown.
    """

    times: Floats
    before: Outlook
    after: Outlook
    gap: float | None = 0.0
    timed_out: bool = False


def best_rest(rest: RestOfDay, tolerance: float) -> Replanned:
    """Re-plan the rest of a day. `tolerance` is that of its exact evaluations."""
    problem, model = rest.problem, exact_model(rest.problem, tolerance)

    def outlook(times: Floats) -> Outlook:
        return rest.outlook(model.evaluator.fields(times))

    before = outlook(rest.times)
    if not len(rest.earliest):
        return Replanned(rest.booked, before, before)
    solution = solve(problem, [model])
    times, after = solution.times, outlook(solution.times)
    dearest = after.cost + before.error + after.error + _SETTLED * after.cost
    # With smooth laws and no window the cost has no flat stretch, so a long move gains something.
    is_flat = problem.slot or model.kink_error or problem.scenario.restricts_booking_times
    longest = math.inf if is_flat else _SLIGHT * problem.scenario.mean_service
    if before.cost <= dearest:
        times = rest.times
    elif (abs(times - rest.times)[problem.fixed :] < longest).any():
        times = _with_fewer_moves(rest, times, outlook, dearest)
    after, bound = outlook(times), solution.lower_bound
    bound = -math.inf if bound is None else bound + after.beyond_the_search
    gap = after.cost - max(bound, service_cost(problem.scenario, problem.costs))
    gap = gap if gap > 1e-11 * after.cost else 0.0
    return Replanned(rest.whole(times), before, after, gap, solution.timed_out)


def _with_fewer_moves(
    rest: RestOfDay, times: Floats, outlook: Callable[[Floats], Outlook], dearest: float
) -> Floats:
    """Restore appointments to their old times, one by one, while the cost is at most `dearest`."""
    problem, scenario = rest.problem, rest.problem.scenario
    coarse = partial(_cost, _coarse_model(problem))
    allowed = _SLIGHT * scenario.mean_service * usual_rate(scenario, problem.costs)
    # A coarse lattice blurs the kinks of discrete laws, and so overrates some moves.
    allowed *= 10 if any(law.atoms for law in scenario.distinct_laws) else 1
    ceiling = coarse(times) + allowed + dearest - outlook(times).cost

    def is_as_good(trial: Floats) -> bool:
        is_close = not problem.deadline.passed and coarse(trial) <= ceiling
        return is_close and outlook(trial).cost <= dearest

    while (fewer := _restored(times, rest.times, times != rest.times, is_as_good)) is not times:
        times = fewer
    return times


def replanned_times(
    scenario: Scenario,
    costs: Costs,
    situation: Situation,
    *,
    notice: float,
    slot: float | None = None,
    earlier: bool = True,
) -> Floats:
    """All the day's appointment times, with those that may move set close to their best.

    It is quick enough for a simulation to call many times a day, and proves nothing. The scenario
    must be in booking order, and is simplified by `as_single_server`. Any situation is accepted. An
    appointment stays if it is settled or due within `notice`, and no other is moved to within the
    notice or into a break.
    """
    times, due = situation.times, situation.now + notice
    if situation.settled >= len(times) or times[-1] <= due:
        return times.copy()
    if scenario.servers > 1 and situation.in_service_for:
        situation = replace(situation, in_service_for=situation.in_service_for / scenario.servers)
    simpler, costs, _ = as_single_server(scenario, costs)
    rest = RestOfDay.of(simpler, costs, situation, Freedom(notice, slot, earlier))
    if rest is None or not len(rest.earliest):
        return np.array(times)
    problem, day = (
        replace(rest.problem, target=_HEURISTIC_TARGET, is_heuristic=True),
        rest.problem.scenario,
    )
    cost = partial(_cost, model := _coarse_model(problem))
    found, worth = solve(problem, [model]).times, day.mean_service * usual_rate(day, problem.costs)
    if (least := cost(found)) >= cost(rest.times) - _WORTH_A_MOVE * worth:
        return rest.whole(rest.times)
    if slot:  # Someone whose time is between slots may do better to keep it.
        between = (found != rest.times) & off_the_slots(rest.times, slot)
        found = _restored(found, rest.times, between, lambda trial: cost(trial) <= least)
    return rest.whole(found)


def off_the_slots(times: Floats, slot: float) -> Bools:
    return abs(times / slot - np.rint(times / slot)) > 1e-9


def _restored(
    times: Floats, old: Floats, rows: Bools, is_as_good: Callable[[Floats], bool]
) -> Floats:
    """Give each of these rows its old time in turn, where the schedule then is as good."""
    for row in np.flatnonzero(rows):
        trial = times.copy()
        trial[row] = old[row]
        if (trial[1:] >= trial[:-1]).all() and is_as_good(trial):
            times = trial
    return times


def _coarse_model(problem: Problem) -> QueueModel:
    """The cost on one coarse lattice, or by the exponential chain."""
    scenario, unit = problem.scenario, problem.scenario.mean_service
    spread = sorted(law.sd for law in scenario.laws)[scenario.customers // 2]
    step = min(max(spread / 3, _FINEST * unit), _COARSEST * unit)
    parts_of = partial(coarse_parts, costs=problem.costs, step=step)
    model = QueueModel(Evaluator(problem, DEFAULT_TOLERANCE), parts_of)
    model.has_hessian = model.is_exponential
    return model


def _cost(model: QueueModel, times: Floats) -> float:
    return model.cost.value(times, split_of(times, model.problem.scenario))
