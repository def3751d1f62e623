"""The running estimates behind a simulated result."""

from collections.abc import Iterator
from typing import Self

from showup_model.arrays import Floats
from sim.day_table import ROWS, TOTALS, Scoring, day_table, linearised
from sim.histogram import WaitHistogram
from sim.moments import JointMoments, RowMoments
from sim.outcomes import Arm
from sim.run import Chunk


class Estimates:
    """A tally of one arm. Its size is fixed unless `keep` is set."""

    def __init__(self, arm: Arm, scoring: Scoring, keep: bool = False) -> None:
        scenario = arm.scenario
        self._scoring, self._keep = scoring, keep
        self.waits = RowMoments(scenario.customers)
        self.from_arrival = RowMoments(scenario.customers) if scenario.noise.offset else self.waits
        discrete = any(law.atoms is not None for law in scenario.distinct_laws)
        self.histogram = WaitHistogram(scenario.customers, scenario.mean_service, discrete)
        self.totals = JointMoments(len(TOTALS))
        self.kept_waits: list[Floats] = []
        self.kept_totals: list[Floats] = []

    def add(self, chunks: Iterator[Chunk]) -> None:
        _, arm, draws, outcomes = next(chunks)
        table = day_table(arm, self._scoring, draws, outcomes)
        self.waits.add(outcomes.waits)
        if outcomes.from_arrival is not None:
            self.from_arrival.add(outcomes.from_arrival)
        self.histogram.add(outcomes.waits)
        self.totals.add(table)
        if self._keep:
            self.kept_waits.append(outcomes.waits)
            self.kept_totals.append(table)

    def merge(self, later: Self) -> None:
        self.waits.merge(later.waits)
        if self.from_arrival is not self.waits:
            self.from_arrival.merge(later.from_arrival)
        self.histogram.merge(later.histogram)
        self.totals.merge(later.totals)
        self.kept_waits += later.kept_waits
        self.kept_totals += later.kept_totals

    def estimate(self, measure: str) -> tuple[float, float]:
        """A measure of the day, and its standard error."""
        value, gradient = linearised(measure, self.totals.means, ROWS)
        return value, self.totals.standard_error(gradient)
