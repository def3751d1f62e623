"""Simulate a schedule for a number of days, or to a precision."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from showup_model import Costs, InputError, Scenario, checks
from showup_model.booking import book, costs_for, threshold_for
from showup_model.objectives import objectives
from showup_model.schedule import ScheduleLike
from sim.day_table import MEASURES, TOTALS, Scoring
from sim.estimates import Estimates
from sim.intervals import critical_value
from sim.outcomes import Arm, Engine
from sim.result import Simulation
from sim.run import check_days, engine_name, run_days
from sim.streams import RngLike, as_seed

DEFAULT_DAYS = 100_000
MAX_KEPT_VALUES = 5e8
_PILOT_SHOWS = 2_000


def simulate(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    replications: int | None = None,
    precision: float | None = None,
    rng: RngLike = None,
    engine: str | Engine = "compiled",
    workers: int | None = None,
    executor: Executor | None = None,
    threshold: float | None = None,
    keep: bool = False,
) -> Simulation:
    """Estimate a schedule's measures from simulated days.

    Parameters
    ----------
    replications
        The number of days; 100,000 unless this or `precision` is given.
    precision
        Run until the 95% interval of every customer's mean wait is at most ± this much time.
    rng
        A seed, `SeedSequence` or `Generator`. The result's `seed` replays the run.
    engine
        "compiled" or "simpy". A seed gives the same result on both.
    workers
        Threads for the compiled engine; by default one per core. They do not change the result.
    executor
        Spreads the days over its workers, such as a Dask cluster's, with the same result.
    threshold
        `long_wait_share` counts waits above this; by default one mean service.
    keep
        Keep every day, for `daily_waits` and `daily_totals`.
    """
    scenario, schedule = book(scenario, schedule)
    arm, seed = Arm(scenario, schedule), as_seed(rng)
    scoring = Scoring(costs_for(scenario, costs), threshold_for(scenario, threshold))

    def run(days: float) -> Estimates:
        days = check_days(days, scenario.customers, engine)
        if keep and days * (scenario.customers + len(TOTALS)) > MAX_KEPT_VALUES:
            raise InputError(
                f"keeping {days:,} days would pass the limit of {MAX_KEPT_VALUES:.0e} values; "
                "run fewer days, or leave out keep"
            )
        new_tally = partial(Estimates, arm, scoring, keep)
        return run_days(
            [arm],
            new_tally,
            days=days,
            seed=seed,
            engine=engine,
            workers=workers,
            executor=executor,
        )

    if precision is None:
        days = DEFAULT_DAYS if replications is None else replications
        estimates = run(checks.count("replications", days))
    elif replications is None:
        estimates = _to_precision(run, checks.positive("precision", precision), scenario)
    else:
        raise InputError("give replications or precision, not both")
    return Simulation(**simulation_fields(arm, scoring, estimates, seed, engine_name(engine)))


def _to_precision(
    run: Callable[[float], Estimates], precision: float, scenario: Scenario
) -> Estimates:
    """Project the days needed from a pilot. Stopping at a lucky moment would bias the interval."""
    days = math.ceil(_PILOT_SHOWS / scenario.show_rates.min())
    while True:
        estimates = run(days)
        waits = estimates.waits
        widest = float((waits.standard_errors * critical_value(0.95, waits.counts)).max())
        if widest <= precision:
            return estimates
        days = math.ceil(1.1 * days * (widest / precision) ** 2)


def simulation_fields(
    arm: Arm, scoring: Scoring, estimates: Estimates, seed: int, engine: str
) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for name in MEASURES:
        measures[name], measures[f"{name}_se"] = estimates.estimate(name)
    phi, omega, unit = objectives(arm.scenario, scoring.costs, measures["cost"])
    rescaled_se = None if unit is None else measures["cost_se"] / unit
    return measures | {
        "scenario": arm.scenario,
        "schedule": arm.schedule,
        "costs": scoring.costs,
        "threshold": scoring.threshold,
        "replications": estimates.totals.count,
        "seed": seed,
        "engine": engine,
        "shows": estimates.waits.counts.astype(np.int64),
        "waits": estimates.waits.means,
        "waits_se": estimates.waits.standard_errors,
        "wait_sd": np.sqrt(estimates.waits.variances),
        "from_arrival": estimates.from_arrival.means,
        "from_arrival_se": estimates.from_arrival.standard_errors,
        "phi": phi,
        "phi_se": rescaled_se,
        "omega": omega,
        "omega_se": rescaled_se,
        "_estimates": estimates,
    }
