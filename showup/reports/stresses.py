"""How today's template and the proposal fare on disturbed days."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from showup.reports.assumptions import longer_visits, noise_phrases, queue_order, show_rate
from showup.reports.recommendation import PROPOSED, TODAY, Recommendation, change_from
from showup.reports.words import listed, more_or_less
from showup_model import Result, Scenario
from showup_model.objectives import avoidable
from showup_model.presentation.display import Table, sentence_case
from validation import Stress, stress
from validation.stress_tests.disturbances import default_disturbances
from validation.stress_tests.result import StressedDay

_WORST_SHOWN = 4
# Enough for the whole percents that the page shows.
_MOST_DAYS = 20_000


@dataclass(frozen=True)
class Stresses:
    """A stress test. `names` gives its own names for today's template and the proposal."""

    advice: Recommendation
    test: Stress
    names: dict[str, str]

    @classmethod
    def of(cls, advice: Recommendation, result: Result) -> Self:
        """The command's own test if it has both schedules, and else a new one."""
        if isinstance(result, Stress):
            theirs = {schedule: name for name, schedule in reversed(list(result.schedules.items()))}
            if all(schedule in theirs for schedule in advice.schedules.values()):
                return cls(advice, result, {n: theirs[s] for n, s in advice.schedules.items()})
        # `stress` would add all the usual rules to a single schedule, so pass it twice.
        schedules = {TODAY: advice.today or advice.proposed, PROPOSED: advice.proposed}
        test = stress(
            advice.scenario,
            schedules,
            advice.costs,
            disturbances=advice.disturbances,
            replications=min(advice.replications, _MOST_DAYS),
            rng=advice.seed,
            threshold=advice.threshold,
        )
        return cls(advice, test, {name: name for name in advice.schedules})

    @property
    def won_by_today(self) -> list[str]:
        """The disturbances under which today's template overtakes the proposal beyond chance."""
        pair = self.names.get(TODAY), self.names[PROPOSED]
        return [
            self._title(name) for name in self._by_harm if pair in self.test.days[name].overtakes
        ]

    def basis(self) -> str:
        return (
            f"The disturbed days were simulated {self.test.replications:,} times each, with seed "
            f"{self.test.seed}, or calculated where that is quick."
        )

    def worst(self) -> Table:
        """The wait and the finish on an ordinary day, and on those that cost the most."""
        advised = self.names[self.advice.advised]
        harmful = [name for name in self._by_harm if self.test.change(name, advised).value > 0]
        measures, words = ("mean_wait", "end"), self.advice.words
        rows = [
            {"What goes wrong": "Nothing: an ordinary day"}
            | {
                words.label(m): words.change(
                    m, (self.advice.value(n, m) for n in self.advice.distinct)
                )
                for m in measures
            }
        ]
        rows += [
            {"What goes wrong": sentence_case(self._title(name))}
            | {words.label(m): self._side_by_side(self.test.days[name], m) for m in measures}
            for name in harmful[:_WORST_SHOWN]
        ]
        return Table.of_rows(rows)

    def every_cost(self) -> Table:
        """Each disturbed day's cost, against that of the first schedule on an ordinary day."""

        def cost(day: StressedDay, shown: str) -> float:
            return avoidable(day.value(self.names[shown], "cost"), day.scenario, self.test.costs)

        usual, days = cost(self.test.calm, self.advice.distinct[0]), self.test.days
        return Table.of_rows(
            {"What goes wrong": sentence_case(self._title(name))}
            | {
                shown.capitalize(): more_or_less(change_from(usual, cost(days[name], shown)))
                for shown in self.advice.distinct
            }
            for name in sorted(days, key=lambda name: -cost(days[name], self.advice.advised))
        )

    @property
    def _by_harm(self) -> list[str]:
        return self.test.by_harm(self.names[self.advice.advised])

    def _side_by_side(self, day: StressedDay, measure: str) -> str:
        values = (day.value(self.names[name], measure) for name in self.advice.distinct)
        return self.advice.words.change(measure, values)

    def _title(self, name: str) -> str:
        """A disturbance's name for a manager.

        A name that the user chose stays. A default one, or a setting such as late_start=20, is put
        into words.
        """
        if name == self.test.combined:
            return "several things go wrong at once"
        ours = self.advice.disturbances is None and name in default_disturbances(self.test.scenario)
        if not ours and "=" not in name:
            return name
        return listed(self._changes(self.test.days[name].scenario) or ["nothing changes"])

    def _changes(self, day: Scenario) -> list[str]:
        calm, words = self.test.calm.scenario, self.advice.words
        usual = noise_phrases(replace(calm.noise, extra=None), words)
        now: dict[str, str] = {}
        for layer in day.noise.layers:  # A later layer is what the disturbance added.
            now |= noise_phrases(replace(layer, extra=None), words, on_top=layer is not day.noise)
        said = [phrase for source, phrase in now.items() if phrase != usual.get(source)]
        said += [
            f"it is no longer so that {usual[source]}" for source in usual if source not in now
        ]
        means, spreads = (
            np.mean([[getattr(law, moment) for law in each.laws] for each in (calm, day)], axis=1)
            for moment in ("mean", "sd")
        )
        factor = means[1] / means[0]
        if not np.isclose(factor, 1):
            said.append(longer_visits(factor))
        if not np.isclose(spreads[1], factor * spreads[0]) or (not said and day.laws != calm.laws):
            spread, before = map(words.duration, spreads[::-1])
            said.append(
                "visit lengths are spread in another shape"
                if spread == before
                else f"visit lengths vary by {spread}, not {before}"
            )
        if day.attendance != calm.attendance:
            said.append(f"{show_rate(day):.0%} of those booked come")
        if day.servers != calm.servers:
            said.append(f"the staff at work number {day.servers}")
        if day.queue != calm.queue:
            said.append(f"people are seen in order of {queue_order(day)}")
        return said
