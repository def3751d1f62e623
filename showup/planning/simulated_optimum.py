"""The best schedule found on simulated days, scored on fresh ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import analytic
from analytic.aims import Aimed
from analytic.constrained.solving import solve
from analytic.optimum import after_hours_notes
from analytic.ordering.record import Ordering
from analytic.patterns import fitting_patterns
from analytic.request import Request, Spacing
from analytic.rules import RULES
from analytic.simplification import calmed
from showup.planning.hedging import Hedge
from showup.planning.simulated_model import SimulatedModel
from showup.planning.simulated_search import local_search
from showup_model import Schedule
from showup_model.presentation.display import Block, Table, sentence_case, with_margins
from showup_model.presentation.result import result
from sim import Simulation
from sim.engines import ChosenEngine
from sim.estimates import Estimates
from sim.outcomes import Arm, arms_of
from sim.paired import Estimate, run_paired
from sim.reporting import simulation_fields
from sim.run import run_days
from sim.scoring import Scoring
from sim.simulation import days_for_many_arms, full_scoring
from validation.models import without_engine

# A short time limit also shortens the run that scores the result, but not below these.
_LEAST_SCORING_SECONDS, _LEAST_DAYS = 0.5, 100


@result
class SimulatedOptimum(Aimed, Simulation):
    """The best schedule that `optimize` found by searching on simulated days.

    The search tries all its schedules on one fixed set of days. The measures here come from fresh
    days, so the search's luck does not flatter them. With `order="best"`, however, the fresh days
    also choose the order. It has every measure of a `Simulation`, and you can pass it wherever a
    schedule goes. No proof of optimality comes with it.

    Attributes
    ----------
    advantages
        By how much each rival schedule's `objective` exceeds this one's, as an `Estimate` by name.
        Each interval comes from running both on the same days. The rivals are the usual rules, and
        the "calm optimum", which is the cheapest schedule if the noise is ignored.
    search_days
        The number of simulated days that the search used.
    timed_out
        Whether the time limit stopped the search.
    optimality_gap
        Always None, since nothing is proven.
    objective
        The name of the measure that was minimised.
    spacing
        "free" if each gap was chosen separately, or "equal" if one gap is used throughout.
    slot
        The slot length that was asked for, or None.
    limits
        The upper limit on each measure that had one, by the measure's name.
    regrets
        Empty, unless `against` was given. Then it has this schedule's regret on each kind of day,
        as on an `Optimum`.
    ordering
        None, unless `order="best"` was given. Then it counts the orders tried, as on an `Optimum`.

    Examples
    --------
    Any objective but the cost is searched on simulated days. The mean wait is least if the second
    customer is booked as late as is allowed.

    >>> import showup as su
    >>> day = su.Scenario(2, show=0.8, last_booking=2)
    >>> best = su.optimize(day, objective="mean_wait", replications=2000, rng=1)
    >>> best.schedule.times.round(2).tolist(), best.optimality_gap
    ([0.0, 2.0], None)
    >>> print(best.advantages["equal"].low > 0)
    True
    """

    spacing: str
    slot: float | None
    optimality_gap: None = None
    timed_out: bool
    search_days: int
    advantages: Mapping[str, Estimate]
    ordering: Ordering | None = None
    _why_searched: str
    _exported: ClassVar[tuple[str, ...]] = (*Simulation._exported, "worst_regret", "insurance")

    def summary(self) -> dict[str, Any]:
        """The summary of a `Simulation`, with `optimality_gap` and any regrets added."""
        return {**super().summary(), "optimality_gap": None, **self.aim_summary()}

    def proof(self) -> str:
        """Say in words why days were simulated, and that nothing is proven."""
        stopped = " The search stopped at its time limit." if self.timed_out else ""
        if self.ordering and self.ordering.why_unproven:
            stopped += f" {self.ordering.describe()} The scoring days also chose the order."
        return (
            f"{sentence_case(self._why_searched)}, so this schedule "
            f"was found on {self.search_days:,} simulated days and scored on fresh ones. No proof "
            f"of optimality comes with it.{stopped}"
        )

    def blocks(self) -> list[Block]:
        extra = self.advantages.values()
        cells = with_margins((e.value for e in extra), (e.margin for e in extra))
        label = self.wording.label(self.objective)
        heading = "costs more by" if self.objective == "cost" else f"{label} is higher by"
        return [
            *super().blocks(),
            Table({"rival": list(self.advantages), heading: cells}),
            *self.aim_blocks(),
            self.proof(),
        ]


class ScoringDays(NamedTuple):
    days: int
    seconds: float


def scoring_days(request: Request, replications: int | None, engine: ChosenEngine) -> ScoringDays:
    """How many days score the result, and about how long they take.

    The result is scored twice on those days: alone, and beside its rivals.
    """
    scenario, days = request.scenario, days_for_many_arms(replications, engine)
    seconds_a_day = (len(RULES) + 2) * engine.seconds_for(1, [Arm(scenario, Schedule([0]))])
    if replications is None:
        affordable = max(request.time_limit / 3, _LEAST_SCORING_SECONDS) / seconds_a_day
        days = min(days, max(int(affordable), _LEAST_DAYS))
    return ScoringDays(engine.check_days(days, scenario.customers), days * seconds_a_day)


def rivals_of(request: Request, seconds: float) -> dict[str, Schedule]:
    """The schedules that a planner who ignored the noise might book, by name."""
    scenario, model = request.scenario, calmed(request.scenario, request.costs)

    def calm(spacing: Spacing, slot: float | None) -> Schedule:
        options: dict[str, Any] = {"spacing": spacing, "slot": slot, "time_limit": seconds / 6}
        return analytic.optimize(model.scenario, model.costs, **options).schedule

    rivals = {"calm optimum": calm(request.spacing, request.slot)}
    rivals |= fitting_patterns(scenario)
    return rivals | {"best-equal": calm("equal", None)}


def optimize_by_simulation(
    model: SimulatedModel, reason: str, hedge: Callable[[Request], Hedge] | None = None
) -> SimulatedOptimum:
    """Search on simulated days, then score the result. `reason` says why no exact search ran."""
    request, seed, engine, workers = model.request, model.seed, model.engine, model.workers
    scenario, costs, left = request.scenario, request.costs, request.deadline.seconds_left
    seconds = scoring_days(request, model.replications, engine).seconds
    request = replace(request, deadline=request.deadline.shifted(-min(seconds, left / 3)))
    model, rivals = replace(model, request=request), rivals_of(request, left)
    regrets: dict[str, float] = {}
    if hedge:
        (schedule, *_, timed_out), regrets, _ = hedge(request)
    elif request.is_constrained:
        schedule, *_, timed_out = solve(request, [model])
    else:
        search = local_search(model.days)
        schedule, timed_out = search.best(list(rivals.values())), search.timed_out

    arms = arms_of([scenario], [schedule, *rivals.values()])
    scoring = full_scoring([scenario], costs, request.threshold, engine, model.own)
    run: dict[str, Any] = {
        "days": model.replications,
        "seed": seed,
        "engine": engine,
        "sampling": model.sampling,
        "workers": workers,
    }
    estimates = run_days(arms[:1], partial(Estimates, arms[0], scoring), **run)
    paired = run_paired(
        arms, Scoring(costs, request.threshold, [request.objective], scoring.own), **run
    )
    calm_model = without_engine(calmed(scenario, costs), engine).description
    notes = [
        *after_hours_notes(scenario, schedule),
        *([f"The calm optimum is that of {calm_model}."] if calm_model else []),
    ]
    return SimulatedOptimum(
        **simulation_fields(arms[0], estimates, seed, engine, model.sampling),
        spacing=request.spacing,
        slot=request.slot,
        timed_out=timed_out,
        objective=request.objective,
        limits=request.limits,
        regrets=regrets,
        search_days=model.days.count,
        advantages={
            name: paired.difference(request.objective, arm, 0) for arm, name in enumerate(rivals, 1)
        },
        _why_searched=reason,
    ).noting(*notes)
