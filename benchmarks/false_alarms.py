"""How often `validate` rejects a correct simulator at the default alpha."""

import numpy as np
from scipy import stats

import showup as su

from timing import report

TRIALS, ALPHA = 10_000, 0.001
REGIMES = ((1.2, 20_000), (1.2, 200), (8, 20_000), (12, 20_000))


def false_alarms(scenario: su.Scenario, gap: float, days: int) -> int:
    times = gap * np.arange(scenario.customers)
    return sum(
        su.validate(scenario, times, engine="compiled", replications=days, rng=seed).verdict
        == "disagree"
        for seed in range(TRIALS)
    )


if __name__ == "__main__":
    limit = stats.binom.isf(1e-3, TRIALS, ALPHA)
    for gap, days in REGIMES:
        alarms = false_alarms(su.Scenario(10, 0.8), gap, days)
        report(f"false alarms in {TRIALS:,} trials: gap {gap}, {days:,} days", alarms, most=limit)
