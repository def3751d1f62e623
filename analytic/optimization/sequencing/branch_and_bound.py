"""Finds the best order when each order's cost is convex in the times.

Quick bounds rule out most orders. The rest are optimised in full, which proves the best.
"""

import heapq
import math
from contextlib import suppress
from typing import Generic, NamedTuple

from analytic.optimization.sequencing.exchange import first_search
from analytic.optimization.sequencing.orders import Pattern
from analytic.optimization.sequencing.screening import Screen, ScreenedOrder
from analytic.optimization.sequencing.solved_orders import Answer, SolvedOrders
from showup_model.objectives import service_cost
from showup_model.presentation import progress

# The most orders that a proof will go through.
MOST_ORDERS = 3_000
# With more orders than that, this many of the local search's best are tried on slots.
_FINALISTS = 8
# An order is ruled out once it cannot save this share of the avoidable cost. After many have been
# solved, which suggests near ties, the looser share applies.
_TIE, _LOOSE_TIE, _MANY_SOLVED = 3e-6, 6e-4, 10
# A surrogate whose error passes this share of the cost is followed by a finer one.
_ROUGH = 2e-4


class _Bound(NamedTuple):
    """An order's bound from the latest stage that it has reached.

    `value` does not yet allow for the error of its `screen`. `earlier` is the best bound from the
    stages before, and does allow for theirs.
    """

    screen: Screen
    value: float
    on_slots: bool = False
    earlier: float = 0.0


