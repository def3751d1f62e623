"""How many customers can be booked, within limits on the mean wait and on running over."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from analytic.optimization.problem import Problem
from showup.planning.resizing import resized, room_for
from showup.planning.scoring import Scorer
from showup.planning.sessions import Session, sessions_of, shared_out
from showup_model import Costs, InputError, Result, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.booking import booking_notes
from showup_model.notes import Code, Note
from showup_model.presentation import progress
from showup_model.presentation.display import (
    Block,
    Table,
    figure,
    fine_percent,
    percent,
    rounded_up,
)
from showup_model.presentation.result import result
from showup_model.schedule import ClockLike
from sim import Simulation
from sim.sampling.streams import RngLike, as_seed
from validation.break_overruns import Chance, break_overruns
from validation.methods import Budget
from validation.search.best_found import BestFound

# A wait of this many mean services, or an exact chance this small, is numerical error.
_NO_WAIT, _NO_CHANCE = 1e-6, 1e-12

# A family gives a session's times for some of the day's customers and a tightness, from 0 (spread
# out) to 1 (packed together).
_Family: TypeAlias = Callable[[Session, range, float], Floats]
_Counts: TypeAlias = tuple[int, ...]  # How many customers are booked in each session.


@dataclass(frozen=True)
class Attempt:
    """A schedule that keeps both limits for one number of customers, or else the last tried."""

    customers: int
    schedule: Schedule
    mean_wait: float
    overtime_probability: float
    fits: bool
    break_delay: float = 0.0
    break_overrun_probabilities: tuple[float, ...] = ()

    @property
    def break_overrun_probability(self) -> float:
        """The largest chance, for any one break, that work runs past its start."""
        return max(self.break_overrun_probabilities, default=0.0)

    @property
    def worst_chance(self) -> float:
        """The largest chance of running over, at closing time or at any one break."""
        return max(self.overtime_probability, self.break_overrun_probability)


@result
class Capacity(Result):
    """How many customers fit in a day, as `capacity` found it.

    The schedule was checked against both limits. It is not proven that one more cannot fit.

    Attributes
    ----------
    customers
        The largest number for which a schedule within both limits was found. It may be 0.
    schedule
        Their appointments, or None if nobody fits.
    attempts
        A record for each number that was tried, in rising order. It has `customers`, `schedule`,
        `mean_wait`, `overtime_probability`, `break_delay`, and whether that schedule `fits`. Its
        `break_overrun_probabilities` are the chances that work runs past the start of each break.
        `to_frame` gives a row for each, with the largest of those as `break_overrun_probability`.
    scenario
        The day with that many customers, or with one if nobody fits.
    max_wait
        The limit on the mean wait.
    max_overtime_probability
        The limit on the chance of running over, at closing time and at each break.
    slot
        The slot length that was asked for, or None.

    Examples
    --------
    >>> import showup as su
    >>> hour = su.Scenario(1, show=0.8, service=su.Exponential(10), close=60)
    >>> found = su.capacity(hour, max_wait=5, max_overtime_probability=0.2, slot=5)
    >>> found.to_frame().round(2)
       customers  mean_wait  overtime_probability   fits
    0          3       1.48                  0.08   True
    1          4       3.55                  0.14   True
    2          5       5.34                  0.23  False
    3          7       8.01                  0.59  False
    """

    scenario: Scenario
    max_wait: float
    max_overtime_probability: float
    slot: float | None
    customers: int
    schedule: Schedule | None
    attempts: tuple[Attempt, ...]

    def columns(self) -> Mapping[str, Any]:
        breaks = ["break_overrun_probability", "break_delay"] if self.scenario.breaks else []
        names = ("customers", "mean_wait", "overtime_probability", *breaks, "fits")
        return {name: [getattr(attempt, name) for attempt in self.attempts] for name in names}

    def blocks(self) -> list[Block]:
        shown = fine_percent if self.max_overtime_probability < 0.01 else percent

        def breaks(a: Attempt) -> dict[str, Any]:
            chances = ", ".join(map(shown, a.break_overrun_probabilities))
            return {"runs into a break": chances, "break delayed by": a.break_delay}

        attempts = (
            {
                "customers": a.customers,
                "mean wait": a.mean_wait,
                "runs over": shown(a.overtime_probability),
                **(breaks(a) if self.scenario.breaks else {}),
                "fits": a.fits,
            }
            for a in self.attempts
        )
        limits = (
            f"a mean wait of at most {self.max_wait:g} and a chance of running over of at most "
            f"{fine_percent(self.max_overtime_probability)}"
        )
        limits += ", at the close and at each break" if self.scenario.breaks else ""
        on_slots = "" if self.slot is None else f" on slots of {self.slot:g}"
        start = self.attempts[0].schedule.start
        blocks: list[Block] = [self.scenario.describe(start), *self.notes, Table.of_rows(attempts)]
        if self.schedule is None:
            return [*blocks, f"Not even one customer can be booked{on_slots} with {limits}."]
        times = self.schedule.clock or [
            figure(time, self.schedule.times[-1]) for time in self.schedule.times
        ]
        return [
            *blocks,
            f"Book {self.customers}, at {', '.join(times)}. That gives {limits}. No schedule was "
            f"found{on_slots} that does so for {self.customers + 1}.",
        ]


def capacity(
    scenario: Scenario,
    *,
    max_wait: float,
    max_overtime_probability: float,
    slot: float | None = None,
    start: ClockLike | None = None,
    rng: RngLike = None,
) -> Capacity:
    """Find how many customers can be booked within limits on waiting and on running over.

    Use this when you can state a standard of service, but not what waiting costs. The schedule that
    is returned keeps both limits, the breaks and the last booking time. It is not proven that one
    more customer cannot fit.

    Parameters
    ----------
    scenario
        The day, which needs a `close`. Its `customers` is replaced by each number that is tried.
        Show rates and laws that are given per customer repeat in order.
    max_wait
        The longest acceptable mean wait of those who show, in the scenario's unit of time.
    max_overtime_probability
        The largest acceptable chance that the day ends after `close`. It also holds, for each
        break, for the chance that work runs past the break's start. An exact chance below 10⁻¹²
        counts as 0.
    slot
        Book only at multiples of this time. None allows any time.
    start
        The clock time of the opening, such as "8:30". Durations are then minutes.
    rng
        The seed of any days that have to be simulated: an integer or a NumPy generator. None draws
        a new one.

    Returns
    -------
    Capacity
        The number of `customers`, their `schedule`, and the numbers that were tried.

    Raises
    ------
    InputError
        If the day has to be simulated, and the limit on the chance is too small for that to show.

    See Also
    --------
    overbook : The number that earns the most, if you can put a price on a visit.

    Notes
    -----
    The number is found by bisection. For each number, the search tries equal gaps of various
    lengths, and then the optimal schedules for a range of overtime costs. Under a late start, the
    equal gaps may also begin after the opening. With breaks, each session between them gets times
    of its own, and one more customer is then tried in each session in turn. Where figures are
    simulated, a limit must hold at the top of the figure's 95% interval.

    Examples
    --------
    >>> import showup as su
    >>> hour = su.Scenario(1, show=0.8, service=su.Exponential(10), close=60)
    >>> found = su.capacity(hour, max_wait=5, max_overtime_probability=0.2, slot=5, start="9:00")
    >>> found.customers, found.schedule.clock
    (4, ['09:00', '09:10', '09:20', '09:30'])
    """
    if (close := checks.instance("scenario", scenario, Scenario).close) is None:
        raise InputError("the chance of running over needs a closing time; give close")
    request = Problem.checked(scenario, None, slot=slot, start=start)
    seed = as_seed(rng)
    search = _Search(
        scenario,
        max_wait=checks.non_negative("max_wait", max_wait),
        max_chance=checks.fraction("max_overtime_probability", max_overtime_probability, zero=True),
        sessions=sessions_of(scenario, close, request.slot),
        slot=request.slot,
        start=request.start,
        guide=Scorer(seed, Budget.GUIDE),
        judge=Scorer(seed, Budget.ONE_OF_MANY),
    )

    attempts: dict[int, Attempt] = {}
    fits, too_many, guess = 0, checks.MAX_CUSTOMERS + 1, max(1, math.floor(room_for(scenario)))
    with progress.task("Trying numbers of customers") as advance:
        while too_many - fits > 1:
            attempts[guess] = search.attempt(shared_out(guess, search.sessions))
            fits, too_many = (guess, too_many) if attempts[guess].fits else (fits, guess)
            guess = min(2 * fits + 1, (fits + too_many) // 2) if fits else too_many // 2
            advance(1)
        while fits < checks.MAX_CUSTOMERS:
            attempts[fits + 1] = search.one_more(attempts.get(fits))
            if not attempts[fits + 1].fits:
                break
            fits += 1
            advance(1)
    late = booking_notes(scenario, attempts[fits].schedule) if fits else ()
    return Capacity(
        scenario=resized(scenario, max(fits, 1)),
        max_wait=search.max_wait,
        max_overtime_probability=search.max_chance,
        slot=search.slot,
        customers=fits,
        schedule=attempts[fits].schedule if fits else None,
        attempts=tuple(attempts[n] for n in sorted(attempts)),
        notes=(*late, *search.notes()),
    )


class _Checked(NamedTuple):
    """An attempt, and whether it keeps the limit on waiting, and that at each break and the end."""

    attempt: Attempt
    keeps_wait: bool
    keeps_times: list[bool]


@dataclass(frozen=True)
class _Search:
    """Looks for a schedule that keeps both limits, for one number of customers at a time.

    The quick `guide` scores the schedules of a bisection, and the more careful `judge` scores the
    one that it ends on. `models` collects the simpler models that were searched in place of the
    day, and `tried` the attempt for each way of sharing customers among the sessions.
    """

    scenario: Scenario
    max_wait: float
    max_chance: float
    sessions: list[Session]
    slot: float | None
    start: float | None
    guide: Scorer
    judge: Scorer
    models: dict[str, None] = field(default_factory=dict)
    tried: dict[_Counts, Attempt] = field(default_factory=dict)

    def notes(self) -> list[Note]:
        notes = self.judge.notes()
        if self.guide.simulated and not notes:
            notes.append(
                Note(
                    Code.SIMULATED_SEARCH,
                    f"The figures are exact, but days simulated with seed {self.guide.seed} guided "
                    "the search.",
                )
            )
        return notes + [
            Note(Code.SIMPLER_MODEL, f"Some schedules tried were optimised for {model}.")
            for model in self.models
        ]

    def attempt(self, counts: _Counts) -> Attempt:
        """A schedule with so many customers in each session, within the limits if one is found."""
        if counts not in self.tried:
            self.tried[counts] = self._searched(counts)
        return self.tried[counts]

    def one_more(self, found: Attempt | None) -> Attempt:
        """The best attempt with one more customer, in any session, than `found` has."""
        nobody = (0,) * len(self.sessions)
        counts = next((counts for counts, each in self.tried.items() if each is found), nobody)
        grown = (tuple(n + (i == k) for i, n in enumerate(counts)) for k in range(len(counts)))
        return min(map(self.attempt, grown), key=self._shortfall)

    def _searched(self, counts: _Counts) -> Attempt:
        scenario = resized(self.scenario, sum(counts))
        booked = [
            (session, range(stop - count, stop))
            for session, count, stop in zip(self.sessions, counts, accumulate(counts), strict=True)
            if count
        ]

        def equal(first: float, session: Session, customers: range, tightness: float) -> Floats:
            return session.equal_gaps(len(customers), tightness, first)

        @cache
        def optimal(session: Session, customers: range, tightness: float) -> Floats:
            alone = session.alone(scenario.select(customers))
            costs = Costs(server=0, overtime=2.0 ** (18 * tightness - 7))
            best = BestFound.within(
                Budget.ONE_OF_MANY_SEARCHES, alone, costs, slot=self.slot, tolerance=0.1
            )
            if best.model:
                self.models[best.model] = None
            return session.opens + best.optimum.schedule.times

        families: list[tuple[_Family, int]] = [
            (partial(equal, first), 18) for first in self._first_times()
        ]
        families.append((optimal, 9))
        misses = []
        for family, halvings in families:
            if (found := self._balanced(scenario, booked, family, halvings)) is None:
                continue
            if found.fits and (found := self._judged(scenario, found)).fits:
                return found
            misses.append(found)
        return self._judged(scenario, min(reversed(misses), key=self._shortfall))

    def _shortfall(self, a: Attempt) -> tuple[bool, float, float]:
        return not a.fits, max(a.mean_wait, self.max_wait), a.worst_chance

    def _first_times(self) -> list[float]:
        """Where equal spacings begin: at the opening, or else about when a late server starts."""
        late = self.scenario.noise.late_start
        later = [late.mean, late.mean + late.sd] if late else []
        return [0.0, *sorted({time for time in later if 0 < time < (self.scenario.close or 0)})]

    def _balanced(
        self,
        scenario: Scenario,
        booked: Sequence[tuple[Session, range]],
        family: _Family,
        halvings: int,
    ) -> Attempt | None:
        """Tighter times wait more and run over less, so bisect each session between the limits.

        While the wait is too long, the sessions that end in time are loosened. While it is not, the
        others are tightened.
        """
        # A session answers for every break, and the close, up to the next session with bookings.
        firsts = [0, *(session.number for session, _ in booked[1:])]
        loose, tight, found = np.zeros(len(booked)), np.ones(len(booked)), None
        while True:
            undecided = tight - loose > 2.0**-halvings
            tightness = np.where(undecided, (loose + tight) / 2, tight)
            times = [family(*part, t) for part, t in zip(booked, tightness.tolist(), strict=True)]
            too_loose = ~np.array(
                [session.allows(t[-1]) for (session, _), t in zip(booked, times, strict=True)]
            )
            too_tight = np.zeros_like(too_loose)
            if not too_loose.any():
                schedule = Schedule(np.concatenate(times), start=self.start)
                found, keeps_wait, keeps_times = self._checked(scenario, schedule, self.guide)
                in_time = np.logical_and.reduceat(keeps_times, firsts)
                too_loose, too_tight = ~in_time & keeps_wait, in_time & (not keeps_wait)
            # If nothing is left to move, both limits are kept, or no tightness can keep both.
            if not (undecided & (too_loose | too_tight)).any():
                return found
            loose, tight = (
                np.where(too_loose, tightness, loose),
                np.where(too_tight, tightness, tight),
            )

    def _judged(self, scenario: Scenario, found: Attempt) -> Attempt:
        """Score the attempt again with more time, since the guide may have had to simulate."""
        return self._checked(scenario, found.schedule, self.judge).attempt

    def _checked(self, scenario: Scenario, schedule: Schedule, scorer: Scorer) -> _Checked:
        day = scorer.score(scenario, schedule, needs="overtime_probability")
        wait, top, breaks = day.mean_wait, day.overtime_probability, break_overruns(day)
        if isinstance(day, Simulation):  # The limits must hold at the top of the intervals.
            wait, top = (day.interval(m)[1] for m in ("mean_wait", "overtime_probability"))
        keeps_wait = bool(wait <= max(self.max_wait, _NO_WAIT * scenario.mean_service))
        chances = [*breaks, Chance(day.overtime_probability, top)]
        keeps_times = [self._keeps(chance, scorer) for chance in chances]
        attempt = Attempt(
            customers=scenario.customers,
            schedule=schedule,
            mean_wait=day.mean_wait,
            overtime_probability=day.overtime_probability,
            fits=keeps_wait and all(keeps_times),
            break_delay=day.break_delay if scenario.breaks else 0.0,
            break_overrun_probabilities=tuple(each.value for each in breaks),
        )
        return _Checked(attempt, keeps_wait, keeps_times)

    def _keeps(self, chance: Chance, scorer: Scorer) -> bool:
        if chance.top <= max(self.max_chance, _NO_CHANCE):
            return True
        # No simulated day ran over. That may guide the search, but cannot settle it either way.
        if chance.value == 0 and scorer is self.judge:
            raise InputError(
                f"this day is simulated, which cannot show a chance as small as {self.max_chance:g}"
                f"; give a max_overtime_probability of at least {rounded_up(chance.top)}"
            )
        return chance.value == 0
