"""The day as a SimPy model: customers are processes that compete for the servers.

SimPy hands an idle server to whoever asks first, even if a better claim arrives at the same
instant. But events of one instant fire in the order that they were made. So all arrivals are set up
before anything else happens, best claim first, and all who arrive at an instant are there for the
choice.
"""

import math
from collections.abc import Generator, Sequence

import numpy as np
import simpy
from simpy.resources.resource import Release, Request

from showup_model.arrays import Floats
from sim.draws import Draws
from sim.outcomes import Arm, Outcomes

_Process = Generator[simpy.Event, None, None]


class Day(simpy.Environment):
    """One day. Admit its visitors in order of their claim on a server, then run it."""

    def __init__(self, visitors: int, servers: int, *, overtaking: bool) -> None:
        super().__init__()
        # Without overtaking, claims come in order of arrival, and a plain queue is faster.
        self.ranked = simpy.PriorityResource(self, servers) if overtaking else None
        self.servers = self.ranked or simpy.Resource(self, servers)
        self.starts = [math.nan] * visitors
        self.last_completion = 0.0

    def visitor(self, row: int, rank: int, arrival: float, service: float, away: float) -> _Process:
        if arrival > 0:  # The process starts at time 0, so this lands on `arrival` exactly.
            yield simpy.Timeout(self, arrival)
        turn = self.ranked.request(rank) if self.ranked else Request(self.servers)
        yield turn
        self.starts[row] = now = self.now
        if now + service > self.last_completion:
            self.last_completion = now + service
        yield simpy.Timeout(self, service)
        if away:
            yield simpy.Timeout(self, away)
        Release(self.servers, turn)

    def open_late(self, opening: float) -> None:
        """Keep every server from work until the opening. Call this after admitting the visitors."""
        holds = [self.servers.request() for _ in range(int(self.servers.capacity))]

        def doors() -> _Process:
            yield simpy.Timeout(self, opening)
            for hold in holds:
                self.servers.release(hold)

        simpy.Process(self, doors())


def simpy_engine(arm: Arm, draws: Draws) -> Outcomes:
    """Run each day of the draws through the event model."""
    booked, times = arm.scenario.customers, arm.schedule.times[:, None]
    arrivals = np.where(
        draws.shows, times if draws.offsets is None else times + draws.offsets, np.nan
    )
    services = draws.services
    breaks = np.zeros_like(services) if draws.breaks is None else draws.breaks
    if draws.walk_in_arrivals is not None and draws.walk_in_services is not None:
        arrivals = np.vstack((arrivals, draws.walk_in_arrivals * arm.walk_in_window))
        services = np.vstack((services, draws.walk_in_services))
        more = draws.walk_in_breaks
        breaks = np.vstack(
            (breaks, np.zeros_like(draws.walk_in_services) if more is None else more)
        )

    overtaking = draws.offsets is not None or len(arrivals) > booked
    starts, ends = np.empty_like(arrivals), np.empty(draws.days)
    for d, day_draws in enumerate(np.stack((arrivals.T, services.T, breaks.T), axis=1)):
        day = Day(len(arrivals), arm.scenario.servers, overtaking=overtaking)
        arrival, service, away = day_draws.tolist()
        for rank, row in enumerate(_claims(arrival, booked, arm.scenario.queue)):
            simpy.Process(day, day.visitor(row, rank, arrival[row], service[row], away[row]))
        if draws.openings is not None:
            day.open_late(float(draws.openings[d]))
        day.run()
        starts[:, d], ends[d] = day.starts, day.last_completion
    return _outcomes(arm, draws, arrivals, starts, ends)


def _claims(arrivals: Sequence[float], booked: int, queue: str) -> list[int]:
    """The rows of those who come, best claim first: booked customers, then walk-ins."""
    rows = [row for row, arrival in enumerate(arrivals) if not math.isnan(arrival)]
    if queue == "arrival":
        rows.sort(key=lambda row: (row >= booked, arrivals[row]))
    return rows


def _outcomes(arm: Arm, draws: Draws, arrivals: Floats, starts: Floats, ends: Floats) -> Outcomes:
    booked = arm.scenario.customers
    due = np.maximum(arrivals[:booked], arm.schedule.times[:, None])
    from_arrival = starts - arrivals
    return Outcomes(
        waits=np.maximum(starts[:booked] - due, 0.0),
        ends=np.maximum(ends, arm.earliest_end),
        from_arrival=None if draws.offsets is None else from_arrival[:booked],
        walk_in_waits=None if draws.walk_in_arrivals is None else from_arrival[booked:],
    )
