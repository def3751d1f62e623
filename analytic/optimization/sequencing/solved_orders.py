"""Keeps the orders whose times have been optimised in full, and picks the best of them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from analytic.optimization.limits import LimitsNotKeptError
from analytic.optimization.problem import Problem
from analytic.optimization.regret import Baselines
from analytic.optimization.result import Ordering, SearchReport
from analytic.optimization.sequencing.orders import Orders, Pattern
from showup_model import Scenario
from showup_model.notes import Code, Note

_MOST_COUNTED = 10**15


Answer = TypeVar("Answer", bound=SearchReport)


class SolvedOrders(Generic[Answer]):
    """The orders that have been solved for one problem.

    `solve` finds the best times for a problem, with the customers in the order that its scenario
    has. Each list in `traits` has a value for each customer as listed, and customers whose values
    differ do not count as alike.
    """

    def __init__(
        self,
        problem: Problem,
        solve: Callable[[Problem], Answer],
        traits: Sequence[Sequence[Hashable]] = (),
    ) -> None:
        limits = [each for each in problem.limits.values() if isinstance(each, list)]
        self.orders = Orders(problem.scenario, problem.costs, [*traits, *limits])
        self.problem, self._best_times = problem, solve
        self._refusals: dict[Pattern, LimitsNotKeptError] = {}
        self.answers: dict[Pattern, Answer] = {}
        self.slowest = 0.0  # The seconds that the slowest solve has taken so far.

    def __contains__(self, pattern: Pattern) -> bool:
        return pattern in self.answers or pattern in self._refusals

    @property
    def entries(self) -> list[Pattern]:
        """Every order that was solved, including those that could not keep the limits."""
        return [*self.answers, *self._refusals]

    @property
    def best_pattern(self) -> Pattern | None:
        return min(self.answers, key=lambda each: self.answers[each].minimised, default=None)

    @property
    def least(self) -> float:
        return min((each.minimised for each in self.answers.values()), default=float("inf"))

    def solve(self, pattern: Pattern, share: float = 1.0) -> Answer | None:
        """Solve an order in this share of the time left. None means that it missed the limits."""
        problem, left = self.problem, self.problem.deadline.seconds_left
        scenario = problem.scenario.in_order(self.orders.order(pattern))
        try:
            self.answers[pattern] = self._best_times(
                replace(problem.within(share), scenario=scenario)
            )
        except LimitsNotKeptError as error:
            self._refusals[pattern] = error
        self.slowest = max(self.slowest, left - problem.deadline.seconds_left)
        return self.answers.get(pattern)

    def best(self, tried: Sequence[Pattern], why_unproven: str | None, **changes: Any) -> Answer:
        """The best answer, with a record of how its order was chosen and any other `changes`."""
        count, best_pattern = self.orders.count, self.best_pattern
        if best_pattern is None:
            error = self._refusals[self.orders.given]
            if count > 1:
                failed = f"none of the {len(self._refusals):,} orders tried kept the limits"
                error.args = (f"{failed}. In the given order, {error}",)
            raise error
        distinct, entries = count if count <= _MOST_COUNTED else None, self.entries
        ordering = Ordering(distinct, len({*tried, *entries}), len(entries), why_unproven)
        answer: Any = self.answers[best_pattern]
        best: Answer = replace(answer, ordering=ordering, **changes)
        chosen = Note(Code.ORDER, self.orders.describe(best_pattern))
        return best if count == 1 else best.noting(chosen)


class SolvedByRegret(SolvedOrders[Answer]):
    """Compares orders by their worst regret, counted from each day's best over all orders.

    If each order were measured against its own best times, one that is poor on every day would seem
    to have little regret. So when a new order lowers one of the `baselines`, which `solve` must
    keep up to date, the regrets of the earlier orders rise by as much.
    """

    def __init__(
        self,
        problem: Problem,
        solve: Callable[[Problem], Answer],
        disturbed: Iterable[Scenario],
        baselines: Baselines,
    ) -> None:
        traits = [trait for day in disturbed for trait in (day.laws, day.show_rates.tolist())]
        super().__init__(problem, solve, traits)
        self._baselines = baselines

    def solve(self, pattern: Pattern, share: float = 1.0) -> Answer | None:
        before, answer = dict(self._baselines), super().solve(pattern, share)
        gains = {day: old.checked - self._baselines[day].checked for day, old in before.items()}
        for other, earlier in self.answers.items():
            if other != pattern and any(gains.values()):
                regrets = {day: regret + gains[day] for day, regret in earlier.regrets.items()}
                self.answers[other] = replace(earlier, regrets=regrets)
        return answer
