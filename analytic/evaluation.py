"""The exact waits, end and cost of a schedule."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from analytic.exponential.solution import ExponentialSolution
from analytic.solution import Solution, quantile, quantile_ceiling
from showup_model import Costs, Scenario, checks
from showup_model.arrays import Floats, read_only
from showup_model.costs import as_costs
from showup_model.day import DAY_MEASURES, DayResult, measure_text
from showup_model.display import Block, Table
from showup_model.objectives import objectives
from showup_model.result import result
from showup_model.schedule import ScheduleLike, as_schedule


@result
class Evaluation(DayResult):
    """Exact measures of a schedule. Every wait is given that the customer shows."""

    _solution: Solution
    _exported: ClassVar[tuple[str, ...]] = ("wait_p90",)

    @property
    def solution(self) -> Solution:
        """The laws behind these figures: a row per customer, then one for end − t_n."""
        return self._solution

    @property
    def wait_variance(self) -> Floats:
        return self.wait_sd**2

    @cached_property
    def wait_p90(self) -> Floats:
        """Each wait's 90th percentile."""
        return read_only(self.wait_quantile(0.9))

    @cached_property
    def queue_probabilities(self) -> Floats:
        """P[i, j], the chance that customer i finds j others in the system."""
        assert isinstance(self._solution, ExponentialSolution)
        customers = self.scenario.customers
        return read_only(self._solution.queue_probabilities(customers, customers))

    def wait_cdf(self, wait: ArrayLike) -> Floats:
        """Each customer's chance of waiting at most `wait`. A list of waits adds a second axis."""
        points = checks.numbers("wait", np.atleast_1d(wait))
        laws = self._solution.laws(points.max(initial=0))
        tails = [next(laws).tail(np.maximum(points, 0))[0] for _ in self.waits]
        chances = np.where(points < 0, 0.0, 1 - np.array(tails))
        return chances if np.ndim(wait) else chances[:, 0]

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
        day = {DAY_MEASURES[m]: measure_text(m, getattr(self, m)) for m in self.printed_measures()}
        return [
            *self.preamble(),
            Table(customers),
            Table({"measure": day.keys(), "exact": day.values()}),
        ]


def evaluate(scenario: Scenario, schedule: ScheduleLike, costs: Costs | None = None) -> Evaluation:
    """Compute a schedule's waits, end, idle time and cost exactly."""
    return Evaluation(**evaluation_fields(scenario, schedule, costs))


def evaluation_fields(
    scenario: Scenario, schedule: ScheduleLike, costs: Costs | None
) -> dict[str, Any]:
    checks.instance("scenario", scenario, Scenario)
    schedule, costs = as_schedule(schedule, scenario.customers), as_costs(costs)
    customers, shows = scenario.customers, scenario.show_rates
    # A phantom booked with the last customer would wait for all the work that is left.
    gaps = np.concatenate((schedule.gaps, [0.0]))
    solution = ExponentialSolution(gaps, shows, scenario.mean_service)

    waits = solution.means[:customers]
    total_wait = float(shows @ waits)
    end = float(schedule.times[-1] + solution.means[customers])
    cost = costs.waiting * total_wait + costs.server * end
    phi, omega, _ = objectives(scenario, costs, cost)
    return {
        "scenario": scenario,
        "schedule": schedule,
        "costs": costs,
        "waits": waits,
        "wait_sd": np.sqrt(solution.variances[:customers]),
        "mean_wait": total_wait / float(shows.sum()),
        "end": end,
        "idle": max(end - scenario.expected_work, 0.0),
        "overtime": 0.0,
        "cost": cost,
        "phi": phi,
        "omega": omega,
        "_solution": solution,
    }
