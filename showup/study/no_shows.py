"""Studies of what no-shows do to an optimally scheduled day."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import pandas as pd

from analytic.optimization.problem import Spacing
from showup.plots.frames import charted
from showup.study.systems import (
    FINE_GAMMAS,
    FINE_SHOWS,
    MEASURES,
    PAIRED_SYSTEMS,
    SYSTEM_COLUMNS,
    TABLE_GAMMAS,
    TABLE_SYSTEMS,
    System,
    each,
    equivalent,
    measure,
    measures,
    optimum,
    percent_increase,
    settings,
)


def beside_no_no_shows(
    *,
    systems: Iterable[System] = PAIRED_SYSTEMS,
    gamma: float | Iterable[float] = FINE_GAMMAS,
    spacing: Spacing = "free",
) -> pd.DataFrame:
    """Waits, Φ and Ω beside those of S(np, 1), which has the same attendance and no no-shows.

    Φ and Ω are divided by a rate that depends on p, so they are not money. To compare the two
    systems in money, use `showup.no_show_cost`.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate. Each np must be a whole number.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.
    spacing
        "free" for the optimal schedules, or "equal" for the best ones with one gap for all.

    Returns
    -------
    pandas.DataFrame
        Two rows for each setting: `customers`, `show`, `gamma`, the `system` ("S(n, p)" or "S(np,
        1)"), and its `mean_wait`, `largest_wait`, `phi` and `omega`, in mean service times.

    Examples
    --------
    At γ = 1 all come at once, so the mean wait is (n − 1)p / 2.

    >>> import showup as su
    >>> frame = su.study.beside_no_no_shows(systems=[(5, 0.6)], gamma=1)
    >>> frame[["system", "mean_wait", "largest_wait"]].round(3)
         system  mean_wait  largest_wait
    0   S(n, p)        1.2           2.4
    1  S(np, 1)        1.0           2.0
    """
    rows = (
        {
            **settings(optimum(n, p, g, spacing)),
            "system": name,
            **measures(find(n, p, g, spacing)),
        }
        for (n, p), g in product(systems, each(gamma))
        for name, find in (("S(n, p)", optimum), ("S(np, 1)", equivalent))
    )
    return charted(
        rows, x="gamma", y=["mean_wait", "phi", "omega"], series=["system"], panels=SYSTEM_COLUMNS
    )


def increases(
    *, systems: Iterable[System] = TABLE_SYSTEMS, gamma: float | Iterable[float] = TABLE_GAMMAS
) -> pd.DataFrame:
    """The percentage by which no-shows raise the mean wait, the largest wait, Φ and Ω.

    Each system S(n, p) is compared with S(np, 1), which has the same expected attendance and no
    no-shows. Both are scheduled optimally.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate. Each np must be a whole number.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        A row for each setting: `gamma`, `customers`, `show`, np as `equivalent_customers`, and the
        percentages `mean_wait_increase`, `largest_wait_increase`, `phi_increase` and
        `omega_increase`. The last is NaN at γ = 1, where Ω is 0.

    Examples
    --------
    >>> import showup as su
    >>> row = su.study.increases(systems=[(5, 0.6)], gamma=0.05).iloc[0]
    >>> round(row.mean_wait_increase), round(row.largest_wait_increase)
    (84, 66)
    """
    rows = []
    for g, (customers, show) in product(each(gamma), systems):
        ours, base = optimum(customers, show, g), equivalent(customers, show, g)
        row = {"gamma": g, **settings(ours), "equivalent_customers": base.scenario.customers}
        changes = {m: percent_increase(measure(ours, m), measure(base, m)) for m in MEASURES}
        rows.append(row | {f"{name}_increase": change for name, change in changes.items()})
    return charted(
        rows, x="gamma", y=[f"{name}_increase" for name in MEASURES], series=SYSTEM_COLUMNS
    )


def wait_increase(
    *, systems: Iterable[System] = TABLE_SYSTEMS, gamma: float | Iterable[float] = TABLE_GAMMAS
) -> pd.DataFrame:
    """The study's table: the percentage by which no-shows raise the mean wait.

    Each system S(n, p) is compared with S(np, 1), which has the same expected attendance and no
    no-shows. Both are scheduled optimally. The defaults give the table's 120 cells.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate. Each np must be a whole number.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.

    Returns
    -------
    pandas.DataFrame
        A row for each setting: `gamma`, `customers`, `show`, np as `equivalent_customers`, and the
        `percent_increase`.

    Examples
    --------
    At γ = 1 all come at once, so the mean waits are 1.2 with no-shows and 1 without.

    >>> import showup as su
    >>> su.study.wait_increase(systems=[(5, 0.6)], gamma=[0.5, 1]).round(2)
       gamma  customers  show  equivalent_customers  percent_increase
    0    0.5          5   0.6                     3             60.39
    1    1.0          5   0.6                     3             20.00
    """
    frame = increases(systems=systems, gamma=gamma)
    table = frame[["gamma", *SYSTEM_COLUMNS, "equivalent_customers"]].assign(
        percent_increase=frame.mean_wait_increase
    )
    return charted(
        table.to_dict("records"), x="gamma", y=["percent_increase"], series=SYSTEM_COLUMNS
    )


def cost_against_show(
    *,
    customers: int | Iterable[int] = (5, 10),
    show: float | Iterable[float] = FINE_SHOWS,
    gamma: float | Iterable[float] = (0.1, 0.9),
    spacing: Spacing = "free",
) -> pd.DataFrame:
    """Optimal Φ and Ω against the show rate, in total and per expected attendee.

    Parameters
    ----------
    customers
        The number n who are booked: one value, or several.
    show
        The show rate p: one value, or several.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.
    spacing
        "free" for the optimal schedules, or "equal" for the best ones with one gap for all.

    Returns
    -------
    pandas.DataFrame
        A row for each setting: `customers`, `show`, `gamma`, `phi`, `omega`, and those two divided
        by np, as `phi_per_attendee` and `omega_per_attendee`. All four are in mean service times.

    Examples
    --------
    Where the server's time is dear, no-shows lower the cost of a day with five bookings.

    >>> import showup as su
    >>> frame = su.study.cost_against_show(customers=5, show=[0.5, 1], gamma=0.9)
    >>> frame[["show", "phi", "omega"]].round(2)
       show   phi  omega
    0   0.5  2.16   0.26
    1   1.0  4.31   0.71
    """
    rows = []
    for n, g, p in product(each(customers), each(gamma), each(show)):
        best = optimum(n, p, g, spacing)
        totals = {name: measure(best, name) for name in ("phi", "omega")}
        shares = {f"{name}_per_attendee": total / (n * p) for name, total in totals.items()}
        rows.append(settings(best) | totals | shares)
    y = ["phi", "omega", "phi_per_attendee", "omega_per_attendee"]
    return charted(rows, x="show", y=y, series=["customers", "gamma"])
