"""What a correct simulator must produce, in the form that the tests need.

Each quantity under test is a row: a customer's wait, or a figure of the day such as its end.

A row's mean is tested by Bernstein's inequality, which needs bounded values. So any value above the
row's cap is replaced by the cap, and their mean is set against the exact mean of values capped in
the same way. A row's distribution is tested at its cuts, which are evenly spaced values from 0 to
the cap.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from analytic import Evaluation
from analytic.day import most_walk_ins
from analytic.methods.solution import Solution, WaitLaw
from analytic.policies import PolicyEvaluation
from showup_model import Costs, Scenario, Schedule
from showup_model.arrays import Bools, Floats
from sim import Arm
from sim.statistics.certainty import fixed_waits, is_fixed_day

CUTS = 64
MAX_QUEUE_LENGTHS = 512
# A row's cap lies this many standard deviations above its mean, or this many mean services if that
# is more.
_CAP_SDS = 6
_CHANCE_ROUNDING = 1e-10
# The exact chances of queue lengths come with no numerical error of their own. We allow them this
# many times the error in the chances of the waits.
_QUEUE_CAUTION = 10


@dataclass(frozen=True)
class NullHypothesis:
    """The expected figures of each row: every customer's wait, then the `day_rows` if `whole_day`.

    Attributes
    ----------
    exact
        The exact answer, if there is one. Rows outside `exact_rows` have simulated figures.
    whole_day
        True for an engine. Observed waits say nothing of the day's end, cost or queues.
    means, variances
        Of each row. The variances err on the high side.
    caps, capped_means
        Each row's cap, and its mean once larger values are replaced by the cap.
    mean_slack
        How far any mean may be off through rounding and numerical error.
    mean_errors
        How far each capped mean may be off besides, where it is simulated or only bounded.
    zero, widths
        Cut k of row i is at `zero + k * widths[i]`. A value up to `zero` counts as 0.
    tails_low, tails_high
        Bounds on the chance of exceeding each cut, with shape (rows, cuts).
    queue_tails, queue_error
        The chance that customer i finds more than j others there, and its error. The chances are
        None if queues are not tested.
    judges_waits
        False if nothing is known of the waits, so that the customers' rows test only show rates.
    """

    scenario: Scenario
    schedule: Schedule
    costs: Costs
    exact: Evaluation | PolicyEvaluation | None
    whole_day: bool
    labels: list[str]
    means: Floats
    variances: Floats
    caps: Floats
    capped_means: Floats
    mean_slack: float
    mean_errors: Floats
    zero: float
    widths: Floats
    tails_low: Floats
    tails_high: Floats
    queue_tails: Floats | None
    queue_error: float = 0.0
    judges_waits: bool = True

    @property
    def customers(self) -> int:
        return self.scenario.customers

    @property
    def waits(self) -> Floats:
        return self.means[: self.customers]

    @property
    def has_exact_waits(self) -> bool:
        return self.exact is not None and self.exact.has_waits

    @property
    def exact_rows(self) -> Bools:
        of_the_day = np.arange(len(self.labels)) >= self.customers
        return (of_the_day & (self.exact is not None)) | self.has_exact_waits

    @property
    def fixed(self) -> Bools:
        return fixed_rows(self.scenario, self.schedule, len(self.labels))

    @property
    def confirmed(self) -> slice:
        """The rows whose means must be within the tolerance for a verdict of "agree"."""
        return slice(self.customers) if self.judges_waits else slice(self.customers, None)

    @property
    def rates(self) -> Floats:
        """The share of the days on which each row has a value."""
        return np.append(self.scenario.show_rates, np.ones(len(self.labels) - self.customers))

    @property
    def reaches(self) -> Floats:
        """How far a capped value can lie from its mean."""
        return np.maximum(self.caps - self.capped_means, self.capped_means) + self.mean_errors

    @property
    def tests(self) -> int:
        """The number of tests among which `alpha` is split.

        A row has four: its mean, its chance of being 0, its chance of exceeding the cap, and its
        distribution. A simulated row counts three more, since the reference's own mean, variance
        and tails may each be wrong. Each customer adds their show rate and any queue length.
        """
        rows = int(np.where(self.exact_rows, 4, 7 * self.judges_waits).sum())
        return rows + self.customers * (1 if self.queue_tails is None else 2)


class Cuts(NamedTuple):
    """Each row's cap and cuts, as in `NullHypothesis`. `noise` is the rounding error in a time."""

    caps: Floats
    zero: float
    widths: Floats
    noise: float


class DayRow(NamedTuple):
    """A row for a figure of the day: a `total` of `DayTotals`, or one break's part of it.

    `origin` is the least that the figure can be. It is subtracted, so that the row starts from 0 as
    a wait does.
    """

    total: str
    label: str
    origin: float = 0.0
    of_break: int | None = None

    @property
    def name(self) -> str:
        return self.total if self.of_break is None else f"{self.total}_{self.of_break + 1}"


