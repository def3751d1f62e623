"""Choosing lattices that are fine enough, and stating the error that is left."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from analytic.lattice.recursion import Lattice
from analytic.lattice.wait_law import ExtrapolatedWait, wait_laws
from analytic.solution import WaitLaw
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.grid import common_step

# In mean services: no law is resolved more finely than this just for being narrow.
_NARROWEST = 1 / 64
# While a lattice is this small, two digits beyond the tolerance cost next to nothing.
_CHEAP_CELLS = 50_000
_QUICK_CELLS = 2_000_000


def feature_size(laws: Sequence[Law], unit: float) -> float:
    """The length over which the laws' densities change."""
    narrowest = min(min(law.mean, law.sd) for law in laws if law.mean > 0)
    return min(max(narrowest, _NARROWEST * unit), unit)


def is_rough(laws: Sequence[Law], unit: float) -> bool:
    """Whether a law has atoms or spikes, near which a lattice's error is not smooth in its step."""
    near_zero = np.array([1e-6 * unit])
    return any(
        law.atoms is not None or law.sd < _NARROWEST * unit or law.survival(near_zero)[0] < 1 - 1e-4
        for law in laws
    )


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
    """Halve the step until two successive extrapolations agree to the tolerance."""

    def __init__(
        self, gaps: Floats, shows: Floats, laws: Sequence[Law], unit: float, tolerance: float
    ) -> None:
        distinct = list(dict.fromkeys(laws))
        rough = is_rough(distinct, unit)
        self._gaps, self._unit, self._rough = gaps, unit, rough
        step = feature_size(distinct, unit) / 12
        if rough:
            widths = [law.sd / 4 for law in distinct if law.atoms is None]
            step = max(min([unit / 256, *widths]), unit / 2048)
        # Aligning puts the atoms on the lattice; smooth laws need no such help.
        grid = shared_grid(distinct, gaps, step / 2) if rough else None
        if grid:
            step = grid / math.ceil(grid / step)

        self._lattices = [Lattice(shows, laws, step, aligned=bool(grid))]
        self._levels = [np.array(self._lattices[0].moments(gaps))]
        self._halve_the_step()
        self._halve_the_step()
        bonus = max(tolerance / 100, 1e-11) * unit
        while self.error > tolerance * unit or (
            self._next_cells < _CHEAP_CELLS and self.error > bonus
        ):
            self._halve_the_step()

    def finer(self) -> Self | None:
        """The solution on a lattice with half the step, unless that would be slow."""
        if self._next_cells > _QUICK_CELLS:
            return None
        finer = copy.copy(self)
        finer._halve_the_step()
        return finer

    @property
    def _next_cells(self) -> float:
        return len(self._gaps) * float(self._gaps.sum() + self._unit) * 2 / self._lattices[-1].step

    def _halve_the_step(self) -> None:
        last = self._lattices[-1]
        lattice = Lattice(last.shows, last.laws, last.step / 2, aligned=last.aligned)
        self._lattices = [last, lattice]
        self._levels = levels = [*self._levels[-2:], np.array(lattice.moments(self._gaps))]
        self.error = math.inf
        if len(levels) == 3:
            self.error = _error([level[0] for level in levels], self._rough) + 1e-12 * self._unit
        finite = np.nan_to_num(levels[-2], posinf=0)  # An infinite variance stays infinite.
        self.means, self.variances = np.maximum((4 * levels[-1] - finite) / 3, 0)
        # Each row moves a wait by under 2.5 steps, with mean zero.
        rows = len(self._gaps)
        self.blur = min(2.5 * rows, 5 * math.sqrt(rows)) * lattice.step if self._rough else 0.0

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        coarse, fine = (wait_laws(each, self._gaps, self.means, reach) for each in self._lattices)
        return fine if self.blur else map(ExtrapolatedWait, coarse, fine)


def _error(means: list[Floats], rough: bool) -> float:
    """Twice the change between the two extrapolations that three lattices give."""
    earlier, latest = np.diff(means, axis=0)
    # A share of the plain difference guards against extrapolations that agree by luck.
    guard = np.abs(latest) * (1 if rough else 0.005)
    return float((2 * np.abs(4 * latest - earlier) / 3 + guard).max())
