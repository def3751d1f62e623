"""Applying visit types, such as "New" and "Return", to a scenario's customers.

A type may set a customer's show rate, service law, waiting cost and revenue. Types also show which
bookings of two templates are the same customer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from showup.io.config.settings import Settings
from showup_model import InputError, Schedule, checks
from showup_model.booking import matching_order
from showup_model.notes import Code, Note

# These settings may be a table of a number for each type.
BY_TYPE = ("waiting_cost", "revenue")
_DEFAULTS = {"show": 1.0, "service": None, "waiting_cost": 1.0}


def listed_types(schedule: Schedule, booked: Sequence[str]) -> tuple[str, ...]:
    """Reorder types from booking order to the order of the scenario's customers."""
    places = range(len(booked)) if schedule.order is None else np.argsort(schedule.order)
    return tuple(booked[place] for place in places)


def matched_by_type(
    schedules: Mapping[str, Schedule], types: Mapping[str, Sequence[str]]
) -> dict[str, Schedule]:
    """Set each schedule's `order`, so that it books the same customers as the first with types."""
    typed = [schedules[name] for name in types]
    shared = [c for c in ("show", "mean_service") if all(getattr(each, c) for each in typed)]
    rows = {
        name: list(
            zip(
                map(str.casefold, kinds),
                *(getattr(schedules[name], c) for c in shared),
                strict=True,
            )
        )
        for name, kinds in types.items()
    }
    matched = dict(schedules)
    lead, *others = types
    for name in others:
        if sorted(rows[name]) != sorted(rows[lead]):
            raise InputError(
                f"schedule {checks.shown(name)} books {_counts_by_type(types[name])}, and "
                f"{checks.shown(lead)} books {_counts_by_type(types[lead])}; schedules are "
                "compared on the same customers, with the same "
                f"{' and '.join(['visit types', *shared])}"
            )
        order = matching_order(rows[lead], schedules[lead].order, rows[name], schedules[name].order)
        matched[name] = replace(schedules[name], order=order)
    return matched


def _counts_by_type(kinds: Sequence[str]) -> str:
    """Count the bookings of each type for a message, as in "2 'New', 6 'Return'"."""
    return ", ".join(
        f"{kinds.count(kind)} {checks.shown(kind) if kind else 'of no type'}"
        for kind in sorted(set(kinds))[:10]
    )


def uses_types(settings: Settings) -> bool:
    return bool(settings.get("types")) or any(isinstance(settings.get(k), Mapping) for k in BY_TYPE)


def apply_types(
    settings: Settings, overrides: Mapping[str, Any], listed: Sequence[str] | None
) -> list[Note]:
    """Give each customer the show rate, law and waiting cost of their type. Returns notes."""
    types = {name.casefold(): entry for name, entry in settings.get("types", {}).items()}
    for name, entry in types.items():
        for key in checks.instance(f"type {name!r}", entry, dict):
            checks.choice(f"key of type {name!r}", key, _DEFAULTS)
    given = {key for key, value in overrides.items() if value is not None}
    given |= {"waiting_cost"} if "gamma" in given else set()
    for key in BY_TYPE:
        if isinstance(settings.get(key), Mapping):
            settings[key] = _rates(key.replace("_", " "), settings[key], listed)
            given.add(key)
    if not types:
        return []
    if listed is None:
        return [
            Note(
                Code.UNUSED,
                "The visit types are not used, since no schedule file has a type column.",
            )
        ]
    entries: list[dict[str, Any]] = [
        types[checks.choice("visit type", kind.casefold(), types)] if kind else {}
        for kind in listed
    ]
    notes = []
    for key, default in _DEFAULTS.items():
        if not any(key in entry for entry in entries):
            continue
        if key not in given:
            others = settings.get(key, default)
            each = others if isinstance(others, list | tuple) else [others] * len(entries)
            if len(each) != len(entries):
                raise InputError(f"customers is {len(entries)}, but {key} has {len(each)} values")
            settings[key] = [entry.get(key, own) for entry, own in zip(entries, each, strict=True)]
        elif key == "waiting_cost":
            notes.append(
                Note(
                    Code.OVERRIDDEN,
                    "The waiting cost that was given overrides those of the visit types.",
                )
            )
    return notes


def _rates(what: str, by_type: Mapping[str, Any], listed: Sequence[str] | None) -> list[Any]:
    if listed is None:
        raise InputError(f"the {what} is by visit type, but no schedule has a type column")
    rates = {str(name).casefold(): rate for name, rate in by_type.items()}
    if missing := [kind for kind in listed if kind.casefold() not in rates]:
        raise InputError(
            f"the {what} is by visit type, but has none for {checks.shown(missing[0])}"
        )
    return [rates[kind.casefold()] for kind in listed]
