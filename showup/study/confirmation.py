"""Confirms by simulation the mean waits behind the study's table."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from showup.study.systems import (
    TABLE_GAMMAS,
    TABLE_SYSTEMS,
    System,
    each,
    equivalent,
    optimum,
    settings,
)
from showup_model import checks
from showup_model.presentation import progress
from sim.sampling.streams import RngLike, as_seed, child_seed
from validation import Validation, validate


def confirm_table(
    *,
    systems: Iterable[System] = TABLE_SYSTEMS,
    gamma: float | Iterable[float] = TABLE_GAMMAS,
    within: float = 0.02,
    alpha: float = 0.001,
    rng: RngLike = None,
) -> pd.DataFrame:
    """Confirm by simulation the exact mean waits behind the table of `wait_increase`.

    It runs `showup.validate` on the compiled engine, for the optimal schedule of each system S(n,
    p) and of its counterpart S(np, 1). The defaults give the 180 systems of the whole table.

    Parameters
    ----------
    systems
        Pairs (n, p) of the number booked and the show rate. Each np must be a whole number.
    gamma
        The server's share γ of the cost rates, above 0 and at most 1: one value, or several.
    within
        How closely to confirm each mean wait, as a share of it. Halving this takes about four times
        the days.
    alpha
        The largest chance that any row says "disagree" although the exact value is right.
    rng
        The seed of the simulated days: an integer or a NumPy generator. None draws a new one.

    Returns
    -------
    pandas.DataFrame
        A row for each distinct system: `customers`, `show`, `gamma`, the exact `mean_wait`, the
        `simulated` one with the `half_width` of its interval, the number of `days`, the `verdict`
        and the `seed`. A row that says "agree" has its mean wait confirmed to the share `within`.

    Examples
    --------
    >>> import showup as su
    >>> frame = su.study.confirm_table(systems=[(5, 0.6)], gamma=1, within=0.1, rng=1)
    >>> frame[["customers", "show", "mean_wait", "verdict"]].round(3)
       customers  show  mean_wait verdict
    0          5   0.6        1.2   agree
    1          3   1.0        1.0   agree
    """
    within, alpha = checks.fraction("within", within), checks.fraction("alpha", alpha)
    seed, cells = as_seed(rng), product(systems, each(gamma))
    found = (find(n, p, g) for (n, p), g in cells for find in (optimum, equivalent))
    optima = list({tuple(settings(best).values()): best for best in found}.values())
    rows = []
    with progress.task("Confirming the table by simulation", len(optima)) as advance:
        for number, best in enumerate(optima):
            # `validate` allows each wait an error of tolerance × max(wait, 1). Choose the tolerance
            # so that the mean of those errors is the share `within` of the mean wait.
            tolerance = within * (best.mean_wait or 1) / np.maximum(best.waits, 1).mean()
            validation = validate(
                best.scenario,
                best.schedule,
                best.costs,
                alpha=alpha / len(optima),
                tolerance=tolerance,
                engine="compiled",
                rng=child_seed(seed, number),
            )
            assert isinstance(validation, Validation)
            (trial,) = validation.trials
            rows.append(
                {
                    **settings(best),
                    "mean_wait": best.mean_wait,
                    "simulated": trial.waits.mean(),
                    "half_width": trial.half_widths.mean(),
                    "days": trial.days,
                    "verdict": trial.verdict,
                    "seed": seed,
                }
            )
            advance(1)
    return pd.DataFrame(rows)
