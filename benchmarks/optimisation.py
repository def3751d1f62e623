"""The speed of `optimize`, against the published method."""

import showup as su

from baselines import published_optimum
from timing import best_times, report

SHOW, GAMMA = 0.8, 0.5
COSTS = su.Costs.from_gamma(GAMMA)


def optimum(customers: int) -> su.Optimum:
    return su.optimize(su.Scenario(customers, SHOW), COSTS)


def exponential_service() -> None:
    repeats = 100
    seconds = best_times(
        {
            "published": lambda: published_optimum(40, SHOW, GAMMA),
            "ours": lambda: [optimum(40) for _ in range(repeats)],
        }
    )
    ours = seconds["ours"] / repeats
    report("n = 40, milliseconds: published method", seconds["published"] * 1e3)
    report("n = 40, milliseconds: optimize", ours * 1e3)
    report("published time / ours", seconds["published"] / ours, least=400)
    theirs = su.Schedule.from_gaps(published_optimum(40, SHOW, GAMMA).clip(0))
    excess = su.evaluate(su.Scenario(40, SHOW), theirs, COSTS).cost - optimum(40).cost
    report("published cost - ours", excess, least=0)

    seconds = best_times({"100": lambda: optimum(100), "1000": lambda: optimum(1000)}, rounds=20)
    report("n = 1,000, milliseconds", seconds["1000"] * 1e3)
    report("time at n = 1,000 / time at n = 100", seconds["1000"] / seconds["100"], most=30)


if __name__ == "__main__":
    exponential_service()
