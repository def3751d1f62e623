"""Runs the cells of a sweep. A cell is one point of the grid, and gives one or more rows."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import orjson

from analytic import Evaluation, evaluate
from showup.experiments.sweeps.experiment import ONE_LIMIT, SEARCHES, Experiment
from showup.experiments.sweeps.own_code import is_code, name_of
from showup.experiments.sweeps.rows import rows_of
from showup.files.plans import (
    improving,
    in_todays_order,
    refuse_booking_a_possible_break,
    search_options,
)
from showup.files.scenarios import Setup, build_setup
from showup.files.settings import PLAN
from showup.interrupts import noting_interrupts, stems_from_interrupt, was_interrupted
from showup.planning import optimize, overbook
from showup_model import InputError, Law, Schedule, checks
from showup_model.booking import booking_notes
from showup_model.laws import as_law
from showup_model.laws.from_scipy import is_from_scipy
from showup_model.presentation import progress
from showup_model.presentation.display import printable
from showup_model.presentation.result import plain
from sim import simulate
from sim.engines import COMPILED, ChosenEngine, chosen_engine
from sim.streams import child_seed
from validation import stress, validate
from validation.best_found import caveats, schedule_of_rule

Row: TypeAlias = dict[str, Any]

_ON_ONE_SCHEDULE: dict[str, Callable[..., Any]] = {
    "evaluate": evaluate,
    "simulate": simulate,
    "validate": validate,
}
_MAY_SIMULATE = ("order", "limits", "against", "objective", "measures")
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
    started, rows, to_retry = time.perf_counter(), [], set()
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
    return Batch(rows, to_retry, time.perf_counter() - started)


def _labels(cell: int, point: dict[str, Any]) -> Row:
    return {"cell": cell} | {key: _label(value) for key, value in point.items()}


def _seed(experiment: Experiment, cell: int) -> int:
    return child_seed(experiment.seed or 0, 0 if experiment.same_days else cell)


def _own_answers(experiment: Experiment, cell: int, point: dict[str, Any]) -> list[Row]:
    own = experiment.own
    assert own is not None
    arguments = experiment.arguments | {key: v for key, v in point.items() if own.takes(key)}
    notes: list[str] = []
    if own.builds:
        setup, _ = _setup(experiment, point)
        built: Row = {"scenario": setup.scenario, "costs": setup.costs}
        if "schedule" in own.parameters:
            built["schedule"], notes = _schedule(setup, COMPILED)
        arguments |= {key: value for key, value in built.items() if key in own.parameters}
    seeded: Row = {}
    if "rng" in own.parameters:
        arguments["rng"] = seeded["seed"] = _seed(experiment, cell)
    return [_noted(row | seeded, notes) for row in own.rows(arguments, _labels(cell, point))]


def _answers(experiment: Experiment, cell: int, point: dict[str, Any]) -> list[Row]:
    task = experiment.task
    setup, options = _setup(experiment, point)
    scenario, costs = setup.scenario, setup.costs
    engine = chosen_engine(options.get("engine") or "compiled")
    # An optimisation gets a seed whenever it might simulate, even if it turns out to be exact, so
    # that such rows all have the same columns.
    asks_more = not options.keys().isdisjoint(_MAY_SIMULATE)
    searches = task == "optimize" and (engine.own or scenario.complications or asks_more)
    seeded: Row = {}
    if searches or task not in {"evaluate", "optimize"}:
        seeded = {"seed": _seed(experiment, cell)}
        options |= {"rng": seeded["seed"]} | ({} if task == "overbook" else {"workers": 1})

    options["threshold"] = setup.threshold
    if task == "validate":
        alpha = checks.fraction("alpha", options.get("alpha", _DEFAULT_ALPHA))
        options["alpha"] = alpha / experiment.cells

    notes: list[str] = []
    if task == "stress":
        done: Any = stress(
            scenario, setup.schedules, costs, disturbances=setup.disturbances, **options
        )
        rows = [
            {"candidate" if name == "schedule" else name: value for name, value in row.items()}
            | seeded
            for row in rows_of(done)
        ]
        for name in done.rules:
            if not engine.own and (standing := done.standing(name)):  # Else all notes are kept.
                notes += caveats(f"the schedule {name!r}", [standing])
    elif task in SEARCHES:
        done, found = _search(task, setup, options)
        rows = [rows_of(done)[0] | seeded | found]
    else:
        schedule, notes = _schedule(setup, engine)
        done = _ON_ONE_SCHEDULE[task](scenario, schedule, costs, **options)
        rows = [rows_of(done)[0] | seeded]
    # A row keeps every note about a user's engine or missing figures, and otherwise only warnings
    # about standard errors and late bookings.
    keep_all = engine.own or (isinstance(done, Evaluation) and not done.has_waits)
    notes += [note for note in done.notes if keep_all or "standard error" in note]
    if not keep_all and getattr(done, "schedule", None):
        notes[:0] = booking_notes(done.scenario, done.schedule)
    return [_noted(row, notes) for row in rows]


def _search(task: str, setup: Setup, options: dict[str, Any]) -> tuple[Any, Row]:
    """Run `optimize` or `overbook`. Return its result, and the columns that its summary lacks."""
    if setup.schedules:
        _entry(setup)  # Refuses several schedules.
    asked = search_options(setup, [name for name in PLAN if name in options])
    setup = improving(setup, asked.get("slot"))
    others = {name: value for name, value in options.items() if name not in PLAN}
    search: Callable[..., Any] = overbook if task == "overbook" else optimize
    done = search(
        in_todays_order(setup), setup.costs, **{"time_limit": _NO_TIME_LIMIT, **others, **asked}
    )
    if done.schedule:
        refuse_booking_a_possible_break(setup, done.schedule)
    found: Row = {"times": done.schedule.times if done.schedule else []}
    if done.schedule and (done.schedule.order or "order" in options):
        found["who"] = done.schedule.order or list(range(len(done.schedule)))
    if setup.scenario.last_booking is not None and not setup.states_last_booking:
        found["last_booking"] = setup.scenario.last_booking
    regrets = getattr(done, "regrets", {})
    return done, found | {f"regret: {day}": regret for day, regret in regrets.items()}


def _noted(row: Row, notes: list[str]) -> Row:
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
    return build_setup(base, varied, any_number=experiment.task == "overbook"), options


def _entry(setup: Setup) -> Schedule | str:
    if len(setup.schedules) > 1:
        raise InputError(
            "this task takes one schedule; list their names under schedule in the grid"
        )
    return next(iter(setup.schedules.values()), "optimal")


def _schedule(setup: Setup, engine: ChosenEngine) -> tuple[Schedule, list[str]]:
    """The cell's schedule, and any notes on how it was found."""
    entry = _entry(setup)
    if not isinstance(entry, str):
        return entry, []
    return schedule_of_rule(entry, setup.scenario, setup.costs, engine)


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
