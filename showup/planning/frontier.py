"""The trade-off between waiting and idle time, for those who cannot yet name a cost ratio."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytic.optimization.problem import Spacing
from showup.planning.frontier_points import Frontier, Point
from showup.planning.scoring import Scorer
from showup_model import Result, Scenario, checks
from showup_model.notes import Code, Note
from showup_model.presentation import progress
from showup_model.presentation.display import Block, Table, figure, percent
from showup_model.presentation.result import result
from sim.sampling.streams import RngLike, as_seed
from validation.lineup import Schedules, line_up
from validation.methods import Budget
from validation.search.best_found import caveats

# What a unit of the server's time is worth, in units of one customer's wait.
_RATIOS = 2.0 ** np.arange(-6, 7.5, 0.5)
# A schedule that is beaten by a smaller share than this is on the curve, as near as it is solved.
_ON_THE_CURVE = 1e-3
_BREAKS = Note(
    Code.BREAKS,
    "Delaying a break costs only the server's time here. The curve jumps where a customer moves "
    "across a break, so no schedule need lie on the line between two of its points. Any gain over "
    "your schedules is the best found.",
)
_ONE_ORDER = Note(
    Code.ORDER,
    "The curve has the customers in the scenario's order, so a schedule with another may beat it.",
)


@result
class Tradeoff(Result):
    """The least mean wait for each amount of idle time, as `tradeoff` found it.

    `plot` draws the curve with your schedules marked, and `to_frame` gives a row for each point.

    Attributes
    ----------
    curve
        A point for each ratio of costs, from the least waiting to the least idle time. A point has
        its `schedule`, the server's share `gamma` of the two cost rates, and the measures
        `mean_wait`, `idle`, `end` and `break_delay`.
    marked
        A point for each of your own schedules, by name. Its `gamma` is None.
    less_waiting, less_idle
        For each of your schedules, by name, the point that waits least with no more idle time, and
        the one that idles least with no more waiting. Each is None if none was found.
    proven
        Whether every schedule on the curve is proven optimal for its costs. If not, they are the
        best found, and the notes say why.
    scenario
        The day, with the customers in the order that the curve books them.

    Examples
    --------
    With no idle time to spare, all three come at once. Each then waits 10 minutes for each earlier
    customer who shows: (0 + 8 + 16) / 3 on average.

    >>> import showup as su
    >>> day = su.Scenario(3, show=0.8, service=su.Exponential(10))
    >>> found = su.tradeoff(day)
    >>> last = found.curve[-1]
    >>> last.schedule.times.tolist(), round(last.mean_wait, 6), found.proven
    ([0.0, 0.0, 0.0], 8.0, True)
    >>> round(found.wait_at(idle=10), 1)
    2.4
    """

    scenario: Scenario
    curve: tuple[Point, ...]
    marked: Mapping[str, Point]
    less_waiting: Mapping[str, Point | None]
    less_idle: Mapping[str, Point | None]
    proven: bool
    _frontier: Frontier

    def wait_at(self, idle: float) -> float:
        """Search for the least mean wait that is possible with this much idle time.

        Parameters
        ----------
        idle
            The most idle time in a day that you accept.

        Returns
        -------
        float
            The mean wait of the best schedule found, or NaN if none idles so little.
        """
        best = self._frontier.best_within(self.curve, "idle", checks.non_negative("idle", idle))
        return best.mean_wait if best else math.nan

    def idle_at(self, mean_wait: float) -> float:
        """Search for the least idle time that is possible with this mean wait.

        Parameters
        ----------
        mean_wait
            The longest mean wait that you accept.

        Returns
        -------
        float
            The idle time of the best schedule found, or NaN if none waits so little.
        """
        bound = checks.non_negative("mean_wait", mean_wait)
        best = self._frontier.best_within(self.curve, "mean_wait", bound)
        return best.idle if best else math.nan

    def columns(self) -> Mapping[str, Any]:
        label = "optimal" if self.proven else "best found"
        named = [*((label, point) for point in self.curve), *self.marked.items()]
        rows = Table.of_rows({**vars(point), "schedule": name} for name, point in named)
        return {k: v for k, v in rows.columns.items() if self.scenario.breaks or k != "break_delay"}

    def blocks(self) -> list[Block]:
        curve = (
            {
                "gamma": p.gamma,
                "mean wait": p.mean_wait,
                "idle time": p.idle,
                "length of day": p.end,
                **({"break delayed by": p.break_delay} if self.scenario.breaks else {}),
            }
            for p in self.curve[::2]
        )
        remarks = (self._remark(name, point) for name, point in self.marked.items())
        return [
            self.scenario.describe(self.curve[0].schedule.start),
            *self.notes,
            Table.of_rows(curve),
            *remarks,
        ]

    def _remark(self, name: str, point: Point) -> str:
        def gain(before: float, after: float) -> str:
            return f"{figure(after)}, which is {percent(1 - after / before)} less."

        remarks = [
            f"{name!r} has a mean wait of {figure(point.mean_wait)} and {figure(point.idle)} "
            "of idle time."
        ]
        most = 1 - _ON_THE_CURVE
        if (best := self.less_waiting[name]) and best.mean_wait < most * point.mean_wait:
            wait = gain(point.mean_wait, best.mean_wait)
            remarks.append(f"With no more idle time, the mean wait can be {wait}")
        if (best := self.less_idle[name]) and best.idle < most * point.idle:
            idle = gain(point.idle, best.idle)
            remarks.append(f"With no more waiting, the idle time can be {idle}")
        if len(remarks) == 1:
            remarks.append("Nothing better on both counts was found.")
        return " ".join(remarks)


def tradeoff(
    scenario: Scenario,
    schedules: Schedules = None,
    *,
    spacing: Spacing = "free",
    rng: RngLike = None,
) -> Tradeoff:
    """Trace how waiting trades against idle time, and mark your own schedules.

    Use this before you can say what waiting costs. Each point of the curve is the best schedule for
    one ratio of the server's cost to the waiting cost, for 27 ratios from 1/64 to 128. A schedule's
    distance from the curve is what better times can gain, and is found by searching at its own idle
    time and at its own wait. Its place along the curve is a matter of policy.

    Parameters
    ----------
    scenario
        The day. Its noise, breaks and last booking time apply to the whole curve.
    schedules
        One schedule to mark, or several in a list or in a dict by name. Each may be a `Schedule`, a
        list of times, a rule's name (see `rule`) or a result such as an optimum. None marks none.
    spacing
        "free" lets the curve's gaps differ. "equal" gives each of its schedules one gap.
    rng
        The seed of any days that have to be simulated: an integer or a NumPy generator. None draws
        a new one.

    Returns
    -------
    Tradeoff
        The `curve`, and your schedules under `marked`.

    See Also
    --------
    optimize : The best schedule for one set of costs.

    Examples
    --------
    Booking two at the opening and one after half an hour is wasteful. Other times would halve the
    wait with no more idle time.

    >>> import showup as su
    >>> day = su.Scenario(3, show=0.8, service=su.Exponential(10))
    >>> found = su.tradeoff(day, {"today": [0, 0, 30]})
    >>> today = found.marked["today"]
    >>> round(today.mean_wait, 1), round(found.wait_at(today.idle), 1)
    (3.3, 1.6)
    """
    lineup, seed = line_up(scenario, schedules, None, beside_rules=False), as_seed(rng)
    own, listed = lineup.schedules, lineup.scenario
    # The curve shows what better times can gain, so it keeps an order that all the schedules share.
    orders = {schedule.order for schedule in own.values()}
    scenario = listed.in_order(next(iter(orders)) if len(orders) == 1 else scenario.origins)
    notes = [_ONE_ORDER] if len(orders) > 1 else []
    notes += [_BREAKS] if scenario.breaks else []
    start = next((schedule.start for schedule in own.values()), None)

    scorer = Scorer(seed, Budget.ONE_OF_MANY)
    frontier = Frontier(scenario, spacing, start, scorer)
    marked = {str(name): Point.of(scorer.score(listed, s)) for name, s in own.items()}
    curve, less_waiting, less_idle = [], {}, {}
    with progress.task("Tracing the trade-off", len(_RATIOS) + len(marked)) as advance:
        for ratio in _RATIOS:
            curve.append(frontier.at_ratio(ratio))
            advance(1)
        searches = list(frontier.standings)
        for name, point in marked.items():
            less_waiting[name] = frontier.best_within(curve, "idle", point.idle)
            less_idle[name] = frontier.best_within(curve, "mean_wait", point.mean_wait)
            advance(1)
    doubts = caveats("the curve", searches) or caveats("the gains", frontier.standings)
    return Tradeoff(
        scenario=scenario,
        curve=tuple(curve),
        marked=marked,
        less_waiting=less_waiting,
        less_idle=less_idle,
        proven=all(search.proven for search in searches),
        notes=(*notes, *scorer.notes(), *doubts, *lineup.notes),
        _frontier=frontier,
    )
