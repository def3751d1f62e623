"""The part of the lattice that a wait occupies on a long day.

A day of n customers spans about n services, but each wait spreads over at most about √n of them.
So the recursion keeps only a window of cells around the wait, which moves as the queue grows or
shrinks.
"""

import math

import numpy as np

from analytic.methods.lattice import kernels
from analytic.methods.single_server import SingleServer, work_moments
from showup_model import Law
from showup_model.arrays import Floats

LONG_DAY = 300  # A day with more rows than this is long.
# The exponents, in 1 / mean service, at which Chernoff's bound is tried.
_TILTS = 2.0 ** np.arange(-12, 7)
_LENGTHS = 1.25 ** np.arange(100)  # In mean services.


def following(waiting: Floats, low: int, gap: float) -> tuple[Floats, int]:
    """Move a window that begins at the cell `low`, and return it with its new first cell.

    It begins more than a `gap` below the shortest wait that is not negligible. So the server can
    fall idle in that gap only if the window begins at 0, and the recursion need not know where it
    is.
    """
    start = max(low + kernels.negligible_head(waiting) - math.ceil(gap) - 3, 0)
    return moved(waiting, start - low), start


def moved(masses: Floats, cells: int) -> Floats:
    """The same probabilities in a window that begins so many cells later, or earlier."""
    if cells < 0:
        return np.concatenate((np.zeros(-cells), masses))
    return masses[cells:] if cells < len(masses) else np.zeros(1)


def full_width(gaps: Floats, unit: float) -> float:
    """What `total_width` would be if each row's window spanned the whole day."""
    return len(gaps) * float(gaps.sum() + unit)


def total_width(system: SingleServer, gaps: Floats, unit: float) -> float:
    """An estimate of the windows' lengths, in units of time, summed over the rows.

    Each wait is bounded on both sides by Chernoff's bound, as if work had a normal law. The longest
    service is added, for the tail that this leaves out.
    """
    shows = system.shows[: len(gaps)]
    means, variances = np.array(
        [work_moments(law, system.away(row)) for row, law in enumerate(system.laws[: len(gaps)])]
    ).T
    if np.isinf(variances).any():
        return math.inf
    tilts = _TILTS[:, None] / unit
    drifts, spreads = shows * means - gaps, tilts / 2 * shows * (variances + (1 - shows) * means**2)
    margins = -math.log(kernels.NEGLIGIBLE_MASS) / tilts
    highs = (_lindley(drifts + spreads) + margins).min(axis=0)
    lows = (_lindley(drifts - spreads) - margins).max(axis=0).clip(0)
    # Every customer may have a law of their own, so look only at the widest.
    widest = sorted(system.all_laws, key=lambda law: law.mean + 8 * law.sd)[-16:]
    return float((highs - lows).sum()) + len(gaps) * max(_longest(law, unit) for law in widest)


def _lindley(drifts: Floats) -> Floats:
    """The waits of queues, one in each row, whose work less the gap is exactly `drifts`."""
    totals = drifts.cumsum(axis=1)
    return totals - np.minimum.accumulate(totals, axis=1).clip(max=0)


def _longest(law: Law, unit: float) -> float:
    lengths = unit * _LENGTHS
    return float(lengths[law.survival(lengths) <= kernels.NEGLIGIBLE_MASS].min(initial=math.inf))
