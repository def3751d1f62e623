"""Checks a command's result against the visit log that its scenario was fitted to.

That adds warnings, a backtest, and ranges that allow for the log being only a sample.
"""

from collections.abc import Mapping
from typing import Any

from showup.cli.list_job import ListJob
from showup.fitting import Uncertainty
from showup.fitting.log_check import LogCheck
from showup.planning.replan import Replan
from showup.planning.resizing import resized_costs
from showup.tasks import Outcome
from showup_model import Policy, Schedule
from showup_model.notes import Code, Note

_PROPOSED = "the proposal"


def checked_against_the_log(
    log_check: LogCheck, lists: Mapping[str, ListJob], outcomes: Mapping[str, Outcome]
) -> tuple[list[Note], dict[str, Any]]:
    """The notes to add to the result, and the keys to add to its JSON."""
    notes = [Note(Code.LOG_WARNING, f"Warning: {doubt}") for doubt in log_check.doubts]
    if backtest := log_check.backtest:
        notes.append(Note(Code.BACKTEST, backtest.in_brief()))
    if any(isinstance(getattr(o.result, "schedule", None), Policy) for o in outcomes.values()):
        return [
            *notes,
            Note(Code.NO_LOG_RANGE, "A policy gets no range for the size of the log."),
        ], {"backtest": backtest}
    if any(isinstance(outcome.result, Replan) for outcome in outcomes.values()):
        return [
            *notes,
            Note(Code.NO_LOG_RANGE, "A re-plan gets no range for the size of the log."),
        ], {"backtest": backtest}
    schedules = {name: _schedules(lists[name], outcome) for name, outcome in outcomes.items()}
    if all(len(set(each.values())) == 1 for each in schedules.values()):
        schedules = {name: dict([next(iter(each.items()))]) for name, each in schedules.items()}
    by_list = {
        name: ranges
        for name, each in schedules.items()
        if each and (ranges := _ranges(log_check, lists[name], outcomes[name], each))
    }
    total = Uncertainty.total([*by_list.values()]) if len(by_list) == len(lists) else None
    if total:
        notes.append(Note(Code.LOG_RANGE, total.conclusion()))
    gained: dict[str, Any] = {"backtest": backtest, "uncertainty": total}
    if len(lists) > 1:
        notes += [
            Note(Code.LOG_RANGE, f"List {name}: {ranges.in_brief()}")
            for name, ranges in by_list.items()
        ]
        gained["uncertainty_by_list"] = by_list
    return notes, gained


def _schedules(job: ListJob, outcome: Outcome) -> dict[str, Schedule]:
    """The schedules that get a range: today's and the proposal, or else the result's own."""
    given = next(iter(job.setup.schedules), None)
    if outcome.proposed is not None and given is not None and not outcome.resized:
        today = job.task.resolved(job.setup.schedules[given])
        pair = {repr(given): today, _PROPOSED: outcome.proposed}
    else:
        found = (outcome.proposed, outcome.written, getattr(outcome.result, "schedule", None))
        pair = next(({"schedule": each} for each in found if isinstance(each, Schedule)), {})
    return {} if any(isinstance(each, Policy) for each in pair.values()) else pair


def _ranges(
    log_check: LogCheck, job: ListJob, outcome: Outcome, schedules: Mapping[str, Schedule]
) -> Uncertainty | None:
    day, costs = outcome.resized or job.setup.scenario, job.setup.costs
    if day.customers != job.setup.scenario.customers:
        costs = resized_costs(costs, job.setup.scenario, day.customers)
    resized = bool(outcome.resized)
    types = {name: job.setup.types_of(each, resized=resized) for name, each in schedules.items()}
    return log_check.uncertainty(day, schedules, costs, types=types, list_name=job.name)
