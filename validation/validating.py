"""Set simulated days, observed waits and claims against the best answer that there is."""

from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from analytic import evaluate
from showup_model import Costs, InputError, Scenario, checks
from showup_model.booking import book, costs_for
from showup_model.schedule import ScheduleLike
from sim import Arm
from sim.engines import COMPILED, ENGINES, ChosenEngine, EngineLike, chosen_engine
from sim.own_measures import OwnMeasures
from sim.simulation import full_scoring
from sim.streams import RngLike, as_seed
from sim.workers import worker_count
from validation.claims.judging import SimulatedClaims, exact_checks, left_open
from validation.claims.reading import Claimed, read_claims
from validation.claims.verdicts import DEFAULT_RTOL
from validation.cross_check import CrossCheck, cross_check
from validation.models import sentence, why_simulated
from validation.own_estimates import own_estimates, run_for_measures
from validation.result import Validation
from validation.runs import typical_waits
from validation.trying import Standard, Tried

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
    engine: EngineLike | None = None,
    replications: int | None = None,
    workers: int | None = None,
    observed: ArrayLike | None = None,
    claimed: Claimed | None = None,
    rtol: float | None = None,
    measures: OwnMeasures | None = None,
    threshold: float | None = None,
) -> Validation | CrossCheck:
    """Judge whether simulation and theory "agree", "disagree", or are "inconclusive".

    Engines and observed waits are set against the exact answer, or else against the compiled
    engine. With nothing of yours to judge and no exact answer, our two engines are only checked
    against each other.

    Parameters
    ----------
    alpha
        The largest chance, over all checks together, of "disagree" when all is correct.
    tolerance
        How closely an engine's mean waits must be confirmed for "agree", as a share of the larger
        of each wait and the mean service. By default 0.1, and twenty times less for the compiled
        engine.
    engine
        Judge only "simpy", "compiled" or an engine of your own. By default both of ours run:
        SimPy to `tolerance`, and the compiled engine twenty times tighter. With `claimed`, an
        engine of your own is not judged: it is the model that the claims are about.
    replications
        Run this many days in place of the planned number, and judge them all at `tolerance`.
    observed
        Judge these waits in place of our engines: days × customers, NaN for a no-show.
    claimed
        Values to judge, in a dict by the names and shapes of a result's attributes; NaN claims
        nothing. A plain list claims the mean waits. "wait_cdf" takes a function of a wait, or a
        dict by wait. Any other value, or the whole, may be a function of scenario and schedule.
    rtol
        How closely a claim must be confirmed for "agree", as a share of itself. By default 0.01.
    measures, threshold
        As for `simulate`. Your own measures can be claimed too.

    Returns
    -------
    Validation or CrossCheck
        With a `verdict`. A `Validation` lists a check of each claimed number under `claims`.

    Examples
    --------
    >>> import math
    >>> import showup as su
    >>> late = su.Scenario(1, noise={"late_start": "exponential:mean=2"})
    >>> su.validate(late, [1], claimed={"waits": [2 / math.sqrt(math.e)]}, rng=1).verdict
    'agree'
    >>> su.validate(late, [1], claimed={"waits": [1.19]}, rng=1).verdict
    'disagree'
    """
    scenario, schedule = book(scenario, schedule)
    arm, costs, seed = Arm(scenario, schedule), costs_for(scenario, costs), as_seed(rng)
    alpha = checks.risk("alpha", alpha)
    worker_count(workers)
    if observed is not None and (engine is not None or replications is not None):
        raise InputError("observed waits bring their own days; leave out engine and replications")
    if claimed is None and rtol is not None:
        raise InputError("rtol is for claims; give claimed, or use tolerance for an engine")
    rtol = DEFAULT_RTOL if rtol is None else checks.risk("rtol", rtol)
    days = None if replications is None else checks.count("replications", replications)
    chosen = None if engine is None else chosen_engine(engine)
    tolerances = _tolerances(chosen, tolerance, days)
    loosest = DEFAULT_TOLERANCE if tolerance is None else tolerance

    source = chosen or COMPILED
    scoring = full_scoring([scenario], costs, threshold, source, measures)
    sample_waits = partial(typical_waits, arm, source, seed)
    claims = read_claims(claimed, scenario, schedule, scoring, sample_waits)
    # Claims are about the user's engine if there is one. Without claims, that engine is on trial.
    inexact = why_simulated(scenario, source if claims else COMPILED)
    judges_engines = not inexact or (source.own and not claims)
    unused = tolerance is not None and observed is None and not judges_engines
    notes = ["A tolerance plays no part in this check."] if unused else []
    if inexact and not (claims or judges_engines or observed is not None):
        estimates = run_for_measures(arm, scoring, source, days, seed, workers)
        own, more = own_estimates(arm, estimates, source)
        return replace(cross_check(scenario, schedule, days, seed), measures=own).noting(
            *notes, *more
        )

    accuracy = min(max(min(loosest / 1000, rtol / 100), 1e-6), 1e-4)
    exact = None
    if not inexact:
        exact = evaluate(scenario, schedule, costs, threshold=scoring.threshold, tolerance=accuracy)
    checked = exact_checks(claims, exact, rtol) if exact else {}
    unsettled = left_open(claims, checked)
    share = alpha / 2 if unsettled and (judges_engines or observed is not None) else alpha

    standard, tried = Standard(arm, costs, exact, scoring.own, share, seed, workers), Tried([])
    if observed is not None:
        tried = standard.try_observed(observed, loosest)
    elif judges_engines:
        tried = standard.try_engines(tolerances, days)
    trials = list(tried.trials)
    if unsettled:
        judge = SimulatedClaims(unsettled, arm, scoring, source, rtol, share, seed, workers)
        hearing = judge.judged(days)
        checked, estimates = checked | hearing.checks, hearing.evidence.estimates
        name = f"{source.name}, for the claims" if trials else source.name
        trials.append(replace(hearing.trial, source=name))
        if inexact:
            notes.append(f"{sentence(inexact)}, so the claims are set against simulated days.")
    else:
        estimates = run_for_measures(arm, scoring, source, days, seed, workers)

    own, more = own_estimates(arm, estimates, source)
    order = [claim.measure for claim in claims]
    return Validation(
        scenario=scenario,
        schedule=schedule,
        alpha=alpha,
        rtol=rtol if claims else None,
        seed=None if observed is not None and exact and estimates is None and not claims else seed,
        exact=exact,
        reference=tried.reference,
        claimed=next((c.values[:, 0] for c in claims if c.measure == "waits"), None),
        claims=tuple(checked[k] for k in sorted(checked, key=lambda k: (order.index(k[0]), k))),
        measures=own,
        trials=tuple(trials),
        convergence=tried.convergence,
        notes=(*notes, *tried.notes, *more),
    )


def _tolerances(
    engine: ChosenEngine | None, tolerance: float | None, days: int | None
) -> dict[ChosenEngine, float]:
    tighten = days is None and (engine is None or tolerance is None)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else checks.positive("tolerance", tolerance)
    return {
        each: tolerance / (COMPILED_TIGHTENING if tighten and each is COMPILED else 1)
        for each in (ENGINES.values() if engine is None else [engine])
    }
