"""Estimates for several arms that are simulated on the same days.

The arms share their random numbers, so much of the chance cancels in a difference between them.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Self

import numpy as np

from showup_model.estimate import Estimate
from showup_model.notes import Note
from sim.engines.choice import COMPILED, NO_CAVEAT, ChosenEngine
from sim.outcomes import Arm
from sim.run import Chunk, run_days
from sim.sampling.choice import PLAIN, Sampling
from sim.scoring import Linearised, Sample, Scoring
from sim.statistics.intervals import ROUNDING_SHARE, Allowance, SamplingError
from sim.statistics.moments import JointMoments, RowMoments
from sim.statistics.rare_delays import lockout, with_infinite_variance


class PairedEstimates:
    """A tally of some measures over several arms.

    A group lists arms by their index. Covariances are kept only within a group, so only arms that
    share one can be compared.
    """

    def __init__(
        self, arms: Sequence[Allowance], groups: Sequence[Sequence[int]], scoring: Scoring
    ) -> None:
        self._arms, self._groups, self._scoring = arms, groups, scoring
        self._moments = [JointMoments(len(group) * len(scoring.rows)) for group in groups]
        # A large skewness is the sign of rare events, so track it for each arm's totals and for
        # each pair's differences.
        pairs = {pair for group in groups for pair in itertools.combinations(sorted(group), 2)}
        parts = [*((arm,) for arm in range(len(arms))), *sorted(pairs)]
        self._rows = {part: RowMoments(len(scoring.rows)) for part in parts}
        self.caveats = NO_CAVEAT

    def add(self, chunks: Iterator[Chunk]) -> None:
        tables = []
        for chunk in chunks:
            tables.append(self._scoring.table(chunk.visits))
            self.caveats |= chunk.caveats
        for group, moments in zip(self._groups, self._moments, strict=True):
            moments.add(np.concatenate([tables[arm] for arm in group]))
        for (arm, *other), rows in self._rows.items():
            rows.add(tables[arm] - tables[other[0]] if other else tables[arm])

    def assign_to(self, scramble: int) -> None:
        for moments in self._moments:
            moments.assign_to(scramble)

    def merge(self, later: Self) -> None:
        self.caveats |= later.caveats
        for moments, more in zip(self._moments, later._moments, strict=True):
            moments.merge(more)
        for part, rows in self._rows.items():
            rows.merge(later._rows[part])

    def estimate(self, measure: str, arm: int) -> Estimate:
        seen = self._sample(measure, {arm: 1})
        margin = self._arms[arm].uncertainty(measure, seen).margin()
        return Estimate(float(seen.value), float(seen.se), float(margin))

    def difference(
        self, measure: str, arm: int, baseline: int, confidence: float = 0.95
    ) -> Estimate:
        """A measure in `arm` minus the same measure in `baseline`."""
        first, second = self._arms[arm].arm, self._arms[baseline].arm
        if arm == baseline:
            return Estimate(0.0, 0.0, 0.0)
        seen, longest = self._sample(measure, {arm: 1, baseline: -1}), math.inf
        is_nothing = abs(seen.value) <= ROUNDING_SHARE * seen.size
        if is_nothing and self._arms[arm].cannot_differ(measure, second):
            return Estimate(0.0, 0.0, 0.0)
        if first.scenario == second.scenario:
            # A long visit delays both schedules alike. So an unseen one changes their difference
            # only by about as much as their times differ.
            shift = float(np.abs(first.schedule.times - second.schedule.times).max())
            if not (first.policy or second.policy):
                longest = 2 * shift + first.scenario.mean_service + lockout(first.scenario)
        sides = (self._arms[side].uncertainty(measure, seen, longest) for side in (arm, baseline))
        margin = max(float(side.margin(confidence)) for side in sides)
        return Estimate(float(seen.value), float(seen.se), margin)

    def notes(self) -> tuple[Note, ...]:
        """Why some intervals cannot be taken as usual."""
        found: dict[str, SamplingError] = {}
        for number, arm in enumerate(self._arms):
            if with_infinite_variance(arm.arm.scenario):
                return arm.notes({})
            for measure in self._scoring.measures:
                uncertainty = arm.uncertainty(measure, self._sample(measure, {number: 1}))
                if uncertainty.unseen and not (
                    measure in found and found[measure].rests_on_the_unseen
                ):
                    found[measure] = uncertainty
        return self._arms[0].notes(found)

    def _sample(self, measure: str, signs: dict[int, int]) -> Sample:
        """What the run saw of a sum of one measure over some arms, each with its sign."""
        group, moments = next(
            (group, moments)
            for group, moments in zip(self._groups, self._moments, strict=True)
            if all(arm in group for arm in signs)
        )
        means = moments.means.reshape(len(group), -1)
        value, size, gradient = 0.0, 0.0, np.zeros_like(means)
        for arm, sign in signs.items():
            part = self._scoring.linearised(measure, means[group.index(arm)])
            value, size = value + sign * part.value, size + abs(part.value)
            gradient[group.index(arm)] += sign * part.gradient
        rows = self._rows[tuple(sorted(signs))]
        found = Linearised(value, gradient)
        return self._scoring.sample(measure, found, moments, rows, self.caveats)._replace(size=size)


def run_paired(
    arms: Sequence[Arm],
    scoring: Scoring,
    *,
    days: int,
    seed: int,
    groups: Sequence[Sequence[int]] | None = None,
    engine: ChosenEngine = COMPILED,
    sampling: Sampling = PLAIN,
    workers: int | None = None,
) -> PairedEstimates:
    """Simulate every arm on common random numbers. By default they all form one group."""
    allowances = [Allowance(arm, scoring, engine.own) for arm in arms]
    new_tally = partial(PairedEstimates, allowances, groups or [range(len(arms))], scoring)
    return run_days(
        arms, new_tally, days=days, seed=seed, engine=engine, sampling=sampling, workers=workers
    )
