"""One step of W' = max(Y − x, 0), where Y is the work once a customer has shown or not.

Lengths and times here count cells of the lattice. A gap x is `first + 1` cells long on average: it
is spread over three lengths, from `first`, with the chances `spread`. A quadratic B-spline gives
those chances the same variance wherever x falls, so the error is a smooth multiple of the squared
step and extrapolates away, and the cost has a continuous gradient.
"""

import numpy as np
from numpy import uint64

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, summing_kernel

_NEGLIGIBLE_MASS = 1e-14


@kernel
def _spread(gap: float, smooth: bool) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
    """The first length, the three chances, and their slopes in the gap."""
    nearest = np.rint(gap)
    if not smooth:
        return int(nearest) - 1, (0.0, 1.0, 0.0), (0.0, -1.0, 1.0)
    off = gap - nearest
    chances = (0.5 - off) ** 2 / 2, 0.75 - off * off, (0.5 + off) ** 2 / 2
    return int(nearest) - 1, chances, (off - 0.5, -2 * off, off + 0.5)


@summing_kernel
def short_convolution(left: Floats, right: Floats, size: int) -> Floats:
    """The first `size` terms."""
    # Four terms of `left` to a pass, so that each cell of the result is stored a quarter as often.
    out, padded, weights = np.zeros(size), np.zeros(len(right) + 6), np.zeros(len(left) + 3)
    padded[3:-3], weights[:-3] = right, left
    for shift in range(0, min(len(left), size), 4):
        a, b, c, d = weights[shift], weights[shift + 1], weights[shift + 2], weights[shift + 3]
        for k in range(min(len(right) + 3, size - shift)):
            out[uint64(shift + k)] += (
                a * padded[uint64(k + 3)]
                + b * padded[uint64(k + 2)]
                + c * padded[uint64(k + 1)]
                + d * padded[uint64(k)]
            )
    return out


@summing_kernel
def step_forward(
    waiting: Floats, served: Floats, show: float, gap: float, smooth: bool
) -> tuple[Floats, Floats, float, float]:
    """From the laws of W and W + S: those of Y and W', and two moments of the idle time (x − Y)⁺.

    When nobody was there and nobody came, the whole gap is idle. That chance is left out of Y,
    since spreading a short gap would wrongly turn some of it into waiting.
    """
    joined = show * served
    for k in range(1, len(waiting)):
        joined[k] += (1 - show) * waiting[k]
    empty = (1 - show) * waiting[0]
    first, chances, _ = _spread(gap, smooth)
    after = np.zeros(max(len(joined) - first, 1))
    after[0], idle, idle_squared = empty, empty * gap, empty * gap * gap
    for j in range(3):
        length, chance = first + j, chances[j]
        if chance:
            for k in range(min(length, len(joined))):
                mass = chance * joined[uint64(k)]
                after[0] += mass
                idle += mass * (length - k)
                idle_squared += mass * (length - k) ** 2
            for k in range(max(length, 0), len(joined)):
                after[uint64(k - length)] += chance * joined[uint64(k)]
    size, dropped = len(after), 0.0
    while size > 1 and (dropped := dropped + abs(after[size - 1])) < _NEGLIGIBLE_MASS:
        size -= 1
    return joined, after[:size], idle, idle_squared


@summing_kernel
def step_back(
    later: Floats, joined: Floats, empty: float, gap: float, idle_worth: float
) -> tuple[Floats, float, float]:
    """The adjoint of a smooth `step_forward`, given what each value of W' is worth.

    Returns what each value of Y is worth, what an empty gap is worth, and the slope in the gap.
    """
    first, chances, slopes = _spread(gap, True)
    worth, slope = np.zeros(len(joined)), idle_worth * empty
    for j in range(3):
        length, total = first + j, 0.0
        for k in range(min(length, len(joined))):
            value = later[0] + idle_worth * (length - k)
            worth[uint64(k)] += chances[j] * value
            total += joined[uint64(k)] * value
        for k in range(max(length, 0), min(len(joined), len(later) + length)):
            worth[uint64(k)] += chances[j] * later[uint64(k - length)]
            total += joined[uint64(k)] * later[uint64(k - length)]
        for k in range(max(len(later) + length, 0), len(joined)):  # Trimmed for its tiny mass.
            worth[uint64(k)] += chances[j] * later[-1]
            total += joined[uint64(k)] * later[-1]
        slope += slopes[j] * total
    return worth, later[0] + idle_worth * gap, slope


@kernel
def worth_before(
    worth: Floats, served: Floats, empty_worth: float, show: float, size: int
) -> Floats:
    """What each value of W is worth. `served` is the reversed `worth` convolved with the law."""
    before = np.empty(size)
    for k in range(size):
        before[k] = show * served[len(worth) - 1 - k] + (1 - show) * (
            worth[k] if k else empty_worth
        )
    return before


@kernel
def both_passes(
    lengths: Floats, limits: Ints, shows: Floats, laws: Floats, later_weights: Floats
) -> tuple[Floats, Floats]:
    """Each gap's idle time and slope on a lattice so small that Python's loop would dominate.

    Row i of `laws` holds customer i's chances.
    """
    idles, slopes = np.empty(len(lengths)), np.empty(len(lengths))
    waiting, steps = np.ones(1), []
    for i in range(len(lengths)):
        waiting = waiting[: limits[i]]
        served = short_convolution(
            waiting, laws[i], min(limits[i], len(waiting) + len(laws[i]) - 1)
        )
        joined, after, idles[i], _ = step_forward(waiting, served, shows[i], lengths[i], True)
        steps.append((joined, (1 - shows[i]) * waiting[0], len(waiting)))
        waiting = after
    later = np.zeros(1)
    for i in range(len(lengths) - 1, -1, -1):
        joined, empty, size = steps[i]
        worth, empty_worth, slopes[i] = step_back(
            later, joined, empty, lengths[i], later_weights[i]
        )
        served = short_convolution(worth[::-1].copy(), laws[i], len(worth))
        later = worth_before(worth, served, empty_worth, shows[i], size)
    return idles, slopes
