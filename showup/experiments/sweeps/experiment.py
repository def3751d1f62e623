"""What a sweep is asked to do, in a form that can be checked, sent to workers and recorded."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Self

import numpy as np

from showup.files.scenarios import file_settings, rule_or_file
from showup.files.schedules import Template, read_template
from showup.files.settings import COSTS, SETTINGS, Settings, flattened
from showup.files.template_columns import ReadOptions
from showup_model import Costs, InputError, Noise, Scenario, checks
from showup_model.result import plain

MAX_CELLS = 1_000_000

TASK_OPTIONS = {
    "evaluate": ("schedule", "tolerance"),
    "optimize": ("spacing", "slot", "tolerance", "time_limit", "replications"),
    "simulate": ("schedule", "replications", "precision", "engine"),
    "validate": ("schedule", "alpha", "tolerance", "replications", "engine"),
    "stress": ("schedule", "replications"),
}
_OPTIONS = tuple(dict.fromkeys(name for names in TASK_OPTIONS.values() for name in names))
_LAW_SETTINGS = ("service", "offset", "late_start", "pace")
_LAW_PARAMETERS = ("mean", "sd", "low", "high", "value")


@dataclass(frozen=True)
class Experiment:
    """`settings` hold for every cell, and `grid` lists the values of those that vary."""

    task: str
    settings: Settings
    grid: dict[str, list[Any]]
    seed: int | None
    sources: tuple[Path, ...] = ()

    @classmethod
    def from_file(cls, path: Path) -> Self:
        settings = file_settings(path, ("task", "grid", "seed", *_OPTIONS))
        task, grid, seed = (settings.pop(key, None) for key in ("task", "grid", "seed"))
        try:
            return cls.checked(task, grid, settings, seed, path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def checked(
        cls, task: Any, grid: Any, settings: Mapping[str, Any], seed: Any, path: Path | None = None
    ) -> Self:
        task = checks.choice("task", task, TASK_OPTIONS)
        if not isinstance(grid, Mapping) or not grid:
            raise InputError(f"grid must map settings to lists of values, got {checks.shown(grid)}")
        listed = [(key, _values(key, values)) for key, values in _axes(grid)]
        axes, settings = dict(listed), flattened(_without_objects(settings), _OPTIONS)
        if len(axes) < len(listed):
            raise InputError(
                f"the grid names a setting twice: {checks.shown([k for k, _ in listed])}"
            )
        dotted = [f"{law}.{name}" for law in _LAW_SETTINGS for name in _LAW_PARAMETERS]
        for key in axes:
            checks.choice("setting in the grid", key, [*SETTINGS, *_OPTIONS, *dotted])
        for key in [*axes, *settings]:
            unused = key in _OPTIONS and key not in TASK_OPTIONS[task]
            if (
                unused
                or (key == "disturbances" and task != "stress")
                or (key, task) == ("schedules", "optimize")
            ):
                raise InputError(f"{key} has no effect on the task {task}")
        given = {*axes, *settings}
        if "gamma" in given and given & {"waiting_cost", "server_cost"}:
            raise InputError("gamma sets the waiting and server costs; give it or them, not both")
        if "alpha" in axes:
            raise InputError("alpha is the error rate of the whole grid, so it cannot vary")
        checks.count("the number of cells", math.prod(map(len, axes.values())), most=MAX_CELLS)

        # Files are read once, so that workers need none and an edit counts as a new experiment.
        sources, named = [path] if path else [], dict(settings.get("schedules", {}))
        for entry in [*axes.get("schedule", []), settings.get("schedule")]:
            if isinstance(entry, str) and entry not in named:
                named[entry] = rule_or_file(entry, path.parent if path else Path())
        for name, entry in named.items():
            if isinstance(entry, Path):
                sources.append(entry)
                named[name] = read_template(entry, ReadOptions())
        return cls(
            task, settings | ({"schedules": named} if named else {}), axes, seed, tuple(sources)
        )

    @cached_property
    def cells(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def options(self) -> list[str]:
        """The names of the task's own options that are given."""
        return [
            name for name in TASK_OPTIONS[self.task] if name in self.settings or name in self.grid
        ]

    @cached_property
    def law_parameters(self) -> list[str]:
        """The settings of the grid that are like `service.sd`."""
        return [key for key in self.grid if "." in key]

    def point(self, cell: int) -> dict[str, Any]:
        """A cell's values. The last setting of the grid varies fastest."""
        values = {}
        for key, axis in reversed(self.grid.items()):
            cell, place = divmod(cell, len(axis))
            values[key] = axis[place]
        return dict(reversed(values.items()))

    def to_dict(self) -> dict[str, Any]:
        settings = dict(self.settings)
        if "schedules" in settings:
            settings["schedules"] = {
                name: {**vars(entry.schedule), "types": entry.types}
                if isinstance(entry, Template)
                else entry
                for name, entry in settings["schedules"].items()
            }
        return plain({"task": self.task, "settings": settings, "grid": list(self.grid.items())})


def _without_objects(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A `Scenario`, `Costs` or `Noise` stands for its own settings."""
    spelled: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Scenario):
            spelled |= {name: item for name, item in value.to_dict().items() if item or item == 0}
        else:
            spelled[key] = value.to_dict() if isinstance(value, Costs | Noise) else value
    return spelled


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
