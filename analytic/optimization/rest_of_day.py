"""Describes the rest of a day as a day of its own, which the optimisers can solve.

Each person who is present becomes a customer who is sure to show, and whose appointment is fixed at
the present moment. Anyone in service brings only what is left of their visit. Their work then
delays the later customers, the breaks and the end of the day, just as it really does.

The servers and the noise go on as they were. But a `Scenario` cannot say everything that a day
under way needs, such as that a walk-in is waiting. The problem then only lays out which times are
allowed, and their cost must come from simulating the whole day, given the report.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np

from analytic.day import with_noise
from analytic.optimization.cost_model import delay_rate
from analytic.optimization.problem import Problem
from showup_model import Break, Constant, Costs, Law, Scenario
from showup_model.arrays import Floats
from showup_model.deadline import NEVER, Deadline
from showup_model.laws.remainder import remainder
from showup_model.objectives import service_cost
from showup_model.situation import DeskReport, Situation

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
    """The means for the rest of the day.

    `waits` has an entry for every customer of the whole day, which is NaN for those who are gone.
    `error` is the numerical error in `cost`, and `serving` is the part of it that pays for serving.
    `beyond_the_search` is what `cost` has in addition to the problem's own cost, and is the same
    for every schedule.
    """

    cost: float
    error: float
    waits: Floats
    end: float
    overtime: float
    serving: float = 0.0
    beyond_the_search: float = 0.0


@dataclass(frozen=True)
class RestOfDay:
    """The rest of a day as a `Problem`, with what is needed to translate its answer back.

    Attributes
    ----------
    problem
        The problem to solve. Its customers, called rows, are those present and those still due.
    scenario, costs, report, freedom
        The whole day, how it stands, and what may move.
    why_simulated
        What the problem's scenario cannot express, or None if it is the true rest of the day.
    times
        Each row's current time. These and the problem's times count from `origin`.
    origin
        The last slot at or before the present moment. With no slots, it is that moment.
    who
        Each row's position in the booking order of the whole day.
    present
        How many rows, from the first, are people who are present.
    earliest
        The earliest new time for each appointment that may move.
    edges
        The times that rounding errors must not move an appointment across.
    """

    problem: Problem
    scenario: Scenario
    costs: Costs
    report: DeskReport
    freedom: Freedom
    why_simulated: str | None
    times: Floats
    origin: float
    who: list[int]
    present: int
    earliest: Floats
    edges: list[float]

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        costs: Costs,
        report: DeskReport,
        freedom: Freedom,
        deadline: Deadline = NEVER,
    ) -> Self | None:
        """The rest of the day, or None if nothing that has a cost is left."""
        scenario = _at_a_steady_pace(scenario)
        now, booked, slot = report.now, report.times, freedom.slot
        origin = now if slot is None else min(slot * math.floor(now / slot), now)
        here, laws = _work_present(scenario, report)
        future = list(range(_settled(report), len(booked)))
        laws += scenario.laws[len(booked) - len(future) :]
        why = _why_simulated(scenario, report, laws, origin)
        if not any(law.mean for law in laws):
            if not why:
                return None
            # A scenario needs some work, though a simulation will not look at it.
            here = here if here or future else [len(booked) - 1]
            laws = [Constant(scenario.mean_service)] * len(here + future)
        who = here + future

        opening, breaks, begins = _opening(scenario, report, origin), [], now
        for planned in (each for each in scenario.breaks if each.end > now):
            start = max(planned.start, now)
            if start == now and here and not report.ages and not opening:
                begins = planned.end  # The server has left already.
            # Those present delay the break, so they must count as booked before it.
            elif start == now and here:
                start += _INSTANT * scenario.mean_service
            if start - origin < planned.end - origin:
                breaks.append(Break(start - origin, planned.end - origin))
        times = np.concatenate(([begins] * len(here), booked[future])).clip(min=begins) - origin

        earliest = _earliest(scenario, report, freedom)
        last = max(scenario.latest_booking, float(booked[-1])) if len(earliest) else math.inf
        rest = Scenario(
            len(who),
            [1.0] * len(here) + scenario.show_rates[future].tolist(),
            laws[0] if all(law is laws[0] for law in laws) else laws,
            close=None if scenario.close is None else max(scenario.close, now) - origin,
            servers=scenario.servers,
            queue=scenario.queue,
            noise=scenario.noise
            and scenario.noise.changed(
                late_start=opening, walk_ins=walk_ins_to_come(scenario, report)
            ),
            breaks=breaks,
            last_booking=None if last == math.inf else last - origin,
            walk_ins_until=scenario.walk_ins_until,
        )
        prices = costs
        if why:
            prices = replace(costs, waiting=costs.mean_waiting)
        elif not isinstance(costs.waiting, float):
            rates = np.append(costs.waiting_rates(scenario), 0.0)  # A walk-in's wait is free.
            rates = rates[np.minimum(who, len(booked))]
            if not (rates.any() or costs.squared_wait or costs.have_optimum):
                return None
            prices = replace(costs, waiting=rates.tolist())
        fixed = len(who) - len(earliest)
        problem = Problem(
            rest,
            prices,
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
        given = scenario, costs, report, freedom
        return cls(problem, *given, why, times, origin, who, len(here), earliest, edges)

    @property
    def booked(self) -> Floats:
        """Every appointment time of the whole day."""
        return self.report.times

    def outlook(self, fields: Mapping[str, Any]) -> Outlook:
        """The figures from now on, given the fields of the problem's own `Evaluation`."""
        scenario, costs, present = self.problem.scenario, self.problem.costs, self.present
        times, waits, error = (
            fields["schedule"].times,
            fields["waits"].copy(),
            fields["numerical_error"],
        )
        past = self.report.now - self.origin
        extra = -scenario.servers * costs.server * past
        # If the server is on a break, those present were booked at its end. Add their wait until
        # then.
        if present and (held := times[0] - past) > 0:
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
            service_cost(scenario, costs),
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


