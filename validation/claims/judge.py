"""Judge claims: by the exact answer where that settles them, and on simulated days elsewhere."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from analytic import Evaluation
from analytic.methods.solution import TooLargeError
from analytic.policies import PolicyEvaluation
from showup_model import Scenario
from showup_model.arrays import Bools, Floats, read_only
from showup_model.measures import Kind, is_per_customer
from sim import Arm
from sim.engines.choice import ChosenEngine
from sim.outcomes import ROUNDING
from sim.run import run_days
from sim.sampling.streams import child_seed
from sim.scoring import Scoring
from sim.statistics.certainty import fixed_waits, is_fixed_day, never_waits
from validation.claims.exact_values import exactly, is_given_by
from validation.claims.intervals import Intervals, quantile_points
from validation.claims.reading import Claim
from validation.claims.sample import ClaimStatistics
from validation.claims.verdicts import (
    EQUAL,
    SIMULATED_PRECISION,
    ClaimCheck,
    Found,
    judge_claim,
    margins_for,
    with_certain_zeros,
)
from validation.methods import require_finite_variance
from validation.verification.bounds import Rejection
from validation.verification.reference import CLAIMS_PILOT, affordable_days, pilot_days
from validation.verification.theory import ever_tighter
from validation.verification.trial import MIN_SHOWS, Trial, days_for_shows, overall_verdict

Checks = dict[tuple[str, int, int], ClaimCheck]

_MOST_DAYS = 1e12
_BOUNDED = (Kind.CHANCE, Kind.SHARE, Kind.DISTRIBUTION, Kind.QUANTILE)


def exact_checks(
    claims: list[Claim], exact: Evaluation | PolicyEvaluation | None, rtol: float | None
) -> tuple[Checks, list[Claim]]:
    """The checks that the exact answer makes, and what is left of the claims for simulated days."""
    if exact is None:
        return {}, claims
    values = _exact_values([c for c in claims if is_given_by(exact, c.measure)], exact, rtol)
    checks: Checks = {}
    remaining = []
    for claim in claims:
        if claim.measure not in values:
            remaining.append(claim)
            continue
        known, unsettled = replace(claim, has_exact_value=True), claim.values.copy()
        judged = judge_claim(known, values[claim.measure], exact.scenario, rtol, "exact")
        for (row, column), check in judged.items():
            # Simulation cannot confirm an equality, but may refute one where the exact value is
            # very rough.
            days_may_help = rtol is not None or check.precision > SIMULATED_PRECISION
            if check.verdict != "inconclusive" or not days_may_help:
                checks[claim.measure, row, column] = check
                unsettled[row, slice(None) if claim.whole else column] = np.nan
        if not np.isnan(unsettled).all():
            remaining.append(replace(known, values=unsettled))
    return checks, remaining


def _exact_values(
    claims: list[Claim], exact: Evaluation | PolicyEvaluation, rtol: float | None
) -> dict[str, Found]:
    """Each claim's exact values, with as small an error as it needs, as far as that is quick."""
    scenario = exact.scenario
    certain = never_waits(scenario, exact.schedule), fixed_waits(scenario, exact.schedule)
    first: dict[str, Floats] = {}
    best: dict[str, Found] = {}
    for answer in ever_tighter(exact):
        for claim in claims:
            with suppress(TooLargeError):  # A point lies too far out in the tail.
                best[claim.measure] = with_certain_zeros(claim, exactly(claim, answer), *certain)
                first.setdefault(claim.measure, best[claim.measure].value)
        claims = [
            claim
            for claim in claims
            if claim.measure in best and _is_too_rough(best[claim.measure], claim, scenario, rtol)
        ]
        if not claims:
            break
    if rtol is not None:
        return best
    # Users may claim what `evaluate` told them, so each interval must include that first answer.
    return {
        name: Found(value, np.minimum(low, first[name]), np.maximum(high, first[name]))
        for name, (value, low, high) in best.items()
    }


