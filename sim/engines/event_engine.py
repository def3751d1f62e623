"""The engine that runs drawn days through the SimPy model, one by one."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from showup_model import InputError, checks
from showup_model.arrays import Floats, Ints
from sim.engines.behaviour import Behaviour, Visitor
from sim.engines.event_model import SimulatedDay
from sim.engines.event_policy import Desk
from sim.outcomes import Arm, Bookings, Outcomes
from sim.sampling.draws import Draws


def simpy_engine(arm: Arm, draws: Draws, behaviour: Behaviour | None = None) -> Outcomes:
    """Run a batch of drawn days through the SimPy model, one day at a time.

    This is what `engine="simpy"` runs, and what runs a `Behaviour`. Without a behaviour it gives
    the same outcomes as `compiled_engine`, up to rounding, but far more slowly. It can run any
    `Policy`.

    Parameters
    ----------
    arm
        The scenario and the schedule.
    draws
        The days to run. Arrays for the customers have shape (customers, days). Without `seeds`, a
        behaviour's `rng` differs from call to call.
    behaviour
        An instance of a `Behaviour`. None means the standard model.

    Returns
    -------
    Outcomes
        With `waits` of shape (customers, days), `ends` of shape (days,), `services` and `away`. It
        has `from_arrival` and `walk_in_waits` where the draws have offsets and walk-ins, and
        `bookings` under a policy. A behaviour adds `gave_up`, `servers` and any `marks`.

    Raises
    ------
    InputError
        If an array of the draws has the wrong shape, or a hook or a policy returns what it may not.

    Examples
    --------
    One day, on which three come at once and each needs 15 minutes.

    >>> import numpy as np
    >>> import showup as su
    >>> arm = su.Arm(su.Scenario(3), su.Schedule([0, 0, 0]))
    >>> draws = su.Draws(shows=np.ones((3, 1), bool), services=np.full((3, 1), 15.0))
    >>> su.simpy_engine(arm, draws).waits[:, 0].tolist()
    [0.0, 15.0, 30.0]
    >>> class LastFirst(su.Behaviour):
    ...     def next_visitor(self, waiting):
    ...         return waiting[-1]
    >>> su.simpy_engine(arm, draws, LastFirst()).waits[:, 0].tolist()
    [30.0, 15.0, 0.0]
    """
    draws.check_shapes(len(arm.schedule))
    booked, hooks = arm.scenario.customers, behaviour or Behaviour()
    due, arrivals = _due_and_arrivals(arm, draws)
    services, breaks = draws.everyones_services, draws.everyones_breaks
    facts = np.stack((due, arrivals, services, 0 * services if breaks is None else breaks)).T
    in_order = np.argsort(arrivals, axis=0, kind="stable")  # NaN, for a no-show, sorts last.
    ranks, came = _ranks(in_order, booked, arm.scenario.queue), ~np.isnan(arrivals)

    record, ends = np.empty((3, *arrivals.shape)), np.empty(draws.days)
    servers = np.full(arrivals.shape, np.nan)
    marks: dict[str, Floats] = defaultdict(lambda: np.full(arrivals.shape, np.nan))
    bookings = Bookings(*np.empty((4, *draws.shows.shape))) if arm.policy else None
    if bookings:
        offsets = 0.0 if draws.offsets is None else draws.offsets.T
        facts[:, :booked, 1] = np.where(draws.shows.T, offsets, np.nan)
    for d, count in enumerate(came.sum(axis=0).tolist()):
        rows = facts[d].tolist()
        visitors = [Visitor(r, r >= booked, *rows[r]) for r in in_order[:count, d].tolist()]
        seed = None if draws.seeds is None else int(draws.seeds[d])
        day = SimulatedDay(arm, hooks, ranks[:, d].tolist(), seed)
        opening = 0.0 if draws.openings is None else float(draws.openings[d])
        if bookings:
            desk, visitors = (
                Desk(arm, facts[d, :booked, 1:], opening),
                [v for v in visitors if v.walk_in],
            )
            ends[d] = day.run(visitors, opening, desk)
            visitors += desk.visitors
            kept = desk.times, desk.arrivals, desk.moves, desk.moved_by
            for array, column in zip(bookings, kept, strict=True):
                array[:, d] = column
        else:
            ends[d] = day.run(visitors, opening)
        record[:, :, d] = day.called, day.services, day.away
        for visitor in visitors if behaviour else ():
            servers[visitor.customer, d] = visitor.server
            for name, value in visitor.marks.items():
                marks[name][visitor.customer, d] = _mark(name, value)

    if bookings:
        due = np.vstack((bookings.due, due[booked:]))
        arrivals = np.vstack((bookings.arrivals, arrivals[booked:]))
    called, served_for, away = record
    from_arrival = called - arrivals
    return Outcomes(
        waits=np.maximum(called - np.maximum(arrivals, due), 0.0)[:booked],
        ends=np.maximum(ends, arm.earliest_end_after(due[booked - 1])),
        from_arrival=None if draws.offsets is None else from_arrival[:booked],
        walk_in_waits=None if draws.walk_in_arrivals is None else from_arrival[booked:],
        services=served_for,
        away=away,
        gave_up=came & np.isnan(servers) if behaviour else None,
        servers=servers if behaviour else None,
        marks=dict(marks) or None,
        bookings=bookings,
    )


def _due_and_arrivals(arm: Arm, draws: Draws) -> tuple[Floats, Floats]:
    """A row for each booked customer, then each walk-in. An arrival is NaN if nobody comes."""
    due = np.broadcast_to(arm.schedule.times[:, None], draws.shows.shape)
    if (arrivals := arm.tied_arrivals(draws.offsets)) is None:
        arrivals = due if draws.offsets is None else due + draws.offsets
    arrivals = np.where(draws.shows, arrivals, np.nan)
    if draws.walk_in_arrivals is None:
        return due, arrivals
    walk_ins = draws.walk_in_arrivals * arm.walk_in_window
    return np.vstack((due, walk_ins)), np.vstack((arrivals, walk_ins))


def _ranks(in_order: Ints, booked: int, queue: str) -> Ints:
    """Each row's rank in the queue, lowest first: the booked by the queue rule, then walk-ins."""
    rows = np.broadcast_to(np.arange(len(in_order))[:, None], in_order.shape)
    if queue == "appointment":
        return rows
    return np.where(rows < booked, np.argsort(in_order, axis=0), len(rows) + rows)


def _mark(name: object, value: object) -> float:
    if not isinstance(name, str):
        raise InputError(f"a mark's name must be text, got {checks.shown(name)}")
    if isinstance(value, bool | np.bool_) or (isinstance(value, float) and value != value):
        return float(value)
    return checks.finite(f"mark {checks.shown(name)}", value)
