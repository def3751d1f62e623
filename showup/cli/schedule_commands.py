"""The commands that score schedules."""

import re
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import showup as su
from showup.cli.options import (
    VERDICT_STATUS,
    DayOptions,
    EngineOption,
    OutputOptions,
    ReportOption,
    RunOptions,
    ScheduleOptions,
    ScheduleOutOption,
    SchedulerOption,
    Text,
    ToleranceOption,
    option,
)


def validate(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    alpha: Annotated[float, option(help="Largest chance of a false alarm. Default 0.001.")] = 0.001,
    tolerance: Annotated[
        float | None,
        option(help="As a share of the larger of each wait and the mean service. Default 0.1."),
    ] = None,
    engine: Annotated[
        Text, option(metavar="compiled|simpy", help="Judge one engine. Default: both.")
    ] = None,
    observed: Annotated[
        Path | None,
        option(metavar="FILE", help="Judge these waits: a row per day, a column per customer."),
    ] = None,
    claimed: Annotated[
        Text,
        option(
            metavar="FILE|0,0.3,...",
            help="Judge the claims in a TOML, JSON or table file, or these mean waits.",
        ),
    ] = None,
    rtol: Annotated[
        float | None, option(help="Confirm each claim to this share of itself. Default 0.01.")
    ] = None,
    report: ReportOption = None,
) -> int:
    """Prove statistically that simulation agrees with the exact answer, or with your claims."""
    from showup.cli.flags import number_list
    from showup.cli.job import Job
    from showup.files.observed import read_observed

    is_list = claimed is None or re.fullmatch(r"[\s\[\]\d.,eE+-]*", claimed.replace("nan", ""))
    claims_file = None if is_list else Path(str(claimed))
    job = Job(day, booking, output, report=report, inputs=[observed, claims_file])
    reading = {"decimal": booking.decimal, "sheet": booking.sheet}
    waits = read_observed(observed, job.scenario, **reading) if observed else None
    claims: Any = None
    if claims_file:
        claims = su.read_claims(claims_file, job.scenario.customers, **reading)
    elif claimed is not None:
        claims = number_list("--claimed", claimed)
    result = su.validate(
        job.scenario,
        job.schedule(),
        job.costs,
        alpha=alpha,
        tolerance=tolerance,
        engine=engine,
        observed=waits,
        claimed=claims,
        rtol=rtol,
        threshold=job.setup.threshold,
        **run.arguments(),
    )
    job.write_report(result, None, run)
    job.deliver(result)
    return VERDICT_STATUS[result.verdict]


def evaluate(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    tolerance: ToleranceOption = 1e-4,
    out: ScheduleOutOption = None,
    seed: Annotated[
        int | None, option(hidden=True)
    ] = None,  # All commands take it; none is needed.
) -> None:
    """Compute a schedule's waits and cost exactly, under most kinds of noise too.

    A day with no exact answer is refused, with the setting that prevents it.
    """
    from showup.cli.job import Job

    job = Job(day, booking, output, out=out)
    result = su.evaluate(
        job.scenario, job.schedule(), job.costs, threshold=job.setup.threshold, tolerance=tolerance
    )
    job.write_schedule(result.schedule)
    job.deliver(result)


def simulate(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    engine: EngineOption = "compiled",
    precision: Annotated[
        float | None, option(help="Run until every mean wait is known to within this much time.")
    ] = None,
    trace: Annotated[
        bool, option("--trace", help="Show the first day of the seed, customer by customer.")
    ] = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Estimate a schedule's waits and cost from simulated days."""
    from showup.cli.job import Job

    job = Job(day, booking, output)
    if trace:
        job.deliver(su.trace(job.scenario, job.schedule(), rng=run.seed))
        return
    arguments = run.arguments(
        engine=engine,
        precision=precision,
        threshold=job.setup.threshold,
    )
    with su.dask_executor(scheduler) if scheduler else nullcontext() as executor:
        job.deliver(
            su.simulate(job.scenario, job.schedule(), job.costs, executor=executor, **arguments)
        )


def compare(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    engine: EngineOption = "compiled",
    versus: Annotated[
        list[str] | None,
        option(
            metavar="SETTING=VALUE|FILE.toml",
            help="Set another scenario beside this one, such as servers=2. Repeat for several.",
        ),
    ] = None,
    report: ReportOption = None,
    out: ScheduleOutOption = None,
) -> None:
    """Score schedules, or scenarios, side by side. A lone schedule meets the usual rules."""
    from showup.cli.job import Job

    if versus and (report or out):
        raise su.InputError("--report and --out are about one scenario, so go without --versus")
    job = Job(day, booking, output, out=out, report=report, proposes=bool(out))
    arguments = run.arguments(start=job.setup.start, threshold=job.setup.threshold)
    days = {"as given": job.scenario} | {text: job.variant(text) for text in versus or []}
    result = su.compare(
        days if versus else job.scenario,
        job.setup.schedules or None,
        job.costs,
        engine=engine,
        **arguments,
    )
    job.write_schedule(result.schedules[result.best])
    job.write_report(
        result, result.schedules[result.best], run, search=result.standing(result.best)
    )
    job.deliver(result)


def stress(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    disturbance: Annotated[
        list[str] | None,
        option(
            metavar="SETTING=VALUE",
            help="Such as late_start=20 or service_factor=1.2. Repeat for several. Default: "
            "the usual set.",
        ),
    ] = None,
    curve: Annotated[
        Text,
        option(
            metavar="NAME",
            help="Trace cost against the size of one disturbance, such as late_start.",
        ),
    ] = None,
    sizes: Annotated[Text, option(metavar="0,5,10", help="The sizes for --curve.")] = None,
    report: ReportOption = None,
) -> None:
    """Run schedules through disturbed days, and find what hurts most."""
    from showup.cli.flags import number_list, setting_of
    from showup.cli.job import Job

    if (sizes and not curve) or (curve and (disturbance or report)):
        raise su.InputError(
            "--sizes goes with --curve, and --disturbance and --report go without it"
        )
    own = {text: setting_of("--disturbance", text) for text in disturbance or []}
    job = Job(day, booking, output, report=report, disturbances=own or None, stresses=not curve)
    setup, arguments = job.setup, run.arguments(start=job.setup.start)
    if curve:
        steps = number_list("--sizes", sizes) if sizes else None
        job.deliver(
            su.stress_curve(
                job.scenario,
                setup.schedules,
                job.costs,
                disturbance=curve,
                sizes=steps,
                **arguments,
            )
        )
        return
    result = su.stress(
        job.scenario,
        setup.schedules,
        job.costs,
        disturbances=setup.disturbances,
        threshold=setup.threshold,
        **arguments,
    )
    cheapest = result.calm.ranking[0]
    job.write_report(result, result.schedules[cheapest], run, search=result.standing(cheapest))
    job.deliver(result)
