"""`evaluate` and its result: the exact waits, end, idle time, overtime and cost of a schedule."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from analytic.capabilities import require_exact, why_no_waits
from analytic.day import Day, most_walk_ins
from analytic.methods.breaks import BreakDelay
from analytic.methods.choice import DEFAULT_TOLERANCE, checked_tolerance
from analytic.methods.gradient import gradient_of
from analytic.methods.solution import Solution, quantile, quantile_ceiling
from analytic.methods.totals import Answer, day_totals, solved
from analytic.printed_chances import read_chances
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats, read_only
from showup_model.booking import book, booking_notes, costs_for, threshold_for
from showup_model.measures import MEASURES
from showup_model.notes import Code, Note
from showup_model.objectives import objectives
from showup_model.presentation.day import DayResult
from showup_model.presentation.display import Block, Table, rounded_up
from showup_model.presentation.result import result
from showup_model.schedule import ScheduleLike

_CHANCE_ROUNDING = 1e-10
_FURTHEST = 500  # The longest wait, in mean services, that `probability_error` must cover.


@result
class Evaluation(DayResult):
    """The exact measures of a schedule, as `evaluate` returns them.

    Print it for a table, or read the attributes below. Times are in the scenario's unit, and count
    from the opening. An array has one entry for each customer, in booking order. A customer's wait
    counts only the days on which they show.

    If `has_waits` is false, the waits and every measure that depends on them are NaN, and the first
    of the `notes` says why.

    `to_frame()` has a row for each customer, with their `time`, mean `wait`, `wait_sd` and
    `wait_p90`.

    Attributes
    ----------
    scenario
        The day that was evaluated, with its customers in booking order.
    schedule
        The appointment times.
    costs
        The cost rates.
    threshold
        A wait longer than this counts in `long_wait_share`.
    waits
        Each customer's mean wait wᵢ. It runs from their appointment, or from their arrival if that
        is later, until their service starts.
    wait_sd
        The standard deviation of each customer's wait.
    mean_wait
        The mean wait of those who show, Σ pᵢwᵢ / Σ pᵢ, where pᵢ is the show rate of customer i.
    from_arrival
        Each customer's mean time from arrival to the start of service. It equals `waits` unless
        customers can arrive early.
    mean_from_arrival
        The mean of `from_arrival` over those who show.
    walk_in_wait
        The mean wait of a walk-in, or NaN if there are none. It is no part of the cost.
    end
        The mean time at which the servers may leave: when the last service ends, or at the last
        appointment time if that is later. With walk-ins, the servers also stay for as long as those
        may arrive.
    idle
        The mean time before `end` that is spent neither serving nor on a planned break, summed over
        the servers. A late start and interruptions count as idle time.
    overtime
        The mean time by which the day ends after the scenario's `close`, counting 0 for a day that
        ends in time. It is 0 if there is no closing time.
    break_delay
        The mean time from the planned start of a break until the servers leave for it, summed over
        the breaks.
    cost
        The mean cost of a day, at the rates in `costs`.
    phi
        Φ, the rescaled cost that the published study minimises. It leaves out the last customer's
        service. It is None where the Notes say so.
    omega
        Ω, the rescaled cost of waiting and idle time alone. It is None wherever `phi` is.
    numerical_error
        An estimate of the largest numerical error in any mean time above. It is 0 if floating-point
        rounding is the only error. See also `probability_error`.

    Notes
    -----
    Take one server and n customers, each with the show rate p and the mean service time m. Let tₙ
    be the last appointment time, and c_w and c_s the costs of a unit of waiting and of the server's
    time. With no noise, breaks or other costs::

        end  = tₙ + wₙ + p m
        idle = end − n p m
        cost = c_w p Σ wᵢ + c_s end
        Φ    = (cost − c_s p m) / (c_s + c_w p)
        Ω    = (cost − c_s n p m) / (c_s + c_w p)

    The same schedule minimises the cost, Φ and Ω. The last two exist only for such a day: they are
    None if there are several servers, noise, breaks, a cost of overtime or of squared waits, or
    customers who differ in show rate, mean service time or waiting cost.

    References
    ----------
    Mendel (2006), *Scheduling arrivals to queues: a model with no-shows*, defines Φ and Ω.

    Examples
    --------
    The second of two customers waits if the first has come and is still in service at time 1. Their
    mean wait is 0.8/e.

    >>> import showup as su
    >>> exact = su.evaluate(su.Scenario(2, show=0.8), [0, 1], su.Costs(waiting=1, server=1))
    >>> exact.waits.round(3).tolist()
    [0.0, 0.294]
    >>> round(exact.end, 3), round(exact.idle, 3)  # 1 + 0.294 + 0.8, and that less 2 × 0.8
    (2.094, 0.494)
    >>> round(exact.cost, 2), round(exact.phi, 2)  # 0.8 × 0.294 + 2.094, and (2.33 − 0.8) / 1.8
    (2.33, 0.85)
    """

    from_arrival: Floats
    mean_from_arrival: float
    walk_in_wait: float
    break_delay: float
    numerical_error: float
    _day: Day
    _breaks: Sequence[BreakDelay]
    _solution: Solution
    _exported: ClassVar[tuple[str, ...]] = (
        "wait_p90",
        "long_wait_share",
        "overtime_probability",
        "probability_error",
    )
    _internal: ClassVar[tuple[str, ...]] = ("break_solutions", "solution")

    @property
    def solution(self) -> Solution:
        """The distributions behind these figures, as `Solution` describes them."""
        return self._solution

    @property
    def break_solutions(self) -> list[Solution | None]:
        """For each break, a solution whose last row is its delay; None if nobody is before it."""
        return [delay.solution for delay in self._breaks]

    @cached_property
    def gradient(self) -> Floats:
        """The derivative of the cost with respect to each appointment time.

        A positive entry means that booking that customer slightly earlier would lower the cost.
        With discrete laws the slope of the cost can jump, and at such a point the entry lies
        between the slopes on either side. Customers who are booked at the same time keep their
        order.

        Examples
        --------
        >>> import showup as su
        >>> su.evaluate(su.Scenario(2), [0, 1]).gradient.round(3).tolist()  # 2/e and 1 − 2/e
        [0.736, 0.264]
        """
        if self.costs.prices_waits:
            self._require_waits()
        return read_only(gradient_of(self._day, self.costs))

    @property
    def has_waits(self) -> bool:
        """Whether the waits are known.

        They are not if unpunctual customers can overtake each other under `queue="appointment"`.
        Then only the end, the idle time and the overtime are exact.
        """
        return not math.isnan(self.mean_wait)

    @cached_property
    def long_wait_share(self) -> float:
        """The share of those who show that wait longer than `threshold`."""
        if not self.has_waits:
            return math.nan
        chances = self._chances_beyond(np.array([self.threshold]))[:, 0]
        return float(self.scenario.show_rates @ chances) / self.scenario.attendance

    @cached_property
    def overtime_probability(self) -> float:
        """The probability that the day ends after closing time, or 0 if there is no such time."""
        if (certain := self._certain_overtime) is not None:
            return certain
        (overtime,) = deque(self._solution.laws(0.0), maxlen=1)
        return float(overtime.beyond(np.zeros(1))[0])

    @property
    def _certain_overtime(self) -> float | None:
        """`overtime_probability` if it is 0 or 1 whatever the services take, and otherwise None."""
        if self.scenario.close is None:
            return 0.0
        late = self.schedule.times[-1] > self.scenario.close + 1e-9 * self.scenario.mean_service
        return 1.0 if late else None

    @cached_property
    def probability_error(self) -> float:
        """An estimate of the largest numerical error in a probability.

        It covers `long_wait_share`, `overtime_probability`, and `wait_cdf` up to each wait's 99th
        percentile, or 500 mean service times if that is less. It is 0 if floating-point rounding is
        the only error.
        """
        if not self.numerical_error:
            return 0.0
        points, errors = self._probes() if self.has_waits else np.zeros(1), [0.0]
        for row, law in enumerate(self._solution.laws(points[-1])):
            if row < len(self.waits) and self.has_waits:
                errors.append(law.tail(points).chance_error)
            elif row > len(self.waits):  # The overtime.
                errors.append(law.tail(np.zeros(1)).chance_error)
        return max(errors) + _CHANCE_ROUNDING

    def _probes(self) -> Floats:
        """The waits at which `probability_error` looks for the largest error."""
        furthest = float(quantile_ceiling(self.waits, self.wait_variance, 0.99).max())
        furthest = min(furthest, _FURTHEST * self.scenario.mean_service + 10 * self.waits.max())
        return np.union1d(self._solution.probes(furthest), self._within_reach(self.threshold))

    @cached_property
    def _read_together(self) -> dict[str, Any]:
        """The printed figures that need whole distributions, computed in one pass over them.

        Reading each through its own property would compute the distributions anew every time.
        """
        if not self.has_waits:
            return {}
        near, rough = float(self._within_reach(self.threshold)), bool(self.numerical_error)
        ceilings = quantile_ceiling(self.waits, self.wait_variance, 0.9)
        probes = self._probes() if rough else np.empty(0)
        read = read_chances(self._solution, 0.9, ceilings, near, probes)
        long_waits = float(self.scenario.show_rates @ read.long_waits) * (near == self.threshold)
        certain = self._certain_overtime
        return {
            "wait_p90": read.quantiles,
            "long_wait_share": long_waits / self.scenario.attendance,
            "overtime_probability": read.past_the_end if certain is None else certain,
            "probability_error": (read.error + _CHANCE_ROUNDING) * rough,
        }

    def _printed(self, name: str) -> Any:
        return self._read_together[name] if name in self._read_together else getattr(self, name)

    @property
    def wait_variance(self) -> Floats:
        """The variance of each customer's wait."""
        return self.wait_sd**2

    @cached_property
    def wait_p90(self) -> Floats:
        """The 90th percentile of each customer's wait."""
        return read_only(self.wait_quantile(0.9)) if self.has_waits else self.waits

    @cached_property
    def queue_probabilities(self) -> Floats | None:
        """A matrix whose entry [i, j] is the probability that customer i finds j others present.

        Those present include anyone in service, and i counts from 0. It is None unless all
        customers share one exponential law. It is also None with offsets, a late start or
        interruptions.

        Examples
        --------
        >>> import showup as su
        >>> su.evaluate(su.Scenario(2), [0, 1]).queue_probabilities.round(3).tolist()
        [[1.0, 0.0], [0.632, 0.368]]
        """
        customers = self.scenario.customers
        lengths = customers + most_walk_ins(self.scenario.noise.walk_ins)
        matrix = self._solution.queue_probabilities(customers, lengths)
        return None if matrix is None else read_only(matrix)

    def wait_cdf(self, wait: ArrayLike) -> Floats:
        """Give each customer's probability of waiting no longer than a given time.

        Parameters
        ----------
        wait
            A length of time, or a list of them.

        Returns
        -------
        numpy.ndarray
            One probability for each customer, given that they show. For a list, there is a row for
            each customer and a column for each length of time.

        Raises
        ------
        InputError
            If `has_waits` is false.

        Examples
        --------
        Of two who are booked together, the second waits for one exponential service.

        >>> import showup as su
        >>> su.evaluate(su.Scenario(2), [0, 0]).wait_cdf(1).round(3).tolist()  # 1 − 1/e
        [1.0, 0.632]
        """
        points = checks.one_or_more("wait", wait)
        chances = (1 - self._chances_beyond(np.maximum(points, 0))) * (points >= 0)
        return chances if np.ndim(wait) else chances[:, 0]

    def _chances_beyond(self, points: Floats) -> Floats:
        self._require_waits()
        near = self._within_reach(points)
        return self._solution.chances_beyond(near, len(self.waits)) * (near == points)

    def _within_reach(self, points: Floats | float) -> Floats:
        """The points, with 0 in place of any that is too long for a wait to reach.

        Cantelli's inequality shows that the probability beyond such a point is negligible. The
        caller sets it to 0, which saves extending the lattice that far.
        """
        if not self.numerical_error:
            return np.asarray(points)
        ceiling = quantile_ceiling(self.waits, self.wait_variance, 1 - _CHANCE_ROUNDING).max()
        return np.where(points > ceiling + self.scenario.mean_service, 0.0, points)

    def _require_waits(self) -> None:
        if not self.has_waits:
            raise InputError(f"{why_no_waits(self.scenario)}; use simulate")

    def wait_quantile(self, level: float) -> Floats:
        """Give a quantile of each customer's wait.

        Parameters
        ----------
        level
            A probability, at least 0 and below 1. For the median, pass 0.5.

        Returns
        -------
        numpy.ndarray
            For each customer, the shortest time that their wait stays within with at least that
            probability, given that they show.

        Raises
        ------
        InputError
            If `has_waits` is false.

        Examples
        --------
        >>> import showup as su
        >>> su.evaluate(su.Scenario(2), [0, 0]).wait_quantile(0.5).round(3).tolist()  # ln 2
        [0.0, 0.693]
        """
        level = checks.fraction("level", level, zero=True)
        self._require_waits()
        ceilings = quantile_ceiling(self.waits, self.wait_variance, level)
        laws = self._solution.laws(ceilings.max())
        return np.array([quantile(next(laws), level, ceiling) for ceiling in ceilings])

    def columns(self) -> Mapping[str, Any]:
        spread = {"wait_sd": self.wait_sd, "wait_p90": self.wait_p90}
        unpunctual = {"from_arrival": self.from_arrival} if self.scenario.noise.offset else {}
        return {**super().columns(), **spread, **unpunctual}

    def printed_measures(self) -> list[str]:
        values = {name: self._printed(name) for name in self.measures}
        return [m for m, value in values.items() if value is not None and not math.isnan(value)]

    def blocks(self) -> list[Block]:
        customers = self.schedule_columns() | {
            self.wording.label(name): self._printed(name)
            for name in ("waits", "wait_sd", "wait_p90", "from_arrival")
            if self.has_waits and MEASURES[name].applies(self.scenario)
        }
        wording = self.wording
        day = {wording.label(m): wording.text(m, self._printed(m)) for m in self.printed_measures()}
        error = (
            f"Estimated numerical error: {rounded_up(self.numerical_error)} in any mean time, and "
            f"{rounded_up(self._printed('probability_error'))} in any chance."
        )
        return [
            *self.preamble(),
            Table(customers),
            Table({"measure": day.keys(), "exact": day.values()}),
            *([error] if self.numerical_error else []),
        ]