def walk_ins_to_come(scenario: Scenario, situation: Situation) -> float:
    """How many more walk-ins to expect, at the same rate for what is left of their window."""
    window = scenario.walk_in_window(float(situation.times[-1]))
    return scenario.noise.walk_ins * (1 - situation.now / window) if situation.now < window else 0.0


def _at_a_steady_pace(scenario: Scenario) -> Scenario:
    """The same day, with a pace that never varies made part of the service laws."""
    paces = scenario.noise.laws_of("pace")
    if not paces or any(pace.sd for pace in paces):
        return scenario
    factor = math.prod(pace.mean for pace in paces)
    return with_noise(scenario.with_service_scaled(factor), pace=None)


def _why_simulated(
    scenario: Scenario, report: DeskReport, laws: list[Law], origin: float
) -> str | None:
    """What keeps a scenario whose customers have these `laws` from being the rest of the day."""
    noise, usual, visits = scenario.noise, scenario.distinct_laws, len(report.ages)
    walked_in = [each >= scenario.customers for each in report.present]
    more_walk_in = walk_ins_to_come(scenario, report) > 0
    is_over = not laws and report.overdue == () and report.times[-1] <= report.now
    obstacles = {
        "early and late arrivals": noise.offset and not is_over,
        "a varying pace and a visit under way": noise.pace and any(report.ages),
        "two laws for a late start": noise.extra and noise.extra.late_start and not report.opened,
        "a law that can only be drawn from": any(law.why_only_drawn for law in usual) and visits,
        "a walk-in who waits": noise.walk_ins and any(walked_in[visits:]),
        "walk-ins and unlike customers": (
            noise.walk_ins and len(usual) > 1 and (more_walk_in or any(walked_in))
        ),
        "walk-ins and a visit under way": more_walk_in and any(law != usual[0] for law in laws),
        "walk-ins alone": more_walk_in and not laws,
        "walk-ins, from a time between slots": more_walk_in and origin < report.now,
    }
    found = next((name for name, applies in obstacles.items() if applies), None)
    return found and f"the rest of a day has no exact cost with {found}"


def _settled(situation: Situation) -> int:
    """How many appointments can no longer move, including those of anyone who came early."""
    arrived = (each + 1 for each in situation.present if each < len(situation.times))
    return max([situation.settled, *arrived])


def _work_present(scenario: Scenario, report: DeskReport) -> tuple[list[int], list[Law]]:
    """Who is present and still needs the server, and the law of the time that each needs.

    A visit that has already run longer than its law allows is taken to end now.
    """
    usual, here, laws = scenario.laws, [], []
    # A walk-in has the law of a random booked customer. Where those differ, a policy makes do with
    # that of the customer whose mean is nearest the average.
    typical = int(abs(scenario.mean_services - scenario.mean_services.mean()).argmin())
    for each, age in zip_longest(report.present, report.ages):
        law = usual[each if each < len(usual) else typical]
        if left := law if age is None else remainder(law, age):
            here.append(each)
            laws.append(left)
    return here, laws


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
