"""The best schedule for a day whose exact cost can be searched."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from analytic.capabilities import require_searchable, why_unproven
from analytic.methods.choice import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimization.cost_model import ROUNDING
from analytic.optimization.exact_models import ExactModel, exact_model
from analytic.optimization.limits import checked_limits
from analytic.optimization.problem import DEFAULT_TIME_LIMIT, Problem
from analytic.optimization.result import Optimum, after_hours_notes
from analytic.optimization.solve import SearchResult, solve
from analytic.rules import fitting_patterns
from analytic.simplification import calmed
from showup_model import Costs, Scenario, Schedule
from showup_model.deadline import Deadline
from showup_model.notes import Code, Note
from showup_model.objectives import avoidable

CALM_OPTIMUM = "calm optimum"
# The rivals need not be exact optima, and may take this share of the time.
_ROUGHLY, _FOR_RIVALS = 1e-2, 1 / 6
_NOT_SEARCHED = Note(
    Code.NOT_SEARCHED,
    "The time limit ended the search before its first step, so these are the times that it would "
    "have started from. Raise time_limit.",
)


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    limits: Mapping[str, Any] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    **options: Any,
) -> Optimum:
    """Find the schedule of least exact cost, with the customers in the order given.

    The `options` are those of `Problem.checked`. `showup.optimize` takes more, and any scenario.
    """
    problem = Problem.checked(scenario, costs, **options)
    if limits is not None:
        problem = problem.aiming_at("cost", checked_limits(limits, scenario))
    require_searchable(scenario)
    return exact_optimum(problem, checked_tolerance(tolerance))


def exact_optimum(problem: Problem, tolerance: float) -> Optimum:
    model = exact_model(problem, tolerance)
    if model.step:
        problem = starting_from(problem, rivals_of(problem))
    return optimum_of(model, solve(problem, [model]))


def optimum_of(
    model: ExactModel,
    solution: SearchResult,
    regrets: Mapping[str, float] | None = None,
    why_unproven_regret: str | None = None,
) -> Optimum:
    """The report of a search. `regrets` are given after one against disturbances."""
    problem, scenario, evaluator = model.problem, model.problem.scenario, model.evaluator
    fields, bound = evaluator.fields(solution.times), solution.lower_bound
    gap = slot_cost = None
    value, why = max((regrets or {}).values(), default=fields["cost"]), why_unproven_regret
    if regrets and bound == -math.inf:
        why = "not every split of the customers between the sessions was searched to its end"
    elif bound is not None:
        # No regret is negative, and no cost is below the pay for serving.
        most = value if regrets else avoidable(value, scenario, problem.costs)
        gap = min(value - bound, most) if value - bound > ROUNDING * abs(value) else 0.0
        if problem.slot is not None and not regrets:
            slot_cost = max(value - evaluator.fields(solution.free_times)["cost"], 0.0)
    else:
        why = why_unproven(scenario) or why or "these limits are not convex in the times"
    is_limited = "overtime_probability" in problem.limits
    return Optimum(
        **fields,
        spacing=problem.spacing,
        slot=problem.slot,
        slot_cost=slot_cost,
        limits=problem.limits,
        regrets=regrets or {},
        optimality_gap=gap,
        timed_out=solution.timed_out or evaluator.was_hurried,
        notes=tuple(search_notes(scenario, fields["schedule"], solution)),
        _why_unproven=why,
        _break_chances=tuple(delay.chance for delay in fields["_breaks"]) if is_limited else (),
        _rivals=partial(_rivals_at_leisure, problem),
    )


def search_notes(scenario: Scenario, schedule: Schedule, solution: SearchResult) -> list[Note]:
    """Notes on a search that took no step, and on any late bookings in its answer."""
    notes = after_hours_notes(scenario, schedule)
    return notes if solution.has_searched else [_NOT_SEARCHED, *notes]


def rivals_of(problem: Problem) -> dict[str, Schedule]:
    """The schedules that a planner who ignored any noise might book, by name."""
    model = calmed(problem.scenario, problem.costs)
    calm = replace(problem, scenario=model.scenario, costs=model.costs, limits={}, objective="cost")
    optimum = exact_optimum(calm.within(_FOR_RIVALS), _ROUGHLY).schedule
    equal = replace(calm.within(_FOR_RIVALS), spacing="equal", slot=None)
    rivals = {CALM_OPTIMUM: optimum} | fitting_patterns(problem.scenario)
    return rivals | {"best-equal": exact_optimum(equal, _ROUGHLY).schedule}


def starting_from(problem: Problem, rivals: Mapping[str, Schedule]) -> Problem:
    """Where the cost may not be convex, the search starts from the best of the rivals."""
    return replace(problem, starts=(*problem.starts, *(each.times for each in rivals.values())))


def _rivals_at_leisure(problem: Problem) -> dict[str, Schedule]:
    return rivals_of(replace(problem, deadline=Deadline.after(DEFAULT_TIME_LIMIT)))
