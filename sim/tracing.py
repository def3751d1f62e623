"""One simulated day, customer by customer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np

from showup_model import Break, Policy, Result, Scenario, Schedule, checks
from showup_model.arrays import Bools, Floats
from showup_model.booking import book, booking_notes
from showup_model.clock import time_text
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from showup_model.schedule import ScheduleLike
from sim.engines.choice import EngineLike, chosen_engine
from sim.outcomes import Arm
from sim.run import draws_of_days
from sim.sampling.streams import RngLike, as_seed
from sim.visits import Visits


@result
class Trace(Result):
    """One simulated day, person by person, as `trace` returns it.

    Each array from `booked` to `waits` has an entry for each customer in booking order, and then
    for each walk-in in order of arrival. Times count from the opening. Print it for a table, or
    pass it to `plot` for a timeline.

    Attributes
    ----------
    scenario, schedule
        What was simulated.
    seed, day
        The seed of the run, and this day's number in it, from 0. Together they replay the day.
    booked
        The appointment; NaN for a walk-in. Under a policy it is the time last given.
    came
        True for each who came.
    gave_up
        True for each who came but left unserved.
    arrived, started, left
        The times of arrival, of the start of service and of leaving. All are NaN for a no-show, and
        `started` is NaN for one who gave up.
    waits
        The time from the later of appointment and arrival until service or giving up; NaN for a
        no-show.
    end
        When the servers left.
    break_delays
        For each planned break, how long after its start the servers left for it.
    moves
        For each booked customer, how many times a policy moved their appointment.

    Examples
    --------
    >>> import showup as su
    >>> day = su.trace(su.Scenario(3, service=su.Constant(15)), [0, 10, 40], rng=1)
    >>> day.to_frame()[["booked", "started", "left", "wait"]]
       booked  started  left  wait
    0     0.0      0.0  15.0   0.0
    1    10.0     15.0  30.0   5.0
    2    40.0     40.0  55.0   0.0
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
    break_delays: Floats = field(default_factory=lambda: np.empty(0))
    moves: Floats = field(default_factory=lambda: np.empty(0))

    def columns(self) -> Mapping[str, Any]:
        order, walk_ins = self.schedule.order, len(self.came) - len(self.schedule)
        moved = {
            "first booked": np.append(self.schedule.times, np.full(walk_ins, np.nan)),
            "moves": np.append(self.moves, np.zeros(walk_ins)).astype(int),
        }
        return {
            "customer": np.arange(1, len(self.came) + 1),
            **({"who": [*order, *[None] * walk_ins]} if order else {}),
            **(moved if isinstance(self.schedule, Policy) else {}),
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
            for name in columns.keys() & {"first booked", "booked", "arrived", "started", "left"}:
                columns[name] = [
                    None if np.isnan(t) else time_text(t, start) for t in columns[name]
                ]
        return [
            self.scenario.describe(start),
            *self.notes,
            Table(columns),
            *map(self._break_text, self.scenario.breaks, self.break_delays),
            f"Day {self.day} of seed {self.seed} ends at {time_text(self.end, start)}.",
        ]

    def _break_text(self, planned: Break, delay: float) -> str:
        start = self.schedule.start
        until = time_text(planned.start + delay, start)
        fate = f"begins at {until}" if delay else "begins on time"
        if delay >= planned.length:
            fate = f"is lost: the work before it lasts until {until}"
        return f"The break from {planned.describe(start)} {fate}."


def trace(
    scenario: Scenario,
    schedule: ScheduleLike,
    *,
    rng: RngLike = None,
    day: int = 0,
    engine: EngineLike = "simpy",
) -> Trace:
    """Simulate one day, and show who came, waited and left when.

    Use it to see what a scenario or a `Behaviour` does, or to look into an odd day of a run. It is
    the very day that `simulate` runs under that number, with the same seed and plain sampling.

    Parameters
    ----------
    scenario
        The customers, their service times and any noise.
    schedule
        A list of times, a `Schedule`, a `Policy`, the name of a `rule`, or a result that holds a
        schedule, such as an optimum.
    rng
        The seed, as for `simulate`. None picks one, which the result records.
    day
        Which day of that seed's run to show, counted from 0.
    engine
        As for `simulate`.

    Returns
    -------
    Trace
        The times of each customer and walk-in, and the end of the day.

    Examples
    --------
    Find the day with the latest end in a run, and replay it.

    >>> import math
    >>> import showup as su
    >>> clinic, times = su.Scenario(4, show=0.8, service=su.Exponential(13)), [0, 15, 30, 45]
    >>> ends = su.simulate(clinic, times, replications=100, rng=1, keep=True).daily_totals["end"]
    >>> worst = su.trace(clinic, times, rng=1, day=ends.idxmax())
    >>> math.isclose(worst.end, ends.max())
    True
    """
    scenario, schedule = book(scenario, schedule, policies=True)
    seed, day = as_seed(rng), checks.count("day", day, least=0)
    arm, chosen = Arm(scenario, schedule), chosen_engine(engine).for_schedules([schedule])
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
        booked=np.append(visits.due[0], np.full(walked_in.sum(), np.nan)),
        came=everyone("came"),
        gave_up=everyone("gave_up"),
        arrived=everyone("arrived"),
        started=everyone("started"),
        left=everyone("left"),
        waits=everyone("waits"),
        end=float(visits.end[0]),
        break_delays=visits.break_delays[0],
        moves=visits.moves[0],
        notes=(*booking_notes(scenario, schedule), *chosen.notes(caveats)),
    )
