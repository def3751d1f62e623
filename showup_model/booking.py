"""Checks that a scenario, its schedules and its costs belong together."""

from collections.abc import Mapping
from dataclasses import replace

from showup_model import checks
from showup_model.costs import Costs
from showup_model.errors import InputError
from showup_model.laws import Constant
from showup_model.scenario import UNSTATED_SERVICE, Scenario
from showup_model.schedule import Schedule, ScheduleLike

_DEFAULT_COSTS = Costs()


def costs_for(scenario: Scenario, costs: Costs | None) -> Costs:
    """The given costs, or the default ones."""
    checks.instance("scenario", scenario, Scenario)
    costs = _DEFAULT_COSTS if costs is None else checks.instance("costs", costs, Costs)
    if costs.overtime and scenario.close is None:
        raise InputError(f"overtime cost is {costs.overtime:g}, but the scenario has no close")
    return costs


def threshold_for(scenario: Scenario, threshold: float | None) -> float:
    """A wait above this counts as long. By default it is one mean service."""
    return (
        scenario.mean_service if threshold is None else checks.non_negative("threshold", threshold)
    )


def book(scenario: Scenario, schedule: ScheduleLike) -> tuple[Scenario, Schedule]:
    """Check a schedule against a scenario, and move its per-customer columns into the scenario."""
    checks.instance("scenario", scenario, Scenario)
    schedule = schedule if isinstance(schedule, Schedule) else Schedule(schedule)
    if len(schedule) != scenario.customers:
        raise InputError(
            f"customers is {scenario.customers}, but the schedule has {len(schedule)} times"
        )
    require_minutes(scenario, schedule.start)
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
    return scenario, Schedule(schedule.times, start=schedule.start)


def book_all(
    scenario: Scenario, schedules: Mapping[str, ScheduleLike]
) -> tuple[Scenario, dict[str, Schedule]]:
    """`book` several schedules for one day, which opens with the earliest of them."""
    booked: dict[str, Schedule] = {}
    columns: dict[str, object] = {}
    for name, schedule in schedules.items():
        for column in ("show", "mean_service"):
            values = getattr(schedule, column, None) if isinstance(schedule, Schedule) else None
            if values is not None and columns.setdefault(column, values) != values:
                raise InputError(
                    f"schedule {checks.shown(name)} has other {column} values than one before it; "
                    "schedules are compared on the same customers"
                )
        try:
            scenario, booked[name] = book(scenario, schedule)
        except InputError as error:
            raise InputError(f"schedule {checks.shown(name)}: {error}") from None
    start = min((s.start for s in booked.values() if s.start is not None), default=None)
    return scenario, {name: schedule.opening_at(start) for name, schedule in booked.items()}


def require_minutes(scenario: Scenario, start: float | None) -> None:
    if start is not None and scenario.service is UNSTATED_SERVICE:
        raise InputError(
            "clock times need a service law in minutes, such as --service lognormal:mean=13,sd=5; "
            "the default has a mean of 1"
        )
