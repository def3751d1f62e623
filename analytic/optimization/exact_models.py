"""The cost models of days that have an exact answer. `exact_model` chooses between them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from analytic.capabilities import is_cheap, why_unproven
from analytic.day import Day, with_noise
from analytic.evaluation import Evaluation, evaluation_fields
from analytic.methods.breaks import Split, split_of
from analytic.methods.choice import fixed_opening, is_memoryless
from analytic.methods.lattice.solution import is_rough
from analytic.methods.single_server import SingleServer, work_moments
from analytic.methods.totals import solved
from analytic.optimization import exponential, surrogates
from analytic.optimization.cost_model import (
    ROUNDING,
    CostModel,
    Errors,
    Figures,
    Known,
    LaterOpening,
    delay_rate,
    remembered,
)
from analytic.optimization.limited_figures import LimitedFigure, limited_figure
from analytic.optimization.problem import Problem
from analytic.optimization.queue_cost import DayCost, DayParts, Part
from analytic.optimization.region import Region
from showup_model import Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.deadline import GRACE_SECONDS
from showup_model.measures import Kind, kind_of
from showup_model.objectives import avoidable

# A surrogate within this share of the avoidable cost leaves room for a proof.
_CLOSE_ENOUGH = 3e-4
# A day with more customers begins on a coarser surrogate, unless the search is a precise one.
_FEW_CUSTOMERS = 12
_ALIGNED_LEVELS = 3
# With more customers, the exact search on a discrete law's grid is too slow.
_MOST_ON_A_GRID = 60
# With more limited numbers than this, differences of whole evaluations beat a gradient for each.
_MOST_GRADIENTS = 300


class Evaluator:
    """Evaluates a problem's schedules exactly. It remembers the last few, for the final report.

    Several searches of one day may share what is `known`.
    """

    def __init__(self, problem: Problem, tolerance: float, known: Known | None = None) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.was_hurried = False
        self._known = {} if known is None else known

    def fields(self, times: Floats) -> dict[str, Any]:
        """The fields of the `Evaluation` of these times."""
        fields = remembered(self._known, times, self._evaluated)
        self.was_hurried |= fields["_solution"].hurried
        return fields

    def _evaluated(self, times: Floats) -> dict[str, Any]:
        return self.fields_of(self.problem.schedule(times), self.tolerance)

    def fields_of(self, schedule: Schedule, tolerance: float) -> dict[str, Any]:
        problem, day = self.problem, Day.of(self.problem.scenario, schedule.times)
        answer = solved(day, tolerance, problem.deadline.shifted(GRACE_SECONDS))
        return evaluation_fields(day, schedule, problem.costs, problem.threshold, answer)

    def figures(self, fields: dict[str, Any]) -> Figures:
        problem, error = self.problem, fields["numerical_error"]
        values, errors = (
            [fields["cost"]],
            [error and error * delay_rate(problem.scenario, problem.costs)],
        )
        exact = Evaluation(**fields) if problem.limits else None
        for limit in problem.limit_rows:
            at_break = limit.at_break is not None and fields["_breaks"][limit.at_break]
            values.append(at_break.chance if at_break else limit.of(getattr(exact, limit.measure)))
            errors.append(error)
        return Figures(np.array(values), np.array(errors))


class ExactModel(CostModel):
    """A model whose true figures come from `evaluate`."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.problem, self.evaluator = evaluator.problem, evaluator

    def check(self, times: Floats) -> Figures:
        return self.evaluator.figures(self.evaluator.fields(times))

    @property
    def first_moves(self) -> bool:
        noise = self.problem.scenario.noise
        return bool(noise.late_start or noise.walk_ins)


def exact_model(
    problem: Problem, tolerance: float, known: Known | None = None, *, among_others: bool = False
) -> ExactModel:
    """The model of a day whose exact cost can be searched, alone or as one of several days."""
    scenario, evaluator = problem.scenario, Evaluator(problem, tolerance, known)
    # A delay cannot use up more than the whole break, so the idle time is not convex.
    is_convex = not (why_unproven(scenario) or (scenario.breaks and "idle" in problem.limits))
    if not is_convex or (problem.limits and len(problem.limit_rows) > _MOST_GRADIENTS):
        return DifferencedModel(evaluator)
    return SurrogateModel(evaluator, among_others=among_others)


