"""The same day with another number of customers. What is given per customer repeats in order."""

import math
from collections.abc import Sequence
from dataclasses import replace

from showup_model import Costs, InputError, Scenario, checks


def resized(scenario: Scenario, customers: int) -> Scenario:
    return scenario.select(_repeating(scenario, customers))


def resized_costs(costs: Costs, scenario: Scenario, customers: int) -> Costs:
    return selected_costs(costs, scenario, _repeating(scenario, customers))


def selected_costs(costs: Costs, scenario: Scenario, positions: Sequence[int]) -> Costs:
    """The costs that go with `scenario.select(positions)`."""
    if isinstance(costs.waiting, float):
        return costs
    return replace(costs, waiting=tuple(costs.waiting_rates(scenario)[list(positions)]))


def room_for(scenario: Scenario) -> float:
    """How many bookings' mean work would fill the day; 0 if it has no end to fill up to."""
    close = math.inf if scenario.close is None else scenario.close
    end = min(close, scenario.latest_booking + scenario.mean_service)
    if end == math.inf:
        return 0.0
    open_time = end - sum(max(min(each.end, end) - each.start, 0.0) for each in scenario.breaks)
    room = open_time * scenario.servers * scenario.customers / scenario.expected_work
    if room > checks.MAX_CUSTOMERS / 2:
        raise InputError(
            f"the day has room for about {room:,.0f}; the limit is {checks.MAX_CUSTOMERS // 2:,}"
        )
    return room


def _repeating(scenario: Scenario, customers: int) -> list[int]:
    return [i % scenario.customers for i in range(customers)]
