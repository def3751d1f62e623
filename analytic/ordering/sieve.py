"""The best order where each one's cost is convex: floors rule most out, and the rest are solved."""

import heapq
from contextlib import suppress
from typing import Generic

from analytic.evaluation import all_work
from analytic.ordering.contest import Answer, Contest
from analytic.ordering.exchange import first_search
from analytic.ordering.orders import Pattern
from analytic.ordering.proxy import Proxy, Trial
from showup_model.presentation import progress

MOST_ORDERS = 3_000
# Where there are more orders than that, so many from the search go on.
_FINALISTS = 8
# An order is out once it cannot win by this share of the cost; or by the second, among many ties.
_TIE, _LOOSE_TIE, _MANY_SOLVED = 1e-6, 3e-4, 10
# A stand-in whose error passes this share of the cost is followed by a finer one.
_ROUGH = 2e-4


class Sieve(Generic[Answer]):
    """Each order goes through ever dearer stages, and the one with the lowest floor goes next."""

    def __init__(self, contest: Contest[Answer]) -> None:
        self._contest, self._request, self._orders = contest, contest.request, contest.orders
        self._proxies: list[Proxy] = []
        self._trials: dict[Pattern, Trial] = {}
        # The stand-in that an order has reached, the floor that it gave, and whether on slots.
        self._floors: dict[Pattern, tuple[Proxy, float, bool]] = {}
        self._of_the_work = self._request.costs.server * all_work(self._request.scenario)

    def best(self, advance: progress.Advance) -> Answer:
        contest, orders = self._contest, self._orders
        proxy, trials, search_cut = first_search(self._request, orders)
        why_unproven = None
        if orders.count > MOST_ORDERS:
            why_unproven = f"a proof takes at most {MOST_ORDERS:,} orders"
        elif proxy and not proxy.has_floors:
            why_unproven = "there are too many ways to share the customers between the breaks"
        self._trials = {trial.pattern: trial for trial in trials}
        finalists = [trial.pattern for trial in trials[:_FINALISTS]]
        field = finalists if why_unproven else list(orders)
        if proxy:
            self._proxies.append(proxy)
            with suppress(TimeoutError):
                for trial in {each.pattern: each for each in trials[:1] + trials[-2:]}.values():
                    proxy.calibrate(trial)
        self._first_entries(finalists[:1])
        with suppress(TimeoutError):
            self._screen(field, advance)
        finished = self._sift(field)

        tried, least = [*self._trials], contest.least
        timed_out = not finished or contest.answers[contest.leader or ()].timed_out
        if why_unproven:
            timed_out |= search_cut
            return contest.winner(tried, why_unproven, optimality_gap=None, timed_out=timed_out)
        gap = max(least - min(map(self._floor, field)), 0.0)
        return contest.winner(tried, None, optimality_gap=gap, timed_out=timed_out)

    def _first_entries(self, favourites: list[Pattern]) -> None:
        """The search's choice, and any baseline that might beat it, are solved come what may."""
        entries = list(dict.fromkeys([*favourites, *self._orders.baselines()]))
        unsure = not all(proxy.has_floors for proxy in self._proxies)
        for place, pattern in enumerate(entries):
            with suppress(TimeoutError):
                self._screen([pattern] * bool(place))
            if not place or self._is_open(pattern) or unsure:
                left = len(entries) - place
                self._solve(pattern, 1 / left if place or left == 1 else 2 / 3)

    def _screen(self, field: list[Pattern], advance: progress.Advance = lambda _: None) -> None:
        """Give each order its first floor, and leave time to solve any that looks better."""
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
        """Whether every order was solved or ruled out in time."""
        for proxy in self._proxies:
            proxy.deadline = self._request.deadline
        # Those that the screen never reached come last, as nothing speaks for them.
        queue = [(each not in self._floors, self._floor(each), each) for each in field]
        heapq.heapify(queue)
        with suppress(TimeoutError):
            while queue:
                if self._is_open(pattern := heapq.heappop(queue)[-1]):
                    self._request.deadline.check()
                    self._advance(pattern)
                    heapq.heappush(queue, (False, self._floor(pattern), pattern))
                if not queue:  # A solve may have widened an allowance.
                    queue = [(False, 0.0, each) for each in field if self._is_open(each)]
            return not any(
                answer.timed_out and self._floor(each) < self._to_beat
                for each, answer in self._contest.answers.items()
            )
        return False

    def _advance(self, pattern: Pattern) -> None:
        if not self._proxies:
            return self._solve(pattern)
        if pattern not in self._floors:
            self._bound(self._proxies[0], pattern, self._trials.get(pattern))
            return None
        request, (proxy, floor, on_slots) = self._request, self._floors[pattern]
        trial = self._trials[pattern]
        if proxy is self._proxies[0] and proxy.allowance > _ROUGH * self._contest.least:
            self._bound(self._finer(trial), pattern, trial)
        elif request.slot and not (on_slots or request.scenario.has_walls):
            self._floors[pattern] = proxy, max(floor, proxy.on_slots(trial, request.slot)), True
        else:
            self._solve(pattern)
        return None

    def _finer(self, trial: Trial) -> Proxy:
        if len(self._proxies) == 1:
            finer = self._proxies[0].finer()
            finer.calibrate(trial)
            for pattern, answer in self._contest.answers.items():
                finer.check(pattern, answer.schedule.times, answer.minimised)
            self._proxies.append(finer)
        return self._proxies[1]

    def _bound(self, proxy: Proxy, pattern: Pattern, near: Trial | None) -> Trial:
        ceiling = self._contest.least + 2 * proxy.allowance
        find = proxy.anywhere if proxy.has_floors else proxy.nearby
        trial = self._trials[pattern] = find(pattern, near, ceiling)
        self._floors[pattern] = proxy, trial.floor, False
        return trial

    def _solve(self, pattern: Pattern, share: float = 1.0) -> None:
        answer = self._contest.enter(pattern, share)
        for proxy in self._proxies if answer and not answer.timed_out else ():
            assert answer is not None
            proxy.check(pattern, answer.schedule.times, answer.minimised)

    @property
    def _to_beat(self) -> float:
        many = len(self._contest.answers) >= _MANY_SOLVED
        return self._contest.least * (1 - (_LOOSE_TIE if many else _TIE))

    def _is_open(self, pattern: Pattern) -> bool:
        return pattern not in self._contest and self._floor(pattern) < self._to_beat

    def _floor(self, pattern: Pattern) -> float:
        floors = [self._of_the_work]
        if known := self._floors.get(pattern):
            floors.append(known[1] - known[0].allowance)
        answer = self._contest.answers.get(pattern)
        if answer and answer.optimality_gap is not None:
            floors.append(answer.minimised - answer.optimality_gap)
        return max(floors)
