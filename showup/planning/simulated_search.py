"""A search for a good schedule on one fixed set of simulated days.

A schedule is a vector of steps: the first time, then the gaps. Overtaking makes one day's cost jump
as a time moves, so slopes come from wide central differences, not from the sample paths.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Self

import numpy as np
from scipy.optimize import minimize

from analytic.request import Request
from showup_model import Costs, Schedule
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS, Deadline
from showup_model.presentation import progress
from sim import Arm
from sim.engines import ChosenEngine
from sim.run import Chunk, run_days
from sim.scoring import Scoring

_MAX_KNOTS = 30
_MAX_STEPS, _MAX_SIMPY_STEPS = 40, 12
_MOVES_AT_ONCE = 200
_NUDGE = 0.05  # in mean services per server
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


class SimulatedSearch:
    """Remembers the cheapest admissible schedule that it has costed."""

    def __init__(
        self,
        request: Request,
        latest_rival: float,
        seed: int,
        engine: ChosenEngine,
        workers: int | None,
    ) -> None:
        self._request, self._latest, self._seed = request, latest_rival, seed
        self._engine, self._workers = engine, workers
        self._unit = request.scenario.mean_service / request.scenario.servers
        days = np.clip(_VISITS_PER_SCHEDULE // request.scenario.customers, 2_000, 100_000)
        self.days = int(days) // (_SIMPY_THINNING if engine.in_simpy else 1)
        self.timed_out = False

    def best(self, starts: Sequence[Schedule]) -> Schedule:
        """Improve on the cheapest of some schedules. Those that are admissible can also win."""
        candidates = [np.diff(schedule.times, prepend=0.0) for schedule in starts]
        with progress.task("Optimising on simulated days") as self._advance:
            smooth = self._descend(self._cheapest(candidates))
            candidates = [steps for steps in candidates if self.admits(steps)]
            if self._request.slot is None:
                steps = self._cheapest([smooth, *candidates])
            else:
                steps = self._shift_slots(self._cheapest([*self._roundings(smooth), *candidates]))
        return self._request.schedule(steps[1:], steps[0])

    def admits(self, steps: Floats) -> bool:
        slot, equal = self._request.slot, self._request.spacing == "equal"
        on_slots = slot is None or np.allclose(steps / slot, np.rint(steps / slot), atol=1e-9)
        return bool(
            on_slots and (not equal or np.allclose(steps[1:], steps[-1], atol=1e-9 * self._unit))
        )

    def _costs(self, candidates: Sequence[Floats]) -> Floats:
        scenario = self._request.scenario
        arms = [Arm(scenario, Schedule(steps.cumsum()), self._latest) for steps in candidates]
        deadline = self._request.deadline.shifted(GRACE_SECONDS)
        new_tally = partial(_CostSums, len(arms), self._request.costs, deadline)
        tally = run_days(
            arms,
            new_tally,
            days=self.days,
            seed=self._seed,
            engine=self._engine,
            workers=self._workers,
        )
        self._advance(1)
        return tally.sums / self.days

    def _cheapest(self, candidates: Sequence[Floats]) -> Floats:
        """Or the first, if time runs out."""
        try:
            return candidates[int(self._costs(candidates).argmin())]
        except TimeoutError:
            self.timed_out = True
            return candidates[0]

    def _out_of_time(self) -> bool:
        self.timed_out |= self._request.deadline.passed
        return self.timed_out

    def _descend(self, start: Floats) -> Floats:
        """Move the first time and the gaps at some knots; gaps between knots are interpolated."""
        gaps = np.arange(len(start) - 1)
        count = min(len(gaps), 1 if self._request.spacing == "equal" else _MAX_KNOTS)
        knots = np.linspace(0, len(gaps) - 1, count)

        def steps_at(point: Floats) -> Floats:
            between = np.interp(gaps, knots, point[1:]) if count else np.empty(0)
            return self._unit * np.append(point[0], between)

        nearest = np.abs(gaps[:, None] - knots).argmin(axis=1) if count else gaps
        best = (
            np.append(start[0], [start[1:][nearest == k].mean() for k in range(count)]) / self._unit
        )
        least, costs = np.inf, self._request.costs
        scale = self._unit * (costs.waiting + costs.server + costs.overtime)

        def cost_and_slopes(point: Floats) -> tuple[float, Floats]:
            nonlocal best, least
            if self._out_of_time():
                raise TimeoutError
            nudges = _NUDGE * np.eye(len(point))
            above, below = point + nudges, np.maximum(point - nudges, 0)
            values = self._costs([steps_at(each) for each in (point, *above, *below)]) / scale
            if values[0] < least:
                best, least = point.copy(), values[0]
            higher, lower = values[1:].reshape(2, -1)
            return values[0], (higher - lower) / np.diag(above - below)

        steps = _MAX_SIMPY_STEPS if self._engine.in_simpy else _MAX_STEPS
        options = {"maxfun": steps, "maxls": 4, "ftol": 1e-6}
        with suppress(TimeoutError):
            bounds = [(0, None)] * len(best)
            minimize(
                cost_and_slopes, best, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
        self.timed_out |= self._request.deadline.shifted(GRACE_SECONDS).passed
        return steps_at(best)

    def _roundings(self, steps: Floats) -> list[Floats]:
        slot = self._request.slot or 1.0
        shifts = np.linspace(0.05, 0.95, 10)
        if self._request.spacing == "equal":
            return [slot * np.floor(steps / slot + shift) for shift in shifts]
        return [slot * np.diff(np.floor(steps.cumsum() / slot + s), prepend=0) for s in shifts]

    def _shift_slots(self, steps: Floats) -> Floats:
        """Move one customer, or all from one on, by a slot for as long as that helps."""
        slot, size = self._request.slot or 1.0, len(steps)

        def move(k: int) -> Floats:
            """The first `size` moves shift all from k on, and the others one customer."""
            if self._request.spacing == "equal":
                return ((np.arange(size) > 0) == k).astype(float)
            first = (np.arange(size) == k % size).astype(float)
            return first if k < size else first - np.roll(first, 1)

        moves = range(2 if self._request.spacing == "equal" else 2 * size - 1)
        improved = True
        while improved and not self._out_of_time():
            improved = False
            for start in moves[::_MOVES_AT_ONCE]:
                some = moves[start : start + _MOVES_AT_ONCE]
                neighbours = (steps + sign * slot * move(k) for k in some for sign in (1, -1))
                feasible = [each.clip(0) for each in neighbours if each.min() > -slot / 2]
                if (better := self._cheapest([steps, *feasible])) is not steps:
                    steps, improved = better, True
                if self._out_of_time():
                    break
        return steps
