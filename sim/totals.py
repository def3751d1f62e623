"""Each measure of a day, as a formula in the means of a few daily totals.

To simulate a new measure, give it an entry in `FORMULAS`, and any new total a property below.
"""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from showup_model import Costs
from showup_model.arrays import Floats
from showup_model.jit import kernel
from sim.outcomes import ROUNDING
from sim.visits import Visits

_TOGETHER = 4


class Formula(NamedTuple):
    """The mean of a sum of totals, perhaps over the mean of another total."""

    added: tuple[str, ...]
    over: str | None = None

    @property
    def totals(self) -> tuple[str, ...]:
        return self.added if self.over is None else (*self.added, self.over)


FORMULAS = {
    "cost": Formula(("cost",)),
    "mean_wait": Formula(("total_wait",), over="attendees"),
    "long_wait_share": Formula(("long_waits",), over="attendees"),
    "end": Formula(("end",)),
    "idle": Formula(("idle",)),
    "break_delay": Formula(("break_delay",)),
    "overtime": Formula(("overtime",)),
    "overtime_probability": Formula(("ran_over",)),
    "mean_from_arrival": Formula(("total_wait", "total_earliness"), over="attendees"),
    "walk_in_wait": Formula(("total_walk_in_wait",), over="walk_ins"),
    "gave_up_share": Formula(("gave_up",), over="attendees"),
    "moved_share": Formula(("moved",), over="bookings"),
    "moves": Formula(("total_moves",), over="bookings"),
    "move_distance": Formula(("total_moved_by",), over="total_moves"),
}


class DayTotals:
    """The totals of some days. Each has a value a day, or is one number for them all."""

    def __init__(self, visits: Visits, costs: Costs, threshold: float) -> None:
        self._visits, self._costs, self._scenario = visits, costs, visits.scenario
        self._rounding = ROUNDING * self._scenario.mean_service
        self.end = visits.end
        sums = _sums(*visits.waits_and_services(), threshold + self._rounding)
        self.total_wait, self.attendees, self.long_waits = sums[0], sums[1], sums[2]
        self._work = sums[3]

    @property
    def cost(self) -> Floats:
        terms = self._costs.terms_for(self._scenario).items()
        cost = reduce(add, [rate * getattr(self, total) for total, rate in terms])
        if self._costs.lost:
            cost = cost + self._costs.lost * (self.gave_up + self._visits.walk_ins.gave_up.sum(1))
        return cost

    @property
    def priced_wait(self) -> Floats:
        return (self._costs.waiting_rates(self._scenario)[:, None] * self._waits).sum(axis=0)

    @property
    def squared_wait(self) -> Floats:
        return np.square(self._waits).sum(axis=0)

    @property
    def _waits(self) -> Floats:
        """Customers × days: each wait, with 0 for a no-show."""
        return np.fmax(self._visits.waits_and_services()[0], 0.0)

    @property
    def break_delay(self) -> Floats | float:
        return self._visits.break_delays.sum(axis=1) if self._scenario.breaks else 0.0

    @property
    def paid(self) -> Floats:
        """A break is unpaid if the servers are due back after it, but its delay is paid."""
        paid, earliest_end = self.end, self._visits.arm.earliest_end_after(self._visits.due[:, -1])
        for planned, delay in zip(self._scenario.breaks, self._visits.break_delays.T, strict=True):
            paid = paid - (planned.length - delay) * (planned.end <= earliest_end)
        return paid

    @property
    def idle(self) -> Floats:
        at_work = self.end
        for number, planned in enumerate(self._scenario.breaks):
            left = planned.start + self._visits.break_delays[:, number]
            at_work = at_work - np.maximum(np.minimum(planned.end, self.end) - left, 0.0)
        idle = self._scenario.servers * at_work - self._work
        if self._scenario.noise.walk_ins:
            walk_ins = self._visits.walk_ins
            idle -= np.where(walk_ins.served, walk_ins.services, 0.0).sum(axis=1)
            idle += np.nan if self._visits.lacks_walk_ins else 0.0
        return np.maximum(idle, 0.0, out=idle)

    @property
    def overtime(self) -> Floats | float:
        close = self._scenario.close
        return 0.0 if close is None else np.maximum(self.end - close, 0.0)

    @property
    def ran_over(self) -> Floats:
        return np.greater(self.overtime, self._rounding).astype(float)

    @property
    def total_earliness(self) -> Floats:
        visits = self._visits
        return _sums(visits.waits.T, visits.from_arrival.T, np.inf)[3] - self.total_wait

    @property
    def total_walk_in_wait(self) -> Floats:
        return np.nansum(self._visits.walk_ins.waits, axis=1)

    @property
    def walk_ins(self) -> Floats:
        return self._visits.walk_ins.came.sum(axis=1)

    @property
    def gave_up(self) -> Floats:
        return self._visits.gave_up.sum(axis=1)

    @property
    def bookings(self) -> float:
        return self._scenario.customers

    @property
    def moved(self) -> Floats:
        return np.count_nonzero(self._visits.moves, axis=1)

    @property
    def total_moves(self) -> Floats:
        return self._visits.moves.sum(axis=1)

    @property
    def total_moved_by(self) -> Floats:
        return self._visits.moved_by.sum(axis=1)


def _sums(waits: Floats, services: Floats, threshold: float) -> Floats:
    """Each day's total wait, attendees, long waits and work, in one pass over the customers."""
    sums = np.zeros((4, waits.shape[1]))
    _add_customers(sums, waits, services, threshold)
    return sums


@kernel
def _add_customers(sums: Floats, waits: Floats, services: Floats, threshold: float) -> None:
    totals, attendees, long_waits, works = sums[0], sums[1], sums[2], sums[3]
    last = len(waits) - 1
    # Taking several customers in a pass keeps a day's sums in registers, which halves the time.
    for first in range(0, len(waits), _TOGETHER):
        for day in range(len(totals)):
            total, count, long, work = totals[day], attendees[day], long_waits[day], works[day]
            for k in range(_TOGETHER):
                row = min(first + k, last)
                wait, service = waits[row, day], services[row, day]
                came = (wait == wait) & (first + k <= last)
                total += wait if came else 0.0
                count += 1.0 if came else 0.0
                long += 1.0 if came & (wait > threshold) else 0.0
                work += service if came else 0.0
            totals[day], attendees[day], long_waits[day], works[day] = total, count, long, work
