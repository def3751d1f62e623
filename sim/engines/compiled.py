"""The compiled engine: the standard model as numba loops over many days."""

from __future__ import annotations

import numpy as np

from showup_model import InputError
from showup_model.arrays import Bools, Floats, Ints
from showup_model.jit import kernel, subroutine
from sim.engines.compiled_policy import run_table
from sim.outcomes import Arm, Outcomes
from sim.sampling.draws import Draws

_ABSENT = np.empty((0, 0))
# Ciura's gaps for Shell sort, which is quick on arrivals that are nearly in order already.
_SORT_STEPS = (1750, 701, 301, 132, 57, 23, 10, 4, 1)


def compiled_engine(arm: Arm, draws: Draws) -> Outcomes:
    """Run a batch of drawn days through the standard model, in compiled code.

    This is what `engine="compiled"` runs. Call it yourself to build an `Engine` that changes the
    draws or the outcomes, or to work through days of your own making. It covers every scenario, and
    gives the same outcomes as `simpy_engine`, up to rounding.

    Parameters
    ----------
    arm
        The scenario and the schedule.
    draws
        The days to run. Arrays for the customers have shape (customers, days).

    Returns
    -------
    Outcomes
        With `waits` of shape (customers, days), `ends` of shape (days,) and `services`. It has
        `from_arrival`, `walk_in_waits` and `away` where the draws have offsets, walk-ins and
        interruptions, and `bookings` under a policy.

    Raises
    ------
    InputError
        If an array of the draws has the wrong shape, or the schedule is a policy that calls a
        Python function.

    Notes
    -----
    For one server and punctual customers this is Lindley's recursion. Customer i is booked at tᵢ,
    has the service time Sᵢ, and shows if Bᵢ is 1. The wait that they have, or would have, is::

        W₁ = 0,    Wᵢ₊₁ = max(Wᵢ + BᵢSᵢ − (tᵢ₊₁ − tᵢ), 0)

    On other days, each server who comes free takes the first of those present, by the scenario's
    queue rule.

    References
    ----------
    Lindley (1952), The theory of queues with a single server, Mathematical Proceedings of the
    Cambridge Philosophical Society 48(2).

    Examples
    --------
    Two days, a column each. On the second, the first customer does not show.

    >>> import numpy as np
    >>> import showup as su
    >>> arm = su.Arm(su.Scenario(2), su.Schedule([0, 10]))
    >>> shows = np.array([[True, False], [True, True]])
    >>> outcomes = su.compiled_engine(arm, su.Draws(shows, services=np.full((2, 2), 15.0)))
    >>> outcomes.waits.tolist()
    [[0.0, nan], [5.0, 0.0]]
    >>> outcomes.ends.tolist()
    [30.0, 25.0]
    """
    draws.check_shapes(len(arm.schedule))  # A user's engine may have changed them.
    return run_compiled(arm, draws)


def run_compiled(arm: Arm, draws: Draws) -> Outcomes:
    """`compiled_engine` for draws that come straight from the run loop."""
    if arm.policy:
        if arm.policy.table is None:
            raise InputError("the compiled engine cannot run a policy that is a function")
        return run_table(arm, arm.policy.table, draws)
    times, scenario = arm.schedule.times, arm.scenario
    waits, ends = np.empty(draws.shows.shape), np.zeros(draws.days)
    noise = (draws.offsets, draws.openings, draws.breaks, draws.walk_in_arrivals)
    if scenario.servers == 1 and all(source is None for source in noise):
        _serve_in_order(times, draws.shows, draws.services, waits, ends)
        return Outcomes(waits, ends, services=draws.services)

    waits.fill(np.nan)
    from_arrival, walk_in_waits = (
        None if source is None else np.full_like(source, np.nan)
        for source in (draws.offsets, draws.walk_in_arrivals)
    )
    planned = [
        (each.start, each.end, before)
        for each, before in zip(scenario.breaks, arm.booked_before, strict=True)
    ]
    tied = arm.tied_arrivals(draws.offsets)
    optional = (
        draws.offsets if tied is None else tied,
        draws.breaks,
        None if draws.walk_in_arrivals is None else draws.walk_in_arrivals * arm.walk_in_window,
        draws.walk_in_services,
        draws.walk_in_breaks,
        from_arrival,
        walk_in_waits,
    )
    _serve_from_queue(
        times,
        times * (tied is None),
        draws.shows,
        draws.services,
        np.zeros(draws.days) if draws.openings is None else draws.openings,
        scenario.servers,
        scenario.queue == "arrival",
        np.array([*planned, (np.inf, np.inf, 0)]),
        arm.instant,
        tuple(_ABSENT if array is None else array for array in optional),
        waits,
        ends,
    )
    return Outcomes(
        waits,
        np.maximum(ends, arm.earliest_end),
        from_arrival,
        walk_in_waits,
        services=draws.everyones_services,
        away=draws.everyones_breaks,
    )


@kernel
def _serve_in_order(
    times: Floats, shows: Bools, services: Floats, waits: Floats, free_at: Floats
) -> None:
    """Lindley's recursion for one server and punctual customers, on all the days at once.

    It fills in `waits`. On return, `free_at` holds the end of each day.
    """
    for i in range(len(times)):
        time = times[i]
        for day in range(len(free_at)):
            start = max(free_at[day], time)
            finish = start + services[i, day]
            waits[i, day] = start - time if shows[i, day] else np.nan
            free_at[day] = finish if shows[i, day] else start


