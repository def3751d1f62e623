"""What a search reports. Exact optima, simulated ones and re-plans share one form."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from analytic.evaluation import Evaluation, evaluate
from analytic.optimization.cost_model import delay_rate
from showup_model import Scenario, Schedule
from showup_model.booking import booking_notes
from showup_model.estimate import Estimate
from showup_model.notes import Note
from showup_model.objectives import avoidable, share_of_avoidable
from showup_model.presentation.day import OF_AVOIDABLE, DayResult
from showup_model.presentation.display import Block, Table, figure, percent, rounded_up
from showup_model.presentation.result import Result, plain, result

# A search counts as proven if its optimality gap is at most this share of the avoidable cost.
TIGHT = 1e-3
# A limit is said to bind if its measure comes within this share of it.
_BINDING = 0.01


@dataclass(frozen=True)
class Ordering:
    """How the order of the customers was chosen.

    Attributes
    ----------
    distinct
        The number of orders that differ, or None if it is over 10¹⁵.
    tried
        How many of them had their cost computed, at least approximately.
    solved
        How many of those had their times optimised in full.
    why_unproven
        Why the order is not proven best. It is None if all orders are alike, or if the result's
        `optimality_gap` covers them all.
    """

    distinct: int | None
    tried: int
    solved: int
    why_unproven: str | None

    def describe(self) -> str:
        """Say how many orders were tried, and why the one chosen is not proven best."""
        distinct = "over 10^15" if self.distinct is None else f"{self.distinct:,}"
        return (
            f"The order comes from a search that tried {self.tried:,} of the {distinct} distinct "
            f"orders, {self.solved:,} of them in full. It is not proven best, since "
            f"{self.why_unproven}."
        )


@result
class Searched(Result):
    """What any search says of its own answer. `_why_unproven` is the reason for having no gap."""

    optimality_gap: float | None
    timed_out: bool
    _why_unproven: str | None = None

    @property
    @abstractmethod
    def _avoidable_cost(self) -> float: ...

    @property
    def proven(self) -> bool:
        """Whether `optimality_gap` is at most 0.1% of the cost that a schedule can change.

        That is the cost less the servers' pay for the time that they serve.
        """
        gap = self.optimality_gap
        return gap is not None and bool(gap <= TIGHT * self._avoidable_cost)

    @property
    def _status(self) -> str:
        if self.timed_out and not self.proven:
            return "The best found within the time limit"
        return "Optimal" if self.proven else "The best found"

    def _proof(self, kind: str, better: str = "is cheaper") -> str:
        """Whether another `kind` of schedule can be better, and by how much."""
        if self.optimality_gap is None:
            return (
                f"{self._status}, by a local search. No proof comes with it, since "
                f"{self._why_unproven}: another {kind} may do better."
            )
        margin = f" by more than {rounded_up(self.optimality_gap)}" if self.optimality_gap else ""
        return f"{self._status}: no {kind} {better}{margin}."


@result
class SearchReport(Searched, DayResult):
    """What `optimize` was asked for and what it proved, on an `Optimum` or a `SimulatedOptimum`.

    Check `proven`, or read `proof`, before you call a schedule optimal.

    Attributes
    ----------
    scenario, costs, schedule, threshold
        The day, and the times that were found.
    waits, wait_sd, mean_wait, end, idle, overtime, cost, phi, omega
        Their measures, as on an `Evaluation` or a `Simulation`.
    optimality_gap
        A bound on how much cheaper any other schedule can be that has the same `spacing` and
        `slot`, and keeps to the breaks, the last booking time and the `limits`. It allows for the
        estimated numerical error. With `order="best"` it covers every order of the customers too,
        and against disturbances it bounds the worst regret instead. It is None if no bound is
        known, as on simulated days or when the cost is not known to be convex.
    spacing
        "free" if each gap was chosen separately, or "equal" if one gap is used throughout.
    slot
        Every appointment time is a multiple of this. It is None if times were not restricted.
    slot_cost
        How much more this schedule costs than the best one without slots. It is None if there are
        no slots, no bound is known, or there were disturbances.
    timed_out
        Whether the time limit stopped the search. Any `optimality_gap` still holds.
    ordering
        None unless `order="best"` was asked for. Then `ordering.distinct` counts the orders that
        differ, `ordering.tried` those whose cost was at least approximated, and `ordering.solved`
        those whose times were optimised in full. If the order is not proven best,
        `ordering.why_unproven` says why.
    objective
        The name of the measure that was minimised.
    limits
        The upper limit on each measure that had one, by the measure's name.
    regrets
        Empty, unless the schedule was optimised against disturbances. Then it has an entry for the
        "calm" day and for each disturbance: this schedule's cost on that day, less the cost of the
        best schedule found for that day alone.

    Examples
    --------
    >>> import showup as su
    >>> best = su.optimize(su.Scenario(3, service=su.Constant(10)), slot=5)
    >>> isinstance(best, su.SearchReport), best.proven, best.slot_cost
    (True, True, 0.0)
    """

    spacing: str
    slot: float | None
    slot_cost: float | None = None
    ordering: Ordering | None = None
    objective: str = "cost"
    limits: Mapping[str, Any] = field(default_factory=dict)
    regrets: Mapping[str, float] = field(default_factory=dict)
    _break_chances: tuple[float, ...] = ()
    _internal: ClassVar[tuple[str, ...]] = ("insurance_share", "minimised")

    @property
    def worst_regret(self) -> float | None:
        """The largest of the `regrets`, or None if no disturbances were given."""
        return max(self.regrets.values(), default=None)

    @property
    def insurance(self) -> float | None:
        """The price of guarding against disturbances, or None if none were given.

        It is the regret on the calm day: how much more this schedule costs on an undisturbed day
        than the best schedule found for that day.
        """
        return self.regrets.get("calm")

    @property
    def insurance_share(self) -> float:
        """The `insurance` as a share of what the calm day's own best schedule leaves to change."""
        insurance = self.insurance or 0.0
        alone = float(getattr(self, self.objective)) - insurance
        if self.objective == "cost":
            return share_of_avoidable(insurance, alone, self.scenario, self.costs)
        return insurance / (alone or np.nan)

    @property
    def minimised(self) -> float:
        """The value that the search minimised: the worst regret, or else the objective."""
        worst = self.worst_regret
        return float(getattr(self, self.objective)) if worst is None else worst

    def summary(self) -> dict[str, Any]:
        """Give the day's measures and the optimality gap, in a dict by name.

        With slots it also has `slot_cost`, and with disturbances `worst_regret` and `insurance`.
        """
        slots = {} if self.slot is None else {"slot_cost": self.slot_cost}
        regrets = {"worst_regret": self.worst_regret, "insurance": self.insurance}
        gap = {"optimality_gap": self.optimality_gap}
        return super().summary() | gap | slots | (regrets if self.regrets else {})

    def proof(self) -> str:
        """Say in words whether another schedule can be better, and by how much.

        Returns
        -------
        str
            The sentences that end the printed result. They begin with "Optimal" only if the
            schedule is `proven`, and otherwise with "The best found".

        Examples
        --------
        >>> import showup as su
        >>> su.optimize(su.Scenario(3, service=su.Constant(10))).proof()
        'Optimal: no schedule is cheaper.'
        """
        if self.ordering and self.ordering.why_unproven:
            return f"{self._status}. {self.ordering.describe()}"
        kind = "equally spaced schedule" if self.spacing == "equal" else "schedule"
        if self.slot is not None:
            kind += f" on slots of {self.slot:g}"
        if self.limits:
            kind += " within the limits"
        if self.ordering and self.optimality_gap is not None:
            kind += ", in any order of the customers,"
        proof = self._proof(kind, "has a smaller worst regret" if self.regrets else "is cheaper")
        if self.slot_cost is None:
            return proof
        extra = self.wording.cost_change(self.slot_cost, self.cost - self.slot_cost, self.costs)
        return f"{proof} The slots cost {extra} more than free times."

    @property
    def _avoidable_cost(self) -> float:
        return avoidable(self.cost, self.scenario, self.costs)

    def _attributes(self) -> dict[str, Any]:
        names = ("proven", "worst_regret", "insurance")
        return super()._attributes() | {name: plain(getattr(self, name)) for name in names}

    def _report(self) -> list[Block]:
        """The printed tables of limits and of regrets, where there are any, and the proof."""
        blocks: list[Block] = [Table.of_rows(self._limit_rows())] if self.limits else []
        if self.insurance is not None:
            days = sorted(self.regrets, key=self.regrets.__getitem__, reverse=True)
            share = percent(self.insurance_share)
            share += OF_AVOIDABLE if self.objective == "cost" else ""
            blocks += [
                Table({"day": days, "regret": [self.regrets[day] for day in days]}),
                "A regret is what this schedule costs beyond that day's own best. On a calm day, "
                f"this insurance costs {figure(self.insurance)} ({share}).",
            ]
        return [*blocks, self.proof()]

    def _limit_rows(self) -> list[dict[str, Any]]:
        rows = []
        for measure, limit in self.limits.items():
            values = np.atleast_1d(getattr(self, measure))
            bounds = np.full(len(values), limit)
            if len(values) > 1 and self.schedule.order:
                bounds = bounds[list(self.schedule.order)]
            nearest = int((values - bounds).argmax())
            label = self.wording.label(measure)
            label = f"wait of customer {nearest + 1}" if measure == "waits" else label
            found = {label: values[nearest]}
            if measure == "overtime_probability":
                found |= {f"runs into break {k}": p for k, p in enumerate(self._break_chances, 1)}
            bound = bounds[nearest]
            rows += [
                {
                    "limited": label,
                    "at most": self.wording.text(measure, bound),
                    "found": self.wording.text(measure, value),
                    "binds": bool(value >= bound - _BINDING * abs(bound)),
                }
                for label, value in found.items()
            ]
        return rows


