"""The law of each wait, read off a lattice.

A lattice point stands for the half-cells on both sides of it, except for the chance that truly sits
on that point. Reading both alike would put an error of the order of the step into every
probability, so the true atoms are followed apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic.enumeration import ListedWait
from analytic.lattice.kernels import step_forward
from analytic.lattice.recursion import Lattice, convolve
from analytic.solution import Tail
from showup_model import Law
from showup_model.arrays import Floats

_MAX_SUMS = 200_000
_MAX_EXACT_ATOMS = 32
_NO_ATOMS = (np.empty(0), np.empty(0))
_AROUND = np.arange(-2, 2.1, 0.5)  # in steps


class _FreshWork(NamedTuple):
    """The part of Y that is one service on top of an atom. Its law needs no lattice.

    That is where a jump or a pole of the service law shows in full.
    """

    starts: Floats
    chances: Floats
    law: Law

    def at_most(self, work: Floats) -> Floats:
        room = work[:, None] - self.starts
        beyond = self.law.survival(np.maximum(room, 0).ravel()).reshape(room.shape)
        return np.where(room < 0, 0.0, 1 - beyond) @ self.chances


class LatticeWait:
    """The law of max(Y − gap, 0), from Y's chances on the lattice.

    `atoms` lists the values that Y takes with a positive chance, and `image` is the part of
    `masses` that those and any `fresh` work account for. No wait is longer than `longest`.
    """

    def __init__(
        self,
        masses: Floats,
        atoms: ListedWait,
        image: Floats,
        step: float,
        gap: float,
        mean: float,
        fresh: _FreshWork | None = None,
        longest: float = np.inf,
    ) -> None:
        self.step, self._atoms, self._gap, self._mean = step, atoms, gap, mean
        self._fresh, self._longest = fresh, longest
        self._spread = masses.copy()
        self._spread[: len(image)] -= image[: len(masses)]
        self._cell_edges = np.append(0.0, np.arange(len(masses)) + 0.5)
        self._spread_up_to = np.append(0.0, self._spread.cumsum())
        self._atoms_up_to = np.append(0.0, atoms.chances.cumsum())
        self._shortfalls = np.append(0.0, masses.cumsum().cumsum())

    def spread_at_most(self, points: Floats) -> Floats:
        """The part of Pr(W ≤ y) that comes from Y's density."""
        work = points + self._gap
        chances = np.interp(work / self.step, self._cell_edges, self._spread_up_to)
        if self._fresh is not None:
            chances += self._fresh.at_most(work)
        return np.where(points >= self._longest, 1 - self._atoms_up_to[-1], chances)

    def at_most(self, points: Floats) -> Floats:
        below = self._atoms.values.searchsorted(points + self._gap + self._atoms.rounding, "right")
        return self._atoms_up_to[below] + self.spread_at_most(points)

    def spread_near(self, points: Floats, distance: float) -> Floats:
        """The chance within this distance of each point that only the lattice places."""
        up_to, work = np.append(0.0, np.abs(self._spread).cumsum()), points + self._gap
        below, at, above = (
            np.interp((work + shift) / self.step, self._cell_edges, up_to)
            for shift in (-distance, 0, distance)
        )
        return np.maximum(at - below, above - at)

    def tail(self, points: Floats) -> Tail:
        # E(W − y)⁺ = E W − E min(W, y), and that is the integral of Pr(Y > z) from gap to gap + y.
        cells = (np.append(points, 0.0) + self._gap) / self.step
        cells = np.minimum(cells, len(self._shortfalls) - 1)
        whole = np.minimum(cells.astype(int), len(self._shortfalls) - 2)
        below, above = self._shortfalls[whole], self._shortfalls[whole + 1]
        capped = self.step * (cells - below - (cells - whole) * (above - below))
        excesses = np.maximum(self._mean - capped[:-1] + capped[-1], 0)
        return Tail(self.beyond(points), excesses)

    def beyond(self, points: Floats) -> Floats:
        return (1 - self.at_most(points)).clip(0, 1)


