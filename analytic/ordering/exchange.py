"""A local search over orders, by swaps and moves, on the stand-in for their costs."""

from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from analytic.ordering.orders import Orders, Pattern, neighbours
from analytic.ordering.proxy import Proxy, Trial
from analytic.request import Request
from analytic.solvability import why_unproven
from showup_model.deadline import Deadline

# Of the neighbours that look no better at a glance, so many still get their own times.
_SECOND_LOOKS = 40
_MOST_NEIGHBOURS = 3_000
_LEAST_GAIN = 2e-5  # of the cost
# A day this short is searched from every start, and a longer one from the best alone.
_SHORT_DAY = 12
_LONGEST_DAY = 1_000


class Searched(NamedTuple):
    """`trials` come cheapest first. A day with no quick stand-in has no `proxy`."""

    proxy: Proxy | None
    trials: list[Trial]
    timed_out: bool


def first_search(request: Request, orders: Orders, share: float = 0.5) -> Searched:
    """Search from the usual orders, in at most this share of the time."""
    if len(orders.given) > _LONGEST_DAY or why_unproven(request.scenario):
        return Searched(None, [], False)
    proxy, trials, timed_out = Proxy(request, orders), dict[Pattern, Trial](), True
    proxy.deadline = Deadline.after(share * request.deadline.seconds_left)
    with suppress(TimeoutError):
        for pattern in orders.starts():
            trials[pattern] = proxy.nearby(pattern)
        starts, left = _ranked(trials), set[Pattern]()
        for start in starts if len(orders.given) <= _SHORT_DAY else starts[:1]:
            at: Trial | None = start
            while at and at.pattern not in left:
                left.add(at.pattern)
                at = _better(proxy, at, trials)
        timed_out = False
    proxy.deadline = request.deadline
    return Searched(proxy, _ranked(trials), timed_out)


def _ranked(trials: dict[Pattern, Trial]) -> list[Trial]:
    return sorted(trials.values(), key=lambda trial: trial.cost)


def _better(proxy: Proxy, at: Trial, trials: dict[Pattern, Trial]) -> Trial | None:
    """The first neighbour found that costs less."""
    target, glances = at.cost - _LEAST_GAIN * abs(at.cost), {}

    def tried(pattern: Pattern) -> Trial:
        known = trials.get(pattern)
        if known is None or known.floor < target <= known.cost:
            known = trials[pattern] = proxy.nearby(pattern, at, at.cost)
        return known

    for pattern in islice(neighbours(at.pattern), _MOST_NEIGHBOURS):
        glances[pattern] = proxy.glance(pattern, at)
        if glances[pattern] < target and tried(pattern).cost < target:
            return trials[pattern]
    hopeful = sorted(glances, key=glances.__getitem__)[:_SECOND_LOOKS]
    return next((trial for trial in map(tried, hopeful) if trial.cost < target), None)
