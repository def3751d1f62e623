"""Floors under a convex goal, from the tangent planes that a search has met."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from analytic.constrained.goal import Goal, Tangents
from analytic.constrained.layout import Layout
from showup_model.arrays import Floats

_INFEASIBLE = 2  # scipy's status
_MOST_NODES = 2000


class Floor(NamedTuple):
    """No schedule within the limits is below `value`. The planes are lowest at `steps`."""

    value: float
    steps: Floats | None = None


def quick_floor(layout: Layout, at: Tangents) -> float:
    """From each day's plane alone, and without the limits."""
    drops = [layout.lowest(slopes) - slopes @ at.steps for slopes in at.regret_slopes]
    return float((at.regrets + drops).max())


def floor_of(
    goal: Goal, layout: Layout, planes: Sequence[Tangents], allowance: Floats, slot: float = 0.0
) -> Floor:
    """The least of the highest plane, where no plane misses a limit by more than its `allowance`.

    With a `slot`, over the steps that are multiples of it.
    """
    unit, size = slot or goal.unit, layout.matrix.shape[1]
    rows = [np.column_stack((layout.matrix[layout.lasts], np.zeros(len(layout.lasts))))]
    tops = [layout.rooms / unit + 1e-9]
    for steps, regrets, slopes, misses, miss_slopes in planes:
        rows.append(np.column_stack((slopes * unit / goal.worth, -np.ones(len(slopes)))))
        rows.append(np.column_stack((miss_slopes * unit, np.zeros(len(misses)))))
        tops += [(slopes @ steps - regrets) / goal.worth, miss_slopes @ steps - misses + allowance]
    answer = milp(
        np.eye(size + 1)[-1],
        constraints=LinearConstraint(np.vstack(rows), ub=np.concatenate(tops)),
        integrality=np.append(np.full(size, bool(slot)), False),
        bounds=Bounds(np.append(np.zeros(size), -np.inf)),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-7},
    )
    if answer.x is None:
        return Floor(math.inf if answer.status == _INFEASIBLE else -math.inf)
    least = answer.fun if answer.mip_dual_bound is None or not slot else answer.mip_dual_bound
    return Floor(goal.worth * least, unit * (np.rint(answer.x[:-1]) if slot else answer.x[:-1]))
