"""The schedule of least cost."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, Literal

from analytic.constrained.exact_models import ExactModel
from analytic.constrained.solving import Solved, solve
from analytic.limits import checked_limits
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimum import Optimum, after_hours_notes
from analytic.ordering.choosing import best_order
from analytic.ordering.contest import Contest
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from analytic.search.staging import Candidate, Search
from analytic.solvability import require_searchable, why_unproven
from analytic.totals import all_work
from showup_model import Costs, Scenario, checks
from showup_model.schedule import ClockLike


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    spacing: Spacing = "free",
    slot: float | None = None,
    order: Literal["given", "best"] = "given",
    limits: Mapping[str, Any] | None = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Optimum:
    """Find the schedule of least exact cost. Where that is convex, bound how far off it can be.

    The options are those of `showup.optimize`, which also takes scenarios with no exact answer.
    """
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    if limits is not None:
        request = replace(request, limits=checked_limits(limits, scenario))
    require_searchable(scenario)
    best_times = partial(optimum_for, tolerance=checked_tolerance(tolerance))
    if checks.choice("order", order, ("given", "best")) == "best":
        return best_order(Contest(request, best_times))
    return best_times(request)


def optimum_for(request: Request, tolerance: float) -> Optimum:
    """`optimize` for checked arguments."""
    scenario = request.scenario
    if not (scenario.breaks or request.limits):
        if scenario.last_booking is None:
            return _unwalled(request, tolerance)
        # A last booking that does not bind leaves the quicker and sharper search its answer.
        if not why_unproven(scenario) and _ends_by_itself(request):
            free = _unwalled(replace(request, slot=None), tolerance)
            if request.slot is not None and free.schedule.times[-1] <= scenario.last_booking:
                free = _unwalled(request, tolerance)
            if free.schedule.times[-1] <= scenario.last_booking and free.slot == request.slot:
                return free
    model = ExactModel(request, tolerance)
    return optimum_of(model, solve(request, [model]))


def optimum_of(
    model: ExactModel,
    solved: Solved,
    regrets: Mapping[str, float] | None = None,
    doubt: str | None = None,
) -> Optimum:
    """The result of a search within walls and limits, or against disturbances."""
    request, exact = model.request, model.evaluation(solved.schedule)
    value, gap, slot_cost = max((regrets or {}).values(), default=exact.cost), None, None
    if solved.floor == -math.inf and regrets:
        doubt = "not every split of the customers between the sessions was searched to its end"
    elif solved.floor is not None:
        # No regret is below 0.
        gap = min(max(value - solved.floor, 0.0), value if regrets else _avoidable(value, request))
        if request.slot is not None and not regrets:
            slot_cost = max(value - model.evaluation(solved.free).cost, 0.0)
    doubt = why_unproven(request.scenario) or doubt or "these limits are not convex in the times"
    found = {
        field.name: getattr(exact, field.name) for field in fields(exact) if field.name != "notes"
    }
    best = Candidate(found, math.inf, timed_out=solved.timed_out)
    return _optimum(request, best, gap, slot_cost, _doubt=doubt, regrets=regrets or {})


def _ends_by_itself(request: Request) -> bool:
    costs = request.costs
    return bool(costs.server or (costs.overtime and request.scenario.close is not None))


def _unwalled(request: Request, tolerance: float) -> Optimum:
    search = Search(request, tolerance)
    if doubt := why_unproven(request.scenario):
        return _optimum(request, search.without_proof(), None, None, _doubt=doubt)
    free, best = search.free_and_best()
    slot_cost = None if request.slot is None else max(best.cost - free.cost, 0.0)
    return _optimum(request, best, min(best.bound, _avoidable(best.cost, request)), slot_cost)


def _avoidable(cost: float, request: Request) -> float:
    """No schedule saves more than all the cost but that of the work itself."""
    return max(cost - request.costs.server * all_work(request.scenario), 0.0)


def _optimum(
    request: Request, best: Candidate, gap: float | None, slot_cost: float | None, **more: Any
) -> Optimum:
    return Optimum(
        **best.fields,
        **more,
        limits=request.limits,
        spacing=request.spacing,
        slot=request.slot,
        optimality_gap=gap,
        slot_cost=slot_cost,
        timed_out=best.timed_out,
        notes=after_hours_notes(request.scenario, best.fields["schedule"]),
    )
