"""How many to book, and when, given what an attended visit earns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from analytic import Optimum
from analytic.optimization.limits import LimitsNotKeptError, checked_limits
from analytic.optimization.problem import DEFAULT_TIME_LIMIT, Problem, Spacing
from analytic.optimization.result import after_hours_notes
from showup.planning.optimizing import optimize
from showup.planning.profit import Option, Overbooking
from showup.planning.profit_bounds import Business
from showup.planning.resizing import resized, resized_costs, room_for
from showup_model import Costs, InputError, Scenario, checks
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.notes import Code, Note
from showup_model.presentation import progress
from showup_model.schedule import ClockLike
from sim import Visits
from sim.engines.choice import EngineLike, chosen_engine
from sim.sampling.streams import RngLike, as_seed
from sim.totals import DayTotals
from validation.search.simulated_optimum import SimulatedOptimum

_NOBODY = Option(
    customers=0,
    schedule=None,
    revenue=0.0,
    cost=0.0,
    profit=0.0,
    margin=0.0,
    mean_wait=math.nan,
    overtime=0.0,
    proven=True,
)
# Limits that a long enough day must break, however it is spaced.
_ENDING_LIMITS = ("end", "overtime", "overtime_probability")
# The first guess fills this share of the day with work.
_USUAL_LOAD = 0.85
_NET_COST = "net_cost"


def overbook(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    revenue: float | Iterable[float],
    slot: float | None = None,
    spacing: Spacing = "free",
    order: Literal["given", "best"] = "given",
    limits: Mapping[str, Any] | None = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    rng: RngLike = None,
    engine: EngineLike = "compiled",
) -> Overbooking:
    """Find how many customers to book, and when, for the most profit.

    Profit is the revenue expected from those who are served, less the day's expected cost. Each
    number that is tried gets its schedule from `optimize`. The answer can be proven on a day with
    one server and no noise, in the given order and without limits.

    Parameters
    ----------
    scenario
        The day. Its `customers` is replaced by each number that is tried. Whatever is given per
        customer repeats in order: show rates, laws, waiting costs, revenues and limits on waits.
    costs
        The cost rates. None means `Costs()`, which counts waiting and the server's time alike.
    revenue
        What a visit earns if it is served, in the unit of the costs: one value for all, or one per
        customer. A walk-in earns what a booked customer does on average.
    slot, spacing, order, start, threshold, rng, engine
        As for `optimize`.
    limits
        As for `optimize`. A number with no schedule within the limits is not booked.
    time_limit
        Seconds for all the searches together.

    Returns
    -------
    Overbooking
        The number of `customers`, their `schedule` and its `profit`, the `options` that were tried,
        and whether the answer is `proven`.

    Raises
    ------
    InputError
        If ever more bookings would go on paying. Give such a day a `last_booking`, or a `close`
        with a high enough overtime cost.

    See Also
    --------
    capacity : The most customers within limits on waiting and running over.

    Notes
    -----
    For n customers with show rates pᵢ and revenues rᵢ::

        profit(n) = Σ pᵢrᵢ − the least cost of a schedule for n

    The search climbs to a peak of the profit, and tries the numbers on either side. A bound rules
    out the others: each further customer costs at least their own service time, the overtime that
    the total work forces, and the wait for work that is not done by the last booking time. The
    bound on overtime uses Scarf's inequality.

    References
    ----------
    H. Scarf (1958). A min-max solution of an inventory problem. In Studies in the Mathematical
    Theory of Inventory and Production, 201–209. Stanford University Press.

    Examples
    --------
    An hour has four slots, and only 60% of customers come. It pays to book six.

    >>> import showup as su
    >>> day = su.Scenario(1, show=0.6, service=su.Constant(15), close=60, last_booking=45)
    >>> best = su.overbook(day, su.Costs(server=0, overtime=2), revenue=40, slot=15)
    >>> best.customers, [slot.booked for slot in best.slots], best.proven
    (6, [2, 1, 1, 2], True)
    """
    request = Problem.checked(
        scenario,
        costs,
        spacing=spacing,
        slot=slot,
        start=start,
        threshold=threshold,
        time_limit=time_limit,
    )
    checks.choice("order", order, ("given", "best"))
    revenues, limits = _revenues(revenue, scenario), checked_limits(limits, scenario)
    business = Business(scenario, request.costs, _in_booking_order(revenues, scenario))
    is_plain = not (scenario.complications or chosen_engine(engine).own or limits)
    options = {"spacing": spacing, "slot": slot, "order": order, "start": start, "engine": engine}
    search = _Search(
        business,
        options | {"rng": as_seed(rng), "threshold": threshold},
        limits,
        request.deadline,
        is_bounded=is_plain and order == "given",
    )
    if not any(name in limits for name in _ENDING_LIMITS):
        business.require_an_end(request.slot, waits_limited=bool(limits.keys() - {"idle"}))
    search.run()

    best = max(search.tried.values(), key=_rank)
    optimum, shown = search.optima.get(best.customers), max(best.customers, 1)
    still_open = search.open_numbers()
    return Overbooking(
        scenario=resized(scenario, shown),
        costs=resized_costs(request.costs, scenario, shown),
        revenue=revenues,
        slot=request.slot,
        customers=best.customers,
        schedule=best.schedule,
        profit=best.profit,
        options=tuple(search.tried[n] for n in sorted(search.tried)),
        first_not_ruled_out=min(still_open, default=None),
        proven=not still_open
        and all(
            option.proven or search.ceilings[n] < best.profit for n, option in search.tried.items()
        ),
        timed_out=search.timed_out,
        notes=_notes(scenario, optimum),
        _start=request.start,
        _optimum=optimum,
    )


@dataclass
class _Search:
    """Tries numbers of customers until it has found the one with the most profit.

    `ceilings[n]` is an upper bound on the profit of booking n. It stays infinite unless the day
    `is_bounded`, which means that the bound in `Business.ceilings` holds for it.
    """

    business: Business
    options: dict[str, Any]
    limits: Mapping[str, Any]
    deadline: Deadline
    is_bounded: bool
    timed_out: bool = False
    tried: dict[int, Option] = field(default_factory=lambda: {0: _NOBODY})
    optima: dict[int, Optimum | SimulatedOptimum] = field(default_factory=dict)
    ceilings: Floats = field(default_factory=lambda: np.full(checks.MAX_CUSTOMERS + 1, np.inf))

    def run(self) -> None:
        self._lower_ceilings(0, 0.0)
        with progress.task("Trying numbers of customers") as advance:
            for customers in self._numbers():
                if customers in self.tried or not 0 < customers <= checks.MAX_CUSTOMERS:
                    continue
                if self.deadline.passed and len(self.tried) > 1:
                    self.timed_out = True
                    break
                self.tried[customers] = self._option(customers)
                advance(1)

    def open_numbers(self) -> list[int]:
        """The numbers that were not tried, and that may earn more than the best so far."""
        best = max(self.tried.values(), key=_rank).profit
        return [n for n in np.flatnonzero(self.ceilings > best).tolist() if n not in self.tried]

    def _numbers(self) -> Iterable[int]:
        """The numbers to try: up to a peak of the profit, around it, then any not ruled out."""
        yield (guess := max(round(_USUAL_LOAD * room_for(self.business.scenario)), 1))
        step, period = max(guess // 16, 1), self.business.period
        while step > 1:
            peak = self._peak()
            yield peak - step
            if self._peak() == peak:
                yield peak + step
            step //= 1 + (self._peak() == peak)
        # If customers differ, the profit is uneven from one number to the next, so look further.
        reach, peak = min(period + 1, 8), 0
        if self.is_bounded and not self.business.pays_to_run_on:
            # The bounds will catch any better number, so a wider look only fills the table. With
            # breaks each search is slow, so look less far.
            reach = 1 if self.business.scenario.breaks else 3
        while peak != self._peak():
            peak = self._peak()
            for distance in range(1, reach + 1):
                yield from (n for n in (peak - distance, peak + distance) if self._peak() == peak)
        # If only waiting keeps later bookings from paying, the bounds grow without end and cannot
        # rule out large numbers. Then only those up to the peak are checked.
        if self.is_bounded:
            most = peak if self.business.pays_to_run_on else 2 * peak + 10
            for customers in range(1, most + 1):
                if customers in self.open_numbers() and not self._ruled_out_without_slots(
                    customers
                ):
                    yield customers

    def _peak(self) -> int:
        """The best number so far, leaving out 0, which is a special case with no cost at all."""
        return max((o for o in self.tried.values() if o.customers), key=_rank).customers

    def _ruled_out_without_slots(self, customers: int) -> bool:
        """Try to rule a number out by its optimum without slots, a quick lower bound on cost."""
        if self.options["slot"] is None or self.deadline.passed:
            return False
        self._optimum(customers, slot=None, spacing="free")
        return customers not in self.open_numbers()

    def _option(self, customers: int) -> Option:
        takings, nan = float(self.business.takings[customers]), math.nan
        try:
            best = self.optima[customers] = self._optimum(customers)
        except LimitsNotKeptError:
            return Option(
                customers=customers,
                schedule=None,
                revenue=takings,
                cost=nan,
                profit=nan,
                margin=0.0,
                mean_wait=nan,
                overtime=nan,
                proven=False,
            )
        self.timed_out |= best.timed_out
        if best.objective == _NET_COST:
            takings = best.cost - best.minimised
        return Option(
            customers=customers,
            schedule=best.schedule,
            revenue=takings,
            cost=best.cost,
            profit=takings - best.cost,
            margin=0.0 if isinstance(best, Optimum) else float(best.margin(best.objective)),
            mean_wait=best.mean_wait,
            overtime=best.overtime,
            proven=isinstance(best, Optimum) and best.proven,
        )

    def _optimum(self, customers: int, **changes: Any) -> Optimum | SimulatedOptimum:
        scenario, limits = self.business.scenario, dict(self.limits)
        if isinstance(limits.get("waits"), list):
            limits["waits"] = np.resize(_in_booking_order(limits["waits"], scenario), customers)
        costs = resized_costs(self.business.costs, scenario, customers)
        if chosen_engine(self.options["engine"]).own:  # The schedule may decide who is served.
            net_cost = partial(_net_cost, costs, np.resize(self.business.revenues, customers))
            changes |= {"objective": _NET_COST, "measures": {_NET_COST: net_cost}}
        # A search that cannot end with a proof may use all its time, so it is given less.
        best = optimize(
            resized(scenario, customers),
            costs,
            limits=limits or None,
            time_limit=self.deadline.seconds_left / (3 if self.is_bounded else 6),
            **self.options | changes,
        )
        if best.optimality_gap is not None:
            self._lower_ceilings(customers, best.cost - best.optimality_gap)
        return best

    def _lower_ceilings(self, customers: int, least_cost: float) -> None:
        if self.is_bounded:
            self.ceilings = np.minimum(self.ceilings, self.business.ceilings(customers, least_cost))


def _net_cost(costs: Costs, revenues: Floats, visits: Visits) -> Floats:
    """Each day's cost, less the revenue from those who were served."""
    walk_ins = visits.walk_ins
    if visits.gave_up.any() or walk_ins.gave_up.any():
        costs.require_a_price_on_losses()
    earned = visits.served @ _in_booking_order(revenues, visits.scenario)
    return DayTotals(visits, costs, 0.0).cost - earned - revenues.mean() * walk_ins.served.sum(1)


