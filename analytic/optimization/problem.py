"""`Problem`: what a search is asked to do, whether for a whole day or for the rest of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from analytic.optimization.limits import Limit, limit_rows
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.booking import costs_for, require_minutes, threshold_for
from showup_model.clock import as_clock
from showup_model.deadline import GRACE_SECONDS, Deadline
from showup_model.schedule import ClockLike

Spacing = Literal["free", "equal"]

DEFAULT_TIME_LIMIT = 60.0
_FINEST_SLOT = 1e-6  # in mean services
# No useful schedule books later than this many times the day's work.
_DAYS_OF_WORK = 40
# Longer gaps never raise the first measures, and in the end they break any limit on the second.
_FALL_WITH_THE_GAPS = (
    "mean_wait",
    "long_wait_share",
    "mean_from_arrival",
    "walk_in_wait",
    "gave_up_share",
)
_RISE_WITH_THE_GAPS = ("end", "idle", "overtime", "overtime_probability")


@dataclass(frozen=True)
class Problem:
    """The checked arguments of a search.

    Attributes
    ----------
    start
        The clock time of the opening, in minutes.
    deadline
        When the search must stop.
    starts
        Appointment times to begin from, if any are known. The likeliest comes first.
    fixed, earliest
        In a re-plan, nobody may be booked before their time in `earliest`, and the first `fixed`
        customers are booked exactly at it. Those times rise, and only a fixed one can be in a
        break.
    target
        A descent ends once its lower bound is within this share of what a schedule can change. A
        gap shrinks with the gradient and the true error with its square, so that is far smaller.
    is_heuristic
        Whether good times are enough, so that nothing is refined, checked or proven.
    """

    scenario: Scenario
    costs: Costs
    spacing: Spacing
    slot: float | None
    start: float | None
    threshold: float
    deadline: Deadline
    limits: Mapping[str, float | list[float]] = field(default_factory=dict)
    objective: str = "cost"
    starts: tuple[Floats, ...] = ()
    fixed: int = 0
    earliest: Floats | None = None
    target: float = 2e-6
    is_heuristic: bool = False

    @classmethod
    def checked(
        cls,
        scenario: Scenario,
        costs: Costs | None,
        *,
        spacing: Spacing = "free",
        slot: float | None = None,
        start: ClockLike | None = None,
        threshold: float | None = None,
        time_limit: float = DEFAULT_TIME_LIMIT,
    ) -> Self:
        """The problem of least cost, from a user's arguments."""
        costs = costs_for(scenario, costs)
        checks.choice("spacing", spacing, ("free", "equal"))
        if not costs.have_optimum and scenario.last_booking is None:
            raise InputError(
                "server cost is 0: when the server's time is free, longer gaps are always better "
                "and no schedule is optimal, unless there is a last_booking"
            )
        if not costs.server and scenario.close is None and scenario.last_booking is None:
            raise InputError(
                "server cost is 0, and nothing ends the day: give close or last_booking, or longer "
                "gaps are always better"
            )
        if slot is not None:
            slot = checks.positive("slot", slot)
            if not _FINEST_SLOT <= slot / scenario.mean_service <= 1 / _FINEST_SLOT:
                raise InputError(
                    f"slot must be within a millionfold of the mean service, got {slot:g}"
                )
        opening = None if start is None else as_clock("start", start)
        require_minutes(scenario, opening)
        deadline = Deadline.after(checks.non_negative("time_limit", time_limit) + GRACE_SECONDS)
        threshold = threshold_for(scenario, threshold)
        return cls(scenario, costs, spacing, slot, opening, threshold, deadline)

    def aiming_at(self, objective: str, limits: Mapping[str, float | list[float]]) -> Self:
        """The same day with another objective, or with limits. Both must be checked already."""
        ends = self.scenario.last_booking is not None or limits.keys() & _RISE_WITH_THE_GAPS
        if objective in _FALL_WITH_THE_GAPS and not ends:
            raise InputError(
                f"{objective} has no least value, since longer gaps always lower it; give "
                "last_booking, or a limit on end, idle or overtime"
            )
        return replace(self, objective=objective, limits=limits)

    def within(self, share: float) -> Self:
        """The same problem with this share of the time that is left."""
        return replace(self, deadline=self.deadline.share(share))

    @cached_property
    def limit_rows(self) -> list[Limit]:
        return limit_rows(self.limits, self.scenario, at_breaks=True)

    @property
    def limit_bounds(self) -> Floats:
        return np.array([limit.bound for limit in self.limit_rows] if self.limits else ())

    @property
    def latest_booking(self) -> float:
        """The last booking time, or infinity. After closing, running over would be certain."""
        latest = self.scenario.latest_booking
        if self.limits.get("overtime_probability", 1) != 1:
            return min(latest, self.scenario.close or 0.0)
        return latest

    def horizon(self, cost: float = math.inf) -> float:
        """A finite time after which no useful schedule books, given one that has this cost."""
        scenario, costs = self.scenario, self.costs
        overtime = 0.0 if scenario.close is None else costs.overtime
        if self.objective != "cost" or not cost < math.inf or not costs.server + overtime:
            return self._furthest
        # The servers' pay alone would come to more.
        unpaid = costs.server * sum(each.length for each in scenario.breaks)
        paid = max(cost, 0.0) + unpaid + overtime * (scenario.close or 0.0)
        latest = paid / (costs.server + overtime)
        return min(latest, self._furthest) if self.limits else latest

    @cached_property
    def _furthest(self) -> float:
        scenario, noise = self.scenario, self.scenario.noise
        if self.latest_booking < math.inf and not self.costs.server:
            return self.latest_booking
        ends = [scenario.close or 0.0, *(planned.end for planned in scenario.breaks)]
        ends += [] if self.earliest is None else [self.earliest[-1]]
        work = max(scenario.total_work / scenario.show_rates.min(), self.slot or 0.0)
        delays = sum(abs(law.mean) for law in noise.laws() if law is not noise.pace)
        furthest = max(ends) + _DAYS_OF_WORK * (work + delays * scenario.customers)
        return min(furthest, self.latest_booking)

    def schedule(self, times: Floats) -> Schedule:
        """The schedule, without the rounding errors that could take a time out of its window."""
        scenario, rounding = self.scenario, 1e-9 * self.scenario.mean_service
        if self.slot:
            on_slots = self.slot * np.rint(times / self.slot)
            times = np.where(np.abs(times - on_slots) <= rounding, on_slots, times)
        for edge in (scenario.close, scenario.last_booking, *(b.end for b in scenario.breaks)):
            if edge is not None:
                times = np.where(np.abs(times - edge) <= rounding, edge, times)
        if self.earliest is not None:
            times = np.where(np.abs(times - self.earliest) <= rounding, self.earliest, times)
            times[: self.fixed] = self.earliest[: self.fixed]
        return Schedule(np.maximum.accumulate(times), start=self.start, order=scenario.origins)
