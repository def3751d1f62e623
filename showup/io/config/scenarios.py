"""Building a `Setup` for each list from the settings and the schedule files that they name.

Throughout, `base` holds a scenario file's settings, and `overrides` those from flags or keywords.
"""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from showup.io.config.day_breaks import day_breaks
from showup.io.config.day_times import from_opening
from showup.io.config.lists import OneList, described, naming_the_list, split_by_list
from showup.io.config.schedule_entries import rule_or_file
from showup.io.config.settings import (
    COSTS,
    LOG,
    NONE,
    NOT_FITTED,
    PLAN,
    READING,
    SETTINGS,
    Settings,
    flattened,
    is_none,
    layered,
    read_toml,
)
from showup.io.config.setup import Setup as Setup
from showup.io.config.visit_types import (
    BY_TYPE,
    apply_types,
    listed_types,
    matched_by_type,
    uses_types,
)
from showup.io.tables.table import PathLike
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.template import Template, reading_notes
from showup.io.templates.written_columns import PATIENT
from showup_model import Costs, InputError, Scenario, checks
from showup_model.booking import book, book_all, costs_for, opening_of, require_minutes
from showup_model.noise import SOURCES
from showup_model.notes import Code, Note

_FITTED = {
    "service": "service law; give one, such as --service gamma:mean=12,sd=5",
    "show": "show rate; give one with --show, which is 1 if everyone comes",
}


def read_scenario(path: PathLike, **overrides: Any) -> Setup:
    """Read a TOML scenario file: a day, its costs and its schedules.

    This is the file that the commands take as ``--scenario``, and that `Fit.write` writes. If it
    names a template with several lists, such as one for each doctor, pass ``list="Dr A"`` to keep
    one or ``pool=True`` to put all in one queue, or use `read_setups`.

    Parameters
    ----------
    path
        The scenario file. The schedule files that it names are looked for in its own folder.
    **overrides
        Settings that replace the file's. None keeps the file's value. The text "none" removes the
        closing time, the breaks, the last booking time or a source of noise. The names are:

        - the day: ``customers``, ``show``, ``service``, ``servers``, ``queue``, ``close``,
          ``breaks`` and ``last_booking``, as in `Scenario`; ``start``, the clock time of the
          opening; and ``threshold``, the length above which a wait counts as long;
        - the sources of `Noise`: ``offset``, ``late_start``, ``walk_ins``, ``interruptions``,
          ``show_correlation`` and ``pace``;
        - the rates of `Costs`: ``waiting_cost``, ``server_cost``, ``overtime_cost`` and
          ``squared_wait``, or ``gamma`` in place of the first two;
        - what is asked of a search, which goes into `Setup.plan`: ``spacing``, ``slot``,
          ``order``, ``limits``, ``against``, ``objective`` and ``revenue``;
        - ``schedules``, a dict that replaces the file's, in which each schedule is a list of
          times, a `Schedule`, a rule's name, or a file given as a ``pathlib.Path``;
        - every option of `read_lists`, such as ``time_column``, ``date``, ``list`` and ``pool``.

    Returns
    -------
    Setup
        The scenario, costs and schedules, ready for `evaluate` and the other functions.

    Raises
    ------
    InputError
        If a file cannot be read, a setting is unknown or invalid, or there are several lists.

    See Also
    --------
    read_setups : The same for each list of a template that has several.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    The file closes at 12:30, which is 240 minutes after its opening at 8:30.

    >>> import showup as su
    >>> setup = su.read_scenario("examples/clinic.toml", show=0.9)
    >>> setup.scenario.customers, setup.scenario.show, setup.scenario.close
    (16, 0.9, 240.0)
    >>> setup.schedules["today"].clock[:3]
    ['08:30', '08:45', '09:00']
    """
    return _only(read_setups(path, **overrides))


def read_setups(path: PathLike, **overrides: Any) -> dict[str, Setup]:
    """Read a TOML scenario file whose template may have a list for each doctor or room.

    Each list is a queue of its own, and so gets its own scenario. `add_up` totals their results.

    Parameters
    ----------
    path
        The scenario file. A table such as ``[lists."Dr A"]`` holds settings for that list alone.
    **overrides
        Settings that replace the file's for every list. They are those that `read_scenario`
        lists: the day (such as ``close="12:00"``), the sources of noise, the costs, what is asked
        of a search, ``schedules``, and every option of `read_lists`.

    Returns
    -------
    dict
        A `Setup` for each list, by its name. A list with no name has the key "".

    Raises
    ------
    InputError
        If a file cannot be read, or a setting is unknown or invalid.

    Examples
    --------
    Doctor A has two patients at 8:30, so one of the clinic's three waits for 10 minutes.

    >>> import pathlib, showup as su
    >>> _ = pathlib.Path("monday.csv").write_text("Time,Doctor\\n8:30,A\\n8:30,A\\n9:00,B\\n")
    >>> _ = pathlib.Path("day.toml").write_text('schedules.today = "monday.csv"')
    >>> days = {
    ...     name: su.evaluate(setup.scenario, setup.schedules["today"], setup.costs)
    ...     for name, setup in su.read_setups("day.toml", service=su.Constant(10)).items()
    ... }
    >>> days["A"].mean_wait, round(su.add_up(days).mean_wait, 2)
    (5.0, 3.33)
    """
    for name in overrides:
        checks.choice("setting", name, [*SETTINGS, *PLAN, "schedules", *READING])
    reading = ReadOptions(**{name: overrides.pop(name) for name in READING if name in overrides})
    return build_setups(file_settings(checks.path("path", path)), overrides, reading)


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
    return dict.fromkeys(_FITTED if LOG in document else (), NOT_FITTED) | settings


def files_named_by(path: Path | None) -> list[Path]:
    """The schedules and logs that a scenario file names, whether or not a command reads them.

    A file that is missing or broken names none. It is for its reader to refuse it.
    """
    if path is None or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return []
    try:
        document = read_toml(path)
    except InputError:
        return []
    schedules, log = (
        table if isinstance(table := document.get(key), dict) else {} for key in ("schedules", LOG)
    )
    logs = log.get("files", [])
    names = [*schedules.values(), *(logs if isinstance(logs, list) else [logs])]
    return [path.parent / name for name in names if isinstance(name, str)]


def build_setups(
    base: Mapping[str, Any],
    overrides: Mapping[str, Any],
    reading: ReadOptions | None = None,
    *,
    any_number: bool = False,
) -> dict[str, Setup]:
    """Build a `Setup` for each list, by its name.

    `any_number` is for a task that chooses how many to book, so that the settings need not say.
    """
    lists, setups = split_by_list(base, overrides, reading or ReadOptions()), {}
    for name, one in lists.items():
        with naming_the_list(name, len(lists)):
            setups[name] = _setup(one, overrides, named=bool(name), any_number=any_number)
    return setups


def build_setup(
    base: Mapping[str, Any],
    overrides: Mapping[str, Any],
    reading: ReadOptions | None = None,
    *,
    any_number: bool = False,
) -> Setup:
    """`build_setups`, for a task that takes one queue."""
    return _only(build_setups(base, overrides, reading, any_number=any_number))


def _only(setups: dict[str, Setup]) -> Setup:
    if len(setups) > 1:
        raise InputError(
            f"the template has {described(setups)}; keep one with list=, put all in one queue "
            "with pool=True, or get each from read_setups"
        )
    return next(iter(setups.values()))


def _setup(one: OneList, overrides: Mapping[str, Any], *, named: bool, any_number: bool) -> Setup:
    base, entries, notes = one.base, one.schedules, list(one.notes)
    settings = layered(base, overrides)
    templates = {name: entry for name, entry in entries.items() if isinstance(entry, Template)}
    counted = tuple(reading_notes(templates.values()))
    own = {name: template.schedule for name, template in templates.items()}
    for name, template in templates.items():
        if copies := _copies(template, base, overrides):
            without: dict[str, Any] = dict.fromkeys(copies)
            own[name] = dataclasses.replace(own[name], **without)
            notes.append(
                Note(
                    Code.OVERRIDDEN,
                    "The scenario's show rates and laws are used, and not their copies in the "
                    "schedule file. --show-column and --duration-column would use those.",
                )
            )
    if overrides.get("show") is not None and any(schedule.show for schedule in own.values()):
        own = {name: dataclasses.replace(schedule, show=None) for name, schedule in own.items()}
        notes.append(
            Note(Code.OVERRIDDEN, "The show rate that was given overrides the schedule file's own.")
        )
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
    people = {name for each in templates.values() for name in each.own_columns.get(PATIENT, ())}
    # Where the settings go by type, a type that they do not know is refused.
    names = set() if uses_types(settings) else people & set(chain(*types.values()))
    if uses_types(settings):
        own = matched_by_type(own, types) if types else own
        listed = next((listed_types(own[name], kinds) for name, kinds in types.items()), None)
        notes += apply_types(settings, overrides, listed)
    held = {c for c in ("show", "mean_service") if any(getattr(s, c) for s in own.values())}
    if "show" in held:
        settings.pop("show", None)
    elif base and "show" not in settings:
        notes.append(
            Note(Code.DEFAULT_SETTING, "No show rate was given, so everyone is taken to show.")
        )
    _refuse_what_was_not_fitted(settings)
    if (pooled := max((each.servers for each in templates.values()), default=1)) > 1:
        held.add("servers")
        if "servers" not in settings:
            settings["servers"] = pooled
            notes.append(
                Note(
                    Code.DEFAULT_SETTING,
                    f"The file's bookings share one queue, with {pooled} servers.",
                )
            )

    start = opening_of(own.values(), str(settings["start"]) if "start" in settings else None)
    breaks, of_breaks = day_breaks(settings.get("breaks"), templates, start, shared=named)
    scenario = Scenario(
        **{
            key: settings[key]
            for key in ("customers", "show", "service", "servers", "queue", "walk_ins_until")
            if key in settings
        },
        close=from_opening("close", settings.get("close"), start),
        breaks=breaks,
        last_booking=from_opening("last_booking", settings.get("last_booking"), start),
        noise={key: settings[key] for key in SOURCES if not is_none(settings.get(key, NONE))}
        or None,
    )
    if len(own) == 1:  # A lone schedule needs no name in messages.
        (only,) = own.values()
        # Breaks count from the day's opening, which may be before the schedule's own.
        scenario, only = book(scenario, only.opening_at(start))
        own = dict.fromkeys(own, only)
    elif own:
        scenario, own = book_all(scenario, own, start)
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
        notes=(*counted, *notes, *of_breaks),
        plan={key: settings[key] for key in PLAN if key in settings},
        states_last_booking="last_booking" in settings,
        own_columns={n: each.own_columns for n, each in templates.items() if each.own_columns},
        counted=counted,
        stated=base,
        possible_names=frozenset(names),
        from_schedules=frozenset(held),
        states_breaks="breaks" in settings,
    )


def _copies(template: Template, base: Mapping[str, Any], overrides: Mapping[str, Any]) -> list[str]:
    """Those of a template's `maybe_copied` columns for which the settings have the originals."""
    copies, kinds = [], template.types or ()
    tables = [table for table in base.get("types", {}).values() if isinstance(table, Mapping)]
    for column in template.maybe_copied:
        key, values = column.removeprefix("mean_"), getattr(template.schedule, column) or ()
        by_customer = any(isinstance(layer.get(key), list | tuple) for layer in (base, overrides))
        by_type = kinds and len(set(zip(kinds, values, strict=False))) == len(set(kinds))
        is_stated = overrides.get(key) is not None or any(key in table for table in tables)
        if by_customer or (by_type and is_stated):
            copies.append(column)
    return copies


def _refuse_what_was_not_fitted(settings: Settings) -> None:
    for key, what in _FITTED.items():
        given = settings.get(key)
        values = given if isinstance(given, list) else [given]
        if any(isinstance(value, str) and value == NOT_FITTED for value in values):
            raise InputError(f"the scenario's log gave no {what}")
