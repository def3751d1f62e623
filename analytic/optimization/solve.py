"""`solve`, the one pipeline behind every search."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.methods.breaks import split_of
from analytic.optimization import kinks
from analytic.optimization.cost_model import Candidate, CostModel, Minimax, Score
from analytic.optimization.limits import not_kept
from analytic.optimization.problem import Problem
from analytic.optimization.sessions import Sessions
from analytic.optimization.slots import rounded
from analytic.optimization.splits import SplitSearch, mean_works
from showup_model.arrays import Floats
from showup_model.presentation import progress

# The most searches with tighter limits, and the share of the time that a simulation keeps for them.
_MOST_RETRIES, _FOR_RETRIES = 4, 0.2
_ROUNDING = 1e-12


class SearchResult(NamedTuple):
    """The answer of a search.

    Attributes
    ----------
    times, free_times
        The best times found, and the best without slots.
    lower_bound
        No schedule that the problem allows has a lower worst regret. It is −∞ if some split has no
        bound, and None if the figures are not convex or every split seemed to break a limit.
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

    def later_by(self, time: float, cost: float) -> "SearchResult":
        bound = None if self.lower_bound is None else self.lower_bound + cost
        times, free_times = self.times + time, self.free_times + time
        return self._replace(times=times, free_times=free_times, lower_bound=bound)


def solve(
    problem: Problem, models: Sequence[CostModel], baselines: Sequence[float] = (0.0,)
) -> SearchResult:
    """Find the schedule whose worst regret over the `models` is least, within the limits.

    `baselines` has each model's least objective, and the limits apply to the first model. Raises
    `LimitsNotKeptError` if no schedule is found within them.
    """
    if len(models) == 1 and (later := models[0].later_opening):
        return solve(later.model.problem, [later.model]).later_by(later.opening, later.cost)
    search = _Search(problem, models, baselines)
    steps = [search.find_free_times]  # On ever closer surrogates, in each split that may be best.
    if models[0].kink_error:
        steps.append(search.move_on_to_kinks)
    if problem.slot:
        steps.append(search.find_slots)
    if problem.limits:
        steps.append(search.keep_the_limits)
    with progress.task("Optimising", len(steps)) as advance:
        for step in steps:
            with suppress(TimeoutError):  # Each step leaves an answer that the next can use.
                step()
            advance(1)
    return search.solution()


