"""Run engines, or take observed waits, and judge them against the standard model."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from analytic import Evaluation, why_inexact
from showup_model import Costs
from showup_model.arrays import Floats
from sim import Arm, Simulation
from sim.engines import ChosenEngine
from sim.own_measures import OwnMeasures
from sim.run import run_days
from validation.claims.unseen import require_finite_variance
from validation.convergence import Convergence
from validation.evidence import Evidence
from validation.expectation import Expectation, expect
from validation.models import sentence
from validation.observed import observed_waits, resolution_of
from validation.pairing import Pairing
from validation.reference import provisional, reference_pilot, simulated_expectation
from validation.trial import Trial, judge, planned_days


class Tried(NamedTuple):
    """`reference` holds the compiled engine's mean waits, where they stood in for exact ones."""

    trials: list[Trial]
    convergence: Convergence | None = None
    reference: Floats | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Standard:
    """The standard model of a day: its `exact` answer, or else the compiled engine."""

    arm: Arm
    costs: Costs
    exact: Evaluation | None
    own: OwnMeasures
    alpha: float
    seed: int
    workers: int | None

    def try_engines(self, tolerances: dict[ChosenEngine, float], replications: int | None) -> Tried:
        expected = self._draft(whole_day=True)
        pairing = None
        if any(engine.own for engine in tolerances) and (self.own or not self.exact):
            pairing = Pairing.from_pilot(self._pilot, self.own, whole_day=not self.exact)
        risk = self.alpha / (Evidence(expected, pairing).tests * len(tolerances))
        plan = {
            engine: engine.check_days(
                replications or planned_days(expected, tolerance, risk), expected.customers
            )
            for engine, tolerance in tolerances.items()
        }
        expected, notes = self._settled(expected, max(plan.values()), risk)
        trials = []
        for engine, days in plan.items():
            new_tally = partial(Evidence, expected, pairing)
            evidence = run_days(
                [self.arm],
                new_tally,
                days=days,
                seed=self.seed,
                engine=engine,
                workers=self.workers,
            )
            trials.append(judge(engine.name, expected, evidence, tolerances[engine], risk))
        return self._tried(trials, expected, evidence, notes)

    def try_observed(self, observed: ArrayLike, tolerance: float) -> Tried:
        waits = observed_waits(observed, self.arm.scenario)
        resolution = resolution_of(waits, self.exact or self._pilot)
        expected = self._draft(whole_day=False, resolution=resolution)
        risk = self.alpha / expected.tests
        expected, notes = self._settled(expected, waits.shape[1], risk)
        evidence = Evidence(expected)
        evidence.add_rows(0, waits)
        if resolution:
            notes += (f"The observed waits are judged as rounded to multiples of {resolution:g}.",)
        trial = judge("observed", expected, evidence, tolerance, risk)
        return self._tried([trial], expected, evidence, notes)

    @cached_property
    def _pilot(self) -> Simulation:
        return reference_pilot(self.arm, self.costs, self.own, self.seed)

    def _draft(self, *, whole_day: bool, resolution: float = 0.0) -> Expectation:
        require_finite_variance(self.arm.scenario)
        if self.exact:
            return expect(self.exact, whole_day=whole_day, resolution=resolution)
        return provisional(self._pilot, whole_day=whole_day, resolution=resolution)

    def _settled(
        self, draft: Expectation, days: int, risk: float
    ) -> tuple[Expectation, tuple[str, ...]]:
        if self.exact:
            return draft, ()
        expected, longer = simulated_expectation(draft, days, risk, self.seed, self.workers)
        return expected, (
            f"{sentence(str(why_inexact(self.arm.scenario)))}, so the reference is {longer:,} "
            "other days of the compiled engine.",
        )

    def _tried(
        self, trials: list[Trial], expected: Expectation, evidence: Evidence, notes: tuple[str, ...]
    ) -> Tried:
        convergence = evidence.checkpoints.convergence(expected, evidence.days)
        return Tried(trials, convergence, None if self.exact else expected.waits, notes)
