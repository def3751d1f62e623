"""Slow, plain answers that share no code with the library."""

import itertools
import math

import numpy as np
from scipy import stats


def queue_matrix(gaps, show):
    """Pr(N_i = j) by full transition matrices, for a mean service of 1."""
    size = len(gaps) + 1
    shows = np.broadcast_to(show, size)
    rows = [np.eye(size)[0]]
    before, after = np.ogrid[:size, :size]
    for gap, rate in zip(gaps, shows, strict=False):
        joined = (1 - rate) * rows[-1] + rate * np.roll(rows[-1], 1)
        drain = stats.poisson.pmf(before - after, gap)
        drain[:, 0] = stats.poisson.sf(np.arange(size) - 1, gap)
        rows.append(joined @ drain)
    return np.array(rows)


def lindley_waits(times, show, days, rng, service=None):
    """A textbook simulator: days × customers, NaN for a no-show."""
    shape = (days, len(times))
    came = rng.random(shape) < show
    work = came * (rng.exponential(size=shape) if service is None else service(shape))
    waits = np.zeros(shape)
    for i, gap in enumerate(np.diff(times)):
        waits[:, i + 1] = np.maximum(waits[:, i] + work[:, i] - gap, 0)
    return np.where(came, waits, np.nan)


def every_day(times, shows, values, close):
    """All days of a discrete law, whose values are equally likely: chances, waits and overtimes."""
    chances, waits, overtimes = [], [], []
    options = [[(0, 1 - p), *((v, p / len(values)) for v in values)] for p in shows]
    for day in itertools.product(*options):
        free, row = 0, []
        for time, (work, _) in zip(times, day, strict=True):
            row.append(max(free - time, 0))
            free = max(free, time) + work
        chances.append(math.prod(chance for _, chance in day))
        waits.append(row)
        overtimes.append(max(free - close, 0))
    return np.array(chances), np.array(waits), np.array(overtimes)


def phase_type_waits(gaps, show, parts):
    """Mean waits when a service is a mixture of Erlangs at one rate: count the phases left."""
    (scale,) = {scale for _, _, scale in parts}
    size = int(max(shape for _, shape, _ in parts)) * len(gaps) + 1
    brought = np.zeros(size)
    brought[0] = 1 - show
    for weight, shape, _ in parts:
        brought[int(shape)] += show * weight
    phases, waits, counts = np.eye(size)[0], [0.0], np.arange(size)
    for gap in gaps:
        drain = stats.poisson.pmf(counts[:, None] - counts, gap / scale)
        drain[:, 0] = stats.poisson.sf(counts - 1, gap / scale)
        phases = np.convolve(phases, brought)[:size] @ drain
        waits.append(scale * phases @ counts)
    return np.array(waits)


class ShiftedLaw:
    """A gamma or beta law with a shift and a scale, and its excess in closed form."""

    def __init__(self, shapes, loc, scale):
        family = stats.gamma if len(shapes) == 1 else stats.beta
        self.frozen = family(*shapes, loc=loc, scale=scale)
        self._plain, self._loc, self._scale = family(*shapes), loc, scale
        self._size_biased = family(shapes[0] + 1, *shapes[1:])

    def excess(self, points):
        z = (points - self._loc) / self._scale
        return self._scale * (self._plain.mean() * self._size_biased.sf(z) - z * self._plain.sf(z))


def third_wait(law, show, gaps, points=()):
    """The second and third mean waits, and the third's Pr(W > y), by quadrature over a quantile.

    The integrand is cut at each of its corners, and tanh-sinh copes with poles at the cuts.
    """
    frozen, (first, second) = law.frozen, gaps
    ends = [0, *(end for end in frozen.support() if np.isfinite(end))]

    def over_second_wait(function, reach):
        corners = [first, *(first + reach - end for end in ends)]
        cuts = np.unique([0, *frozen.cdf(corners), 1])
        t = np.arange(-3, 3.01, 1 / 16)
        nodes = (1 + np.tanh(np.pi / 2 * np.sinh(t))) / 2
        weights = np.pi / 64 * np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
        levels = (cuts[:-1, None] + np.diff(cuts)[:, None] * nodes).clip(0, 1 - 1e-16)
        values = function(np.maximum(frozen.ppf(levels) - first, 0))
        return show * np.diff(cuts) @ values @ weights + (1 - show) * function(np.zeros(1))[0]

    def mean(wait):
        return show * law.excess(second - wait) + (1 - show) * np.maximum(wait - second, 0)

    def beyond(y):
        return lambda wait: show * frozen.sf(second + y - wait) + (1 - show) * (wait > second + y)

    waits = np.array([0, show * law.excess(first), over_second_wait(mean, second)])
    return waits, np.array([over_second_wait(beyond(y), second + y) for y in points])
