"""Each day boiled down to a few totals, and the measures that follow from their means."""

from typing import NamedTuple

import numpy as np

from showup_model import Costs
from showup_model.arrays import Bools, Floats
from showup_model.jit import kernel
from sim.draws import Draws
from sim.outcomes import Arm, Outcomes

TOTALS = ("cost", "total_wait", "attendees", "end", "idle", "overtime")

# Each measure is the mean of a total, or the ratio of two such means.
MEASURES: dict[str, tuple[str, str | None]] = {
    "mean_wait": ("total_wait", "attendees"),
    "end": ("end", None),
    "idle": ("idle", None),
    "overtime": ("overtime", None),
    "cost": ("cost", None),
}


class Linearised(NamedTuple):
    """A measure's value, and its gradient in the means that it was made from."""

    value: float
    gradient: Floats


def day_table(arm: Arm, costs: Costs, draws: Draws, outcomes: Outcomes) -> Floats:
    """A row for each of `TOTALS` and a column per day."""
    table = np.zeros((len(TOTALS), draws.days))
    _fill(
        table,
        outcomes.waits,
        outcomes.ends,
        draws.shows,
        draws.services,
        costs.waiting,
        costs.server,
    )
    return table


def measure(name: str, means: Floats, rows: dict[str, int]) -> Linearised:
    """A measure, from the means of the totals and the row that each total has among them."""
    top, bottom = MEASURES[name]
    gradient = np.zeros(len(means))
    divisor = 1.0 if bottom is None else float(means[rows[bottom]]) or np.nan
    value = float(means[rows[top]]) / divisor
    gradient[rows[top]] = 1 / divisor
    if bottom is not None:
        gradient[rows[bottom]] = -value / divisor
    return Linearised(value, gradient)


@kernel
def _fill(
    table: Floats,
    waits: Floats,
    ends: Floats,
    shows: Bools,
    services: Floats,
    waiting_cost: float,
    server_cost: float,
) -> None:
    cost, total_wait, attendees, end, idle = table[0], table[1], table[2], table[3], table[4]
    for i in range(len(waits)):
        for day in range(len(ends)):
            came = not np.isnan(waits[i, day])
            total_wait[day] += waits[i, day] if came else 0.0
            attendees[day] += 1.0 if came else 0.0
        for day in range(len(ends)):
            service = services[i, day]
            idle[day] -= service if shows[i, day] else 0.0
    for day in range(len(ends)):
        end[day] = ends[day]
        idle[day] = max(idle[day] + ends[day], 0.0)
        cost[day] = waiting_cost * total_wait[day] + server_cost * ends[day]
