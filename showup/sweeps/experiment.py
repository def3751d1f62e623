"""What a sweep is asked to do, in a form that can be checked, sent to workers and recorded."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property, partial
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, Self

import numpy as np

from showup.io.config.lists import Lists, described, pooled_servers, read_file, reading_options
from showup.io.config.plans import DEFAULT_SET
from showup.io.config.scenarios import file_settings
from showup.io.config.schedule_entries import rule_or_file
from showup.io.config.settings import COSTS, NONE, READING, SETTINGS, Settings, flattened, read_toml
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.template import reading_notes
from showup.sweeps.own_task import BUILT, OwnTask
from showup_model import Costs, InputError, Noise, Scenario, checks
from showup_model.digits import Written
from showup_model.laws.base import NAMED_LAWS
from showup_model.noise import LAW_SOURCES
from showup_model.notes import Note
from showup_model.policy import held_by
from sim.own_measures import checked_measures

SEARCHES = ("optimize", "overbook")
_OF_A_SEARCH = ("schedule", "spacing", "slot", "order", "limits", "time_limit", "engine")
_OF_A_RUN = ("replications", "sampling")
TASK_OPTIONS = {
    "evaluate": ("schedule", "tolerance"),
    "optimize": (*_OF_A_SEARCH, "against", "objective", "measures", "tolerance", *_OF_A_RUN),
    "overbook": (*_OF_A_SEARCH, "revenue"),
    "simulate": ("schedule", *_OF_A_RUN, "precision", "engine", "measures"),
    "validate": (
        "schedule",
        "alpha",
        "tolerance",
        "replications",
        "engine",
        "measures",
        "claimed",
        "rtol",
    ),
    "stress": ("schedule", *_OF_A_RUN, "engine", "measures"),
}
_OPTIONS = tuple(dict.fromkeys(name for names in TASK_OPTIONS.values() for name in names))
_LAW_SETTINGS = ("service", *LAW_SOURCES)
_LAW_PARAMETERS = dict.fromkeys(
    field.name
    for law in NAMED_LAWS.values()
    if is_dataclass(law)
    for field in fields(law)
    if field.init and field.type == "float"
)
_DOTTED = tuple(f"{law}.{name}" for law in _LAW_SETTINGS for name in _LAW_PARAMETERS)
ONE_LIMIT = "limits."

MAX_CELLS = 1_000_000


@dataclass(frozen=True)
class Experiment:
    """A task and the settings to run it with.

    `settings` hold for every cell, and `grid` lists the values of those that vary. `sources` are
    the files that were read, which no output may overwrite. `own` is the user's function, if that
    is the task, and `arguments` are its fixed keywords.
    """

    task: str
    settings: Settings
    grid: dict[str, list[Any]]
    seed: int | None
    sources: tuple[Path, ...] = ()
    same_days: bool = False
    own: OwnTask | None = None
    arguments: Settings = field(default_factory=dict)

    @classmethod
    def from_file(cls, path: Path) -> Self:
        settings = file_settings(path, ("task", "grid", "seed", "same_days", *_OPTIONS))
        if "claimed" in settings:  # A claim is held to the digits that it was written with.
            settings["claimed"] = read_toml(path, Written)["claimed"]
        task, grid, seed = (settings.pop(key, None) for key in ("task", "grid", "seed"))
        same_days = settings.pop("same_days", False)
        try:
            return cls.checked(task, grid, settings, seed, path).on_same_days(same_days)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def checked(
        cls, task: Any, grid: Any, settings: Mapping[str, Any], seed: Any, path: Path | None = None
    ) -> Self:
        task = task if callable(task) else checks.choice("task", task, TASK_OPTIONS)
        axes, own = checked_axes(grid), None
        if "schedule" in axes:
            axes["schedule"] = [held_by(entry) for entry in axes["schedule"]]
        arguments: Settings = {}
        if callable(task):
            own = OwnTask.checked(task, axes, settings)
            task = own.name
            arguments, settings = _split_settings(own, axes, settings)
        settings = flattened(_without_objects(settings), _OPTIONS)
        if own is None:
            _check_settings(task, axes, settings)
        if own is not None and not own.builds:
            return cls(task, settings, axes, seed, own=own, arguments=arguments)

        # Files are read once, so that workers need none and an edit counts as a new experiment.
        sources, named = [path] if path else [], dict(settings.get("schedules", {}))
        name_of = partial(_name_among, named, set(named), path.parent if path else Path())
        if "schedule" in axes:
            axes["schedule"] = list(map(name_of, axes["schedule"]))
        if "schedule" in settings:
            settings["schedule"] = name_of(settings["schedule"])
        sources += [entry for entry in named.values() if isinstance(entry, Path)]
        settings |= {"schedules": named} if named else {}
        settings = with_files_read(settings, axes, varies_list=_varies_list(axes, own))
        return cls(task, settings, axes, seed, tuple(sources), own=own, arguments=arguments)

    def on_same_days(self, wanted: object) -> Self:
        """This experiment with all its cells on the same days, if that is wanted."""
        return replace(self, same_days=True) if checks.optional_flag("same_days", wanted) else self

    @cached_property
    def cells(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def options(self) -> list[str]:
        """The names of the task's own options that are given."""
        names = ("schedule",) if self.own else TASK_OPTIONS[self.task]
        given = {*self.settings, *(key.partition(".")[0] for key in self.grid)}
        return [name for name in names if name in given]

    @cached_property
    def law_parameters(self) -> list[str]:
        """The settings of the grid that are one parameter of a law, such as `service.sd`."""
        return [key for key in self.grid if key in _DOTTED]

    @cached_property
    def varies_list(self) -> bool:
        return _varies_list(self.grid, self.own)

    @property
    def counted(self) -> list[Note]:
        """Notes on what the schedules' files hold, and on how they were read."""
        return counted_in(self.settings)

    def point(self, cell: int) -> dict[str, Any]:
        """A cell's values. The last setting of the grid varies fastest."""
        values = {}
        for key, axis in reversed(self.grid.items()):
            cell, place = divmod(cell, len(axis))
            values[key] = axis[place]
        return dict(reversed(values.items()))