def _is_too_rough(found: Found, claim: Claim, scenario: Scenario, rtol: float | None) -> bool:
    """Whether a smaller numerical error could change a verdict."""
    allowed = margins_for(claim, scenario, rtol).allowed
    refuted = found.nearest_to(claim.values) > allowed
    if claim.whole:
        refuted |= refuted.any(axis=1, keepdims=True)
    unsure = ~refuted & (found.furthest_from(claim.values) > allowed)
    if rtol is None:
        unsure &= found.half_width > EQUAL * claim.size
    return bool(unsure.any())


def rejections_among(checks: list[ClaimCheck]) -> tuple[Rejection, ...]:
    return tuple(
        Rejection(f"claimed {check.measure}", check.subject, check.found, check.claimed)
        for check in checks
        if check.verdict == "disagree"
    )


class JudgedClaims(NamedTuple):
    """The checks of some claims on simulated days, their joint verdict, and the tally behind it."""

    checks: Checks
    trial: Trial
    statistics: ClaimStatistics


@dataclass(frozen=True)
class SimulatedClaims:
    """Claims to be judged on one engine's days, with a chance `alpha` of any false alarm."""

    claims: list[Claim]
    arm: Arm
    scoring: Scoring
    engine: ChosenEngine
    rtol: float | None
    alpha: float
    seed: int
    workers: int | None

    def judged(self, replications: int | None) -> JudgedClaims:
        if any(claim.kind not in _BOUNDED for claim in self.claims):
            require_finite_variance(self.arm.scenario)
        intervals = self._run(replications or self._planned_days(), self.seed)
        statistics = intervals.statistics
        checks: Checks = {}
        for claim in self.claims:
            # Chance can leave a claim open even after the days that its precision needs. Then
            # advise four times as many.
            needed = self._days_needed(claim, intervals)
            needed = np.where(needed > 1.2 * statistics.days, needed, 4 * statistics.days)
            if claim.has_exact_value and self.rtol is None:
                needed[:] = np.inf
            found = self._found(claim, intervals)
            judged = judge_claim(claim, found, self.arm.scenario, self.rtol, "simulated", needed)
            checks |= {(claim.measure, *cell): check for cell, check in judged.items()}
        return JudgedClaims(checks, self._trial(list(checks.values()), intervals), statistics)

    @property
    def _precision(self) -> float:
        """The share of a claim within which the days are to confirm it."""
        return SIMULATED_PRECISION if self.rtol is None else self.rtol

    @cached_property
    def _tests(self) -> int:
        claimed = [~np.isnan(claim.values) for claim in self.claims]
        return sum(
            int((cells.any(axis=1) if claim.whole else cells).sum())
            for claim, cells in zip(self.claims, claimed, strict=True)
        )

    @cached_property
    def _certain(self) -> tuple[Bools, Bools]:
        day = self.arm.scenario, self.arm.schedule
        return never_waits(*day), fixed_waits(*day)

    def _run(self, days: int, seed: int) -> Intervals:
        scenario, points = self.arm.scenario, {}
        for claim in self.claims:
            if claim.points is not None:
                points[claim.measure] = np.tile(claim.points, (scenario.customers, 1))
            elif claim.kind is Kind.QUANTILE:
                unit = scenario.mean_service
                points[claim.measure] = quantile_points(claim, unit, self._precision)
        new_tally = partial(ClaimStatistics, self.arm, self.scoring, points)
        statistics = run_days(
            [self.arm], new_tally, days=days, seed=seed, engine=self.engine, workers=self.workers
        )
        measures = [claim.measure for claim in self.claims]
        self.engine.require_known(measures, statistics.estimates.caveats)
        return Intervals(statistics, self.alpha / self._tests, self.engine, seed)

    def _found(self, claim: Claim, intervals: Intervals, stretch: Floats | None = None) -> Found:
        """A claim's interval, narrowed to a point where the scenario proves the value."""
        found, statistics = intervals.of(claim, stretch), intervals.statistics
        zeros, fixed = self._certain
        # The proofs are about the standard model, so trust them for a user's engine only where its
        # days bear them out.
        if self.engine.own:
            waits = statistics.estimates.waits
            seen_often = (waits.counts >= MIN_SHOWS) | (stretch is not None)
            steady = waits.variances <= (ROUNDING * self.arm.scenario.mean_service) ** 2
            zeros = zeros & seen_often & (statistics.waits.non_zero == 0)
            fixed = fixed & seen_often & steady
        return with_certain_zeros(
            claim, self._pinned(claim, found, fixed, statistics), zeros, fixed
        )

    def _pinned(
        self, claim: Claim, found: Found, fixed: Bools, statistics: ClaimStatistics
    ) -> Found:
        """The intervals, narrowed to a point for a figure that is the same on every day."""
        scenario, waits = self.arm.scenario, statistics.estimates.waits
        if is_per_customer(claim.measure) and claim.measure != "from_arrival":
            value = waits.means[:, None] if claim.kind is Kind.QUANTILE else found.value
            return found.pinned((fixed & (waits.counts > 0))[:, None], value)
        return found.pinned(np.array(is_fixed_day(scenario) and not self.engine.own), found.value)

    def _planned_days(self) -> int:
        """The days to run, planned from a pilot on other days.

        Stopping when the figures look good would raise the rate of false alarms.
        """
        scenario = self.arm.scenario
        pilot = self._run(pilot_days(scenario, self.engine), child_seed(self.seed, CLAIMS_PILOT))
        needed = np.concatenate(
            [self._days_needed(claim, pilot)[~np.isnan(claim.values)] for claim in self.claims]
        )
        # Run up to the budget if that is a quarter or more of the days needed, since the interval
        # is then only twice as wide. Otherwise run a tenth of the budget, which catches gross
        # errors; the rest would add little.
        most = affordable_days(scenario, self.engine)
        wanted = np.where(needed <= 4 * most, np.minimum(needed, most), most / 10)
        least = days_for_shows(np.array(float(MIN_SHOWS)), scenario.show_rates)
        return math.ceil(max(wanted.max(), min(least, most)))

    def _days_needed(self, claim: Claim, intervals: Intervals) -> Floats:
        """The days that bring each interval to ± half of the precision; inf if none do."""
        found, statistics = self._found(claim, intervals), intervals.statistics
        target = self._precision / 2 * np.fmax(claim.scale(claim.values), claim.scale(found.value))

        def suffices(stretch: Floats) -> Bools:
            return self._found(claim, intervals, stretch).half_width <= target

        short = np.full(claim.values.shape, 1 / statistics.days)
        long = np.full(claim.values.shape, _MOST_DAYS / statistics.days)
        possible = suffices(long)
        for _ in range(11):
            middle = np.sqrt(short * long)
            enough = suffices(middle)
            short, long = np.where(enough, short, middle), np.where(enough, middle, long)
        return np.where(possible, np.ceil(1.1 * long * statistics.days), np.inf)

    def _trial(self, checks: list[ClaimCheck], intervals: Intervals) -> Trial:
        statistics = intervals.statistics
        waits = statistics.estimates.waits
        every_wait = Claim("waits", waits.means[:, None])
        found = self._found(every_wait, intervals)
        widths = found.half_width[:, 0]
        ends = np.where(np.isfinite(widths), [found.low[:, 0], found.high[:, 0]], np.nan)
        return Trial(
            source=self.engine.name,
            verdict=overall_verdict(check.verdict for check in checks),
            days=statistics.days,
            days_needed=max((c.days_needed for c in checks if c.days_needed), default=None),
            tolerance=self._precision,
            tests=self._tests,
            shows=read_only(waits.counts.astype(np.int64)),
            waits=read_only(waits.means),
            waits_se=read_only(waits.standard_errors),
            half_widths=read_only(np.where(np.isfinite(widths), widths, np.nan)),
            intervals=read_only(ends),
            rejections=rejections_among(checks),
        )
