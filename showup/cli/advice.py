"""Turns what a command found for one list into the recommendation on the manager's page."""

from analytic import Optimum, SearchReport
from showup.reports.recommendation import Recommendation
from showup.tasks import Outcome, Task
from sim.sampling.streams import as_seed
from sim.simulation import DEFAULT_DAYS
from validation import SimulatedOptimum
from validation.search.best_found import BestFound


def recommendation(task: Task, outcome: Outcome) -> Recommendation:
    """Take the first schedule given as today's. If the command proposed none, use the optimum."""
    setup, result, proposed, search = task.setup, outcome.result, outcome.proposed, outcome.search
    today = next(map(task.resolved, setup.schedules.values()), None)
    if proposed is None and (setup.costs.have_optimum or today is None):
        proposed, best = task.resolved("optimal"), task.searches.get("optimal")
        search = best.standing if best else None
    elif isinstance(result, Optimum):
        search = BestFound(result, None).standing
    proposed = today if proposed is None else proposed
    assert proposed is not None
    seed, against = getattr(result, "seed", None), task.search_options.get("against")
    return Recommendation(
        scenario=setup.scenario,
        costs=setup.costs,
        today=today,
        proposed=proposed,
        unproven=isinstance(result, SimulatedOptimum) or bool(search and not search.proven),
        types=setup.types_of(proposed),
        slot=setup.plan.get("slot"),
        threshold=setup.threshold,
        disturbances=against if isinstance(against, dict) else setup.disturbances,
        aims=result if isinstance(result, SearchReport) else None,
        seed=as_seed(task.seed if seed is None else seed),
        replications=min(task.options.get("replications") or DEFAULT_DAYS, DEFAULT_DAYS),
        counted=setup.counted,
        known_equal_slots=task.searches.get("best-equal"),
    )
