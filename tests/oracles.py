"""Slow, plain answers that share no code with the library."""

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
