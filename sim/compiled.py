"""The day as compiled loops."""

import numpy as np

from showup_model.arrays import Bools, Floats
from showup_model.jit import kernel
from sim.draws import Draws
from sim.outcomes import Arm, Outcomes


def compiled_engine(arm: Arm, draws: Draws) -> Outcomes:
    """Run all the days of the draws at once."""
    waits, ends = np.empty(draws.shows.shape), np.zeros(draws.days)
    _serve_in_order(arm.schedule.times, draws.shows, draws.services, waits, ends)
    return Outcomes(waits, ends)


@kernel
def _serve_in_order(
    times: Floats, shows: Bools, services: Floats, waits: Floats, free_at: Floats
) -> None:
    """Lindley's recursion. On return `free_at` holds the end of each day."""
    for i in range(len(times)):
        time = times[i]
        for day in range(len(free_at)):
            start = max(free_at[day], time)
            finish = start + services[i, day]
            waits[i, day] = start - time if shows[i, day] else np.nan
            free_at[day] = finish if shows[i, day] else start
