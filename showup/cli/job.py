"""From the options of a command line to the objects that the library takes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import showup as su
from showup.cli.options import DayOptions, OutputOptions, ScheduleOptions
from showup.cli.output import check_destinations, deliver
from showup_model import Costs, InputError, Result, Scenario, Schedule, checks


@dataclass
class Job:
    """A scenario, its costs, the schedules given, and what was assumed on the way."""

    scenario: Scenario
    costs: Costs
    schedules: dict[str, Schedule]
    output: OutputOptions
    notes: list[str] = field(default_factory=list)

    def schedule(self) -> Schedule:
        """The one schedule given, or the optimum."""
        if len(self.schedules) > 1:
            raise InputError("this command takes one schedule; use `showup compare` for several")
        if self.schedules:
            return next(iter(self.schedules.values()))
        self.notes.append("No schedule was given, so this is the optimal one.")
        return su.optimize(self.scenario, self.costs).schedule

    def deliver(self, result: Result) -> None:
        deliver(result.noting(*self.notes), self.output)


def build_job(
    day: DayOptions, booking: ScheduleOptions, output: OutputOptions, inputs: Iterable[Path | None]
) -> Job:
    check_destinations(output, inputs)
    schedules: dict[str, Schedule] = {}
    for number, text in enumerate(booking.times or [], 1):
        name, _, times = text.rpartition("=")
        name = name or f"schedule {number}"
        if name in schedules:
            raise InputError(f"two schedules are named {checks.shown(name)}")
        schedules[name] = Schedule(number_list("--times", times))
    customers = day.customers
    if customers is None:
        if not schedules:
            raise InputError("say how many are booked with --customers, or give a schedule")
        customers = len(next(iter(schedules.values())))
    show = 1.0 if day.show is None else number_list("--show", day.show)[0]
    return Job(Scenario(customers, show, day.service), _costs(day), schedules, output)


def number_list(flag: str, text: str) -> list[float]:
    try:
        return [float(item) for item in text.strip("[], ").split(",")]
    except ValueError:
        raise InputError(
            f"{flag} must be numbers separated by commas, got {checks.shown(text)}"
        ) from None


def _costs(day: DayOptions) -> Costs:
    rates = {"waiting": day.waiting_cost, "server": day.server_cost}
    given = {name: rate for name, rate in rates.items() if rate is not None}
    if day.gamma is None:
        return Costs(**given)
    if given:
        raise InputError("--gamma sets the waiting and server costs; give it or them, not both")
    return Costs.from_gamma(day.gamma)
