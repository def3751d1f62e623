"""`best_policy` and its result: the best rule for choosing each next appointment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from analytic.optimization.exact import optimize
from analytic.optimization.result import Optimum
from analytic.policies.evaluation import PolicyEvaluation, evaluation_fields, why_no_dynamic_program
from analytic.policies.solving import solve
from showup_model import Costs, InputError, Scenario, checks
from showup_model.arrays import Floats
from showup_model.booking import costs_for
from showup_model.objectives import avoidable
from showup_model.policy import GapTable, Policy
from showup_model.presentation.display import Block, Table, figure, percent, rounded_up
from showup_model.presentation.result import result
from showup_model.schedule import ClockLike

MAX_CUSTOMERS = 1_000
DEFAULT_TOLERANCE = 2e-4
# The ages of a visit that a result lists gaps for, in mean services.
_AGES = (0, 0.5, 1, 1.5, 2)
# The largest number present in `gaps`, and in the printed table.
_MOST_LISTED, _MOST_PRINTED = 10, 5


@result
class BestPolicy(PolicyEvaluation):
    """The best rule for choosing each next appointment, as `best_policy` returns it.

    The rule is a table of gaps: look one up with `gap`, or print the result. You can pass the
    result wherever a `Policy` goes, such as to `simulate` or `compare`.

    The measures below are exact means for a day that follows the rule. Times are in the scenario's
    unit, and count from the opening. An array has one entry for each customer, in booking order.

    Attributes
    ----------
    scenario
        The day that the rule was made for.
    schedule
        The rule, as a `Policy`. Its `times` are those of the best fixed schedule, from which it
        moves the appointments. `policy` is another name for it.
    costs
        The cost rates.
    slot
        Every appointment time is a multiple of this. It is None if times were not restricted.
    fixed
        The `Optimum` among schedules whose times cannot move, for comparison.
    cost
        The mean cost of a day.
    cost_error
        An estimate of the numerical error in `cost`. It is 0 for exponential service, and for a
        discrete law whose values are multiples of one coarse step.
    waits
        Each customer's mean wait wᵢ from the time that they are given, on the days when they show.
    wait_sd
        The standard deviation of each customer's wait.
    mean_wait
        The mean wait of those who show.
    mean_times
        The mean of the appointment time that each customer is given.
    end
        The mean time at which the server may leave: when the last service ends, or at the last
        appointment time if that is later.
    idle
        The mean time before `end` in which the server is not serving.
    overtime
        0 if the scenario has no closing time. Otherwise it is NaN, since the method does not track
        the time of day; simulate the policy to estimate it.
    phi
        Φ, the rescaled cost that the published study minimises. It leaves out the last customer's
        service. It is None where the Notes say so.
    omega
        Ω, the rescaled cost of waiting and idle time alone. It is None wherever `phi` is.
    threshold
        The length above which a wait counts as long, which is one mean service time. No measure
        here depends on it.
    numerical_error
        An estimate of the largest numerical error in a mean time. It is 0 if floating-point
        rounding is the only error.

    Notes
    -----
    Take n customers, each with the show rate p and the mean service time m. Let tₙ be the mean of
    the last appointment time, and c_w and c_s the costs of a unit of waiting and of the server's
    time. Then::

        end  = tₙ + wₙ + p m
        idle = end − n p m
        cost = c_w p Σ wᵢ + c_s end
        Φ    = (cost − c_s p m) / (c_s + c_w p)
        Ω    = (cost − c_s n p m) / (c_s + c_w p)

    Φ and Ω are None if squared waits have a cost, or if customers differ in show rate or waiting
    cost.

    Examples
    --------
    If the first of two customers comes, the second is due ln 2 mean service times later. If the
    first stays away, the second is due at once.

    >>> import showup as su
    >>> best = su.best_policy(su.Scenario(2, show=0.8), su.Costs(waiting=1.25, server=1))
    >>> round(best.gap(0, present=1), 4), best.gap(0, present=0)
    (0.6931, 0.0)
    >>> best.mean_times.round(4).tolist()  # 0.8 ln 2
    [0.0, 0.5545]
    """

    _exported: ClassVar[tuple[str, ...]] = ("saving", "gain", "ages", "gaps", "gaps_by_age")

    cost_error: float
    slot: float | None
    fixed: Optimum

    @property
    def policy(self) -> Policy:
        """The rule as a `Policy`, for `simulate`, `compare`, `stress`, `trace` and `validate`."""
        assert isinstance(self.schedule, Policy)
        return self.schedule

    @property
    def saving(self) -> float:
        """The cost of the best fixed schedule, less the cost of this policy."""
        return self.fixed.cost - self.cost

    @property
    def gain(self) -> float:
        """The `saving`, as a share of what waiting and idle time cost in the best fixed schedule.

        That is all of its cost except the time spent serving, which no schedule can change.
        """
        rest = avoidable(self.fixed.cost, self.scenario, self.costs)
        return self.saving / rest if rest else 0.0

    @property
    def ages(self) -> tuple[float, ...]:
        """The ages that `gaps_by_age` lists. A visit's age is how long it has run so far.

        They are 0, 0.5, 1, 1.5 and 2 mean service times, as far as a visit can last. With
        exponential service the age makes no difference, so only 0 is listed.
        """
        law = self._table.law
        ages = (age * law.mean for age in _AGES)
        return (
            (0.0,) if self._table.gaps.shape[2] == 1 else tuple(a for a in ages if a < law.highest)
        )

    @property
    def gaps(self) -> Floats:
        """The table of gaps, for the case that the current visit has just begun.

        Entry [k, j] is the time from appointment k, counted from 0, to the next one, if j people
        are present once customer k has come or stayed away. The columns go up to 10 present. An
        entry is NaN if j is more than have been booked so far.
        """
        return self.gaps_by_age[:, :, 0]

    @property
    def gaps_by_age(self) -> Floats:
        """The table of `gaps`, with a third axis that has an entry for each of the `ages`."""
        customers, ages = self.scenario.customers - 1, self.ages
        gaps = np.full((customers, min(customers, _MOST_LISTED) + 1, len(ages)), np.nan)
        for customer, present, age in np.ndindex(gaps.shape):
            if present <= customer + 1:
                gaps[customer, present, age] = self._table.gap(customer, present, ages[age])
        return gaps

    def gap(self, customer: int, present: int, age: float = 0.0) -> float:
        """Look up the time that the rule leaves between one appointment and the next.

        Parameters
        ----------
        customer
            The position in the booking order, counted from 0, of the customer who is due now. It
            cannot be the last.
        present
            How many people are present, including that customer if they came, and anyone in
            service.
        age
            How long the current visit has run so far.

        Returns
        -------
        float
            The time from now until the next appointment.

        Examples
        --------
        >>> import showup as su
        >>> su.best_policy(su.Scenario(3, service=su.Constant(10))).gap(0, present=1)
        10.0
        """
        last = self.scenario.customers - 2
        return self._table.gap(
            checks.count("customer", customer, least=0, most=last),
            checks.count("present", present, least=0),
            checks.non_negative("age", age),
        )

    def summary(self) -> dict[str, Any]:
        """Give the day's measures, the `gain`, and the cost of `fixed`, in a dict by name."""
        return super().summary() | {"fixed_cost": self.fixed.cost, "gain": self.gain}

    def columns(self) -> Mapping[str, Any]:
        """A row for each gap."""
        gaps = self.gaps_by_age
        customer, present, age = np.nonzero(~np.isnan(gaps))
        return {
            "customer": customer + 1,
            "present": present,
            "age": np.array(self.ages)[age],
            "gap": gaps[customer, present, age],
        }

    def blocks(self) -> list[Block]:
        wording, days = self.wording, {"best policy": self, "best fixed schedule": self.fixed}
        measures = (
            {"measure": wording.label(name)}
            | {title: wording.text(name, getattr(day, name)) for title, day in days.items()}
            for name in self.measures
        )
        slots = f" on slots of {self.slot:g}" if self.slot else ""
        error = f", to within about {rounded_up(self.cost_error)}" if self.cost_error else ""
        return [
            *self.preamble(),
            *self._gap_blocks(),
            Table.of_rows(measures),
            f"No rule that sets each appointment{slots} at the one before it is cheaper{error}. It "
            f"saves {figure(self.saving)}, which is {percent(self.gain)} of the cost of waiting "
            "and idleness. The price is that each customer's only notice is the gap before them.",
        ]

    def _gap_blocks(self) -> list[Block]:
        gaps, ages = self.gaps_by_age[:, : _MOST_PRINTED + 1], self.ages
        if not len(gaps):
            return []

        def by_present(rows: Floats) -> dict[str, Floats]:
            return {f"{present} present": column for present, column in enumerate(rows.T)}

        blocks: list[Block] = [
            "The gap to the next appointment, once a customer has come or not"
            + (", if the current visit has just begun:" if len(ages) > 1 else ":"),
            Table({"customer": range(1, len(gaps) + 1), **by_present(gaps[:, :, 0])}),
        ]
        if len(ages) > 1:
            middle = len(gaps) // 2
            blocks.append(f"After customer {middle + 1}, by how long the visit has run:")
            blocks.append(Table({"visit so far": ages, **by_present(gaps[middle, : middle + 2].T)}))
        return blocks

    @property
    def _table(self) -> GapTable:
        assert self.policy.table is not None
        return self.policy.table


