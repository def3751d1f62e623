"""The commands about a schedule."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import showup as su
from showup.cli.options import (
    VERDICT_STATUS,
    DayOptions,
    DecimalOption,
    EngineOption,
    OutputOptions,
    RunOptions,
    ScheduleOptions,
    option,
)

if TYPE_CHECKING:
    from showup.cli.job import Job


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
        str | None, option(metavar="compiled|simpy", help="Judge one engine. Default: both.")
    ] = None,
    observed: Annotated[
        Path | None,
        option(metavar="FILE", help="Judge these waits: a row per day, a column per customer."),
    ] = None,
    claimed: Annotated[
        str | None, option(metavar="0,0.3,...", help="Judge these mean waits against simulation.")
    ] = None,
    decimal: DecimalOption = None,
) -> int:
    """Prove statistically that the simulated and the exact waits agree."""
    from showup.cli.job import number_list
    from showup.files.observed import read_observed

    job = _job(day, booking, output, observed)
    result = su.validate(
        job.scenario,
        job.schedule(),
        job.costs,
        alpha=alpha,
        tolerance=tolerance,
        engine=engine,
        observed=None
        if observed is None
        else read_observed(observed, job.scenario, decimal=decimal),
        claimed=None if claimed is None else number_list("--claimed", claimed),
        **_simulation_arguments(run),
    )
    job.deliver(result)
    return VERDICT_STATUS[result.verdict]


def evaluate(day: DayOptions, booking: ScheduleOptions, output: OutputOptions) -> None:
    """Compute a schedule's waits and cost exactly."""
    job = _job(day, booking, output)
    job.deliver(su.evaluate(job.scenario, job.schedule(), job.costs))


def optimize(
    day: DayOptions,
    output: OutputOptions,
    spacing: Annotated[
        Literal["free", "equal"], option(help="Free gaps (the default), or one gap for all.")
    ] = "free",
) -> None:
    """Find the schedule of least cost."""
    job = _job(day, ScheduleOptions(), output)
    job.deliver(su.optimize(job.scenario, job.costs, spacing=spacing))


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
) -> None:
    """Estimate a schedule's waits and cost from simulated days."""
    job = _job(day, booking, output)
    if trace:
        job.deliver(su.trace(job.scenario, job.schedule(), rng=run.seed))
        return
    arguments = {"engine": engine, "precision": precision, **_simulation_arguments(run)}
    job.deliver(su.simulate(job.scenario, job.schedule(), job.costs, **arguments))


def compare(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    engine: EngineOption = "compiled",
) -> None:
    """Score several schedules side by side, exactly and on the same simulated days."""
    job = _job(day, booking, output)
    schedules = job.schedules or {"optimum": job.schedule()}
    arguments = _simulation_arguments(run)
    job.deliver(su.compare(job.scenario, schedules, job.costs, engine=engine, **arguments))


def no_shows(day: DayOptions, output: OutputOptions) -> None:
    """Say what no-shows cost, and what is lost by scheduling as if there were none."""
    job = _job(day, ScheduleOptions(), output)
    job.deliver(su.no_show_cost(job.scenario, job.costs))


def _job(
    day: DayOptions, booking: ScheduleOptions, output: OutputOptions, *inputs: Path | None
) -> "Job":
    from showup.cli.job import build_job

    return build_job(day, booking, output, inputs)


def _simulation_arguments(run: RunOptions) -> dict[str, Any]:
    days = {} if run.replications is None else {"replications": run.replications}
    return {"rng": run.seed, "workers": run.workers, **days}
