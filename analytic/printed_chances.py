"""Reads the probabilities and percentiles of a printed evaluation in one pass.

Computing the distributions is the slow part, so each is read for all its figures at once.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.solution import Solution, WaitLaw
from showup_model.arrays import Floats

# Reading a law at 33 points takes about as long as at one. So each round of the search for a
# quantile cuts its interval into 32 parts.
_SHARES, _ROUNDS = np.linspace(0, 1, 33), 4
_ZERO = np.zeros(1)


class Chances(NamedTuple):
    """What `read_chances` finds.

    For each customer, `quantiles` has a quantile of the wait and `long_waits` the probability that
    it exceeds the threshold. `past_the_end` is the probability that the solution's last row is
    positive. `error` estimates the largest numerical error in a probability.
    """

    quantiles: Floats
    long_waits: Floats
    past_the_end: float
    error: float


def read_chances(
    solution: Solution, level: float, ceilings: Floats, threshold: float, probes: Floats
) -> Chances:
    """Read a solution's distributions, with the quantiles at this `level`.

    `ceilings` are upper bounds on those quantiles. The error is measured at the waits in `probes`,
    and is 0 if there are none.
    """
    quantiles, long_waits, errors = [], [], [0.0]
    reach = max(ceilings.max(), threshold, probes.max(initial=0))
    for row, law in enumerate(solution.laws(reach)):
        if row < len(ceilings):
            chances = law.beyond(np.append(ceilings[row] * _SHARES, threshold))
            quantiles.append(_quantile(law, level, ceilings[row], chances[:-1]))
            long_waits.append(chances[-1])
        if len(probes) and row != len(ceilings):
            errors.append(law.tail(probes if row < len(ceilings) else _ZERO).chance_error)
    past_the_end = float(law.beyond(_ZERO)[0])
    return Chances(np.array(quantiles), np.array(long_waits), past_the_end, max(errors))


def _quantile(law: WaitLaw, level: float, ceiling: float, chances: Floats) -> float:
    """A quicker `solution.quantile`, given Pr(W > y) at 33 points up to the ceiling.

    It is accurate to a millionth of the ceiling, and far more so where the law has no jump.
    """
    target, points = (1 - level) * (1 + 1e-12), ceiling * _SHARES
    for rounds_left in reversed(range(_ROUNDS)):
        k = int((chances <= target).argmax())
        if not k:
            return float(points[0] if chances[0] <= target else points[-1])
        low, width = points[k - 1], points[k] - points[k - 1]
        if rounds_left:
            points = low + width * _SHARES
            chances = law.beyond(points)
    return float(low + width * (chances[k - 1] - target) / (chances[k - 1] - chances[k]))
