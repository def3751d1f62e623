"""The state of a search for free times in one region, which every solver reports to."""

import math
from collections import deque

import numpy as np

from analytic.optimization.bounds import MOST_VARIABLES, cutting_plane_bound, tangent_bound
from analytic.optimization.cost_model import Candidate, Minimax, Score, Tangent
from analytic.optimization.region import Region
from analytic.optimization.sessions import with_gaps
from showup_model.arrays import Floats

_PLANES_KEPT = 12
# Bounds look no further than a schedule that costs this many times the best so far could book.
_DEARER = 1.25


class FinishedError(Exception):
    """Stops a solver from within its own callback."""


class Descent:
    """Keeps the best point and the highest lower bound on one side of closing time.

    It raises `FinishedError` once those are close enough, or show that the `rival` is better.
    `late` names the side, as for `QueueCost.value`. If the region is the early part of a `wider`
    one that is still to be searched, only the `wider_bound` can show that the rival is better.
    """

    def __init__(
        self,
        minimax: Minimax,
        region: Region,
        late: bool | None,
        start: Floats | None,
        rival: Score,
        wider: Region | None = None,
    ) -> None:
        self.minimax, self.region, self.late = minimax, region, late
        self.score, self.lower_bound = Score(), -math.inf
        self._start, self._rival, self._whole = start, rival, region
        self._wider, self.wider_bound = wider, -math.inf
        self._point: Floats | None = None
        self._best: tuple[Region, Floats] | None = None
        self._planes: deque[Tangent] = deque(maxlen=_PLANES_KEPT)

    @property
    def point(self) -> Floats:
        """Where the next solver starts."""
        if self._point is None:
            start, region = self._start, self.region
            if start is None:
                gaps = self.minimax.models[0].first_gaps()
                start = with_gaps(region, gaps[1:]) + gaps[0] * (region.base == 0)
            self._point = region.point(start)
        return self._point

    @property
    def result(self) -> Candidate:
        region, point = self._best or (self.region, self.point)
        times = region.times(point)
        return Candidate(
            self.score, times if region.is_open else region.clipped(times), self.lower_bound
        )

    def figures(self, point: Floats) -> tuple[Floats, Floats]:
        """The regrets and the violations at an allowed point."""
        times = self.region.times(point)
        (regrets,), (violations,) = self.minimax.figures([times], self.region.split, self.late)
        self.offer(point, self.minimax.score(regrets, violations))
        return regrets, violations

    def tangent(self, point: Floats) -> Tangent:
        """The tangent planes at an allowed point."""
        at = self.minimax.tangent(self.region, point, self.late)
        self.offer(point, self.minimax.score(at.regrets, at.violations))
        self.bound_by(at)
        return at

    def offer(self, point: Floats, score: Score) -> None:
        """Keep a point if it is the best so far, or ties with that but for rounding."""
        violation, value = self.score
        if score <= (violation, value + 1e-13 * abs(value)):
            self._point, self._best, self.score = point, (self.region, point), score

    def start_near(self, point: Floats) -> None:
        """Have the next solver start from a point that may be outside the windows."""
        self._point = self.region.fitted(point)

    def use_knots(self) -> None:
        """If there are too many variables, go on with fewer. Their planes prove nothing."""
        smaller = self.region.with_knots(min(model.knots for model in self.minimax.models))
        if smaller is not self.region:
            self.figures(self.point)
            self.region, self._point = smaller, smaller.point(self.region.times(self.point))

    def bound_by(self, at: Tangent) -> None:
        """Where the figures are not convex, planes prove nothing, but do tell when to give up."""
        minimax, region = self.minimax, self.region
        if not (minimax.convex or np.isfinite(at.regret_gradients).all()):
            raise FinishedError  # There is no slope to follow.
        if region is not self._whole:
            return
        top, horizon = self._reach()
        value = tangent_bound(region, at.point, at.regrets, at.regret_gradients, horizon)
        if self._wider:
            wider = tangent_bound(self._wider, at.point, at.regrets, at.regret_gradients, horizon)
            self.wider_bound = max(self.wider_bound, min(wider, top))
        violation = -math.inf
        # Simulated days are too slow to follow every split that seems to break a limit.
        if self.score.violation and len(at.violations) and (minimax.convex or minimax.stochastic):
            violations = at.violations - minimax.allowance
            violation = tangent_bound(region, at.point, violations, at.violation_gradients, horizon)
        if minimax.convex:
            self._planes.append(at)
            self.raise_bound(min(math.inf if violation > 0 else value, top))
        if violation > self._rival.violation or (value >= self._rival.cutoff and not self._wider):
            raise FinishedError

    def bound_by_all_planes(self) -> None:
        """Near kinks and limits no one plane is level, but several together may be."""
        if self._planes and self._whole.size <= MOST_VARIABLES:
            top, horizon = self._reach()
            lowest = cutting_plane_bound(self.minimax, self._whole.until(horizon), self._planes)
            self.raise_bound(min(lowest.value, top))

    def raise_bound(self, lower_bound: float) -> None:
        self.lower_bound = max(self.lower_bound, lower_bound)
        proven = self.wider_bound if self._wider else self.lower_bound
        if self.is_beaten(proven) or self.is_close_to(self.lower_bound):
            raise FinishedError

    def is_beaten(self, lower_bound: float) -> bool:
        return self._rival.cutoff <= lower_bound and self._rival.cutoff < math.inf

    def is_close_to(self, lower_bound: float) -> bool:
        violation, value = self.score
        return not violation and value - lower_bound <= self.minimax.tolerance(value)

    def _reach(self) -> tuple[float, float]:
        """A value, and a time after which any schedule that books has a higher one."""
        baseline = self.minimax.baselines[0]
        cost = _DEARER * (min(self.score.cutoff, self._rival.cutoff) + baseline)
        if self.minimax.problem.objective != "cost" or cost <= 0:
            cost = math.inf
        return cost - baseline, self.minimax.problem.horizon(cost)
