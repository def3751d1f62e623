"""The interface of an engine: what it is given, and what it gives back."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from showup_model import Policy, Scenario, Schedule
from showup_model.arrays import Bools, Floats
from showup_model.completion import HidesInternals
from sim.sampling.draws import Draws

_MOST_TIMES, _FLOAT_ERROR = 1_000_000, 1e-13
# Times that differ by less than this many mean services do so by rounding alone.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Arm(HidesInternals):
    """One schedule in one scenario: what an engine is asked to simulate.

    The word comes from clinical trials. `simulate` runs one arm. `compare` and `stress` run several
    on the same random numbers, and call the engine for each arm in turn.

    Parameters
    ----------
    scenario
        The day, with its customers already in booking order. An engine finds `servers`, `queue` and
        the planned `breaks` here. Everything random is in the `Draws`.
    schedule
        The appointments. `schedule.times` has shape (customers,), and counts from the opening.

    See Also
    --------
    Engine : The function that is given an arm.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(3, close=60, noise=su.Noise(walk_ins=2))
    >>> arm = su.Arm(day, su.Schedule([0, 15, 30]))
    >>> arm.schedule.times.tolist()
    [0.0, 15.0, 30.0]
    >>> arm.walk_in_window, arm.earliest_end  # A walk-in may come until closing time.
    (60.0, 60.0)
    """

    scenario: Scenario
    schedule: Schedule
    _internal: ClassVar[tuple[str, ...]] = (
        "booked_before",
        "earliest_end_after",
        "instant",
        "tied_arrivals",
    )

    @property
    def walk_in_window(self) -> float:
        """The time until which walk-ins arrive, from 0.

        The scenario's `walk_ins_until` decides it. A walk-in arrives at
        `draws.walk_in_arrivals * arm.walk_in_window`.
        """
        return self.scenario.walk_in_window(float(self.schedule.times[-1]))

    @property
    def earliest_end(self) -> float:
        """The earliest time at which the servers may leave, since nobody more can be due.

        It is the last appointment, or the end of `walk_in_window` if walk-ins come and that is
        later. In the standard model no day ends before it, even if nobody shows.
        """
        return float(self.earliest_end_after(self.schedule.times[-1]))

    def earliest_end_after(self, last: Floats) -> Floats:
        """`earliest_end` on days with these last appointments."""
        stays = self.scenario.noise.walk_ins and self.scenario.walk_ins_until == "close"
        return np.maximum(last, self.walk_in_window) if stays else last

    @property
    def policy(self) -> Policy | None:
        """The schedule if it is a `Policy`, which moves appointments during the day; else None."""
        return self.schedule if isinstance(self.schedule, Policy) else None

    @property
    def instant(self) -> float:
        """Times this close together count as the same, where it matters which comes first."""
        return ROUNDING * self.scenario.mean_service

    @cached_property
    def booked_before(self) -> list[int]:
        """For each planned break, how many are booked before it."""
        return [int(self.schedule.times.searchsorted(b.start)) for b in self.scenario.breaks]

    @cached_property
    def _ties(self) -> tuple[Floats, Floats] | None:
        """Each arrival time that discrete offsets allow, and the least time that ties with it.

        Two times tie if they differ by rounding alone. The answer is None if none do, or if there
        are too many to list.
        """
        offset, times = self.scenario.noise.offset, self.schedule.times
        if (
            offset is None
            or offset.atoms is None
            or len(offset.atoms[0]) * len(times) > _MOST_TIMES
        ):
            return None
        possible = np.unique(np.add.outer(times, offset.atoms[0]))
        apart = np.diff(possible, prepend=-np.inf) > _FLOAT_ERROR * np.abs(possible).max()
        return None if apart.all() else (possible, possible[apart][apart.cumsum() - 1])

    def tied_arrivals(self, offsets: Floats | None) -> Floats | None:
        """Arrival times in which those that differ by rounding alone are made equal.

        In floating point 1.3 − 1 is not 2.3 − 2, which would decide who came first. The answer is
        None where the plain sums of times and offsets will do.
        """
        if offsets is None or self._ties is None:
            return None
        (possible, tied), arrivals = self._ties, self.schedule.times[:, None] + offsets
        places = possible.searchsorted(arrivals).clip(max=len(possible) - 1)
        return np.where(possible[places] == arrivals, tied[places], arrivals)


def arm_of(scenario: Scenario, schedule: Schedule) -> Arm:
    """The arm of a schedule that may book the scenario's customers in another order."""
    return Arm(scenario.in_order(schedule.order), schedule)


def arms_of(scenarios: Iterable[Scenario], schedules: Iterable[Schedule]) -> list[Arm]:
    """Every schedule in the first scenario, then every schedule in the second, and so on."""
    return list(itertools.starmap(arm_of, itertools.product(scenarios, schedules)))


