"""The exact value of a claimed measure, with an interval for its numerical error."""

from itertools import islice

import numpy as np

from analytic import Evaluation, why_inexact
from analytic.policies import PolicyEvaluation
from showup_model.arrays import Floats
from showup_model.measures import Kind, kind_of
from sim.statistics.rare_delays import cost_of_a_delay
from validation.claims.reading import Claim
from validation.claims.verdicts import Found

# `numerical_error` is stated only for means. We allow a variance this many times the error that it
# implies.
_VARIANCE_CAUTION = 10


def is_given_by(exact: Evaluation | PolicyEvaluation, measure: str) -> bool:
    """Whether the answer has this measure, with a known numerical error."""
    if isinstance(exact, Evaluation):
        return not why_inexact(exact.scenario, measure, exact.schedule)
    if (
        kind_of(measure) is Kind.SPREAD
    ):  # A dynamic program on a grid of ages gives it only roughly.
        return not exact.numerical_error
    return measure == "waits" or exact.quick(measure) is not None


def exactly(claim: Claim, exact: Evaluation | PolicyEvaluation) -> Found:
    if claim.points is None:
        return exact_range(exact, claim.measure)
    assert isinstance(exact, Evaluation)
    beyond = _chances_beyond(exact, claim.points, exact.scenario.customers)
    return Found(1 - beyond.value, 1 - beyond.high, 1 - beyond.low)


def exact_range(exact: Evaluation | PolicyEvaluation, measure: str) -> Found:
    """A measure and the ends of its numerical error, with a row per customer or one for the day."""
    scenario, error, kind = exact.scenario, exact.numerical_error, kind_of(measure)
    value = np.reshape(getattr(exact, measure), (-1, 1))
    if not error:
        return Found.around(value, 0.0)
    error_of_variance = _VARIANCE_CAUTION * error * (scenario.mean_service + 2 * exact.waits)
    if kind is Kind.SPREAD:
        variances = Found.around(exact.wait_variance[:, None], error_of_variance[:, None])
        power = 0.5 if measure == "wait_sd" else 1
        return Found(*(np.maximum(part, 0) ** power for part in variances))
    if kind in (Kind.QUANTILE, Kind.SHARE, Kind.CHANCE):
        assert isinstance(exact, Evaluation)
        return _from_distributions(exact, kind, value)
    if kind is Kind.COST:
        error *= cost_of_a_delay(exact.scenario, exact.costs, measure)
        error += exact.costs.squared_wait * float(scenario.show_rates @ error_of_variance)
    return Found.around(value, error)


def _from_distributions(exact: Evaluation, kind: Kind, value: Floats) -> Found:
    if kind is Kind.QUANTILE:
        return _quantile(exact, value)
    if kind is Kind.SHARE:
        scenario = exact.scenario
        beyond = _chances_beyond(exact, np.array([exact.threshold]), scenario.customers)
        weights = scenario.show_rates[None] / scenario.attendance
        return Found(value, weights @ beyond.low, weights @ beyond.high)
    overtime = _chances_beyond(exact, np.zeros(1), len(exact.solution.means))
    return Found.around(value, overtime.half_width[-1])


def _chances_beyond(exact: Evaluation, points: Floats, rows: int) -> Found:
    """The chance of exceeding each point, for each of the solution's first `rows` distributions."""
    blur, parts = exact.solution.blur, []
    for law in islice(exact.solution.laws(points.max() + blur), rows):
        tail = law.tail(np.concatenate((points, points + blur, np.maximum(points - blur, 0))))
        value, low, high = tail.chances.reshape(3, -1)
        high = np.where(points < blur, 1.0, high)
        parts.append((value, low - tail.chance_error, high + tail.chance_error))
    return Found(*np.array(parts).swapaxes(0, 1))


def _quantile(exact: Evaluation, value: Floats) -> Found:
    errors = _chances_beyond(exact, np.unique(value)[:: 1 + len(value) // 16], len(value))
    spread = 0.0 if exact.solution.blur else min(float(errors.half_width.max()), 0.09)
    low, high = (exact.wait_quantile(0.9 + side * spread)[:, None] for side in (-1, 1))
    return Found(value, low - exact.solution.blur, high + exact.solution.blur)
