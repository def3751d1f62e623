"""A result as rows of a sweep. Each simulated figure has its 95% interval beside it.

The interval cannot be made later from the standard error: it is wider where events were rare.
"""

from collections.abc import Mapping
from typing import Any

from showup.planning import Overbooking
from showup_model import Result
from sim import Estimate, Simulation
from validation import Comparison, Stress
from validation.verification.trial import ValidationResult

Interval = tuple[float, float]


def rows_of(result: Result) -> list[dict[str, Any]]:
    if hasattr(result, "summary"):
        rows = [result.summary()]
    else:
        rows = result.to_frame().to_dict("records")
    for row in rows:
        for name, (low, high) in _intervals(result, row).items():
            ends = {f"{name}_low": low, f"{name}_high": high}
            if row.keys().isdisjoint(ends):  # A measure of the user's may have such a name.
                row |= ends
    return rows


def _intervals(result: object, row: Mapping[str, Any]) -> dict[str, Interval]:
    if isinstance(result, Simulation | ValidationResult):
        return {name: result.interval(name) for name in result.measures if row[name] is not None}
    if isinstance(result, Overbooking) and isinstance(result.optimum, Simulation):
        margin = next(each.margin for each in result.options if each.customers == result.customers)
        profit = result.profit - margin, result.profit + margin
        return {"profit": profit} | _intervals(result.optimum, row)
    if isinstance(result, Comparison):
        return _ends(result.simulated[row["schedule"]])
    if isinstance(result, Stress):
        day = result.days.get(row["disturbance"], result.calm)
        estimates = day.estimates[row["schedule"]]
        return _ends(estimates) | _of_rescaled_costs(estimates["cost"], row)
    return {}


def _ends(estimates: Mapping[str, Estimate]) -> dict[str, Interval]:
    return {name: (each.low, each.high) for name, each in estimates.items()}


def _of_rescaled_costs(cost: Estimate, row: Mapping[str, Any]) -> dict[str, Interval]:
    """Φ and Ω are linear in the cost, so their margins are as many standard errors as its own."""
    errors = cost.margin / cost.se if cost.se else 0.0
    margins = {name: errors * row[f"{name}_se"] for name in ("phi", "omega")}
    return {name: (row[name] - margin, row[name] + margin) for name, margin in margins.items()}
