"""New times for the rest of a day: with a bound for `reschedule`, and quickly for a policy.

Telling a customer a new time is a nuisance, so any move that saves nothing is undone.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from analytic.capabilities import why_unproven
from analytic.methods.breaks import split_of
from analytic.methods.choice import DEFAULT_TOLERANCE
from analytic.optimization.cost_model import ROUNDING, usual_rate
from analytic.optimization.exact_models import Evaluator, QueueModel, exact_model
from analytic.optimization.problem import Problem
from analytic.optimization.rest_of_day import Freedom, Outlook, RestOfDay
from analytic.optimization.solve import solve
from analytic.optimization.surrogates import coarse_parts
from analytic.simplification import as_single_server
from showup_model import Costs, Scenario, Situation
from showup_model.arrays import Bools, Floats
from showup_model.estimate import Estimate
from showup_model.notes import Note
from showup_model.situation import DeskReport

# The searches are accurate to this share of the cost, so a smaller saving may not be real.
_SETTLED = 1e-6
# A move is checked for being worthless if it is shorter than this many mean services, or if it
# saves less than that much time costs.
_SLIGHT = 5e-3
# The `Problem.target` of a search on lattices, which is enough for a proof, and of a policy's.
_TARGET, _HEURISTIC_TARGET = 1e-4, 6e-2
# A policy's new times must save this share of the cost of one mean service.
_WORTH_A_MOVE = 1e-3
# The coarse lattice's step is a third of the median standard deviation, which adds about 5% to a
# service's variance. It stays between these numbers of mean services.
_FINEST, _COARSEST = 1 / 24, 1 / 4


class Sampled(NamedTuple):
    """The fresh days behind a simulated re-plan, and its margins, as `Replan` names them."""

    seed: int
    replications: int
    estimates: Mapping[str, Estimate]
    waits_margin: Floats
    waits_before_margin: Floats
    notes: tuple[Note, ...]


class Replanned(NamedTuple):
    """The new times of the whole day, and the outlook `before` and `after` the change.

    No allowed schedule is cheaper than `after` by more than `gap`, which is None if that is
    unknown, for the reason in `why_unproven`.
    """

    times: Floats
    before: Outlook
    after: Outlook
    gap: float | None = 0.0
    timed_out: bool = False
    why_unproven: str | None = None
    sampled: Sampled | None = None


def best_rest(rest: RestOfDay, tolerance: float) -> Replanned:
    """Re-plan a day whose exact cost can be searched. `tolerance` is that of its evaluations."""
    problem = rest.problem
    if not problem.scenario.has_exponential_service:
        problem = replace(problem, target=_TARGET)
    model = exact_model(problem, tolerance)

    def outlook(times: Floats) -> Outlook:
        return rest.outlook(model.evaluator.fields(times))

    before = outlook(rest.times)
    if not len(rest.earliest):
        return Replanned(rest.booked, before, before)
    solution = solve(problem if model.convex else with_a_rough_start(rest), [model])
    times, after = solution.times, outlook(solution.times)
    dearest = after.cost + before.error + after.error + _SETTLED * after.cost
    # With smooth laws and no window the cost has no flat stretch, so a long move gains something.
    has_windows = problem.slot or problem.scenario.restricts_booking_times
    is_flat = has_windows or model.kink_error or not model.convex
    longest = math.inf if is_flat else _SLIGHT * problem.scenario.mean_service
    if before.cost <= dearest:
        times = rest.times
    elif (abs(times - rest.times)[problem.fixed :] < longest).any():
        is_close = _screen(problem, times, dearest - after.cost) if model.convex else None

        def is_as_good(trial: Floats) -> bool:
            return (not is_close or is_close(trial)) and outlook(trial).cost <= dearest

        times = with_fewer_moves(rest, times, is_as_good)
    after, gap, why = after if times is solution.times else outlook(times), None, None
    if solution.lower_bound is None:
        why = why_unproven(problem.scenario) or "the search found no bound"
    else:
        gap = after.cost - max(solution.lower_bound + after.beyond_the_search, after.serving)
        gap = gap if gap > ROUNDING * after.cost else 0.0
    return Replanned(rest.whole(times), before, after, gap, solution.timed_out, why)


def with_a_rough_start(rest: RestOfDay) -> Problem:
    """The problem with a policy's quick re-plan as a second start, for a local search.

    The old times can be a poor local optimum, as when discrete visits end just on them.
    """
    problem = rest.problem
    whole = _quick_times(rest.scenario, rest.costs, rest.report, rest.freedom)
    start = np.append(rest.times[: problem.fixed], whole[-len(rest.earliest) :] - rest.origin)
    return replace(problem, starts=(*problem.starts, start))


def with_fewer_moves(
    rest: RestOfDay, times: Floats, is_as_good: Callable[[Floats], bool]
) -> Floats:
    """Restore appointments to their old times, one by one, while the schedule stays as good."""

    def in_time(trial: Floats) -> bool:
        return not rest.problem.deadline.passed and is_as_good(trial)

    while (fewer := _restored(times, rest.times, times != rest.times, in_time)) is not times:
        times = fewer
    return times


def slight_saving(problem: Problem) -> float:
    return _SLIGHT * problem.scenario.mean_service * usual_rate(problem.scenario, problem.costs)


def _screen(problem: Problem, times: Floats, room: float) -> Callable[[Floats], bool]:
    """A quick test of whether a schedule may cost at most `room` more than these times."""
    coarse = partial(_cost, _coarse_model(problem))
    # A coarse lattice blurs the kinks of discrete laws, and so overrates some moves.
    blur = 10 if any(law.atoms for law in problem.scenario.distinct_laws) else 1
    ceiling = coarse(times) + blur * slight_saving(problem) + room
    return lambda trial: coarse(trial) <= ceiling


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
    age = situation.in_service_for
    report = DeskReport(**vars(situation), ages=() if age is None else (age,))
    return _quick_times(scenario, costs, report, Freedom(notice, slot, earlier))


def _quick_times(scenario: Scenario, costs: Costs, report: DeskReport, freedom: Freedom) -> Floats:
    if scenario.noise.walk_ins and scenario.close and scenario.walk_ins_until == "close":
        # The servers stay until closing for walk-ins, so ending any sooner would save nothing.
        costs = replace(costs, server=0, overtime=costs.server + costs.overtime)
    simpler, costs, _ = as_single_server(scenario, costs)
    report = replace(report, ages=tuple(age / scenario.servers for age in report.ages[:1]))
    rest, slot = RestOfDay.of(simpler, costs, report, freedom), freedom.slot
    if rest is None or not len(rest.earliest):
        return np.array(report.times)
    problem = replace(rest.problem, target=_HEURISTIC_TARGET, is_heuristic=True)
    day = problem.scenario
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
