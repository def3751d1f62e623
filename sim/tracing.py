"""One simulated day, customer by customer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from showup_model import Result, Scenario, Schedule, checks
from showup_model.arrays import Bools, Floats
from showup_model.booking import book
from showup_model.clock import time_text
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from showup_model.schedule import ScheduleLike
from sim.engines import EngineLike, chosen_engine
from sim.outcomes import Arm
from sim.run import draws_of_days
from sim.streams import RngLike, as_seed
from sim.visits import Visits


@result
class Trace(Result):
    """Who was booked, came, started and left when. Walk-ins come last, with NaN for `booked`.

    One who `gave_up` came and left, but never started.
    """

    scenario: Scenario
    schedule: Schedule
    seed: int
    day: int
    booked: Floats
    came: Bools
    gave_up: Bools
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
            **({"gave_up": self.gave_up} if self.gave_up.any() else {}),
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
    scenario: Scenario,
    schedule: ScheduleLike,
    *,
    rng: RngLike = None,
    day: int = 0,
    engine: EngineLike = "simpy",
) -> Trace:
    """Follow one day through an engine: the day that `simulate` runs as number `day`."""
    scenario, schedule = book(scenario, schedule)
    seed, day, chosen = as_seed(rng), checks.count("day", day, least=0), chosen_engine(engine)
    arm = Arm(scenario, schedule)
    draws = draws_of_days(arm, seed, chosen, day)
    outcomes, caveats = chosen.run(arm, draws)
    visits = Visits(arm, draws, outcomes)
    walk_ins = visits.walk_ins
    walked_in = walk_ins.came[0]

    def everyone(name: str) -> Any:
        return np.append(getattr(visits, name)[0], getattr(walk_ins, name)[0, walked_in])

    return Trace(
        scenario=scenario,
        schedule=schedule,
        seed=seed,
        day=day,
        booked=np.append(schedule.times, np.full(walked_in.sum(), np.nan)),
        came=everyone("came"),
        gave_up=everyone("gave_up"),
        arrived=everyone("arrived"),
        started=everyone("started"),
        left=everyone("left"),
        waits=everyone("waits"),
        end=float(visits.end[0]),
        notes=chosen.notes(caveats),
    )
