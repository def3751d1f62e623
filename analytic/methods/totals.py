"""Solves a day together with its breaks, and adds up the totals that make its cost."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from analytic.capabilities import why_no_waits
from analytic.day import Day
from analytic.methods.breaks import BreakDelay, break_delays
from analytic.methods.choice import solve
from analytic.methods.solution import Solution
from showup_model import Costs
from showup_model.deadline import NEVER, Deadline


class Answer(NamedTuple):
    """The solution of a whole day, and the delay of each of its breaks."""

    solution: Solution
    breaks: Sequence[BreakDelay]

    @property
    def error(self) -> float:
        """An estimate of the largest numerical error in a mean time, breaks included."""
        return self.solution.error + sum(delay.error for delay in self.breaks)


def solved(day: Day, tolerance: float, deadline: Deadline = NEVER) -> Answer:
    """Solve a day and its breaks. The tolerance is shared among all the solutions needed."""
    if not day.scenario.breaks:
        return Answer(solve(day, tolerance, deadline), ())
    share = tolerance / (1 + 2 * len(day.scenario.breaks))
    solve_one = partial(solve, tolerance=share, deadline=deadline)
    return Answer(solve_one(day), break_delays(day, solve_one))


def day_totals(day: Day, costs: Costs, answer: Answer) -> dict[str, float]:
    """The mean of each total that a cost can be paid on, and "cost" itself."""
    scenario, (solution, breaks), earliest = day.scenario, answer, day.earliest_end
    shows, waits = scenario.show_rates, solution.means[: len(day.times)]
    if why_no_waits(scenario, day):
        waits = waits * math.nan
    end = earliest + float(solution.means[len(waits)])
    totals = {"total_wait": float(shows @ waits), "end": end, "overtime": 0.0}
    if scenario.close is not None:
        totals["overtime"] = float(solution.means[-1]) + max(earliest - scenario.close, 0.0)
    if isinstance(costs.waiting, tuple):
        totals["priced_wait"] = float(costs.waiting_rates(scenario) * shows @ waits)
    if costs.squared_wait:
        totals["squared_wait"] = float(shows @ (solution.variances[: len(waits)] + waits**2))
    totals["break_delay"] = math.fsum(delay.mean for delay in breaks)
    totals["paid"] = end - sum(delay.unpaid for delay in breaks)
    totals["cost"] = sum(rate * totals[name] for name, rate in costs.terms_for(scenario).items())
    return totals
