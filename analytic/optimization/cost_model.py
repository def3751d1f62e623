"""`CostModel`, which is all that a search knows of a day, and the one form that it minimises."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from analytic.methods.breaks import Split
from analytic.optimization.problem import Problem
from analytic.optimization.region import Region
from analytic.optimization.sessions import usual_gaps
from showup_model import Costs, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.objectives import service_cost

# The relative error that rounding can leave in a cost.
ROUNDING = 1e-11
_REMEMBERED = 4

# The fields of a result, by the bytes of its schedule's times.
Known: TypeAlias = dict[bytes, dict[str, Any]]


class Figures(NamedTuple):
    """A schedule's true objective and then each limited number, with their numerical errors."""

    values: Floats
    errors: Floats


class Errors(NamedTuple):
    """How far each of a surrogate's figures was seen to be off, and what a bound must allow for."""

    mismatch: Floats
    allowed: Floats


class LaterOpening(NamedTuple):
    """A model whose times count from a later `opening`. It leaves out the `cost` until then."""

    model: "CostModel"
    opening: float
    cost: float


class CostModel(ABC):
    """One day's *figures* as functions of the times: its objective, then each limited number.

    `values` and `gradients` may be those of a surrogate, and `check` gives the truth. The defaults
    here suit a model that has only values, whose gradients are then finite differences.

    Attributes
    ----------
    convex
        Whether each figure is convex within a split, so that tangent planes give lower bounds. It
        may have a kink where the last appointment passes closing time.
    stochastic
        Whether the figures come from simulated days, and so have many small jumps.
    step
        How far a finite difference moves a time, or 0 if the model has gradients of its own.
    precision
        The violation that counts as none, since no solver can meet a limit more closely.
    knots
        The most gaps that SLSQP moves independently. Those between them are interpolated.
    kink_error
        The error that the surrogate's cost may have where the true cost has a kink.
    grid
        A step that divides every duration and window, if the cost has kinks and there is one.
    is_searched_on_its_grid
        Whether the best free times are found by taking that `grid` as slots.
    is_precise
        Whether the search is one descent on one cost. More digits are then cheap, so it goes well
        beyond what a proof needs.
    is_finest
        Whether there is no closer surrogate.
    is_exact
        Whether `values` has no error at all.
    later_opening
        A simpler model with the same optimum, if no optimum books anyone until some time.
    verb
        How an error reports a figure that `check` gave.
    """

    convex = False
    stochastic: ClassVar[bool] = False
    step = 0.0
    precision = 1e-7
    knots = 30
    kink_error = 0.0
    grid: float | None = None
    is_searched_on_its_grid = False
    is_precise = False
    is_finest = True
    is_exact = False
    later_opening: LaterOpening | None = None
    verb: ClassVar[str] = "is"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None = None) -> Floats:
        """A row of figures for each list of times. `late` is as for `QueueCost.value`."""

    @abstractmethod
    def check(self, times: Floats) -> Figures:
        """The true figures, which decide whether a limit is kept."""

    def gradients(self, region: Region, point: Floats, late: bool | None) -> tuple[Floats, Floats]:
        """The figures at a point, and a row for each with its gradient in the variables."""
        moves = self.step * np.eye(len(point))
        above, below = point + moves, np.maximum(point - moves, 0)
        values = self.values([region.times(each) for each in (point, *above, *below)], region.split)
        higher, lower = np.split(values[1:], 2)
        with np.errstate(invalid="ignore"):  # A schedule that is too slow to solve costs infinity.
            return values[0], (higher - lower).T / np.diag(above - below)

    @property
    def first_moves(self) -> bool:
        """Whether it can pay to book the first customer after the opening."""
        return True

    def first_gaps(self) -> Floats:
        """A guess at the time until the first appointment, and then at the gap after each."""
        return np.append(0.0, usual_gaps(self.problem))

    def errors(self, times: Floats, cost: float | None = None) -> Errors:
        """The errors of `values` at these times. With no limits, their `cost` may be known."""
        unknown = np.zeros(1 + len(self.problem.limit_rows))  # Such a model gives no bound.
        return Errors(unknown, unknown)

    def wanted_error(self, cost: float) -> float:
        """How close to the true cost a surrogate should come, near an optimum with this cost."""
        return math.inf

    def refined(self, wanted: float) -> Self:
        """A closer surrogate. It may pass over those that cannot come within `wanted`."""
        return self

    def on_slots(self, slot: float) -> Iterator["CostModel"]:
        """Quicker or closer models whose values hold only on these slots, the quickest first."""
        return iter(())


class Score(NamedTuple):
    """How good a schedule is: its worst violation of a limit, and then its worst regret.

    Scores compare as tuples, so the smaller is the better, and keeping the limits comes first.
    """

    violation: float = math.inf
    value: float = math.inf

    @property
    def cutoff(self) -> float:
        """The value that a schedule within the limits must come below, to be better."""
        return math.inf if self.violation else self.value


class Candidate(NamedTuple):
    """The best times of a search so far. No allowed times have a value below `lower_bound`."""

    score: Score
    times: Floats
    lower_bound: float = -math.inf


class Tangent(NamedTuple):
    """The tangent planes at a point: each day's regret and each violation, with their gradients."""

    point: Floats
    regrets: Floats
    regret_gradients: Floats
    violations: Floats
    violation_gradients: Floats


