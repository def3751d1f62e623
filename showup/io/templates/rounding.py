"""Rounding appointment times for display, without moving one into a break or past a limit."""

import math

import numpy as np

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats

SECOND, MINUTE = 1 / 60, 1.0
# Times that are not on a clock are shown to this many significant digits.
DIGITS = 4


def last_digit(time: float) -> float:
    """The value of the last digit shown of a time that is not on a clock: 0.01 for 12.34."""
    return 10.0 ** (math.floor(math.log10(time or 1)) + 1 - DIGITS)


def rounded_times(schedule: Schedule, scenario: Scenario | None, clock_step: float) -> Floats:
    """Round each time to the nearest that can be shown.

    If that would cross the edge of a break, the closing time or the last booking time, round the
    other way. If that would cross one too, keep the exact time.
    """
    opening, shown = schedule.start or 0.0, []
    for time in schedule.times.tolist():
        step = last_digit(time) if schedule.start is None else clock_step
        steps = (opening + time) / step
        # Twelve digits drop the floating-point error, which could put 12:00 just before noon.
        near = [
            float(f"{to(steps) * step - opening:.12g}") for to in (round, math.floor, math.ceil)
        ]
        allowed = (t for t in near if _side(t, scenario) == _side(time, scenario))
        shown.append(next(allowed, time))
    return np.maximum(shown, 0)


def _side(time: float, scenario: Scenario | None) -> list[bool]:
    """On which side of the last booking time, each edge of a break and the close a time lies."""
    if scenario is None:
        return []
    edges = [edge for planned in scenario.breaks for edge in (planned.start, planned.end)]
    edges += [] if scenario.close is None else [scenario.close]
    return [time > scenario.latest_booking, *(time >= edge for edge in edges)]
