"""`order="best"` where more than the cost may tell customers apart."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from analytic.ordering.choosing import best_order
from analytic.ordering.contest import Answer, Contest
from analytic.ordering.orders import Orders
from analytic.request import Request
from validation.stressing.disturbances import Disturbances, disturbed_days


def with_best_order(
    request: Request,
    solve: Callable[[Request], Answer],
    is_plain: bool,
    limits: Mapping[str, Any] | None,
    against: Disturbances | str,
) -> Answer:
    """Customers are unlike if they have limits of their own, or differ on a disturbed day."""
    day = request.scenario.as_listed
    own = [list(limit) for limit in (limits or {}).values() if np.ndim(limit) == 1]
    if against and not isinstance(against, str):
        for other in disturbed_days(day, against).scenarios.values():
            own += [list(other.laws), other.show_rates.tolist()]
    marks = list(zip(*(each for each in own if len(each) == day.customers), strict=True))
    contest = Contest(request, Orders(day, request.costs, marks), solve, may_refuse=bool(limits))
    reason = "no order is proven under limits, disturbances, or a measure or engine of your own"
    return best_order(contest, None if is_plain else reason)
