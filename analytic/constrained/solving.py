"""A search on stand-ins for some days, checked against the days themselves."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from analytic.breaks import booked_before
from analytic.constrained.figures import Figures
from analytic.constrained.goal import Goal
from analytic.constrained.layout import Sessions, usual_gaps
from analytic.constrained.splitting import Best, SplitSearch
from analytic.evaluation import all_work
from analytic.limits import Limit, limit_rows, not_kept
from analytic.request import Request
from analytic.search.objective import usual_rate
from showup_model import InputError, Schedule
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS

MOST_CUSTOMERS = 300
# A stand-in is close enough once its error is this share of the cost.
_CLOSE_ENOUGH = 4e-4
_MOST_RETRIES, _FOR_RETRIES = 4, 0.2
# Longer days begin on a coarser stand-in, which is four times as quick and usually close enough.
_FEW_CUSTOMERS = 12
_DEARER = 1.25
_WIDE = 1e-3  # A difference wider than this, in mean services, is there to step over noise.
_ROUNDING = 1e-12


class StandIn(NamedTuple):
    """A day's figures, and the error that they may have in each at a kink."""

    figures: Figures
    kink_errors: Floats | float = 0.0
    is_finest: bool = True


class Model(Protocol):
    """One day, as a search sees it and as it is. Each has a cost, then any limited figures.

    A search nudges times by up to `margin`, and that must not take them into a break.
    """

    @property
    def margin(self) -> float: ...

    @property
    def first_moves(self) -> bool:
        """Whether it can pay to book the first customer after the opening."""

    @property
    def grid(self) -> float | None:
        """A coarse step that divides every duration and wall, if there is one."""

    def stand_in(self, level: int) -> StandIn:
        """Each level is closer to the day than the last."""

    def for_slots(self) -> Figures | None:
        """The cost with no error for times on slots, if there is such. It has no slopes."""

    def judged(self, schedule: Schedule) -> tuple[Floats, Floats]:
        """The figures themselves, and their errors."""


class Solved(NamedTuple):
    """`floor` lies under the worst regret of every schedule asked for; None if nothing is proven.

    `free` is the best found without slots.
    """

    schedule: Schedule
    floor: float | None
    free: Schedule
    timed_out: bool


def solve(request: Request, days: Sequence[Model], leasts: Sequence[float] = (0.0,)) -> Solved:
    """The schedule whose worst regret over the days is least. The limits are on the first."""
    if request.scenario.customers > MOST_CUSTOMERS:
        raise InputError(
            "a search with breaks, a last booking that binds, limits, disturbances or an own "
            f"objective takes at most {MOST_CUSTOMERS} customers"
        )
    limits = limit_rows(request.limits, request.scenario)
    return _Solver(request, days, np.array(leasts), limits).run()


class _Stage(NamedTuple):
    """A goal on stand-ins, and their errors in a regret and in each miss."""

    goal: Goal
    slack: float
    allowance: Floats


