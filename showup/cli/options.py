"""The options that several commands share. Those of the day are named as in a scenario file."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

option = partial(typer.Option, show_default=False)
_day = partial(option, rich_help_panel="The day")
_cost = partial(option, rich_help_panel="Costs, per unit of time")
_noise = partial(option, rich_help_panel="Noise")
_booking = partial(option, rich_help_panel="Schedule")
_moving = partial(option, rich_help_panel="Re-planning during the day")
_run = partial(option, rich_help_panel="Simulation")
_output = partial(option, rich_help_panel="Output")
reading = partial(option, rich_help_panel="Settling a file that is ambiguous")

VERDICT_STATUS = {"agree": 0, "disagree": 1, "inconclusive": 3}

Text = str | None
SeedOption = Annotated[int | None, _run(help="Replays a run. By default one is drawn and shown.")]
# So that a script can pass --seed to every command, even one that draws nothing.
UnusedSeedOption = Annotated[int | None, option(hidden=True)]
WorkersOption = Annotated[int | None, _run(help="Cores to use. Default: all.")]
EngineOption = Annotated[str, _run(metavar="compiled|simpy", help="Default compiled.")]
SchedulerOption = Annotated[Text, _run(metavar="ADDRESS", help="Run on this Dask cluster.")]
JsonOption = Annotated[bool, _output("--json", help="Print the result as JSON.")]
ReportOption = Annotated[
    Path | None, _output(metavar="FILE.html", help="Write a page for a manager.")
]
ScheduleOutOption = Annotated[
    Path | None,
    _output(metavar="FILE", help="Write every list, with your columns, as .csv or .xlsx."),
]
SheetOption = Annotated[Text, reading(metavar="NAME", help="The workbook's sheet.")]
EncodingOption = Annotated[Text, reading(metavar="NAME", help="A rarer encoding, such as cp1250.")]
DecimalOption = Annotated[Text, reading(metavar=".|,", help="The decimal mark.")]
UnitOption = Annotated[Text, reading(metavar="s|min|h", help="The unit of the durations.")]
SpacingOption = Annotated[
    Literal["free", "equal"] | None, option(help="Free gaps (the default), or one gap for all.")
]
SlotOption = Annotated[float | None, option(help="Book only at multiples of this.")]
OrderOption = Annotated[
    Literal["given", "best"] | None,
    option(help="Keep the customers' order (the default), or choose it with the times."),
]
LimitOption = Annotated[
    list[str] | None,
    option(
        metavar="MEASURE=VALUE",
        help="An upper limit, such as waits=8 or overtime_probability=10%. Repeat for several.",
    ),
]
NoLimitsOption = Annotated[
    bool, option("--no-limits", help="Set aside the limits in the scenario file.")
]
TimeLimitOption = Annotated[float, option(help="Seconds that a search may take. Default 60.")]
ToleranceOption = Annotated[
    float, option(help="Largest numerical error, in mean services. Default 0.0001.")
]


@dataclass(frozen=True)
class ModelOptions:
    """The options that decide how long the customers of a given schedule wait."""

    scenario: Annotated[
        Path | None, _day(metavar="FILE.toml", help="A scenario file. Flags override its settings.")
    ] = None
    show: Annotated[
        Text,
        _day(
            metavar="P[,P...]",
            help="The chance of showing up: one for all, or one per customer. Default 1.",
        ),
    ] = None
    service: Annotated[
        list[str] | None,
        _day(
            metavar="LAW",
            help="The law of a visit's length, such as lognormal:mean=13,sd=5. Repeat it to give "
            "one per customer. Default exponential:mean=1.",
        ),
    ] = None
    start: Annotated[
        Text, _day(metavar="8:30", help="The opening on the clock. Durations are then minutes.")
    ] = None
    breaks: Annotated[
        list[str] | None,
        _day(
            "--break",
            metavar="12:00-13:00",
            help="A planned break. Repeat for several. They add to the template's breaks; "
            "--break none removes those.",
        ),
    ] = None
    servers: Annotated[int | None, _day(help="Servers who share the queue. Default 1.")] = None
    queue: Annotated[
        Text, _day(metavar="RULE", help="Serve by appointment (the default) or by arrival.")
    ] = None
    offset: Annotated[
        Text,
        _noise(metavar="LAW", help="Arrival minus appointment, such as normal:mean=-10,sd=10."),
    ] = None
    late_start: Annotated[Text, _noise(metavar="LAW", help="How late the servers begin.")] = None
    walk_ins: Annotated[
        float | None, _noise(help="The expected number of unbooked customers a day.")
    ] = None
    walk_ins_until: Annotated[
        Text,
        _noise(metavar="WHEN", help="Until close (the default) or last_appointment."),
    ] = None
    turnover: Annotated[
        Text, _noise(metavar="LAW", help="The time that a server needs after each service.")
    ] = None
    interruptions: Annotated[
        Text, _noise(metavar="P,LAW", help="The chance of one after each service, and its length.")
    ] = None
    show_correlation: Annotated[
        float | None,
        _noise(help="The correlation between two customers' showing up, from 0 to below 1."),
    ] = None
    pace: Annotated[Text, _noise(metavar="LAW", help="A daily factor on all service times.")] = None


@dataclass(frozen=True)
class DayOptions(ModelOptions):
    log: Annotated[
        list[str] | None,
        _day(
            metavar="FILE|none",
            help="The visit log that gives the figures a check and a range. Default: the one that "
            "the scenario was fitted to.",
        ),
    ] = None
    customers: Annotated[
        int | None, _day(help="How many are booked. Not needed with a schedule.")
    ] = None
    close: Annotated[
        Text, _day(metavar="TIME", help="When overtime begins: from the opening, or on the clock.")
    ] = None
    last_booking: Annotated[
        Text,
        _day(
            metavar="TIME|none",
            help="The latest time that may be booked. When improving a template, the default is "
            "just before --close, or the template's last appointment if that is later.",
        ),
    ] = None
    threshold: Annotated[
        float | None, _day(help="A wait above this is long. Default: the mean service.")
    ] = None
    gamma: Annotated[
        float | None, _cost(help="Server cost GAMMA and waiting cost 1 - GAMMA, in (0, 1].")
    ] = None
    waiting_cost: Annotated[
        Text,
        _cost(
            metavar="C[,C...]",
            help="The cost of a customer's waiting: one for all, one per customer, or by type "
            "as in New=3,Return=1. Default 1.",
        ),
    ] = None
    squared_wait: Annotated[
        float | None, _cost(help="A cost on the square of each wait. Default 0.")
    ] = None
    server_cost: Annotated[float | None, _cost(help="The cost of a server's time. Default 1.")] = (
        None
    )
    overtime_cost: Annotated[
        float | None,
        _cost(help="The extra cost of time past closing, and of delaying a break. Default 0."),
    ] = None


@dataclass(frozen=True)
class ScheduleOptions:
    times: Annotated[
        list[str] | None,
        _booking(metavar="[NAME=]0,1,2", help="Appointment times. Repeat to compare."),
    ] = None
    schedule: Annotated[
        list[str] | None,
        _booking(
            metavar="[NAME=]FILE|RULE",
            help="A CSV, xlsx or iCalendar file, or a rule: equal, equal-corrected, bailey-welch, "
            "blocks-of-K, best-equal, optimal, best-policy. Repeat to compare. "
            "With no schedule, the optimal one is used.",
        ),
    ] = None
    only_list: Annotated[
        Text,
        _booking(
            "--list",
            metavar="NAME",
            help="Keep one doctor's or room's list. By default each is planned, with totals.",
        ),
    ] = None
    pool: Annotated[
        bool, _booking("--pool", help="Put all lists in one queue, with a server for each.")
    ] = False
    time_column: Annotated[Text, reading(metavar="NAME", help="The column of times.")] = None
    count_column: Annotated[
        Text, reading(metavar="NAME", help="The column of bookings per slot, or none.")
    ] = None
    show_column: Annotated[
        Text, reading(metavar="NAME", help="The column of show rates, or none.")
    ] = None
    duration_column: Annotated[
        Text, reading(metavar="NAME", help="The column of mean durations, or none.")
    ] = None
    type_column: Annotated[
        Text, reading(metavar="NAME", help="The column of visit types, or none.")
    ] = None
    order_column: Annotated[
        Text,
        reading(
            metavar="NAME", help="The column that numbers the scenario's customers from 0, or none."
        ),
    ] = None
    list_column: Annotated[
        Text,
        reading(
            metavar="NAME",
            help="The column of doctors or rooms, or none. Say each if every doctor or room "
            "has a column.",
        ),
    ] = None
    status_column: Annotated[
        Text, reading(metavar="NAME", help="The column of statuses, or none.")
    ] = None
    patient_column: Annotated[
        Text,
        reading(
            metavar="NAME", help="The column of who is booked. With none, every row is booked."
        ),
    ] = None
    overbook_column: Annotated[
        Text, reading(metavar="NAME", help="The column of extra bookings in a slot, or none.")
    ] = None
    as_booking: Annotated[
        list[str] | None,
        reading(metavar="TEXT", help="Read this text as one booking. Repeat for several."),
    ] = None
    as_free: Annotated[
        list[str] | None,
        reading(metavar="TEXT", help="Read this text as a free slot. Repeat for several."),
    ] = None
    as_break: Annotated[
        list[str] | None,
        reading(metavar="TEXT", help="Read this text as a break. Repeat for several."),
    ] = None
    time_format: Annotated[
        Text,
        reading(
            metavar="FORMAT", help="How times are written: minutes, clock, hours or day-fraction."
        ),
    ] = None
    date: Annotated[Text, reading(metavar="TEXT", help="Keep the rows of this date.")] = None
    sheet: SheetOption = None
    encoding: EncodingOption = None
    decimal: DecimalOption = None
    unit: UnitOption = None


@dataclass(frozen=True)
class ReplanOptions:
    replan_every: Annotated[
        float | None,
        _moving(metavar="TIME", help="Re-plan the first schedule this often during the day."),
    ] = None
    notice: Annotated[
        float | None,
        _moving(help="Appointments due within this time stay, and no other moves into it."),
    ] = None
    replan_slot: Annotated[
        float | None, _moving(metavar="SLOT", help="Move only to multiples of this.")
    ] = None
    no_earlier: Annotated[bool, _moving("--no-earlier", help="Move nobody earlier.")] = False

    def arguments(self) -> dict[str, Any] | None:
        """These options as the keywords of `replanning`, if that is asked for."""
        if self.replan_every is None:
            return None
        when = {"every": self.replan_every, "notice": self.notice or 0.0}
        return when | {"slot": self.replan_slot, "earlier": not self.no_earlier}


@dataclass(frozen=True)
class RunOptions:
    seed: SeedOption = None
    replications: Annotated[
        int | None, _run("--replications", "--days", help="Days to simulate.")
    ] = None
    workers: WorkersOption = None
    sampling: Annotated[
        Text,
        _run(
            metavar="plain|sobol",
            help="Default plain. Sobol's evenly spread days give narrower intervals; validate "
            "refuses them.",
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        """The options that were given, as the library's keywords. Each list has its own seed."""
        return {name: x for name, x in vars(self).items() if x is not None and name != "seed"}


@dataclass(frozen=True)
class OutputOptions:
    json: JsonOption = False
    plot: Annotated[
        Path | None, _output(metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
    ] = None
