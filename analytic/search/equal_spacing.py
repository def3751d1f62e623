"""The best single gap: a convex problem in one variable."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from analytic.search.certificate import Found
from analytic.search.objective import Objective
from showup_model.deadline import GRACE_SECONDS, Deadline


def best_equal_gaps(objective: Objective, deadline: Deadline) -> Found:
    """Find where the cost's slope in the common gap changes sign. Kinks do no harm."""
    gaps = len(objective.works) - 1
    seen: dict[float, float] = {}

    def slope(gap: float) -> float:
        if gap not in seen:
            if seen:
                deadline.shifted(GRACE_SECONDS).check()
            seen[gap] = float(objective.slopes(np.full(gaps, gap)).sum())
        return seen[gap]

    low, high = 0.0, objective.unit
    try:
        while slope(high) < 0:
            low, high = high, 2 * high
        if slope(low) >= -1e-14 * gaps * objective.late_rate and not low:
            return Found(np.zeros(gaps), 0.0)
        best = brentq(slope, low, high, xtol=1e-14 * objective.unit, maxiter=500)
    except TimeoutError:
        flattest = min(seen, key=lambda gap: abs(seen[gap]), default=high)
        return Found(np.full(gaps, flattest), np.inf, True)
    # The optimum lies between `best` and the nearest point whose slope has the other sign.
    across = min(abs(gap - best) for gap, rate in seen.items() if rate * seen[best] <= 0)
    return Found(np.full(gaps, best), abs(seen[best]) * across)


def best_equal_slots(objective: Objective, slot: float, near: float, deadline: Deadline) -> Found:
    gaps = len(objective.works) - 1
    slots, finished = _walk_downhill(
        lambda slots: objective.cost(np.full(gaps, slots * slot)),
        lambda slots, direction: slots + direction,
        round(near / slot),
        objective.rounding,
        deadline,
    )
    return Found(np.full(gaps, slots * slot), 0.0 if finished else np.inf, not finished)


def best_equal_kink(objective: Objective, grid: float, near: float, deadline: Deadline) -> Found:
    """For discrete laws: the cost bends only where some number of gaps adds up to a grid point."""
    counts = np.arange(1, len(objective.works))

    def cost(cells: float) -> float:
        # Off the grid, the cost is the average over all thresholds for rounding the times up.
        times = np.append(0, cells * counts)
        edges = np.unique(np.append((-times % 1).round(9), 1.0))
        shifts = (edges[1:] + edges[:-1]) / 2
        costs = [objective.cost(grid * np.diff(np.floor(times + shift))) for shift in shifts]
        return float(np.diff(edges) @ costs)

    def next_kink(cells: float, direction: int) -> float:
        kinks = (np.floor(direction * cells * counts + 1e-9) + 1) / counts
        return direction * float(kinks.min())

    cells, finished = _walk_downhill(
        cost, next_kink, max(next_kink(near / grid, -1), 0.0), objective.rounding, deadline
    )
    return Found(np.full(len(counts), grid * cells), 0.0 if finished else np.inf, not finished)


def _walk_downhill(
    cost: Callable[[float], float],
    neighbour: Callable[[float, int], float],
    point: float,
    rounding: float,
    deadline: Deadline,
) -> tuple[float, bool]:
    """A point of a convex cost that beats both its neighbours is the best of all.

    Returns where the walk ended, and whether that was before the deadline.
    """

    @cache
    def known(at: float) -> float:
        deadline.shifted(GRACE_SECONDS).check()
        return cost(at)

    try:
        for direction in (1, -1):
            while (other := neighbour(point, direction)) >= 0 and known(other) < known(
                point
            ) - rounding:
                point = other
    except TimeoutError:
        return point, False
    return point, True
