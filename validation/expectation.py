"""What the exact answer says that a correct simulator will produce."""

from dataclasses import dataclass

import numpy as np

from analytic import Evaluation
from analytic.exponential.solution import ExponentialSolution
from showup_model import InputError
from showup_model.arrays import Floats

CUTS = 64
MAX_QUEUE_LENGTHS = 512
# A mean is tested on values capped this many spreads above it, so that no tail can break the bound.
_CAP_SPREADS = 6
_CHANCE_ROUNDING = 1e-10


@dataclass(frozen=True)
class Expectation:
    """A row for each customer's wait and, for our own engines, for the end and the overtime.

    Row i is cut at `zero + k * widths[i]`. The chance of passing a cut lies between `tails_low`
    and `tails_high`, which allow for numerical error.
    """

    exact: Evaluation
    whole_day: bool
    labels: list[str]
    means: Floats
    variances: Floats
    caps: Floats
    capped_means: Floats
    mean_slack: float
    zero: float
    widths: Floats
    tails_low: Floats
    tails_high: Floats
    queue_tails: Floats | None

    @property
    def customers(self) -> int:
        return self.exact.scenario.customers

    @property
    def reaches(self) -> Floats:
        """How far a capped value can lie from its mean."""
        return np.maximum(self.caps - self.capped_means, self.capped_means)

    @property
    def tests(self) -> int:
        """Per row: mean, atom, far tail and shape. Per customer: shows and queue."""
        return 4 * len(self.labels) + self.customers * (1 if self.queue_tails is None else 2)


def expect(exact: Evaluation, *, whole_day: bool, resolution: float = 0.0) -> Expectation:
    """Prepare to judge values that were rounded to multiples of `resolution`, if it is not 0."""
    scenario, solution = exact.scenario, exact.solution
    labels = [f"customer {i}" for i in range(1, scenario.customers + 1)]
    if whole_day:
        labels += ["the end of the day", "the overtime"][: len(solution.means) - len(labels)]
    means, variances = solution.means[: len(labels)], solution.variances[: len(labels)]
    if not np.isfinite(variances).all():
        raise InputError(
            "service has an infinite variance, so no number of days can confirm a mean"
        )
    variances = variances + solution.error * (scenario.mean_service + 2 * means)
    caps = means + _CAP_SPREADS * np.maximum(np.sqrt(variances), scenario.mean_service)

    noise = 1e-9 * scenario.mean_service + 1e-12 * (exact.schedule.times[-1] + caps.max())
    zero, widths = max(noise, resolution / 2), caps / CUTS
    if resolution:  # Rounding carries no value across a cut at a half-step.
        widths = np.ceil(widths / resolution) * resolution
    cuts = zero + widths[:, None] * np.arange(CUTS + 1)
    blur = noise / 2 + solution.blur

    laws = solution.laws(cuts.max() + blur)
    low, high, capped_means = np.empty_like(cuts), np.empty_like(cuts), np.empty_like(means)
    mean_error = solution.error
    for row, cap in enumerate(caps):
        tail = next(laws).tail(
            np.concatenate((cuts[row] + blur, np.maximum(cuts[row] - blur, 0), [cap]))
        )
        low[row], high[row] = tail.chances[:-1].reshape(2, -1)
        low[row] -= tail.chance_error + _CHANCE_ROUNDING
        high[row] = np.where(cuts[row] < blur, 1, high[row] + tail.chance_error + _CHANCE_ROUNDING)
        capped_means[row] = means[row] - tail.excesses[-1]
        mean_error = max(mean_error, solution.error + tail.excess_error)
    return Expectation(
        exact=exact,
        whole_day=whole_day,
        labels=labels,
        means=means,
        variances=variances,
        caps=caps,
        capped_means=capped_means,
        mean_slack=zero + mean_error,
        zero=zero,
        widths=widths,
        tails_low=low,
        tails_high=high,
        queue_tails=_queue_tails(exact) if whole_day else None,
    )


def _queue_tails(exact: Evaluation) -> Floats | None:
    """Pr(N_i > j)."""
    if not isinstance(exact.solution, ExponentialSolution):
        return None
    customers = exact.scenario.customers
    matrix = exact.solution.queue_probabilities(customers, min(customers, MAX_QUEUE_LENGTHS))
    return 1 - matrix.cumsum(axis=1)
