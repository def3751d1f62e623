"""The class that users subclass to change the SimPy model, and when the model runs its hooks."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from showup_model import Scenario, Schedule

# A length of time, or a generator of SimPy events that takes it.
Activity: TypeAlias = float | Generator[simpy.Event, Any, Any]

HOOKS = (
    "begin_day",
    "before_queue",
    "joins",
    "gives_up_after",
    "next_visitor",
    "service_time",
    "after_service",
)

# The order of the model's steps within one instant. Giving up comes last, so a server who comes
# free as someone's patience ends still serves them.
DESK, ARRIVAL, END_OF_SERVICE, CHOICE, GIVING_UP = (EventPriority(NORMAL + k) for k in range(1, 6))


class Visitor:
    """One person on one simulated day, as the hooks of a `Behaviour` see them.

    The model makes a visitor for each booked customer who shows, and for each walk-in. Every
    attribute is a single value, and times count from the opening. A hook reads them, and writes
    only to `marks`. Build one yourself only to test a hook.

    Parameters
    ----------
    customer
        The booking position, counted from 0. Walk-ins are numbered on from the last position.
    walk_in
        Whether they came without an appointment.
    due
        The time of the appointment. A walk-in is due on arrival.
    arrived
        The time of arrival.
    service
        The service time that was drawn for them.
    interruption
        How long the server is to be away after serving them, as drawn; 0 for no interruption.

    Attributes
    ----------
    server
        Who serves them, counted from 0. It is None until they are called.
    marks
        A dict for numbers of your own, by name. A measure reads them with `visits.mark(name)`.

    See Also
    --------
    Visits : What happened to everyone on many days, as arrays.

    Examples
    --------
    >>> import showup as su
    >>> class Counting(su.Behaviour):
    ...     def joins(self, visitor: su.Visitor):
    ...         visitor.marks["ahead"] = len(self.waiting) + len(self.in_service)
    ...         return True
    >>> last = {"ahead_of_last": lambda visits: visits.mark("ahead")[:, -1]}
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> su.simulate(day, [0, 5, 10], engine=Counting, measures=last, replications=2).ahead_of_last
    2.0
    """

    __slots__ = (
        "arrived",
        "customer",
        "due",
        "interruption",
        "marks",
        "server",
        "service",
        "walk_in",
    )

    def __init__(
        self,
        customer: int,
        walk_in: bool,
        due: float,
        arrived: float,
        service: float,
        interruption: float,
    ) -> None:
        self.customer, self.walk_in, self.due, self.arrived = customer, walk_in, due, arrived
        self.service, self.interruption = service, interruption
        self.server: int | None = None
        self.marks: dict[str, float] = {}

    def __repr__(self) -> str:
        return f"Visitor(customer={self.customer}, arrived={self.arrived:.6g})"


class RunningDay(Protocol):
    """What the model lets a behaviour see of the day that it is running."""

    env: simpy.Environment
    scenario: Scenario
    schedule: Schedule
    waiting: list[Visitor]
    in_service: list[Visitor]

    @property
    def rng(self) -> np.random.Generator: ...


class Behaviour:
    """How people and servers behave. Subclass it, override some hooks, and pass it as `engine=`.

    A hook is a method that the SimPy model calls at some point of the day. With no hook overridden
    this is the standard model. Pass the class itself, or an instance if it has parameters. No exact
    answer knows your behaviour, so its results are only simulated.

    Each day starts with `begin_day`. A `Visitor` then meets the hooks in this order:
    `before_queue`, `joins`, `gives_up_after`, and, if a server picks them in `next_visitor`,
    `service_time` and `after_service`. Any hook can read `waiting`, `in_service`, `env`, `scenario`
    and `schedule`, and should draw its random numbers from `rng`.

    Within one instant, everyone who arrives or ends `before_queue` then is in the queue before a
    free server chooses. A hook that takes no time changes nothing in that order, whether it returns
    0 or yields events of no length.

    Each day runs on a copy of your instance, with fresh lists, dicts, sets and arrays. So what a
    hook stores in those, or on `self`, does not reach the next day. Other objects are shared
    between days, so make them in `begin_day`.

    See Also
    --------
    Engine : For what hooks cannot do, such as cutting a service short.

    Examples
    --------
    Three come at once and each needs 15 minutes, so the third gives up.

    >>> import showup as su
    >>> class Impatient(su.Behaviour):
    ...     def gives_up_after(self, visitor):
    ...         return 20
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> result = su.simulate(day, [0, 0, 0], engine=Impatient, replications=10, rng=1)
    >>> result.waits.tolist(), round(result.gave_up_share, 3)
    ([0.0, 15.0, 20.0], 0.333)
    """

    _day: RunningDay

    def begin_day(self) -> Generator[simpy.Event, Any, Any] | None:
        """Set up the day's own state, such as a `simpy.Resource`, before anyone arrives.

        If it yields SimPy events, it goes on as a process beside the day.
        """
        return None

    def before_queue(self, visitor: Visitor) -> Activity:
        """Take a visitor through whatever comes between arriving and queueing, such as a nurse.

        The time counts as part of their wait, which runs until a server starts on them.

        Parameters
        ----------
        visitor
            The person who has just arrived.

        Returns
        -------
        float or generator
            How long it takes; by default 0. Or yield SimPy events in place of returning a time.
        """
        return 0.0

    def joins(self, visitor: Visitor) -> bool:
        """Decide whether a visitor joins the queue. One who does not is counted as giving up.

        Parameters
        ----------
        visitor
            The person who has reached the queue, and is not yet in `waiting`.

        Returns
        -------
        bool
            By default True.
        """
        return True

    def gives_up_after(self, visitor: Visitor) -> float:
        """Say how long a visitor will wait before leaving unserved.

        One who is called just as the time runs out is still served. Nobody gives up during
        `before_queue`: one whose time is up by its end leaves then, unless a server is free.

        Parameters
        ----------
        visitor
            The person who is joining the queue.

        Returns
        -------
        float
            The longest wait, counted from the later of appointment and arrival; by default
            infinity.
        """
        return math.inf

    def next_visitor(self, waiting: Sequence[Visitor]) -> Visitor:
        """Choose whom a free server takes.

        Parameters
        ----------
        waiting
            Those who may be called, in the order of the scenario's queue rule, with walk-ins last.
            It is never empty. During a planned break it holds only those booked before the break.

        Returns
        -------
        Visitor
            One of `waiting`; by default the first.
        """
        return waiting[0]

    def service_time(self, visitor: Visitor) -> float:
        """Say how long the service that starts now takes.

        Parameters
        ----------
        visitor
            The person who has just been called, and is already in `in_service`.

        Returns
        -------
        float
            A length of time; by default `visitor.service`, as drawn.
        """
        return visitor.service

    def after_service(self, visitor: Visitor) -> Activity:
        """Keep the server away after a service, for example to write notes.

        Parameters
        ----------
        visitor
            The person who has just left.

        Returns
        -------
        float or generator
            How long the server is away; by default `visitor.interruption`, as drawn. Or yield SimPy
            events in place of returning a time.
        """
        return visitor.interruption

    @property
    def env(self) -> simpy.Environment:
        """The day's SimPy environment. `env.now` is the time since the opening."""
        return self._day.env

    @property
    def rng(self) -> np.random.Generator:
        """The day's own random generator. The run's seed replays it, and no other draw uses it."""
        return self._day.rng

    @property
    def scenario(self) -> Scenario:
        """The scenario that is being simulated."""
        return self._day.scenario

    @property
    def schedule(self) -> Schedule:
        """The schedule that is being simulated."""
        return self._day.schedule

    @property
    def waiting(self) -> Sequence[Visitor]:
        """Those in the queue now, including any whom a free server is about to call."""
        return tuple(self._day.waiting)

    @property
    def in_service(self) -> Sequence[Visitor]:
        """Those who are with a server now."""
        return tuple(self._day.in_service)

    def __repr__(self) -> str:
        state: Any = object.__getstate__(self) or {}
        parts = state if isinstance(state, tuple) else (state,)  # Two, if it has slots.
        settings = (f"{k}={v!r}" for part in parts for k, v in (part or {}).items() if k != "_day")
        return f"{type(self).__name__}({', '.join(settings)})"


class OrderedEvent(simpy.Event):
    """A step of the model, which takes its turn among those at its instant.

    SimPy fires simultaneous events by priority, and within a priority in the order of their
    creation. Whatever a hook yields has SimPy's normal priority, and the model's own steps come
    after that. So a hook that takes no time has finished before the model's next step, just as if
    there were no hook.
    """

    def after(self, delay: float, turn: EventPriority, value: object = None) -> OrderedEvent:
        self._ok, self._value = True, value
        self.env.schedule(self, turn, delay)
        return self
