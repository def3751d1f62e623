"""The Markov chain of one server: its distributions, and the derivatives of its waits.

Let N_i be the number present just before appointment i, p_i the show rate and x_i the gap. Then

    N_{i+1} = max(N_i + Bernoulli(p_i) − Poisson(x_i), 0).

The distribution of N_i is called row i. Only a narrow band of queue lengths has any probability, so
the row is stored as `masses[offsets[i]:offsets[i + 1]]`, for lengths from `lows[i]` up.

With `phases`, a service is k exponential phases with the probability `phases[k]`, and N counts
phases in place of people. If `phases` is None, numba leaves out those branches.

A "spell" is a busy period: it begins when someone finds the server free, and lasts until the server
is next free.

Inner loops index with unsigned integers. Numba then skips its test for negative indices, which
would keep them from vectorising.
"""

import math

import numpy as np
from numpy import uint64

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, subroutine, summing_kernel

# Terms this far below the largest of their kind cannot change a double.
NEGLIGIBLE = 1e-18
# The Hessian only chooses the direction of a step, so it can drop much larger terms.
_ROUGH = 1e-5
_FORGOTTEN = 0.01  # A busy period is dropped from the Hessian if it adds under this share.


@kernel
def _beyond_reach(length: int) -> float:
    """A gap so long that the chance of fewer than `length` departures underflows."""
    return length + 45 * math.sqrt(length) + 750


@kernel
def _departure_buffer(length: int) -> Floats:
    return np.empty(2 * int(_beyond_reach(length)))


@kernel
def _departures(gap: float, length: int, negligible: float, out: Floats) -> tuple[int, int]:
    """Write the Poisson(gap) probabilities to `out[first:stop]`, and return `first` and `stop`.

    They are built outwards from the mode and then normalised, since exp(−gap) can underflow. Counts
    below `length`, the longest possible queue, leave someone still waiting. Those terms are kept to
    full relative accuracy, however small they are.
    """
    if gap > _beyond_reach(length):
        out[length] = 1.0
        return length, length + 1
    first = stop = int(gap)
    out[first] = term = total = 1.0
    while term > negligible:
        stop += 1
        term *= gap / stop
        out[stop] = term
        total += term
    term = largest_below = 1.0
    while first > 0 and (first >= length or term > negligible * largest_below):
        term *= first / gap
        first -= 1
        out[first] = term
        total += term
        if first == length - 1:
            largest_below = term
    scale = 1 / total
    for count in range(first, stop):
        out[uint64(count)] *= scale
    return first, stop


@subroutine
def _dot(left: Floats, left_start: int, right: Floats, right_start: int, size: int) -> float:
    total = 0.0
    for k in range(size):
        total += left[uint64(left_start + k)] * right[uint64(right_start + k)]
    return total


@summing_kernel
def queue_lengths(
    gaps: Floats, shows: Floats, phases: Floats | None, negligible: float
) -> tuple[Floats, Ints, Ints]:
    """The distribution of each N_i, as `masses`, `offsets` and `lows`.

    There is one more row than there are gaps. Terms below `negligible` times the largest are
    dropped.
    """
    rows = len(gaps) + 1
    masses = np.empty(48 * rows)
    offsets, lows = np.zeros(rows + 1, np.int64), np.zeros(rows, np.int64)
    most = 1 if phases is None else len(phases) - 1
    joined, after = np.empty(most * rows + 1), np.empty(most * rows + 1)
    leave = _departure_buffer(most * rows)
    masses[0], offsets[1] = 1.0, 1
    for i in range(rows - 1):
        low, top = lows[i], lows[i] + offsets[i + 1] - offsets[i]
        stayed_away = 1 - shows[i]
        if phases is None:
            shorter = 0.0
            for j in range(low, top):
                mass = masses[offsets[i] + j - low]
                joined[j] = stayed_away * mass + shows[i] * shorter
                shorter = mass
            joined[top] = shows[i] * shorter
        else:
            size, top = top - low, top + most - 1
            for j in range(low, top + 1):
                joined[j] = 0.0
            for k in range(most + 1):
                chance = shows[i] * phases[k] if k else stayed_away
                for j in range(size if chance else 0):
                    joined[uint64(low + k + j)] += chance * masses[uint64(offsets[i] + j)]

        first, stop = _departures(gaps[i], top, negligible, leave)
        new_low, new_top = max(low - stop + 1, 0), max(top - first, 0)
        largest = 0.0
        for j in range(max(new_low, 1), new_top + 1):
            fewest = max(first, low - j)
            after[j] = _dot(leave, fewest, joined, j + fewest, min(stop, top - j + 1) - fewest)
            largest = max(largest, after[j])
        after[0] = cleared = 0.0
        for count in range(stop - 1, min(first, low) - 1, -1):
            cleared += leave[count] if count >= first else 0.0
            if low <= count <= top:
                after[0] += joined[count] * cleared

        while new_top > new_low and after[new_top] <= negligible * largest:
            new_top -= 1
        while new_low < new_top and after[new_low] <= negligible * largest:
            new_low += 1
        lows[i + 1] = new_low
        offsets[i + 2] = offsets[i + 1] + new_top - new_low + 1
        while offsets[i + 2] > len(masses):
            masses = np.concatenate((masses, masses))
        for j in range(new_low, new_top + 1):
            masses[offsets[i + 1] + j - new_low] = after[j]
    return masses, offsets, lows


