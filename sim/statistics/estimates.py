"""The tally behind a `Simulation`: running statistics of each wait and each daily total."""

from collections.abc import Iterator
from typing import Self

from showup_model.arrays import Floats
from showup_model.measures import is_per_customer
from sim.engines.choice import NO_CAVEAT
from sim.outcomes import Arm
from sim.run import Chunk
from sim.scoring import Sample, Scoring
from sim.statistics.histogram import WaitHistogram
from sim.statistics.moments import JointMoments, RowMoments


class Estimates:
    """A tally of one arm. Its memory does not grow with the days, unless `keep` is set."""

    def __init__(self, arm: Arm, scoring: Scoring, keep: bool = False) -> None:
        scenario = arm.scenario
        self.scoring, self._keep = scoring, keep
        self.waits = RowMoments(scenario.customers)
        self.from_arrival = RowMoments(scenario.customers) if scenario.noise.offset else self.waits
        discrete = any(law.atoms is not None for law in scenario.distinct_laws)
        self.histogram = WaitHistogram(scenario.customers, scenario.mean_service, discrete)
        self.totals = JointMoments(len(scoring.rows))
        self._each_total = RowMoments(len(scoring.rows))
        self.caveats = NO_CAVEAT
        self.kept_waits: list[Floats] = []
        self.kept_totals: list[Floats] = []

    def add(self, chunks: Iterator[Chunk]) -> None:
        chunk = next(chunks)
        self.add_scored(chunk, self.scoring.table(chunk.visits))

    def add_scored(self, chunk: Chunk, table: Floats) -> None:
        """Take in a chunk whose table of daily totals has been computed already."""
        waits, from_arrival = chunk.outcomes.waits, chunk.outcomes.from_arrival
        self.waits.add(waits)
        if self.from_arrival is not self.waits:
            self.from_arrival.add(waits if from_arrival is None else from_arrival)
        self.histogram.add(waits)
        self.totals.add(table)
        self._each_total.add(table)
        self.caveats |= chunk.caveats
        if self._keep:
            self.kept_waits.append(waits)
            self.kept_totals.append(table)

    def assign_to(self, scramble: int) -> None:
        self.waits.assign_to(scramble)
        if self.from_arrival is not self.waits:
            self.from_arrival.assign_to(scramble)
        self.totals.assign_to(scramble)

    def merge(self, later: Self) -> None:
        self.waits.merge(later.waits)
        if self.from_arrival is not self.waits:
            self.from_arrival.merge(later.from_arrival)
        self.histogram.merge(later.histogram)
        self.totals.merge(later.totals)
        self._each_total.merge(later._each_total)
        self.caveats |= later.caveats
        self.kept_waits += later.kept_waits
        self.kept_totals += later.kept_totals

    def estimate(self, measure: str) -> tuple[float, float]:
        """A measure of the day, and its standard error."""
        seen = self.sample(measure)
        return float(seen.value), float(seen.se)

    def sample(self, measure: str) -> Sample:
        """What was seen of any mean or variance, of the day or of each customer."""
        if not is_per_customer(measure):
            found = self.scoring.linearised(measure, self.totals.means)
            return self.scoring.sample(measure, found, self.totals, self._each_total, self.caveats)
        rows = self.from_arrival if measure == "from_arrival" else self.waits
        if of_variances := measure == "wait_variance":
            seen = Sample(rows.variances, rows.variance_errors, rows.counts, rows.skewnesses)
        else:
            seen = Sample(rows.means, rows.standard_errors, rows.counts, rows.skewnesses)
        if rows.scrambles:
            return seen.between(len(rows.scrambles), rows.errors_between_scrambles(of_variances))
        return seen
