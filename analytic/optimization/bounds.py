"""Lower bounds on a convex problem. A convex function lies above each of its tangent planes."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from analytic.optimization.cost_model import Minimax, Tangent
from analytic.optimization.region import Region
from showup_model.arrays import Floats
from showup_model.presentation.chatter import quiet_highs

# With more variables than this, the linear programs would take longer than the search.
MOST_VARIABLES = 300
_INFEASIBLE = 2  # scipy's status
_MOST_NODES, _LEAST_SECONDS = 500, 0.1


class Lowest(NamedTuple):
    """How low some planes reach within the limits, and the `point` at which they do."""

    value: float
    point: Floats | None = None


def tangent_bound(
    region: Region, point: Floats, values: Floats, gradients: Floats, horizon: float
) -> float:
    """A lower bound on the largest of some figures, from each one's own plane at one point."""
    bound = -math.inf
    for value, gradient in zip(values.tolist(), gradients, strict=True):
        bound = max(bound, value + region.least(gradient, horizon) - float(gradient @ point))
    return bound


def cutting_plane_bound(
    minimax: Minimax, region: Region, planes: Iterable[Tangent], slot: float = 0.0
) -> Lowest:
    """A lower bound from all the planes together, by a linear program.

    It minimises the highest plane of a regret, over the points at which no plane violates a limit.
    With a `slot`, the variables must be multiples of it, which makes it an integer program.
    """
    unit, size, typical = slot or minimax.unit, region.size, minimax.typical
    windows, rooms = region.constraints(with_margins=True)
    rows, tops = [np.column_stack((windows, np.zeros(len(rooms))))], [rooms / unit + 1e-9]
    for point, regrets, gradients, violations, normals in planes:
        rows.append(np.column_stack((gradients * unit / typical, -np.ones(len(regrets)))))
        rows.append(np.column_stack((normals * unit, np.zeros(len(violations)))))
        tops.append((gradients @ point - regrets) / typical)
        tops.append(normals @ point - violations + minimax.allowance)
    # Branching on times closes a gap hundreds of times sooner than branching on the steps between.
    change = np.eye(size + 1)
    if slot and region.basis is None:
        change[:-1, :-1] = region.steps(np.eye(len(region.base))[region.fixed :]).T
        rows.append(-change[:-1])
        tops.append(np.zeros(size))
    seconds = min(max(minimax.deadline.seconds_left, _LEAST_SECONDS), 1e6)
    with quiet_highs:
        answer = milp(
            np.eye(size + 1)[-1],
            constraints=LinearConstraint(np.vstack(rows) @ change, ub=np.concatenate(tops)),
            integrality=np.append(np.full(size, bool(slot)), False),
            bounds=Bounds(np.append(np.zeros(size), -np.inf)),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-7, "time_limit": seconds},
        )
    if answer.x is None or not (slot or answer.success):
        return Lowest(math.inf if answer.status == _INFEASIBLE else -math.inf)
    least = answer.fun if answer.mip_dual_bound is None or not slot else answer.mip_dual_bound
    point = (change @ answer.x)[:-1]
    return Lowest(typical * least, unit * (np.rint(point) if slot else point))
