"""Averages the solutions at the nodes of a quadrature rule, and estimates the error of that."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np

from analytic.day import Day
from analytic.methods.lattice.solution import is_smooth
from analytic.methods.mixing.sources import FEW_NODES, NoiseSource, Rule
from analytic.methods.single_server import SingleServer
from analytic.methods.solution import Solution, Tail, TooLargeError, WaitLaw, quantile_ceiling
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.measures import is_per_customer

_PROBES = 97
# The error that `quadrature.fine_points` leaves in a mean, as a share of that mean.
_SURROGATE_ERROR = 1e-9


@dataclass(frozen=True)
class _Mixture:
    """A distribution that is each of the `parts` with its probability in `shares`."""

    shares: Floats
    parts: Sequence[WaitLaw]

    def tail(self, points: Floats) -> Tail:
        fields = zip(*(part.tail(points) for part in self.parts), strict=True)
        chances, *others = (self.shares @ np.array(field) for field in fields)
        return Tail(chances.clip(0, 1), *others)

    def beyond(self, points: Floats) -> Floats:
        return (self.shares @ np.array([part.beyond(points) for part in self.parts])).clip(0, 1)


class _Average(Solution):
    """The average over one rule. Its `error` covers the parts' errors, but not the rule's own."""

    def __init__(self, day: Day, rule: Rule, parts: Sequence[Solution]) -> None:
        self._parts, customers = parts, day.scenario.customers
        # A wait counts only on days when the customer shows, so weight by the show rate too.
        shares = np.outer(rule.weights, np.ones(len(parts[0].means)))
        shares[:, :customers] *= [scenario.show_rates for scenario in rule.scenarios]
        self._shares = shares = shares / shares.sum(axis=0)
        means = np.array([part.means for part in parts])
        self.means = (shares * means).sum(axis=0)
        spreads = np.array([part.variances for part in parts]) + (means - self.means) ** 2
        self.variances = (shares * spreads).sum(axis=0)
        self.further = {}
        for name in parts[0].further:
            rows = slice(customers) if is_per_customer(name) else slice(-1, None)
            self.further[name] = (shares[:, rows] * [p.further[name] for p in parts]).sum(axis=0)
        self.error = float((np.array([part.error for part in parts]) @ shares).max())
        self.likeliest = parts[int(rule.weights.argmax())]
        self.hurried = any(part.hurried for part in parts)

    @property
    def all_means(self) -> Floats:
        return np.concatenate((self.means, *self.further.values()))

    @property
    def widest_blur(self) -> float:
        return max(part.blur for part in self._parts)

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        rows = zip(*(part.laws(reach) for part in self._parts), strict=True)
        return map(_Mixture, self._shares.T, rows)

    def queue_probabilities(self, customers: int, lengths: int) -> Floats | None:
        total = np.zeros((customers, lengths))
        for shares, part in zip(self._shares, self._parts, strict=True):
            if (matrix := part.queue_probabilities(customers, lengths)) is None:
                return None
            total += shares[:customers, None] * matrix
        return total


@dataclass(frozen=True)
class _Checked:
    """A distribution from the finer rule. Its difference from the coarser adds to its errors."""

    fine: WaitLaw
    coarse: Callable[[], WaitLaw]
    probes: Floats

    def tail(self, points: Floats) -> Tail:
        # At any one point the two rules may agree by luck, so look along the whole law.
        everywhere = np.concatenate((points, self.probes))
        fine, coarse = self.fine.tail(everywhere), self.coarse().tail(everywhere)
        return Tail(
            fine.chances[: len(points)],
            fine.excesses[: len(points)],
            fine.chance_error + float(np.abs(fine.chances - coarse.chances).max()),
            fine.excess_error + float(np.abs(fine.excesses - coarse.excesses).max()),
        )

    def beyond(self, points: Floats) -> Floats:
        return self.fine.beyond(points)


class _OnDemand:
    """A solution's distributions, computed only when asked for. Rising rows are quickest."""

    def __init__(self, solution: Solution, reach: float) -> None:
        self._solution, self._reach, self._row = solution, reach, -1

    @cached_property
    def _laws(self) -> Iterator[WaitLaw]:
        return self._solution.laws(self._reach)

    def at(self, row: int) -> WaitLaw:
        if row < self._row:
            return next(islice(self._solution.laws(self._reach), row, None))
        while self._row < row:
            self._law, self._row = next(self._laws), self._row + 1
        return self._law


