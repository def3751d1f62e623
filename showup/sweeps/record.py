"""What a sweep's folder records of its experiment, so that it can tell it from any other."""

import dataclasses
import datetime
import json
import re
from collections.abc import Mapping
from typing import Any

from showup.io.templates.template import Template
from showup.sweeps.experiment import Experiment
from showup.sweeps.own_code import is_code, name_of
from showup_model import InputError, Policy, Schedule
from showup_model.laws import as_law
from showup_model.laws.base import NOT_LOADABLE
from showup_model.laws.from_scipy import is_from_scipy
from showup_model.presentation.result import plain

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")  # It differs from one process to the next.


def record_of(experiment: Experiment) -> dict[str, Any]:
    """The task, settings and grid as JSON holds them, and under `code` the names of any code.

    Nothing can record all that code depends on, so equal records promise equal rows only if `code`
    is empty.
    """
    code = [name_of(experiment.own.function)] if experiment.own else []
    same_days = {"same_days": True} if experiment.same_days else {}
    record = {
        "task": experiment.task,
        "settings": _spelled_out(experiment.settings | experiment.arguments | same_days, code),
        "grid": _spelled_out(list(experiment.grid.items()), code),
        "code": [_ADDRESS.sub("", name) for name in code],
    }
    return json.loads(json.dumps(plain(record), default=_as_text))


def _spelled_out(value: Any, code: list[str]) -> Any:
    """A setting as lists and dicts. The name of each piece of code in it is added to `code`."""
    if isinstance(value, float | int | str):
        return value
    if is_code(value):
        code.append(name_of(value))
        return {"code": getattr(value, "__name__", type(value).__name__)}
    if isinstance(value, Policy):
        code.append(name_of(value.replan))
    if is_from_scipy(value):
        value = as_law("a setting", value)
    if isinstance(value, Template):  # The rest changes no figure, and may name patients.
        kept = ("schedule", "types", "breaks", "earlier_breaks", "servers", "maybe_copied")
        value = {name: getattr(value, name) for name in kept}
    elif isinstance(value, Schedule):
        value = value.to_dict() | {"show": value.show, "mean_service": value.mean_service}
    elif hasattr(value, "to_dict"):
        value = value.to_dict()
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        if NOT_LOADABLE in value and "law" in value:
            code.append(str(value["law"]))
        return {key: _spelled_out(item, code) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spelled_out(item, code) for item in value]
    return value


def _as_text(value: object) -> str:
    if isinstance(value, datetime.time):
        return str(value)
    raise InputError(
        f"a saved sweep cannot record a {type(value).__name__}; give its settings as plain values"
    )
