"""A schedule's measures by the best method that its scenario allows."""

from analytic import Evaluation, evaluate, why_inexact
from showup_model import Costs, Scenario, Schedule
from sim import Simulation, simulate


def score(
    scenario: Scenario, schedule: Schedule, costs: Costs | None, seed: int
) -> Evaluation | Simulation:
    """Exact if possible. One seed puts all simulated schedules on the same days."""
    if why_inexact(scenario):
        return simulate(scenario, schedule, costs, rng=seed)
    return evaluate(scenario, schedule, costs)


def method_notes(scenario: Scenario, seed: int) -> list[str]:
    if not why_inexact(scenario):
        return []
    return [f"No exact answer exists here, so the figures are simulated, with seed {seed}."]
