"""The inner loops of stepping through a day. Work is counted in cells.

A law of work is a `Spectrum`: its generating function at points on a circle, then its total chance
and its first two moments. Adding two works multiplies their spectra, so no step needs a
convolution, and the moments take in a tail that the circle is too short for.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, summing_kernel

# Real parts in row 0 and imaginary parts in row 1, which vectorises; or a stack of those.
Spectrum: TypeAlias = NDArray[np.float64]

MOMENTS = 3
_TINY = 1e-16


@summing_kernel
def _add(total: Spectrum, part: Spectrum, weight: float) -> None:
    for side in range(2):
        into, source = total[side], part[side]
        for k in range(len(into)):
            into[k] += weight * source[k]


@summing_kernel
def _scale(law: Spectrum, factor: float) -> None:
    for side in range(2):
        values = law[side]
        for k in range(len(values)):
            values[k] *= factor


@summing_kernel
def add_sum(total: Spectrum, first: Spectrum, second: Spectrum, weight: float) -> None:
    """Add the law of the sum of two works."""
    size = total.shape[1] - MOMENTS
    real, imaginary, a, b, c, d = total[0], total[1], first[0], first[1], second[0], second[1]
    for k in range(size):
        real[k] += weight * (a[k] * c[k] - b[k] * d[k])
        imaginary[k] += weight * (a[k] * d[k] + b[k] * c[k])
    ours, theirs = a[size:], c[size:]
    real[size] += weight * ours[0] * theirs[0]
    real[size + 1] += weight * (ours[1] * theirs[0] + ours[0] * theirs[1])
    real[size + 2] += weight * (ours[2] * theirs[0] + 2 * ours[1] * theirs[1] + ours[0] * theirs[2])


@summing_kernel
def at_zero(law: Spectrum) -> float:
    """The chance of no work, which is the mean of the generating function around the circle."""
    real, size, total = law[0], law.shape[1] - MOMENTS, 0.0
    for k in range(size):
        total += real[k]
    return (total - (real[0] + real[size - 1]) / 2) / (size - 1)


@summing_kernel
def _add_at_zero(law: Spectrum, chance: float) -> None:
    real = law[0]
    for k in range(len(real) - MOMENTS + 1):
        real[k] += chance


@summing_kernel
def drain(law: Spectrum, earlier: Spectrum, chance: float) -> None:
    """With this chance, take one cell off the work, if there is any."""
    empty, size = at_zero(law), law.shape[1] - MOMENTS
    real, imaginary, c, d = law[0], law[1], earlier[0], earlier[1]
    for k in range(size):
        a, b = real[k] - empty, imaginary[k]
        real[k] += chance * (a * c[k] - b * d[k] - a)
        imaginary[k] += chance * (a * d[k] + b * c[k] - b)
    busy = real[size] - empty
    real[size + 2] += chance * (busy - 2 * real[size + 1])
    real[size + 1] -= chance * busy


@kernel
def drain_all(laws: Spectrum, earlier: Spectrum, cells: int) -> None:
    for law in laws:
        for _ in range(cells):
            drain(law, earlier, 1.0)


@kernel
def let_arrive(
    laws: Spectrum,
    sets: Ints,
    places: Ints,
    count: int,
    bit: int,
    hazard: float,
    work: Spectrum,
    if_free: Spectrum,
    absences: Floats,
    negligible: float,
    seen: Spectrum,
) -> int:
    """Let one customer's arrival time come, with chance `hazard` if it has not yet.

    `laws[k]` is the law of the work on the days when the customers in `sets[k]` are past, and
    `places` finds k from a set. The customer adds `work`, and `if_free` corrects that where the
    server was free and they come between two cells. `absences[b]` is the chance that the customer
    of bit b stays away. To `seen[0]` goes the work that this one meets, and to `seen[1]` the same
    on days when nobody comes later. Returns the new number of sets.
    """
    mass = laws.shape[2] - MOMENTS
    for k in range(count):
        if sets[k] >> bit & 1:
            continue
        after, flow = sets[k] | 1 << bit, hazard * laws[k, 0, mass]
        if places[after] < 0:
            if flow < negligible and hazard < 1:
                continue
            places[after], sets[count], laws[count] = count, after, 0.0
            count += 1
        last = hazard
        for other in range(len(absences)):
            last *= 1.0 if after >> other & 1 else absences[other]
        _add(seen[0], laws[k], hazard)
        if last * laws[k, 0, mass] > _TINY:
            _add(seen[1], laws[k], last)
        add_sum(laws[places[after]], laws[k], work, hazard)
        if if_free.size:
            _add(laws[places[after]], if_free, hazard * at_zero(laws[k]))
        _scale(laws[k], 1 - hazard)
    return count


@kernel
def prune(
    laws: Spectrum, sets: Ints, places: Ints, count: int, past: int, negligible: float
) -> int:
    """Drop the unlikely sets, and free the bits in `past`, which every likely set has."""
    kept, mass = 0, laws.shape[2] - MOMENTS
    for k in range(count):
        places[sets[k]] = -1
    for k in range(count):
        if laws[k, 0, mass] < negligible or sets[k] & past != past:
            continue
        if kept < k:
            laws[kept] = 0.0
            _add(laws[kept], laws[k], 1.0)
        sets[kept] = sets[k] & ~past
        places[sets[kept]] = kept
        kept += 1
    return kept


@kernel
def start_walk_ins(laws: Spectrum, work: Spectrum, share: float) -> None:
    """Where the server is free, a walk-in starts. `laws[q]` is for q of them queued."""
    for queued in range(len(laws) - 1, 0, -1):
        free = share * at_zero(laws[queued])
        _add_at_zero(laws[queued], -free)
        _add(laws[queued - 1], work, free)


@kernel
def join_queue(laws: Spectrum, counts: Floats) -> None:
    """Walk-ins join the queue, k of them with chance `counts[k]`. The last law takes the rest."""
    top = len(laws) - 1
    for queued in range(top - 1, -1, -1):
        for more in range(1, len(counts)):
            _add(laws[min(queued + more, top)], laws[queued], counts[more])
        _scale(laws[queued], counts[0])


@kernel
def pass_cells(
    laws: Spectrum, earlier: Spectrum, works: Spectrum, counts: Floats, cells: int
) -> float:
    """Let some cells pass while walk-ins come. Returns the cells that they spend queued.

    `works` holds a walk-in's work, and what is left of it at the end of the cell that it began in.
    """
    mass, queueing = laws.shape[2] - MOMENTS, 0.0
    for _ in range(cells):
        start_walk_ins(laws, works[0], 1.0)
        idle, before = at_zero(laws[0]), 0.0
        _add_at_zero(laws[0], -idle)
        for queued in range(len(laws)):
            before += queued * laws[queued, 0, mass]
            drain(laws[queued], earlier, 1.0)
        join_queue(laws, counts)
        _add_at_zero(laws[0], idle * counts[0])
        for came in range(1, len(counts)):
            _add(laws[min(came, len(laws)) - 1], works[1], idle * counts[came])
        for queued in range(len(laws)):
            queueing += queued * laws[queued, 0, mass] / 2
        queueing += before / 2
    return queueing


@kernel
def pass_cells_in_order(
    laws: Spectrum, earlier: Spectrum, works: Spectrum, counts: Floats, cells: int
) -> None:
    """The same for a queue served in order of arrival, which ends at the same time.

    `laws` holds all the work, and the time until the latest arrival leaves. For half a cell's
    walk-ins, `counts[0]` is the chance of none, and `works` is what they add to either.
    """
    before = np.empty_like(laws[0])
    for half in range(2 * cells):
        if half % 2:
            drain_all(laws, earlier, 1)
        before[:] = 0.0
        _add(before, laws[0], 1.0)
        _scale(laws[0], 0.0)
        _scale(laws[1], counts[0])
        add_sum(laws[0], before, works[0], 1.0)
        add_sum(laws[1], before, works[1], 1.0)
