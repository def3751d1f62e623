"""One day as a SimPy model: each server is a process that calls visitors from a waiting room.

Everyone who arrives at an instant is in the room before a server chooses: see `OrderedEvent`.
"""

import copy
import inspect
import math
from bisect import insort
from collections import deque
from collections.abc import Generator
from functools import cached_property, lru_cache
from types import GeneratorType, MemberDescriptorType
from typing import Any

import numpy as np
import simpy
from simpy.core import EmptySchedule

from showup_model import Break, InputError, checks
from sim.engines.behaviour import (
    ARRIVAL,
    CHOICE,
    END_OF_SERVICE,
    GIVING_UP,
    Activity,
    Behaviour,
    OrderedEvent,
    Visitor,
)
from sim.engines.event_policy import Desk
from sim.outcomes import Arm

_Process = Generator[simpy.Event, Any, None]
_CONTAINERS = (list, dict, set, deque, np.ndarray)


class SimulatedDay:
    """One simulated day. `ranks` gives each row's priority in the queue, lowest first.

    A row is a booked customer or a walk-in. After `run`, three lists have an entry for each:
    `called` is when their wait ended, by service or by giving up, `services` is how long their
    service took, and `away` is how long the server was away after it.
    """

    def __init__(self, arm: Arm, behaviour: Behaviour, ranks: list[int], seed: int | None) -> None:
        self.env, self.scenario, self.schedule = simpy.Environment(), arm.scenario, arm.schedule
        self.waiting: list[Visitor] = []
        self.in_service: list[Visitor] = []
        self.called = [math.nan] * len(ranks)
        self.services, self.away = [0.0] * len(ranks), [0.0] * len(ranks)
        self._free_servers: deque[OrderedEvent] = deque()
        self._keeper = BreakKeeper(self.env, arm) if arm.scenario.breaks else None
        self._ranks, self._seed, self._yet_to_leave = ranks, seed, 0
        self._instant, self._admitted = arm.instant, 0
        kind: type = type(behaviour)
        self._hooks = copy.copy(behaviour)
        for name in (*_containers_in_class(kind), *vars(behaviour)):
            object.__setattr__(self._hooks, name, _fresh(getattr(behaviour, name, None)))
        vars(self._hooks)["_day"] = self

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self._seed))

    def run(self, visitors: list[Visitor], opening: float, desk: Desk | None = None) -> float:
        """Run until the last visitor has left, and return that time. They come in the order given.

        Under a policy, `visitors` holds only the walk-ins. The `desk` lets the booked customers in,
        and keeps the day open until nobody more is due.
        """
        env, self._yet_to_leave = self.env, len(visitors) + bool(desk)
        for visitor in visitors:
            # Whoever comes before time 0 is let in then, in the order that they came.
            arrival = OrderedEvent(env).after(max(visitor.arrived, 0.0), ARRIVAL, visitor)
            arrival.callbacks.append(self._arrive)
        for planned in self.scenario.breaks:
            simpy.Timeout(env, planned.end).callbacks.append(self._resume)
        if isinstance(process := self._hooks.begin_day(), GeneratorType):
            simpy.Process(env, process)
        if desk:
            desk.open(self)
        for server in range(min(self.scenario.servers, len(self._ranks if desk else visitors))):
            simpy.Process(env, self._serve(server, opening))
        try:
            while self._yet_to_leave:
                env.step()
        except EmptySchedule:
            raise InputError(
                f"the day stalled at {env.now:.6g} with {self._yet_to_leave} yet to leave: "
                "before_queue or after_service waits for an event that never comes"
            ) from None
        except RuntimeError as error:
            if "Invalid yield value" not in str(error):
                raise
            raise InputError("a hook must yield SimPy events, such as env.timeout(5)") from error
        return env.now

    def admit(self, visitor: Visitor) -> None:
        """Let in a booked customer who has arrived under a policy."""
        self._yet_to_leave += 1
        if self.scenario.queue == "arrival":
            self._ranks[visitor.customer], self._admitted = self._admitted, self._admitted + 1
        self._enter(visitor)

    def seen_at(self, now: float) -> tuple[list[int], float | None, int]:
        """What a policy sees: who is present, how long the oldest service has run, how many wait.

        A service that ends at this very moment counts as over.
        """
        serving = [
            row
            for row in (visitor.customer for visitor in self.in_service)
            if self.called[row] + self.services[row] > now + self._instant
        ]
        age = max(now - self.called[serving[0]], 0.0) if serving else None
        return [*serving, *(visitor.customer for visitor in self.waiting)], age, len(self.waiting)

    def release(self) -> None:
        """Let the day end once the room is empty. The desk calls this when nobody more is due."""
        self._yet_to_leave -= 1

    def _arrive(self, arrival: simpy.Event) -> None:
        self._enter(arrival.value)  # type: ignore[arg-type]

    def _enter(self, visitor: Visitor) -> None:
        if self._keeper:
            self._keeper.arrives(visitor)
        activity = self._hooks.before_queue(visitor)
        if type(activity) is float and not activity:
            self._join(visitor)
        else:
            simpy.Process(self.env, self._join_after(activity, visitor))

    def _join_after(self, activity: Activity, visitor: Visitor) -> _Process:
        yield from self._doing("before_queue", activity)
        self._join(visitor)

    def _join(self, visitor: Visitor) -> None:
        joins = self._hooks.joins(visitor)
        if not isinstance(joins, bool | np.bool_):
            raise InputError(f"joins must return True or False, got {checks.shown(joins)}")
        if not joins:
            self._give_up(visitor)
            return
        patience = self._hooks.gives_up_after(visitor)
        if not (isinstance(patience, float) and patience == math.inf):
            deadline = max(visitor.arrived, visitor.due) + _time("gives_up_after", patience)
            event = OrderedEvent(self.env).after(
                max(deadline - self.env.now, 0.0), GIVING_UP, visitor
            )
            event.callbacks.append(self._lose_patience)
        insort(self.waiting, visitor, key=self._rank)
        if self._free_servers and (not self._keeper or self._keeper.admitted([visitor])):
            self._free_servers.popleft().after(0.0, CHOICE)

    def _resume(self, _end_of_break: simpy.Event) -> None:
        for _ in range(min(len(self._free_servers), len(self.waiting))):
            self._free_servers.popleft().after(0.0, CHOICE)

    def _rank(self, visitor: Visitor) -> int:
        return self._ranks[visitor.customer]

    def _lose_patience(self, deadline: simpy.Event) -> None:
        visitor: Any = deadline.value
        if visitor.server is None:
            self.waiting.remove(visitor)
            self._give_up(visitor)

    def _give_up(self, visitor: Visitor) -> None:
        self.called[visitor.customer] = self.env.now
        self._leave(visitor)

    def _leave(self, visitor: Visitor) -> None:
        self._yet_to_leave -= 1
        if self._keeper:
            self._keeper.leaves(visitor)

    def _serve(self, server: int, opening: float) -> _Process:
        env, hooks, keeper = self.env, self._hooks, self._keeper
        if opening:
            yield simpy.Timeout(env, opening)
        while True:
            if env.peek() == env.now:  # Let all else happen at this instant first.
                yield OrderedEvent(env).after(0.0, CHOICE)
            while not (ready := keeper.admitted(self.waiting) if keeper else self.waiting):
                self._free_servers.append(OrderedEvent(env))
                yield self._free_servers[-1]
            visitor = self._call_next(ready)
            visitor.server, row = server, visitor.customer
            self.called[row] = env.now
            self.in_service.append(visitor)
            self.services[row] = _time("service_time", hooks.service_time(visitor))
            yield OrderedEvent(env).after(self.services[row], END_OF_SERVICE)
            self.in_service.remove(visitor)
            self._leave(visitor)

            activity = hooks.after_service(visitor)
            if isinstance(activity, GeneratorType):
                left, self.away[row] = env.now, math.inf  # The day may end before the return.
                yield from self._doing("after_service", activity)
                self.away[row] = env.now - left
            elif away := _pause("after_service", activity):
                self.away[row] = away
                yield simpy.Timeout(env, away)

    def _call_next(self, ready: list[Visitor]) -> Visitor:
        visitor = self._hooks.next_visitor(tuple(ready))
        if not (isinstance(visitor, Visitor) and visitor in ready):
            whom = "those waiting" if ready is self.waiting else "those it is given during a break"
            raise InputError(f"next_visitor must return one of {whom}, got {checks.shown(visitor)}")
        self.waiting.remove(visitor)
        return visitor

    def _doing(self, hook: str, activity: Activity) -> _Process:
        """Run any events that a hook yields, and spend any time that it returns."""
        if isinstance(activity, GeneratorType):
            returned = yield simpy.Process(self.env, activity)
            if not self.env.now <= checks.LARGEST:  # SimPy accepts a timeout of NaN.
                raise InputError(
                    f"{hook} took the clock to {self.env.now}; its delays must be finite"
                )
            activity = 0.0 if returned is None else returned
        if pause := _pause(hook, activity):
            yield simpy.Timeout(self.env, pause)


@lru_cache(maxsize=32)
def _containers_in_class(kind: type) -> tuple[str, ...]:
    """The names of a behaviour's slots, and of class attributes that each day must copy."""
    members = inspect.getmembers(
        kind, lambda m: isinstance(m, (*_CONTAINERS, MemberDescriptorType))
    )
    return tuple(name for name, _ in members if not name.startswith("__"))


def _fresh(value: Any) -> Any:
    """Copy nested containers, but not the other objects in them.

    A deep copy would also copy any random generator inside, so every day would draw the same.
    """
    if not isinstance(value, _CONTAINERS):
        return value
    fresh = copy.copy(value)
    if isinstance(value, list | dict):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            fresh[key] = _fresh(item)  # type: ignore[index]
    return fresh


def _pause(hook: str, value: object) -> float:
    """The length of an activity. False is none, as in `return visitor.walk_in and 5`."""
    return 0.0 if value is False or value is np.False_ else _time(hook, value)


def _time(hook: str, value: object) -> float:
    if type(value) is float and 0 <= value <= checks.LARGEST:
        return value
    return checks.non_negative(f"what {hook} returns", value)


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
