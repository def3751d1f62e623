"""Runs the cells of a sweep. A cell is one point of the grid, and gives one or more rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import orjson

from analytic import Evaluation
from showup.interrupts import noting_interrupts, stems_from_interrupt, was_interrupted
from showup.io.config.scenarios import Setup, build_setup
from showup.io.config.settings import PLAN
from showup.sweeps.experiment import ONE_LIMIT, SEARCHES, Experiment
from showup.sweeps.own_task import is_code, name_of
from showup.sweeps.rows import rows_of
from showup.tasks import RESIZING, Task
from showup_model import InputError, Law, checks
from showup_model.booking import booking_notes
from showup_model.deadline import current_clock
from showup_model.laws import as_law
from showup_model.laws.from_scipy import is_from_scipy
from showup_model.notes import Code, Note
from showup_model.presentation import progress
from showup_model.presentation.display import printable
from showup_model.presentation.result import plain
from sim.sampling.streams import child_seed
from validation import Stress
from validation.search.best_found import caveats

Row: TypeAlias = dict[str, Any]

_MAY_SIMULATE = ("order", "limits", "against", "objective", "measures")
_ON_STANDARD_ERRORS = {Code.INFINITE_VARIANCE, Code.FEW_EVENTS, Code.PLAIN_DRAWS}
_DEFAULT_ALPHA = 0.001
# A time limit would make a result depend on the machine that ran it.
_NO_TIME_LIMIT = 1e9


class Batch(NamedTuple):
    """The rows of several cells, cell by cell, and the seconds that they took together.

    The cells in `to_retry` failed for want of memory or of a file, which another run may have.
    """

    cells: list[list[Row]]
    to_retry: set[int]
    seconds: float


def run_batch(experiment: Experiment, cells: Sequence[int]) -> Batch:
    clock = current_clock()
    started, rows, to_retry = clock(), [], set()
    answers_of = _own_answers if experiment.own else _answers
    with progress.watched_by(None), noting_interrupts():
        for cell in cells:
            point = experiment.point(cell)
            labels = _labels(cell, point)
            try:
                answers, error = answers_of(experiment, cell, point), None
            except Exception as failure:  # One bad cell must not stop the others.
                if was_interrupted() or stems_from_interrupt(failure):
                    raise KeyboardInterrupt from None
                if isinstance(failure, MemoryError | OSError):
                    to_retry.add(cell)
                kind = "" if isinstance(failure, InputError) else f"{type(failure).__name__}: "
                answers, error = [{}], printable(f"{kind}{failure}")
            rows.append([{**labels, **plain(each), **labels, "error": error} for each in answers])
    return Batch(rows, to_retry, clock() - started)


def _labels(cell: int, point: dict[str, Any]) -> Row:
    return {"cell": cell} | {key: _label(value) for key, value in point.items()}


def _seed(experiment: Experiment, cell: int) -> int:
    return child_seed(experiment.seed or 0, 0 if experiment.same_days else cell)


def _own_answers(experiment: Experiment, cell: int, point: dict[str, Any]) -> list[Row]:
    own = experiment.own
    assert own is not None
    arguments = experiment.arguments | {key: v for key, v in point.items() if own.takes(key)}
    notes: list[Note] = []
    if own.builds:
        setup, _ = _setup(experiment, point)
        built: Row = {"scenario": setup.scenario, "costs": setup.costs}
        if "schedule" in own.parameters:
            task = Task("evaluate", _with_one_schedule(setup), {})
            built["schedule"], notes = task.schedule(), task.rule_notes
        arguments |= {key: value for key, value in built.items() if key in own.parameters}
    seeded: Row = {}
    if "rng" in own.parameters:
        arguments["rng"] = seeded["seed"] = _seed(experiment, cell)
    return [_noted(row | seeded, notes) for row in own.rows(arguments, _labels(cell, point))]


def _answers(experiment: Experiment, cell: int, point: dict[str, Any]) -> list[Row]:
    name = experiment.task
    setup, given = _setup(experiment, point)
    options = {key: value for key, value in given.items() if key not in PLAN}
    options["rng"] = seed = _seed(experiment, cell)
    if name in SEARCHES:
        options.setdefault("time_limit", _NO_TIME_LIMIT)
    if name not in {"evaluate", "overbook"}:
        options["workers"] = 1
    if name == "validate":
        alpha = checks.fraction("alpha", options.get("alpha", _DEFAULT_ALPHA))
        options["alpha"] = alpha / experiment.cells

    task = Task(name, setup if name == "stress" else _with_one_schedule(setup), options)
    done = task.run().result
    more: Row = {"seed": seed} if _may_simulate(task, given) else {}
    more |= _columns_of_a_search(task, done, given) if name in SEARCHES else {}
    rows = rows_of(done)
    if name == "stress":  # The grid may have a column named schedule.
        rows = [{"candidate" if k == "schedule" else k: v for k, v in row.items()} for row in rows]
    notes = _notes(task, done)
    return [_noted(row | more, notes) for row in rows]


def _may_simulate(task: Task, given: Mapping[str, Any]) -> bool:
    """Whether rows get a seed. An exact optimum may too, so that like rows have like columns."""
    if task.name != "optimize":
        return task.name != "evaluate"
    asks_more = not {*given, *task.search_options}.isdisjoint(_MAY_SIMULATE)
    return bool(task.engine.own or task.scenario.complications or asks_more)


def _columns_of_a_search(task: Task, done: Any, given: Mapping[str, Any]) -> Row:
    """The columns that the summary of `optimize` or `overbook` lacks."""
    found: Row = {"times": done.schedule.times if done.schedule else []}
    if done.schedule and (done.schedule.order or "order" in given):
        found["who"] = done.schedule.order or list(range(len(done.schedule)))
    if task.scenario.last_booking is not None and not task.setup.states_last_booking:
        found["last_booking"] = task.scenario.last_booking
    regrets = getattr(done, "regrets", {})
    return found | {f"regret: {day}": regret for day, regret in regrets.items()}


def _notes(task: Task, done: Any) -> list[Note]:
    notes = list(task.rule_notes)
    if isinstance(done, Stress) and not task.engine.own:  # Else all notes are kept.
        for name in done.rules:
            if standing := done.standing(name):
                notes += caveats(f"the schedule {name!r}", [standing])
    # A row keeps every note about a user's engine or missing figures, and otherwise only warnings
    # about standard errors and late bookings.
    keep_all = task.engine.own or (isinstance(done, Evaluation) and not done.has_waits)
    notes += [note for note in done.notes if keep_all or note.code in _ON_STANDARD_ERRORS]
    if not keep_all and getattr(done, "schedule", None):
        notes[:0] = booking_notes(done.scenario, done.schedule)
    return notes


def _noted(row: Row, notes: list[Note]) -> Row:
    """The row with these notes added, before any that the user's function returned."""
    if not notes:
        return row
    return row | {"notes": " ".join([*notes, *([str(row["notes"])] if row.get("notes") else [])])}


