"""Turning the settings into the options of a search, with defaults and warnings for its result.

"Today" is the first schedule in the settings, on which the search is to improve.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from showup.io.config.settings import NONE
from showup.io.config.setup import Setup
from showup.io.templates.rounding import MINUTE, last_digit
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.breaks import Span
from showup_model.clock import time_text
from showup_model.notes import Code, Note

DEFAULT_SET, FILE_SET = "default", "file"
# A gap may be a break if it leaves this many usual gaps, and as many mean services, empty.
_LONG_IDLE = 2


def search_options(setup: Setup, names: Collection[str]) -> dict[str, Any]:
    """Return those of the named settings that were given, as keywords for the search."""
    options = {name: setup.plan[name] for name in names if name in setup.plan}
    if "revenue" in names and "revenue" not in options:
        raise InputError("say what an attended visit earns, with --revenue")
    if isinstance(options.get("order"), list):
        raise InputError(
            'order must be "given" or "best"; a list belongs to a schedule, as in '
            "today = { times = [0, 10, 20], order = [2, 0, 1] }"
        )
    if "against" in options:
        options["against"] = _against(options["against"], setup.disturbances)
    if options.get("limits") in (NONE, {}):
        options["limits"] = None
    return {name: value for name, value in options.items() if value is not None}


def _against(given: Any, own: Mapping[str, Any] | None) -> Any:
    """Resolve the setting `against` to None, "default", or a dict of disturbances by name.

    Each entry is a table of disturbances, or names one or all of the scenario file's `own`.
    """
    entries = given if isinstance(given, list) else [given]
    if not any(isinstance(entry, str) for entry in entries) and len(entries) == 1:
        return entries[0] or None
    if entries in ([DEFAULT_SET], [NONE]):
        return None if entries == [NONE] else DEFAULT_SET
    found: dict[str, Any] = {}
    for entry in entries:
        if isinstance(entry, Mapping):
            found |= entry
        elif own and isinstance(entry, str) and entry in own:
            found[entry] = own[entry]
        elif (
            checks.choice("against", entry, [DEFAULT_SET, FILE_SET, NONE, *(own or ())]) != FILE_SET
        ):
            raise InputError(f"against {entry} cannot go with other disturbances")
        elif own:
            found |= own
        else:
            raise InputError(f"against is {FILE_SET!r}, but no scenario file has [disturbances]")
    return found or None


def in_todays_order(setup: Setup) -> Scenario:
    """The scenario, with its customers in the order in which the first schedule books them."""
    today = next(iter(setup.schedules.values()), None)
    return setup.scenario.in_order(today.order if isinstance(today, Schedule) else None)


def with_last_booking(setup: Setup, today: Schedule, slot: float | None) -> Setup:
    """Give the setup a default last booking time, so that a search cannot book after closing."""
    close, start = setup.scenario.close, setup.start
    assert close is not None
    if slot is None:
        step = last_digit(close) if start is None else MINUTE
        which = "just before closing" if start is None else "the last minute before closing"
    else:
        step, which = checks.positive("slot", slot), "the last slot before closing"
    last = (math.ceil(round(close / step, 9)) - 1) * step
    if today.times[-1] > last:
        last, which = float(today.times[-1]), "as in today's template"
    note = Note(
        Code.DEFAULT_SETTING,
        f"No last booking time was given, so it is {time_text(last, start)}, {which}. "
        "--last-booking sets another, or none.",
    )
    scenario = replace(setup.scenario, last_booking=last)
    return replace(setup, scenario=scenario, notes=(*setup.notes, note))


def free_delay_notes(scenario: Scenario, costs: Costs) -> list[Note]:
    """A warning where a search has no reason to let a break start on time."""
    if costs.overtime or not scenario.breaks:
        return []
    return [
        Note(
            Code.FREE_DELAY,
            "There is no overtime cost, so a break that starts late costs nothing extra, and "
            "bookings may crowd up to it. --overtime-cost puts a price on that.",
        )
    ]


def gap_notes(scenario: Scenario, today: Schedule, proposed: Schedule) -> list[Note]:
    """A warning where a template's longest gap looks like a break that nobody has named."""
    if (gap := _possible_break(scenario, today)) is None:
        return []
    inside = _booked_in(gap, proposed)
    return [
        Note(
            Code.POSSIBLE_BREAK,
            f"Take care: {_described(gap, today)}, which counts as idle time here"
            f"{f', and the proposal books {inside} in it' if inside else ''}. If it is a planned "
            "break, give it with --break.",
        )
    ]


def refuse_booking_a_possible_break(setup: Setup, proposed: Schedule) -> None:
    """Refuse new times in a long gap of today's template, until the breaks have been stated."""
    today = next(iter(setup.schedules.values()), None)
    is_given = proposed in setup.schedules.values()
    if setup.states_breaks or is_given or not isinstance(today, Schedule):
        return
    gap = _possible_break(setup.scenario.in_order(today.order), today)
    if gap and _booked_in(gap, proposed):
        raise InputError(
            f"{_described(gap, today)}, which may be a break; give that with --break START-END, "
            "or say --break none to let it be booked"
        )


def _possible_break(scenario: Scenario, today: Schedule) -> Span | None:
    """The longest gap, if neither a known break nor the work booked before it explains it."""
    times, slots = np.unique(today.times, return_inverse=True)
    gaps, work = np.diff(times), np.bincount(slots, scenario.mean_services)[:-1]
    for planned in scenario.breaks:
        gaps -= planned.length * ((times[:-1] < planned.start) & (times[1:] >= planned.end))
    if len(gaps) < 3:
        return None
    usual = max(scenario.mean_service, np.median(gaps))
    idle = gaps - np.maximum(work, usual)
    at = int(idle.argmax())
    return (times[at], times[at + 1]) if idle[at] >= _LONG_IDLE * usual else None


def _booked_in(gap: Span, schedule: Schedule) -> int:
    return int(np.count_nonzero((schedule.times > gap[0]) & (schedule.times < gap[1])))


def _described(gap: Span, today: Schedule) -> str:
    first, last = (time_text(time, today.start) for time in gap)
    return f"today's template has a gap from {first} to {last}"
