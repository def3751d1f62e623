"""The speed of `reschedule`, against that of `optimize` on the same day."""

import time
from functools import partial
from typing import Any

import showup as su
from analytic.optimization.rescheduling import replanned_times
from showup_model.situation import Situation

from timing import best_times, report

LOGNORMAL, EXPONENTIAL = su.Lognormal(13.4, 6.2), su.Exponential(13.4)
COSTS, OVERTIME = su.Costs(), su.Costs(overtime=1)
LUNCH = su.Scenario(28, 0.8, LOGNORMAL, close=420, breaks=[su.Break(180, 240)])
DAYS: dict[str, tuple[su.Scenario, su.Costs, dict[str, Any]]] = {
    "10 exponential": (su.Scenario(10, 0.8, EXPONENTIAL), COSTS, {}),
    "40 exponential": (su.Scenario(40, 0.8, EXPONENTIAL), COSTS, {}),
    "200 exponential": (su.Scenario(200, 0.8, EXPONENTIAL), COSTS, {}),
    "20 exponential on slots": (su.Scenario(20, 0.8, EXPONENTIAL), COSTS, {"slot": 5}),
    "10 lognormal": (su.Scenario(10, 0.8, LOGNORMAL), COSTS, {}),
    "20 lognormal": (su.Scenario(20, 0.8, LOGNORMAL), COSTS, {}),
    "40 lognormal": (su.Scenario(40, 0.8, LOGNORMAL), COSTS, {}),
    "20 lognormal on slots": (su.Scenario(20, 0.8, LOGNORMAL), COSTS, {"slot": 5}),
    "20 lognormal with a close": (su.Scenario(20, 0.8, LOGNORMAL, close=280), OVERTIME, {}),
    "28 lognormal with lunch, on slots": (LUNCH, OVERTIME, {"slot": 5}),
}


def replans() -> None:
    """Re-plan just after the third appointment, with one customer in service and one waiting."""
    for name, (day, costs, options) in DAYS.items():
        fresh = partial(su.optimize, day, costs, **options)
        times = fresh().schedule.times
        now, rules = times[2] + 1, {"notice": 15.0, **options}
        state = {"now": now, "waiting": 1, "in_service_for": 4.0}
        jobs = {
            "fresh": fresh,
            "replan": partial(su.reschedule, day, times, costs, **state, **rules),
            "quick": partial(
                replanned_times, day, costs, Situation(now, times, 3, (1, 2), 4.0, 1), **rules
            ),
        }
        assert jobs["replan"]().proven
        seconds = best_times(jobs, rounds=3 if day.breaks else 20, clock=time.process_time)
        report(f"{name}: ms to re-plan", 1e3 * seconds["replan"])
        report("  that time / a fresh optimum's", seconds["replan"] / seconds["fresh"], most=1)
        report("  ms with no proof, as in a simulation", 1e3 * seconds["quick"])


if __name__ == "__main__":
    replans()
