"""`solve`, the one pipeline behind every search."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from analytic.methods.breaks import split_of
from analytic.optimization import kinks, surrogates
from analytic.optimization.cost_model import Candidate, CostModel, Minimax, Score, delay_rate
from analytic.optimization.exact_models import SurrogateModel
from analytic.optimization.limits import not_kept
from analytic.optimization.problem import Problem
from analytic.optimization.region import Region
from analytic.optimization.sessions import Sessions
from analytic.optimization.slots import best_on_slots, rounded
from analytic.optimization.splits import SplitSearch, mean_works
from showup_model.arrays import Floats
from showup_model.presentation import progress

# A descent's `Minimax.target`: as a rule, in a re-plan, and in a heuristic search. A gap shrinks
# with the gradient and the true error with its square, so that error is far smaller.
_TARGET, _REPLAN_TARGET, _HEURISTIC_TARGET = 2e-6, 2e-4, 6e-2
# The most searches with tighter limits, and the share of the time that simulated days keep for
# them.
_MOST_RETRIES, _FOR_RETRIES = 4, 0.2
# With more customers, the exact search on a discrete law's grid is too slow.
_MOST_ON_A_GRID = 60
_ROUNDING = 1e-12
_NO_LIMITS = np.empty(0)


class Solution(NamedTuple):
    """The answer of a search.

    Attributes
    ----------
    times, free_times
        The best times found, and the best without slots.
    lower_bound
        No schedule that the problem allows has a lower worst regret. None if the figures are not
        convex.
    timed_out
        Whether the deadline ended the search.
    has_searched
        False if the deadline came before the first step, so that the times are a start.
    """

    times: Floats
    free_times: Floats
    lower_bound: float | None
    timed_out: bool
    has_searched: bool

    def later_by(self, time: float, cost: float) -> "Solution":
        bound = None if self.lower_bound is None else self.lower_bound + cost
        return self._replace(
            times=self.times + time, free_times=self.free_times + time, lower_bound=bound
        )


def solve(
    problem: Problem, models: Sequence[CostModel], baselines: Sequence[float] = (0.0,)
) -> Solution:
    """Find the schedule whose worst regret over the `models` is least, within the limits.

    `baselines` has each model's least objective, and the limits apply to the first model. Raises
    `LimitsNotKeptError` if no schedule is found within them.
    """
    if len(models) == 1 and (later := models[0].from_a_later_opening()):
        return solve(later.model.problem, [later.model]).later_by(later.opening, later.cost)
    search = _Search(problem, models, baselines)
    steps = (
        search.find_free_times,  # On ever closer surrogates, in each split that may be best.
        search.move_on_to_kinks,  # If a law has point masses.
        search.find_slots,  # If there are slots.
        search.keep_the_limits,  # If a surrogate hid a violation.
    )
    with progress.task("Optimising", len(steps)) as advance:
        for step in steps:
            with suppress(TimeoutError):  # Each step leaves an answer that the next can use.
                step()
            advance(1)
    return search.solution()


class _Search:
    """The state of one call of `solve`. `error` is what the surrogates may have in a regret."""

    def __init__(
        self, problem: Problem, models: Sequence[CostModel], baselines: Sequence[float]
    ) -> None:
        self.problem, self.model = problem, models[0]
        self.minimax = _minimax(problem, models, baselines)
        self.sessions = Sessions.of(
            problem,
            first_moves=any(model.first_moves for model in models),
            margin=max(model.step for model in models),
        )
        self.splits = self._beginning()
        self.error = self.mismatch = math.inf
        self.free = self.best = Candidate(Score(), np.empty(0))

    def find_free_times(self) -> None:
        while True:
            minimax = self.minimax
            found = self.splits.begin(minimax)
            self._keep_free(found, self.free.lower_bound)
            is_finest = all(model.is_finest for model in minimax.models)
            wanted = math.inf if is_finest else self._wanted_error(found)
            # On a lone descent, a surrogate that is known to be too rough need not be checked.
            if not (self._is_precise and self.model.kink_error > wanted and not self._is_late):
                self._measure_errors(found)
                self.splits.search(self.minimax, self.error)
                self._keep_free(self.splits.best, self.splits.lower_bound)
                if self.mismatch <= wanted or self._is_late:
                    return
            self.minimax = replace(self.minimax, models=[m.refined(wanted) for m in minimax.models])
            self.model = self.minimax.models[0]

    def move_on_to_kinks(self) -> None:
        problem, model = self.problem, self.model
        if (
            not (isinstance(model, SurrogateModel) and model.kink_error)
            or len(self.minimax.models) > 1
        ):
            return
        if problem.slot and not self._is_precise:  # The free times then only rule out splits.
            return
        grid = self._grid
        is_linear = not (problem.costs.squared_wait or problem.limits)
        if grid and problem.scenario.customers <= _MOST_ON_A_GRID and (is_linear or problem.limits):
            # A cost that is linear between kinks is least on the grid, if a break's start counts.
            found = self._on_slots(grid, closed=is_linear)
            self._offer(
                self.sessions.inside(found.times), found.lower_bound if is_linear else -math.inf
            )
            return
        region = self.sessions.region(self.splits.best_split)
        if grid:
            self._offer(self._rounded(grid))
        # The other methods need a cost that is linear between kinks, and no window in the way.
        has_one_form = region.basis is None or region.size == 1
        is_inside = self.free.times[-1] < problem.latest_booking - 1e-6 * self.minimax.unit
        if self._is_precise and is_linear and has_one_form and is_inside and region.size:
            for times in kinks.snapped(model, region, self.free.times):
                self.minimax.deadline.check()
                self._offer(times)
            for found in kinks.on_the_kinks(self.minimax, region, self.free.times):
                self._offer(found.times, found.lower_bound)

    def find_slots(self) -> None:
        if not (slot := self.problem.slot):
            self.best = self.free
            return
        self.best = self.free._replace(score=Score(), times=self._rounded(slot))
        found = self._on_slots(slot)
        self.best = found._replace(lower_bound=max(found.lower_bound, self.free.lower_bound))
        is_discrete = self._is_precise and surrogates.discrete_lines(self.problem.scenario)
        if is_discrete and found.lower_bound < found.score.value - self.minimax.rounding:
            listed, region = kinks.listed(self.minimax), self.sessions.on_slots(slot).region(())
            exact = best_on_slots(listed, listed, region, slot, found.times, math.inf)
            self.best = exact if exact.lower_bound >= exact.score.value else self.best

    def keep_the_limits(self) -> None:
        """Tighten each limit that is broken by as much as the surrogate understated it."""
        problem, lower_bound = self.problem, self.best.lower_bound
        limits = np.array([limit.bound for limit in problem.limit_rows])
        for _ in range(_MOST_RETRIES if problem.limits else 0):
            if self.best.score.violation or self._keeps_the_limits(self.best.times):
                return
            minimax, times = replace(self.minimax, deadline=problem.deadline), self.best.times
            figures = self.model.check(times).values[1:]
            seen = self.model.values([times], split_of(times, problem.scenario))[0, 1:]
            tighter = limits - (figures - seen) - 2 * minimax.precision * minimax.scales
            bounds = np.where(figures > limits, np.minimum(minimax.bounds, tighter), minimax.bounds)
            self.minimax = replace(minimax, bounds=bounds)
            found = self.splits.begin(self.minimax)
            found = self._on_slots(problem.slot) if problem.slot else found
            self.best = found._replace(lower_bound=lower_bound)

    def solution(self) -> Solution:
        problem, (_, times, bound), is_late = self.problem, self.best, self._is_late
        if problem.limits and not self._keeps_the_limits(times):
            why = "no schedule was found within the limits"
            if bound == math.inf and problem.horizon() == problem.latest_booking:
                why = "no schedule keeps the limits"
            elif is_late:
                why += " in time"
            figures, verb = self.model.check(times).values[1:], self.model.verb
            raise not_kept(problem.limit_rows, figures, problem.schedule(times), why, verb)
        lower_bound = bound if self.minimax.convex and bound < math.inf else None
        return Solution(times, self.free.times, lower_bound, is_late, self._has_searched)

    @property
    def _is_late(self) -> bool:
        return self.minimax.deadline.passed

    @property
    def _is_precise(self) -> bool:
        return isinstance(self.model, SurrogateModel) and self.model.is_precise

    @property
    def _has_searched(self) -> bool:
        if not self._is_late or self._start is None:
            return True
        return not np.allclose(self.free.times, self._start, rtol=0, atol=1e-9 * self.minimax.unit)

    @property
    def _grid(self) -> float | None:
        """A step that divides every duration and window, if the times are free and there is one."""
        problem, scenario, model = self.problem, self.problem.scenario, self.model
        if problem.spacing == "equal" or not isinstance(model, SurrogateModel):
            return None
        if not model.kink_error or len(self.minimax.models) > 1:
            return None
        edges = [scenario.last_booking or 0.0, *(planned.end for planned in scenario.breaks)]
        edges += [problem.threshold] * ("long_wait_share" in problem.limits)
        return surrogates.discrete_grid(scenario, model.marks(*edges))

    def _beginning(self) -> SplitSearch:
        """The search over splits, which begins at the best of any starts in the problem."""
        problem, scenario, sessions = self.problem, self.problem.scenario, self.sessions
        starts = [s for s in problem.starts if sessions.allows(split_of(s, scenario))]
        self._start = starts[0] if starts else None
        with suppress(TimeoutError):
            if len(starts) > 1:
                self._start = min(starts, key=self._score_of_a_start)
        first = sessions.usual_split() if self._start is None else split_of(self._start, scenario)

        def first_times(region: Region) -> Floats | None:
            return self._start if region.split == first else None

        has_fluid_bounds = problem.objective == "cost" and problem.earliest is None
        return SplitSearch(
            sessions,
            first,
            first_times,
            partial(mean_works, scenario) if has_fluid_bounds else None,
        )

    def _score_of_a_start(self, times: Floats) -> Score:
        region = self.sessions.region(split_of(times, self.problem.scenario))
        regrets, violations = self.minimax.figures(
            [region.times(region.point(times))], region.split
        )
        return self.minimax.score(regrets[0], violations[0])

    def _keep_free(self, found: Candidate, lower_bound: float) -> None:
        self.free = self.best = found._replace(lower_bound=max(lower_bound, self.free.lower_bound))

    def _wanted_error(self, found: Candidate) -> float:
        """The error to accept in a surrogate. Any will do if an exact search is to follow."""
        problem, minimax = self.problem, self.minimax
        is_small = problem.scenario.customers <= _MOST_ON_A_GRID and not problem.costs.squared_wait
        if self.model.kink_error and len(minimax.models) == 1:
            exact = problem.slot and next(self.model.on_slots(problem.slot), self.model).is_exact
            if exact or (is_small and (self._grid or self._has_equal_kinks)):
                return math.inf
        cost = found.score.value + minimax.baselines[0]
        return (
            min(model.wanted_error(cost) for model in minimax.models[:1])
            if cost < math.inf
            else math.inf
        )

    @property
    def _has_equal_kinks(self) -> bool:
        """Whether `kinks` can walk to the best common gap exactly."""
        model, scenario = self.model, self.problem.scenario
        if (
            not (isinstance(model, SurrogateModel) and model.is_precise)
            or self.sessions.first_moves
        ):
            return False
        return scenario.last_booking is None and bool(
            surrogates.discrete_grid(scenario, model.marks())
        )

    def _measure_errors(self, found: Candidate) -> None:
        """Set the surrogates against the true figures, unless nothing could come of it."""
        minimax = self.minimax
        self.error = self.mismatch = 0.0
        if self.problem.is_heuristic or (
            self.model.is_exact and len(minimax.models) == 1 and not self.problem.limits
        ):
            return
        self.error = self.mismatch = math.inf
        own = [found.score.value] if minimax.is_one_convex_cost else None
        if own == [math.inf]:
            raise TimeoutError
        errors = [self._errors(model, found.times, own) for model in minimax.models]
        self.mismatch = max(mismatch[0] for mismatch, _ in errors)
        self.error = max(error[0] for _, error in errors)
        allowance = np.minimum(errors[0][1][1:] / minimax.scales, 1e6) + 4 * minimax.precision
        self.minimax = replace(minimax, allowance=allowance) if self.problem.limits else minimax

    def _errors(
        self, model: CostModel, times: Floats, seen: Sequence[float] | None = None
    ) -> tuple[Floats, Floats]:
        """How far each figure of a model is off at these times, and the error to allow for."""
        if model.step:  # It has no closer surrogate, and gives no bound.
            return (np.zeros(1 + len(model.problem.limit_rows)),) * 2
        if seen is None:
            seen = model.values([times], split_of(times, self.problem.scenario))[0].tolist()
        truth, numerical = model.check(times)
        mismatch = np.abs(truth - seen)
        mismatch[mismatch <= self.minimax.rounding] = 0.0
        in_a_time = model.kink_error / delay_rate(self.problem.scenario, self.problem.costs)
        mismatch = np.maximum(mismatch, [model.kink_error, *[in_a_time] * (len(truth) - 1)])
        return mismatch, 2 * mismatch + numerical

    def _on_slots(self, slot: float, *, closed: bool = False) -> Candidate:
        """Search slots with the quickest model that is as close as the one for the free times."""
        smooth = minimax = self.minimax
        error, is_own = self.error, False
        for model in self.model.on_slots(slot) if len(smooth.models) == 1 else ():
            if not model.is_exact:
                mismatch, own_error = (each[0] for each in self._errors(model, self._rounded(slot)))
                if mismatch > max(self.mismatch, self.model.wanted_error(self.free.score.value)):
                    continue
            error, is_own = 0.0 if model.is_exact else own_error, not model.is_exact
            limits = np.array([limit.bound for limit in self.problem.limit_rows])
            minimax = replace(smooth, models=[model], bounds=limits)
            break
        slots = self.sessions.on_slots(slot, closed=closed)
        if not minimax.is_one_convex_cost or (self.problem.spacing == "equal" and slots.count > 1):
            error = max(error, self.error)  # The bound then comes from the smooth planes.
        found = self.splits.on_slots(slots, slot, minimax, error, smooth, self.error)
        if (
            is_own and found.score.value < math.inf
        ):  # It may have matched by luck where it was tried.
            own_error = self._errors(minimax.models[0], found.times, [found.score.value])[1][0]
            return found._replace(lower_bound=found.lower_bound - max(own_error - error, 0.0))
        return found

    def _rounded(self, slot: float) -> Floats:
        slots, split = self.sessions.on_slots(slot), self.splits.best_split
        region = slots.region(split if slots.allows(split) else slots.usual_split())
        return rounded(region, slot, self.free.times)

    def _offer(self, times: Floats, lower_bound: float = -math.inf) -> None:
        """Take these free times if they are allowed, and truly no worse."""

        def standing(each: Floats) -> tuple[bool, float]:
            return not self._keeps_the_limits(each), float(self.model.check(each).values[0])

        free = self.free
        if times[-1] <= self.problem.latest_booking and standing(times) <= standing(free.times):
            free = free._replace(times=times)
        self._keep_free(free, lower_bound)

    def _keeps_the_limits(self, times: Floats) -> bool:
        limits = np.array([limit.bound for limit in self.problem.limit_rows])
        return bool(
            (self.model.check(times).values[1:] <= limits + _ROUNDING * self.minimax.scales).all()
        )


def _minimax(problem: Problem, models: Sequence[CostModel], baselines: Sequence[float]) -> Minimax:
    target = _TARGET if problem.earliest is None else _REPLAN_TARGET
    target = _HEURISTIC_TARGET if problem.is_heuristic else target
    minimax = Minimax(problem, models, baselines, _NO_LIMITS, problem.deadline, target)
    if not problem.limits:
        return minimax
    # A descent can end slightly outside a limit, so it aims slightly inside. A schedule on slots
    # may meet a limit exactly, and must not be ruled out.
    bounds = np.array([limit.bound for limit in problem.limit_rows])
    bounds -= 2 * minimax.precision * minimax.scales * (problem.slot is None) * (bounds != 0)
    deadline = problem.deadline.share(1 - _FOR_RETRIES * minimax.stochastic)
    return replace(minimax, bounds=bounds, deadline=deadline)
