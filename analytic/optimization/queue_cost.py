"""One server's cost as a function of the appointment times, with its gradient.

An overtime cost gives the cost a kink where the last appointment, t_n, passes closing time. So the
cost has two smooth forms: "early" for t_n up to closing time, and "late" from then on. Before
closing, the late form is below the cost, since it counts an early finish as negative overtime.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from analytic.methods.breaks import Split, morning
from analytic.methods.exponential import chain
from analytic.methods.exponential.phases import Phases
from analytic.methods.lattice.curvature import Curvature
from analytic.methods.lattice.recursion import Extras, Lattice
from analytic.methods.single_server import SingleServer
from showup_model import Costs, Scenario
from showup_model.arrays import Floats, Ints

ONLY_OVERTIME = Costs(0, 0, 1)
_MOST_REMEMBERED = 100_000
# Every order of a day's customers asks for the same mornings.
_morning = lru_cache(maxsize=256)(morning)


class Queue(Protocol):
    """Computes the weighted sum of the mean waits, Σ weight_k w_k, plus the cost of the extras."""

    def weighted_waits(self, gaps: Floats, weights: Floats, extras: Extras) -> float: ...

    def weighted_waits_and_gradient(
        self, gaps: Floats, weights: Floats, extras: Extras
    ) -> tuple[float, Floats]: ...


@runtime_checkable
class SmoothQueue(Protocol):
    """A `Queue` whose probabilities vary smoothly with the gaps, so a search can limit them."""

    def chances_beyond(self, gaps: Floats, wait: float) -> Floats:
        """Pr(W > wait) for the row after each gap."""


@dataclass(frozen=True)
class ExponentialQueue:
    """A `Queue` that is solved by the Markov chain in `exponential.chain`."""

    shows: Floats
    phases: Phases

    def weighted_waits(self, gaps: Floats, weights: Floats, extras: Extras) -> float:
        return self.phases.mean * float(weights @ chain.wait_moments(*self._rows(gaps))[0])

    def weighted_waits_and_gradient(
        self, gaps: Floats, weights: Floats, extras: Extras
    ) -> tuple[float, Floats]:
        mean, chances = self.phases
        total, slopes, _ = chain.weighted_wait_gradient(
            gaps / mean, self.shows, chances, weights, *self._rows(gaps), chain.NEGLIGIBLE
        )
        return mean * total, slopes

    def chances_beyond(self, gaps: Floats, wait: float) -> Floats:
        return chain.chances_beyond(*self._rows(gaps), np.array([wait / self.phases.mean]))[1:, 0]

    def _rows(self, gaps: Floats) -> tuple[Floats, Ints, Ints]:
        mean, chances = self.phases
        return chain.queue_lengths(gaps / mean, self.shows, chances, chain.NEGLIGIBLE)


class Part(NamedTuple):
    """One term of a cost that is a weighted sum, with `share` as its weight.

    The sum averages over kinds of day, or extrapolates from two lattices, or both.
    """

    share: float
    system: SingleServer
    queue: Queue


class _Prices(NamedTuple):
    """The cost rates as a `Queue` takes them, and the `fixed` cost of the last one's service."""

    weights: Floats
    extras: Extras
    fixed: float

    @classmethod
    def of(
        cls,
        system: SingleServer,
        waiting: Floats,
        squared: float,
        end: float,
        overtime: float | None = None,
    ) -> "_Prices":
        """`end` is the rate on the time past t_n, and `overtime` that on the time past closing.

        With an `overtime` rate, the line's dummy customer is booked at closing time, and their wait
        is the overtime.
        """
        shows = (system.shows[:-1] if overtime is None else system.shows).copy()
        shows[: system.lead] = 0
        weights, squares = shows.copy(), squared * shows if squared else None
        weights[system.lead : system.lead + len(waiting)] *= waiting
        if system.delays:
            return cls(weights, Extras((end, overtime or 0.0), squares), 0.0)
        last = len(system.shows) - 2  # The last customer's wait and work delay the end of the day.
        weights[last] += end
        weights[last + 1 :] = overtime
        return cls(weights, Extras(squares=squares), end * shows[last] * system.laws[last].mean)


