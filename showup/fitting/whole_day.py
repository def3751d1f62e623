"""What a log shows beyond single visits: turnover, the late start, pace and correlated no-shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from showup.fitting.by_day import SharedVariance, Sums, student_over_normal
from showup.fitting.candidates import two_moment_law
from showup.fitting.sessions import Gaps, LogSessions, opening_and_turnover_gaps
from showup.io.config.settings import NONE
from showup.io.logs import Log
from showup.io.tables.statuses import Status
from showup_model import Gamma, Interruptions, Lognormal
from showup_model.arrays import Floats, Ints

FEWEST_DAYS = 5
OVERLAP = "the visits overlap"
# An effect goes into the scenario only if it is at least this large. A smaller one moves a typical
# wait by a few percent at most. The two delays are shares of the mean service.
_MATTERS = {"turnover": 0.02, "late_start": 0.05, "pace": 0.03, "show_correlation": 0.01}
_FEWEST_WALK_INS = 0.1
# The chance of giving each list its own estimate of an effect, where all are really alike.
_LISTS_DIFFER = 0.01
_MOST_OVERLAPPING = 0.2
LARGEST_CORRELATION = 0.95


@dataclass(frozen=True)
class Effect:
    """An estimate, the ends of its 95% interval, and whether it goes into the scenario.

    `samples` is the number of gaps, or else of days, that it rests on.
    """

    value: float
    low: float
    high: float
    samples: int
    matters: bool

    def with_interval(self) -> str:
        ends = f"{self.low:.3g} to {self.high:.3g}" if math.isfinite(self.high) else "one day only"
        return f"{self.value:.3g} ({ends})"


class Mean(NamedTuple):
    """The sums by day of a delay or of the walk-ins, and the chance that a delay occurs at all."""

    sums: Sums
    chance: float = 1.0


class WholeDay:
    """Estimates the effects. If the log cannot give one, `why_not` has the reason.

    `means` keeps the sums by day for the turnover, the late start and the walk-ins, and `own_means`
    those of each list, where the lists differ. `shared` keeps those for the pace and the
    correlation. Resampling uses them again. `overlap` is the share of visits that overlap, if that
    is too many for one server.
    """

    def __init__(self, log: Log) -> None:
        self.log, self.sessions = log, LogSessions.of(log)
        self.days = len(np.unique(self.sessions.days))
        timed = log.durations[~np.isnan(log.durations)]
        self._mean_service = float(timed.mean()) if timed.size else 0.0
        self.why_not: dict[str, str] = {}
        self.warnings: list[str] = []
        self.means: dict[str, Mean] = {}
        self.own_means: dict[str, dict[str, Mean]] = {name: {} for name in log.list_names}
        self.overlap = 0.0
        self.shared: dict[str, SharedVariance] = {}
        if log.days is None:
            self.why_not = dict.fromkeys(_MATTERS, "the log has no dates")
            return
        self._find_delays()
        self._find_walk_ins()
        self._find_shared("pace", self._relative_durations(), "durations")
        statuses = np.full(len(log.booked), -1) if log.statuses is None else log.statuses
        shows = np.select([statuses == Status.ATTENDED, statuses == Status.NO_SHOW], [1, 0], np.nan)
        self._find_shared("show_correlation", shows, "statuses")

    @cached_property
    def effects(self) -> dict[str, Effect | None]:
        """The turnover and late start in minutes, the pace's sd, the correlation, the walk-ins."""
        found = {name: self._effect(name, mean) for name, mean in self.means.items()}
        found |= {name: self._shared_effect(name) for name in self.shared}
        return {name: found.get(name) for name in (*_MATTERS, "walk_ins")}

    @cached_property
    def noise(self) -> dict[str, Any]:
        """The effects that are large enough to matter, as keywords of `Noise`."""
        values = {name: e.value for name, e in self.effects.items() if e and e.matters}
        noise = {name: _source(name, self.means[name]) for name in values if name in self.means}
        if "pace" in values:
            noise["pace"] = Lognormal(1, values["pace"])
        if "show_correlation" in values:
            noise["show_correlation"] = round(values["show_correlation"], 6)
        return noise

    def own_effects(self, list_name: str) -> dict[str, Any]:
        return {name: self._effect(name, mean) for name, mean in self.own_means[list_name].items()}

    def own_noise(self, list_name: str) -> dict[str, Any]:
        """A list's own sources of noise. "none" lifts one that only the other lists have."""
        return {
            name: _source(name, self.own_means[list_name][name]) if effect.matters else NONE
            for name, effect in self.own_effects(list_name).items()
            if effect.matters or name in self.noise
        }

    def effective_share(self, rows: Ints) -> float:
        """The effective sample size of these bookings for the show rate, over their number.

        It is below 1 because a session's no-shows may be correlated, by an uncertain amount.
        """
        correlation, sessions = self.effects["show_correlation"], self.sessions.of_row[rows]
        if correlation is None or not (sessions >= 0).any():
            return 1.0
        sizes = np.bincount(sessions[sessions >= 0])
        design_effect = 1 + correlation.value * (float(sizes @ sizes) / int(sizes.sum()) - 1)
        return 1 / (design_effect * student_over_normal(correlation.samples - 1) ** 2)

    def _find_delays(self) -> None:
        log, both = self.log, ("turnover", "late_start")
        if log.starts is None:
            self.why_not |= dict.fromkeys(both, "the log has no start times")
            return
        opening, between = opening_and_turnover_gaps(log, self.sessions)
        if between.overlapping > _MOST_OVERLAPPING:
            self.overlap = between.overlapping
            self.warnings.append(
                f"{self.overlap:.0%} of the log's visits begin before the last one ends, so this "
                "is not one server, and gives no turnover. If it names the doctors or rooms, give "
                "that column with --list-column."
            )
        if log.appointments is None:
            self.why_not |= dict.fromkeys(both, "the log has no appointment times")
            self._warn_of_gaps(between)
            return
        self._find_delay("late_start", opening, "nobody was waiting when a day opened")
        if self.overlap:
            self.why_not["turnover"] = OVERLAP
        elif log.ends is None:
            self.why_not["turnover"] = "the log has no ends or durations"
        elif not log.columns.keys() & {"end", "duration"}:
            self.why_not["turnover"] = "it is part of a duration from one start to the next"
        else:
            self._find_delay("turnover", between, "nobody was waiting when a visit ended")
            if "turnover" not in self.means:
                self._warn_of_gaps(between)

    def _find_delay(self, name: str, gaps: Gaps, why_not: str) -> None:
        def mean(code: int | None) -> Mean:
            own = gaps if code is None else gaps.of_list(code)
            return Mean(*own.delays(len(self.log.day_names), longest_slack=self._mean_service / 2))

        self._find_means(name, mean)
        if name not in self.means:
            self.why_not[name] = why_not

    def _find_walk_ins(self) -> None:
        sessions = self.sessions
        rows = sessions.of_row[self.log.walk_ins]
        counts = np.bincount(rows[rows >= 0], minlength=len(sessions)).astype(float)

        def mean(code: int | None) -> Mean:
            own = slice(None) if code is None else sessions.lists == code
            return Mean(Sums.of(counts[own], sessions.days[own], len(self.log.day_names)))

        if counts.any():
            self._find_means("walk_ins", mean)

    def _find_means(self, name: str, mean: Callable[[int | None], Mean]) -> None:
        """Keep the `mean` of all lists and, if they differ, of each that has enough days."""
        if not (overall := mean(None)).sums.counts.any():
            return
        self.means[name] = overall
        days = np.bincount(self.sessions.lists, minlength=len(self.own_means) + 1)
        own = {
            list_name: found
            for code, list_name in enumerate(self.own_means, 1)
            if days[code] >= FEWEST_DAYS
            and np.count_nonzero((found := mean(code)).sums.counts) >= FEWEST_DAYS
        }
        for list_name in own if _differ(list(own.values())) else ():
            self.own_means[list_name][name] = own[list_name]

    def _warn_of_gaps(self, gaps: Gaps) -> None:
        usual = float(np.median(gaps.lengths)) if gaps.lengths.size else 0.0
        if usual > _MATTERS["turnover"] * self._mean_service:
            self.warnings.append(
                f"Usually {usual:.3g} minutes pass between visits, and the log cannot tell idle "
                "time from turnover. If it is turnover, the scenario's waits are too short: add it "
                f"with --turnover {usual:.3g} when you plan."
            )

    def _relative_durations(self) -> Floats:
        """Each duration over its type's mean, so that a day of long types does not look slow."""
        durations, timed = self.log.durations, ~np.isnan(self.log.durations)
        types = np.zeros(len(durations), int) if self.log.types is None else self.log.types + 1
        counts = np.bincount(types, timed)
        means = np.bincount(types, np.where(timed, durations, 0)) / np.maximum(counts, 1)
        return durations / np.where(counts > 0, means, 1)[types]

    def _find_shared(self, name: str, values: Floats, what: str) -> None:
        sessions = self.sessions
        rows = ~np.isnan(values) & (sessions.of_row >= 0)
        if not rows.any() or not np.ptp(values[rows]):
            self.why_not[name] = f"the log has no dated {what} that vary"
            return
        found = SharedVariance.of(
            values[rows],
            sessions.of_row[rows],
            sessions.days,
            sessions.lists,
            len(self.log.day_names),
        )
        if found.days < FEWEST_DAYS:
            self.why_not[name] = f"it takes {FEWEST_DAYS} days with several visits each"
        else:
            self.shared[name] = found

    def _effect(self, name: str, found: Mean) -> Effect:
        (count, mean, _), (low, high) = found.sums.moments(), found.sums.interval()
        least = _FEWEST_WALK_INS if name == "walk_ins" else _MATTERS[name] * self._mean_service
        matters = mean > 0 and mean >= least
        return Effect(mean, max(low, 0), high, round(count), matters)

    def _shared_effect(self, name: str) -> Effect:
        found = self.shared[name]
        shared, own = found.variances()
        value, low, high = (
            as_setting(name, variance, own) for variance in (shared, *found.interval())
        )
        return Effect(value, low, high, found.days, low > 0 and value >= _MATTERS[name])


def _source(name: str, found: Mean) -> Any:
    """A mean as the source of noise of this name."""
    (_, mean, sd), chance = found.sums.moments(), found.chance
    if name == "walk_ins":
        return round(mean, 6)
    if name == "late_start":
        return two_moment_law(Gamma, mean, sd)
    spread = math.sqrt(max((sd**2 + mean**2) / chance - (mean / chance) ** 2, 0))
    return Interruptions(round(chance, 6), two_moment_law(Lognormal, mean / chance, spread))


def _differ(means: list[Mean]) -> bool:
    """Whether lists differ beyond chance, by a Kruskal–Wallis test on their daily means."""
    daily = [(m.sums.totals / np.maximum(m.sums.counts, 1))[m.sums.counts > 0] for m in means]
    varies = len(daily) > 1 and np.ptp(np.concatenate(daily)) > 1e-6
    return bool(varies and stats.kruskal(*daily).pvalue < _LISTS_DIFFER)


def as_setting(name: str, shared: float, own: float) -> float:
    """Convert the variances between and within sessions to the pace's sd or the correlation."""
    if not shared > 0:
        return 0.0
    if name == "pace":
        return math.sqrt(shared)
    return float(min(shared / (shared + own), LARGEST_CORRELATION))
