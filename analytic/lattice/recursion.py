"""The waits of a schedule on one lattice.

E W' = E W + p E S − x + E(x − Y)⁺, and the last term needs the law of Y only below x. So the
lattice stops at the last appointment, and a heavy tail beyond it is never cut off from the means.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from analytic.lattice import kernels
from showup_model import InputError, Law
from showup_model.arrays import Floats, Ints
from showup_model.deadline import NEVER, Deadline

MAX_CELLS = 2**22
MAX_CELLS_IN_ALL = 2e8
_DIRECT_PRODUCTS = 1_000_000
_NEGLIGIBLE_TAIL = 1e-15


class LatticeTooFineError(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"this service law and schedule would need too fine a lattice (over {MAX_CELLS:,} "
            "cells "
            f"a customer, or {MAX_CELLS_IN_ALL:.0e} in all); ask for a looser tolerance, or "
            "simulate"
        )


class Step(NamedTuple):
    """One customer and the gap after them, in cells. `empty` is left out of `joined`."""

    waiting: Floats
    joined: Floats
    empty: float
    idle: float
    idle_squared: float


def convolve(left: Floats, right: Floats, size: int) -> Floats:
    """Up to `size` terms of a convolution."""
    size = min(size, len(left) + len(right) - 1)
    left, right = left[:size], right[:size]
    if len(left) * len(right) <= _DIRECT_PRODUCTS:
        return kernels.short_convolution(left, right, size)
    length = fft.next_fast_len(len(left) + len(right) - 1, real=True)
    return fft.irfft(fft.rfft(left, length) * fft.rfft(right, length), length)[:size]


class Lattice:
    """Each customer's law split between multiples of `step`, in a way that keeps its mean.

    With `aligned`, every gap is a whole number of steps. Past the `deadline`, a pass over the
    customers raises `TimeoutError`.
    """

    def __init__(
        self,
        shows: Floats,
        laws: Sequence[Law],
        step: float,
        *,
        aligned: bool,
        deadline: Deadline = NEVER,
    ) -> None:
        self.deadline = deadline
        self.shows, self.laws, self.step, self.aligned = shows, laws, step, aligned
        self._works = shows * [law.mean for law in laws]
        self._masses: dict[int, tuple[Floats, bool]] = {}

    def masses(self, law: Law, cells: int) -> Floats:
        """At least the first `cells` chances of a law, or all that it has."""
        masses, whole = self._masses.get(id(law), (np.empty(0), False))
        if len(masses) < cells and not whole:
            reach = law.mean + self.step
            while (
                reach < 2 * cells * self.step
                and law.survival(np.array([reach]))[0] > _NEGLIGIBLE_TAIL
            ):
                reach *= 1.25
            whole = reach < 2 * cells * self.step
            size = math.ceil(reach / self.step) + 2 if whole else 2 * cells
            if (
                min(size, cells) > MAX_CELLS
                or min(size, cells) * len(self.laws) > 2 * MAX_CELLS_IN_ALL
            ):
                raise LatticeTooFineError
            beyond = -np.diff(law.excess(self.step * np.arange(size + 1, dtype=float))) / self.step
            masses = -np.diff(beyond, prepend=1.0)
            self._masses[id(law)] = masses, whole
        return masses

    def steps(self, gaps: Floats, reach: float = 0.0, *, blur_ties: bool = False) -> Iterator[Step]:
        """Each gap in turn. The laws are whole up to `reach` past the last row."""
        lengths, limits = gaps / self.step, self._limits(gaps, reach)
        waiting, cells_in_all = np.ones(1), 0
        for length, limit, show, law in zip(
            lengths.tolist(),
            limits.tolist(),
            self.shows.tolist(),
            self.laws,
            strict=False,
        ):
            self.deadline.check()
            waiting = waiting[:limit]
            served = convolve(waiting, self.masses(law, limit), limit)
            cells_in_all += len(served)
            if len(served) > MAX_CELLS or cells_in_all > MAX_CELLS_IN_ALL:
                raise LatticeTooFineError
            smooth = not self.aligned and (blur_ties or length > 0)
            joined, after, *idle = kernels.step_forward(waiting, served, show, length, smooth)
            yield Step(waiting, joined, (1 - show) * waiting[0], *idle)
            waiting = after

    def moments(self, gaps: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each row's wait."""
        means, variances = np.zeros((2, len(gaps) + 1))
        for i, step in enumerate(self.steps(gaps)):
            all_in_reach = step.joined.sum() + step.empty > 1 - 1e-9
            if all_in_reach and len(step.joined) + 2 < gaps[i] / self.step:
                continue  # The gap outlasts all possible work, so the next wait is exactly 0.
            law, show, idle = self.laws[i], self.shows[i], step.idle * self.step
            means[i + 1] = means[i] + self._works[i] - gaps[i] + idle
            # W' and the idle time are never both positive, and differ by Y − x.
            work_variance = (show and show * law.sd**2) + show * (1 - show) * law.mean**2
            idle_variance = step.idle_squared * self.step**2 - idle**2
            variances[i + 1] = (
                variances[i] + work_variance - idle_variance - 2 * means[i + 1] * idle
            )
        return means, variances

    def weighted_waits(self, gaps: Floats, weights: Floats) -> float:
        """Σ weight_k w_k."""
        idles = np.array([step.idle for step in self.steps(gaps, blur_ties=True)])
        return self._weighted(gaps, weights, idles)

    def weighted_waits_and_slopes(self, gaps: Floats, weights: Floats) -> tuple[float, Floats]:
        """Σ weight_k w_k, and its slope in each gap from one backward pass."""
        later_weights, limits = weights[:0:-1].cumsum()[::-1].copy(), self._limits(gaps, 0.0)
        if (cells := int(limits[0])) ** 2 > _DIRECT_PRODUCTS:
            idles, slopes = self._both_passes(gaps, later_weights)
        else:
            table = np.zeros((len(gaps), cells))
            for row, law in zip(table, self.laws, strict=False):
                masses = self.masses(law, cells)[:cells]
                row[: len(masses)] = masses
            idles, slopes = kernels.both_passes(
                gaps / self.step, limits, self.shows, table, later_weights
            )
        return self._weighted(gaps, weights, idles), slopes - later_weights

    def _both_passes(self, gaps: Floats, later_weights: Floats) -> tuple[Floats, Floats]:
        steps, slopes, later = (
            list(self.steps(gaps, blur_ties=True)),
            np.empty(len(gaps)),
            np.zeros(1),
        )
        for i, step in reversed(list(enumerate(steps))):
            self.deadline.check()
            worth, empty_worth, slopes[i] = kernels.step_back(
                later, step.joined, step.empty, gaps[i] / self.step, later_weights[i]
            )
            served = convolve(worth[::-1].copy(), self.masses(self.laws[i], len(worth)), len(worth))
            later = kernels.worth_before(
                worth, served, empty_worth, self.shows[i], len(step.waiting)
            )
        return np.array([step.idle for step in steps]), slopes

    def _limits(self, gaps: Floats, reach: float) -> Ints:
        """How many cells of each row's work can still matter."""
        limits = (gaps[::-1].cumsum()[::-1] + reach) / self.step + 4 * math.sqrt(len(gaps)) + 4
        if limits[0] > 1e15:
            raise LatticeTooFineError
        return limits.astype(np.int64)

    def _weighted(self, gaps: Floats, weights: Floats, idles: Floats) -> float:
        return float(weights[1:] @ (self._works[: len(gaps)] - gaps + self.step * idles).cumsum())
