"""The margins of each claimed number, and its verdict given an interval that holds the truth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from showup_model import Scenario
from showup_model.arrays import Bools, Floats
from showup_model.measures import Kind, is_per_customer
from validation.claims.reading import Claim
from validation.verification.trial import Verdict

# A claim of equality may be off by this share of itself, for the error of the user's own numerics.
EQUAL = 1e-6
# It may also be rounded, by at most this share. So a claim of 2 does not stand for 2.4.
_MOST_ROUNDING = 1e-3
# No interval proves an equality. One agrees once the truth is shown to lie within these shares of
# it: by an exact answer, beyond the claim's own margin, or else by simulated days.
EXACT_PRECISION = 1e-4
SIMULATED_PRECISION = 0.01
# A chance below this, or a time below this many mean services, is rounding and counts as 0.
_NEGLIGIBLE = 1e-13


class Margins(NamedTuple):
    """Two distances from each claimed value.

    A claim disagrees if the truth is shown to lie further off than `allowed`. If not, it agrees if
    the truth is shown to lie within `confirming`.
    """

    allowed: Floats
    confirming: Floats


def margins_for(claim: Claim, scenario: Scenario, rtol: float | None) -> Margins:
    """The margins of a claim of closeness, to within `rtol`, or without one, of equality."""
    rounding_error, scale = negligible(claim.kind, scenario), claim.scale(claim.values)
    if rtol is not None:
        return Margins(rtol * scale + rounding_error, rtol * scale + rounding_error)
    allowed = (
        EQUAL * claim.size
        + np.minimum(claim.rounding, _MOST_ROUNDING * claim.size)
        + rounding_error
    )
    if claim.has_exact_value:
        return Margins(allowed, allowed + EXACT_PRECISION * claim.size)
    return Margins(allowed, SIMULATED_PRECISION * scale + rounding_error)


def negligible(kind: Kind, scenario: Scenario) -> float:
    if kind in (Kind.CHANCE, Kind.SHARE, Kind.DISTRIBUTION):
        return _NEGLIGIBLE
    return _NEGLIGIBLE * scenario.mean_service if kind in (Kind.DURATION, Kind.MOMENT) else 0.0


class Found(NamedTuple):
    """The exact or simulated value for each claimed one, and an interval that holds the truth."""

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def around(cls, value: Floats, error: Floats | float) -> Found:
        return cls(value, value - error, value + error)

    def pinned(self, where: Bools, value: Floats | float) -> Found:
        """The same, but known to be just `value` in the places marked."""
        return Found(*(np.where(where, value, part) for part in self))

    @property
    def half_width(self) -> Floats:
        with np.errstate(invalid="ignore"):  # An exact variance can be infinite.
            return self.furthest_from(self.value)

    def nearest_to(self, values: Floats) -> Floats:
        """How far each value lies outside its interval. It is negative inside."""
        return np.maximum(self.low - values, values - self.high)

    def furthest_from(self, values: Floats) -> Floats:
        return np.maximum(self.high - values, values - self.low)


@dataclass(frozen=True)
class ClaimCheck:
    """The verdict on one claimed number, or on one customer's claimed distribution.

    `validate` lists these in its result's `claims`. Each sets the claim against an interval that
    holds the true value: the numerical error of an exact answer, or a confidence interval.

    Attributes
    ----------
    measure
        The name of the claimed measure.
    customer
        Whose it is, counted from 1; None for a measure of the whole day.
    at
        In a claim on "wait_cdf", the wait at which it was tested; otherwise None. For a whole
        distribution, it is the wait at which the claim fared worst.
    claimed
        The claimed value.
    found
        The exact or simulated value.
    low, high
        The ends of the interval.
    margin
        How far the claim may lie from the true value. With `rtol`, it is that share of the claim.
        Without, it is 10⁻⁶ of the claim plus half a unit in its last digit, up to 0.1%.
    relative_error
        Claimed minus found, as a share of `scale`.
    scale
        The size of what was found. For a point of "wait_cdf" it is the smaller of that chance and
        its complement, and for a whole distribution, the chance of waiting at all.
    precision
        How far the interval reaches from `found`, as a like share of the claimed value.
    method
        "exact" or "simulated": where the interval came from.
    verdict
        "disagree" if the claim lies outside the interval by more than `margin`. Otherwise "agree"
        if the whole interval is close to the claim, and "inconclusive" if not. With `rtol`, close
        means within `margin`. Without, it means within `margin` plus 0.01% where the measure has an
        exact value, and within 1% where it has none.
    days_needed
        The number of days that would settle an inconclusive verdict. It is None for any other, or
        if more days are not known to help.

    Examples
    --------
    Two services with mean 1 end at 2 on average, so a claim of 2.1 is 5% too high.

    >>> import showup as su
    >>> day, claim = su.Scenario(2), {"end": 2.1}
    >>> [check] = su.validate(day, [0, 0], claimed=claim, replications=100, rng=1).claims
    >>> check.verdict, check.method, round(check.found, 6), round(check.relative_error, 6)
    ('disagree', 'exact', 2.0, 0.05)
    """

    measure: str
    customer: int | None
    at: float | None
    claimed: float
    found: float
    low: float
    high: float
    margin: float
    relative_error: float
    scale: float
    precision: float
    method: str
    verdict: Verdict
    days_needed: int | None = None

    @property
    def subject(self) -> str:
        """Whom the claim is about, in words, such as "customer 2" or "the day"."""
        who = "the day" if self.customer is None else f"customer {self.customer}"
        return who if self.at is None else f"{who}, at {self.at:.4g}"


def judge_claim(
    claim: Claim,
    found: Found,
    scenario: Scenario,
    rtol: float | None,
    method: str,
    days_needed: Floats | None = None,
) -> dict[tuple[int, int], ClaimCheck]:
    """The checks, by their row and column in the claim. A whole distribution has one a row."""
    claimed, scale = claim.values, claim.scale(claim.values)
    rounding_error = negligible(claim.kind, scenario)
    allowed, confirming = margins_for(claim, scenario, rtol)
    furthest = found.furthest_from(claimed)
    # 2 disagrees, 1 is inconclusive and 0 agrees. NaN, where nothing was seen, is inconclusive.
    grades = np.where(found.nearest_to(claimed) > allowed, 2, ~(furthest <= confirming))
    with np.errstate(divide="ignore", invalid="ignore"):
        true_scale = claim.scale(found.value)
        # A difference of rounding alone is no error, even where the true scale is 0.
        differences = claimed - found.value
        errors = np.where(np.abs(differences) <= rounding_error, 0.0, differences / true_scale)
        widths = found.half_width
        precisions = np.where(widths == 0, 0.0, widths / np.where(scale > 0, scale, true_scale))

    verdicts: tuple[Verdict, ...] = ("agree", "inconclusive", "disagree")
    checks: dict[tuple[int, int], ClaimCheck] = {}
    for row in range(len(claimed)):
        columns = np.flatnonzero(~np.isnan(claimed[row])).tolist()
        if claim.whole and columns:
            columns = [max(columns, key=lambda k: (grades[row, k], furthest[row, k]))]
        for column in columns:
            cell = row, column
            needed = np.inf if days_needed is None or grades[cell] != 1 else days_needed[cell]
            checks[row, 0 if claim.whole else column] = ClaimCheck(
                measure=claim.measure,
                customer=row + 1 if is_per_customer(claim.measure) else None,
                at=None if claim.points is None else float(claim.points[column]),
                claimed=float(claimed[cell]),
                found=float(found.value[cell]),
                low=float(found.low[cell]),
                high=float(found.high[cell]),
                margin=float(allowed[cell]),
                relative_error=float(errors[cell]),
                scale=float(true_scale[cell]),
                precision=float(precisions[cell]),
                method=method,
                verdict=verdicts[grades[cell]],
                days_needed=int(needed) if np.isfinite(needed) else None,
            )
    return checks


def with_certain_zeros(claim: Claim, found: Found, never_waits: Bools, fixed: Bools) -> Found:
    """Replace an interval by the true value where the scenario proves a wait to be 0, or fixed.

    No number of days could confirm a claim of 0, since any share of 0 leaves no margin.
    """
    if claim.kind is Kind.SPREAD:
        return found.pinned(fixed[:, None], 0.0)
    if claim.measure == "wait_cdf":
        return found.pinned(never_waits[:, None], 1.0)
    if claim.measure in ("mean_wait", "long_wait_share"):
        return found.pinned(np.array([[never_waits.all()]]), 0.0)
    if is_per_customer(claim.measure) and claim.measure != "from_arrival":
        return found.pinned(never_waits[:, None], 0.0)
    return found
