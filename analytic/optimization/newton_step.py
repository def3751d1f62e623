"""The linear algebra of one Newton step that keeps every gap at 0 or more.

The Hessian in the appointment times is the Laplacian of a graph, in which `bands[b, r]` is the
weight of the edge between rows b − r and b. The matrix is banded, so it is quick to factorise.
"""

import numpy as np
from numpy import uint64

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel, subroutine, summing_subroutine

_MAX_PINNING_ROUNDS = 12


@kernel
def newton_step(gaps: Floats, gradient: Floats, bands: Floats, damping: float) -> Floats:
    """The gaps after a damped Newton step. Any that would turn negative are pinned at exactly 0."""
    rows, width = bands.shape
    pinned, group = np.empty(len(gaps), np.bool_), np.empty(rows, np.int64)
    moved, closing_up = np.zeros(len(gaps)), np.zeros(rows)
    for i in range(len(gaps)):
        pinned[i] = (gaps[i] == 0) & (gradient[i] >= 0)
    for _ in range(_MAX_PINNING_ROUNDS):
        # Customers joined by pinned gaps move as one group. The first group stays at time 0.
        group[0], overshot = 0, False
        for i in range(len(gaps)):
            group[i + 1] = group[i] + (0 if pinned[i] else 1)
            closing_up[i + 1] = closing_up[i] - (gaps[i] if pinned[i] else 0.0)
        band, pull = np.zeros((group[-1] + 1, width)), np.zeros(group[-1] + 1)
        _add_system(band, pull, gradient, bands, damping, group, closing_up)
        _solve_grounded(band, pull)
        for i in range(len(gaps)):
            moved[i] = 0.0 if pinned[i] else gaps[i] + pull[group[i + 1]] - pull[group[i]]
            if moved[i] < 0:
                moved[i], pinned[i], overshot = 0.0, True, True
        if not overshot:
            break
    return moved


@subroutine
def _add_system(
    band: Floats,
    pull: Floats,
    gradient: Floats,
    bands: Floats,
    damping: float,
    group: Ints,
    closing_up: Floats,
) -> None:
    """Fill in the equations for how far each group moves, given that pinned gaps shrink to 0.

    `band` gets the matrix, and `pull` the right-hand side.
    """
    rows, width = bands.shape
    for b in range(1, rows):
        pull[group[b]] -= gradient[b - 1]
        pull[group[b - 1]] += gradient[b - 1]
        later, diagonal, stretches = group[b], 0.0, 0.0
        for reach in range(1, min(width, b + 1)):
            earlier = group[uint64(b - reach)]
            if later != earlier:
                weight = bands[b, uint64(reach)] + (damping if reach == 1 else 0.0)
                stretch = weight * (closing_up[b] - closing_up[uint64(b - reach)])
                diagonal, stretches = diagonal + weight, stretches + stretch
                band[uint64(earlier), uint64(width - 1)] += weight
                band[later, uint64(width - 1 - (later - earlier))] -= weight
                pull[uint64(earlier)] += stretch
        band[later, -1] += diagonal
        pull[later] -= stretches


@summing_subroutine
def _solve_grounded(band: Floats, values: Floats) -> None:
    """Solve a banded system in place by Cholesky's method, with the first unknown fixed at 0.

    Row i of `band` ends with its diagonal entry, which is overwritten by the reciprocal of the
    factor's. LAPACK has such a routine, but numba cannot cache a kernel that calls it.
    """
    size, width = band.shape
    last = width - 1
    values[0] = 0.0
    for i in range(1, size):
        start = max(1, i - last)
        for j in range(start, i + 1):
            rest = band[i, last - i + j]
            for k in range(start, j):
                rest -= band[i, uint64(last - i + k)] * band[j, uint64(last - j + k)]
            if j < i:
                band[i, last - i + j] = rest * band[j, last]
                values[i] -= band[i, last - i + j] * values[j]
            else:
                band[i, last] = 1 / np.sqrt(rest)
        values[i] *= band[i, last]
    for i in range(size - 1, 0, -1):
        values[i] *= band[i, last]
        for j in range(max(1, i - last), i):
            values[j] -= band[i, last - i + j] * values[i]