class DifferencedModel(ExactModel):
    """The exact figures themselves, where they are not convex or have no gradient of their own."""

    # This tolerance is so loose that every schedule is solved on the same few lattices and rules.
    # The error then varies smoothly from one schedule to the next.
    _TOLERANCE = 0.1
    # A schedule that would take longer than this, in the seconds of `effort`, costs infinity.
    _SLOWEST = 1.0

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        scenario = self.problem.scenario
        self._is_one_chain = is_memoryless(scenario) and not scenario.noise.late_start
        # A lattice's error oscillates as a time moves across its cells, so it needs wider steps.
        step, self.precision, self.knots = (
            (1e-4, 2e-5, 60) if self._is_one_chain else (0.02, 4e-3, 30)
        )
        self.step = step * scenario.mean_service / scenario.servers

    def gradients(self, region: Region, point: Floats, late: bool | None) -> tuple[Floats, Floats]:
        if not self._is_one_chain:
            return super().gradients(region, point, late)
        # With so short a step, forward differences are accurate enough.
        points = (point, *(point + self.step * np.eye(len(point))))
        values = self.values([region.times(each) for each in points], region.split)
        return values[0], (values[1:] - values[0]).T / self.step

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None = None) -> Floats:
        evaluator, scenario = self.evaluator, self.problem.scenario
        figures = np.full((len(schedules), 1 + len(self.problem.limit_rows)), np.inf)
        for row, times in zip(figures, schedules, strict=True):
            self.problem.deadline.check()
            # Bookings that are close together may crowd the walk-ins into a short time.
            is_quick = self._is_one_chain or not scenario.noise.walk_ins
            if is_quick or is_cheap(Day.of(scenario, times), self._SLOWEST):
                row[:] = evaluator.figures(evaluator.fields_of(Schedule(times), self._TOLERANCE))[0]
        return figures


class QueueModel(ExactModel):
    """One server's convex figures and their gradients, from the `parts` of a day."""

    convex, knots = True, 300
    has_hessian = False

    def __init__(
        self, evaluator: Evaluator, parts_of: Callable[[Scenario], Sequence[Part]]
    ) -> None:
        super().__init__(evaluator)
        self._parts_of, problem = parts_of, self.problem
        if any(kind_of(measure) in (Kind.CHANCE, Kind.SHARE) for measure in problem.limits):
            self.convex, self.precision = False, 2e-5

    @cached_property
    def parts(self) -> DayParts:
        return DayParts(self.problem.scenario, self._parts_of)

    @cached_property
    def cost(self) -> DayCost:
        return DayCost(self.parts, self.problem.costs)

    @cached_property
    def is_exponential(self) -> bool:
        """Whether `exponential`, the quickest solver, applies."""
        scenario, costs = self.problem.scenario, self.problem.costs
        is_plain = scenario.has_exponential_service and not (scenario.noise or costs.squared_wait)
        return is_plain and bool(costs.server or (costs.overtime and scenario.close is not None))

    def values(self, schedules: Sequence[Floats], split: Split, late: bool | None = None) -> Floats:
        return np.array(
            [[f.value(times, split, late) for f in self._figures] for times in schedules]
        )

    def gradients(self, region: Region, point: Floats, late: bool | None) -> tuple[Floats, Floats]:
        times = region.times(point)
        values, gradients = np.empty(len(self._figures)), np.empty((len(self._figures), len(times)))
        for row, figure in enumerate(self._figures):
            values[row], gradients[row] = figure.with_gradient(times, region.split, late)
        return values, region.in_variables(gradients)

    def errors(self, times: Floats, cost: float | None = None) -> Errors:
        scenario, costs = self.problem.scenario, self.problem.costs
        truth, numerical = self.check(times)
        seen = self.values([times], split_of(times, scenario))[0] if cost is None else cost
        mismatch = np.abs(truth - seen)
        mismatch[mismatch <= ROUNDING * np.abs(truth)] = 0.0
        at_kinks = np.full(len(truth), self.kink_error / delay_rate(scenario, costs))
        at_kinks[0] = self.kink_error
        mismatch = np.maximum(mismatch, at_kinks)
        return Errors(mismatch, 2 * mismatch + numerical)

    def first_gaps(self) -> Floats:
        """The guess for exponential service, with the slack in each gap scaled to the work's sd."""
        scenario, costs = self.problem.scenario, self.problem.costs
        if scenario.customers == 1 or not (costs.server and costs.prices_waits):
            return super().first_gaps()
        noise, unit, shows = scenario.noise, scenario.mean_service, scenario.show_rates
        waiting = costs.mean_waiting + 2 * unit * costs.squared_wait
        linear = replace(costs, waiting=waiting, squared_wait=0)
        weights, gap_cost, _ = exponential.scaled_rates(scenario, linear)
        slack = np.append(exponential.first_guess(shows, weights, gap_cost) - shows[:-1], 0.0)
        means, spreads = np.array([work_moments(law, noise.time_away) for law in scenario.laws]).T
        variances = np.minimum(spreads, 4 * means**2) + (1 - shows) * means**2
        gaps = (shows * means + slack * np.sqrt(variances / (2 - shows))).clip(0)
        first = sum(0.8 * law.mean for law in SingleServer.of(scenario).openings)
        return np.append(first, gaps * (noise.pace.mean if noise.pace else 1))

    @cached_property
    def _figures(self) -> list[LimitedFigure]:
        problem = self.problem
        limited = (
            limited_figure(self.parts, each, problem.threshold) for each in problem.limit_rows
        )
        return [self.cost, *limited]


