"""The best single gap: a convex problem in one variable."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from analytic.certificate import Found


def best_equal_gaps(slope: Callable[[float], float], gaps: int, typical: float) -> Found:
    """Find where the cost's `slope` in the common gap changes sign. Kinks do no harm."""
    seen: dict[float, float] = {}

    def remembered(gap: float) -> float:
        if gap not in seen:
            seen[gap] = slope(gap)
        return seen[gap]

    if remembered(0.0) >= -1e-14 * gaps:
        return Found(np.zeros(gaps), 0.0)
    low, high = 0.0, typical
    while remembered(high) < 0:
        low, high = high, 2 * high
    best = brentq(remembered, low, high, xtol=1e-14 * typical, maxiter=500)
    # The optimum lies between `best` and the nearest point whose slope has the other sign.
    across = min(abs(gap - best) for gap, rate in seen.items() if rate * seen[best] <= 0)
    return Found(np.full(gaps, best), abs(seen[best]) * across)
