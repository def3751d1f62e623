"""The optimally scheduled systems that the study is made of. Time is in mean services."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from analytic import Optimum, optimize
from analytic.optimization.problem import Spacing
from showup_model import Costs, InputError, Scenario

System: TypeAlias = tuple[int, float]  # customers, show rate

SYSTEM_COLUMNS = ("customers", "show")
MEASURES = ("mean_wait", "largest_wait", "phi", "omega")


class _Steps(tuple[float, ...]):
    """Evenly spaced values that print briefly, since `help` shows them as defaults."""

    def __repr__(self) -> str:
        return f"({self[0]:g}, {self[1]:g}, ..., {self[-1]:g})"


def steps(first: float, last: float, step: float) -> tuple[float, ...]:
    """Three or more evenly spaced values, with both ends included."""
    return _Steps(np.arange(first, last + step / 2, step).round(10).tolist())


def each(values: Any) -> tuple[Any, ...]:
    """A setting's values as a tuple, whether one or several were given."""
    return tuple(values) if isinstance(values, Iterable) else (values,)


TABLE_GAMMAS = steps(0.05, 1, 0.05)
FINE_GAMMAS = steps(0.02, 1, 0.01)
FINE_SHOWS = steps(0.025, 1, 0.0125)
TABLE_SYSTEMS = ((5, 0.6), (8, 0.375), (10, 0.3), (8, 0.625), (10, 0.5), (10, 0.8))
PAIRED_SYSTEMS = ((8, 0.625), (10, 0.5), (5, 0.6), (10, 0.3))


@lru_cache(maxsize=4096)
def optimum(customers: int, show: float, gamma: float, spacing: Spacing = "free") -> Optimum:
    return optimize(Scenario(customers, show), Costs.from_gamma(gamma), spacing=spacing)


def whole_attendance(customers: int, show: float) -> int | None:
    """The expected attendance np if it is a whole number, and otherwise None."""
    attendance = customers * show
    return round(attendance) if abs(attendance - round(attendance)) < 1e-9 else None


def equivalent(customers: int, show: float, gamma: float, spacing: Spacing = "free") -> Optimum:
    """S(np, 1): the same expected attendance, and no no-shows."""
    attendance = whole_attendance(customers, show)
    if attendance is None:
        raise InputError(
            f"S(np, 1) needs a whole number of customers, but {customers} × {show:g} is "
            f"{customers * show:g}; `no_show_cost` takes any scenario"
        )
    return optimum(attendance, 1.0, gamma, spacing)


def measure(best: Optimum, name: str) -> float:
    return float(best.waits.max() if name == "largest_wait" else getattr(best, name))


def measures(best: Optimum) -> dict[str, float]:
    return {name: measure(best, name) for name in MEASURES}


def settings(best: Optimum) -> dict[str, Any]:
    scenario = best.scenario
    return {"customers": scenario.customers, "show": scenario.show, "gamma": best.costs.server}


def percent_increase(value: float, base: float) -> float:
    """By what percentage a value exceeds the base. NaN if that is 0, as Ω is at γ = 1."""
    return 100 * (value / base - 1) if abs(base) > 1e-12 else np.nan
