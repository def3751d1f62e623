"""The width of a simulated estimate's confidence interval.

Student's interval holds the truth as often as it says only if the run is long enough for the
skewness of what it averages. With rare events or heavy tails it may not be, and then the sample's
standard deviation is usually too small, often 0. We widen such an interval to allow for one more
large event than was seen, as Fay and Feuer (1997) do for weighted counts.

Under Sobol sampling, the independent samples are the scrambles. They can all agree and still be
wrong, as when each puts 4 days in a tail that should get 4.02. So their interval gets the same
allowance, unless they differ from each other by several events.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from showup_model import checks
from showup_model.arrays import Bools, Floats
from showup_model.measures import MEASURES, OF_THE_WORK, Kind, is_per_customer, kind_of
from showup_model.notes import Code, Note
from sim.outcomes import Arm
from sim.scoring import Sample, Scoring
from sim.statistics.certainty import fixed_waits, is_fixed_day, never_waits, same_work
from sim.statistics.rare_delays import (
    RareDelays,
    cost_of_a_delay,
    times_counted,
    with_infinite_variance,
)

# A run is long enough with this many samples per unit of squared skewness. It is twice what
# Cochran's rule asks for.
_SAMPLES_PER_SKEW = 50
_MOST_NAMED = 4
# Rounding alone can move a figure by this share of the numbers that it was worked out from.
ROUNDING_SHARE = 1e-12


def critical_value(confidence: float, samples: ArrayLike) -> Floats:
    """Student's two-sided critical value for a mean of `samples` values; NaN below two."""
    confidence = checks.fraction("confidence", confidence)
    freedom = np.asarray(samples, float) - 1
    return stdtrit(np.where(freedom > 0, freedom, np.nan), (1 + confidence) / 2)


@dataclass(frozen=True)
class SamplingError:
    """What an interval is made from: a standard error, and allowances for what a run missed.

    `unseen` is how far one event that the run did not meet would move the estimate, scaled down to
    0 in a run that is long enough. `unresolved` is the same for an event that all Sobol scrambles
    missed, which can happen in a run of any length. `samples` sets Student's degrees of freedom.
    """

    se: Floats
    unseen: Floats
    samples: Floats
    unresolved: Floats | float = 0.0

    def margin(self, confidence: float = 0.95) -> Floats:
        """The half-width of the interval.

        With no event seen it is about 3.9 events at 95%, close to the exact Poisson limit of 3.7.
        """
        t = critical_value(confidence, self.samples)
        room = np.maximum(self.unseen, self.unresolved)
        return t * np.hypot(self.se, room) + room * (2 + t * t) / 3

    def per(self, unit: float) -> "SamplingError":
        """The sampling error of the estimate divided by `unit`."""
        return SamplingError(
            self.se / unit, self.unseen / unit, self.samples, self.unresolved / unit
        )

    @property
    def rests_on_the_unseen(self) -> bool:
        """Whether the allowance for unseen events is larger than the standard error."""
        return bool(np.any(self.unseen > self.se))


