"""Work out when the servers left for each planned break, from the visits of any engine."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from showup_model.arrays import Bools, Floats
from sim.outcomes import Arm

# A user's engine may work in single precision, which rounds a time by up to this share of it.
_ROUNDING = 1e-6


class VisitTimes(Protocol):
    """The times of the booked customers, or of the walk-ins, each of shape (days, people)."""

    @property
    def due(self) -> Floats: ...
    @property
    def arrived(self) -> Floats: ...
    @property
    def started(self) -> Floats: ...
    @property
    def left(self) -> Floats: ...


def departures(arm: Arm, booked: VisitTimes, walk_ins: VisitTimes) -> Floats:
    """When the servers left for each break, with shape (breaks, days).

    That is the first moment, from the break's start on, when nobody booked before it is present and
    no service goes on that began before its start.
    """
    arrived, left = booked.arrived, booked.left
    services = [(booked.started, left), (walk_ins.started, walk_ins.left)]
    found = np.empty((len(arm.scenario.breaks), len(left)))
    for leave, planned in zip(found, arm.scenario.breaks, strict=True):
        leave[:], of_the_morning = planned.start, booked.due < planned.start
        # Under a policy, the number booked before the break differs by day.
        before = int(of_the_morning.any(axis=0).sum())
        for starts, ends in services:
            np.maximum(leave, _latest(ends, starts < planned.start - arm.instant), out=leave)
        # While the servers stay for one customer, a latecomer may arrive and keep them longer
        # still.
        while True:
            in_time = arrived[:, :before] <= leave[:, None] + arm.instant
            later = _latest(left[:, :before], in_time & of_the_morning[:, :before])
            if not (later > leave).any():
                break
            np.maximum(leave, later, out=leave)
    return found


def punctual_departures(arm: Arm, waits: Floats, services: Floats) -> Floats:
    """A quicker `departures`, for when all who come are booked and on time. Days are columns."""
    most = max(arm.booked_before, default=0)
    left = waits[:most] + services[:most]
    left += arm.schedule.times[:most, None]
    found = np.empty((len(arm.scenario.breaks), waits.shape[1]))
    for leave, planned, before in zip(found, arm.scenario.breaks, arm.booked_before, strict=True):
        np.fmax.reduce(left[:before], axis=0, initial=planned.start, out=leave)
    return found


def serves_in_a_break(arm: Arm, groups: Sequence[VisitTimes], delays: Floats) -> bool:
    """Whether any service starts when a break forbids it. The booked are the first group."""
    starts = np.hstack([group.started for group in groups])
    for planned, delay in zip(arm.scenario.breaks, delays.T, strict=True):
        slack = _ROUNDING * planned.end + arm.instant
        barred_from = np.full(starts.shape, planned.start)
        barred_from[:, : arm.scenario.customers] += delay[:, None] * (groups[0].due < planned.start)
        if ((starts > barred_from + slack) & (starts < planned.end - slack)).any():
            return True
    return False


def _latest(times: Floats, counted: Bools) -> Floats:
    return np.where(counted, times, 0.0).max(axis=1, initial=0.0)
