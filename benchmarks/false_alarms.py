"""How often `validate` rejects what is right, at the default alpha.

Where no exact answer is on offer, the day is an exact one in disguise: its services are halved, and
a fixed pace doubles them again. So the right claims are known, though `validate` cannot know them.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

import showup as su

from timing import report

ALPHA, SHOW = 0.001, 0.8
CLAIMED = ("waits", "wait_sd", "wait_p90", "end", "overtime", "overtime_probability")
EXACT_REGIMES = ((1.2, 20_000), (1.2, 200), (8, 20_000), (12, 20_000))
LAWS = {
    "exponential, gap 1.2": (su.Exponential(1), 1.2),
    "rare waits: gap 7": (su.Exponential(1), 7),
    "lognormal, sd 4": (su.Lognormal(1, 4), 1.2),
    "Pareto, index 2.1": (stats.pareto(2.1, scale=0.5), 1.2),
    "1 visit in 2,000 takes 120": (su.Empirical([1] * 1999 + [120]), 0.99),
}


def own_measures(threshold: float) -> dict[str, Callable]:
    return {
        "last": lambda visits: visits.waits[:, -1],
        "late": lambda visits: visits.end > threshold,
    }


def against_exact(gap: float, days: int, seeds: range) -> int:
    day, times = su.Scenario(10, SHOW), gap * np.arange(10)
    runs = (su.validate(day, times, engine="compiled", replications=days, rng=s) for s in seeds)
    return sum(run.verdict == "disagree" for run in runs)


def without_exact(kind: str, regime: str, days: int, seeds: range) -> int:
    law, gap = LAWS[regime]
    times, close = gap * np.arange(5), 5 * gap + 2
    exact = su.evaluate(su.Scenario(5, SHOW, law, close=close), times, tolerance=1e-6)
    day = replace(exact.scenario.with_service_scaled(0.5), noise=su.Noise(pace=2))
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
    with ProcessPoolExecutor(2) as pool:
        found = sum(pool.map(alarms, (range(0, trials, 2), range(1, trials, 2))))
    report(f"{label}: in {trials:,}", found, most=stats.binom.isf(1e-3, trials, ALPHA))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["exact", "claims", "own measures", "observed"]
    for gap, days in EXACT_REGIMES if "exact" in wanted else ():
        count(f"exact, gap {gap}, {days:,} days", partial(against_exact, gap, days), 10_000)
    for kind in (kind for kind in wanted if kind != "exact"):
        for regime in LAWS:
            for days in (2000,) if kind == "observed" else (300, 30_000):
                alarms = partial(without_exact, kind, regime, days)
                count(f"{kind}, {regime}, {days:,} days", alarms, 2000)
