"""All the chance in a run of days, drawn before any engine sees it.

Arrays have a row per customer and a column per day, so that loops over days vectorise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc

from showup_model import Interruptions, Law, Scenario
from showup_model.arrays import Bools, Floats
from sim.streams import Source, Streams


@dataclass(frozen=True)
class Draws:
    """The draws of some days. A source of noise that is absent is None.

    `breaks` is the time that the server is away after each service. Walk-ins have a row each, in
    order of arrival; `walk_in_arrivals` are shares of their window, and NaN where a day has fewer.
    """

    shows: Bools
    services: Floats
    offsets: Floats | None = None
    openings: Floats | None = None
    breaks: Floats | None = None
    walk_in_arrivals: Floats | None = None
    walk_in_services: Floats | None = None
    walk_in_breaks: Floats | None = None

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
    noise, shape = scenario.noise, (scenario.customers, days)
    drawn = {"services": _services(scenario, streams[Source.SERVICES], days)}
    if noise.offset:
        drawn["offsets"] = noise.offset.sample(streams[Source.OFFSETS], shape)
    if noise.late_start:
        drawn["openings"] = np.maximum(noise.late_start.sample(streams[Source.LATE_START], days), 0)
    if noise.interruptions:
        drawn["breaks"] = _breaks(noise.interruptions, streams[Source.BREAKS], shape)
    if noise.walk_ins:
        drawn |= _walk_ins(scenario, streams, days)
    if noise.pace:
        pace = noise.pace.sample(streams[Source.PACE], days)
        for name in drawn.keys() & {"services", "walk_in_services"}:
            drawn[name] *= pace
    return Draws(shows=_shows(scenario, streams, days), **drawn)


def _services(scenario: Scenario, rng: np.random.Generator, days: int) -> Floats:
    if isinstance(scenario.service, Law):
        return scenario.service.sample(rng, (scenario.customers, days))
    return np.array([law.sample(rng, days) for law in scenario.service])


def _shows(scenario: Scenario, streams: Streams, days: int) -> Bools:
    # 32 bits a customer halve the generator's work, and move a show rate by under 2.4e-10.
    words = streams[Source.SHOWS].bit_generator.random_raw(scenario.customers * days // 2)
    uniforms = words.view(np.uint32).reshape(scenario.customers, days)
    show, correlation = scenario.show, scenario.noise.show_correlation
    rates = show if isinstance(show, float) else scenario.show_rates[:, None]
    if not correlation or show == 1:
        return uniforms <= (np.ceil(np.multiply(rates, 2**32)) - 1).astype(np.uint32)

    # Rates from Beta(p·size, (1 − p)·size) have mean p, and correlate show-ups by 1/(size + 1).
    size, rng = 1 / correlation - 1, streams[Source.SHOW_RATE]
    shares = (uniforms + 0.5) / 2**32
    if isinstance(rates, float):
        return shares < rng.beta(rates * size, (1 - rates) * size, days)
    # A customer shows if their share is below their own law's value at the day's quantile.
    return (rates == 1) | (betainc(rates * size, (1 - rates) * size, shares) < rng.random(days))


def _breaks(
    interruptions: Interruptions, rng: np.random.Generator, shape: tuple[int, ...]
) -> Floats:
    happens = rng.random(shape) < interruptions.probability
    return happens * interruptions.duration.sample(rng, shape)


def _walk_ins(scenario: Scenario, streams: Streams, days: int) -> dict[str, Floats]:
    rng, noise = streams[Source.WALK_INS], scenario.noise
    counts = rng.poisson(noise.walk_ins, days)
    came = np.arange(counts.max())[:, None] < counts
    arrivals = np.sort(np.where(came, rng.random(came.shape), np.nan), axis=0)
    like = rng.integers(scenario.customers, size=came.shape)

    services, rng = np.zeros(came.shape), streams[Source.WALK_IN_SERVICES]
    if isinstance(scenario.service, Law):
        services[came] = scenario.service.sample(rng, int(counts.sum()))
    else:
        for position in np.unique(like[came]):
            takers = came & (like == position)
            services[takers] = scenario.service[position].sample(rng, int(takers.sum()))
    drawn = {"walk_in_arrivals": arrivals, "walk_in_services": services}
    if noise.interruptions:
        drawn["walk_in_breaks"] = _breaks(
            noise.interruptions, streams[Source.WALK_IN_BREAKS], came.shape
        )
    return drawn
