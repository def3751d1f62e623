"""The study's claims about the effect of no-shows."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product

from analytic import Optimum
from analytic.closed_forms import gamma_of
from showup.study.cases import NAMES, Case, Grid, StudyClaim, Term, plain_case, term
from showup.study.systems import (
    System,
    equivalent,
    measure,
    optimum,
    percent_increase,
    settings,
    whole_attendance,
)

_RAISED = ("mean_wait", "phi", "omega")
_COSTS = ("phi", "omega")
_PER_ATTENDEE_UP_TO = 0.8


def _wait_less(reading: str, grid: Grid) -> Iterator[Case]:
    for n, shows, gamma in product(grid.customers, pairwise(sorted(grid.shows)), grid.gammas):
        held = "gamma_tilde" if reading == "fixed γ̃" else "gamma"
        pair = [optimum(n, p, gamma if held == "gamma" else gamma_of(gamma, p)) for p in shows]
        yield Case(
            {"customers": n, "show": shows[0], held: gamma},
            ("p·w" if reading == "p·w" else "the mean wait", f"that at p = {shows[1]:g}"),
            partial(_weighted, shows if reading == "p·w" else (1.0, 1.0)),
            tuple(term(best, "mean_wait") for best in pair),
        )


def _weighted(weights: tuple[float, float], first: float, second: float) -> tuple[float, float]:
    return weights[0] * first, weights[1] * second


def _table_gammas(name: str, grid: Grid) -> list[float]:
    return [gamma for gamma in sorted(grid.table_gammas) if gamma < 1 or name != "omega"]


def _against_equivalent(system: System, gamma: float, name: str) -> tuple[Term, Term]:
    return term(equivalent(*system, gamma), name), term(optimum(*system, gamma), name)


def _increases(
    base: float, value: float, next_base: float, next_value: float
) -> tuple[float, float]:
    return percent_increase(value, base), percent_increase(next_value, next_base)


def _raised(name: str, grid: Grid) -> Iterator[Case]:
    for system, gamma in product(grid.table_systems, _table_gammas(name, grid)):
        what = f"{NAMES[name]} of S(np, 1)", "that with no-shows"
        terms = _against_equivalent(system, gamma, name)
        yield Case(settings(optimum(*system, gamma)), what, terms=terms)


def _raised_more_at_low_p(name: str, grid: Grid) -> Iterator[Case]:
    ordered = sorted(grid.table_systems, key=lambda system: (whole_attendance(*system), system[1]))
    for (low, high), gamma in product(pairwise(ordered), _table_gammas(name, grid)):
        if whole_attendance(*low) == whole_attendance(*high):
            terms = *_against_equivalent(high, gamma, name), *_against_equivalent(low, gamma, name)
            what = f"the % increase for S{high}", "that here"
            yield Case(settings(optimum(*low, gamma)), what, _increases, terms)


def _raised_more_at_low_gamma(name: str, grid: Grid) -> Iterator[Case]:
    for system, (low, high) in product(grid.table_systems, pairwise(_table_gammas(name, grid))):
        terms = *_against_equivalent(system, high, name), *_against_equivalent(system, low, name)
        what = f"the % increase at γ = {high:g}", "that here"
        yield Case(settings(optimum(*system, low)), what, _increases, terms)


def _largest_rises_like_the_mean(grid: Grid) -> Iterator[Case]:
    def sides(*values: float) -> tuple[float, float]:
        mean, largest = _increases(*values)
        return abs(largest - mean), grid.near * mean

    for system, gamma in product(grid.table_systems, grid.table_gammas):
        terms = (
            t for m in ("mean_wait", "largest_wait") for t in _against_equivalent(system, gamma, m)
        )
        what = "the difference in percentage points", "the limit"
        yield Case(settings(optimum(*system, gamma)), what, sides, tuple(terms))


def _peak(name: str, n: int, gamma: float, shows: list[float], *, per_attendee: bool) -> Optimum:
    def height(show: float) -> float:
        return measure(optimum(n, show, gamma), name) / (show if per_attendee else 1)

    return optimum(n, max(shows, key=height), gamma)


def _peaks_below_one(name: str, per_attendee: bool, grid: Grid) -> Iterator[Case]:
    highest = _PER_ATTENDEE_UP_TO if per_attendee else grid.low_gamma
    for n, gamma in product(grid.customers, (g for g in grid.gammas if g <= highest)):
        peak = _peak(
            name, n, gamma, [p for p in grid.peak_shows if p < 1], per_attendee=per_attendee
        )
        show = settings(peak)["show"]
        yield Case(
            {"customers": n, "gamma": gamma},
            ("its value at p = 1", f"its largest below 1, at p = {show:g}"),
            partial(_weighted, (1 / n, 1 / (n * show)) if per_attendee else (1.0, 1.0)),
            (term(optimum(n, 1.0, gamma), name), term(peak, name)),
        )


def _peaks_lower_per_attendee(name: str, grid: Grid) -> Iterator[Case]:
    for n, gamma in product(grid.customers, (g for g in grid.gammas if g <= _PER_ATTENDEE_UP_TO)):
        lower, higher = (
            settings(_peak(name, n, gamma, list(grid.peak_shows), per_attendee=per))["show"]
            for per in (True, False)
        )
        what = "the p of the peak per attendee", "that of the total"
        yield plain_case({"customers": n, "gamma": gamma}, what, lower, higher, strict=True)


def _lowered_at_high_gamma(name: str, grid: Grid) -> Iterator[Case]:
    for n, show, gamma in product(grid.customers, grid.shows, grid.gammas):
        if show < 1 and gamma >= grid.high_gamma:
            best = optimum(n, show, gamma)
            terms = term(best, name), term(optimum(n, 1.0, gamma), name)
            yield Case(settings(best), (NAMES[name], "that at p = 1"), terms=terms)


def _for_each(
    measures: tuple[str, ...], text: str, cases: Callable[..., Iterator[Case]], *more: bool
) -> list[StudyClaim]:
    return [StudyClaim(text.format(NAMES[name]), partial(cases, name, *more)) for name in measures]


CLAIMS = (
    StudyClaim("Those who show wait less as p falls, at fixed γ", partial(_wait_less, "fixed γ")),
    StudyClaim("Those who show wait less as p falls, at fixed γ̃", partial(_wait_less, "fixed γ̃")),
    StudyClaim("The wait per booking, p·w, falls with p", partial(_wait_less, "p·w")),
    *_for_each(_RAISED, "No-shows raise {} over S(np, 1)", _raised),
    *_for_each(_RAISED, "No-shows raise {} more at low p", _raised_more_at_low_p),
    *_for_each(_RAISED, "No-shows raise {} more at low γ", _raised_more_at_low_gamma),
    StudyClaim(
        "No-shows raise the largest wait by nearly the same percentage as the mean",
        _largest_rises_like_the_mean,
    ),
    *_for_each(_COSTS, "For low γ, optimal {} peaks at some p < 1", _peaks_below_one, False),
    *_for_each(
        _COSTS, "Up to γ = 0.8, {} per attendee peaks at some p < 1", _peaks_below_one, True
    ),
    *_for_each(
        _COSTS, "{} per attendee peaks at a lower p than the total", _peaks_lower_per_attendee
    ),
    *_for_each(_COSTS, "At high γ, no-shows lower optimal {}", _lowered_at_high_gamma),
)
