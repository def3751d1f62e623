"""Laws for some durations: ranking families by their fit, and building one with given moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from showup_model import Constant, Empirical, Exponential, Gamma, Law, Lognormal, Weibull
from showup_model.arrays import Floats, Ints
from showup_model.grid import common_step

# Stephens's 1% point of the modified Kolmogorov–Smirnov statistic, with an estimated mean.
_EXPONENTIAL_CRITICAL = 1.308
_SIMULATED = 499
_MAX_WEIBULL_POINTS = 100_000

FAMILIES = {family.name: family for family in (Lognormal, Gamma, Weibull)}
_MAX_EMPIRICAL_VALUES = 10_000


@dataclass(frozen=True)
class FittedLaw:
    """A law fitted by maximum likelihood, and its Kolmogorov–Smirnov distance from the data."""

    name: str
    law: Law
    distance: float


def ranked_candidates(durations: Floats) -> tuple[FittedLaw, ...]:
    """Fit each family by maximum likelihood, and return the fits with the closest first."""
    ordered = np.sort(durations)
    mean = float(ordered.mean())
    if ordered.std() < 1e-4 * mean:
        exponential = FittedLaw(
            "exponential", Exponential(mean), _distance(ordered, Exponential(mean))
        )
        return FittedLaw("constant", Constant(mean), 0.0), exponential
    # Weibull's fit is a slow numerical search, so a huge log is thinned to evenly spaced ranks.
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
    candidates = (FittedLaw(law.name, law, _distance(ordered, law)) for law in laws)
    return tuple(sorted(candidates, key=lambda candidate: candidate.distance))


def contradicts_exponential(durations: Floats) -> bool:
    """Whether a Kolmogorov–Smirnov test at the 1% level rejects exponential durations.

    Rounding alone, as to whole minutes, would make that test reject. So rounded durations are
    counted in steps, and tested against a geometric distribution. Beyond the first step, that is
    what an exponential law becomes, whether it is rounded up, down or to the nearest step.
    """
    ordered, root = np.sort(durations), math.sqrt(len(durations))
    mean = float(ordered.mean())
    step = common_step(ordered, finest=max(0.1 / root, 0.002) * mean, rounding=1e-6)
    if step and ordered[-1] > ordered[0]:
        return _contradicts_geometric(np.rint(ordered / step).astype(np.int64))
    # Finer rounding can add at most the probability of one step to the distance, so subtract it.
    rounding = float(np.diff(np.unique(ordered), append=np.inf).min()) / mean
    distance = _distance(ordered, Exponential(mean)) - min(rounding, 0.1)
    return (distance - 0.2 / root**2) * (root + 0.26 + 0.5 / root) > _EXPONENTIAL_CRITICAL


def _contradicts_geometric(steps: Ints) -> bool:
    """Whether durations, as whole numbers of steps from 1, are unlike a rounded exponential.

    A duration that rounds to 0 is left out of a log. But a clinic may log such a visit as one step,
    which then has up to twice its usual probability. The law is rejected only if neither that form
    nor the plain geometric distribution fits.
    """
    later = steps[steps > 1] - 1
    if not _fails_bootstrap(steps):
        return False
    stays = 1 - 1 / later.mean() if later.size else 0.0
    doubt = 2 * (1 - stays) * math.sqrt(stays / max(later.size, 1))  # Two standard errors.
    fullest = stats.binom.isf(0.005, len(steps), 1 - max(stays - doubt, 0) ** 2)
    emptiest = stats.binom.ppf(0.005, len(steps), 1 - min(stays + doubt, 1) ** 1.5)
    return not emptiest <= len(steps) - len(later) <= fullest or _fails_bootstrap(later)


def _fails_bootstrap(steps: Ints) -> bool:
    """Whether a parametric bootstrap rejects the geometric distribution, at the 1% level."""
    if not steps.size or steps.max() == 1:
        return False
    size, leaves = len(steps), 1 / steps.mean()
    places = np.arange(1, math.ceil(math.log(1e-3 / size) / math.log1p(-leaves)) + 2)
    logs = np.random.default_rng(0).multinomial(size, stats.geom.pmf(places, leaves), _SIMULATED)
    seen = np.bincount(steps.clip(max=len(places)), minlength=len(places) + 1)[1:]
    counts = np.vstack((seen, logs))
    fitted = 1 - (1 - size / (counts @ places))[:, None] ** places
    distances = np.abs(counts.cumsum(axis=1) / size - fitted).max(axis=1)
    return bool((distances >= distances[0]).mean() <= 0.01)


def _distance(ordered: Floats, law: Law) -> float:
    """The Kolmogorov–Smirnov distance between some sorted durations and a law."""
    below = (1 - law.survival(ordered)) - np.arange(len(ordered)) / len(ordered)
    return float(max(below.max(), 1 / len(ordered) - below.min()))


def chosen_law(family: str, durations: Floats) -> Law:
    """The law of this family that has the data's own mean and, if it can, their sd.

    Waits depend on those two far more than on the family of the law.
    """
    mean = float(durations.mean())
    if family == "empirical":
        if len(durations) > _MAX_EMPIRICAL_VALUES:
            levels = (np.arange(_MAX_EMPIRICAL_VALUES) + 0.5) / _MAX_EMPIRICAL_VALUES
            durations = np.quantile(durations, levels, method="inverted_cdf")
        return Empirical(durations)
    if family == "exponential":
        return Exponential(mean)
    if durations.std() < 1e-4 * mean:
        return Constant(mean)
    return FAMILIES[family](mean, float(durations.std(ddof=1)))


def two_moment_law(family: Callable[[float, float], Law], mean: float, sd: float) -> Law:
    return family(float(mean), float(sd)) if sd > 0.01 * mean else Constant(float(mean))


def with_moments(law: Law, mean: float, sd: float) -> Law:
    """A law of the same family with this mean and sd. One with a fixed shape is only scaled."""
    if type(law) in FAMILIES.values():
        return two_moment_law(FAMILIES[law.name], mean, sd)
    if isinstance(law, Empirical) and law.sd:
        values = mean + (np.array(law.values) - law.mean) * (sd / law.sd)
        law = Empirical(values.clip(min=0), law.weights)
    return law if np.isclose(law.mean, mean, rtol=1e-12, atol=0) else law.scaled(mean / law.mean)
