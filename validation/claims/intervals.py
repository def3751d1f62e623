"""Confidence intervals for claimed measures, from simulated days.

A chance gets an exact binomial interval, and a quantile lies between two order statistics. A mean
gets the empirical Bernstein bound, which is rigorous if the range of the values is known. No
interval is rigorous for an unbounded mean. There we use the larger of the range that was seen and
the range that the scenario's laws make likely. A mean with too few non-zero days gets no upper
limit at all.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from showup_model.arrays import Floats
from showup_model.measures import Kind, is_per_customer
from showup_model.objectives import objectives
from sim import Arm, Visits
from sim.engines.choice import Caveat, ChosenEngine
from sim.outcomes import ROUNDING
from sim.own_measures import OwnMeasures, measured
from sim.run import draws_of_days
from sim.statistics.rare_delays import RareDelays, times_counted
from validation.claims.reading import Claim
from validation.claims.sample import ClaimStatistics
from validation.claims.verdicts import Found, negligible
from validation.verification import bounds

MIN_NON_ZERO = 100
# If a user's measure nearly always has one value, we allow that it may be this many times as large
# on a day that was not seen.
_UNSEEN_MULTIPLE = 100

_PROBED_DAYS = 200


def quantile_points(claim: Claim, unit: float, precision: float) -> Floats:
    """Waits that lie densely around each claimed quantile, and thinly far from it."""
    near = np.arange(-200, 201) * math.log1p(min(precision, 0.05) / 10)
    factors = np.exp(np.unique(np.concatenate((near, np.arange(-12, 12, 0.25)))))
    return np.where(claim.values > 0, claim.values, unit) * np.append(0.0, factors)


class Intervals:
    """Makes the interval for each claim. Each misses the truth with a chance of at most `risk`.

    `stretch` is for planning. It gives the interval that the same figures would have after that
    many times the days.
    """

    def __init__(
        self, statistics: ClaimStatistics, risk: float, engine: ChosenEngine, seed: int
    ) -> None:
        self.statistics, self._risk, self._engine, self._seed = statistics, risk, engine, seed
        self._rare_delays = RareDelays(statistics.arm.scenario)
        self._estimates, self._scenario = statistics.estimates, statistics.arm.scenario
        self._shows = statistics.estimates.waits.counts[:, None]

    def of(self, claim: Claim, stretch: Floats | None = None) -> Found:
        stretch = np.ones(claim.values.shape) if stretch is None else stretch
        if claim.kind is Kind.DISTRIBUTION:
            risk = self._risk / (claim.values.shape[1] if claim.whole else 1)
            return _chance(self.statistics.counts_within(claim.measure), self._shows, stretch, risk)
        if claim.kind is Kind.QUANTILE:
            return self._quantile(claim.measure, stretch)
        if claim.kind is Kind.SPREAD:
            power = 0.5 if claim.measure == "wait_sd" else 1
            return Found(*(np.maximum(part, 0) ** power for part in self._variance(stretch)))
        if is_per_customer(claim.measure):
            return self._customers_mean(claim.measure, stretch)
        if claim.kind is Kind.CHANCE:
            days = np.full((1, 1), float(self.statistics.days))
            count = np.rint(self._estimates.estimate(claim.measure)[0] * days)
            return _chance(count, days, stretch, self._risk)
        if claim.kind is Kind.COST and claim.measure != "cost":
            return self._rescaled_cost(claim.measure, stretch)
        return self._days_mean(claim.measure, claim.kind, stretch)

    def _customers_mean(self, measure: str, stretch: Floats) -> Found:
        moments, seen = getattr(self._estimates, measure), getattr(self.statistics, measure)
        samples = self._shows * stretch
        ranges = np.maximum(seen.longest[:, None], self._unseen(samples))
        found = self._mean(moments.means[:, None], moments.variances[:, None], ranges, samples)
        return self._if_enough(found, seen.non_zero[:, None] * stretch)

    def _variance(self, stretch: Floats) -> Found:
        """A variance is the mean of the squared deviations."""
        moments, seen, samples = self._estimates.waits, self.statistics.waits, self._shows * stretch
        ranges = np.maximum(seen.longest[:, None] ** 2, self._unseen(samples, power=2))
        variances_of_squares = moments.variance_errors[:, None] ** 2 * self._shows
        found = self._mean(moments.variances[:, None], variances_of_squares, ranges, samples)
        varies = found.value > (ROUNDING * self._scenario.mean_service) ** 2
        return self._if_enough(found, varies * seen.non_zero[:, None] * stretch)

    def _days_mean(self, measure: str, kind: Kind, stretch: Floats) -> Found:
        scenario, scoring, totals = self._scenario, self._estimates.scoring, self.statistics.totals
        days = self.statistics.days
        value, gradient = scoring.linearised(measure, self._estimates.totals.means)
        variance = self._estimates.totals.standard_error(gradient) ** 2 * days
        rows, samples = scoring.rows_added_in(measure), days * stretch
        used = gradient != 0  # Another total may be unknown.
        seen = float(np.abs(gradient[used]) @ totals.ranges[used])
        if kind is Kind.SHARE:  # A share of the customers has a known range.
            reach = scenario.customers * float(np.abs(gradient[rows]).sum())
            return self._mean(value + 0 * stretch, variance, reach, samples)
        if kind is Kind.NUMBER:
            varied = self._days_that_vary(measure) * stretch
            unseen = np.maximum(
                np.where(varied < MIN_NON_ZERO, _UNSEEN_MULTIPLE * abs(value), 0.0),
                self._effects[measure] * np.abs(gradient[rows]).sum() * self._unseen(samples),
            )
        elif kind is Kind.COST:
            unseen = self._rare_delays.cost(self._missable(samples), scoring.costs, measure)
        else:
            unseen = times_counted(scenario, measure) * self._unseen(samples)
        found = self._mean(value + 0 * stretch, variance, np.maximum(seen, unseen), samples)
        non_zero = totals.non_zero[rows].max(initial=0) * stretch
        return self._if_enough(found, non_zero, signed=kind is Kind.NUMBER)

    @cached_property
    def _effects(self) -> dict[str, float]:
        days = np.array(float(self.statistics.days))
        # The size of a typical delay that the run may have missed.
        delay = float(self._unseen(days, power=2) / self._unseen(days))
        own, arm = self._estimates.scoring.own, self.statistics.arm
        return effects_of_a_delay(own, arm, self._engine, delay, self._seed)

    def _days_that_vary(self, measure: str) -> float:
        """On how many days a user's measure had a value other than its usual one.

        The usual one is its least or its greatest, whichever came more often.
        """
        totals, row = self.statistics.totals, self._estimates.scoring.rows[measure]
        counted = self._estimates.totals.means[row + 1] * self.statistics.days
        at_ends = totals.at_ends[:, row] - (totals.ends[:, row] == 0) * (
            self.statistics.days - counted
        )
        return float(counted - at_ends.max())

    def _rescaled_cost(self, measure: str, stretch: Floats) -> Found:
        costs, cost = self._estimates.scoring.costs, self._days_mean("cost", Kind.COST, stretch)
        at_zero = objectives(self._scenario, costs, 0.0)
        unit = np.nan if Caveat.CHANGED_WORK in self._estimates.caveats else at_zero.unit
        return Found(*(getattr(at_zero, measure) + part / unit for part in cost))  # type: ignore[operator]

    def _quantile(self, measure: str, stretch: Floats) -> Found:
        points, shows = self.statistics.points[measure], np.maximum(self._shows, 1)
        shares = self.statistics.counts_within(measure) / shows
        # The share of waits within the true quantile is a binomial share, with mean 0.9.
        by_chance = bounds.mean_half_width(0.9 * 0.1, 0.9, shows * stretch, self._risk)
        fewest, most = 0.9 - by_chance, 0.9 + by_chance
        value = [np.interp(0.9, *row) for row in zip(shares, points, strict=True)]
        return Found(
            np.where(self._shows > 0, np.array(value)[:, None], np.nan),
            np.where((shares < fewest) & (self._shows > 0), points, 0.0).max(axis=1, keepdims=True),
            np.where(shares > most, points, np.inf).min(axis=1, keepdims=True),
        )

    def _mean(
        self, value: Floats, variance: Floats | float, reach: Floats | float, samples: Floats
    ) -> Found:
        return Found.around(
            value, bounds.empirical_half_width(variance, reach, samples, self._risk)
        )

    def _unseen(self, samples: Floats, power: int = 1) -> Floats:
        """The mean of the delays, or of their squares, that this many days may have missed."""
        return self._rare_delays.mean(self._missable(samples), power)

    def _missable(self, samples: Floats) -> Floats:
        """The largest daily chance that an event can have and still be missed in this many days."""
        return math.log(4 / self._risk) / np.maximum(samples, 1)

    def _if_enough(self, found: Found, non_zero: Floats, *, signed: bool = False) -> Found:
        """The interval, if enough days were non-zero.

        With too few it has no upper end, and its lower end says only whether the mean exceeds 0.
        """
        enough = non_zero >= MIN_NON_ZERO
        least = np.where(non_zero > 0, 2 * negligible(Kind.DURATION, self._scenario), 0.0)
        least = least - np.inf if signed else least
        low = np.where(enough, np.fmax(found.low, least), least)
        return Found(found.value, low, np.where(enough, found.high, np.inf))


def _chance(counts: Floats, trials: Floats, stretch: Floats, risk: float) -> Found:
    low, high = bounds.binomial_interval(counts * stretch, trials * stretch, risk)
    return Found(counts / np.where(trials > 0, trials, np.nan), low, high)


def effects_of_a_delay(
    own: OwnMeasures, arm: Arm, engine: ChosenEngine, delay: float, seed: int
) -> dict[str, float]:
    """How far each user's measure can move per unit of delay, found by delaying one visit a day."""
    draws = draws_of_days(arm, seed, engine, 0, _PROBED_DAYS)
    customers, days = draws.services.shape
    one_a_day = np.arange(customers)[:, None] == np.arange(days) % customers
    delayed = replace(draws, services=draws.services + delay * one_a_day)
    before, after = (Visits(arm, each, engine.run(arm, each)[0]) for each in (draws, delayed))
    changes = {
        name: measured(name, f, after) - measured(name, f, before) for name, f in own.items()
    }
    return {name: np.nanmax(np.abs(c), initial=0) / delay for name, c in changes.items()}
