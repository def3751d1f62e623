"""Finds the best order when each order's cost is convex in the times.

Quick floors rule out most orders. The rest are optimised in full, which proves the best.
"""

import heapq
from contextlib import suppress
from typing import Generic, NamedTuple

from analytic.ordering.contest import Answer, Contest
from analytic.ordering.exchange import first_search
from analytic.ordering.orders import Pattern
from analytic.ordering.proxy import Proxy, Trial
from showup_model.deadline import Deadline
from showup_model.presentation import progress

# The most orders that a proof will go through.
MOST_ORDERS = 3_000
# With more orders than that, this many of the local search's best are tried on slots.
_FINALISTS = 8
# An order is ruled out once it cannot save this share of the cost. After many have been solved,
# which suggests near ties, the looser share applies.
_TIE, _LOOSE_TIE, _MANY_SOLVED = 1e-6, 3e-4, 10
# A stand-in whose error passes this share of the cost is followed by a finer one.
_ROUGH = 2e-4


class _Floor(NamedTuple):
    """An order's floor from the latest stage that it has reached.

    `value` does not yet allow for the error of its `proxy`. `earlier` is the best floor from the
    stages before, and does allow for theirs.
    """

    proxy: Proxy
    value: float
    on_slots: bool = False
    earlier: float = 0.0


