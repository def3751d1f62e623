"""Waits from someone else's simulator."""

import numpy as np
from numpy.typing import ArrayLike

from showup_model import InputError, Scenario
from showup_model.arrays import Floats
from showup_model.grid import common_step


def observed_waits(observed: ArrayLike, scenario: Scenario) -> Floats:
    """Check a table of days × customers, and turn it to a row per customer."""
    try:
        waits = np.asarray(observed, dtype=float)
    except (TypeError, ValueError):
        raise InputError("observed must be a table of numbers, with NaN for a no-show") from None
    if waits.ndim != 2 or waits.shape[1] != scenario.customers or not len(waits):
        raise InputError(
            f"observed must have a row per day and {scenario.customers} columns, one per "
            f"customer; its shape is {waits.shape}"
        )
    impossible = (waits < -1e-9 * scenario.mean_service) | (waits > 1e100)
    if impossible.any():
        day, customer = np.argwhere(impossible)[0]
        raise InputError(
            f"observed has a wait of {waits[day, customer]:g} on day {day + 1} for customer "
            f"{customer + 1}; waits are finite and not negative, with NaN for a no-show"
        )
    return np.ascontiguousarray(np.maximum(waits, 0).T)


def resolution_of(waits: Floats, scenario: Scenario) -> float:
    """The step that the waits were rounded to, or 0 if they were not."""
    values = np.unique(waits[waits > 0])
    if not values.size:
        return 0.0
    # Steps such as a sixtieth, perhaps in single precision; then decimals too many for that search.
    if step := common_step(values, finest=1e-4 * values[-1], rounding=2e-7):
        return step
    return next((10.0**-k for k in range(12) if (values.round(k) == values).all()), 0.0)
