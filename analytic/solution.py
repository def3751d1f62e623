"""What each exact method gives back for a schedule."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from showup_model.arrays import Floats


class WaitLaw(Protocol):
    """The law of one wait."""

    def tail(self, points: Floats) -> tuple[Floats, Floats]:
        """Pr(W > y) and E(W − y)⁺ at each point y ≥ 0."""


class Solution(Protocol):
    """The law of the work ahead of each row of a schedule."""

    means: Floats
    variances: Floats

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        """Each row's law in turn, valid from 0 to `reach`."""


def quantile_ceiling(means: Floats, variances: Floats, level: float) -> Floats:
    """Values that the quantiles cannot pass, by Cantelli's and Markov's inequalities."""
    cantelli = means + np.sqrt(variances) * math.sqrt(level / (1 - level))
    return np.minimum(cantelli, means / (1 - level)) * (1 + 1e-9)


def quantile(law: WaitLaw, level: float, ceiling: float) -> float:
    """The least y with Pr(W ≤ y) ≥ level. Narrowing a bracket works across atoms too."""
    low, high = 0.0, ceiling
    for _ in range(12):
        points = np.linspace(low, high, 17)
        short = int(np.count_nonzero(law.tail(points)[0] > (1 - level) * (1 + 1e-12)))
        if short == 0:
            return low
        low, high = points[short - 1], points[min(short, 16)]
    return float(high)
