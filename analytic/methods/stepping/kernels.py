"""The compiled loops for stepping through a day. Work is counted in cells.

A distribution of work is stored as a `Spectrum`: its probability generating function at points on a
circle in the complex plane, followed by its total probability and its first two moments. The total
can be below 1, since it may describe only some of the days.

Adding two independent amounts of work multiplies their generating functions, so no step needs a
convolution. The moments are kept separately so that they include the tail that is too long for the
transform to represent.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, summing_kernel

# Real parts are in row 0 and imaginary parts in row 1, which vectorises better than complex
# numbers. The same type serves for a stack of spectra.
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
    """Add to `total`, with this weight, the distribution of the sum of two amounts of work."""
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
    """The probability of no work, which is the generating function's mean around the circle."""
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
    """With the probability `chance`, take one cell off the work, if there is any.

    `earlier` is `DampedFFT.earlier`.
    """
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
    """Let one customer's arrival time come with the probability `hazard`, if it has not yet.

    The arrays are updated in place. Returns the new number of sets.

    Parameters
    ----------
    laws, sets, places, count
        For k below `count`, `laws[k]` is the distribution of the work on the days when the
        customers in the bit mask `sets[k]` are past. `places` maps a mask back to k, or to −1.
    bit
        The arriving customer's bit.
    work
        The work that they bring, allowing for a no-show.
    if_free
        A correction to that for when they arrive between two lattice points and find the server
        free. It is empty if they arrive on one.
    absences
        For each bit, the probability that its customer does not show.
    negligible
        No new set is made for less probability than this.
    seen
        The work that this customer finds is added to `seen[0]`. The same is added to `seen[1]` for
        only those days on which nobody arrives after them.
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
    """Drop the sets with negligible probability, and return how many are left.

    The customers in the bit mask `past` are certainly past, so their bits are cleared for reuse.
    """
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
    """If the server is free and a walk-in is queued, start them with the probability `share`.

    `laws[q]` is the distribution of the work on the days when q walk-ins are queued.
    """
    for queued in range(len(laws) - 1, 0, -1):
        free = share * at_zero(laws[queued])
        _add_at_zero(laws[queued], -free)
        _add(laws[queued - 1], work, free)


@kernel
def join_queue(laws: Spectrum, counts: Floats) -> None:
    """Add k walk-ins to the queue with the probability `counts[k]`.

    The last of the `laws` also stands for all longer queues.
    """
    top = len(laws) - 1
    for queued in range(top - 1, -1, -1):
        for more in range(1, len(counts)):
            _add(laws[min(queued + more, top)], laws[queued], counts[more])
        _scale(laws[queued], counts[0])


@kernel
def pass_cells(
    laws: Spectrum, earlier: Spectrum, works: Spectrum, counts: Floats, cells: int
) -> float:
    """Let some cells pass, in each of which k walk-ins come with the probability `counts[k]`.

    `works` holds a walk-in's work, and what is left of it at the end of the cell in which it began.
    Returns the mean total time that walk-ins spend queued, in cells.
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
    """`pass_cells` for a queue that serves in order of arrival, which gives the day's end.

    `laws` holds all the work present, and the time until the latest arrival leaves. Walk-ins are
    added every half cell. `counts[0]` is the probability of none in that time, and `works` is what
    they add to each of the two laws.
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
