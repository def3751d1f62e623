"""`Solution`, which every exact method returns: the distributions of the waits and of the end."""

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
    """The upper tail of a wait W at some points y.

    `chances` holds Pr(W > y), and `excesses` holds E max(W − y, 0). The other two fields estimate
    the largest numerical error in each.
    """

    chances: Floats
    excesses: Floats
    chance_error: float = 0.0
    excess_error: float = 0.0


class WaitLaw(Protocol):
    """The distribution of one wait, or of another row of a `Solution`."""

    def tail(self, points: Floats) -> Tail:
        """The tail at points y ≥ 0."""

    def beyond(self, points: Floats) -> Floats:
        """Pr(W > y) at points y ≥ 0. This can be quicker than the whole `tail`."""


class Solution(ABC):
    """The distributions that describe a day. Each is called a row.

    There is first a row for each customer's wait, given that they show. The next row is how long
    the day lasts past `Day.earliest_end`. If there is a closing time, one more row is how long the
    day lasts past both that and the earliest end.

    Attributes
    ----------
    means, variances
        One entry for each row.
    further
        The means of other measures, such as "walk_in_wait", by name.
    error
        An estimate of the largest numerical error in a mean.
    blur
        How far a lattice may have moved a point mass from its true position.
    hurried
        Whether a deadline stopped the method before it reached its tolerance.
    """

    means: Floats
    variances: Floats
    further: Mapping[str, Floats] = MappingProxyType({})
    error = blur = 0.0
    hurried = False

    @abstractmethod
    def laws(self, reach: float) -> Iterator[WaitLaw]:
        """Yield each row's distribution in turn. It is valid for values from 0 to `reach`."""

    def chances_beyond(self, points: Floats, rows: int) -> Floats:
        """Pr(W > y) for the first rows, at each point y ≥ 0."""
        laws = islice(self.laws(points.max(initial=0)), rows)
        return np.array([law.beyond(points) for law in laws])

    def probes(self, reach: float) -> Floats:
        """The points at which to read the errors of a `Tail` to find the largest up to `reach`."""
        return np.array([0.0, reach])

    def queue_probabilities(self, customers: int, lengths: int) -> Floats | None:
        """Pr(customer i finds j others present), or None if the method does not count people."""
        return None

    def finer(self) -> "Solution | None":
        """A solution with a smaller error, unless there is none or it would be slow."""
        return None


def quantile_ceiling(means: Floats, variances: Floats, level: float) -> Floats:
    """Upper bounds on the quantiles at this level, by Cantelli's and Markov's inequalities."""
    cantelli = means + np.sqrt(variances.clip(max=1e300)) * math.sqrt(level / (1 - level))
    return np.minimum(cantelli, means / (1 - level)) * (1 + 1e-9)


def quantile(law: WaitLaw, level: float, ceiling: float) -> float:
    """The least y with Pr(W ≤ y) ≥ level, given an upper bound on it.

    Brent's method brackets a change of sign, so it also works where the distribution function
    jumps.
    """

    def surplus(wait: float) -> float:
        return float(law.beyond(np.array([wait]))[0]) - (1 - level) * (1 + 1e-12)

    if surplus(0.0) <= 0:
        return 0.0
    if surplus(ceiling) > 0:  # Only numerical error can cause this.
        return ceiling
    return brentq(surplus, 0.0, ceiling, xtol=1e-14 * ceiling, maxiter=500)
