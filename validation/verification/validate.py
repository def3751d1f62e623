"""`validate`: check its arguments, choose which checks to run, and gather their verdicts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from numpy.typing import ArrayLike

from analytic.methods.choice import DEFAULT_TOLERANCE as DEFAULT_ACCURACY
from showup_model import Costs, InputError, Scenario, checks
from showup_model.booking import book, booking_notes, costs_for
from showup_model.estimate import Estimate
from showup_model.notes import Code, Note
from showup_model.policy import is_a_function
from showup_model.presentation.display import sentence_case
from showup_model.schedule import ScheduleLike
from sim import Arm
from sim.engines.choice import COMPILED, ENGINES, ChosenEngine, EngineLike, chosen_engine
from sim.own_measures import OwnMeasures
from sim.run import run_days
from sim.sampling.choice import PLAIN, chosen_sampling
from sim.sampling.streams import RngLike, as_seed
from sim.scoring import Scoring
from sim.simulation import days_for_many_arms, full_scoring
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import Allowance
from sim.workers import worker_count
from validation.claims.judge import SimulatedClaims, exact_checks
from validation.claims.reading import Claim, Claimed, read_claims
from validation.methods import why_unconfirmable
from validation.verification.cross_check import DEFAULT_DAYS, CrossCheck, cross_check
from validation.verification.reference import typical_waits
from validation.verification.result import Validation
from validation.verification.runner import Standard, Tried
from validation.verification.theory import TIGHTEST, Theory, by_best_theory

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
    sampling: str = "plain",
) -> Validation | CrossCheck:
    """Test whether simulation and theory "agree" or "disagree", or the run is "inconclusive".

    By default it tests our two engines against the exact answer. It can also test a simulator of
    your own (`engine`), the waits that one produced (`observed`), or a formula (`claimed`). Where
    there is no exact answer, those are tested against a long run of the compiled engine.

    Under noise or with several servers, our two engines are also checked against each other on the
    same draws. Where nothing is exact, that is the only check that they get.

    Parameters
    ----------
    scenario
        The customers, their service times and any noise.
    schedule
        A list of times, a `Schedule`, the name of a `rule`, a result that holds a schedule, or a
        `Policy`. The best policy is tested against its dynamic program. Under a policy that calls
        a function, each SimPy day is replayed on the compiled engine with the times last given.
    costs
        The rates that make up the cost, which is tested too. None means `Costs()`.
    alpha
        The largest chance of a false alarm: of "disagree", from any check, when all is correct.
    tolerance
        The margin of the verdict "agree". Each simulated mean wait, with its whole confidence
        interval, must lie this close to the exact one, as a share of the larger of that wait and
        the mean service. None means 0.1. Halving it takes about four times the days. It is not the
        `tolerance` of `evaluate`, which limits the numerical error of an exact answer; `validate`
        chooses that for itself.
    rng
        The seed, as for `simulate`. None picks one, which the result records.
    engine
        Test only "simpy", "compiled", or an `Engine` or `Behaviour` of your own. None tests both of
        ours: SimPy to `tolerance`, and the compiled engine to a twentieth of it. The compiled
        engine alone is tested to `tolerance` if that is given, and else to 0.005. With `claimed`,
        an engine of your own is not tested: it is the model that the claims are about.
    replications
        Run each engine for this many days, and test each to `tolerance`. None plans the number of
        days that the tolerance needs.
    workers
        As for `simulate`.
    observed
        Waits to test in place of our engines, of shape (days, customers), in booking order and with
        NaN for a no-show.
    claimed
        Values to test, in a dict with the names and shapes of a result's attributes. NaN claims
        nothing, and a plain list claims the mean waits. "wait_cdf" takes a function of a wait, or a
        dict by wait. Any other value, or the whole, may be a function of the scenario and the
        schedule.
    rtol
        Makes each claim one of closeness: it agrees if the true value is shown to lie within this
        share of it, and disagrees if that is shown to lie beyond. None makes it one of equality, up
        to 10⁻⁶ of its value and the rounding of its last digit: see `ClaimCheck`.
    measures, threshold
        As for `simulate`. Your own measures can be claimed too.
    sampling
        Only "plain" is accepted, since the tests need independent days.

    Returns
    -------
    Validation or CrossCheck
        Either has a `verdict`. It is a `CrossCheck` if the engines could only be checked against
        each other, and an instance of both if they were checked both ways.

    Raises
    ------
    InputError
        For bad input, such as `observed` with `engine`, or `rtol` without `claimed`.

    Notes
    -----
    For an engine or observed waits, the verdict is "disagree" if any check rejects, however small
    the error. It is "agree" if none does, every customer showed on at least 1,000 days, and for
    each mean wait::

        |simulated − exact| + half-width ≤ tolerance × max(exact, mean service)

    Show rates and chances get exact binomial tests, means get Bernstein's inequality, and
    distributions get the Dvoretzky–Kiefer–Wolfowitz inequality. These hold for any number of days,
    and `alpha` is split evenly among them. A claim on an unbounded mean with no exact value is the
    exception: its interval rests on an estimate of how large a value can be.

    References
    ----------
    Boucheron, Lugosi and Massart (2013), Concentration Inequalities, Oxford University Press.

    Massart (1990), The tight constant in the Dvoretzky–Kiefer–Wolfowitz inequality, Annals of
    Probability 18(3).

    Maurer and Pontil (2009), Empirical Bernstein bounds and sample variance penalization, COLT.

    Examples
    --------
    Test the waits of a simulator. Those that are a tenth too long are caught.

    >>> import showup as su
    >>> day, times = su.Scenario(3, show=0.8), [0, 1, 2]
    >>> waits = su.simulate(day, times, rng=1, keep=True).daily_waits
    >>> su.validate(day, times, observed=waits).verdict
    'agree'
    >>> su.validate(day, times, observed=1.1 * waits).verdict
    'disagree'

    Test a formula. The second customer's mean wait is 0.8/e = 0.2943.

    >>> formula = {"waits": [0, 0.2943, float("nan")]}
    >>> su.validate(day, times, claimed=formula, engine="compiled", tolerance=0.1, rng=1).verdict
    'agree'
    """
    scenario, schedule = book(scenario, schedule, policies=True)
    arm, costs, seed = Arm(scenario, schedule), costs_for(scenario, costs), as_seed(rng)
    alpha = checks.risk("alpha", alpha)
    worker_count(workers)
    if chosen_sampling(sampling) != PLAIN:
        raise InputError(
            f"validate cannot take sampling={sampling!r}: its bounds need independent days"
        )
    if observed is not None and (engine is not None or replications is not None):
        raise InputError("observed waits bring their own days; leave out engine and replications")
    if claimed is None and rtol is not None:
        raise InputError("rtol is for claims; give claimed, or use tolerance for an engine")
    rtol = None if rtol is None else checks.risk("rtol", rtol)
    days = None if replications is None else checks.count("replications", replications)
    chosen = None if engine is None else chosen_engine(engine)
    tolerances = _tolerances(chosen, tolerance, days)

    source = (chosen or COMPILED).for_schedules([schedule])
    if is_a_function(schedule) and (source.own or observed is not None or claimed is not None):
        raise InputError(
            "a policy that is a function has no exact answer and no quick engine, so observed "
            "waits, claims and an engine of your own cannot be judged under it"
        )
    scoring = full_scoring([scenario], costs, threshold, source, measures, [schedule])
    sample_waits = partial(typical_waits, arm, source, seed)
    claims = read_claims(claimed, scenario, schedule, scoring, sample_waits)
    request = _Request(
        arm=arm,
        scoring=scoring,
        source=source,
        claims=claims,
        observed=observed,
        tolerances=tolerances,
        tolerance=tolerance,
        rtol=rtol,
        alpha=alpha,
        days=days,
        seed=seed,
        workers=workers,
    )
    judged = by_best_theory(
        request.judged,
        arm,
        costs,
        # Claims are about the user's engine, which has no exact answer. Without claims, that engine
        # is tested against the exact answer of the standard model.
        source if claims else COMPILED,
        threshold=scoring.threshold,
        # The numerical error of the exact answer must be small beside the verdict's margins.
        accuracy=max(min(request.loosest / 1000, (rtol or 1) / 100, DEFAULT_ACCURACY), TIGHTEST),
        only_waits=observed is not None and not claims,
        has_claims=bool(claims),
    )
    return replace(judged, notes=(*booking_notes(scenario, schedule), *judged.notes))


@dataclass(frozen=True)
class _Request:
    """The checked arguments of `validate`.

    `source` is the engine whose days the claims and the user's measures are estimated on.
    `tolerance` is as the user gave it, and `tolerances` has the one for each engine to test.
    """

    arm: Arm
    scoring: Scoring
    source: ChosenEngine
    claims: list[Claim]
    observed: ArrayLike | None
    tolerances: dict[ChosenEngine, float]
    tolerance: float | None
    rtol: float | None
    alpha: float
    days: int | None
    seed: int
    workers: int | None

    @property
    def loosest(self) -> float:
        return DEFAULT_TOLERANCE if self.tolerance is None else self.tolerance

    def judged(self, theory: Theory) -> Validation | CrossCheck:
        scenario, schedule, source = self.arm.scenario, self.arm.schedule, self.source
        on_trial = self.observed is None and bool(theory.exact or (source.own and not self.claims))
        notes = []
        if on_trial and self.claims and (reason := why_unconfirmable(scenario)):
            on_trial = False
            notes.append(
                Note(Code.PARTLY_JUDGED, f"{sentence_case(reason)}, so only the claims are tested.")
            )
        tries = on_trial or self.observed is not None
        if self.tolerance is not None and not tries:
            notes.append(Note(Code.UNUSED, "A tolerance plays no part in this check."))
        if not (tries or self.claims):
            own, more = own_estimates(self.arm, self._run_for_measures(), source)
            checked = cross_check(scenario, schedule, self.days, self.seed)
            checked = replace(checked, measures=own, _why_no_theory=str(theory.why_not))
            return checked.noting(*notes, *more)

        validation = self._validation(theory, tries=tries).noting(*notes)
        if source.own or not (on_trial and (scenario.complications or self.arm.policy)):
            return validation
        days = self.days
        if days and not any(engine.in_simpy for engine in self.tolerances):
            days = min(days, DEFAULT_DAYS)  # A run sized for the compiled engine is too long here.
        return replace(validation, cross_check=cross_check(scenario, schedule, days, self.seed))

    def _validation(self, theory: Theory, *, tries: bool) -> Validation:
        arm, scoring, source, claims = self.arm, self.scoring, self.source, self.claims
        exact, seed, workers = theory.exact, self.seed, self.workers
        checked, unsettled = exact_checks(claims, exact, self.rtol)
        share = self.alpha / 2 if unsettled and tries else self.alpha

        standard = Standard(
            arm, scoring.costs, theory, own=scoring.own, alpha=share, seed=seed, workers=workers
        )
        tried, notes = Tried([]), []
        if self.observed is not None:
            tried = standard.try_observed(self.observed, self.loosest)
        elif tries:
            sized = self.tolerance is not None
            tried = standard.try_engines(self.tolerances, self.days, sized=sized)
        trials = list(tried.trials)
        estimates: Estimates | None
        if unsettled:
            judge = SimulatedClaims(
                unsettled,
                arm,
                scoring,
                engine=source,
                rtol=self.rtol,
                alpha=share,
                seed=seed,
                workers=workers,
            )
            simulated = judge.judged(self.days)
            which = "the other claims" if checked else "the claims"
            checked, estimates = checked | simulated.checks, simulated.statistics.estimates
            name = f"{source.name}, for the claims" if trials else source.name
            trials.append(replace(simulated.trial, source=name))
            if theory.why_not:
                notes.append(
                    Note(
                        Code.SIMULATED_REFERENCE,
                        f"{sentence_case(theory.why_not)}, so {which} are set against simulated "
                        "days.",
                    )
                )
        else:
            estimates = self._run_for_measures()

        own, more = own_estimates(arm, estimates, source)
        order = [claim.measure for claim in claims]
        draws = self.observed is None or arm.scenario.complications or estimates or claims
        return Validation(
            scenario=arm.scenario,
            schedule=arm.schedule,
            alpha=self.alpha,
            rtol=self.rtol,
            seed=seed if draws else None,
            exact=exact,
            reference=tried.reference,
            claimed=next((c.values[:, 0] for c in claims if c.measure == "waits"), None),
            claims=tuple(checked[k] for k in sorted(checked, key=lambda k: (order.index(k[0]), k))),
            measures=own,
            trials=tuple(trials),
            convergence=tried.convergence,
            notes=tuple(dict.fromkeys((*notes, *tried.notes, *more))),
        )

    def _run_for_measures(self) -> Estimates | None:
        return run_for_measures(
            self.arm, self.scoring, self.source, self.days, self.seed, self.workers
        )


def _tolerances(
    engine: ChosenEngine | None, tolerance: float | None, days: int | None
) -> dict[ChosenEngine, float]:
    """The engines to test, each with the margin within which it must agree."""
    tighten = days is None and (engine is None or tolerance is None)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else checks.positive("tolerance", tolerance)
    return {
        each: tolerance / (COMPILED_TIGHTENING if tighten and each is COMPILED else 1)
        for each in (ENGINES.values() if engine is None else [engine])
    }


def run_for_measures(
    arm: Arm,
    scoring: Scoring,
    engine: ChosenEngine,
    days: int | None,
    seed: int,
    workers: int | None,
) -> Estimates | None:
    """Simulate the user's measures, if there are any, when no run for claims has done so."""
    if not scoring.own:
        return None
    new_tally, days = partial(Estimates, arm, scoring), days_for_many_arms(days, engine)
    return run_days([arm], new_tally, days=days, seed=seed, engine=engine, workers=workers)


def own_estimates(
    arm: Arm, estimates: Estimates | None, engine: ChosenEngine
) -> tuple[dict[str, Estimate], tuple[Note, ...]]:
    """An estimate of each of the user's measures, with notes on them and on the engine."""
    if estimates is None:
        return {}, ()
    allowance = Allowance(arm, estimates.scoring, engine.own)
    seen = {name: estimates.sample(name) for name in estimates.scoring.own}
    uncertain = {name: allowance.uncertainty(name, sample) for name, sample in seen.items()}
    found = {
        name: Estimate(float(sample.value), float(sample.se), float(uncertain[name].margin()))
        for name, sample in seen.items()
    }
    return found, (*engine.notes(estimates.caveats), *(allowance.notes(uncertain) if seen else ()))
