"""The schedule of least cost."""

from functools import partial
from typing import Literal

from analytic.evaluation import all_work
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimum import Optimum, after_hours_notes
from analytic.ordering.choosing import best_order
from analytic.ordering.contest import Contest
from analytic.ordering.orders import Orders
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from analytic.search.staging import Search
from analytic.solvability import require_searchable, why_unproven
from showup_model import Costs, Scenario, checks
from showup_model.schedule import ClockLike


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    spacing: Spacing = "free",
    slot: float | None = None,
    order: Literal["given", "best"] = "given",
    start: ClockLike | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Optimum:
    """Find the schedule of least exact cost. Where that is convex, bound how far off it can be.

    The options are those of `showup.optimize`, which also takes scenarios with no exact answer.
    """
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    require_searchable(scenario)
    solve = partial(optimum_for, tolerance=checked_tolerance(tolerance))
    if checks.choice("order", order, ("given", "best")) == "best":
        return best_order(Contest(request, Orders(scenario, request.costs), solve))
    return solve(request)


def optimum_for(request: Request, tolerance: float) -> Optimum:
    """`optimize` for checked arguments."""
    scenario, search, gap, slot_cost = request.scenario, Search(request, tolerance), None, None
    if why_unproven(scenario):
        best = search.without_proof()
    else:
        free, best = search.free_and_best()
        # No schedule saves more than all the cost but that of the work itself.
        gap = min(best.bound, max(best.cost - request.costs.server * all_work(scenario), 0.0))
        slot_cost = None if request.slot is None else max(best.cost - free.cost, 0.0)
    return Optimum(
        **best.fields,
        spacing=request.spacing,
        slot=request.slot,
        optimality_gap=gap,
        slot_cost=slot_cost,
        timed_out=best.timed_out,
        notes=after_hours_notes(scenario, best.fields["schedule"]),
    )
