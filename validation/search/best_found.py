"""A search that another job runs for itself, and whether its answer may be called optimal."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

from analytic import optimize
from analytic.methods.solution import TooLargeError
from analytic.optimization.problem import Problem, Spacing
from analytic.simplification import calmed, simplified
from showup_model import Costs, Scenario
from showup_model.notes import Code, Note
from sim.engines.choice import COMPILED, ChosenEngine
from validation.methods import without_engine
from validation.search.planner import AnyOptimum, Planner

# A rule must always give the same times, and only its times are wanted. So on simulated days it has
# a fixed seed, a tenth of the usual search days, and few fresh ones.
_FOR_A_RULE = Planner(rng=0, share=0.1, replications=2_000)


class Standing(NamedTuple):
    """Why a search's schedule may not be the best for the day that was asked about.

    `model` describes the simpler model that was searched in its place, and `doubt` says why the
    search proved nothing. Each is None if it does not apply.
    """

    model: str | None
    doubt: str | None

    @property
    def proven(self) -> bool:
        """Whether its schedule is proven best for the day that was asked about."""
        return self.model is None and self.doubt is None


class BestFound(NamedTuple):
    """A search's result. `model` describes the simpler model that it searched, if it had to."""

    optimum: AnyOptimum
    model: str | None

    @classmethod
    def as_given(
        cls, scenario: Scenario, costs: Costs, spacing: Spacing, engine: ChosenEngine = COMPILED
    ) -> Self:
        """Search the day itself. A user's engine is left out, since it may be very slow."""
        problem = Problem.checked(scenario, costs, spacing=spacing)
        return cls(_FOR_A_RULE.best_times(problem), without_engine(None, engine))

    @classmethod
    def within(
        cls,
        budget: float,
        scenario: Scenario,
        costs: Costs,
        engine: ChosenEngine = COMPILED,
        **options: Any,
    ) -> Self:
        """Search the nearest model whose exact search fits a `Budget`, with options of `optimize`.

        It is for jobs that need many schedules, and then score each on the day as it is given.
        """
        model = simplified(scenario, costs, budget)
        if model.scenario.complications:
            with suppress(TooLargeError):  # The estimate of the work can be too low.
                best = optimize(model.scenario, model.costs, **options)
                return cls(best, without_engine(model.description, engine))
            model = calmed(scenario, costs)
        best = optimize(model.scenario, model.costs, **options)
        return cls(best, without_engine(model.description, engine))

    @property
    def standing(self) -> Standing:
        return Standing(self.model, None if self.optimum.proven else self.optimum.proof())

    @property
    def proven(self) -> bool:
        return self.standing.proven

    @property
    def title(self) -> str:
        if self.optimum.proven:
            return f"the optimum of {self.model}" if self.model else "the optimum"
        return f"the best schedule found for {self.model or 'this day'}"


def caveats(subject: str, standings: Sequence[Standing]) -> list[Note]:
    """Notes for schedules that are not proven best. `subject` names them, as in "'optimal'"."""
    models = dict.fromkeys(standing.model for standing in standings if standing.model)
    notes = [Note(Code.SIMPLER_MODEL, f"For {subject}, what was optimised is {m}.") for m in models]
    if doubts := [standing.doubt for standing in standings if standing.doubt]:
        notes.append(Note(Code.UNPROVEN, f"For {subject}, optimality is not proven. {doubts[-1]}"))
    return notes
