"""Set simulated days against the exact answer."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from analytic import Evaluation, evaluate
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.booking import book, costs_for
from showup_model.schedule import ScheduleLike
from sim import Arm, Engine
from sim.run import ENGINES, check_days, engine_name, run_days
from sim.streams import RngLike, as_seed
from sim.workers import worker_count
from validation.cross_check import CrossCheck, cross_check
from validation.evidence import Evidence
from validation.expectation import expect
from validation.observed import observed_waits, resolution_of
from validation.result import Validation
from validation.trial import Trial, judge, planned_days

Claim: TypeAlias = ArrayLike | Callable[[Scenario, Schedule], ArrayLike]

DEFAULT_TOLERANCE = 0.1
COMPILED_TIGHTENING = 20


def validate(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    alpha: float = 0.001,
    tolerance: float | None = None,
    rng: RngLike = None,
    engine: str | Engine | None = None,
    replications: int | None = None,
    workers: int | None = None,
    observed: ArrayLike | None = None,
    claimed: Claim | None = None,
) -> Validation | CrossCheck:
    """Judge whether simulation and theory "agree", "disagree", or are "inconclusive".

    Where no exact answer exists, only the two engines are checked against each other.

    Parameters
    ----------
    alpha
        The largest chance, over all checks together, of "disagree" when all is correct.
    tolerance
        How closely each mean wait must be confirmed for "agree", as a share of the larger of that
        wait and the mean service. By default 0.1, and twenty times less for the compiled engine.
    engine
        Judge only "simpy", "compiled" or an engine of your own. By default both of ours run:
        SimPy to `tolerance`, and the compiled engine twenty times tighter.
    replications
        Run this many days in place of the planned number, and judge them all at `tolerance`.
    observed
        Judge these waits in place of our engines: days × customers, NaN for a no-show.
    claimed
        Mean waits to judge in place of the exact ones, or a function of the scenario and the
        schedule that returns them.
    """
    scenario, schedule = book(scenario, schedule)
    costs = costs_for(scenario, costs)
    alpha = checks.fraction("alpha", alpha)
    worker_count(workers)
    tolerance_given = tolerance is not None
    tighten = replications is None and (engine is None or not tolerance_given)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else checks.positive("tolerance", tolerance)
    claim = _claimed_waits(claimed, scenario, schedule)
    if scenario.complications:
        if observed is not None or claim is not None or engine is not None:
            raise InputError(
                f"no exact answer exists with {', '.join(scenario.complications)}, so only the two "
                "engines can be checked; leave out observed, claimed and engine"
            )
        unused = ["A tolerance plays no part in this check."] if tolerance_given else []
        return cross_check(scenario, schedule, replications, as_seed(rng)).noting(*unused)
    exact = evaluate(scenario, schedule, costs, tolerance=min(max(tolerance / 1000, 1e-6), 1e-4))

    seed, notes = None, []
    if observed is None:
        seed = as_seed(rng)
        tolerances = _tolerances(engine, tolerance, tighten=tighten)
        trials, evidence = _try_engines(
            exact, tolerances, alpha, claim, seed, replications, workers
        )
    elif engine is None and replications is None:
        waits = observed_waits(observed, scenario)
        resolution = resolution_of(waits, exact)
        expected = expect(exact, whole_day=False, resolution=resolution)
        evidence = Evidence(expected)
        evidence.add_rows(0, waits)
        trials = [judge("observed", expected, evidence, tolerance, alpha / expected.tests, claim)]
        if resolution:
            notes.append(
                f"The observed waits are judged as rounded to multiples of {resolution:g}."
            )
    else:
        raise InputError("observed waits bring their own days; leave out engine and replications")
    return Validation(
        scenario=scenario,
        schedule=schedule,
        alpha=alpha,
        seed=seed,
        exact=exact,
        claimed=claim,
        trials=tuple(trials),
        convergence=evidence.checkpoints.convergence(exact, evidence.days),
        notes=tuple(notes),
    )


def _tolerances(
    engine: str | Engine | None, tolerance: float, *, tighten: bool
) -> dict[str | Engine, float]:
    return {
        each: tolerance
        / (COMPILED_TIGHTENING if tighten and engine_name(each) == "compiled" else 1)
        for each in (ENGINES if engine is None else [engine])
    }


def _try_engines(
    exact: Evaluation,
    tolerances: dict[str | Engine, float],
    alpha: float,
    claim: Floats | None,
    seed: int,
    replications: int | None,
    workers: int | None,
) -> tuple[list[Trial], Evidence]:
    """A trial of each engine, and the evidence from the last."""
    expected = expect(exact, whole_day=True)
    risk = alpha / (expected.tests * len(tolerances))
    if replications is not None:
        replications = checks.count("replications", replications)
    plan = {
        engine: check_days(
            replications or planned_days(expected, tolerance, risk), expected.customers, engine
        )
        for engine, tolerance in tolerances.items()
    }
    arms, trials = [Arm(exact.scenario, exact.schedule)], []
    for engine, days in plan.items():
        evidence = run_days(
            arms, partial(Evidence, expected), days=days, seed=seed, engine=engine, workers=workers
        )
        trials.append(
            judge(engine_name(engine), expected, evidence, tolerances[engine], risk, claim)
        )
    return trials, evidence


def _claimed_waits(claimed: Claim | None, scenario: Scenario, schedule: Schedule) -> Floats | None:
    if claimed is None:
        return None
    waits = checks.numbers("claimed", claimed(scenario, schedule) if callable(claimed) else claimed)
    if len(waits) != scenario.customers:
        raise InputError(f"claimed has {len(waits)} waits, but customers is {scenario.customers}")
    return waits
