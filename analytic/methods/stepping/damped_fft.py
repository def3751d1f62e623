"""What both stepping methods share: converting laws to spectra, and results to a `Level`.

`kernels` says what a `Spectrum` is. It is evaluated on a circle of radius just below 1, which makes
it the discrete Fourier transform of the probabilities after damping them geometrically.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from analytic.methods.enumeration import ListedWait
from analytic.methods.late_start import lateness
from analytic.methods.lattice.refinement import Level
from analytic.methods.lattice.split import Split
from analytic.methods.lattice.wait_law import LatticeWait
from analytic.methods.single_server import work_moments
from analytic.methods.solution import TooLargeError
from analytic.methods.stepping import kernels
from analytic.methods.stepping.kernels import MOMENTS, Spectrum
from showup_model import Law, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.noise import TimeAway

# A Fourier transform is periodic, so work that is longer than its length wraps around to 0. The
# damping shrinks the probability that wraps by this factor. Undoing it magnifies rounding errors
# towards the far end, so the transform is `_TURN` times as long as the part that is used.
_WRAPPED = 1e-10
_TURN = 1.5
# In mean services, the longest wait that the distributions cover at first, and the least that they
# cover once more is asked for.
_NEAR, _FAR = 2, 16
# Longer waits than this, in mean services, are refused, unless Markov's inequality allows a 99th
# percentile to lie that far out.
_FURTHEST = 1000
# The error that wrapping and rounding can leave in a mean, as a share of the day's length.
LEAST_ERROR = 1e-9
_ROUNDING = 1e-9  # in mean services


class DampedFFT:
    """Converts between laws and their spectra, which are accurate for the first `cells` cells.

    `nothing` is the spectrum of no work. Multiplying by `earlier` moves a distribution one cell
    down.
    """

    def __init__(self, step: float, cells: int) -> None:
        self.step, self.cells, self._split = step, cells, Split(step)
        self._size = 2 * fft.next_fast_len(math.ceil(_TURN * cells / 2), real=True)
        radius = _WRAPPED ** (1 / self._size)
        self._damping = radius ** np.arange(cells)
        turns = np.exp(2j * np.pi * np.arange(self._size // 2 + 1) / self._size) / radius
        self.earlier = np.array([turns.real, turns.imag])
        self.nothing = self._spectrum(np.ones(1), 0.0, 0.0)
        # Adding c times this to a spectrum moves the probability c from cell 0 to cell 1.
        self.one_later = self._spectrum(np.array([0.0, 1.0]), step, 0.0) - self.nothing
        self._known: dict[tuple[Law, bool], Spectrum] = {}

    def of(self, law: Law, away: TimeAway = ()) -> Spectrum:
        """The spectrum of a service and any pauses. An infinite variance is taken as 0."""
        if (key := (law, not away)) not in self._known:
            mean, variance = work_moments(law, away)
            masses = self._split.masses(law, self.cells, away)
            self._known[key] = self._spectrum(masses, mean, variance if variance < np.inf else 0)
        return self._known[key]

    def at_the_start(self, scenario: Scenario, early: int = 0) -> Spectrum:
        """The time until the server opens, from `early` cells before 0."""
        shift = self._spectrum(np.append(np.zeros(early), 1.0), early * self.step, 0.0)
        if scenario.noise.late_start is None:
            return shift
        chance, law = lateness(scenario.noise.late_start)
        return added(shift, self.perhaps(chance, self.of(law)))

    def perhaps(self, chance: float, work: Spectrum) -> Spectrum:
        """This work with the probability `chance`, and otherwise none."""
        return chance * work + (1 - chance) * self.nothing

    def masses(self, laws: Spectrum) -> Floats:
        """The probabilities on the lattice of one spectrum, or of a stack of them."""
        values = laws[..., 0, :-MOMENTS] + 1j * laws[..., 1, :-MOMENTS]
        return fft.irfft(values, self._size)[..., : self.cells] / self._damping

    def _spectrum(self, masses: Floats, mean: float, variance: float) -> Spectrum:
        masses = masses[: self.cells]
        values = fft.rfft(masses * self._damping[: len(masses)], self._size)
        moments = 1.0, mean / self.step, (variance + mean**2) / self.step**2
        values = np.append(values, moments)
        return np.array([values.real, values.imag])


def added(first: Spectrum, second: Spectrum) -> Spectrum:
    """The distribution of the sum of two independent amounts of work."""
    total = np.zeros_like(first)
    kernels.add_sum(total, first, second, 1.0)
    return total


def spread(cells: float, *, smooth: bool) -> list[tuple[int, float]]:
    """Replace a number of cells by nearby whole numbers, with probabilities that keep its mean.

    If `smooth`, the probabilities follow a quadratic B-spline. Its variance is the same wherever
    the mean falls, so extrapolation removes the error. Near 0, where a wait has a point mass, only
    the two nearest numbers are ever used.
    """
    nearest = round(cells)
    off = cells - nearest
    if smooth and nearest > 1:
        chances = (0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2
        return list(zip(range(nearest - 1, nearest + 2), chances, strict=True))
    if abs(off) < 1e-7:
        return [(nearest, 1.0)]
    return [(nearest, 1 - abs(off)), (nearest + (1 if off > 0 else -1), abs(off))]


class Row:
    """Accumulates one row of a solution, which is max(Z, 0) for some random time Z.

    The probabilities of Z are kept from `lowest` to `highest` cells.
    """

    def __init__(self, lowest: int, highest: int) -> None:
        self._below, self._masses = -lowest, np.zeros(highest - lowest + 1)
        self._total = self._first = self._second = 0.0

    def add(self, masses: Floats, law: Spectrum, less: int, chance: float) -> None:
        """Add the case, with the weight `chance`, that Z is some work minus `less` cells.

        `masses` are the work's probabilities, which may lack its tail. So the moments are taken
        from its spectrum, `law`.
        """
        into = self._masses[self._below - less :][: len(masses)]
        into += chance * masses[: len(into)]
        total, first, second = law[0, -MOMENTS:].tolist()
        self._total += chance * total
        self._first += chance * (first - less * total)
        self._second += chance * (second - 2 * less * first + less**2 * total)

    def finished(self, step: float) -> tuple[Floats, float, float]:
        """The probabilities, mean and variance of max(Z, 0), once the weights sum to 1."""
        masses, first, second = self._masses / self._total, self._first, self._second
        negative, depths = masses[: self._below], np.arange(self._below, 0, -1.0)
        mean = first / self._total + negative @ depths
        variance = second / self._total - negative @ depths**2 - mean**2
        positive = masses[self._below :]
        positive[0] += negative.sum()
        return positive, float(step * mean), float(step**2 * variance)


class Run(NamedTuple):
    """What one pass through the day gives."""

    rows: list[Row]
    further: Mapping[str, Floats]


@dataclass
class _Laws:
    """The `laws` of a `Level`, which hold for waits up to `reached`.

    If longer waits are asked for, it steps through the day again with a longer transform.
    """

    run: Callable[[float, float, Deadline], Run]
    step: float
    unit: float
    on_the_lattice: bool
    masses: Sequence[Floats]
    reached: float

    def __call__(self, means: Floats, reach: float) -> Iterator[LatticeWait]:
        step = self.step
        if reach > max(_FURTHEST * self.unit, 101 * means.max()):
            raise TooLargeError(f"a wait of {reach:g} is too far out to compute here; use simulate")
        if reach > self.reached:
            reach = max(1.5 * reach, _FAR * self.unit)
            self.masses = [row.finished(step)[0] for row in self.run(step, reach, NEVER).rows]
            self.reached = reach
        for chances, mean in zip(self.masses, means, strict=True):
            # Cell 0 holds the point mass at 0, and half a cell of the density beside it.
            image = chances if self.on_the_lattice else np.maximum(chances[:1] - chances[1] / 2, 0)
            atoms = ListedWait(step * np.arange(len(image), dtype=float), image, 1e-9 * step)
            yield LatticeWait(chances, atoms, image, step, 0.0, mean)


def level(
    run: Callable[[float, float, Deadline], Run],
    scenario: Scenario,
    step: float,
    deadline: Deadline,
    *,
    on_the_lattice: bool = False,
) -> Level:
    """Step through the day on one lattice. `run` takes a step, a reach and a deadline.

    With `on_the_lattice`, every value that a wait can take is a lattice point.
    """
    unit = scenario.mean_service
    rows, further = run(step, _NEAR * unit, deadline)
    masses, means, variances = zip(*(row.finished(step) for row in rows), strict=True)
    laws = _Laws(run, step, unit, on_the_lattice, masses, _NEAR * unit)
    delays = [law for law in scenario.noise.laws() if law is not scenario.noise.offset]
    unbounded = any(law.sd == np.inf for law in (*scenario.distinct_laws, *delays))
    waits = np.array(means) > _ROUNDING * unit  # Smaller means are rounding errors.
    spreads = np.where(waits, np.inf if unbounded else variances, 0.0)
    return Level(step, waits * means, spreads, further, laws)
