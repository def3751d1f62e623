"""Finds points of the trade-off curve: at a ratio of costs, or at a given wait or idle time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.optimize import brentq

from analytic.methods.breaks import split_of
from analytic.optimization.limits import LimitsNotKeptError
from analytic.optimization.problem import Spacing
from showup.planning.scoring import Scorer
from showup_model import Costs, Scenario, Schedule
from showup_model.presentation.day import DayResult
from validation.methods import Budget
from validation.search.best_found import BestFound, Standing

Axis: TypeAlias = Literal["idle", "mean_wait"]

# A solved figure is within this share of the least, and takes at most so many searches.
_PRECISION, _MOST_SEARCHES = 1e-4, 10
# Past the curve's ends, the ratio of costs changes by this factor at a time, up to the furthest.
_STRIDE, _FURTHEST_RATIO = 16.0, 2.0**20
# A figure may pass its bound by this many mean services, which is below its numerical error.
_SLACK = 1e-6


@dataclass(frozen=True)
class Point:
    """A schedule and its measures. It has a `gamma` if it is the best found for those costs."""

    schedule: Schedule
    gamma: float | None
    mean_wait: float
    idle: float
    end: float
    break_delay: float = 0.0

    @classmethod
    def of(cls, day: DayResult, gamma: float | None = None) -> Point:
        delay = day.summary().get("break_delay", 0.0)
        return cls(day.schedule, gamma, day.mean_wait, day.idle, day.end, delay)


@dataclass(frozen=True)
class Frontier:
    """Searches one day for points of its curve. `standings` has an entry for each search."""

    scenario: Scenario
    spacing: Spacing
    start: float | None
    scorer: Scorer
    standings: list[Standing] = field(default_factory=list)

    def at_ratio(self, ratio: float) -> Point:
        """The best schedule if the server's time costs `ratio` times as much as waiting."""
        costs = Costs(server=ratio)
        return Point.of(self._best(costs), costs.gamma)

    def best_within(self, curve: Sequence[Point], axis: Axis, bound: float) -> Point | None:
        """The schedule that is least on the other axis, of those within this bound on `axis`.

        It is None if none is found. `curve` has the points that are known, by rising ratio.
        """
        other: Axis = "idle" if axis == "mean_wait" else "mean_wait"
        bounded, wanted = attrgetter(axis), attrgetter(other)

        def keeps(point: Point) -> bool:
            return bool(bounded(point) <= bound + _SLACK * self.scenario.mean_service)

        # A dearer server means less idle time and more waiting.
        points, stride = (
            (list(curve), _STRIDE) if axis == "mean_wait" else (list(curve[::-1]), 1 / _STRIDE)
        )
        while not any(map(keeps, points)) and _can_go(ratio := _ratio(points[0]) / stride):
            points.insert(0, self.at_ratio(ratio))
        while (
            keeps(points[-1])
            and wanted(points[-1]) > _SLACK * self.scenario.mean_service
            and _can_go(ratio := _ratio(points[-1]) * stride)
        ):
            points.append(self.at_ratio(ratio))
        if not any(map(keeps, points)):
            return None
        last = max(i for i, point in enumerate(points) if keeps(point))
        if last + 1 < len(points) and bounded(points[last]) < bound:
            inside, outside = self._narrowed(points[last], points[last + 1], axis, other, bound)
            points += [inside, *self._between(inside, outside, axis, bound)]
        return min(filter(keeps, points), key=wanted)

    def _narrowed(
        self, inside: Point, outside: Point, axis: Axis, other: Axis, bound: float
    ) -> tuple[Point, Point]:
        """Optima on either side of the bound, so close that the curve is straight between them."""
        bounded, wanted = attrgetter(axis), attrgetter(other)
        for _ in range(_MOST_SEARCHES):
            share = (bound - bounded(inside)) / (bounded(outside) - bounded(inside))
            growth = _ratio(outside) / _ratio(inside)
            # The curve's slope is proportional to the ratio, which bounds its sag below the chord.
            bend = min(share, 1 - share) * (max(growth, 1 / growth) - 1)
            if bend * (wanted(inside) - wanted(outside)) <= _PRECISION * wanted(inside):
                break
            found = self.at_ratio(_ratio(inside) * growth ** min(max(share, 0.1), 0.9))
            inside, outside = (found, outside) if bounded(found) <= bound else (inside, found)
        return inside, outside

    def _between(self, inside: Point, outside: Point, axis: Axis, bound: float) -> list[Point]:
        """Schedules that close in on the bound, from two on either side of it."""
        near, far = inside.schedule.times, outside.schedule.times
        if split_of(near, self.scenario) != split_of(far, self.scenario):
            return self._across_a_break(axis, bound)
        tried = {0.0: inside, 1.0: outside}

        def excess(share: float) -> float:
            if share not in tried:
                # Rounding must not take a time past both ends, where a break may begin.
                times = (near + share * (far - near)).clip(*np.sort([near, far], axis=0))
                blend = replace(inside.schedule, times=times)
                tried[share] = Point.of(self.scorer.score(self.scenario, blend))
            return float(getattr(tried[share], axis)) - bound

        brentq(excess, 0.0, 1.0, xtol=1e-6)
        return list(tried.values())

    def _across_a_break(self, axis: Axis, bound: float) -> list[Point]:
        """The curve jumps here, so no ratio gives this point. A search under a limit may."""
        ratio = _FURTHEST_RATIO ** (0.5 if axis == "mean_wait" else -0.5)
        with suppress(LimitsNotKeptError):
            return [Point.of(self._best(Costs(server=ratio), limits={axis: bound}))]
        return []

    def _best(self, costs: Costs, **options: Any) -> DayResult:
        options |= {"spacing": self.spacing, "start": self.start, "tolerance": 1e-3}
        best = BestFound.within(Budget.SEARCH_FOR_A_CURVE, self.scenario, costs, **options)
        self.standings.append(best.standing)
        # Under noise, keep the search's own figures, since more exact ones would double the time.
        if best.model or not self.scenario.complications:
            return self.scorer.score(self.scenario, best.optimum.schedule)
        return best.optimum


def _ratio(point: Point) -> float:
    assert point.gamma is not None
    return point.gamma / (1 - point.gamma)


def _can_go(ratio: float) -> bool:
    return 1 / _FURTHEST_RATIO <= ratio <= _FURTHEST_RATIO
