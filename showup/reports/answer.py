"""Words the answer on the manager's page: what to book, and what that changes."""

from itertools import groupby

import numpy as np

from showup.reports.assumptions import cost_unit, waiting_rate
from showup.reports.clinic import Clinic
from showup.reports.recommendation import (
    EQUAL,
    NEGLIGIBLE,
    PROPOSED,
    TODAY,
    Recommendation,
    customers_of,
)
from showup.reports.timetable import changes, shown_times
from showup.reports.words import listed, more_or_less
from showup_model.presentation.display import percent, printable, several

NEARLY_AS_GOOD = 0.02
_MOST_RUNS = 6


def answer(advice: Recommendation) -> list[str]:
    """The paragraphs for one list."""
    if advice.keeps_today:
        keep = "Keep today's template. No alternative tried is clearly better."
        return [keep, _effects(Clinic({"": advice})), *_equal_slots(advice)]
    return [
        " ".join([_booking(advice), *_order(advice)]),
        _effects(Clinic({"": advice})),
        *_aims(advice),
        *_equal_slots(advice),
    ]


def overall_answer(clinic: Clinic) -> list[str]:
    """The paragraphs for several lists together."""
    lists = clinic.lists
    booked = sum(len(advice.proposed) for advice in lists.values())
    if clinic.keeps_today:
        what = f"Keep today's template on all {len(lists)} lists. Nothing tried is clearly better."
    elif clinic.has_today:
        moved = sum(len(changes(advice)) for advice in lists.values())
        kept = [printable(name) for name, advice in lists.items() if advice.keeps_today]
        what = f"Move {moved} of the {booked} appointments on the {len(lists)} lists, as below."
        what += f" Keep today's template for {listed(kept)}." if kept else ""
    else:
        what = f"Book the {booked} appointments on the {len(lists)} lists at the times below."
    return [what, _effects(clinic)]


def _booking(advice: Recommendation) -> str:
    times, words = shown_times(advice, PROPOSED), advice.words
    said = f"Book the {len(times)} appointments at the proposed times"
    said += f", from {words.clock(times[0])} to {words.clock(times[-1])}."
    if advice.today is not None:
        said += f" That moves {len(changes(advice))} of them."
    if times[0] > 0:
        said += f" The day still opens at {words.clock(0)}, before the first of them."
    if breaks := advice.scenario.breaks:
        said += f" Book nobody from {' or from '.join(b.describe(words.start) for b in breaks)}."
    return said


def _effects(clinic: Clinic) -> str:
    """The wait, the finish and the saving under the advice, for one list or for all together."""
    advice, words, ranges = clinic.first, clinic.first.words, clinic.uncertainty

    def wait(name: str, when: str) -> str:
        said = f"{words.duration(clinic.mean_wait(name))} {when}"
        if ranges:
            said += f" (likely {words.durations(*ranges.interval(name, 'mean_wait'))})"
        return said

    said = f"People {'' if clinic.keeps_today else 'then '}wait {wait(PROPOSED, 'on average')}"
    said += f", against {wait(TODAY, 'today')}." if clinic.replaces_today else "."
    if len(clinic.lists) == 1:
        said += f" The day finishes at {advice.text(advice.advised, 'end')} on average"
        said += f", against {advice.text(TODAY, 'end')} today." if clinic.replaces_today else "."
    if not clinic.replaces_today:
        return said
    said += " Weighed as set out below, waiting, idle time and overtime together cost "
    said += more_or_less(clinic.cost_change)
    likely = ranges.saving_interval if ranges else None
    said += f" (likely {_saving_range(*likely)})." if likely else "."
    if clinic.cost_change < -NEGLIGIBLE and advice.costs.mean_waiting:
        worth = (clinic.cost(TODAY) - clinic.cost(PROPOSED)) / waiting_rate(advice)
        shown = f"{worth:,.0f}" if worth >= 10 else f"{worth:.2g}"
        said += f" That saving counts as much as {shown} {cost_unit(advice)} a day."
    return said


