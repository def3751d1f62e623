"""Minimax regret: the schedule that holds up best over several kinds of day.

A schedule's regret on a day is its cost there, less the cost of that day's own best schedule. So
each day's own best is found first, and then the schedule whose largest regret is least.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeAlias

from analytic.methods.breaks import split_of
from analytic.optimization.cost_model import CostModel
from analytic.optimization.problem import Problem
from analytic.optimization.solve import SearchResult, solve
from showup_model import Scenario
from showup_model.arrays import Floats
from showup_model.deadline import NEVER
from showup_model.presentation import progress

CALM = "calm"
# The share of the time limit that is spent on finding the days' own best schedules.
_FOR_EACH_ALONE = 0.4


class ModelMaker(Protocol):
    def __call__(self, problem: Problem, *, among_others: bool = False) -> CostModel: ...


class Baseline(NamedTuple):
    """The cost of a day's own best schedule: `checked` in full, and as `seen` by the search."""

    checked: float
    seen: float


Baselines: TypeAlias = dict[str, Baseline]


class LeastRegret(NamedTuple):
    """The schedule that was found, with the calm day's model and its regret on each day.

    Unless there is a reason `why_unproven`, the solution's lower bound allows for each day's own
    best being slightly short of optimal.
    """

    model: CostModel
    solution: SearchResult
    regrets: dict[str, float]
    why_unproven: str | None


class _Alone(NamedTuple):
    times: Floats
    baseline: Baseline
    gap: float | None
    timed_out: bool
    overrun: float  # The seconds that it took after its deadline.


def each_day(problem: Problem, disturbed: Mapping[str, Scenario]) -> dict[str, Problem]:
    """The problem on each kind of day, by name. The limits apply to the calm one alone."""
    others = {name: replace(problem, scenario=day, limits={}) for name, day in disturbed.items()}
    return {CALM: problem} | others


def least_regret(
    problem: Problem, disturbed: Mapping[str, Scenario], model_of: ModelMaker, baselines: Baselines
) -> LeastRegret:
    """Find the schedule whose worst regret over the calm and the disturbed days is least.

    `baselines` has each day's least cost over the orders of the customers that have been tried so
    far, and is updated.
    """
    days = each_day(problem, disturbed)
    models = {name: model_of(day, among_others=True) for name, day in days.items()}
    # The calm day comes first, and its best schedule starts the other searches. Exact days go next,
    # since they are quick and leave their unused time to the simulated ones.
    until = problem.deadline.share(_FOR_EACH_ALONE)
    queue = [CALM, *sorted(disturbed, key=lambda name: models[name].step)]
    alone: dict[str, _Alone] = {}
    with progress.task("Finding each day's own best", len(queue)) as advance:
        for place, name in enumerate(queue, 1):
            slow = sum(bool(models[later].step) for later in queue[place:])
            day = replace(days[name], deadline=until.share(1 / (1 + slow)))
            day = day if name == CALM else replace(day, starts=(alone[CALM].times,))
            alone[name] = _alone(day, model_of, models[name])
            baselines[name] = min(alone[name].baseline, baselines.get(name, alone[name].baseline))
            advance(1)

    # Scoring the answer on every day will take about as long as those searches overran.
    overrun = sum(each.overrun for each in alone.values())
    together = replace(
        problem, starts=(alone[CALM].times,), deadline=problem.deadline.shifted(-overrun)
    )
    solution = solve(together, list(models.values()), [baselines[name].seen for name in models])
    # If a day's own search was cut short, this schedule may beat its result. That counts as 0.
    regrets = {
        name: max(float(model.check(solution.times).values[0]) - baselines[name].checked, 0.0)
        for name, model in models.items()
    }
    gaps, bound, why = [each.gap for each in alone.values()], solution.lower_bound, None
    if None in gaps:
        unproven = (repr(name) for name in models if alone[name].gap is None)
        bound, why = None, f"no optimum is proven for {', '.join(unproven)}"
    elif bound is not None:
        bound -= max(gap or 0.0 for gap in gaps)
    timed_out = solution.timed_out or any(each.timed_out for each in alone.values())
    solution = solution._replace(lower_bound=bound, timed_out=timed_out)
    return LeastRegret(models[CALM], solution, regrets, why)


def _alone(day: Problem, model_of: ModelMaker, judge: CostModel) -> _Alone:
    model, due = model_of(day), max(day.deadline.moment, day.deadline.clock())
    solution = solve(day, [model])
    checked = seen = float((judge if model.step else model).check(solution.times).values[0])
    if model.step:  # Take the search's own figure, so that its error cancels in a regret.
        unhurried = model_of(replace(day, deadline=NEVER), among_others=True)
        seen = float(
            unhurried.values([solution.times], split_of(solution.times, day.scenario))[0, 0]
        )
    gap = None if solution.lower_bound is None else max(checked - solution.lower_bound, 0.0)
    overrun = max(day.deadline.clock() - due, 0)
    return _Alone(solution.times, Baseline(checked, seen), gap, solution.timed_out, overrun)
