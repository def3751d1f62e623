"""Describes the rest of a day as a day of its own, which the optimisers can solve.

Each person who is present becomes a customer who is sure to show, and whose appointment is fixed at
the present moment. The one in service brings only what is left of their visit. Their work then
delays the later customers, the breaks and the end of the day, just as it really does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from analytic.optimization.cost_model import delay_rate
from analytic.optimization.problem import Problem
from showup_model import Break, Costs, Law, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.laws.remainder import remainder
from showup_model.situation import Situation

_INSTANT = 1e-9  # in mean services


@dataclass(frozen=True)
class Freedom:
    """Which moves a re-plan may make.

    An appointment that is due within `notice` stays. The others may move to any multiple of `slot`,
    or to any time if that is None, and may move earlier only if `earlier` is true.
    """

    notice: float
    slot: float | None = None
    earlier: bool = True


class Outlook(NamedTuple):
    """The exact means for the rest of the day.

    `waits` has an entry for every customer of the whole day, which is NaN for those who are gone.
    `error` is the numerical error in `cost`. `beyond_the_search` is what `cost` has in addition to
    the problem's own cost, and is the same for every schedule.
    """

    cost: float
    error: float
    waits: Floats
    end: float
    overtime: float
    beyond_the_search: float = 0.0


@dataclass(frozen=True)
class RestOfDay:
    """The rest of a day as a `Problem`, with what is needed to translate its answer back.

    Attributes
    ----------
    problem
        The problem to solve. Its customers, called rows, are those present and those still due.
    times
        Each row's current time. These and the problem's times count from `origin`.
    origin, now
        The last slot at or before the present moment, and that moment itself. With no slots they
        are the same.
    who
        Each row's position in the booking order of the whole day.
    present
        How many rows, from the first, are people who are present.
    booked
        Every appointment time of the whole day.
    earliest
        The earliest new time for each appointment that may move.
    edges
        The times that rounding errors must not move an appointment across.
    """

    problem: Problem
    times: Floats
    origin: float
    now: float
    who: list[int]
    present: int
    booked: Floats
    earliest: Floats
    edges: list[float]

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        costs: Costs,
        situation: Situation,
        freedom: Freedom,
        deadline: Deadline = NEVER,
    ) -> Self | None:
        """The rest of the day, or None if nothing that has a cost is left.

        The scenario must have one server, and no noise but a late start and pauses.
        """
        now, booked, slot = situation.now, situation.times, freedom.slot
        origin = now if slot is None else min(slot * math.floor(now / slot), now)
        here, laws = _work_present(scenario, situation)
        future = list(range(_settled(situation), len(booked)))
        if not (who := here + future):
            return None
        laws += scenario.laws[len(booked) - len(future) :]
        if not any(law.mean for law in laws):
            return None

        opening, breaks, begins = _opening(scenario, situation, origin), [], now
        for planned in (each for each in scenario.breaks if each.end > now):
            start = max(planned.start, now)
            if start == now and here and situation.in_service_for is None and not opening:
                begins = planned.end  # The server has left already.
            # Those present delay the break, so they must count as booked before it.
            elif start == now and here:
                start += _INSTANT * scenario.mean_service
            if start - origin < planned.end - origin:
                breaks.append(Break(start - origin, planned.end - origin))
        times = np.concatenate(([begins] * len(here), booked[future])).clip(min=begins) - origin

        earliest = _earliest(scenario, situation, freedom)
        last = max(scenario.latest_booking, float(booked[-1])) if len(earliest) else math.inf
        rest = Scenario(
            len(who),
            [1.0] * len(here) + scenario.show_rates[future].tolist(),
            laws[0] if all(law is laws[0] for law in laws) else laws,
            close=None if scenario.close is None else max(scenario.close, now) - origin,
            noise=scenario.noise.changed(late_start=opening),
            breaks=breaks,
            last_booking=None if last == math.inf else last - origin,
        )
        if not isinstance(costs.waiting, float):
            rates = np.append(costs.waiting_rates(scenario), costs.mean_waiting)  # For walk-ins.
            rates = rates[np.minimum(who, len(booked))]
            if not (rates.any() or costs.squared_wait or costs.have_optimum):
                return None
            costs = replace(costs, waiting=rates.tolist())
        fixed = len(who) - len(earliest)
        problem = Problem(
            rest,
            costs,
            "free",
            slot,
            None,
            scenario.mean_service,
            deadline,
            starts=(times,),
            fixed=fixed,
            earliest=np.concatenate((times[:fixed], earliest - origin)),
        )
        edges = [last, scenario.close or math.inf, *(planned.end for planned in scenario.breaks)]
        edges = [each for each in edges if each < math.inf]
        return cls(problem, times, origin, now, who, len(here), booked, earliest, edges)

    def outlook(self, fields: Mapping[str, Any]) -> Outlook:
        """The figures from now on, given the fields of the problem's own `Evaluation`."""
        scenario, costs, present = self.problem.scenario, self.problem.costs, self.present
        times, waits, error = (
            fields["schedule"].times,
            fields["waits"].copy(),
            fields["numerical_error"],
        )
        extra = -costs.server * (self.now - self.origin)
        # If the server is on a break, those present were booked at its end. Add their wait until
        # then.
        if present and (held := times[0] - (self.now - self.origin)) > 0:
            squares = costs.squared_wait * (2 * waits[:present] + held)
            extra += held * float((costs.waiting_rates(scenario)[:present] + squares).sum())
            waits[:present] += held
        listed = np.full(max(len(self.booked), max(self.who) + 1), np.nan)
        listed[self.who] = waits
        return Outlook(
            max(fields["cost"] + extra, 0.0),
            error and error * delay_rate(scenario, costs),
            listed[: len(self.booked)],
            self.origin + fields["end"],
            fields["overtime"],
            extra,
        )

    def whole(self, times: Floats) -> Floats:
        """All the day's appointment times, given new times for these rows.

        Rounding errors are removed, so that they neither cross an edge nor count as a move.
        """
        whole, slot, fixed = self.booked.copy(), self.problem.slot, -len(self.earliest)
        if not fixed:
            return whole
        moved = times[fixed:] + self.origin
        if slot:
            moved = slot * np.rint(moved / slot)
        rounding = _INSTANT * self.problem.scenario.mean_service
        for edge in self.edges:
            moved[abs(moved - edge) <= rounding] = edge
        moved = np.where(moved <= self.earliest + rounding, self.earliest, moved)
        stays = (times[fixed:] == self.times[fixed:]) | (abs(moved - whole[fixed:]) <= rounding)
        whole[fixed:] = np.maximum.accumulate(np.where(stays, whole[fixed:], moved))
        return whole


