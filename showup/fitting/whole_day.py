"""What a log shows beyond single visits: turnover, the late start, pace and correlated no-shows."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from showup.files.statuses import Status
from showup.fitting.by_day import SharedVariance, Sums, student_over_normal
from showup.fitting.chosen_laws import two_moment_law
from showup.fitting.log import Log
from showup.fitting.sessions import Gaps, Sessions, opening_and_turnover_gaps
from showup_model import Gamma, Interruptions, Lognormal
from showup_model.arrays import Floats, Ints

FEWEST_DAYS = 5
OVERLAP = "the visits overlap"
# An effect goes into the scenario only if it is at least this large. A smaller one moves a typical
# wait by a few percent at most. The two delays are shares of the mean service.
_MATTERS = {"turnover": 0.02, "late_start": 0.05, "pace": 0.03, "show_correlation": 0.01}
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


class WholeDay:
    """Estimates the four effects. If the log cannot give one, `why_not` has the reason.

    `delays` keeps the sums by day for the turnover and the late start, and `shared` those for the
    pace and the correlation. Resampling uses them again.
    """

    def __init__(self, log: Log) -> None:
        self.log, self.sessions = log, Sessions.of(log)
        self.days = len(np.unique(self.sessions.days))
        timed = log.durations[~np.isnan(log.durations)]
        self._mean_service = float(timed.mean()) if timed.size else 0.0
        self.why_not: dict[str, str] = {}
        self.warnings: list[str] = []
        self.delays: dict[str, Sums] = {}
        self._chances: dict[str, float] = {}
        self.shared: dict[str, SharedVariance] = {}
        if log.days is None:
            self.why_not = dict.fromkeys(_MATTERS, "the log has no dates")
            return
        self._find_delays()
        self._find_shared("pace", self._relative_durations(), "durations")
        statuses = np.full(len(log.booked), -1) if log.statuses is None else log.statuses
        shows = np.select([statuses == Status.ATTENDED, statuses == Status.NO_SHOW], [1, 0], np.nan)
        self._find_shared("show_correlation", shows, "statuses")

    @cached_property
    def effects(self) -> dict[str, Effect | None]:
        """The mean turnover and late start in minutes, the sd of the pace, and the correlation."""
        found = {name: self._delay(name) for name in self.delays}
        found |= {name: self._shared_effect(name) for name in self.shared}
        return {name: found.get(name) for name in _MATTERS}

    @cached_property
    def noise(self) -> dict[str, Any]:
        """The effects that are large enough to matter, as keywords of `Noise`."""
        values = {name: e.value for name, e in self.effects.items() if e and e.matters}
        noise: dict[str, Any] = {}
        if "turnover" in values:
            chance, (_, mean, sd) = self._chances["turnover"], self.delays["turnover"].moments()
            spread = math.sqrt(max((sd**2 + mean**2) / chance - (mean / chance) ** 2, 0))
            length = two_moment_law(Lognormal, mean / chance, spread)
            noise["turnover"] = Interruptions(round(chance, 6), length)
        if "late_start" in values:
            noise["late_start"] = two_moment_law(Gamma, *self.delays["late_start"].moments()[1:])
        if "pace" in values:
            noise["pace"] = Lognormal(1, values["pace"])
        if "show_correlation" in values:
            noise["show_correlation"] = round(values["show_correlation"], 6)
        return noise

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
        if log.appointments is None:
            self.why_not |= dict.fromkeys(both, "the log has no appointment times")
            self._warn_of_gaps(between)
            return
        self._find_delay("late_start", opening, "nobody was waiting when a day opened")
        if between.overlapping > _MOST_OVERLAPPING:
            self.why_not["turnover"] = OVERLAP
            self.warnings.append(
                f"{between.overlapping:.0%} of the visits begin before the last one ends, so this "
                "is not one server. Name the column of doctors or rooms with --list-column, or "
                "give --servers when you plan."
            )
        elif log.ends is None:
            self.why_not["turnover"] = "the log has no ends or durations"
        elif not log.columns.keys() & {"end", "duration"}:
            self.why_not["turnover"] = "it is part of a duration from one start to the next"
        else:
            self._find_delay("turnover", between, "nobody was waiting when a visit ended")
            if "turnover" not in self.delays:
                self._warn_of_gaps(between)

    def _find_delay(self, name: str, gaps: Gaps, why_not: str) -> None:
        sums, chance = gaps.delays(len(self.log.day_names), longest_slack=self._mean_service / 2)
        if sums.counts.any():
            self.delays[name], self._chances[name] = sums, chance
        else:
            self.why_not[name] = why_not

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

    def _delay(self, name: str) -> Effect:
        (count, mean, _), (low, high) = self.delays[name].moments(), self.delays[name].interval()
        matters = mean > 0 and mean >= _MATTERS[name] * self._mean_service
        return Effect(mean, max(low, 0), high, round(count), matters)

    def _shared_effect(self, name: str) -> Effect:
        found = self.shared[name]
        shared, own = found.variances()
        value, low, high = (
            as_setting(name, variance, own) for variance in (shared, *found.interval())
        )
        return Effect(value, low, high, found.days, low > 0 and value >= _MATTERS[name])


def as_setting(name: str, shared: float, own: float) -> float:
    """Convert the variances between and within sessions to the pace's sd or the correlation."""
    if not shared > 0:
        return 0.0
    if name == "pace":
        return math.sqrt(shared)
    return float(min(shared / (shared + own), LARGEST_CORRELATION))
