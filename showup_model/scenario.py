"""Who is booked, and how the day runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats, read_only
from showup_model.breaks import Break, as_breaks
from showup_model.clock import time_text
from showup_model.completion import HidesInternals
from showup_model.errors import InputError
from showup_model.laws import Exponential, Law, as_duration
from showup_model.noise import Noise, as_noise

MAX_SERVERS = 1_000
QUEUES = ("appointment", "arrival")
WALK_INS_UNTIL = ("close", "last_appointment")
# Compared by identity, to tell a service law that nobody stated.
UNSTATED_SERVICE = Exponential()
_CALM = Noise()

_Value = TypeVar("_Value")


@dataclass(frozen=True, init=False)
class Scenario(HidesInternals):
    """A day of appointments: who is booked, how long they take, and what disturbs them.

    A scenario has everything but the appointment times, which are a `Schedule`. Time has no fixed
    unit: use the same one throughout. With clock times, that unit is the minute. A scenario cannot
    be changed; `dataclasses.replace` makes a changed copy.

    Parameters
    ----------
    customers
        How many are booked, up to 10,000.
    show
        The chance of showing up, in (0, 1]: one for all, or one per customer.
    service
        The law of a service's duration: one for all, or one per customer. Give a `Law`, its text
        such as "lognormal:mean=13,sd=6", or a scipy distribution. By default exponential with mean
        1.
    close
        When overtime begins, measured from the opening. By default there is no overtime.
    servers
        How many servers share the one queue.
    queue
        Whom a free server takes: the lowest booking position present ("appointment"), or the
        earliest arrival ("arrival").
    noise
        A `Noise`, or a dict of its arguments. By default everyone is punctual and nothing
        interrupts.
    breaks
        Planned breaks, each a `Break` or its start and end. A schedule that books in one is
        refused.
    last_booking
        The latest time that the optimisers and the rules may book, measured from the opening.
    walk_ins_until
        When walk-ins stop coming. With "close" they come until closing time, and the servers stay
        until then. With "last_appointment" they stop at the last appointment, or at closing time if
        that is sooner. With no closing time, they stop at the last appointment.
    origins
        Set by `in_order`, and not by you: the place that each customer had before.

    Notes
    -----
    With one server and no noise, customer i + 1 would wait::

        Wᵢ₊₁ = max(0, Wᵢ + Iᵢ Sᵢ − xᵢ),    W₁ = 0

    where Iᵢ is 1 if customer i shows and else 0, Sᵢ is their service time, and xᵢ is the gap
    between the two appointments. With exponential service this is the queue S(n,p)/M/1.

    References
    ----------
    R. Hassin and S. Mendel. Scheduling arrivals to queues: a single-server model with no-shows.
    Management Science 54(3), 565–572, 2008.

    Examples
    --------
    >>> import showup as su
    >>> morning = su.Scenario(16, show=0.8, service=su.Lognormal(mean=13, sd=6), close=240)
    >>> round(morning.attendance, 1), round(morning.expected_work, 1)
    (12.8, 166.4)
    """

    customers: int
    show: float | tuple[float, ...]
    service: Law | tuple[Law, ...]
    close: float | None
    servers: int
    queue: str
    noise: Noise
    breaks: tuple[Break, ...]
    last_booking: float | None
    walk_ins_until: str
    origins: tuple[int, ...] | None
    _internal: ClassVar[tuple[str, ...]] = (
        "as_listed",
        "complications",
        "distinct_laws",
        "has_exponential_service",
        "restricts_booking_times",
        "latest_booking",
        "total_work",
        "walk_in_window",
    )

    def __init__(
        self,
        customers: int,
        show: float | Iterable[float] = 1.0,
        service: object = None,
        *,
        close: float | None = None,
        servers: int = 1,
        queue: str = "appointment",
        noise: Noise | Mapping[str, Any] | None = None,
        breaks: Iterable[Break | tuple[float, float] | Mapping[str, float]] | None = None,
        last_booking: float | None = None,
        walk_ins_until: str = "close",
        origins: Sequence[int] | None = None,
    ) -> None:
        customers = checks.count("customers", customers, most=checks.MAX_CUSTOMERS)
        service = UNSTATED_SERVICE if service is None else service
        vars(self).update(
            customers=customers,
            show=_one_or_each("show", show, customers, checks.show_rate),
            service=_one_or_each("service", service, customers, as_duration),
            close=None if close is None else checks.non_negative("close", close),
            servers=checks.count("servers", servers, most=MAX_SERVERS),
            queue=checks.choice("queue", queue, QUEUES),
            noise=_CALM if noise is None else as_noise(noise),
            breaks=as_breaks(breaks),
            last_booking=None
            if last_booking is None
            else checks.non_negative("last_booking", last_booking),
            walk_ins_until=checks.choice("walk_ins_until", walk_ins_until, WALK_INS_UNTIL),
            origins=None if origins is None else checks.permutation("origins", origins, customers),
        )
        checks.positive("the mean service", self.mean_service)
        if self.breaks and self.breaks[0].start == 0 and self.latest_booking < self.breaks[0].end:
            raise InputError("the first break leaves no time before last_booking to book anyone")

    @cached_property
    def show_rates(self) -> Floats:
        """Each customer's chance of showing up."""
        return read_only(np.full(self.customers, self.show))

    @property
    def laws(self) -> tuple[Law, ...]:
        """Each customer's service law."""
        return self.service if isinstance(self.service, tuple) else (self.service,) * self.customers

    @cached_property
    def distinct_laws(self) -> tuple[Law, ...]:
        return (
            tuple(dict.fromkeys(self.service))
            if isinstance(self.service, tuple)
            else (self.service,)
        )

    @property
    def has_exponential_service(self) -> bool:
        """Whether all share one exponential law. A subclass of it may be anything."""
        return type(self.service) is Exponential

    @cached_property
    def mean_services(self) -> Floats:
        """Each customer's mean service time."""
        return read_only(np.array([law.mean for law in self.laws]))

    @cached_property
    def mean_service(self) -> float:
        """The mean service time of those who show."""
        if isinstance(self.service, Law):
            return self.service.mean
        return float(np.average(self.mean_services, weights=self.show_rates))

    @cached_property
    def attendance(self) -> float:
        """The expected number who show."""
        return self.customers * self.show if isinstance(self.show, float) else sum(self.show)

    @property
    def expected_work(self) -> float:
        """The expected total service time of the booked customers, before any noise."""
        return self.attendance * self.mean_service

    @cached_property
    def total_work(self) -> float:
        """The expected time spent serving, with any walk-ins and at the mean of any pace."""
        work = self.expected_work
        if self.noise.walk_ins:
            work += self.noise.walk_ins * float(self.mean_services.mean())
        return work * math.prod(pace.mean for pace in self.noise.laws_of("pace"))

    @property
    def complications(self) -> list[str]:
        """The settings that make this more than a calm day with one server."""
        if self.noise is _CALM and self.servers == 1:  # Asked often, on the quickest days.
            return []
        return [*self.noise.sources(), *(["several servers"] if self.servers > 1 else [])]

    @property
    def latest_booking(self) -> float:
        """`last_booking`, or infinity."""
        return math.inf if self.last_booking is None else self.last_booking

    def walk_in_window(self, last_appointment: float) -> float:
        """The time until which walk-ins come, from 0."""
        if self.close is None:
            return last_appointment
        return self.close if self.walk_ins_until == "close" else min(self.close, last_appointment)

    @property
    def restricts_booking_times(self) -> bool:
        """Whether a break or a last booking time closes part of the day to bookings."""
        return bool(self.breaks) or self.last_booking is not None

    @cached_property
    def as_listed(self) -> Scenario:
        """The day with its customers in the order first given, before any `in_order`."""
        return self if self.origins is None else self.select(np.argsort(self.origins).tolist())

    def in_order(self, order: Sequence[int] | None) -> Scenario:
        """The same day with its customers in another order.

        The result remembers who is who. So each customer keeps their own simulated draws and their
        own cost of waiting, and putting it in the same order again changes nothing.

        Parameters
        ----------
        order
            The customers, counted from 0 as they were first listed, as in `Schedule.order`. None
            changes nothing.
        """
        if order is None or tuple(order) == self.origins:
            return self
        return replace(self.as_listed.select(order), origins=tuple(order))

    def select(self, positions: Sequence[int]) -> Scenario:
        """The same day with only some of its customers.

        Parameters
        ----------
        positions
            Whom to keep and in which order, counted from 0. A position may be repeated.
        """
        return replace(
            self,
            customers=len(positions),
            show=tuple(self.show_rates[list(positions)].tolist()),
            service=tuple(np.array(self.laws)[list(positions)]),
            origins=None,
        )

    def with_service_scaled(self, factor: float) -> Scenario:
        """The same day with longer or shorter services.

        Parameters
        ----------
        factor
            What every service time is multiplied by.
        """
        scaled = {law: law.scaled(factor) for law in self.distinct_laws}
        return replace(self, service=tuple(scaled[law] for law in self.laws))

    def describe(self, start: float | None = None) -> str:
        """The scenario in words.

        Parameters
        ----------
        start
            The clock time of the opening in minutes after midnight, to write times on the clock.
        """
        show, service, rates = self.show, self.service, self.show_rates
        facts = {
            "Customers": f"{self.customers:,}",
            "Show rate": f"{show:.4g}"
            if isinstance(show, float)
            else f"{rates.min():.4g} to {rates.max():.4g}",
            "Service": service
            if isinstance(service, Law)
            else f"by customer, mean {self.mean_service:.4g}",
            "Close": self.close is not None and time_text(self.close, start),
            "Breaks": ", ".join(planned.describe(start) for planned in self.breaks),
            "Last booking": self.last_booking is not None and time_text(self.last_booking, start),
            "Servers": self.servers > 1 and self.servers,
            "Queue": self.queue != QUEUES[0] and f"by {self.queue}",
            "Noise": self.noise,
            "Walk-ins": self.walk_ins_until != "close" and "until the last appointment",
        }
        return " ".join(f"{name}: {fact}." for name, fact in facts.items() if fact)

    def to_dict(self) -> dict[str, Any]:
        """The arguments that rebuild this scenario, in plain types and the first order given."""
        show, service = self.as_listed.show, self.as_listed.service
        return {
            "customers": self.customers,
            "show": show if isinstance(show, float) else list(show),
            "service": service.to_dict()
            if isinstance(service, Law)
            else [law.to_dict() for law in service],
            "close": self.close,
            "servers": self.servers,
            "queue": self.queue,
            "noise": self.noise.to_dict(),
            **({"breaks": [planned.to_dict() for planned in self.breaks]} if self.breaks else {}),
            **({} if self.last_booking is None else {"last_booking": self.last_booking}),
            **({} if self.walk_ins_until == "close" else {"walk_ins_until": self.walk_ins_until}),
        }


def _one_or_each(
    name: str, value: Any, customers: int, check: Callable[[str, Any], _Value]
) -> _Value | tuple[_Value, ...]:
    """One checked value, or a tuple where the customers differ."""
    if isinstance(value, float | Law | str | Mapping) or not np.iterable(value):
        return check(name, value)
    values = tuple(check(f"{name} of customer {i}", item) for i, item in enumerate(value, 1))
    if len(values) != customers:
        raise InputError(f"customers is {customers}, but {name} has {len(values)} values")
    if values.count(values[0]) == customers:
        return values[0]
    # Equal laws become one object, since the lattice keeps its tables by identity.
    firsts: dict[_Value, _Value] = {}
    same = {key: firsts.setdefault(v, v) for key, v in {id(v): v for v in values}.items()}
    return tuple(same[id(value)] for value in values)
