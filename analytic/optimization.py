"""The exact optimiser, which hands a request to the right search and builds the `Optimum`.

A plain request goes to the quick searches in `search`. One with walls or limits goes to
`constrained`. With `order="best"`, `ordering` calls either of those for each order that it tries.
"""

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
from showup_model import Costs, Scenario, checks
from showup_model.objectives import avoidable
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
    """Find the schedule of least exact cost, with a bound on any saving if the cost is convex.

    `showup.optimize` describes the parameters. It takes more options, and also accepts scenarios
    that have no exact answer.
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
    """`optimize` for a checked request, with the customers in the order given."""
    scenario = request.scenario
    if not (scenario.breaks or request.limits):
        if scenario.last_booking is None:
            return _unwalled(request, tolerance)
        # Try the quicker and more precise search, which ignores the last booking time. Its answer
        # stands if it keeps to that time anyway.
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
    """Build the `Optimum` from the answer of `constrained.solving.solve`.

    `regrets` are given after a search against disturbances. `doubt` is the caller's reason, if it
    has one, why nothing is proven.
    """
    request, exact = model.request, model.evaluation(solved.schedule)
    value, gap, slot_cost = max((regrets or {}).values(), default=exact.cost), None, None
    if solved.floor == -math.inf and regrets:
        doubt = "not every split of the customers between the sessions was searched to its end"
    elif solved.floor is not None:
        # No regret is negative, and no cost is below that of the work itself.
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
    """Whether the costs alone keep the optimum from booking ever later."""
    costs = request.costs
    return bool(costs.server or (costs.overtime and request.scenario.close is not None))


def _unwalled(request: Request, tolerance: float) -> Optimum:
    """The optimum of a request with no limits, ignoring any walls."""
    search = Search(request, tolerance)
    if doubt := why_unproven(request.scenario):
        return _optimum(request, search.without_proof(), None, None, _doubt=doubt)
    free, best = search.free_and_best()
    slot_cost = None if request.slot is None else max(best.cost - free.cost, 0.0)
    return _optimum(request, best, min(best.bound, _avoidable(best.cost, request)), slot_cost)


def _avoidable(cost: float, request: Request) -> float:
    """No other schedule can save more than this."""
    return avoidable(cost, request.scenario, request.costs)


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
