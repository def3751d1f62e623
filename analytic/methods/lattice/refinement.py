"""Halves a lattice's step until the answer settles, and estimates the error that is left.

A mean is off by about a constant times the squared step. Richardson extrapolation, which is (4 ×
fine − coarse) / 3, cancels that term. Every method that uses a lattice goes through here.
"""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from analytic.methods.lattice.split import MOST_WORK, LatticeTooFineError
from analytic.methods.lattice.wait_law import BlurredWait, ExtrapolatedWait, Reading
from analytic.methods.solution import Solution, WaitLaw
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline

# On a lattice with fewer cells, two more digits than the tolerance asks for cost almost nothing.
_CHEAP_CELLS = 50_000
_QUICK_CELLS = 2_000_000  # `finer` goes no further than this.
_GRACE = 1.2  # A forecast of the error may be this many times too high.
# The most points at which the error of a distribution is measured: for one row, and for a whole
# day.
_MOST_PROBES, _MOST_PROBES_IN_ALL = 40_000, 4_000_000


class Level(NamedTuple):
    """The answers on one lattice, with the fields of a `Solution`.

    `laws` takes the best known means and the largest wait needed, and yields each row's
    distribution.
    """

    step: float
    means: Floats
    variances: Floats
    further: Mapping[str, Floats]
    laws: Callable[[Floats, float], Iterator[Reading]]


class Plan(NamedTuple):
    """How to solve a day on ever finer lattices.

    Attributes
    ----------
    level
        Solves the day on the lattice with a given step.
    work
        The effort of that, in cells, as the coefficients of a polynomial in 1/step.
    first_step, usual_step
        The steps begin at the first, and are halved at least until they reach the second.
    smooth
        Whether the error varies smoothly with the step, so that extrapolation can be trusted.
    blur
        How many steps the lattice may move a point mass of a wait.
    least_error
        The error that remains however fine the lattice is.
    finest_read
        The distributions are read from lattices with at least this step, and the means from any.
    """

    level: Callable[[float, Deadline], Level]
    work: tuple[float, ...]
    first_step: float
    usual_step: float
    smooth: bool
    blur: float
    least_error: float
    finest_read: float = 0.0

    def cells(self, step: float) -> float:
        """The effort of solving the day at this step."""
        return sum(factor / step**power for power, factor in enumerate(self.work))


class RefinedSolution(Solution):
    """Halves the step until the estimated error in every mean is at most `allowed`.

    With `spare_digits`, it goes further for as long as that is cheap. At the `deadline` it stops
    early, and states a larger error.
    """

    def __init__(
        self, plan: Plan, allowed: float, deadline: Deadline = NEVER, *, spare_digits: bool = True
    ) -> None:
        self._plan, self._levels = plan, [_level(plan, plan.first_step, NEVER)]
        self._halve_the_step()
        self._halve_the_step()
        bonus = max(allowed / 100, 10 * plan.least_error) if spare_digits else allowed
        try:
            while (
                self._step > plan.usual_step
                or self.error > max(allowed, 2 * plan.least_error)
                or (self.error > bonus and plan.cells(self._step / 2) < _CHEAP_CELLS)
            ):
                if deadline is NEVER:
                    self._require_within_reach(max(allowed, 2 * plan.least_error))
                self._halve_the_step(deadline)
        except TimeoutError:
            self.hurried = True

    def finer(self) -> Self | None:
        if self._plan.cells(self._step / 2) > _QUICK_CELLS:
            return None
        finer = copy.copy(self)
        finer._halve_the_step()
        return finer

    def probes(self, reach: float) -> Floats:
        # The error at a point covers two steps to either side, so this spacing misses nothing.
        most = min(_MOST_PROBES, _MOST_PROBES_IN_ALL // len(self.means))
        step = self._read[-1].step
        points = np.arange(0, min(reach, most * step) + 4 * step, 2 * step)
        sparse = min(most // 2, _MOST_PROBES // 20)
        return np.union1d(points, np.geomspace(points[-1], max(reach, points[-1]), sparse))

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        coarse, fine = (level.laws for level in self._read)
        if not self.blur:
            return map(ExtrapolatedWait, coarse(self.means, reach), fine(self.means, reach))
        return map(partial(BlurredWait, blur=self.blur / 2), fine(self.means, reach))

    @property
    def _step(self) -> float:
        return self._levels[-1].step

    def _require_within_reach(self, allowed: float) -> None:
        """Refuse early if even the finest lattice is forecast to miss the tolerance."""
        plan = self._plan
        if self._step > plan.usual_step:  # Too coarse for a forecast of the error.
            return
        step, halvings = self._step, 0
        # A halving divides the error by about 4, or by 16 at best if it is smooth.
        while self.error / (16 if plan.smooth else 4) ** halvings > _GRACE * allowed:
            if plan.cells(step := step / 2) > MOST_WORK:
                factor = math.ceil(2 * self.error / 4**halvings / allowed)
                raise LatticeTooFineError(MOST_WORK, f"{factor:,} times the tolerance")
            halvings += 1

    def _halve_the_step(self, deadline: Deadline = NEVER) -> None:
        plan, coarse = self._plan, self._levels[-1]
        fine = _level(plan, coarse.step / 2, deadline)
        self._levels = levels = [*self._levels[-2:], fine]
        self.error = math.inf
        if len(levels) == 3:
            means = [np.concatenate((each.means, *each.further.values())) for each in levels]
            self.error = (
                _error(means, plan.smooth and fine.step <= plan.usual_step) + plan.least_error
            )
        self.means = _extrapolated(coarse.means, fine.means)
        self.variances = _extrapolated(coarse.variances, fine.variances)
        self.further = {n: _extrapolated(coarse.further[n], m) for n, m in fine.further.items()}
        if fine.step >= plan.finest_read:
            self._read, self.blur = (coarse, fine), plan.blur * fine.step


def _level(plan: Plan, step: float, deadline: Deadline) -> Level:
    if plan.cells(min(step, plan.usual_step)) > MOST_WORK:
        raise LatticeTooFineError(MOST_WORK)
    return plan.level(step, deadline)


def _extrapolated(coarse: Floats, fine: Floats) -> Floats:
    finite = np.where(coarse < np.inf, coarse, 0)  # An infinite variance stays infinite.
    return np.maximum((4 * fine - finite) / 3, 0)


def _error(means: list[Floats], smooth: bool) -> float:
    """Estimate the error from the means on three successive lattices.

    They give two extrapolations. The estimate is twice the difference of those, plus a safety
    margin.
    """
    earlier, latest = np.diff(means, axis=0)
    # Two extrapolations can agree by luck, hence the margin. Near a jump or a pole of a density
    # they gain nothing, so there the margin is all that the last halvings changed.
    guard = 0.005 * np.abs(latest) if smooth else np.maximum(np.abs(latest), np.abs(earlier) / 4)
    return float((2 * np.abs(4 * latest - earlier) / 3 + guard).max())
