"""What planned breaks add to an exact answer.

Nobody is booked inside a break, so punctual customers wait as they would without it. The servers
leave when those booked before it are done, which is the overtime of a day that closes at its start.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.day import Day
from analytic.solution import Solution
from showup_model import Break, Scenario
from showup_model.arrays import Floats


class BreakDelay(NamedTuple):
    """The last row of `solution` is the delay. It is None if nobody is booked before the break.

    `time_off` is the mean time that the servers are away within their day, and `unpaid` what the
    break takes off their paid time. Both are 0 for a break that nobody is booked after.
    """

    solution: Solution | None
    mean: float
    time_off: float
    unpaid: float
    error: float


def booked_before(times: Floats, planned: Break) -> int:
    return int(times.searchsorted(planned.start))


def morning(scenario: Scenario, customers: int, close: float) -> Scenario:
    """The first customers, on a day that closes at this time."""
    return replace(scenario.select(range(customers)), close=close, breaks=(), last_booking=None)


def break_delays(day: Day, solve: Callable[[Day], Solution]) -> list[BreakDelay]:
    delays = []
    for planned in day.scenario.breaks:
        before = booked_before(day.times, planned)
        resumes = before < len(day.times)
        if not before:
            delays.append(BreakDelay(None, 0.0, planned.length, planned.length, 0.0))
            continue
        # A morning that runs past the break's end leaves no time off.
        late, *overrun = (
            solve(Day.of(morning(day.scenario, before, close), day.times[:before]))
            for close in (planned.start, planned.end)[: 1 + resumes]
        )
        delay, past = float(late.means[-1]), sum(float(each.means[-1]) for each in overrun)
        unpaid, error = (
            resumes * (planned.length - delay),
            np.sum([s.error for s in (late, *overrun)]),
        )
        delays.append(BreakDelay(late, delay, unpaid + past, unpaid, float(error)))
    return delays
