"""Which law fits some durations best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from showup_model import Constant, Exponential, Gamma, Law, Lognormal, Weibull
from showup_model.arrays import Floats

# Stephens's 1% point of the modified Kolmogorov–Smirnov statistic, with an estimated mean.
_EXPONENTIAL_CRITICAL = 1.308
_MAX_WEIBULL_POINTS = 100_000


@dataclass(frozen=True)
class Candidate:
    """A law fitted by maximum likelihood, and its Kolmogorov–Smirnov distance from the data."""

    name: str
    law: Law
    distance: float


def ranked_candidates(durations: Floats) -> tuple[Candidate, ...]:
    """Best first."""
    ordered = np.sort(durations)
    mean = float(ordered.mean())
    if ordered.std() < 1e-4 * mean:
        exponential = Candidate(
            "exponential", Exponential(mean), _distance(ordered, Exponential(mean))
        )
        return Candidate("constant", Constant(mean), 0.0), exponential
    # Weibull's fit is a numerical search. Evenly spaced ranks stand in well for a huge log.
    stride = -(-len(ordered) // _MAX_WEIBULL_POINTS)
    fits: dict[Callable[[float, float], Law], Any] = {
        Lognormal: stats.lognorm(*stats.lognorm.fit(ordered, floc=0)),
        Gamma: stats.gamma(*stats.gamma.fit(ordered, floc=0)),
        Weibull: stats.weibull_min(*stats.weibull_min.fit(ordered[stride // 2 :: stride], floc=0)),
    }
    laws: list[Law] = [Exponential(mean)]
    for family, fitted in fits.items():
        if 1e-6 < fitted.std() / fitted.mean() < 1e3:
            laws.append(family(float(fitted.mean()), float(fitted.std())))
    candidates = (Candidate(law.name, law, _distance(ordered, law)) for law in laws)
    return tuple(sorted(candidates, key=lambda candidate: candidate.distance))


def contradicts_exponential(durations: Floats) -> bool:
    """At the 1% level, allowing for the steps that rounding puts in the data."""
    ordered, root = np.sort(durations), math.sqrt(len(durations))
    mean, steps = float(ordered.mean()), np.diff(np.unique(ordered))
    rounding = min(float(steps.min()) / mean, 0.1) if steps.size else 0.0
    distance = _distance(ordered, Exponential(mean)) - rounding
    return (distance - 0.2 / root**2) * (root + 0.26 + 0.5 / root) > _EXPONENTIAL_CRITICAL


def _distance(ordered: Floats, law: Law) -> float:
    below = (1 - law.survival(ordered)) - np.arange(len(ordered)) / len(ordered)
    return float(max(below.max(), 1 / len(ordered) - below.min()))