class BranchAndBound(Generic[Answer]):
    """Takes each order through ever slower and more accurate stages, until it is ruled out.

    The stages are a coarse surrogate, slots, a finer surrogate, and a full solve. The order with
    the lowest bound always goes next.
    """

    def __init__(self, solved: SolvedOrders[Answer]) -> None:
        self._solved, self._problem, self._orders = solved, solved.problem, solved.orders
        self._screens: list[Screen] = []
        self._trials: dict[Pattern, ScreenedOrder] = {}
        self._bounds: dict[Pattern, _Bound] = {}
        self._serving = service_cost(self._problem.scenario, self._problem.costs)

    def best(self, advance: progress.Advance) -> Answer:
        solved, orders = self._solved, self._orders
        screen, trials, search_cut = first_search(self._problem, orders)
        self._trials = {trial.pattern: trial for trial in trials}
        if screen:
            self._screens.append(screen)
            with suppress(TimeoutError):
                for trial in {each.pattern: each for each in trials[:1] + trials[-2:]}.values():
                    screen.calibrate(trial)
        if why_unproven := self._why_unproven():
            self._first_entries(self._favourites(screen, trials) if screen else [])
            cut = search_cut or any(each.timed_out for each in solved.answers.values())
            return solved.best([*self._trials], why_unproven, optimality_gap=None, timed_out=cut)

        patterns = list(orders)
        self._first_entries([trial.pattern for trial in trials[:1]])
        with suppress(TimeoutError):
            self._first_bounds(patterns, advance)
        timed_out = not self._sift(patterns)
        gap = max(solved.least - min(map(self._lower_bound, patterns)), 0.0)
        return solved.best([*self._trials], None, optimality_gap=gap, timed_out=timed_out)

    def _why_unproven(self) -> str | None:
        if self._orders.count > MOST_ORDERS:
            return f"a proof takes at most {MOST_ORDERS:,} orders"
        if not all(screen.has_bounds for screen in self._screens):
            return "there are too many ways to share the customers between the breaks"
        return None

    def _favourites(self, screen: Screen, trials: list[ScreenedOrder]) -> list[Pattern]:
        """The orders to solve in full when no proof is possible.

        The local search ranks orders by their free times, so slots may change which is best.
        """
        if not screen.takes_slots:
            return [trial.pattern for trial in trials[: 3 if self._problem.slot else 1]]
        rounded = []
        screen.deadline = self._problem.deadline.share(1 / 4)
        with suppress(TimeoutError):
            for trial in trials[:_FINALISTS]:
                rounded.append(screen.on_slots(trial))
        return [each.pattern for each in sorted(rounded or trials, key=lambda each: each.cost)[:1]]

    def _first_entries(self, favourites: list[Pattern]) -> None:
        """Solve these orders, and any baseline that might beat them, even if time is short."""
        entries = list(dict.fromkeys([*favourites, *self._orders.baselines()]))
        unsure = not all(screen.has_bounds for screen in self._screens)
        for place, pattern in enumerate(entries):
            if place and not unsure:
                with suppress(TimeoutError):
                    self._first_bounds([pattern])
            if not place or self._is_open(pattern):
                left = len(entries) - place
                self._solve(pattern, 1 / left if place or left == 1 else 2 / 3)

    def _first_bounds(
        self, patterns: list[Pattern], advance: progress.Advance = lambda _: None
    ) -> None:
        """Give each order its first bound, keeping enough time to solve one more order."""
        near = None
        for screen in self._screens[:1]:
            deadline = self._problem.deadline
            screen.deadline = deadline.shifted(
                -min(self._solved.slowest, deadline.seconds_left / 3)
            )
            for pattern in patterns:
                if pattern not in self._bounds and self._is_open(pattern):
                    near = self._bound(screen, pattern, self._trials.get(pattern, near))
                advance(1)

    def _sift(self, patterns: list[Pattern]) -> bool:
        """Solve or rule out every order, and return whether there was time to finish."""
        for screen in self._screens:
            screen.deadline = self._problem.deadline
        # Orders that got no first bound come last, since nothing suggests they are good.
        queue = [(each not in self._bounds, self._lower_bound(each), each) for each in patterns]
        heapq.heapify(queue)
        with suppress(TimeoutError):
            while queue:
                if self._is_open(pattern := heapq.heappop(queue)[-1]):
                    self._problem.deadline.check()
                    self._advance(pattern)
                    heapq.heappush(queue, (False, self._lower_bound(pattern), pattern))
                # A solve may have shown a larger error in a surrogate, which reopens some orders.
                if not queue:
                    queue = [(False, 0.0, each) for each in patterns if self._is_open(each)]
            return not any(
                answer.timed_out and self._lower_bound(each) < self._to_beat
                for each, answer in self._solved.answers.items()
            )
        return False

    def _advance(self, pattern: Pattern) -> None:
        """Take an order through its next stage."""
        known = self._bounds.get(pattern)
        if known is None and self._screens:
            self._bound(self._screens[0], pattern, self._trials.get(pattern))
        elif known is None:
            self._solve(pattern)
        elif known.screen.takes_slots and not known.on_slots:
            bound = known.screen.on_slots(self._trials[pattern]).lower_bound
            self._bounds[pattern] = known._replace(value=max(known.value, bound), on_slots=True)
        elif known.screen is self._screens[0] and known.screen.allowance > _ROUGH * self._to_beat:
            self._bound(self._finer(self._trials[pattern]), pattern, self._trials[pattern])
        else:
            self._solve(pattern)

    def _finer(self, trial: ScreenedOrder) -> Screen:
        if len(self._screens) == 1:
            finer = self._screens[0].finer()
            finer.calibrate(trial)
            for pattern, answer in self._solved.answers.items():
                finer.check(pattern, answer.schedule.times, answer.minimised)
            self._screens.append(finer)
        return self._screens[1]

    def _bound(self, screen: Screen, pattern: Pattern, near: ScreenedOrder | None) -> ScreenedOrder:
        ceiling = self._solved.least + 1.25 * screen.allowance
        trial = self._trials[pattern] = screen.anywhere(pattern, near, ceiling)
        self._bounds[pattern] = _Bound(
            screen, trial.lower_bound, earlier=self._lower_bound(pattern)
        )
        return trial

    def _solve(self, pattern: Pattern, share: float = 1.0) -> None:
        answer = self._solved.solve(pattern, share)
        if answer and not answer.timed_out:
            for screen in self._screens:
                screen.check(pattern, answer.schedule.times, answer.minimised)

    @property
    def _to_beat(self) -> float:
        tie = _LOOSE_TIE if len(self._solved.answers) >= _MANY_SOLVED else _TIE
        least = self._solved.least
        return least - tie * (least - self._serving) if least < math.inf else least

    def _is_open(self, pattern: Pattern) -> bool:
        """Whether an order is neither solved nor ruled out."""
        return pattern not in self._solved and self._lower_bound(pattern) < self._to_beat

    def _lower_bound(self, pattern: Pattern) -> float:
        bounds = [self._serving]
        if known := self._bounds.get(pattern):
            bounds += [known.earlier, known.value - known.screen.allowance]
        answer = self._solved.answers.get(pattern)
        if answer and answer.optimality_gap is not None:
            bounds.append(answer.minimised - answer.optimality_gap)
        return max(bounds)
