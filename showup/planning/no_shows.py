"""What no-shows cost, and what is lost by scheduling as if there were none."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytic import Optimum, why_unproven
from showup.planning.optimizing import optimize
from showup.planning.resizing import selected_costs
from showup.planning.scoring import Scorer
from showup_model import Costs, Result, Scenario, Schedule
from showup_model.booking import booking_notes, costs_for
from showup_model.notes import Code, Note
from showup_model.presentation.day import DayResult, Wording
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from sim.sampling.streams import RngLike, as_seed

_MEASURES = ("mean_wait", "end", "idle", "cost")
_PLANS = {
    "no_no_shows": "same attendance, no no-shows",
    "planned": "no-shows, planned for",
    "ignored": "no-shows, ignored",
}


@result
class NoShowCost(Result):
    """Three days with the same expected attendance, as `no_show_cost` compares them.

    Each day is a dict of the measures "mean_wait", "end", "idle" and "cost". `to_frame` gives a row
    for each day.

    Attributes
    ----------
    no_no_shows
        The best day on which only as many are booked as are expected, and all of them come.
    planned
        The day with no-shows, under the best schedule for it.
    ignored
        The day with no-shows, under the schedule that would be best if everyone came.
    cost_of_no_shows
        The cost of `planned` less that of `no_no_shows`: what the uncertainty costs in a day.
    cost_of_ignoring
        The cost of `ignored` less that of `planned`: what planning for no-shows saves in a day.
    schedule
        The schedule of `planned`.
    naive_schedule
        The schedule of `ignored`.
    proven
        Whether every schedule is proven optimal for the day that it was made for. If not, they are
        the best found, and a note says why.
    scenario
        The day with no-shows.
    costs
        The cost rates.

    Examples
    --------
    >>> import showup as su
    >>> found = su.no_show_cost(su.Scenario(2, show=0.5, service=su.Constant(10)))
    >>> found.to_frame().round(1)
                                day  mean_wait   end  idle  cost
    0  same attendance, no no-shows        0.0  10.0   0.0  10.0
    1         no-shows, planned for        2.5  10.0   0.0  12.5
    2             no-shows, ignored        0.0  15.0   5.0  15.0
    """

    scenario: Scenario
    costs: Costs
    schedule: Schedule
    naive_schedule: Schedule
    no_no_shows: Mapping[str, float]
    planned: Mapping[str, float]
    ignored: Mapping[str, float]
    cost_of_no_shows: float
    cost_of_ignoring: float
    proven: bool

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(
            {"day": label, **getattr(self, plan)} for plan, label in _PLANS.items()
        ).columns

    def blocks(self) -> list[Block]:
        def extra(cost: float, base: Mapping[str, float]) -> str:
            return wording.cost_change(cost, base["cost"], self.costs)

        wording, columns = Wording(self.scenario, 0.0, None), self.columns()
        return [
            wording.heading(self.costs),
            *self.notes,
            Table({"day": columns["day"]} | {wording.label(m): columns[m] for m in _MEASURES}),
            f"When planned for, no-shows add {extra(self.cost_of_no_shows, self.no_no_shows)} a "
            f"day. Ignoring them adds {extra(self.cost_of_ignoring, self.planned)} more.",
        ]


def no_show_cost(
    scenario: Scenario, costs: Costs | None = None, *, rng: RngLike = None
) -> NoShowCost:
    """Find what no-shows cost, and how much more they cost if the schedule ignores them.

    It compares three days with the same expected attendance: one without no-shows, one whose
    schedule allows for them, and one whose schedule assumes that everyone comes. Each schedule
    comes from `optimize`, under the scenario's noise, breaks and last booking time.

    Parameters
    ----------
    scenario
        The day with no-shows.
    costs
        The cost rates. None means `Costs()`, which counts waiting and the server's time alike.
    rng
        The seed of any days that have to be simulated: an integer or a NumPy generator. None draws
        a new one.

    Returns
    -------
    NoShowCost
        The measures of the three days, and the two differences in cost.

    Notes
    -----
    If the expected attendance is not a whole number, the day without no-shows is a mixture. An
    attendance of 4.8 means booking 5 on 80% of days and 4 on the others.

    Examples
    --------
    Two customers each come half of the time, for ten minutes. It is best to book both at once. On a
    quarter of days one of them then waits ten minutes, which costs 2.5 on average.

    >>> import showup as su
    >>> found = su.no_show_cost(su.Scenario(2, show=0.5, service=su.Constant(10)))
    >>> found.schedule.times.round(3).tolist(), round(found.cost_of_no_shows, 3)
    ([0.0, 0.0], 2.5)
    >>> found.naive_schedule.times.round(3).tolist(), round(found.cost_of_ignoring, 3)
    ([0.0, 10.0], 2.5)
    """
    costs, seed = costs_for(scenario, costs), as_seed(rng)
    scorer, doubts = Scorer(seed), []

    def best(day: Scenario, costs: Costs) -> DayResult:
        found = optimize(day, costs, rng=seed)
        if not (isinstance(found, Optimum) and found.proven):
            doubts.append(why_unproven(day) or "a search ended short of its proof")
        return scorer.score(day, found.schedule, costs)

    planned = best(scenario, costs)
    naive = best(dataclasses.replace(scenario, show=1.0), costs).schedule
    ignored = scorer.score(scenario, naive, costs)

    attendance = round(scenario.attendance, 9)
    fewer = math.floor(attendance)
    shares = {fewer: 1 - attendance % 1, fewer + 1: attendance % 1}
    days = {
        n: best(*_without_no_shows(scenario, costs, n))
        for n, share in shares.items()
        if n and share
    }
    notes = [*booking_notes(scenario, planned.schedule), *scorer.notes()]
    if doubts:
        notes.append(
            Note(
                Code.UNPROVEN,
                f"The schedules are the best found, and not proven optimal: {doubts[0]}.",
            )
        )
    if attendance != fewer:
        notes.append(
            Note(
                Code.ASSUMED,
                f"An attendance of {attendance:g} without no-shows means booking {fewer} on some "
                f"days and {fewer + 1} on the others.",
            )
        )
    mixed = {m: sum(shares[n] * getattr(day, m) for n, day in days.items()) for m in _MEASURES}
    mixed["mean_wait"] = (
        sum(shares[n] * n * day.mean_wait for n, day in days.items()) / scenario.attendance
    )
    return NoShowCost(
        scenario=scenario,
        costs=costs,
        schedule=planned.schedule,
        naive_schedule=naive,
        no_no_shows=mixed,
        planned=_measures(planned),
        ignored=_measures(ignored),
        cost_of_no_shows=planned.cost - mixed["cost"],
        cost_of_ignoring=ignored.cost - planned.cost,
        proven=not doubts,
        notes=tuple(notes),
    )


def _without_no_shows(scenario: Scenario, costs: Costs, customers: int) -> tuple[Scenario, Costs]:
    """A day with this many customers who all come, and its costs.

    They are picked at even steps through the expected attendance, so that the mix of customers
    stays much the same. Their service times are then scaled to keep the day's mean.
    """
    attended = scenario.show_rates.cumsum() / scenario.attendance
    positions = np.searchsorted(attended, (np.arange(customers) + 0.5) / customers).tolist()
    day = dataclasses.replace(scenario.select(positions), show=1.0)
    day = day.with_service_scaled(scenario.mean_service / day.mean_service)
    return day, selected_costs(costs, scenario, positions)


def _measures(day: DayResult) -> dict[str, float]:
    return {name: getattr(day, name) for name in _MEASURES}