class Sieve(Generic[Answer]):
    """Takes each order through ever slower and more accurate stages, until it is ruled out.

    The stages are a coarse stand-in, slots, a finer stand-in, and a full solve. The order with the
    lowest floor always goes next.
    """

    def __init__(self, contest: Contest[Answer]) -> None:
        self._contest, self._request, self._orders = contest, contest.request, contest.orders
        self._proxies: list[Proxy] = []
        self._trials: dict[Pattern, Trial] = {}
        self._floors: dict[Pattern, _Floor] = {}
        self._of_the_work = self._request.costs.server * self._request.scenario.total_work

    def best(self, advance: progress.Advance) -> Answer:
        contest, orders = self._contest, self._orders
        proxy, trials, search_cut = first_search(self._request, orders)
        self._trials = {trial.pattern: trial for trial in trials}
        if proxy:
            self._proxies.append(proxy)
            with suppress(TimeoutError):
                for trial in {each.pattern: each for each in trials[:1] + trials[-2:]}.values():
                    proxy.calibrate(trial)
        if why_unproven := self._why_unproven():
            self._first_entries(self._favourites(proxy, trials) if proxy else [])
            cut = search_cut or any(each.timed_out for each in contest.answers.values())
            return contest.winner([*self._trials], why_unproven, optimality_gap=None, timed_out=cut)

        field = list(orders)
        self._first_entries([trial.pattern for trial in trials[:1]])
        with suppress(TimeoutError):
            self._screen(field, advance)
        timed_out = not self._sift(field)
        gap = max(contest.least - min(map(self._floor, field)), 0.0)
        return contest.winner([*self._trials], None, optimality_gap=gap, timed_out=timed_out)

    def _why_unproven(self) -> str | None:
        if self._orders.count > MOST_ORDERS:
            return f"a proof takes at most {MOST_ORDERS:,} orders"
        if not all(proxy.has_floors for proxy in self._proxies):
            return "there are too many ways to share the customers between the breaks"
        return None

    def _favourites(self, proxy: Proxy, trials: list[Trial]) -> list[Pattern]:
        """The orders to solve in full when no proof is possible.

        The local search ranks orders by their free times, so slots may change which is best.
        """
        if not proxy.takes_slots:
            return [trial.pattern for trial in trials[: 3 if self._request.slot else 1]]
        rounded = []
        proxy.deadline = Deadline.after(self._request.deadline.seconds_left / 4)
        with suppress(TimeoutError):
            for trial in trials[:_FINALISTS]:
                rounded.append(proxy.on_slots(trial))
        return [each.pattern for each in sorted(rounded or trials, key=lambda each: each.cost)[:1]]

    def _first_entries(self, favourites: list[Pattern]) -> None:
        """Solve these orders, and any baseline that might beat them, even if time is short."""
        entries = list(dict.fromkeys([*favourites, *self._orders.baselines()]))
        unsure = not all(proxy.has_floors for proxy in self._proxies)
        for place, pattern in enumerate(entries):
            if place and not unsure:
                with suppress(TimeoutError):
                    self._screen([pattern])
            if not place or self._is_open(pattern):
                left = len(entries) - place
                self._solve(pattern, 1 / left if place or left == 1 else 2 / 3)

    def _screen(self, field: list[Pattern], advance: progress.Advance = lambda _: None) -> None:
        """Give each order its first floor, keeping enough time to solve one more order."""
        near = None
        for proxy in self._proxies[:1]:
            deadline = self._request.deadline
            proxy.deadline = deadline.shifted(
                -min(self._contest.slowest, deadline.seconds_left / 3)
            )
            for pattern in field:
                if pattern not in self._floors and self._is_open(pattern):
                    near = self._bound(proxy, pattern, self._trials.get(pattern, near))
                advance(1)

    def _sift(self, field: list[Pattern]) -> bool:
        """Solve or rule out every order, and return whether there was time to finish."""
        for proxy in self._proxies:
            proxy.deadline = self._request.deadline
        # Orders that got no first floor come last, since nothing suggests they are good.
        queue = [(each not in self._floors, self._floor(each), each) for each in field]
        heapq.heapify(queue)
        with suppress(TimeoutError):
            while queue:
                if self._is_open(pattern := heapq.heappop(queue)[-1]):
                    self._request.deadline.check()
                    self._advance(pattern)
                    heapq.heappush(queue, (False, self._floor(pattern), pattern))
                # A solve may have shown a larger error in a stand-in, which reopens some orders.
                if not queue:
                    queue = [(False, 0.0, each) for each in field if self._is_open(each)]
            return not any(
                answer.timed_out and self._floor(each) < self._to_beat
                for each, answer in self._contest.answers.items()
            )
        return False

    def _advance(self, pattern: Pattern) -> None:
        """Take an order through its next stage."""
        known = self._floors.get(pattern)
        if known is None and self._proxies:
            self._bound(self._proxies[0], pattern, self._trials.get(pattern))
        elif known is None:
            self._solve(pattern)
        elif known.proxy.takes_slots and not known.on_slots:
            floor = known.proxy.on_slots(self._trials[pattern]).floor
            self._floors[pattern] = known._replace(value=max(known.value, floor), on_slots=True)
        elif known.proxy is self._proxies[0] and known.proxy.allowance > _ROUGH * self._to_beat:
            self._bound(self._finer(self._trials[pattern]), pattern, self._trials[pattern])
        else:
            self._solve(pattern)

    def _finer(self, trial: Trial) -> Proxy:
        if len(self._proxies) == 1:
            finer = self._proxies[0].finer()
            finer.calibrate(trial)
            for pattern, answer in self._contest.answers.items():
                finer.check(pattern, answer.schedule.times, answer.minimised)
            self._proxies.append(finer)
        return self._proxies[1]

    def _bound(self, proxy: Proxy, pattern: Pattern, near: Trial | None) -> Trial:
        ceiling = self._contest.least + 1.25 * proxy.allowance
        trial = self._trials[pattern] = proxy.anywhere(pattern, near, ceiling)
        self._floors[pattern] = _Floor(proxy, trial.floor, earlier=self._floor(pattern))
        return trial

    def _solve(self, pattern: Pattern, share: float = 1.0) -> None:
        answer = self._contest.enter(pattern, share)
        if answer and not answer.timed_out:
            for proxy in self._proxies:
                proxy.check(pattern, answer.schedule.times, answer.minimised)

    @property
    def _to_beat(self) -> float:
        many = len(self._contest.answers) >= _MANY_SOLVED
        return self._contest.least * (1 - (_LOOSE_TIE if many else _TIE))

    def _is_open(self, pattern: Pattern) -> bool:
        """Whether an order is neither solved nor ruled out."""
        return pattern not in self._contest and self._floor(pattern) < self._to_beat

    def _floor(self, pattern: Pattern) -> float:
        floors = [self._of_the_work]
        if known := self._floors.get(pattern):
            floors += [known.earlier, known.value - known.proxy.allowance]
        answer = self._contest.answers.get(pattern)
        if answer and answer.optimality_gap is not None:
            floors.append(answer.minimised - answer.optimality_gap)
        return max(floors)
