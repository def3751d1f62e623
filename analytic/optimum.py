"""The result of an exact optimisation, with the sentence that says what was proven."""

from __future__ import annotations

from typing import Any, ClassVar

from analytic.aims import Aimed
from analytic.evaluation import Evaluation
from analytic.ordering.record import Ordering
from showup_model import Scenario, Schedule
from showup_model.booking import booking_notes
from showup_model.objectives import avoidable
from showup_model.presentation.display import Block, rounded_up
from showup_model.presentation.result import result

# An optimum counts as proven if its optimality gap is at most this share of its avoidable cost.
TIGHT = 1e-3


@result
class Optimum(Aimed, Evaluation):
    """The best schedule that `optimize` found, with its exact measures and what is proven of it.

    The times are in `schedule`. It has every measure of an `Evaluation`, whose help explains
    `waits`, `end`, `idle`, `phi` and the rest. Check `proven`, or read `proof`, before you call it
    optimal. You can pass it wherever a schedule goes. Only its schedule is taken, so pass the same
    scenario and costs too.

    Attributes
    ----------
    optimality_gap
        A bound on how much cheaper any other schedule can be that has the same `spacing` and
        `slot`, and keeps to the breaks, the last booking time and the `limits`. It allows for the
        estimated numerical error. With `order="best"` it covers every order of the customers too,
        and against disturbances it bounds the worst regret instead. It is None if no bound is
        known, as when the cost is not known to be convex.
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
        The name of the measure that was minimised. For an exact optimum it is "cost".
    limits
        The upper limit on each measure that had one, by the measure's name.
    regrets
        Empty, unless the schedule was optimised against disturbances. Then it has an entry for the
        "calm" day and for each disturbance: this schedule's cost on that day, less the cost of the
        best schedule found for that day alone.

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

    spacing: str
    slot: float | None
    optimality_gap: float | None
    slot_cost: float | None
    timed_out: bool
    ordering: Ordering | None = None
    _doubt: str | None = None
    _exported: ClassVar[tuple[str, ...]] = (
        *Evaluation._exported,
        "proven",
        "worst_regret",
        "insurance",
    )

    @property
    def proven(self) -> bool:
        """Whether `optimality_gap` is at most 0.1% of the cost that a schedule can change.

        That is the cost less the servers' pay for the time that they serve.
        """
        gap = self.optimality_gap
        return gap is not None and bool(
            gap <= TIGHT * avoidable(self.cost, self.scenario, self.costs)
        )

    def summary(self) -> dict[str, Any]:
        """Give the day's measures and the optimality gap, in a dict by name.

        With slots it also has `slot_cost`, and with disturbances `worst_regret` and `insurance`.
        """
        slots = {} if self.slot is None else {"slot_cost": self.slot_cost}
        return {
            **super().summary(),
            "optimality_gap": self.optimality_gap,
            **slots,
            **self.aim_summary(),
        }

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
        kind = "equally spaced schedule" if self.spacing == "equal" else "schedule"
        if self.slot is not None:
            kind += f" on slots of {self.slot:g}"
        if self.limits:
            kind += " within the limits"
        better = "has a smaller worst regret" if self.regrets else "is cheaper"
        status = "Optimal" if self.proven else "The best found"
        if self.timed_out:
            status = "The best found within the time limit"
        if self.ordering and self.ordering.why_unproven:
            return f"{status}. {self.ordering.describe()}"
        if self.ordering and self.optimality_gap is not None:
            kind += ", in any order of the customers,"
        if self.optimality_gap is None:
            return (
                f"{status}, by a local search. No proof comes with it, since "
                f"{self._doubt}: another {kind} may do better."
            )
        margin = f" by more than {rounded_up(self.optimality_gap)}" if self.optimality_gap else ""
        proof = f"{status}: no {kind} {better}{margin}."
        if self.slot_cost is None:
            return proof
        extra = self.wording.cost_change(self.slot_cost, self.cost - self.slot_cost, self.costs)
        return f"{proof} The slots cost {extra} more than free times."

    def blocks(self) -> list[Block]:
        return [*super().blocks(), *self.aim_blocks(), self.proof()]


def after_hours_notes(scenario: Scenario, schedule: Schedule) -> tuple[str, ...]:
    """The notes on any late bookings in an optimum, each with advice on how to avoid them."""
    notes = booking_notes(scenario, schedule)
    advice = "A higher overtime cost, or a last booking time, would pull them in."
    return tuple(f"{note} {advice}" for note in notes)
