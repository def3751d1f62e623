"""Who is booked, and how the day runs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats, read_only
from showup_model.laws import Exponential, Law, as_law


@dataclass(frozen=True, init=False)
class Scenario:
    """A day of appointments."""

    customers: int
    show: float
    service: Law

    def __init__(self, customers: int, show: float = 1.0, service: Law | str | None = None) -> None:
        vars(self).update(
            customers=checks.count("customers", customers, most=checks.MAX_CUSTOMERS),
            show=checks.fraction("show", show, one=True),
            service=Exponential() if service is None else as_law("service", service),
        )

    @cached_property
    def show_rates(self) -> Floats:
        """Each customer's chance of showing up."""
        return read_only(np.full(self.customers, self.show))

    @property
    def mean_service(self) -> float:
        return self.service.mean

    @property
    def expected_work(self) -> float:
        return self.customers * self.show * self.mean_service

    def resized(self, customers: int) -> "Scenario":
        """The same day with another number of customers."""
        return replace(self, customers=customers)

    def describe(self) -> str:
        return f"Customers: {self.customers:,}. Show rate: {self.show:g}. Service: {self.service}."

    def to_dict(self) -> dict[str, Any]:
        return {"customers": self.customers, "show": self.show, "service": self.service.to_dict()}
