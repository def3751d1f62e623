"""The commands that choose or move appointments while the day is under way."""

from typing import Annotated

import showup as su
from showup.cli.options import (
    DayOptions,
    NoLimitsOption,
    OutputOptions,
    RunOptions,
    ScheduleOptions,
    ScheduleOutOption,
    SeedOption,
    SlotOption,
    Text,
    TimeLimitOption,
    ToleranceOption,
    option,
)

_NOW = "How the day stands"


def best_policy(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    slot: SlotOption = None,
    no_limits: NoLimitsOption = False,
    seed: SeedOption = None,
) -> None:
    """Find the best rule for choosing each next appointment as the day goes.

    Such a rule is called a policy. It sets the time of the next appointment from how the queue
    stands. The command prints the policy, and what it saves over the best fixed times. To simulate,
    compare, stress or validate it, give those commands --schedule best-policy.

    Example:
      showup best-policy --customers 5 --show 0.8 --service exponential:mean=15
    """
    from showup.cli.job import Job

    plan, run = {"slot": slot}, RunOptions(seed)
    Job("best_policy", day, booking, output, run, plan=plan, no_limits=no_limits).do()


def reschedule(
    day: DayOptions,
    booking: ScheduleOptions,
    output: OutputOptions,
    now: Annotated[
        str,
        option(
            metavar="TIME",
            help="The time now, on the clock or counted from the opening.",
            rich_help_panel=_NOW,
        ),
    ],
    waiting: Annotated[
        int | None,
        option(help="How many wait, not counting any in service. Default 0.", rich_help_panel=_NOW),
    ] = None,
    in_service_for: Annotated[
        Text,
        option(
            metavar="T[,T...]",
            help="How long the current visit has run, with a value for each busy server.",
            rich_help_panel=_NOW,
        ),
    ] = None,
    present: Annotated[
        Text,
        option(
            metavar="N[,N...]",
            help="The customers who are here, numbered from 1, with anyone in service first. "
            "Number walk-ins on from the last customer. Default: those whose appointments passed "
            "last.",
            rich_help_panel=_NOW,
        ),
    ] = None,
    overdue: Annotated[
        Text,
        option(
            metavar="N[,N...]|none",
            help="With an offset, the customers who are due and have not come.",
            rich_help_panel=_NOW,
        ),
    ] = None,
    opened: Annotated[
        bool | None,
        option(
            "--opened/--not-opened",
            help="Under a late start, whether the server has come.",
            rich_help_panel=_NOW,
        ),
    ] = None,
    notice: Annotated[
        float, option(help="Do not move appointments that are due within this time. Default 0.")
    ] = 0.0,
    earlier: Annotated[
        bool, option("--earlier/--no-earlier", help="Whether anyone may move to an earlier time.")
    ] = True,
    slot: SlotOption = None,
    no_limits: NoLimitsOption = False,
    time_limit: TimeLimitOption = 60,
    tolerance: ToleranceOption = 1e-4,
    out: ScheduleOutOption = None,
    seed: SeedOption = None,
    replications: Annotated[
        int | None, option("--replications", "--days", help="Days to simulate, if any must be.")
    ] = None,
) -> None:
    """Find the best times for the remaining appointments of a day under way.

    Give the whole day's schedule, the time now, and who is here. It prints who should move, to
    when, and what that saves. A day with no exact cost is simulated. It takes one list, so choose
    with --list if the schedule has several.

    Example:
      showup reschedule --times 9:00,9:10,9:20,9:30,9:40,9:50 --show 0.8 \\
        --service lognormal:mean=13,sd=6 --slot 5 \\
        --now 9:22 --waiting 1 --in-service-for 4 --notice 10
    """
    from showup.cli.flags import number_list
    from showup.cli.job import Job

    ages = None if in_service_for is None else number_list("--in-service-for", in_service_for)
    options = {
        "now": _number_or_text(now),
        "waiting": waiting,
        "in_service_for": ages,
        "opened": opened,
        "notice": notice,
        "earlier": earlier,
        "tolerance": tolerance,
        "time_limit": time_limit,
    }
    plan, run = {"slot": slot}, RunOptions(seed, replications)
    job = Job(
        "reschedule", day, booking, output, run, options, out=out, plan=plan, no_limits=no_limits
    )
    job.require_one_list("--now")
    (scenario,) = (one.task.scenario for one in job.lists.values())
    here = _positions("--present", present, None if scenario.noise.walk_ins else scenario.customers)
    late = [] if overdue == "none" else _positions("--overdue", overdue, scenario.customers)
    job.do(lambda one: one.task.run(present=here, overdue=late))


def _positions(flag: str, text: str | None, most: int | None) -> list[int] | None:
    """Turn customers' numbers, which are printed from 1, into positions from 0."""
    from showup.cli.flags import number_list

    if text is None:
        return None
    numbers = number_list(flag, text)
    if not all(each.is_integer() and 1 <= each <= (most or each) for each in numbers):
        span = f"from 1 to {most}" if most else "from 1"
        raise su.InputError(f"{flag} must list customers {span}, got {text}")
    return [int(number) - 1 for number in numbers]


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
