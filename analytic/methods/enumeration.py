"""Exact waits for discrete laws, by listing every value that each wait can take.

This needs no lattice and has no numerical error, but the lists grow quickly with each customer.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from analytic.methods.single_server import Delays, SingleServer
from analytic.methods.solution import Solution, Tail
from showup_model.arrays import Floats
from showup_model.laws.discrete import excess_of_atoms, survival_of_atoms

# The most sums of a wait and a service to form for one day: as a rule, and for a caller that solves
# hundreds of days.
_MAX_SUMS, _THRIFTY_SUMS = 3_000_000, 20_000
_FEW = 16
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class ListedWait:
    """A discrete law of a wait: its values in rising order, and their probabilities.

    Values within `rounding` of each other count as the same value.
    """

    values: Floats
    chances: Floats
    rounding: float

    def tail(self, points: Floats) -> Tail:
        return Tail(self.beyond(points), excess_of_atoms(self.values, self.chances, points))

    def beyond(self, points: Floats) -> Floats:
        return survival_of_atoms(self.values, self.chances, points + self.rounding)

    def joined(self, show: float, services: Floats, chances: Floats) -> "ListedWait":
        """Add one customer's work. If they show, it is one of `services`, with these `chances`.

        With no services, only the days on which they stay away are kept.
        """
        if not len(services):
            return ListedWait(self.values, (1 - show) * self.chances, self.rounding)
        values = np.add.outer(self.values, np.append(services, 0.0))
        products = np.multiply.outer(self.chances, np.append(show * chances, 1 - show))
        return self.merged(values.ravel(), products.ravel())

    def longest(self, count: int) -> "ListedWait":
        """Only the `count` largest values."""
        return ListedWait(self.values[-count:], self.chances[-count:], self.rounding)

    def drained(self, gap: float, also_empty: float = 0.0) -> "ListedWait":
        """The law of max(W − gap, 0), with the probability `also_empty` added at 0."""
        if self.values[-1] <= gap:
            return ListedWait(
                np.zeros(1), np.array([self.chances.sum() + also_empty]), self.rounding
            )
        left = np.where(self.values - gap > self.rounding, self.values - gap, 0.0)
        return self.merged(np.append(0.0, left), np.append(also_empty, self.chances))

    def merged(self, values: Floats, chances: Floats) -> "ListedWait":
        """A law from unsorted values. Equal ones are combined, and negligible ones dropped."""
        order = np.flatnonzero((chances > _NEGLIGIBLE) | (values == 0))
        order = order[values[order].argsort()]
        firsts = np.flatnonzero(np.diff(values[order], prepend=-np.inf) > self.rounding)
        return ListedWait(
            values[order[firsts]], np.add.reduceat(chances[order], firsts), self.rounding
        )


class EnumeratedSolution(Solution):
    """A solution in which the law of every row is a `ListedWait`."""

    def __init__(self, rows: list[ListedWait]) -> None:
        self._rows = rows
        self.means = np.array([row.values @ row.chances for row in rows])
        self.variances = np.array(
            [
                (row.values - mean) ** 2 @ row.chances
                for row, mean in zip(rows, self.means, strict=True)
            ]
        )

    @classmethod
    def if_small(
        cls, system: SingleServer, gaps: Floats, unit: float, *, thrifty: bool = False
    ) -> Self | None:
        """The solution, or None if a law is not discrete or the lists would grow too long.

        A `thrifty` caller solves hundreds of days, and so accepts only much shorter lists.
        """
        if system.absences:
            return None
        rounding = 1e-12 * unit + 1e-14 * float(gaps.sum())
        most = _THRIFTY_SUMS if thrifty else _MAX_SUMS
        rows, sums = [ListedWait(np.zeros(1), np.ones(1), rounding)], 0
        for gap, show, law in zip(gaps, system.shows, system.laws, strict=False):
            if (
                law.atoms is None
                or (sums := sums + len(rows[-1].values) * len(law.atoms[0])) > most
            ):
                return None
            # Try a few of the values first. They can show cheaply that the next list will be too
            # long.
            if len(rows[-1].values) > 8 * _FEW and len(rows) < len(gaps):
                few = rows[-1].longest(_FEW).joined(show, *law.atoms).drained(gap)
                later = system.laws[len(rows)].atoms
                if later is None or sums + (len(few.values)) * len(later[0]) > most:
                    return None
            rows.append(rows[-1].joined(show, *law.atoms).drained(gap))
        if system.delays:
            for row in range(len(system.shows) - 1, len(rows)):
                rows[row] = _last_service(system.delays, rows, gaps[:row])
        return cls(rows[system.lead :])

    def laws(self, reach: float) -> Iterator[ListedWait]:
        return iter(self._rows)


def _last_service(delays: Delays, rows: list[ListedWait], gaps: Floats) -> ListedWait:
    """The law of what is left of the day's last service once these gaps have passed."""
    values, chances = [np.zeros(1)], [np.array([max(1 - delays.last_chances.sum(), 0.0)])]
    for row in np.flatnonzero(delays.last_chances).tolist():
        atoms = delays.services[row].atoms
        assert atoms is not None
        left = rows[row].joined(1.0, *atoms).drained(float(gaps[row:].sum()))
        values.append(left.values)
        chances.append(delays.last_chances[row] * left.chances)
    return rows[0].merged(np.concatenate(values), np.concatenate(chances))
