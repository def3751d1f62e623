"""A damped Newton method over gaps of 0 or more, shared by all service laws.

The Hessian in the appointment times is the Laplacian of a graph, so its bands are the weights of
the graph's edges. It only chooses the steps, and the proof comes from the gradient, so it may be
approximate. The last few steps and their changes of gradient, called secants, then correct it as in
L-BFGS.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from analytic.optimization.newton_step import newton_step
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.jit import kernel

# The Hessian has this many bands, so the time of a step is linear in the number of customers.
REACH = 48
_SECANTS = 12
# Values closer than this, relative to their size, differ by rounding alone.
_ROUNDING = 1e-12
# After a step that gains less than this share of the cost, an approximate Hessian has changed so
# little that it is not computed again. Nor is an exact one, once the gap is this share.
_SETTLED = 1e-4


class Iterate(NamedTuple):
    """Some gaps, with their cost, its gradient, and how far that may be above the least cost.

    `state` is whatever the Hessian needs.
    """

    gaps: Floats
    value: float
    gradient: Floats
    gap: float
    state: Any = None


class Function(NamedTuple):
    """What to minimise.

    `visit` evaluates some gaps. `bands` gives the Hessian there as `newton_step` takes it, and
    `scale` is the typical size of its entries. `is_settled` says that an iterate is good enough.
    """

    visit: Callable[[Floats], Iterate]
    bands: Callable[[Iterate], Floats]
    is_settled: Callable[[Iterate], bool]
    scale: float
    is_approximate: bool = False


class _Secant(NamedTuple):
    """A step (`move`), the change in the gradient over it (`turn`), and their dot product."""

    move: Floats
    turn: Floats
    product: float


@kernel
def tangent_gap(gaps: Floats, gradient: Floats, longest_span: float) -> float:
    """How far the tangent plane drops, over all gaps that sum to `longest_span` or less."""
    along, steepest = 0.0, 0.0
    for i in range(len(gaps)):
        along += gradient[i] * gaps[i]
        steepest = min(steepest, gradient[i])
    drop = along - steepest * longest_span
    return 0.0 if drop < 0 else drop


def descend(
    function: Function,
    at: Iterate,
    deadline: Deadline,
    most_steps: int,
    dampings: tuple[float, float],
) -> Iterate:
    """Step from `at` until the function is settled there, or the steps or the time run out.

    After a step that fails, the damping rises to at least the first of the `dampings`. The method
    gives up once it passes the second. Both are multiples of `function.scale`.
    """
    bands, damping = None, 1e-9
    secants: list[_Secant] = []
    with suppress(TimeoutError):
        for _ in range(most_steps):
            if function.is_settled(at) or deadline.passed:
                break
            if bands is None:
                bands, secants = function.bands(at), secants[-1:]
            trial = function.visit(_stepped(at, bands, damping * function.scale, secants))
            gain, rounding = at.value - trial.value, _ROUNDING * abs(at.value)
            if gain > rounding or (gain >= -rounding and trial.gap < at.gap):
                is_stale = trial.gap > min(0.05 * at.gap, _SETTLED * at.value)
                if function.is_approximate or bands.shape[1] > REACH:
                    secants = _with_secant(secants, at, trial)
                    is_stale = gain > _SETTLED * at.value or (is_stale and not secants)
                bands = None if is_stale else bands
                at, damping = trial, max(damping / 8, 1e-12)
            elif damping > dampings[1]:
                break
            else:
                secants, damping = [], max(damping * 8, dampings[0])
    return at


def _with_secant(secants: list[_Secant], at: Iterate, trial: Iterate) -> list[_Secant]:
    """Add the latest step's secant. If the set of gaps at 0 has changed, drop them all."""
    closed = trial.gaps == 0
    move, turn = trial.gaps - at.gaps, trial.gradient - at.gradient
    turn[closed] = 0
    if (closed != (at.gaps == 0)).any() or (product := float(move @ turn)) <= 0:
        return []
    return [*secants[1 - _SECANTS :], _Secant(move, turn, product)]


def _stepped(at: Iterate, bands: Floats, damping: float, secants: list[_Secant]) -> Floats:
    """The gaps after one step, by the two-loop recursion of L-BFGS around `newton_step`."""
    gradient, shares = at.gradient, []
    if not secants:
        return newton_step(at.gaps, gradient, bands, damping)
    for move, turn, product in reversed(secants):
        shares.append(move @ gradient / product)
        gradient = gradient - shares[-1] * turn
    step = newton_step(at.gaps, gradient, bands, damping) - at.gaps
    for (move, turn, product), share in zip(secants, reversed(shares), strict=True):
        step -= (share + turn @ step / product) * move
    return np.maximum(at.gaps + step, 0.0)
