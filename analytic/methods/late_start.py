"""Late starts: their law, and how to solve a day whose late start has a known length.

Such a day is solved with the early bookings moved to the opening. The time by which each was moved
is then added to its wait.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analytic.day import Day, with_noise
from analytic.methods.solution import Solution, Tail, WaitLaw
from showup_model import Constant, Empirical, Law
from showup_model.arrays import Floats
from showup_model.laws.remainder import Remainder

_NEGLIGIBLE = 1e-15


class Lateness(NamedTuple):
    """The opening is late with the probability `chance`, and then by a draw from `law`."""

    chance: float
    law: Law


def lateness(late_start: Law) -> Lateness:
    """Remove any negative values from a late start, since an early server opens on time."""
    if late_start.lowest >= 0:
        return Lateness(1.0, late_start)
    if late_start.atoms is not None:
        return Lateness(1.0, Empirical(late_start.atoms[0].clip(0), late_start.atoms[1]))
    chance = float(late_start.survival(np.zeros(1))[0])
    if chance < _NEGLIGIBLE:
        return Lateness(1.0, Constant(0.0))
    return Lateness(chance, Remainder(late_start, chance))


def opened_at(day: Day, opening: float) -> Day:
    """The day with no late start, on which whoever was booked before `opening` is booked at it."""
    scenario = with_noise(day.scenario, late_start=None)
    return replace(day, scenario=scenario, times=np.maximum(day.times, opening), opening=opening)


@dataclass(frozen=True)
class _Shifted:
    """A law with `shift` added on a share `chance` of the days. On the other days it is 0."""

    law: WaitLaw
    shift: float
    chance: float

    def tail(self, points: Floats) -> Tail:
        tail = self.law.tail(np.maximum(points - self.shift, 0))
        return tail._replace(
            chances=np.where(self._before(points), self.chance, tail.chances),
            excesses=tail.excesses + self.chance * np.maximum(self.shift - points, 0),
        )

    def beyond(self, points: Floats) -> Floats:
        later = self.law.beyond(np.maximum(points - self.shift, 0))
        return np.where(self._before(points), self.chance, later)

    def _before(self, points: Floats) -> np.ndarray:
        return points < self.shift * (1 - 1e-12)


class DelayedSolution(Solution):
    """The solution of `day`, made from the `solution` of the `opened` day that `opened_at` gave."""

    def __init__(self, day: Day, opened: Day, solution: Solution) -> None:
        self._days, self._solution, scenario = (day, opened), solution, day.scenario
        self.error, self.blur, self.hurried = solution.error, solution.blur, solution.hurried
        self._shifts = np.append(opened.times - day.times, np.subtract(opened.marks, day.marks))
        # A late opening does not lengthen a day on which nobody comes.
        nobody = np.prod(1 - scenario.show_rates) * math.exp(-scenario.noise.walk_ins)
        self._chances = np.append(np.ones(len(day.times)), np.full(len(day.marks), 1 - nobody))
        self.means = solution.means + self._chances * self._shifts
        self.variances = solution.variances + (1 - self._chances) * self._shifts * (
            self._chances * self._shifts + 2 * solution.means
        )
        if scenario.noise.walk_ins:
            early = min(opened.opening, day.window)
            share = early / day.window if day.window else 1.0
            outside = share * (opened.opening - early / 2)
            self.further = {"walk_in_wait": solution.further["walk_in_wait"] + outside}

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        return map(_Shifted, self._solution.laws(reach), self._shifts, self._chances)

    def probes(self, reach: float) -> Floats:
        return self._solution.probes(reach)

    def finer(self) -> Solution | None:
        finer = self._solution.finer()
        return finer and DelayedSolution(*self._days, finer)
