"""New times for the appointments that remain, from how the day stands now."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytic.methods.choice import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimization.problem import DEFAULT_TIME_LIMIT, Problem
from analytic.optimization.rescheduling import Replanned, off_the_slots
from analytic.optimization.rest_of_day import Freedom, Outlook, RestOfDay
from showup.planning.front_desk import FrontDesk, time_now
from showup.planning.replan import Replan
from showup.rule_names import takes_rule_names
from showup_model import Costs, Scenario, checks
from showup_model.booking import book, booking_notes
from showup_model.clock import time_text
from showup_model.notes import Code, Note
from showup_model.policy import as_schedule
from showup_model.schedule import ClockLike, ScheduleLike
from sim.sampling.streams import RngLike, as_seed
from validation.search.planner import Planner

# Someone is waiting for the answer, and the search begins near it. So a search on simulated days
# gets this share of the usual number.
_SHARE_OF_DAYS = 0.25


@takes_rule_names
def reschedule(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    now: ClockLike,
    waiting: int | None = None,
    in_service_for: float | Sequence[float] | None = None,
    present: Sequence[int] | None = None,
    overdue: Sequence[int] | None = None,
    opened: bool | None = None,
    notice: float = 0.0,
    earlier: bool = True,
    slot: float | None = None,
    start: ClockLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
    replications: int | None = None,
    rng: RngLike = None,
) -> Replan:
    """Find the best times for the remaining appointments, and what they save.

    The customers keep their order, and the new times keep to breaks and the last booking. They
    are the best if they then stay fixed. The day is taken as given, with its noise and servers.
    The exact cost is searched where it can be, with a proof where it is convex. Elsewhere the days
    are simulated, and people move only if fresh days show a saving beyond chance.

    Parameters
    ----------
    scenario
        The whole day, including the customers who have already been.
    schedule
        Every appointment of the day as it stands: a `Schedule`, a list of times, a rule's name
        (see `rule`) or a result such as an optimum.
    costs
        The cost rates. None means `Costs()`, which counts waiting and the server's time alike.
    now
        The time from the opening, or on the clock as in "10:20". Appointments at or before it
        are in the past: those customers are present, gone or, with an offset, late.
    waiting
        How many wait, not counting those in service. That includes walk-ins, and anyone who came
        early. By default nobody, or as `present` says.
    in_service_for
        How long the current visit has run, or a list with a value for each busy server. None means
        that nobody is in service.
    present
        The booking positions of those who are here, from 0: those in service, in the order of
        `in_service_for`, then those who wait, in turn. Walk-ins are numbered on from the last
        position. None assumes that they are the customers whose appointments passed last.
    overdue
        With an offset, the booking positions of those who are due and have not come. The others
        who are due and not present have then left. None allows for either.
    opened
        Under a late start, whether the server has come. None assumes so if someone is in service,
        or if someone whose appointment has passed is no longer waiting.
    notice
        How much warning customers need. Appointments due within this time of `now` stay, and no
        other is moved into that period.
    earlier
        False forbids moving anyone to an earlier time.
    slot
        Move only to multiples of this, counted from the opening.
    start
        The opening on the clock, if the schedule does not have it.
    tolerance, time_limit, replications, rng
        As for `optimize`.

    Returns
    -------
    Replan
        All the times, the moves, and the cost of the rest of the day with and without them. Nobody
        moves for a saving below the numerical error or, on simulated days, below its 95% margin.

    Raises
    ------
    InputError
        For an impossible state, such as more present than were booked so far, or a visit that has
        run for longer than its law or its appointment allows.

    Examples
    --------
    At 9:22 one customer waits, and another has been in service for four minutes. The 9:30
    appointment is too near to move, but the last two move later.

    >>> import showup as su
    >>> day = su.Scenario(6, 0.8, su.Lognormal(mean=13, sd=6))
    >>> booked = su.Schedule([0, 10, 20, 30, 40, 50], start="9:00")
    >>> state = {"now": "9:22", "waiting": 1, "in_service_for": 4}
    >>> plan = su.reschedule(day, booked, **state, notice=10, slot=5)
    >>> plan.schedule.clock[3:], plan.proven
    (['09:30', '09:55', '10:05'], True)
    """
    scenario, schedule = book(scenario, as_schedule(schedule).opening_at(start))
    asked = Problem.checked(scenario, costs, slot=slot, time_limit=time_limit)
    freedom = Freedom(
        checks.non_negative("notice", notice), asked.slot, checks.flag("earlier", earlier)
    )
    planner = Planner(
        tolerance=checked_tolerance(tolerance),
        replications=None if replications is None else checks.count("replications", replications),
        rng=None if rng is None else as_seed(rng),
        share=_SHARE_OF_DAYS,
    )
    notes: list[Note] = []
    desk = FrontDesk(scenario, schedule, time_now(now, schedule.start), notes)
    situation = desk.report(waiting, in_service_for, present, overdue, opened)

    if rest := RestOfDay.of(scenario, asked.costs, situation, freedom, asked.deadline):
        found = planner.best_rest(rest)
    else:
        over = Outlook(0.0, 0.0, np.full(scenario.customers, np.nan), situation.now, 0.0)
        found = Replanned(schedule.times, over, over)
    times, before, after, gap, timed_out, why_unproven, sampled = found
    simulated = sampled._asdict() if sampled else {}
    notes[:0] = simulated.pop("notes", ())
    moved, movable = replace(schedule, times=times), len(rest.earliest) if rest else 0
    if movable and schedule.times[-1] > scenario.latest_booking:
        notes.append(
            Note(
                Code.AFTER_HOURS,
                f"The last appointment was already past the last booking time, so nobody moves to "
                f"after {time_text(schedule.times[-1], schedule.start)}.",
            )
        )
    if rest and not movable and schedule.times[-1] > situation.now + freedom.notice and slot:
        notes.append(
            Note(
                Code.OFF_THE_SLOTS,
                "No slot is left for the last appointment before the last booking time, so nobody "
                "moves. Without slots, or with a later last booking, some might gain by moving.",
            )
        )
        gap, why_unproven = None, "the last appointment has no slot"
    if movable and asked.slot and off_the_slots(schedule.times[-movable:], asked.slot).any():
        notes.append(
            Note(
                Code.OFF_THE_SLOTS,
                "Some appointments that may move are off the slots. The search is among re-plans "
                "that put them all on slots, so one that leaves some where they are may be "
                "cheaper.",
            )
        )
    return Replan(
        scenario=scenario,
        costs=asked.costs,
        schedule=moved,
        previous=schedule,
        now=situation.now,
        present=situation.present,
        in_service_for=situation.ages if len(situation.ages) > 1 else situation.in_service_for,
        overdue=situation.overdue,
        opened=situation.opened,
        notice=freedom.notice,
        slot=freedom.slot,
        earlier=freedom.earlier,
        cost=after.cost,
        cost_before=before.cost,
        waits=after.waits,
        waits_before=before.waits,
        end=after.end,
        end_before=before.end,
        overtime=after.overtime,
        overtime_before=before.overtime,
        optimality_gap=gap,
        numerical_error=max(before.error, after.error),
        timed_out=timed_out,
        notes=(*notes, *booking_notes(scenario, moved)),
        _movable=movable,
        _service_cost=before.serving,
        _why_unproven=why_unproven,
        **simulated,
    )