def _name_among(named: dict[str, Any], stated: Collection[str], folder: Path, entry: Any) -> Any:
    """Add a rule or a file to the named schedules, and return its name. Times stay as they are.

    A name gets passed on in rows, so it has no folder. Files of one name are numbered.
    """
    if not isinstance(entry, str | Path) or entry in stated:
        return entry
    source, own = rule_or_file(str(entry), folder), Path(entry).name
    names = chain([own], (f"{own} {number}" for number in count(2)))
    name = next(name for name in names if name not in stated and named.get(name, source) == source)
    named[name] = source
    return name


def _varies_list(axes: Mapping[str, Any], own: OwnTask | None) -> bool:
    """Whether `list` in the grid picks a doctor's list, and is no argument of a user's function."""
    return "list" in axes and not (own and own.takes("list"))


def _check_settings(task: str, axes: Mapping[str, Any], settings: Settings) -> None:
    varied = ["limits" if key.startswith(ONE_LIMIT) else key for key in axes]
    for key in varied:
        checks.choice("setting in the grid", key, [*SETTINGS, *_OPTIONS, *_DOTTED, "list"])
    given = {*varied, *settings}
    if task == "validate" and "sampling" in given:
        raise InputError("the task validate takes no sampling: its bounds need independent days")
    for key in [*varied, *settings]:
        if (
            (key in _OPTIONS and key not in TASK_OPTIONS[task])
            or (
                key == "disturbances"
                and task != "stress"
                and not _uses_own_disturbances(axes, settings)
            )
            or (key == "schedules" and task in SEARCHES and "schedule" not in given)
            or (key == "customers" and task == "overbook" and key in axes)
        ):
            raise InputError(f"{key} has no effect on the task {task}")
    if task == "overbook" and "revenue" not in given:
        raise InputError("the task overbook needs revenue, which is what an attended visit earns")
    if "gamma" in given and given & {"waiting_cost", "server_cost"}:
        raise InputError("gamma sets the waiting and server costs; give it or them, not both")
    if "alpha" in axes:
        raise InputError("alpha is the error rate of the whole grid, so it cannot vary")
    checked_measures(settings.get("measures"), taken=axes)


def _uses_own_disturbances(axes: Mapping[str, Any], settings: Settings) -> bool:
    """Whether any value of `against` names the sweep's own `disturbances`."""
    values = axes.get("against", [settings.get("against")])
    entries = [e for value in values for e in (value if isinstance(value, list) else [value])]
    return any(isinstance(entry, str) and entry not in (DEFAULT_SET, NONE) for entry in entries)


def _split_settings(
    own: OwnTask, axes: Mapping[str, Any], settings: Mapping[str, Any]
) -> tuple[Settings, Settings]:
    """Split the settings into those for the user's function and those that build its scenario."""
    of_the_day = {*SETTINGS, *_DOTTED, "scenario", "noise"} - {*COSTS.values(), "threshold"}
    of_the_day |= {"costs", *COSTS.values()} if {"costs", "schedule"} & {*own.parameters} else set()
    of_the_day |= {"schedule", "schedules"} if "schedule" in own.parameters else set()
    of_the_day |= {key for key in (*READING, "lists") if not own.takes(key)}
    building = of_the_day if own.builds else set()
    for key in [*axes, *settings]:
        if not own.takes(key):
            checks.choice(f"setting for {own.name},", key, sorted({*own.parameters, *building}))
    passed = {k: v for k, v in settings.items() if own.takes(k) and not (own.builds and k in BUILT)}
    return passed, {key: value for key, value in settings.items() if key in building}


