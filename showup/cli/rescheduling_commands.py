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
    UnusedSeedOption,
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
        option(help="How many wait, not counting one in service. Default 0.", rich_help_panel=_NOW),
    ] = None,
    in_service_for: Annotated[
        float | None,
        option(help="How long the current visit has run, if there is one.", rich_help_panel=_NOW),
    ] = None,
    present: Annotated[
        Text,
        option(
            metavar="N[,N...]",
            help="The customers who are here, numbered from 1, with anyone in service first. "
            "Default: those whose appointments passed last.",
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
    seed: UnusedSeedOption = None,
) -> None:
    """Find the best times for the remaining appointments of a day under way.

    Give the whole day's schedule, the time now, and who is here. It prints who should move, to
    when, and what that saves, with a proof. It takes one server and one list, so choose with --list
    if the schedule has several.

    Example:
      showup reschedule --times 9:00,9:10,9:20,9:30,9:40,9:50 --show 0.8 \\
        --service lognormal:mean=13,sd=6 --slot 5 \\
        --now 9:22 --waiting 1 --in-service-for 4 --notice 10
    """
    from showup.cli.job import Job

    options = {
        "now": _number_or_text(now),
        "waiting": waiting,
        "in_service_for": in_service_for,
        "opened": opened,
        "notice": notice,
        "earlier": earlier,
        "tolerance": tolerance,
        "time_limit": time_limit,
    }
    plan, run = {"slot": slot}, RunOptions()
    job = Job(
        "reschedule", day, booking, output, run, options, out=out, plan=plan, no_limits=no_limits
    )
    job.require_one_list("--now")
    job.do(lambda one: one.task.run(present=_positions(present, one.task.scenario.customers)))


def _positions(text: str | None, booked: int) -> list[int] | None:
    """Turn customers' numbers, which are printed from 1, into positions from 0."""
    from showup.cli.flags import number_list

    if text is None:
        return None
    numbers = number_list("--present", text)
    if not all(number in range(1, booked + 1) for number in numbers):
        raise su.InputError(f"--present must list customers from 1 to {booked}, got {text}")
    return [int(number) - 1 for number in numbers]


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
