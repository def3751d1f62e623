"""Lower bounds on a convex goal, from the tangent planes at points that a search has visited.

A convex function lies above each of its tangent planes. So the lowest point of the planes within
the walls is a lower bound on the function there.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from analytic.constrained.goal import Goal, Tangents
from analytic.constrained.layout import Layout
from showup_model.arrays import Floats
from showup_model.presentation.chatter import quiet_highs

_INFEASIBLE = 2  # scipy's status
_MOST_NODES, _LEAST_SECONDS = 500, 0.1


class Floor(NamedTuple):
    """No schedule that keeps the limits has a value below `value`.

    `steps` is the point at which the planes reach that value.
    """

    value: float
    steps: Floats | None = None


def quick_floor(layout: Layout, steps: Floats, values: Floats, slopes: Floats) -> float:
    """A lower bound on the largest of some figures, from their planes at one point.

    It minimises each plane separately, which is quicker but weaker than `floor_of`.
    """
    drops = [layout.lowest(row) - row @ steps for row in slopes]
    return float((values + drops).max(initial=-np.inf))


def floor_of(
    goal: Goal, layout: Layout, planes: Iterable[Tangents], allowance: Floats, slot: float = 0.0
) -> Floor:
    """A lower bound from all the planes together, by a linear program.

    It minimises the highest plane of a regret, over the steps at which no plane misses a limit by
    more than its `allowance`. With a `slot`, the steps must be multiples of it, which makes it an
    integer program.
    """
    unit, size = slot or goal.unit, layout.matrix.shape[1]
    rows = [np.column_stack((layout.matrix[layout.lasts], np.zeros(len(layout.lasts))))]
    tops = [layout.whole_rooms / unit + 1e-9]
    if layout.lows is not None:
        rows.append(np.column_stack((-layout.matrix, np.zeros(len(layout.base)))))
        tops.append((layout.base - layout.lows) / unit + 1e-9)
    for steps, regrets, slopes, misses, miss_slopes in planes:
        rows.append(np.column_stack((slopes * unit / goal.worth, -np.ones(len(slopes)))))
        rows.append(np.column_stack((miss_slopes * unit, np.zeros(len(misses)))))
        tops += [(slopes @ steps - regrets) / goal.worth, miss_slopes @ steps - misses + allowance]
    seconds = min(max(goal.deadline.seconds_left, _LEAST_SECONDS), 1e6)
    with quiet_highs:
        answer = milp(
            np.eye(size + 1)[-1],
            constraints=LinearConstraint(np.vstack(rows), ub=np.concatenate(tops)),
            integrality=np.append(np.full(size, bool(slot)), False),
            bounds=Bounds(np.append(np.zeros(size), -np.inf)),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-7, "time_limit": seconds},
        )
    if answer.x is None or not (slot or answer.success):
        return Floor(math.inf if answer.status == _INFEASIBLE else -math.inf)
    least = answer.fun if answer.mip_dual_bound is None or not slot else answer.mip_dual_bound
    return Floor(goal.worth * least, unit * (np.rint(answer.x[:-1]) if slot else answer.x[:-1]))
