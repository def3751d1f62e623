"""The cost model of a day that can only be simulated."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from analytic.methods.breaks import Split
from analytic.optimization.cost_model import CostModel, Figures, Known, remembered
from analytic.optimization.problem import Problem
from showup_model import InputError, Schedule
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from sim import Arm, Simulation
from sim.engines.choice import NO_CAVEAT, Caveat, ChosenEngine
from sim.own_measures import OwnMeasures
from sim.run import Chunk, Tally, run_days
from sim.sampling.choice import PLAIN, Sampling
from sim.sampling.streams import child_seed
from sim.scoring import Scoring
from sim.simulation import full_scoring, simulation_fields
from sim.statistics.estimates import Estimates
from validation.break_overruns import break_measures, break_overruns

# The step for finite differences, in mean services. It is large because a day's cost jumps when one
# customer overtakes another.
_STEP = 0.05
_VISITS_PER_SCHEDULE = 600_000
# SimPy searches on this many times fewer days, so that ten customers fit the default time limit.
_SIMPY_THINNING = 50

_Tally = TypeVar("_Tally", bound=Tally)


@dataclass(frozen=True)
class Runs:
    """How a search simulates.

    It tries every schedule on one fixed set of days, which is `share` times the usual number, and
    checks its answer on `replications` fresh days.
    """

    engine: ChosenEngine
    seed: int
    replications: int
    own: OwnMeasures | None = None
    sampling: Sampling = PLAIN
    workers: int | None = None
    share: float = 1.0

    @property
    def fresh(self) -> dict[str, Any]:
        """The keywords that make `run_days` run the fresh days."""
        return {
            "days": self.replications,
            "seed": self.seed,
            "engine": self.engine,
            "sampling": self.sampling,
            "workers": self.workers,
        }


class SimulatedModel(CostModel):
    """Its `values` come from the search's own days, and its `check` from fresh ones."""

    stochastic, precision, verb = True, 4e-3, "may be as high as"

    def __init__(self, problem: Problem, runs: Runs) -> None:
        super().__init__(problem)
        self.runs, self.costs, scenario = runs, problem.costs, problem.scenario
        self.step = _STEP * scenario.mean_service / scenario.servers
        days = runs.share * min(_VISITS_PER_SCHEDULE // scenario.customers, 100_000)
        self.days = max(int(days), 2_000) // (_SIMPY_THINNING if runs.engine.in_simpy else 1)
        self._known: Known = {}
        for limit in problem.limit_rows:
            if not limit.bound and limit.measure not in (runs.own or {}) and limit.position != 0:
                raise InputError(
                    f"simulated days cannot confirm a limit of 0 on {limit}; give a small one"
                )

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None = None) -> Floats:
        problem, runs = self.problem, self.runs
        at_breaks = break_measures(problem.scenario)
        names = [
            limit.measure if limit.at_break is None else list(at_breaks)[limit.at_break]
            for limit in problem.limit_rows
        ]
        measures = dict.fromkeys([problem.objective, *names])
        own = {name: f for name, f in {**(runs.own or {}), **at_breaks}.items() if name in measures}
        scoring = Scoring(self.costs, problem.threshold, measures, own)
        arms = [self.arm(Schedule(times)) for times in schedules]
        sums = self.search_days(
            arms, partial(_Sums, arms, scoring, "waits" in measures, problem.deadline)
        )
        runs.engine.require_known(measures, sums.caveats)
        # A search may count the losses in a measure of its own, or limit them.
        counted = problem.objective in own or "gave_up_share" in measures
        if Caveat.GAVE_UP in sums.caveats and not counted:
            problem.costs.require_a_price_on_losses()
        rows = []
        for totals, (waits, shows) in zip(sums.totals / self.days, sums.waits, strict=True):
            found = {name: scoring.linearised(name, totals).value for name in scoring.measures}
            means = found | {"waits": waits / np.maximum(shows, 1)}
            limited = (
                limit.of(means[n]) for limit, n in zip(problem.limit_rows, names, strict=True)
            )
            rows.append([means[problem.objective], *limited])
        return np.array(rows)

    def check(self, times: Floats) -> Figures:
        """A limited figure is the top of its 95% interval."""
        run, limits = Simulation(**self.fields(times)), self.problem.limit_rows
        overruns = break_overruns(run) if any(each.at_break is not None for each in limits) else []
        tops = [
            each.of(run.interval(each.measure)[1])
            if each.at_break is None
            else overruns[each.at_break].top
            for each in limits
        ]
        return Figures(
            np.array([getattr(run, self.problem.objective), *tops]), np.zeros(1 + len(tops))
        )

    def fields(self, times: Floats) -> dict[str, Any]:
        """The fields of the `Simulation` of these times on the fresh days."""
        return remembered(self._known, times, self._simulated)

    def _simulated(self, times: Floats) -> dict[str, Any]:
        problem, runs = self.problem, self.runs
        arm, day = self.arm(problem.schedule(times)), [problem.scenario]
        scoring = full_scoring(day, problem.costs, problem.threshold, runs.engine, runs.own)
        tally = run_days([arm], partial(Estimates, arm, scoring), **runs.fresh)
        return simulation_fields(arm, tally, runs.seed, runs.engine, runs.sampling)

    def arm(self, schedule: Schedule) -> Arm:
        return Arm(self.problem.scenario, schedule)

    def search_days(self, arms: Sequence[Arm], new_tally: Callable[[], _Tally]) -> _Tally:
        """Tally the arms on the search's own days."""
        runs = self.runs
        return run_days(
            arms,
            new_tally,
            days=self.days,
            seed=child_seed(runs.seed, 0),
            engine=runs.engine,
            sampling=runs.sampling.for_means_alone,
            workers=runs.workers,
        )


class _Sums(Tally):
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
