"""The nearest model that has an exact answer."""

from dataclasses import replace
from typing import NamedTuple

from analytic.solvability import why_unproven
from showup_model import Costs, Noise, Scenario


class Simplified(NamedTuple):
    """`description` names the simpler model, or is None where the scenario itself is exact."""

    scenario: Scenario
    costs: Costs
    description: str | None


def simplified(scenario: Scenario, costs: Costs) -> Simplified:
    """Drop the noise, and replace several servers by one that is as fast and as dear as all."""
    if not why_unproven(scenario):
        return Simplified(scenario, costs, None)
    servers, changes = scenario.servers, []
    if scenario.noise:
        changes.append(f"without {', '.join(scenario.noise.sources())}")
    calm = replace(scenario, noise=Noise(), servers=1)
    if servers > 1:
        changes.append(f"with one server {servers} times as fast in place of {servers}")
        calm = calm.with_service_scaled(1 / servers)
        costs = Costs(costs.waiting, servers * costs.server, servers * costs.overtime)
    return Simplified(calm, costs, f"a simpler model, the same day {' and '.join(changes)}")
