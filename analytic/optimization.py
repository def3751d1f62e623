"""The schedule of least cost."""

from typing import Any, NamedTuple

import numpy as np

from analytic.evaluation import evaluation_fields
from analytic.lattice.solution import RefinedSolution, is_rough
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance, is_discrete, solve
from analytic.optimum import Optimum, after_hours_notes
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from analytic.search import kinks, strategy
from analytic.search.certificate import Found
from analytic.search.objective import Objective
from analytic.solvability import require_proof
from showup_model import Costs, Scenario
from showup_model.deadline import GRACE_SECONDS
from showup_model.schedule import ClockLike

# Beyond this the exact search on a discrete law's grid is slow, and the smooth bound must do.
_MAX_DISCRETE_CUSTOMERS = 60


class _Candidate(NamedTuple):
    """An evaluated schedule. `slack` is the part of `bound` that allows for numerical error."""

    fields: dict[str, Any]
    bound: float
    slack: float = 0.0
    timed_out: bool = False

    @property
    def cost(self) -> float:
        return self.fields["cost"]


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    spacing: Spacing = "free",
    slot: float | None = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Optimum:
    """Find the schedule of least cost, and bound how far from the least it can be.

    The options are those of `showup.optimize`, which also takes scenarios with no exact answer.
    """
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    require_proof(scenario)
    free, best = _Search(request, checked_tolerance(tolerance)).free_and_best()
    return Optimum(
        **best.fields,
        spacing=spacing,
        slot=request.slot,
        optimality_gap=min(best.bound, _avoidable(best.cost, request)),
        slot_cost=None if slot is None else max(best.cost - free.cost, 0.0),
        timed_out=best.timed_out,
        notes=after_hours_notes(scenario, best.fields["schedule"]),
    )


def _avoidable(cost: float, request: Request) -> float:
    """No schedule saves more than all the cost but that of the work itself."""
    return max(cost - request.costs.server * request.scenario.expected_work, 0.0)


class _Search(NamedTuple):
    request: Request
    tolerance: float

    def free_and_best(self) -> tuple[_Candidate, _Candidate]:
        """The optimum without slots, and the one asked for."""
        request, scenario, costs = self.request, self.request.scenario, self.request.costs
        if scenario.customers == 1 or not costs.waiting:  # No gap can bring the end forward.
            together = self._evaluated(Found(np.zeros(scenario.customers - 1), 0.0))
            return together, together
        plain = request.spacing == "free" and request.slot is None and not costs.overtime
        if plain and scenario.has_exponential_service:
            free = self._evaluated(strategy.exponential_gaps(request))
            return free, free

        grid = (
            strategy.exact_grid(request) if scenario.customers <= _MAX_DISCRETE_CUSTOMERS else None
        )
        smooth, objective = self._smooth_optimum(refine=grid is None)
        free, ideal = smooth, smooth.fields["schedule"].gaps
        if grid is not None:
            free = self._above(smooth, strategy.best_discrete_gaps(request, grid, ideal), 0.0)
        else:
            free = self._polished(smooth)
        if request.slot is None:
            return free, free
        if (grid := strategy.exact_grid(request, request.slot)) is not None:
            found = strategy.best_slots(
                request, strategy.on_grid(request, grid), request.slot, ideal
            )
            return free, self._above(free, found, 0.0)
        found = strategy.best_slots(request, objective, request.slot, ideal)
        if is_discrete(scenario) and (proven := kinks.on_slots(request, request.slot, found.gaps)):
            return free, self._above(free, proven, 0.0)
        return free, self._above(free, found, smooth.slack)

    def _polished(self, smooth: _Candidate) -> _Candidate:
        """The lattice's optimum, moved on to the kinks that atoms put in the cost."""
        request, best = self.request, smooth
        if request.spacing == "free" and not smooth.timed_out:
            for gaps in kinks.snapped(request, smooth.fields["schedule"].gaps):
                if not request.deadline.passed:
                    moved = self._above(smooth, Found(gaps, np.inf), 0.0)
                    best = min(best, moved, key=lambda candidate: candidate.cost)
        near = best.fields["schedule"].gaps
        if is_discrete(request.scenario) and (found := kinks.on_the_kinks(request, near)):
            return self._above(smooth, found._replace(timed_out=smooth.timed_out), 0.0)
        return best

    def _smooth_optimum(self, *, refine: bool) -> tuple[_Candidate, Objective]:
        """Optimise on finer lattices until the search and `evaluate` agree about the cost."""
        request, best = self.request, None
        for objective, kink_error in strategy.objectives(request):
            found = strategy.best_gaps(request, objective, best and best.fields["schedule"].gaps)
            if best is not None and found.timed_out:  # The coarser lattice's answer has its bound.
                return best._replace(timed_out=True), objective
            candidate, weight = self._evaluated(found), float(objective.late_weights.sum())
            try:
                mismatch = abs(objective.cost(found.gaps) - candidate.cost)
            except TimeoutError:
                return candidate._replace(bound=np.inf, slack=np.inf, timed_out=True), objective
            mismatch = max(mismatch if mismatch > objective.rounding else 0.0, kink_error * weight)
            # A smooth law's error falls sixteenfold with each lattice, so more digits come cheaply.
            share = 0.003 if request.slot else 0.01
            if kink_error:  # It falls fourfold near a jump, and only twofold near an atom.
                share = 1.0 if is_rough(request.scenario.distinct_laws, objective.unit) else 0.1
            close_enough = mismatch <= share * self.tolerance * objective.unit * weight
            slack = 2 * mismatch + candidate.fields["numerical_error"] * weight
            best = candidate._replace(bound=found.bound + slack, slack=slack)
            if close_enough or not refine or best.timed_out:
                break
        assert best is not None
        return best, objective

    def _above(self, looser: _Candidate, found: Found, slack: float) -> _Candidate:
        """A bound from the search itself, or from the optimum of a problem with more freedom."""
        fields, _, _, timed_out = self._evaluated(found)
        bound = min(found.bound + slack, fields["cost"] - looser.cost + looser.bound)
        return _Candidate(fields, max(bound, 0.0), slack, timed_out)

    def _evaluated(self, found: Found) -> _Candidate:
        request = self.request
        schedule = request.schedule(found.gaps)
        solution = solve(
            request.scenario, schedule, self.tolerance, request.deadline.shifted(GRACE_SECONDS)
        )
        fields = evaluation_fields(
            request.scenario, schedule, request.costs, request.threshold, solution
        )
        hurried = isinstance(solution, RefinedSolution) and solution.hurried
        return _Candidate(fields, found.bound, timed_out=found.timed_out or hurried)
