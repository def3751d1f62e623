"""The speed and quality of `optimize(order="best")`.

It times the proof of the best order on a short day, and the search without a proof on a long day.
Then it measures how far that search falls short of the proven order on random days.
Usage: ordering.py [DAYS], where DAYS is the number of those random days.
"""

import sys
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

import showup as su
from analytic.optimization.sequencing import branch_and_bound

from timing import report, timed

COSTS = su.Costs(waiting=1, server=2)
NEW_AND_RETURNING = su.Scenario(
    16, [0.7] * 4 + [0.9] * 12, [su.Lognormal(22, 11)] * 4 + [su.Lognormal(11, 4)] * 12
)
THREE_TYPES = (0.95, su.Lognormal(20, 6)), (0.5, su.Lognormal(10, 3)), (0.8, su.Exponential(8))


def day_of(types: list[tuple[float, su.Law]]) -> su.Scenario:
    return su.Scenario(len(types), *zip(*types, strict=True))


def proofs() -> None:
    lunch = replace(NEW_AND_RETURNING, breaks=[su.Break(110, 150)], close=260)
    for label, day, costs, options in (
        ("free times", NEW_AND_RETURNING, COSTS, {}),
        ("slots of 5", NEW_AND_RETURNING, COSTS, {"slot": 5}),
        ("a break and a closing time", lunch, replace(COSTS, overtime=3), {}),
    ):
        best, seconds = timed(partial(su.optimize, day, costs, order="best", **options))
        seconds = seconds if best.proven else np.inf
        report(f"seconds to prove the best of 1,820 orders: {label}", seconds, most=60)


def long_day() -> None:
    day = day_of([THREE_TYPES[i % 3] for i in range(40)])
    best, seconds = timed(partial(su.optimize, day, COSTS, order="best"))
    report("seconds for 40 customers of three types", seconds, most=10)
    # The variance of the work that each type brings, where a no-show brings none.
    variances = [show * (law.sd**2 + (1 - show) * law.mean**2) for show, law in THREE_TYPES]
    by_variance = sorted(range(40), key=lambda customer: variances[customer % 3])
    saved = 1 - best.cost / su.optimize(day.in_order(by_variance), COSTS).cost
    report("per cent below smallest variance first", 100 * saved, least=0)


def search_against_proof(days: int) -> None:
    """Random days of 6 to 10 customers, with two to six types. The proof covers every order."""
    rng, excesses = np.random.default_rng(0), []
    for _ in range(days):
        size = int(rng.integers(6, 11))
        count = {6: 6, 7: 5, 8: 4}.get(size, 3) - int(rng.integers(2))
        means, sd_over_mean, shows = rng.uniform((5, 0.2, 0.5), (25, 1, 1), (count, 3)).T
        laws = map(su.Lognormal, means, means * sd_over_mean)
        types = list(zip(shows.tolist(), laws, strict=True))
        day = day_of([types[i % count] for i in range(size)])
        costs = su.Costs(waiting=1, server=float(rng.choice([0.5, 1, 2, 5])))
        # A proof is tried only on a day with at most MOST_ORDERS orders.
        with mock.patch.object(branch_and_bound, "MOST_ORDERS", 0):
            searched = su.optimize(day, costs, order="best")
        with mock.patch.object(branch_and_bound, "MOST_ORDERS", 10_000):
            proven = su.optimize(day, costs, order="best", time_limit=600)
        assert proven.proven
        assert not searched.proven
        excesses.append(100 * (searched.cost / proven.cost - 1))
    report(f"per cent above the best order, worst of {days} days", max(excesses), most=0.1)


if __name__ == "__main__":
    su.optimize(day_of(list(THREE_TYPES)), COSTS, order="best", slot=5)  # Loads the kernels.
    proofs()
    long_day()
    search_against_proof(int(sys.argv[1]) if sys.argv[1:] else 30)
