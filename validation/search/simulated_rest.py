"""New times for the rest of a day, found on simulated days and confirmed on fresh ones."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from analytic.optimization.rescheduling import (
    Replanned,
    Sampled,
    slight_saving,
    with_a_rough_start,
    with_fewer_moves,
)
from analytic.optimization.rest_of_day import Outlook, RestOfDay
from analytic.optimization.solve import solve
from showup_model import Schedule
from showup_model.arrays import Floats
from showup_model.estimate import Estimate
from showup_model.notes import Code, Note
from showup_model.presentation.display import sentence_case
from sim import Arm, Draws, Simulation
from sim.run import Tally
from sim.sampling.streams import child_seed
from sim.scoring import Scoring
from sim.simulation import full_scoring, simulation_fields
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import Allowance
from sim.statistics.paired import PairedEstimates
from validation.search.days_under_way import DaysUnderWay
from validation.search.simulated_model import Runs, SimulatedModel

_LEAST_DAYS = 1_000

_Tally = TypeVar("_Tally", bound=Tally)


class SimulatedRest(SimulatedModel):
    """The cost of a re-plan's times, on whole days that stand as the front desk reports."""

    def __init__(self, rest: RestOfDay, runs: Runs) -> None:
        super().__init__(rest.problem, runs)
        self.costs, self._rest = rest.costs, rest
        self._under_way = DaysUnderWay(rest.scenario, rest.report)
        # These days have rows for those who have left too.
        days = max(self.days * len(rest.times) // rest.scenario.customers, self.days // 4)
        # There is no use in finding a saving that the fresh days are too few to confirm.
        self.days = min(days, max(int(runs.share * runs.replications), _LEAST_DAYS))

    def arm(self, schedule: Schedule) -> Arm:
        rest, fixed = self._rest, self.problem.fixed
        moved = rest.origin + schedule.times[fixed:]
        times = np.append(rest.booked[: len(rest.booked) - len(moved)], moved)
        return self._under_way.arm(np.maximum.accumulate(times))

    def search_days(self, arms: Sequence[Arm], new_tally: Callable[[], _Tally]) -> _Tally:
        tally = new_tally()
        for draws in self._own_days:
            tally.add(self._under_way.run(arm, draws) for arm in arms)
        return tally

    def replanned(self, reason: str) -> Replanned:
        """Search, and keep the moves if fresh days confirm them. `reason` says why to simulate."""
        rest = self._rest
        if not len(rest.earliest):
            return self._confirmed(rest.booked, reason)
        solution = solve(with_a_rough_start(rest), [self])
        times = solution.times
        with suppress(TimeoutError):
            dearest = self._cost(times) + slight_saving(self.problem)
            times = with_fewer_moves(rest, times, lambda trial: self._cost(trial) <= dearest)
        return self._confirmed(rest.whole(times), reason)._replace(timed_out=solution.timed_out)

    @cached_property
    def _own_days(self) -> list[Draws]:
        return list(self._under_way.draws(child_seed(self.runs.seed, 0), self.days))

    def _cost(self, times: Floats) -> float:
        return float(self.values([times], ())[0, 0])

    def _confirmed(self, times: Floats, reason: str) -> Replanned:
        """Score the whole day's old times and these on the same fresh days, and keep the better."""
        rest, runs, costs, under_way = self._rest, self.runs, self.costs, self._under_way
        arms, cost = [under_way.arm(rest.booked), under_way.arm(times)], Scoring(costs)
        scoring = full_scoring(
            [under_way.scenario], costs, self.problem.threshold, runs.engine, None
        )
        tallies = [Estimates(arm, scoring) for arm in arms]
        paired = PairedEstimates([Allowance(arm, cost, False) for arm in arms], [range(2)], cost)
        work = 0.0
        for draws in under_way.draws(runs.seed, runs.replications):
            chunks = [under_way.run(arm, draws) for arm in arms]
            paired.add(iter(chunks))
            for tally, chunk in zip(tallies, chunks, strict=True):
                tally.add(iter([chunk]))
            visits = chunks[0].visits
            work += np.nansum(visits.services) + np.nansum(visits.walk_ins.services)
        old, new = (
            Simulation(**simulation_fields(arm, tally, runs.seed, runs.engine, runs.sampling))
            for arm, tally in zip(arms, tallies, strict=True)
        )
        saving = paired.difference("cost", 0, 1)
        if not saving.low > 0:
            times, new, saving = rest.booked, old, Estimate(0.0, 0.0, 0.0)

        estimates = self._estimates(old, "_before") | self._estimates(new, "") | {"saving": saving}
        serving = float(costs.server * work / runs.replications)
        before, after = (
            Outlook(estimates[name].value, 0.0, run.waits, run.end, run.overtime, serving)
            for name, run in (("cost_before", old), ("cost", new))
        )
        simulated = Note(
            Code.SIMULATED,
            f"{sentence_case(reason)}, so these figures are simulated, on {runs.replications:,} "
            f"days with seed {runs.seed}. Each ± is a 95% margin.",
        )
        margin, margin_before = (np.asarray(run.margin("waits")) for run in (new, old))
        notes = (simulated, *paired.notes())
        sampled = Sampled(runs.seed, runs.replications, estimates, margin, margin_before, notes)
        return Replanned(times, before, after, None, False, reason, sampled)

    def _estimates(self, run: Simulation, suffix: str) -> dict[str, Estimate]:
        found = {
            name: Estimate(getattr(run, name), getattr(run, f"{name}_se"), float(run.margin(name)))
            for name in ("cost", "end", "overtime")
        }
        paid_already = run.scenario.servers * self.costs.server * self._rest.report.now
        found["cost"] = replace(found["cost"], value=max(run.cost - paid_already, 0.0))
        return {name + suffix: estimate for name, estimate in found.items()}
