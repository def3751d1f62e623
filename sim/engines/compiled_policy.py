"""The compiled engine for a policy that is a table, such as the best policy.

At each appointment time, the table gives the gap to the next one, from the number of people present
and how long the current service has lasted.
"""

import numpy as np

from showup_model.arrays import Bools, Floats
from showup_model.jit import kernel
from showup_model.policy import GapTable
from sim.outcomes import Arm, Bookings, Outcomes
from sim.sampling.draws import Draws


def run_table(arm: Arm, table: GapTable, draws: Draws) -> Outcomes:
    """The outcomes of these days, with each next appointment looked up in the table."""
    shape, services, away = draws.shows.shape, draws.everyones_services, draws.everyones_breaks
    due, arrivals, starts = np.empty(shape), np.empty(services.shape), np.empty(services.shape)
    if draws.walk_in_arrivals is not None:
        arrivals[shape[0] :] = draws.walk_in_arrivals * arm.walk_in_window
    ends = np.empty(draws.days)
    due[0] = arm.schedule.times[0]
    _follow_the_table(
        (table.gaps, table.step, table.per_person),
        draws.shows,
        np.zeros(shape) if draws.offsets is None else draws.offsets,
        services,
        np.zeros(services.shape) if away is None else away,
        np.zeros(draws.days) if draws.openings is None else draws.openings,
        arm.scenario.servers,
        arm.scenario.queue == "arrival",
        arm.instant,
        (due, arrivals, starts),
        ends,
    )
    from_arrival, arrivals = starts - arrivals, arrivals[: shape[0]]
    distances = np.abs(due - arm.schedule.times[:, None])
    return Outcomes(
        waits=np.maximum(starts[: shape[0]] - np.maximum(arrivals, due), 0.0),
        ends=np.maximum(ends, arm.earliest_end_after(due[-1])),
        from_arrival=None if draws.offsets is None else from_arrival[: shape[0]],
        walk_in_waits=None if draws.walk_in_arrivals is None else from_arrival[shape[0] :],
        services=services,
        away=away,
        bookings=Bookings(due, arrivals, (distances > arm.instant).astype(float), distances),
    )


@kernel
def _follow_the_table(
    table: tuple[Floats, float, float],
    shows: Bools,
    offsets: Floats,
    services: Floats,
    away: Floats,
    openings: Floats,
    servers: int,
    by_arrival: bool,
    instant: float,
    found: tuple[Floats, Floats, Floats],
    ends: Floats,
) -> None:
    """Run each day one appointment at a time, filling in `found` and `ends`.

    For each customer, start every service that begins before their appointment, count who is
    present at that time, and look up the next appointment. The first `count` entries of `unserved`
    are the rows, booked or walk-in, that have an arrival time but have not yet started.
    """
    (gaps, step, per_person), (due, arrivals, starts), booked = table, found, len(shows)
    unserved = np.empty(len(services), np.int64)
    free_at, began, finishes = np.empty(servers), np.empty(servers), np.empty(servers)
    for day in range(len(ends)):
        count, now, told = 0, openings[day], -np.inf
        free_at[:], finishes[:], ends[day] = now, -np.inf, 0.0
        for row in range(len(services)):
            starts[row, day] = np.nan
            if row >= booked and not np.isnan(arrivals[row, day]):
                unserved[count], count = row, count + 1
        for customer in range(booked):
            time = due[customer, day]
            arrivals[customer, day] = np.nan
            if shows[customer, day]:
                arrivals[customer, day] = max(time + offsets[customer, day], told)
                unserved[count], count = customer, count + 1
            until = time if customer < booked - 1 else np.inf
            while count:
                server, soonest = int(free_at.argmin()), np.inf
                for place in range(count):
                    soonest = min(soonest, arrivals[unserved[place], day])
                start = max(now, free_at[server], soonest)
                if start >= until:
                    break
                taken, best = 0, (np.inf, 0)
                for place in range(count):
                    row = unserved[place]
                    rank = arrivals[row, day] if by_arrival else 0.0
                    own = (1e300 if row >= booked else rank, row)
                    if arrivals[row, day] <= start and own < best:
                        taken, best = place, own
                row, count = unserved[taken], count - 1
                unserved[taken] = unserved[count]
                now = starts[row, day] = began[server] = start
                finishes[server] = start + services[row, day]
                free_at[server] = finishes[server] + away[row, day]
                ends[day] = max(ends[day], finishes[server])
            if customer == booked - 1:
                break
            present, age = 0, 0.0
            for place in range(count):
                present += arrivals[unserved[place], day] <= time
            for server in range(servers):
                if finishes[server] > time + instant:
                    present, age = present + 1, max(age, time - began[server])
            listed, column = (
                min(present, gaps.shape[1] - 1),
                int(min(age / step + 0.5, gaps.shape[2] - 1)),
            )
            told = time
            due[customer + 1, day] = time + (
                gaps[customer, listed, column] + (present - listed) * per_person
            )
