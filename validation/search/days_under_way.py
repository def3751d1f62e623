"""Simulated days that all stand as the front desk reports, and go on from there.

They are whole days, on the usual engine. Whoever has left does not show, the servers open now, and
those who are present arrive now, with those in service first.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from analytic.day import with_noise
from analytic.optimization.rest_of_day import walk_ins_to_come
from showup_model import Break, InputError, Law, Scenario, Schedule
from showup_model.arrays import Bools, Floats
from showup_model.laws.inversion import can_invert, inverse_survival
from showup_model.situation import DeskReport
from sim import Arm, Draws
from sim.engines.choice import NO_CAVEAT
from sim.engines.compiled import run_compiled
from sim.outcomes import ROUNDING
from sim.run import Chunk
from sim.sampling.draws import draw
from sim.sampling.streams import Layout, Source, Streams

# Rejection sampling tries this many at a time, and gives up if it keeps less than this share.
_BATCH, _RAREST = 1 << 14, 1e-3


class DaysUnderWay:
    """Draws and runs the days. Their cost includes the servers' pay until now, and no more."""

    def __init__(self, scenario: Scenario, report: DeskReport) -> None:
        self._report, self._now, self._noise = report, report.now, scenario.noise
        # Arrivals within this time of now differ only in their order.
        self._instant = ROUNDING * scenario.mean_service
        close = None if scenario.close is None else max(scenario.close, report.now)
        self.scenario = replace(scenario, close=close, breaks=self._breaks_left(scenario))
        self._drawn = with_noise(scenario, pace=None, walk_ins=walk_ins_to_come(scenario, report))
        self._booked_here = [each for each in report.present if each < scenario.customers]
        self._walk_ins_here = [each for each in report.present if each >= scenario.customers]
        self._ages = dict(zip(report.present, report.ages, strict=False))

    def arm(self, times: Floats) -> Arm:
        return Arm(self.scenario, Schedule(times))

    def draws(self, seed: int, days: int) -> Iterator[Draws]:
        """The days in chunks, for `run`. Arrivals to come are not yet placed in time."""
        size = Layout.for_customers(self.scenario.customers).chunk_days
        for block, first in enumerate(range(0, days, size)):
            yield self._chunk(Streams(seed, block), size).between(0, days - first)

    def run(self, arm: Arm, draws: Draws) -> Chunk:
        assert draws.offsets is not None
        # Nobody can arrive before being told a new time.
        soonest = self._now + self._instant - arm.schedule.times
        soonest[self._booked_here] = -math.inf
        draws = replace(draws, offsets=np.maximum(draws.offsets, soonest[:, None]))
        if draws.walk_in_arrivals is not None:
            past = (self._now + self._instant) / max(arm.walk_in_window, self._instant)
            shares = past + draws.walk_in_arrivals * max(1 - past, 0.0)
            shares[: sum(each in self._ages for each in self._walk_ins_here)] = 0.0
            draws = replace(draws, walk_in_arrivals=shares)
        outcomes = run_compiled(arm, draws)
        outcomes = replace(outcomes, ends=np.maximum(outcomes.ends, self._now))
        return Chunk(0, arm, draws, outcomes, NO_CAVEAT)

    def _breaks_left(self, scenario: Scenario) -> tuple[Break, ...]:
        """A break that is due begins just after those present arrive, or before if it has begun."""
        has_left = self._report.opened and not self._report.ages
        start = max(self._now + (-2 if has_left else 1.5) * self._instant, 0.0)
        return tuple(
            each if each.start > self._now else Break(start, each.end)
            for each in scenario.breaks
            if each.end > max(start, self._now)
        )

    def _chunk(self, streams: Streams, days: int) -> Draws:
        report, rng = self._report, streams[Source.OWN_ENGINE]
        draws, pace = draw(self._drawn, streams, days), self._paces(rng, days)
        shows, services = draws.shows, draws.services * pace
        offsets = np.zeros(shows.shape) if draws.offsets is None else draws.offsets
        for each in range(len(shows)):
            if each not in report.present:
                self._keep_away(rng, each, shows[each], offsets[each])
        for turn, each in enumerate(self._booked_here):
            delay = 0.0 if each in self._ages else (1 + (turn + 1) / (len(shows) + 1)) / 2
            shows[each] = True
            offsets[each] = self._now + delay * self._instant - report.times[each]
            if each in self._ages:
                services[each] = _left_of(self.scenario.laws[each], self._ages[each], pace, rng)
        draws = replace(draws, services=services, offsets=offsets)
        draws = replace(draws, openings=self._openings(rng, days))
        return self._with_walk_ins(draws, streams, pace)

    def _with_walk_ins(self, draws: Draws, streams: Streams, pace: Floats) -> Draws:
        """Put the walk-ins who are present before those to come, and give all the day's pace."""
        rng, days, arrivals, services, breaks = streams[Source.OWN_ENGINE], draws.days, [], [], []
        for each in self._walk_ins_here:
            other, age = draw(self._drawn, streams, days), self._ages.get(each)
            if age is None:
                like = rng.integers(len(other.services), size=days)
                services.append(pace * other.services[like, np.arange(days)])
            else:  # The longer the visit has run, the likelier it is to be of a long kind.
                chances = self._chances_of_lasting(each, pace).cumsum(axis=0)
                like = (chances < chances[-1] * (1 - rng.random(days))).sum(axis=0)
                services.append(np.empty(days))
                for kind in np.unique(like):
                    law, rows = self.scenario.laws[kind], like == kind
                    services[-1][rows] = _left_of(law, age, pace[rows], rng)
            arrivals.append(np.zeros(days))
            breaks += [] if other.breaks is None else [other.breaks[0]]
        if draws.walk_in_arrivals is not None and draws.walk_in_services is not None:
            arrivals += list(draws.walk_in_arrivals)
            services += list(pace * draws.walk_in_services)
            breaks += [] if draws.walk_in_breaks is None else list(draws.walk_in_breaks)
        return replace(
            draws,
            walk_in_arrivals=np.array(arrivals) if arrivals else None,
            walk_in_services=np.array(services) if services else None,
            walk_in_breaks=np.array(breaks) if breaks else None,
        )

    def _keep_away(
        self, rng: np.random.Generator, customer: int, shows: Bools, offsets: Floats
    ) -> None:
        """Redraw, in place, the days on which this customer would be present. They are not."""
        report, since = self._report, self._now - self._report.times[customer]
        is_due, is_named = customer < report.settled, customer in (report.overdue or ())
        if not self._noise.offset or (is_due and report.overdue is not None and not is_named):
            shows &= not is_due
            return
        # One who was booked after somebody who is still here has hardly been served before them.
        is_first = customer < min(self._booked_here, default=math.inf)
        may_have_left = is_due and is_first and report.opened and not is_named

        def outcomes(drawn: Floats) -> Floats:
            """The offset of one still to come, infinity if they have left, or NaN if present."""
            has_left = np.zeros(len(drawn), bool)
            if may_have_left:
                visits = self.scenario.laws[customer].sample(rng, len(drawn))
                visits = visits * self._prior_paces(rng, len(drawn))
                has_left = np.maximum(drawn, -report.times[customer]) + visits <= since
            return np.where(drawn > since, drawn, np.where(has_left, np.inf, np.nan))

        def anew(size: int) -> Floats:
            laws = self._noise.laws_of("offset")
            drawn = sum((law.sample(rng, size) for law in laws), np.zeros(size))
            comes = rng.random(size) < self.scenario.show_rates[customer]
            return np.where(comes, outcomes(drawn), np.inf)

        found = np.where(shows, outcomes(offsets), np.inf)
        again = _by_rejection(anew, int(np.isnan(found).sum()))
        if again is None and is_named:
            raise InputError(
                f"overdue names customer {customer + 1}, who is sure to show, but the offset "
                f"hardly ever makes anyone {since:g} late"
            )
        found[np.isnan(found)] = np.inf if again is None else again
        shows[:] = found < np.inf
        offsets[:] = np.where(shows, found, 0.0)

    def _openings(self, rng: np.random.Generator, days: int) -> Floats:
        laws = self._noise.laws_of("late_start")
        if self._report.opened:
            return np.full(days, self._now)

        def anew(size: int) -> Floats:
            drawn = sum((np.maximum(law.sample(rng, size), 0) for law in laws), np.zeros(size))
            return np.where((drawn > self._now) | (not self._now), drawn, np.nan)

        if self._now and len(laws) == 1 and can_invert(laws[0]):
            return self._now + _left_of(laws[0], self._now, np.ones(days), rng)
        if (openings := _by_rejection(anew, days)) is None:
            raise InputError("opened is false, but the late_start hardly ever lasts until now")
        return openings

    def _prior_paces(self, rng: np.random.Generator, days: int) -> Floats:
        laws = self._noise.laws_of("pace")
        return math.prod((law.sample(rng, days) for law in laws), start=np.ones(days))

    def _paces(self, rng: np.random.Generator, days: int) -> Floats:
        """Each day's pace, given that the visits under way have lasted as long as they have."""
        if not (self._noise.pace and self._ages):
            return self._prior_paces(rng, days)

        def anew(size: int) -> Floats:
            paces = self._prior_paces(rng, size)
            chances = [self._chances_of_lasting(each, paces).mean(axis=0) for each in self._ages]
            weights = np.prod(chances, axis=0)
            return np.where(rng.random(size) * weights.max() < weights, paces, np.nan)

        if (paces := _by_rejection(anew, days)) is None:
            raise InputError("in_service_for is so long that hardly any day's pace allows it")
        return paces

    def _chances_of_lasting(self, visitor: int, paces: Floats) -> Floats:
        """The chance of a visit's age at each pace, in a row for each law that it may have."""
        laws = self.scenario.laws[visitor : visitor + 1] or self.scenario.laws
        chances = {law: law.survival(self._ages[visitor] / paces) for law in set(laws)}
        return np.array([chances[law] for law in laws])


def _left_of(law: Law, age: float, paces: Floats, rng: np.random.Generator) -> Floats:
    """Draws of pace × S − `age`, given that it is above 0."""
    levels = law.survival(age / paces) * (1 - rng.random(len(paces)))
    if law.atoms is None:
        return np.maximum(paces * inverse_survival(law, levels) - age, 0.0)
    values = law.atoms[0]
    places = np.searchsorted(-law.survival(values), -levels, "right")
    return paces * values[places.clip(max=len(values) - 1)] - age


def _by_rejection(anew: Callable[[int], Floats], size: int) -> Floats | None:
    """This many of the draws that are not NaN, or None if those are too rare."""
    kept = np.empty(0)
    for batches in count(1):
        if len(kept) >= size:
            break
        drawn = anew(_BATCH)
        kept = np.append(kept, drawn[~np.isnan(drawn)])
        if len(kept) < _RAREST * _BATCH * batches:
            return None
    return kept[:size]
