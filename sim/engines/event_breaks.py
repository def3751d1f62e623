"""Whom the servers of the SimPy model may call while a planned break is on."""

import simpy

from showup_model import Break
from sim.engines.behaviour import Visitor
from sim.outcomes import Arm


class BreakKeeper:
    """Tracks who is present, to know whether the servers have left for a planned break."""

    def __init__(self, env: simpy.Environment, arm: Arm) -> None:
        self._env, self._breaks, self._instant = env, arm.scenario.breaks, arm.instant
        self._present: set[Visitor] = set()
        self._last_needed, self._away_until = 0.0, 0.0

    def arrives(self, visitor: Visitor) -> None:
        planned = self._current()
        if planned and not any(_keeps_servers(other, planned) for other in self._present):
            free_since = max(planned.start, self._last_needed)
            if self._env.now > free_since + self._instant:
                self._away_until = planned.end
        self._present.add(visitor)

    def leaves(self, visitor: Visitor) -> None:
        self._present.remove(visitor)
        if (planned := self._current()) and _keeps_servers(visitor, planned):
            self._last_needed = self._env.now

    def admitted(self, waiting: list[Visitor]) -> list[Visitor]:
        """Those of the waiting visitors whose service may start now."""
        if not (planned := self._current()):
            return waiting
        if self._env.now < self._away_until:
            return []
        return [visitor for visitor in waiting if _booked_before(visitor, planned)]

    def _current(self) -> Break | None:
        now = self._env.now
        return next((b for b in self._breaks if b.start - self._instant <= now < b.end), None)


def _booked_before(visitor: Visitor, planned: Break) -> bool:
    return not visitor.walk_in and visitor.due < planned.start


def _keeps_servers(visitor: Visitor, planned: Break) -> bool:
    """Whether this visitor delays the break, by being in service or booked before it."""
    return visitor.server is not None or _booked_before(visitor, planned)