def day_rows(arm: Arm) -> list[DayRow]:
    """The end, the overtime, and the delay of each break that someone is booked before."""
    if arm.policy:  # A policy's day has no known earliest end, and no exact overtime.
        return [DayRow("end", "the end of the day")]
    end, close = arm.earliest_end, arm.scenario.close
    rows = [DayRow("end", "the end of the day", end)]
    if close is not None:
        rows.append(DayRow("overtime", "the overtime", max(end - close, 0.0)))
    return rows + [
        DayRow("break_delay", f"the delay of break {k + 1}", of_break=k)
        for k, booked in enumerate(arm.booked_before)
        if booked
    ]


def row_labels(arm: Arm, *, whole_day: bool) -> list[str]:
    labels = [f"customer {i}" for i in range(1, arm.scenario.customers + 1)]
    return labels + [row.label for row in day_rows(arm)] if whole_day else labels


def fixed_rows(scenario: Scenario, schedule: Schedule, rows: int) -> Bools:
    """True for each row that is proven to be the same on every day."""
    of_the_day = np.full(rows - scenario.customers, is_fixed_day(scenario))
    return np.append(fixed_waits(scenario, schedule), of_the_day)


def exact_moments(exact: Evaluation) -> tuple[Floats, Floats]:
    """The mean and the variance of every row of a whole day."""
    main, delays = exact.solution, _delays(exact)
    return (
        np.append(main.means, [delay.means[-1] for delay in delays]),
        np.append(main.variances, [delay.variances[-1] for delay in delays]),
    )


def _delays(exact: Evaluation) -> list[Solution]:
    return [solution for solution in exact.break_solutions if solution]


def _laws(exact: Evaluation, reach: float) -> Iterator[WaitLaw]:
    """The exact distribution of each row in turn, valid for values up to `reach`."""
    yield from exact.solution.laws(reach)
    for delay in _delays(exact):
        yield from islice(delay.laws(reach), len(delay.means) - 1, None)


def cuts_for(
    scenario: Scenario, schedule: Schedule, means: Floats, variances: Floats, resolution: float
) -> Cuts:
    caps = means + _CAP_SDS * np.maximum(np.sqrt(variances), scenario.mean_service)
    noise = 1e-9 * scenario.mean_service + 1e-12 * (schedule.times[-1] + caps.max())
    widths = caps / CUTS
    # Put every cut halfway between two multiples of the resolution, so that rounding cannot move a
    # value across one.
    if resolution:
        widths = np.ceil(widths / resolution) * resolution
    return Cuts(caps, max(noise, resolution / 2), widths, noise)


def expect(
    exact: Evaluation,
    *,
    whole_day: bool,
    resolution: float = 0.0,
    rough: NullHypothesis | None = None,
) -> NullHypothesis:
    """The null hypothesis that an exact answer gives.

    `resolution` is the step that the values under test were rounded to, or 0. If the answer lacks
    the waits, the customers' rows are taken from the `rough` hypothesis.
    """
    scenario, solutions = exact.scenario, [exact.solution, *_delays(exact)]
    labels = row_labels(Arm(scenario, exact.schedule), whole_day=whole_day)
    means, variances = (moment[: len(labels)] for moment in exact_moments(exact))
    error = max(solution.error for solution in solutions)
    variances = variances + error * (scenario.mean_service + 2 * means)
    first = 0 if exact.has_waits else scenario.customers
    if rough:  # The exact solution's waits are those of another queue rule, so they do not apply.
        means = np.append(rough.means[:first], means[first:])
        variances = np.append(rough.variances[:first], variances[first:])
    caps, zero, widths, noise = cuts_for(scenario, exact.schedule, means, variances, resolution)
    cuts = zero + widths[:, None] * np.arange(CUTS + 1)
    blur = noise / 2 + max(solution.blur for solution in solutions)

    laws = islice(_laws(exact, cuts[first:].max() + blur), first, None)
    low, high, capped_means = np.zeros_like(cuts), np.ones_like(cuts), means.copy()
    mean_error, chance_error = error, error / scenario.mean_service
    for row, cap in enumerate(caps[first:], first):
        tail = next(laws).tail(
            np.concatenate((cuts[row] + blur, np.maximum(cuts[row] - blur, 0), [cap]))
        )
        low[row], high[row] = tail.chances[:-1].reshape(2, -1)
        low[row] -= tail.chance_error + _CHANCE_ROUNDING
        high[row] = np.where(cuts[row] < blur, 1, high[row] + tail.chance_error + _CHANCE_ROUNDING)
        capped_means[row] = means[row] - tail.excesses[-1]
        mean_error = max(mean_error, error + tail.excess_error)
        chance_error = max(chance_error, tail.chance_error)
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
        capped_means=capped_means,
        mean_slack=zero + mean_error,
        mean_errors=np.zeros(len(labels)),
        zero=zero,
        widths=widths,
        tails_low=low,
        tails_high=high,
        queue_tails=_queue_tails(exact) if whole_day else None,
        queue_error=_QUEUE_CAUTION * chance_error,
    )


def _queue_tails(exact: Evaluation) -> Floats | None:
    """The chance that customer i, if they show, finds more than j others there; None if unknown."""
    customers = exact.scenario.customers
    lengths = min(customers + most_walk_ins(exact.scenario.noise.walk_ins), MAX_QUEUE_LENGTHS)
    matrix = exact.solution.queue_probabilities(customers, lengths)
    return None if matrix is None else 1 - matrix.cumsum(axis=1)