class _Search:
    """The state of one call of `solve`.

    `free` is the best without slots so far, and `best` the answer so far. `mismatch` is how far the
    surrogates were seen to be off in a regret, and `error` how far a bound must allow them to be.
    """

    def __init__(
        self, problem: Problem, models: Sequence[CostModel], baselines: Sequence[float]
    ) -> None:
        self.problem, self.minimax = problem, _minimax(problem, models, baselines)
        first_moves, margin = any(m.first_moves for m in models), max(m.step for m in models)
        self.sessions = Sessions.of(problem, first_moves=first_moves, margin=margin)
        self.start = self._best_start()
        self.splits = self._split_search()
        self.mismatch = self.error = math.inf
        self.free = self.best = Candidate(Score(), np.empty(0))

    @property
    def model(self) -> CostModel:
        """The model of the day that the limits apply to."""
        return self.minimax.models[0]

    def find_free_times(self) -> None:
        while True:
            models = self.minimax.models
            found = self.splits.begin(self.minimax)
            # Drop its bound, since the surrogate's error is not known yet.
            self._keep_free(Candidate(found.score, found.times))
            cost, wanted = found.score.value + self.minimax.baselines[0], math.inf
            if cost < math.inf and not all(model.is_finest for model in models):
                wanted = self.model.wanted_error(cost)
            is_too_rough = self.model.is_precise and self.model.kink_error > wanted
            if not is_too_rough or self._is_late:
                self._measure_errors(found)
                self._keep_free(self.splits.search(self.minimax, self.error))
                if self.mismatch <= wanted or self._is_late:
                    return
            self.minimax = replace(self.minimax, models=[m.refined(wanted) for m in models])

    def move_on_to_kinks(self) -> None:
        problem, model = self.problem, self.model
        # With slots, the free times of a search that is not precise only rule out splits.
        if problem.slot and not model.is_precise:
            return
        if model.is_searched_on_its_grid and model.grid:
            # A cost that is linear between kinks is least on the grid, if one may book at the very
            # start of a break. `inside` then moves such a time to just before it.
            found = self._on_slots(model.grid, closed=not problem.limits)
            bound = -math.inf if problem.limits else found.lower_bound
            self._offer(Candidate(found.score, self.sessions.inside(found.times), bound))
            return
        if model.grid:
            self._offer(Candidate(Score(), self._rounded(model.grid)))
        region = self.sessions.region(self.splits.best_split)
        for found in kinks.candidates(self.minimax, region, self.free.times):
            self._offer(found)

    def find_slots(self) -> None:
        slot = self.problem.slot
        assert slot
        self.best = self.free._replace(score=Score(), times=self._rounded(slot))
        found = self._on_slots(slot)
        self.best = found._replace(lower_bound=max(found.lower_bound, self.free.lower_bound))
        self.best = kinks.proven_on_slots(self.minimax, self.sessions, slot, self.best)

    def keep_the_limits(self) -> None:
        """Tighten each limit that is broken by as much as the surrogate understated it."""
        problem, lower_bound = self.problem, self.best.lower_bound
        for _ in range(_MOST_RETRIES):
            if self._keeps_the_limits(self.best.times):
                return
            if self.best.score.violation:
                break
            minimax, times, limits = self.minimax, self.best.times, problem.limit_bounds
            figures = self.model.check(times).values[1:]
            seen = self.model.values([times], split_of(times, problem.scenario))[0, 1:]
            tighter = limits - (figures - seen) - 2 * minimax.precision * minimax.scales
            bounds = np.where(figures > limits, np.minimum(minimax.bounds, tighter), minimax.bounds)
            self.minimax = replace(minimax, bounds=bounds, deadline=problem.deadline)
            found = self.splits.begin(self.minimax)
            found = self._on_slots(problem.slot) if problem.slot else found
            self.best = found._replace(lower_bound=lower_bound)
        if not self._keeps_the_limits(self.best.times):
            # The earliest times may meet a limit on the servers' time with nothing to spare.
            sessions = self.sessions.on_slots(problem.slot) if problem.slot else self.sessions
            if sessions.allows(split := self.splits.best_split):
                region = sessions.region(split)
                if self._keeps_the_limits(earliest := region.clipped(region.base)):
                    self.best = self.best._replace(times=earliest)

    def solution(self) -> SearchResult:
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
        return SearchResult(
            times, self.free.times, lower_bound, is_late, not is_late or self._has_moved
        )

    @property
    def _has_moved(self) -> bool:
        """Whether the free times are anything but the allowed ones nearest to the start."""
        if self.start is None or self.free.score == Score():
            return self.free.score < Score()
        region = self.sessions.region(split_of(self.start, self.problem.scenario))
        begun = region.times(region.point(self.start))
        return not np.allclose(self.free.times, begun, rtol=0, atol=1e-9 * self.minimax.unit)

    @property
    def _is_late(self) -> bool:
        return self.minimax.deadline.passed

    def _best_start(self) -> Floats | None:
        """The best of the problem's starts whose split is allowed, if there is any."""
        scenario, minimax = self.problem.scenario, self.minimax
        starts = [s for s in self.problem.starts if self.sessions.allows(split_of(s, scenario))]

        def score(times: Floats) -> Score:
            region = self.sessions.region(split_of(times, scenario))
            allowed = region.times(region.point(times))
            (regrets,), (violations,) = minimax.figures([allowed], region.split)
            return minimax.score(regrets, violations)

        if len(starts) > 1:
            with suppress(TimeoutError):
                return min(starts, key=score)
        return starts[0] if starts else None

    def _split_search(self) -> SplitSearch:
        problem, sessions, start = self.problem, self.sessions, self.start
        first = sessions.usual_split() if start is None else split_of(start, problem.scenario)
        has_fluid_bounds = problem.objective == "cost" and problem.earliest is None
        return SplitSearch(
            sessions,
            first,
            first_times=lambda region: start if region.split == first else None,
            works=(lambda: mean_works(problem.scenario)) if has_fluid_bounds else None,
        )

    def _measure_errors(self, found: Candidate) -> None:
        """Set the surrogates against the true figures, unless nothing could come of it."""
        minimax = self.minimax
        if self.problem.is_heuristic or (minimax.is_one_convex_cost and self.model.is_exact):
            self.mismatch = self.error = 0.0
            return
        self.mismatch = self.error = math.inf
        if found.score.value == math.inf:  # Time ran out before the first value.
            minimax.deadline.check()
        cost = found.score.value if minimax.is_one_convex_cost else None
        errors = [model.errors(found.times, cost) for model in minimax.models]
        self.mismatch = max(each.mismatch[0] for each in errors)
        self.error = max(each.allowed[0] for each in errors)
        if self.problem.limits:
            allowance = np.minimum(errors[0].allowed[1:] / minimax.scales, 1e6)
            self.minimax = replace(minimax, allowance=allowance + 4 * minimax.precision)
            if minimax.convex:  # The first descent's bound took the limits to be exact.
                self.splits.begin(self.minimax)

    def _on_slots(self, slot: float, *, closed: bool = False) -> Candidate:
        smooth, slots = self.minimax, self.sessions.on_slots(slot, closed=closed)
        model, error = self._model_on_slots(slot)
        minimax = smooth
        if model is not self.model:
            minimax = replace(smooth, models=[model], bounds=self.problem.limit_bounds)
        if not minimax.is_one_convex_cost or (self.problem.spacing == "equal" and slots.count > 1):
            error = max(error, self.error)  # The bound then comes from the smooth planes.
        found = self.splits.on_slots(slots, slot, minimax, error, smooth, self.error)
        if model is self.model or model.is_exact or found.score.value == math.inf:
            return found
        # The model was checked only at the rounded times, so check it at the answer too.
        larger = model.errors(found.times, found.score.value).allowed[0] - error
        return found._replace(lower_bound=found.lower_bound - max(larger, 0.0))

    def _model_on_slots(self, slot: float) -> tuple[CostModel, float]:
        """The quickest model that is as close as the one for the free times, and its error."""
        for model in self.model.on_slots(slot):
            if model.is_exact:
                return model, 0.0
            mismatch, allowed = model.errors(self._rounded(slot))
            if mismatch[0] <= max(self.mismatch, self.model.wanted_error(self.free.score.value)):
                return model, allowed[0]
        return self.model, self.error

    def _rounded(self, slot: float) -> Floats:
        slots, split = self.sessions.on_slots(slot), self.splits.best_split
        region = slots.region(split if slots.allows(split) else slots.usual_split())
        return rounded(region, slot, self.free.times)

    def _keep_free(self, found: Candidate) -> None:
        bound = max(found.lower_bound, self.free.lower_bound)
        self.free = self.best = Candidate(found.score, found.times, bound)

    def _offer(self, found: Candidate) -> None:
        """Take its lower bound, and its free times if they are allowed and truly no worse."""

        def standing(times: Floats) -> tuple[bool, float]:
            return not self._keeps_the_limits(times), float(self.model.check(times).values[0])

        is_allowed = found.times[-1] <= self.problem.latest_booking
        is_taken = is_allowed and standing(found.times) <= standing(self.free.times)
        times = found.times if is_taken else self.free.times
        self._keep_free(Candidate(self.free.score, times, found.lower_bound))

    def _keeps_the_limits(self, times: Floats) -> bool:
        excesses = self.model.check(times).values[1:] - self.problem.limit_bounds
        return bool((excesses <= _ROUNDING * self.minimax.scales).all())


def _minimax(problem: Problem, models: Sequence[CostModel], baselines: Sequence[float]) -> Minimax:
    minimax = Minimax(problem, models, baselines, problem.limit_bounds, problem.deadline)
    if not problem.limits:
        return minimax
    # A descent can end slightly outside a limit, so it aims slightly inside. A schedule on slots
    # may meet a limit exactly, and must not be ruled out.
    inside = 0.0 if problem.slot else 2 * minimax.precision * minimax.scales
    bounds = np.where(minimax.bounds == 0, 0.0, minimax.bounds - inside)
    deadline = problem.deadline.share(1 - _FOR_RETRIES) if minimax.stochastic else problem.deadline
    return replace(minimax, bounds=bounds, deadline=deadline)
