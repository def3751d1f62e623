"""The best schedule on a grid of slots, with a proof.

The cost is L♮-convex in the appointment times: a schedule that no one-slot shift of any subset of
customers improves is the best of all. The change from shifting a subset is submodular, so the
minimum-norm-point method either finds an improving subset or proves that there is none, without
trying all 2ⁿ. Shifting the first customer later stands for shifting all the others earlier.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np
from scipy.optimize import nnls

from analytic.search.certificate import Found
from showup_model.arrays import Floats, Ints
from showup_model.deadline import Deadline
from showup_model.presentation import progress


class Costed(Protocol):
    """What this search needs of an `Objective`."""

    @property
    def rounding(self) -> float: ...

    @property
    def usual_rate(self) -> float: ...

    def cost(self, gaps: Floats) -> float: ...

    def longest_span(self, cost: float) -> float: ...


class _SlotSearch:
    """Times are counted in slots. Shifts leave the first at 0 or 1, and only gaps are costed."""

    def __init__(self, objective: Costed, slot: float, times: Ints, deadline: Deadline) -> None:
        self._objective, self._slot, self._deadline = objective, slot, deadline
        self._seen: dict[bytes, float] = {}
        self.times, self.cost = times, np.inf
        self.bound = np.inf

    def try_roundings(self, ideal: Floats) -> None:
        """Round the times up one by one, nearest first: n schedules that surround the ideal."""
        self._visit(self.times)
        floors = np.floor(ideal).astype(np.int64)
        order = np.lexsort((-np.arange(len(ideal)), floors - ideal))
        self._chain(floors, order)

    def improve_or_prove(self, advance: progress.Advance, cutoff: float) -> bool:
        """Whether a better schedule was found. If not, `bound` says how much could be gained."""
        times, cost, size = self.times, self.cost, len(self.times)
        # Of customers booked together, one can go later only if those after them do.
        tied = np.flatnonzero(np.diff(times) == 0)
        rays = np.zeros((size, len(tied)))
        rays[tied, np.arange(len(tied))], rays[tied + 1, np.arange(len(tied))] = 1, -1
        reach = self._objective.longest_span(cost) / self._slot + 1
        scale = self._slot * self._objective.usual_rate
        corners, nearest, self.bound = np.empty((size, 0)), np.zeros(size), np.inf
        while True:
            corner = self._chain(times, _feasible_order(nearest, tied)) / scale
            advance(1)
            if self.cost < cost:
                return True
            corners, closer = _nearest_to_zero(np.column_stack((corners, corner)), rays)
            stalled = self.bound < np.inf and closer @ closer >= nearest @ nearest
            nearest = closer
            # `nearest` is a subgradient of the cost, so it bounds the gain from any move.
            self.bound = min(self.bound, scale * float(np.abs(nearest).sum()) * reach)
            if stalled or self.bound <= max(self._objective.rounding, cost - cutoff):
                return False

    def _chain(self, base: Ints, order: Ints) -> Floats:
        """Shift customers later one by one, and return what each shift added to the cost."""
        costs = np.fromiter(self._costs_along(base, order), float)
        changes = np.empty(len(base))
        changes[order] = np.diff(costs)
        return changes

    def _costs_along(self, base: Ints, order: Ints) -> Iterator[float]:
        times = base.copy()
        yield self._visit(times)
        for customer in order:
            times[customer] += 1
            yield self._visit(times)

    def _visit(self, times: Ints) -> float:
        gaps = np.diff(times)
        self._deadline.check()
        if (cost := self._seen.get(gaps.tobytes())) is None:
            cost = self._objective.cost(self._slot * gaps)
            if len(self._seen) * len(gaps) < 1e7:
                self._seen[gaps.tobytes()] = cost
        if cost < self.cost - self._objective.rounding:
            self.times, self.cost, self.bound = times - times[0], cost, np.inf
        return cost


def best_slots(
    objective: Costed, slot: float, ideal_gaps: Floats, deadline: Deadline, cutoff: float = np.inf
) -> Found:
    """Descend from the free optimum. The bound is infinite if time ran out before any proof.

    It stops short once it shows that nothing costs less than `cutoff`.
    """
    ideal = np.append(0.0, ideal_gaps.cumsum()) / slot
    search = _SlotSearch(objective, slot, np.rint(ideal).astype(np.int64), deadline)
    with progress.task("Searching the slots") as advance, suppress(TimeoutError):
        search.try_roundings(ideal)
        while search.improve_or_prove(advance, cutoff):
            pass
    proven = search.bound <= objective.rounding
    return Found(
        slot * np.diff(search.times),
        0.0 if proven else search.bound,
        not proven and deadline.passed,
    )


def _feasible_order(priorities: Floats, tied: Ints) -> Ints:
    """Lowest priority first, but nobody ahead of a later customer with the same time."""
    keys = priorities.copy()
    for i in tied[::-1]:
        keys[i] = max(keys[i], keys[i + 1])
    return np.lexsort((-np.arange(len(keys)), keys))


def _nearest_to_zero(corners: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """The point nearest 0 among averages of the corners plus rays, and the corners that it uses."""
    count = corners.shape[1]
    # Any positive pull towards weights that sum to 1 gives the right proportions.
    matrix = np.vstack((np.hstack((corners, rays)), np.arange(count + rays.shape[1]) < count))
    weights = nnls(matrix, np.eye(len(matrix))[-1], maxiter=50 * matrix.shape[1])[0]
    weights /= weights[:count].sum()
    return corners[:, weights[:count] > 0], matrix[:-1] @ weights
