"""What each exact method gives back for a schedule."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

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
    """The least y with Pr(W ≤ y) ≥ level. Brent's method finds a jump as well as a root."""

    def surplus(wait: float) -> float:
        return float(law.tail(np.array([wait]))[0][0]) - (1 - level) * (1 + 1e-12)

    if surplus(0.0) <= 0:
        return 0.0
    if surplus(ceiling) > 0:  # By numerical error alone.
        return ceiling
    return brentq(surplus, 0.0, ceiling, xtol=1e-14 * ceiling, maxiter=500)
