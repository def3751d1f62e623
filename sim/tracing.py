"""One simulated day, customer by customer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from showup_model import Result, Scenario, Schedule, checks
from showup_model.arrays import Bools, Floats
from showup_model.booking import book
from showup_model.clock import time_text
from showup_model.display import Block, Table
from showup_model.result import result
from showup_model.schedule import ScheduleLike
from sim.event_model import simpy_engine
from sim.outcomes import Arm
from sim.run import draws_of_day
from sim.streams import RngLike, as_seed


@result
class Trace(Result):
    """Who was booked, came, started and left when. Walk-ins come last, with NaN for `booked`."""

    scenario: Scenario
    schedule: Schedule
    seed: int
    day: int
    booked: Floats
    came: Bools
    arrived: Floats
    started: Floats
    left: Floats
    waits: Floats
    end: float

    def columns(self) -> Mapping[str, Any]:
        return {
            "customer": np.arange(1, len(self.came) + 1),
            "booked": self.booked,
            "came": self.came,
            "arrived": self.arrived,
            "started": self.started,
            "left": self.left,
            "wait": self.waits,
        }

    def blocks(self) -> list[Block]:
        columns, start = dict(self.columns()), self.schedule.start
        if start is not None:
            for name in ("booked", "arrived", "started", "left"):
                columns[name] = [
                    None if np.isnan(t) else time_text(t, start) for t in columns[name]
                ]
        return [
            self.scenario.describe(start),
            *self.notes,
            Table(columns),
            f"Day {self.day} of seed {self.seed} ends at {time_text(self.end, start)}.",
        ]


def trace(
    scenario: Scenario, schedule: ScheduleLike, *, rng: RngLike = None, day: int = 0
) -> Trace:
    """Follow one day through the SimPy model: the one that `simulate` runs as number `day`."""
    scenario, schedule = book(scenario, schedule)
    arm, seed, day = Arm(scenario, schedule), as_seed(rng), checks.count("day", day, least=0)
    draws = draws_of_day(scenario, seed, day)
    outcomes = simpy_engine(arm, draws)
    offsets = 0.0 if draws.offsets is None else draws.offsets[:, 0]
    from_arrival = outcomes.waits if outcomes.from_arrival is None else outcomes.from_arrival
    arrived = np.where(draws.shows[:, 0], schedule.times + offsets, np.nan)
    visits = np.array(
        [schedule.times, arrived, from_arrival[:, 0], outcomes.waits[:, 0], draws.services[:, 0]]
    )
    if draws.walk_in_arrivals is not None and draws.walk_in_services is not None:
        assert outcomes.walk_in_waits is not None
        arrived, waits = (
            draws.walk_in_arrivals[:, 0] * arm.walk_in_window,
            outcomes.walk_in_waits[:, 0],
        )
        walk_ins = np.array(
            [np.full_like(waits, np.nan), arrived, waits, waits, draws.walk_in_services[:, 0]]
        )
        visits = np.hstack((visits, walk_ins[:, ~np.isnan(arrived)]))
    booked, arrived, until_start, waits, services = visits
    return Trace(
        scenario=scenario,
        schedule=schedule,
        seed=seed,
        day=day,
        booked=booked,
        came=~np.isnan(arrived),
        arrived=arrived,
        started=arrived + until_start,
        left=arrived + until_start + services,
        waits=waits,
        end=float(outcomes.ends[0]),
    )
