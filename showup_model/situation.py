"""How a day stands at one moment, as far as the front desk can see."""

from __future__ import annotations

from dataclasses import dataclass

from showup_model.arrays import Floats


@dataclass(frozen=True)
class Situation:
    """What a `Policy` is shown when it may move appointments.

    Attributes
    ----------
    now
        The time since the opening.
    times
        Every appointment as it stands, in booking order.
    settled
        How many of them are in the past: their time has come, or they or a later one have arrived.
    present
        The booking positions of those who are here, counted from 0: first anyone in service, then
        those who wait, in turn. Walk-ins are numbered on from the last position.
    in_service_for
        How long the current visit has run, or None if there is none. With several servers, it is
        the one that began first.
    waiting
        How many of those present are not in service.
    opened
        False while the server is yet to come.

    Examples
    --------
    >>> import showup as su
    >>> def report(situation: su.Situation):
    ...     print(situation.now, situation.waiting, situation.in_service_for)
    ...     return situation.times
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> _ = su.trace(day, su.Policy([0, 10, 40], report))
    0.0 1 None
    10.0 1 10.0
    """

    now: float
    times: Floats
    settled: int
    present: tuple[int, ...]
    in_service_for: float | None
    waiting: int
    opened: bool = True


@dataclass(frozen=True)
class DeskReport(Situation):
    """A `Situation` with what else `reschedule` can be told.

    `ages` has how long each visit under way has run, in the order of `present`. `overdue` has the
    booking positions of those who are due and have not come, or is None if that is not known.
    """

    ages: tuple[float, ...] = ()
    overdue: tuple[int, ...] | None = None
