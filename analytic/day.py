"""A scenario with its appointment times, as the exact methods take it."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from showup_model import Noise, Scenario
from showup_model.arrays import Floats, Ints


class Timeline(NamedTuple):
    """The moments of a day in order: each booking, and marks at which nobody is booked.

    Before each moment, `durations` pass and `walk_ins` are expected. `rows` lists the moments of
    the customers, of the earliest end, and of closing if there is one.
    """

    durations: Floats
    walk_ins: Floats
    shows: Floats
    rows: Ints


@dataclass(frozen=True)
class Day:
    """Walk-ins come from 0 to `window`. Nobody is served, or booked, before `opening`."""

    scenario: Scenario
    times: Floats
    window: float
    opening: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, times: Floats, latest_rival: float = 0.0) -> Self:
        """With no closing time, walk-ins come until the last time of all the schedules compared."""
        last = max(float(times[-1]), latest_rival)
        return cls(scenario, times, last if scenario.close is None else scenario.close)

    @property
    def earliest_end(self) -> float:
        """The servers stay until nobody more can be due."""
        return max(float(self.times[-1]), self.window if self.scenario.noise.walk_ins else 0.0)

    @property
    def marks(self) -> list[float]:
        """The times from which the day's own rows are counted."""
        close, end = self.scenario.close, self.earliest_end
        return [end] if close is None else [end, max(close, end)]

    def on(self, scenario: Scenario) -> Self:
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
    return replace(scenario, noise=Noise(**vars(scenario.noise) | sources))


def most_walk_ins(expected: float) -> int:
    """A count that walk-ins pass with a chance under 1e-16."""
    return math.ceil(expected + 8.5 * math.sqrt(expected) + 12) if expected else 0