def _saving_range(low: float, high: float) -> str:
    if low > 0:
        return f"{percent(low)} to {percent(high)} less"
    return f"between {more_or_less(-low)} and {more_or_less(-high)}"


def _order(advice: Recommendation) -> list[str]:
    before = customers_of(advice.today) if advice.today else tuple(range(len(advice.proposed)))
    if customers_of(advice.proposed) == before:
        return []
    if not advice.types:
        return ["The order changes too. The table numbers people as they were listed."]
    runs = [f"{len(list(run))} {printable(kind) or 'other'}" for kind, run in groupby(advice.types)]
    order = ", then ".join(runs) if len(runs) <= _MOST_RUNS else "as in the table below"
    return [f"Book the visit types in this order: {order}."]


def _aims(advice: Recommendation) -> list[str]:
    """Sentences on the proposal's other aims: its objective, limits and disturbances."""
    said, aims, words = [], advice.aims, advice.words
    if advice.today_books_too_late:
        last = words.clock(advice.scenario.latest_booking)
        said.append(f"Today's template books after {last}, the last booking time.")
    if aims is None:
        return said
    if aims.objective != "cost":
        said.append(
            f"The times were chosen for the least {words.label(aims.objective).lower()}, and not "
            "for the least cost."
        )
    if aims.limits:
        missed = "; ".join(words.label(measure).lower() for measure in advice.limits_missed_today)
        said.append(
            "The proposal keeps the limits set out below."
            + (f" Today's template breaks the limit on: {missed}." if missed else "")
        )
    if aims.insurance is not None and aims.worst_regret is not None:
        share, kinds = aims.insurance_share, len(aims.regrets) - 1
        regret = max(aims.worst_regret, 0)
        worst = (
            f"{regret / waiting_rate(advice):.3g} {cost_unit(advice)}"
            if aims.objective == "cost"
            else words.amount(aims.objective, regret)
        )
        said.append(
            f"The times are chosen to hold up on {several(kinds, 'kind')} of disturbed day "
            "as well. On an ordinary day that insurance costs "
            f"{percent(share) if share > NEGLIGIBLE else 'next to nothing'} beyond the best "
            "template found for such a day. On none of these days do they fall more than "
            f"{worst} behind the best one found for it."
        )
    return said


def _equal_slots(advice: Recommendation) -> list[str]:
    """A sentence on how plain equal slots compare with the proposal."""
    best, scenario, words = advice.equal_slots, advice.scenario, advice.words
    if best is None or scenario.customers < 3:
        return []
    excess, equal = advice.excess(EQUAL, PROPOSED), advice.comparison.schedules[EQUAL]
    # The gap across a break is not one of the slots.
    sessions = np.searchsorted([b.start for b in scenario.breaks], equal.times, "right")
    gaps = equal.gaps[np.diff(sessions) == 0]
    if not gaps.size:
        return []
    slots = (
        f"Plain equal slots of {words.duration(gaps[0])}, from {words.clock(equal.times[0])} to "
        f"{words.clock(equal.times[-1])}"
    )
    if sessions[-1] > sessions[0]:
        slots += " and starting afresh after each break"
    if equal == advice.comparison.schedules.get(TODAY):
        if advice.keeps_today:
            return []
        slots += ", as today"
    elif best.model:
        slots += f" (worked out for {best.model})"
    if abs(excess) <= NEGLIGIBLE:
        return [f"{slots}, are nearly as good: they cost the same, to within a tenth of a percent."]
    if excess < 0:
        return [f"{slots}, would be better still: they cost {percent(-excess)} less."]
    if excess <= NEARLY_AS_GOOD:
        return [
            f"{slots}, are nearly as good: they cost only {percent(excess)} more, and are simpler "
            "to run."
        ]
    others = ", and no other equal slots that you can book do better" if best.proven else ""
    return [f"{slots}, would cost {more_or_less(excess)}{others}."]
