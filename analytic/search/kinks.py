"""The last digits of an optimum, for laws with atoms that share no coarse grid.

Their cost has kinks, and a lattice blurs those. So the lattice's optimum is moved on
to the kinks with the exact cost, as far as a fixed amount of work allows.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn

import numpy as np
from scipy.optimize import minimize_scalar

from analytic.enumeration import EnumeratedSolution
from analytic.lattice.solution import shared_grid
from analytic.request import Request
from analytic.search import slots, strategy
from analytic.search.certificate import Found
from analytic.search.objective import Objective
from showup_model.arrays import Floats

_FINEST_GRID, _COARSEST_GRID = 1e-7, 1 / 64  # in mean services
_SHRINK = 8
_REACHES = np.array([1 / 256, 1 / 32, 1 / 2])  # in mean services
_MOST_SNAPPED, _MOST_KINKS = 100, 2000  # customers or atoms; kinks a customer
# Rows to compute, which is a few seconds. Counting them keeps the result the same anywhere.
_BUDGET, _VALUES_PER_ROW = 30_000, 200


class _ListedQueue:
    """The exact waits, from every value that they can take."""

    def __init__(self, request: Request) -> None:
        self._request, self._rows_left = request, float(_BUDGET)

    def weighted_waits(self, gaps: Floats, weights: Floats) -> float:
        scenario = self._request.scenario
        self._request.deadline.check()
        shows, laws = scenario.show_rates[: len(gaps)], scenario.laws[: len(gaps)]
        listed = EnumeratedSolution.if_small(gaps, shows, laws, scenario.mean_service)
        if listed is None or self._rows_left < 0:
            raise TimeoutError
        atoms = max(len(law.atoms[0]) for law in scenario.distinct_laws if law.atoms)
        self._rows_left -= sum(1 + len(r.values) * atoms / _VALUES_PER_ROW for r in listed.laws(0))
        return float(weights @ listed.means)

    def weighted_waits_and_slopes(self, gaps: Floats, weights: Floats) -> NoReturn:
        raise TypeError("a cost with kinks is searched without slopes")


def snapped(request: Request, gaps: Floats) -> Iterator[Floats]:
    """The same gaps, with times moved on to kinks that are near, and then on to further ones.

    A kink lies where a server may come free just then, or where the rest may end just at closing.
    """
    scenario, seen = request.scenario, {gaps.tobytes()}
    works = [np.append(law.atoms[0] if law.atoms else [], 0.0) for law in scenario.laws]
    if len(gaps) > _MOST_SNAPPED or not 1 < max(map(len, works)) <= _MOST_SNAPPED:
        return
    ends = [np.array([scenario.close] if request.costs.overtime else [], float)]
    for work in works[::-1]:
        ends.insert(0, _few(np.subtract.outer(ends[0], work)))
    for reach in scenario.mean_service * _REACHES:
        times, free = np.append(0.0, gaps.cumsum()), np.zeros(1)
        for i in range(1, len(times)):
            free = _few(np.add.outer(np.maximum(free, times[i - 1]), works[i - 1]))
            marks = np.append(free, ends[i])
            nearest = marks[np.abs(marks - times[i]).argmin()]
            times[i] = max(nearest if abs(nearest - times[i]) <= reach else times[i], times[i - 1])
        if (moved := np.diff(times)).tobytes() not in seen:
            seen.add(moved.tobytes())
            yield moved


def _few(values: Floats) -> Floats:
    distinct = np.unique(values)
    return distinct[:: 1 + len(distinct) // _MOST_KINKS]


def on_the_kinks(request: Request, near: Floats) -> Found | None:
    """For discrete laws, gaps that cost no more than `near`. Only a full search gives a bound."""
    objective = Objective(_ListedQueue(request), request.scenario, request.costs)
    best, least, floor = None, math.inf, -math.inf
    search = _equal_gaps if request.spacing == "equal" else _free_gaps
    with suppress(TimeoutError):
        for found in search(request, objective, near):
            cost = objective.cost(found.gaps)
            floor = max(floor, cost - found.bound)
            if cost <= least + objective.rounding:
                best, least = found.gaps, cost
    return None if best is None else Found(best, max(least - floor, 0.0))


def on_slots(request: Request, slot: float, near: Floats) -> Found | None:
    """The best schedule on slots, if the exact cost is quick enough to prove it."""
    objective = Objective(_ListedQueue(request), request.scenario, request.costs)
    with suppress(TimeoutError):
        if not (found := strategy.best_slots(request, objective, slot, near)).bound:
            return found
    return None


def _free_gaps(request: Request, objective: Objective, near: Floats) -> Iterator[Found]:
    """The best schedule on ever finer slots."""
    laws, unit = request.scenario.distinct_laws, objective.unit
    yield Found(near, math.inf)
    exact = shared_grid(laws, np.array([objective.close]), _FINEST_GRID * unit)
    finest = exact or _FINEST_GRID * unit
    for power in range(max(int(math.log(_COARSEST_GRID * unit / finest, _SHRINK)), 0), -1, -1):
        slot = finest * _SHRINK**power
        near, bound, _ = slots.best_slots(objective, slot, near, request.deadline)
        # Rounding the best times up to slots moves no wait, nor the end, by more than a slot.
        rounding = 0.0 if exact and not power else slot * float(objective.late_weights.sum())
        yield Found(near, bound + rounding)


def _equal_gaps(request: Request, objective: Objective, near: Floats) -> Iterator[Found]:
    def cost(offset: float) -> float:
        return objective.cost(near + offset)

    yield Found(near, math.inf)
    reach = objective.unit / 8
    ends, precision = (max(-reach, -near[0]), reach), {"xatol": 1e-12 * objective.unit}
    offset = minimize_scalar(cost, bounds=ends, method="bounded", options=precision).x
    # A convex cost lies above the line through any two of its points, outside those points.
    hair = 1e-7 * objective.unit
    below, at, above = (cost(max(offset + side * hair, ends[0])) for side in (-1, 0, 1))
    is_lowest = min(below, above) >= at - objective.rounding and offset - hair > ends[0]
    yield Found(near + offset, max(below, above, at) - at if is_lowest else math.inf)
