"""A sweep's grid, from the forms that users write it in to lists of values by setting."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from showup.io.config.settings import COSTS
from showup_model import InputError, checks

MAX_CELLS = 1_000_000


def checked_axes(grid: Any) -> dict[str, list[Any]]:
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
