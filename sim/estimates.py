"""The running estimates behind a simulated result."""

from collections.abc import Iterator
from typing import Self

from showup_model import Costs
from showup_model.arrays import Floats
from sim.day_table import TOTALS, day_table, measure
from sim.histogram import WaitHistogram
from sim.moments import JointMoments, RowMoments
from sim.outcomes import Arm
from sim.run import Chunk

_ROWS = {name: row for row, name in enumerate(TOTALS)}


class Estimates:
    """A tally of one arm. Its size is fixed unless `keep` is set."""

    def __init__(self, arm: Arm, costs: Costs, keep: bool = False) -> None:
        self._costs, self._keep = costs, keep
        self.waits = RowMoments(arm.scenario.customers)
        self.histogram = WaitHistogram(arm.scenario.customers, arm.scenario.mean_service)
        self.totals = JointMoments(len(TOTALS))
        self.kept_waits: list[Floats] = []
        self.kept_totals: list[Floats] = []

    def add(self, chunks: Iterator[Chunk]) -> None:
        _, arm, draws, outcomes = next(chunks)
        table = day_table(arm, self._costs, draws, outcomes)
        self.waits.add(outcomes.waits)
        self.histogram.add(outcomes.waits)
        self.totals.add(table)
        if self._keep:
            self.kept_waits.append(outcomes.waits)
            self.kept_totals.append(table)

    def merge(self, later: Self) -> None:
        self.waits.merge(later.waits)
        self.histogram.merge(later.histogram)
        self.totals.merge(later.totals)
        self.kept_waits += later.kept_waits
        self.kept_totals += later.kept_totals

    def estimate(self, name: str) -> tuple[float, float]:
        """A measure of the day, and its standard error."""
        value, gradient = measure(name, self.totals.means, _ROWS)
        return value, self.totals.standard_error(gradient)
