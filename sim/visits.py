"""What happened to everyone on some simulated days. Every measure is computed from this."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from showup_model import InputError, Scenario, Schedule
from showup_model.arrays import Bools, Floats, read_only
from showup_model.completion import HidesInternals
from sim.break_times import departures, punctual_departures
from sim.outcomes import Arm, Outcomes
from sim.sampling.draws import Draws


class _Rows(NamedTuple):
    """The arrays of the booked customers, or of the walk-ins, with a column per day.

    `place` picks this group's rows out of an array that has the booked and then the walk-ins.
    """

    place: slice
    due: Floats
    waits: Floats
    from_arrival: Floats
    offsets: Floats | float
    drawn_services: Floats
    drawn_breaks: Floats | None


class Visitors(HidesInternals):
    """What happened to one group of people on a batch of simulated days.

    You meet it as `visits.walk_ins`, and as the base class of `Visits`, whose group is the booked
    customers. You never build one.

    Every array has shape (days, people), and times count from the opening. For walk-ins, the
    columns are in order of arrival, and there are enough for the busiest day of the batch. A day
    with fewer has NaN, or False, in the rest. Without walk-ins there are no columns.

    Parameters
    ----------
    outcomes
        What the engine reported.
    rows
        This group's part of the draws and the outcomes.
    whole
        For walk-ins, the `Visits` that they belong to.

    Examples
    --------
    >>> import showup as su
    >>> def walk_ins_seen(visits):
    ...     return visits.walk_ins.served.sum(axis=1)
    >>> day = su.Scenario(3, close=4, noise=su.Noise(walk_ins=2))
    >>> round(su.simulate(day, [0, 1, 2], measures={"seen": walk_ins_seen}, rng=1).seen, 1)
    2.0
    """

    _internal: ClassVar[tuple[str, ...]] = ("waits_and_services",)

    def __init__(self, outcomes: Outcomes, rows: _Rows, whole: Visits | None = None) -> None:
        self._outcomes, self._rows, self._whole = outcomes, rows, whole

    @property
    def due(self) -> Floats:
        """The time of each appointment, as last given. A walk-in is due on arrival."""
        return np.broadcast_to(self._rows.due, self._rows.waits.shape).T

    @property
    def waits(self) -> Floats:
        """The time from the later of appointment and arrival until service or giving up.

        It is NaN for a no-show.
        """
        return read_only(self._rows.waits.T)

    @property
    def from_arrival(self) -> Floats:
        """The time from arrival until service or giving up; NaN for a no-show."""
        return read_only(self._rows.from_arrival.T)

    @property
    def came(self) -> Bools:
        """True for each who came. They were then either served or gave up."""
        return ~np.isnan(self.waits)

    @property
    def gave_up(self) -> Bools:
        """True for each who came but left unserved."""
        return self.came & self._reported(self._outcomes.gave_up, np.False_).T

    @property
    def served(self) -> Bools:
        """True for each who was served."""
        return self.came & ~self.gave_up

    @property
    def arrived(self) -> Floats:
        """The time of arrival; NaN for a no-show."""
        return np.where(self.came, (self._rows.due + self._rows.offsets).T, np.nan)

    @property
    def started(self) -> Floats:
        """The time at which service started; NaN for one who was not served."""
        return self._if_served(self.arrived + self.from_arrival)

    @property
    def services(self) -> Floats:
        """How long the service took; NaN for one who was not served."""
        return self._if_served(self.waits_and_services()[1].T)

    @property
    def left(self) -> Floats:
        """The time of leaving, after service or on giving up; NaN for a no-show."""
        return self.arrived + self.from_arrival + self.waits_and_services()[1].T

    @property
    def away(self) -> Floats:
        """How long the server was away after each service; NaN for one who was not served.

        The absence begins at `left`, and is counted only until the end of the day.
        """
        drawn = np.float64(0) if self._rows.drawn_breaks is None else self._rows.drawn_breaks
        rest_of_day = np.maximum(self._outcomes.ends[:, None] - self.left, 0)
        away = self._reported(self._outcomes.away, drawn).T
        return self._if_served(np.minimum(away, rest_of_day))

    @property
    def server(self) -> Floats:
        """Which server took each, counted from 0; NaN for one who was not served."""
        whole = self._whole or self
        assert isinstance(whole, Visits)
        return whole._servers()[:, self._rows.place]

    def mark(self, name: str, default: float | None = None) -> Floats:
        """Read what a `Behaviour` put under one name in each visitor's `marks`.

        Parameters
        ----------
        name
            The key in `visitor.marks`, or in `Outcomes.marks`.
        default
            The value for anyone without the mark. None gives NaN. Give a default for a mark that is
            rarely set.

        Returns
        -------
        numpy.ndarray
            Shape (days, people).

        Raises
        ------
        InputError
            If nobody in the batch has the mark and there is no default, since the name is then
            probably misspelt.
        """
        marks, missing = self._outcomes.marks or {}, np.nan if default is None else default
        if name not in marks and default is None and self.came.any():
            raise InputError(
                f"nobody has the mark {name!r}, only {sorted(marks)}; if it is rare, give a default"
            )
        values = self._reported(marks.get(name), np.full(self._rows.waits.shape, np.nan)).T
        return np.where(np.isnan(values), missing, values)

    def waits_and_services(self) -> tuple[Floats, Floats]:
        """The two arrays as the engine has them, with a column per day, for compiled code.

        The service of a no-show is not NaN here, so the caller must skip it.
        """
        services = self._reported(self._outcomes.services, self._rows.drawn_services)
        if self._outcomes.gave_up is not None:
            services = np.where(self.gave_up.T, 0.0, services)
        return self._rows.waits, services

    def _reported(self, everyone: NDArray[Any] | None, otherwise: Any) -> NDArray[Any]:
        """This group's rows of an optional array from the engine."""
        if everyone is None or len(everyone) < self._rows.place.stop:
            return otherwise
        return everyone[self._rows.place]

    def _if_served(self, values: Floats) -> Floats:
        return np.where(self.served, values, np.nan)


