"""The front desk of the SimPy model: it lets a policy move appointments, and lets people in."""

import math
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np
import simpy

from showup_model import InputError, checks
from showup_model.arrays import Floats, read_only
from showup_model.policy import Policy
from showup_model.situation import Situation
from sim.engines.behaviour import DESK, OrderedEvent, Visitor
from sim.outcomes import Arm

# A function that is still putting people off after this many calls would do so for ever.
_MOST_CALLS = 100_000


class Room(Protocol):
    """What the desk needs of the day."""

    env: simpy.Environment

    def admit(self, visitor: Visitor) -> None: ...
    def seen_at(self, now: float) -> tuple[list[int], float | None, int]: ...
    def release(self) -> None: ...


class Desk:
    """Keeps one day's appointments, calls the policy to move them, and lets customers in.

    `facts` has a row for each customer: their arrival offset (NaN for a no-show), their service
    time and the interruption after it. After the day, `times` holds the appointments as last given,
    and `arrivals` is NaN for whoever did not come.

    The first `_reached` appointment times have passed. The first `_settled` can no longer be moved,
    because the time has passed, or that customer or a later one has arrived.
    """

    def __init__(self, arm: Arm, facts: Floats, opening: float) -> None:
        assert isinstance(arm.schedule, Policy)
        self._arm, self._policy, self._facts, self._opening = arm, arm.schedule, facts, opening
        self._last_given = arm.schedule.times.copy()
        self.times = self._last_given.copy()
        if self._policy.table:
            self.times[1:] = math.inf
        self.arrivals = self.times + facts[:, 0]
        self.moves, self.moved_by = np.zeros((2, len(facts)))
        self.visitors: list[Visitor] = []
        self._expected = ~np.isnan(self.arrivals)
        self._settled = self._reached = self._calls = 0

    def open(self, room: Room) -> None:
        self._room = room
        simpy.Process(room.env, self._work())

    def _work(self) -> Generator[simpy.Event, Any, None]:
        env, now = self._room.env, 0.0
        while now < math.inf:
            yield OrderedEvent(env).after(max(now - env.now, 0.0), DESK)
            yield from self._let_in(now)
            while self._is_time_to_ask(now):
                self._move(now, self._ask(now))
                yield from self._let_in(now)
            now = self._next_waking()
        self._room.release()

    def _next_waking(self) -> float:
        waking = [self.arrivals[self._expected].min(initial=math.inf)]
        if self._reached < len(self.times):
            waking.append(self.times[self._reached])
        if self._policy.every and self._settled < len(self.times):
            waking.append(self._calls * self._policy.every)
        return float(min(waking))

    def _let_in(self, now: float) -> Generator[simpy.Event, Any, None]:
        coming = np.flatnonzero(self._expected & (self.arrivals <= now))
        for row in sorted(coming.tolist(), key=self.arrivals.__getitem__):
            due, arrived = float(self.times[row]), float(self.arrivals[row])
            self.visitors.append(Visitor(row, False, due, arrived, *self._facts[row, 1:].tolist()))
            self._expected[row], self._settled = False, max(self._settled, row + 1)
            self._room.admit(self.visitors[-1])
            yield OrderedEvent(self._room.env).after(
                0.0, DESK
            )  # By then they may have reached the queue.

    def _is_time_to_ask(self, now: float) -> bool:
        before, self._reached = self._reached, int(self.times.searchsorted(now, side="right"))
        self._settled, every = max(self._settled, self._reached), self._policy.every
        if self._settled == len(self.times):
            return False
        return self._reached > before if every is None else now >= self._calls * every

    def _ask(self, now: float) -> Floats:
        self._calls += 1
        if self._calls > _MOST_CALLS:
            raise InputError(
                f"the policy was called {_MOST_CALLS:,} times in one day, by {now:.6g}; it puts "
                "appointments off for ever, or `every` is too short"
            )
        present, age, waiting = self._room.seen_at(now)
        times, opened = read_only(self.times.copy()), now >= self._opening
        answer = self._policy.replan(
            Situation(now, times, self._settled, tuple(present), age, waiting, opened)
        )
        return np.asarray(answer) if self._policy.table else self._checked(now, answer)

    def _checked(self, now: float, answer: object) -> Floats:
        """The times that a user's function returned, unless it made a move that is not allowed."""
        times = checks.numbers("what the policy returns", answer)
        if len(times) != len(self.times):
            raise InputError(
                f"the policy must return all {len(self.times)} times, got {len(times)}"
            )
        instant, soonest = self._arm.instant, now + self._policy.notice
        moved = np.abs(times - self.times) > instant
        times = np.where(moved, times, self.times)
        faults = {
            "whose appointment is in the past": np.arange(len(times)) < self._settled,
            "who is due within the notice": self.times <= soonest,
            f"to before {soonest:.6g}, the soonest that the notice allows": times
            < soonest - instant,
            "out of order": np.append(False, np.diff(times) < -instant)
            | np.append(np.diff(times) < -instant, False),
            "into a break": sum(
                (b.start <= times) & (times < b.end) for b in self._arm.scenario.breaks
            ),
        }
        for fault, rows in faults.items():
            if (wrong := np.flatnonzero(moved & (np.asarray(rows) > 0))).size:
                raise InputError(f"at {now:.6g} the policy moved customer {wrong[0] + 1}, {fault}")
        return np.maximum.accumulate(np.where(moved, np.maximum(times, soonest), times))

    def _move(self, now: float, times: Floats) -> None:
        for row in np.flatnonzero(times != self.times).tolist():
            distance = abs(times[row] - self._last_given[row])
            self.moves[row] += distance > self._arm.instant
            self.moved_by[row] += distance
            self.times[row] = self._last_given[row] = times[row]
            # A customer cannot arrive before being told the new time. A no-show's NaN stays.
            self.arrivals[row] = np.maximum(times[row] + self._facts[row, 0], now)
