"""How often `validate` rejects what is right, at the default alpha.

The arguments choose among "exact", "noise", "claims", "own measures" and "observed". With no
arguments, all five run.

The last three test `validate` on days for which it has no exact answer, yet we need to know the
right claims. So we take a day that has an exact answer, and make everyone early by up to 1e-12,
with a law that the exact methods refuse. The answer stays the same, but `validate` must simulate.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

import showup as su
from sim import Arm
from sim.engines.choice import COMPILED
from validation.verification.runner import Standard
from validation.verification.theory import Theory

from timing import report

ALPHA, TOLERANCE, SHOW = 0.001, 0.1, 0.8
CLAIMED = ("waits", "wait_sd", "wait_p90", "end", "overtime", "overtime_probability")
EXACT_REGIMES = ((1.2, 20_000), (1.2, 200), (8, 20_000), (12, 20_000))  # The gap and the days.
LAWS = {
    "exponential, gap 1.2": (su.Exponential(1), 1.2),
    "rare waits: gap 7": (su.Exponential(1), 7),
    "lognormal, sd 4": (su.Lognormal(1, 4), 1.2),
    "Pareto, index 2.1": (stats.pareto(2.1, scale=0.5), 1.2),
    "1 visit in 2,000 takes 120": (su.Empirical([1] * 1999 + [120]), 0.99),
}
LATE, AWAY, PACE = su.Exponential(0.5), (0.1, su.Exponential(1)), su.Lognormal(1, 0.15)
DAILY = {"pace": PACE, "show_correlation": 0.2}
NOISY_REGIMES = {
    "the first four sources": (
        {
            "service": su.Lognormal(1, 0.5),
            "noise": {"late_start": LATE, "interruptions": AWAY, **DAILY},
        },
        1.2,
    ),
    "two servers with walk-ins": ({"servers": 2, "noise": {"walk_ins": 2, **DAILY}}, 0.6),
    "offsets, by arrival": ({"queue": "arrival", "noise": {"offset": su.Normal(0, 0.8)}}, 1.2),
    "offsets, by appointment": ({"noise": {"offset": su.Normal(0, 0.8)}}, 1.2),
    "rare waits": ({"noise": {"interruptions": AWAY, **DAILY}}, 8),
}


class OwnUniform(su.Uniform):
    """A user's own class of law. The exact methods refuse one as an offset if it can be early."""


def own_measures(threshold: float) -> dict[str, Callable]:
    return {
        "last": lambda visits: visits.waits[:, -1],
        "late": lambda visits: visits.end > threshold,
    }


def against_exact(gap: float, days: int, seeds: range) -> int:
    day, times = su.Scenario(10, SHOW), gap * np.arange(10)
    runs = (su.validate(day, times, engine="compiled", replications=days, rng=s) for s in seeds)
    return sum(run.verdict == "disagree" for run in runs)


def under_noise(regime: str, days: int, seeds: range) -> int:
    """Test the compiled engine as `validate` does, but compute the exact values only once."""
    settings, gap = NOISY_REGIMES[regime]
    exact = su.evaluate(su.Scenario(5, SHOW, close=5 * gap + 1, **settings), gap * np.arange(5))
    arm, theory = Arm(exact.scenario, exact.schedule), Theory(exact, "no exact waits exist")
    expected = Standard(arm, exact.costs, theory, {}, ALPHA, 0, 1)._draft(TOLERANCE, whole_day=True)

    class Prepared(Standard):
        def _draft(self, *_, **__):
            return expected

    standards = (Prepared(arm, exact.costs, theory, {}, ALPHA, seed, 1) for seed in seeds)
    tried = (each.try_engines({COMPILED: TOLERANCE}, days, sized=True) for each in standards)
    return sum(each.trials[0].verdict == "disagree" for each in tried)


def without_exact(kind: str, regime: str, days: int, seeds: range) -> int:
    law, gap = LAWS[regime]
    times, close = gap * np.arange(5), 5 * gap + 2
    exact = su.evaluate(su.Scenario(5, SHOW, law, close=close), times, tolerance=1e-6)
    day = replace(exact.scenario, noise=su.Noise(offset=OwnUniform(-1e-12, 0)))
    assert su.why_inexact(day, "end", times)
    ours = {name: getattr(exact, name) for name in CLAIMED}
    ours["wait_cdf"] = {wait: exact.wait_cdf(wait) for wait in (0, 0.5, 4)}
    own = {"last": exact.waits[-1], "late": exact.overtime_probability}

    def options(seed: int) -> dict:
        if kind == "observed":
            run = su.simulate(exact.scenario, times, replications=days, rng=seed, keep=True)
            return {"observed": run.daily_waits}
        if kind == "own measures":
            return {"claimed": own, "measures": own_measures(close), "replications": days}
        return {"claimed": ours, "replications": days}

    runs = (su.validate(day, times, rng=seed, workers=1, **options(seed)) for seed in seeds)
    return sum(run.verdict == "disagree" for run in runs)


def count(label: str, alarms: Callable[[range], int], trials: int) -> None:
    """Run the trials on two processes. Chance alone misses the target at most once in 1,000."""
    with ProcessPoolExecutor(2) as pool:
        found = sum(pool.map(alarms, (range(0, trials, 2), range(1, trials, 2))))
    report(f"{label}: in {trials:,}", found, most=stats.binom.isf(1e-3, trials, ALPHA))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["exact", "noise", "claims", "own measures", "observed"]
    for gap, days in EXACT_REGIMES if "exact" in wanted else ():
        count(f"exact, gap {gap}, {days:,} days", partial(against_exact, gap, days), 10_000)
    for regime in NOISY_REGIMES if "noise" in wanted else ():
        for days in (200, 10_000):
            count(f"noise, {regime}, {days:,} days", partial(under_noise, regime, days), 2000)
    for kind in (kind for kind in wanted if kind not in ("exact", "noise")):
        for regime in LAWS:
            for days in (2000,) if kind == "observed" else (300, 30_000):
                alarms = partial(without_exact, kind, regime, days)
                count(f"{kind}, {regime}, {days:,} days", alarms, 2000)
