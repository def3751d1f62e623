"""Lindley's recursion on one lattice: the waits of a schedule, their cost, and its gradient.

In the notation of `kernels`, with p the show rate, each mean wait follows from the last:

    E W' = E W + p E S − x + E(x − Y)⁺.

The last term, the mean idle time, needs the law of Y only below x. So the lattice need only reach
the last appointment or closing time, and the means still include any heavy tail beyond it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from analytic.methods.lattice import kernels, window
from analytic.methods.lattice.split import (
    DIRECT_PRODUCTS,
    MAX_CELLS,
    MAX_CELLS_IN_ALL,
    MOST_WORK,
    NEGLIGIBLE_TAIL,
    LatticeTooFineError,
    Split,
)
from analytic.methods.single_server import Delays, SingleServer, work_moments
from showup_model import Law
from showup_model.arrays import Floats, Ints
from showup_model.deadline import NEVER, Deadline

_NOTHING = np.empty(0)
# `_is_small` assumes at least this many rows, so that it does not tabulate long laws only to find
# them too long.
_FEWEST_ROWS = 200
_TRIMMED = 10 * kernels.NEGLIGIBLE_MASS  # The most that a step loses to trimming and rounding.

_Moments: TypeAlias = tuple[float, float]  # A mean and a variance.


class Extras(NamedTuple):
    """The terms of a cost other than its weights on the mean waits.

    `leaving` has the rates on the time that the day lasts past t_n and past closing time. Only a
    system with `Delays` needs them. `squares` has the weights on the squared waits.
    """

    leaving: tuple[float, float] = (0.0, 0.0)
    squares: Floats | None = None


_NO_EXTRAS = Extras()


class Step(NamedTuple):
    """One customer and the gap after them, in cells.

    `waiting` is the law of their wait, and `joined` that of the work present just after their
    appointment. `empty` is the probability that nobody was present and nobody came, which `joined`
    leaves out. `idle` and `idle_squared` are the mean and the mean square of the idle time in the
    gap. Both laws begin at the cell `low`.
    """

    waiting: Floats
    joined: Floats
    empty: float
    idle: float
    idle_squared: float
    low: int


class Lattice:
    """A `SingleServer` with its laws on the lattice of this `step`.

    With `aligned`, every gap must be a whole number of steps. Otherwise gaps are spread over nearby
    lengths by a quadratic B-spline, or by a cubic one with `cubic`. `tail` is passed to `Split`.
    Once the `deadline` has passed, a pass over the customers raises `TimeoutError`.
    """

    def __init__(
        self,
        shows: Floats,
        laws: Sequence[Law],
        step: float,
        *,
        aligned: bool,
        deadline: Deadline = NEVER,
        delays: Delays | None = None,
        tail: float = NEGLIGIBLE_TAIL,
        cubic: bool = False,
    ) -> None:
        self.degree = 0 if aligned else 3 if cubic else 2
        self.system, self.step, self.aligned = SingleServer(shows, laws, delays), step, aligned
        self.deadline, self.split = deadline, Split(step, len(laws), tail)
        works = [work_moments(law, self.system.away(row)) for row, law in enumerate(laws)]
        self._means, self._variances = np.array(works).T
        self._works = shows * self._means
        self._services = np.array([[law.mean] for law in delays.services] if delays else [])
        self._tables: tuple[int, tuple[Floats, Ints], Floats] | None = None

    @classmethod
    def of(
        cls,
        system: SingleServer,
        step: float,
        *,
        aligned: bool,
        deadline: Deadline = NEVER,
        tail: float = NEGLIGIBLE_TAIL,
        cubic: bool = False,
    ) -> Self:
        return cls(
            system.shows,
            system.laws,
            step,
            aligned=aligned,
            deadline=deadline,
            delays=system.delays,
            tail=tail,
            cubic=cubic,
        )

    def masses(self, row: int, cells: int) -> Floats:
        """The law of a row's work if they show, for at least `cells` cells or until it ends."""
        return self.split.masses(self.system.laws[row], cells, self.system.away(row))

    def steps(
        self, gaps: Floats, reach: float = 0.0, *, for_search: bool = False
    ) -> Iterator[Step]:
        """Yield a `Step` for each gap. The laws are complete up to `reach` past the last row.

        A gap of 0 is kept exact, and a long day keeps to a `window`. `for_search` undoes both. It
        spreads a gap of 0 like any other, so that the cost is smooth, and begins every law at 0.
        """
        lengths, limits = gaps / self.step, self.limits(gaps, reach)
        waiting, low, cells_in_all = np.ones(1), 0, 0
        windowed = len(gaps) > window.LONG_DAY and not for_search
        # The estimate that admits a long day is rough, so allow for more than it does.
        most = 2 * MOST_WORK if windowed else MAX_CELLS_IN_ALL
        rows = zip(lengths.tolist(), limits.tolist(), self.system.shows.tolist(), strict=False)
        for row, (length, limit, show) in enumerate(rows):
            self.deadline.check()
            waiting = waiting[: limit - low]
            if windowed:
                waiting, low = window.following(waiting, low, length)
            served = self._with_work(waiting, row, limit - low)
            cells_in_all += len(served)
            if len(served) > MAX_CELLS or cells_in_all > most:
                raise LatticeTooFineError(most)
            degree = self.degree if for_search or length > 0 else 0
            joined, after, idle, squared = kernels.step_forward(
                waiting, served, show, length, degree
            )
            yield Step(waiting, joined, (1 - show) * waiting[0], idle, squared, low)
            # What is cut off as negligible would be missing from every later idle time, so its
            # effect on the means would grow with the square of the number of rows.
            if windowed and len(served) < limit - low and 1 - (kept := after.sum()) < _TRIMMED:
                after /= kept
            waiting = after

    def moments(self, gaps: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each row of the solution."""
        system, rows = self.system, len(self.system.shows) - 1
        waits, ends = [(0.0, 0.0)], np.zeros((len(gaps) + 1 - rows, 2))
        to_go = [gaps[:row][::-1].cumsum()[::-1].tolist() for row in range(rows, len(gaps) + 1)]
        works = zip(
            system.shows.tolist(), self._means.tolist(), self._variances.tolist(), strict=True
        )
        for i, (step, gap, (show, mean, variance)) in enumerate(
            zip(self.steps(gaps), gaps.tolist(), works, strict=False)
        ):
            if system.delays and (chance := system.delays.last_chances[i]):
                for end, distances in zip(ends, to_go, strict=True):
                    left = self._left_of(system.delays.services[i], step, waits[i], distances[i])
                    end += chance * left[0], chance * (left[1] + left[0] ** 2)
            if len(step.joined) + 2 < gap / self.step and _is_whole(step.joined, step.empty):
                waits.append((0.0, 0.0))  # The gap is longer than any work can be.
                continue
            work = show * mean, (show and show * variance) + show * (1 - show) * mean**2
            waits.append(self._next_wait(waits[i], work, gap, step.idle, step.idle_squared))
        means, variances = np.array(waits).T
        if system.delays:
            means[rows:], variances[rows:] = ends[:, 0], ends[:, 1] - ends[:, 0] ** 2
        return means[system.lead :], variances[system.lead :]

    def weighted_waits(self, gaps: Floats, weights: Floats, extras: Extras = _NO_EXTRAS) -> float:
        """The weighted sum of the mean waits, Σ weight_k w_k, plus the cost of the `extras`."""
        return self._weighted(gaps, weights, extras, with_gradient=False)[0]

    def weighted_waits_and_gradient(
        self, gaps: Floats, weights: Floats, extras: Extras = _NO_EXTRAS
    ) -> tuple[float, Floats]:
        """`weighted_waits`, and its gradient in the gaps from one backward pass."""
        return self._weighted(gaps, weights, extras, with_gradient=True)

    def chances_beyond(self, gaps: Floats, wait: float) -> Floats:
        """Pr(W > wait) for the row after each gap, as a smooth function of the gaps."""
        chances = np.empty(len(gaps))
        for i, step in enumerate(self.steps(gaps, wait, for_search=True)):
            cells = (gaps[i] + wait) / self.step
            room = np.arange(int(cells) + 3, -1, -1.0)  # Pr(Y ≤ z) is the slope of E(z − Y)⁺ in z.
            within = kernels.idle_after_one(step.joined, room, cells, 2, 0.0, _NOTHING)[1]
            chances[i] = 1 - step.empty - within
        return chances

    def limits(self, gaps: Floats, reach: float) -> Ints:
        """How many cells of each row's work can affect a later idle time, or a wait in `reach`."""
        limits = (gaps[::-1].cumsum()[::-1] + reach) / self.step + 4 * math.sqrt(len(gaps)) + 4
        if limits[0] > 1e15:
            raise LatticeTooFineError
        return limits.astype(np.int64)

    def _with_work(self, values: Floats, row: int, size: int) -> Floats:
        return self.split.added(values, self.system.laws[row], size, self.system.away(row))

    def _next_wait(
        self, wait: _Moments, work: _Moments, gap: float, idle: float, idle_squared: float
    ) -> _Moments:
        """The mean and variance of the next wait W'. The idle time's moments are given in cells.

        W' less the idle time is Y − x, and the two are never both positive. That gives both
        moments.
        """
        idle *= self.step
        mean = wait[0] + work[0] - gap + idle
        return mean, wait[1] + work[1] - (idle_squared * self.step**2 - idle**2) - 2 * mean * idle

    def _left_of(self, law: Law, step: Step, wait: _Moments, gap: float) -> _Moments:
        """The mean and variance of what is left of a row's service, `gap` after its appointment."""
        length, degree = max(gap / self.step - step.low, 0.0), self.degree if gap > 0 else 0
        cells = len(step.waiting) + len(self.split.masses(law, int(length) + 3))
        if cells + 2 < length and _is_whole(step.waiting):
            return 0.0, 0.0
        idle, idle_squared = (
            kernels.idle_after_one(step.waiting, row, length, degree, 0.0, _NOTHING)[0]
            for row in self.split.shortfalls(law, int(length) + 3)
        )
        return self._next_wait(wait, (law.mean, law.sd**2), gap, idle, idle_squared)

    def _weighted(
        self, gaps: Floats, weights: Floats, extras: Extras, *, with_gradient: bool
    ) -> tuple[float, Floats]:
        """`weighted_waits` and its gradient. Each term is written in terms of idle times."""
        size, delays = len(gaps), self.system.delays
        total, rates = 0.0, np.empty((0, 2))
        distances = rates
        if delays:
            # What is left of a last service is W + S − x + (x − W − S)⁺, like any other wait.
            rates = np.multiply.outer(delays.last_chances[: size + 1], extras.leaving)
            times = np.zeros(size + 1)
            times[1:] = gaps.cumsum()
            distances = times[[len(delays.last_chances) - 2, -1]] - times[:, None]
            total = float(np.vdot(rates, self._services[: size + 1] - distances))
            weights = weights + rates.sum(axis=1)
        drifts, worths = self._works[:size] - gaps, np.zeros((2, size))
        if extras.squares is not None:
            # E W'² = E W² + 2 w · drift + E(BS − x)² − E idle², where B is 1 for a show and the
            # drift is E BS − x. This is linear in the mean wait w, so it adds to the weights.
            later_squares = extras.squares[:0:-1].cumsum()[::-1]
            weights = weights + np.append(2 * later_squares * drifts, 0.0)
            worths[1] = -self.step * later_squares
        worths[0], limits = weights[:0:-1].cumsum()[::-1], self.limits(gaps, 0.0)
        if not self._is_small(int(limits[0])):
            idles, gradient, ends = self._passes(gaps, worths, distances, rates, with_gradient)
        else:
            self.deadline.check()
            laws, shortfalls = self._tabulated(int(limits[0]))
            idles, gradient, ends = kernels.all_passes(
                gaps / self.step,
                limits,
                self.system.shows,
                laws,
                worths,
                (shortfalls, distances / self.step, rates) if len(rates) else None,
                self.degree,
                with_gradient,
            )
        waits = (drifts + self.step * idles[:, 0]).cumsum()
        total, gradient = total + float(weights[1:] @ waits), gradient - worths[0]
        if extras.squares is not None:
            shows = self.system.shows[:size]
            spreads = shows * (self._variances[:size] + (1 - shows) * self._means[:size] ** 2)
            total += float(later_squares @ (spreads + drifts**2 - self.step**2 * idles[:, 1]))
            gradient -= 2 * later_squares * (np.append(0.0, waits[:-1]) + drifts)
        if delays:
            total += self.step * float(ends[:, 0].sum())
        if delays and with_gradient:
            # A longer gap adds to the distance from every earlier row to closing time. It adds to
            # their distance to t_n too, unless it is the gap after t_n.
            to_end, to_close = (ends[:size, 1:] - rates[:size]).cumsum(axis=0).T
            gradient += to_close + to_end * (np.arange(size) < len(delays.last_chances) - 2)
        return total, gradient

    def _is_small(self, cells: int) -> bool:
        """Whether one compiled call, with direct convolutions, makes the quickest pass."""
        if cells**2 <= DIRECT_PRODUCTS:
            return True
        if cells * max(len(self.system.laws), _FEWEST_ROWS) > DIRECT_PRODUCTS:
            return False
        # Later rows need fewer cells, so the average row takes under half of these products.
        return cells * min(cells, int(self._tabulated(cells)[0][1].max())) <= 3 * DIRECT_PRODUCTS

    def _tabulated(self, cells: int) -> tuple[tuple[Floats, Ints], Floats]:
        """Every row's probabilities and `shortfalls` in arrays, for at least `cells` cells."""
        if self._tables is None or self._tables[0] < cells:
            cells, delays, rows = cells + cells // 4, self.system.delays, len(self.system.laws)
            table, sizes = np.zeros((rows, cells)), np.empty(rows, np.int64)
            shortfalls = np.empty((rows if delays else 0, cells + 1))
            for row in range(rows):
                masses = self.masses(row, cells)[:cells]
                table[row, : len(masses)], sizes[row] = masses, len(masses)
                if delays:
                    shortfalls[row] = self.split.shortfalls(delays.services[row], cells)[
                        0, -cells - 1 :
                    ]
            self._tables = cells, (table, sizes), shortfalls
        return self._tables[1:]

    def _passes(
        self,
        gaps: Floats,
        worths: Floats,
        distances: Floats,
        rates: Floats,
        with_gradient: bool,
    ) -> tuple[Floats, Floats, Floats]:
        """Run the recursion forwards, and then backwards if the gradient is wanted.

        `worths` has the cost of a unit of each gap's idle time, and of its square. Returns the two
        moments of each gap's idle time, the gradient in the gaps, and each row's
        `last_service_idle`.
        """
        delays, kept, later = self.system.delays, [], np.zeros(1)
        idles, gradient, ends = (
            np.empty((len(gaps), 2)),
            np.zeros(len(gaps)),
            np.zeros((len(rates), 3)),
        )
        for i, step in enumerate(self.steps(gaps, for_search=True)):
            idles[i], at_the_end = (step.idle, step.idle_squared), _NOTHING
            if delays and delays.last_chances[i]:
                lengths, at_the_end = distances[i] / self.step, np.zeros(len(step.waiting))
                shortfall = self.split.shortfalls(delays.services[i], int(lengths.max()) + 3)[0]
                ends[i] = kernels.last_service_idle(
                    step.waiting, shortfall, lengths, rates[i], self.degree, at_the_end
                )
            if with_gradient:
                kept.append((i, step, at_the_end))
        for i, step, at_the_end in reversed(kept):
            self.deadline.check()
            worth, empty_worth, gradient[i] = kernels.step_back(
                later, step.joined, step.empty, gaps[i] / self.step, self.degree, *worths[:, i]
            )
            served = self._with_work(worth[::-1].copy(), i, len(worth))
            later = kernels.worth_before(
                worth, served, empty_worth, self.system.shows[i], len(step.waiting)
            )
            later[: len(at_the_end)] += at_the_end
        return idles, gradient, ends


def _is_whole(masses: Floats, rest: float = 0.0) -> bool:
    """Whether these probabilities and the `rest` add up to 1, so that no tail was cut off."""
    return masses.sum() + rest > 1 - 1e-9