class QueueCost:
    """The cost of a day as a weighted sum of `parts`, leaving out any breaks."""

    def __init__(self, parts: Sequence[Part], scenario: Scenario, costs: Costs) -> None:
        self._parts, self._costs, self._unit = parts, costs, scenario.mean_service
        self._lead = parts[0].system.lead
        self._overtime = 0.0 if scenario.close is None else costs.overtime
        # A closing time without an overtime cost changes nothing, and is treated as 0.
        self._close = (scenario.close or 0.0) if costs.overtime else 0.0
        self._waiting = costs.waiting_rates(scenario)

    def value(self, times: Floats, late: bool | None = None) -> float:
        """`late` forces the late or the early form. By default the times decide."""
        gaps, prices, cost, _ = self._form(times, late)
        for part, (weights, extras, fixed) in zip(self._parts, prices, strict=True):
            cost += part.share * (part.queue.weighted_waits(gaps, weights, extras) + fixed)
        return cost

    def with_gradient(self, times: Floats, late: bool | None = None) -> tuple[float, Floats]:
        """The `value`, and its slope in each time."""
        gaps, prices, cost, is_late = self._form(times, late)
        in_gaps = np.zeros(len(gaps))
        for part, (weights, extras, fixed) in zip(self._parts, prices, strict=True):
            value, slopes = part.queue.weighted_waits_and_gradient(gaps, weights, extras)
            cost, in_gaps = cost + part.share * (value + fixed), in_gaps + part.share * slopes
        lead, gradient = self._lead, np.zeros(len(times))
        between = in_gaps[: lead + len(times) - 1]
        gradient[1 - lead :] += between
        gradient[:-1] -= between[lead:]
        gradient[-1] += self._costs.server + (self._overtime if is_late else -in_gaps[-1])
        return cost, gradient

    def curvature(self, reach: int) -> Curvature:
        """An approximate Hessian of the late form, from the part with the largest weight."""
        _, system, queue = max(self._parts, key=lambda part: part.share)
        squared = self._costs.squared_wait  # A squared wait gets its slope at one mean service.
        rates = _Prices.of(system, self._waiting + 2 * self._unit * squared, 0.0, 0.0).weights
        sharp = queue if isinstance(queue, Lattice) and len(self._parts) == 1 else None
        return Curvature(system, rates, reach, sharp)

    def long_waits(self, times: Floats, wait: float) -> float:
        """The expected number who show and wait longer than this."""
        gaps, total = self._gaps(times), 0.0
        for share, system, queue in self._parts if len(gaps) else ():
            assert isinstance(queue, SmoothQueue)
            total += share * float(system.shows[1:-1] @ queue.chances_beyond(gaps, wait))
        return total

    def _form(self, times: Floats, late: bool | None) -> tuple[Floats, list[_Prices], float, bool]:
        """Each queue's gaps and prices, the pay until t_n, and whether the form is late."""
        last, gaps, close = float(times[-1]), self._gaps(times), self._close
        is_late = not close or (last >= close if late is None else late)
        pay = self._costs.server * last + is_late * self._overtime * (last - close)
        if is_late and len(gaps):
            return gaps, self._late, pay, True
        # The early form has one more gap, to closing time. With one customer that is the only one.
        return np.append(gaps, 0.0 if is_late else max(close - last, 0)), self._early, pay, is_late

    def _gaps(self, times: Floats) -> Floats:
        """With a late start, the time until the first appointment is one more gap, the first."""
        times = np.append(0.0, times) if self._lead else times
        return np.maximum(times[1:] - times[:-1], 0.0)

    @cached_property
    def _late(self) -> list[_Prices]:
        return self._prices(self._costs.server + self._overtime)

    @cached_property
    def _early(self) -> list[_Prices]:
        return self._prices(self._costs.server, self._overtime)

    def _prices(self, end: float, overtime: float | None = None) -> list[_Prices]:
        waits = self._waiting, self._costs.squared_wait
        return [_Prices.of(part.system, *waits, end, overtime) for part in self._parts]


class DayParts:
    """The parts of a whole day, and of the morning before each break. `of` makes them.

    A break's delay is the overtime of its morning, as `analytic.methods.breaks` explains.
    """

    def __init__(self, scenario: Scenario, of: Callable[[Scenario], Sequence[Part]]) -> None:
        self.scenario, self.whole, self._of = scenario, of(scenario), of
        self._delay = cache(self._new_delay)

    def delay(self, number: int, before: int, later: float = 0.0) -> QueueCost:
        """The delay of a break, when this many are booked before it and it is due this `later`."""
        return self._delay(number, before, later)

    def _new_delay(self, number: int, before: int, later: float) -> QueueCost:
        day = _morning(self.scenario, before, self.scenario.breaks[number].start + later)
        return QueueCost(self._of(day), day, ONLY_OVERTIME)


class DayCost:
    """The cost of a day with its breaks. For one split it is convex, and L♮-convex on slots.

    `close` replaces the scenario's closing time. Without `on_breaks`, the breaks neither add to the
    cost nor reduce it.
    """

    def __init__(
        self, parts: DayParts, costs: Costs, *, close: float | None = None, on_breaks: bool = True
    ) -> None:
        scenario = parts.scenario if close is None else replace(parts.scenario, close=close)
        self._parts, self._costs, self._on_breaks = parts, costs, on_breaks
        self.day = QueueCost(parts.whole, scenario, costs)
        self._delays: dict[tuple[int, bytes], float] = {}

    def value(self, times: Floats, split: Split, late: bool | None = None) -> float:
        cost = self.day.value(times, late)
        for number, before, rate, unpaid in self._breaks(split, len(times)):
            cost += (rate * self._delay(number, times[:before]) if rate else 0.0) - unpaid
        return cost

    def with_gradient(
        self, times: Floats, split: Split, late: bool | None = None
    ) -> tuple[float, Floats]:
        cost, gradient = self.day.with_gradient(times, late)
        for number, before, rate, unpaid in self._breaks(split, len(times)) if split else ():
            cost -= unpaid
            if rate:
                delay, own = self._parts.delay(number, before).with_gradient(times[:before])
                cost, gradient[:before] = cost + rate * delay, gradient[:before] + rate * own
        return cost, gradient

    def _breaks(self, split: Split, customers: int) -> Iterator[tuple[int, int, float, float]]:
        """Each break's number, the bookings before it, its delay's rate and the pay it saves."""
        for number, before in enumerate(split if self._on_breaks else ()):
            paid = self._costs.server * (before < customers)
            rate = (paid + self._costs.overtime) * (before > 0)
            yield number, before, rate, paid * self._parts.scenario.breaks[number].length

    def _delay(self, number: int, times: Floats) -> float:
        # A search on slots often moves only later customers, so remember the delay.
        if (delay := self._delays.get(key := (number, times.tobytes()))) is None:
            delay = self._parts.delay(number, len(times)).value(times)
            if len(self._delays) < _MOST_REMEMBERED:
                self._delays[key] = delay
        return delay
