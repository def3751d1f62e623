"""The schedule of least cost."""

from typing import Literal

import numpy as np

from analytic.certificate import Found
from analytic.equal_spacing import best_equal_gaps
from analytic.evaluation import Evaluation, evaluation_fields
from analytic.exponential import chain, newton
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.costs import as_costs
from showup_model.display import Block
from showup_model.result import result

Spacing = Literal["free", "equal"]


@result
class Optimum(Evaluation):
    """An optimal schedule with its exact measures.

    `optimality_gap` bounds its cost minus the least cost of any schedule with this spacing.
    """

    spacing: str
    optimality_gap: float

    def blocks(self) -> list[Block]:
        kind = "equally spaced schedule" if self.spacing == "equal" else "schedule"
        return [
            *super().blocks(),
            f"Optimal: no {kind} is cheaper by more than {self.optimality_gap:.2g}.",
        ]


def optimize(
    scenario: Scenario, costs: Costs | None = None, *, spacing: Spacing = "free"
) -> Optimum:
    """Find the schedule of least cost, with free gaps or with one gap for all."""
    checks.instance("scenario", scenario, Scenario)
    checks.choice("spacing", spacing, ("free", "equal"))
    costs = as_costs(costs)
    if not costs.server:
        raise InputError(
            "server cost is 0: when the server's time is free, longer gaps are always better "
            "and no schedule is optimal"
        )
    # In mean services and shares of the total rate, so that no unit can matter.
    rate, shows = costs.server + costs.waiting, scenario.show_rates
    gap_cost = costs.server / rate
    weights = shows * (costs.waiting / rate)
    weights[-1] += gap_cost

    def slope(gap: float) -> float:
        gaps = np.full(len(shows) - 1, gap)
        rows = chain.queue_lengths(gaps, shows)
        return float((chain.weighted_wait_slopes(gaps, shows, weights, *rows)[1] + gap_cost).sum())

    found: Found
    if spacing == "equal":
        found = best_equal_gaps(slope, len(shows) - 1, 1.0)
    else:
        found = newton.best_gaps(shows, weights, gap_cost)
    schedule = Schedule.from_gaps(found.gaps * scenario.mean_service)
    return Optimum(
        **evaluation_fields(scenario, schedule, costs),
        spacing=spacing,
        optimality_gap=found.bound * rate * scenario.mean_service,
    )
