"""The forms that a schedule takes in the settings: a rule, a file, times, or a table of times."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from showup.io.templates.template import Template
from showup_model import InputError, Schedule, checks
from showup_model.clock import as_clock, clock_minutes
from showup_model.policy import held_by
from validation.rules import BEST_POLICY, RULES, rule_name


def rule_or_file(text: str, folder: Path = Path()) -> str | Path:
    """Decide whether some text names a rule or a file. An existing file wins."""
    path = folder / text
    if rule_name(text) and not path.is_file():
        return text
    if text.replace("-", "").isalnum() and len(text) < 100 and not path.exists():
        checks.choice("schedule file or rule", text, (*RULES, BEST_POLICY))
    return path


def rule_or_template(name: str, entry: Any) -> Template | str:
    """Convert a schedule in the settings. Files, which may hold several lists, are not for this."""
    if isinstance(entry, str | Template):
        return entry
    if isinstance(entry := held_by(entry), Schedule):
        bare = dataclasses.replace(entry, breaks=()) if entry.breaks else entry
        return Template(bare, breaks=entry.breaks)
    if isinstance(entry, Mapping):
        return _inline(name, entry)
    return Template(_listed(name, entry))


def _inline(name: str, table: Mapping[str, Any]) -> Template:
    """Read a schedule written as a table of its times, and perhaps its order and visit types."""
    for key in table:
        checks.choice(f"key of schedule {checks.shown(name)}", key, ("times", "order", "types"))
    if not isinstance(table.get("times"), list):
        raise InputError(f"schedule {checks.shown(name)} needs a list of times")
    schedule = dataclasses.replace(_listed(name, table["times"]), order=table.get("order"))
    if "types" not in table:
        return Template(schedule)
    if len(types := checks.texts("types", table["types"])) != len(schedule):
        raise InputError(f"the schedule has {len(schedule)} times, but types has {len(types)}")
    return Template(schedule, tuple(types))


def _listed(name: str, times: Any) -> Schedule:
    if isinstance(times, list) and times and clock_minutes(str(times[0])) is not None:
        minutes = [as_clock(f"each time of {name}", str(time)) for time in times]
        return Schedule([time - min(minutes) for time in minutes], start=min(minutes))
    return Schedule(times)
