"""Prove from the scenario that a wait is always 0, or is the same on every day.

A simulation cannot show that, since the next day might differ. Intervals and claims use these
proofs to treat such a figure as certain.
"""

from dataclasses import replace

import numpy as np

from showup_model import Noise, Policy, Scenario, Schedule
from showup_model.arrays import Bools, Floats
from sim.outcomes import Arm

# The sources of noise whose worst case is allowed for here. With any other, nothing is certain.
_BOUNDED = {"offset", "late_start", "turnover", "interruptions", "show_correlation", "pace"}


def _is_unbounded(noise: Noise) -> bool:
    return not noise.sources().keys() <= _BOUNDED


def never_waits(scenario: Scenario, schedule: Schedule) -> Bools:
    """True for each customer who cannot wait, even on the worst day. False means only unproven."""
    noise, times = scenario.noise, schedule.times
    if _is_unbounded(noise):
        if noise.offset or noise.sources().keys() - _BOUNDED != {"walk_ins"}:
            return np.zeros(len(times), bool)
        # Those booked for the opening go before any walk-in.
        calmer = replace(scenario, noise=noise.changed(walk_ins=0))
        return (times == 0) & never_waits(calmer, schedule)
    if isinstance(schedule, Policy):
        return never_waits(scenario, Schedule(times)) & _unmoved(scenario, schedule)
    opening = max(noise.late_start.highest, 0.0) if noise.late_start else 0.0
    earliest, latest = (noise.offset.lowest, noise.offset.highest) if noise.offset else (0.0, 0.0)
    waits_from = times + max(earliest, 0.0)
    # A customer who may have to wait until the end of a break may hold up all who follow.
    clear = np.logical_and.accumulate(~_may_meet_a_break(scenario, times, earliest, latest))
    if scenario.servers >= len(times):
        return (opening <= waits_from) & clear

    pace = noise.pace.highest if noise.pace else 1.0
    away = sum(pause.duration.highest for pause in noise.time_away)
    free_at, all_done = opening, np.empty(len(times))
    for i, law in enumerate(scenario.laws):  # One server, with every draw at its longest.
        all_done[i] = free_at
        free_at = max(free_at, times[i] + latest) + (law.highest and pace * law.highest) + away
    in_turn = np.append(times[1:] + earliest >= times[:-1] + latest, True)
    unhindered = (np.arange(len(times)) < scenario.servers) | (all_done <= waits_from)
    return (opening <= waits_from) & unhindered & clear & np.logical_and.accumulate(in_turn)


def _may_meet_a_break(scenario: Scenario, times: Floats, earliest: float, latest: float) -> Bools:
    """True for each customer who is booked before a break but may arrive during it.

    Someone booked after a break is safe from it, since it is over by their appointment.
    """
    met = np.zeros(len(times), bool)
    for planned in scenario.breaks:
        late = (times + latest > planned.start) & (times + earliest < planned.end)
        met |= late & (times < planned.start)
    return met


def fixed_waits(scenario: Scenario, schedule: Schedule) -> Bools:
    """True for each customer whose wait is the same on every day. False means only unproven."""
    if isinstance(schedule, Policy) and not is_fixed_day(scenario):
        return fixed_waits(scenario, Schedule(schedule.times)) & _unmoved(scenario, schedule)
    noise, first = scenario.noise, np.arange(scenario.customers) < scenario.servers
    if _is_unbounded(noise) or any(law and law.sd for law in (noise.offset, noise.late_start)):
        return never_waits(scenario, schedule)
    if scenario.breaks and noise.offset:  # Then earlier visits decide who gets in before a break.
        return never_waits(scenario, schedule) | is_fixed_day(scenario)
    after_fixed_visits = np.logical_and.accumulate(np.append(True, _fixed_visits(scenario)[:-1]))
    return first | after_fixed_visits | never_waits(scenario, schedule)


def _unmoved(scenario: Scenario, policy: Policy) -> Bools:
    """True for the first customer alone, and only if the policy cannot change their wait."""
    first = np.arange(len(policy)) == 0
    return first & (policy.times[0] == 0) & (scenario.noise.offset is None)


def is_fixed_day(scenario: Scenario) -> bool:
    """Whether nothing at all is left to chance."""
    noise = scenario.noise
    return bool(_fixed_visits(scenario).all()) and not (
        _is_unbounded(noise) or any(law.sd for law in noise.laws())
    )


def same_work(first: Arm, second: Arm) -> bool:
    """Whether two arms differ only in the order of customers who are booked together.

    One server who never pauses then has the same work left at every moment.
    """
    day = first.scenario.as_listed
    pauses = any(layer.time_away for layer in day.noise.layers)
    if day != second.scenario.as_listed or day.servers > 1 or pauses or day.breaks:
        return False
    return not (first.policy or second.policy) and _own_times(first) == _own_times(second)


def _own_times(arm: Arm) -> dict[int, float]:
    """Each customer's appointment."""
    times = arm.schedule.times.tolist()
    return dict(zip(arm.scenario.origins or range(len(times)), times, strict=True))


def _fixed_visits(scenario: Scenario) -> Bools:
    """True for each customer who always shows, and always occupies the server equally long."""
    pace, away = scenario.noise.pace, scenario.noise.time_away
    steady = not (pace and pace.sd) and not any(p.probability < 1 or p.duration.sd for p in away)
    return steady & (scenario.show_rates == 1) & np.array([not law.sd for law in scenario.laws])
