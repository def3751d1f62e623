"""`optimize` for every scenario: exact where that exists, on simulated days elsewhere."""

import analytic
from analytic import Optimum
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from showup.planning.simulated_optimum import SimulatedOptimum, optimize_by_simulation
from showup_model import Costs, Scenario, checks
from showup_model.schedule import ClockLike
from sim.simulation import DEFAULT_DAYS
from sim.streams import RngLike, as_seed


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
    replications: int = DEFAULT_DAYS,
    rng: RngLike = None,
    workers: int | None = None,
) -> Optimum | SimulatedOptimum:
    """Find the schedule of least cost.

    With noise or several servers there is no exact answer: the search then runs on simulated days,
    and its result comes with intervals and no proof.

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
        Seconds after which a search returns the best that it has found.
    replications, rng, workers
        For the fresh days that score a simulated search.
    """
    if not checks.instance("scenario", scenario, Scenario).complications:
        return analytic.optimize(
            scenario,
            costs,
            spacing=spacing,
            slot=slot,
            start=start,
            threshold=threshold,
            tolerance=tolerance,
            time_limit=time_limit,
        )
    checked_tolerance(tolerance)
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    return optimize_by_simulation(
        request, checks.count("replications", replications), as_seed(rng), workers
    )
