"""Choosing lattices that are fine enough, and stating the error that is left."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Self

import numpy as np

from analytic.lattice.recursion import Lattice
from analytic.lattice.wait_law import BlurredWait, ExtrapolatedWait, wait_laws
from analytic.solution import WaitLaw
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.grid import common_step

# In mean services: no law is resolved more finely than this just for being narrow.
_NARROWEST = 1 / 64
# More chance than this within a millionth of the mean is an atom or a pole.
_SPIKE = 5e-5
# While a lattice is this small, two digits beyond the tolerance cost next to nothing.
_CHEAP_CELLS = 50_000
_MANY_ROWS, _COARSER = 300, 3
_QUICK_CELLS = 2_000_000


def feature_size(laws: Sequence[Law], unit: float) -> float:
    """The length over which the laws' densities change."""
    narrowest = min(min(law.mean, law.sd) for law in laws if law.mean > 0)
    return min(max(narrowest, _NARROWEST * unit), unit)


def is_rough(laws: Sequence[Law], unit: float) -> bool:
    """Whether a law has atoms or spikes, near which a lattice's error is not smooth in its step."""
    return any(
        law.atoms is not None
        or law.sd < _NARROWEST * unit
        or (not law.is_smooth and law.largest_spike > _SPIKE)
        for law in laws
    )


def is_smooth(laws: Sequence[Law], unit: float) -> bool:
    """Whether a lattice's error is a smooth function of its step, and so extrapolates away."""
    return all(law.is_smooth for law in laws) and not is_rough(laws, unit)


def shared_grid(laws: Sequence[Law], times: Floats, finest: float) -> float | None:
    """The largest step that divides some times and the values of every discrete law."""
    atoms = [law.atoms[0] for law in laws if law.atoms is not None]
    return common_step(np.concatenate([times, *atoms]), finest)


class GridSolution:
    """Discrete laws on one grid with the times: the lattice is the model itself."""

    error = blur = 0.0

    def __init__(self, gaps: Floats, shows: Floats, laws: Sequence[Law], step: float) -> None:
        self._gaps, self._lattice = gaps, Lattice(shows, laws, step, aligned=True)
        self.means, self.variances = np.maximum(self._lattice.moments(gaps), 0)

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        return wait_laws(self._lattice, self._gaps, self.means, reach)


class RefinedSolution:
    """Halve the step until two successive extrapolations agree to the tolerance.

    At the `deadline` it stops short with a larger error, and `hurried` set.
    """

    def __init__(
        self,
        gaps: Floats,
        shows: Floats,
        laws: Sequence[Law],
        unit: float,
        tolerance: float,
        deadline: Deadline = NEVER,
    ) -> None:
        distinct = list(dict.fromkeys(laws))
        rough = is_rough(distinct, unit)
        self._gaps, self._unit, self._rough = gaps, unit, rough
        step = feature_size(distinct, unit) / 12
        # Even a smooth law may have a corner at 0, which a gap of a few steps brings into play.
        self._smooth = is_smooth(distinct, unit) and not ((gaps > 0) & (gaps < 2 * step)).any()
        if rough:
            widths = [law.sd / 4 for law in distinct if law.atoms is None]
            step = max(min([unit / 256, *widths]), unit / 2048)
        # Aligning puts the atoms on the lattice; smooth laws need no such help.
        grid = shared_grid(distinct, gaps, step / 2) if rough else None
        if grid:
            step = grid / math.ceil(grid / step)

        # A long day starts on coarser lattices, so that there is an answer in time.
        coarser = _COARSER if deadline is not NEVER and len(gaps) > _MANY_ROWS and not grid else 0
        self._lattices = [Lattice(shows, laws, step * 2**coarser, aligned=bool(grid))]
        self._levels, self._usual_step = [np.array(self._lattices[0].moments(gaps))], step / 4
        self._halve_the_step()
        self._halve_the_step()
        bonus, self.hurried = max(tolerance / 100, 1e-11) * unit, False
        try:
            while (
                self._lattices[-1].step > self._usual_step
                or self.error > tolerance * unit
                or (self._next_cells < _CHEAP_CELLS and self.error > bonus)
            ):
                self._halve_the_step(deadline)
        except TimeoutError:
            self.hurried = True

    def finer(self) -> Self | None:
        """The solution on a lattice with half the step, unless that would be slow."""
        if self._next_cells > _QUICK_CELLS:
            return None
        finer = copy.copy(self)
        finer._halve_the_step()
        return finer

    def probability_error(self, reach: float) -> float:
        """The largest stated error of any row's Pr(W > y), for y up to `reach`."""
        # Each point's error looks at least two steps to either side.
        points = np.arange(0, reach + 4 * self._lattices[-1].step, 2 * self._lattices[-1].step)
        return max(law.tail(points).chance_error for law in self.laws(points[-1])) + 1e-10

    @property
    def _next_cells(self) -> float:
        return len(self._gaps) * float(self._gaps.sum() + self._unit) * 2 / self._lattices[-1].step

    def _halve_the_step(self, deadline: Deadline = NEVER) -> None:
        last = self._lattices[-1]
        lattice = Lattice(
            last.shows, last.laws, last.step / 2, aligned=last.aligned, deadline=deadline
        )
        self._levels = levels = [*self._levels[-2:], np.array(lattice.moments(self._gaps))]
        self._lattices, lattice.deadline = [last, lattice], NEVER
        self.error = math.inf
        if len(levels) == 3:
            smooth = self._smooth and lattice.step <= self._usual_step
            floor = (1e-12 if self._smooth else 1e-11) * self._unit  # for rounding
            self.error = _error([level[0] for level in levels], smooth) + floor
        finite = np.nan_to_num(levels[-2], posinf=0)  # An infinite variance stays infinite.
        self.means, self.variances = np.maximum((4 * levels[-1] - finite) / 3, 0)
        # Each row moves a wait by under 2.5 steps, with mean zero.
        rows = len(self._gaps)
        self.blur = min(2.5 * rows, 5 * math.sqrt(rows)) * lattice.step if self._rough else 0.0

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        coarse, fine = (
            wait_laws(each, self._gaps, self.means, reach, smooth=self._smooth)
            for each in self._lattices
        )
        if not self.blur:
            return map(ExtrapolatedWait, coarse, fine)
        return map(partial(BlurredWait, blur=self.blur / 2), fine)


def _error(means: list[Floats], smooth: bool) -> float:
    """Twice the change between the two extrapolations that three lattices give, and a guard."""
    earlier, latest = np.diff(means, axis=0)
    # Extrapolations can agree by luck. Near a jump or a pole they gain nothing, so there the guard
    # is the whole of what the last halvings changed.
    guard = 0.005 * np.abs(latest) if smooth else np.maximum(np.abs(latest), np.abs(earlier) / 4)
    return float((2 * np.abs(4 * latest - earlier) / 3 + guard).max())
