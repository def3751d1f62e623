"""A manager's answer: what to book, what it changes, and how far to trust it."""

import math
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from showup.files.plans import free_delay_notes, gap_notes
from showup.files.rounding import MINUTE, rounded_times
from showup.reports.findings import EQUAL, NEGLIGIBLE, PROPOSED, TODAY, Findings
from showup_model.booking import booking_notes
from showup_model.clock import time_text
from showup_model.measures import Kind, kind_of
from showup_model.presentation.display import Table, figure, percent, printable

NEARLY_AS_GOOD = 0.02
_WORST_SHOWN = 4
_MOST_RUNS = 6
_MEASURES = {
    "mean_wait": "Average wait",
    "long_wait_share": "Share who wait over {threshold}",
    "idle": "Idle time a day",
    "break_delay": "Break starts late by",
    "end": "Average finish",
    "overtime_probability": "Chance of running over",
    "cost": "Overall cost (lower is better)",
}
_NOUNS = {
    "mean_wait": "the average wait",
    "long_wait_share": "the share of long waits",
    "idle": "the idle time",
    "break_delay": "the delay to breaks",
    "end": "the finish",
    "overtime_probability": "the chance of running over",
    "cost": "the cost",
}


class Entry(NamedTuple):
    """A time of the template with the visit types booked then, "" for none; or else a break."""

    when: str
    kinds: list[str]


