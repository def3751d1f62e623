"""The options that several commands share."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

_day = partial(typer.Option, rich_help_panel="The day", show_default=False)
_cost = partial(typer.Option, rich_help_panel="Costs, per unit of time", show_default=False)
_booking = partial(typer.Option, rich_help_panel="Schedule", show_default=False)
_run = partial(typer.Option, rich_help_panel="Simulation", show_default=False)
_output = partial(typer.Option, rich_help_panel="Output", show_default=False)
option = partial(typer.Option, show_default=False)

VERDICT_STATUS = {"agree": 0, "disagree": 1, "inconclusive": 3}

SeedOption = Annotated[int | None, _run(help="Replays a run. By default one is drawn and shown.")]
JsonOption = Annotated[bool, _output("--json", help="Print the result as JSON.")]


@dataclass(frozen=True)
class DayOptions:
    customers: Annotated[int | None, _day(help="Customers booked. A schedule implies it.")] = None
    show: Annotated[
        str | None, _day(metavar="P", help="Chance of showing up, in (0, 1]. Default 1.")
    ] = None
    service: Annotated[
        str | None, _day(metavar="LAW", help="Service law. Default exponential:mean=1.")
    ] = None
    gamma: Annotated[
        float | None, _cost(help="Server cost GAMMA and waiting cost 1 - GAMMA, in (0, 1].")
    ] = None
    waiting_cost: Annotated[float | None, _cost(help="Of a customer's wait. Default 1.")] = None
    server_cost: Annotated[float | None, _cost(help="Of the server's day. Default 1.")] = None


@dataclass(frozen=True)
class ScheduleOptions:
    times: Annotated[
        list[str] | None,
        _booking(
            metavar="[NAME=]0,1,2",
            help="Appointment times. Repeat to compare. With no schedule, the optimum is used.",
        ),
    ] = None


@dataclass(frozen=True)
class RunOptions:
    seed: SeedOption = None
    replications: Annotated[
        int | None, _run("--replications", "--days", help="Days to simulate.")
    ] = None
    workers: Annotated[int | None, _run(help="Cores to use. Default: all.")] = None


@dataclass(frozen=True)
class OutputOptions:
    json: JsonOption = False
    plot: Annotated[
        Path | None, _output(metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
    ] = None


EngineOption = Annotated[str, _run(metavar="compiled|simpy", help="Default compiled.")]
DecimalOption = Annotated[
    str | None, option(metavar=".|,", help="The decimal mark, where a file leaves it in doubt.")
]
