"""Extracts, from each kind of result, the figures that can be added up over lists."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from showup.planning.booking_limit import Capacity
from showup.planning.frontier import Tradeoff
from showup.planning.no_shows import NoShowCost
from showup.planning.profit import Overbooking
from showup.planning.replan import Replan
from showup_model import InputError, Result
from showup_model.estimate import Estimate
from showup_model.notes import Code
from showup_model.presentation.day import DayResult
from sim import Simulation, Trace
from validation import Comparison, CrossCheck, Stress, StressCurve, Validation

# The name of the only row of a result that is about one day.
DAY = "day"

# Means over the customers who show.
AVERAGED = ("mean_wait", "long_wait_share", "mean_from_arrival", "mean_wait_difference")
# In the order of a table's columns. Those that are not averaged are summed.
ADDABLE = (
    "customers",
    "mean_wait",
    "long_wait_share",
    "mean_from_arrival",
    "idle",
    "break_delay",
    "overtime",
    "cost",
    "profit",
    "mean_wait_difference",
    "cost_difference",
)

Figures: TypeAlias = dict[str, Estimate]


class ListFigures(NamedTuple):
    """One list's rows of figures, by name. `subject` says what a row is.

    `attendance` is the expected number who show, for each row. An exact figure has a margin of 0,
    and a simulated one that came without its error has NaN.
    """

    subject: str
    rows: Mapping[str, Figures]
    attendance: Mapping[str, float]
    seed: int | None = None
    threshold: float | None = None


def part_of(result: object) -> ListFigures:
    match result:
        case DayResult():
            return _part(result, DAY, {DAY: _of_day(result)})
        case Validation(exact=DayResult() as exact):
            return part_of(exact)
        case Validation() | CrossCheck() | Trace():
            return _part(result, DAY, {})
        case Comparison():
            return _of_comparison(result)
        case Stress():
            return _of_stress(result)
        case StressCurve():
            return _of_curve(result)
        case Tradeoff():
            measures = ["mean_wait", "idle"]
            if result.scenario.breaks:
                measures.append("break_delay")
            marked = {
                name: _scored(result, {measure: getattr(point, measure) for measure in measures})
                for name, point in result.marked.items()
            }
            return _part(result, "schedule", marked)
        case NoShowCost():
            days = result.to_frame().to_dict("records")
            return _part(result, DAY, {day["day"]: _scored(result, day) for day in days})
        case Overbooking():
            return _of_overbooking(result)
        case Replan():
            names = [*["overtime"] * (result.scenario.close is not None), "cost"]
            values = _without_margins({name: getattr(result, name) for name in names})
            figures = {name: result.estimates.get(name, values[name]) for name in names}
            return _part(result, "rest of the day", {DAY: figures})
        case Capacity():
            return _part(result, DAY, {DAY: _without_margins({"customers": result.customers})})
    raise InputError(f"there are no totals for a {type(result).__name__}; pass results for a day")


def _part(result: Any, subject: str, rows: Mapping[str, Figures]) -> ListFigures:
    attendance = dict.fromkeys(rows, result.scenario.attendance)
    seed, threshold = getattr(result, "seed", None), getattr(result, "threshold", None)
    return ListFigures(subject, rows, attendance, seed, threshold)


def _without_margins(values: Mapping[str, Any]) -> Figures:
    return {name: Estimate(values[name], 0.0, 0.0) for name in _addable(values)}


def _scored(result: Result, values: Mapping[str, Any]) -> Figures:
    """Figures from a result that keeps no standard errors, so simulated ones have NaN."""
    error = math.nan if result.has_note(Code.SIMULATED) else 0.0
    return {name: Estimate(values[name], error, error) for name in _addable(values)}


def _addable(names: Iterable[str]) -> list[str]:
    return [name for name in names if name in ADDABLE]


def _of_day(day: DayResult) -> Figures:
    values = {name: getattr(day, name) for name in _addable(day.measures)}
    if not isinstance(day, Simulation):
        return _without_margins(values)
    return {
        name: Estimate(value, getattr(day, f"{name}_se"), float(day.margin(name)))
        for name, value in values.items()
    }


def _of_comparison(comparison: Comparison) -> ListFigures:
    """A measure is taken as exact only if every row has it exactly, as in `Comparison.best`."""
    first, rows = next(iter(comparison.schedules)), {}
    for name, simulated in comparison.simulated.items():
        row = {measure: simulated[measure] for measure in _addable(simulated)}
        row |= _without_margins(
            {m: comparison.value(name, m) for m in row if comparison.is_exact(m)}
        )
        for measure in ("mean_wait", "cost"):
            change = comparison.difference(name, first, measure)
            if comparison.is_exact(measure):
                change = Estimate(row[measure].value - comparison.value(first, measure), 0.0, 0.0)
            row[f"{measure}_difference"] = change
        rows[name] = row
    days = comparison.scenarios
    attendance = {name: days.get(name, comparison.scenario).attendance for name in rows}
    subject = "scenario" if days else "schedule"
    return ListFigures(subject, rows, attendance, comparison.seed, comparison.threshold)


def _of_stress(stress: Stress) -> ListFigures:
    """Every schedule on the calm day, and the one in focus under each disturbance."""
    days = {f"{name}: calm": (name, stress.calm) for name in stress.schedules}
    days |= {f"{stress.focus}: {name}": (stress.focus, day) for name, day in stress.days.items()}
    rows = {
        row: {measure: day.estimates[name][measure] for measure in ("mean_wait", "cost")}
        for row, (name, day) in days.items()
    }
    attendance = {row: day.scenario.attendance for row, (_, day) in days.items()}
    return ListFigures("schedule and day", rows, attendance, stress.seed)


def _of_curve(curve: StressCurve) -> ListFigures:
    rows = {
        f"{name}: {size:g}": {"cost": cost}
        for name, costs in curve.curves.items()
        for size, cost in zip(curve.sizes, costs, strict=True)
    }
    return _part(curve, "schedule and size", rows)


def _of_overbooking(found: Overbooking) -> ListFigures:
    row = _without_margins({"customers": found.customers, "profit": found.profit})
    if found.optimum is None:
        return ListFigures(DAY, {DAY: row}, {DAY: 0.0})
    row |= _of_day(found.optimum)
    # A profit is as uncertain as what its search minimised.
    best, objective = found.optimum, found.optimum.objective
    if isinstance(best, Simulation):
        error, margin = getattr(best, f"{objective}_se"), float(best.margin(objective))
        row["profit"] = Estimate(found.profit, error, margin)
    return _part(found.optimum, DAY, {DAY: row})