@dataclass
class Minimax:
    """The form that every problem takes: the least worst regret over some days, within limits.

    A day's *regret* is its objective less its `baselines` entry. An ordinary problem has one day
    with a baseline of 0. The limits apply to the first day. A *violation* is the amount by which a
    figure exceeds its entry in `bounds`, in units of that limit's scale.

    Attributes
    ----------
    deadline
        Once this has passed, asking for figures raises `TimeoutError`.
    allowance
        The error that a surrogate may have in each violation, which lower bounds allow for.
    is_one_convex_cost
        Whether there is one day, no limit, and a convex cost. Most solvers need that.
    unit
        A typical length of time, by which the solvers scale their variables.
    """

    problem: Problem
    models: Sequence[CostModel]
    baselines: Sequence[float]
    bounds: Floats
    deadline: Deadline
    allowance: Floats | float = 0.0

    def __post_init__(self) -> None:
        scenario = self.problem.scenario
        self.convex = all(model.convex for model in self.models)
        self.is_one_convex_cost = len(self.models) == 1 and not len(self.bounds) and self.convex
        self.unit = scenario.mean_service / scenario.servers
        self._serving = service_cost(scenario, self.problem.costs)

    @property
    def stochastic(self) -> bool:
        return any(model.stochastic for model in self.models)

    @cached_property
    def precision(self) -> float:
        return max(model.precision for model in self.models)

    @cached_property
    def scales(self) -> Floats:
        return np.array([limit.scale for limit in self.problem.limit_rows])

    @property
    def kink_at(self) -> float | None:
        """The closing time, if the figures have a kink there that no finite difference smooths."""
        problem = self.problem
        priced = problem.costs.overtime or problem.limits.keys() & {
            "overtime",
            "overtime_probability",
        }
        return problem.scenario.close if priced and not any(m.step for m in self.models) else None

    @cached_property
    def typical(self) -> float:
        """A typical change in the objective, by which the solvers scale it."""
        problem = self.problem
        if problem.objective == "cost":
            return self.unit * usual_rate(problem.scenario, problem.costs)
        usual = self.models[0].values([usual_gaps(problem).cumsum()], ())[0, 0]
        return float(np.nan_to_num(abs(usual))) / problem.scenario.customers or 1.0

    @property
    def rounding(self) -> float:
        """Values that are closer than this differ by rounding alone, even where they are 0."""
        return ROUNDING * self.typical * self.problem.scenario.attendance

    def tolerance(self, value: float) -> float:
        """How far above its lower bound a descent may end with this value."""
        if len(self.models) > 1:
            return self.problem.target * max(abs(value), self.typical)
        return self.problem.target * max(value - self._serving, abs(value) / 10)

    def figures(
        self, schedules: Sequence[Floats], split: Split, late: bool | None = None
    ) -> tuple[Floats, Floats]:
        """The regrets and the violations, with a row for each list of times."""
        self.deadline.check()
        values = [model.values(schedules, split, late) for model in self.models]
        regrets = np.column_stack([each[:, 0] for each in values]) - self.baselines
        return regrets, (values[0][:, 1:] - self.bounds) / self.scales

    def tangent(self, region: Region, point: Floats, late: bool | None = None) -> Tangent:
        self.deadline.check()
        values, gradients = self.models[0].gradients(region, point, late)
        regrets, rows = values[:1] - self.baselines[0], gradients[:1]
        for model, baseline in zip(self.models[1:], self.baselines[1:], strict=True):
            self.deadline.check()
            other, others = model.gradients(region, point, late)
            regrets, rows = np.append(regrets, other[0] - baseline), np.vstack((rows, others[0]))
        if not len(self.bounds):
            return Tangent(point, regrets, rows, values[1:], gradients[1:])
        violations = (values[1:] - self.bounds) / self.scales
        return Tangent(point, regrets, rows, violations, gradients[1:] / self.scales[:, None])

    def score(self, regrets: Floats, violations: Floats) -> Score:
        value = float(regrets[0] if len(regrets) == 1 else regrets.max())
        violation = float(violations.max()) if len(violations) else 0.0
        if math.isnan(value) or math.isnan(violation):
            return Score()
        return Score(violation if violation > self.precision else 0.0, value)


def remembered(
    known: Known, times: Floats, fields_of: Callable[[Floats], dict[str, Any]]
) -> dict[str, Any]:
    """The fields for these times. The last few are kept, since the report needs them again."""
    if (key := times.tobytes()) not in known:
        if len(known) >= _REMEMBERED:
            del known[next(iter(known))]
        known[key] = fields_of(times)
    return known[key]


def usual_rate(scenario: Scenario, costs: Costs) -> float:
    """The cost of adding a unit of time to one wait and to the end of the day."""
    # Take the slope of a squared wait at a wait of two mean services.
    waiting = costs.mean_waiting + 4 * scenario.mean_service * costs.squared_wait
    return waiting + costs.server + costs.overtime


def delay_rate(scenario: Scenario, costs: Costs) -> float:
    """The cost of adding a unit of time to every wait, each break's delay and the end.

    It turns an error in mean times into an error in the cost.
    """
    staff = costs.server + costs.overtime
    waiting = (usual_rate(scenario, costs) - staff) * scenario.attendance
    return waiting + staff * (1 + len(scenario.breaks))
