"""Turns what the front desk reports into a `Situation`, and refuses an impossible state."""

import datetime
from dataclasses import dataclass
from typing import Any

from showup_model import InputError, Scenario, Schedule, checks
from showup_model.clock import as_clock, clock_text, time_text
from showup_model.laws.remainder import remainder
from showup_model.notes import Code, Note
from showup_model.situation import Situation

_ROUNDING = 1e-9  # in mean services


def time_now(now: object, start: float | None) -> float:
    """The time since the opening. `now` may be that already, or a clock time."""
    if not isinstance(now, str | datetime.time):
        return checks.non_negative("now", now)
    minutes = as_clock("now", now)
    if start is None:
        raise InputError(f"now is {clock_text(minutes)}, but the day has no clock; give start")
    if minutes < start:
        raise InputError(
            f"now is {clock_text(minutes)}, before the opening at {clock_text(start)}; after "
            "midnight, count on from 24:00"
        )
    return minutes - start


@dataclass(frozen=True)
class FrontDesk:
    """A scenario in booking order and its schedule, at a moment. `notes` says what was assumed."""

    scenario: Scenario
    schedule: Schedule
    now: float
    notes: list[Note]

    def situation(self, waiting: Any, in_service_for: Any, present: Any, opened: Any) -> Situation:
        age = in_service_for
        if age is not None:
            age = checks.non_negative("in_service_for", age)
        if waiting is not None:
            waiting = checks.count("waiting", waiting, least=0, most=checks.MAX_CUSTOMERS)
        if present is None:
            here = self._assumed_present(waiting or 0, age)
        else:
            here = self._named_present(present, waiting, age)
        is_open = self._opened(opened, here, age)
        if here and age is None and is_open:
            ends = [each.end for each in self.scenario.breaks if each.start <= self.now < each.end]
            when = f"when the break ends, at {self._text(ends[0])}" if ends else "now"
            self.notes.append(
                Note(Code.ASSUMED, f"Nobody is in service, so the first who waits starts {when}.")
            )
        times, queued = self.schedule.times, len(here) - (age is not None)
        return Situation(self.now, times, self._number_due, tuple(here), age, queued, is_open)

    @property
    def _number_due(self) -> int:
        """How many appointments are at or before now."""
        return int(self.schedule.times.searchsorted(self.now + self._rounding, "right"))

    @property
    def _rounding(self) -> float:
        return _ROUNDING * self.scenario.mean_service

    def _text(self, time: float) -> str:
        return time_text(time, self.schedule.start)

    def _assumed_present(self, waiting: int, age: float | None) -> list[int]:
        """Guess who is here: those who were due last. Any beyond the number due are walk-ins.

        `age` is how long the current visit has run. If it is too long for the first of them, an
        earlier customer is taken to be the one in service.
        """
        scenario, number_due = self.scenario, self._number_due
        count = waiting + (age is not None)
        if count > number_due and not scenario.noise.walk_ins:
            busy = "" if age is None else " and one is in service"
            early = "; leave out those who came early" if scenario.noise.offset else ""
            raise InputError(
                f"waiting is {waiting}{busy}, but {number_due or 'nobody'} "
                f"{'were' if number_due > 1 else 'was'} booked by {self._text(self.now)}{early}"
            )
        walk_ins = range(scenario.customers, scenario.customers + max(count - number_due, 0))
        here = [*range(max(number_due - count, 0), number_due), *walk_ins]
        if age is not None:
            others = range(here[0] - 1, -1, -1) if not walk_ins else ()
            able = (each for each in (here[0], *others) if not self._why_too_long(each, age))
            if (first := next(able, None)) is None:
                raise InputError(self._why_too_long(0 if others else here[0], age))
            here[0] = first
        if walk_ins:
            self.notes.append(
                Note(Code.ASSUMED, f"Of those present, {len(walk_ins)} must have walked in.")
            )
        if 0 < count < number_due:
            self.notes.append(
                Note(
                    Code.ASSUMED,
                    "Those present are taken to be the latest booked so far that they can be. If "
                    "they are others, and differ, name them with present.",
                )
            )
        return here

    def _named_present(self, present: Any, waiting: int | None, age: float | None) -> list[int]:
        """Check the booking positions that the user gave as `present`."""
        positions = checks.numbers("present", present).tolist()
        last, times = self.scenario.customers - 1, self.schedule.times
        if any(each % 1 or not 0 <= each <= last for each in positions):
            raise InputError(
                f"present must list booking positions from 0 to {last}, got {checks.shown(present)}"
            )
        here = [int(each) for each in positions]
        for place, each in enumerate(here):
            if each in here[:place]:
                raise InputError(f"present names customer {each + 1} twice")
            if each >= self._number_due:
                raise InputError(
                    f"present names customer {each + 1}, who is not due until "
                    f"{self._text(times[each])}"
                )
        if age is not None and not here:
            raise InputError("in_service_for is given, but present names nobody")
        if waiting is not None and waiting + (age is not None) != len(here):
            busy = "nobody" if age is None else "one"
            raise InputError(
                f"waiting is {waiting} with {busy} in service, but present names {len(here)}"
            )
        if age is not None and (reason := self._why_too_long(here[0], age)):
            raise InputError(reason)
        return here

    def _why_too_long(self, position: int, age: float) -> str | None:
        """Why this customer cannot have been in service for `age`, or None if they can."""
        noise, began = self.scenario.noise, self.now - age + self._rounding
        if began < 0:
            return f"in_service_for is {age:g}, but the day opened only {self.now:g} ago"
        if position >= self.scenario.customers:
            return None
        due, law = self.schedule.times[position], self.scenario.laws[position]
        # One who came early may have begun early, and a walk-in may be the one in service.
        if began < due and not (noise.offset or noise.walk_ins):
            return (
                f"in_service_for is {age:g}, but customer {position + 1} was due only at "
                f"{self._text(due)}, {self.now - due:g} ago"
            )
        if remainder(law, age) is None and not noise.pace:
            return f"in_service_for is {age:g}, but a visit of {law} is over by then"
        return None

    def _opened(self, opened: Any, here: list[int], age: float | None) -> bool:
        """Whether the server has come. Unless told, assume so once someone due is not waiting."""
        late = self.scenario.noise.late_start
        can_be_shut = late is not None and remainder(late, self.now) is not None
        if opened is not None:
            if checks.flag("opened", opened):
                return True
            if age is not None:
                raise InputError("opened is false, but in_service_for says that a visit has begun")
            if not can_be_shut:
                why = f"a late_start of {late} is over by now" if late else "there is no late_start"
                raise InputError(f"opened is false, but {why}")
            return False
        if age is not None or late is None or not can_be_shut:
            return True
        has_begun = len(here) < self._number_due and self.now > max(late.lowest, 0)
        taken = "to have come" if has_begun else "not to have come yet"
        self.notes.append(
            Note(
                Code.ASSUMED, f"The server is taken {taken}. If that is wrong, say so with opened."
            )
        )
        return has_begun
