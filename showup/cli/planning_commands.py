"""The commands that help to choose a schedule."""

from typing import Annotated, Any

from showup.cli.options import (
    DayOptions,
    LimitOption,
    NoLimitsOption,
    OrderOption,
    OutputOptions,
    ReportOption,
    RunOptions,
    ScheduleOptions,
    ScheduleOutOption,
    SeedOption,
    SlotOption,
    SpacingOption,
    Text,
    TimeLimitOption,
    ToleranceOption,
    option,
)


def optimize(
    day: DayOptions,
    booking: ScheduleOptions,
    run: RunOptions,
    output: OutputOptions,
    spacing: SpacingOption = None,
    slot: SlotOption = None,
    order: OrderOption = None,
    limit: LimitOption = None,
    against: Annotated[
        list[str] | None,
        option(
            metavar="default|file|SETTING=VALUE",
            help="Insure against disturbances: the default set, those in the scenario file, or one "
            "such as late_start=20. Repeat for several. The search then minimises the worst "
            "regret, which is a day's cost beyond that of the best schedule for that day.",
        ),
    ] = None,
    objective: Annotated[
        Text, option(metavar="MEASURE", help="The measure to minimise. Default: the cost.")
    ] = None,
    time_limit: TimeLimitOption = 60,
    tolerance: ToleranceOption = 1e-4,
    report: ReportOption = None,
    out: ScheduleOutOption = None,
) -> None:
    """Find the appointment times with the least expected cost.

    Give --customers to plan a day from nothing, or give today's schedule to see what better times
    would save.

    With one server and punctual customers, the answer comes with a proof that it is optimal. That
    also holds under a late start, interruptions, a varying pace and correlated no-shows. Otherwise
    it is the best schedule found, and says so. --seed and --days matter only where days are
    simulated.

    Example:
      showup optimize --customers 6 --show 0.8 --start 8:30 --slot 5 \\
        --service lognormal:mean=13,sd=6
    """
    from showup.cli.flags import against_of
    from showup.cli.job import Job

    plan: dict[str, Any] = {"spacing": spacing, "slot": slot, "order": order, "limits": limit}
    plan |= {"against": against_of(against), "objective": objective}
    options = {"tolerance": tolerance, "time_limit": time_limit}
    job = Job("optimize", day, booking, output, run, options, out=out, report=report, plan=plan)
    job.do(lambda one: one.task.with_rivals(one.task.run()))


def tradeoff(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    spacing: SpacingOption = None,
    seed: SeedOption = None,
) -> None:
    """Show how waiting trades against idle time.

    Use this before you can say what waiting costs. Each row is the best schedule for one ratio of
    the server's cost to the waiting cost. Any schedules that you give are compared with that curve,
    and --plot draws it.

    Example:
      showup tradeoff --times today=0,0,30,30 --show 0.8 \\
        --service exponential:mean=15
    """
    from showup.cli.job import Job

    Job("tradeoff", day, booking, output, RunOptions(seed), plan={"spacing": spacing}).do()


def capacity(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    max_wait: Annotated[float, option(help="The longest acceptable mean wait.")],
    max_overtime_probability: Annotated[
        float,
        option(help="The largest acceptable chance of running past --close, or into each break."),
    ],
    slot: SlotOption = None,
    no_limits: NoLimitsOption = False,
    out: ScheduleOutOption = None,
    seed: SeedOption = None,
) -> None:
    """Find how many customers fit within limits on waiting and running over.

    It needs a closing time, from --close or the scenario file. The schedule that it prints keeps
    both limits. It does not prove that one more customer cannot fit.

    Example:
      showup capacity --show 0.8 --service exponential:mean=10 --close 60 \\
        --max-wait 5 --max-overtime-probability 0.2
    """
    from showup.cli.job import Job

    limits = {"max_wait": max_wait, "max_overtime_probability": max_overtime_probability}
    plan, run = {"slot": slot}, RunOptions(seed)
    Job("capacity", day, booking, output, run, limits, out=out, plan=plan, no_limits=no_limits).do()


def overbook(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    revenue: Annotated[
        Text,
        option(
            metavar="R[,R...]",
            help="What an attended visit earns: one value, one for each customer, or one for each "
            "type, as in New=60,Return=40.",
        ),
    ] = None,
    spacing: SpacingOption = None,
    slot: SlotOption = None,
    order: OrderOption = None,
    limit: LimitOption = None,
    time_limit: TimeLimitOption = 60,
    out: ScheduleOutOption = None,
    seed: SeedOption = None,
) -> None:
    """Find how many customers to book, and when, for the most profit.

    Profit is --revenue for each booked customer who attends, less the day's cost. Something must
    end the day, or more bookings would always pay: give --last-booking, or --close with a high
    enough --overtime-cost.

    Example:
      showup overbook --revenue 40 --show 0.7 --service exponential:mean=15 \\
        --close 60 --server-cost 0 --overtime-cost 2 --slot 15
    """
    from showup.cli.flags import rates_of
    from showup.cli.job import Job

    plan = {"spacing": spacing, "slot": slot, "order": order, "limits": limit}
    plan |= {"revenue": rates_of("--revenue", revenue)}
    options = {"time_limit": time_limit}
    Job("overbook", day, booking, output, RunOptions(seed), options, out=out, plan=plan).do()


def no_shows(
    day: DayOptions, booking: ScheduleOptions, output: OutputOptions, seed: SeedOption = None
) -> None:
    """Find what no-shows cost, and what is lost by ignoring them.

    It compares three days with the same expected attendance: one without no-shows, one whose
    schedule allows for them, and one whose schedule assumes that everyone comes.

    Example:
      showup no-shows --customers 10 --show 0.8 --service exponential:mean=15
    """
    from showup.cli.job import Job

    Job("no_show_cost", day, booking, output, RunOptions(seed)).do()
