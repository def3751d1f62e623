"""The booking rules that are simple formulas, called patterns. `showup.rule` describes them."""

import numpy as np

from showup_model import InputError, Scenario, Schedule
from showup_model.arrays import Floats

PATTERNS = ("equal", "equal-corrected", "bailey-welch", "blocks-of-2")
# Summing slots leaves rounding errors, so a time within this share of a break or the last booking
# time counts as on it.
_DRIFT = 1e-12


def pattern(name: str, scenario: Scenario) -> Schedule:
    """The schedule of one of `PATTERNS`, or of blocks of any size.

    It raises `InputError` if someone would be booked after the last booking time.
    """
    if reason := why_unfit(name, scenario):
        raise InputError(reason)
    return Schedule(
        np.minimum(_times(name, scenario), scenario.latest_booking), order=scenario.origins
    )


def fitting_patterns(scenario: Scenario) -> dict[str, Schedule]:
    """Those of `PATTERNS` that keep to the last booking, by name; perhaps none."""
    return {name: pattern(name, scenario) for name in PATTERNS if not why_unfit(name, scenario)}


def why_unfit(name: str, scenario: Scenario) -> str | None:
    """Why a pattern cannot book everyone by the last booking, or None if it can."""
    times, latest = _times(name, scenario), scenario.latest_booking
    if not (late := int((times > latest * (1 + _DRIFT)).sum())):
        return None
    return (
        f"the rule {name!r} cannot keep to last_booking, which is {latest:.10g} after the opening: "
        f"it would book {late} of {len(times)} later, the last at {times[-1]:.10g}"
    )


def _times(name: str, scenario: Scenario) -> Floats:
    """A pattern's times. When it reaches a break, it begins anew at the break's end."""
    slots = scenario.mean_services / scenario.servers
    if name == "equal-corrected":
        slots = slots * scenario.show_rates
    times, first = _session(name, slots, scenario.servers), 0
    for planned in scenario.breaks:
        first += int(times[first:].searchsorted(planned.start * (1 - _DRIFT)))
        if first < len(times):
            times[first:] = planned.end + _session(name, slots[first:], scenario.servers)
    return times


def _session(name: str, slots: Floats, servers: int) -> Floats:
    """A pattern's times from 0, with no break or last booking time in the way."""
    times, positions = np.append(0.0, slots[:-1].cumsum()), np.arange(len(slots))
    if name == "bailey-welch":
        return times[np.maximum(positions - servers, 0)]
    if name.startswith("blocks-of-"):
        return times[positions - positions % int(name.removeprefix("blocks-of-"))]
    return times
