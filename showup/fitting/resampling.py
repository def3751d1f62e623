"""The scenarios that other logs of the same clinic might have given, by resampling the days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from showup.fitting.by_day import Sums, student_over_normal
from showup.fitting.candidates import with_moments
from showup.fitting.result import Fit, own_estimates
from showup.fitting.visits import sd_without_pace
from showup.fitting.whole_day import FEWEST_DAYS, LARGEST_CORRELATION, as_setting
from showup.io.config.list_settings import same_name
from showup.io.tables.statuses import Status
from showup_model import Interruptions, Law, Noise, Normal, Scenario
from showup_model.arrays import Bools, Floats
from showup_model.noise import MAX_WALK_INS

# Days are combined into at most this many groups. That bounds the work, and leaves the variance of
# the estimates as it is.
_MOST_UNITS = 2000
# No resample moves a mean or an sd by more than this factor, which keeps every law in bounds.
_FURTHEST = 20.0
# Each resample's change is enlarged by this factor, since no resample can have a longer visit than
# the log had. Without it, the ranges held the true value only 93% of the time.
_FOR_THE_UNSEEN = 1.1

# A list's name and a visit type's name, which pick some of the log's rows. None stands for all.
_Cell = tuple[str | None, str | None]


class Resamples:
    """Bootstrap resamples of a log. The units drawn are its days or, with too few days, its rows.

    `weights` has a row for each resample, with the number of times that each unit was drawn. A
    resample's estimates are applied as changes to the scenario in use, so the ranges stay centred
    on any setting that the user gave or edited.
    """

    def __init__(self, fit: Fit, count: int, seed: int) -> None:
        self._fit, self._log = fit, fit.whole_day.log
        self.by_day = fit.days >= FEWEST_DAYS
        rows = np.arange(len(self._log.booked))
        if self.by_day:
            assert self._log.days is not None
            # Rows with no date, as from a second file, are spread evenly over the days.
            self._days = len(self._log.day_names)
            rows = np.where(self._log.days >= 0, self._log.days, rows % self._days)
        self._size = min(int(rows.max()) + 1, _MOST_UNITS)
        self._units = rows % self._size
        used = np.flatnonzero(np.bincount(self._units[self._log.booked]))
        self.weights = np.zeros((count, self._size))
        even = np.full(len(used), 1 / len(used))
        self.weights[:, used] = np.random.default_rng(seed).multinomial(len(used), even, count)
        # Resamples of a few units vary less than new logs would, so each change is stretched, as
        # Student's t stretches a normal interval. We give up one more degree of freedom than usual,
        # since a wait is a skewed function of the estimates.
        units = max(len(used), 2)
        self._stretch = (
            _FOR_THE_UNSEEN * student_over_normal(units - 2) * math.sqrt(units / (units - 1))
        )

    def scenarios(
        self, scenario: Scenario, list_name: str | None, types: Sequence[str] | None
    ) -> Iterator[Scenario]:
        """Yield the scenario as each resample changes it. `types` are those of its customers."""
        kinds = list(types or [""] * scenario.customers)
        pace_sds = self._pace_sds(scenario.noise)
        cells = {key: [self._cell(key, list_name, k) for k in kinds] for key in ("show", "service")}
        shifts = {cell: self._show_shifts(cell) for cell in set(cells["show"])}
        factors = {cell: self._service_factors(cell, pace_sds) for cell in set(cells["service"])}
        rates = expit(logit(scenario.show_rates) + np.array([shifts[c] for c in cells["show"]]).T)
        pairs = list(zip(scenario.laws, cells["service"], strict=True))
        for number, noise in enumerate(self._noises(scenario.noise, pace_sds, list_name)):
            laws = {(law, c): _moved(law, factors[c][number]) for law, c in set(pairs)}
            service = tuple(laws[pair] for pair in pairs)
            yield replace(scenario, show=rates[number].tolist(), service=service, noise=noise)

    def _cell(self, key: str, list_name: str | None, kind: str) -> _Cell:
        """The list and the type whose rows gave a customer's show rate or law."""
        fit = self._fit
        name, type_name = same_name(list_name or "", fit.lists), same_name(kind, fit.types)
        if type_name and key not in fit.types[type_name].estimates():
            type_name = None
        own = name and (fit.lists[name].types.get(type_name) if type_name else fit.lists[name])
        return name if own and key in own_estimates(own) else None, type_name

    def _rows(self, cell: _Cell) -> Bools:
        log, rows = self._log, self._log.booked.copy()
        if cell[0] is not None:
            rows &= log.lists == log.list_names.index(cell[0])
        if cell[1] is not None:
            rows &= log.types == log.type_names.index(cell[1])
        return rows

    def _sums(self, values: Floats, rows: Bools) -> Sums:
        rows = rows & ~np.isnan(values)
        return Sums.of(values[rows], self._units[rows], self._size)

    def _moments(self, sums: Sums, *, of_days: bool = False) -> Floats:
        """A row of the mean and the sd for the log, then one for each resample."""
        weights = self._day_weights if of_days else self.weights
        return np.array([sums.moments(each)[1:] for each in (1.0, *weights)])

    @property
    def _day_weights(self) -> Floats:
        return self.weights[:, np.arange(self._days) % self._size]

    def _factors(self, estimates: Floats) -> Floats:
        """Each resample's estimate over the log's, in row 0, stretched. It is 1 if undefined."""
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = (estimates[1:] / estimates[0]) ** self._stretch
        return np.where(np.isfinite(factors), factors, 1).clip(1 / _FURTHEST, _FURTHEST)

    def _show_shifts(self, cell: _Cell) -> Floats:
        """Each resample's change in the log odds of showing. Adding 0.5 keeps the odds finite."""
        statuses, rows = self._log.statuses, self._rows(cell)
        if statuses is None:
            return np.zeros(len(self.weights))
        weights = np.vstack((np.ones(self._size), self.weights))
        came, missed = (
            weights @ np.bincount(self._units[rows & (statuses == status)], minlength=self._size)
            for status in (Status.ATTENDED, Status.NO_SHOW)
        )
        odds = np.log((came + 0.5) / (missed + 0.5))
        return (odds[1:] - odds[0]) * self._stretch

    def _service_factors(self, cell: _Cell, pace_sds: Floats) -> Floats:
        moments = self._moments(self._sums(self._log.durations, self._rows(cell)))
        moments[:, 1] = [sd_without_pace(*row) for row in np.c_[moments, pace_sds]]
        return self._factors(moments)

    def _shared(self, name: str) -> Floats:
        """The sd of the pace or the correlation: the log's, then each resample's."""
        shared = self._fit.whole_day.shared.get(name)
        if shared is None or not self.by_day:
            return np.zeros(len(self.weights) + 1)
        weights = (1.0, *self._day_weights)
        return np.array([as_setting(name, *shared.variances(each)) for each in weights])

    def _pace_sds(self, noise: Noise) -> Floats:
        return self._shared("pace") * bool(noise.pace)

    def _noises(self, noise: Noise, pace_sds: Floats, list_name: str | None) -> Iterator[Noise]:
        """Yield each resample's noise. A source changes only if both scenario and log have it."""
        day = self._fit.whole_day
        factors = {
            name: self._factors(self._moments(mean.sums, of_days=True))
            for name, mean in (day.means | day.own_means.get(list_name or "", {})).items()
            if self.by_day
        }
        paces, correlations = map(self._factors, (pace_sds, self._shared("show_correlation")))
        offsets = self._offsets()
        for number in range(len(self.weights)):
            sources: dict[str, Any] = noise.sources()
            # A log shows only the gap between two visits, whichever of these two makes it.
            for name in ("turnover", "interruptions"):
                if (away := sources.get(name)) and "turnover" in factors:
                    length = away.duration.scaled(factors["turnover"][number][0])
                    sources[name] = Interruptions(away.probability, length)
            if noise.late_start and "late_start" in factors:
                sources["late_start"] = _moved(noise.late_start, factors["late_start"][number])
            if "walk_ins" in factors:
                sources["walk_ins"] = min(
                    noise.walk_ins * factors["walk_ins"][number][0], MAX_WALK_INS
                )
            if noise.pace:
                sources["pace"] = _moved(noise.pace, (1, paces[number]))
            moved = noise.show_correlation * correlations[number]
            sources["show_correlation"] = min(
                moved, max(LARGEST_CORRELATION, noise.show_correlation)
            )
            if isinstance(noise.offset, Normal) and offsets is not None:
                shift, factor = offsets[number]
                sources["offset"] = Normal(noise.offset.mean + shift, noise.offset.sd * factor)
            yield Noise(**sources)

    def _offsets(self) -> Floats | None:
        """A shift of the mean and a factor on the sd, for each resample."""
        if self._log.offsets is None:
            return None
        means, sds = self._moments(self._sums(self._log.offsets, self._log.booked)).T
        return np.c_[np.nan_to_num(means[1:] - means[0]) * self._stretch, self._factors(sds)]


def _moved(law: Law, factors: Sequence[float] | Floats) -> Law:
    """A law whose mean and standard deviation are multiplied by these two factors."""
    if not law.mean > 0 or tuple(factors) == (1, 1):
        return law
    return with_moments(law, law.mean * factors[0], law.sd * factors[1])
