"""The day as a SimPy model: customers are processes that compete for a server."""

import math
from collections.abc import Generator

import numpy as np
import simpy

from sim.draws import Draws
from sim.outcomes import Arm, Outcomes


class Day:
    """One day. Book its customers, run it, then read when each one started."""

    def __init__(self, customers: int) -> None:
        self.env = simpy.Environment()
        self.server = simpy.Resource(self.env)
        self.starts = [math.nan] * customers
        self.last_completion = 0.0

    def customer(
        self, position: int, arrival: float, service: float
    ) -> Generator[simpy.Event, None, None]:
        env = self.env
        # Every process starts at time 0, so this lands on `arrival` with no rounding.
        yield env.timeout(arrival)
        turn = self.server.request()
        yield turn
        self.starts[position] = env.now
        yield env.timeout(service)
        self.last_completion = env.now
        self.server.release(turn)


def simpy_engine(arm: Arm, draws: Draws) -> Outcomes:
    """Run each day of the draws through the event model."""
    times = arm.schedule.times.tolist()
    starts, ends = [], []
    for shows, services in zip(draws.shows.T.tolist(), draws.services.T.tolist(), strict=True):
        day = Day(len(times))
        # Events of one instant fire in the order they were made, so ties go to the lower position.
        for position, arrival in enumerate(times):
            if shows[position]:
                day.env.process(day.customer(position, arrival, services[position]))
        day.env.run()
        starts.append(day.starts)
        ends.append(max(day.last_completion, times[-1]))
    return Outcomes(np.ascontiguousarray((np.array(starts) - times).T), np.array(ends))
