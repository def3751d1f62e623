"""Builds the surrogates for a day's cost.

A surrogate is a quick and smooth approximation of the cost. Surrogates come in numbered levels, and
a higher level has finer lattices and quadrature rules. For discrete laws whose values share a grid,
this module also builds the true cost on that grid.
"""

import math
from functools import partial
from typing import NamedTuple

from analytic.methods.exponential.phases import phases_of
from analytic.methods.lattice.recursion import Lattice
from analytic.methods.lattice.solution import (
    feature_size,
    is_rough,
    is_smooth,
    near_one_point,
    shared_grid,
)
from analytic.methods.lattice.split import NEGLIGIBLE_TAIL
from analytic.methods.mixing.sources import kinds_of_day
from analytic.methods.single_server import SingleServer
from analytic.optimization.queue_cost import ExponentialQueue, Part
from showup_model import Costs, Law, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.grid import common_step

# In mean services. Discrete laws on a finer grid than this are searched as if they were smooth.
_FINEST_GRID = 1 / 128
_FINEST_STEP = 1 / 512
# With noise, no later stage moves the times on to the kinks, so the lattice must be finer.
_FINEST_NOISY_STEP = 1 / 2048
_MOST_LEVELS = 7
# The first surrogate replaces this much of each law's tail by a point mass, which keeps its
# lattices short.
_TAIL = 1e-8
# The exact search for discrete laws averages over at most this many kinds of day.
_MOST_EXACT_KINDS = 16


class Surrogate(NamedTuple):
    """A smooth approximation of a day, as a weighted sum of `parts`.

    `kink_error` is the error that it may have in a mean wait where the true cost has a kink. If it
    `is_finest`, there is no closer one.
    """

    parts: list[Part]
    kink_error: float
    is_finest: bool


def aligned_step(scenario: Scenario, costs: Costs, marks: Floats, level: int) -> float | None:
    """A step that divides the times in `marks`.

    It is between one and two times the step of that level's `surrogate`. It is None unless the day
    has smooth laws and would be solved on one lattice.
    """
    system, unit, noise = SingleServer.of(scenario), scenario.mean_service, scenario.noise
    if noise.pace or noise.show_correlation or _is_chain(scenario, system, costs):
        return None
    usual = 2 * _first_step(system, unit) / 2**level
    if is_smooth(system.all_laws, unit) and (grid := common_step(marks, usual / 2)):
        return grid / math.ceil(grid / usual)
    return None


def aligned_parts(scenario: Scenario, step: float, level: int, deadline: Deadline) -> list[Part]:
    """A surrogate that is valid only where every gap is a whole number of steps."""
    system, unit = SingleServer.of(scenario), scenario.mean_service
    return _lattices(1.0, system, unit, step, level, deadline, aligned=True)


def _is_chain(scenario: Scenario, system: SingleServer, costs: Costs) -> bool:
    """Whether the Markov chain in `exponential` can give this cost, so no lattice is needed."""
    return not (system.delays or costs.squared_wait) and phases_of(scenario) is not None


def surrogate(
    scenario: Scenario, costs: Costs, level: int, deadline: Deadline, *, cubic: bool = False
) -> Surrogate:
    """The surrogate of this level, which may be negative for a very coarse one.

    If the Markov chain can solve the day, the surrogate may be exact. For smooth laws, `cubic`
    gives more accurate slopes.
    """
    system, unit = SingleServer.of(scenario), scenario.mean_service
    in_a_chain = _is_chain(scenario, system, costs)
    finest = _FINEST_NOISY_STEP if needs_finer_lattices(scenario) else _FINEST_STEP
    kinds, parts = kinds_of_day(scenario, max(level, 0)), []
    kink_error = kinds.kink_error * unit * max(scenario.customers / 3, 1)
    # If the error comes from the quadrature rule, refining smooth lattices would not help.
    halvings = min(level, 1) if kink_error and is_smooth(system.all_laws, unit) else level
    for weight, kind in kinds.weighted:
        own_system, own_unit = SingleServer.of(kind), kind.mean_service
        if in_a_chain and (phases := phases_of(kind)):
            parts.append(Part(weight, own_system, ExponentialQueue(kind.show_rates, phases)))
            continue
        step = max(_first_step(own_system, own_unit) / 2**halvings, finest * own_unit)
        parts += _lattices(weight, own_system, own_unit, step, level, deadline, cubic=cubic)
        kink_error += weight * _kink_error(own_system, own_unit, step, scenario.noise.pace)
    done = (
        kinds.is_exact if in_a_chain else _first_step(system, unit) / 2**level < 2 * finest * unit
    )
    return Surrogate(parts, kink_error, done or level + 1 >= _MOST_LEVELS)


