"""The user's own code in a sweep: how it is named, and what a function as a task must return."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
import orjson
import pandas as pd

from showup.sweeps.rows import rows_of
from showup_model import InputError, Result, checks
from showup_model.laws.from_scipy import is_from_scipy
from showup_model.presentation.result import plain
from sim import Behaviour

BUILT = ("scenario", "schedule", "costs")
RESERVED = ("cell", "error", "seed", "rows_in_cell")


@dataclass(frozen=True)
class OwnTask:
    """A user's function, and which keywords it takes.

    It gets the settings that it names, and the cell's seed if it names `rng`. `takes_any` means
    that it has `**kwargs`. `builds` means that it names `scenario`, so the sweep builds that from
    the usual settings, and `schedule` and `costs` too.
    """

    function: Callable[..., Any]
    parameters: tuple[str, ...]
    takes_any: bool
    builds: bool

    @classmethod
    def checked(
        cls, function: Callable[..., Any], grid: Collection[str], settings: Collection[str]
    ) -> Self:
        try:
            listed = inspect.signature(function).parameters.values()
        except ValueError:
            raise InputError(f"cannot tell which settings {name_of(function)} takes") from None
        named = [p for p in listed if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        parameters = tuple(parameter.name for parameter in named)
        builds = "scenario" in parameters and "scenario" not in grid
        given = {*grid, *settings, "rng", *(BUILT if builds else ())}
        for parameter in listed:
            spreads = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            supplied = parameter in named and parameter.name in given
            if parameter.default is parameter.empty and not (spreads or supplied):
                raise InputError(
                    f"{name_of(function)} needs {parameter.name!r}, but a sweep passes only its "
                    "settings, rng, scenario, schedule and costs, each as a keyword"
                )
        if taken := [key for key in grid if key in (*RESERVED, "rng")]:
            raise InputError(f"the sweep sets {taken[0]} itself, so it cannot be in the grid")
        return cls(function, parameters, any(p.kind is p.VAR_KEYWORD for p in listed), builds)

    @property
    def name(self) -> str:
        return f"function {getattr(self.function, '__name__', type(self.function).__name__)}"

    def takes(self, key: str) -> bool:
        return self.takes_any or key in self.parameters

    def rows(self, arguments: Mapping[str, Any], labels: Mapping[str, Any]) -> list[dict[str, Any]]:
        returned = self.function(**arguments)
        if isinstance(returned, Result):
            returned = rows_of(returned)
        if isinstance(returned, pd.DataFrame | pd.Series):
            returned = returned.to_dict("records") if returned.ndim == 2 else returned.to_dict()
        if isinstance(returned, Real | np.bool_):
            returned = {"value": returned}
        rows = [returned] if isinstance(returned, Mapping) else returned
        if not (isinstance(rows, list) and rows and all(isinstance(r, Mapping) for r in rows)):
            raise InputError(
                f"{self.name} must return a number, a dict, a list of dicts, a DataFrame or a "
                f"result, got {checks.shown(returned)}"
            )
        return [{str(k): self._entry(str(k), v, labels) for k, v in row.items()} for row in rows]

    def _entry(self, key: str, value: Any, labels: Mapping[str, Any]) -> Any:
        try:
            entry = orjson.loads(orjson.dumps(plain(value)))
        except TypeError:
            raise InputError(
                f"{self.name} returned {checks.shown(value)} as {key!r}; a cell holds numbers, "
                "text and lists of them"
            ) from None
        if isinstance(value, Real) and abs(value) == np.inf:
            raise InputError(f"{self.name} returned {value} as {key!r}, which a cell cannot hold")
        if entry != labels.get(key, entry) or (key in RESERVED and key not in (*labels, "seed")):
            raise InputError(f"{self.name} returned {key!r}, which is a column of the sweep's own")
        return entry


def is_code(value: object) -> bool:
    return isinstance(value, Behaviour) or (callable(value) and not is_from_scipy(value))


def name_of(code: Any) -> str:
    """The code's name, with the parameters that it was given."""
    if isinstance(code, partial):
        settings = [*map(repr, code.args), *(f"{k}={v!r}" for k, v in code.keywords.items())]
        return f"{name_of(code.func)}({', '.join(settings)})"
    if isinstance(code, Behaviour):
        return repr(code)
    return getattr(code, "__name__", type(code).__name__)