@result
class Optimum(SearchReport, Evaluation):
    """The best schedule that `optimize` found, with its exact measures and what is proven of it.

    The times are in `schedule`. It has every measure of an `Evaluation`, whose help explains
    `waits`, `end`, `idle`, `phi` and the rest. Check `proven`, or read `proof`, before you call it
    optimal. You can pass it wherever a schedule goes. Only its schedule is taken, so pass the same
    scenario and costs too.

    Attributes
    ----------
    optimality_gap, spacing, slot, slot_cost, timed_out, ordering, objective, limits, regrets
        What was asked for and what was proven, as `SearchReport` explains.

    Notes
    -----
    With one server and punctual customers, the cost is a convex function of the appointment times.
    It therefore lies above its tangent plane at the schedule found, and the furthest that this
    plane falls is a bound on any saving. On slots the cost is L♮-convex, so a schedule is the best
    of all if no set of customers gains from moving together by one slot.

    References
    ----------
    Begen and Queyranne (2011), Appointment scheduling with discrete random durations, *Mathematics
    of Operations Research* 36(2).

    Murota (2003), *Discrete Convex Analysis*, SIAM.

    Examples
    --------
    For two customers with exponential service, a formula gives the best gap.

    >>> import showup as su
    >>> best = su.optimize(su.Scenario(2, show=0.8), su.Costs.from_gamma(0.2))
    >>> best.schedule.times.round(3).tolist()
    [0.0, 1.212]
    >>> round(su.closed_forms.best_gap_of_two(show=0.8, gamma=0.2), 3)
    1.212
    >>> best.proven, best.optimality_gap < 1e-6
    (True, True)
    """

    _rivals: Callable[[], Mapping[str, Schedule]]

    @cached_property
    def advantages(self) -> Mapping[str, Estimate]:
        """How much more each rival schedule costs than this one, as an `Estimate` by name.

        The rivals are the usual rules, and the "calm optimum", which is the best schedule if any
        noise is ignored. The differences are exact, and their margins are numerical errors.
        """
        rate, advantages = delay_rate(self.scenario, self.costs), {}
        for name, schedule in self._rivals().items():
            rival = evaluate(self.scenario, schedule, self.costs)
            error = rate * (rival.numerical_error + self.numerical_error)
            advantages[name] = Estimate(rival.cost - self.cost, 0.0, error)
        return advantages

    def blocks(self) -> list[Block]:
        return [*super().blocks(), *self._report()]

    def _attributes(self) -> dict[str, Any]:
        # On a calm day the calm optimum is this one, so `compare` says more.
        noisy = {"advantages": plain(self.advantages)} if self.scenario.complications else {}
        return super()._attributes() | noisy


def after_hours_notes(scenario: Scenario, schedule: Schedule) -> list[Note]:
    """The notes on any late bookings in an optimum, each with advice on how to avoid them."""
    advice = "A higher overtime cost, or a last booking time, would pull them in."
    return [note.reworded(f"{note} {advice}") for note in booking_notes(scenario, schedule)]
