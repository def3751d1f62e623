"""Optimal gaps for exponential service, by a damped Newton method on the exact Hessian."""

import math

import numpy as np

from analytic.methods.exponential import chain
from analytic.optimization import newton
from analytic.optimization.newton import tangent_gap
from analytic.optimization.problem import Problem
from analytic.optimization.region import Region
from showup_model import Costs, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.jit import kernel

# Steps are so cheap that the search goes on until its gap is this share of the cost.
_TARGET = 1e-8
# The search drops probabilities this small, which change a slope by far less than `_TARGET`.
_NEGLIGIBLE = 1e-14
_MAX_STEPS, _DAMPINGS = 300, (1e-4, 1e6)
# With more customers, one step can take seconds. It then runs on another thread, so that a time
# limit or Ctrl-C can stop it.
_MOST_FOR_QUICK_STEPS = 200


def minimise(problem: Problem, region: Region, deadline: Deadline) -> newton.Iterate:
    """The best steps for the late form of the cost, with that cost and its gap.

    The search is in mean services, and ignores every window but the fixed appointments.
    """
    scenario, costs, unit = problem.scenario, problem.costs, problem.scenario.mean_service
    shows, held, times = scenario.show_rates, region.fixed - 1, region.base
    weights, gap_cost, rate = scaled_rates(scenario, costs)
    # The gaps between fixed appointments stay, and the next one lasts until its session opens.
    lows = np.diff(times) / unit if times[-1] > times[0] else None
    overtime = costs.overtime * (scenario.close or 0.0)
    rest = gap_cost * rate * (times[-1] + shows[-1] * unit) - overtime

    def visit(extras: Floats) -> newton.Iterate:
        gaps = extras if lows is None else lows + extras
        rows = chain.queue_lengths(gaps, shows, None, _NEGLIGIBLE)
        waiting, gradient, spells = chain.weighted_wait_gradient(
            gaps, shows, None, weights, *rows, _NEGLIGIBLE
        )
        if held:  # This makes their total slope 0, so a step leaves them at their bound.
            gradient[:held] = -gap_cost
        value, gap = _with_gap_cost(extras, gradient, waiting, gap_cost)
        return newton.Iterate(extras, value, gradient, gap, (gaps, spells, *rows))

    def bands(at: newton.Iterate) -> Floats:
        gaps, spells, masses, offsets, shortest = at.state
        if len(shows) > _MOST_FOR_QUICK_STEPS:
            return deadline.run(chain.hessian_bands, gaps, shows, *at.state[1:], newton.REACH)
        return chain.hessian_bands(
            gaps, shows, spells, masses, offsets, shortest, newton.REACH, None
        )

    if not held and lows is None and _all_come_together(shows, weights, gap_cost):
        first = visit(np.zeros(len(shows) - 1))._replace(gap=0.0)
    else:
        guess = _quick_first_guess(shows, weights, gap_cost)
        if held or lows is not None:  # The first free gap must clear the work that is left too.
            passed = np.zeros(held + 1) if lows is None else lows
            left = max((shows[:held] - passed[:held]).sum(), 0)
            guess[:held], guess[held] = 0, max(guess[held] + left - passed[held], 0)
        first = visit(guess)
    function = newton.Function(visit, bands, lambda at: at.gap <= _TARGET * at.value, gap_cost)
    gaps, value, gradient, gap, _ = newton.descend(function, first, deadline, _MAX_STEPS, _DAMPINGS)
    scale = rate * unit
    return newton.Iterate(
        unit * gaps[held:], scale * value + rest, rate * gradient[held:], scale * gap
    )


def scaled_rates(scenario: Scenario, costs: Costs) -> tuple[Floats, float, float]:
    """The weights on the waits and the cost of a gap, and the total rate that scales both."""
    staff = costs.server + (0.0 if scenario.close is None else costs.overtime)
    # Dividing by the total rate makes the search independent of the unit of cost.
    rate = costs.mean_waiting + staff
    waiting = costs.waiting if isinstance(costs.waiting, float) else costs.waiting_rates(scenario)
    weights = waiting / rate * scenario.show_rates
    weights[-1] += staff / rate  # The last wait also delays the end of the day.
    return weights, staff / rate, rate


@kernel
def _with_gap_cost(
    gaps: Floats, gradient: Floats, waiting: float, rate: float
) -> tuple[float, float]:
    """Add the gaps' own cost to that of waiting, and to its `gradient` in place.

    Returns the total, and how far that may be above the least.
    """
    span = 0.0
    for i in range(len(gaps)):
        gradient[i] += rate
        span += gaps[i]
    cost = waiting + rate * span
    return cost, tangent_gap(gaps, gradient, cost / rate)


@kernel
def _all_come_together(shows: Floats, weights: Floats, gap_cost: float) -> bool:
    """Whether it is optimal to book everyone at time 0.

    Opening a gap there would shorten every later wait, unless nobody before it had shown. So no gap
    pays if that saving is at most the gap's own cost.
    """
    nobody_came, later_weight = 1.0, 0.0
    for i in range(len(weights)):
        later_weight += weights[i]
    for i in range(len(shows) - 1):
        nobody_came, later_weight = nobody_came * (1 - shows[i]), later_weight - weights[i]
        if (1 - nobody_came) * later_weight > gap_cost * (1 + 1e-15):
            return False
    return True


def first_guess(shows: Floats, weights: Floats, gap_cost: float) -> Floats:
    """Gaps to start a search from: short at both ends of the day, and level in the middle.

    The middle gaps follow the heavy-traffic optimum. When waiting is costly, they grow only as the
    logarithm of its cost.
    """
    gaps = np.empty(len(shows) - 1)
    for i in range(len(gaps)):
        show, ratio = shows[i], weights[i] / gap_cost
        slack = math.log1p(math.sqrt(show * (1 - show / 2) * ratio) + show * ratio / math.e)
        ends = 1 / (i + 1) ** 2 + 0.75 / (len(gaps) - i) ** 1.3
        gaps[i] = max(show + slack - ends / math.sqrt(1 + ratio), show / 4)
    return gaps


# Only the exponential search is so quick that compiling its first guess pays.
_quick_first_guess = kernel(first_guess)
