"""Studies of the best schedule with one gap for all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import pandas as pd

from analytic.steady_state import best_steady_gap
from showup.plots.frames import charted
from showup.study.systems import (
    FINE_GAMMAS,
    SYSTEM_COLUMNS,
    System,
    each,
    equivalent,
    measures,
    optimum,
    settings,
    steps,
    whole_attendance,
)
from showup_model import checks

_SYSTEMS = ((5, 0.8), (5, 0.6), (10, 0.9), (10, 0.7))
_SHOWS = steps(0.1, 1, 0.05)


def equal_gap_against_gamma(
    *, systems: Iterable[System] = _SYSTEMS, gamma: float | Iterable[float] = FINE_GAMMAS
) -> pd.DataFrame:
    """The best equal gap against γ, beside three other gaps.

    The other three are the mean gap of the optimal schedule, the best gap for an endless day (the
    steady state), and the best equal gap of S(np, 1), which has no no-shows. The steady state needs
    γ < 1, and S(np, 1) needs np to be a whole number above 1. Otherwise their rows are left out.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked, at least 2, and the show rate.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Up to four rows for each setting: `customers`, `show`, `gamma`, the `kind` of gap, and the
        `gap`, in mean service times.

    Examples
    --------
    >>> import showup as su
    >>> su.study.equal_gap_against_gamma(systems=[(5, 0.8)], gamma=0.5)[["kind", "gap"]].round(2)
                        kind   gap
    0         best equal gap  0.92
    1          mean free gap  0.91
    2       steady-state gap  1.40
    3  equal gap of S(np, 1)  1.13
    """
    rows = (row for (n, p), g in product(systems, each(gamma)) for row in _gaps(n, p, g))
    return charted(rows, x="gamma", y=["gap"], series=["kind"], panels=SYSTEM_COLUMNS)


def equal_gap_against_show(
    *,
    customers: int | Iterable[int] = (5, 10),
    show: float | Iterable[float] = _SHOWS,
    gamma: float | Iterable[float] = (0.1, 0.7),
) -> pd.DataFrame:
    """The best equal gap against the show rate, beside three other gaps.

    `equal_gap_against_gamma` describes the other three.

    Parameters
    ----------
    customers
        The number n who are booked, at least 2: one value, or several.
    show
        The show rate p: one value, or several.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Up to four rows for each setting: `customers`, `show`, `gamma`, the `kind` of gap, and the
        `gap`, in mean service times.

    Examples
    --------
    For two customers at γ = 0.5 these gaps are ln 1.44 and ln 2.

    >>> import showup as su
    >>> frame = su.study.equal_gap_against_show(customers=2, show=[0.8, 1], gamma=0.5)
    >>> frame[frame.kind == "best equal gap"].gap.round(4).tolist()
    [0.3646, 0.6931]
    """
    grid = product(each(customers), each(gamma), each(show))
    rows = (row for n, g, p in grid for row in _gaps(n, p, g))
    return charted(rows, x="show", y=["gap"], series=["kind"], panels=["customers", "gamma"])


def equal_spacing_waits(
    *, systems: Iterable[System] = _SYSTEMS, gamma: float | Iterable[float] = (0.1, 0.5, 0.9)
) -> pd.DataFrame:
    """Each customer's mean wait under the best equal gap, and under the optimal schedule.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Two rows for each customer at each setting: `customers`, `show`, `gamma`, the `spacing`
        ("equal" or "free"), the `customer` counted from 1, and their mean `wait` given that they
        show, in mean service times.

    Examples
    --------
    >>> import showup as su
    >>> frame = su.study.equal_spacing_waits(systems=[(4, 0.8)], gamma=0.5)
    >>> for spacing, rows in frame.groupby("spacing"):
    ...     print(spacing, rows.wait.round(2).tolist())
    equal [0.0, 0.36, 0.62, 0.84]
    free [0.0, 0.44, 0.58, 0.81]
    """
    rows = (
        {**settings(best), "spacing": best.spacing, "customer": customer, "wait": wait}
        for system, g in product(systems, each(gamma))
        for best in (optimum(*system, g, "equal"), optimum(*system, g))
        for customer, wait in enumerate(best.waits, 1)
    )
    return charted(
        rows, x="customer", y=["wait"], series=["gamma", "spacing"], panels=SYSTEM_COLUMNS
    )


def equal_spacing_costs(
    *, systems: Iterable[System] = _SYSTEMS, gamma: float | Iterable[float] = FINE_GAMMAS
) -> pd.DataFrame:
    """The mean wait, Φ and Ω against γ, under the best equal gap and under the optimal schedule.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Two rows for each setting: `customers`, `show`, `gamma`, the `spacing` ("equal" or "free"),
        and its `mean_wait`, `largest_wait`, `phi` and `omega`, in mean service times.

    Examples
    --------
    Here one gap for all raises Φ by only 1%.

    >>> import showup as su
    >>> frame = su.study.equal_spacing_costs(systems=[(10, 0.8)], gamma=0.5)
    >>> frame[["spacing", "phi", "omega"]].round(2)
      spacing   phi  omega
    0   equal  8.68   4.68
    1    free  8.59   4.59
    """
    rows = (
        {**settings(best), "spacing": best.spacing, **measures(best)}
        for system, g in product(systems, each(gamma))
        for best in (optimum(*system, g, "equal"), optimum(*system, g))
    )
    y = ["mean_wait", "phi", "omega"]
    return charted(rows, x="gamma", y=y, series=["spacing"], panels=SYSTEM_COLUMNS)


def _gaps(customers: int, show: float, gamma: float) -> Iterator[dict[str, Any]]:
    """S(np, 1) has a gap only for a whole np above 1, and the steady state only for γ < 1."""
    checks.count("customers", customers, least=2)
    equal = optimum(customers, show, gamma, "equal")
    gaps = {
        "best equal gap": equal.schedule.gaps[0],
        "mean free gap": optimum(customers, show, gamma).schedule.gaps.mean(),
    }
    if gamma < 1:
        gaps["steady-state gap"] = best_steady_gap(show, gamma).gap
    if (whole_attendance(customers, show) or 0) > 1:
        gaps["equal gap of S(np, 1)"] = equivalent(customers, show, gamma, "equal").schedule.gaps[0]
    return ({**settings(equal), "kind": kind, "gap": gap} for kind, gap in gaps.items())
