"""`Planner`: gives each day of a problem an exact or a simulated model, and reports the search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias, TypeVar

from analytic import Optimum
from analytic.capabilities import why_unproven
from analytic.methods.choice import DEFAULT_TOLERANCE
from analytic.methods.solution import TooLargeError
from analytic.optimization.cost_model import CostModel, Known
from analytic.optimization.exact import exact_optimum, optimum_of, rivals_of, starting_from
from analytic.optimization.exact_models import ExactModel, exact_model
from analytic.optimization.problem import DEFAULT_TIME_LIMIT, Problem
from analytic.optimization.regret import Baselines, each_day, least_regret
from analytic.optimization.rescheduling import Replanned, best_rest
from analytic.optimization.rest_of_day import RestOfDay
from analytic.optimization.sequencing.search import best_order
from analytic.optimization.sequencing.solved_orders import SolvedByRegret, SolvedOrders
from analytic.optimization.solve import solve
from showup_model import Schedule
from showup_model.measures import MEASURES
from sim import Arm
from sim.engines.choice import COMPILED, ChosenEngine
from sim.own_measures import OwnMeasures
from sim.sampling.choice import PLAIN, Sampling
from sim.sampling.streams import as_seed
from sim.simulation import days_for_many_arms
from validation.methods import Budget, why_simulated
from validation.search.simulated_model import Runs, SimulatedModel
from validation.search.simulated_optimum import SimulatedOptimum, simulated_optimum
from validation.search.simulated_rest import SimulatedRest
from validation.stress_tests.disturbances import Against, disturbed_by

AnyOptimum: TypeAlias = Optimum | SimulatedOptimum
_Answer = TypeVar("_Answer")

# The answer is scored alone and beside its rivals, which takes about this many runs.
_SCORING_RUNS = 8
# A short time limit also shortens those runs, but not below these.
_LEAST_SCORING_SECONDS, _LEAST_DAYS = 0.3, 100


@dataclass(frozen=True)
class Planner:
    """The settings of one search, which stay the same whatever the customers' order.

    `share` scales the number of days on which a simulated search tries its schedules. A short
    `time_limit` makes slow disturbed days simulated, since an exact answer cannot be cut short.
    """

    engine: ChosenEngine = COMPILED
    tolerance: float = DEFAULT_TOLERANCE
    against: Against = None
    own: OwnMeasures | None = None
    replications: int | None = None
    rng: int | None = None
    sampling: Sampling = PLAIN
    workers: int | None = None
    share: float = 1.0
    time_limit: float = DEFAULT_TIME_LIMIT

    def best_order(self, problem: Problem) -> AnyOptimum:
        """The best order found, with its times. Every order gets the same simulated days."""
        baselines: Baselines = {}
        best_times = partial(self.best_times, baselines=baselines)
        if self.against is None:
            reason = "the days are simulated" if self.why_simulated(problem) else None
            return best_order(SolvedOrders(problem, best_times), reason)
        days = disturbed_by(self.against, problem.scenario.as_listed).values()
        reason = "a regret is counted from each day's best among the orders tried"
        return best_order(SolvedByRegret(problem, best_times, days, baselines), reason)

    def best_times(self, problem: Problem, baselines: Baselines | None = None) -> AnyOptimum:
        """The best times, with the customers in the order of the problem's scenario."""
        if self.against is not None:
            return self._least_regret(problem, {} if baselines is None else baselines)
        found = self._exactly(problem, partial(exact_optimum, problem))
        if not isinstance(found, str):
            return found
        problem, runs = self._runs(problem, models=1)
        model, rivals = SimulatedModel(problem, runs), rivals_of(problem)
        solution = solve(starting_from(problem, rivals), [model])
        return simulated_optimum(model, solution, rivals, reason=found)

    def best_rest(self, rest: RestOfDay) -> Replanned:
        """The best times for the rest of a day."""
        found: Replanned | str = rest.why_simulated or self._exactly(
            rest.problem, partial(best_rest, rest)
        )
        if not isinstance(found, str):
            return found
        problem, runs = self._runs(rest.problem, models=1)
        return SimulatedRest(replace(rest, problem=problem), runs).replanned(reason=found)

    def _exactly(self, problem: Problem, search: Callable[[float], _Answer]) -> _Answer | str:
        """What an exact search finds at our tolerance, or else the reason to simulate."""
        if reason := self.why_simulated(problem):
            return reason
        try:
            return search(self.tolerance)
        except TooLargeError:  # This may show only once the work has begun.
            if not problem.scenario.complications:
                raise
            return "the exact cost proved too large"

    def why_simulated(self, problem: Problem, budget: float = Budget.SEARCH) -> str | None:
        if self.own and not self.engine.own:
            return "your own measures have no exact value"
        if reason := why_simulated(problem.scenario, self.engine, budget):
            return reason
        if inexact := [name for name in problem.limits if not MEASURES[name].can_be_exact]:
            return f"no exact answer exists for {inexact[0]}"
        if problem.objective != "cost":
            return f"the exact search minimises a cost, and not {problem.objective}"
        return None

    def _least_regret(self, problem: Problem, baselines: Baselines) -> AnyOptimum:
        disturbed = disturbed_by(self.against, problem.scenario)

        def why_not_exact(day: Problem) -> str | None:
            # With no gradient of its own, an exact cost is slower to search than a simulated one.
            budget = Budget.SEARCH_AMONG_OTHERS if why_unproven(day.scenario) else Budget.SEARCH
            return self.why_simulated(day, budget * min(self.time_limit / DEFAULT_TIME_LIMIT, 1))

        days = each_day(problem, disturbed).values()
        slow = sum(bool(why_unproven(day.scenario) or why_not_exact(day)) for day in days)
        problem, runs = self._runs(problem, slow)
        known: dict[int, Known] = {}

        def model_of(problem: Problem, *, among_others: bool = False) -> CostModel:
            if why_not_exact(problem):
                return SimulatedModel(problem, runs)
            shared = known.setdefault(id(problem.scenario), {})
            return exact_model(problem, self.tolerance, shared, among_others=among_others)

        reason = why_not_exact(problem)
        rivals = rivals_of(problem) if reason or why_unproven(problem.scenario) else {}
        found = least_regret(starting_from(problem, rivals), disturbed, model_of, baselines)
        if isinstance(found.model, ExactModel):
            return optimum_of(found.model, found.solution, found.regrets, found.why_unproven)
        assert isinstance(found.model, SimulatedModel)
        assert reason
        return simulated_optimum(found.model, found.solution, rivals, reason, found.regrets)

    def _runs(self, problem: Problem, models: int) -> tuple[Problem, Runs]:
        """How to simulate this many kinds of day, and the problem with time left to score them."""
        scenario, left = problem.scenario, problem.deadline.seconds_left
        days = days_for_many_arms(self.replications, self.engine)
        # With disturbances, each kind of day scores its own best schedule and the answer.
        runs = _SCORING_RUNS + 2 * models * (self.against is not None) if models else 0
        seconds_a_day = runs * self.engine.seconds_for(1, [Arm(scenario, Schedule([0]))])
        if self.replications is None and runs:
            affordable = max(left / 6, _LEAST_SCORING_SECONDS) / seconds_a_day
            days = max(int(min(days, affordable)), _LEAST_DAYS)
        days = self.engine.check_days(days, scenario.customers)
        # Several kinds of day, breaks or limits take several searches, so each gets fewer days.
        share = self.share / max(models, 1) ** 1.3 / (3 if scenario.breaks or problem.limits else 1)
        deadline = problem.deadline.shifted(-min(2 * days * seconds_a_day, left / 3))
        settings = Runs(
            self.engine,
            self._seed,
            days,
            own=self.own,
            sampling=self.sampling,
            workers=self.workers,
            share=share,
        )
        return replace(problem, deadline=deadline), settings

    @cached_property
    def _seed(self) -> int:
        return as_seed(self.rng)