class Bookings(NamedTuple):
    """What a `Policy` did to the appointments, as `Outcomes.bookings` reports it.

    Each array has shape (customers, days). Only our own engines run policies, so an engine of yours
    never builds one. A measure reads the same facts from `Visits`.

    Attributes
    ----------
    due
        The time that each customer was last given.
    arrivals
        When they arrived, or NaN for a no-show.
    moves
        How many times their appointment was moved.
    moved_by
        The total length of those moves, earlier or later.

    Examples
    --------
    The first customer is still being served at time 5, so the policy puts the second off.

    >>> import numpy as np
    >>> import showup as su
    >>> def put_off(situation):
    ...     return [0, 20] if situation.now == 5 else situation.times
    >>> arm = su.Arm(su.Scenario(2), su.Policy([0, 10], put_off, every=5))
    >>> draws = su.Draws(shows=np.ones((2, 1), bool), services=np.full((2, 1), 18.0))
    >>> bookings = su.simpy_engine(arm, draws).bookings
    >>> bookings.due[:, 0].tolist(), bookings.moved_by[:, 0].tolist()
    ([0.0, 20.0], [0.0, 10.0])
    """

    due: Floats
    arrivals: Floats
    moves: Floats
    moved_by: Floats


@dataclass(frozen=True)
class Outcomes:
    """How each simulated day went, as an engine reports it.

    Like the `Draws`, each array has a row for each person and a column for each day. Below, n is
    the number of booked customers and w the number of rows in `draws.walk_in_arrivals`. Only
    `waits` and `ends` are required, unless there are planned breaks. What an engine of yours
    returns is checked, and a wrong shape or a negative time raises `InputError`.

    Parameters
    ----------
    waits
        Shape (n, days). The time from the later of appointment and arrival until service starts.
        NaN marks a no-show.
    ends
        Shape (days,). When the servers left. In the standard model that is when the last visitor
        left, and no earlier than `arm.earliest_end`.
    from_arrival
        Shape (n, days). The time from arrival until service starts. None will do if everyone is
        punctual. Otherwise None leaves starts and times from arrival unknown.
    walk_in_waits
        Shape (w, days). Each walk-in's wait, with NaN where a day has fewer. If walk-ins come,
        None leaves their wait and the idle time unknown.
    services
        Shape (n + w, days), with the walk-ins last. How long each service really took. None leaves
        idle time and departures unknown.
    gave_up
        Shape (n, days) or (n + w, days). True for one who came but left unserved, whose wait is
        then the time until they left. None means that nobody did.
    away
        Shape (n, days) or (n + w, days). How long the server was away after each service. None
        means the drawn turnover and interruptions.
    servers
        Shape (n + w, days). Which server took each person, counted from 0. None means the one who
        had been free for longest.
    marks
        Further arrays by name, in either shape of `away`, for `visits.mark(name)`.
    bookings
        What a policy did to the appointments. Only our own engines run policies.

    See Also
    --------
    Engine : A whole engine, as an example.
    Visits : The same days as a measure sees them, with a row for each day.

    Examples
    --------
    >>> import numpy as np
    >>> import showup as su
    >>> def brisk(arm, draws):  # One customer, served in half the drawn time.
    ...     services = draws.services / 2
    ...     return su.Outcomes(np.zeros_like(services), services[0], services=services)
    >>> su.simulate(su.Scenario(1), [0], engine=brisk, rng=1).idle
    0.0
    """

    waits: Floats
    ends: Floats
    from_arrival: Floats | None = None
    walk_in_waits: Floats | None = None
    services: Floats | None = None
    gave_up: Bools | None = None
    away: Floats | None = None
    servers: Floats | None = None
    marks: Mapping[str, Floats] | None = None
    bookings: Bookings | None = None


class Engine(Protocol):
    """The type of a function that turns random draws into what happened on each day.

    Any function `engine(arm, draws)` that returns `Outcomes` is an engine, and can be passed as
    `engine=`. There is nothing to subclass. To change only how people or servers behave, a
    `Behaviour` is less work.

    - `arm`, an `Arm`, holds the scenario and the appointment times.
    - `draws`, a `Draws`, holds everything random about a batch of days, such as who shows and how
      long each service takes. Its arrays have a row for each customer and a column for each day.
      They are a copy, which the engine may change.
    - The `Outcomes` have the same layout.

    An engine is called many times in a run, with up to about 4,000 days at a time. If it needs
    random numbers of its own, it should seed each day's from `draws.seeds`, so that the run's seed
    replays it. It cannot run a `Policy`.

    See Also
    --------
    compiled_engine, simpy_engine : Our two engines, which yours may call.
    validate : Tests whether an engine is the standard model.

    Examples
    --------
    This is the standard model for one server and punctual customers, on all the days at once.

    >>> import numpy as np
    >>> import showup as su
    >>> def lindley(arm, draws):
    ...     waits, free_at = np.empty(draws.shows.shape), np.zeros(draws.days)
    ...     for i, time in enumerate(arm.schedule.times):
    ...         start = np.maximum(free_at, time)
    ...         waits[i] = np.where(draws.shows[i], start - time, np.nan)
    ...         free_at = start + draws.shows[i] * draws.services[i]
    ...     return su.Outcomes(waits, ends=free_at, services=draws.services)
    >>> su.validate(su.Scenario(3, show=0.8), [0, 1, 2], engine=lindley, rng=1).verdict
    'agree'
    """

    def __call__(self, arm: Arm, draws: Draws, /) -> Outcomes:
        """Run every day of the draws, and say how each went."""
