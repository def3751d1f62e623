"""The result of `reschedule`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from analytic.optimization.result import Searched
from showup_model import Costs, Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.clock import time_text
from showup_model.estimate import Estimate
from showup_model.presentation.day import OF_AVOIDABLE, Wording
from showup_model.presentation.display import (
    Block,
    Table,
    percent,
    with_margin,
    with_margins,
)
from showup_model.presentation.result import result


@dataclass(frozen=True)
class Move:
    """One appointment that `reschedule` moves.

    Attributes
    ----------
    position
        Its place in the booking order, counted from 0.
    who
        Which of the scenario's customers has it, counted from 0. This equals `position` unless the
        schedule has an `order`.
    old
        Its time before the move, counted from the opening.
    new
        Its time after the move.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(2, service=su.Constant(20))
    >>> su.reschedule(day, [0, 10], now=5, in_service_for=5).moves
    (Move(position=1, who=1, old=10.0, new=20.0),)
    """

    position: int
    who: int
    old: float
    new: float


@result
class Replan(Searched):
    """The best times for the rest of a day, beside what would follow if nothing moved.

    `reschedule` returns it. A cost here covers only what is still to come: the waiting, the
    server's time, the overtime and the delays to breaks from `now` on. Times count from the
    opening.

    Attributes
    ----------
    schedule
        All the day's appointments after the `moves`.
    previous
        All the day's appointments before them.
    cost
        The expected cost of the rest of the day.
    cost_before
        The same if nobody moves.
    waits
        An array with each customer's mean wait from now on, given that they show. It has NaN for
        those who are gone.
    waits_before
        The same if nobody moves.
    end
        The mean time at which the server may leave.
    end_before
        The same if nobody moves.
    overtime
        The mean overtime that is still to come.
    overtime_before
        The same if nobody moves.
    optimality_gap
        No re-plan within the same rules is cheaper by more than this. It is None if no bound is
        known, as on simulated days or where the cost is not known to be convex.
    numerical_error
        An estimate of the error in either cost, if they are exact. Otherwise it is 0.
    estimates
        Empty if the figures are exact. If they are simulated, an `Estimate` with a 95% interval
        for `saving`, and for `cost`, `end` and `overtime` with and without "_before", by name.
    waits_margin, waits_before_margin
        The half-widths of the waits' 95% intervals, or None if the waits are exact.
    replications, seed
        How many fresh days gave simulated figures, and the `rng` that replays them. Both are None
        if the figures are exact.
    timed_out
        Whether the time limit cut the search short.
    now
        The time at which the day was re-planned.
    present
        The booking positions of those who are here, counted from 0, with anyone in service first.
        Walk-ins have positions after the last booking.
    in_service_for
        How long the current visit had run, or None if nobody was in service. With several visits
        under way it is a tuple, in the order of `present`.
    overdue
        The booking positions of those who were due and had not come, or None if not given.
    opened
        Whether the server had come.
    notice
        Appointments due within this time of `now` were not moved.
    slot
        Appointments were moved only to multiples of this, unless it is None.
    earlier
        Whether appointments were allowed to move earlier.
    scenario
        The day, with the customers in booking order.
    costs
        The cost rates.

    Examples
    --------
    The first visit will last until 20, so moving the second customer there saves their ten minutes
    of waiting.

    >>> import showup as su
    >>> day = su.Scenario(2, service=su.Constant(20))
    >>> plan = su.reschedule(day, [0, 10], now=5, in_service_for=5)
    >>> plan.cost_before, plan.cost, plan.saving, plan.proven
    (45.0, 35.0, 10.0, True)
    """

    scenario: Scenario
    costs: Costs
    schedule: Schedule
    previous: Schedule
    now: float
    present: tuple[int, ...]
    in_service_for: float | tuple[float, ...] | None
    overdue: tuple[int, ...] | None
    opened: bool
    notice: float
    slot: float | None
    earlier: bool
    cost: float
    cost_before: float
    waits: Floats
    waits_before: Floats
    end: float
    end_before: float
    overtime: float
    overtime_before: float
    numerical_error: float
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    waits_margin: Floats | None = None
    waits_before_margin: Floats | None = None
    replications: int | None = None
    seed: int | None = None
    _movable: int
    _service_cost: float
    _exported: ClassVar[tuple[str, ...]] = ("moves", "saving", "proven")

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        """A `Move` for each appointment whose time changes, in booking order."""
        old, new, order = self.previous.times, self.schedule.times, self.schedule.order
        return tuple(
            Move(i, order[i] if order else i, float(old[i]), float(new[i]))
            for i in np.flatnonzero(old != new).tolist()
        )

    @property
    def saving(self) -> float:
        """What the moves are expected to save: `cost_before` less `cost`."""
        return self.cost_before - self.cost

    @property
    def _avoidable_cost(self) -> float:
        """The cost less the pay for the serving that is still to be done."""
        return max(self.cost - self._service_cost, 0.0)

    def columns(self) -> Mapping[str, Any]:
        schedule, previous = self.schedule, self.previous
        margins = {"wait_before_margin": self.waits_before_margin, "wait_margin": self.waits_margin}
        return {
            "customer": np.arange(1, len(schedule) + 1),
            **({"who": np.array(schedule.order)} if schedule.order else {}),
            "time_before": previous.times,
            "time": schedule.times,
            **({"clock_before": previous.clock, "clock": schedule.clock} if schedule.clock else {}),
            "wait_before": self.waits_before,
            "wait": self.waits,
            **(margins if self.estimates else {}),
        }

    def blocks(self) -> list[Block]:
        wording = Wording(self.scenario, 0.0, self.schedule.start)
        blocks: list[Block] = [wording.heading(self.costs), *self.notes, self._state()]
        if not self.moves:
            rest = f"The rest of the day is expected to cost {self._text('cost')}."
            if not self._movable:
                return [*blocks, f"No appointment is left that may move. {rest}"]
            found = "Nobody needs to move." if self.proven else "No better times were found."
            return [*blocks, f"{found} {rest}", self.proof()]
        return [
            *blocks,
            self._moves_table(),
            self._measures_table(wording),
            f"Moving {len(self.moves)} saves {self._text('saving')} "
            f"({percent(self.saving / (self.cost_before - self._service_cost))}{OF_AVOIDABLE}). "
            "The cost covers all waiting and the server's time from now on.",
            self.proof(),
        ]

    def proof(self) -> str:
        """Say in words how much cheaper another re-plan could be."""
        if self.estimates and self._movable:
            return (
                f"{self._status}, by a search on other simulated days. No proof comes with it. "
                "People move only if the saving is more than its margin."
            )
        kind = "re-plan" if self.slot is None else f"re-plan on slots of {self.slot:g}"
        return self._proof(f"{kind} within these rules")

    def _margin(self, name: str) -> float | None:
        return self.estimates[name].margin if self.estimates else None

    def _text(self, name: str) -> str:
        return with_margin(getattr(self, name), self._margin(name))

    def _state(self) -> str:
        start, age, booked = self.schedule.start, self.in_service_for, len(self.schedule)
        names = [f"customer {i + 1}" if i < booked else "a walk-in" for i in self.present]
        service = "nobody is in service" if self.opened else "the server has not come"
        if age is not None:
            first, *others = np.atleast_1d(age)
            service = f"{names.pop(0)} has been in service for {first:g}"
            service += "".join(f" and {names.pop(0)} for {each:g}" for each in others)
        queue = f"{len(names)} waiting ({', '.join(names)})" if names else "nobody waiting"
        due = time_text(self.now + self.notice, start)
        return (
            f"At {time_text(self.now, start)}, {service}, with {queue}. Appointments up to {due} "
            f"stay, and none moves {'to before that' if self.earlier else 'earlier'}."
        )

    def _moves_table(self) -> Table:
        old, new = (each.clock or each.times for each in (self.previous, self.schedule))
        moved = [move.position for move in self.moves]
        before, after = (
            waits[moved] if margins is None else with_margins(waits[moved], margins[moved])
            for waits, margins in (
                (self.waits_before, self.waits_before_margin),
                (self.waits, self.waits_margin),
            )
        )
        return Table.of_rows(
            {
                "customer": move.position + 1,
                **({"who": move.who} if self.schedule.order else {}),
                "from": old[move.position],
                "to": new[move.position],
                "moves by": f"{move.new - move.old:+.3g}",
                "wait before": before[row],
                "wait after": after[row],
            }
            for row, move in enumerate(self.moves)
        )

    def _measures_table(self, wording: Wording) -> Table:
        names = ["end", *(["overtime"] if self.scenario.close is not None else []), "cost"]

        def text(measure: str, name: str) -> str:
            return wording.text(measure, getattr(self, name), self._margin(name))

        return Table.of_rows(
            {
                "rest of the day": wording.label(name),
                "if nobody moves": text(name, f"{name}_before"),
                "after the moves": text(name, name),
            }
            for name in names
        )
