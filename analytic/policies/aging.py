"""The dynamic program's queue for any service law, which tracks the current visit's age.

The law is put on a lattice in a way that keeps its mean. With each step of time, the visit either
ends, with a probability called its hazard, or grows one cell older.

A visit that ends at the same lattice point as an appointment stands for visits that end just before
it and just after it alike. So half of them are `hidden`: the policy sees them as still going on.
Showing it all of them would give it half a step of foresight, and an error proportional to the
step. This way the error is proportional to the squared step. If all the law's values lie on the
lattice, none is hidden and there is no error.
"""

import math
from typing import Self

import numpy as np

from showup_model import Law
from showup_model.arrays import Floats, Ints
from showup_model.jit import summing_kernel

_ROUNDING = 1e-12


class AgingQueue:
    """`Transitions` with `ages` ages, `step` apart from 0. Gaps are multiples of `stride` steps."""

    def __init__(self, law: Law, step: float, ages: int, stride: int = 1) -> None:
        self.law, self.step, self._stride = law, step, stride
        self.aligned = is_aligned(law, step)
        self._hidden = 0.0 if self.aligned else 0.5
        excess = law.excess(step * np.arange(ages + 1, dtype=float))
        alive = -np.diff(excess) / step
        alive[alive < _ROUNDING] = 0
        stays = np.append(alive[1:], excess[-1] * alive[-1] / (excess[-2] or 1))
        self._hazards = 1 - (stays / np.where(alive > 0, alive, np.inf)).clip(0, 1)
        # Of the visits that seem to go on at each age, the share that are over.
        ended = self._hidden * self._hazards[:-1]
        seeming = np.maximum(1 - self._hazards[:-1] + ended, _ROUNDING)
        self._over = np.append(max(1 - alive[0], 0), ended / seeming)

    @classmethod
    def reaching(cls, law: Law, step: float, furthest: float, rare: float, stride: int) -> Self:
        """A queue with enough ages for the longest visit, if that is within `furthest`.

        Otherwise the ages stop at `furthest`, or where the probability of a longer visit falls to
        `rare`. All older visits share one constant hazard, which is chosen to keep their mean.
        """
        if law.highest <= furthest:
            return cls(law, step, math.ceil(law.highest / step) + 2, stride)
        points = step * np.arange(math.ceil(furthest / step), dtype=float)
        return cls(law, step, int(np.sum(law.survival(points) > rare)) + 2, stride)

    @property
    def ages(self) -> int:
        return len(self._hazards)

    @property
    def rests(self) -> Floats:
        last = self._hazards[-1]
        mean, square, rests = 1 / last, (2 - last) / last**2, np.empty((2, self.ages))
        for age, stays in reversed(list(enumerate((1 - self._hazards).tolist()))):
            rests[:, age] = mean, square = 1 + stays * mean, 1 + stays * (2 * mean + square)
        return rests * (1 - self._over) * [[self.step], [self.step**2]]

    def best_gaps(self, values: Floats, rate: float) -> tuple[Floats, Floats]:
        cells, least = np.zeros(values.shape), values.copy()
        law = self._hazards, self._over, self._hidden
        _best_cells(values, *law, rate * self.step, self._stride, cells, least)
        return cells * self.step, least

    def after(self, chances: Floats, gaps: Floats) -> Floats:
        cells = np.rint(gaps / self.step).astype(np.int64) * (chances > 1e-18)
        after = chances * (cells == 0)
        _advance(chances, cells, int(cells.max()), self._hazards, self._over, self._hidden, after)
        return after


def is_aligned(law: Law, step: float) -> bool:
    """Whether all the law's values are multiples of the step."""
    if law.atoms is None:
        return False
    cells = law.atoms[0] / step
    return bool(np.abs(cells - np.rint(cells)).max() < 1e-9)


@summing_kernel
def _best_cells(
    values: Floats,
    hazards: Floats,
    over: Floats,
    hidden: float,
    rate: float,
    stride: int,
    cells: Floats,
    least: Floats,
) -> None:
    """Fill in each state's best gap, in `cells`, and its cost, in `least`.

    It tries gaps of 1, 2, 3, … cells. The values of all states for one gap follow from those for a
    gap one cell shorter. `fresh[j]` is the value when j are present and the first is about to
    start.
    """
    rows, ages = values.shape
    empty = values[0, 0]
    current, following = values.copy(), values.copy()
    fresh, earlier, seen = values[:, 0].copy(), np.empty(rows), 1 - hidden
    gap, settled, cost = 0, 0, 0.0
    while settled < rows - 1:
        gap += 1
        cost = rate * gap
        for row in range(rows):
            earlier[row] = fresh[row]
        for row in range(1, rows):
            old, new, ended = current[row], following[row], earlier[row - 1]
            for age in range(ages - 1):
                new[age] = old[age + 1] + seen * hazards[age] * (ended - old[age + 1])
            new[ages - 1] = old[ages - 1] + seen * hazards[ages - 1] * (ended - old[ages - 1])
            ended = fresh[row - 1]
            fresh[row] = new[0] + over[0] * (ended - new[0])
            if row > settled and gap % stride == 0:
                best, chosen, open_ages = least[row], cells[row], 0
                for age in range(ages):
                    total = cost + new[age] + over[age] * (ended - new[age])
                    better = total < best[age] * (1 - _ROUNDING)
                    chosen[age] = gap if better else chosen[age]
                    best[age] = total if better else best[age]
                    # A longer gap costs at least this gap's time plus the value of an empty room.
                    # Once that is no better, the state is settled.
                    open_ages += cost + empty < best[age]
                settled += (row == settled + 1) & (open_ages == 0)
        current, following, seen = following, current, 1.0


@summing_kernel
def _advance(
    chances: Floats,
    cells: Ints,
    longest: int,
    hazards: Floats,
    over: Floats,
    hidden: float,
    after: Floats,
) -> None:
    """Add to `after` the probabilities of the states at the next appointment.

    Each state has its own gap, in `cells`. The loop counts down the time left, and takes in each
    state when that equals its gap, so one pass serves them all.
    """
    rows, ages = chances.shape
    current, following = np.zeros((rows, ages)), np.zeros((rows, ages))
    starting = np.zeros(rows)
    for left in range(longest, 0, -1):
        seen = 1 - hidden if left == 1 else 1.0
        starting[0] += chances[0, 0] * (cells[0, 0] == left)
        passed_on = 0.0
        for row in range(rows - 1, 0, -1):
            old, new = current[row], following[row]
            begins, passed_on = starting[row] + passed_on, 0.0
            for age in range(ages):
                joins = chances[row, age] if cells[row, age] == left else 0.0
                old[age] += joins * (1 - over[age])
                passed_on += joins * over[age]
            old[0] += begins * (1 - over[0])
            passed_on += begins * over[0]
            new[0], ended = 0.0, 0.0
            for age in range(ages - 1):
                new[age + 1] = old[age] * (1 - seen * hazards[age])
                ended += old[age] * hazards[age]
            new[ages - 1] += old[ages - 1] * (1 - seen * hazards[ages - 1])
            # These belong one row lower. They move there after this loop, which has yet to read
            # that row's entry from the previous step.
            starting[row] = seen * (ended + old[ages - 1] * hazards[ages - 1])
        starting[0] += passed_on + starting[1]
        for row in range(1, rows):
            starting[row] = starting[row + 1] if row + 1 < rows else 0.0
        current, following = following, current
    for row in range(rows):
        after[row, 0] += starting[row]
        for age in range(ages):
            after[row, age] += current[row, age]
