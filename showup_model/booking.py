"""Checks that a scenario, its schedules and its costs belong together."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from showup_model import checks
from showup_model.clock import as_clock, clock_text, time_text
from showup_model.costs import Costs
from showup_model.errors import InputError
from showup_model.laws import Constant
from showup_model.notes import Code, Note
from showup_model.policy import Policy, as_schedule, held_by, refuse_a_policy
from showup_model.scenario import UNSTATED_SERVICE, Scenario
from showup_model.schedule import ClockLike, Schedule, ScheduleLike

_DEFAULT_COSTS = Costs()


def costs_for(scenario: Scenario, costs: Costs | None) -> Costs:
    """The given costs, or the default ones."""
    checks.instance("scenario", scenario, Scenario)
    costs = _DEFAULT_COSTS if costs is None else checks.instance("costs", costs, Costs)
    if costs.overtime and scenario.close is None and not scenario.breaks:
        raise InputError(f"overtime cost is {costs.overtime:g}, but the scenario has no close")
    if isinstance(costs.waiting, tuple) and len(costs.waiting) != scenario.customers:
        raise InputError(
            f"customers is {scenario.customers}, but the waiting cost has {len(costs.waiting)} "
            "values"
        )
    for law in (*scenario.distinct_laws, *scenario.noise.laws()) if costs.squared_wait else ():
        if law.sd == math.inf:
            raise InputError(f"{law} has an infinite variance, so squared_wait would cost infinity")
    return costs


def threshold_for(scenario: Scenario, threshold: float | None) -> float:
    """A wait above this counts as long. By default it is one mean service."""
    return (
        scenario.mean_service if threshold is None else checks.non_negative("threshold", threshold)
    )


def book(
    scenario: Scenario, schedule: ScheduleLike, *, policies: bool = False
) -> tuple[Scenario, Schedule]:
    """Check a schedule against a scenario, and move its per-customer columns into the scenario.

    The scenario comes back in booking order. A policy is refused, unless the task takes `policies`.
    """
    checks.instance("scenario", scenario, Scenario)
    schedule = as_schedule(schedule)
    if isinstance(schedule, Policy):
        _check_policy(scenario, schedule, policies)
    if len(schedule) != scenario.customers:
        raise InputError(
            f"customers is {scenario.customers}, but the schedule has {len(schedule)} times"
        )
    require_minutes(scenario, schedule.start)
    if scenario.breaks:
        _refuse_bookings_in_breaks(scenario, schedule)
    elif schedule.breaks:
        raise InputError(
            f"the schedule's file has a break from {schedule.breaks[0].describe(schedule.start)}, "
            "but the scenario has none; give the scenario breaks=schedule.breaks, or take the "
            "times alone from read_lists"
        )
    scenario = scenario.in_order(schedule.order)
    if scenario.origins != schedule.order:
        schedule = replace(schedule, order=scenario.origins)
    if schedule.show is None and schedule.mean_service is None:
        return scenario, schedule
    if schedule.show is not None:
        scenario = replace(scenario, show=schedule.show)
    if schedule.mean_service is not None:  # Each law keeps its shape.
        laws = tuple(
            law.scaled(mean / law.mean) if law.mean else Constant(mean)
            for law, mean in zip(scenario.laws, schedule.mean_service, strict=True)
        )
        scenario = replace(scenario, service=laws)
    return scenario, replace(schedule, show=None, mean_service=None)


def opening_of(schedules: Iterable[object], start: ClockLike | None) -> float | None:
    """The clock time at which a day opens: `start`, or else the one that the schedules agree on.

    To take the earliest would make a schedule's figures depend on its rivals.
    """
    if start is not None:
        return as_clock("start", start)
    known = (each for each in map(held_by, schedules) if isinstance(each, Schedule))
    starts = sorted({each.start for each in known if each.start is not None})
    if len(starts) > 1:
        first, last = clock_text(starts[0]), clock_text(starts[-1])
        raise InputError(
            f"one schedule opens at {first} and another at {last}; say when the day opens, such as "
            f"with --start {first} (start= in Python)"
        )
    return starts[0] if starts else None


def book_all(
    scenario: Scenario,
    schedules: Mapping[str, ScheduleLike],
    start: ClockLike | None = None,
    *,
    policies: bool = False,
) -> tuple[Scenario, dict[str, Schedule]]:
    """`book` several schedules for one day, whose opening `opening_of` gives.

    The scenario comes back `as_listed`. Schedules whose columns list the same customers in another
    order get that `order`.
    """
    booked: dict[str, Schedule] = {}
    origins, lead = checks.instance("scenario", scenario, Scenario).origins, None
    opening = opening_of(schedules.values(), start)
    for name, given in schedules.items():
        try:
            schedule = as_schedule(given)
            if schedule.order is None and origins and len(origins) == len(schedule):
                schedule = replace(schedule, order=origins)
            if schedule.show or schedule.mean_service:
                schedule = _with_order_of(lead := lead or schedule, schedule)
            ordered, booked[name] = book(
                scenario.as_listed,
                schedule.opening_at(opening),
                policies=policies,
            )
            scenario = ordered.as_listed
        except InputError as error:
            raise InputError(f"schedule {checks.shown(name)}: {error}") from None
    return scenario.as_listed, booked


def _with_order_of(lead: Schedule, schedule: Schedule) -> Schedule:
    """The schedule, with the order that matches its rows to equal rows of the schedule `lead`."""
    shared = [c for c in ("show", "mean_service") if getattr(lead, c) and getattr(schedule, c)]
    theirs, ours = (
        list(zip(*(getattr(each, column) for column in shared), strict=True))
        for each in (lead, schedule)
    )
    if not shared:
        return schedule
    if sorted(theirs) != sorted(ours):
        raise InputError(
            f"it has other {' or '.join(shared)} values than one before it; schedules are compared "
            "on the same customers"
        )
    return replace(schedule, order=matching_order(theirs, lead.order, ours, schedule.order))


def matching_order(
    lead: Sequence[Hashable],
    lead_order: tuple[int, ...] | None,
    booked: Sequence[Hashable],
    order: tuple[int, ...] | None,
) -> tuple[int, ...] | None:
    """The order in which `booked` describes the same customers as `lead`; its own, if that does."""
    customers = dict(zip(lead_order or range(len(lead)), lead, strict=True))
    if [customers[customer] for customer in order or range(len(booked))] == list(booked):
        return order
    alike = defaultdict(list)
    for customer, row in customers.items():
        alike[row].append(customer)
    return tuple(alike[row].pop(0) for row in booked)


def _check_policy(scenario: Scenario, policy: Policy, allowed: bool) -> None:
    if not allowed:
        refuse_a_policy(policy)
    if policy.table and scenario.breaks:
        raise InputError(
            "the best policy keeps no clock, so cannot keep breaks; use replanning (--replan-every)"
        )


def _refuse_bookings_in_breaks(scenario: Scenario, schedule: Schedule) -> None:
    for planned in scenario.breaks:
        first = int(schedule.times.searchsorted(planned.start))
        if first < len(schedule) and schedule.times[first] < planned.end:
            time = time_text(schedule.times[first], schedule.start)
            raise InputError(
                f"customer {first + 1} is booked at {time}, "
                f"inside the break from {planned.describe(schedule.start)}"
            )


def booking_notes(
    scenario: Scenario, schedule: Schedule, subject: str = "This schedule"
) -> tuple[Note, ...]:
    """What a result must say first about bookings that move, or are late in the day."""
    if isinstance(schedule, Policy):
        said = [Note(Code.POLICY, f"{subject} {schedule.describe()}")]
        if caveat := getattr(schedule.replan, "caveat", None):
            said.append(Note(Code.SIMPLER_MODEL, caveat))
        if schedule.latest_booking > scenario.latest_booking:
            said.append(Note(Code.AFTER_HOURS, f"{subject} may book after the last booking time."))
        return tuple(said)
    times, notes = schedule.times, []
    if scenario.close is not None and (late := int((times >= scenario.close).sum())):
        notes.append(Note(Code.AFTER_HOURS, f"{subject} books {late} at or after closing time."))
    if scenario.last_booking is not None and (late := int((times > scenario.last_booking).sum())):
        notes.append(Note(Code.AFTER_HOURS, f"{subject} books {late} after the last booking time."))
    return tuple(notes)


def require_minutes(scenario: Scenario, start: float | None) -> None:
    if start is not None and scenario.service is UNSTATED_SERVICE:
        raise InputError(
            "clock times need a service law in minutes, such as --service lognormal:mean=13,sd=5; "
            "the default has a mean of 1"
        )