class Visits(Visitors):
    """What happened on a batch of simulated days. A measure of your own is a function of this.

    Pass such functions by name as `measures=`. Each is called on batches of up to about 4,000 days,
    and returns an array of shape (days,), with NaN to leave a day out. Several threads may call it
    at once, so it should change nothing outside itself.

    Arrays have a row for each day, which is the other way round from `Draws` and `Outcomes`.
    Customers are in booking order, and times count from the opening.

    - Times, of shape (days, customers): `due`, `arrived`, `started` and `left`. All but `due` are
      NaN for a no-show.
    - Durations, of the same shape: `waits`, `from_arrival`, `services` and `away`.
    - Booleans, of the same shape: `came`, `served` and `gave_up`.
    - Also of that shape: `server`, `mark(name)`, and under a policy `moves` and `moved_by`.
    - Of shape (days,): `opened` and `end`.
    - Of shape (days, breaks): `break_delays`.
    - `walk_ins` has the times, durations, booleans, servers and marks of the walk-ins.

    Build one yourself only to try a measure on days of your own making.

    Parameters
    ----------
    arm
        The scenario and the schedule.
    draws
        The random draws of the days.
    outcomes
        What an engine made of those draws.

    Attributes
    ----------
    scenario, schedule
        What was simulated. They are those of `arm`.

    Examples
    --------
    >>> import numpy as np
    >>> import showup as su
    >>> def longest(visits: su.Visits):
    ...     return np.nanmax(visits.waits, axis=1, initial=0)
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> su.simulate(day, [0, 10, 20], measures={"longest": longest}, rng=1).longest
    10.0

    One day of three customers, of whom the second does not show:

    >>> arm = su.Arm(day, su.Schedule([0, 10, 20]))
    >>> draws = su.Draws(np.array([[True], [False], [True]]), services=np.full((3, 1), 25.0))
    >>> visits = su.Visits(arm, draws, su.compiled_engine(arm, draws))
    >>> visits.started.tolist(), visits.end.tolist()
    ([[0.0, nan, 25.0]], [50.0])
    """

    _internal: ClassVar[tuple[str, ...]] = ("lacks_walk_ins",)

    def __init__(self, arm: Arm, draws: Draws, outcomes: Outcomes) -> None:
        self.scenario: Scenario = arm.scenario
        self.schedule: Schedule = arm.schedule
        self.arm, self._draws = arm, draws
        waits, from_arrival, bookings = outcomes.waits, outcomes.from_arrival, outcomes.bookings
        offsets = draws.offsets
        # A policy may move a time too late for the customer to come as early as drawn.
        if bookings and offsets is not None:
            offsets = bookings.arrivals - bookings.due
        rows = _Rows(
            place=slice(0, len(waits)),
            due=bookings.due if bookings else arm.schedule.times[:, None],
            waits=waits,
            from_arrival=waits if from_arrival is None else from_arrival,
            offsets=0.0 if from_arrival is None or offsets is None else offsets,
            drawn_services=draws.services,
            drawn_breaks=draws.breaks,
        )
        super().__init__(outcomes, rows)

    @property
    def days(self) -> int:
        """The number of days in this batch."""
        return self._draws.days

    @property
    def opened(self) -> Floats:
        """When the servers opened on each day: 0, unless there is a late start."""
        openings = self._draws.openings
        return np.zeros(self.days) if openings is None else read_only(openings.view())

    @property
    def end(self) -> Floats:
        """When the servers left on each day."""
        return read_only(self._outcomes.ends.view())

    @property
    def moves(self) -> Floats:
        """How many times a `Policy` moved each appointment; 0 under fixed times."""
        bookings = self._outcomes.bookings
        return read_only(bookings.moves.T) if bookings else np.zeros(self.waits.shape)

    @property
    def moved_by(self) -> Floats:
        """The total length of each appointment's moves, earlier or later; 0 under fixed times."""
        bookings = self._outcomes.bookings
        return read_only(bookings.moved_by.T) if bookings else np.zeros(self.waits.shape)

    @cached_property
    def break_delays(self) -> Floats:
        """How long after each planned break's start the servers left for it: (days, breaks)."""
        starts = np.array([planned.start for planned in self.scenario.breaks])
        outcomes = self._outcomes
        if outcomes.from_arrival is None and outcomes.walk_in_waits is None and not self.arm.policy:
            left = punctual_departures(self.arm, *self.waits_and_services())
        else:
            left = departures(self.arm, self, self.walk_ins)
        delays = left.T - starts
        return read_only(np.where(delays > self.arm.instant, delays, 0.0))

    @property
    def lacks_walk_ins(self) -> bool:
        """Whether walk-ins came, and the engine does not say what became of them."""
        shares = self._draws.walk_in_arrivals
        return self._outcomes.walk_in_waits is None and shares is not None and len(shares) > 0

    @property
    def walk_ins(self) -> Visitors:
        """What happened to the walk-ins, with a column for each in order of arrival."""
        draws, booked = self._draws, self.scenario.customers
        shares, services = draws.walk_in_arrivals, draws.walk_in_services
        waits = self._outcomes.walk_in_waits
        if waits is None or shares is None or services is None:
            waits = shares = services = np.empty((0, self.days))
        rows = _Rows(
            place=slice(booked, booked + len(waits)),
            due=shares * self.arm.walk_in_window,
            waits=waits,
            from_arrival=waits,
            offsets=0.0,
            drawn_services=services,
            drawn_breaks=draws.walk_in_breaks if len(waits) else None,
        )
        return Visitors(self._outcomes, rows, self)

    def _servers(self) -> Floats:
        """Who served each booked customer, then each walk-in.

        If the engine does not say, each is taken to go to the server who was free for longest.
        """
        groups = (self, self.walk_ins)
        starts = np.hstack([group.started for group in groups])
        reported = self._outcomes.servers
        if reported is not None and len(reported) == starts.shape[1]:
            return np.where(np.isnan(starts), np.nan, reported.T)
        back = np.hstack([group.left + group.away for group in groups])
        servers, days = np.full(starts.shape, np.nan), np.arange(self.days)
        free_at = np.full((self.days, self.scenario.servers), -np.inf)
        # Of those who start together, one who takes no time goes first. NaN sorts last.
        instant = self.arm.instant
        for visitor in np.lexsort((back > starts + instant, np.rint(starts / instant)), axis=1).T:
            taken = free_at.argmin(axis=1)
            servers[days, visitor], free_at[days, taken] = taken, back[days, visitor]
        unknown = (np.isnan(back) & ~np.isnan(starts)).any() and self.scenario.servers > 1
        return np.where(np.isnan(starts) | unknown, np.nan, servers)
