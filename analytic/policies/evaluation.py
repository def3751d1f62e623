"""The exact waits, end and cost of a policy that is given as a table of gaps."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np

from analytic.policies.aging import AgingQueue
from analytic.policies.dynamic_program import Course, Transitions, course_of
from analytic.policies.memoryless import MemorylessQueue
from showup_model import Costs, Law, Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.objectives import objectives
from showup_model.policy import GapTable, Policy
from showup_model.presentation.day import DayResult
from showup_model.presentation.display import Block, Table, rounded_up
from showup_model.presentation.result import result

# A table has rows for only so many people present. If the probability of more is below this, it
# changes no figure.
NEVER_CROWDED = 1e-11
# The measures of the day that the dynamic program gives.
_KNOWN = ("mean_wait", "end", "idle", "cost", "phi", "omega")


@result
class PolicyEvaluation(DayResult):
    """The measures of a table of gaps, from the dynamic program.

    `BestPolicy`, its public subclass, describes the attributes.
    """

    mean_times: Floats
    numerical_error: float
    _course: Course
    _internal: ClassVar[tuple[str, ...]] = ("largest_end_sd", "quick")

    @property
    def has_waits(self) -> bool:
        """Whether the waits are known. It is always true here, unlike in an `Evaluation`."""
        return True

    @property
    def wait_variance(self) -> Floats:
        """The variance of each customer's wait."""
        return self.wait_sd**2

    @property
    def largest_end_sd(self) -> float:
        """An upper bound on the standard deviation of the end of the day.

        The end is the sum of the gaps and of the work left at the last appointment. The standard
        deviation of a sum is at most the sum of those of its terms.
        """
        parts = np.column_stack((self._course.gaps, self._course.rest))
        return float(_sds(parts).sum())

    @property
    def measures(self) -> list[str]:
        return [name for name in super().measures if self.quick(name) is not None]

    def quick(self, measure: str) -> float | None:
        """A measure of the day, or None if the dynamic program does not give it."""
        return getattr(self, measure) if measure in _KNOWN else None

    def blocks(self) -> list[Block]:
        wording = self.wording
        day = {wording.label(m): wording.text(m, getattr(self, m)) for m in self.measures}
        blocks = [*self.preamble(), Table({"measure": day.keys(), "value": day.values()})]
        error = f"Estimated numerical error: {rounded_up(self.numerical_error)} in any mean time."
        return [*blocks, error] if self.numerical_error else blocks


def why_no_dynamic_program(scenario: Scenario, schedule: Schedule | None = None) -> str | None:
    """Why the dynamic program cannot describe this day, or this policy on it."""
    if isinstance(schedule, Policy) and schedule.table is None:
        return "no exact answer exists for a policy that is a function"
    unfit = list(scenario.complications)
    if scenario.breaks:
        unfit.append("breaks")
    if not isinstance(scenario.service, Law):
        unfit.append("a service law for each customer")
    if unfit:
        return f"the dynamic program does not allow for {' or '.join(unfit)}"
    if isinstance(schedule, Policy) and schedule.table and schedule.table.law != scenario.service:
        return "the policy was made for another service law"
    return None


def evaluate_policy(
    scenario: Scenario, policy: Policy, costs: Costs, threshold: float
) -> PolicyEvaluation | None:
    """Evaluate a policy on a scenario whose customers are in booking order.

    Returns None where the dynamic program cannot give the whole cost.
    """
    if (
        why_no_dynamic_program(scenario, policy)
        or (table := policy.table) is None
        or costs.overtime
    ):
        return None
    course = course_of(scenario, _queue_of(table), table.gaps)
    if course.crowded > 100 * NEVER_CROWDED:  # More come than the table was made for.
        return None
    return PolicyEvaluation(**evaluation_fields(scenario, policy, costs, threshold, course))


def cost_of(scenario: Scenario, costs: Costs, course: Course) -> float:
    waits, squares = course.waits * scenario.show_rates
    cost = costs.waiting_rates(scenario) @ waits + costs.server * _length(course)
    return float(cost + (costs.squared_wait and costs.squared_wait * squares.sum()))


def evaluation_fields(
    scenario: Scenario, policy: Policy, costs: Costs, threshold: float, course: Course
) -> dict[str, Any]:
    assert policy.table is not None
    first, waits = float(policy.times[0]), course.waits[0]
    end, cost = first + _length(course), costs.server * first + cost_of(scenario, costs, course)
    phi, omega, _ = objectives(scenario, costs, cost)
    return {
        "scenario": scenario,
        "schedule": policy,
        "costs": costs,
        "threshold": threshold,
        "waits": waits,
        "wait_sd": _sds(course.waits),
        "mean_wait": float(scenario.show_rates @ waits) / scenario.attendance,
        "end": end,
        "idle": max(end - scenario.expected_work, 0.0),
        "overtime": 0.0 if scenario.close is None else math.nan,
        "cost": cost,
        "phi": phi,
        "omega": omega,
        "mean_times": first + np.append(0.0, course.gaps[0].cumsum()),
        "numerical_error": policy.table.error,
        "_course": course,
    }


def _queue_of(table: GapTable) -> Transitions:
    """The model of the queue that this table was computed with."""
    _, rows, ages = table.gaps.shape
    if ages == 1:
        return MemorylessQueue(table.law, rows - 1)
    return AgingQueue(table.law, table.step, ages)


def _length(course: Course) -> float:
    """The mean time from the first appointment to the end of the day."""
    return float(course.gaps[0].sum() + course.rest[0])


def _sds(moments: Floats) -> Floats:
    return np.sqrt(np.maximum(moments[1] - moments[0] ** 2, 0))