def _setup(experiment: Experiment, point: dict[str, Any]) -> tuple[Setup, dict[str, Any]]:
    """The cell's scenario, costs and schedules, and the options for its task."""
    base, varied = dict(experiment.settings), dict(point)
    for key in experiment.law_parameters:
        name, _, parameter = key.partition(".")
        law = as_law(name, varied.get(name, base.get(name, "exponential")))
        varied[name] = as_law(name, law.to_dict() | {parameter: varied.pop(key)})
    for key in [key for key in varied if key.startswith(ONE_LIMIT) and not experiment.own]:
        others = varied.get("limits", base.get("limits"))
        one = {key.removeprefix(ONE_LIMIT): varied.pop(key)}
        varied["limits"] = {**others, **one} if isinstance(others, Mapping) else one
    options = {name: varied.get(name, base.get(name)) for name in experiment.options}
    if (entry := options.pop("schedule", None)) is not None:
        base["schedules"] = (
            {entry: base["schedules"][entry]} if isinstance(entry, str) else {"yours": entry}
        )
    if experiment.varies_list:
        base["list"] = varied.pop("list")
    return build_setup(base, varied, any_number=experiment.task in RESIZING), options


def _with_one_schedule(setup: Setup) -> Setup:
    if len(setup.schedules) > 1:
        raise InputError(
            "this task takes one schedule; list their names under schedule in the grid"
        )
    return setup


def _label(value: Any) -> Any:
    """A setting's value as JSON can hold it. Laws, clock times and the like become text."""
    if isinstance(value, float):
        return plain(value)
    if is_from_scipy(value):
        with suppress(InputError):
            return str(as_law("a setting", value))
    if is_code(value):
        return name_of(value)
    try:
        return orjson.loads(orjson.dumps(str(value) if isinstance(value, Law) else plain(value)))
    except TypeError:
        return ascii(value)
