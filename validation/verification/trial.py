"""A trial, which is the verdict on one source of days, and the base of `validate`'s results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from showup_model import Result, Scenario, Schedule
from showup_model.arrays import Floats, Ints, read_only
from showup_model.checks import choice
from showup_model.estimate import Estimate
from showup_model.presentation.display import Block, Table, with_margin
from showup_model.presentation.result import result
from sim import Arm
from validation.verification import bounds, checks
from validation.verification.bounds import Rejection
from validation.verification.null_hypothesis import NullHypothesis, day_rows
from validation.verification.sample_statistics import SampleStatistics

Verdict = Literal["agree", "disagree", "inconclusive"]
MIN_SHOWS = 1_000
# Testing against a simulated reference widens an interval by about this factor.
WITH_REFERENCE = 1.4


@dataclass(frozen=True, eq=False)
class Trial:
    """The verdict on one source of days, and the figures behind it.

    Attributes
    ----------
    source
        The name of the engine, or "observed".
    verdict
        "agree", "disagree" or "inconclusive".
    days, days_needed
        The days that were tested, and the days that the tolerance calls for; None if no number of
        days would do.
    tolerance
        The margin within which the means had to be confirmed, as in `validate`.
    tests, rejections
        The number of tests, and those that failed.
    shows, waits, waits_se
        For each customer: the days on which they showed, their mean wait and its standard error.
    half_widths
        How far chance can move each mean wait; 0 where it cannot vary, and NaN where it was not
        tested.
    intervals
        The least and the greatest true mean wait that the test lets pass, of shape (2, customers).
        They also allow for rounding, and for the values above the cap. For a wait that cannot vary,
        both are that wait.
    day_means, day_half_widths, day_intervals
        The same for an engine's "end", "overtime", "break_delay_1" and so on.
    """

    source: str
    verdict: Verdict
    days: int
    days_needed: int | None
    tolerance: float
    tests: int
    shows: Ints
    waits: Floats
    waits_se: Floats
    half_widths: Floats
    intervals: Floats
    rejections: tuple[Rejection, ...]
    day_means: Mapping[str, float] = field(default_factory=dict)
    day_half_widths: Mapping[str, float] = field(default_factory=dict)
    day_intervals: Mapping[str, Floats] = field(default_factory=dict)


def overall_verdict(verdicts: Iterable[object]) -> Verdict:
    """One "disagree" decides it, and "agree" needs every part to agree."""
    found = set(verdicts)
    if "disagree" in found:
        return "disagree"
    return "agree" if found == {"agree"} else "inconclusive"


def planned_days(expected: NullHypothesis, tolerance: float, risk: float) -> int:
    """The days that bring every half-width down to half the tolerance.

    They are fixed in advance, since stopping when the figures look good would bias the tests.
    """
    rows = expected.confirmed
    margin = np.where(expected.exact_rows[rows], 2, 2 * WITH_REFERENCE)
    target = _allowed_errors(expected, tolerance) / margin
    needed = bounds.samples_for_half_width(
        expected.variances[rows], expected.reaches[rows], target, risk
    )
    return days_for_shows(np.maximum(needed, MIN_SHOWS), expected.rates[rows])


def days_for_shows(shows: Floats, rates: Floats) -> int:
    """Enough days for each customer to show that many times, with six standard deviations spare."""
    return int(np.ceil(((shows + 6 * np.sqrt(shows * (1 - rates))) / rates).max()))


def judge(
    source: str,
    expected: NullHypothesis,
    statistics: SampleStatistics,
    tolerance: float,
    risk: float,
) -> Trial:
    """Run every test on the sample statistics, and give the verdict."""
    n, rows = expected.customers, expected.confirmed
    rejections = checks.all_rejections(expected, statistics, risk)
    counts, means = statistics.moments.counts, statistics.moments.means
    half_widths = checks.half_widths(expected, statistics, risk)
    intervals = np.where(half_widths == 0, means, checks.mean_intervals(expected, statistics, risk))
    allowed = _allowed_errors(expected, tolerance)
    errors = (np.abs(means - expected.means) + half_widths)[rows]
    resolvable = bool((expected.mean_slack < allowed).all())

    verdict: Verdict = "inconclusive"
    if rejections:
        verdict = "disagree"
    elif resolvable and (counts[rows] >= MIN_SHOWS).all() and (errors <= allowed).all():
        verdict = "agree"
    days_needed = planned_days(expected, tolerance, risk)
    if verdict == "inconclusive" and days_needed <= statistics.days:
        # The planned days fell just short, through chance or a small bias, so advise many more.
        days_needed = 4 * statistics.days
    day = day_rows(Arm(expected.scenario, expected.schedule)) if expected.whole_day else []
    return Trial(
        source=source,
        verdict=verdict,
        days=statistics.days,
        days_needed=days_needed if resolvable else None,
        tolerance=tolerance,
        tests=statistics.tests - statistics.tests_left_out,
        shows=read_only(counts[:n].astype(np.int64)),
        waits=read_only(means[:n]),
        waits_se=read_only(statistics.moments.standard_errors[:n]),
        half_widths=read_only(half_widths[:n]),
        intervals=read_only(intervals[:, :n]),
        rejections=tuple(rejections),
        day_means={row.name: float(means[k] + row.origin) for k, row in enumerate(day, n)},
        day_half_widths={row.name: float(half_widths[k]) for k, row in enumerate(day, n)},
        day_intervals={row.name: intervals[:, k] + row.origin for k, row in enumerate(day, n)},
    )


def _allowed_errors(expected: NullHypothesis, tolerance: float) -> Floats:
    return tolerance * np.maximum(
        expected.means[expected.confirmed], expected.scenario.mean_service
    )


@result
class ValidationResult(Result):
    """The base of `Validation` and `CrossCheck`. `measures` estimates the user's own measures."""

    scenario: Scenario
    schedule: Schedule
    measures: Mapping[str, Estimate] = field(default_factory=dict)

    def interval(self, name: str) -> tuple[float, float]:
        """Give the 95% confidence interval of one of your own measures.

        Parameters
        ----------
        name
            The name under which it was passed in `measures`.

        Returns
        -------
        tuple
            The lower and the upper end.
        """
        estimate = self.measures[choice("measure", name, self.measures)]
        return estimate.low, estimate.high

    def summary(self) -> dict[str, Any]:
        values = {name: estimate.value for name, estimate in self.measures.items()}
        return values | {f"{name}_se": estimate.se for name, estimate in self.measures.items()}

    def _customer_columns(self) -> dict[str, Any]:
        customers = np.arange(1, self.scenario.customers + 1)
        who = {"who": np.array(self.schedule.order)} if self.schedule.order else {}
        return {"customer": customers, **who, "time": self.schedule.clock or self.schedule.times}

    def _measure_blocks(self) -> list[Block]:
        rows = [
            {"measure": name, "simulated, with a 95% interval": with_margin(e.value, e.margin)}
            for name, e in self.measures.items()
        ]
        return [Table.of_rows(rows)] if rows else []
