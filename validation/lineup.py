"""The named schedules that a comparison is about."""

from collections.abc import Mapping
from typing import TypeAlias

from showup_model import InputError, Scenario, Schedule, checks
from showup_model.schedule import ScheduleLike, as_schedule

Schedules: TypeAlias = Mapping[str, ScheduleLike]

MAX_SCHEDULES = 50


def line_up(scenario: Scenario, schedules: Schedules) -> dict[str, Schedule]:
    if not isinstance(schedules, Mapping):
        raise InputError(f"schedules must map names to schedules, got {checks.shown(schedules)}")
    checks.count("the number of schedules", len(schedules), most=MAX_SCHEDULES)
    lineup = {}
    for name, schedule in schedules.items():
        try:
            lineup[str(name)] = as_schedule(schedule, scenario.customers)
        except InputError as error:
            raise InputError(f"schedule {checks.shown(name)}: {error}") from None
    return lineup
