"""The exact waits, end and cost of a schedule."""

from collections import deque
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from analytic.exponential.solution import ExponentialSolution
from analytic.lattice.solution import RefinedSolution
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance, solve
from analytic.solution import Solution, quantile, quantile_ceiling
from analytic.solvability import require_exact
from showup_model import Costs, Scenario, Schedule, checks
from showup_model.arrays import Floats, read_only
from showup_model.booking import book, costs_for, threshold_for
from showup_model.objectives import objectives
from showup_model.presentation.day import DayResult
from showup_model.presentation.display import Block, Table, rounded_up
from showup_model.presentation.result import result
from showup_model.schedule import ScheduleLike


@result
class Evaluation(DayResult):
    """Exact measures of a schedule. Every wait is given that the customer shows.

    `numerical_error` estimates the largest error in a mean wait, the end or the overtime, and
    `probability_error` that in a chance. Both are 0 where only floating-point rounding is involved.
    """

    numerical_error: float
    _solution: Solution
    _exported: ClassVar[tuple[str, ...]] = (
        "wait_p90",
        "long_wait_share",
        "overtime_probability",
        "probability_error",
    )

    @property
    def solution(self) -> Solution:
        """The laws behind these figures: see `analytic.methods.solve` for its rows."""
        return self._solution

    @cached_property
    def long_wait_share(self) -> float:
        """The share of those who show that wait longer than `threshold`."""
        chances = self._chances_beyond(np.array([self.threshold]))[:, 0]
        return float(self.scenario.show_rates @ chances) / self.scenario.attendance

    @cached_property
    def overtime_probability(self) -> float:
        """The chance that the day ends after closing time."""
        if self.scenario.close is None:
            return 0.0
        if self.schedule.times[-1] > self.scenario.close + 1e-9 * self.scenario.mean_service:
            return 1.0
        (overtime,) = deque(self._solution.laws(0.0), maxlen=1)
        return float(overtime.tail(np.zeros(1)).chances[0])

    @cached_property
    def probability_error(self) -> float:
        """Of any chance or share here, and of `wait_cdf` at least up to the 99th percentiles."""
        if not isinstance(self._solution, RefinedSolution):
            return 0.0
        reach = max(
            float(quantile_ceiling(self.waits, self.wait_variance, 0.99).max()), self.threshold
        )
        return self._solution.probability_error(reach)

    @property
    def wait_variance(self) -> Floats:
        return self.wait_sd**2

    @cached_property
    def wait_p90(self) -> Floats:
        """Each wait's 90th percentile."""
        return read_only(self.wait_quantile(0.9))

    @cached_property
    def queue_probabilities(self) -> Floats | None:
        """P[i, j], the chance that customer i finds j others there. For exponential service."""
        if not isinstance(self._solution, ExponentialSolution):
            return None
        customers = self.scenario.customers
        return read_only(self._solution.queue_probabilities(customers, customers))

    def wait_cdf(self, wait: ArrayLike) -> Floats:
        """Each customer's chance of waiting at most `wait`. A list of waits adds a second axis."""
        points = checks.one_or_more("wait", wait)
        chances = (1 - self._chances_beyond(np.maximum(points, 0))) * (points >= 0)
        return chances if np.ndim(wait) else chances[:, 0]

    def _chances_beyond(self, points: Floats) -> Floats:
        if isinstance(self._solution, ExponentialSolution):
            return self._solution.chances_beyond(points)[: len(self.waits)]
        laws = self._solution.laws(points.max(initial=0))
        return np.array([next(laws).beyond(points) for _ in self.waits])

    def wait_quantile(self, level: float) -> Floats:
        """The wait that each customer stays within with probability `level`."""
        level = checks.fraction("level", level, zero=True)
        ceilings = quantile_ceiling(self.waits, self.wait_variance, level)
        laws = self._solution.laws(ceilings.max())
        return np.array([quantile(next(laws), level, ceiling) for ceiling in ceilings])

    def columns(self) -> Mapping[str, Any]:
        return {**super().columns(), "wait_sd": self.wait_sd, "wait_p90": self.wait_p90}

    def blocks(self) -> list[Block]:
        customers = {
            **self.schedule_columns(),
            "mean wait": self.waits,
            "sd": self.wait_sd,
            "90th percentile": self.wait_p90,
        }
        wording = self.wording
        day = {wording.label(m): wording.text(m, getattr(self, m)) for m in self.printed_measures()}
        error = (
            f"Estimated numerical error: {rounded_up(self.numerical_error)} in any mean time, and "
            f"{rounded_up(self.probability_error)} in any chance."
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

    A scenario with noise or several servers has no exact answer, and is refused.

    Parameters
    ----------
    threshold
        `long_wait_share` counts waits above this; by default one mean service.
    tolerance
        The largest numerical error of a mean time, as a share of the mean service.
    """
    scenario, schedule = book(scenario, schedule)
    require_exact(scenario)
    costs, threshold = costs_for(scenario, costs), threshold_for(scenario, threshold)
    solution = solve(scenario, schedule, checked_tolerance(tolerance))
    return Evaluation(**evaluation_fields(scenario, schedule, costs, threshold, solution))


def ever_finer(exact: Evaluation) -> Iterator[Evaluation]:
    """An evaluation, then the same on finer lattices for as long as those are quick."""
    yield exact
    solution: Solution | None = exact.solution
    while isinstance(solution, RefinedSolution) and (solution := solution.finer()):
        day = exact.scenario, exact.schedule, exact.costs, exact.threshold
        yield Evaluation(**evaluation_fields(*day, solution))


def evaluation_fields(
    scenario: Scenario, schedule: Schedule, costs: Costs, threshold: float, solution: Solution
) -> dict[str, Any]:
    customers = scenario.customers
    waits, last = solution.means[:customers], float(schedule.times[-1])
    total_wait = float(scenario.show_rates @ waits)
    end, overtime = last + float(solution.means[customers]), 0.0
    if scenario.close is not None:
        overtime = float(solution.means[-1]) + max(last - scenario.close, 0.0)
    totals = {"total_wait": total_wait, "end": end, "overtime": overtime}
    cost = sum(rate * totals[name] for name, rate in costs.terms(scenario.servers).items())
    phi, omega, _ = objectives(scenario, costs, cost)
    return {
        "scenario": scenario,
        "schedule": schedule,
        "costs": costs,
        "threshold": threshold,
        "waits": waits,
        "wait_sd": np.sqrt(solution.variances[:customers]),
        "mean_wait": total_wait / scenario.attendance,
        "end": end,
        "idle": max(end - scenario.expected_work, 0.0),
        "overtime": overtime,
        "cost": cost,
        "phi": phi,
        "omega": omega,
        "numerical_error": solution.error,
        "_solution": solution,
    }