class SurrogateModel(QueueModel):
    """The surrogate of one `level`, as `surrogates` builds it. None picks the first level."""

    def __init__(
        self, evaluator: Evaluator, level: int | None = None, *, among_others: bool = False
    ) -> None:
        super().__init__(evaluator, lambda day: self._surrogate(day).parts)
        problem, scenario = self.problem, self.problem.scenario
        is_replan, self._among_others = problem.earliest is not None, among_others
        self.is_precise = not (among_others or scenario.breaks or problem.limits or is_replan)
        if level is None:
            is_long = is_replan or scenario.customers > _FEW_CUSTOMERS
            is_coarse = is_long and not (self.is_precise or self.is_exponential)
            level = -1 if is_coarse and not surrogates.discrete_systems(scenario) else 0
        self.level = level
        self.has_hessian = self.is_exponential or (problem.costs.have_optimum and not is_replan)
        self.is_exact = self.is_exponential and not scenario.breaks
        self._whole: surrogates.Surrogate | None = None
        self.later_opening = self._from_a_later_opening()
        if not (self.is_exact or self.later_opening):
            self._whole = self._new_surrogate(scenario)
            self.is_finest = self._whole.is_finest
            self.kink_error = self._whole.kink_error * delay_rate(scenario, problem.costs)
        if self.kink_error and problem.spacing == "free" and not among_others:
            edges = [scenario.last_booking or 0.0, *(planned.end for planned in scenario.breaks)]
            edges += [problem.threshold] if "long_wait_share" in problem.limits else []
            self.grid = surrogates.discrete_grid(scenario, self.marks(*edges))
            is_linear = bool(problem.limits) or not problem.costs.squared_wait
            is_small = scenario.customers <= _MOST_ON_A_GRID
            self.is_searched_on_its_grid = bool(self.grid) and is_linear and is_small

    def _from_a_later_opening(self) -> LaterOpening | None:
        """Every lattice would blur a fixed late start, so start the day there."""
        problem, scenario, costs = self.problem, self.problem.scenario, self.problem.costs
        if not (self.is_precise and scenario.noise and (late := fixed_opening(scenario))):
            return None
        slot = problem.slot
        opening = late if slot is None else slot * (late * (1 + 1e-12) // slot)
        # Equally spaced times may begin before the opening. And if waiting costs almost nothing, an
        # early t_n pays on the days when nobody comes.
        nobody = (1 - scenario.show_rates).min() * (costs.server + costs.overtime)
        waiting_is_cheap = costs.waiting_rates(scenario) @ scenario.show_rates < nobody
        may_book_sooner = problem.spacing == "equal" or waiting_is_cheap
        if may_book_sooner or not 0 < opening <= scenario.latest_booking:
            return None
        close, last, left = scenario.close, scenario.last_booking, late - opening
        day = replace(
            with_noise(scenario, late_start=left if left > 1e-9 * late else None),
            close=None if close is None else max(close - opening, 0.0),
            last_booking=None if last is None else last - opening,
        )
        cost = costs.server * opening + costs.overtime * max(opening - (close or 0.0), 0.0)
        model = exact_model(replace(problem, scenario=day, starts=()), self.evaluator.tolerance)
        return LaterOpening(model, opening, cost)

    def wanted_error(self, cost: float) -> float:
        scenario, costs = self.problem.scenario, self.problem.costs
        for_a_proof = _CLOSE_ENOUGH * avoidable(cost, scenario, costs)
        if not for_a_proof or self._ends_on_the_true_cost:
            return math.inf
        # A smooth law's error falls sixteenfold with each lattice, so more digits come cheaply.
        share = 0.003 if self.problem.slot else 0.01
        if scenario.noise:  # Delays get coarser lattices, and each kind of day needs its own.
            share = 0.5 if scenario.noise.pace or scenario.noise.show_correlation else 0.03
        # Halving the step divides the error by 4 near a jump of a density, and only by 2 near a
        # point mass.
        if self.kink_error:
            has_atoms = is_rough(SingleServer.of(scenario), scenario.mean_service)
            share = 1.0 if has_atoms else max(share, 0.1)
        in_a_time = share * self.evaluator.tolerance * scenario.mean_service
        precise = in_a_time * delay_rate(scenario, costs)
        if not self.is_precise:
            return max(for_a_proof, precise / 100)
        if self.kink_error and surrogates.needs_finer_lattices(scenario):
            return max(for_a_proof, precise)
        return min(precise, max(for_a_proof, precise / 100))

    def refined(self, wanted: float) -> Self:
        if self.is_finest:
            return self
        finer = type(self)(self.evaluator, self.level + 1, among_others=self._among_others)
        return finer.refined(wanted) if self.is_precise and finer.kink_error > wanted else finer

    def on_slots(self, slot: float) -> Iterator[CostModel]:
        problem, scenario, marks = self.problem, self.problem.scenario, self.marks(slot)
        if self._among_others:
            return
        if problem.limits:
            if surrogates.discrete_systems(scenario):  # No surrogate meets a kink exactly.
                yield _Evaluated(self.evaluator)
        elif step := surrogates.discrete_grid(scenario, marks):
            on_the_grid = QueueModel(self.evaluator, partial(surrogates.grid_parts, step=step))
            on_the_grid.is_exact = True
            yield on_the_grid
        # With every gap a whole number of cells, a much coarser lattice is as accurate. On a short
        # day with breaks, checking that would take as long as it saves.
        elif self.is_precise or scenario.customers > _FEW_CUSTOMERS:
            levels = range(_ALIGNED_LEVELS) if self.is_precise else [-1]
            if step := surrogates.aligned_step(scenario, problem.costs, marks, levels[0]):
                aligned = partial(surrogates.aligned_parts, deadline=problem.deadline)
                for halvings, level in enumerate(levels):
                    parts_of = partial(aligned, step=step / 2**halvings, level=level)
                    yield QueueModel(self.evaluator, parts_of)

    @property
    def _ends_on_the_true_cost(self) -> bool:
        """Whether a later step of the search is exact, so that any surrogate will do until then."""
        problem, scenario = self.problem, self.problem.scenario
        if not self.kink_error:
            return False
        if problem.slot and next(self.on_slots(problem.slot), self).is_exact:
            return True
        if problem.costs.squared_wait or scenario.customers > _MOST_ON_A_GRID:
            return False
        # `kinks` can walk to the best common gap.
        is_open = self.is_precise and not self.first_moves and scenario.last_booking is None
        return bool(self.grid or (is_open and surrogates.discrete_grid(scenario, self.marks())))

    def marks(self, *times: float) -> Floats:
        """These times, and the others at which the cost has a kink."""
        problem, scenario = self.problem, self.problem.scenario
        marks = [*times, *(planned.start for planned in scenario.breaks)]
        marks += [scenario.close or 0.0] if problem.costs.overtime or problem.limits else []
        return np.append(marks, [] if problem.earliest is None else problem.earliest)

    def _surrogate(self, day: Scenario) -> surrogates.Surrogate:
        return (day is self.problem.scenario and self._whole) or self._new_surrogate(day)

    def _new_surrogate(self, day: Scenario) -> surrogates.Surrogate:
        costs, deadline = self.problem.costs, self.problem.deadline
        return surrogates.surrogate(day, costs, self.level, deadline, cubic=self.is_precise)


class _Evaluated(DifferencedModel):
    """The exact figures of discrete laws, for a search on slots that needs no gradient."""

    is_exact = True

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self.precision = CostModel.precision
