"""Run the trials: test engines, or observed waits, against the standard model."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from analytic import Evaluation
from analytic.policies import PolicyEvaluation
from showup_model import Costs
from showup_model.arrays import Floats
from showup_model.notes import Code, Note
from showup_model.presentation.display import sentence_case
from sim import Arm, Simulation
from sim.engines.choice import ChosenEngine
from sim.own_measures import OwnMeasures
from sim.run import run_days
from validation.methods import require_finite_variance
from validation.verification.convergence import Convergence
from validation.verification.null_hypothesis import NullHypothesis, expect
from validation.verification.observed import observed_waits, resolution_of
from validation.verification.pairing import Pairing
from validation.verification.policy_check import expect_policy
from validation.verification.reference import (
    affordable_days,
    provisional,
    reference_pilot,
    simulated_hypothesis,
)
from validation.verification.sample_statistics import SampleStatistics
from validation.verification.theory import Theory
from validation.verification.trial import WITH_REFERENCE, Trial, judge, planned_days

# Under noise, if the user gave neither a tolerance nor a number of days, our engines run for at
# most this many times `affordable_days`.
_LONGEST_UNASKED = 6
_SQUARES_NOTE = Note(
    Code.PARTLY_JUDGED,
    "The check of the cost cannot bound its squared waits by theory, and sets them only against "
    "the simulated waits. Those are judged by their means and distributions.",
)


class Tried(NamedTuple):
    """Some trials. `reference` has the compiled engine's mean waits, if none were exact."""

    trials: list[Trial]
    convergence: Convergence | None = None
    reference: Floats | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Standard:
    """What days are tested against: exact answers, or else the compiled engine's estimates."""

    arm: Arm
    costs: Costs
    theory: Theory
    own: OwnMeasures
    alpha: float
    seed: int
    workers: int | None

    def try_engines(
        self, tolerances: dict[ChosenEngine, float], replications: int | None, *, sized: bool
    ) -> Tried:
        """Run each engine, and test it to its tolerance.

        `sized` says that the user chose the tolerance, so the run is not cut short.
        """
        if isinstance(self.theory.exact, PolicyEvaluation) and len(tolerances) > 1:
            # The caps depend on the tolerance, so each engine has a null hypothesis of its own.
            share = replace(self, alpha=self.alpha / len(tolerances))
            tries = [
                share.try_engines({e: t}, replications, sized=sized) for e, t in tolerances.items()
            ]
            return tries[-1]._replace(trials=[each.trials[0] for each in tries])
        expected = self._draft(min(tolerances.values()), whole_day=True)
        noisy = bool(self.arm.scenario.complications)
        own, pairing = next((engine for engine in tolerances if engine.own), None), None
        if own is None:  # A reference would only set the compiled engine against itself.
            expected = replace(expected, judges_waits=expected.has_exact_waits)
        elif self.own or noisy:
            pairing = Pairing.from_pilot(self._pilot, self.own, whole_day=noisy)
        if own and noisy and not own.in_simpy:  # It may draw its own services and walk-ins.
            expected = replace(expected, queue_tails=None)
        risk = self.alpha / (SampleStatistics(expected, pairing).tests * len(tolerances))
        plan = {
            engine: engine.check_days(
                replications or _days_for(engine, expected, tolerance, risk, sized=sized),
                expected.customers,
            )
            for engine, tolerance in tolerances.items()
        }
        expected, notes = self._settled(expected, max(plan.values()), risk)
        if self.costs.squared_wait and expected.has_exact_waits:
            notes += (_SQUARES_NOTE,)
        trials = []
        for engine, days in plan.items():
            new_tally = partial(SampleStatistics, expected, pairing)
            statistics = run_days(
                [self.arm],
                new_tally,
                days=days,
                seed=self.seed,
                engine=engine,
                workers=self.workers,
            )
            trials.append(judge(engine.name, expected, statistics, tolerances[engine], risk))
            notes += engine.notes(statistics.caveats)
        return self._tried(trials, expected, statistics, notes)

    def try_observed(self, observed: ArrayLike, tolerance: float) -> Tried:
        waits = observed_waits(observed, self.arm.scenario)
        # Under noise an exact distribution may be an average over several numerical grids, which
        # hides whether the true waits lie on one. Then ask the pilot instead.
        exact = self.theory.exact
        if self.arm.scenario.complications or not isinstance(exact, Evaluation):
            exact = None
        resolution = resolution_of(waits, exact or self._pilot)
        expected = self._draft(tolerance, whole_day=False, resolution=resolution)
        risk = self.alpha / expected.tests
        expected, notes = self._settled(expected, waits.shape[1], risk)
        statistics = SampleStatistics(expected)
        statistics.add_rows(0, waits)
        if resolution:
            notes += (
                Note(
                    Code.ASSUMED,
                    f"The observed waits are judged as rounded to multiples of {resolution:g}.",
                ),
            )
        trial = judge("observed", expected, statistics, tolerance, risk)
        return self._tried([trial], expected, statistics, notes)

    @cached_property
    def _pilot(self) -> Simulation:
        return reference_pilot(self.arm, self.costs, self.own, self.seed)

    def _draft(
        self, tolerance: float, *, whole_day: bool, resolution: float = 0.0
    ) -> NullHypothesis:
        """The null hypothesis, with a pilot's rough figures for the rows that are not exact."""
        require_finite_variance(self.arm.scenario)
        exact = self.theory.exact
        if isinstance(exact, PolicyEvaluation):
            found = expect_policy(exact, tolerance, whole_day=whole_day)
            return replace(found, mean_slack=found.mean_slack + resolution / 2)
        if exact and exact.has_waits:
            return expect(exact, whole_day=whole_day, resolution=resolution)
        rough = provisional(self._pilot, whole_day=whole_day, resolution=resolution)
        return expect(exact, whole_day=True, rough=rough) if exact and whole_day else rough

    def _settled(
        self, draft: NullHypothesis, days: int, risk: float
    ) -> tuple[NullHypothesis, tuple[Note, ...]]:
        """The draft with any rough rows filled in by a reference run, and notes that say so."""
        if draft.has_exact_waits:
            return draft, ()
        why_not = sentence_case(str(self.theory.why_not))
        exact = " and ".join(draft.labels[draft.customers :])
        if not _needs_reference(draft):
            return draft, (
                Note(
                    Code.PARTLY_JUDGED, f"{why_not}. So theory judges only the show rates, {exact}."
                ),
            )
        expected, longer = simulated_hypothesis(draft, days, risk, self.seed, self.workers)
        note = Note(
            Code.SIMULATED_REFERENCE,
            f"{why_not}, so the reference is {longer:,} other days of the compiled engine.",
        )
        return expected, (note.reworded(f"{note} Theory judges {exact}.") if draft.exact else note,)

    def _tried(
        self,
        trials: list[Trial],
        expected: NullHypothesis,
        statistics: SampleStatistics,
        notes: tuple[Note, ...],
    ) -> Tried:
        convergence = statistics.checkpoints.convergence(expected, statistics.days)
        return Tried(
            trials, convergence, expected.waits if _needs_reference(expected) else None, notes
        )


def _needs_reference(expected: NullHypothesis) -> bool:
    return expected.judges_waits and not expected.has_exact_waits


def _days_for(
    engine: ChosenEngine, expected: NullHypothesis, tolerance: float, risk: float, *, sized: bool
) -> int:
    scenario = expected.scenario
    if scenario.complications and engine.own and expected.has_exact_waits:
        # The paired test needs days too, so run as many as we would against a reference.
        tolerance /= WITH_REFERENCE
    days = planned_days(expected, tolerance, risk)
    if sized or engine.own or not scenario.complications:
        return days
    return min(days, _LONGEST_UNASKED * affordable_days(scenario, engine))
