"""All the chance in a run of days, drawn before any engine sees it.

Arrays have a row per customer and a column per day, so that loops over days vectorise.
"""

from dataclasses import dataclass, replace

import numpy as np

from showup_model import Scenario
from showup_model.arrays import Bools, Floats
from sim.streams import Source, Streams


@dataclass(frozen=True)
class Draws:
    """Who shows, and how long each service would take."""

    shows: Bools
    services: Floats

    @property
    def days(self) -> int:
        return self.shows.shape[1]

    def between(self, start: int, stop: int) -> "Draws":
        """The draws of some of the days."""
        if start == 0 and stop >= self.days:
            return self
        drawn = {name: array for name, array in vars(self).items() if array is not None}
        return replace(
            self, **{name: array[..., start:stop].copy() for name, array in drawn.items()}
        )


def draw(scenario: Scenario, streams: Streams, days: int) -> Draws:
    """Draw the next `days` days, an even number, from a block's streams."""
    shape = (scenario.customers, days)
    return Draws(
        shows=_shows(scenario, streams, shape),
        services=scenario.service.sample(streams[Source.SERVICES], shape),
    )


def _shows(scenario: Scenario, streams: Streams, shape: tuple[int, int]) -> Bools:
    # 32 bits a customer halve the generator's work, and move a show rate by under 2.4e-10.
    words = streams[Source.SHOWS].bit_generator.random_raw(shape[0] * shape[1] // 2)
    uniforms = words.view(np.uint32).reshape(shape)
    return uniforms <= np.uint32(np.ceil(scenario.show * 2**32) - 1)
