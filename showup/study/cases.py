"""The form that every claim takes: an inequality, checked at each point of a grid."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from analytic import Optimum
from showup.study.systems import TABLE_GAMMAS, TABLE_SYSTEMS, System, steps

# Optimal gaps, and so the waits, are good to far better than this.
_NUMERICAL_SLACK = 1e-7


@dataclass(frozen=True)
class Grid:
    """The settings at which `audit` checks the study's claims, and how it reads their vague words.

    The readings of "low", "high" and "near" are ours, and not the study's.

    Parameters
    ----------
    customers, shows, gammas
        The numbers booked n, the show rates p, and the server's shares γ of the cost rates. Most
        claims are checked at every combination of them.
    peak_shows
        The show rates among which to look for the one with the highest cost.
    table_systems, table_gammas
        The pairs (n, p) and the values of γ for claims that compare a system with S(np, 1), which
        has no no-shows. Each np must be a whole number. The defaults are those of the study's
        table.
    low_gamma
        A claim about "low" γ is checked at values up to this.
    high_gamma
        A claim about "high" γ is checked at values from this upwards.
    near
        A claim that one value is "near" another, or "little" more, allows this relative difference.

    Examples
    --------
    A stricter reading of "near", on longer days than the study's:

    >>> import showup as su
    >>> grid = su.study.Grid(customers=(15, 20), near=0.05)
    >>> grid.describe().split(";")[0]
    'Grid: n = 15, 20'
    >>> grid.shows[0], grid.shows[-1], len(grid.shows)
    (0.3, 1.0, 8)
    """

    customers: tuple[int, ...] = (5, 10)
    shows: tuple[float, ...] = steps(0.3, 1, 0.1)
    gammas: tuple[float, ...] = steps(0.05, 0.95, 0.05)
    peak_shows: tuple[float, ...] = steps(0.05, 1, 0.05)
    table_systems: tuple[System, ...] = TABLE_SYSTEMS
    table_gammas: tuple[float, ...] = TABLE_GAMMAS
    low_gamma: float = 0.2
    high_gamma: float = 0.8
    near: float = 0.1

    def describe(self) -> str:
        """The grid and the readings in words, as an audit prints them."""

        def span(values: tuple[float, ...]) -> str:
            return f"{len(values)} values from {min(values):g} to {max(values):g}"

        systems = ", ".join(f"S({n}, {p:g})" for n, p in self.table_systems)
        return (
            f"Grid: n = {', '.join(map(str, self.customers))}; p takes {span(self.shows)}; γ takes "
            f"{span(self.gammas)}. Peaks in p are sought over {span(self.peak_shows)}. Claims "
            f"about S(np, 1) use {systems}, with γ at {span(self.table_gammas)}. 'Low' γ is read "
            f"as up to {self.low_gamma:g}, 'high' as from {self.high_gamma:g}, and 'near' or "
            f"'little' as within {self.near:.0%}."
        )


class Term(NamedTuple):
    """A measure of an optimal schedule that simulation can estimate too."""

    optimum: Optimum
    measure: str
    customer: int | None = None

    def read(self, result: object, suffix: str = "") -> float:
        value = getattr(result, self.measure + suffix)
        return float(value if self.customer is None else value[self.customer])


@dataclass(frozen=True)
class Case:
    """A claim at one point of the grid: that the first of two values is the smaller.

    `what` names the two values, and `sides` computes them from the values of `terms`. A claim about
    the appointment times has no terms, since simulation cannot check it.
    """

    settings: Mapping[str, Any]
    what: tuple[str, str]
    sides: Callable[..., tuple[float, float]] = lambda lower, higher: (lower, higher)
    terms: tuple[Term, ...] = ()
    strict: bool = True

    @property
    def values(self) -> tuple[float, float]:
        return self.sides(*(term.read(term.optimum) for term in self.terms))

    @property
    def margin(self) -> float:
        lower, higher = self.values
        return higher - lower

    @property
    def holds(self) -> bool:
        return self.margin > (_NUMERICAL_SLACK if self.strict else -_NUMERICAL_SLACK)


def plain_case(
    settings: Mapping[str, Any], what: tuple[str, str], lower: float, higher: float, *, strict: bool
) -> Case:
    """A case about two known numbers, with nothing to simulate."""
    return Case(settings, what, lambda: (float(lower), float(higher)), strict=strict)


class StudyClaim(NamedTuple):
    text: str
    cases: Callable[[Grid], Iterator[Case]]


def term(best: Optimum, measure: str) -> Term:
    if measure == "largest_wait":
        return Term(best, "waits", int(best.waits.argmax()))
    return Term(best, measure)


NAMES = {"mean_wait": "the mean wait", "largest_wait": "the largest wait", "phi": "Φ", "omega": "Ω"}
