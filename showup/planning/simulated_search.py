"""A search for a good schedule on one fixed set of simulated days."""

from collections.abc import Iterator
from functools import partial
from typing import Self

import numpy as np

from analytic.request import Request
from analytic.search.local import Effort, LocalSearch
from showup_model import Costs, Schedule
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS, Deadline
from sim import Arm
from sim.engines import ChosenEngine
from sim.run import Chunk, run_days
from sim.scoring import Scoring

# Overtaking makes one day's cost jump as a time moves, so the differences are wide.
_EFFORT = Effort(knots=30, steps=40, least_gain=1e-6, nudge=0.05)
_SIMPY_EFFORT = _EFFORT._replace(steps=12)
_VISITS_PER_SCHEDULE = 600_000
# SimPy searches on this many times fewer days, so that ten customers fit the default time limit.
_SIMPY_THINNING = 50


class _CostSums:
    def __init__(self, arms: int, costs: Costs, deadline: Deadline) -> None:
        self.sums, self._scoring, self._deadline = np.zeros(arms), Scoring(costs), deadline

    def add(self, chunks: Iterator[Chunk]) -> None:
        for arm, chunk in enumerate(chunks):
            self.sums[arm] += self._scoring.table(chunk.visits).sum()
            self._deadline.check()

    def merge(self, later: Self) -> None:
        self.sums += later.sums


class SimulatedSearch(LocalSearch):
    def __init__(
        self,
        request: Request,
        latest_rival: float,
        seed: int,
        engine: ChosenEngine,
        workers: int | None,
    ) -> None:
        scenario, deadline = request.scenario, request.deadline.shifted(GRACE_SECONDS)
        days = np.clip(_VISITS_PER_SCHEDULE // scenario.customers, 2_000, 100_000)
        self.days = int(days) // (_SIMPY_THINNING if engine.in_simpy else 1)

        def costs(candidates: list[Floats]) -> Floats:
            arms = [Arm(scenario, Schedule(times), latest_rival) for times in candidates]
            new_tally = partial(_CostSums, len(arms), request.costs, deadline)
            tally = run_days(
                arms, new_tally, days=self.days, seed=seed, engine=engine, workers=workers
            )
            return tally.sums / self.days

        super().__init__(request, costs, _SIMPY_EFFORT if engine.in_simpy else _EFFORT)
