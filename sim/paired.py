"""Estimates for several arms on the same days, whose differences are sharper than either."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from showup_model import Costs
from sim.day_table import MEASURES, TOTALS, Linearised, day_table, measure
from sim.intervals import critical_value
from sim.moments import JointMoments
from sim.outcomes import Arm, Engine
from sim.run import Chunk, run_days


@dataclass(frozen=True)
class Estimate:
    """A simulated value, its standard error, and the half-width of its 95% interval."""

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

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.se, self.margin)


class PairedEstimates:
    """A tally of some measures over several arms, with their covariances."""

    def __init__(self, arms: int, costs: Costs, measures: Sequence[str]) -> None:
        needed = {total for name in measures for total in MEASURES[name]}
        self._totals = [total for total in TOTALS if total in needed]
        self._costs = costs
        self._moments = JointMoments(arms * len(self._totals))

    def add(self, chunks: Iterator[Chunk]) -> None:
        rows = [TOTALS.index(total) for total in self._totals]
        tables = [day_table(c.arm, self._costs, c.draws, c.outcomes)[rows] for c in chunks]
        self._moments.add(np.concatenate(tables))

    def merge(self, later: Self) -> None:
        self._moments.merge(later._moments)

    def estimate(self, name: str, arm: int) -> Estimate:
        return self._with_error(self._measure(name, arm))

    def difference(self, name: str, arm: int, baseline: int) -> Estimate:
        """A measure in `arm` minus the same measure in `baseline`."""
        ours, theirs = self._measure(name, arm), self._measure(name, baseline)
        return self._with_error(
            Linearised(ours.value - theirs.value, ours.gradient - theirs.gradient)
        )

    def _measure(self, name: str, arm: int) -> Linearised:
        rows = {total: arm * len(self._totals) + k for k, total in enumerate(self._totals)}
        return measure(name, self._moments.means, rows)

    def _with_error(self, measured: Linearised) -> Estimate:
        se = self._moments.standard_error(measured.gradient)
        return Estimate(measured.value, se, se * float(critical_value(0.95, self._moments.count)))


def run_paired(
    arms: Sequence[Arm],
    costs: Costs,
    measures: Sequence[str],
    *,
    days: int,
    seed: int,
    engine: str | Engine = "compiled",
    workers: int | None = None,
) -> PairedEstimates:
    """Simulate every arm on common random numbers."""
    new_tally = partial(PairedEstimates, len(arms), costs, measures)
    return run_days(arms, new_tally, days=days, seed=seed, engine=engine, workers=workers)
