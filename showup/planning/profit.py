"""The result of `overbook`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, ClassVar

import numpy as np

from analytic import Optimum
from showup_model import Costs, Result, Scenario, Schedule
from showup_model.presentation.day import Wording
from showup_model.presentation.display import Block, Table, figure, with_margin
from showup_model.presentation.result import result
from validation.search.simulated_optimum import SimulatedOptimum


@dataclass(frozen=True)
class Option:
    """The best schedule found for one number of customers.

    `margin` is half the 95% interval of a simulated profit, and otherwise 0. Where no schedule
    was found within the limits, there is none, and the cost and the profit are NaN.
    """

    customers: int
    schedule: Schedule | None
    revenue: float
    cost: float
    profit: float
    margin: float
    mean_wait: float
    overtime: float
    proven: bool


@dataclass(frozen=True)
class BookedSlot:
    """A time at which somebody is booked, and how many are."""

    time: float
    clock: str | None
    booked: int


@result
class Overbooking(Result):
    """The number of bookings with the most profit, as `overbook` found it.

    Attributes
    ----------
    customers
        How many to book. It is 0 if no schedule was found that makes a profit.
    schedule
        Their appointments, or None if nobody is booked.
    profit
        The expected revenue less the expected cost, for one day. Booking nobody has a profit of 0.
    options
        A record for each number that was tried, in rising order. It has `customers`, `schedule`,
        `revenue`, `cost`, `profit`, `mean_wait`, `overtime`, and whether that schedule is `proven`.
        Its `margin` is half the width of a simulated profit's 95% interval, and otherwise 0.
        `to_frame` gives a row for each.
    proven
        Whether it is proven that no other number or schedule earns more, to within 0.1% of the
        cost that its schedule can change.
    first_not_ruled_out
        The smallest number that was not tried and might earn more. It is None if a bound rules out
        every number that was not tried.
    timed_out
        Whether the time limit cut the search short.
    scenario
        The day with the customers who are booked, or with one if nobody is.
    costs
        The cost rates for that day.
    revenue
        What an attended visit earns, as it was given.
    slot
        The slot length that was asked for, or None.

    Examples
    --------
    Four visits of 20 minutes would run 20 minutes over, which costs more than the fourth earns.

    >>> import showup as su
    >>> hour = su.Scenario(1, service=su.Constant(20), close=60)
    >>> best = su.overbook(hour, su.Costs(server=0, overtime=3), revenue=40)
    >>> best.customers, round(best.profit), best.proven
    (3, 120, True)
    >>> {option.customers: round(option.profit) for option in best.options}
    {0: 0, 1: 40, 2: 80, 3: 120, 4: 100, 5: 80, 6: 60}
    """

    scenario: Scenario
    costs: Costs
    revenue: float | tuple[float, ...]
    slot: float | None
    customers: int
    schedule: Schedule | None
    profit: float
    options: tuple[Option, ...]
    first_not_ruled_out: int | None
    proven: bool
    timed_out: bool
    _start: float | None
    _optimum: Optimum | SimulatedOptimum | None
    _exported: ClassVar[tuple[str, ...]] = ("slots", "double_booked")

    @property
    def optimum(self) -> Optimum | SimulatedOptimum | None:
        """What `optimize` gave for this number, with every measure; None if nobody is booked."""
        return self._optimum

    @property
    def slots(self) -> tuple[BookedSlot, ...]:
        """Each appointment time in use, with its `time`, its `clock` and how many are `booked`."""
        if self.schedule is None:
            return ()
        clock = self.schedule.clock
        times, firsts, counts = np.unique(
            self.schedule.times, return_index=True, return_counts=True
        )
        return tuple(
            BookedSlot(float(time), clock[first] if clock else None, int(count))
            for time, first, count in zip(times, firsts, counts, strict=True)
        )

    @property
    def double_booked(self) -> int:
        """How many appointment times have more customers than there are servers."""
        return sum(slot.booked > self.scenario.servers for slot in self.slots)

    def summary(self) -> dict[str, Any]:
        """A dict of `customers`, `profit`, `proven` and the measures of the day, by name."""
        answer = {"customers": self.customers, "profit": self.profit, "proven": self.proven}
        return answer | (self._optimum.summary() if self._optimum else {})

    def columns(self) -> Mapping[str, Any]:
        columns = Table.of_rows(map(vars, self.options)).columns
        return {name: column for name, column in columns.items() if name != "schedule"}

    def blocks(self) -> list[Block]:
        low, high = np.min(self.revenue), np.max(self.revenue)
        earns = f"An attended visit earns {low:g}" + (f" to {high:g}." if high > low else ".")
        heading = Wording(self.scenario, 0.0, self._start).heading(self.costs)
        return [
            f"{heading} {earns}",
            *self.notes,
            Table.of_rows(map(self._row, self.options)),
            *self._answer(),
            self.proof(),
        ]

    def _row(self, option: Option) -> dict[str, Any]:
        size = max(abs(each.profit) for each in self.options if not np.isnan(each.profit))
        status = "optimal" if option.proven else "best found"
        if option.schedule is None:
            status = "none within the limits" if option.customers else "nobody"
        return {
            "booked": option.customers,
            "revenue": option.revenue,
            "cost": option.cost,
            "profit": with_margin(option.profit, option.margin, size),
            "mean wait": option.mean_wait,
            **({} if self.scenario.close is None else {"overtime": option.overtime}),
            "schedule": status,
        }

    def _answer(self) -> list[Block]:
        if self.schedule is None:
            return ["Book nobody: no schedule was found that makes a profit."]
        slots, order = self.slots, self.schedule.order
        table: dict[str, list[Any]] = {
            "time": [slot.clock or slot.time for slot in slots],
            "booked": [slot.booked for slot in slots],
        }
        if order:
            groups = np.split(np.array(order), np.cumsum(table["booked"])[:-1])
            table["who"] = [", ".join(map(str, group)) for group in groups]
        kind = "Times" if self.slot is None else f"Slots of {self.slot:g}"
        return [
            f"Book {self.customers}, for an expected profit of {figure(self.profit)} a day. "
            f"{kind} in use: {len(slots)}. Double-booked: {self.double_booked}.",
            Table(table),
        ]

    def proof(self) -> str:
        """Say in words which numbers were tried, and whether another could earn more."""
        tried = _ranges(option.customers for option in self.options)
        if self.proven:
            return f"Optimal. The numbers tried were {tried}, and a bound rules out all others."
        chosen = next(option for option in self.options if option.customers == self.customers)
        others = "A bound rules out all others"
        if (first := self.first_not_ruled_out) is not None:
            fewer = f"{others} below {first}, but not beyond"
            skipped = first - sum(option.customers < first for option in self.options)
            others = fewer if skipped and first > self.customers else "Others are not ruled out"
        stopped = " within the time limit" if self.timed_out else ""
        said = [f"The best found{stopped}. The numbers tried were {tried}. {others}."]
        if doubted := [o.customers for o in self.options if not o.proven]:
            said.append(f"No proof comes with the search for {_ranges(doubted)}.")
        if close := [
            o.customers
            for o in self.options
            if o is not chosen and chosen.profit - o.profit < np.hypot(o.margin, chosen.margin)
        ]:
            said.append(f"The simulated days do not tell {self.customers} from {_ranges(close)}.")
        return " ".join(said)


def _ranges(numbers: Iterable[int]) -> str:
    """Rising numbers, such as "0, 4 to 7, 9"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )
