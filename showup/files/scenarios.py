"""From settings, and the schedules that they name, to the objects that the library takes."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analytic.rules import RULES, rule_name
from showup.files.schedules import Template, read_template
from showup.files.settings import COSTS, SETTINGS, Settings, flattened, layered, read_toml
from showup.files.table import PathLike
from showup.files.template_columns import ReadOptions
from showup_model import Costs, InputError, Scenario, Schedule, checks
from showup_model.booking import book, book_all, costs_for, require_minutes
from showup_model.clock import MINUTES_A_DAY, as_clock, clock_minutes, clock_text
from showup_model.noise import SOURCES


@dataclass(frozen=True)
class Setup:
    """What a scenario file describes. A schedule that is text names a rule.

    `types` holds the customers' visit types, for each schedule whose file has them.
    """

    scenario: Scenario
    costs: Costs
    schedules: Mapping[str, Schedule | str]
    start: float | None
    threshold: float | None
    disturbances: Mapping[str, Any] | None
    types: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...]


def read_scenario(path: PathLike, **overrides: Any) -> Setup:
    """Read a TOML scenario file. Keywords such as `customers=12` override its settings."""
    for name in overrides:
        checks.choice("setting", name, [*SETTINGS, "schedules"])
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
    base: Mapping[str, Any], overrides: Mapping[str, Any], reading: ReadOptions | None = None
) -> Setup:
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
    if "customers" not in settings:
        raise InputError("say how many are booked with --customers, or give a schedule")
    types = {name: template.types for name, template in templates.items() if template.types}
    if settings.get("types"):
        notes += _apply_types(settings, overrides, list(types.values()))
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
        close=_close(settings.get("close"), start),
        noise={key: settings[key] for key in SOURCES if key in settings} or None,
    )
    if len(own) == 1:  # A lone schedule needs no name in messages.
        scenario, only = book(scenario, *own.values())
        own = dict.fromkeys(own, only)
    elif own:
        scenario, own = book_all(scenario, own)
    require_minutes(scenario, start)
    rates = {name: settings[key] for name, key in COSTS.items() if key in settings}
    return Setup(
        scenario=scenario,
        costs=costs_for(scenario, Costs(**rates)),
        schedules={
            n: e if isinstance(e, str) else own[n].opening_at(start) for n, e in entries.items()
        },
        start=start,
        threshold=settings.get("threshold"),
        disturbances=settings.get("disturbances"),
        types=types,
        notes=tuple(notes),
    )


def _entry(name: str, entry: Any, reading: ReadOptions) -> Template | str:
    if isinstance(entry, str | Template):
        return entry
    if isinstance(entry, Path):
        return read_template(entry, reading)
    if isinstance(entry, Schedule):
        return Template(entry, None)
    if isinstance(entry, list) and entry and clock_minutes(str(entry[0])) is not None:
        minutes = [as_clock(f"each time of {name}", str(time)) for time in entry]
        return Template(
            Schedule([time - min(minutes) for time in minutes], start=min(minutes)), None
        )
    return Template(Schedule(entry), None)


def _close(close: object, start: float | None) -> Any:
    """A number counts from the opening. A clock time needs the opening's own."""
    if isinstance(close, int | float) and start is not None:
        hours = close if close < 24 else close / 100
        if start < 60 * hours < MINUTES_A_DAY and hours % 1 < 0.6 and not 24 <= close <= 720:
            raise InputError(
                f"close is {close:g}, which could be minutes from the opening or a clock time; "
                "write it as HH:MM"
            )
    if close is None or isinstance(close, int | float):
        return close
    minutes = as_clock("close", close)
    if start is None:
        raise InputError(f"close is the clock time {clock_text(minutes)}, so give --start too")
    if minutes < start:
        raise InputError(
            f"close ({clock_text(minutes)}) is before the opening ({clock_text(start)}); use the "
            "24-hour clock, and hours past 24 for the next day"
        )
    return minutes - start


def _apply_types(
    settings: Settings, overrides: Mapping[str, Any], booked: list[tuple[str, ...]]
) -> list[str]:
    """Give each customer the show rate and law of their visit type."""
    types = {name.casefold(): entry for name, entry in settings["types"].items()}
    for name, entry in types.items():
        for key in checks.instance(f"type {name!r}", entry, dict):
            checks.choice(f"key of type {name!r}", key, ("show", "service"))
    if not booked:
        return ["The visit types are not used, since no schedule file has a type column."]
    if len(set(booked)) > 1:
        raise InputError(
            "schedules are compared on the same customers, so their visit types must be in one "
            "order"
        )
    entries: list[dict[str, Any]] = [
        types[checks.choice("visit type", kind.casefold(), types)] if kind else {}
        for kind in booked[0]
    ]
    for key, default in (("show", 1.0), ("service", None)):
        if overrides.get(key) is None and any(key in entry for entry in entries):
            settings[key] = [entry.get(key, settings.get(key, default)) for entry in entries]
    return []
