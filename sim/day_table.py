"""Each day boiled down to a few totals, and the measures that follow from their means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from showup_model import Costs
from showup_model.arrays import Bools, Floats
from showup_model.jit import kernel
from sim.draws import Draws
from sim.outcomes import Arm, Outcomes

TOTALS = (
    "cost",
    "total_wait",
    "attendees",
    "long_waits",
    "end",
    "idle",
    "overtime",
    "ran_over",
    "total_earliness",
    "total_walk_in_wait",
    "walk_ins",
)
ROWS = {name: row for row, name in enumerate(TOTALS)}

# Each measure is the mean of a sum of totals, perhaps over the mean of another total.
MEASURES: dict[str, tuple[tuple[str, ...], str | None]] = {
    "mean_wait": (("total_wait",), "attendees"),
    "long_wait_share": (("long_waits",), "attendees"),
    "mean_from_arrival": (("total_wait", "total_earliness"), "attendees"),
    "walk_in_wait": (("total_walk_in_wait",), "walk_ins"),
    "end": (("end",), None),
    "idle": (("idle",), None),
    "overtime": (("overtime",), None),
    "overtime_probability": (("ran_over",), None),
    "cost": (("cost",), None),
}
# A time that passes a limit by less than this many mean services does so by rounding alone.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Scoring:
    """What a day's outcomes cost, and the wait above which one counts as long."""

    costs: Costs
    threshold: float = 0.0


class Linearised(NamedTuple):
    """A measure's value, and its gradient in the means that it was made from."""

    value: float
    gradient: Floats


def day_table(arm: Arm, scoring: Scoring, draws: Draws, outcomes: Outcomes) -> Floats:
    """A row for each of `TOTALS` and a column per day."""
    scenario, costs, table = arm.scenario, scoring.costs, np.zeros((len(TOTALS), draws.days))
    rounding = _ROUNDING * scenario.mean_service
    if outcomes.from_arrival is not None:
        _add_present(table[ROWS["total_earliness"]], outcomes.from_arrival - outcomes.waits)
    if outcomes.walk_in_waits is not None and draws.walk_in_services is not None:
        came = ~np.isnan(outcomes.walk_in_waits)
        _add_present(table[ROWS["total_walk_in_wait"]], outcomes.walk_in_waits)
        table[ROWS["walk_ins"]] = came.sum(axis=0)
        table[ROWS["idle"]] = -draws.walk_in_services.sum(axis=0, where=came)
    _add_customers(table, outcomes.waits, draws.shows, draws.services, scoring.threshold + rounding)
    close = np.inf if scenario.close is None else scenario.close
    rates = costs.waiting, costs.server, costs.overtime
    _add_end(table, outcomes.ends, scenario.servers, close, rounding, rates)
    return table


def totals_behind(measure: str) -> set[str]:
    top, bottom = MEASURES[measure]
    return {*top, bottom} if bottom else set(top)


def linearised(measure: str, means: Floats, rows: Mapping[str, int]) -> Linearised:
    """A measure, from the means of the totals and the row that each total has among them."""
    top, bottom = MEASURES[measure]
    gradient = np.zeros(len(means))
    divisor = 1.0 if bottom is None else float(means[rows[bottom]]) or np.nan
    value = float(sum(means[rows[total]] for total in top)) / divisor
    gradient[[rows[total] for total in top]] = 1 / divisor
    if bottom is not None:
        gradient[rows[bottom]] = -value / divisor
    return Linearised(value, gradient)


@kernel
def _add_present(sums: Floats, values: Floats) -> None:
    for row in range(len(values)):
        for day in range(len(sums)):
            sums[day] += 0.0 if np.isnan(values[row, day]) else values[row, day]


@kernel
def _add_customers(
    table: Floats, waits: Floats, shows: Bools, services: Floats, threshold: float
) -> None:
    total_wait, attendees, long_waits, idle = table[1], table[2], table[3], table[5]
    for i in range(len(waits)):
        for day in range(len(idle)):
            wait = waits[i, day]
            total_wait[day] += 0.0 if np.isnan(wait) else wait
            attendees[day] += 0.0 if np.isnan(wait) else 1.0
            long_waits[day] += 1.0 if wait > threshold else 0.0
        for day in range(len(idle)):
            service = services[i, day]
            idle[day] -= service if shows[i, day] else 0.0


@kernel
def _add_end(
    table: Floats,
    ends: Floats,
    servers: int,
    close: float,
    rounding: float,
    rates: tuple[float, float, float],
) -> None:
    cost, total_wait, end, idle = table[0], table[1], table[4], table[5]
    overtime, ran_over = table[6], table[7]
    for day in range(len(ends)):
        end[day] = ends[day]
        idle[day] = max(idle[day] + servers * ends[day], 0.0)
    if close < np.inf:
        for day in range(len(ends)):
            overtime[day] = max(ends[day] - close, 0.0)
            ran_over[day] = 1.0 if overtime[day] > rounding else 0.0
    for day in range(len(ends)):
        staffing = servers * (rates[1] * ends[day] + rates[2] * overtime[day])
        cost[day] = rates[0] * total_wait[day] + staffing
