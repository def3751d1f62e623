"""Count how many others each customer finds on arrival, from the times of a simulated day."""

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel
from sim import Visits


def count_queues(counts: Ints, visits: Visits) -> None:
    """Add to counts[i, j] the days on which punctual customer i showed and found j others."""
    walk_ins = visits.walk_ins
    arrived, left = (np.ascontiguousarray(times) for times in (walk_ins.arrived, walk_ins.left))
    _count(counts, visits.schedule.times, *visits.waits_and_services(), arrived, left)


@kernel
def _count(
    counts: Ints, times: Floats, waits: Floats, services: Floats, arrived: Floats, left: Floats
) -> None:
    """The walk-ins' arrays have a row a day, in order of arrival and padded with NaN."""
    # Departure times in rising order. Of the `came` so far, the first `gone` have passed.
    departures = np.empty(len(times) + arrived.shape[1])
    for day in range(waits.shape[1]):
        gone = came = walked_in = 0
        for i in range(len(times)):
            if np.isnan(waits[i, day]):
                continue
            while walked_in < arrived.shape[1] and arrived[day, walked_in] < times[i]:
                _insert(departures, gone, came, left[day, walked_in])
                came, walked_in = came + 1, walked_in + 1
            while gone < came and departures[gone] <= times[i]:
                gone += 1
            counts[i, min(came - gone, counts.shape[1] - 1)] += 1
            _insert(departures, gone, came, times[i] + waits[i, day] + services[i, day])
            came += 1


@kernel
def _insert(rising: Floats, start: int, stop: int, value: float) -> None:
    while stop > start and rising[stop - 1] > value:
        rising[stop] = rising[stop - 1]
        stop -= 1
    rising[stop] = value
