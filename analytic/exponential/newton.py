"""Optimal gaps for exponential service, by a damped Newton method on the exact Hessian."""

import math
from typing import NamedTuple

import numpy as np

from analytic.exponential import chain
from analytic.exponential.newton_step import newton_step
from analytic.search.certificate import Found, gradient_bound
from showup_model import progress
from showup_model.arrays import Floats, Ints

_TARGET = 1e-9
_MAX_STEPS = 300
# Values closer than this, relative to their size, differ by rounding alone.
_ROUNDING = 1e-12


class _Point(NamedTuple):
    gaps: Floats
    value: float
    slopes: Floats
    bound: float
    fresh_spells: Floats
    rows: tuple[Floats, Ints, Ints]


def best_gaps(shows: Floats, weights: Floats, gap_cost: float) -> Found:
    """Minimise Σ weight_k w_k + gap_cost Σ x_i over x ≥ 0."""

    def visit(gaps: Floats) -> _Point:
        rows = chain.queue_lengths(gaps, shows)
        waiting, slopes, spells = chain.weighted_wait_slopes(gaps, shows, weights, *rows)
        slopes += gap_cost
        span = gaps.sum()
        value = waiting + gap_cost * span
        return _Point(
            gaps, value, slopes, gradient_bound(gaps, slopes, value / gap_cost), spells, rows
        )

    # With everyone booked at once, gap i delays all later rows unless nobody has shown yet.
    someone_came = 1 - np.cumprod(1 - shows[:-1])
    if (someone_came * weights[:0:-1].cumsum()[::-1] <= gap_cost).all():
        return Found(np.zeros(len(shows) - 1), 0.0)

    point = visit(_first_guess(shows, weights, gap_cost))
    links, damping = None, 1e-9
    with progress.task("Optimising") as advance:
        for _ in range(_MAX_STEPS):
            if point.bound <= _TARGET * point.value:
                break
            if links is None:
                links = chain.curvature_links(point.gaps, shows, point.fresh_spells, *point.rows)
            trial = visit(newton_step(point.gaps, point.slopes, links, damping * gap_cost))
            change = (trial.value - point.value) / point.value
            if change < -_ROUNDING or (change <= _ROUNDING and trial.bound < point.bound):
                if trial.bound > 0.02 * point.bound:  # Progress is slow: the Hessian is stale.
                    links = None
                point, damping = trial, max(damping / 8, 1e-12)
            elif damping > 1e6:
                break
            else:
                damping = max(damping * 8, 1e-4)
            advance(1)
    return Found(point.gaps, point.bound)


def _first_guess(shows: Floats, weights: Floats, gap_cost: float) -> Floats:
    """Slack from the heavy-traffic optimum when waiting is cheap, its logarithm when dear."""
    show, ratio = shows[:-1], weights[:-1] / gap_cost
    return show + np.log1p(np.sqrt(show * (1 - show / 2) * ratio) + show * ratio / math.e)
