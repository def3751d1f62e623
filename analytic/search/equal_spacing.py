"""The best single gap: a convex problem in one variable."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from analytic.search.certificate import Found
from analytic.search.objective import Objective


def best_equal_gaps(objective: Objective) -> Found:
    """Find where the cost's slope in the common gap changes sign. Kinks do no harm."""
    gaps = len(objective.works) - 1
    seen: dict[float, float] = {}

    def slope(gap: float) -> float:
        if gap not in seen:
            seen[gap] = float(objective.slopes(np.full(gaps, gap)).sum())
        return seen[gap]

    if slope(0.0) >= -1e-14 * gaps * objective.late_rate:
        return Found(np.zeros(gaps), 0.0)
    low, high = 0.0, objective.unit
    while slope(high) < 0:
        low, high = high, 2 * high
    best = brentq(slope, low, high, xtol=1e-14 * objective.unit, maxiter=500)
    # The optimum lies between `best` and the nearest point whose slope has the other sign.
    across = min(abs(gap - best) for gap, rate in seen.items() if rate * seen[best] <= 0)
    return Found(np.full(gaps, best), abs(seen[best]) * across)


def best_equal_slots(objective: Objective, slot: float, near: float) -> Found:
    gaps = len(objective.works) - 1
    slots = _walk_downhill(
        lambda slots: objective.cost(np.full(gaps, slots * slot)),
        lambda slots, direction: slots + direction,
        round(near / slot),
        objective.rounding,
    )
    return Found(np.full(gaps, slots * slot), 0.0)


def best_equal_kink(objective: Objective, grid: float, near: float) -> Found:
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

    cells = _walk_downhill(
        cost, next_kink, max(next_kink(near / grid, -1), 0.0), objective.rounding
    )
    return Found(np.full(len(counts), grid * cells), 0.0)


def _walk_downhill(
    cost: Callable[[float], float],
    neighbour: Callable[[float, int], float],
    point: float,
    rounding: float,
) -> float:
    """A point of a convex cost that beats both its neighbours is the best of all."""
    known = cache(cost)
    for direction in (1, -1):
        while (other := neighbour(point, direction)) >= 0 and known(other) < known(
            point
        ) - rounding:
            point = other
    return point
