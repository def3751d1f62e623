"""The entry point for `order="best"`.

A convex cost with no limits goes to the `BranchAndBound`. Any other problem has no quick bounds,
and gets the local search in this module.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from analytic.capabilities import why_unproven
from analytic.optimization.sequencing.branch_and_bound import BranchAndBound
from analytic.optimization.sequencing.exchange import first_search
from analytic.optimization.sequencing.orders import Pattern, moves
from analytic.optimization.sequencing.solved_orders import Answer, SolvedOrders
from analytic.simplification import calmed
from showup_model.presentation import progress

# The local search ends after this many orders in a row that are no better.
_PATIENCE = 30
_MOST_MOVES = 1_000


def best_order(solved: SolvedOrders[Answer], why_searched: str | None = None) -> Answer:
    """The best order found, with its times.

    A caller whose aim is not just the exact cost passes `why_searched`, which is then the reason
    given for having no proof.
    """
    orders = solved.orders
    if orders.count == 1:
        solved.solve(orders.given)
        return solved.best([], None)
    reason = why_searched or why_unproven(solved.problem.scenario)
    if solved.problem.limits and not reason:
        reason = "under limits the times of every order would have to be proven"
    with progress.task("Trying orders") as advance, progress.watched_by(None):
        if reason:
            return _search(solved, reason, advance, may_prove=not why_searched)
        return BranchAndBound(solved).best(advance)


def _search(
    solved: SolvedOrders[Answer], reason: str, advance: progress.Advance, *, may_prove: bool
) -> Answer:
    """Solve the neighbours of the best order so far, until none of them is better.

    The neighbours are tried in order of their approximate cost, on a simpler day if need be.
    """
    problem, orders = solved.problem, solved.orders
    if why_unproven(problem.scenario):
        model = calmed(problem.scenario, problem.costs)
        problem = replace(problem, scenario=model.scenario, costs=model.costs)
    screen, trials, _ = first_search(problem, orders, share=0.1)
    entries = list(dict.fromkeys([*orders.baselines(), *(each.pattern for each in trials[:1])]))
    for place, pattern in enumerate(entries):
        solved.solve(pattern, 1 / (len(entries) - place))
        advance(1)

    def promise(pattern: Pattern) -> float:
        return screen.glance(pattern, trials[0]) if screen and trials else 0.0

    timed_out = True
    with suppress(TimeoutError):
        centre = None
        while centre != (centre := solved.best_pattern or entries[-1]):
            around = (move.of(centre) for move in islice(moves(len(centre)), _MOST_MOVES))
            candidates = dict.fromkeys(orders if orders.count <= _PATIENCE else around)
            fresh = [each for each in candidates if each not in solved]
            for pattern in sorted(fresh, key=promise)[:_PATIENCE]:
                problem.deadline.shifted(-solved.slowest).check()
                solved.solve(pattern)
                advance(1)
                if solved.best_pattern == pattern:
                    break
        timed_out = any(answer.timed_out for answer in solved.answers.values())
    gaps = [answer.optimality_gap for answer in solved.answers.values()]
    if may_prove and len(gaps) == orders.count and None not in gaps:
        bound = min(each.minimised - (each.optimality_gap or 0) for each in solved.answers.values())
        return solved.best([], None, optimality_gap=solved.least - bound, timed_out=timed_out)
    return solved.best([], reason, optimality_gap=None, timed_out=timed_out)
