"""Runs the dynamic program with enough rows, and a fine enough lattice, for the tolerance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic.methods.solution import TooLargeError
from analytic.policies.aging import AgingQueue
from analytic.policies.dynamic_program import Course, Transitions, best_table, course_of
from analytic.policies.evaluation import NEVER_CROWDED, cost_of
from analytic.policies.memoryless import MemorylessQueue
from showup_model import Costs, Law, Scenario
from showup_model.arrays import Floats, read_only
from showup_model.grid import common_step
from showup_model.policy import GapTable

_FIRST_ROWS = {True: 128, False: 10}  # The rows to start with, by whether service is exponential.
# Effort is counted in states times gaps tried, of which about 10⁹ take a second. Refining stops at
# the first of these, and a day that needs more than the second is refused.
_WORTH_REFINING, _MOST_WORK = 4e9, 4e10
_MOST_CELLS = 3e7
# In mean services: the coarsest step, the finest step that holds a discrete law exactly, and the
# oldest age of a visit on the first lattice.
_COARSEST, _FINEST_ALIGNED, _FIRST_REACH = 1 / 8, 1 / 200, 10
_FIRST_RARE = 1e-3


class Solved(NamedTuple):
    table: GapTable
    course: Course
    cost_error: float


class _Level(NamedTuple):
    """The best table on one lattice, what it leads to, and its cost."""

    gaps: Floats
    course: Course
    cost: float


def solve(scenario: Scenario, costs: Costs, slot: float | None, tolerance: float) -> Solved:
    """Find the best table of gaps. `tolerance` is the error wanted, as a share of the cost."""
    law = scenario.laws[0]
    search = _Search(scenario, costs, _FIRST_ROWS[scenario.has_exponential_service])
    per_person = law.mean if slot is None else max(round(law.mean / slot), 1) * slot

    def solved(level: _Level, step: float, error: float = 0.0, cost_error: float = 0.0) -> Solved:
        gaps = read_only(_filled(level.gaps, per_person))
        return Solved(GapTable(gaps, step, per_person, law, error), level.course, cost_error)

    if scenario.has_exponential_service:
        return solved(search.level(lambda most: MemorylessQueue(law, most, slot)), law.mean)
    if step := _aligned_step(law, slot):
        queue = AgingQueue.reaching(law, step, law.highest, 0.0, round((slot or step) / step))
        if search.work(queue) < _WORTH_REFINING:
            return solved(search.level(lambda _: queue), step)

    step = min(_COARSEST * law.mean, max(law.sd / 4, _COARSEST * law.mean / 8))
    if slot is not None:  # Then every step divides the slot, or is a multiple of it.
        step = slot * 2.0 ** math.floor(math.log2(step / slot))
    reach, rare = _FIRST_REACH * law.mean, _FIRST_RARE * search.tail
    levels: list[_Level] = []
    while True:
        queue = AgingQueue.reaching(law, step, reach, rare, max(round((slot or 0) / step), 1))
        levels.append(search.level(lambda _, queue=queue: queue))  # type: ignore[misc]
        if len(levels) > 2:
            cost_error = _cost_error(levels, smooth=law.atoms is None)
            too_slow = 5 * search.work(queue) > _WORTH_REFINING
            if cost_error <= tolerance * levels[-1].cost or too_slow:
                error = _error_in_times(scenario, levels[-2], queue)
                return solved(levels[-1], step, error, cost_error)
        # Track older visits too, so that the change between levels shows the error of cutting off
        # the ages as well as that of the step.
        step, reach, rare = step / 2, reach * 1.5, rare / 4


@dataclass
class _Search:
    """Solves on one lattice after another. The table has rows for up to `most` people present."""

    scenario: Scenario
    costs: Costs
    most: int

    def __post_init__(self) -> None:
        self.most = min(self.most, self.scenario.customers)

    @property
    def tail(self) -> float:
        """About the probability that a customer waits under the best policy.

        The more a wait costs, the longer the gaps, and the further into the law's tail they reach.
        """
        costs, scenario = self.costs, self.scenario
        dearest = costs.waiting_rates(scenario).max() + costs.squared_wait * scenario.mean_service
        return float(costs.server / (costs.server + dearest))

    def level(self, queue_for: Callable[[int], Transitions]) -> _Level:
        """Solve on one lattice, doubling `most` until more are almost never present."""
        while True:
            queue = queue_for(self.most)
            if self.work(queue) > _MOST_WORK:
                raise TooLargeError(
                    f"the best policy for {self.scenario.customers:,} customers, with up to "
                    f"{self.most} present, would take too long; book fewer, or raise the waiting "
                    "cost, which keeps the queue short"
                )
            gaps = best_table(self.scenario, self.costs, queue, self.most)
            course = course_of(self.scenario, queue, gaps)
            if course.crowded <= NEVER_CROWDED or self.most == self.scenario.customers:
                return _Level(gaps, course, cost_of(self.scenario, self.costs, course))
            self.most = min(2 * self.most, self.scenario.customers)

    def work(self, queue: Transitions) -> float:
        """The effort of one solve, in states times gaps tried."""
        states = self.scenario.customers * self.most
        if not isinstance(queue, AgingQueue):
            return 100.0 * states * self.most
        if states * queue.ages > _MOST_CELLS:
            return math.inf
        longest_gap = (self.most + 1) * queue.law.mean
        longest_gap += float(queue.rests[0].max()) * max(math.log(self.tail) ** 2, 1)
        return states * queue.ages * longest_gap / queue.step


def _aligned_step(law: Law, slot: float | None) -> float | None:
    """A step that divides the slot and every value of a discrete law, if there is a coarse one."""
    if law.atoms is None:
        return None
    return common_step(np.append(law.atoms[0], slot or 0), finest=_FINEST_ALIGNED * law.mean)


def _cost_error(levels: list[_Level], *, smooth: bool) -> float:
    """Estimate the error in the last level's cost, from the last three levels.

    For a `smooth` law the error is of second order in the step, and so is about a third of the last
    change. The estimate is that whole change, or a quarter of the one before if that is larger. A
    discrete law with values off the lattice has an error of first order, and needs more.
    """
    before, last = np.abs(np.diff([level.cost for level in levels[-3:]]))
    return float(max(last, before / 4) if smooth else max(2 * last, before))


def _error_in_times(scenario: Scenario, coarser: _Level, queue: AgingQueue) -> float:
    """Estimate the error in the mean waits and end, by running one table on two lattices.

    Comparing each lattice's own best table would mislead. Two tables of nearly equal cost can
    differ in how they trade waits against the end.
    """
    ages = np.arange(queue.ages)
    gaps = sum(coarser.gaps.take((ages + up) // 2, axis=2, mode="clip") for up in (0, 1)) / 2
    before, after = (
        np.append(course.waits[0], course.gaps[0].sum() + course.rest[0])
        for course in (coarser.course, course_of(scenario, queue, np.asarray(gaps)))
    )
    return float(np.abs(after - before).max())


def _filled(gaps: Floats, per_person: float) -> Floats:
    """Fill in the gaps for more people than have been booked so far, which walk-ins can cause.

    Each extra person adds `per_person` to the gap.
    """
    for row in range(1, gaps.shape[1]):
        gaps[:, row] = np.where(np.isnan(gaps[:, row]), gaps[:, row - 1] + per_person, gaps[:, row])
    return gaps
