"""Chooses the lattices on which a `SingleServer` is solved, from the shape of its laws.

A law is "smooth" if its density has no jump, corner or pole, and "rough" if it has a point mass or
a narrow spike. Some laws, such as the uniform, are neither.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from analytic.methods.lattice.recursion import Lattice
from analytic.methods.lattice.refinement import Level, Plan
from analytic.methods.lattice.split import MOST_WORK, LatticeTooFineError
from analytic.methods.lattice.wait_law import wait_laws
from analytic.methods.lattice.window import LONG_DAY, full_width, total_width
from analytic.methods.single_server import SingleServer
from analytic.methods.solution import Solution, WaitLaw
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.grid import common_step

# A law that is narrower than this, in mean services, gets no finer lattice on that account.
_NARROWEST = 1 / 64
# More probability than this within a millionth of the mean counts as a point mass or a pole.
_SPIKE = 5e-5
# How many halvings coarser a long day may start, and the number of cells above which it does so
# even without a deadline.
_COARSER, _MANY_CELLS = 3, 3e7
# Distributions are read several times, and have an error of their own, so they get fewer cells.
_MOST_READ = 1e8
# A late start or an interruption affects fewer waits than a service does, so its law can do with a
# step this many times as long.
_COARSER_FOR_DELAYS = 3


def feature_size(system: SingleServer, unit: float) -> float:
    """The shortest length over which the laws' densities change much. A step must be shorter."""

    def narrowest(laws: Sequence[Law]) -> float:
        return min((min(law.mean, law.sd) for law in laws if law.mean > 0), default=math.inf)

    size = narrowest(system.services)
    opening, absence = (
        _COARSER_FOR_DELAYS * narrowest([law for law in laws if law.atoms is None])
        for laws in (system.openings, system.absences)
    )
    # An interruption is only ever added to a service, which smooths it.
    return min(max(min(size, opening, max(absence, size / 2)), _NARROWEST * unit), unit)


def is_rough(system: SingleServer, unit: float) -> bool:
    """Whether waits have point masses or spikes, near which a lattice's error is irregular."""
    # An interruption is always added to a service, so it is no rougher than that.
    return any(_has_spikes(law, unit) for law in (*system.services, *system.openings))


def is_smooth(laws: Sequence[Law], unit: float) -> bool:
    """Whether a lattice's error varies smoothly with its step, so extrapolation removes it."""
    return all(law.is_smooth and not _has_spikes(law, unit) for law in laws)


def _has_spikes(law: Law, unit: float) -> bool:
    return (
        law.atoms is not None
        or law.sd < _NARROWEST * unit
        or (not law.is_smooth and law.largest_spike > _SPIKE)
    )


def near_one_point(law: Law, width: float) -> float:
    """About the largest probability that a law gives to any interval of this width."""
    points = np.arange(width, 8 * (law.mean + width), width)
    return float((-np.diff(law.survival(points), prepend=1.0)).max())


def shared_grid(laws: Sequence[Law], times: Floats, finest: float) -> float | None:
    """The largest step that divides these times and the values of every discrete law.

    It is None if that step would be below `finest`.
    """
    atoms = [law.atoms[0] for law in laws if law.atoms is not None]
    return common_step(np.concatenate([times, *atoms]), finest)


def blur_in_steps(rows: int) -> float:
    """How many steps a lattice may move a point mass. Each row adds under 2.5, with mean zero."""
    return min(2.5 * rows, 5 * math.sqrt(rows))


class GridSolution(Solution):
    """Discrete laws whose values and gaps all lie on one lattice, which then has no error."""

    def __init__(self, system: SingleServer, gaps: Floats, step: float) -> None:
        unit = max(law.mean for law in system.services)
        if len(gaps) > LONG_DAY and total_width(system, gaps, unit) / step > MOST_WORK:
            raise LatticeTooFineError(MOST_WORK)
        self._gaps, self._lattice = gaps, Lattice.of(system, step, aligned=True)
        self.means, self.variances = np.maximum(self._lattice.moments(gaps), 0)

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        return wait_laws(self._lattice, self._gaps, self.means, reach)


def plan_for(
    system: SingleServer,
    gaps: Floats,
    unit: float,
    *,
    in_a_hurry: bool = False,
    thrifty: bool = False,
) -> Plan:
    """The `Plan` for refining the lattices of this system.

    A caller is `in_a_hurry` if it has a deadline. It is `thrifty` if it solves hundreds of days,
    and so accepts coarser lattices for rough laws.
    """
    laws, rough, step = system.all_laws, is_rough(system, unit), feature_size(system, unit) / 12
    # Even a smooth density may have a corner at 0, which matters if a gap is very short.
    smooth = is_smooth(laws, unit) and not ((gaps > 0) & (gaps < 2 * step)).any()
    if rough:
        widths = [law.sd / 4 for law in laws if law.atoms is None]
        step = max(min([unit / 256, *widths]), unit / 2048) * (8 if thrifty else 1)
    long, width, finest_read = len(gaps) > LONG_DAY, full_width(gaps, unit), 0.0
    coarser = _COARSER if long else 0
    if long:
        windows = total_width(system, gaps, unit)
        # The usual step is often finer than the tolerance needs, which is costly on such a day.
        while coarser and windows / (step / 4) > _MANY_CELLS:
            step, coarser = 2 * step, coarser - 1
        width, finest_read = min(width, windows), windows / _MOST_READ
    # If possible, choose a step that puts all point masses exactly on the lattice.
    grid = shared_grid(laws, gaps, step / 2) if rough else None
    if grid:
        step = grid / math.ceil(grid / step)

    # In a hurry, start as coarse as is allowed, so that there is an answer in time.
    coarser = coarser if in_a_hurry and not grid else 0
    return Plan(
        partial(_level, system, gaps, bool(grid), smooth),
        work=(0.0, width),
        first_step=step * 2**coarser,
        usual_step=step / 4,
        smooth=smooth,
        blur=blur_in_steps(len(gaps)) if rough else 0.0,
        least_error=(1e-12 if smooth else 1e-11) * unit * (len(gaps) if long else 1),
        finest_read=min(finest_read, step / 4),
    )


def _level(
    system: SingleServer, gaps: Floats, aligned: bool, smooth: bool, step: float, deadline: Deadline
) -> Level:
    """Solve the system on the lattice with this step."""
    lattice = Lattice.of(system, step, aligned=aligned, deadline=deadline)
    means, variances = lattice.moments(gaps)
    lattice.deadline = NEVER
    return Level(step, means, variances, {}, partial(wait_laws, lattice, gaps, smooth=smooth))
