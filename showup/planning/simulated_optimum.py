"""The best schedule found on simulated days, scored on fresh ones."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import analytic
from analytic.optimum import after_hours_notes
from analytic.request import Request
from analytic.rules import usual_rules
from showup.planning.simulated_search import SimulatedSearch
from showup_model.presentation.display import Block, Table, with_margins
from showup_model.presentation.result import result
from sim import Simulation
from sim.engines import ChosenEngine
from sim.estimates import Estimates
from sim.outcomes import arms_of
from sim.paired import Estimate, run_paired
from sim.result import simulation_fields
from sim.run import run_days
from sim.scoring import Scoring
from sim.simulation import full_scoring
from sim.streams import child_seed
from validation.lineup import window_notes
from validation.models import nearest_solvable, sentence, why_simulated


@result
class SimulatedOptimum(Simulation):
    """A schedule found by search, with its measures on days that the search never saw.

    `advantages` holds each rival's cost minus this schedule's, with a paired interval. No proof
    comes with the schedule, so `optimality_gap` is None.
    """

    spacing: str
    slot: float | None
    optimality_gap: None = None
    timed_out: bool
    search_days: int
    advantages: Mapping[str, Estimate]
    _why_searched: str

    def summary(self) -> dict[str, Any]:
        return {**super().summary(), "optimality_gap": None}

    def proof(self) -> str:
        stopped = " The search stopped at its time limit." if self.timed_out else ""
        return (
            f"{sentence(self._why_searched)}, so this schedule "
            f"was found on {self.search_days:,} simulated days and scored on fresh ones. No proof "
            f"of optimality comes with it.{stopped}"
        )

    def blocks(self) -> list[Block]:
        extra = self.advantages.values()
        cells = with_margins((e.value for e in extra), (e.margin for e in extra))
        return [
            *super().blocks(),
            Table({"rival": list(self.advantages), "costs more by": cells}),
            self.proof(),
        ]


def optimize_by_simulation(
    request: Request, days: int, seed: int, engine: ChosenEngine, workers: int | None
) -> SimulatedOptimum:
    scenario, costs = request.scenario, request.costs
    engine.check_days(days, scenario.customers)
    model = nearest_solvable(scenario, costs, engine)
    calm = analytic.optimize(
        model.scenario,
        model.costs,
        spacing=request.spacing,
        slot=request.slot,
        time_limit=max(request.deadline - time.monotonic(), 0) / 4,
    )
    rules = [name for name in usual_rules(costs) if name != "optimal"]
    rivals = {"calm optimum": calm.schedule} | {n: analytic.rule(n, scenario, costs) for n in rules}

    latest = max(float(rival.times[-1]) for rival in rivals.values())
    search = SimulatedSearch(request, latest, child_seed(seed, 0), engine, workers)
    schedule = search.best(list(rivals.values()))

    arms = arms_of([scenario], [schedule, *rivals.values()])
    scoring = full_scoring([scenario], costs, request.threshold, engine, None)
    run: dict[str, Any] = {"days": days, "seed": seed, "engine": engine, "workers": workers}
    estimates = run_days(arms[:1], partial(Estimates, arms[0], scoring), **run)
    paired = run_paired(arms, Scoring(costs), **run)
    notes = [
        *after_hours_notes(scenario, schedule),
        f"The calm optimum is that of {model.description}.",
        *window_notes(arms),
    ]
    return SimulatedOptimum(
        **simulation_fields(arms[0], estimates, seed, engine),
        spacing=request.spacing,
        slot=request.slot,
        timed_out=search.timed_out,
        search_days=search.days,
        advantages={name: paired.difference("cost", arm, 0) for arm, name in enumerate(rivals, 1)},
        _why_searched=str(why_simulated(scenario, engine)),
    ).noting(*notes)
