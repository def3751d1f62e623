"""Puts laws on a lattice, and adds them by convolution."""

import math

import numpy as np
from scipy import fft

from analytic.methods.lattice import kernels
from analytic.methods.solution import TooLargeError
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.noise import TimeAway

# The largest lattice for one customer, and for a whole day that does not keep to a window.
MAX_CELLS = 2**22
MAX_CELLS_IN_ALL = 2e8
MOST_WORK = 2e9  # The most cells that any day may be expected to need: over a minute's work.
# Up to this many multiplications, a direct convolution is used in place of the FFT.
DIRECT_PRODUCTS = 1_000_000
NEGLIGIBLE_TAIL = 1e-15
# The longest Fourier transform to cache, and the most laws to cache them for.
_LONGEST_KEPT, _MOST_KEPT = 2**16, 16


class LatticeTooFineError(TooLargeError):
    def __init__(self, most: float = MAX_CELLS_IN_ALL, looser: str = "a looser tolerance") -> None:
        super().__init__(
            f"this service law and schedule would need too fine a lattice (over {MAX_CELLS:,} "
            f"cells a customer, or {most:.0e} in all); ask for {looser}, or simulate"
        )


def convolve(
    left: Floats, right: Floats, size: int, spectra: dict[int, Floats] | None = None
) -> Floats:
    """Up to `size` terms of a convolution. `spectra` caches the FFTs of `right`, by length."""
    size = min(size, len(left) + len(right) - 1)
    if len(right) > size:
        right, spectra = right[:size], None
    left = left[:size]
    if len(left) * len(right) <= DIRECT_PRODUCTS:
        return kernels.short_convolution(left, right, size)
    needed = len(left) + len(right) - 1
    # Round up to one of a few lengths, so that cached transforms can be used again.
    eighth = 1 << max(needed.bit_length() - 3, 0)
    length = fft.next_fast_len(-(-needed // eighth) * eighth, real=True)
    if spectra is None or length > _LONGEST_KEPT:
        spectra = {}
    if length not in spectra:
        spectra[length] = fft.rfft(right, length)
    return fft.irfft(fft.rfft(left, length) * spectra[length], length)[:size]


class Split:
    """Puts laws on the lattice with this `step`, and caches the results.

    The probability of each value is split between the two nearest lattice points, in the
    proportions that keep the mean. The far tail of a law, whose probability is `tail`, is replaced
    by a point mass at that tail's mean. `rows` is the number of rows in the day, for the limit on
    its total size.
    """

    def __init__(self, step: float, rows: int = 1, tail: float = NEGLIGIBLE_TAIL) -> None:
        self._step, self._rows, self._tail = step, rows, tail
        self._masses: dict[tuple[int, ...], tuple[Floats, bool]] = {}
        self._spectra: dict[tuple[int, ...], dict[int, Floats]] = {}
        self._shortfalls: dict[int, Floats] = {}

    def __reduce__(self) -> tuple[type, tuple[float, int, float]]:
        # The caches are keyed by `id`, so a pickled copy must start with empty ones.
        return Split, (self._step, self._rows, self._tail)

    def masses(self, law: Law, cells: int, away: TimeAway = ()) -> Floats:
        """The probabilities, on the lattice, of a service plus any pauses after it.

        The array has at least `cells` entries, unless the law ends sooner.
        """
        masses, whole = self._masses.get(key := _key(law, away), (np.empty(0), False))
        if len(masses) < cells and not whole:
            masses, whole = self._joined(law, cells, away) if away else self._split(law, cells)
            self._masses[key] = masses, whole
        return masses

    def added(self, left: Floats, law: Law, size: int, away: TimeAway) -> Floats:
        """Up to `size` probabilities of the sum of `left`, a service and any pauses."""
        masses = self.masses(law, size, away)
        key = *_key(law, away), len(masses)
        if len(self._spectra) < _MOST_KEPT:
            self._spectra.setdefault(key, {})
        return convolve(left, masses, size, self._spectra.get(key))

    def shortfalls(self, law: Law, cells: int) -> Floats:
        """`kernels.shortfalls` of a law, for this many cells or more."""
        if (table := self._shortfalls.get(id(law))) is None or table.shape[1] <= cells:
            if cells > 4 * MAX_CELLS:
                raise LatticeTooFineError
            table = self._shortfalls[id(law)] = kernels.shortfalls(self.masses(law, cells), cells)
        return table

    def _split(self, law: Law, cells: int) -> tuple[Floats, bool]:
        """A law's probabilities on the lattice, and whether they cover the whole law."""
        # Find where the tail becomes negligible. One call for all the candidate points is quicker
        # than a call for each.
        far = 2 * cells * self._step
        tries = math.ceil(math.log(max(far / (law.mean + self._step), 1), 1.25))
        reaches = (law.mean + self._step) * 1.25 ** np.arange(tries)
        ends = reaches[law.survival(reaches) <= self._tail] if tries else reaches
        size = math.ceil(ends[0] / self._step) + 2 if len(ends) else 2 * cells
        if min(size, cells) > MAX_CELLS or min(size, cells) * self._rows > MOST_WORK:
            raise LatticeTooFineError
        excess = law.excess(self._step * np.arange(size + 1, dtype=float))
        beyond = np.empty(size + 1)
        beyond[0], beyond[1:] = 1.0, (excess[:-1] - excess[1:]) / self._step
        if len(ends) and beyond[-1] > 100 * NEGLIGIBLE_TAIL:
            # Put the remaining tail at its own mean, split between the two nearest points.
            further = min(max(excess[-1], 0.0) / (beyond[-1] * self._step), MAX_CELLS)
            shares = np.clip(further - np.arange(int(further) + 2), 0, 1)
            beyond = np.append(beyond, beyond[-1] * shares)
        return beyond[:-1] - beyond[1:], len(ends) > 0

    def _joined(self, law: Law, cells: int, away: TimeAway) -> tuple[Floats, bool]:
        """The same as `_split`, for a service that pauses may follow."""
        earlier, pause = away[:-1], away[-1]
        work, absence = self.masses(law, cells, earlier), self.masses(pause.duration, cells)
        whole = self._masses[_key(law, earlier)][1] and self._masses[_key(pause.duration)][1]
        whole &= len(work) + len(absence) <= cells
        masses = pause.probability * convolve(work, absence, cells)
        masses[: len(work)] += (1 - pause.probability) * work[: len(masses)]
        return masses, whole


def _key(law: Law, away: TimeAway = ()) -> tuple[int, ...]:
    return id(law), *map(id, away)