class Recommendation(Findings):
    """The findings in words and tables."""

    def caveats(self) -> list[str]:
        """What a reader must know before the answer."""
        whose = "Today's template" if self.keeps_today else "The proposed template"
        advised = self.today if self.today and self.keeps_today else self.proposed
        said = [n.replace("This schedule", whose) for n in booking_notes(self.scenario, advised)]
        if self.today and not self.keeps_today:
            said += gap_notes(self.scenario, self.today, self.proposed)
        said += [] if self.keeps_today else free_delay_notes(self.scenario, self.costs)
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
        times, start = self._times, self.proposed.start
        span = (
            f"from {self._clock(times[0])} to {self._clock(times[-1])}"
            if start is not None
            else "below"
        )
        booking = f"Book the {len(times)} appointments at the proposed times, {span}."
        if times[0] > 0:
            booking += f" The day still opens at {self._clock(0)}, before the first of them."
        if self.scenario.breaks:
            breaks = " or from ".join(planned.describe(start) for planned in self.scenario.breaks)
            booking += f" Book nobody from {breaks}."
        aims = [*self._order(), *self._aims()]
        if self.today is None:
            return [f"{booking} {self._effects()}", *aims, *self._equal_slots()]
        if self.keeps_today:
            return [
                "Keep today's template. No alternative tried is clearly better.",
                *self._equal_slots(),
            ]
        change = self.saving()
        gain = "With waiting and staff time weighed as set out below, the day costs " + (
            f"{percent(abs(change))} {'less' if change > 0 else 'more'}."
            if abs(change) > NEGLIGIBLE
            else "about the same."
        )
        return [f"{booking} {self._effects()} {gain}", *aims, *self._equal_slots()]

    def template(self) -> list[Entry]:
        """The proposed times and the breaks, in order."""
        booked: dict[float, list[str]] = {}
        for time, kind in zip(self._times, self.labels or [""] * len(self.proposed), strict=True):
            booked.setdefault(time, []).append(printable(kind))
        entries = {time: Entry(self._clock(time), kinds) for time, kinds in booked.items()}
        for planned in self.scenario.breaks:
            entries[planned.start] = Entry(planned.describe(self.proposed.start), [])
        return [entries[time] for time in sorted(entries)]

    @property
    def labels(self) -> tuple[str, ...] | None:
        """Who has each booking: their visit type, or else their place as listed."""
        if self.types or self.proposed.order is None:
            return self.types
        return tuple(f"customer {customer}" for customer in self.proposed.order)

    def limits(self) -> Table | None:
        rows = []
        for measure, found in self.limited.items():
            row = {
                "": self._label(measure),
                "Limit": self._formatted(measure, found[PROPOSED].bound),
            }
            for name, (value, bound) in found.items():
                own = "" if bound == found[PROPOSED].bound else f" (limit {self._duration(bound)})"
                row[name.capitalize()] = self._formatted(measure, value) + own
            rows.append(row)
        return Table.of_rows(rows) if rows else None

    @property
    def rounded(self) -> bool:
        """Whether the template shows times more roughly than they were scored."""
        return any(time.count(":") == 2 for time in self.proposed.clock or [])

    def measures(self) -> Table:
        shown = [m for m in _MEASURES if self.scenario.breaks or m != "break_delay"]
        columns = {"": [self._label(measure) for measure in shown]}
        for name in self.comparison.schedules:
            if name in {TODAY, PROPOSED, EQUAL}:
                columns[name.capitalize()] = [self._text(name, measure) for measure in shown]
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
        scenario = self.scenario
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
            *self._walls(),
            self._costs(),
            f"{self._method()} The stresses are simulated on {self.replications:,} days, with "
            f"seed {self.seed}; their table has the exact figure where that is quick to get.",
        ]

    @property
    def _simulated(self) -> list[str]:
        """The measures shown that are not exact."""
        return [m for m in self._measures if not self.comparison.is_exact(m)]

    @property
    def _measures(self) -> list[str]:
        applying = self.comparison.wording.measures()
        return [measure for measure in _MEASURES if measure in applying]

    @cached_property
    def _times(self) -> list[float]:
        return rounded_times(self.proposed, self.scenario, MINUTE).tolist()

    def _walls(self) -> list[str]:
        scenario, said = self.scenario, []
        if scenario.breaks:
            breaks = " and from ".join(b.describe(self.proposed.start) for b in scenario.breaks)
            said.append(
                f"Staff take a break from {breaks}. They first finish those who were booked before "
                "it, so running late shortens it. A break is neither idle nor paid."
            )
        if scenario.last_booking is not None:
            said.append(f"The proposal may book nobody after {self._clock(scenario.last_booking)}.")
        return said

    def _costs(self) -> str:
        costs, unit = self.costs, "time unit" if self.proposed.start is None else "minute"
        rates = costs.waiting_rates(self.scenario.in_order(self.proposed.order))
        waiting = f"{rates[0]:g} for each person waiting"
        if np.ptp(rates):
            by_type = dict.fromkeys(zip(self.types or [""] * len(rates), rates, strict=True))
            kinds = [kind for kind, _ in by_type]
            whose = "depending on who they are"
            if all(kinds) and len(set(kinds)) == len(kinds):
                whose = ", ".join(f"{printable(kind)} {rate:g}" for kind, rate in by_type)
            waiting = f"{rates.min():g} to {rates.max():g} for each person waiting ({whose})"
        said = f"A {unit} costs {waiting}, {costs.server:g} for each member of staff"
        if costs.overtime:
            said += f", and {costs.overtime:g} more in overtime"
            said += " or while a break is delayed" if self.scenario.breaks else ""
        if costs.squared_wait:
            said += (
                f". Each wait also costs {costs.squared_wait:g} times its square, so one long wait "
                "counts for more than two short ones"
            )
        return f"{said}."

    def _order(self) -> list[str]:
        size = len(self.proposed)
        before = self.today.order if self.today else None
        if list(self.proposed.order or range(size)) == list(before or range(size)):
            return []
        if not self.types:
            return [
                "The order changes too. The template says who comes when, counting the customers "
                "from 0 as they were listed."
            ]
        runs = [
            f"{len(list(run))} {printable(kind) or 'other'}" for kind, run in groupby(self.types)
        ]
        order = ", then ".join(runs) if len(runs) <= _MOST_RUNS else "as in the template below"
        return [f"Book the visit types in this order: {order}."]

    def _aims(self) -> list[str]:
        """What the proposal does beyond being cheap."""
        said, aims = [], self.aims
        if self.today_books_too_late:
            last = self._clock(self.scenario.latest_booking)
            said.append(f"Today's template books after {last}, the last booking time.")
        if aims is None:
            return said
        if aims.objective != "cost":
            said.append(
                f"The times were chosen for the least {self._label(aims.objective).lower()}, and "
                "not for the least cost."
            )
        if aims.limits:
            missed = "; ".join(self._label(m).lower() for m in self.limits_missed_today)
            said.append(
                "The proposal keeps the limits set out below."
                + (f" Today's template breaks the limit on: {missed}." if missed else "")
            )
        if aims.insurance is not None and aims.worst_regret is not None:
            share, kinds = (
                aims.insurance / (aims.minimised_alone or math.nan),
                len(aims.regrets) - 1,
            )
            price = f"{figure(aims.insurance)} ({percent(share)})"
            said.append(
                f"The times are chosen to hold up on {kinds} kind{'s' * (kinds > 1)} of disturbed "
                "day as well. On an ordinary day that insurance costs "
                f"{price if share > NEGLIGIBLE else 'next to nothing'} beyond the best template "
                "found for such a day. On the worst of these days, they cost "
                f"{figure(max(aims.worst_regret, 0))} more than the best one found for it."
            )
        return said

    def _label(self, measure: str) -> str:
        if measure == "waits":
            return "Average wait of any one appointment"
        if measure not in _MEASURES:
            return self.comparison.wording.label(measure).capitalize()
        return _MEASURES[measure].format(threshold=self._duration(self.comparison.threshold))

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

    def _equal_slots(self) -> list[str]:
        if self.equal_slots is None or self.scenario.customers < 3:
            return []
        excess = self.value(EQUAL, "cost") / (self.value(PROPOSED, "cost") or math.nan) - 1
        equal = self.comparison.schedules[EQUAL]
        # The gap across a break is not one of the slots.
        sessions = np.searchsorted([b.start for b in self.scenario.breaks], equal.times, "right")
        gaps = equal.gaps[np.diff(sessions) == 0]
        if not gaps.size:
            return []
        slots = f"Plain equal slots of {self._duration(gaps[0])}"
        if equal.times[0] > 0:
            slots += f" from {self._clock(equal.times[0])}"
        if sessions[-1] > sessions[0]:
            slots += ", starting afresh after each break,"
        if equal == self.comparison.schedules.get(TODAY):
            slots = f"{slots.rstrip(',')}, as today,"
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
        if kind_of(measure) in (Kind.SHARE, Kind.CHANCE):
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
