"""Which search a request gets, and on which lattice."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analytic.exponential import newton
from analytic.lattice.recursion import Lattice
from analytic.lattice.solution import feature_size, is_rough, is_smooth, shared_grid
from analytic.methods import is_discrete
from analytic.request import Request
from analytic.search import equal_spacing, slots, smooth
from analytic.search.certificate import Found
from analytic.search.objective import BlendedQueue, ExponentialQueue, Objective, wait_weights
from showup_model import Scenario
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS, Deadline

# In mean services. Discrete laws on a finer grid than this are searched as if they were smooth.
_FINEST_EXACT_GRID = 1 / 128
_FINEST_STEP = 1 / 512


def objectives(request: Request) -> Iterator[tuple[Objective, float]]:
    """Smooth stand-ins for the cost, ever closer to it. For exponential service, the cost.

    Each comes with the error that it may put in a wait at a kink, wherever that kink lies.
    """
    scenario, unit = request.scenario, request.scenario.mean_service
    if scenario.has_exponential_service:
        yield Objective(ExponentialQueue(scenario.show_rates, unit), scenario, request.costs), 0.0
        return
    laws, deadline = scenario.distinct_laws, request.deadline.shifted(GRACE_SECONDS)
    rough = not is_smooth(laws, unit)
    step = unit / 32 if is_rough(laws, unit) else feature_size(laws, unit) / (16 if rough else 8)
    step = max(step, _FINEST_STEP * unit)
    while step >= _FINEST_STEP * unit:
        # Extrapolating across a kink or a jump would break the convexity that the bounds rest on.
        shares = {step: 1.0} if rough else {step: -1 / 3, step / 2: 4 / 3}
        parts = [
            (
                share,
                Lattice(scenario.show_rates, scenario.laws, size, aligned=False, deadline=deadline),
            )
            for size, share in shares.items()
        ]
        kink_error = _kink_error(scenario, step) if rough else 0.0
        yield Objective(BlendedQueue(parts), scenario, request.costs), kink_error
        step /= 2


def _kink_error(scenario: Scenario, step: float) -> float:
    """The lattice blurs a wait by a few steps, which matters as often as a kink is that near."""
    blur = step * math.sqrt(scenario.customers)
    chances = (
        -np.diff(law.survival(np.arange(blur, 8 * (law.mean + blur), blur)), prepend=1.0)
        for law in scenario.distinct_laws
    )
    return blur * max(float(chance.max()) for chance in chances) / 4


def exact_grid(request: Request, *times: float) -> float | None:
    """A coarse grid that holds every service, these times, and closing if that matters."""
    scenario = request.scenario
    if not is_discrete(scenario):
        return None
    marks = np.array([*times, *([scenario.close] if request.costs.overtime else [])])
    return shared_grid(scenario.distinct_laws, marks, _FINEST_EXACT_GRID * scenario.mean_service)


def on_grid(request: Request, step: float) -> Objective:
    """The cost itself, for gaps that are multiples of an `exact_grid`."""
    scenario = request.scenario
    lattice = Lattice(scenario.show_rates, scenario.laws, step, aligned=True)
    return Objective(lattice, scenario, request.costs)


def best_gaps(request: Request, objective: Objective, start: Floats | None) -> Found:
    if request.spacing == "equal":
        return equal_spacing.best_equal_gaps(objective, request.deadline)
    if isinstance(objective.queue, ExponentialQueue):
        late = exponential_gaps(request)
    else:
        start = _two_moment_guess(request) if start is None else start
        late = smooth.best_late_gaps(objective, start, request.deadline)
    if late.gaps.sum() >= objective.close:
        return late
    # `late` is convex and least before closing, so no schedule past closing can be best.
    early = smooth.best_early_gaps(objective, late.gaps, request.deadline)
    return early._replace(
        bound=early.bound + late.bound, timed_out=early.timed_out or late.timed_out
    )


def _two_moment_guess(request: Request) -> Floats:
    """The exponential optimum, with its slack shrunk or stretched to each customer's spread."""
    scenario, shows = request.scenario, request.scenario.show_rates[:-1]
    hurried = replace(request, deadline=Deadline.after(request.deadline.seconds_left / 4))
    slack = exponential_gaps(hurried).gaps - shows * scenario.mean_service
    means, sds = scenario.mean_services[:-1], np.array([law.sd for law in scenario.laws[:-1]])
    variances = np.minimum(sds, 2 * means) ** 2 + (1 - shows) * means**2
    return (shows * means + slack * np.sqrt(variances / (2 - shows)) / scenario.mean_service).clip(
        0
    )


def best_slots(request: Request, objective: Objective, slot: float, ideal_gaps: Floats) -> Found:
    if request.spacing == "equal":
        return equal_spacing.best_equal_slots(
            objective, slot, float(ideal_gaps[0]), request.deadline
        )
    return slots.best_slots(objective, slot, ideal_gaps, request.deadline)


def best_discrete_gaps(request: Request, grid: float, near: Floats) -> Found:
    """The cost is linear between kinks, and with free gaps the best kink is on the laws' grid."""
    if request.spacing == "equal":
        return equal_spacing.best_equal_kink(
            on_grid(request, grid), grid, float(near[0]), request.deadline
        )
    return best_slots(request, on_grid(request, grid), grid, near)


def exponential_gaps(request: Request) -> Found:
    """Newton's method, with the whole day charged at the server's and the overtime rate."""
    scenario, costs = request.scenario, request.costs
    # In mean services and shares of the total rate, so that no unit can matter.
    rate, unit = costs.waiting + costs.server + costs.overtime, scenario.mean_service
    gap_cost = (costs.server + costs.overtime) / rate
    weights = wait_weights(scenario, costs.waiting / rate, gap_cost)
    found = newton.best_gaps(scenario.show_rates, weights, gap_cost, request.deadline)
    return Found(found.gaps * unit, found.bound * rate * unit, found.timed_out)
