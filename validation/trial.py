"""One simulator's days, judged."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from showup_model.arrays import Floats, Ints, read_only
from validation import bounds, checks
from validation.evidence import Evidence
from validation.expectation import Expectation
from validation.rejection import Rejection

Verdict = Literal["agree", "disagree", "inconclusive"]
MIN_SHOWS = 1_000
# A simulated reference's own error widens an interval by about this factor.
_WITH_REFERENCE = 1.4


@dataclass(frozen=True, eq=False)
class Trial:
    """The verdict on one source of days, and the figures behind it.

    `days_needed` is the run length that the tolerance calls for; None if no length would do.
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
    rejections: tuple[Rejection, ...]


def overall_verdict(verdicts: Iterable[object]) -> Verdict:
    """One "disagree" decides it, and "agree" needs every part to agree."""
    found = set(verdicts)
    if "disagree" in found:
        return "disagree"
    return "agree" if found == {"agree"} else "inconclusive"


def planned_days(expected: Expectation, tolerance: float, risk: float) -> int:
    """Days that bring every half-width to half the tolerance. Planned ahead: peeking would bias."""
    n = expected.customers
    target = _allowed_errors(expected, tolerance) / (2 if expected.exact else 2 * _WITH_REFERENCE)
    needed = bounds.samples_for_half_width(
        expected.variances[:n], expected.reaches[:n], target, risk
    )
    return days_for_shows(np.maximum(needed, MIN_SHOWS), expected.scenario.show_rates)


def days_for_shows(shows: Floats, rates: Floats) -> int:
    """Days in which each customer all but surely shows that often."""
    return int(np.ceil(((shows + 6 * np.sqrt(shows * (1 - rates))) / rates).max()))


def judge(
    source: str,
    expected: Expectation,
    evidence: Evidence,
    tolerance: float,
    risk: float,
) -> Trial:
    n = expected.customers
    rejections = checks.all_rejections(expected, evidence, risk)
    shows, waits = evidence.moments.counts[:n], evidence.moments.means[:n]
    half_widths = checks.half_widths(expected, evidence, risk)[:n]
    allowed = _allowed_errors(expected, tolerance)
    errors = np.abs(waits - expected.waits)
    resolvable = bool((expected.mean_slack < allowed).all())

    verdict: Verdict = "inconclusive"
    if rejections:
        verdict = "disagree"
    elif resolvable and (shows >= MIN_SHOWS).all() and (errors + half_widths <= allowed).all():
        verdict = "agree"
    days_needed = planned_days(expected, tolerance, risk)
    if (
        verdict == "inconclusive" and days_needed <= evidence.days
    ):  # A near miss, by chance or bias.
        days_needed = 4 * evidence.days
    return Trial(
        source=source,
        verdict=verdict,
        days=evidence.days,
        days_needed=days_needed if resolvable else None,
        tolerance=tolerance,
        tests=evidence.tests,
        shows=read_only(shows.astype(np.int64)),
        waits=read_only(waits),
        waits_se=read_only(evidence.moments.standard_errors[:n]),
        half_widths=read_only(half_widths),
        rejections=tuple(rejections),
    )


def _allowed_errors(expected: Expectation, tolerance: float) -> Floats:
    return tolerance * np.maximum(expected.waits, expected.scenario.mean_service)
