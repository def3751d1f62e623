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
    ReplanOptions,
    ReportOption,
    RunOptions,
    ScheduleOptions,
    ScheduleOutOption,
    SchedulerOption,
    Text,
    ToleranceOption,
    UnusedSeedOption,
    option,
)


def validate(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    replan: ReplanOptions,
    alpha: Annotated[
        float, option(help="Largest chance of disagree when all is right. Default 0.001.")
    ] = 0.001,
    tolerance: Annotated[
        float | None,
        option(
            help="How closely each wait must be confirmed to agree, as a share of that wait or of "
            "the mean service time, whichever is larger. Default 0.1. Without --days, the compiled "
            "engine is by default held to a twentieth of that."
        ),
    ] = None,
    engine: Annotated[
        Text, option(metavar="compiled|simpy", help="Test only this engine. Default: both.")
    ] = None,
    observed: Annotated[
        Path | None,
        option(metavar="FILE", help="Test these waits: a row per day, a column per customer."),
    ] = None,
    claimed: Annotated[
        Text,
        option(
            metavar="FILE|0,0.3,...",
            help="Test the claims in a TOML, JSON or table file, or these mean waits.",
        ),
    ] = None,
    rtol: Annotated[
        float | None,
        option(
            help="Let each claim be off by this share of itself. By default it must be right to "
            "its last digit."
        ),
    ] = None,
    report: ReportOption = None,
) -> int:
    """Test whether simulation agrees with the exact answer, or with your claims.

    It simulates the schedule and compares the results with the exact waits. The verdict is agree,
    disagree or inconclusive, and the exit status is then 0, 1 or 3. On a day with no exact answer,
    the two simulation engines are checked against each other.

    Use --observed to test the output of your own simulator, and --claimed to test your own formula.

    Example:
      showup validate --times 0,1,2 --show 0.8 --seed 1
    """
    from showup.cli.flags import number_list
    from showup.cli.job import Job
    from showup.cli.list_job import ListJob
    from showup.io.observed import read_observed
    from showup.tasks import Outcome
    from showup_model import checks
    from showup_model.digits import Written

    is_list = claimed is None or re.fullmatch(r"[\s\[\]\d.,eE+-]*", claimed.replace("nan", ""))
    claims_file = None if is_list else Path(str(claimed))
    options = {"tolerance": tolerance, "engine": engine, "rtol": rtol}
    files: dict[str, Any] = {"report": report, "inputs": [observed, claims_file]}
    job = Job("validate", day, booking, output, run, options, replan=replan, **files)
    if observed or claimed is not None:
        job.require_one_list("--observed" if observed else "--claimed")
    if len(job.lists) > 1:  # Split alpha, so that it bounds the chance of any false alarm.
        alpha = checks.fraction("alpha", alpha) / len(job.lists)

    def judged(one: ListJob) -> Outcome:
        reading = {"decimal": booking.decimal, "sheet": booking.sheet, "encoding": booking.encoding}
        waits = read_observed(observed, one.task.scenario, **reading) if observed else None
        claims: Any = None
        if claims_file:
            claims = su.read_claims(claims_file, one.task.scenario.customers, **reading)
        elif claimed is not None:
            claims = number_list("--claimed", claimed, Written)
        return one.task.run(alpha=alpha, observed=waits, claimed=claims)

    return VERDICT_STATUS[job.do(judged).verdict]


def evaluate(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    tolerance: ToleranceOption = 1e-4,
    out: ScheduleOutOption = None,
    seed: UnusedSeedOption = None,
) -> None:
    """Compute a schedule's waits, idle time and cost exactly, without simulation.

    It allows for any service law and most kinds of noise. If the day has no exact answer, it names
    the setting that prevents one; use simulate for such a day.

    Example:
      showup evaluate --times 0,15,30,45 --show 0.8 \\
        --service lognormal:mean=13,sd=6
    """
    from showup.cli.job import Job

    Job("evaluate", day, booking, output, RunOptions(), {"tolerance": tolerance}, out=out).do()


