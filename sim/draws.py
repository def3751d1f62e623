"""All the chance in a run of days, drawn before any engine sees it.

Arrays have a column per day, so that loops over days vectorise. Row k belongs to the scenario's
customer k, whoever else is booked.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import betainc

from showup_model import InputError, Interruptions, Law, Scenario
from showup_model.arrays import Bools, Floats, Ints
from sim.streams import Source, Streams

_PER_CUSTOMER = ("shows", "services", "offsets", "breaks")


@dataclass(frozen=True)
class Draws:
    """The draws of some days. A source of noise that is absent is None.

    `breaks` is the interruption after each service; planned breaks are in `arm.scenario.breaks`.
    Walk-ins have a row each, in order of arrival; `walk_in_arrivals` are shares of their window,
    and NaN where a day has fewer.
    An engine of the user's own also gets `seeds`, one a day, for any draws that it makes itself.
    """

    shows: Bools
    services: Floats
    offsets: Floats | None = None
    openings: Floats | None = None
    breaks: Floats | None = None
    walk_in_arrivals: Floats | None = None
    walk_in_services: Floats | None = None
    walk_in_breaks: Floats | None = None
    seeds: Ints | None = None

    @property
    def days(self) -> int:
        return self.shows.shape[1]

    @property
    def everyones_services(self) -> Floats:
        """The booked customers' rows, then the walk-ins'."""
        more = self.walk_in_services
        return self.services if more is None else np.vstack((self.services, more))

    @property
    def everyones_breaks(self) -> Floats | None:
        if self.walk_in_services is None or (self.breaks is None and self.walk_in_breaks is None):
            return self.breaks
        groups = ((self.breaks, self.services), (self.walk_in_breaks, self.walk_in_services))
        return np.vstack([0 * like if breaks is None else breaks for breaks, like in groups])

    def between(self, start: int, stop: int) -> "Draws":
        """The draws of some of the days."""
        if start == 0 and stop >= self.days:
            return self
        return self._changed(vars(self), lambda array: array[..., start:stop].copy())

    def of_customers(self, customers: Sequence[int]) -> "Draws":
        """The same days with these customers, in this order. Each keeps their own draws."""
        return self._changed(_PER_CUSTOMER, lambda array: array[list(customers)])

    def copy(self) -> "Draws":
        return self._changed(vars(self), np.copy)

    def check_shapes(self, customers: int) -> None:
        """Refuse arrays that compiled code would read past the end of."""
        days, walk_ins = np.shape(self.shows)[-1:], np.shape(self.walk_in_arrivals)[:1]  # type: ignore[arg-type]
        for name, array in vars(self).items():
            if array is None and (name != "walk_in_services" or not walk_ins):
                continue
            rows = (customers,) if name in _PER_CUSTOMER else walk_ins if "walk" in name else ()
            if np.shape(array) != (*rows, *days):
                raise InputError(
                    f"the draws' {name} must have shape {(*rows, *days)}, got {np.shape(array)}"
                )

    def _changed(self, names: Iterable[str], change: Callable[[Any], Any]) -> "Draws":
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: change(a) for name, a in arrays.items() if a is not None})


def draw(scenario: Scenario, streams: Streams, days: int, roster: int = 0) -> Draws:
    """Draw the next `days` days, an even number, from a block's streams.

    With a `roster`, draw for that many customers and drop the extra ones. Then scenarios that book
    different numbers use up their streams alike, and their first customers share their days.
    """
    if scenario.origins is not None:
        return draw(scenario.as_listed, streams, days, roster).of_customers(scenario.origins)
    booked, everyone = scenario.customers, scenario
    if roster > booked:
        everyone = scenario.select([min(customer, booked - 1) for customer in range(roster)])
    noise, shape = scenario.noise, (everyone.customers, days)
    drawn: dict[str, Any] = {"services": _services(everyone, streams[Source.SERVICES], days)}
    if noise.offset:
        drawn["offsets"] = noise.offset.sample(streams[Source.OFFSETS], shape)
    if noise.late_start:
        drawn["openings"] = np.maximum(noise.late_start.sample(streams[Source.LATE_START], days), 0)
    if noise.interruptions:
        drawn["breaks"] = _breaks(noise.interruptions, streams[Source.BREAKS], shape)
    if noise.walk_ins:
        drawn |= _walk_ins(scenario, streams, days)
    # A law of the user's own may draw whole numbers.
    drawn = {name: np.asarray(values, float) for name, values in drawn.items()}
    if noise.pace:
        pace = noise.pace.sample(streams[Source.PACE], days)
        for name in drawn.keys() & {"services", "walk_in_services"}:
            drawn[name] *= pace
    draws = Draws(shows=_shows(everyone, streams, days), **drawn)
    return draws if everyone is scenario else draws.of_customers(range(booked))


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
        if isinstance(rates, float):
            return uniforms <= math.ceil(rates * 2**32) - 1
        return uniforms <= (np.ceil(rates * 2**32) - 1).astype(np.uint32)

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
