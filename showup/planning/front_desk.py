"""Turns what the front desk reports into a `DeskReport`, and refuses an impossible state."""

import datetime
import math
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from showup_model import InputError, Law, Scenario, Schedule, checks
from showup_model.clock import as_clock, clock_text, time_text
from showup_model.laws.remainder import remainder
from showup_model.notes import Code, Note
from showup_model.situation import DeskReport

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

    def report(
        self, waiting: Any, in_service_for: Any, present: Any, overdue: Any, opened: Any
    ) -> DeskReport:
        ages = self._ages(in_service_for)
        if waiting is not None:
            waiting = checks.count("waiting", waiting, least=0, most=checks.MAX_CUSTOMERS)
        late = None if overdue is None else self._overdue(overdue)
        if present is None:
            ages = sorted(ages, reverse=True)
            here = self._assumed_present(waiting or 0, ages, late or ())
        else:
            here = self._named_present(present, waiting, ages, late or ())
        is_open, queued = self._opened(opened, here, ages, late or ()), len(here) - len(ages)
        if queued and len(ages) < self.scenario.servers and is_open:
            ends = [each.end for each in self.scenario.breaks if each.start <= self.now < each.end]
            when = f"when the break ends, at {self._text(ends[0])}" if ends and not ages else "now"
            free = "A server is free" if ages else "Nobody is in service"
            self._assume(f"{free}, so the first who waits starts {when}.")
        self._note_the_noise(ages, late)
        times, oldest = self.schedule.times, max(ages, default=None)
        seen = (self.now, times, self._number_due, tuple(here), oldest, queued, is_open)
        return DeskReport(*seen, tuple(ages), late)

    @property
    def _number_due(self) -> int:
        return self._booked_by(self.now)

    @property
    def _offsets(self) -> list[Law]:
        """The laws whose draws add up to an arrival's offset."""
        return self.scenario.noise.laws_of("offset")

    @property
    def _least_offset(self) -> float:
        return min(sum(law.lowest for law in self._offsets), 0.0)

    @property
    def _rounding(self) -> float:
        return _ROUNDING * self.scenario.mean_service

    def _text(self, time: float) -> str:
        return time_text(time, self.schedule.start)

    def _booked_by(self, time: float) -> int:
        return int(self.schedule.times.searchsorted(time + self._rounding, "right"))

    def _assume(self, text: str) -> None:
        self.notes.append(Note(Code.ASSUMED, text))

    def _ages(self, given: Any) -> list[float]:
        """How long each visit under way has run."""
        if given is None:
            return []
        several = np.iterable(given) and not isinstance(given, str)
        listed = checks.numbers("in_service_for", given).tolist() if several else [given]
        if len(listed) > (servers := self.scenario.servers):
            raise InputError(f"in_service_for has {len(listed)} values, but servers is {servers}")
        return [checks.non_negative("in_service_for", age) for age in listed]

    def _positions(self, name: str, given: Any, *, walk_ins: bool = False) -> list[int]:
        positions = checks.numbers(name, given).tolist()
        last = self.scenario.customers - 1 + walk_ins * checks.MAX_CUSTOMERS
        if any(each % 1 or not 0 <= each <= last for each in positions):
            raise InputError(
                f"{name} must list booking positions from 0 to {last}, got {checks.shown(given)}"
            )
        for place, each in enumerate(positions):
            if each in positions[:place]:
                raise InputError(f"{name} names customer {each + 1:.0f} twice")
        return [int(each) for each in positions]

    def _not_due(self, name: str, position: int) -> InputError:
        due = self._text(self.schedule.times[position])
        return InputError(f"{name} names customer {position + 1}, who is not due until {due}")

    def _overdue(self, given: Any) -> tuple[int, ...]:
        late = self._positions("overdue", given)
        if late and not self._offsets:
            raise InputError("overdue is given, but with no offset nobody comes late")
        if late and max(late) >= self._number_due:
            raise self._not_due("overdue", max(late))
        return tuple(late)

    def _assumed_present(self, waiting: int, ages: list[float], late: Collection[int]) -> list[int]:
        """Guess who is here: the last who would usually have come by now, then any walk-ins.

        If a visit has run too long for one of them, an earlier customer is taken to be in service.
        """
        scenario, count = self.scenario, waiting + len(ages)
        usual = self._booked_by(self.now - sum(law.mean for law in self._offsets))
        may_walk_in = scenario.noise.walk_ins and (self.now or not self._offsets)
        most = usual if may_walk_in else self._booked_by(self.now - self._least_offset)
        able = [each for each in range(most) if each not in late]
        if count > len(able) and not scenario.noise.walk_ins:
            busy = f" and {_in_service(ages)}" if ages else ""
            came = f"{'were' if len(able) > 1 else 'was'} booked"
            raise InputError(
                f"waiting is {waiting}{busy}, but {len(able) or 'nobody'} "
                f"{'can have come' if self._offsets else came} by {self._text(self.now)}"
            )
        come = able[: max(bisect_left(able, usual), count)]
        walk_ins = range(scenario.customers, scenario.customers + max(count - len(come), 0))
        here, before = [*come[max(len(come) - count, 0) :], *walk_ins], math.inf
        for place, age in reversed(list(enumerate(ages))):
            latest = min(here[place], before - 1)
            others = [here[place]] if walk_ins else [each for each in come if each <= latest]
            fitting = (each for each in reversed(others) if not self._why_too_long(each, age))
            if (found := next(fitting, None)) is None:
                raise InputError(
                    (others and self._why_too_long(others[0], age))
                    or f"in_service_for has more long visits than can have begun by {self.now:g}"
                )
            here[place] = before = found
        if walk_ins:
            self._assume(f"Of those present, {len(walk_ins)} must have walked in.")
        could_be_others = self._offsets or (scenario.noise.walk_ins and self.now and come)
        if count and (count < len(come) or could_be_others):
            self._assume(
                "Those present are taken to be the latest booked so far that they can be. If "
                "they are others, and differ, name them with present."
            )
        return here

    def _named_present(
        self, present: Any, waiting: int | None, ages: list[float], late: Collection[int]
    ) -> list[int]:
        """Check the booking positions that the user gave as `present`."""
        here = self._positions("present", present, walk_ins=bool(self.scenario.noise.walk_ins))
        for each in here:
            if self._booked_by(self.now - self._least_offset) <= each < self.scenario.customers:
                raise self._not_due("present", each)
            if each in late:
                raise InputError(f"customer {each + 1} is both present and overdue")
        if len(ages) > len(here):
            raise InputError(
                f"in_service_for says that {_in_service(ages)}, but present names "
                f"{len(here) or 'nobody'}"
            )
        if waiting is not None and waiting + len(ages) != len(here):
            busy = {0: "nobody", 1: "one"}.get(len(ages), len(ages))
            raise InputError(
                f"waiting is {waiting} with {busy} in service, but present names {len(here)}"
            )
        for each, age in zip(here, ages, strict=False):
            if reason := self._why_too_long(each, age):
                raise InputError(reason)
        return here

    def _why_too_long(self, position: int, age: float) -> str | None:
        """Why this customer cannot have been in service for `age`, or None if they can."""
        scenario, began = self.scenario, self.now - age + self._rounding
        if began < 0:
            return f"in_service_for is {age:g}, but the day opened only {self.now:g} ago"
        is_booked = position < scenario.customers
        due = self.schedule.times[position] if is_booked else 0.0
        # One who came early may have begun early, and a walk-in may be the one in service.
        if began < due + self._least_offset and not scenario.noise.walk_ins:
            return (
                f"in_service_for is {age:g}, but customer {position + 1} was due only at "
                f"{self._text(due)}, {self.now - due:g} ago"
            )
        laws = [scenario.laws[position]] if is_booked else scenario.distinct_laws
        slowest = math.prod(pace.highest for pace in scenario.noise.laws_of("pace"))
        if all(remainder(law, age / slowest) is None for law in laws):
            return f"in_service_for is {age:g}, but a visit of {laws[0]} is over by then"
        return None

    def _opened(
        self, opened: Any, here: list[int], ages: list[float], overdue: Collection[int]
    ) -> bool:
        """Whether the server has come. Unless told, assume so once someone due is not waiting."""
        late, *more = [layer.late_start for layer in self.scenario.noise.layers]
        can_be_shut = late is not None and (any(more) or remainder(late, self.now) is not None)
        if opened is not None:
            if checks.flag("opened", opened):
                return True
            if ages:
                raise InputError("opened is false, but in_service_for says that a visit has begun")
            if not can_be_shut:
                why = f"a late_start of {late} is over by now" if late else "there is no late_start"
                raise InputError(f"opened is false, but {why}")
            return False
        if ages or late is None or not can_be_shut:
            return True
        has_left = set(range(self._number_due)).difference(here, overdue)
        has_begun = bool(has_left) and self.now > max(late.lowest, 0)
        taken = "to have come" if has_begun else "not to have come yet"
        self._assume(f"The server is taken {taken}. If that is wrong, say so with opened.")
        return has_begun

    def _note_the_noise(self, ages: list[float], late: Collection[int] | None) -> None:
        """Say what is assumed of the noise that the desk cannot see."""
        noise = self.scenario.noise
        if noise.offset:
            self._assume("Whoever is due later, and is not present, is taken not to have come yet.")
        if noise.offset and late is None and self.now and self._number_due:
            self._assume(
                "Whoever was due and is not present may have left, or may still come. Those "
                "chances are only estimated, so name anyone who has not come with overdue."
            )
        if any(pace.sd for pace in noise.laws_of("pace")):
            given = ", given how long the current visits have run" if any(ages) else ""
            self._assume(
                f"Today's pace has its usual law{given}. Earlier visits and the length of the "
                "queue are not taken as signs of a slow day."
            )
        if noise.show_correlation:
            self._assume("Today's show rate has its usual law, whoever has come so far.")


def _in_service(ages: list[float]) -> str:
    return f"{'one is' if len(ages) == 1 else f'{len(ages)} are'} in service"
