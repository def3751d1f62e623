"""The study's claims about the shape of optimal schedules."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np

from analytic import Optimum, closed_forms
from showup.study.cases import NAMES, Case, Grid, StudyClaim, Term, plain_case, term
from showup.study.systems import optimum, settings


def _optima(grid: Grid) -> Iterator[Optimum]:
    return (optimum(*point) for point in product(grid.customers, grid.shows, grid.gammas))


def _equally_spaced(best: Optimum) -> Optimum:
    return optimum(*settings(best).values(), "equal")


def _waits_rise(grid: Grid) -> Iterator[Case]:
    for best in _optima(grid):
        i = int(np.diff(best.waits).argmin())
        terms = Term(best, "waits", i), Term(best, "waits", i + 1)
        yield Case(settings(best), (f"wait {i + 1}", f"wait {i + 2}"), terms=terms)


def _gaps_shrink(grid: Grid) -> Iterator[Case]:
    for n, (low, high), gamma in product(grid.customers, pairwise(sorted(grid.shows)), grid.gammas):
        fewer, more = (optimum(n, p, gamma).schedule.gaps for p in (low, high))
        i = int((more - fewer).argmin())
        what = f"gap {i + 1}", f"that at p = {high:g}"
        yield plain_case(settings(optimum(n, low, gamma)), what, fewer[i], more[i], strict=False)


def _groups(_: Grid) -> Iterator[Case]:
    # At γ = 0.7 the first four come together; at 0.9 the first seven, then the last three.
    for gamma, together, apart in ((0.7, [0, 1, 2], 3), (0.9, [0, 1, 2, 3, 4, 5, 7, 8], 6)):
        best = optimum(10, 0.3, gamma)
        gaps, point = best.schedule.gaps, settings(best)
        yield plain_case(
            point, ("gaps within groups", "none"), gaps[together].max(), 0, strict=False
        )
        yield plain_case(
            point, ("none", "the gap after the first group"), 0, gaps[apart], strict=True
        )


def _critical_order(grid: Grid) -> Iterator[Case]:
    for show in (p for p in grid.shows if p < 1):
        critical = closed_forms.critical_gammas(show)._asdict().items()
        for (first, lower), (second, higher) in pairwise(critical):
            yield plain_case({"show": show}, (first, second), lower, higher, strict=True)


def _dome(grid: Grid) -> Iterator[Case]:
    for best in _optima(grid):
        gaps = best.schedule.gaps
        # The lowest dome that covers the gaps. They form a dome if none dips below it.
        dome = np.minimum(np.maximum.accumulate(gaps), np.maximum.accumulate(gaps[::-1])[::-1])
        dip = (dome - gaps).max()
        yield plain_case(
            settings(best), ("the deepest dip in the gaps", "none"), dip, 0, strict=False
        )


def _equal_costs_little(measure: str, grid: Grid) -> Iterator[Case]:
    for best in _optima(grid):
        yield Case(
            settings(best),
            (f"the % increase of {NAMES[measure]}", "the limit"),
            lambda equal, free: (100 * (equal / free - 1), 100 * grid.near),
            (term(_equally_spaced(best), measure), term(best, measure)),
        )


def _equal_gap_near_mean(grid: Grid) -> Iterator[Case]:
    for best in _optima(grid):
        mean, equal = best.schedule.gaps.mean(), _equally_spaced(best).schedule.gaps[0]
        what = "its distance from the mean gap", "the limit"
        yield plain_case(settings(best), what, abs(equal - mean), grid.near * mean, strict=False)


def _equal_gap_near_linear(grid: Grid) -> Iterator[Case]:
    for n, gamma in product(grid.customers, grid.gammas):
        gaps = np.array([optimum(n, p, gamma, "equal").schedule.gaps[0] for p in grid.shows])
        stray = np.abs(gaps - np.polyval(np.polyfit(grid.shows, gaps, 1), grid.shows)).max()
        what = "its distance from the best line", "the limit"
        point = {"customers": n, "gamma": gamma}
        yield plain_case(point, what, stray, grid.near * np.ptp(gaps), strict=False)


def _three_are_not_two(grid: Grid) -> Iterator[Case]:
    for show, gamma in product(grid.shows, grid.gammas):
        first, second = closed_forms.best_gaps_of_three(show, gamma)
        if first == 0 < second:
            difference = abs(second - closed_forms.best_gap_of_two(show, gamma))
            what = "none", "the difference from two customers' gap"
            yield plain_case({"show": show, "gamma": gamma}, what, 0, difference, strict=True)


def _high_gamma_optima(grid: Grid) -> Iterator[Optimum]:
    gammas = sorted({1.0, *(gamma for gamma in grid.gammas if gamma >= grid.high_gamma)})
    return (optimum(*point) for point in product(grid.customers, grid.shows, gammas))


def _largest_within_twice_the_mean(grid: Grid) -> Iterator[Case]:
    for best in _high_gamma_optima(grid):
        yield Case(
            settings(best),
            ("the largest wait", "twice the mean"),
            lambda largest, mean: (largest, 2 * mean),
            (term(best, "largest_wait"), term(best, "mean_wait")),
            strict=False,
        )


def _largest_over_five(grid: Grid) -> Iterator[Case]:
    for best in _high_gamma_optima(grid):
        what, terms = ("the threshold", "the largest wait"), (term(best, "largest_wait"),)
        yield Case(settings(best), what, lambda largest: (5.0, largest), terms)


CLAIMS = (
    StudyClaim("At the optimum each customer waits longer than the one before", _waits_rise),
    StudyClaim("Optimal gaps shrink as p falls", _gaps_shrink),
    StudyClaim(
        "S(10, 0.3) books the first 4 together at γ = 0.7, and 7 then 3 at γ = 0.9", _groups
    ),
    StudyClaim(
        "Critical γ rises from two, to the first two of three, to all three", _critical_order
    ),
    StudyClaim("Once x₁ = 0, three customers do not behave like two", _three_are_not_two),
    StudyClaim("Optimal gaps form a dome", _dome),
    StudyClaim("Equal spacing costs little more in Φ", partial(_equal_costs_little, "phi")),
    StudyClaim("Equal spacing costs little more in Ω", partial(_equal_costs_little, "omega")),
    StudyClaim("The best equal gap is near the mean free gap", _equal_gap_near_mean),
    StudyClaim("The best equal gap is near linear in p", _equal_gap_near_linear),
    StudyClaim(
        "At high γ the largest wait is at most twice the mean", _largest_within_twice_the_mean
    ),
    StudyClaim("At high γ the largest wait is over five mean services", _largest_over_five),
)
