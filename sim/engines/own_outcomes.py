"""Check what a user's engine returns, since compiled code reads it with no bounds checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from showup_model import InputError, checks
from showup_model.arrays import Floats
from sim.outcomes import Arm, Outcomes
from sim.sampling.draws import Draws

# In single precision a time may round to below 0, by up to this share of the length of the day.
_ROUNDING = 1e-6


def checked_outcomes(engine: str, arm: Arm, draws: Draws, returned: object) -> Outcomes:
    """A copy of the outcomes in plain arrays, since the engine may reuse its own."""
    try:
        return _checked(arm, draws, checks.instance("what it returns", returned, Outcomes))
    except InputError as error:
        raise InputError(f"engine {checks.shown(engine)}: {error}") from None


def _checked(arm: Arm, draws: Draws, outcomes: Outcomes) -> Outcomes:
    booked, days = draws.shows.shape
    walk_ins = 0 if draws.walk_in_arrivals is None else len(draws.walk_in_arrivals)
    anyone = (booked, booked + walk_ins)
    least = -_ROUNDING * (arm.earliest_end + arm.scenario.expected_work)

    def table(name: str, value: object, *rows: int, least: float = least) -> Any:
        if value is None:
            return None
        array = _shaped(name, value, [(count, days) for count in dict.fromkeys(rows)])
        if (array < least).any():
            raise InputError(f"{name} must not be negative, got {np.nanmin(array):g}")
        return array

    ends = _shaped("ends", outcomes.ends, [(days,)])
    if not (ends >= least).all():
        raise InputError(f"ends must hold a time for every day, got {ends.min():g}")
    if outcomes.waits is None:
        raise InputError("waits must be an array of numbers, got None")
    waits = table("waits", outcomes.waits, booked)
    from_arrival = table("from_arrival", outcomes.from_arrival, booked)
    if from_arrival is not None and (np.isnan(from_arrival) & ~np.isnan(waits)).any():
        raise InputError("from_arrival is NaN for a customer who has a wait")
    services = table("services", outcomes.services, *anyone)
    gave_up = table("gave_up", outcomes.gave_up, *anyone)
    if gave_up is not None and (np.isnan(waits) & (gave_up[:booked] > 0)).any():
        raise InputError("one who gave up needs the time that they waited; NaN marks a no-show")
    # Unlike the other times, an absence may last past the end of the day, and so be infinite.
    away = outcomes.away
    if isinstance(away, np.ndarray) and away.dtype.kind == "f":
        away = np.minimum(away, checks.LARGEST, dtype=float)
    away = table("away", away, *anyone)
    marks = {} if outcomes.marks is None else outcomes.marks
    if not isinstance(marks, Mapping):
        raise InputError(f"marks must map names to arrays, got {checks.shown(marks)}")
    return Outcomes(
        bookings=outcomes.bookings if arm.policy else None,
        waits=waits,
        ends=ends,
        from_arrival=None if from_arrival is None else from_arrival + 0 * waits,
        walk_in_waits=table("walk_in_waits", outcomes.walk_in_waits, walk_ins),
        services=None if services is None else np.nan_to_num(services),
        gave_up=None if gave_up is None else gave_up > 0,
        away=None if away is None else np.nan_to_num(away),
        servers=table("servers", outcomes.servers, booked + walk_ins),
        marks={
            name: table(f"mark {checks.shown(name)}", values, *anyone, least=-np.inf)
            for name, values in marks.items()
        },
    )


def _shaped(name: str, value: object, shapes: list[tuple[int, ...]]) -> Floats:
    array = checks.real_array(name, value)
    if array.shape not in shapes:
        raise InputError(
            f"{name} must have shape {' or '.join(map(str, shapes))}, with the days last as in the "
            f"draws, got {array.shape}"
        )
    return array
