"""The `showup` command and its subcommands. Each one's docstring is its `--help`."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import showup
from showup.cli import (
    log_commands,
    planning_commands,
    rescheduling_commands,
    research_commands,
    schedule_commands,
)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show typer the fields of each dataclass parameter, and hand the command the dataclass."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> Any:
        from showup import progress_bars

        built = {
            name: group(
                **{field: values.pop(field) for field in inspect.signature(group).parameters}
            )
            for name, group in groups.items()
        }
        with progress_bars():
            return command(**values, **built)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"showup {showup.__version__}")
        raise typer.Exit


@app.callback(
    epilog="Exit status: 0 done or agree, 1 disagree, 2 bad input or a failed write, "
    "3 inconclusive or a failed cell, 70 a fault of ours, 130 interrupted."
)
def _showup(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Appointment schedules with no-shows: exact waits, simulation, and tests that they agree."""


def _help(command: Callable[..., object]) -> str:
    """The docstring with each paragraph of prose on one line, so that it wraps to the terminal."""
    paragraphs = (inspect.getdoc(command) or "").split("\n\n")
    return "\n\n".join(p if p.startswith("Example:") else p.replace("\n", " ") for p in paragraphs)


def _without_chatter(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command, with nothing but its result on standard output."""

    @functools.wraps(command)
    def run(**values: Any) -> Any:
        from showup_model.presentation import chatter  # It loads numpy, which `--help` must not.

        with chatter.on_stderr():
            return command(**values)

    return run


for _command in (
    schedule_commands.validate,
    schedule_commands.evaluate,
    schedule_commands.simulate,
    schedule_commands.compare,
    schedule_commands.stress,
    planning_commands.optimize,
    planning_commands.tradeoff,
    planning_commands.capacity,
    planning_commands.overbook,
    planning_commands.no_shows,
    rescheduling_commands.best_policy,
    rescheduling_commands.reschedule,
    log_commands.fit,
    log_commands.backtest,
    research_commands.reproduce,
    research_commands.sweep,
):
    app.command(help=_help(_command))(_without_chatter(with_option_groups(_command)))
