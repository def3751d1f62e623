"""A quick approximation of each order's least cost, with a lower bound on it.

All orders share one coarse stand-in, so each law is put on a lattice only once.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from statistics import median_low
from typing import NamedTuple

import numpy as np

from analytic.breaks import Split, morning, split_of
from analytic.constrained.sessions import Sessions
from analytic.day import Day
from analytic.lattice.recursion import Lattice
from analytic.lattice.solution import feature_size, is_smooth
from analytic.line import Line, work_moments
from analytic.methods import DEFAULT_TOLERANCE
from analytic.ordering.orders import Orders, Pattern, work_spreads
from analytic.ordering.region import Descent, Region, descend
from analytic.request import Request
from analytic.search import stand_ins, strategy
from analytic.search.functional import Functional, Parts
from analytic.search.objective import ExponentialQueue, Objective, Part, delay_rate
from analytic.totals import day_totals, solved
from showup_model import Costs
from showup_model.arrays import Floats, Ints
from showup_model.deadline import NEVER

_ONLY_OVERTIME = Costs(0, 0, 1)
_MOST_SPLITS = 5_000
# A first guess at a gap is the mean work before it, plus this many standard deviations.
_USUAL_SLACK = 0.3
_FURTHEST = 1e4  # The latest booking to consider, as a multiple of the whole day's work.
# The stand-in's error is measured at only a few schedules. At all others, it is assumed to be at
# most this many times the largest seen.
_CAUTION = 4


class Trial(NamedTuple):
    """The best times found for one order on the stand-in, and their cost.

    `floor` is a lower bound on that order's cost in the splits that were tried. `point` gives the
    times in the split's `Region`.
    """

    cost: float
    floor: float
    pattern: Pattern
    split: Split
    point: Floats


class Proxy:
    """Optimises the times of any order on a coarse stand-in. The cost must be convex.

    Slots can only raise the least cost, so its floors hold on slots too. Once the `deadline` has
    passed, computing a cost raises `TimeoutError`.
    """

    def __init__(self, request: Request, orders: Orders, level: int | None = None) -> None:
        self._request, self._orders, self.deadline = request, orders, request.deadline
        self._listed = day = request.scenario.as_listed
        if level is None:  # Much coarser than the first level of a search for times.
            level = -3 if is_smooth(Line.of(day).all_laws, day.mean_service) else -1
        self._level, self._stand_in = level, stand_ins.stand_in(day, request.costs, level, NEVER)
        self._mismatch = 0.0
        self._latest_in: dict[Split, Trial] = {}
        self._functional = lru_cache(maxsize=64)(self._new_functional)
        self._delay = lru_cache(maxsize=256)(self._new_delay)
        self._morning = cache(partial(morning, day))
        self._region = lru_cache(maxsize=256)(self._new_region)

        latest = day.latest_booking
        sessions = Sessions.of(request, latest, first_moves=bool(day.noise.late_start))
        self._sessions = sessions.on_slots(latest) if request.slot else sessions
        self._works = day.show_rates * day.mean_services * (day.total_work / day.expected_work)
        means, variances = np.array([work_moments(law, day.noise.time_away) for law in day.laws]).T
        self._spreads = work_spreads(day.show_rates, means, np.minimum(variances**0.5, 2 * means))

    @property
    def has_floors(self) -> bool:
        """Whether the splits are few enough for `anywhere` to try them all."""
        return self._sessions.count <= _MOST_SPLITS

    @property
    def allowance(self) -> float:
        """How far the true cost may lie below the stand-in's."""
        return max(_CAUTION * self._mismatch, self._expected_error)

    @cached_property
    def _expected_error(self) -> float:
        """The error to expect at a kink, or where a short gap or a wall spoils extrapolation."""
        day, (parts, kink_error, _) = self._listed, self._stand_in
        steps = [part.queue.step for part in parts if isinstance(part.queue, Lattice)]
        blur = median_low(steps or [0.0]) ** 2 / feature_size(Line.of(day), day.mean_service) / 8
        return max(2 * kink_error, blur) * delay_rate(day, self._request.costs)

    def finer(self) -> "Proxy":
        return Proxy(self._request, self._orders, 1 if self._listed.noise else self._level + 2)

    def check(self, pattern: Pattern, times: Floats, cost: float) -> None:
        """Compare the stand-in with the true `cost` of some times, and widen `allowance` to fit."""
        split = split_of(times, self._listed)
        own = self._functional(pattern).at(times, split, with_slopes=False)[0]
        self._mismatch = max(self._mismatch, abs(own - cost))

    def calibrate(self, trial: Trial) -> None:
        """Evaluate a trial's times exactly, and `check` the stand-in against that."""
        self.deadline.check()
        times = self.times(trial)
        day = Day.of(self._listed.in_order(self._orders.order(trial.pattern)), times)
        answer = solved(day, DEFAULT_TOLERANCE, self.deadline)
        if not answer.solution.hurried:
            self.check(trial.pattern, times, day_totals(day, self._request.costs, answer)["cost"])

    def times(self, trial: Trial) -> Floats:
        return self._region(trial.split).times(trial.point)

    def glance(self, pattern: Pattern, near: Trial) -> float:
        """An order's cost at times adapted from another order's, with no search.

        It is an upper bound on the order's least cost on the stand-in.
        """
        self.deadline.check()
        region = self._region(near.split)
        times = region.times(region.within(self._adapted(pattern, near), region.rooms))
        return self._functional(pattern).at(times, near.split, with_slopes=False)[0]

    def nearby(self, pattern: Pattern, near: Trial | None = None, ceiling: float = np.inf) -> Trial:
        """An order's best times in the splits near that of `near`, or near the usual one.

        It moves one booking at a time across a break for as long as that helps. A descent gives up
        once its floor passes `ceiling`.
        """
        split = near.split if near else self._sessions.usual_split()
        best, tried = self._within(pattern, split, near, ceiling), {split}
        while others := [
            other for other in self._sessions.neighbours(best.split) if other not in tried
        ]:
            tried.add(others[0])
            trial = self._within(pattern, others[0], None, min(ceiling, best.cost))
            best = trial if trial.cost < best.cost else best
        return best

    def anywhere(self, pattern: Pattern, near: Trial | None, ceiling: float) -> Trial:
        """An order's best times over all splits, so that the floor holds for the whole order."""
        if not self._listed.breaks:
            return self._within(pattern, (), near, ceiling)
        floors, trials = self._fluid_floors(pattern), list[Trial]()
        for index in floors.argsort():
            if trials and floors[index] >= ceiling:
                break
            split = tuple(self._edges[index, 1:-1].tolist())
            own = near if near and near.split == split else None
            trials.append(self._within(pattern, split, own, ceiling))
            floors[index] = max(floors[index], trials[-1].floor)
            ceiling = min(ceiling, trials[-1].cost)
        return min(trials, key=lambda trial: trial.cost)._replace(floor=float(floors.min()))

    @property
    def takes_slots(self) -> bool:
        return self._request.slot is not None and not self._listed.has_walls

    def on_slots(self, trial: Trial) -> Trial:
        """The trial with its cost and floor on slots. Call it only if `takes_slots`."""
        self.deadline.check()
        objective, times = self._functional(trial.pattern).day, self.times(trial)
        ideal = np.diff(np.append(np.zeros(objective.lead), times))
        request = replace(self._request, deadline=self.deadline)
        found = strategy.best_slots(request, objective, request.slot or 1.0, ideal)
        cost = objective.cost(found.gaps)
        return trial._replace(cost=cost, floor=cost - found.bound)

    def _within(self, pattern: Pattern, split: Split, near: Trial | None, ceiling: float) -> Trial:
        """An order's best times in one split.

        The cost is convex there, with a kink where the last booking passes closing time.
        """
        functional, region = self._functional(pattern), self._region(split)
        day, near = functional.day, near or self._latest_in.get(split)
        start = self._adapted(pattern, near) if near else region.point(self._gaps(pattern)[:-1])
        unpaid = self._request.costs.server * sum(each.length for each in self._listed.breaks)
        furthest = region.lows[-1] + day.close + _FURTHEST * self._listed.expected_work

        def horizon(cost: float) -> float:
            return min(day.longest_span(cost + unpaid), furthest) if day.late_rate else furthest

        def cost_at(times: Floats, late: bool) -> tuple[float, Floats]:
            self.deadline.check()
            return functional.at(times, split, late=late)

        def side(late: bool, start: Floats) -> Descent:
            return descend(
                partial(cost_at, late=late),
                region,
                start,
                latest=np.inf if late else day.close,
                horizon=horizon,
                ceiling=ceiling,
                unit=day.unit,
                rate=day.usual_rate,
            )

        if region.lows[-1] >= day.close:
            found = side(True, start)
        else:
            found = _either_side(
                side, region, region.within(start, region.rooms), day.close, ceiling
            )
        trial = self._latest_in[split] = Trial(found.cost, found.floor, pattern, split, found.point)
        return trial

    def _gaps(self, pattern: Pattern, slack: float = _USUAL_SLACK) -> Floats:
        return (self._works + slack * self._spreads)[list(self._orders.order(pattern))].clip(0)

    def _adapted(self, pattern: Pattern, near: Trial) -> Floats:
        """Another order's point, with each gap changed to suit the customer now before it."""
        spare = np.diff(self.times(near)).sum() - self._gaps(near.pattern, 0)[:-1].sum()
        slack = _USUAL_SLACK if near.split else spare / (self._spreads.sum() or 1.0)
        changes = self._gaps(pattern, slack) - self._gaps(near.pattern, slack)
        return self._region(near.split).shifted(near.point, changes[:-1])

    def _new_functional(self, pattern: Pattern) -> Functional:
        # Only the parts and the waiting costs are put in this order. Reordering the scenario too
        # would take longer than the descent, and a `Functional` reads only its totals and its
        # breaks.
        order, costs = self._orders.order(pattern), self._request.costs
        if isinstance(costs.waiting, tuple):
            costs = replace(costs, waiting=tuple(costs.waiting[customer] for customer in order))
        parts = Parts(self._listed, lambda _: self._for(order))
        parts.delay = lambda number, before: self._delay(number, order[:before])  # type: ignore[assignment]
        return Functional(parts, costs)

    def _new_delay(self, number: int, customers: tuple[int, ...]) -> Objective:
        """The delay of a break, which all orders that begin with these customers share."""
        day = self._morning(len(customers), self._listed.breaks[number].start)
        return Objective(self._for(customers).parts, day, _ONLY_OVERTIME)

    def _for(self, customers: tuple[int, ...]) -> stand_ins.StandIn:
        parts = [_selected(part, customers) for part in self._stand_in.parts]
        return self._stand_in._replace(parts=parts)

    def _new_region(self, split: Split) -> Region:
        return Region(self._sessions.layout(split), equal=self._request.spacing == "equal")

    @cached_property
    def _edges(self) -> Ints:
        """A row for each split: how many are booked before each session, then how many in all."""
        return np.array([(0, *split, self._listed.customers) for split in self._sessions.splits()])

    def _fluid_floors(self, pattern: Pattern) -> Floats:
        """A floor for each split: its cost if all work took its mean time and waiting were free."""
        day, costs, edges = self._listed, self._request.costs, self._edges
        done = np.append(0.0, self._works[list(self._orders.order(pattern))].cumsum())[edges]
        ends = np.where(np.diff(edges) > 0, self._sessions.lows + np.diff(done), 0.0)
        starts = np.array([planned.start for planned in day.breaks])
        delays, resumes = (ends[:, :-1] - starts).clip(0), edges[:, 1:-1] < day.customers
        lengths, end = np.array([planned.length for planned in day.breaks]), ends.max(axis=1)
        paid = end - (resumes * (lengths - delays)).sum(axis=1)
        overtime = 0.0 if day.close is None else (end - day.close).clip(0)
        return costs.server * paid + costs.overtime * (overtime + delays.sum(axis=1))


def _either_side(
    side: Callable[[bool, Floats], Descent],
    region: Region,
    start: Floats,
    close: float,
    ceiling: float,
) -> Descent:
    """Search the side of closing time that the start is on, and the other only if need be."""
    early = None
    if region.times(start)[-1] <= close:
        early = side(False, start)
        if early.settles(ceiling) or region.lows[-1] + region.rooms[-1] <= close:
            return early
    late = side(True, early.point if early else start)
    if region.times(late.point)[-1] >= close:
        return late
    # The late form understates the cost before closing. If it is least there, so is the cost.
    early = early or side(False, late.point)
    return early._replace(
        floor=max(early.floor, late.floor, early.inner_floor - (late.cost - late.floor))
    )


def _selected(part: Part, customers: tuple[int, ...]) -> Part:
    """The part for these customers in this order, which shares the laws cached on its lattice."""
    line, queue = part.line.select(customers), part.queue
    if isinstance(queue, ExponentialQueue):
        return Part(part.share, line, ExponentialQueue(line.shows[:-1], queue.phases))
    assert isinstance(queue, Lattice)
    lattice = Lattice.of(line, queue.step, aligned=False)
    lattice.split = queue.split
    return Part(part.share, line, lattice)
