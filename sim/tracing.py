"""One simulated day, customer by customer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from showup_model import Result, Scenario, Schedule, checks
from showup_model.arrays import Bools, Floats
from showup_model.display import Block, Table, figure
from showup_model.result import result
from showup_model.schedule import ScheduleLike, as_schedule
from sim.event_model import simpy_engine
from sim.outcomes import Arm
from sim.run import draws_of_day
from sim.streams import RngLike, as_seed


@result
class Trace(Result):
    """Who was booked, came, started and left when. A no-show's times are NaN."""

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
        return [
            self.scenario.describe(),
            *self.notes,
            Table(self.columns()),
            f"Day {self.day} of seed {self.seed} ends at {figure(self.end)}.",
        ]


def trace(
    scenario: Scenario, schedule: ScheduleLike, *, rng: RngLike = None, day: int = 0
) -> Trace:
    """Follow one day through the SimPy model: the one that `simulate` runs as number `day`."""
    checks.instance("scenario", scenario, Scenario)
    arm = Arm(scenario, as_schedule(schedule, scenario.customers))
    seed, day = as_seed(rng), checks.count("day", day, least=0)
    draws = draws_of_day(scenario, seed, day)
    outcomes = simpy_engine(arm, draws)
    times, came, waits = arm.schedule.times, draws.shows[:, 0], outcomes.waits[:, 0]
    return Trace(
        scenario=scenario,
        schedule=arm.schedule,
        seed=seed,
        day=day,
        booked=times,
        came=came,
        arrived=np.where(came, times, np.nan),
        started=times + waits,
        left=times + waits + draws.services[:, 0],
        waits=waits,
        end=float(outcomes.ends[0]),
    )
