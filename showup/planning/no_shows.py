"""What no-shows cost, and what is lost by scheduling as if there were none."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from analytic import evaluate, optimize
from showup_model import Costs, Result, Scenario, Schedule, checks
from showup_model.costs import as_costs
from showup_model.day import DAY_MEASURES, DayResult
from showup_model.display import Block, Table, figure, percent
from showup_model.result import result

_MEASURES = ("mean_wait", "end", "idle", "cost")
_PLANS = {
    "no_no_shows": "same attendance, no no-shows",
    "planned": "no-shows, planned for",
    "ignored": "no-shows, ignored",
}


@result
class NoShowCost(Result):
    """Three days with the same expected attendance, each as a dict of measures.

    `no_no_shows` books only as many as will come, and `planned` is optimal with no-shows.
    `ignored` uses `naive_schedule`, which would be optimal if everyone came.
    """

    scenario: Scenario
    costs: Costs
    schedule: Schedule
    naive_schedule: Schedule
    no_no_shows: Mapping[str, float]
    planned: Mapping[str, float]
    ignored: Mapping[str, float]
    cost_of_no_shows: float
    cost_of_ignoring: float

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(
            {"day": label, **getattr(self, plan)} for plan, label in _PLANS.items()
        ).columns

    def blocks(self) -> list[Block]:
        def extra(cost: float, base: Mapping[str, float]) -> str:
            return (
                f"{figure(cost)} a day ({percent(cost / base['cost'] if base['cost'] else None)})"
            )

        return [
            f"{self.scenario.describe()} {self.costs.describe()}",
            *self.notes,
            Table(
                {DAY_MEASURES.get(name, name): column for name, column in self.columns().items()}
            ),
            f"Even when planned for, no-shows add {extra(self.cost_of_no_shows, self.no_no_shows)}. "
            f"Scheduling as if there were none adds {extra(self.cost_of_ignoring, self.planned)} more.",
        ]


def no_show_cost(scenario: Scenario, costs: Costs | None = None) -> NoShowCost:
    """Set the best day with no-shows beside one without them, and beside one that ignores them."""
    checks.instance("scenario", scenario, Scenario)
    costs = as_costs(costs)
    reliable = dataclasses.replace(scenario, show=1.0)
    planned, naive = optimize(scenario, costs), optimize(reliable, costs).schedule
    ignored = evaluate(scenario, naive, costs)

    attendance = round(float(scenario.show_rates.sum()), 9)
    fewer, notes = math.floor(attendance), []
    shares = {fewer: 1 - attendance % 1, fewer + 1: attendance % 1}
    days = {n: optimize(reliable.resized(n), costs) for n, share in shares.items() if n and share}
    if attendance != fewer:
        notes.append(
            f"An attendance of {attendance:g} without no-shows means booking {fewer} on some days "
            f"and {fewer + 1} on the others."
        )
    mixed = {m: sum(shares[n] * getattr(day, m) for n, day in days.items()) for m in _MEASURES}
    mixed["mean_wait"] = sum(shares[n] * n * day.mean_wait for n, day in days.items()) / attendance
    return NoShowCost(
        scenario=scenario,
        costs=costs,
        schedule=planned.schedule,
        naive_schedule=naive,
        no_no_shows=mixed,
        planned=_measures(planned),
        ignored=_measures(ignored),
        cost_of_no_shows=planned.cost - mixed["cost"],
        cost_of_ignoring=ignored.cost - planned.cost,
        notes=tuple(notes),
    )


def _measures(day: DayResult) -> dict[str, float]:
    return {name: getattr(day, name) for name in _MEASURES}
