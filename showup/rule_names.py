"""Lets a rule's name stand for its schedule.

This is done here, and not where a schedule is checked, since some rules need the exact optimiser
and the simulation may not import it.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from showup_model import InputError, Result, Schedule, checks, progress
from showup_model.booking import costs_for
from showup_model.notes import Code, Note
from sim.engines.choice import chosen_engine
from validation.rules import BEST_POLICY, OPTIMISED_RULES, resolve, rule_name

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def takes_rule_names(task: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Let a public function with a `scenario` take a rule's name as its `schedule`.

    What must be said of the rule goes into the result's notes, or is announced if it has none.
    """
    signature = inspect.signature(task)
    position = list(signature.parameters).index("schedule")

    @functools.wraps(task)
    def with_rule_names(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        name = args[position] if position < len(args) else kwargs.get("schedule")
        if not isinstance(name, str):
            return task(*args, **kwargs)
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        call.arguments["schedule"], notes = _resolved(name, call.arguments)
        answer = task(*call.args, **call.kwargs)
        if isinstance(answer, Result):
            return answer.noting(*notes) if notes else answer
        _announce(notes)
        return answer

    with_rule_names.__module__ = "showup"  # Where pickle finds it by name.
    return with_rule_names


def named_schedule(name: str, **arguments: Any) -> Schedule:
    """A rule's schedule for a `scenario` and any `costs`, announcing what must be said of it."""
    schedule, notes = _resolved(name, arguments)
    _announce(notes)
    return schedule


def _announce(notes: list[Note]) -> None:
    for note in notes:
        progress.announce(note)


def _resolved(name: str, arguments: dict[str, Any]) -> tuple[Schedule, list[Note]]:
    if (scenario := arguments["scenario"]) is None:
        raise InputError(f"the rule {checks.shown(name)} needs a scenario")
    costs = costs_for(scenario, arguments.get("costs"))
    engine = chosen_engine(arguments.get("engine") or "compiled")
    resolved = resolve(name, scenario, costs, engine)
    notes = resolved.notes
    if "costs" not in arguments and rule_name(name) in (*OPTIMISED_RULES, BEST_POLICY):
        notes.append(
            Note(
                Code.DEFAULT_COSTS,
                f"The rule {name!r} was given the default costs. {costs.describe()}",
            )
        )
    return resolved.schedule, notes
