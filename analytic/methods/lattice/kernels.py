"""The compiled loops of Lindley's recursion on a lattice, forwards and backwards.

W is a customer's wait and S their service. Y is the work present just after their appointment,
which is W + S if they show and W if not. After a gap x, the next wait is W' = max(Y − x, 0), and
the server has been idle for (x − Y)⁺ = max(x − Y, 0). All times here are counted in cells.

A gap is seldom a whole number of cells. So it is replaced by a random whole number with the same
mean, whose probabilities follow a B-spline of some `degree`:

- Degree 0 just rounds, and is for gaps that lie on the lattice.
- Degree 2 has the same variance wherever x falls. The error is then a multiple of the squared step,
  which extrapolation removes, and the cost has a continuous gradient.
- Degree 3 also has no skew, which would put small ripples in that gradient.

The backward pass is reverse-mode differentiation. In it, the "worth" of something is the derivative
of the cost with respect to it. For a value of W, that means with respect to its probability.
"""

import numpy as np
from numpy import uint64

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, subroutine, summing_kernel, summing_subroutine

NEGLIGIBLE_MASS = 1e-14


@subroutine
def _spread(gap: float, degree: int) -> tuple[int, int, tuple[float, ...], tuple[float, ...]]:
    """Replace a gap by a few consecutive whole lengths.

    Returns the first length, their number, their probabilities, and the derivatives of those with
    respect to the gap.
    """
    if degree == 3:
        below = np.floor(gap)
        up = gap - below
        down = 1 - up
        inner = 2 / 3 - up * up * (1 - up / 2), 2 / 3 - down * down * (1 - down / 2)
        slopes = -down * down / 2, up * (1.5 * up - 2), down * (2 - 1.5 * down), up * up / 2
        return (
            int(below) - 1,
            4,
            (down * down * down / 6, inner[0], inner[1], up * up * up / 6),
            slopes,
        )
    nearest = np.rint(gap)
    if not degree:
        return int(nearest) - 1, 3, (0.0, 1.0, 0.0, 0.0), (0.0, -1.0, 1.0, 0.0)
    off = gap - nearest
    chances = (0.5 - off) ** 2 / 2, 0.75 - off * off, (0.5 + off) ** 2 / 2, 0.0
    return int(nearest) - 1, 3, chances, (off - 0.5, -2 * off, off + 0.5, 0.0)


@summing_subroutine
def _add(total: Floats, part: Floats, weight: float) -> None:
    for k in range(len(part)):
        total[k] += weight * part[k]


@summing_kernel
def short_convolution(left: Floats, right: Floats, size: int) -> Floats:
    """The first `size` terms of a convolution, computed directly."""
    # Each pass takes four terms of `left`, so the result is written a quarter as often.
    out, padded, weights = np.zeros(size), np.zeros(len(right) + 6), np.zeros(len(left) + 3)
    _add(padded[3:], right, 1.0)
    _add(weights, left, 1.0)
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
    waiting: Floats, served: Floats, show: float, gap: float, degree: int
) -> tuple[Floats, Floats, float, float]:
    """Go from one wait to the next, given the laws of W (`waiting`) and of W + S (`served`).

    Returns the laws of Y and of W', and the mean and the mean square of the idle time.

    If nobody was present and nobody came, the whole gap is idle. That case is left out of the law
    of Y and handled separately, since spreading a short gap would wrongly turn some of it into
    waiting.
    """
    joined = np.zeros(len(served))
    _add(joined, served, show)
    for k in range(1, len(waiting)):
        joined[k] += (1 - show) * waiting[k]
    empty = (1 - show) * waiting[0]
    first, count, chances, _ = _spread(gap, degree)
    after = np.zeros(max(len(joined) - first, 1))
    after[0], idle, idle_squared = empty, empty * gap, empty * gap * gap
    for j in range(count):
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
    while size > 1 and (dropped := dropped + abs(after[size - 1])) < NEGLIGIBLE_MASS:
        size -= 1
    return joined, after[:size], idle, idle_squared


@kernel
def negligible_head(masses: Floats) -> int:
    """How many of the first cells hold next to no probability. The last is never counted."""
    count, dropped = 0, 0.0
    while count < len(masses) - 1 and (dropped := dropped + abs(masses[count])) < NEGLIGIBLE_MASS:
        count += 1
    return count


@summing_kernel
def step_back(
    later: Floats,
    joined: Floats,
    empty: float,
    gap: float,
    degree: int,
    idle_worth: float,
    square_worth: float,
) -> tuple[Floats, float, float]:
    """The derivative of `step_forward`, with the gap spread at degree 2 or more.

    `later` is the worth of each value of W', and `idle_worth` and `square_worth` are those of the
    idle time and its square. `joined` is the law of Y, and `empty` the probability left out of it.

    Returns the worth of each value of Y, the worth of the empty case, and the cost's slope in the
    gap.
    """
    first, count, chances, slopes = _spread(gap, max(degree, 2))
    worth, slope = np.zeros(len(joined)), (idle_worth + 2 * square_worth * gap) * empty
    for j in range(count):
        length, total = first + j, 0.0
        for k in range(min(length, len(joined))):
            value = later[0] + (idle_worth + square_worth * (length - k)) * (length - k)
            worth[uint64(k)] += chances[j] * value
            total += joined[uint64(k)] * value
        for k in range(max(length, 0), min(len(joined), len(later) + length)):
            worth[uint64(k)] += chances[j] * later[uint64(k - length)]
            total += joined[uint64(k)] * later[uint64(k - length)]
        # These were cut from W' as negligible.
        for k in range(max(len(later) + length, 0), len(joined)):
            worth[uint64(k)] += chances[j] * later[-1]
            total += joined[uint64(k)] * later[-1]
        slope += slopes[j] * total
    return worth, later[0] + (idle_worth + square_worth * gap) * gap, slope