def _without_objects(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Replace a `Scenario`, `Costs` or `Noise` by its settings, and a result by its schedule."""
    spelled: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Scenario):  # Its laws stay objects, since not all can be rebuilt.
            own = value.to_dict() | {
                "service": value.as_listed.service,
                "noise": value.noise.sources(),
            }
            spelled |= {name: item for name, item in own.items() if item or item == 0}
        elif isinstance(value, Costs | Noise):
            spelled[key] = value.to_dict() if isinstance(value, Costs) else value.sources()
        elif key == "schedules" and isinstance(value, Mapping):
            spelled[key] = {name: held_by(entry) for name, entry in value.items()}
        else:
            spelled[key] = held_by(value)
    return spelled


def checked_axes(grid: Any) -> dict[str, list[Any]]:
    """Turn a grid, in any form that users write, into a list of values for each setting."""
    if not isinstance(grid, Mapping) or not grid:
        raise InputError(f"grid must map settings to lists of values, got {checks.shown(grid)}")
    listed = [(key, _values(key, values)) for key, values in _axes(grid)]
    if len(axes := dict(listed)) < len(listed):
        raise InputError(f"the grid names a setting twice: {checks.shown([k for k, _ in listed])}")
    checks.count("the number of cells", math.prod(map(len, axes.values())), most=MAX_CELLS)
    return axes


def _axes(grid: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML turns `service.sd = [...]` into a nested table, which this flattens again."""
    for key, values in grid.items():
        name = f"{prefix}{key}"
        if isinstance(values, Mapping) and "from" not in values:
            yield from _axes(values, f"{name}.")
        elif name.startswith("costs."):
            yield COSTS[checks.choice("cost", name.removeprefix("costs."), COSTS)], values
        else:
            yield name.removeprefix("noise.").removeprefix("scenario."), values


def _values(key: str, values: Any) -> list[Any]:
    if isinstance(values, Mapping):
        if set(values) != {"from", "to", "count"}:
            raise InputError(
                f"a range for {key} needs from, to and count, got {checks.shown(values)}"
            )
        first, last = (checks.finite(f"{end} of {key}", values[end]) for end in ("from", "to"))
        count = checks.count(f"count of {key}", values["count"], most=MAX_CELLS)
        return [float(f"{value:.12g}") for value in np.linspace(first, last, count)]
    if isinstance(values, str) or not np.iterable(values):
        raise InputError(f"{key} in the grid must be a list, got {checks.shown(values)}")
    listed = list(
        islice(values.tolist() if isinstance(values, np.ndarray) else values, MAX_CELLS + 1)
    )
    checks.count(f"the number of values of {key}", len(listed), most=MAX_CELLS)
    return listed


def with_files_read(settings: Settings, axes: Mapping[str, Any], *, varies_list: bool) -> Settings:
    """The settings, with each file's lists in place of its path, so that no cell reads it."""
    reading = reading_options(ReadOptions(), settings)
    if varies_list:
        if reading.pool:
            raise InputError("pool joins all the lists, so list cannot be in the grid")
        reading = replace(reading, list=None)
    entries = settings.get("schedules", {})
    paths = {name: entry for name, entry in entries.items() if isinstance(entry, Path)}
    if not paths:
        return settings
    files = {name: read_file(path, reading) for name, path in paths.items()}
    for name, lists in files.items():
        if len(lists) > 1 and not varies_list:
            raise InputError(
                f"{paths[name].name} has {described(lists)}, and a cell is about one queue. Keep "
                "one with list = NAME, give each its own cells with list = [NAME, ...] in the "
                "grid, or put all in one queue with pool = true"
            )
    settings = settings | {"schedules": entries | files}
    if reading.pool:
        first_cell = settings | {key: axes[key][0] for key in ("servers", "breaks") if key in axes}
        servers, _ = pooled_servers(list(paths.values()), reading, first_cell)
        settings |= {} if "servers" in axes else {"servers": servers}
    return settings


def counted_in(settings: Settings) -> list[Note]:
    """Notes on what the schedules' files hold, and on how they were read."""
    files = [entry for entry in settings.get("schedules", {}).values() if isinstance(entry, Lists)]
    return reading_notes(each for lists in files for each in lists.values())
