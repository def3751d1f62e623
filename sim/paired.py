"""Estimates for several arms on the same days, whose differences are sharper than either."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from sim.engines import COMPILED, NO_CAVEAT, ChosenEngine
from sim.intervals import critical_value
from sim.moments import JointMoments
from sim.outcomes import Arm
from sim.run import Chunk, run_days
from sim.scoring import Scoring


@dataclass(frozen=True)
class Estimate:
    """A simulated value, its standard error, and the half-width of its interval (95%)."""

    value: float
    se: float
    margin: float

    @property
    def low(self) -> float:
        return self.value - self.margin

    @property
    def high(self) -> float:
        return self.value + self.margin

    @property
    def excludes_zero(self) -> bool:
        return abs(self.value) > self.margin

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "se": self.se, "low": self.low, "high": self.high}

    def to_columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.se, self.margin)


class PairedEstimates:
    """A tally of some measures over several arms. Arms that share a group can be compared."""

    def __init__(self, groups: Sequence[Sequence[int]], scoring: Scoring) -> None:
        self._groups, self._scoring = groups, scoring
        self._moments = [JointMoments(len(group) * len(scoring.rows)) for group in groups]
        self.caveats = NO_CAVEAT

    def add(self, chunks: Iterator[Chunk]) -> None:
        tables = []
        for chunk in chunks:
            tables.append(self._scoring.table(chunk.visits))
            self.caveats |= chunk.caveats
        for group, moments in zip(self._groups, self._moments, strict=True):
            moments.add(np.concatenate([tables[arm] for arm in group]))

    def merge(self, later: Self) -> None:
        self.caveats |= later.caveats
        for moments, more in zip(self._moments, later._moments, strict=True):
            moments.merge(more)

    def estimate(self, measure: str, arm: int) -> Estimate:
        return self._contrast(measure, [(1, arm)], 0.95)

    def difference(
        self, measure: str, arm: int, baseline: int, confidence: float = 0.95
    ) -> Estimate:
        """A measure in `arm` minus the same measure in `baseline`."""
        return self._contrast(measure, [(1, arm), (-1, baseline)], confidence)

    def _contrast(
        self, measure: str, signed_arms: list[tuple[int, int]], confidence: float
    ) -> Estimate:
        group, moments = next(
            (group, moments)
            for group, moments in zip(self._groups, self._moments, strict=True)
            if all(arm in group for _, arm in signed_arms)
        )
        means = moments.means.reshape(len(group), -1)
        value, gradient = 0.0, np.zeros_like(means)
        for sign, arm in signed_arms:
            part = self._scoring.linearised(measure, means[group.index(arm)])
            value += sign * part.value
            gradient[group.index(arm)] += sign * part.gradient
        se = moments.standard_error(gradient.ravel())
        return Estimate(value, se, se * float(critical_value(confidence, moments.count)))


def run_paired(
    arms: Sequence[Arm],
    scoring: Scoring,
    *,
    days: int,
    seed: int,
    groups: Sequence[Sequence[int]] | None = None,
    engine: ChosenEngine = COMPILED,
    workers: int | None = None,
) -> PairedEstimates:
    """Simulate every arm on common random numbers. By default they all form one group."""
    new_tally = partial(PairedEstimates, groups or [range(len(arms))], scoring)
    return run_days(arms, new_tally, days=days, seed=seed, engine=engine, workers=workers)
