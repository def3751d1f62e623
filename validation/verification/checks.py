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
from validation.verification.null_hypothesis import Expectation, day_rows
from validation.verification.rejection import Rejection
from validation.verification.sample_statistics import Evidence, counts_beyond

# Chance leaves a fixed figure no room. So allow it this many mean services, since our numerical
# error is only an estimate, and a simulator may work in single precision.
_ROOM_IF_FIXED = 1e-4


def all_rejections(expected: Expectation, evidence: Evidence, risk: float) -> list[Rejection]:
    """Run every check, each with a chance of at most `risk` of a false alarm."""
    return [
        *_show_rates(expected, evidence, risk),
        *_means(expected, evidence, risk),
        *_distributions(expected, evidence, risk),
        *_queue_lengths(expected, evidence, risk),
        *_cost(expected, evidence, risk),
        *(evidence.paired.rejections(risk) if evidence.paired else ()),
    ]


def half_widths(expected: Expectation, evidence: Evidence, risk: float) -> Floats:
    """How far chance can move each row's capped mean; NaN where there is nothing to judge."""
    samples = evidence.moments.counts * (expected.exact_rows | expected.judges_waits)
    by_chance = bounds.mean_half_width(expected.variances, expected.reaches, samples, risk)
    return by_chance * ~expected.fixed + expected.mean_errors


def _slack(expected: Expectation) -> Floats:
    """How far each row's mean may be off, other than by chance."""
    return expected.mean_slack + _ROOM_IF_FIXED * expected.scenario.mean_service * expected.fixed


def rejections(
    check: str, labels: list[str], rejected: Bools, found: Floats, wanted: Floats
) -> Iterator[Rejection]:
    for row in np.flatnonzero(rejected):
        yield Rejection(check, labels[row], float(found[row]), float(wanted[row]))


def _show_rates(expected: Expectation, evidence: Evidence, risk: float) -> Iterator[Rejection]:
    rates = expected.scenario.show_rates
    shows, days = evidence.moments.counts[: len(rates)], np.full(len(rates), float(evidence.days))
    rejected = bounds.binomial_rejects(shows, days, rates, rates, risk)
    return rejections("show rate", expected.labels, rejected, shows / days, rates)


def _tail_errors(expected: Expectation, evidence: Evidence) -> Floats:
    """The part of each mean's error that comes from above the cap, which the test leaves out."""
    excess = evidence.excess_sums / np.maximum(evidence.moments.counts, 1)
    return excess - (expected.means - expected.capped_means)


def mean_intervals(expected: Expectation, evidence: Evidence, risk: float) -> Floats:
    """The least and the greatest true mean of each row that the test of means lets pass."""
    centres = evidence.moments.means - _tail_errors(expected, evidence)
    reaches = half_widths(expected, evidence, risk) + _slack(expected)
    return np.array([centres - reaches, centres + reaches])


def _means(expected: Expectation, evidence: Evidence, risk: float) -> Iterator[Rejection]:
    wanted, (low, high) = expected.means, mean_intervals(expected, evidence, risk)
    rejected = (wanted < low) | (wanted > high)
    return rejections("mean", expected.labels, rejected, evidence.moments.means, wanted)


def _distributions(expected: Expectation, evidence: Evidence, risk: float) -> Iterator[Rejection]:
    samples, beyond = evidence.moments.counts, counts_beyond(evidence.bin_counts)
    low, high, labels = expected.tails_low, expected.tails_high, expected.labels
    shares = beyond / np.where(samples > 0, samples, np.nan)[:, None]
    for check, cut in (("chance of waiting", 0), ("far tail", -1)):
        rejected = bounds.binomial_rejects(beyond[:, cut], samples, low[:, cut], high[:, cut], risk)
        yield from rejections(check, labels, rejected, shares[:, cut], low[:, cut].clip(0))
    yield from _shape("distribution", labels, shares, low, high, samples, risk)


def _queue_lengths(expected: Expectation, evidence: Evidence, risk: float) -> Iterator[Rejection]:
    if (tails := expected.queue_tails) is not None:
        samples = evidence.queue_counts.sum(axis=1).astype(float)
        shares = counts_beyond(evidence.queue_counts) / np.where(samples, samples, np.nan)[:, None]
        low, high = tails - expected.queue_error, tails + expected.queue_error
        yield from _shape("queue length", expected.labels, shares, low, high, samples, risk)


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


def _cost(expected: Expectation, evidence: Evidence, risk: float) -> Iterator[Rejection]:
    """Test the mean cost, by adding up the errors that the tests of its parts allow.

    If they are all within their bounds then so is the cost, so this adds no risk of a false alarm.
    """
    if not expected.whole_day or expected.exact is None or not expected.exact.has_waits:
        return
    exact, customers = expected.exact, expected.customers
    allowed = np.nan_to_num(half_widths(expected, evidence, risk)) + _slack(expected)
    allowed += np.abs(_tail_errors(expected, evidence))
    rates = evidence.moments.counts[:customers] / evidence.days
    scenario, costs = exact.scenario, exact.costs
    waiting = rates * allowed[:customers] + np.abs(rates - scenario.show_rates) * exact.waits
    errors = defaultdict(
        float, total_wait=waiting.sum(), priced_wait=costs.waiting_rates(scenario) @ waiting
    )
    for k, row in enumerate(day_rows(Arm(scenario, exact.schedule)), customers):
        errors[row.total] += allowed[k]
    errors["paid"] = errors["end"] + errors["break_delay"]
    if costs.squared_wait:
        errors["squared_wait"] = _error_in_squares(exact, evidence)
    limit = sum(rate * errors[total] for total, rate in costs.terms_for(scenario).items())
    found = float(evidence.cost.means[0])
    if not abs(found - exact.cost) <= limit:
        yield Rejection("cost", "the day", found, exact.cost)


def _error_in_squares(exact: Evaluation | PolicyEvaluation, evidence: Evidence) -> float:
    """How far the simulated mean of the squared waits is from the exact one.

    No test bounds that error, so the check of the cost allows all of it.
    """
    rows, moments = slice(exact.scenario.customers), evidence.moments
    counts, means, variances = moments.counts, moments.means, moments.variances
    sums = counts * np.nan_to_num(means) ** 2 + (counts - 1) * np.nan_to_num(variances)
    seen = float(sums[rows].sum()) / evidence.days
    wanted = float(exact.scenario.show_rates @ (exact.wait_variance + exact.waits**2))
    return abs(seen - wanted) + 1e-9 * wanted
