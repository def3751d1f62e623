"""A day's figures as functions of the times: its cost, and then each number that has a limit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from analytic.breaks import Split
from analytic.constrained.layout import Layout
from analytic.limits import Limit
from analytic.search.functional import Functional, Parts
from showup_model import Costs
from showup_model.arrays import Floats
from showup_model.measures import Kind, kind_of

# The steps of two finite differences, in mean services: in an appointment time, and in the closing
# time.
_NUDGE, _LATER_CLOSE = 1e-4, 1e-3

_Row = Callable[..., tuple[float, Floats]]


class Figures(Protocol):
    """Computes a day's figures, and their slopes.

    If `convex`, each figure is convex in the times within one split, and may have a kink where the
    last appointment passes closing time.
    """

    @property
    def convex(self) -> bool: ...

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None) -> Floats:
        """The figures, with a row for each schedule. `late` is as for `Objective.at`."""

    def slopes(self, layout: Layout, steps: Floats, late: bool | None) -> tuple[Floats, Floats]:
        """The figures of one schedule, and a row of slopes in its steps for each."""


def differences(
    figures: Callable[[list[Floats]], Floats], layout: Layout, steps: Floats, nudge: float
) -> tuple[Floats, Floats]:
    """The figures at these steps, and their slopes by finite differences.

    The differences are central, except where that would make a step negative.
    """
    above, below = (
        steps + nudge * np.eye(len(steps)),
        np.maximum(steps - nudge * np.eye(len(steps)), 0),
    )
    values = figures([layout.times(each) for each in (steps, *above, *below)])
    higher, lower = np.split(values[1:], 2)
    return values[0], (higher - lower).T / np.diag(above - below)


@dataclass(frozen=True)
class Differenced:
    """Figures whose slopes come from finite differences, and that are not known to be convex."""

    figures: Callable[[Sequence[Floats]], Floats]
    nudge: float
    convex = False

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None) -> Floats:
        return self.figures(schedules)

    def slopes(self, layout: Layout, steps: Floats, late: bool | None) -> tuple[Floats, Floats]:
        return differences(self.figures, layout, steps, self.nudge)


class LineFigures:
    """The figures of one server, from a stand-in that gives its own slopes.

    Most limited measures are the cost at some other rates. For example, the overtime is the cost
    when overtime costs 1 and everything else is free.
    """

    def __init__(
        self, parts: Parts, costs: Costs, limits: Sequence[Limit], threshold: float
    ) -> None:
        self._parts, self._threshold, self.cost = parts, threshold, Functional(parts, costs)
        self._rows: list[_Row] = [self.cost.at, *map(self._row, limits)]
        self.convex = not any(kind_of(each.measure) in (Kind.CHANCE, Kind.SHARE) for each in limits)

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None) -> Floats:
        options = {"late": late, "with_slopes": False}
        return np.array([[row(t, split, **options)[0] for row in self._rows] for t in schedules])

    def slopes(self, layout: Layout, steps: Floats, late: bool | None) -> tuple[Floats, Floats]:
        times = layout.times(steps)
        values, slopes = zip(
            *(row(times, layout.split, late=late) for row in self._rows), strict=True
        )
        return np.array(values), np.array(slopes) @ layout.matrix

    def _row(self, limit: Limit) -> _Row:
        """The function that gives one limited figure and its slopes."""
        parts, scenario = self._parts, self._parts.scenario
        alone = partial(Functional, parts, on_breaks=False)
        if limit.position is not None:
            rates = np.zeros(scenario.customers)
            listed = (scenario.origins or range(scenario.customers))[limit.position]
            rates[listed] = 1 / scenario.show_rates[limit.position]
            return alone(Costs(rates.tolist(), 0)).at
        if limit.measure == "long_wait_share":
            return self._long_wait_share
        # This probability is the rate at which the overtime falls as closing time moves later.
        if limit.measure == "overtime_probability":
            later = _LATER_CLOSE * scenario.mean_service
            sooner = alone(Costs(0, 0, 1 / later)).at
            return partial(
                _less, sooner, alone(Costs(0, 0, 1 / later), close=(scenario.close or 0) + later).at
            )
        if limit.measure == "idle":
            return partial(_less, alone(Costs(0, 1)).at, partial(_fixed, scenario.total_work))
        if limit.measure == "break_delay":
            return partial(_less, Functional(parts, Costs(0, 0, 1)).at, alone(Costs(0, 0, 1)).at)
        means = {
            "mean_wait": (1 / scenario.attendance, 0, 0),
            "end": (0, 1, 0),
            "overtime": (0, 0, 1),
        }
        return alone(Costs(*means[limit.measure])).at

    def _long_wait_share(
        self, times: Floats, split: Split, *, late: bool | None, with_slopes: bool = True
    ) -> tuple[float, Floats]:
        def share(moved: Floats) -> float:
            return self.cost.day.long_waits(moved, self._threshold) / scenario.attendance

        scenario = self._parts.scenario
        value, nudge = share(times), _NUDGE * scenario.mean_service
        if not with_slopes:
            return value, np.zeros(len(times))
        # Move each customer together with all who follow, which keeps them in order.
        later = [share(times + nudge * moves) for moves in np.triu(np.ones((len(times),) * 2))]
        return value, -np.diff(later, append=value) / nudge


def _less(first: _Row, second: _Row, *point: object, **options: object) -> tuple[float, Floats]:
    """One figure minus another, with its slopes."""
    (a, a_slopes), (b, b_slopes) = first(*point, **options), second(*point, **options)
    return a - b, a_slopes - b_slopes


def _fixed(value: float, times: Floats, *_: object, **__: object) -> tuple[float, Floats]:
    return value, np.zeros(len(times))