@summing_kernel
def wait_moments(masses: Floats, offsets: Ints, lows: Ints) -> tuple[Floats, Floats]:
    """Each wait's mean and variance. Given N = j a wait is Erlang(j), so Var W = E N + Var N."""
    means, variances = np.empty(len(lows)), np.empty(len(lows))
    for i in range(len(lows)):
        mean = spread = 0.0
        for k in range(offsets[i + 1] - offsets[i]):
            mean += (lows[i] + k) * masses[uint64(offsets[i] + k)]
        for k in range(offsets[i + 1] - offsets[i]):
            spread += (lows[i] + k - mean) ** 2 * masses[uint64(offsets[i] + k)]
        means[i], variances[i] = mean, mean + spread
    return means, variances


@kernel
def wait_tail(row: Floats, low: int, points: Floats) -> tuple[Floats, Floats]:
    """Pr(W > y) and E max(W − y, 0) at each point y ≥ 0, for the wait that one row gives."""
    top = low + len(row) - 1
    leave = _departure_buffer(top)
    chances, excesses = np.zeros(len(points)), np.zeros(len(points))
    for k in range(len(points)):
        first, stop = _departures(points[k], top, NEGLIGIBLE, leave)
        fewer_left = still_ahead = 0.0
        for j in range(first + 1, top + 1):
            fewer_left += leave[j - 1] if j <= stop else 0.0
            still_ahead += fewer_left
            if j >= low:
                chances[k] += row[j - low] * fewer_left
                excesses[k] += row[j - low] * still_ahead
    return chances, excesses


@kernel
def chances_beyond(masses: Floats, offsets: Ints, lows: Ints, points: Floats) -> Floats:
    """Pr(W > y) for every row and point."""
    chances = np.empty((len(lows), len(points)))
    for i in range(len(lows)):
        chances[i] = wait_tail(masses[offsets[i] : offsets[i + 1]], lows[i], points)[0]
    return chances


@summing_kernel
def weighted_wait_gradient(
    gaps: Floats,
    shows: Floats,
    phases: Floats | None,
    weights: Floats,
    masses: Floats,
    offsets: Ints,
    lows: Ints,
    negligible: float,
) -> tuple[float, Floats, Floats]:
    """Compute the weighted sum of the mean waits, Σ weight_k w_k, and its gradient.

    A longer gap shortens every later wait in the same busy period:

        ∂w_k/∂x_i = −Pr(N_{i+1} > 0, …, N_k > 0).

    One backward pass adds these up. In it, `spell[j]` is the expected total weight of the rows from
    this one until someone next finds the server free, given that N = j now.

    Returns the sum, its gradient in the gaps, and the expected weight of a busy period that begins
    at each row.
    """
    rows = len(lows)
    gradient, fresh_spells = np.empty(rows - 1), np.empty(rows)
    most = 1 if phases is None else len(phases) - 1
    spell, joined = np.zeros(most * rows + 1), np.zeros(most * rows + 2)
    later_reversed = np.empty(most * rows + 1)
    leave = _departure_buffer(most * rows)
    total, later_low, later_top = 0.0, 1, 0
    for i in range(rows - 1, -1, -1):
        low, top = lows[i], lows[i] + offsets[i + 1] - offsets[i] - 1
        show = 0.0
        if i < rows - 1:
            show = shows[i]
            first, stop = _departures(gaps[i], top + most, negligible, leave)
            for j in range(low, top + most + 1):
                fewest = max(first, j - later_top)
                size = min(stop, j - later_low + 1) - fewest
                joined[j] = _dot(leave, fewest, later_reversed, later_top - j + fewest, size)
        slope = mean = 0.0
        for j in range(low, top + 1):
            served = joined[j + 1] if phases is None else _dot(phases, 1, joined, j + 1, most)
            spell[j] = weights[i] + (1 - show) * joined[j] + show * served
            later_reversed[top - j] = spell[j]
            if j > 0:
                slope -= masses[offsets[i] + j - low] * spell[j]
                mean += masses[offsets[i] + j - low] * j
        total += weights[i] * mean
        fresh_spells[i] = spell[low]
        later_low, later_top = max(low, 1), top
        if i > 0:
            gradient[i - 1] = slope
    return total, gradient, fresh_spells


