"""Moves one session's free times on to the kinks that point masses put in the cost.

The optimum is often exactly at a kink. A lattice smooths the kinks, so its optimum is only near.
Where all values share a coarse grid, `solve` searches that grid as if it were slots. These methods
are for the other days, and use the true cost as far as a fixed amount of computing allows.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
from scipy.optimize import minimize_scalar

from analytic.methods.enumeration import EnumeratedSolution
from analytic.methods.lattice.recursion import Extras
from analytic.methods.single_server import SingleServer
from analytic.optimization import surrogates
from analytic.optimization.cost_model import Candidate, Minimax, Score, delay_rate
from analytic.optimization.exact_models import QueueModel, SurrogateModel
from analytic.optimization.queue_cost import Part
from analytic.optimization.region import Region
from analytic.optimization.sessions import Sessions
from analytic.optimization.slots import best_on_slots, walk_downhill
from showup_model.arrays import Floats

_FINEST_GRID, _COARSEST_GRID = 1e-7, 1 / 64  # in mean services
_SHRINK = 8
_REACHES = np.array([1 / 256, 1 / 32, 1 / 2])  # in mean services
# `_snapped` handles at most this many customers, or values of a law, and keeps at most so many
# kinks for each customer.
_MOST_SNAPPED, _MOST_KINKS = 100, 2000
# The budget, in rows of waits, takes a few seconds. It is counted and not timed, so that the result
# is the same on every machine.
_BUDGET, _VALUES_PER_ROW = 30_000, 200


class _SpentError(TimeoutError):
    """The budget is spent, or a wait has too many values to list. It acts as a deadline."""


def candidates(smooth: Minimax, region: Region, near: Floats) -> Iterator[Candidate]:
    """Times on the kinks that may beat those `near` them, some with a lower bound."""
    model, problem = smooth.models[0], smooth.problem
    # These methods need a cost that is linear between kinks, and no window in the way.
    if not (isinstance(model, SurrogateModel) and model.is_precise) or problem.costs.squared_wait:
        return
    is_inside = near[-1] < problem.latest_booking - 1e-6 * smooth.unit
    if is_inside and region.size and (region.basis is None or region.size == 1):
        for times in _snapped(model, region, near):
            smooth.deadline.check()
            yield Candidate(Score(), times)
        yield from _on_the_kinks(smooth, region, near)


def proven_on_slots(
    smooth: Minimax, sessions: Sessions, slot: float, found: Candidate
) -> Candidate:
    """For discrete laws, close any gap that is left on slots, if the budget allows."""
    has_a_gap = found.lower_bound < found.score.value - smooth.rounding
    if not (smooth.models[0].is_precise and has_a_gap):
        return found
    if not surrogates.discrete_systems(smooth.problem.scenario):
        return found
    listed, region = _listed(smooth), sessions.on_slots(slot).region(())
    exact = best_on_slots(listed, listed, region, slot, found.times, math.inf)
    return exact if exact.lower_bound >= exact.score.value else found


def _snapped(model: SurrogateModel, region: Region, times: Floats) -> Iterator[Floats]:
    """Yield the times with each moved to its nearest kink, allowing ever longer moves.

    A time is at a kink if the server can become free exactly then, or if the work from then on can
    end exactly at closing time.
    """
    scenario, system = model.problem.scenario, SingleServer.of(model.problem.scenario)
    works = [np.append(law.atoms[0] if law.atoms else [], 0.0) for law in system.laws[:-1]]
    is_small = len(times) <= _MOST_SNAPPED and 1 < max(map(len, works)) <= _MOST_SNAPPED
    if scenario.noise.pace or region.basis is not None or not is_small:
        return
    ends = [np.array([scenario.close] if model.problem.costs.overtime else [], float)]
    for work in works[::-1]:
        ends.insert(0, _few(np.subtract.outer(ends[0], work)))
    seen = {times.tobytes()}
    for reach in scenario.mean_service * _REACHES:
        moved, free = np.append(np.zeros(system.lead), times), np.zeros(1)
        for i in range(1, len(moved)):
            free = _few(np.add.outer(np.maximum(free, moved[i - 1]), works[i - 1]))
            marks = np.append(free, ends[i])
            nearest = marks[np.abs(marks - moved[i]).argmin()]
            moved[i] = max(nearest if abs(nearest - moved[i]) <= reach else moved[i], moved[i - 1])
        if (key := moved[system.lead :].tobytes()) not in seen:
            seen.add(key)
            yield moved[system.lead :]


def _on_the_kinks(smooth: Minimax, region: Region, near: Floats) -> Iterator[Candidate]:
    """For discrete laws, yield better times or higher bounds, ignoring any last booking time."""
    model, region = smooth.models[0], replace(region, rooms=(math.inf,))
    assert isinstance(model, SurrogateModel)
    if not surrogates.discrete_systems(model.problem.scenario):
        return
    with suppress(_SpentError):
        if region.basis is None:
            yield from _on_ever_finer_slots(_listed(smooth), region, near)
        elif grid := surrogates.discrete_grid(model.problem.scenario, model.marks()):
            yield _from_kink_to_kink(replace(smooth, models=[*model.on_slots(grid)]), grid, near)
        else:
            yield _by_brent(_listed(smooth), region, near)


def _listed(smooth: Minimax) -> Minimax:
    """The same problem on the true cost of discrete laws. It has no gradient."""
    model, budget = smooth.models[0], _Budget()
    assert isinstance(model, SurrogateModel)
    unit, systems = smooth.unit, surrogates.discrete_systems(model.problem.scenario)
    parts = [Part(weight, system, _ListedQueue(system, unit, budget)) for weight, system in systems]
    return replace(smooth, models=[QueueModel(model.evaluator, lambda _: parts)])


@dataclass
class _Budget:
    rows_left: float = _BUDGET


@dataclass(frozen=True)
class _ListedQueue:
    """A `Queue` with exact waits, from `enumeration`."""

    system: SingleServer
    unit: float
    budget: _Budget

    def weighted_waits(self, gaps: Floats, weights: Floats, extras: Extras) -> float:
        system, rows = self.system, len(self.system.shows) - 1
        if system.delays:  # The end and the overtime have rows of their own.
            gaps = np.insert(gaps, rows - 1, 0.0)
            weights = np.append(weights[system.lead : rows], extras.leaving[: len(gaps) + 1 - rows])
        found = self.budget.rows_left >= 0 and EnumeratedSolution.if_small(system, gaps, self.unit)
        if not found:
            raise _SpentError
        atoms = max(len(law.atoms[0]) for law in system.all_laws if law.atoms)
        sizes = (len(row.values) for row in found.laws(0))
        self.budget.rows_left -= sum(1 + size * atoms / _VALUES_PER_ROW for size in sizes)
        if extras.squares is None:
            return float(weights @ found.means)
        moments = (found.variances + found.means**2)[: rows - system.lead]
        return float(weights @ found.means + extras.squares[system.lead : rows] @ moments)

    def weighted_waits_and_gradient(
        self, gaps: Floats, weights: Floats, extras: Extras
    ) -> NoReturn:
        raise TypeError("a cost with kinks is searched without slopes")


def _few(values: Floats) -> Floats:
    """The distinct values, thinned evenly if there are too many."""
    distinct = np.unique(values)
    return distinct[:: 1 + len(distinct) // _MOST_KINKS]


def _cost(minimax: Minimax, times: Floats) -> float:
    return float(minimax.figures([times], ())[0][0, 0])


def _on_ever_finer_slots(minimax: Minimax, region: Region, near: Floats) -> Iterator[Candidate]:
    problem, unit = minimax.problem, minimax.unit
    marks = np.array([problem.scenario.close] if problem.costs.overtime else [], float)
    exact = surrogates.discrete_grid(problem.scenario, marks, _FINEST_GRID)
    finest = exact or _FINEST_GRID * unit
    for power in range(max(int(math.log(_COARSEST_GRID * unit / finest, _SHRINK)), 0), -1, -1):
        slot = finest * _SHRINK**power
        score, near, bound = best_on_slots(minimax, minimax, region, slot, near, math.inf)
        if not score.value < math.inf:
            return
        # Rounding the best times up to slots moves no wait, nor the end, by more than a slot.
        rounding = (
            0.0 if exact and not power else slot * delay_rate(problem.scenario, problem.costs)
        )
        yield Candidate(score, near, bound - rounding)


def _by_brent(minimax: Minimax, region: Region, near: Floats) -> Candidate:
    """The best common gap, by Brent's method on the true cost."""
    gap, unit = float(near[1] - near[0]), minimax.unit

    def cost(offset: float) -> float:
        return _cost(minimax, region.times(np.array([gap + offset])))

    ends, precision = (max(-unit / 8, -gap), unit / 8), {"xatol": 1e-12 * unit}
    offset = minimize_scalar(cost, bounds=ends, method="bounded", options=precision).x
    # A convex cost lies above the line through any two of its points, outside those points.
    step = 1e-7 * unit
    below, at, above = (cost(max(offset + side * step, ends[0])) for side in (-1, 0, 1))
    is_lowest = min(below, above) >= at - minimax.rounding and offset - step > ends[0]
    bound = 2 * at - max(below, above, at) if is_lowest else -math.inf
    return Candidate(Score(0.0, at), region.times(np.array([gap + offset])), bound)


def _from_kink_to_kink(minimax: Minimax, grid: float, near: Floats) -> Candidate:
    """The best common gap. The cost has a kink where some gaps add up to a point of the `grid`."""
    counts, costs = np.arange(1, len(near)), dict[float, float]()

    def cost(cells: float) -> float:
        # The model is valid only on the grid. Elsewhere, the cost is its average over all ways to
        # add one shift to every time and round down.
        times = np.append(0, cells * counts)
        edges = np.unique(np.append((-times % 1).round(9), 1.0))
        shifts = (edges[1:] + edges[:-1]) / 2
        shifted = [_cost(minimax, grid * np.floor(times + shift)) for shift in shifts]
        return costs.setdefault(cells, float(np.diff(edges) @ shifted))

    def next_kink(cells: float, direction: int) -> float:
        kinks = (np.floor(direction * cells * counts + 1e-9) + 1) / counts
        return direction * float(kinks.min())

    start = max(next_kink(float(near[1] - near[0]) / grid, -1), 0.0)
    least = walk_downhill(cost, next_kink, start, minimax.rounding)
    cells = next(cells for cells, value in costs.items() if value == least)
    return Candidate(Score(0.0, least), grid * cells * np.arange(float(len(near))), least)
