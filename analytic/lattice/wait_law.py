"""The law of each wait, read off a lattice.

A lattice point stands for the half-cells on both sides of it, except for the chance that truly sits
on that point. Reading both alike would put an error of the order of the step into every
probability, so the true atoms are followed apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.enumeration import ListedWait
from analytic.lattice.kernels import step_forward
from analytic.lattice.recursion import Lattice, convolve
from analytic.solution import Tail
from showup_model.arrays import Floats

_MAX_SUMS = 200_000


class LatticeWait:
    """The law of max(Y − gap, 0), from Y's chances on the lattice.

    `atoms` lists the values that Y takes with a positive chance, and `image` is their part of
    `masses`.
    """

    def __init__(
        self, masses: Floats, atoms: ListedWait, image: Floats, step: float, gap: float, mean: float
    ) -> None:
        self._atoms, self._step, self._gap, self._mean = atoms, step, gap, mean
        spread = masses.copy()
        spread[: len(image)] -= image[: len(masses)]
        self._cell_edges = np.append(0.0, np.arange(len(masses)) + 0.5)
        self._spread_up_to = np.append(0.0, spread.cumsum())
        self._atoms_up_to = np.append(0.0, atoms.chances.cumsum())
        self._shortfalls = np.append(0.0, masses.cumsum().cumsum())

    def spread_at_most(self, points: Floats) -> Floats:
        """The part of Pr(W ≤ y) that comes from Y's density."""
        return np.interp((points + self._gap) / self._step, self._cell_edges, self._spread_up_to)

    def at_most(self, points: Floats) -> Floats:
        below = self._atoms.values.searchsorted(points + self._gap + self._atoms.rounding, "right")
        return self._atoms_up_to[below] + self.spread_at_most(points)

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
    size, image = lattice.step, np.ones(1)
    atoms = ListedWait(np.zeros(1), image, 1e-9 * size + 1e-14 * float(gaps.sum()))
    yield LatticeWait(image, atoms, image, size, 0.0, 0.0)
    for i, step in enumerate(lattice.steps(gaps, reach)):
        law, show, masses = lattice.laws[i], lattice.shows[i], step.joined.copy()
        masses[0] += step.empty
        image = image[: len(masses)]
        # Off the lattice, a law with very many atoms, each of them small, is read as a density.
        if law.atoms is not None and (
            lattice.aligned or len(atoms.values) * len(law.atoms[0]) <= _MAX_SUMS
        ):
            served, services = (
                convolve(image, lattice.masses(law, len(masses)), len(masses)),
                law.atoms,
            )
        else:
            served, services = np.zeros_like(image), (np.empty(0), np.empty(0))
        joined, after, *_ = step_forward(
            image, served, show, gaps[i] / size, gaps[i] > 0 and not lattice.aligned
        )
        joined[0] += (1 - show) * image[0]
        if lattice.aligned:
            atoms = ListedWait(size * np.arange(len(joined), dtype=float), joined, atoms.rounding)
        else:
            atoms = atoms.joined(show, *services)
        wait = LatticeWait(masses, atoms, joined, size, gaps[i], means[i + 1])
        yield wait
        emptied = float(wait.spread_at_most(np.zeros(1))[0])
        after[0] += emptied
        image, atoms = after, atoms if lattice.aligned else atoms.drained(gaps[i], emptied)