def best_policy(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    slot: float | None = None,
    start: ClockLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> BestPolicy:
    """Find the best rule for choosing each next appointment as the day goes.

    At each appointment time, the rule sees whether that customer came. It then chooses the gap to
    the next appointment, from the number of people present and how long the current visit has run.
    So a customer's only notice is the gap before their appointment. For a rule that gives more
    notice, see `replanning`.

    Parameters
    ----------
    scenario
        A day with one server, no noise, and up to 1,000 customers who share one service law. Their
        show rates may differ.
    costs
        The rates for waiting, squared waits and the server's time. Waiting rates may differ by
        customer. By default, a unit of waiting and a unit of the server's time each cost 1.
    slot
        Book only at multiples of this. By default any time is allowed.
    start
        The clock time of the opening, such as "8:30". Durations are then minutes. By default, times
        are shown as plain numbers.
    tolerance
        The numerical error to aim for in the cost, as a share of the cost. The method stops short
        of it if it would take too long, and `cost_error` in the result states what was reached.

    Returns
    -------
    BestPolicy
        The table of gaps, its cost and other measures, and its gain over the best fixed schedule.

    Raises
    ------
    InputError
        If there is noise, a break, a last booking time, an overtime cost, more than one server or
        service law, or no cost for the server's time. You can still find the rule for a simpler day
        and simulate it on yours, unless yours has breaks.

    Notes
    -----
    The method is a dynamic program that runs backwards from the last appointment. Let Vₖ(s) be
    the least mean cost still to come, just after customer k has come or stayed away. The state s is
    the number present and the age of the current visit. With c_s the cost of a unit of the server's
    time::

        Vₖ(s) = min over x ≥ 0 of  c_s x + E[cost of customer k + 1's wait + Vₖ₊₁(s′)]
        Vₙ(s) = c_s E[work that is present in state s]

    Here x is the gap, and s′ is the state just after the next appointment. With exponential service
    the age does not matter. For other laws it is tracked on an evenly spaced grid, whose step is
    halved until the cost settles.

    References
    ----------
    Gilbertson (2016), *Queues with a Dynamic Schedule*, M.Sc. thesis, Melbourne.

    Mahes, Mandjes, Boon and Taylor (2024), Adaptive scheduling in service systems: a dynamic
    programming approach, *European Journal of Operational Research* 312(2).

    Examples
    --------
    For ten customers, the rule saves 31% of what waiting and idle time cost in the best fixed
    schedule.

    >>> import showup as su
    >>> best = su.best_policy(su.Scenario(10, show=0.8), su.Costs.from_gamma(0.5))
    >>> round(best.cost, 4), round(best.gain, 2)
    (6.8317, 0.31)
    """
    costs, tolerance = costs_for(scenario, costs), checks.risk("tolerance", tolerance)
    if reason := why_no_best_policy(scenario, costs):
        raise InputError(f"there is no best policy here: {reason}")
    fixed = optimize(scenario, costs, slot=slot, start=start)
    table, course, cost_error = solve(scenario, costs, fixed.slot, tolerance)
    return BestPolicy(
        **evaluation_fields(
            scenario, Policy(fixed.schedule, table), costs, fixed.threshold, course
        ),
        cost_error=cost_error,
        slot=fixed.slot,
        fixed=fixed,
    )


def why_no_best_policy(scenario: Scenario, costs: Costs) -> str | None:
    """Why `best_policy` refuses this day or these costs, or None if it accepts them."""
    if scenario.customers > MAX_CUSTOMERS:
        return f"it is found for up to {MAX_CUSTOMERS:,} customers, not {scenario.customers:,}"
    replan = "replanning (--replan-every)"
    if reason := why_no_dynamic_program(scenario):
        simpler = "" if scenario.breaks else "find it for a simpler day and simulate it here, or "
        return f"{reason}; {simpler}use {replan}"
    if costs.overtime or scenario.last_booking is not None:
        clock = "an overtime cost" if costs.overtime else "last_booking"
        return f"the dynamic program keeps no clock, so cannot allow for {clock}; use {replan}"
    if not costs.server:
        return "the server cost is 0, so longer gaps are always better"
    return None