@kernel
def _serve_from_queue(
    times: Floats,
    bases: Floats,
    shows: Bools,
    services: Floats,
    openings: Floats,
    servers: int,
    by_arrival: bool,
    planned: Floats,
    instant: float,
    optional: tuple[Floats, ...],
    waits: Floats,
    ends: Floats,
) -> None:
    """Run any other day: each server who comes free takes the first in the queue.

    The booked customers who are present wait in `present`, a binary heap with the lowest rank on
    top. A rank is the booking position, or with `by_arrival` the place in the order of arrival. A
    walk-in is served only when the heap is empty.

    Customer i arrives at `bases[i]` plus their offset. `planned` has a row for each planned break:
    its start, its end and how many are booked before it. A last row at infinity saves a test for
    the end of the list. An array in `optional` is empty if the day lacks that noise. The caller
    fills the arrays of waits with NaN, which stays for whoever does not come.
    """
    offsets, breaks, walk_ins, walk_in_services, walk_in_breaks, from_arrival, walk_in_waits = (
        optional
    )
    arrivals, rows = np.empty(len(times) + 1), np.empty(len(times) + 1, np.int64)
    present, free_at = np.empty(len(times), np.int64), np.empty(servers)
    for day in range(len(ends)):
        came = 0
        for i in range(len(times)):
            arrivals[came], rows[came] = bases[i] + (offsets[i, day] if len(offsets) else 0.0), i
            came += shows[i, day]
        if len(offsets):
            _sort_by_arrival(arrivals, rows, came)
        arrivals[came] = np.inf
        now = openings[day]
        for server in range(servers):
            free_at[server] = now
        arrived = waiting = walked_in = pause = 0
        pause_from = planned[0, 0] - instant
        while True:
            walk_in = np.inf
            if walked_in < len(walk_ins) and not np.isnan(walk_ins[walked_in, day]):
                walk_in = walk_ins[walked_in, day]
            server = 0
            for other in range(1, servers):
                if free_at[other] < free_at[server]:
                    server = other
            now = max(now, free_at[server])
            if not waiting:
                now = max(now, min(arrivals[arrived], walk_in))
                if now == np.inf:
                    break
            while arrivals[arrived] <= now:
                _push(present, waiting, arrived if by_arrival else rows[arrived])
                waiting, arrived = waiting + 1, arrived + 1

            if now >= pause_from:
                start, end, before = planned[pause, 0], planned[pause, 1], planned[pause, 2]
                if now >= end:
                    pause += 1
                    pause_from = planned[pause, 0] - instant
                    continue
                # Unless someone booked before the break is here by then, the servers leave.
                leave = max(start, ends[day]) + instant
                first = 0  # The earliest arrival who is booked before the break and not yet served.
                while first < came and (rows[first] >= before or waits[rows[first], day] >= 0):
                    first += 1
                if first >= arrived or arrivals[first] > leave:
                    now = end if arrivals[first] > leave else min(arrivals[first], end)
                    continue
                if by_arrival:  # In booking order, such a customer is on top already.
                    _promote(present, waiting, first)

            if waiting:
                rank = _pop(present, waiting)
                waiting, i = waiting - 1, rows[rank] if by_arrival else rank
                arrival = bases[i] + (offsets[i, day] if len(offsets) else 0.0)
                waits[i, day] = max(now - max(arrival, times[i]), 0.0)
                if len(offsets):
                    from_arrival[i, day] = now - arrival
                finish, away = now + services[i, day], breaks[i, day] if len(breaks) else 0.0
            else:
                walk_in_waits[walked_in, day] = now - walk_in
                finish = now + walk_in_services[walked_in, day]
                away = walk_in_breaks[walked_in, day] if len(walk_in_breaks) else 0.0
                walked_in += 1
            free_at[server] = finish + away
            ends[day] = max(ends[day], finish)


@subroutine
def _sort_by_arrival(arrivals: Floats, rows: Ints, size: int) -> None:
    """Sort the first `size` in place. Equal arrivals go by row."""
    for step in _SORT_STEPS:
        if step > 1 and 8 * step > size:
            continue
        for k in range(step, size):
            arrival, row, place = arrivals[k], rows[k], k
            while place >= step and (arrivals[place - step], rows[place - step]) > (arrival, row):
                arrivals[place], rows[place] = arrivals[place - step], rows[place - step]
                place -= step
            arrivals[place], rows[place] = arrival, row


@subroutine
def _push(heap: Ints, size: int, rank: int) -> None:
    """Add a rank to a heap that holds `size` of them."""
    place = size
    while place and heap[(place - 1) // 2] > rank:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = rank


@subroutine
def _promote(heap: Ints, size: int, rank: int) -> None:
    """Move a rank to the top of the heap, so that it is popped next."""
    place = 0
    while place < size - 1 and heap[place] != rank:
        place += 1
    while place:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[0] = rank


@subroutine
def _pop(heap: Ints, size: int) -> int:
    """Remove and return the top of a heap that holds `size` ranks."""
    best, last, place = heap[0], heap[size - 1], 0
    while 2 * place + 1 < size - 1:
        left = 2 * place + 1
        child = left + 1 if heap[left + 1] < heap[left] else left
        if heap[child] >= last:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return best
