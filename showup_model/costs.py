"""What a unit of time costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, ClassVar, Self

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.completion import HidesInternals
from showup_model.errors import InputError
from showup_model.scenario import Scenario


@dataclass(frozen=True, init=False)
class Costs(HidesInternals):
    """What each unit of time costs. The optimisers minimise the expected cost of a day.

    Only the ratios of the rates matter to an optimum. At least one rate must be above 0.

    Parameters
    ----------
    waiting
        Of a customer's wait: one rate for all, or one for each of the scenario's customers.
    server
        Of a server's paid time, which is their day less its planned breaks.
    overtime
        On top of that, of time past closing and of time that a break is delayed.
    squared_wait
        A rate on the square of each wait, which makes one long wait dearer than two short ones.
    lost
        The price of each person who gives up, booked or not, which only a `Behaviour` or an engine
        of your own can bring about. If anyone does and this is None, no schedule is named the
        cheapest and no search is run, since driving people away would look like a saving.

    Notes
    -----
    The cost of a day without breaks is::

        waiting · Σ Wᵢ + squared_wait · Σ Wᵢ²
            + servers · (server · end + overtime · max(0, end − close))
            + lost · (the number who give up)

    where the sums run over the waits Wᵢ of the booked customers who show.

    Examples
    --------
    >>> import showup as su
    >>> pair = su.Scenario(2, service=su.Constant(10))
    >>> su.evaluate(pair, [0, 7], su.Costs(waiting=[1, 2], server=0, squared_wait=1)).cost
    15.0
    """

    waiting: float | tuple[float, ...] = 1.0
    server: float = 1.0
    overtime: float = 0.0
    squared_wait: float = 0.0
    lost: float | None = None
    _internal: ClassVar[tuple[str, ...]] = (
        "have_optimum",
        "mean_waiting",
        "prices_waits",
        "require_a_price_on_losses",
        "terms",
        "terms_for",
        "waiting_rates",
    )

    def __init__(
        self,
        waiting: float | Iterable[float] = 1.0,
        server: float = 1.0,
        overtime: float = 0.0,
        squared_wait: float = 0.0,
        lost: float | None = None,
    ) -> None:
        vars(self).update(
            waiting=_waiting_rates(waiting),
            server=_rate("server", server),
            overtime=_rate("overtime", overtime),
            squared_wait=_rate("squared_wait", squared_wait),
            lost=None if lost is None else _rate("lost", lost),
        )
        if not (self.prices_waits or self.have_optimum):
            raise InputError("the waiting, server and overtime costs are all 0; raise one of them")

    @property
    def mean_waiting(self) -> float:
        """The waiting rate; its plain mean, if each customer has their own."""
        return self.waiting if isinstance(self.waiting, float) else fmean(self.waiting)

    @property
    def prices_waits(self) -> bool:
        return bool(self.mean_waiting or self.squared_wait)

    def require_a_price_on_losses(self) -> None:
        """Refuse to search a day on which someone gave up, unless that has a price."""
        if self.lost is None:
            raise InputError(
                "customers give up on this day, so a search would drive them away to cut the "
                "waits; put a price on each with Costs(lost=)"
            )

    def waiting_rates(self, scenario: Scenario) -> Floats:
        """Each customer's rate, in the order that the scenario now has them."""
        rates = np.full(scenario.customers, self.waiting)
        return rates if scenario.origins is None else rates[list(scenario.origins)]

    @classmethod
    def from_gamma(cls, gamma: float) -> Self:
        """The costs of the published study: a server cost of γ and a waiting cost of 1 − γ.

        Parameters
        ----------
        gamma
            γ, in (0, 1]. A higher value makes the server's time dearer, and schedules tighter.
        """
        gamma = checks.fraction("gamma", gamma, one=True)
        return cls(waiting=1 - gamma, server=gamma)

    @property
    def gamma(self) -> float:
        """γ = server / (server + waiting), the server's share of those two rates."""
        return self.gamma_tilde(1.0)

    @property
    def have_optimum(self) -> bool:
        """Whether some schedule is best. If the server's time is free, longer gaps always win."""
        return bool(self.server or self.overtime)

    def gamma_tilde(self, show: float) -> float:
        """γ̃ = server / (server + waiting · p): like γ, but counting only those who show.

        Parameters
        ----------
        show
            The show rate p.
        """
        return self.server / (self.server + self.mean_waiting * show) if self.server else 0.0

    def terms(self, servers: int = 1, *, breaks: bool = False) -> dict[str, float]:
        """The rate paid on each of a day's totals. The cost is the sum of rate times total.

        Parameters
        ----------
        servers
            The number of servers, each of whom is paid.
        breaks
            Whether the day has planned breaks. Then what is paid is not all the time to its end.

        Returns
        -------
        dict
            The rates that are not 0, by the name of the total. "priced_wait" is the sum of each
            wait times its own rate, and "squared_wait" that of their squares.

        Examples
        --------
        >>> import showup as su
        >>> su.Costs(waiting=1, server=3).terms(servers=2)
        {'total_wait': 1.0, 'end': 6.0}
        """
        waits = (
            {"total_wait": self.waiting}
            if isinstance(self.waiting, float)
            else {"priced_wait": 1.0}
        )
        rates = waits | {
            "squared_wait": self.squared_wait,
            "paid" if breaks else "end": servers * self.server,
            "overtime": servers * self.overtime,
            "break_delay": servers * self.overtime * breaks,
        }
        return {total: rate for total, rate in rates.items() if rate}

    def terms_for(self, scenario: Scenario) -> dict[str, float]:
        """`terms`, for this scenario's servers and breaks."""
        return self.terms(scenario.servers, breaks=bool(scenario.breaks))

    def describe(self) -> str:
        """The rates that are not 0, as a sentence."""
        rates = {name: np.atleast_1d(rate) for name, rate in self.to_dict().items()}
        texts = [
            f"{name} {rate.min():g}" + (f" to {rate.max():g}" if np.ptp(rate) else "")
            for name, rate in rates.items()
            if name != "lost" and rate.any()
        ]
        lost = "" if self.lost is None else f" Each who gives up costs {self.lost:g}."
        return f"Costs per unit of time: {', '.join(texts)}.{lost}"

    def to_dict(self) -> dict[str, Any]:
        """The arguments that rebuild these costs, in plain types."""
        waiting = self.waiting if isinstance(self.waiting, float) else list(self.waiting)
        form = {"waiting": waiting, "server": self.server, "overtime": self.overtime}
        form |= {"squared_wait": self.squared_wait} if self.squared_wait else {}
        return form | ({} if self.lost is None else {"lost": self.lost})


def _rate(name: str, value: object) -> float:
    return checks.non_negative(f"{name} cost", value) and checks.positive(f"{name} cost", value)


def _waiting_rates(value: object) -> float | tuple[float, ...]:
    if isinstance(value, float | str | Mapping) or not np.iterable(value):
        return _rate("waiting", value)
    rates = checks.numbers("waiting cost", value).tolist()
    checks.count("the number of waiting costs", len(rates), most=checks.MAX_CUSTOMERS)
    return tuple(_rate(f"customer {i}'s waiting", rate) for i, rate in enumerate(rates, 1))
