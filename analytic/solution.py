"""What each exact method gives back for a schedule."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from showup_model import InputError
from showup_model.arrays import Floats


class TooLargeError(InputError):
    """An exact answer exists, but would take too long or too much memory."""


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


class Solution(ABC):
    """The laws of a day, in rows.

    Each customer has a row for their wait, given that they show. The next row is how long the day
    lasts past its earliest end. With a closing time, the last is how long it lasts past that too.

    `further` holds the means of other measures, by name. `error` estimates the largest numerical
    error of a mean. The laws may show a wait as lying up to `blur` from where it is. A solution is
    `hurried` if a deadline stopped it short of its tolerance.
    """

    means: Floats
    variances: Floats
    further: Mapping[str, Floats] = MappingProxyType({})
    error = blur = 0.0
    hurried = False

    @abstractmethod
    def laws(self, reach: float) -> Iterator[WaitLaw]:
        """Each row's law in turn, valid from 0 to `reach`."""

    def chances_beyond(self, points: Floats, rows: int) -> Floats:
        """Pr(W > y) for the first rows, at each point y ≥ 0."""
        laws = islice(self.laws(points.max(initial=0)), rows)
        return np.array([law.beyond(points) for law in laws])

    def probes(self, reach: float) -> Floats:
        """Points whose stated errors cover every chance from 0 to `reach`."""
        return np.array([0.0, reach])

    def queue_probabilities(self, customers: int, lengths: int) -> Floats | None:
        """The chance that customer i finds j others there, if the method counts heads."""
        return None

    def finer(self) -> "Solution | None":
        """A solution with a smaller error, unless there is none or it would be slow."""
        return None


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
