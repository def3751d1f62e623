"""Schedules whose later appointments move as the day goes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.breaks import Break, as_breaks
from showup_model.completion import HidesInternals
from showup_model.errors import InputError
from showup_model.laws import Law
from showup_model.schedule import ClockLike, Schedule, ScheduleLike
from showup_model.situation import Situation


@dataclass(frozen=True, eq=False)
class GapTable:
    """A policy as a table: how long after the current appointment to book the next one.

    `gaps` has three axes: the appointment just reached, the number of customers present, and how
    long the current visit has run. That last is in multiples of `step`, and its last entry stands
    for all longer times. Each person beyond the table's rows adds `per_person` to the gap. The
    table was made for visits of this `law`, on a grid that leaves this `error` in a mean time.
    """

    gaps: Floats
    step: float
    per_person: float
    law: Law
    error: float = 0.0

    def gap(self, customer: int, present: int, age: float) -> float:
        _, rows, ages = self.gaps.shape
        row, column = min(present, rows - 1), int(min(age / self.step + 0.5, ages - 1))
        return float(self.gaps[customer, row, column]) + (present - row) * self.per_person

    def __call__(self, situation: Situation) -> Floats:
        """The times so far, then the next one. Those after it stay infinite until their turn."""
        times, customer = situation.times.copy(), situation.settled
        age = situation.in_service_for or 0.0
        times[customer] = situation.now + self.gap(customer - 1, len(situation.present), age)
        return times


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Policy(Schedule, HidesInternals):
    """A schedule, and a function that may move its later appointments during the day.

    It goes wherever a schedule goes in `simulate`, `compare`, `stress`, `trace` and `validate`.
    Waits run from the time that a customer was last given. A function runs in the SimPy model.

    Parameters
    ----------
    times
        The appointments as they are first given.
    replan
        A function from a `Situation` to all the appointment times, in the same order.
    every
        The time between calls, from the opening on. By default it is called at each appointment
        time, once it is known who came.
    notice
        Appointments due within this time must stay, and none may be moved to sooner than that.
    start, show, mean_service, order, breaks
        As for `Schedule`.

    Examples
    --------
    >>> import numpy as np
    >>> import showup as su
    >>> def push_back(situation):
    ...     later = np.arange(3) >= situation.settled
    ...     return situation.times + 10 * later * (len(situation.present) > 1)
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> su.trace(day, su.Policy([0, 10, 20], push_back)).booked.tolist()
    [0.0, 10.0, 30.0]
    """

    replan: Callable[[Situation], ArrayLike]
    every: float | None
    notice: float
    _internal: ClassVar[tuple[str, ...]] = ("describe", "from_gaps", "latest_booking", "table")

    def __init__(
        self,
        times: ScheduleLike,
        replan: Callable[[Situation], ArrayLike],
        *,
        every: float | None = None,
        notice: float = 0.0,
        start: ClockLike | None = None,
        show: ArrayLike | None = None,
        mean_service: ArrayLike | None = None,
        order: ArrayLike | None = None,
        breaks: Iterable[Break] = (),
    ) -> None:
        given = {"start": start, "show": show, "mean_service": mean_service, "order": order}
        first = as_schedule(times).opening_at(start)
        given = {k: getattr(first, k) if value is None else value for k, value in given.items()}
        super().__init__(first.times, **given, breaks=as_breaks(breaks) or first.breaks)  # type: ignore[arg-type]
        if not callable(replan):
            raise InputError(
                f"replan must be a function of a Situation, got {checks.shown(replan)}"
            )
        vars(self).update(
            replan=replan,
            every=None if every is None else checks.positive("every", every),
            notice=checks.non_negative("notice", notice),
        )
        if self.table and (len(self.table.gaps) != len(self) - 1 or self.every or self.notice):
            raise InputError("a table of gaps is for its own number of customers, and no notice")

    @property
    def table(self) -> GapTable | None:
        """The table of gaps, if this is the best policy. The compiled engine can run a table."""
        return self.replan if isinstance(self.replan, GapTable) else None

    def describe(self) -> str:
        """What the policy does, as words to follow "This schedule"."""
        if self.table:
            return (
                "gives each appointment only when the one before it is due. Its listed times, from "
                "which moves are counted, are those of the best fixed schedule."
            )
        when = "at each appointment" if self.every is None else f"every {self.every:g}"
        notice = f"a notice of {self.notice:g}" if self.notice else "no notice"
        return f"may move appointments {when}, with {notice}. Its listed times are the first given."

    @property
    def latest_booking(self) -> float:
        """The latest that it can book. That is infinite, unless it re-plans with a last booking."""
        return max(getattr(self.replan, "latest_booking", math.inf), float(self.times[-1]))

    def to_dict(self) -> dict[str, Any]:
        """The first times as for a `Schedule`, with the policy's name and settings."""
        name = (
            "best" if self.table else getattr(self.replan, "__name__", type(self.replan).__name__)
        )
        policy = {"name": name, "every": self.every, "notice": self.notice}
        return super().to_dict() | {"policy": policy}

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), id(self.replan), self.every, self.notice

    def __repr__(self) -> str:
        settings = self.to_dict()["policy"]
        return (
            f"Policy({super().__repr__()}, {settings['name']}, every={self.every}, "
            f"notice={self.notice:g})"
        )


def is_a_function(schedule: Schedule) -> bool:
    """Whether it is a policy that only the SimPy model can run."""
    return isinstance(schedule, Policy) and schedule.table is None


def held_by(given: Any) -> Any:
    """The policy or schedule that a result holds, such as an optimum's. Anything else is kept."""
    if not (hasattr(given, "to_frame") and hasattr(given, "notes") and hasattr(given, "schedule")):
        return given
    if given.schedule is None:
        raise InputError(f"this {type(given).__name__} found no schedule; print it to see why")
    return getattr(given, "policy", given.schedule)


def refuse_a_policy(given: object) -> None:
    """For a task that takes fixed times. The result of `best_policy` is refused too."""
    if isinstance(held_by(given), Policy):
        raise InputError(
            "this takes fixed times, and not a policy; a policy goes in simulate, compare, stress, "
            "trace and validate"
        )


def as_schedule(given: object) -> Schedule:
    """A schedule or a policy, from times or from a result that holds one."""
    if isinstance(given, Schedule):
        return given
    if isinstance(held := held_by(given), Schedule):
        return held
    if callable(given):
        raise InputError("a function needs its first times too: pass su.Policy(times, function)")
    if isinstance(given, str):
        raise InputError(
            f"times must be a flat list of numbers, got {checks.shown(given)}; "
            "su.rule(name, scenario) gives the times of a rule"
        )
    return Schedule(given)  # type: ignore[arg-type]
