"""The booking rules that need no optimiser."""

import numpy as np

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats

PATTERNS = ("equal", "equal-corrected", "bailey-welch", "blocks-of-2")


def pattern(name: str, scenario: Scenario) -> Schedule:
    """One of `PATTERNS`, or blocks of another size."""
    slots = scenario.mean_services / scenario.servers
    times, positions = _starts(slots), np.arange(scenario.customers)
    if name == "equal":
        return Schedule(times)
    if name == "equal-corrected":
        return Schedule(_starts(slots * scenario.show_rates))
    if name == "bailey-welch":
        return Schedule(times[np.maximum(positions - scenario.servers, 0)])
    return Schedule(times[positions - positions % int(name.removeprefix("blocks-of-"))])


def _starts(slots: Floats) -> Floats:
    return np.append(0.0, slots[:-1].cumsum())
