"""From settings, and the schedules that they name, to the objects that the library takes."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analytic.rules import RULES, rule_name
from showup.files.day_times import from_opening, read_breaks
from showup.files.schedules import Template, read_template
from showup.files.settings import COSTS, PLAN, SETTINGS, Settings, flattened, layered, read_toml
from showup.files.table import PathLike
from showup.files.template_columns import ReadOptions
from showup.files.visit_types import BY_TYPE, apply_types, listed_types, matched_by_type, uses_types
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.booking import book, book_all, costs_for, require_minutes
from showup_model.clock import as_clock, clock_minutes
from showup_model.noise import SOURCES


@dataclass(frozen=True)
class Setup:
    """What a scenario file describes. A schedule that is text names a rule.

    `types` holds the customers' visit types, for each schedule whose file has them. `plan` holds
    what is asked of a search, such as `slot` and `limits`, as it was written.
    """

    scenario: Scenario
    costs: Costs
    schedules: Mapping[str, Schedule | str]
    start: float | None
    threshold: float | None
    disturbances: Mapping[str, Any] | None
    types: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...]
    plan: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    states_last_booking: bool = False

    def types_of(self, schedule: Schedule, *, resized: bool = False) -> tuple[str, ...] | None:
        """The visit types that a schedule books: its own file's, or else the first file's.

        In a day that was `resized`, the customers repeat in the order that the scenario has them.
        """
        own = [name for name in self.types if self.schedules[name] == schedule and not resized]
        if own or not self.types:
            return self.types[own[0]] if own else None
        name, types = next(iter(self.types.items()))
        first = self.schedules[name]
        assert isinstance(first, Schedule)
        listed = listed_types(first, types)
        if resized and self.scenario.origins:
            listed = tuple(listed[customer] for customer in self.scenario.origins)
        return tuple(listed[k % len(listed)] for k in schedule.order or range(len(schedule)))


def read_scenario(path: PathLike, **overrides: Any) -> Setup:
    """Read a TOML scenario file. Keywords such as `customers=12` override its settings."""
    for name in overrides:
        checks.choice("setting", name, [*SETTINGS, *PLAN, "schedules"])
    return build_setup(file_settings(checks.path("path", path)), overrides)


def file_settings(path: Path, more_keys: tuple[str, ...] = ()) -> Settings:
    """A file's settings, with the schedule files that it names resolved from its own folder."""
    document = read_toml(path)
    try:
        settings = flattened(document, more_keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for name, entry in settings.get("schedules", {}).items():
        if isinstance(entry, str):
            settings["schedules"][name] = rule_or_file(entry, path.parent)
    return settings


def rule_or_file(text: str, folder: Path = Path()) -> str | Path:
    path = folder / text
    if rule_name(text) and not path.is_file():
        return text
    if text.replace("-", "").isalnum() and len(text) < 100 and not path.exists():
        checks.choice("schedule file or rule", text, RULES)
    return path


def build_setup(
    base: Mapping[str, Any],
    overrides: Mapping[str, Any],
    reading: ReadOptions | None = None,
    *,
    any_number: bool = False,
) -> Setup:
    """With `any_number`, the task chooses how many to book, so the settings need not say."""
    settings = layered(base, overrides)
    entries = {
        name: _entry(name, entry, reading or ReadOptions())
        for name, entry in settings.get("schedules", {}).items()
    }
    templates = {name: entry for name, entry in entries.items() if isinstance(entry, Template)}
    notes = [note for template in templates.values() for note in template.notes]
    own = {name: template.schedule for name, template in templates.items()}
    if overrides.get("show") is not None and any(schedule.show for schedule in own.values()):
        own = {name: dataclasses.replace(schedule, show=None) for name, schedule in own.items()}
        notes.append("The show rate that was given overrides the schedule file's own.")
    if own and (
        "customers" not in settings
        or (overrides.get("schedules") and overrides.get("customers") is None)
    ):
        settings["customers"] = len(next(iter(own.values())))
    if any_number and "customers" not in settings:
        lists = [settings.get(key) for key in ("show", "service", *BY_TYPE)]
        settings["customers"] = max(len(x) if isinstance(x, list | tuple) else 1 for x in lists)
    if "customers" not in settings:
        raise InputError("say how many are booked with --customers, or give a schedule")
    types = {name: template.types for name, template in templates.items() if template.types}
    if uses_types(settings):
        own = matched_by_type(own, types) if types else own
        listed = next((listed_types(own[name], kinds) for name, kinds in types.items()), None)
        notes += apply_types(settings, overrides, listed)
    if base and "show" not in settings and not any(schedule.show for schedule in own.values()):
        notes.append("No show rate was given, so everyone is taken to show.")

    start = min((s.start for s in own.values() if s.start is not None), default=None)
    start = as_clock("start", str(settings["start"])) if "start" in settings else start
    scenario = Scenario(
        **{
            key: settings[key]
            for key in ("customers", "show", "service", "servers", "queue")
            if key in settings
        },
        close=from_opening("close", settings.get("close"), start),
        breaks=read_breaks(settings.get("breaks"), start),
        last_booking=from_opening("last_booking", settings.get("last_booking"), start),
        noise={key: settings[key] for key in SOURCES if key in settings} or None,
    )
    if len(own) == 1:  # A lone schedule needs no name in messages.
        (only,) = own.values()
        # Breaks count from the day's opening, which may be before the schedule's own.
        scenario, only = book(scenario, only.opening_at(start))
        own = dict.fromkeys(own, only)
    elif own:
        scenario, own = book_all(scenario, {n: s.opening_at(start) for n, s in own.items()})
    require_minutes(scenario, start)
    rates = {name: settings[key] for name, key in COSTS.items() if key in settings}
    return Setup(
        scenario=scenario,
        costs=costs_for(scenario, Costs(**rates)),
        schedules={n: e if isinstance(e, str) else own[n] for n, e in entries.items()},
        start=start,
        threshold=settings.get("threshold"),
        disturbances=settings.get("disturbances"),
        types=types,
        notes=tuple(notes),
        plan={key: settings[key] for key in PLAN if key in settings},
        states_last_booking="last_booking" in settings,
    )


def _entry(name: str, entry: Any, reading: ReadOptions) -> Template | str:
    if isinstance(entry, str | Template):
        return entry
    if isinstance(entry, Path):
        return read_template(entry, reading)
    if isinstance(entry, Schedule):
        return Template(entry, None)
    if isinstance(entry, Mapping):
        return _inline(name, entry)
    return Template(_listed(name, entry), None)


def _inline(name: str, table: Mapping[str, Any]) -> Template:
    """A schedule that is written as a table, to say who comes when."""
    for key in table:
        checks.choice(f"key of schedule {checks.shown(name)}", key, ("times", "order", "types"))
    if not isinstance(table.get("times"), list):
        raise InputError(f"schedule {checks.shown(name)} needs a list of times")
    schedule = dataclasses.replace(_listed(name, table["times"]), order=table.get("order"))
    if "types" not in table:
        return Template(schedule, None)
    if len(types := checks.texts("types", table["types"])) != len(schedule):
        raise InputError(f"the schedule has {len(schedule)} times, but types has {len(types)}")
    return Template(schedule, tuple(types))


def _listed(name: str, times: Any) -> Schedule:
    if isinstance(times, list) and times and clock_minutes(str(times[0])) is not None:
        minutes = [as_clock(f"each time of {name}", str(time)) for time in times]
        return Schedule([time - min(minutes) for time in minutes], start=min(minutes))
    return Schedule(times)
