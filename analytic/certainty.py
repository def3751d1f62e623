"""Who cannot wait on any day at all. That is known even where no mean is."""

import numpy as np

from showup_model import Scenario, Schedule
from showup_model.arrays import Bools


def never_waits(scenario: Scenario, schedule: Schedule) -> Bools:
    """True for each customer who finds a free server on the worst of days. False proves nothing."""
    noise, times = scenario.noise, schedule.times
    if noise.walk_ins:
        return np.zeros(len(times), bool)
    opening = max(noise.late_start.highest, 0.0) if noise.late_start else 0.0
    earliest, latest = (noise.offset.lowest, noise.offset.highest) if noise.offset else (0.0, 0.0)
    waits_from = times + max(earliest, 0.0)
    if scenario.servers >= len(times):
        return opening <= waits_from

    pace = noise.pace.highest if noise.pace else 1.0
    away = noise.interruptions.duration.highest if noise.interruptions else 0.0
    free_at, all_done = opening, np.empty(len(times))
    for i, law in enumerate(scenario.laws):  # One server, with every draw at its longest.
        all_done[i] = free_at
        free_at = max(free_at, times[i] + latest) + (law.highest and pace * law.highest) + away
    in_turn = np.append(times[1:] + earliest >= times[:-1] + latest, True)
    unhindered = (np.arange(len(times)) < scenario.servers) | (all_done <= waits_from)
    return (opening <= waits_from) & unhindered & np.logical_and.accumulate(in_turn)
