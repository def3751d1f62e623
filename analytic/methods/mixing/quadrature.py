"""Gauss quadrature rules: a few values and weights whose averages approximate those of a law."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from showup_model import Law
from showup_model.arrays import Floats

_NEGLIGIBLE = 1e-14
_BULK = 10  # in standard deviations
_PANEL_ORDER, _MOST_PANELS = 4, 256


class Points(NamedTuple):
    """Values in rising order, and their weights."""

    values: Floats
    weights: Floats

    def between(self, start: int, stop: int) -> "Points":
        return Points(self.values[start:stop], self.weights[start:stop])


def beta_rule(a: float, b: float, order: int) -> Points:
    """The Gauss–Jacobi rule with `order` nodes for the law Beta(a, b).

    It is built from the law's canonical moments, which avoids gamma functions that could overflow.
    """
    k = np.arange(1, order + 1)
    odd, even = (a + (k - 1)) / (a + b + (2 * k - 2)), k / (a + b + (2 * k - 1))
    canonical = np.column_stack((odd, even)).ravel()
    chain = np.append(0.0, canonical * np.append(1.0, 1 - canonical[:-1]))
    return _rule(chain[:-1:2] + chain[1::2], (chain[1::2] * chain[2::2])[:-1])


def gauss_rule(points: Points, order: int) -> Points:
    """Reduce the points to at most `order` nodes.

    Every polynomial of degree below 2 × order keeps the weighted sum that the points give it.
    """
    values, weights = points
    if len(values) <= order:
        return points
    total = weights.sum()
    weights = weights / total
    centre, width = weights @ values, values[-1] - values[0]
    x, earlier, latest = (values - centre) / width, np.zeros(len(values)), np.ones(len(values))
    centres: list[float] = []
    squares = [0.0]
    while True:  # Stieltjes's procedure.
        centres.append(weights @ (x * latest**2))
        following = (x - centres[-1]) * latest - np.sqrt(squares[-1]) * earlier
        if len(centres) == order or (square := weights @ following**2) < 1e-26:
            break
        squares.append(square)
        earlier, latest = latest, following / np.sqrt(square)
    nodes, shares = _rule(np.array(centres), np.array(squares[1:]))
    return Points((centre + width * nodes).clip(values[0], values[-1]), total * shares)


def panel_rule(points: Points, edges: Floats, order: int = _PANEL_ORDER) -> Points:
    """Cut the points into panels at the `edges`, and use a Gauss rule within each panel."""
    cuts = np.unique(np.concatenate(([0, len(points.values)], points.values.searchsorted(edges))))
    rules = [gauss_rule(points.between(*ends), order) for ends in pairwise(cuts)]
    return Points(*map(np.concatenate, zip(*rules, strict=True)))


def ever_more_panels(points: Points, fewest: int = 2) -> Iterator[Floats]:
    """Yield the edges of `fewest` panels, then of twice as many, and so on.

    The density of the edges mostly follows the cube root of the law's density, which suits a
    function with kinks.
    """
    widths = np.gradient(points.values)
    need = (points.weights * widths**2) ** (1 / 3)
    need = 0.9 * need.cumsum() / need.sum() + 0.1 * points.weights.cumsum()
    panels = fewest
    while panels <= _MOST_PANELS:
        yield np.interp(np.arange(1, panels) / panels, need, points.values)
        panels *= 2


def bulk_end(law: Law) -> float:
    """Where a law's tail begins. It gets its own nodes, as Gauss rules are poor on heavy tails."""
    return law.mean + _BULK * min(law.sd, law.mean)


def fine_points(law: Law, edges: Floats) -> Points:
    """Approximate a positive law by some thousands of points, from which rules can be built.

    Each small interval gets two points, and no interval crosses one of the `edges`.
    """
    if law.atoms is not None:
        values, chances = law.atoms
        return Points(values[chances > 0], chances[chances > 0])
    low, high = max(law.lowest, law.mean - _BULK * law.sd), min(law.highest, bulk_end(law))
    octaves = law.mean * 2 ** np.arange(-24, 40, 1 / 32)
    edges = np.concatenate((np.linspace(low, high, 2049), octaves, edges, [law.lowest]))
    edges = np.unique(edges.clip(law.lowest, law.highest))
    beyond = np.append(1.0, law.survival(edges[1:]))
    tails = np.append(beyond * np.maximum(edges, law.mean), 0)
    kept = int(np.argmax(tails[1:] < _NEGLIGIBLE * law.mean)) + 2
    edges, beyond = edges[:kept], beyond[:kept]
    chances, widths = -np.diff(beyond), np.diff(edges)
    held = chances > _NEGLIGIBLE / 100
    # The two points keep the interval's mean and, if the density is nearly flat, its variance.
    above_edge = -np.diff(law.excess(edges)) - widths * beyond[1:]
    within = (above_edge[held] / (chances * widths)[held]).clip(0.001, 0.999)
    apart = np.minimum(12**-0.5, 0.999 * np.minimum(within, 1 - within))
    values = edges[:-1][held] + widths[held] * np.array([within - apart, within + apart])
    return Points(values.T.ravel(), np.repeat(chances[held] / (2 * chances[held].sum()), 2))


def _rule(centres: Floats, squares: Floats) -> Points:
    """The Gauss rule for a three-term recurrence, by the method of Golub and Welsch.

    The nodes are the eigenvalues of the recurrence's tridiagonal matrix.
    """
    if len(centres) == 1:
        return Points(centres, np.ones(1))
    nodes, vectors = eigh_tridiagonal(centres, np.sqrt(squares))
    return Points(nodes, vectors[0] ** 2)
