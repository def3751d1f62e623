"""All the chance in a run of days, drawn before any engine sees it.

Arrays have a column per day, so that loops over days vectorise. Row k belongs to the scenario's
customer k, whoever else is booked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from showup_model import InputError, Law, Noise, Scenario
from showup_model.arrays import Bools, Floats, Ints
from showup_model.completion import HidesInternals
from sim.sampling.plain import Sampler
from sim.sampling.streams import Source, Streams

_PER_CUSTOMER = ("shows", "services", "offsets", "breaks")


@dataclass(frozen=True)
class Draws(HidesInternals):
    """Everything random in some days, drawn before any engine runs them.

    An `Engine` gets these, so all engines see the same days. Each array has a column for each day.
    A source of noise that is absent is None.

    Attributes
    ----------
    shows
        Customers × days: True where the customer comes.
    services
        Customers × days: how long each visit would take, at the day's pace. No-shows have one too.
    offsets
        Customers × days: the arrival time minus the appointment time.
    openings
        For each day, when the servers begin work.
    breaks
        Customers × days: the turnover and interruption after each service, or 0. Planned breaks
        are not drawn, and are in `arm.scenario.breaks`.
    walk_in_arrivals
        A row for each walk-in, in order of arrival: when they come, as a share of
        `arm.walk_in_window`. It is NaN where a day has fewer walk-ins.
    walk_in_services, walk_in_breaks
        As `services` and `breaks`, with a row for each walk-in.
    seeds
        For an engine of your own, a seed for each day, for any draws that it makes itself.

    Examples
    --------
    >>> import showup as su
    >>> def watching(arm, draws):
    ...     print(draws.services.shape, draws.offsets)
    ...     return su.compiled_engine(arm, draws)
    >>> _ = su.trace(su.Scenario(3), [0, 1, 2], engine=watching, rng=1)
    (3, 1) None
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
    _internal: ClassVar[tuple[str, ...]] = ("check_shapes", "of_customers")

    @property
    def days(self) -> int:
        """The number of days."""
        return self.shows.shape[1]

    @property
    def everyones_services(self) -> Floats:
        """The rows of `services`, then those of `walk_in_services`."""
        more = self.walk_in_services
        return self.services if more is None else np.vstack((self.services, more))

    @property
    def everyones_breaks(self) -> Floats | None:
        """The rows of `breaks`, then those of `walk_in_breaks`. None if there are neither."""
        if self.walk_in_services is None or (self.breaks is None and self.walk_in_breaks is None):
            return self.breaks
        groups = ((self.breaks, self.services), (self.walk_in_breaks, self.walk_in_services))
        return np.vstack([0 * like if breaks is None else breaks for breaks, like in groups])

    def between(self, start: int, stop: int) -> Draws:
        """The draws of some of the days.

        Parameters
        ----------
        start, stop
            The first day, counted from 0, and the one after the last.
        """
        if start == 0 and stop >= self.days:
            return self
        return self._changed(vars(self), lambda array: array[..., start:stop].copy())

    def of_customers(self, customers: Sequence[int]) -> Draws:
        """The same days with these customers, in this order. Each keeps their own draws."""
        return self._changed(_PER_CUSTOMER, lambda array: array[list(customers)])

    def copy(self) -> Draws:
        """The same draws in new arrays."""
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

    def _changed(self, names: Iterable[str], change: Callable[[Any], Any]) -> Draws:
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: change(a) for name, a in arrays.items() if a is not None})


def draw(scenario: Scenario, streams: Streams, days: int, roster: int = 0) -> Draws:
    """Draw the next `days` independent days, an even number, from a block's streams."""
    return draw_with(Sampler(streams), scenario, days, roster)


def draw_with(sampler: Sampler, scenario: Scenario, days: int, roster: int = 0) -> Draws:
    """Draw the sampler's next `days` days.

    With a `roster`, draw for that many customers and drop the extra ones. Then scenarios that book
    different numbers take the same random numbers, and their first customers have the same days.
    """
    if scenario.origins is not None:
        return draw_with(sampler, scenario.as_listed, days, roster).of_customers(scenario.origins)
    booked, everyone = scenario.customers, scenario
    if roster > booked:
        everyone = scenario.select([min(customer, booked - 1) for customer in range(roster)])
    shows, services = sampler.shows_and_services(everyone, days)
    drawn = {"services": services}
    if scenario.noise.walk_ins:
        drawn |= _walk_ins(sampler, scenario, days)
    # A law of the user's own may draw whole numbers.
    drawn = {name: np.asarray(values, float) for name, values in drawn.items()}
    for layer in scenario.noise.layers:
        _add_noise(drawn, sampler, layer)
        sampler = Sampler(sampler.streams.for_extra_noise)
    draws = Draws(shows=shows, **drawn)  # type: ignore[arg-type]
    return draws if everyone is scenario else draws.of_customers(range(booked))


def _add_noise(drawn: dict[str, Floats], sampler: Sampler, noise: Noise) -> None:
    """Draw one layer of noise, and put it on top of what has been drawn."""
    shape, walk_ins = drawn["services"].shape, drawn.get("walk_in_services")

    def add(name: str, values: Floats) -> None:
        drawn[name] = drawn[name] + values if name in drawn else np.asarray(values, float)

    if noise.offset:
        add("offsets", sampler.sample(Source.OFFSETS, noise.offset, shape))
    if noise.late_start:
        openings = sampler.sample(Source.LATE_START, noise.late_start, shape[1:])
        add("openings", np.maximum(openings, 0))
    for pause, of_booked, of_walk_ins in (
        (noise.turnover, Source.TURNOVER, Source.WALK_IN_TURNOVER),
        (noise.interruptions, Source.BREAKS, Source.WALK_IN_BREAKS),
    ):
        if pause:
            add("breaks", sampler.breaks(of_booked, pause, shape))
        if pause and walk_ins is not None:
            add("walk_in_breaks", sampler.breaks(of_walk_ins, pause, walk_ins.shape))
    if noise.pace:
        pace = sampler.sample(Source.PACE, noise.pace, shape[1:])
        for name in drawn.keys() & {"services", "walk_in_services"}:
            drawn[name] *= pace


def _walk_ins(sampler: Sampler, scenario: Scenario, days: int) -> dict[str, Floats]:
    noise, laws = scenario.noise, scenario.service
    counts = sampler.walk_in_counts(noise.walk_ins, days)
    came = np.arange(counts.max())[:, None] < counts
    shares = sampler.uniforms(Source.WALK_INS, came.shape)
    like = sampler.streams[Source.WALK_INS].integers(scenario.customers, size=came.shape)
    takers: Iterable[tuple[Law, Bools]]
    if isinstance(laws, Law):
        takers = [(laws, came)]
    else:
        takers = ((laws[position], came & (like == position)) for position in np.unique(like[came]))
    return {
        "walk_in_arrivals": np.sort(np.where(came, shares, np.nan), axis=0),
        "walk_in_services": sampler.walk_in_services(takers, came.shape),
    }