@summing_kernel
def hessian_bands(
    gaps: Floats,
    shows: Floats,
    fresh_spells: Floats,
    masses: Floats,
    offsets: Ints,
    lows: Ints,
    reach: int,
    halt: Floats | None,
) -> Floats:
    """The Hessian of Σ weight_k w_k in the appointment times, as `newton_step` takes it.

    The Hessian is the Laplacian of a graph on the rows, in which `bands[b, r]` is the weight of the
    edge between rows b − r and b. That is the rate at which a busy period begun at row b − r ends
    just as row b arrives, times the expected weight of the busy period that b then begins.

    Busy periods that began over `reach` rows ago are pooled into the longest edge. It is scaled to
    give the same curvature as they would when all gaps are stretched equally.

    The loop stops early once another thread sets `halt[0]`.
    """
    rows = len(lows)
    tops, highest = np.zeros(rows, np.int64), 0
    for i in range(rows):
        row = masses[offsets[i] : offsets[i + 1]]
        size, largest = len(row), 0.0
        for k in range(1 if lows[i] == 0 else 0, size):
            largest = max(largest, row[k])
        while size > 1 and row[size - 1] <= _ROUGH * largest:
            size -= 1
        tops[i] = lows[i] + size - 1
        highest = max(highest, tops[i])
    # busy[j, a] = Pr(N_a = 0, nobody since has found the system empty, and N = j now)
    busy = np.zeros((highest + 2, rows))
    leave = _departure_buffer(rows)
    bands = np.zeros((rows, min(rows, reach + 1)))
    oldest, widest, age = 0, 1, float(reach)
    for i in range(rows - 1):
        if halt is not None and halt[0]:
            break
        top, show = tops[i] + 1, shows[i]
        busy[0, i] = masses[offsets[i]] if lows[i] == 0 else 0.0
        starts = range(uint64(oldest), uint64(i + 1))
        for j in range(top, 0, -1):
            longer, shorter = busy[j], busy[j - 1]
            for a in starts:
                longer[a] += show * (shorter[a] - longer[a])
        busy[0, i] = 0.0
        first, stop = _departures(gaps[i], top, _ROUGH, leave)
        for j in range(1, top + 1):
            target = busy[j]
            kept = leave[0] if first == 0 and j <= tops[i + 1] else 0.0
            for a in starts:
                target[a] *= kept
            for count in range(max(first, 1), min(stop, top - j + 1) if j <= tops[i + 1] else 0):
                source, chance = busy[j + count], leave[count]
                for a in starts:
                    target[a] += chance * source[a]

        is_pooled = i + 1 - oldest > reach
        if is_pooled:
            old = young = 0.0
            for j in range(1, top + 1):
                old, young = old + busy[j, oldest], young + busy[j, oldest + 1]
                busy[j, oldest + 1] += busy[j, oldest]
            oldest += 1
            age = (young * reach + old * (age + 1)) / (young + old) if old else reach
        else:
            age = reach
        widest = max(widest, i + 2 - oldest)
        bend = 0.0  # An edge spans r gaps, so it adds r² times its weight to the curvature.
        for a in range(oldest, i + 1):
            bands[i + 1, i + 1 - a] = busy[1, a] * fresh_spells[i + 1]
            bend += busy[1, a] * (i + 1 - a) ** 2
        if is_pooled:
            bands[i + 1, reach] *= (age / reach) ** 2
        while oldest < i and bend > 0:
            lasting = 0.0
            for j in range(1, top + 1):
                lasting += busy[j, oldest]
            if lasting * (i + 1 - oldest) ** 2 > _FORGOTTEN * bend:
                break
            oldest += 1
    narrow = np.zeros((rows, widest))
    for i in range(rows):
        for r in range(widest):
            narrow[i, r] = bands[i, r]
    return narrow
