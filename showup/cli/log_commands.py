"""The commands that read a visit log."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import showup as su
from showup.cli.options import (
    VERDICT_STATUS,
    DayOptions,
    DecimalOption,
    EncodingOption,
    ModelOptions,
    OutputOptions,
    ScheduleOptions,
    SeedOption,
    SheetOption,
    Text,
    UnitOption,
    option,
    reading,
)

_LogArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="LOG...",
        help="CSV or xlsx, zipped or not, with a row per booking. Several files are joined.",
    ),
]
_Statuses = list[str] | None


def _column(what: str) -> typer.models.OptionInfo:
    return reading(metavar="NAME", help=f"The column of {what}, or none.")


def _status(meaning: str) -> typer.models.OptionInfo:
    return reading(metavar="TEXT", help=f"A status {meaning}. Repeatable.")


@dataclass(frozen=True)
class ReadingOptions:
    """The options that say how to read a visit log."""

    by: Annotated[
        Text,
        option(
            "--by",
            "--type-column",
            metavar="NAME|RULE",
            help="The column of visit types, or a rule on one, such as New:Visit.No=1,Return.",
        ),
    ] = None
    list_name: Annotated[
        Text, option("--list", metavar="NAME", help="Keep only this doctor or room.")
    ] = None
    start_to_start: Annotated[
        bool, option("--start-to-start", help="Take each duration from one start to the next.")
    ] = False
    longest: Annotated[
        float | None, reading(metavar="MINUTES", help="Leave out longer durations, as slips.")
    ] = None
    duration_column: Annotated[Text, _column("durations")] = None
    status_column: Annotated[Text, _column("statuses")] = None
    date_column: Annotated[Text, _column("dates")] = None
    list_column: Annotated[Text, _column("doctors or rooms")] = None
    appointment_column: Annotated[Text, _column("appointment times")] = None
    arrival_column: Annotated[Text, _column("arrival times")] = None
    start_column: Annotated[Text, _column("visits' starts")] = None
    end_column: Annotated[Text, _column("visits' ends")] = None
    count_column: Annotated[Text, _column("bookings per row")] = None
    join_column: Annotated[Text, _column("keys that the files share")] = None
    attended: Annotated[_Statuses, _status("that means a visit")] = None
    no_show: Annotated[
        _Statuses, _status("that means a no-show, or blank for a booking with no start")
    ] = None
    cancelled: Annotated[_Statuses, _status("whose rows are left out")] = None
    unit: UnitOption = None
    sheet: SheetOption = None
    encoding: EncodingOption = None
    decimal: DecimalOption = None

    def arguments(self) -> dict[str, Any]:
        """The options that were given, as keywords for `fit` and `backtest`."""
        given = {
            name: value
            for name, value in vars(self).items()
            if value is not False and value not in (None, [])
        }
        return {"list" if name == "list_name" else name: value for name, value in given.items()}


def fit(
    log: _LogArgument,
    output: OutputOptions,
    how: ReadingOptions,
    out: Annotated[
        Path | None,
        option(metavar="FILE.toml", help="Write the scenario file, or update its estimates."),
    ] = None,
    law: Annotated[
        Text,
        option(
            metavar="NAME",
            help="The law to fit to the durations, such as lognormal or empirical. "
            "Default: the one that fits best.",
        ),
    ] = None,
    servers: Annotated[
        int | None, option(help="How many share each queue, if the log's visits overlap.")
    ] = None,
) -> None:
    """Estimate a scenario from a log of past visits.

    It finds the show rate, the law of the visits' durations, and any noise that the log reveals.
    --out saves them as a scenario file, which the other commands read with --scenario. The columns
    are recognised by their names, and flags settle any that are ambiguous.

    Example:
      showup fit examples/visits.csv --by Type --out clinic.toml
    """
    from showup.cli.output import check_destinations, deliver
    from showup.fitting.scenario_file import existing_text, save
    from showup.io.atomic import check_suffix
    from showup_model.notes import Code, Note

    check_destinations(output, [out], log, scenarios=[out])
    check_suffix(out, ".toml")
    if out:
        existing_text(out)  # Refuses a file of another kind.
    result = su.fit(log, law=law, servers=servers, **how.arguments())
    notes = [Note(Code.OUTPUT, "Add --out FILE.toml to save this scenario.")]
    if out:
        notes = [Note(Code.OUTPUT, f"Wrote {out.name}."), *save(result, out)]
    deliver(result.noting(*notes), output)


def backtest(
    log: _LogArgument,
    model: ModelOptions,
    output: OutputOptions,
    how: ReadingOptions,
    alpha: Annotated[
        float, option(help="Largest chance of rejecting a right model. Default 0.01.")
    ] = 0.01,
    tolerance: Annotated[
        float,
        option(
            help="How closely the wait must be confirmed to agree, as a share of that wait or of "
            "the mean service time, whichever is larger. Default 0.5."
        ),
    ] = 0.5,
    seed: SeedOption = None,
) -> int:
    """Check that a scenario predicts the waits in a log of past visits.

    It simulates the log's own bookings, and compares the simulated waits with the real ones.
    Without --scenario, it uses the scenario that is fitted to the log. The verdict is agree,
    disagree or inconclusive, and the exit status is then 0, 1 or 3.

    Example:
      showup backtest examples/two_doctors/visits.csv --by Type --seed 1
    """
    from showup.cli.flags import flag_settings
    from showup.cli.output import check_destinations, deliver

    check_destinations(output, [], [*log, model.scenario], scenarios=[model.scenario])
    flags = flag_settings(DayOptions(**vars(model)), ScheduleOptions())
    result = su.backtest(
        log,
        model.scenario,
        settings={name: value for name, value in flags.items() if value is not None},
        alpha=alpha,
        tolerance=tolerance,
        rng=seed,
        **how.arguments(),
    )
    deliver(result, output)
    return VERDICT_STATUS[result.verdict]