class MixedSolution(Solution):
    """Averages over ever finer rules, until the estimated error in a mean is at most `allowed`.

    `solve` solves the day at one node, given the error allowed there.
    """

    def __init__(
        self,
        day: Day,
        source: NoiseSource,
        solve: Callable[[Day, float], Solution],
        allowed: float,
        deadline: Deadline,
    ) -> None:
        self._coarse: _Average | None = None
        changes: list[float] = []
        for count, rule in enumerate(source.rules(FEW_NODES)):
            # A node with little weight may have a larger error, as long as the weighted sum of the
            # errors stays within `share`.
            share = allowed if rule.is_exact else allowed / 3
            leeway = (rule.weights * len(rule.weights)).clip(1e-6) ** -0.5
            nodes = zip(rule.scenarios, share * leeway, strict=True)
            average = _Average(day, rule, [solve(day.on(each), error) for each, error in nodes])
            if count and not rule.is_exact:
                changes.append(float(np.abs(average.all_means - self._fine.all_means).max()))
            self._coarse = self._fine if count and not rule.is_exact else None
            self._fine: _Average = average
            self.error = average.error + (
                0.0 if rule.is_exact else _error(changes, source.smooth, allowed)
            )
            self.hurried = average.hurried or (allowed < self.error < math.inf and deadline.passed)
            if self.error <= allowed or rule.is_exact or (self.hurried and self.error < math.inf):
                break
        else:
            raise TooLargeError(
                f"the average over {source.name} does not settle to the tolerance; ask for a "
                "looser one, or simulate"
            )
        self.means, self.variances, self.further = average.means, average.variances, average.further
        self.blur, self._smooth = (
            average.widest_blur,
            is_smooth(SingleServer.of(day.scenario).all_laws, day.scenario.mean_service),
        )
        if self._coarse is not None:
            self.error += _SURROGATE_ERROR * float(average.all_means.max())

    def laws(self, reach: float) -> Iterator[WaitLaw]:
        if self._coarse is None:
            return self._fine.laws(reach)
        ceilings = quantile_ceiling(self.means, self.variances, 0.9).clip(max=reach)
        coarse = _OnDemand(self._coarse, reach)
        return (
            _Checked(law, partial(coarse.at, row), np.linspace(0, ceilings[row], _PROBES))
            for row, law in enumerate(self._fine.laws(reach))
        )

    def probes(self, reach: float) -> Floats:
        points = reach * np.linspace(0, 1, _PROBES) ** 2
        # Point masses and jumps put a lattice's largest errors at isolated points, so look at its
        # own probes too.
        if not self._smooth:
            return np.union1d(points, self._fine.likeliest.probes(reach))
        return points

    def queue_probabilities(self, customers: int, lengths: int) -> Floats | None:
        return self._fine.queue_probabilities(customers, lengths)


def _error(changes: list[float], smooth: bool, allowed: float) -> float:
    """Estimate a rule's error from how much the means changed with each finer rule.

    Two rules can agree by luck, so the change before the last counts too, though less if the means
    are smooth functions of the draw.
    """
    if len(changes) < 2:
        return math.inf
    if smooth:
        return max(changes[-1], changes[-2] / 20)
    # A kink beyond the outermost nodes changes no rule, so never claim a very small error.
    return max(2 * changes[-1], changes[-2] / 2, allowed / 4)
