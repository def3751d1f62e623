"""A local search over orders, which swaps or moves customers to lower the approximate cost.

A "glance" costs an order at times borrowed from another. A "trial" optimises its own times on the
surrogate, and takes several times as long.
"""

from contextlib import suppress
from typing import NamedTuple

from analytic.capabilities import why_unproven
from analytic.optimization.problem import Problem
from analytic.optimization.sequencing.orders import OrderMove, Orders, Pattern, moves
from analytic.optimization.sequencing.screening import Screen, ScreenedOrder

_LEAST_GAIN = 2e-5  # of the cost
# This many of the neighbours that look no better at a glance still get a trial.
_SECOND_LOOKS = 40
# The effort is counted in glances, so that the answer does not depend on the machine's speed.
_GLANCES, _GLANCES_A_TRIAL = 4_000, 6
# With up to this many customers, the search runs from every starting order. With more, it runs only
# from the best.
_SHORT_DAY = 12
_LONGEST_DAY = 300


class TriedOrders(NamedTuple):
    """The orders that were tried, cheapest first. `screen` is None if the day has no quick one."""

    screen: Screen | None
    trials: list[ScreenedOrder]
    timed_out: bool


def first_search(problem: Problem, orders: Orders, share: float = 0.5) -> TriedOrders:
    """Search from the usual orders, in at most this share of the time."""
    if len(orders.given) > _LONGEST_DAY or why_unproven(problem.scenario):
        return TriedOrders(None, [], False)
    screen, timed_out = Screen(problem, orders), True
    screen.deadline = problem.deadline.share(share)
    search = _Exchange(screen)
    with suppress(TimeoutError):
        for pattern in orders.starts():
            search.trials[pattern] = screen.nearby(pattern)
        for start in search.ranked()[: None if len(orders.given) <= _SHORT_DAY else 1]:
            search.improve(start)
        timed_out = False
    screen.deadline = problem.deadline
    return TriedOrders(screen, search.ranked(), timed_out)


class _Exchange:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._effort, self._left = screen, 0, set[Pattern]()
        self.trials: dict[Pattern, ScreenedOrder] = {}

    def ranked(self) -> list[ScreenedOrder]:
        return sorted(self.trials.values(), key=lambda trial: trial.cost)

    def improve(self, at: ScreenedOrder) -> None:
        """Try all the moves in turn, taking each that helps, until none does or the effort ends."""
        self._effort = 0
        while at.pattern not in self._left:
            self._left.add(at.pattern)
            start, seen, looks = at, {at.pattern}, dict[OrderMove, float]()
            for move in moves(len(at.pattern)):
                if self._effort > _GLANCES:
                    return
                if (pattern := move.of(at.pattern)) not in seen:
                    seen.add(pattern)
                    self._effort += 1
                    looks[move] = self._screen.glance(pattern, at) - at.cost
                    at = self._better(pattern, at) if looks[move] < 0 else at
            if at is start or len(at.pattern) > _SHORT_DAY:
                for move in sorted(looks, key=looks.__getitem__)[:_SECOND_LOOKS]:
                    at = self._better(move.of(at.pattern), at)

    def _better(self, pattern: Pattern, at: ScreenedOrder) -> ScreenedOrder:
        target, known = at.cost - _LEAST_GAIN * abs(at.cost), self.trials.get(pattern)
        if known is None or known.lower_bound < target <= known.cost:
            self._effort += _GLANCES_A_TRIAL
            known = self.trials[pattern] = self._screen.nearby(pattern, at, at.cost)
        return known if known.cost < target else at
