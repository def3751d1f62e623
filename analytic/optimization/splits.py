"""Branch and bound over the splits, which are the ways to share the customers among the sessions.

The likeliest split and its neighbours are solved first. Most of the others are then ruled out by a
bound that needs no search, or abandoned as soon as their own passes the best value found.
"""

import math
from collections.abc import Callable

import numpy as np

from analytic.methods.breaks import Split, split_of
from analytic.optimization.cost_model import Candidate, Minimax, Score
from analytic.optimization.region import Region
from analytic.optimization.sessions import Sessions
from analytic.optimization.slots import best_on_slots
from analytic.optimization.solvers import minimise
from showup_model import Scenario
from showup_model.arrays import Floats

# With more splits than this, only those near the best are tried, and nothing is proven.
MOST_SPLITS = 20_000
# With more splits than this, the search also starts from the usual gaps times each of these.
_FEW_SPLITS, _STRETCHES = 500, (0.8, 1.2, 1.4, 1.7, 2.0)


class SplitSearch:
    """Remembers each split's best times and lower bound, for a closer surrogate to go on from.

    `first_times` may say where a split's first descent starts. `works` has each customer's mean
    work, if that bounds the value. Each method takes the `error` that its surrogate may have.
    """

    def __init__(
        self,
        sessions: Sessions,
        first: Split,
        first_times: Callable[[Region], Floats | None],
        works: Callable[[], Floats] | None = None,
    ) -> None:
        self.sessions, self.best_split = sessions, first
        self._first_times, self._works = first_times, works
        self.found: dict[Split, Candidate] = {}
        self._bounds: dict[Split, float] = {}
        self._fresh: set[Split] = set()
        self._ranked: list[tuple[float, Split]] | None = None

    @property
    def best(self) -> Candidate:
        return self.found[self.best_split]

    @property
    def lower_bound(self) -> float:
        return self._lowest(self._bounds)

    def begin(self, minimax: Minimax, cutoff: float = math.inf) -> Candidate:
        """Start on a new surrogate, with the best split so far. Its error is not known yet."""
        self._fresh = {self.best_split}
        self._descend(minimax, self.best_split, _within(cutoff), math.inf)
        return self.best

    def search(self, minimax: Minimax, error: float, cutoff: float = math.inf) -> Candidate:
        """Go on from `begin` to the splits nearby and then, if that proves anything, to all."""
        self._note_bound(self.best_split, error)
        if self.sessions.count > 1:
            self.search_nearby(minimax, error, cutoff)
            if minimax.convex and not minimax.problem.is_heuristic:
                self.search_all(minimax, error, cutoff)
        score, times, _ = self.best
        return Candidate(score, times, self.lower_bound)

    def search_nearby(self, minimax: Minimax, error: float, cutoff: float) -> None:
        # Moving one booking at a time seldom crosses many sessions, so start elsewhere too.
        is_wide = self.sessions.count > _FEW_SPLITS and not minimax.problem.is_heuristic
        for stretch in _STRETCHES if is_wide else ():
            self._visit(minimax, self.sessions.usual_split(stretch), error, cutoff)
        # Try the split of the first start, even if another start scored better.
        for times in minimax.problem.starts[:1]:
            if self.sessions.allows(split := split_of(times, minimax.problem.scenario)):
                self._visit(minimax, split, error, cutoff)
        centre = None
        while centre != self.best_split:
            for split in self.sessions.neighbours(centre := self.best_split):
                self._visit(minimax, split, error, cutoff)

    def search_all(self, minimax: Minimax, error: float, cutoff: float) -> None:
        self._note_bound(self.best_split, error)
        for bound, split in self._rank(minimax) if self.sessions.count > 1 else ():
            if bound >= min(cutoff, self.best.score.cutoff) + error or minimax.deadline.passed:
                break
            self._visit(minimax, split, error, cutoff)

    def on_slots(
        self,
        slots: Sessions,
        slot: float,
        minimax: Minimax,
        error: float,
        smooth: Minimax,
        smooth_error: float,
    ) -> Candidate:
        """The best times on `slots`, by the figures of `minimax`. The free search used `smooth`."""
        best, bounds = None, dict(self._bounds)
        tried = sorted(self.found, key=lambda split: (self.found[split].score, split))
        untried = [(b, split) for b, split in self._ranked or () if split not in self.found]
        for prior, split in [*((-math.inf, split) for split in tried), *untried]:
            cutoff = best.score.cutoff if best else math.inf
            if best and (prior >= cutoff or minimax.deadline.passed):
                break
            if not slots.allows(split):
                bounds[split] = math.inf
                continue
            # Its descent may have stopped early against free times. On slots the rival costs more.
            if best and smooth.convex and bounds.get(split, prior) < cutoff:
                self._descend(smooth, split, _raised(best.score, smooth_error), smooth_error)
                bounds[split] = self._bounds[split]
            free = self.found[split]
            if best and (bounds[split] >= cutoff if smooth.convex else free.score >= best.score):
                continue
            region = slots.region(split)
            found = best_on_slots(minimax, smooth, region, slot, free.times, cutoff + error)
            bounds[split] = max(bounds.get(split, prior), found.lower_bound - error)
            best = min(best or found, found, key=lambda each: each.score)
        assert best is not None
        return best._replace(lower_bound=self._lowest(bounds))

    def _visit(self, minimax: Minimax, split: Split, error: float, cutoff: float) -> None:
        rival = min(self.best.score, _within(cutoff))
        is_open = self._bounds.get(split, -math.inf) < rival.cutoff + error or rival.violation
        if is_open and split not in self._fresh and not minimax.deadline.passed:
            self._fresh.add(split)
            self._descend(minimax, split, _raised(rival, 2 * error), error)
            if self.found[split].score < self.best.score:
                self.best_split = split

    def _descend(self, minimax: Minimax, split: Split, rival: Score, error: float) -> None:
        region, before = self.sessions.region(split), self.found.get(split)
        start = before.times if before else self._first_times(region)
        self.found[split] = minimise(minimax, region, start, rival)
        self._note_bound(split, error)

    def _note_bound(self, split: Split, error: float) -> None:
        bound = self.found[split].lower_bound - error if error < math.inf else -math.inf
        self._bounds[split] = max(self._bounds.get(split, -math.inf), bound)

    def _rank(self, minimax: Minimax) -> list[tuple[float, Split]]:
        """Every split with a first lower bound, the lowest first, unless there are too many."""
        if self._ranked is None and self.sessions.count <= MOST_SPLITS:
            bounds = np.full(self.sessions.count, -np.inf)
            if self._works:
                bounds = _fluid_bounds(self.sessions, self._works()) - minimax.baselines[0]
            self._ranked = sorted(zip(bounds.tolist(), self.sessions.splits, strict=True))
        return self._ranked or []

    def _lowest(self, bounds: dict[Split, float]) -> float:
        """The lowest bound of any split, whether it was tried or not."""
        if len(bounds) == self.sessions.count:
            return min(bounds.values())
        if self._ranked is None:
            return -math.inf
        return min(max(prior, bounds.get(split, prior)) for prior, split in self._ranked)


