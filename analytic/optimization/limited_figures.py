"""One server's limited measures as functions of the times, with their gradients.

Most are the cost at some other rates. The overtime, for one, is the cost when overtime costs 1 and
all else is free.
"""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from analytic.methods.breaks import Split
from analytic.optimization.limits import Limit
from analytic.optimization.queue_cost import ONLY_OVERTIME, DayCost, DayParts, QueueCost
from showup_model import Costs
from showup_model.arrays import Floats

# The steps of two finite differences, in mean services: in an appointment time, and in the closing
# time.
_STEP, _LATER_CLOSE = 1e-4, 1e-3


class LimitedFigure(Protocol):
    """A function of the times within a split, as `DayCost` is."""

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float: ...

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]: ...


def limited_figure(parts: DayParts, limit: Limit, threshold: float) -> LimitedFigure:
    scenario, alone = parts.scenario, partial(DayCost, parts, on_breaks=False)
    if limit.position is not None:
        rates = np.zeros(scenario.customers)
        listed = (scenario.origins or range(scenario.customers))[limit.position]
        rates[listed] = 1 / scenario.show_rates[limit.position]
        return alone(Costs(rates.tolist(), 0))
    # A chance of running over is the rate at which the overtime falls as its start moves later.
    later = _LATER_CLOSE * scenario.mean_service
    if limit.at_break is not None:
        sooner, moved = (_Delay(parts, limit.at_break, by) for by in (0.0, later))
        return _Difference(sooner, moved, 1 / later)
    match limit.measure:
        case "overtime_probability":
            close = (scenario.close or 0) + later
            return _Difference(alone(ONLY_OVERTIME), alone(ONLY_OVERTIME, close=close), 1 / later)
        case "long_wait_share":
            return _LongWaitShare(alone(Costs()).day, threshold, scenario.attendance, later / 10)
        case "idle":
            return _Difference(alone(Costs(0, 1)), _Constant(scenario.total_work))
        case "break_delay":
            return _Difference(DayCost(parts, ONLY_OVERTIME), alone(ONLY_OVERTIME))
        case "end":
            return alone(Costs(0, 1))
        case "overtime":
            return alone(ONLY_OVERTIME)
    assert limit.measure == "mean_wait"
    return alone(Costs(1 / scenario.attendance, 0))


@dataclass(frozen=True)
class _Difference:
    """One figure minus another, times a factor."""

    first: LimitedFigure
    second: LimitedFigure
    factor: float = 1.0

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float:
        first, second = (each.value(times, split, late) for each in (self.first, self.second))
        return self.factor * (first - second)

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]:
        first, second = (f.with_gradient(times, split, late) for f in (self.first, self.second))
        return self.factor * (first[0] - second[0]), self.factor * (first[1] - second[1])


@dataclass(frozen=True)
class _Constant:
    number: float

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float:
        return self.number

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]:
        return self.number, np.zeros(len(times))


@dataclass(frozen=True)
class _Delay:
    """The delay of one break, if it were due this much `later`."""

    parts: DayParts
    number: int
    later: float

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float:
        before = split[self.number]
        return before and self.parts.delay(self.number, before, self.later).value(times[:before])

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]:
        delay, gradient = 0.0, np.zeros(len(times))
        if before := split[self.number]:
            morning = self.parts.delay(self.number, before, self.later)
            delay, gradient[:before] = morning.with_gradient(times[:before])
        return delay, gradient


@dataclass(frozen=True)
class _LongWaitShare:
    """Its gradient comes from finite differences of this `step`."""

    day: QueueCost
    threshold: float
    attendance: float
    step: float

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float:
        return self.day.long_waits(times, self.threshold) / self.attendance

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]:
        value, places = self.value(times, split), np.arange(len(times))
        # Move each customer together with all who follow, which keeps them in order.
        moved = [self.value(times + self.step * (places >= first), split) for first in places]
        return value, -np.diff(moved, append=value) / self.step
