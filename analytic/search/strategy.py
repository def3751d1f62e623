"""Chooses the stand-ins that a request is searched on, and the algorithm that searches them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from analytic.exponential import newton
from analytic.line import Line, work_moments
from analytic.request import Request
from analytic.search import equal_spacing, slots, smooth, stand_ins
from analytic.search.certificate import Found
from analytic.search.objective import Objective
from showup_model import Costs, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS

_ALIGNED_LEVELS = 3


def objectives(
    request: Request, is_too_rough: Callable[[float], bool] = lambda _: False
) -> Iterator[tuple[Objective, float]]:
    """Yield ever closer stand-ins for the cost, each with its error at a kink.

    One whose error `is_too_rough` is skipped, unless it is the first or the finest.
    """
    scenario, deadline = request.scenario, request.deadline.shifted(GRACE_SECONDS)
    for level in count():
        parts, kink_error, is_finest = stand_ins.stand_in(
            scenario, request.costs, level, deadline, cubic=True
        )
        if is_finest or not level or not is_too_rough(kink_error):
            yield Objective(parts, scenario, request.costs), kink_error
        if is_finest:
            return


def aligned_objectives(request: Request, slot: float) -> Iterator[Objective]:
    """Yield ever closer stand-ins whose steps divide the slot, if `aligned_step` finds one.

    Every gap is then a whole number of cells, so a much coarser lattice is as accurate as one for
    free times.
    """
    scenario, deadline = request.scenario, request.deadline.shifted(GRACE_SECONDS)
    if step := stand_ins.aligned_step(request, [slot]):
        for level in range(_ALIGNED_LEVELS):
            parts = stand_ins.aligned_stand_in(scenario, step / 2**level, level, deadline).parts
            yield Objective(parts, scenario, request.costs)


def best_gaps(request: Request, objective: Objective, start: Floats | None) -> Found:
    """The best free or equal gaps on one stand-in, from `start` or from a guess."""
    if request.spacing == "equal" and not objective.lead:
        return equal_spacing.best_equal_gaps(objective, request.deadline)
    if suits_newton(request):
        return _either_side(request, objective, exponential_gaps(request))
    start = _two_moment_guess(request) if start is None else start
    in_two = request.spacing == "equal" and objective.size > 2
    if in_two:
        parts = [equal_spacing.in_two_gaps(part, objective.size - 1) for part in objective.parts]
        objective = Objective(parts, request.scenario, request.costs)
        start = np.array([start[0], start[1:].sum()])
    search = smooth.best_late_gaps if in_two else smooth.by_newton
    late = search(objective, start, request.deadline)
    found = _either_side(request, objective, late)
    if in_two:
        return found._replace(gaps=equal_spacing.shared_out(found.gaps, objective.size - 1))
    return found


def _either_side(request: Request, objective: Objective, late: Found) -> Found:
    """The optimum, given that of `objective.late`. If need be, search before closing time too."""
    if late.gaps.sum() >= objective.close:
        return late
    # `late` is convex and least before closing, so no schedule past closing can be best.
    early = smooth.best_early_gaps(objective, late.gaps, request.deadline)
    return early._replace(
        bound=early.bound + late.bound, timed_out=early.timed_out or late.timed_out
    )


def _two_moment_guess(request: Request) -> Floats:
    """Gaps to start a search from, using only each service's mean and variance.

    It takes the guess for exponential service, and scales what each gap has beyond the mean work by
    the customer's standard deviation. The exponential optimum itself is no better a start, and
    would need more kernels to be compiled.
    """
    scenario, shows = request.scenario, request.scenario.show_rates[:-1]
    noise, unit = scenario.noise, scenario.mean_service
    first = [0.8 * law.mean for law in Line.of(scenario).openings]
    if scenario.customers == 1:
        return np.array(first)
    costs = request.costs
    linear = replace(
        costs, waiting=costs.mean_waiting + 2 * unit * costs.squared_wait, squared_wait=0
    )
    weights, gap_cost, _ = _newton_weights(scenario, linear)
    slack = (newton.first_guess(scenario.show_rates, weights, gap_cost) - shows) * unit
    means, spreads = np.array([work_moments(law, noise.time_away) for law in scenario.laws]).T
    variances = np.minimum(spreads, 4 * means**2)[:-1] + (1 - shows) * means[:-1] ** 2
    gaps = (shows * means[:-1] + slack * np.sqrt(variances / (2 - shows)) / unit).clip(0)
    return np.append(first, gaps * (noise.pace.mean if noise.pace else 1))


def best_slots(request: Request, objective: Objective, slot: float, ideal_gaps: Floats) -> Found:
    """The best gaps on slots, with the spacing that the request asks for."""
    if request.spacing == "equal" and objective.size > objective.lead:
        return equal_spacing.best_equal_slots(objective, slot, ideal_gaps, request.deadline)
    return slots.best_slots(objective, slot, ideal_gaps, request.deadline)


def best_discrete_gaps(request: Request, grid: float, near: Floats) -> Found:
    """The exact optimum for discrete laws on a `grid`, starting from the gaps `near`.

    The cost is linear between kinks, so the optimum is at a kink. With free spacing, it lies on the
    grid.
    """
    if request.spacing == "equal":
        return equal_spacing.best_equal_kink(
            stand_ins.on_grid(request, grid), grid, float(near[0]), request.deadline
        )
    return best_slots(request, stand_ins.on_grid(request, grid), grid, near)


def suits_newton(request: Request) -> bool:
    """Whether `exponential.newton`, the quickest search, applies."""
    scenario = request.scenario
    return scenario.has_exponential_service and not (scenario.noise or request.costs.squared_wait)


def exponential_gaps(request: Request) -> Found:
    """The best gaps for exponential service, for the cost as `Objective.late` counts it."""
    scenario, costs = request.scenario, request.costs
    (weights, gap_cost, rate), unit = _newton_weights(scenario, costs), scenario.mean_service
    holds = request.holds
    least = np.diff(holds.earliest[: holds.pinned + 1]) / unit if holds and holds.pinned else None
    found = newton.best_gaps(scenario.show_rates, weights, gap_cost, request.deadline, least)
    return Found(found.gaps * unit, found.bound * rate * unit, found.timed_out)


def _newton_weights(scenario: Scenario, costs: Costs) -> tuple[Floats, float, float]:
    """The weights on the waits and the cost of a gap, and the total rate that scales both."""
    # Dividing by the total rate makes the search independent of the unit of cost.
    rate = costs.mean_waiting + costs.server + costs.overtime
    gap_cost = (costs.server + costs.overtime) / rate
    waiting = costs.waiting if isinstance(costs.waiting, float) else costs.waiting_rates(scenario)
    weights = waiting / rate * scenario.show_rates
    weights[-1] += gap_cost  # The last wait also delays the end of the day.
    return weights, gap_cost, rate