@dataclass(frozen=True)
class ExtrapolatedWait:
    """A law extrapolated from two lattices, with their difference as its stated error."""

    coarse: LatticeWait
    fine: LatticeWait

    def tail(self, points: Floats) -> Tail:
        coarse, fine = self.coarse.tail(points), self.fine.tail(points)
        chances, excesses = fine.chances - coarse.chances, fine.excesses - coarse.excesses
        # At any one point the two lattices may agree by luck, so look on both sides as well.
        around = np.maximum(points[:, None] + self.fine.step * _AROUND, 0).ravel()
        nearby = self.fine.at_most(around) - self.coarse.at_most(around)
        return Tail(
            (fine.chances + chances / 3).clip(0, 1),
            np.maximum(fine.excesses + excesses / 3, 0),
            2 * float(np.abs(nearby).max(initial=0)),
            2 * float(np.abs(excesses).max(initial=0)),
        )

    def beyond(self, points: Floats) -> Floats:
        return (1 - (4 * self.fine.at_most(points) - self.coarse.at_most(points)) / 3).clip(0, 1)


@dataclass(frozen=True)
class BlurredWait:
    """A law with atoms or spikes. What the lattice may have moved across a point is its error."""

    wait: LatticeWait
    blur: float

    def tail(self, points: Floats) -> Tail:
        error = float(self.wait.spread_near(points, self.blur).max(initial=0))
        return self.wait.tail(points)._replace(chance_error=error)

    def beyond(self, points: Floats) -> Floats:
        return self.wait.beyond(points)


def wait_laws(
    lattice: Lattice, gaps: Floats, means: Floats, reach: float, *, smooth: bool = False
) -> Iterator[LatticeWait]:
    size, image, longest = lattice.step, np.ones(1), 0.0
    atoms = ListedWait(np.zeros(1), image, 1e-9 * size + 1e-14 * float(gaps.sum()))
    yield LatticeWait(image, atoms, image, size, 0.0, 0.0)
    for i, step in enumerate(lattice.steps(gaps, reach)):
        law, show, masses = lattice.laws[i], lattice.shows[i], step.joined.copy()
        masses[0] += step.empty
        image, longest = image[: len(masses)], max(longest + (show and law.highest) - gaps[i], 0)
        # Off the lattice, a law with very many atoms, each of them small, is read as a density.
        is_listed = law.atoms is not None and (
            lattice.aligned or len(atoms.values) * len(law.atoms[0]) <= _MAX_SUMS
        )
        fresh, served = None, np.zeros_like(image)
        if not (smooth or is_listed) and len(atoms.values) <= _MAX_EXACT_ATOMS:
            fresh = _FreshWork(atoms.values, show * atoms.chances, law)
        if is_listed or fresh:
            served = convolve(image, lattice.masses(law, len(masses)), len(masses))
        joined, after, *_ = step_forward(
            image,
            served if is_listed else np.zeros_like(image),
            show,
            gaps[i] / size,
            gaps[i] > 0 and not lattice.aligned,
        )
        joined[0] += (1 - show) * image[0]
        if lattice.aligned:
            held = np.flatnonzero(np.append(1, joined[1:]))
            atoms = ListedWait(size * held.astype(float), joined[held], atoms.rounding)
        else:
            atoms = atoms.joined(show, *(law.atoms if law.atoms and is_listed else _NO_ATOMS))
        known = joined
        if fresh:
            known = show * served
            known[: len(joined)] += joined
        wait = LatticeWait(masses, atoms, known, size, gaps[i], means[i + 1], fresh, longest)
        yield wait
        emptied = float(wait.spread_at_most(np.zeros(1))[0])
        after[0] += emptied
        image, atoms = after, atoms.drained(gaps[i], emptied)
