"""What a unit of time costs."""

from dataclasses import asdict, dataclass
from typing import Self

from showup_model import checks
from showup_model.errors import InputError


@dataclass(frozen=True)
class Costs:
    """The cost of a unit of a customer's wait, of a server's day, and of overtime on top of it."""

    waiting: float = 1.0
    server: float = 1.0
    overtime: float = 0.0

    def __post_init__(self) -> None:
        for name in ("waiting", "server", "overtime"):
            rate = checks.non_negative(f"{name} cost", getattr(self, name))
            object.__setattr__(self, name, rate and checks.positive(f"{name} cost", rate))
        if not (self.waiting or self.server or self.overtime):
            raise InputError("the waiting, server and overtime costs are all 0; raise one of them")

    @classmethod
    def from_gamma(cls, gamma: float) -> Self:
        """Server cost γ and waiting cost 1 − γ, for γ in (0, 1]."""
        gamma = checks.fraction("gamma", gamma, one=True)
        return cls(waiting=1 - gamma, server=gamma)

    @property
    def gamma(self) -> float:
        """γ = c_s / (c_s + c_w), the server's share of the two costs."""
        return self.gamma_tilde(1.0)

    @property
    def have_optimum(self) -> bool:
        """Whether some schedule is best. If the server's time is free, longer gaps always win."""
        return bool(self.server or self.overtime)

    def gamma_tilde(self, show: float) -> float:
        """γ̃ = c_s / (c_s + c_w p): like γ, but counting only those who show."""
        return self.server / (self.server + self.waiting * show) if self.server else 0.0

    def terms(self, servers: int = 1) -> dict[str, float]:
        """The rate paid on each of a day's totals. The cost is the sum of rate times total.

        Parameters
        ----------
        servers
            The number of servers, each of whom is paid.

        Returns
        -------
        dict
            The rates that are not 0, by the name of the total.

        Examples
        --------
        >>> Costs(waiting=1, server=3).terms(servers=2)
        {'total_wait': 1.0, 'end': 6.0}
        """
        rates = {
            "total_wait": self.waiting,
            "end": servers * self.server,
            "overtime": servers * self.overtime,
        }
        return {total: rate for total, rate in rates.items() if rate}

    def describe(self) -> str:
        rates = [f"{name} {rate:g}" for name, rate in self.to_dict().items() if rate]
        return f"Costs per unit of time: {', '.join(rates)}."

    def to_dict(self) -> dict[str, float]:
        return asdict(self)
