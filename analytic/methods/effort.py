"""Estimates how long an exact answer would take, from the size of the day alone.

The figures are rough seconds on an ordinary machine. They come from counting operations and never
from a clock, so a day that is refused or skipped as too slow is treated the same on every machine.
"""

import math
from functools import partial

from analytic.day import Day, most_walk_ins
from analytic.methods.choice import fixed_opening, stepping_plan
from analytic.methods.late_start import opened_at
from analytic.methods.lattice.solution import plan_for
from analytic.methods.lattice.window import full_width
from analytic.methods.mixing.sources import mixed_source
from analytic.methods.single_server import SingleServer

# Seconds for a lattice cell, a customer, one update of a chain's state, and any day at all.
_PER_CELL, _PER_ROW, _PER_STATE, _PER_DAY = 4e-8, 6e-5, 4e-9, 2e-4
# An average over a continuous pace stores dozens of chains with long queues. For 10,000 customers
# they take over 10 GB.
_MOST_IN_PACED_CHAINS = 4_000


def seconds_for(day: Day, *, thrifty: bool = False, averaged: bool = False) -> float:
    """The time to compute a day's means at the default tolerance. It mirrors `choice.solve`.

    With `averaged`, the day represents all the nodes of a quadrature rule. Their loads differ so
    much that its own waits are no guide to theirs, which are taken to span the whole day.
    """
    scenario, customers = day.scenario, len(day.times)
    pace = scenario.noise.pace
    if pace and pace.atoms is None and customers > _MOST_IN_PACED_CHAINS:
        return math.inf
    if source := mixed_source(day):
        each = partial(seconds_for, thrifty=thrifty or source.has_many_kinks, averaged=True)
        # A fast pace shortens the services but not the day, so it needs the most cells.
        extreme = each(day.on(source.extreme)) if source.extreme else 0.0
        return source.nodes * each(day.on(source.typical)) + extreme
    if (opening := fixed_opening(scenario)) is not None:
        return seconds_for(opened_at(day, opening), thrifty=thrifty, averaged=averaged)
    if plan := stepping_plan(day):
        return _PER_CELL * plan.cells(plan.usual_step / (1 if plan.smooth else 4))
    if scenario.servers > 1 or scenario.noise.walk_ins:
        queued = most_walk_ins(scenario.noise.walk_ins)
        servers = min(scenario.servers, customers + queued)
        departures = servers * day.marks[-1] / scenario.mean_service
        ticks = 20 * customers + 2 * (min(departures, 1e3 * (customers + queued)) + queued)
        states = (min(customers, 50 + customers / 10) + servers) * (queued + 1)
        # The last term stands for memory. Every customer's law is stored, and 10,000 customers
        # would need 10⁸ probabilities.
        return _PER_DAY + _PER_STATE * ticks * states + 2e-6 * customers * max(customers - 1e3, 0)
    system = SingleServer.of(scenario)
    if scenario.has_exponential_service and not system.delays:
        return _PER_DAY + 1e-6 * customers
    gaps, unit = system.gaps(day), scenario.mean_service
    plan = plan_for(system, gaps, unit, thrifty=thrifty)
    cells = full_width(gaps, unit) / plan.usual_step if averaged else plan.cells(plan.usual_step)
    return _PER_DAY + _PER_ROW * customers + _PER_CELL * cells * (1 if plan.smooth else 3)