@dataclass(frozen=True)
class _Solver:
    request: Request
    days: Sequence[Model]
    leasts: Floats
    limits: Sequence[Limit]

    def run(self) -> Solved:
        request, search = self.request, self._search()
        stage, free = self._refined(search)
        first = best = self._as_asked(search, stage, free)
        timed_out = stage.goal.deadline.shifted(-GRACE_SECONDS).passed
        for retries in count():
            schedule = self._snapped(self._schedule(best.times, request.slot))
            figures = self.days[0].judged(schedule)[0][1:] if self.limits else self._bounds
            if (figures <= self._bounds + _ROUNDING * stage.goal.scales).all():
                floor = first.floor if stage.goal.convex and first.floor < math.inf else None
                return Solved(schedule, floor, self._schedule(free.times), timed_out)
            if best.standing.miss or retries == _MOST_RETRIES or request.deadline.passed:
                break
            try:
                stage = stage._replace(goal=self._aiming_lower(stage.goal, best.times, figures))
            except TimeoutError:
                break
            best = self._as_asked(search, stage, search.glance(stage.goal, stage.allowance))
        why = "no schedule was found within the limits"
        if first.floor == math.inf and self._latest < self._horizon:
            why = "no schedule keeps the limits"
        raise not_kept(self.limits, figures, schedule, why + " in time" * request.deadline.passed)

    def _refined(self, search: SplitSearch) -> tuple[_Stage, Best]:
        """The best free times, on ever closer stand-ins. Each leaves fewer splits in doubt."""
        first = -1 if self.request.scenario.customers > _FEW_CUSTOMERS else 0
        for level in count(first):
            stand_ins = [day.stand_in(level) for day in self.days]
            goal = self._goal([each.figures for each in stand_ins])
            stage, size = _Stage(goal, 0.0, np.zeros(len(self.limits))), 0.0
            if not all(each.is_finest for each in stand_ins) or goal.convex:
                near = search.glance(goal, stage.allowance)
                stage, size = self._with_errors(goal, stand_ins, near)
                if level == first and not near.standing.miss:
                    self._narrow(search, near.standing.value)
            free = search.free(*stage)
            # Slots with figures of their own need the free times only to rule out splits.
            is_finest = all(each.is_finest for each in stand_ins) or (
                level >= 0 and self._for_slots
            )
            if is_finest or stage.slack <= _CLOSE_ENOUGH * size or self.request.deadline.passed:
                break
        return stage, free

    def _as_asked(self, search: SplitSearch, stage: _Stage, free: Best) -> Best:
        (goal, slack, allowance), slot = stage, self.request.slot
        if slot is None:
            return free
        exact = self._for_slots
        on_slots = replace(goal, days=[exact]) if exact else goal
        return search.on_slots(on_slots, goal, slot, (0.0 if exact else slack, slack), allowance)

    def _snapped(self, schedule: Schedule) -> Schedule:
        """Discrete laws put the best times on kinks, which a stand-in only comes near."""
        request, day = self.request, self.days[0]
        if request.slot or request.spacing == "equal" or len(self.days) > 1 or not day.grid:
            return schedule

        def standing(each: Schedule) -> tuple[bool, float]:
            value, *figures = day.judged(each)[0]
            return bool((figures > self._bounds).any()), value

        moved = self._schedule(schedule.times, day.grid)
        inside = (
            self._split(moved.times) == self._split(schedule.times)
            and moved.times[-1] <= self._latest
        )
        return min(schedule, moved, key=standing) if inside else schedule

    def _aiming_lower(self, goal: Goal, times: Floats, figures: Floats) -> Goal:
        """By what the stand-in hid of each limited figure."""
        hidden = figures - goal.days[0].values([times], self._split(times), None)[0, 1:]
        lower = self._bounds - hidden - 2 * goal.leeway * goal.scales
        bounds = np.where(figures > self._bounds, np.minimum(goal.bounds, lower), goal.bounds)
        return replace(goal, bounds=bounds, deadline=self.request.deadline.shifted(GRACE_SECONDS))

    @cached_property
    def _for_slots(self) -> Figures | None:
        is_plain = len(self.days) == 1 and not self.limits and self.request.spacing == "free"
        return self.days[0].for_slots() if is_plain and self.request.slot else None

    @property
    def _bounds(self) -> Floats:
        return np.array([limit.bound for limit in self.limits])

    @property
    def _latest(self) -> float:
        scenario = self.request.scenario
        latest = min(scenario.latest_booking, self._horizon)
        if self.request.limits.get("overtime_probability", 1) != 1:  # A later one makes it certain.
            return min(latest, scenario.close or 0.0)
        return latest

    @property
    def _horizon(self) -> float:
        """A time so late that the search need not look past it."""
        scenario = self.request.scenario
        ends = [scenario.close or 0.0, *(planned.end for planned in scenario.breaks)]
        longest = max(all_work(scenario) / scenario.show_rates.min(), self.request.slot or 0.0)
        delays = sum(
            abs(law.mean) for law in scenario.noise.laws() if law is not scenario.noise.pace
        )
        return max(ends) + 40 * (longest + delays * scenario.customers)

    def _search(self) -> SplitSearch:
        request, margin = self.request, max(day.margin for day in self.days)
        first_moves = any(day.first_moves for day in self.days)
        sessions = Sessions.of(request, self._latest, first_moves=first_moves, margin=margin)
        has_kink = request.costs.overtime or request.limits.keys() & {
            "overtime",
            "overtime_probability",
        }
        # Differences step over the kink at closing time.
        close = request.scenario.close if has_kink and not margin else None
        return SplitSearch(sessions, close, self._latest)

    def _narrow(self, search: SplitSearch, value: float) -> None:
        """The servers' pay alone makes a late enough schedule dearer than one at hand."""
        scenario, costs = self.request.scenario, self.request.costs
        dearer = _DEARER * abs(value + self.leasts[0])
        paid = dearer + costs.server * sum(planned.length for planned in scenario.breaks)
        latest = paid / costs.server if costs.server else math.inf
        if scenario.close is not None and costs.overtime:
            latest = min(
                latest, (paid + costs.overtime * scenario.close) / (costs.server + costs.overtime)
            )
        if latest < self._latest and self.request.objective == "cost":
            search.look_only_until(latest, dearer - self.leasts[0])

    def _goal(self, figures: Sequence[Figures]) -> Goal:
        request, scenario = self.request, self.request.scenario
        unit = scenario.mean_service / scenario.servers
        worth, scales = (
            unit * usual_rate(scenario, request.costs),
            [each.scale for each in self.limits],
        )
        if request.objective != "cost":  # Nothing says what unit it has.
            with suppress(TimeoutError):
                usual = figures[0].values([usual_gaps(request).cumsum()], (), None)[0, 0]
                worth = float(np.nan_to_num(abs(usual))) / scenario.customers or 1.0
        is_rough = max(day.margin for day in self.days) > _WIDE * unit
        # A search on noisy figures keeps time for aiming lower, should fresh days miss a limit.
        kept = _FOR_RETRIES * request.time_limit * (is_rough and bool(self.limits))
        deadline = request.deadline.shifted(GRACE_SECONDS - kept)
        goal = Goal(
            figures, self.leasts, self._bounds, np.array(scales), unit, worth, is_rough, deadline
        )
        # A descent ends a hair outside a limit, so it aims inside. Slots can meet one exactly.
        inside = 2 * goal.leeway * goal.scales * (request.slot is None) * (goal.bounds != 0)
        return replace(goal, bounds=goal.bounds - inside)

    def _with_errors(
        self, goal: Goal, stand_ins: Sequence[StandIn], near: Best
    ) -> tuple[_Stage, float]:
        """Measured near the answer; and the size of a cost there."""
        schedule, split = self._schedule(near.times), self._split(near.times)
        errors, sizes = [], []
        for day, (figures, kink_errors, _) in zip(self.days, stand_ins, strict=True):
            if day.margin:  # It has no closer stand-in, and gives no floor.
                errors.append(np.zeros(1 + len(self.limits)))
                continue
            truth, own_errors = day.judged(schedule)
            mismatch = np.abs(figures.values([near.times], split, None)[0] - truth)
            errors.append(2 * np.maximum(mismatch, kink_errors) + own_errors)
            sizes.append(abs(truth[0]))
        allowance = np.minimum(errors[0][1:] / goal.scales, 1e6) + 4 * goal.leeway
        return _Stage(goal, max(each[0] for each in errors), allowance), min(sizes)

    def _split(self, times: Floats) -> tuple[int, ...]:
        return tuple(booked_before(times, planned) for planned in self.request.scenario.breaks)

    def _schedule(self, times: Floats, slot: float | None = None) -> Schedule:
        """Cleared of rounding, which could otherwise put a time on the wrong side of a wall."""
        request, scenario = self.request, self.request.scenario
        if slot:
            times = slot * np.rint(times / slot)
        walls = [
            0.0,
            scenario.close,
            scenario.last_booking,
            *(each.end for each in scenario.breaks),
        ]
        for wall in (wall for wall in walls if wall is not None):
            times = np.where(np.abs(times - wall) <= 1e-9 * scenario.mean_service, wall, times)
        return Schedule(np.maximum.accumulate(times), start=request.start, order=scenario.origins)
