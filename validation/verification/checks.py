"""The statistical tests of a simulator's days against what is expected of them.

Each yields a `Rejection` for every row that fails. `validation.verification.null_hypothesis`
explains the rows, cuts and caps.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from analytic import Evaluation
from analytic.policies import PolicyEvaluation
from showup_model.arrays import Bools, Floats
from sim import Arm
from validation.verification import bounds
from validation.verification.bounds import Rejection
from validation.verification.null_hypothesis import NullHypothesis, day_rows
from validation.verification.sample_statistics import SampleStatistics, counts_beyond

# A figure that never varies has no sampling error to allow for. It may still be off by this many
# mean services, since our numerical error is only an estimate, and a simulator may work in single
# precision.
_ROOM_IF_FIXED = 1e-4


def all_rejections(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> list[Rejection]:
    """Run every check, each with a chance of at most `risk` of a false alarm."""
    return [
        *_show_rates(expected, statistics, risk),
        *_means(expected, statistics, risk),
        *_distributions(expected, statistics, risk),
        *_queue_lengths(expected, statistics, risk),
        *_cost(expected, statistics, risk),
        *(statistics.paired.rejections(risk) if statistics.paired else ()),
    ]


def half_widths(expected: NullHypothesis, statistics: SampleStatistics, risk: float) -> Floats:
    """How far chance can move each row's capped mean; NaN where there is nothing to judge."""
    samples = statistics.moments.counts * (expected.exact_rows | expected.judges_waits)
    by_chance = bounds.mean_half_width(expected.variances, expected.reaches, samples, risk)
    return by_chance * ~expected.fixed + expected.mean_errors


def _slack(expected: NullHypothesis) -> Floats:
    """How far each row's mean may be off, other than by chance."""
    return expected.mean_slack + _ROOM_IF_FIXED * expected.scenario.mean_service * expected.fixed


def rejections(
    check: str, labels: list[str], rejected: Bools, found: Floats, wanted: Floats
) -> Iterator[Rejection]:
    for row in np.flatnonzero(rejected):
        yield Rejection(check, labels[row], float(found[row]), float(wanted[row]))


def _show_rates(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> Iterator[Rejection]:
    rates = expected.scenario.show_rates
    shows, days = (
        statistics.moments.counts[: len(rates)],
        np.full(len(rates), float(statistics.days)),
    )
    rejected = bounds.binomial_rejects(shows, days, rates, rates, risk)
    return rejections("show rate", expected.labels, rejected, shows / days, rates)


def _tail_errors(expected: NullHypothesis, statistics: SampleStatistics) -> Floats:
    """The part of each mean's error that comes from above the cap, which the test leaves out."""
    excess = statistics.excess_sums / np.maximum(statistics.moments.counts, 1)
    return excess - (expected.means - expected.capped_means)


def mean_intervals(expected: NullHypothesis, statistics: SampleStatistics, risk: float) -> Floats:
    """The least and the greatest true mean of each row that the test of means lets pass."""
    centres = statistics.moments.means - _tail_errors(expected, statistics)
    reaches = half_widths(expected, statistics, risk) + _slack(expected)
    return np.array([centres - reaches, centres + reaches])


def _means(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> Iterator[Rejection]:
    wanted, (low, high) = expected.means, mean_intervals(expected, statistics, risk)
    rejected = (wanted < low) | (wanted > high)
    return rejections("mean", expected.labels, rejected, statistics.moments.means, wanted)


def _distributions(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> Iterator[Rejection]:
    samples, beyond = statistics.moments.counts, counts_beyond(statistics.bin_counts)
    low, high, labels = expected.tails_low, expected.tails_high, expected.labels
    shares = beyond / np.where(samples > 0, samples, np.nan)[:, None]
    for check, cut in (("chance of waiting", 0), ("far tail", -1)):
        rejected = bounds.binomial_rejects(beyond[:, cut], samples, low[:, cut], high[:, cut], risk)
        yield from rejections(check, labels, rejected, shares[:, cut], low[:, cut].clip(0))
    yield from _shape(
        "distribution", labels, shares, low=low, high=high, samples=samples, risk=risk
    )


def _queue_lengths(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> Iterator[Rejection]:
    if (tails := expected.queue_tails) is not None:
        samples = statistics.queue_counts.sum(axis=1).astype(float)
        shares = (
            counts_beyond(statistics.queue_counts) / np.where(samples, samples, np.nan)[:, None]
        )
        low, high = tails - expected.queue_error, tails + expected.queue_error
        yield from _shape(
            "queue length", expected.labels, shares, low=low, high=high, samples=samples, risk=risk
        )


def _shape(
    check: str,
    labels: list[str],
    shares: Floats,
    low: Floats,
    high: Floats,
    samples: Floats,
    risk: float,
) -> Iterator[Rejection]:
    """Test each row's whole distribution, and report a failure at the cut that is furthest off."""
    strays = np.nan_to_num(np.maximum(low - shares, shares - high))
    worst = np.arange(len(strays)), strays.argmax(axis=1)
    rejected = strays[worst] > bounds.distribution_half_width(samples, risk)
    return rejections(check, labels, rejected, shares[worst], low[worst].clip(0))


def _cost(
    expected: NullHypothesis, statistics: SampleStatistics, risk: float
) -> Iterator[Rejection]:
    """Test the mean cost, by adding up the errors that the tests of its parts allow.

    If they are all within their bounds then so is the cost, so this adds no risk of a false alarm.
    """
    if not expected.whole_day or expected.exact is None or not expected.exact.has_waits:
        return
    exact, customers = expected.exact, expected.customers
    allowed = np.nan_to_num(half_widths(expected, statistics, risk)) + _slack(expected)
    allowed += np.abs(_tail_errors(expected, statistics))
    rates = statistics.moments.counts[:customers] / statistics.days
    scenario, costs = exact.scenario, exact.costs
    waiting = rates * allowed[:customers] + np.abs(rates - scenario.show_rates) * exact.waits
    errors = defaultdict(
        float, total_wait=waiting.sum(), priced_wait=costs.waiting_rates(scenario) @ waiting
    )
    for k, row in enumerate(day_rows(Arm(scenario, exact.schedule)), customers):
        errors[row.total] += allowed[k]
    errors["paid"] = errors["end"] + errors["break_delay"]
    if costs.squared_wait:
        errors["squared_wait"] = _error_in_squares(exact, statistics)
    limit = sum(rate * errors[total] for total, rate in costs.terms_for(scenario).items())
    found = float(statistics.cost.means[0])
    if not abs(found - exact.cost) <= limit:
        yield Rejection("cost", "the day", found, exact.cost)


def _error_in_squares(exact: Evaluation | PolicyEvaluation, statistics: SampleStatistics) -> float:
    """How far the simulated mean of the squared waits is from the exact one.

    No test bounds that error, so the check of the cost allows all of it.
    """
    rows, moments = slice(exact.scenario.customers), statistics.moments
    counts, means, variances = moments.counts, moments.means, moments.variances
    sums = counts * np.nan_to_num(means) ** 2 + (counts - 1) * np.nan_to_num(variances)
    seen = float(sums[rows].sum()) / statistics.days
    wanted = float(exact.scenario.show_rates @ (exact.wait_variance + exact.waits**2))
    return abs(seen - wanted) + 1e-9 * wanted
