"""`Day`, the input of the exact methods: a scenario together with its appointment times."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from showup_model import Scenario
from showup_model.arrays import Floats, Ints


class Timeline(NamedTuple):
    """The moments of a day in time order, for the methods that step from each to the next.

    There is a moment for each appointment and each of `Day.marks`. With walk-ins, there is also one
    for the opening and one for the time when they stop coming.

    `durations` has the time since the previous moment, and `walk_ins` the number expected in that
    time. `shows` has the show rate of whoever is booked at each moment, or 0 if nobody is. `rows`
    gives the index of the moment that belongs to each row of the `Solution`.
    """

    durations: Floats
    walk_ins: Floats
    shows: Floats
    rows: Ints


@dataclass(frozen=True)
class Day:
    """A scenario and its appointment times.

    Walk-ins come from time 0 until `window`. Nobody is served, or booked, before `opening`.
    """

    scenario: Scenario
    times: Floats
    window: float
    opening: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, times: Floats) -> Self:
        """The day that opens on time."""
        return cls(scenario, times, scenario.walk_in_window(float(times[-1])))

    @property
    def earliest_end(self) -> float:
        """The time until which the servers must stay, since someone may still come."""
        return max(float(self.times[-1]), self.window if self.scenario.noise.walk_ins else 0.0)

    @property
    def marks(self) -> list[float]:
        """The times from which the last rows of a `Solution` are measured.

        The first is the earliest end. If there is a closing time, the second is that time, or the
        earliest end again if that is later.
        """
        close, end = self.scenario.close, self.earliest_end
        return [end] if close is None else [end, max(close, end)]

    def on(self, scenario: Scenario) -> Self:
        """The same times with another scenario."""
        return replace(self, scenario=scenario)

    def timeline(self) -> Timeline:
        customers, expected = len(self.times), self.scenario.noise.walk_ins
        others = [self.opening, max(self.window, self.opening)] if expected else []
        moments = np.concatenate((self.times, others, self.marks))
        come = np.zeros(len(moments))
        if expected:
            come += expected * (np.minimum(moments / self.window, 1) if self.window else 1)
            # Those booked for the opening go before the walk-ins who have gathered by then.
            come[:customers] *= self.times > self.opening
        order = moments.argsort(kind="stable")
        shows = np.append(self.scenario.show_rates, np.zeros(len(moments) - customers))
        return Timeline(
            np.diff(moments[order], prepend=self.opening),
            np.diff(come[order], prepend=0.0),
            shows[order],
            np.delete(order.argsort(), range(customers, customers + len(others))),
        )


def with_noise(scenario: Scenario, **sources: Any) -> Scenario:
    """The scenario with some sources of noise changed."""
    return replace(scenario, noise=scenario.noise.changed(**sources))


def most_walk_ins(expected: float) -> int:
    """A number of walk-ins that is exceeded with a probability under 1e-16."""
    return math.ceil(expected + 8.5 * math.sqrt(expected) + 12) if expected else 0
