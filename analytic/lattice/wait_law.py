"""The law of each wait, read off a lattice.

A lattice point stands for the half-cells on both sides of it, except for the chance that truly sits
on that point. Reading both alike would put an error of the order of the step into every
probability, so the true atoms are followed apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.lattice.recursion import Lattice, convolve
from analytic.solution import Tail
from showup_model.arrays import Floats


class LatticeWait:
    """The law of max(Y − gap, 0), from Y's chances on the lattice and the part that is atoms."""

    def __init__(self, masses: Floats, atoms: Floats, step: float, gap: float, mean: float) -> None:
        self._step, self._gap, self._mean = step, gap, mean
        spread = masses.copy()
        spread[: len(atoms)] -= atoms
        self._atoms_up_to = atoms.cumsum()
        self._cell_edges = np.append(0.0, np.arange(len(masses)) + 0.5)
        self._spread_up_to = np.append(0.0, spread.cumsum())
        self._shortfalls = np.append(0.0, masses.cumsum().cumsum())

    def at_most(self, points: Floats) -> Floats:
        cells = (points + self._gap) / self._step
        whole = np.minimum(cells + 1e-9, len(self._atoms_up_to) - 1).astype(int)
        return self._atoms_up_to[whole] + np.interp(cells, self._cell_edges, self._spread_up_to)

    def tail(self, points: Floats) -> Tail:
        # E(W − y)⁺ = E W − E min(W, y), and that is the integral of Pr(Y > z) from gap to gap + y.
        cells = (np.append(points, 0.0) + self._gap) / self._step
        cells = np.minimum(cells, len(self._shortfalls) - 1)
        whole = np.minimum(cells.astype(int), len(self._shortfalls) - 2)
        below, above = self._shortfalls[whole], self._shortfalls[whole + 1]
        capped = self._step * (cells - below - (cells - whole) * (above - below))
        excesses = np.maximum(self._mean - capped[:-1] + capped[-1], 0)
        return Tail((1 - self.at_most(points)).clip(0, 1), excesses)


@dataclass(frozen=True)
class ExtrapolatedWait:
    """A law extrapolated from two lattices, with their difference as its stated error."""

    coarse: LatticeWait
    fine: LatticeWait

    def tail(self, points: Floats) -> Tail:
        coarse, fine = self.coarse.tail(points), self.fine.tail(points)
        chances, excesses = fine.chances - coarse.chances, fine.excesses - coarse.excesses
        return Tail(
            (fine.chances + chances / 3).clip(0, 1),
            np.maximum(fine.excesses + excesses / 3, 0),
            2 * float(np.abs(chances).max(initial=0)),
            2 * float(np.abs(excesses).max(initial=0)),
        )


def wait_laws(lattice: Lattice, gaps: Floats, means: Floats, reach: float) -> Iterator[LatticeWait]:
    atoms, size = np.ones(1), lattice.step
    yield LatticeWait(atoms, atoms, size, 0.0, 0.0)
    for i, step in enumerate(lattice.steps(gaps, reach)):
        law, show, masses = lattice.laws[i], lattice.shows[i], step.joined.copy()
        masses[0] += step.empty
        joined = (1 - show) * atoms[: len(masses)]
        if law.atoms is not None and lattice.aligned:
            served = show * convolve(atoms, lattice.masses(law, len(masses)), len(masses))
            served[: len(joined)] += joined
            joined = served
        elif law.atoms is not None and law.lowest == 0:
            joined += show * law.atoms[1][0] * atoms
        wait = LatticeWait(masses, joined, size, gaps[i], means[i + 1])
        yield wait
        atoms = np.append(wait.at_most(np.zeros(1)), joined[round(gaps[i] / size) + 1 :])
