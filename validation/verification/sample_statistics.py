"""The tally of a simulator's days that the tests in `validation.verification.checks` read."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import summing_kernel
from sim.engines.choice import NO_CAVEAT, Caveat
from sim.run import Chunk
from sim.statistics.moments import RowMoments
from sim.totals import DayTotals
from validation.verification.convergence import Checkpoints
from validation.verification.null_hypothesis import CUTS, NullHypothesis, day_rows
from validation.verification.pairing import PairedDays, Pairing
from validation.verification.queues import count_queues

# Queue lengths are counted on only this many days. Counting is slower than simulating, and this is
# enough to fix each chance to about 0.005.
_QUEUE_DAYS = 2**18


class SampleStatistics:
    """A tally with the same rows, cuts and caps as a `NullHypothesis`.

    `bin_counts` counts each row's values between its cuts, and `excess_sums` adds up the amounts by
    which they exceed its cap. `tests` is the number of tests that are planned for it.
    """

    def __init__(self, expected: NullHypothesis, pairing: Pairing | None = None) -> None:
        self._expected = expected
        self.tests = expected.tests + (len(pairing.labels) if pairing else 0)
        self.paired = PairedDays(pairing) if pairing else None
        rows = len(expected.labels)
        self.days = 0
        self.moments = RowMoments(rows)
        self.excess_sums = np.zeros(rows)
        self.bin_counts = np.zeros((rows, CUTS + 2), np.int64)
        lengths = 0 if expected.queue_tails is None else expected.queue_tails.shape[1]
        self.queue_counts = np.zeros((expected.customers, lengths + 1), np.int64)
        self.cost = RowMoments(1)
        self.checkpoints = Checkpoints(expected)
        self.caveats = NO_CAVEAT

    @property
    def tests_left_out(self) -> int:
        """How many of the planned tests need something that the engine does not give."""
        queues = self._expected.queue_tails is not None and not self._shows_queues
        walk_ins = self.paired is not None and Caveat.NO_WALK_INS in self.caveats
        return queues * self._expected.customers + walk_ins

    @property
    def _shows_queues(self) -> bool:
        return not self.caveats & (Caveat.NO_SERVICES | Caveat.NO_WALK_INS)

    def add(self, chunks: Iterator[Chunk]) -> None:
        chunk = next(chunks)
        self.caveats |= chunk.caveats
        visits = chunk.visits
        waits, _ = visits.waits_and_services()
        day = DayTotals(visits, self._expected.costs, threshold=0.0)
        self.cost.add(day.cost[None])
        rows = [
            getattr(day, row.total) - row.origin
            if row.of_break is None
            else visits.break_delays[:, row.of_break]
            for row in day_rows(chunk.arm)
        ]
        self.add_rows(
            chunk.first_day, np.vstack([waits, *rows]) if self._expected.whole_day else waits
        )
        tests_queues = self._expected.queue_tails is not None and self._shows_queues
        if tests_queues and chunk.first_day < _QUEUE_DAYS:
            count_queues(self.queue_counts, visits)
        if self.paired:
            self.paired.add(chunk)

    def add_rows(self, first_day: int, values: Floats) -> None:
        """Take in values with a column per day, NaN where a customer did not show."""
        expected = self._expected
        self.days += values.shape[1]
        self.moments.add(values)
        self.checkpoints.add(first_day, values[expected.confirmed])
        _count_bins(
            self.bin_counts, self.excess_sums, values, expected.zero, expected.widths, expected.caps
        )

    def merge(self, later: Self) -> None:
        self.days += later.days
        self.caveats |= later.caveats
        self.moments.merge(later.moments)
        self.excess_sums += later.excess_sums
        self.bin_counts += later.bin_counts
        self.queue_counts += later.queue_counts
        self.cost.merge(later.cost)
        self.checkpoints.merge(later.checkpoints)
        if self.paired and later.paired:
            self.paired.merge(later.paired)


def counts_beyond(bin_counts: Ints) -> Floats:
    """For each bin but the last, the count in all later bins."""
    return bin_counts[:, :0:-1].cumsum(axis=1)[:, ::-1].astype(float)


@summing_kernel
def _count_bins(
    counts: Ints, excess_sums: Floats, values: Floats, zero: float, widths: Floats, caps: Floats
) -> None:
    bins, tally = np.empty(values.shape[1], np.uint32), np.empty(CUTS + 3, np.int64)
    for row in range(len(values)):
        per_width, cap, excess = 1 / widths[row], caps[row], 0.0
        for day in range(len(bins)):
            value = values[row, day]
            passed = min(max(np.ceil((value - zero) * per_width), 0.0), CUTS + 1.0)
            bins[day] = np.int32(CUTS + 2.0 if np.isnan(value) else passed)
            excess += value - cap if value > cap else 0.0
        for cut in range(len(tally)):
            tally[cut] = 0
        for day in range(len(bins)):
            tally[bins[day]] += 1
        for cut in range(CUTS + 2):
            counts[row, cut] += tally[cut]
        excess_sums[row] += excess
