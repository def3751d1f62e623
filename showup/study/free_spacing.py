"""Studies of the optimal schedule itself."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import pandas as pd

from analytic import closed_forms
from showup.plots.frames import charted
from showup.study.systems import (
    FINE_GAMMAS,
    FINE_SHOWS,
    SYSTEM_COLUMNS,
    System,
    each,
    measure,
    optimum,
    settings,
)


def optimal_times(
    *,
    customers: int | Iterable[int] = (2, 3),
    show: float | Iterable[float] = (0.9, 0.7),
    gamma: float | Iterable[float] = FINE_GAMMAS,
) -> pd.DataFrame:
    """Optimal appointment times against γ.

    The more the server's time is worth, the closer together the customers are booked.

    Parameters
    ----------
    customers
        The number n who are booked: one value, or several.
    show
        The show rate p: one value, or several.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        A row for each customer at each setting: `customers`, `show`, `gamma`, the `customer`
        counted from 1, and their `time`, in mean service times.

    Examples
    --------
    The second time here is ln 1.44.

    >>> import showup as su
    >>> su.study.optimal_times(customers=2, show=0.8, gamma=0.5).round(4)
       customers  show  gamma  customer    time
    0          2   0.8    0.5         1  0.0000
    1          2   0.8    0.5         2  0.3646
    """
    rows = (
        {**settings(best), "customer": customer, "time": time}
        for best in (optimum(*s) for s in product(each(customers), each(show), each(gamma)))
        for customer, time in enumerate(best.schedule.times, 1)
    )
    return charted(rows, x="gamma", y=["time"], series=["customer"], panels=SYSTEM_COLUMNS)


def critical_gammas(*, show: float | Iterable[float] = FINE_SHOWS) -> pd.DataFrame:
    """The least γ at which customers are best booked together, against the show rate.

    The values come from the closed forms for two and for three customers.

    Parameters
    ----------
    show
        The show rate p: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Three rows for each show rate: `show`, which customers come `together`, and the
        `critical_gamma`.

    Examples
    --------
    >>> import showup as su
    >>> su.study.critical_gammas(show=0.5).round(3)
       show                together  critical_gamma
    0   0.5             both of two           0.333
    1   0.5  the first two of three           0.450
    2   0.5               all three           0.600
    """
    groups = ("both of two", "the first two of three", "all three")
    rows = (
        {"show": rate, "together": group, "critical_gamma": gamma}
        for rate in each(show)
        for group, gamma in zip(groups, closed_forms.critical_gammas(rate), strict=True)
    )
    return charted(rows, x="show", y=["critical_gamma"], series=["together"])


def optimal_gaps(
    *,
    customers: int | Iterable[int] = 10,
    show: float | Iterable[float] = (0.9, 0.7, 0.5, 0.3),
    gamma: float | Iterable[float] = (0.1, 0.3, 0.5, 0.7, 0.9),
) -> pd.DataFrame:
    """The optimal gaps between appointments, by their position in the day.

    The gaps form a dome: they are short at the start, longer in the middle, and short again at the
    end.

    Parameters
    ----------
    customers
        The number n who are booked: one value, or several.
    show
        The show rate p: one value, or several.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        A row for each gap at each setting: `customers`, `show`, `gamma`, the `position` of the
        customer before the gap, counted from 1, and the `gap`, in mean service times.

    Examples
    --------
    >>> import showup as su
    >>> su.study.optimal_gaps(customers=6, show=0.9, gamma=0.5).gap.round(2).tolist()
    [0.83, 1.31, 1.35, 1.27, 0.97]
    """
    rows = (
        {**settings(best), "position": position, "gap": gap}
        for best in (optimum(*s) for s in product(each(customers), each(show), each(gamma)))
        for position, gap in enumerate(best.schedule.gaps, 1)
    )
    return charted(rows, x="position", y=["gap"], series=["gamma"], panels=SYSTEM_COLUMNS)


def customer_waits(
    *,
    systems: Iterable[System] = ((5, 0.9), (5, 0.7), (10, 0.8), (10, 0.6)),
    gamma: float | Iterable[float] = FINE_GAMMAS,
) -> pd.DataFrame:
    """Each customer's mean wait under the optimal schedule, against γ.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        A row for each customer at each setting: `customers`, `show`, `gamma`, the `customer`
        counted from 1, and their mean `wait` given that they show, in mean service times.

    Examples
    --------
    At γ = 1 waiting is free, so all come at once. Each waits for the 80% of earlier ones who show.

    >>> import showup as su
    >>> su.study.customer_waits(systems=[(3, 0.8)], gamma=1).wait.round(3).tolist()
    [0.0, 0.8, 1.6]
    """
    rows = (
        {**settings(best), "customer": customer, "wait": wait}
        for best in (optimum(*system, g) for system, g in product(systems, each(gamma)))
        for customer, wait in enumerate(best.waits, 1)
    )
    return charted(rows, x="gamma", y=["wait"], series=["customer"], panels=SYSTEM_COLUMNS)


def mean_and_largest_wait(
    *,
    systems: Iterable[System] = ((5, 0.8), (5, 0.6), (10, 0.9), (10, 0.7)),
    gamma: float | Iterable[float] = FINE_GAMMAS,
) -> pd.DataFrame:
    """The mean and the largest of the customers' waits under the optimal schedule, against γ.

    The largest wait is the mean wait of the customer who is worst off.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        Two rows for each setting: `customers`, `show`, `gamma`, the `statistic` ("mean" or
        "largest"), and the `wait`, in mean service times.

    Examples
    --------
    At γ = 1 all come at once, so these three wait 0, 0.8 and 1.6.

    >>> import showup as su
    >>> su.study.mean_and_largest_wait(systems=[(3, 0.8)], gamma=1).round(3)
       customers  show  gamma statistic  wait
    0          3   0.8    1.0      mean   0.8
    1          3   0.8    1.0   largest   1.6
    """
    rows = (
        {**settings(best), "statistic": statistic, "wait": measure(best, f"{statistic}_wait")}
        for best in (optimum(*system, g) for system, g in product(systems, each(gamma)))
        for statistic in ("mean", "largest")
    )
    return charted(rows, x="gamma", y=["wait"], series=["statistic"], panels=SYSTEM_COLUMNS)