def _rank(option: Option) -> tuple[float, int]:
    """A key for `max`: the most profit, then the fewest customers. Breaking a limit ranks last."""
    return -math.inf if math.isnan(option.profit) else option.profit, -option.customers


def _revenues(revenue: object, scenario: Scenario) -> float | tuple[float, ...]:
    if isinstance(revenue, str | bytes | Mapping) or not np.iterable(revenue):
        return checks.non_negative("revenue", revenue)
    values = checks.numbers("revenue", revenue).tolist()
    if len(values) != scenario.customers:
        raise InputError(f"customers is {scenario.customers}, but revenue has {len(values)} values")
    return tuple(checks.non_negative(f"customer {i}'s revenue", v) for i, v in enumerate(values, 1))


def _in_booking_order(values: Any, scenario: Scenario) -> Floats:
    listed: Floats = np.full(scenario.customers, values)
    return listed if scenario.origins is None else listed[list(scenario.origins)]


def _notes(scenario: Scenario, best: Optimum | SimulatedOptimum | None) -> tuple[Note, ...]:
    notes = [*after_hours_notes(best.scenario, best.schedule), *best.notes] if best else []
    if isinstance(best, SimulatedOptimum):
        notes.append(
            Note(
                Code.SIMULATED,
                f"The profit is simulated, with seed {best.seed}; ± gives a 95% interval.",
            )
        )
    if scenario.noise.walk_ins:
        notes.append(
            Note(Code.ASSUMED, "Walk-ins earn revenue too, and booking nobody means not opening.")
        )
    return tuple(dict.fromkeys(notes))