def simulate(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    replan: ReplanOptions,
    engine: EngineOption = "compiled",
    precision: Annotated[
        float | None, option(help="Run until every mean wait is known to within this much time.")
    ] = None,
    trace: Annotated[
        bool, option("--trace", help="Show one simulated day, customer by customer.")
    ] = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Estimate a schedule's waits, idle time and cost from simulated days.

    Each estimate comes with a 95% interval. The seed is printed, so that you can repeat the run
    with --seed.

    Example:
      showup simulate --times 0,15,30,45 --show 0.8 \\
        --service lognormal:mean=13,sd=6 --walk-ins 1 --seed 1
    """
    from showup.cli.job import Job

    if trace and run.sampling not in (None, "plain"):
        raise su.InputError("--trace shows a day of plain sampling, so go without --sampling")
    if trace:
        Job("trace", day, booking, output, run, replan=replan).do()
        return
    options = {"engine": engine, "precision": precision}
    job = Job("simulate", day, booking, output, run, options, replan=replan)
    with su.dask_executor(scheduler) if scheduler else nullcontext() as executor:
        job.do(lambda one: one.task.run(executor=executor))


def compare(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    replan: ReplanOptions,
    engine: EngineOption = "compiled",
    versus: Annotated[
        list[str] | None,
        option(
            metavar="SETTING=VALUE|FILE.toml",
            help="Another scenario to compare with: one changed setting, such as servers=2, or a "
            "scenario file. Repeat for several.",
        ),
    ] = None,
    report: ReportOption = None,
    out: ScheduleOutOption = None,
) -> None:
    """Compare schedules, or scenarios, side by side.

    Repeat --times or --schedule for each schedule. If you give only one, or none, the usual booking
    rules and the optimum are added. All are scored on the same simulated days, and exactly where
    that is possible. Use --versus to compare scenarios, such as one server with two.

    Example:
      showup compare --times today=0,15,30,45 --show 0.8 \\
        --service lognormal:mean=13,sd=6 --seed 1
    """
    from showup.cli.flags import versus_file
    from showup.cli.job import Job
    from showup.cli.list_job import ListJob
    from showup.tasks import Outcome

    if versus and (report or out):
        raise su.InputError("--report and --out are about one scenario, so go without --versus")

    def compared(one: ListJob) -> Outcome:
        days: dict[str, su.Scenario] = {}
        for number, text in enumerate(versus or [], 1):
            name = file.name if (file := versus_file(text)) else text
            days[f"{name} {number}" if name in days else name] = one.variant(text)
        return one.task.run(versus=days)

    job = Job(
        "compare",
        day,
        booking,
        output,
        run,
        {"engine": engine},
        out=out,
        report=report,
        versus=versus,
        replan=replan,
        proposes=bool(out),
    )
    job.do(compared)


def stress(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    replan: ReplanOptions,
    disturbance: Annotated[
        list[str] | None,
        option(
            metavar="SETTING=VALUE",
            help="A change to the day, such as late_start=20 or service_factor=1.2. Repeat for "
            "several. Default: a standard set.",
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
    """Find which disturbances hurt a schedule most.

    A disturbance is one change to the day, such as a late start, longer visits or walk-ins. Each
    schedule is scored on the undisturbed day and under each disturbance. If you give only one
    schedule, or none, the usual booking rules and the optimum are added.

    Example:
      showup stress --times today=0,15,30,45 --show 0.8 \\
        --service lognormal:mean=13,sd=6 --days 2000 --seed 1
    """
    from showup.cli.flags import number_list, setting_of
    from showup.cli.job import Job

    if (sizes and not curve) or (curve and (disturbance or report)):
        raise su.InputError(
            "--sizes goes with --curve, and --disturbance and --report go without it"
        )
    own = {text: setting_of("--disturbance", text) for text in disturbance or []}
    if curve:
        options = {"disturbance": curve, "sizes": number_list("--sizes", sizes) if sizes else None}
        Job("stress_curve", day, booking, output, run, options, replan=replan).do()
    else:
        Job(
            "stress",
            day,
            booking,
            output,
            run,
            replan=replan,
            report=report,
            disturbances=own or None,
        ).do()
