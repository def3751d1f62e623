"""Discrete laws with few values: list every value that a wait can take. It needs no grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analytic.solution import Tail
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.laws.discrete import excess_of_atoms, survival_of_atoms

_MAX_SUMS = 3_000_000
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class ListedWait:
    """Rising values and their chances. Values within `rounding` of each other are one."""

    values: Floats
    chances: Floats
    rounding: float

    def tail(self, points: Floats) -> Tail:
        return Tail(self.beyond(points), excess_of_atoms(self.values, self.chances, points))

    def beyond(self, points: Floats) -> Floats:
        return survival_of_atoms(self.values, self.chances, points + self.rounding)

    def joined(self, show: float, services: Floats, chances: Floats) -> "ListedWait":
        """With one more customer's work, which is one of these services if they show."""
        values = np.add.outer(self.values, np.append(services, 0.0))
        products = np.multiply.outer(self.chances, np.append(show * chances, 1 - show))
        return self._merged(values.ravel(), products.ravel())

    def drained(self, gap: float, also_empty: float = 0.0) -> "ListedWait":
        left = np.where(self.values - gap > self.rounding, self.values - gap, 0.0)
        return self._merged(np.append(0.0, left), np.append(also_empty, self.chances))

    def _merged(self, values: Floats, chances: Floats) -> "ListedWait":
        order = np.flatnonzero((chances > _NEGLIGIBLE) | (values == 0))
        order = order[values[order].argsort()]
        firsts = np.flatnonzero(np.diff(values[order], prepend=-np.inf) > self.rounding)
        return ListedWait(
            values[order[firsts]], np.add.reduceat(chances[order], firsts), self.rounding
        )


class EnumeratedSolution:
    error = blur = 0.0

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
    def if_small(cls, gaps: Floats, shows: Floats, laws: Sequence[Law], unit: float) -> Self | None:
        """The solution, unless a law has a density or the lists grow too long."""
        rounding = 1e-12 * unit + 1e-14 * float(gaps.sum())
        rows, sums = [ListedWait(np.zeros(1), np.ones(1), rounding)], 0
        for gap, show, law in zip(gaps, shows, laws, strict=True):
            if (
                law.atoms is None
                or (sums := sums + len(rows[-1].values) * len(law.atoms[0])) > _MAX_SUMS
            ):
                return None
            rows.append(rows[-1].joined(show, *law.atoms).drained(gap))
        return cls(rows)

    def laws(self, reach: float) -> Iterator[ListedWait]:
        return iter(self._rows)
