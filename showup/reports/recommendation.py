"""A manager's answer: what to book, what it changes, and how far to trust it."""

import math
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from showup.files.plans import free_delay_notes, gap_notes
from showup.files.rounding import MINUTE, rounded_times
from showup.reports.assumptions import Assumptions
from showup.reports.findings import EQUAL, NEGLIGIBLE, PROPOSED, TODAY
from showup.reports.phrases import HEADINGS
from showup_model.booking import booking_notes
from showup_model.presentation.display import Table, figure, percent, printable

NEARLY_AS_GOOD = 0.02
_WORST_SHOWN = 4
_MOST_RUNS = 6


class Entry(NamedTuple):
    """A time of the template with the visit types booked then, "" for none; or else a break."""

    when: str
    kinds: list[str]


class Recommendation(Assumptions):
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
        shown = [m for m in HEADINGS if self.scenario.breaks or m != "break_delay"]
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

    @cached_property
    def _times(self) -> list[float]:
        return rounded_times(self.proposed, self.scenario, MINUTE).tolist()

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
