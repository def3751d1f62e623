"""Upper bounds on the profit of booking more, and a check that the profit has a peak at all."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from showup.planning.resizing import resized, resized_costs
from showup_model import Costs, InputError, Scenario, checks
from showup_model.arrays import Floats
from showup_model.presentation.display import figure
from validation.methods import Budget
from validation.search.best_found import BestFound

# The long-run cost of a visit is estimated from a day with this many customers. The estimate is
# some 2% to 5% too low.
_LONG_RUN = 30


@dataclass(frozen=True)
class Business:
    """A day with its costs and revenues, whose customers repeat in order as more are booked.

    `revenues` has what each customer's visit earns, in booking order.
    """

    scenario: Scenario
    costs: Costs
    revenues: Floats

    @cached_property
    def period(self) -> int:
        """After how many customers the same ones come again."""
        day, n = self.scenario, self.scenario.customers
        rates = self.costs.waiting_rates(day)
        kinds = list(zip(day.show_rates, day.laws, rates, self.revenues, strict=True))
        return next(k for k in range(1, n + 1) if n % k == 0 and kinds[k:] == kinds[:-k])

    @cached_property
    def takings(self) -> Floats:
        """The expected revenue, by the number booked, if all who come are served."""
        booked = _sums(self._each(self.revenues * self.scenario.show_rates))
        average = _sums(self._each(self.revenues)) / np.arange(len(booked)).clip(1)
        return booked + self.scenario.noise.walk_ins * average

    @property
    def _late_rate(self) -> float:
        """What a unit of a server's time costs after closing, or at any time with no close."""
        return self.costs.server + self.costs.overtime * (self.scenario.close is not None)

    @property
    def _earned(self) -> float:
        """The mean revenue of an attended visit."""
        return float(np.average(self.revenues, weights=self.scenario.show_rates))

    @property
    def _spent(self) -> float:
        """The cost of the server's time for a mean attended visit, at the late rate."""
        pace = self.scenario.noise.pace
        return self._late_rate * self.scenario.mean_service * (pace.mean if pace else 1.0)

    @property
    def pays_to_run_on(self) -> bool:
        """Whether only waiting and idle time keep ever later bookings from paying."""
        return self.scenario.last_booking is None and self._earned >= self._spent

    def require_an_end(self, slot: float | None, *, waits_limited: bool) -> None:
        """Refuse a day on which more bookings go on paying."""
        if self._earned < self._spent or not self._earned:
            return
        day, earns = self.scenario, f"a visit earns {self._earned:.4g}"
        if day.last_booking is not None:
            if self.costs.prices_waits or waits_limited:
                return
            raise InputError(
                f"nothing bounds the number to book: {earns}, its server time costs "
                f"{self._spent:.4g}, and waiting is free; give a waiting cost, or limits"
            )
        if (cost := self._long_run_cost(slot)) > self._earned:
            return
        late, remedy = (
            ("", "close with an overtime cost")
            if day.close is None
            else (" even after closing", "a higher overtime cost")
        )
        raise InputError(
            f"nothing bounds the number to book: {earns} and costs about {figure(cost)}{late}, "
            f"waiting and idle time included, so profit grows as the times run on; give "
            f"last_booking, or {remedy}"
        )

    def _long_run_cost(self, slot: float | None) -> float:
        """Estimate what one more attended visit costs on a very long day.

        Joining two days never costs less than running them apart, so the cost per visit of a short
        day is a lower bound.
        """
        if not self._late_rate:
            return 0.0
        customers = self.period * math.ceil(_LONG_RUN / self.period)
        day = replace(resized(self.scenario, customers), close=None, breaks=())
        day = replace(day, noise=replace(day.noise, late_start=None, walk_ins=0.0))
        costs = resized_costs(self.costs, self.scenario, customers)
        costs = replace(costs, server=self._late_rate, overtime=0.0)
        best = BestFound.within(Budget.ONE_OF_MANY_SEARCHES, day, costs, slot=slot, tolerance=0.01)
        return best.optimum.cost / day.attendance

    def ceilings(self, booked: int, least_cost: float) -> Floats:
        """An upper bound on the profit of each number, given the least cost of booking `booked`.

        It holds for a day with one server and no noise. Each further customer adds their own
        service time, and waits for all earlier work that cannot be done by the last booking time.
        The day also cannot end before all its work is done. Numbers below `booked` get a bound of
        infinity.
        """
        day, costs = self.scenario, self.costs
        shows, means = self._each(day.show_rates), self._each(day.mean_services)
        work = _sums(shows * means)
        waits = np.maximum(work[:-1] - day.latest_booking, 0.0)
        rates = self._each(costs.waiting_rates(day)) + costs.squared_wait * waits
        added = costs.server * work + _sums(shows * rates * waits)
        lower_bounds = least_cost + added - added[booked]
        if day.close is not None and costs.overtime:
            squares = self._each(np.array([law.sd for law in day.laws])) ** 2 + means**2
            variance = float((shows * squares - (shows * means) ** 2)[:booked].sum())
            # `least_cost` already includes some overtime. Scarf's inequality bounds the part of it
            # that is due to the work alone, so that it is not counted twice.
            over = work[booked] - day.close
            caused = min((math.sqrt(max(variance, 0.0) + over**2) + over) / 2, work[booked])
            lower_bounds += costs.overtime * np.maximum(work - day.close - caused, 0.0)
        lower_bounds[:booked] = -np.inf
        return self.takings - lower_bounds

    @staticmethod
    def _each(values: Floats) -> Floats:
        return np.resize(values, checks.MAX_CUSTOMERS)


def _sums(values: Floats) -> Floats:
    return np.append(0.0, values.cumsum())
