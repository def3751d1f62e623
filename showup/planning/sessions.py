"""The sessions of a day, which lie between its opening, its breaks and its closing time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytic.day import with_noise
from showup_model import InputError, Scenario
from showup_model.arrays import Floats

# Rounding to a slot forgives a miss of this share of a slot.
_ON_SLOT = 1e-9


@dataclass(frozen=True)
class Session:
    """A stretch of the `day` that follows `number` breaks, and is booked on slots of `slot`.

    It `opens` at its first slot, and `closes` at the next break or at closing time.
    """

    day: Scenario
    slot: float | None
    number: int
    opens: float
    closes: float

    @property
    def room(self) -> float:
        """How much of it bookings can fill without a queue."""
        return min(self.closes, self.day.latest_booking + self.day.mean_service) - self.opens

    def allows(self, time: float) -> bool:
        """Whether this time is before the next break, and not after the last booking."""
        later = self.day.breaks[self.number :]
        return time <= self.day.latest_booking and all(time < each.start for each in later)

    def equal_gaps(self, customers: int, tightness: float, first: float) -> Floats:
        """Equal gaps from the time `first`, as near as slots allow. At tightness 1 they are 0."""
        latest = min(self.closes, self.day.latest_booking + (self.slot or 0))
        last = self.opens + (1 - tightness) * (latest - self.opens)
        ideal = np.linspace(min(max(first, self.opens), last), last, customers)
        if self.slot is None:
            return ideal
        return np.maximum(np.floor(ideal / self.slot + _ON_SLOT) * self.slot, self.opens)

    def alone(self, customers: Scenario) -> Scenario:
        """This session as a day of its own for these customers, with times from its opening."""
        day, length = self.day, self.closes - self.opens
        if not day.breaks:
            return customers
        last = None if day.last_booking is None else day.last_booking - self.opens
        # The day's last appointment stops the walk-ins only in the session that has it.
        booked_later = any(each.end <= day.latest_booking for each in day.breaks[self.number :])
        until = "close" if booked_later else day.walk_ins_until
        session = replace(
            customers, breaks=(), close=length, last_booking=last, walk_ins_until=until
        )
        if self.opens:
            session = with_noise(session, late_start=None)
        coming = day.walk_in_window(day.latest_booking)
        share = session.walk_in_window(session.latest_booking) / coming if coming else 0.0
        return with_noise(session, walk_ins=day.noise.walk_ins * share)


def sessions_of(day: Scenario, close: float, slot: float | None) -> list[Session]:
    """The sessions that can be booked by closing time, or else the first that can be at all."""
    starts = [0.0, *(each.end for each in day.breaks)]
    if slot is not None:
        starts = [max(math.ceil(start / slot - _ON_SLOT) * slot, start) for start in starts]
    ends = [*(min(each.start, close) for each in day.breaks), close]
    sessions = [
        Session(day, slot, number, start, max(end, start))
        for number, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
    if not (bookable := [session for session in sessions if session.allows(session.opens)]):
        raise InputError("every slot up to last_booking lies in a break")
    return [session for session in bookable if session.room] or bookable[:1]


def shared_out(customers: int, sessions: Sequence[Session]) -> tuple[int, ...]:
    """How many to book in each session, so that the least room for each customer is greatest."""
    counts = [0] * len(sessions)
    for _ in range(customers):
        rooms = [session.room / (n + 1) for session, n in zip(sessions, counts, strict=True)]
        counts[rooms.index(max(rooms))] += 1
    return tuple(counts)
