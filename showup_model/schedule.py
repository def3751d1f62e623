"""When each customer is booked."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from showup_model import checks
from showup_model.arrays import Floats, read_only
from showup_model.breaks import Break, as_breaks
from showup_model.clock import as_clock, clock_text
from showup_model.errors import InputError

ClockLike: TypeAlias = str | float | datetime.time


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Schedule:
    """Appointment times in booking order, measured from the opening at time 0.

    Wherever a schedule is asked for, you can also give a plain list of times, a result that holds a
    schedule (such as an `Optimum`), or the name of a `rule`. A rule needs a scenario, so `Policy`
    and `Template` take no name. `Arm`, which is for engines, takes only a `Schedule`.

    Parameters
    ----------
    times
        One for each customer. They may be equal, but may not fall.
    start
        The clock time of the opening, such as "8:30". It is held as minutes after midnight. With
        it, all durations are minutes.
    show, mean_service
        A show rate and a mean service for each booking, as a file's columns give them. They replace
        those of the scenario that the schedule is used with, and each law keeps its shape.
    order
        The scenario's customers, counted from 0, as they are booked: with `[2, 0, 1]`, customer 2
        comes first. Results stay in booking order, and so do `show` and `mean_service`.
    breaks
        The breaks that the schedule's file has. A scenario with no breaks refuses the schedule,
        since it would count their time as idle. They do not affect whether schedules are equal.

    Examples
    --------
    >>> import showup as su
    >>> booked = su.Schedule([0, 0, 15, 35], start="8:30")
    >>> booked.clock
    ['08:30', '08:30', '08:45', '09:05']
    >>> booked.gaps.tolist()
    [0.0, 15.0, 20.0]
    """

    times: Floats
    start: float | None
    show: tuple[float, ...] | None
    mean_service: tuple[float, ...] | None
    order: tuple[int, ...] | None
    breaks: tuple[Break, ...]

    def __init__(
        self,
        times: ArrayLike,
        *,
        start: ClockLike | None = None,
        show: ArrayLike | None = None,
        mean_service: ArrayLike | None = None,
        order: ArrayLike | None = None,
        breaks: Iterable[Break] = (),
    ) -> None:
        values = checks.numbers("times", times)
        checks.count("the number of appointment times", len(values), most=checks.MAX_CUSTOMERS)
        if values[0] < 0:
            raise InputError(f"times must not be negative, got {values[0]:g}")
        falls = values[1:] < values[:-1]
        if np.count_nonzero(falls):
            i = int(falls.argmax())
            raise InputError(
                f"times must not decrease, but customer {i + 2} at {values[i + 1]:.15g} "
                f"follows {values[i]:.15g}"
            )
        vars(self).update(
            times=read_only(values),
            start=None if start is None else as_clock("start", start),
            show=_column("show", show, len(values), checks.show_rate),
            mean_service=_column("mean_service", mean_service, len(values), checks.non_negative),
            order=None if order is None else checks.permutation("order", order, len(values)),
            breaks=as_breaks(breaks),
        )

    @classmethod
    def from_gaps(cls, gaps: ArrayLike, *, start: ClockLike | None = None) -> Self:
        """The schedule that begins at 0 and leaves these gaps between appointments.

        Parameters
        ----------
        gaps
            One fewer than there are customers.
        start
            The clock time of the opening.
        """
        values = checks.numbers("gaps", gaps)
        if values.min(initial=0) < 0:
            raise InputError(f"gaps must not be negative, got {values.min():g}")
        return cls(np.concatenate(([0.0], values.cumsum())), start=start)

    @property
    def gaps(self) -> Floats:
        """The time from each appointment to the next."""
        return self.times[1:] - self.times[:-1]

    @property
    def clock(self) -> list[str] | None:
        """The times on the clock, with seconds if any needs them. None without a `start`."""
        if self.start is None:
            return None
        minutes = self.start + self.times
        seconds = bool((np.rint(minutes * 60) % 60).any())
        return [clock_text(minute, seconds=seconds) for minute in minutes]

    def opening_at(self, start: ClockLike | None) -> Self:
        """A copy whose day opens at this clock time. Appointments that have clock times keep them.

        Parameters
        ----------
        start
            The clock time of the opening, such as "8:30". None changes nothing.
        """
        if start is None:
            return self
        opening = as_clock("start", start)
        shift = 0.0 if self.start is None else self.start - opening
        times = self.times + shift
        if times[0] < 0:
            first = clock_text(opening + times[0])
            raise InputError(f"start is {clock_text(opening)}, after the appointment at {first}")
        ends = [(each.start + shift, each.end + shift) for each in self.breaks]
        breaks = tuple(Break(max(first, 0), last) for first, last in ends if last > 0)
        return replace(self, times=times, start=opening, breaks=breaks)

    def to_dict(self) -> dict[str, Any]:
        """The times and gaps, and any order and clock times, in plain types."""
        form = {"times": self.times.tolist(), "gaps": self.gaps.tolist()}
        form |= {} if self.order is None else {"order": list(self.order)}
        return form if self.start is None else {**form, "start": self.start, "clock": self.clock}

    def _key(self) -> tuple[object, ...]:
        return tuple(self.times), self.start, self.show, self.mean_service, self.order

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        start = "" if self.start is None else f", start={clock_text(self.start)!r}"
        order = "" if self.order is None else f", order={list(self.order)}"
        return f"Schedule([{', '.join(f'{time:.6g}' for time in self.times)}]{start}{order})"


def _column(
    name: str, given: object, customers: int, check: Callable[[str, object], float]
) -> tuple[float, ...] | None:
    """One value for all, or one each."""
    if given is None:
        return None
    if not np.iterable(given):
        return (check(name, given),) * customers
    values = checks.numbers(name, given).tolist()
    if len(values) != customers:
        raise InputError(f"the schedule has {customers} times, but {name} has {len(values)} values")
    return tuple(check(f"{name} of customer {i}", value) for i, value in enumerate(values, 1))


class HasSchedule(Protocol):
    """A result that stands for its schedule, such as an optimum."""

    @property
    def schedule(self) -> Schedule | None: ...


ScheduleLike: TypeAlias = Schedule | HasSchedule | ArrayLike
