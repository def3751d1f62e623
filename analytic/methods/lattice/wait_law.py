"""Reads the whole distribution of each wait from a lattice.

The probability at a lattice point has two parts. One stands for a density over the half cell on
each side of the point. The other comes from point masses (atoms) of the true distribution, such as
the probability of no wait at all. Treating both alike would give every probability an error
proportional to the step. So this module keeps an exact list of the point masses alongside the
lattice, and interpolates only what remains.

W, Y and the gap are as in `kernels`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.methods.enumeration import ListedWait
from analytic.methods.lattice.kernels import step_forward
from analytic.methods.lattice.recursion import Lattice, Step
from analytic.methods.lattice.split import convolve
from analytic.methods.lattice.window import moved
from analytic.methods.single_server import Delays
from analytic.methods.solution import Tail
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.noise import TimeAway

_MAX_SUMS = 200_000
_MAX_EXACT_ATOMS = 32
_NO_ATOMS = (np.empty(0), np.empty(0))
# The offsets from a point, in steps, at which its error is measured.
_AROUND = np.arange(-2, 2.1, 0.5)


class _FreshWork(NamedTuple):
    """The part of Y that is a single service added to a point mass of the wait.

    The point masses are at `starts`, with these `chances`. A jump or a pole of the service law
    shows here at full strength, so this part is computed from the law itself, without the lattice.
    """

    starts: Floats
    chances: Floats
    law: Law

    def at_most(self, work: Floats) -> Floats:
        room = work[:, None] - self.starts
        beyond = self.law.survival(np.maximum(room, 0).ravel()).reshape(room.shape)
        return np.where(room < 0, 0.0, 1 - beyond) @ self.chances


class Reading(ABC):
    """The distribution of a wait according to one lattice, with no estimate of its error."""

    step: float
    mean: float

    @abstractmethod
    def at_most(self, points: Floats) -> Floats:
        """Pr(W ≤ y)."""

    @abstractmethod
    def spread_near(self, points: Floats, distance: float) -> Floats:
        """The probability within this distance of each point whose position is only approximate.

        It is the larger of the amounts on the two sides, and leaves out the listed point masses.
        """

    @abstractmethod
    def capped_mean(self, points: Floats) -> Floats:
        """E min(W, y)."""

    def tail(self, points: Floats) -> Tail:
        return Tail(self.beyond(points), np.maximum(self.mean - self.capped_mean(points), 0))

    def beyond(self, points: Floats) -> Floats:
        return (1 - self.at_most(points)).clip(0, 1)


class LatticeWait(Reading):
    """The distribution of max(Y − gap, 0), where `masses` are Y's probabilities on the lattice.

    `atoms` lists the point masses of Y. `image` is the part of `masses` that comes from those and
    from any `fresh` work, and is subtracted before interpolating. No wait is longer than `longest`.
    Both arrays begin at the cell `low`.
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
        low: int = 0,
    ) -> None:
        self.step, self._atoms, self._gap, self.mean = step, atoms, gap, mean
        self._fresh, self._longest, self._masses, self._low = fresh, longest, masses, low
        self._spread = masses.copy()
        self._spread[: len(image)] -= image[: len(masses)]
        self._cell_edges = np.arange(low - 0.5, low + len(masses))
        self._cell_edges[0] = low
        self._spread_up_to = np.append(0.0, self._spread.cumsum())
        self._atoms_up_to = np.append(0.0, atoms.chances.cumsum())

    @cached_property
    def _shortfalls(self) -> Floats:
        return np.append(0.0, self._masses.cumsum().cumsum())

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
        up_to, work = np.append(0.0, np.abs(self._spread).cumsum()), points + self._gap
        below, at, above = (
            np.interp((work + shift) / self.step, self._cell_edges, up_to)
            for shift in (-distance, 0, distance)
        )
        return np.maximum(at - below, above - at)

    def capped_mean(self, points: Floats) -> Floats:
        # It is the integral of Pr(Y > z) from gap to gap + y.
        cells = (np.append(points, 0.0) + self._gap) / self.step - self._low
        cells = np.minimum(cells, len(self._shortfalls) - 1)
        inside = np.maximum(cells, 0)
        whole = np.minimum(inside.astype(int), len(self._shortfalls) - 2)
        below, above = self._shortfalls[whole], self._shortfalls[whole + 1]
        capped = self.step * (cells - below - (inside - whole) * (above - below))
        return capped[:-1] - capped[-1]


class _OneOf(Reading):
    """A mixture of waits, each with its probability, that is 0 otherwise.

    The parts are computed only when they are first needed.
    """

    def __init__(
        self, parts: Iterator[tuple[float, LatticeWait]], step: float, mean: float
    ) -> None:
        self._unread, self.step, self.mean = parts, step, mean

    @cached_property
    def _parts(self) -> list[tuple[float, LatticeWait]]:
        return list(self._unread)

    def at_most(self, points: Floats) -> Floats:
        return 1 - np.sum([c * (1 - wait.at_most(points)) for c, wait in self._parts], axis=0)

    def spread_near(self, points: Floats, distance: float) -> Floats:
        return np.sum([c * wait.spread_near(points, distance) for c, wait in self._parts], axis=0)

    def capped_mean(self, points: Floats) -> Floats:
        return np.sum([c * wait.capped_mean(points) for c, wait in self._parts], axis=0)


