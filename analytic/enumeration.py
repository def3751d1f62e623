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
    values: Floats
    chances: Floats
    rounding: float

    def tail(self, points: Floats) -> Tail:
        atoms = self.values, self.chances
        return Tail(
            survival_of_atoms(*atoms, points + self.rounding), excess_of_atoms(*atoms, points)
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
            works, work_chances = (
                np.append(law.atoms[0], 0.0),
                np.append(show * law.atoms[1], 1 - show),
            )
            values = np.add.outer(rows[-1].values, works - gap).ravel()
            chances = np.multiply.outer(rows[-1].chances, work_chances).ravel()
            rows.append(_merged(np.where(values > rounding, values, 0.0), chances, rounding))
        return cls(rows)

    def laws(self, reach: float) -> Iterator[ListedWait]:
        return iter(self._rows)


def _merged(values: Floats, chances: Floats, rounding: float) -> ListedWait:
    order = np.flatnonzero(chances > _NEGLIGIBLE)
    order = order[values[order].argsort()]
    firsts = np.flatnonzero(np.diff(values[order], prepend=-np.inf) > rounding)
    return ListedWait(values[order[firsts]], np.add.reduceat(chances[order], firsts), rounding)