class Allowance:
    """Decides whether one arm's run was too short for a measure, and what it may have missed."""

    def __init__(self, arm: Arm, scoring: Scoring, own_engine: bool) -> None:
        self.arm, self._costs, self._own_engine = arm, scoring.costs, own_engine
        self._delays = RareDelays(arm.scenario)

    def uncertainty(
        self, measure: str, seen: Sample, longest_delay: float = math.inf
    ) -> SamplingError:
        """An estimate's sampling error. No unseen delay counts for more than `longest_delay`."""
        if seen.plain_se is None:
            return self._of_independent_days(measure, seen, longest_delay)
        days = seen._replace(se=seen.plain_se)
        plain = self._of_independent_days(measure, days, longest_delay)
        steady, samples = self._is_steady(measure, days), np.maximum(seen.samples, 1)
        event = self._event_among_scrambles(measure, days, steady, longest_delay)
        one = np.where(steady, 0, event / samples)
        # As with a Poisson count, (se / one)² estimates the number of events by which the scrambles
        # differ. The fewer there are, the more of the allowance is needed.
        with np.errstate(divide="ignore", invalid="ignore"):
            weight = _allowance_weight(np.nan_to_num(_SAMPLES_PER_SKEW * (one / seen.se) ** 2))
        se, scrambles = np.where(plain.se > 0, seen.se, plain.se), seen.scrambles
        return SamplingError(se, plain.unseen, np.minimum(seen.samples, scrambles), weight * one)

    def _of_independent_days(
        self, measure: str, seen: Sample, longest_delay: float
    ) -> SamplingError:
        samples = np.maximum(seen.samples, 1)
        steady = self._is_steady(measure, seen)
        certain = steady & (seen.certain | self._cannot_vary(measure))
        weight = _allowance_weight(self._samples_needed(measure, seen) / samples)
        weight = np.where(certain, 0.0, np.where(steady, 1.0, weight))
        unseen = np.zeros(np.shape(weight))
        if weight.any():
            event = np.where(weight > 0, self._event(measure, seen, steady, longest_delay), 0)
            unseen = weight * event / samples
        return SamplingError(np.where(steady, 0 * seen.se, seen.se), unseen, seen.samples)

    def _is_steady(self, measure: str, seen: Sample) -> Bools:
        """Whether the days differ only by rounding, so that the standard error means nothing."""
        scenario, kind = self.arm.scenario, kind_of(measure)
        in_a_time = ROUNDING_SHARE * (self.arm.earliest_end + scenario.total_work)
        rounding = {Kind.DURATION: in_a_time, Kind.SPREAD: in_a_time**2}.get(kind, 0.0)
        if kind is Kind.COST:
            rounding = in_a_time * cost_of_a_delay(scenario, self._costs, measure)
        own = ROUNDING_SHARE * np.maximum(np.abs(seen.value), seen.size)
        return ~(seen.se > np.maximum(own, rounding))

    def cannot_differ(self, measure: str, other: Arm) -> bool:
        """Whether the measure is certain to be the same in the other arm, on every day."""
        ours, theirs = self.arm, other
        if ours.scenario == theirs.scenario and ours.schedule == theirs.schedule:
            return True
        return measure in OF_THE_WORK and not self._own_engine and same_work(ours, theirs)

    def notes(self, uncertainties: dict[str, SamplingError]) -> tuple[Note, ...]:
        """Why some of these intervals cannot be taken as usual."""
        if law := with_infinite_variance(self.arm.scenario):
            return (
                Note(
                    Code.INFINITE_VARIANCE,
                    f"The law {law} has an infinite variance. So a standard error of a mean or an "
                    "sd means nothing here, and its interval may cover less often than it says.",
                ),
            )
        # The best policy moves everyone but the first, which is no sign of a short run.
        usual = {n: u for n, u in uncertainties.items() if n in MEASURES}
        rare = [
            n for n, u in usual.items() if u.rests_on_the_unseen and not MEASURES[n].needs_policy
        ]
        own = [n for n, u in uncertainties.items() if n not in MEASURES and np.any(u.unseen)]
        notes = {
            "Those intervals are widened for what may have gone unseen.": rare,
            "Those intervals are rough, since we cannot know what an own measure may miss.": own,
        }
        return tuple(
            Note(
                Code.FEW_EVENTS,
                f"Too few events were seen to trust the standard error of {_listed(names)}. {note}",
            )
            for note, names in notes.items()
            if names
        )

    def _samples_needed(self, measure: str, seen: Sample) -> Floats:
        """How many samples Student's interval needs before it can be trusted for this measure."""
        kind = kind_of(measure)
        skewness = np.maximum(np.abs(np.nan_to_num(seen.skewness)), 1)
        # The variance of a count is about the number of events, or of non-events if those are
        # rarer.
        if kind in (Kind.CHANCE, Kind.SHARE):
            events = np.fmax((seen.se * seen.samples / seen.per_unit) ** 2, 1e-9)
            return _SAMPLES_PER_SKEW * np.maximum(skewness**2, seen.samples / events)
        skewness = np.maximum(skewness, self._delays.skewness)
        # Squaring the waits raises the laws' skewness. The sample's own has that in it already.
        if kind is Kind.COST and self._costs.squared_wait:
            skewness = np.maximum(skewness, 3 + 1.5 * self._delays.skewness**2)
        # A variance averages squared deviations. This is roughly their skewness under a gamma law.
        if kind is Kind.SPREAD:
            skewness = 3 + 1.5 * skewness**2
        return _SAMPLES_PER_SKEW * skewness**2

    def _event(self, measure: str, seen: Sample, steady: Bools, longest_delay: float) -> Floats:
        """The size of the largest event that a run of this length may well not meet."""
        kind, scenario, samples = kind_of(measure), self.arm.scenario, np.maximum(seen.samples, 1)
        if kind in (Kind.CHANCE, Kind.SHARE, Kind.COUNT):
            return np.full(np.shape(samples), max(seen.per_unit, 1.0))
        # We do not know the unit of a user's measure, so size the event by its standard deviation.
        if kind is Kind.NUMBER:
            of_laws = np.minimum(self._delays.skewness, np.sqrt(samples))
            sds = 2 * np.fmax(np.abs(seen.skewness), of_laws)
            return np.where(steady, np.inf, sds * seen.se * np.sqrt(samples))
        if kind is Kind.SPREAD:
            return self._delays.mean(1 / samples, power=2)
        if kind is Kind.COST:
            loss = self._own_engine * (self._costs.lost or 0.0)
            return self._delays.cost(1 / samples, self._costs, measure, longest_delay) + loss
        delay = np.minimum(self._delays.mean(1 / samples), longest_delay)
        return delay * times_counted(scenario, measure) * max(seen.per_unit, 1.0)

    def _event_among_scrambles(
        self, measure: str, days: Sample, steady: Bools, longest_delay: float
    ) -> Floats:
        """The size of an event that all the Sobol scrambles may have missed alike.

        Each scramble puts almost the right number of days in every tail. So it can miss only one
        jump in the measure, or the amount by which the whole run's largest delay exceeds a
        scramble's.
        """
        whole = self._event(measure, days, steady, longest_delay)
        if kind_of(measure) in (Kind.CHANCE, Kind.SHARE, Kind.COUNT, Kind.NUMBER):
            return whole
        one_scramble = days._replace(samples=days.samples / days.scrambles)
        excess = whole - self._event(measure, one_scramble, steady, longest_delay)
        # The size of a rare jump is about its skewness times its standard deviation.
        skewness = np.fmax(np.abs(days.skewness), max(self._delays.skewness, 1))
        step = np.where(steady, 0, skewness) * days.se * np.sqrt(days.samples)
        return np.minimum(whole, np.fmax(excess, step))

    def _cannot_vary(self, measure: str) -> Bools:
        """Whether the scenario proves the measure to be the same on every day."""
        scenario = self.arm.scenario
        if is_per_customer(measure) and (measure != "from_arrival" or not scenario.noise.offset):
            return self._fixed_waits
        absent = measure in MEASURES and (
            not MEASURES[measure].applies(scenario)
            or (MEASURES[measure].needs_policy and not self.arm.policy)
        )
        of_waits = measure in ("mean_wait", "long_wait_share") and self._nobody_waits
        return np.array(absent or of_waits or (is_fixed_day(scenario) and not self._own_engine))

    @cached_property
    def _fixed_waits(self) -> Bools:
        return fixed_waits(self.arm.scenario, self.arm.schedule)

    @cached_property
    def _nobody_waits(self) -> bool:
        return bool(never_waits(self.arm.scenario, self.arm.schedule).all())


def _allowance_weight(shortness: Floats) -> Floats:
    """How much of the allowance to add, given the samples needed over the samples run.

    It rises from 0, for a run that is just long enough, to 1 for a run a tenth as long.
    """
    return ((shortness - 1) / 9).clip(0, 1)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
