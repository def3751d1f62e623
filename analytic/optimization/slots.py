"""The best times on slots within one split.

| Problem | Method |
| --- | --- |
| One convex cost, free spacing | `submodular`, which proves its answer |
| One convex cost, equal spacing in one session | A walk over the common gap, which does too |
| Any other | Moves of one slot and then, if it is convex, cutting planes |
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count, islice, product
from operator import add

import numpy as np

from analytic.optimization.bounds import MOST_VARIABLES, cutting_plane_bound
from analytic.optimization.cost_model import Candidate, Minimax, Score
from analytic.optimization.region import Region
from analytic.optimization.submodular import least_on_slots
from showup_model.arrays import Floats

# With this few variables, every combination of moves by one slot is tried. With up to the second
# number, every move of a run of consecutive customers is.
_FEW_VARIABLES, _SOME_VARIABLES = 4, 20
_MOVES_AT_ONCE = 512
# Each of these is added to the times, in slots, before they are rounded down.
_SHIFTS = (0.55, 0.45, 0.65, 0.35, 0.75, 0.25, 0.85, 0.15, 0.95, 0.05)
# The most integer programs to solve for one split, on a short day and on a long one. On a long day
# they are slow, and more of them would still not reach a proof.
_MOST_PLANES, _FEW_PLANES, _SHORT_DAY = 40, 3, 15


def best_on_slots(
    minimax: Minimax, smooth: Minimax, region: Region, slot: float, ideal: Floats, cutoff: float
) -> Candidate:
    """The best times, and a lower bound. It may stop once that passes `cutoff`.

    The region's windows must be on slots, and `ideal` has its best free times. Tangent planes come
    from `smooth`, which is `minimax` itself unless the slots have figures of their own.
    """
    search = SlotSearch(minimax, region, slot, ideal)
    with suppress(TimeoutError):
        if minimax.problem.is_heuristic or not region.size:
            search.meets(search.roundings)
            is_settled = not (region.size or search.score.violation)
            search.lower_bound = search.score.value if is_settled else -math.inf
        elif minimax.is_one_convex_cost and region.basis is None:
            _by_subsets(search, cutoff)
        elif minimax.is_one_convex_cost and not region.split:
            _by_the_common_gap(search)
        else:
            search.improve()
            if smooth.convex and region.size <= MOST_VARIABLES:
                _by_cutting_planes(search, smooth, cutoff)
    return Candidate(search.score, search.times, search.lower_bound)


def rounded(region: Region, slot: float, ideal: Floats, shift: float = 0.5) -> Floats:
    """Allowed times on slots, near the `ideal` ones. `shift` is added before rounding down."""
    if region.basis is None:
        return region.clipped(slot * np.floor(ideal / slot + shift))
    point = region.point(ideal) / slot
    times = region.times(slot * np.floor(point + shift))
    return times if region.allows(times, slot / 2) else region.times(slot * np.floor(point + 1e-9))


class SlotSearch:
    """The best times on slots so far, and a lower bound. It starts near the `ideal` times."""

    def __init__(self, minimax: Minimax, region: Region, slot: float, ideal: Floats) -> None:
        self.minimax, self.region, self.slot, self.ideal = minimax, region, slot, ideal
        self.score, self.times, self.lower_bound = Score(), rounded(region, slot, ideal), -math.inf
        self._seen: set[bytes] = set()
        self._all_violations = math.inf

    @property
    def roundings(self) -> Floats:
        shifts = _SHIFTS[::2] if self.minimax.problem.is_heuristic else _SHIFTS
        return np.array([rounded(self.region, self.slot, self.ideal, shift) for shift in shifts])

    def cost(self, times: Floats) -> float:
        self.minimax.deadline.check()
        return float(self.minimax.models[0].values([times], self.region.split)[0, 0])

    def offer(self, times: Floats, value: float) -> None:
        if value < self.score.value - self.minimax.rounding:
            self.score, self.times = Score(0.0, value), times

    def improve(self) -> None:
        """Try some roundings, and then take the best of the moves for as long as one helps."""
        if not self._seen:
            region, slot, problem = self.region, self.slot, self.minimax.problem
            # Rounding can double-book a slot that a limit needs kept single, so try even times too.
            starts = (self._evenly(), *problem.starts)
            self.meets(np.vstack((self.roundings, *(rounded(region, slot, s) for s in starts))))
        improved = True
        while improved:
            improved, moves = False, self._moves()
            while some := list(islice(moves, _MOVES_AT_ONCE)):
                improved |= self.meets(self.times + self._promising(np.array(some)))

    def meets(self, schedules: Floats) -> bool:
        """Evaluate those times that are new and allowed. Return whether the best improved."""
        minimax, slot, before, new = self.minimax, self.slot, self.times, []
        for times in schedules[self.region.allows(schedules, slot / 2)]:
            if (key := np.rint(times / slot).astype(int).tobytes()) not in self._seen:
                self._seen.add(key)
                new.append(np.maximum.accumulate(self.region.clipped(times)))
        figures = minimax.figures(new, self.region.split) if new else ((), ())
        for times, regrets, violations in zip(new, *figures, strict=True):
            # Compare the sum of the violations. With only the worst, the search would stall
            # wherever two are equal.
            score = minimax.score(regrets, violations)
            total = score.violation and float(np.nan_to_num(violations, nan=np.inf).clip(0).sum())
            if (total, score.value) < (self._all_violations, self.score.value):
                self.score, self.times, self._all_violations = score, times, total
        return self.times is not before

    def _promising(self, moves: Floats) -> Floats:
        """The moves that might help. If the figures are convex, their planes rule out most."""
        minimax, region = self.minimax, self.region
        if not minimax.convex or region.basis is not None:
            return moves
        at, steps = minimax.tangent(region, region.point(self.times)), region.steps(moves)
        violations = at.violations + steps @ at.violation_gradients.T - minimax.precision
        values = (at.regrets + steps @ at.regret_gradients.T).max(axis=1)
        is_no_worse = violations.clip(0).sum(axis=1) <= self._all_violations
        return moves[is_no_worse & (bool(self.score.violation) | (values < self.score.value))]

    def _moves(self) -> Iterator[Floats]:
        """The changes to the times that are worth trying."""
        region, slot, size = self.region, self.slot, self.region.size

        def in_times(change: Floats) -> Floats:
            if region.basis is not None:
                return region.times(slot * change) - region.base
            return slot * np.append(np.zeros(region.fixed), change)

        if size <= _FEW_VARIABLES:
            yield from map(in_times, np.array(list(product((-1.0, 0.0, 1.0), repeat=size))))
            return
        is_cheap = size <= _SOME_VARIABLES and not any(m.step for m in self.minimax.models)
        places, ends = np.arange(size), np.cumsum(region.counts) - 1
        for first in range(size):
            for last in range(first, size) if is_cheap else sorted({first, *ends[ends >= first]}):
                move = in_times(((first <= places) & (places <= last)).astype(float))
                yield from (move, -move)

    def _evenly(self) -> Floats:
        """Times spread evenly over the part of each session that the ideal ones take."""
        region, times = self.region, self.ideal.copy()
        for first, size in zip(region.fixed + region.firsts, region.counts, strict=True):
            latest = math.ceil(self.ideal[first + size - 1] / self.slot) * self.slot
            follows = bool(first and region.base[first - 1] == region.base[first])
            even = np.linspace(region.base[first], latest, size + follows)
            times[first : first + size] = even[follows:]
        return times


def _by_subsets(search: SlotSearch, cutoff: float) -> None:
    """The windows become a penalty on each time that is outside its own, which is L♮-convex too."""
    minimax, region, slot = search.minimax, search.region, search.slot
    fixed, origin = region.base[: region.fixed], region.base[region.fixed]
    rate = price = minimax.typical / minimax.unit

    def times_of(slots: Floats) -> Floats:
        return np.concatenate((fixed, origin + slot * slots))

    def penalised(slots: Floats) -> float:
        cost = search.cost(times := times_of(slots))
        outside = 0.0 if region.is_open else float(np.abs(times - region.clipped(times)).sum())
        if outside < slot / 2:
            search.offer(times, cost)
        return cost + price * outside

    def reach(cost: float) -> float:
        return (min(region.latest[-1], minimax.problem.horizon(cost)) - origin) / slot + 1

    ideal = (region.clipped(search.ideal)[region.fixed :] - origin) / slot
    while True:  # A low price keeps the search quick. Raise it if anyone ends up outside.
        slots, bound = least_on_slots(
            penalised, ideal, reach, slot * rate, minimax.rounding, cutoff
        )
        search.lower_bound = max(search.lower_bound, bound)
        if bound >= cutoff or region.allows(times_of(slots.astype(float)), slot / 2):
            return
        price *= 4


def _by_the_common_gap(search: SlotSearch) -> None:
    """For each gap the cost is convex in the first time, and its least over free first times is
    convex in the gap. So the search walks outwards, and stops once the cost has clearly risen."""
    minimax, region, slot = search.minimax, search.region, search.slot
    gap, *first = np.rint(region.point(search.times) / slot).tolist()

    def cost(*point: float) -> float:
        times = region.times(slot * np.array(point))
        if not region.allows(times, slot / 2):
            return math.inf
        search.offer(times, value := search.cost(times))
        return value

    def least_with(gap: float) -> float:
        room = np.floor((region.rooms[0] / slot - gap * region.spans[0, 0]) + 1e-9)
        start = max(min(first[0], room), 0)
        return walk_downhill(lambda at: cost(gap, at), add, start, minimax.rounding)

    if not first:
        walk_downhill(cost, add, gap, minimax.rounding)
    else:
        # Rounding the first time up to a slot adds no wait, and at most a slot to the day.
        rise = slot * (minimax.problem.costs.server + minimax.problem.costs.overtime)
        for gaps in (count(gap), range(int(gap) - 1, -1, -1)) if region.spans[0, 0] else ([gap],):
            for each in gaps:
                if not least_with(each) - rise <= search.score.value:
                    break
    search.lower_bound = search.score.value


def walk_downhill(
    cost: Callable[[float], float],
    neighbour: Callable[[float, int], float],
    point: float,
    rounding: float,
) -> float:
    """Move to a cheaper neighbour until there is none, and return the cost there."""
    known = cache(cost)
    for direction in (1, -1):
        other = neighbour(point, direction)
        while other >= 0 and known(other) < known(point) - rounding:
            point, other = other, neighbour(other, direction)
    return known(point)


def _by_cutting_planes(search: SlotSearch, smooth: Minimax, cutoff: float) -> None:
    """Try the slots where the planes are lowest, add the plane there, and repeat."""
    region, slot = search.region, search.slot
    planes = [smooth.tangent(region, region.point(t)) for t in (search.ideal, search.times)]
    for _ in range(_MOST_PLANES if region.size <= _SHORT_DAY else _FEW_PLANES):
        best = min(cutoff, search.score.cutoff)
        horizon = smooth.problem.horizon(best + smooth.baselines[0])
        value, point = cutting_plane_bound(smooth, region.until(horizon), planes, slot)
        search.lower_bound = max(search.lower_bound, min(value, best))
        if point is None or search.lower_bound >= best - smooth.rounding:
            break
        if any(np.allclose(point, plane.point) for plane in planes):
            break
        planes.append(smooth.tangent(region, point))
        if search.meets(region.times(point)[None]):
            search.improve()
