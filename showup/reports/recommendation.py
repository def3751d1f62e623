"""A manager's answer: what to book, what it changes, and how far to trust it."""

import math

import numpy as np

from showup.reports.findings import EQUAL, NEGLIGIBLE, PROPOSED, TODAY, Findings
from showup_model.clock import time_text
from showup_model.presentation.display import Table, figure, percent, printable

NEARLY_AS_GOOD = 0.02
_WORST_SHOWN = 4
_MEASURES = {
    "mean_wait": "Average wait",
    "long_wait_share": "Share who wait over {threshold}",
    "idle": "Idle time a day",
    "end": "Average finish",
    "overtime_probability": "Chance of running over",
    "cost": "Overall cost (lower is better)",
}
_NOUNS = {
    "mean_wait": "the average wait",
    "long_wait_share": "the share of long waits",
    "idle": "the idle time",
    "end": "the finish",
    "overtime_probability": "the chance of running over",
    "cost": "the cost",
}


class Recommendation(Findings):
    """The findings in words and tables."""

    def caveats(self) -> list[str]:
        """What a reader must know before the answer."""
        said = []
        if self.simpler_model:
            said.append(
                f"The proposed times were worked out for {self.simpler_model.replace('_', ' ')}, "
                "so better ones may exist. The figures are for the full day."
            )
        elif self.unproven:
            said.append("The proposed times are the best that a search found. Better may exist.")
        if self._simulated:
            said.append(f"{self._method()} Simulated figures carry a small error of chance.")
        return said

    def answer(self) -> list[str]:
        times, start = self.proposed.times, self.proposed.start
        span = (
            f"from {self._clock(times[0])} to {self._clock(times[-1])}"
            if start is not None
            else "below"
        )
        booking = f"Book the {len(times)} appointments at the proposed times, {span}."
        if times[0] > 0:
            booking += f" The day still opens at {self._clock(0)}, before the first of them."
        if self.today is None:
            return [f"{booking} {self._effects()}", *self._equal_slots()]
        if self.keeps_today:
            return [
                "Keep today's template. No alternative tried is clearly better.",
                *self._equal_slots(),
            ]
        gain = (
            "With waiting and staff time weighed as set out below, the day costs "
            f"{percent(self.saving)} less."
        )
        return [f"{booking} {self._effects()} {gain}", *self._break(), *self._equal_slots()]

    def template(self) -> dict[str, list[str]]:
        """The proposed times, each with the visit types booked then; "" where there is none."""
        booked: dict[str, list[str]] = {}
        for time, kind in zip(
            self.proposed.times, self.types or [""] * len(self.proposed), strict=True
        ):
            booked.setdefault(self._clock(time), []).append(printable(kind))
        return booked

    @property
    def rounded(self) -> bool:
        """Whether the template shows times more roughly than they were scored."""
        return any(time.count(":") == 2 for time in self.proposed.clock or [])

    def measures(self) -> Table:
        threshold = self._duration(self.comparison.threshold)
        columns = {"": [label.format(threshold=threshold) for label in _MEASURES.values()]}
        for name in self.comparison.schedules:
            if name in {TODAY, PROPOSED, EQUAL}:
                columns[name.capitalize()] = [self._text(name, measure) for measure in _MEASURES]
        return Table(columns)

    def worst_stresses(self) -> Table:
        worst = [
            n for n in self.stress.by_harm(PROPOSED) if self.stress.change(n, PROPOSED).value > 0
        ]
        days = [
            ("(an ordinary day)", self.stress.calm),
            *((n, self.stress.days[n]) for n in worst[:_WORST_SHOWN]),
        ]
        columns = {"What goes wrong": [name for name, _ in days]}
        for measure, label in (("mean_wait", "Wait"), ("end", "Finish")):
            for name in self._shown:
                values = (day.value(name, measure) for _, day in days)
                columns[f"{label}, {name}"] = [self._formatted(measure, value) for value in values]
        return Table(columns)

    def robustness(self) -> str:
        if self.today is None or self.today == self.proposed:
            return ""
        lost = [
            name for name, day in self.stress.days.items() if (TODAY, PROPOSED) in day.overtakes
        ]
        tried = len(self.stress.days)
        if not lost:
            return (
                f"Today's template does not overtake the proposal under any of the {tried} "
                "stresses tried."
            )
        return (
            f"Under {len(lost)} of the {tried} stresses tried, today's template does better: "
            f"{'; '.join(lost)}."
        )

    def assumptions(self) -> list[str]:
        scenario, costs = self.scenario, self.costs
        unit = "time unit" if self.proposed.start is None else "minute"
        laws = ", ".join(dict.fromkeys(law.name for law in scenario.distinct_laws))
        staff = (
            "One member of staff sees" if scenario.servers == 1 else f"{scenario.servers} staff see"
        )
        order = "booking" if scenario.queue == "appointment" else "arrival"
        noise = "; ".join(
            f"{name.replace('_', ' ')} {law}" for name, law in scenario.noise.sources().items()
        )
        return [
            f"{scenario.customers} are booked, and "
            f"{scenario.attendance / scenario.customers:.0%} of them come.",
            f"A visit takes {self._duration(scenario.mean_service)} on average ({laws} law"
            + (
                f", standard deviation {self._duration(scenario.laws[0].sd)})."
                if len(scenario.distinct_laws) == 1
                else "s, by customer)."
            ),
            f"{staff} them in order of {order}.",
            f"An ordinary day includes: {noise}."
            if noise
            else "On an ordinary day people are on time, and nothing interrupts the work.",
            "No closing time was given."
            if scenario.close is None
            else f"Closing time is {self._clock(scenario.close)}.",
            f"A {unit} costs {costs.waiting:g} for each person waiting, {costs.server:g} for "
            "each member of staff"
            + (f", and {costs.overtime:g} more in overtime." if costs.overtime else "."),
            f"{self._method()} The stresses are simulated on {self.replications:,} days, with "
            f"seed {self.seed}; their table has the exact figure where that is quick to get.",
        ]

    @property
    def _simulated(self) -> list[str]:
        """The measures shown that are not exact."""
        return [m for m in self._measures if not self.comparison.is_exact(m)]

    @property
    def _measures(self) -> list[str]:
        closes = self.scenario.close is not None
        return [m for m in _MEASURES if closes or m != "overtime_probability"]

    def _method(self) -> str:
        if not self._simulated:
            return "The comparison is exact for these assumptions."
        if self._simulated == self._measures:
            return "The comparison is simulated."
        *others, last = (_NOUNS[measure] for measure in self._simulated)
        listed = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        return f"In the comparison, {listed} simulated, and the rest is exact."

    @property
    def _shown(self) -> list[str]:
        return [PROPOSED] if self.today is None else [TODAY, PROPOSED]

    def _effects(self) -> str:
        wait, end = (self._text(PROPOSED, measure) for measure in ("mean_wait", "end"))
        if self.today is None:
            return f"People then wait {wait} on average, and the day finishes at {end}."
        return (
            f"People then wait {wait} on average, against {self._text(TODAY, 'mean_wait')} "
            "today, and "
            f"the day finishes at {end}, against {self._text(TODAY, 'end')}."
        )

    def _break(self) -> list[str]:
        assert self.today is not None
        gaps = self.today.gaps
        if len(gaps) < 3 or gaps.max() < 3 * max(self.scenario.mean_service, np.median(gaps)):
            return []
        return [
            f"Take care: today's template has a gap of {self._duration(gaps.max())}, which counts "
            "as idle time here. If it is a planned break, plan each part of the day on its own."
        ]

    def _equal_slots(self) -> list[str]:
        if self.equal_slots is None or self.scenario.customers < 3:
            return []
        excess = self.value(EQUAL, "cost") / (self.value(PROPOSED, "cost") or math.nan) - 1
        equal = self.comparison.schedules[EQUAL]
        slots = f"Plain equal slots of {self._duration(equal.gaps[0])}"
        if equal.times[0] > 0:
            slots += f" from {self._clock(equal.times[0])}"
        if equal == self.comparison.schedules.get(TODAY):
            slots += ", as today,"
        elif model := self.equal_slots.model:
            slots += f" (worked out for {model.replace('_', ' ')})"
        if abs(excess) <= NEGLIGIBLE:
            return [
                f"{slots} are nearly as good: they cost the same, to within a tenth of a percent."
            ]
        if excess < -NEGLIGIBLE:
            return [f"{slots} would be better still: they cost {percent(-excess)} less."]
        if excess <= NEARLY_AS_GOOD:
            return [
                f"{slots} are nearly as good: they cost only {percent(excess)} more, and are "
                "simpler to run."
            ]
        best = ", and no other equal slots do better" if self.equal_slots.proven else ""
        return [f"{slots} would cost {percent(excess)} more{best}."]

    def _text(self, name: str, measure: str) -> str:
        if measure == "overtime_probability" and self.scenario.close is None:
            return "(no closing time)"
        return self._formatted(measure, self.value(name, measure))

    def _formatted(self, measure: str, value: float) -> str:
        if measure in {"long_wait_share", "overtime_probability"}:
            return percent(value)
        if measure == "end":
            return self._clock(value)
        return figure(value) if measure == "cost" else self._duration(value)

    def _clock(self, time: float) -> str:
        return (
            f"{time:.4g}" if self.proposed.start is None else time_text(time, self.proposed.start)
        )

    def _duration(self, value: float) -> str:
        return f"{value:.3g}" if self.proposed.start is None else f"{round(value, 1):g} min"