@kernel
def worth_before(
    worth: Floats, served: Floats, empty_worth: float, show: float, size: int
) -> Floats:
    """The worth of each value of W, from the `worth` of each value of Y.

    `served` is `worth` in reverse, convolved with the service law.
    """
    before = np.empty(size)
    for k in range(size):
        before[k] = show * served[len(worth) - 1 - k] + (1 - show) * (
            worth[k] if k else empty_worth
        )
    return before


@kernel
def shortfalls(masses: Floats, size: int) -> Floats:
    """The mean (row 0) and the mean square (row 1) of (m − S)⁺, for m from `size` down to 0."""
    table, below = np.zeros((2, size + 1)), 0.0
    for m in range(size):
        below += masses[m] if m < len(masses) else 0.0
        first, second = table[0, size - m], table[1, size - m]
        table[0, size - m - 1], table[1, size - m - 1] = first + below, second + 2 * first + below
    return table


@summing_kernel
def idle_after_one(
    waiting: Floats, shortfall: Floats, gap: float, degree: int, rate: float, worth: Floats
) -> tuple[float, float]:
    """The mean or mean square of (x − W − S)⁺, and its slope in the gap x.

    `shortfall` is the matching row of `shortfalls`. Unless `worth` is empty, the worth of each
    value of W is added to it, where a unit of the result costs `rate`.
    """
    first, count, chances, slopes = _spread(gap, degree)
    moment = slope = 0.0
    for j in range(count):
        start, total = len(shortfall) - 1 - (first + j), 0.0
        for k in range(min(first + j, len(waiting))):
            total += waiting[uint64(k)] * shortfall[uint64(start + k)]
        for k in range(min(first + j, len(worth))):
            worth[uint64(k)] += rate * chances[j] * shortfall[uint64(start + k)]
        moment, slope = moment + chances[j] * total, slope + slopes[j] * total
    return moment, slope


@kernel
def last_service_idle(
    waiting: Floats,
    shortfall: Floats,
    distances: Floats,
    rates: Floats,
    degree: int,
    worth: Floats,
) -> tuple[float, float, float]:
    """The part of the cost of the day's last service that needs the lattice.

    It is the mean of (x − W − S)⁺ for two `distances` x, to the last appointment and to closing
    time, each times its entry in `rates`. Returns their sum, and its slope in each distance.
    """
    end = close = 0.0, 0.0
    if rates[0]:
        end = idle_after_one(waiting, shortfall, distances[0], degree, rates[0], worth)
    if rates[1]:
        close = idle_after_one(waiting, shortfall, distances[1], degree, rates[1], worth)
    return rates[0] * end[0] + rates[1] * close[0], rates[0] * end[1], rates[1] * close[1]


@kernel
def all_passes(
    lengths: Floats,
    limits: Ints,
    shows: Floats,
    laws: tuple[Floats, Ints],
    idle_worths: Floats,
    lasts: tuple[Floats, Floats, Floats] | None,
    degree: int,
    with_gradient: bool,
) -> tuple[Floats, Floats, Floats]:
    """`Lattice._passes` in one compiled call, for lattices so small that Python would be slow.

    `laws` has each row's probabilities, and how many there are. `lasts` has each row's arguments
    for `last_service_idle`. If it is None, numba leaves out that part.
    """
    masses, sizes = laws
    idles, gradient = np.zeros((len(lengths), 2)), np.zeros(len(lengths))
    ends = np.zeros((0 if lasts is None else len(lasts[2]), 3))
    waiting, steps = np.zeros(1), []
    waiting[0] = 1.0
    for i in range(len(lengths)):
        waiting, law = waiting[: limits[i]], masses[i, : sizes[i]]
        worth = np.zeros(len(waiting) if with_gradient and len(ends) else 0)
        if lasts is not None:
            shortfall, distances, rates = lasts
            ends[i, 0], ends[i, 1], ends[i, 2] = last_service_idle(
                waiting, shortfall[i], distances[i], rates[i], degree, worth
            )
        served = short_convolution(waiting, law, min(limits[i], len(waiting) + len(law) - 1))
        joined, after, idles[i, 0], idles[i, 1] = step_forward(
            waiting, served, shows[i], lengths[i], degree
        )
        steps.append((joined, (1 - shows[i]) * waiting[0], len(waiting), worth))
        waiting = after
    later = np.zeros(1)
    for i in range(len(lengths) - 1 if with_gradient else -1, -1, -1):
        joined, empty, size, at_the_end = steps[i]
        worth, empty_worth, gradient[i] = step_back(
            later, joined, empty, lengths[i], degree, idle_worths[0, i], idle_worths[1, i]
        )
        backwards = np.zeros(len(worth))
        for k in range(len(worth)):
            backwards[k] = worth[-1 - k]
        served = short_convolution(backwards, masses[i, : sizes[i]], len(worth))
        later = worth_before(worth, served, empty_worth, shows[i], size)
        if lasts is not None:
            _add(later, at_the_end, 1.0)
    return idles, gradient, ends
