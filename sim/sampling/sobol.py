"""Sobol sampling: a day is a point of the unit cube, and each draw inverts one coordinate."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from showup_model import Interruptions, Law, Scenario
from showup_model.arrays import Bools, Floats, Ints
from showup_model.jit import kernel
from showup_model.laws.from_scipy import named_in_scipy
from sim.sampling.plain import Sampler
from sim.sampling.quantile_tables import QuantileTables
from sim.sampling.sobol_points import MOST_DIMENSIONS, Scramble
from sim.sampling.streams import Layout, Source, Streams

_WALK_INS = 16  # A day's further walk-ins get plain draws, not Sobol coordinates.


def coordinates(customers: int) -> dict[Source, range]:
    """The Sobol coordinates of each source, until they run out. The first are the most uniform.

    A source has its place whether or not it is present, so that scenarios share their days.
    """
    sizes = {
        Source.SERVICES: customers,
        Source.PACE: 1,
        Source.SHOW_RATE: 1,
        Source.LATE_START: 1,
        Source.WALK_IN_COUNTS: 1,
        Source.OFFSETS: customers,
        Source.BREAKS: customers,
        Source.WALK_INS: _WALK_INS,
        Source.WALK_IN_SERVICES: _WALK_INS,
        Source.WALK_IN_BREAKS: _WALK_INS,
        Source.TURNOVER: customers,
        Source.WALK_IN_TURNOVER: _WALK_INS,
    }
    places, free = {}, range(MOST_DIMENSIONS)
    for source, size in sizes.items():
        places[source], free = free[:size], free[size:]
    return places


class SobolSampler(Sampler):
    """Draws the days of one block from Sobol's points, a chunk at a time.

    A draw that has no coordinate, or whose law cannot be inverted, is a plain one. Each source
    of randomness goes on from the day where it last stopped.
    """

    def __init__(
        self, seed: int, block: int, layout: Layout, customers: int, tables: QuantileTables
    ) -> None:
        super().__init__(Streams(seed, block))
        scramble, self._first_day = divmod(block * layout.block_days, layout.scramble_days)
        self._size, self._tables = layout.scramble_days, tables
        self._coordinates = coordinates(customers)
        self._scramblers = Streams(seed, scramble, of_scramble=True)
        self._scrambles: dict[Source, Scramble] = {}
        self._days_drawn: Counter[Source] = Counter()

    def uniforms(self, source: Source, shape: tuple[int, ...]) -> Floats:
        points, own = np.empty(shape), self._coordinates.get(source, range(0))
        rows = np.atleast_2d(points)
        if own:
            if source not in self._scrambles:
                self._scrambles[source] = Scramble(own, self._size, self._scramblers[source])
            day = self._first_day + self._days_drawn[source]
            self._scrambles[source].fill(day, rows[: len(own)])
            self._days_drawn[source] += shape[-1]
        if len(rows) > len(own):
            self.streams[source].random(out=rows[len(own) :])
        return points

    def sample(self, source: Source, law: Law, shape: tuple[int, ...]) -> Floats:
        return self._inverted(source, law, self.uniforms(source, shape))

    def shows_and_services(self, scenario: Scenario, days: int) -> tuple[Bools, Floats]:
        source, laws = Source.SERVICES, scenario.service
        levels = self.uniforms(source, (scenario.customers, days))
        shows = _split(levels, self._show_rates(scenario, days))
        if isinstance(laws, Law):
            return shows, self._inverted(source, laws, levels)
        for row, law in enumerate(laws):
            levels[row] = self._inverted(source, law, levels[row])
        return shows, levels

    def breaks(
        self, source: Source, interruptions: Interruptions, shape: tuple[int, ...]
    ) -> Floats:
        levels = self.uniforms(source, shape)
        happens = _split(levels, np.full((len(levels), 1), interruptions.probability))
        return happens * self._inverted(source, interruptions.duration, levels)

    def walk_in_counts(self, mean: float, days: int) -> Ints:
        return self.sample(Source.WALK_IN_COUNTS, _named("poisson", mean), (days,)).astype(np.int64)

    def walk_in_services(
        self, takers: Iterable[tuple[Law, Bools]], shape: tuple[int, ...]
    ) -> Floats:
        source = Source.WALK_IN_SERVICES
        services, levels = np.zeros(shape), self.uniforms(source, shape)
        for law, marked in takers:
            services[marked] = self._inverted(source, law, levels[marked])
        return services

    def _inverted(self, source: Source, law: Law, levels: Floats) -> Floats:
        table = self._tables.of(law)
        return table(levels) if table else super().sample(source, law, levels.shape)

    def _show_rates(self, scenario: Scenario, days: int) -> Floats:
        """A row per customer. With correlation, a column per day from the plain sampler's law."""
        rates, correlation = scenario.show_rates, scenario.noise.show_correlation
        if not correlation:
            return rates[:, None].copy()
        size, levels = 1 / correlation - 1, self.uniforms(Source.SHOW_RATE, (days,))
        daily = np.ones((len(rates), days))
        for rate in np.unique(rates[rates < 1]).tolist():
            law = _named("beta", rate * size, (1 - rate) * size)
            daily[rates == rate] = self._inverted(Source.SHOW_RATE, law, levels)
        return daily


@lru_cache(maxsize=1024)
def _named(name: str, *parameters: float) -> Law:
    """A law from scipy, cached because quantile tables are keyed by the law's identity."""
    return named_in_scipy(name, parameters)


def _split(levels: Floats, chances: Floats) -> Bools:
    """Whether each event happens, which is when its level is below its chance.

    Each level is then rescaled in place to be uniform again, so it can draw the duration too. A
    no-show thus lies next to the shortest service, and the work only falls along the coordinate.
    """
    happens = np.empty(levels.shape, bool)
    _split_rows(levels, chances, happens)
    return happens


@kernel
def _split_rows(levels: Floats, chances: Floats, happens: Bools) -> None:
    daily = chances.shape[1] > 1
    for row in range(len(levels)):
        usual = chances[row, 0]
        for day in range(levels.shape[1]):
            level, chance = levels[row, day], chances[row, day] if daily else usual
            inside = level < chance
            happens[row, day] = inside
            levels[row, day] = (level if inside else level - chance) / (
                chance if inside else 1 - chance
            )
