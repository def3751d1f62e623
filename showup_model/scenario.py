"""Who is booked, and how the day runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats, read_only
from showup_model.clock import time_text
from showup_model.errors import InputError
from showup_model.laws import Exponential, Law, as_duration
from showup_model.noise import Noise, as_noise

MAX_SERVERS = 1_000
QUEUES = ("appointment", "arrival")
# Compared by identity, to tell a service law that nobody stated.
UNSTATED_SERVICE = Exponential()
_CALM = Noise()

_Value = TypeVar("_Value")


@dataclass(frozen=True, init=False)
class Scenario:
    """A day of appointments.

    Parameters
    ----------
    show
        The chance of showing up, in (0, 1]: one for all, or one per customer.
    service
        The law of a service's duration: one for all, or one per customer. By default exponential
        with mean 1.
    close
        When overtime begins, measured from the opening.
    queue
        Whom a free server takes: the lowest booking position present ("appointment"), or the
        earliest arrival ("arrival").
    """

    customers: int
    show: float | tuple[float, ...]
    service: Law | tuple[Law, ...]
    close: float | None
    servers: int
    queue: str
    noise: Noise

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
        )
        checks.positive("the mean service", self.mean_service)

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
        return read_only(np.array([law.mean for law in self.laws]))

    @cached_property
    def mean_service(self) -> float:
        """The mean service of those who show."""
        if isinstance(self.service, Law):
            return self.service.mean
        return float(np.average(self.mean_services, weights=self.show_rates))

    @cached_property
    def attendance(self) -> float:
        """The expected number who show."""
        return self.customers * self.show if isinstance(self.show, float) else sum(self.show)

    @property
    def expected_work(self) -> float:
        return self.attendance * self.mean_service

    @property
    def complications(self) -> list[str]:
        """The settings that rule out an exact answer."""
        return [*self.noise.sources(), *(["several servers"] if self.servers > 1 else [])]

    def select(self, positions: Sequence[int]) -> "Scenario":
        """The same day with the customers at these positions, counted from 0."""
        return replace(
            self,
            customers=len(positions),
            show=tuple(self.show_rates[list(positions)].tolist()),
            service=tuple(np.array(self.laws)[list(positions)]),
        )

    def with_service_scaled(self, factor: float) -> "Scenario":
        scaled = {law: law.scaled(factor) for law in self.distinct_laws}
        return replace(self, service=tuple(scaled[law] for law in self.laws))

    def describe(self, start: float | None = None) -> str:
        """The scenario in words. `start` is the clock time of the opening, if it has one."""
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
            "Servers": self.servers > 1 and self.servers,
            "Queue": self.queue != QUEUES[0] and f"by {self.queue}",
            "Noise": "; ".join(f"{name} {source}" for name, source in self.noise.sources().items()),
        }
        return " ".join(f"{name}: {fact}." for name, fact in facts.items() if fact)

    def to_dict(self) -> dict[str, Any]:
        """The arguments that rebuild this scenario, in plain types."""
        show, service = self.show, self.service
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
    return values[0] if values.count(values[0]) == customers else values
