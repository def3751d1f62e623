"""Simulate a schedule for a number of days, or to a precision."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from showup_model import Costs, InputError, Policy, Scenario, Schedule, checks
from showup_model.booking import book, booking_notes, costs_for, threshold_for
from showup_model.measures import day_measures, is_per_customer
from showup_model.objectives import objectives
from showup_model.policy import is_a_function
from showup_model.schedule import ScheduleLike
from sim.engines.choice import Caveat, ChosenEngine, EngineLike, chosen_engine
from sim.outcomes import Arm
from sim.own_measures import OwnMeasures, checked_measures
from sim.result import Simulation
from sim.run import run_days
from sim.sampling.choice import PLAIN, Sampling, SamplingName, chosen_sampling
from sim.sampling.streams import RngLike, as_seed
from sim.scoring import Scoring
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import Allowance, critical_value
from sim.statistics.rare_delays import with_infinite_variance
from sim.totals import FORMULAS

DEFAULT_DAYS = 100_000
MAX_KEPT_VALUES = 5e8
_PILOT_SHOWS = 2_000
_DAYS_FOR_MANY_SIMPY_ARMS = 2_000


def simulate(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    replications: int | None = None,
    precision: float | None = None,
    rng: RngLike = None,
    engine: EngineLike = "compiled",
    sampling: SamplingName = "plain",
    measures: OwnMeasures | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    threshold: float | None = None,
    keep: bool = False,
) -> Simulation:
    """Estimate a schedule's waits, idle time, overtime and cost from simulated days.

    It covers every scenario, and also measures and behaviour of your own. Where an exact answer
    exists, `evaluate` gives it with no sampling error.

    Parameters
    ----------
    scenario
        The customers, their service times and any noise.
    schedule
        A list of times, a `Schedule`, the name of a `rule`, or a result that holds a schedule, such
        as an optimum. Or a `Policy`, which moves the times during the day; one that calls a Python
        function runs in SimPy.
    costs
        The rates that make up `cost`. None means `Costs()`.
    replications
        The number of days. None means 100,000, or 2,000 for a policy that calls a function.
    precision
        In place of `replications`: run until the 95% interval of every customer's mean wait is at
        most ± this length of time.
    rng
        A whole number as the seed, or a NumPy `SeedSequence` or `Generator`. None picks a seed. The
        result's `seed` replays the run.
    engine
        "compiled" or the far slower "simpy", on which a seed gives the same days. Or a model of
        your own: a `Behaviour`, or an `Engine` function.
    sampling
        "plain" draws independent days. "sobol" spreads them evenly over all that can happen, which
        gives narrower intervals, the more so the longer the run. It rounds the days up to fill 16
        to 30 scrambles, which are independently randomised copies of Sobol's sequence, and takes
        its standard errors from the differences between those.
    measures
        Measures of your own, by name. Each is a function of `Visits` that gives one number a day,
        or NaN to leave a day out. The result has its mean under that name.
    workers
        The number of threads for the compiled engine. None means one for each core. It does not
        change the result.
    executor
        An executor, such as `dask_executor` gives, to spread the days over, with the same result.
        None runs them in this process.
    threshold
        The wait above which `long_wait_share` counts a wait as long. None means one mean service.
    keep
        Whether to keep every day, for `daily_waits` and `daily_totals`. Otherwise memory does not
        grow with the number of days.

    Returns
    -------
    Simulation
        Each measure, with its standard error and its confidence interval.

    Raises
    ------
    InputError
        For bad input, such as both `replications` and `precision`, or a run too long to finish or
        to keep.

    See Also
    --------
    evaluate : The exact answer.
    compare : Several schedules on the same simulated days.
    trace : One day in detail.

    Examples
    --------
    The second customer waits if the first shows and is still there: for 0.8/e = 0.294 on average.

    >>> import showup as su
    >>> day = su.Scenario(customers=2, show=0.8)
    >>> run = su.simulate(day, [0, 1], rng=1)
    >>> run.waits.round(1).tolist()
    [0.0, 0.3]

    Ask for a precision in place of a number of days, and name a rule in place of the times:

    >>> run = su.simulate(day, "bailey-welch", precision=0.02, rng=1)
    >>> bool(run.margin("waits").max() <= 0.02)
    True
    """
    scenario, schedule = book(scenario, schedule, policies=True)
    arm, seed, costs = Arm(scenario, schedule), as_seed(rng), costs_for(scenario, costs)
    chosen = chosen_engine(engine).for_schedules([schedule])
    scoring = full_scoring([scenario], costs, threshold, chosen, measures, [schedule])
    keep, sampled = checks.optional_flag("keep", keep), chosen_sampling(sampling)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be an Executor, got {checks.shown(executor)}")

    def run(days: float) -> Simulation:
        days = sampled.days_run(chosen.check_days(days, scenario.customers))
        if keep and days * (scenario.customers + len(scoring.rows)) > MAX_KEPT_VALUES:
            raise InputError(
                f"keeping {days:,} days would pass the limit of {MAX_KEPT_VALUES:.0e} values; "
                "run fewer days, or leave out keep"
            )
        new_tally = partial(Estimates, arm, scoring, keep)
        estimates = run_days(
            [arm],
            new_tally,
            days=days,
            seed=seed,
            engine=chosen,
            sampling=sampled,
            workers=workers,
            executor=executor,
        )
        return Simulation(**simulation_fields(arm, estimates, seed, chosen, sampled))

    if precision is None:
        return run(days_for([schedule], replications))
    if replications is not None:
        raise InputError("give replications or precision, not both")
    return _to_precision(run, checks.positive("precision", precision), scenario, sampled)


def full_scoring(
    scenarios: list[Scenario],
    costs: Costs,
    threshold: float | None,
    engine: ChosenEngine,
    own: OwnMeasures | None,
    schedules: Iterable[Schedule] = (),
) -> Scoring:
    """Score every measure that applies to any scenario. The first sets the default threshold."""
    ours = day_measures(
        *scenarios,
        own_engine=engine.own,
        policy=any(isinstance(each, Policy) for each in schedules),
    )
    own = checked_measures(own, taken=dir(Simulation))
    return Scoring(costs, threshold_for(scenarios[0], threshold), ours, own)


def days_for(schedules: Iterable[Schedule], replications: int | None) -> int:
    """The days asked for, or the default, which is lower if a policy needs SimPy."""
    if replications is None:
        return _DAYS_FOR_MANY_SIMPY_ARMS if any(map(is_a_function, schedules)) else DEFAULT_DAYS
    return checks.count("replications", replications)


def days_for_many_arms(replications: int | None, engine: ChosenEngine) -> int:
    """The days asked for, or a default that SimPy too can run for dozens of arms."""
    if replications is None:
        return _DAYS_FOR_MANY_SIMPY_ARMS if engine.in_simpy else DEFAULT_DAYS
    return checks.count("replications", replications)


def _to_precision(
    run: Callable[[float], Simulation], precision: float, scenario: Scenario, sampling: Sampling
) -> Simulation:
    """Run for the days that a shorter run says are needed, until the intervals are narrow enough.

    Checking after every few days would stop at a lucky moment, and so bias the interval.
    """
    if law := with_infinite_variance(scenario):
        raise InputError(f"{law} has an infinite variance, so no precision can be planned")
    days = math.ceil(_PILOT_SHOWS / scenario.show_rates.min())
    # A standard error falls as days^(−1/2), and under Sobol sampling as about days^(−2/3).
    power = 2 if sampling == PLAIN else 1.5
    while True:
        result = run(days)
        if (result.shows < 2).any():
            raise InputError(
                f"customer {result.shows.argmin() + 1} hardly ever came in {days:,} days of this "
                "engine, so no precision can be planned; give replications"
            )
        widest = float(result.margin("waits").max())
        if widest <= precision:
            return result
        days = result.replications
        samples = sampling.scrambles(days) or result.shows
        by_error = float((result.waits_se * critical_value(0.95, samples)).max())
        # The part of a margin that allows for unseen events falls as 1/days.
        days = math.ceil(1.1 * days * max((by_error / precision) ** power, widest / precision))


def simulation_fields(
    arm: Arm, estimates: Estimates, seed: int, engine: ChosenEngine, sampling: Sampling = PLAIN
) -> dict[str, Any]:
    """The arguments that make a `Simulation` of a tally."""
    scoring, waits = estimates.scoring, estimates.waits
    names = ("waits", "wait_variance", "from_arrival", *FORMULAS, *scoring.own)
    seen = {name: estimates.sample(name) for name in names}
    allowance = Allowance(arm, scoring, engine.own)
    uncertain = {name: allowance.uncertainty(name, sample) for name, sample in seen.items()}
    found: dict[str, tuple[Any, Any]] = {
        name: (each.value, each.se)
        if is_per_customer(name)
        else (float(each.value), float(each.se))
        for name, each in seen.items()
    }
    notes = allowance.notes({name: uncertain[name] for name in ("waits", *scoring.measures)})

    sd = np.sqrt(waits.variances)
    found["wait_sd"] = sd, seen["wait_variance"].se / (2 * np.where(sd > 0, sd, np.inf))
    cost, of_cost = found["cost"], uncertain["cost"]
    phi, omega, unit = objectives(arm.scenario, scoring.costs, cost[0])
    for name, value in (("phi", phi), ("omega", omega)):
        found[name] = None, None
        # Φ and Ω subtract the expected work, so they do not exist if an engine changed the work.
        if unit and Caveat.CHANGED_WORK not in estimates.caveats:
            found[name] = value, cost[1] / unit
            uncertain[name] = of_cost.per(unit)

    values = {name: value for name, (value, _) in found.items()}
    values |= {f"{name}_se": error for name, (_, error) in found.items()}
    declared = {field.name for field in dataclasses.fields(Simulation)}
    return {name: value for name, value in values.items() if name in declared} | {
        "scenario": arm.scenario,
        "schedule": arm.schedule,
        "costs": scoring.costs,
        "threshold": scoring.threshold,
        "replications": estimates.totals.count,
        "seed": seed,
        "engine": engine.name,
        "sampling": sampling.name,
        "shows": waits.counts.astype(np.int64),
        "notes": (
            *booking_notes(arm.scenario, arm.schedule),
            *engine.notes(estimates.caveats, scoring.costs),
            *sampling.notes([arm.scenario]),
            *notes,
        ),
        "_uncertainties": uncertain,
        "_values": values,
        "_estimates": estimates,
        "_own_engine": engine.own,
    }
