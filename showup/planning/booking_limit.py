"""How many customers can be booked, within limits on the mean wait and on running over."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import analytic
from analytic.simplification import simplified
from showup.planning.scoring import method_notes, score
from showup_model import Costs, InputError, Result, Scenario, Schedule, checks
from showup_model.booking import require_minutes
from showup_model.clock import as_clock
from showup_model.presentation import progress
from showup_model.presentation.display import Block, Table, figure, percent
from showup_model.presentation.result import result
from showup_model.schedule import ClockLike
from sim import Simulation
from sim.streams import RngLike, as_seed

# Limits of 0 are read as these, which is as finely as the figures are computed.
_NO_WAIT, _NO_CHANCE = 1e-6, 1e-3


@dataclass(frozen=True)
class Attempt:
    """A schedule that keeps both limits for one number of customers, or else the last tried."""

    customers: int
    schedule: Schedule
    mean_wait: float
    overtime_probability: float
    fits: bool


@result
class Capacity(Result):
    """The most `customers` for whom a `schedule` within both limits was found; perhaps 0."""

    scenario: Scenario
    max_wait: float
    max_overtime_probability: float
    customers: int
    schedule: Schedule | None
    attempts: tuple[Attempt, ...]

    def columns(self) -> Mapping[str, Any]:
        names = ("customers", "mean_wait", "overtime_probability", "fits")
        return {name: [getattr(attempt, name) for attempt in self.attempts] for name in names}

    def blocks(self) -> list[Block]:
        attempts = (
            {
                "customers": a.customers,
                "mean wait": a.mean_wait,
                "runs over": percent(a.overtime_probability),
                "fits": a.fits,
            }
            for a in self.attempts
        )
        limits = (
            f"a mean wait of at most {self.max_wait:g} and a chance of running over of at most "
            f"{percent(self.max_overtime_probability)}"
        )
        start = self.attempts[0].schedule.start
        blocks: list[Block] = [self.scenario.describe(start), *self.notes, Table.of_rows(attempts)]
        if self.schedule is None:
            return [*blocks, f"Not even one customer can be booked with {limits}."]
        times = self.schedule.clock or [
            figure(time, self.schedule.times[-1]) for time in self.schedule.times
        ]
        return [
            *blocks,
            f"Book {self.customers}, at {', '.join(times)}. That gives {limits}. No schedule was "
            f"found that does so for {self.customers + 1}.",
        ]


def capacity(
    scenario: Scenario,
    *,
    max_wait: float,
    max_overtime_probability: float,
    start: ClockLike | None = None,
    rng: RngLike = None,
) -> Capacity:
    """Find the most customers that fit. The scenario needs a `close`; its `customers` is replaced.

    Per-customer rates and laws repeat in order. For each number, the optima for a range of overtime
    costs and the equal spacings are searched for a schedule that keeps both limits.
    """
    if checks.instance("scenario", scenario, Scenario).close is None:
        raise InputError("the chance of running over needs a closing time; give close")
    opening = None if start is None else as_clock("start", start)
    require_minutes(scenario, opening)
    search = _Search(
        scenario,
        checks.non_negative("max_wait", max_wait),
        checks.fraction("max_overtime_probability", max_overtime_probability, zero=True),
        opening,
        as_seed(rng),
    )
    room = (scenario.close or 0) * scenario.servers * scenario.customers / scenario.expected_work
    if room > checks.MAX_CUSTOMERS / 2:
        raise InputError(
            f"the day has room for about {room:,.0f}; the limit is {checks.MAX_CUSTOMERS // 2:,}"
        )

    attempts: dict[int, Attempt] = {}
    fits, too_many, guess = 0, checks.MAX_CUSTOMERS + 1, max(1, math.floor(room))
    with progress.task("Trying numbers of customers") as advance:
        while too_many - fits > 1:
            attempts[guess] = search.attempt(guess)
            fits, too_many = (guess, too_many) if attempts[guess].fits else (fits, guess)
            guess = min(2 * fits + 1, (fits + too_many) // 2) if fits else too_many // 2
            advance(1)
    return Capacity(
        scenario=search.resized(max(fits, 1)),
        max_wait=search.max_wait,
        max_overtime_probability=search.max_chance,
        customers=fits,
        schedule=attempts[fits].schedule if fits else None,
        attempts=tuple(attempts[n] for n in sorted(attempts)),
        notes=tuple(method_notes(scenario, search.seed)),
    )


@dataclass(frozen=True)
class _Search:
    scenario: Scenario
    max_wait: float
    max_chance: float
    start: float | None
    seed: int

    def resized(self, customers: int) -> Scenario:
        return self.scenario.select([i % self.scenario.customers for i in range(customers)])

    def attempt(self, customers: int) -> Attempt:
        scenario = self.resized(customers)

        def equal(tightness: float) -> Schedule:
            gap = (1 - tightness) * (scenario.close or 0) / max(customers - 1, 1)
            return Schedule.from_gaps(np.full(customers - 1, gap))

        def optimal(tightness: float) -> Schedule:
            model = simplified(scenario, Costs(server=0, overtime=2.0 ** (18 * tightness - 7)))
            return analytic.optimize(model.scenario, model.costs, tolerance=0.1).schedule

        plain = self._balanced(scenario, equal, halvings=18)
        if plain.fits:
            return plain
        tuned = self._balanced(scenario, optimal, halvings=9)
        return min(
            tuned,
            plain,
            key=lambda a: (not a.fits, max(a.mean_wait, self.max_wait), a.overtime_probability),
        )

    def _balanced(
        self, scenario: Scenario, family: Callable[[float], Schedule], halvings: int
    ) -> Attempt:
        """Tighter schedules wait more and run over less, so bisect between the two limits."""
        loose, tight = 0.0, 1.0
        for _ in range(halvings):
            tightness = (loose + tight) / 2
            schedule = family(tightness).opening_at(self.start)
            day = score(scenario, schedule, None, self.seed)
            wait, chance = day.mean_wait, day.overtime_probability
            if isinstance(day, Simulation):  # The limits must hold at the top of the intervals.
                wait, chance = (day.interval(m)[1] for m in ("mean_wait", "overtime_probability"))
            keeps_wait = wait <= max(self.max_wait, _NO_WAIT * scenario.mean_service)
            keeps_time = chance <= max(self.max_chance, _NO_CHANCE)
            if keeps_wait == keeps_time:  # Both are kept, or no tightness can keep both.
                break
            loose, tight = (tightness, tight) if keeps_wait else (loose, tightness)
        fits = bool(keeps_wait and keeps_time)
        return Attempt(scenario.customers, schedule, day.mean_wait, day.overtime_probability, fits)
