"""The commands that help to choose a schedule."""

from pathlib import Path
from typing import Annotated

import typer

import showup as su
from showup.cli.options import (
    DayOptions,
    DecimalOption,
    OutputOptions,
    ReportOption,
    RunOptions,
    ScheduleOptions,
    ScheduleOutOption,
    SeedOption,
    SheetOption,
    SpacingOption,
    Text,
    ToleranceOption,
    UnitOption,
    option,
    reading,
)


def optimize(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    spacing: SpacingOption = "free",
    slot: Annotated[float | None, option(help="Book only at multiples of this.")] = None,
    time_limit: Annotated[float, option(help="Seconds that a search may take. Default 60.")] = 60,
    tolerance: ToleranceOption = 1e-4,
    report: ReportOption = None,
    out: ScheduleOutOption = None,
) -> None:
    """Find the schedule of least cost. One that is given is today's, to be improved on.

    It comes with a proof on one server, also under a late start, interruptions, pace and correlated
    show-ups. Otherwise it is the best found. --seed and --days matter only to what is simulated.
    """
    from showup.cli.job import Job
    from showup.planning.scoring import Scorer
    from showup_model.presentation.display import figure

    job = Job(day, booking, output, out=out, report=report)
    result = su.optimize(
        job.scenario,
        job.costs,
        spacing=spacing,
        slot=slot,
        start=job.setup.start,
        threshold=job.setup.threshold,
        tolerance=tolerance,
        time_limit=time_limit,
        **run.arguments(),
    )
    for name, entry in job.setup.schedules.items():
        scorer = Scorer(getattr(result, "seed", 0))
        today = scorer.score(job.scenario, job.resolved(entry), job.costs)
        job.notes.append(
            f"For comparison, {name!r} costs {figure(today.cost)}, with a mean wait of "
            f"{figure(today.mean_wait)}{' (both simulated)' if scorer.simulated else ''}."
        )
    job.write_schedule(result.schedule)
    job.write_report(result, result.schedule, run, slot)
    job.deliver(result)


def tradeoff(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    spacing: SpacingOption = "free",
    seed: SeedOption = None,
) -> None:
    """Trace waiting against idle time over all cost ratios, with your schedules marked."""
    from showup.cli.job import Job

    job = Job(day, booking, output)
    marked = {name: job.resolved(entry) for name, entry in job.setup.schedules.items()}
    job.deliver(su.tradeoff(job.scenario, marked, spacing=spacing, rng=seed))


def capacity(
    day: DayOptions,
    output: OutputOptions,
    max_wait: Annotated[float, option(help="The longest acceptable mean wait.")],
    max_overtime_probability: Annotated[
        float, option(help="The largest acceptable chance of running past --close.")
    ],
    out: ScheduleOutOption = None,
    seed: SeedOption = None,
) -> None:
    """Find how many customers can be booked within limits on waiting and running over."""
    from showup.cli.job import Job

    job = Job(day, ScheduleOptions(), output, out=out, fallback_customers=1)
    limits = {"max_wait": max_wait, "max_overtime_probability": max_overtime_probability}
    result = su.capacity(job.scenario, start=job.setup.start, rng=seed, **limits)
    if result.schedule is not None:
        job.scenario = result.scenario
        job.write_schedule(result.schedule)
    job.deliver(result)


def no_shows(
    day: DayOptions, booking: ScheduleOptions, output: OutputOptions, seed: SeedOption = None
) -> None:
    """Say what no-shows cost, and what is lost by scheduling as if there were none."""
    from showup.cli.job import Job

    job = Job(day, booking, output)
    if job.setup.schedules:
        job.notes.append("The schedule that was given supplies only the customers.")
    job.deliver(su.no_show_cost(job.scenario, job.costs, rng=seed))


def _column(what: str) -> typer.models.OptionInfo:
    return reading(metavar="NAME", help=f"The column of {what}.")


def fit(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="CSV or xlsx, with a row per booking.")
    ],
    output: OutputOptions,
    out: Annotated[
        Path | None, option(metavar="FILE.toml", help="Write the scenario file.")
    ] = None,
    by: Annotated[
        Text,
        option(
            "--by", "--type-column", metavar="NAME", help="Also fit each visit type in this column."
        ),
    ] = None,
    law: Annotated[
        Text, option(metavar="NAME", help="Use this family, or empirical. Default: the best fit.")
    ] = None,
    duration_column: Annotated[Text, _column("durations")] = None,
    status_column: Annotated[Text, _column("statuses")] = None,
    start_column: Annotated[Text, _column("visits' starts")] = None,
    end_column: Annotated[Text, _column("visits' ends")] = None,
    arrival_column: Annotated[Text, _column("arrival times")] = None,
    appointment_column: Annotated[Text, _column("appointment times")] = None,
    attended: Annotated[
        list[str] | None, reading(metavar="TEXT", help="A status that means a visit. Repeatable.")
    ] = None,
    no_show: Annotated[
        list[str] | None, reading(metavar="TEXT", help="A status that means a no-show. Repeatable.")
    ] = None,
    cancelled: Annotated[
        list[str] | None, reading(metavar="TEXT", help="A status to set aside. Repeatable.")
    ] = None,
    unit: UnitOption = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Turn a visit log into a scenario file."""
    from showup.cli.output import check_destinations, deliver
    from showup.files.atomic import check_suffix

    check_destinations(output, [out], [log])
    check_suffix(out, ".toml")
    result = su.fit(
        log,
        duration_column=duration_column,
        status_column=status_column,
        unit=unit,
        by=by,
        law=law,
        start_column=start_column,
        end_column=end_column,
        arrival_column=arrival_column,
        appointment_column=appointment_column,
        attended=attended or (),
        no_show=no_show or (),
        cancelled=cancelled or (),
        sheet=sheet,
        decimal=decimal,
    )
    if out:
        result.write(out)
    deliver(
        result.noting(f"Wrote {out}." if out else "Add --out FILE.toml to save this scenario."),
        output,
    )