def _settled(situation: Situation) -> int:
    """How many appointments can no longer move, including those of anyone who came early."""
    arrived = (each + 1 for each in situation.present if each < len(situation.times))
    return max([situation.settled, *arrived])


def _work_present(scenario: Scenario, situation: Situation) -> tuple[list[int], list[Law]]:
    """Who is present and still needs the server, and the law of the time that each needs.

    A visit that has already run longer than its law allows is taken to end now.
    """
    here, usual = list(situation.present), scenario.laws
    # A walk-in has the law of a random booked customer. Use that of the customer whose mean is
    # nearest the average.
    typical = int(abs(scenario.mean_services - scenario.mean_services.mean()).argmin())
    laws = [usual[each if each < len(usual) else typical] for each in here]
    if not here or situation.in_service_for is None:
        return here, laws
    left = remainder(laws[0], situation.in_service_for)
    return (here, [left, *laws[1:]]) if left else (here[1:], laws[1:])


def _opening(scenario: Scenario, situation: Situation, origin: float) -> Law | None:
    """The law of the time from `origin` until the server opens, or None if they have opened."""
    if situation.opened or not (late := scenario.noise.late_start):
        return None
    return remainder(late, situation.now, situation.now - origin) if situation.now else late


def _earliest(scenario: Scenario, situation: Situation, freedom: Freedom) -> Floats:
    """The earliest new time for each appointment that may move.

    It is empty, so that nobody moves, if any of them has no allowed time left.
    """
    booked, soonest, slot = situation.times, situation.now + freedom.notice, freedom.slot
    fixed = max(_settled(situation), int(booked.searchsorted(soonest, "right")))
    earliest = booked[fixed:].copy()
    if freedom.earlier:
        earliest[:] = max(soonest, booked[fixed - 1] if fixed else 0.0)

    def on_slots(times: Floats) -> Floats:
        return np.maximum(slot * np.ceil(times / slot - _INSTANT), times) if slot else times

    earliest = on_slots(earliest)
    for planned in scenario.breaks:
        inside = (planned.start <= earliest) & (earliest < planned.end)
        earliest = on_slots(np.where(inside, planned.end, earliest))
    last = max(scenario.latest_booking, booked[-1])
    return earliest if (earliest <= last).all() else earliest[:0]
