"""The latest appointment time that a search has to consider."""

import math

from analytic.request import Request
from showup_model.arrays import Floats

# With no wall, the search looks as far as this many times the whole day's work.
_DAYS_OF_WORK = 40


class Horizon:
    """The latest time at which a search may book anyone.

    If `is_a_wall`, then `latest` is a true constraint. Otherwise it is merely so late that no
    useful schedule comes near it.
    """

    def __init__(self, request: Request) -> None:
        self._request, scenario = request, request.scenario
        noise, wall = scenario.noise, scenario.latest_booking
        # A booking after closing time would make overtime certain.
        if request.limits.get("overtime_probability", 1) != 1:
            wall = min(wall, scenario.close or 0.0)
        ends = [scenario.close or 0.0, *(planned.end for planned in scenario.breaks)]
        ends += [request.holds.earliest[-1]] if request.holds else []
        work = max(scenario.total_work / scenario.show_rates.min(), request.slot or 0.0)
        delays = sum(abs(law.mean) for law in noise.laws() if law is not noise.pace)
        far = max(ends) + _DAYS_OF_WORK * (work + delays * scenario.customers)
        # With the server's time free, only a wall ends the day.
        self.is_a_wall = wall <= far or (wall < math.inf and not request.costs.server)
        self.latest = wall if self.is_a_wall else far

    def at_cost(self, cost: float) -> float:
        """The time beyond which a booking would cost more than `cost` in the servers' pay alone."""
        scenario, costs = self._request.scenario, self._request.costs
        if self._request.objective != "cost":
            return math.inf
        paid = cost + costs.server * sum(planned.length for planned in scenario.breaks)
        latest = paid / costs.server if costs.server else math.inf
        if scenario.close is None or not costs.overtime:
            return latest
        return min(
            latest, (paid + costs.overtime * scenario.close) / (costs.server + costs.overtime)
        )

    def admits(self, times: Floats) -> bool:
        """Whether these times are all within the horizon and outside the breaks."""
        breaks = self._request.scenario.breaks
        inside = any(((each.start <= times) & (times < each.end)).any() for each in breaks)
        return times[-1] <= self.latest and not inside
