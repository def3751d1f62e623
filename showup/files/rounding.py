"""Appointment times as they are shown, each on its own side of every break and limit."""

import math

import numpy as np

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats

SECOND, MINUTE = 1 / 60, 1.0
# Times that are not on a clock are shown to this many significant digits.
DIGITS = 4


def last_digit(time: float) -> float:
    """The step between the times that are shown near this one, where there is no clock."""
    return 10.0 ** (math.floor(math.log10(time or 1)) + 1 - DIGITS)


def rounded_times(schedule: Schedule, scenario: Scenario | None, clock_step: float) -> Floats:
    """The nearest times that can be shown, but for those that would then cross a wall."""
    opening, shown = schedule.start or 0.0, []
    for time in schedule.times.tolist():
        step = last_digit(time) if schedule.start is None else clock_step
        steps = (opening + time) / step
        # The digits that are cut off are the arithmetic's own, and would put 12:00 before noon.
        near = [
            float(f"{to(steps) * step - opening:.12g}") for to in (round, math.floor, math.ceil)
        ]
        allowed = (t for t in near if _side(t, scenario) == _side(time, scenario))
        shown.append(next(allowed, time))
    return np.maximum(shown, 0)


def _side(time: float, scenario: Scenario | None) -> list[bool]:
    if scenario is None:
        return []
    walls = [edge for planned in scenario.breaks for edge in (planned.start, planned.end)]
    walls += [] if scenario.close is None else [scenario.close]
    return [time > scenario.latest_booking, *(time >= wall for wall in walls)]
