"""Today's times beside the proposed ones."""

from typing import NamedTuple

from showup.io.templates.rounding import MINUTE, rounded_times
from showup.reports.recommendation import PROPOSED, TODAY, Recommendation, customers_of
from showup_model.presentation.display import printable


class Booking(NamedTuple):
    """One person's appointment, as text.

    `move` is empty if the time stays. `today` is empty if there is no template for today.
    """

    label: str
    today: str
    proposed: str
    move: str


def bookings(advice: Recommendation) -> list[Booking]:
    """In the proposal's order, each with the time that the same person has today."""
    words, customers = advice.words, customers_of(advice.proposed)
    today = {}
    if advice.today is not None:
        today = dict(zip(customers_of(advice.today), shown_times(advice, TODAY), strict=True))
    found = []
    times = shown_times(advice, PROPOSED)
    for customer, label, time in zip(customers, _labels(advice), times, strict=True):
        before, after = words.clock(today[customer]) if today else "", words.clock(time)
        move = ""
        if before and before != after:
            shift = time - today[customer]
            move = f"{words.duration(abs(shift))} {'earlier' if shift < 0 else 'later'}"
        found.append(Booking(label, before, after, move))
    return found


def changes(advice: Recommendation) -> list[Booking]:
    """The bookings that the clinic is advised to move."""
    return [] if advice.keeps_today else [each for each in bookings(advice) if each.move]


def timetable(advice: Recommendation) -> list[Booking | str]:
    """The bookings, with a line of text at each break and at closing time."""
    scenario, words = advice.scenario, advice.words
    lines = [(each.start, f"Break, {each.describe(words.start)}") for each in scenario.breaks]
    if scenario.close is not None:
        lines.append((scenario.close, f"Closing time, {words.clock(scenario.close)}"))
    rows: list[tuple[float, Booking | str]] = [
        *lines,
        *zip(shown_times(advice, PROPOSED), bookings(advice), strict=True),
    ]
    return [row for _, row in sorted(rows, key=lambda timed: timed[0])]


def shown_times(advice: Recommendation, name: str) -> list[float]:
    return rounded_times(advice.schedules[name], advice.scenario, MINUTE).tolist()


def is_rounded(advice: Recommendation) -> bool:
    """Whether the page shows the proposed times more roughly than they were scored."""
    return any(time.count(":") == 2 for time in advice.proposed.clock or [])


def _labels(advice: Recommendation) -> list[str]:
    """The visit types, or else each person's number as listed, counted from 1."""
    if advice.types:
        return [printable(kind) for kind in advice.types]
    return [f"No. {customer + 1}" for customer in customers_of(advice.proposed)]
