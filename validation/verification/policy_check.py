"""How `validate` tests a policy.

The best policy is tested against the means from its dynamic program. A policy that is a function
has no exact answer, so each of its days is replayed as a fixed schedule.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytic.policies import PolicyEvaluation
from showup_model import Schedule
from sim import Arm, Draws, Outcomes, compiled_engine
from validation.verification.null_hypothesis import CUTS, NullHypothesis, fixed_rows, row_labels

# Capping the values may lower a mean by at most this share of the tolerance.
_PAST_THE_CAP = 0.1
# The dynamic program's variances are approximate, and the test is valid only if they are not too
# small.
_ROOM_IN_A_VARIANCE = 1.02


def expect_policy(exact: PolicyEvaluation, tolerance: float, *, whole_day: bool) -> NullHypothesis:
    """The null hypothesis for the best policy. Its tails are unknown, so only means are tested.

    Without tails the mean of the capped values is not known exactly. But under any distribution, a
    cap at d above the mean lowers the mean by at most variance / 4d. We choose d to make that a
    small part of the tolerance.
    """
    scenario = exact.scenario
    labels = row_labels(Arm(scenario, exact.schedule), whole_day=whole_day)
    means = np.append(exact.waits, exact.end)[: len(labels)]
    variances = np.append(exact.wait_variance, exact.largest_end_sd**2)[: len(labels)]
    variances = _ROOM_IN_A_VARIANCE * variances + exact.numerical_error * scenario.mean_service
    lost = _PAST_THE_CAP * tolerance * np.maximum(means, scenario.mean_service)
    caps = means + np.maximum(variances / (4 * lost), scenario.mean_service)
    lost[fixed_rows(scenario, exact.schedule, len(labels))] = 0.0
    zero = 1e-9 * (scenario.mean_service + exact.end)
    return NullHypothesis(
        scenario=scenario,
        schedule=exact.schedule,
        costs=exact.costs,
        exact=exact,
        whole_day=whole_day,
        labels=labels,
        means=means,
        variances=variances,
        caps=caps,
        capped_means=means - lost / 2,
        mean_slack=zero + exact.numerical_error,
        mean_errors=lost / 2,
        zero=zero,
        widths=caps / CUTS,
        tails_low=np.zeros((len(labels), CUTS + 1)),
        tails_high=np.ones((len(labels), CUTS + 1)),
        queue_tails=None,
    )


@dataclass(frozen=True)
class _Replay(Arm):
    """A policy's day with fixed times, whose walk-ins come when they did under the policy."""

    original: Arm

    @property
    def walk_in_window(self) -> float:
        return self.original.walk_in_window


def replayed(arm: Arm, draws: Draws, outcomes: Outcomes) -> Outcomes:
    """Each day on the compiled engine, with the times that the policy last gave as its schedule."""
    assert outcomes.bookings is not None
    due, arrivals, *_ = outcomes.bookings
    if draws.offsets is not None:
        draws = replace(draws, offsets=np.nan_to_num(arrivals - due))
    days = [
        compiled_engine(
            _Replay(arm.scenario, Schedule(due[:, day]), arm), draws.between(day, day + 1)
        )
        for day in range(draws.days)
    ]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(day, name) for day in days], axis=-1)
        for name in ("waits", "ends", "from_arrival", "walk_in_waits")
        if getattr(days[0], name) is not None
    }
    return Outcomes(**joined)