def evaluate(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Evaluation:
    """Compute a schedule's waits, end, idle time, overtime and cost exactly.

    "Exactly" means from the probability distributions, without simulation. Where the method needs a
    numerical approximation, the result states its error. One server with any service law has an
    exact answer, and so does most noise. `why_inexact` tells whether a given day has one.

    If unpunctual customers can overtake each other under `queue="appointment"`, only the end, the
    idle time and the overtime are given.

    Parameters
    ----------
    scenario
        The day: its customers, show rates, service laws, servers and noise.
    schedule
        The appointment times, counted from the opening: a list, a `Schedule`, a result that has a
        schedule, such as an optimum, or the name of a `rule`. A `Policy` is refused.
    costs
        The cost rates. By default, a unit of waiting and a unit of the server's time each cost 1.
    threshold
        A wait longer than this counts in `long_wait_share`. By default it is one mean service time.
    tolerance
        The largest numerical error to allow in a mean time, as a share of the mean service time. It
        must be at least 10⁻¹⁰ and below 1, and a smaller value takes longer. It is unrelated to the
        `tolerance` of `validate`, which is the margin within which a simulation must agree.

    Returns
    -------
    Evaluation
        The measures, with their numerical errors.

    Raises
    ------
    InputError
        If the day has no exact answer, or one that would take too long to compute. The message
        names the setting that prevents it. Use `simulate` for such a day.

    See Also
    --------
    simulate : Estimate the same measures for any day.
    optimize : Find the schedule of least cost.

    Notes
    -----
    With one server and punctual customers, each wait follows from the one before by Lindley's
    recursion::

        Wᵢ₊₁ = max(Wᵢ + BᵢSᵢ − xᵢ, 0)

    Here Bᵢ is 1 if customer i shows and 0 if not, Sᵢ is their service time, and xᵢ is the gap to
    the next appointment. With exponential service the number present is a Markov chain, which is
    solved with no error but rounding. Other continuous laws are convolved on an evenly spaced grid
    of durations, whose step is halved until the estimated error is within the tolerance.

    References
    ----------
    Hassin and Mendel (2008), Scheduling arrivals to queues: a single-server model with no-shows,
    *Management Science* 54(3).

    Lindley (1952), The theory of queues with a single server, *Mathematical Proceedings of the
    Cambridge Philosophical Society* 48(2).

    Examples
    --------
    Four patients are booked ten minutes apart, and each comes with probability 0.8.

    >>> import showup as su
    >>> clinic = su.Scenario(4, show=0.8, service=su.Lognormal(mean=13, sd=6), close=50)
    >>> exact = su.evaluate(clinic, [0, 10, 20, 30])
    >>> exact.waits.round(1).tolist()
    [0.0, 3.1, 5.3, 7.3]
    >>> round(exact.overtime_probability, 2)
    0.36

    The Bailey–Welch rule books two at the opening, so the second waits 0.8 × 13 minutes.

    >>> su.evaluate(clinic, "bailey-welch").waits.round(1).tolist()
    [0.0, 10.4, 9.1, 8.3]
    """
    scenario, schedule = book(scenario, schedule)
    costs, threshold = costs_for(scenario, costs), threshold_for(scenario, threshold)
    day = Day.of(scenario, schedule.times)
    return evaluate_day(day, schedule, costs, threshold, checked_tolerance(tolerance))


def evaluate_day(
    day: Day,
    schedule: Schedule,
    costs: Costs,
    threshold: float,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Evaluation:
    """`evaluate` for arguments that are checked already.

    It takes a `Day`, so the caller can choose how long walk-ins keep coming.
    """
    require_exact(day)
    fields = evaluation_fields(day, schedule, costs, threshold, solved(day, tolerance))
    exact = Evaluation(**fields, notes=booking_notes(day.scenario, schedule))
    if exact.has_waits:
        return exact
    return exact.noting(
        Note(
            Code.NO_EXACT_WAITS,
            f"Only the end, idle time and overtime are exact: {why_no_waits(day.scenario)}. "
            "Simulate for the waits and their cost.",
        )
    )


def ever_finer(exact: Evaluation) -> Iterator[Evaluation]:
    """Yield an evaluation, then the same one on finer lattices for as long as those are quick."""
    yield exact
    solution: Solution | None = exact.solution
    while solution and (solution := solution.finer()):
        day = exact._day, exact.schedule, exact.costs, exact.threshold
        yield Evaluation(**evaluation_fields(*day, Answer(solution, exact._breaks)))


def evaluation_fields(
    day: Day, schedule: Schedule, costs: Costs, threshold: float, answer: Answer
) -> dict[str, Any]:
    """The fields of an `Evaluation`, as keyword arguments for it or for a subclass."""
    scenario, (solution, breaks), totals = day.scenario, answer, day_totals(day, costs, answer)
    further, cost = solution.further, totals["cost"]
    at_work = totals["end"] - sum(delay.time_off for delay in breaks)
    waits, variances = solution.means[: len(day.times)], solution.variances[: len(day.times)]
    from_arrival = further.get("from_arrival", waits)
    if math.isnan(totals["total_wait"]):
        waits = variances = from_arrival = np.full(len(waits), np.nan)
    total_from_arrival = (
        totals["total_wait"] if from_arrival is waits else float(scenario.show_rates @ from_arrival)
    )
    phi, omega, _ = objectives(scenario, costs, cost)
    return {
        "scenario": scenario,
        "schedule": schedule,
        "costs": costs,
        "threshold": threshold,
        "waits": waits,
        "wait_sd": np.sqrt(variances),
        "mean_wait": totals["total_wait"] / scenario.attendance,
        "from_arrival": from_arrival,
        "mean_from_arrival": total_from_arrival / scenario.attendance,
        "walk_in_wait": float(further["walk_in_wait"][0]) if scenario.noise.walk_ins else math.nan,
        "end": totals["end"],
        "idle": max(scenario.servers * at_work - scenario.total_work, 0.0),
        "overtime": totals["overtime"],
        "break_delay": totals["break_delay"],
        "cost": cost,
        "phi": phi,
        "omega": omega,
        "numerical_error": scenario.servers * answer.error,  # The idle time sums over servers.
        "_day": day,
        "_breaks": breaks,
        "_solution": solution,
    }