def coarse_parts(scenario: Scenario, costs: Costs, step: float) -> list[Part]:
    """The Markov chain if it applies, and otherwise one lattice with no extrapolation."""
    system = SingleServer.of(scenario)
    if _is_chain(scenario, system, costs) and (phases := phases_of(scenario)):
        return [Part(1.0, system, ExponentialQueue(scenario.show_rates, phases))]
    return [Part(1.0, system, Lattice.of(system, step, aligned=False))]


def needs_finer_lattices(scenario: Scenario) -> bool:
    """Whether there is noise, and no exact search on the kinks can follow the surrogate's."""
    return bool(scenario.noise) and not discrete_systems(scenario)


def _first_step(system: SingleServer, unit: float) -> float:
    if is_rough(system, unit):
        return unit / 32
    return feature_size(system, unit) / (8 if is_smooth(system.all_laws, unit) else 16)


def _lattices(
    weight: float,
    system: SingleServer,
    unit: float,
    step: float,
    level: int,
    deadline: Deadline,
    *,
    aligned: bool = False,
    cubic: bool = False,
) -> list[Part]:
    """The parts for one line: a single lattice, or two whose weights extrapolate them."""
    # Extrapolating across a kink or a jump would break the convexity that the bounds rest on.
    extrapolates = is_smooth(system.all_laws, unit)
    shares = {step: -1 / 3, step / 2: 4 / 3} if extrapolates else {step: 1.0}
    tail = max(_TAIL / 16 ** max(level, 0), NEGLIGIBLE_TAIL)
    lattice = partial(
        Lattice.of,
        system,
        aligned=aligned,
        deadline=deadline,
        tail=tail,
        cubic=cubic and extrapolates,
    )
    return [Part(weight * share, system, lattice(size)) for size, share in shares.items()]


def _kink_error(system: SingleServer, unit: float, step: float, pace: Law | None) -> float:
    """The error in a mean wait near a kink.

    The lattice blurs a wait by a few steps. That matters in proportion to the probability that a
    service falls within so small a range.
    """
    if is_smooth(system.all_laws, unit):
        return 0.0
    blur = step * math.sqrt(len(system.shows) - 1)
    chance = max(near_one_point(law, blur) for law in system.services)
    if pace:  # A random pace moves the kinks from day to day, which smooths them.
        chance = min(chance, near_one_point(pace, pace.mean * blur / unit))
    # A late start passes through only one gap, so it is blurred by one step.
    return blur * chance / 4 + sum(step * near_one_point(law, step) / 8 for law in system.openings)


def discrete_systems(scenario: Scenario) -> list[tuple[float, SingleServer]]:
    """The day as an exact weighted average of a few lines with discrete laws, or an empty list."""
    if not SingleServer.of(scenario).is_discrete:
        return []
    kinds = kinds_of_day(scenario, 0, _MOST_EXACT_KINDS)
    if not kinds.is_exact or len(kinds.weighted) > _MOST_EXACT_KINDS:
        return []
    return [(weight, SingleServer.of(kind)) for weight, kind in kinds.weighted]


def discrete_grid(scenario: Scenario, marks: Floats, finest: float = _FINEST_GRID) -> float | None:
    """A step that divides every duration, and the times in `marks`.

    It is None if the laws are not discrete, or the step would be under `finest` mean services.
    """
    if not (laws := [law for _, system in discrete_systems(scenario) for law in system.all_laws]):
        return None
    return shared_grid(laws, marks, finest * scenario.mean_service)


def grid_parts(scenario: Scenario, step: float) -> list[Part]:
    """The day itself, valid for gaps that are multiples of a step from `discrete_grid`."""
    systems = discrete_systems(scenario)
    return [
        Part(weight, system, Lattice.of(system, step, aligned=True)) for weight, system in systems
    ]
