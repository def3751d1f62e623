"""How often a backtest is wrong, and how often the 95% intervals from a log hold the truth.

`tests/helpers/made_up_logs.py` writes logs of clinics whose true settings we know.
Usage: backtests.py [LOGS], where LOGS is the number of logs behind each figure.
"""

import itertools
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import showup as su

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from made_up_logs import Clinic

SEEDS = itertools.count(10_000)  # Each log has a new seed, so the figures are independent.
CALM = Clinic()
NOISY = Clinic(turnover=2, late_start=8, pace_sd=0.15, correlation=0.1, offset=(-8, 10))
EFFECTS = {"turnover": 2, "late_start": 8, "pace": 0.15, "show_correlation": 0.1}
SCHEDULES = {"today": np.arange(14) * 15.0, "proposed": np.arange(14) * 13.0}


def verdicts(path: Path, clinic: Clinic, settings: dict, days: int, logs: int) -> str:
    """Count the verdicts, the first causes named, and the wait differences whose range holds 0."""
    found, holds, causes = Counter(), 0, Counter()
    for seed in itertools.islice(SEEDS, logs):
        check = su.backtest(clinic.write(path, days, seed, seconds=False), settings, rng=seed)
        low, high = check.wait_difference_interval
        found[check.verdict] += 1
        holds += low <= 0 <= high
        causes.update(cause.name for cause in check.causes[:1])
    return f"{dict(found)}; range holds 0: {holds}; causes {dict(causes)}"


def coverage(path: Path, clinic: Clinic, days: int, logs: int) -> dict[str, int]:
    """Count, for each estimate, the logs whose interval holds the true value."""
    truth = su.Scenario(14, **clinic.settings())
    today, proposed = (
        su.simulate(truth, times, replications=2_000_000, rng=0) for times in SCHEDULES.values()
    )
    held = Counter()
    for seed in itertools.islice(SEEDS, logs):
        fitted = su.fit(clinic.write(path, days, seed, seconds=False))
        ranges = su.uncertainty(fitted, fitted.scenario(14), SCHEDULES, rng=seed)
        cases = {
            "show": (fitted.show_interval, clinic.show),
            "wait": (ranges.interval("today"), today.mean_wait),
            "saving": (ranges.saving_interval, 1 - proposed.cost / today.cost),
        }
        for name, value in EFFECTS.items() if clinic is NOISY else ():
            if effect := getattr(fitted, name):
                cases[name] = (effect.low, effect.high), value
        held.update(name for name, ((low, high), value) in cases.items() if low <= value <= high)
    return dict(held)


def main(path: Path, logs: int = 500) -> None:
    print(f"Out of {logs} logs of 14 bookings a day, with times rounded to the minute")
    for days in (5, 20):
        for name, clinic in (("calm", CALM), ("noisy", NOISY)):
            print(f"{days} {name} days")
            print("  right model:", verdicts(path, clinic, clinic.settings(), days, logs))
            real = replace(clinic, turnover=2)
            wrong = replace(clinic, turnover=0).settings()
            print(
                f"  turnover left out, of {logs // 5}:",
                verdicts(path, real, wrong, days, logs // 5),
            )
            print("  95% intervals that hold:", coverage(path, clinic, days, logs), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "log.csv", *map(int, sys.argv[1:]))
