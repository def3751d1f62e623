"""A local search on the exact cost, for days where it is not known to be convex."""

import numpy as np

from analytic.day import Day
from analytic.evaluation import day_totals, solved
from analytic.methods import is_memoryless
from analytic.request import Request
from analytic.search.local import Effort, LocalSearch
from analytic.solvability import is_cheap
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS

_EFFORT = Effort(knots=60, steps=200, least_gain=1e-10, nudge=1e-4)
# A lattice's own error ripples as a time moves, and wider differences step over that.
_ON_A_LATTICE = Effort(knots=30, steps=40, least_gain=1e-6, nudge=0.02)
# So loose that every schedule gets the same few lattices and rules, whose error is then smooth.
_TOLERANCE = 0.1
_SLOWEST_TRY = 1.0


def exact_search(request: Request) -> LocalSearch:
    scenario, deadline = request.scenario, request.deadline.shifted(GRACE_SECONDS)
    in_a_chain = is_memoryless(scenario) and not scenario.noise.late_start

    def cost(times: Floats) -> float:
        deadline.check()
        day = Day.of(scenario, times)
        if not (in_a_chain or is_cheap(day, _SLOWEST_TRY)):  # Walk-ins crowd into a short window.
            return np.inf
        return day_totals(day, request.costs, solved(day, _TOLERANCE))["cost"]

    def costs(candidates: list[Floats]) -> Floats:
        return np.array([cost(times) for times in candidates])

    return LocalSearch(request, costs, _EFFORT if in_a_chain else _ON_A_LATTICE)
