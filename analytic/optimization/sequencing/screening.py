"""A quick approximation of each order's least cost, with a lower bound on it.

It runs the pipeline's own search over splits, on one coarse surrogate that all orders share. So
each law is put on a lattice only once.
"""

import math
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from statistics import median_low
from typing import NamedTuple

import numpy as np

from analytic.methods.breaks import Split, split_of
from analytic.methods.choice import DEFAULT_TOLERANCE
from analytic.methods.lattice.recursion import Lattice
from analytic.methods.lattice.solution import feature_size, is_smooth
from analytic.methods.single_server import SingleServer, work_moments
from analytic.optimization import surrogates
from analytic.optimization.cost_model import Minimax, delay_rate
from analytic.optimization.exact_models import Evaluator, QueueModel
from analytic.optimization.problem import Problem
from analytic.optimization.queue_cost import DayCost, ExponentialQueue, Part
from analytic.optimization.region import Region
from analytic.optimization.sequencing.orders import Orders, Pattern, work_spreads
from analytic.optimization.sessions import Sessions, with_gaps
from analytic.optimization.slots import best_on_slots
from analytic.optimization.splits import SplitSearch, mean_works
from showup_model import Scenario
from showup_model.arrays import Floats
from showup_model.deadline import NEVER

_TARGET = 5e-5
_MOST_SPLITS = 5_000
# A first guess at a gap is the mean work before it, plus this many standard deviations.
_USUAL_SLACK = 0.3
# The surrogate's error is measured at only a few schedules. At all others, it is assumed to be at
# most this many times the largest seen.
_CAUTION = 4


class ScreenedOrder(NamedTuple):
    """The best times found for one order on the surrogate, and their cost.

    `lower_bound` holds for that order if every split was tried.
    """

    cost: float
    lower_bound: float
    pattern: Pattern
    split: Split
    times: Floats


