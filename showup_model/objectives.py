"""The part of a cost that a schedule can change, and the published study's rescalings Φ and Ω."""

import math
from typing import NamedTuple

from showup_model.costs import Costs
from showup_model.scenario import Scenario

# Rounding alone can leave this share of a cost.
_ROUNDING = 1e-9


def service_cost(scenario: Scenario, costs: Costs) -> float:
    """The servers' pay for the time that they serve, which is the same under every schedule."""
    return costs.server * scenario.total_work


def avoidable(cost: float, scenario: Scenario, costs: Costs) -> float:
    """The part of a cost that a schedule can change: that of waiting, idle time and overtime.

    Shares, savings and the bound behind "Optimal" are all relative to it.
    """
    rest = cost - service_cost(scenario, costs)
    return rest if rest > _ROUNDING * abs(cost) else 0.0


def share_of_avoidable(amount: float, cost: float, scenario: Scenario, costs: Costs) -> float:
    """An amount as a share of the `avoidable` part of `cost`. NaN if it is a share of nothing."""
    return amount and amount / (avoidable(cost, scenario, costs) or math.nan)


class Objectives(NamedTuple):
    """Φ and Ω, and what one unit of either is worth in cost. All None where they do not exist."""

    phi: float | None
    omega: float | None
    unit: float | None


def objectives(scenario: Scenario, costs: Costs, cost: float) -> Objectives:
    """Φ drops the last service from the cost, and Ω drops all service time."""
    show = scenario.show
    one_mean = all(law.mean == scenario.distinct_laws[0].mean for law in scenario.distinct_laws)
    more = costs.overtime or costs.squared_wait or scenario.complications or scenario.breaks
    if not (isinstance(show, float) and isinstance(costs.waiting, float) and one_mean) or more:
        return Objectives(None, None, None)
    unit = costs.server + costs.waiting * show
    last_service = show * scenario.mean_service
    phi = (cost - costs.server * last_service) / unit
    omega = (cost - costs.server * scenario.expected_work) / unit
    return Objectives(phi, omega, unit)
