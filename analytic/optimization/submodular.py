"""Finds the best schedule on a grid of slots, and proves that it is the best.

On slots the cost is L♮-convex in the appointment times (Murota, 2003). That means a schedule is the
best of all if no subset of its customers gains from moving by one slot. The change in cost is a
submodular function of the subset. So Wolfe's minimum-norm-point method (1976) either finds a subset
that gains or proves that there is none, without trying all 2ⁿ.

Only later moves are tried. The search counts all times from one more point, the origin, so moving
some customers earlier is the same as moving all the others, and the origin, later.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import nnls

from showup_model.arrays import Floats, Ints

_MOST_REMEMBERED = 1e7  # in appointments


def least_on_slots(
    cost: Callable[[Floats], float],
    ideal: Floats,
    reach: Callable[[float], float],
    scale: float,
    rounding: float,
    cutoff: float,
) -> tuple[Ints, float]:
    """The rising whole numbers of least cost, and a lower bound on that cost.

    The search starts from the best fractional numbers, `ideal`, and ends early once it shows that
    nothing costs less than `cutoff`. `reach(c)` is the largest number that a cost of c allows.
    `scale` is a typical change in the cost, and costs within `rounding` count as equal.
    """
    ideal = np.append(0.0, ideal)
    search = _Search(cost, np.rint(ideal).astype(np.int64), rounding)
    # Start with every time rounded down. Then round them up one by one, beginning with the one that
    # is nearest to the slot above.
    below = np.floor(ideal).astype(np.int64)
    search.chain(below, np.lexsort((-np.arange(len(ideal)), below - ideal)))
    while (gap := search.improve_or_bound(reach(search.cost), scale, cutoff)) is None:
        pass
    return search.times[1:], search.cost - (gap if gap > rounding else 0.0)


class _Search:
    """`times` and `cost` are those of the best schedule so far. The first time is the origin."""

    def __init__(self, cost: Callable[[Floats], float], times: Ints, rounding: float) -> None:
        self._cost_of, self._rounding = cost, rounding
        self._seen: dict[bytes, float] = {}
        self.times, self.cost = times, np.inf
        self._visit(times)

    def improve_or_bound(self, reach: float, scale: float, cutoff: float) -> float | None:
        """Move a subset that gains, or else return how much any schedule can save."""
        times, cost, size = self.times, self.cost, len(self.times)
        # Of customers booked together, one can move later only if those after them do. Each such
        # constraint adds a ray to the set in which the nearest point is sought.
        tied = np.flatnonzero(np.diff(times) == 0)
        rays = np.zeros((size, len(tied)))
        rays[tied, np.arange(len(tied))], rays[tied + 1, np.arange(len(tied))] = 1, -1
        corners, nearest, gap = np.empty((size, 0)), np.zeros(size), np.inf
        while True:
            corner = self.chain(times, _feasible_order(nearest, tied)) / scale
            if self.cost < cost:
                return None
            corners, closer = _nearest_to_zero(np.column_stack((corners, corner)), rays)
            stalled = gap < np.inf and closer @ closer >= nearest @ nearest
            nearest = closer
            # `nearest` is a subgradient of the cost, so it bounds the gain from any move.
            gap = min(gap, scale * float(np.abs(nearest).sum()) * reach)
            if stalled or gap <= max(self._rounding, cost - cutoff):
                return gap

    def chain(self, base: Ints, order: Ints) -> Floats:
        """Shift customers later one by one, and return what each shift added to the cost."""
        changes = np.empty(len(base))
        changes[order] = np.diff(np.fromiter(self._costs_along(base, order), float))
        return changes

    def _costs_along(self, base: Ints, order: Ints) -> Iterator[float]:
        times = base.copy()
        yield self._visit(times)
        for customer in order:
            times[customer] += 1
            yield self._visit(times)

    def _visit(self, times: Ints) -> float:
        times = times - times[0]
        if (cost := self._seen.get(key := times.tobytes())) is None:
            cost = self._cost_of(times[1:])
            if len(self._seen) * len(times) < _MOST_REMEMBERED:
                self._seen[key] = cost
        if cost < self.cost - self._rounding:
            self.times, self.cost = times, cost
        return cost


def _feasible_order(priorities: Floats, tied: Ints) -> Ints:
    """The order in which to move customers later: lowest priority first.

    Of those booked together, the later customer must move first, or the times would be out of
    order.
    """
    keys = priorities.copy()
    for i in tied[::-1]:
        keys[i] = max(keys[i], keys[i + 1])
    return np.lexsort((-np.arange(len(keys)), keys))


def _nearest_to_zero(corners: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """Find the point nearest 0 among weighted averages of the corners, plus any of the rays.

    Returns the corners that it uses, and the point.
    """
    count = corners.shape[1]
    # The extra row only nudges the weights towards a sum of 1. Their proportions are right whatever
    # its strength, so they are rescaled afterwards.
    matrix = np.vstack((np.hstack((corners, rays)), np.arange(count + rays.shape[1]) < count))
    weights = nnls(matrix, np.eye(len(matrix))[-1], maxiter=50 * matrix.shape[1])[0]
    weights /= weights[:count].sum()
    return corners[:, weights[:count] > 0], matrix[:-1] @ weights
