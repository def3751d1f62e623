"""Which lattices a `Line` needs."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from analytic.lattice.recursion import Lattice
from analytic.lattice.refinement import Level, Plan
from analytic.lattice.wait_law import wait_laws
from analytic.line import Line
from analytic.solution import Solution, WaitLaw
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.grid import common_step

# In mean services: no law is resolved more finely than this just for being narrow.
_NARROWEST = 1 / 64
# More chance than this within a millionth of the mean is an atom or a pole.
_SPIKE = 5e-5
_MANY_ROWS, _COARSER = 300, 3
# A delay enters fewer waits than a service does, so it may be resolved this much more coarsely.
_COARSER_FOR_DELAYS = 3


def feature_size(line: Line, unit: float) -> float:
    """The length over which the laws' densities change."""

    def narrowest(laws: Sequence[Law]) -> float:
        return min((min(law.mean, law.sd) for law in laws if law.mean > 0), default=math.inf)

    size = narrowest(line.services)
    opening, absence = (
        _COARSER_FOR_DELAYS * narrowest([law for law in laws if law.atoms is None])
        for laws in (line.openings, line.absences)
    )
    # An interruption is only ever added to a service, which smooths it.
    return min(max(min(size, opening, max(absence, size / 2)), _NARROWEST * unit), unit)


def is_rough(line: Line, unit: float) -> bool:
    """Whether waits have atoms or spikes, near which a lattice's error is not smooth."""
    # An interruption is always added to a service, so it is no rougher than that.
    return any(_has_spikes(law, unit) for law in (*line.services, *line.openings))


def is_smooth(laws: Sequence[Law], unit: float) -> bool:
    """Whether a lattice's error is a smooth function of its step, and so extrapolates away."""
    return all(law.is_smooth and not _has_spikes(law, unit) for law in laws)


def _has_spikes(law: Law, unit: float) -> bool:
    return (
        law.atoms is not None
        or law.sd < _NARROWEST * unit
        or (not law.is_smooth and law.largest_spike > _SPIKE)
    )


def near_one_point(law: Law, width: float) -> float:
    """About the most chance that a law has within this width."""
    points = np.arange(width, 8 * (law.mean + width), width)
    return float((-np.diff(law.survival(points), prepend=1.0)).max())


def shared_grid(laws: Sequence[Law], times: Floats, finest: float) -> float | None:
    """The largest step that divides some times and the values of every discrete law."""
    atoms = [law.atoms[0] for law in laws if law.atoms is not None]
    return common_step(np.concatenate([times, *atoms]), finest)


def blur_in_steps(rows: int) -> float:
    """How far a lattice may move an atom. Each row moves it by under 2.5 steps, with mean zero."""
    return min(2.5 * rows, 5 * math.sqrt(rows))


class GridSolution(Solution):
    """Discrete laws on one grid with the times: the lattice is the model itself."""

    def __init__(self, line: Line, gaps: Floats, step: float) -> None:
        self._gaps, self._lattice = gaps, Lattice.of(line, step, aligned=True)
        self.means, self.variances = np.maximum(self._lattice.moments(gaps), 0)

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        return wait_laws(self._lattice, self._gaps, self.means, reach)


def plan_for(
    line: Line, gaps: Floats, unit: float, *, in_a_hurry: bool = False, thrifty: bool = False
) -> Plan:
    laws, rough, step = line.all_laws, is_rough(line, unit), feature_size(line, unit) / 12
    # Even a smooth law may have a corner at 0, which a gap of a few steps brings into play.
    smooth = is_smooth(laws, unit) and not ((gaps > 0) & (gaps < 2 * step)).any()
    if rough:
        widths = [law.sd / 4 for law in laws if law.atoms is None]
        step = max(min([unit / 256, *widths]), unit / 2048) * (8 if thrifty else 1)
    # Aligning puts the atoms on the lattice; smooth laws need no such help.
    grid = shared_grid(laws, gaps, step / 2) if rough else None
    if grid:
        step = grid / math.ceil(grid / step)

    # A long day starts on coarser lattices, so that there is an answer in time.
    coarser = _COARSER if in_a_hurry and len(gaps) > _MANY_ROWS and not grid else 0
    return Plan(
        partial(_level, line, gaps, bool(grid), smooth),
        work=(0.0, len(gaps) * float(gaps.sum() + unit)),
        first_step=step * 2**coarser,
        usual_step=step / 4,
        smooth=smooth,
        blur=blur_in_steps(len(gaps)) if rough else 0.0,
        floor=(1e-12 if smooth else 1e-11) * unit,
    )


def _level(
    line: Line, gaps: Floats, aligned: bool, smooth: bool, step: float, deadline: Deadline
) -> Level:
    lattice = Lattice.of(line, step, aligned=aligned, deadline=deadline)
    means, variances = lattice.moments(gaps)
    lattice.deadline = NEVER
    return Level(step, means, variances, {}, partial(wait_laws, lattice, gaps, smooth=smooth))
