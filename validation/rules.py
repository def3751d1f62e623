"""The one place where the name of a booking rule becomes a schedule."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from analytic.policies import best_policy
from analytic.rules import PATTERNS, pattern, why_unfit
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.booking import costs_for
from showup_model.notes import Note
from showup_model.presentation import progress
from sim.engines.choice import COMPILED, ChosenEngine
from validation.search.best_found import BestFound, caveats

OPTIMISED_RULES = ("best-equal", "optimal")
RULES = (*PATTERNS, *OPTIMISED_RULES)
# This one is left out of `RULES`, since a clinic can follow it only if it can tell customers their
# times during the day.
BEST_POLICY = "best-policy"

_BLOCKS = re.compile(r"blocks?(?:-of-|[-:])?0*([1-9]\d{0,5})")


class Resolved(NamedTuple):
    """A rule's schedule, and the `search` behind it if the rule optimises."""

    name: str
    schedule: Schedule
    search: BestFound | None = None

    @property
    def notes(self) -> list[Note]:
        """What a result must say if the rule optimises, and its schedule is not proven best."""
        standings = [self.search.standing] if self.search else []
        return caveats(f"the schedule {self.name!r}", standings)


def resolve(
    name: str, scenario: Scenario, costs: Costs, engine: ChosenEngine = COMPILED
) -> Resolved:
    known = rule_name(str(name)) or _refuse(name)
    if known == BEST_POLICY:
        return Resolved(name, best_policy(scenario, costs).policy)
    if known not in OPTIMISED_RULES:
        return Resolved(name, pattern(known, scenario))
    best = BestFound.as_given(scenario, costs, "free" if known == "optimal" else "equal", engine)
    return Resolved(name, best.optimum.schedule, best)


def rule(name: str, scenario: Scenario, costs: Costs | None = None) -> Schedule:
    """Make the schedule that a named booking rule gives.

    `RULES` lists the usual names. You need this function only to see or change the times, since a
    rule's name goes wherever a schedule goes.

    Parameters
    ----------
    name
        One of the names below, in any case. Here a slot is the customer's mean service time divided
        by the number of servers.

        "equal"
            One customer in each slot.
        "equal-corrected"
            The same, with each slot multiplied by the customer's show rate.
        "bailey-welch"
            One customer more than there are servers at the opening, then one in each slot.
        "blocks-of-K"
            K customers together every K slots, for any whole number K, as in "blocks-of-3".
        "best-equal"
            The equally spaced schedule of least cost.
        "optimal"
            The schedule of least cost, as `optimize` finds it.
        "best-policy"
            The `Policy` that `best_policy` finds, whose times move during the day.
    scenario
        The day to book.
    costs
        The cost rates, which only the last three rules use. By default, a unit of waiting and a
        unit of the server's time each cost 1.

    Returns
    -------
    Schedule
        The appointment times, counted from the opening.

    Raises
    ------
    InputError
        If the name is unknown, or if one of the first four rules would book someone after the
        scenario's `last_booking`.

    Notes
    -----
    When one of the first four rules reaches a break, it begins anew at the break's end.

    "best-equal" and "optimal" search the day as it is given. Where its exact cost cannot be
    searched, they use simulated days: always the same ones, and a tenth as many as `optimize` does.
    The logger `showup` says so if the schedule is not proven optimal.

    References
    ----------
    Welch and Bailey (1952), Appointment systems in hospital outpatient departments, *The Lancet*
    259(6718).

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(5, show=0.8, service=su.Exponential(mean=10))
    >>> su.rule("equal-corrected", day).times.tolist()
    [0.0, 8.0, 16.0, 24.0, 32.0]
    >>> su.rule("bailey-welch", day).times.tolist()
    [0.0, 0.0, 10.0, 20.0, 30.0]
    >>> su.rule("blocks-of-2", day).times.tolist()
    [0.0, 0.0, 20.0, 20.0, 40.0]
    """
    resolved = resolve(name, scenario, costs_for(scenario, costs))
    for note in resolved.notes:
        progress.announce(note)
    return resolved.schedule


def rule_name(text: str) -> str | None:
    """A rule's name in its usual spelling, or None if the text names no rule."""
    name = re.sub(r"[\s_–]+", "-", text.strip().lower())
    if blocks := _BLOCKS.fullmatch(name):
        return f"blocks-of-{blocks[1]}"
    return name if name in (*RULES, BEST_POLICY) else None


def usual_rules(costs: Costs) -> tuple[str, ...]:
    """The names in `RULES`, less the optimised ones if these costs have no optimum."""
    return tuple(name for name in RULES if costs.have_optimum or name not in OPTIMISED_RULES)


def unfit_rules(scenario: Scenario) -> dict[str, str]:
    """The rules that would book someone after the last booking time, each with the reason."""
    return {name: reason for name in PATTERNS if (reason := why_unfit(name, scenario))}


def _refuse(name: object) -> NoReturn:
    checks.choice("rule", name, (*RULES, BEST_POLICY))
    raise InputError(f"unknown rule {checks.shown(name)}")
