"""The exact delay of each planned break.

Nobody is booked inside a break, so punctual customers wait just as they would without it. The
servers leave for it once those booked before it are done. Its delay is therefore the overtime of a
shorter day, which the code calls its `morning`. That has only those customers and closes when the
break is due.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.day import Day
from analytic.methods.solution import Solution
from showup_model import Scenario
from showup_model.arrays import Floats

Split = tuple[int, ...]  # How many customers are booked before each break.


class BreakDelay(NamedTuple):
    """What happens to one break.

    Attributes
    ----------
    solution
        The solution of the break's morning, whose last row is the delay. It is None if nobody is
        booked before the break.
    mean
        The mean delay.
    time_off
        The mean time that the servers are away before the end of their day.
    unpaid
        What the break takes off their paid time. This and `time_off` are 0 if nobody is booked
        after the break.
    error
        An estimate of the numerical error in these means.
    """

    solution: Solution | None
    mean: float
    time_off: float
    unpaid: float
    error: float

    @property
    def chance(self) -> float:
        """The chance that work runs past the break's start."""
        if self.solution is None:
            return 0.0
        (delay,) = deque(self.solution.laws(0.0), maxlen=1)
        return float(delay.beyond(np.zeros(1))[0])


def split_of(times: Floats, scenario: Scenario) -> Split:
    """How many of these appointments come before each of the scenario's breaks."""
    return tuple(int(times.searchsorted(planned.start)) for planned in scenario.breaks)


def morning(scenario: Scenario, customers: int, close: float) -> Scenario:
    """The scenario of the first `customers` alone, with this closing time and no breaks."""
    return replace(scenario.select(range(customers)), close=close, breaks=(), last_booking=None)


def break_delays(day: Day, solve: Callable[[Day], Solution]) -> list[BreakDelay]:
    delays = []
    for planned, before in zip(day.scenario.breaks, split_of(day.times, day.scenario), strict=True):
        resumes = before < len(day.times)
        if not before:
            delays.append(BreakDelay(None, 0.0, planned.length, planned.length, 0.0))
            continue
        # The time off cannot be negative, so it also needs the overtime past the break's end.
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
