"""An approximate Hessian of one server's cost in the appointment times, from a coarse lattice.

As in `exponential.chain.hessian_bands`, it is the Laplacian of a graph on the rows. The weight of
the edge between rows a and b is the rate at which a busy period begun at a ends just as b
arrives, times the cost of delaying the busy period that b then begins. The code calls a busy period
a "spell".
"""

import numpy as np
from numpy import uint64

from analytic.methods.lattice.recursion import Lattice
from analytic.methods.lattice.split import Split
from analytic.methods.single_server import SingleServer
from showup_model.arrays import Floats
from showup_model.jit import summing_kernel

# The step is this share of the median standard deviation, but stays between these numbers of mean
# services.
_STEP, _FINEST, _COARSEST = 1 / 3, 1 / 16, 1 / 3
# The longest service kept, in mean services, and the longest wait, in cells.
_LONGEST_WORK, _MOST_CELLS = 12, 512
_NEGLIGIBLE, _NEGLIGIBLE_CELL = 1e-5, 3e-8
# A density is averaged over this many cells each way at first, and later over this share of how far
# the gap last moved.
_FIRST_SPAN, _SHRINK = 4, 0.3
# An edge keeps at least this share of its coarse value. Between point masses the density is 0, and
# a Newton step would otherwise be infinite.
_LEAST_SHARE = 0.1


class Curvature:
    """Computes the Hessian's bands, for rows that are at most `reach` apart.

    `rates` has the cost of a unit of each row's wait.

    A coarse lattice hides the point masses and jumps of a law. Those matter most in busy periods of
    a single service. So if the search runs on one finer lattice, given as `sharp`, the edges
    between neighbouring rows are read from that.
    """

    def __init__(
        self, system: SingleServer, rates: Floats, reach: int, sharp: Lattice | None = None
    ) -> None:
        self.sharp = sharp
        self._last_gaps: Floats | None = None
        unit = sum(law.mean for law in system.laws) / len(system.laws)
        spread = sorted(law.sd for law in system.laws)[len(system.laws) // 2]
        self._step = min(max(_STEP * spread, _FINEST * unit), _COARSEST * unit)
        split, cells = Split(self._step, tail=_NEGLIGIBLE), int(_LONGEST_WORK * unit / self._step)
        works = [split.masses(law, cells, system.away(row)) for row, law in enumerate(system.laws)]
        self._works = np.zeros((len(works), min(max(map(len, works)), cells)))
        for row, masses in zip(self._works, works, strict=True):
            row[: len(masses)] = masses[: len(row)]
        self._works[:, -1] += 1 - self._works.sum(axis=1)
        self._shows, self._rates, self._reach = system.shows, rates, reach

    def bands(self, gaps: Floats, gradient: Floats) -> Floats:
        """The bands in the form that `newton_step` takes, given the cost's gradient in the gaps."""
        rows = len(gaps) + 1
        ends, idle = np.zeros((rows, min(rows, self._reach + 1))), np.ones(rows)
        busy, after = np.zeros((2, _MOST_CELLS, ends.shape[1] + 1))
        room = busy, after, np.empty(self._works.shape[1] + 1)
        _spell_ends(gaps / self._step, self._shows, self._works, ends, idle, room)
        if self.sharp:
            rates = idle[:-1] * self._shows[: len(gaps)] * self._densities(self.sharp, gaps)
            ends[1:, 1] = np.maximum(rates * self._step, _LEAST_SHARE * ends[1:, 1])
        # Booking someone later shortens their own wait. If they find the server free, it also
        # delays their whole busy period. So the gradient reveals the cost of that delay.
        delayed = self._rates[:rows].copy()
        delayed[1:] += gradient
        delayed[:-1] -= gradient
        spells = np.maximum(delayed / np.maximum(idle, _NEGLIGIBLE), self._rates[:rows])
        return ends * (spells / self._step)[:, None]

    def _densities(self, lattice: Lattice, gaps: Floats) -> Floats:
        """The density of each row's work at its gap, averaged over the likely next move."""
        cells = np.rint(gaps / lattice.step).astype(int).tolist()
        spans = np.full(len(gaps), _FIRST_SPAN)
        if self._last_gaps is not None:
            spans = np.rint(_SHRINK * np.abs(gaps - self._last_gaps) / lattice.step).astype(int)
        self._last_gaps, chances = gaps, []
        for row, (cell, span) in enumerate(zip(cells, spans.tolist(), strict=True)):
            chances.append(
                lattice.masses(row, cell + 1)[max(cell - span, 0) : cell + span + 1].sum()
            )
        return np.array(chances) / ((2 * spans + 1) * lattice.step)


@summing_kernel
def _spell_ends(
    lengths: Floats,
    shows: Floats,
    works: Floats,
    ends: Floats,
    idle: Floats,
    room: tuple[Floats, ...],
) -> None:
    """Follow the busy periods through the day, and fill in `ends` and `idle`.

    `ends[b, r]` is the probability that a busy period begun r rows before row b ends within half a
    cell of b's appointment. `idle[b]` is the probability that b does not wait.

    `busy[w, r]` is the probability of a wait of w cells in a busy period that began r rows ago. The
    last column also takes all older periods, and is scaled to give the same curvature as they would
    when all gaps are stretched equally.

    The caller allocates the working arrays in `room`, since numba is slow to compile each kind of
    allocation.
    """
    width, size = ends.shape[1], works.shape[1]
    (busy, after, moves), top, age = room, 1, width - 1.0
    for i in range(len(lengths)):
        whole, ages = int(min(lengths[i], 2.0 * _MOST_CELLS + size)), min(i + 1, width)
        part, show = min(lengths[i] - whole, 1.0), shows[i]
        # The wait grows by k − whole − 1 with the chance `moves[k]`, if the customer shows.
        for k in range(size + 1):
            moves[k] = show * part * works[i, k] if k < size else 0.0
            moves[k] += show * (1 - part) * works[i, k - 1] if k else 0.0
        new_top = min(max(top + size - whole - 1, 1), _MOST_CELLS)
        for w in range(new_top):
            k = w + whole + 1
            for r in range(ages + 1):
                after[w, uint64(r)] = 0.0
            after[w, 1] = idle[i] * moves[k] if k <= size else 0.0
            for v in range(max(k - size, 0), min(k + 1, top)):
                chance = moves[k - v]
                if k - v < 2:
                    chance += (1 - show) * (1 - part if k - v else part)
                for r in range(1, ages):
                    after[w, uint64(r + 1)] += chance * busy[v, uint64(r)]
        busy, after, top, waiting, young, old = after, busy, 1, 0.0, 0.0, 0.0
        for w in range(new_top):
            if ages == width:
                young, old = young + busy[w, width - 1], old + busy[w, width]
                busy[w, width - 1] += busy[w, width]
            mass = 0.0
            for r in range(1, min(ages + 1, width)):
                if not w:  # Half of this cell lies below 0.
                    ends[i + 1, r] = busy[0, r]
                    busy[0, r] /= 2
                mass += busy[w, uint64(r)]
            waiting += mass
            top = w + 1 if mass > _NEGLIGIBLE_CELL * waiting else top
        idle[i + 1] = max(1 - waiting, 0.0)
        if old:
            age = (young * (width - 1) + old * (age + 1)) / (young + old)
            ends[i + 1, width - 1] *= (age / (width - 1)) ** 2
