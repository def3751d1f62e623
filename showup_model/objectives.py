"""Φ and Ω, the published study's two rescalings of the cost."""

from typing import NamedTuple

from showup_model.costs import Costs
from showup_model.scenario import Scenario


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
