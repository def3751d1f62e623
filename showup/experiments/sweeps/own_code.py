"""How a sweep names and records the user's own functions and behaviours.

A folder must never hand back the results of code that has since been edited. So it records a
digest of the code, of the user's functions and classes that it names, and of the constants that
they read. Lists, dicts and arrays outside the code are left out, since a run may fill them.
"""

import dataclasses
import dis
import hashlib
import inspect
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from showup_model import Law, Schedule
from sim import Behaviour

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_OURS = ("showup", "showup_model", "analytic", "sim", "validation")
_CONSTANT = (bool, int, float, complex, str, bytes, type(None), range, np.generic)
_CALLED = ("__init__", "__post_init__", "__call__")
_REBINDING = ("STORE_GLOBAL", "STORE_DEREF")


def is_code(value: object) -> bool:
    return isinstance(value, Behaviour) or (callable(value) and not hasattr(value, "rvs"))


def name_of(code: Any) -> str:
    if isinstance(code, partial):
        settings = [*map(repr, code.args), *(f"{k}={v!r}" for k, v in code.keywords.items())]
        return f"{name_of(code.func)}({', '.join(settings)})"
    if isinstance(code, Behaviour):
        return repr(code)
    return getattr(code, "__name__", type(code).__name__)


def with_code_recorded(value: Any) -> Any:
    """A setting, with a digest in place of each piece of code in it."""
    if is_code(value):
        digest = hashlib.sha256("\n".join(_facts(value, set())).encode(errors="replace"))
        name = getattr(value, "__name__", type(value).__name__)
        return {"code": name, "digest": digest.hexdigest()[:32]}
    if isinstance(value, Mapping):
        return {key: with_code_recorded(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and not all(type(item) is float for item in value):
        return [with_code_recorded(item) for item in value]
    return value


def _facts(value: Any, seen: set[int]) -> Iterator[str]:
    """Text that changes when the value's meaning does, and not from one process to the next."""
    yield type(value).__name__
    if isinstance(value, _CONSTANT):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield repr(value.tolist())
    elif isinstance(value, Law | Schedule):
        yield repr(value.to_dict())
    elif isinstance(value, set | frozenset):
        yield from sorted("\n".join(_facts(item, seen)) for item in value)
    elif isinstance(value, list | tuple | Mapping):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _facts(item, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        yield from _facts(_parts(value), seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__") and not _is_own(value):  # Such as a cached or jitted function.
        return [value.__wrapped__]
    if isinstance(value, FunctionType) and _is_own(value):
        return [value.__code__, value.__defaults__, value.__kwdefaults__, _outer_values(value)]
    if isinstance(value, type) and _is_own(value):
        members = vars(value).items()
        return [value.__bases__, {k: v for k, v in members if k[:2] != "__" or k in _CALLED}]
    if isinstance(value, type) or inspect.isroutine(value) or inspect.ismodule(value):
        return [getattr(value, "__name__", "")]
    if dataclasses.is_dataclass(value) and not _is_own(type(value)):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # A frozen scipy law.
        return [value.dist.name, value.args, value.kwds]
    return [type(value), getattr(value, "__dict__", None)] if _is_own(type(value)) else []


def _is_own(code: Any) -> bool:
    if not isinstance(code, type | FunctionType):
        return False
    if str(code.__module__).partition(".")[0] in (*_OURS, "builtins"):
        return False
    try:
        return not inspect.getfile(code).startswith(_INSTALLED)
    except (TypeError, OSError):  # A class that was typed into a notebook has no file.
        return True


def _outer_values(function: FunctionType) -> dict[str, Any]:
    """The code and constants that a function reads from outside itself."""
    steps = list(_instructions(function.__code__))
    outer = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The name is not yet bound.
            outer[name] = cell.cell_contents
    read = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    rebound = {step.argval for step in steps if step.opname in _REBINDING}
    names = (read | set(function.__code__.co_freevars)) - rebound
    return {name: outer[name] for name in sorted(names & outer.keys()) if _is_fixed(outer[name])}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_fixed(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(_is_fixed, value))
    frozen = getattr(getattr(value, "__dataclass_params__", None), "frozen", False)
    return isinstance(value, _CONSTANT) or is_code(value) or frozen
