"""Scores schedules exactly where that is quick enough, and otherwise by simulation."""

from contextlib import suppress
from dataclasses import dataclass, field

from analytic import Evaluation, evaluate
from analytic.methods.solution import TooLargeError
from showup_model import Costs, Scenario, Schedule
from showup_model.booking import book
from showup_model.notes import Code, Note
from showup_model.presentation.display import sentence_case
from sim import Simulation, simulate
from sim.engines.choice import COMPILED
from validation.methods import Budget, why_simulated


@dataclass
class Scorer:
    """Scores schedules, and remembers whether it had to simulate any.

    All simulations use `seed`, so they share their days.
    """

    seed: int
    budget: float = Budget.ALONE
    _any_exact: bool = field(default=False, init=False)
    _why_simulated: str | None = field(default=None, init=False)

    def score(
        self,
        scenario: Scenario,
        schedule: Schedule,
        costs: Costs | None = None,
        needs: str = "cost",
    ) -> Evaluation | Simulation:
        """The schedule's measures.

        `needs` names a measure that the caller will read. Some exact ones are computed only on
        demand, and may then prove too large, so it is tried here.
        """
        scenario, schedule = book(scenario, schedule)
        if not (reason := why_simulated(scenario, COMPILED, self.budget, schedule)):
            with suppress(TooLargeError):
                exact = evaluate(scenario, schedule, costs)
                getattr(exact, needs)
                self._any_exact = True
                return exact
        reason = reason or "the exact answer would be too large"
        self._why_simulated = self._why_simulated or reason
        return simulate(scenario, schedule, costs, rng=self.seed)

    @property
    def simulated(self) -> bool:
        """Whether any schedule so far had to be simulated."""
        return self._why_simulated is not None

    def notes(self) -> list[Note]:
        if self._why_simulated is None:
            return []
        which = "some of the figures" if self._any_exact else "the figures"
        reason = sentence_case(self._why_simulated)
        return [Note(Code.SIMULATED, f"{reason}, so {which} are simulated, with seed {self.seed}.")]
