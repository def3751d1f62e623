"""A search for a good schedule on one fixed set of simulated days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from analytic.request import Request
from analytic.search.local import Effort, LocalSearch
from showup_model import Schedule
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS, Deadline
from sim import Arm
from sim.engines import NO_CAVEAT, Caveat, ChosenEngine
from sim.own_measures import OwnMeasures
from sim.run import Chunk, run_days
from sim.sampling import PLAIN, Sampling
from sim.scoring import Scoring

# The step for finite differences, in mean service times. It is large because a day's cost jumps
# when one customer overtakes another.
NUDGE = 0.05
_EFFORT = Effort(knots=30, steps=40, least_gain=1e-6, nudge=NUDGE)
_SIMPY_EFFORT = _EFFORT._replace(steps=12)
_VISITS_PER_SCHEDULE = 600_000
# SimPy searches on this many times fewer days, so that ten customers fit the default time limit.
_SIMPY_THINNING = 50


class _Sums:
    """Running sums for each schedule: the daily totals, and each customer's waits and shows."""

    def __init__(
        self, arms: Sequence[Arm], scoring: Scoring, waits: bool, deadline: Deadline
    ) -> None:
        self.totals, self._scoring = np.zeros((len(arms), len(scoring.rows))), scoring
        self.waits = np.zeros((len(arms), 2, arms[0].scenario.customers if waits else 0))
        self._deadline, self.caveats = deadline, NO_CAVEAT

    def add(self, chunks: Iterator[Chunk]) -> None:
        for arm, chunk in enumerate(chunks):
            self.totals[arm] += self._scoring.table(chunk.visits).sum(axis=1)
            if self.waits.size:
                waits = chunk.outcomes.waits
                self.waits[arm] += np.nansum(waits, axis=1), (waits == waits).sum(axis=1)
            self.caveats |= chunk.caveats
            self._deadline.check()

    def merge(self, later: Self) -> None:
        self.totals += later.totals
        self.waits += later.waits
        self.caveats |= later.caveats


@dataclass(frozen=True)
class SearchDays:
    """The fixed simulated days on which a search tries all its schedules.

    Their number is `share` times the usual one.
    """

    request: Request
    seed: int
    engine: ChosenEngine
    workers: int | None
    share: float = 1.0
    sampling: Sampling = PLAIN

    @property
    def count(self) -> int:
        days = self.share * min(_VISITS_PER_SCHEDULE // self.request.scenario.customers, 100_000)
        return max(int(days), 2_000) // (_SIMPY_THINNING if self.engine.in_simpy else 1)

    def means(
        self, schedules: Sequence[Floats], measures: Sequence[str], own: OwnMeasures | None = None
    ) -> list[dict[str, Any]]:
        """The means of these measures, which may include "waits", under each schedule."""
        request, used = self.request, {n: f for n, f in (own or {}).items() if n in measures}
        arms = [Arm(request.scenario, Schedule(times)) for times in schedules]
        scoring = Scoring(request.costs, request.threshold, dict.fromkeys(measures), used)
        deadline = request.deadline.shifted(GRACE_SECONDS)
        sums = run_days(
            arms,
            partial(_Sums, arms, scoring, "waits" in measures, deadline),
            days=self.count,
            seed=self.seed,
            engine=self.engine,
            sampling=self.sampling.for_means_alone,
            workers=self.workers,
        )
        self.engine.require_known(measures, sums.caveats)
        # A search may count the losses in a measure of its own, or limit them.
        counted = request.objective in used or "gave_up_share" in measures
        if Caveat.GAVE_UP in sums.caveats and not counted:
            request.costs.require_a_price_on_losses()
        return [
            {name: scoring.linearised(name, totals / self.count).value for name in scoring.measures}
            | {"waits": waits / np.maximum(shows, 1)}
            for totals, (waits, shows) in zip(sums.totals, sums.waits, strict=True)
        ]


def local_search(days: SearchDays) -> LocalSearch:
    def costs(schedules: list[Floats]) -> Floats:
        return np.array([found["cost"] for found in days.means(schedules, ["cost"])])

    return LocalSearch(days.request, costs, _SIMPY_EFFORT if days.engine.in_simpy else _EFFORT)
