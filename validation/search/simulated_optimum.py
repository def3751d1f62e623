"""The best schedule found on simulated days, scored on fresh ones."""

from __future__ import annotations

from collections.abc import Mapping

from analytic.optimization.exact import search_notes
from analytic.optimization.result import SearchReport
from analytic.optimization.solve import SearchResult
from showup_model import Schedule
from showup_model.estimate import Estimate
from showup_model.presentation.display import Block, Table, sentence_case, with_margins
from showup_model.presentation.result import result
from sim import Simulation
from sim.outcomes import arms_of
from sim.scoring import Scoring
from sim.statistics.paired import run_paired
from validation.break_overruns import break_overruns
from validation.search.simulated_model import SimulatedModel


@result
class SimulatedOptimum(SearchReport, Simulation):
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
        the "calm optimum", which is the cheapest schedule for one server in the standard model, if
        the noise is ignored.
    search_days
        The number of simulated days that the search used. It is 0 if time ran out before its first
        step.
    optimality_gap, spacing, slot, slot_cost, timed_out, ordering, objective, limits, regrets
        What was asked for, as `SearchReport` explains. There is no gap and no cost of slots.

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

    search_days: int
    advantages: Mapping[str, Estimate]

    def proof(self) -> str:
        """Say in words why days were simulated, and that nothing is proven."""
        how = f"was found on {self.search_days:,} simulated days and scored on fresh ones"
        said = [
            f"{sentence_case(self._why_unproven or '')}, so this schedule "
            f"{how if self.search_days else 'was scored on simulated days'}. No proof of "
            "optimality comes with it."
        ]
        if self.timed_out:
            said.append("The search stopped at its time limit.")
        if self.ordering and self.ordering.why_unproven:
            said.append(f"{self.ordering.describe()} The scoring days also chose the order.")
        return " ".join(said)

    def blocks(self) -> list[Block]:
        extra = self.advantages.values()
        cells = with_margins((e.value for e in extra), (e.margin for e in extra))
        label = self.wording.label(self.objective)
        heading = "costs more by" if self.objective == "cost" else f"{label} is higher by"
        rivals = Table({"rival": list(self.advantages), heading: cells})
        return [*super().blocks(), rivals, *self._report()]


def simulated_optimum(
    model: SimulatedModel,
    solution: SearchResult,
    rivals: Mapping[str, Schedule],
    reason: str,
    regrets: Mapping[str, float] | None = None,
) -> SimulatedOptimum:
    """Score a search's answer beside its rivals. `reason` says why no exact search ran."""
    problem, runs, fields = model.problem, model.runs, model.fields(solution.times)
    scenario, costs, objective = problem.scenario, problem.costs, problem.objective
    arms = arms_of([scenario], [fields["schedule"], *rivals.values()])
    scoring = Scoring(costs, problem.threshold, [objective], runs.own)
    paired = run_paired(arms, scoring, **runs.fresh)
    is_limited = "overtime_probability" in problem.limits
    overruns = break_overruns(Simulation(**fields)) if is_limited else []
    return SimulatedOptimum(
        **fields,
        spacing=problem.spacing,
        slot=problem.slot,
        objective=objective,
        limits=problem.limits,
        regrets=regrets or {},
        optimality_gap=None,
        timed_out=solution.timed_out,
        search_days=model.days * solution.has_searched,
        advantages={name: paired.difference(objective, k, 0) for k, name in enumerate(rivals, 1)},
        _why_unproven=reason,
        _break_chances=tuple(chance.value for chance in overruns),
    ).noting(
        *search_notes(scenario, fields["schedule"], solution),
    )