def _within(cutoff: float) -> Score:
    return Score(0.0, cutoff) if cutoff < math.inf else Score()


def _raised(score: Score, by: float) -> Score:
    return Score(score.violation, score.value + by)


def _fluid_bounds(sessions: Sessions, works: Floats) -> Floats:
    """Each split's cost if all work took its mean time and waiting were free."""
    day, costs, edges = sessions.problem.scenario, sessions.problem.costs, sessions.edges
    opens = np.array([window.opens for window in sessions.windows])
    done = np.append(0.0, works.cumsum())[edges]
    ends = np.where(np.diff(edges) > 0, opens + np.diff(done), 0.0)
    starts, lengths = np.array([(each.start, each.length) for each in day.breaks]).reshape(-1, 2).T
    delays, resumes = (ends[:, :-1] - starts).clip(0), edges[:, 1:-1] < day.customers
    end = ends.max(axis=1)
    paid = end - (resumes * (lengths - delays)).sum(axis=1)
    overtime = 0.0 if day.close is None else (end - day.close).clip(0)
    return costs.server * paid + costs.overtime * (overtime + delays.sum(axis=1))


def mean_works(scenario: Scenario) -> Floats:
    """The mean work that each booking brings, at the mean pace."""
    return (
        scenario.show_rates
        * scenario.mean_services
        * (scenario.total_work / scenario.expected_work)
    )
