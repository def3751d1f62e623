"""Test a user's engine against the compiled one, day by day on the same draws.

Pick a threshold, or cut, for some quantity. If both engines give that quantity the same
distribution, then a day on which only the first exceeds the cut is as likely as one on which only
the second does. That is McNemar's exact test. It holds whether or not the engine uses our draws,
and detects very small differences when it does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from showup_model.arrays import Floats
from sim import Simulation, Visits, compiled_engine
from sim.engines.choice import without
from sim.own_measures import OwnMeasures, measured
from sim.run import Chunk
from validation.verification import bounds
from validation.verification.bounds import Rejection

_LEVELS = (0, 0.25, 0.5, 0.75, 0.9, 0.99)


@dataclass(frozen=True)
class Pairing:
    """The quantities to test, a row each, and their cuts.

    With `whole_day` they are each wait, the end, the walk-ins' waits and any breaks' delay. The
    user's own measures always follow. The cuts are quantiles of a pilot run.
    """

    labels: list[str]
    cuts: Floats
    whole_day: bool
    own: OwnMeasures

    @classmethod
    def from_pilot(cls, pilot: Simulation, own: OwnMeasures, *, whole_day: bool) -> Self:
        totals, rows = pilot.daily_totals, {}
        if whole_day:
            rows = {f"customer {i}": waits for i, waits in enumerate(pilot.daily_waits.T, 1)}
            rows["the end of the day"] = totals["end"].to_numpy()
            rows["the walk-ins' waits"] = totals["total_walk_in_wait"].to_numpy()
            if pilot.scenario.breaks:
                rows["the breaks' delay"] = totals["break_delay"].to_numpy()
        labels = [*rows, *(f"measure {name!r}" for name in own)]
        columns = [*rows.values(), *(totals[name].to_numpy() for name in own)]
        return cls(labels, np.array([_cuts(values) for values in columns]), whole_day, own)

    def passes(self, visits: Visits) -> np.ndarray:
        """Whether each row exceeds each of its cuts on each day: (rows, cuts, days)."""
        rows = [measured(name, function, visits) for name, function in self.own.items()]
        if self.whole_day:
            day = [visits.waits.T, visits.end, np.nansum(visits.walk_ins.waits, axis=1)]
            if visits.scenario.breaks:
                day.append(visits.break_delays.sum(axis=1))
            rows = day + rows
        return np.vstack(rows)[:, None, :] > self.cuts[:, :, None]


class PairedDays:
    """Counts the days on which each cut is exceeded: by the user's engine, by ours, and by both."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing, self._days = pairing, 0
        self._counts = np.zeros((3, *pairing.cuts.shape))

    def add(self, chunk: Chunk) -> None:
        arm, draws = chunk.arm, chunk.draws
        # Hide from both what the user's engine leaves out, so that it cannot set them apart.
        # Servers who are free together may be numbered either way, so number both alike.
        own, standard = (
            Visits(arm, draws, without(replace(outcomes, servers=None), draws, chunk.caveats))
            for outcomes in (chunk.outcomes, compiled_engine(arm, draws))
        )
        theirs, ours = self._pairing.passes(own), self._pairing.passes(standard)
        self._counts += [np.count_nonzero(each, axis=2) for each in (theirs, ours, theirs & ours)]
        self._days += chunk.draws.days

    def merge(self, later: Self) -> None:
        self._counts += later._counts
        self._days += later._days

    def rejections(self, risk: float) -> Iterator[Rejection]:
        """One test a row, reported at the cut where the engines differ most."""
        theirs, ours, both = self._counts
        even = np.full(both.shape, 0.5)
        rejected = bounds.binomial_rejects(
            theirs - both, theirs + ours - 2 * both, even, even, risk / len(_LEVELS)
        )
        for row in np.flatnonzero(rejected.any(axis=1)):
            cut = (np.abs(theirs - ours) * rejected)[row].argmax()
            subject = f"{self._pairing.labels[row]}, above {self._pairing.cuts[row, cut]:z.4g}"
            shares = (float(counts[row, cut]) / self._days for counts in (theirs, ours))
            yield Rejection("same draws", subject, *shares)


def _cuts(values: Floats) -> Floats:
    """Quantiles, raised a little so that rounding cannot move a point mass across one."""
    values = values[~np.isnan(values)]
    if not values.size:
        return np.zeros(len(_LEVELS))
    return np.quantile(values, _LEVELS) + 1e-6 * (float(np.abs(values).max()) or 1e-3)