class Screen:
    """Optimises the times of any order on a coarse surrogate. The cost must be convex.

    Slots can only raise the least cost, so its bounds hold on slots too. Once the `deadline` has
    passed, it raises `TimeoutError`.
    """

    def __init__(self, problem: Problem, orders: Orders, level: int | None = None) -> None:
        day = problem.scenario.as_listed
        self._problem = replace(problem, scenario=day, limits={}, target=_TARGET)
        self._orders, self._day, self.deadline = orders, day, problem.deadline
        if level is None:  # Much coarser than the first level of a search for times.
            level = -3 if is_smooth(SingleServer.of(day).all_laws, day.mean_service) else -1
        self._level, self._surrogate = level, surrogates.surrogate(day, problem.costs, level, NEVER)
        self._mismatch = 0.0
        self._latest_in: dict[Split, ScreenedOrder] = {}
        self._model = lru_cache(maxsize=64)(self._new_model)
        self._parts = lru_cache(maxsize=256)(self._new_parts)
        sessions = Sessions.of(self._problem, first_moves=bool(day.noise.late_start))
        self._sessions = sessions.on_slots(problem.slot) if problem.slot else sessions
        self._works = mean_works(day)
        means, variances = np.array([work_moments(law, day.noise.time_away) for law in day.laws]).T
        self._spreads = work_spreads(day.show_rates, means, np.minimum(variances**0.5, 2 * means))

    @property
    def has_bounds(self) -> bool:
        """Whether the splits are few enough for `anywhere` to try them all."""
        return self._sessions.count <= _MOST_SPLITS

    @property
    def takes_slots(self) -> bool:
        return self._problem.slot is not None and not self._day.breaks

    @property
    def allowance(self) -> float:
        """How far the true cost may lie below the surrogate's."""
        return max(_CAUTION * self._mismatch, self._expected_error)

    def finer(self) -> "Screen":
        problem = replace(self._problem, deadline=self.deadline)
        return Screen(problem, self._orders, 1 if self._day.noise else self._level + 2)

    def check(self, pattern: Pattern, times: Floats, cost: float) -> None:
        """Set the surrogate against the true `cost` of some times, and widen `allowance` to fit."""
        own = self._model(pattern).cost.value(times, split_of(times, self._day))
        self._mismatch = max(self._mismatch, abs(own - cost))

    def calibrate(self, trial: ScreenedOrder) -> None:
        """Evaluate a trial's times exactly, and `check` the surrogate against that."""
        self.deadline.check()
        day = self._day.in_order(self._orders.order(trial.pattern))
        problem = replace(self._problem, scenario=day, deadline=self.deadline)
        cost = (evaluator := Evaluator(problem, DEFAULT_TOLERANCE)).fields(trial.times)["cost"]
        if not evaluator.was_hurried:
            self.check(trial.pattern, trial.times, cost)

    def glance(self, pattern: Pattern, near: ScreenedOrder) -> float:
        """An order's cost at times adapted from another order's, with no search."""
        self.deadline.check()
        region = self._sessions.region(near.split)
        times = region.times(region.point(self._adapted(pattern, near, region)))
        return self._model(pattern).cost.value(times, near.split)

    def nearby(
        self, pattern: Pattern, near: ScreenedOrder | None = None, cutoff: float = math.inf
    ) -> ScreenedOrder:
        """An order's best times in the splits around that of `near`, or else the usual one.

        A descent gives up once its lower bound passes `cutoff`.
        """
        minimax, splits = self._begun(pattern, near, cutoff)
        splits.search_nearby(minimax, 0.0, cutoff)
        return self._trial(pattern, splits, splits.best.lower_bound)

    def anywhere(
        self, pattern: Pattern, near: ScreenedOrder | None, cutoff: float
    ) -> ScreenedOrder:
        """An order's best times over all splits, so that the bound holds for the whole order."""
        minimax, splits = self._begun(pattern, near, cutoff)
        splits.search_all(minimax, 0.0, cutoff)
        return self._trial(pattern, splits, splits.lower_bound)

    def on_slots(self, trial: ScreenedOrder) -> ScreenedOrder:
        """The trial with its cost and bound on slots. Call it only if `takes_slots`."""
        minimax, slot = self._minimax(trial.pattern), self._problem.slot or 1.0
        found = best_on_slots(
            minimax, minimax, self._sessions.region(()), slot, trial.times, math.inf
        )
        self.deadline.check()
        return trial._replace(cost=found.score.value, lower_bound=found.lower_bound)

    @cached_property
    def _expected_error(self) -> float:
        """The error to expect at a kink, or where a short gap or a window spoils extrapolation."""
        day, (parts, kink_error, _) = self._day, self._surrogate
        steps = [part.queue.step for part in parts if isinstance(part.queue, Lattice)]
        blur = (
            median_low(steps or [0.0]) ** 2
            / feature_size(SingleServer.of(day), day.mean_service)
            / 8
        )
        return max(2 * kink_error, blur) * delay_rate(day, self._problem.costs)

    def _minimax(self, pattern: Pattern) -> Minimax:
        models = [self._model(pattern)]
        return Minimax(self._problem, models, (0.0,), self._problem.limit_bounds, self.deadline)

    def _begun(
        self, pattern: Pattern, near: ScreenedOrder | None, cutoff: float
    ) -> tuple[Minimax, SplitSearch]:
        def first_times(region: Region) -> Floats:
            is_near = near and near.split == region.split
            if known := near if is_near else self._latest_in.get(region.split):
                return self._adapted(pattern, known, region)
            return with_gaps(region, self._gaps(pattern))

        def works() -> Floats:
            return self._works[list(self._orders.order(pattern))]

        first = near.split if near else self._sessions.usual_split()
        minimax = self._minimax(pattern)
        splits = SplitSearch(self._sessions, first, first_times, works)
        splits.begin(minimax, cutoff)
        return minimax, splits

    def _trial(self, pattern: Pattern, splits: SplitSearch, lower_bound: float) -> ScreenedOrder:
        self.deadline.check()
        for split, (score, times, bound) in splits.found.items():
            self._latest_in[split] = ScreenedOrder(score.value, bound, pattern, split, times)
        return self._latest_in[splits.best_split]._replace(lower_bound=lower_bound)

    def _gaps(self, pattern: Pattern, slack: float = _USUAL_SLACK) -> Floats:
        return (self._works + slack * self._spreads)[list(self._orders.order(pattern))].clip(0)

    def _adapted(self, pattern: Pattern, near: ScreenedOrder, region: Region) -> Floats:
        """Another order's times, with each free gap changed to suit the customer now before it."""
        if region.basis is not None:
            return near.times
        spare = near.times[-1] - near.times[0] - self._gaps(near.pattern, 0)[:-1].sum()
        slack = _USUAL_SLACK if near.split else spare / (self._spreads.sum() or 1.0)
        changes = self._gaps(pattern, slack) - self._gaps(near.pattern, slack)
        return near.times + with_gaps(region, changes) - region.base

    def _new_model(self, pattern: Pattern) -> QueueModel:
        # Only the parts and the waiting costs are put in this order. Reordering the scenario too
        # would take longer than the descent, and the cost reads only its totals and its breaks.
        order, costs = self._orders.order(pattern), self._problem.costs
        if isinstance(costs.waiting, tuple):
            costs = replace(costs, waiting=tuple(costs.waiting[customer] for customer in order))
        model = QueueModel(
            Evaluator(self._problem, DEFAULT_TOLERANCE), partial(self._parts_of, order)
        )
        model.cost = DayCost(model.parts, costs)
        return model

    def _parts_of(self, order: tuple[int, ...], day: Scenario) -> list[Part]:
        return self._parts(order[: day.customers])

    def _new_parts(self, customers: tuple[int, ...]) -> list[Part]:
        return [_selected(part, customers) for part in self._surrogate.parts]


def _selected(part: Part, customers: tuple[int, ...]) -> Part:
    """The part for these customers in this order, which shares the laws cached on its lattice."""
    system, queue = part.system.select(customers), part.queue
    if isinstance(queue, ExponentialQueue):
        return Part(part.share, system, ExponentialQueue(system.shows[:-1], queue.phases))
    assert isinstance(queue, Lattice)
    lattice = Lattice.of(system, queue.step, aligned=False)
    lattice.split = queue.split
    return Part(part.share, system, lattice)
