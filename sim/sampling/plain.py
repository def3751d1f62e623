"""Plain sampling: every draw is independent of every other."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import betainc

from showup_model import Interruptions, Law, Scenario
from showup_model.arrays import Bools, Floats, Ints
from sim.sampling.streams import Source, Streams


class Sampler:
    """Draws the days of one block, a chunk at a time. Shapes end with the days."""

    def __init__(self, streams: Streams) -> None:
        self.streams = streams

    def sample(self, source: Source, law: Law, shape: tuple[int, ...]) -> Floats:
        return law.sample(self.streams[source], shape if len(shape) > 1 else shape[0])

    def uniforms(self, source: Source, shape: tuple[int, ...]) -> Floats:
        return self.streams[source].random(shape)

    def shows_and_services(self, scenario: Scenario, days: int) -> tuple[Bools, Floats]:
        rng = self.streams[Source.SERVICES]
        if isinstance(scenario.service, Law):
            services = scenario.service.sample(rng, (scenario.customers, days))
        else:
            services = np.array([law.sample(rng, days) for law in scenario.service])
        return self._shows(scenario, days), services

    def breaks(
        self, source: Source, interruptions: Interruptions, shape: tuple[int, ...]
    ) -> Floats:
        happens = self.uniforms(source, shape) < interruptions.probability
        return happens * interruptions.duration.sample(self.streams[source], shape)

    def walk_in_counts(self, mean: float, days: int) -> Ints:
        return self.streams[Source.WALK_INS].poisson(mean, days)

    def walk_in_services(
        self, takers: Iterable[tuple[Law, Bools]], shape: tuple[int, ...]
    ) -> Floats:
        """`takers` marks the walk-ins who have each law. The rest did not come, and get 0."""
        services, rng = np.zeros(shape), self.streams[Source.WALK_IN_SERVICES]
        for law, marked in takers:
            services[marked] = law.sample(rng, int(marked.sum()))
        return services

    def _shows(self, scenario: Scenario, days: int) -> Bools:
        # 32 bits a customer halve the generator's work, and move a show rate by under 2.4e-10.
        words = self.streams[Source.SHOWS].bit_generator.random_raw(scenario.customers * days // 2)
        uniforms = words.view(np.uint32).reshape(scenario.customers, days)
        show, correlation = scenario.show, scenario.noise.show_correlation
        rates = show if isinstance(show, float) else scenario.show_rates[:, None]
        if not correlation or show == 1:
            if isinstance(rates, float):
                return uniforms <= math.ceil(rates * 2**32) - 1
            return uniforms <= (np.ceil(rates * 2**32) - 1).astype(np.uint32)

        # Rates from Beta(p·size, (1 − p)·size) have mean p, and correlate show-ups by 1/(size + 1).
        size, rng = 1 / correlation - 1, self.streams[Source.SHOW_RATE]
        shares = (uniforms + 0.5) / 2**32
        if isinstance(rates, float):
            return shares < rng.beta(rates * size, (1 - rates) * size, days)
        # A customer shows if their share is below their own law's value at the day's quantile.
        return (rates == 1) | (betainc(rates * size, (1 - rates) * size, shares) < rng.random(days))
