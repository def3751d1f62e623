"""`optimize` for every scenario: exact where that exists, on simulated days elsewhere."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal

from analytic import Optimum
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimization import optimum_for
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from analytic.solution import TooLargeError
from analytic.solvability import why_unsearchable
from showup.planning.noisy_optimum import NoisyOptimum
from showup.planning.ordering import with_best_order
from showup.planning.simulated_optimum import SimulatedOptimum, optimize_by_simulation
from showup_model import Costs, Scenario, checks
from showup_model.schedule import ClockLike
from sim.engines import ChosenEngine, EngineLike, chosen_engine
from sim.own_measures import OwnMeasures
from sim.streams import RngLike, as_seed
from sim.workers import worker_count
from validation.models import why_simulated
from validation.stressing.disturbances import Disturbances


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    spacing: Spacing = "free",
    slot: float | None = None,
    order: Literal["given", "best"] = "given",
    limits: Mapping[str, Any] | None = None,
    against: Disturbances | Literal["default"] = None,
    objective: str = "cost",
    measures: OwnMeasures | None = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
    replications: int | None = None,
    rng: RngLike = None,
    engine: EngineLike = "compiled",
    workers: int | None = None,
) -> Optimum | SimulatedOptimum:
    """Find the schedule of least cost.

    Where the exact cost is convex, the schedule comes with a proof: on the calm day, and under a
    late start, interruptions, pace and correlated show-ups. With several servers or walk-ins the
    exact cost is searched without one. Where no exact cost can be searched, or with an engine of
    your own, the search runs on simulated days. `why_unproven` says which it will be.

    Parameters
    ----------
    spacing
        "free" gaps, or one "equal" gap for all.
    slot
        Book only at multiples of this.
    start
        The clock time of the opening, such as "8:30". Durations are then minutes.
    threshold, tolerance
        As for `evaluate`.
    time_limit
        Seconds after which a search returns the best that it has found. Compiling does not count.
    replications, rng, workers
        For the fresh days that score a simulated search: by default 100,000, or 2,000 in SimPy,
        or fewer if those would take over a third of the time limit.
    engine
        What simulates those days, as for `simulate`.
    """
    chosen = chosen_engine(engine)
    # An exact search has no use for these, but a bad value is still a slip.
    seed = None if rng is None else as_seed(rng)
    workers = None if workers is None else worker_count(workers)
    replications = None if replications is None else checks.count("replications", replications)
    checked_tolerance(tolerance)
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    checks.choice("order", order, ("given", "best"))
    is_plain = not (limits or against or objective != "cost" or measures or chosen.own)
    solve = partial(
        _best_times,
        tolerance=tolerance,
        replications=replications,
        seed=seed,
        chosen=chosen,
        workers=workers,
    )
    if order == "best":  # One seed, so that all orders are judged on the same days.
        return with_best_order(
            request, partial(solve, seed=as_seed(seed)), is_plain, limits, against
        )
    return solve(request)


def _best_times(
    request: Request,
    tolerance: float,
    replications: int | None,
    seed: int | None,
    chosen: ChosenEngine,
    workers: int | None,
) -> Optimum | SimulatedOptimum:
    """For the customers in the order that the request's scenario has them."""
    scenario = request.scenario
    if not (chosen.own or scenario.complications):
        return optimum_for(request, tolerance)
    simulation = replications, as_seed(seed), chosen, workers
    reason = why_simulated(scenario, chosen) if chosen.own else why_unsearchable(scenario)
    if reason is None:
        with suppress(TooLargeError):  # Some sizes show only once the work has begun.
            return NoisyOptimum.of(optimum_for(request, tolerance), request, *simulation)
    return optimize_by_simulation(request, reason or "the exact cost proved too large", *simulation)
