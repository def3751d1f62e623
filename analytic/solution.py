"""What each exact method gives back for a schedule."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from showup_model.arrays import Floats


class Tail(NamedTuple):
    """Pr(W > y) and E(W − y)⁺ at some points, with estimates of their numerical errors."""

    chances: Floats
    excesses: Floats
    chance_error: float = 0.0
    excess_error: float = 0.0


class WaitLaw(Protocol):
    """The law of one wait."""

    def tail(self, points: Floats) -> Tail:
        """The tail at points y ≥ 0."""

    def beyond(self, points: Floats) -> Floats:
        """Pr(W > y) alone, which can be quicker."""


class Solution(Protocol):
    """The law of the work ahead of each row of a schedule.

    `error` estimates the largest numerical error of a mean. The laws may show a wait as lying up
    to `blur` from where it is.
    """

    means: Floats
    variances: Floats
    error: float
    blur: float

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        """Each row's law in turn, valid from 0 to `reach`."""


def quantile_ceiling(means: Floats, variances: Floats, level: float) -> Floats:
    """Values that the quantiles cannot pass, by Cantelli's and Markov's inequalities."""
    cantelli = means + np.sqrt(variances.clip(max=1e300)) * math.sqrt(level / (1 - level))
    return np.minimum(cantelli, means / (1 - level)) * (1 + 1e-9)


def quantile(law: WaitLaw, level: float, ceiling: float) -> float:
    """The least y with Pr(W ≤ y) ≥ level. Brent's method finds a jump as well as a root."""

    def surplus(wait: float) -> float:
        return float(law.beyond(np.array([wait]))[0]) - (1 - level) * (1 + 1e-12)

    if surplus(0.0) <= 0:
        return 0.0
    if surplus(ceiling) > 0:  # By numerical error alone.
        return ceiling
    return brentq(surplus, 0.0, ceiling, xtol=1e-14 * ceiling, maxiter=500)