@dataclass(frozen=True)
class ExtrapolatedWait:
    """A distribution extrapolated from two lattices. Its error is twice their difference."""

    coarse: Reading
    fine: Reading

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
    """A distribution with point masses or spikes, for which extrapolation does not help.

    Its error at a point is the probability that lies so near, within `blur`, that the lattice may
    have moved it to the wrong side.
    """

    wait: Reading
    blur: float

    def tail(self, points: Floats) -> Tail:
        error = float(self.wait.spread_near(points, self.blur).max(initial=0))
        return self.wait.tail(points)._replace(chance_error=error)

    def beyond(self, points: Floats) -> Floats:
        return self.wait.beyond(points)


class _Known(NamedTuple):
    """What is known exactly about a wait.

    That is its point masses, the part of its lattice probabilities that comes from them (their
    `image`), and its largest possible value. The image begins at the cell `low`.
    """

    atoms: ListedWait
    image: Floats
    longest: float
    low: int = 0


class _Visit(NamedTuple):
    """A row's probability of showing, its law, and any pauses that follow its service."""

    show: float
    law: Law
    away: TimeAway = ()


def wait_laws(
    lattice: Lattice, gaps: Floats, means: Floats, reach: float, *, smooth: bool = False
) -> Iterator[Reading]:
    """Yield the distribution of each row of the solution, given their `means`.

    Each is valid up to `reach`. If the laws are `smooth`, no `_FreshWork` is needed.
    """
    system, size, image = lattice.system, lattice.step, np.ones(1)
    atoms = ListedWait(np.zeros(1), image, 1e-9 * size + 1e-14 * float(gaps.sum()))
    known, rows = _Known(atoms, image, 0.0), len(system.shows) - 1
    lasts: list[tuple[int, Step, _Known]] = []

    def last_services(delays: Delays, row: int, mean: float) -> Iterator[tuple[float, LatticeWait]]:
        limits = lattice.limits(gaps, reach)
        for k, last, before in lasts:
            law, gap = delays.services[k], float(gaps[k:row].sum())
            cells = limits[k] - last.low
            masses = convolve(last.waiting, lattice.split.masses(law, cells), cells)
            left, _ = _read(
                lattice, before, masses, _Visit(1.0, law), gap=gap, mean=mean, smooth=smooth
            )
            yield delays.last_chances[k], left

    if not system.lead:
        yield LatticeWait(image, atoms, image, size, 0.0, 0.0)
    for i, step in enumerate(lattice.steps(gaps, reach)):
        mean = means[i + 1 - system.lead]
        if step.low != known.low:
            known = known._replace(image=moved(known.image, step.low - known.low), low=step.low)
        if system.delays and system.delays.last_chances[i]:
            lasts.append((i, step, known))
        if system.delays and i + 1 >= rows:
            yield _OneOf(last_services(system.delays, i + 1, mean), size, mean)
            continue
        masses = step.joined.copy()
        masses[0] += step.empty
        visit = _Visit(system.shows[i], system.laws[i], system.away(i))
        wait, known = _read(lattice, known, masses, visit, gap=gaps[i], mean=mean, smooth=smooth)
        yield wait


def _read(
    lattice: Lattice,
    known: _Known,
    masses: Floats,
    visit: _Visit,
    gap: float,
    mean: float,
    smooth: bool,
) -> tuple[LatticeWait, _Known]:
    """The next wait after a visit and a gap, and what is known exactly about it.

    `known` describes the previous wait, and `masses` are Y's probabilities on the lattice.
    """
    (show, law, away), atoms, size = visit, known.atoms, lattice.step
    top = law.highest + sum(pause.duration.highest for pause in away)
    image, longest = known.image[: len(masses)], max(known.longest + (show and top) - gap, 0)
    # Only services with no pause after them are tracked exactly.
    plain = math.prod(1 - pause.probability for pause in away)
    # If the point masses are too many to list, and do not lie on the lattice, treat them as a
    # density. Each of them is then small.
    listed = law.atoms
    if listed and not lattice.aligned and len(atoms.values) * len(listed[0]) > _MAX_SUMS:
        listed = None
    fresh, served = None, np.zeros_like(image)
    if not (smooth or listed) and len(atoms.values) <= _MAX_EXACT_ATOMS:
        fresh = _FreshWork(atoms.values, show * plain * atoms.chances, law)
    if listed or fresh:
        served = plain * convolve(image, lattice.split.masses(law, len(masses)), len(masses))
    if listed and lattice.aligned and away and all(pause.duration.atoms for pause in away):
        served = convolve(image, lattice.split.masses(law, len(masses), away), len(masses))
    joined, after, *_ = step_forward(
        image,
        served if listed else np.zeros_like(image),
        show,
        gap / size,
        lattice.degree if gap > 0 else 0,
    )
    joined[0] += (1 - show) * image[0]
    if lattice.aligned:
        held = np.flatnonzero(np.append(1, joined[1:]))
        atoms = ListedWait(size * (held + float(known.low)), joined[held], atoms.rounding)
    else:
        values, chances = listed or _NO_ATOMS
        atoms = atoms.joined(show, values, plain * chances)
    accounted = joined
    if fresh:
        accounted = show * served
        accounted[: len(joined)] += joined
    wait = LatticeWait(
        masses,
        atoms,
        image=accounted,
        step=size,
        gap=gap,
        mean=mean,
        fresh=fresh,
        longest=longest,
        low=known.low,
    )
    emptied = float(wait.spread_at_most(np.zeros(1))[0])
    after[0] += emptied
    return wait, _Known(atoms.drained(gap, emptied), after, longest, known.low)
