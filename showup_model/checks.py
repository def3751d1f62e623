"""Checks on input. Each returns the value in its plain form, or raises `InputError`."""

import datetime
import difflib
import math
import os
import reprlib
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar

import numpy as np

from showup_model.arrays import Floats
from showup_model.errors import InputError

MAX_CUSTOMERS = 10_000
# Squares and ratios of numbers within these sizes stay finite.
LARGEST = 1e60
SMALLEST = 1e-60

_Kind = TypeVar("_Kind")
_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60


def shown(value: object) -> str:
    """A value as it appears in a message: short, and on one line."""
    return " ".join(_brief.repr(value.item() if isinstance(value, np.generic) else value).split())


def finite(name: str, value: object) -> float:
    """A real number. Text and booleans are refused."""
    if type(value) is float and abs(value) <= LARGEST:
        return value
    if isinstance(value, datetime.timedelta | np.timedelta64):
        raise InputError(
            f"{name} must be a plain number, got the duration {shown(value)}; divide it by your "
            "unit of time, such as timedelta(minutes=1)"
        )
    if (
        isinstance(value, np.ndarray | np.floating)
        and not value.ndim
        and not np.ma.is_masked(value)
    ):
        return finite(name, float(value) if value.dtype.kind == "f" else np.asarray(value)[()])
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, got {shown(value)}")
    if value != value or abs(value) == math.inf:
        raise InputError(f"{name} must be a finite number, got {shown(value)}")
    if value < -LARGEST or not value <= LARGEST:
        raise InputError(f"{name} must be at most {LARGEST:g} in size, got {shown(value)}")
    return float(value)


def non_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must not be negative, got {shown(value)}")
    return number


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number < SMALLEST:
        least = "positive" if number <= 0 else f"at least {SMALLEST:g}"
        raise InputError(f"{name} must be {least}, got {shown(value)}")
    return number


def fraction(name: str, value: object, *, zero: bool = False, one: bool = False) -> float:
    """A number between 0 and 1; `zero` and `one` admit the ends."""
    number = finite(name, value)
    if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
        interval = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
        raise InputError(f"{name} must be in {interval}, got {shown(value)}")
    return number


def risk(name: str, value: object) -> float:
    """An error rate. It is split among many checks, and each part must stay a usable number."""
    return positive(name, fraction(name, value))


def show_rate(name: str, value: object) -> float:
    return positive(name, fraction(name, value, one=True))


def count(name: str, value: object, *, least: int = 1, most: float = math.inf) -> int:
    number = finite(name, value)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, got {shown(value)}")
    if number < least:
        raise InputError(f"{name} must be at least {least:,}, got {shown(value)}")
    if number > most:
        raise InputError(f"{name} must be at most {most:,.0f}, got {number:,.0f}")
    return int(number)


def numbers(name: str, values: object) -> Floats:
    """A flat sequence of finite numbers, as a new array."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} must have no masked entries")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, got {shown(values)}")
    if array.dtype.kind in "fiu":
        array = array.astype(float)
        if np.abs(array).max(initial=0) <= LARGEST:
            return array
    entries = values if isinstance(values, list | tuple) else array
    return np.array([finite(f"{name} (entry {i})", value) for i, value in enumerate(entries, 1)])


def permutation(name: str, values: object, size: int) -> tuple[int, ...]:
    """Each of 0 to `size` − 1 once."""
    order = numbers(name, values)
    if not np.array_equal(np.sort(order), np.arange(size)):
        raise InputError(
            f"{name} must list each customer from 0 to {size - 1} once, got {shown(values)}"
        )
    return tuple(order.astype(int).tolist())


def real_array(name: str, values: object) -> Floats:
    """Numbers or booleans in any shape, as a new array, with NaN for what is missing."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind == "O" and array.ndim:
            missing = [v is None or type(v).__name__ == "NAType" for v in array.flat]
            array = np.where(np.reshape(missing, array.shape), np.nan, array)
            if all(isinstance(v, Real | np.bool_) for v in array.flat):
                array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must be numbers, got {shown(values)}")
    array = np.array(np.ma.filled(array.astype(float, order="C"), np.nan), copy=None)
    if (too_large := np.abs(array) > LARGEST).any():
        raise InputError(f"{name} must be finite or NaN, got {array[too_large].flat[0]:g}")
    return array


def called(name: str, function: Callable[..., object], *arguments: object) -> object:
    """What a user's function returns. If it fails, the error says which function that was."""
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(f"{name} raised {type(error).__name__}: {error}") from error


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of some names. The message offers the nearest."""
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), options, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(options)}"
    raise InputError(f"unknown {name} {shown(value)}; {hint}")


def one_or_more(name: str, values: object) -> Floats:
    """One number or a list of them, as a flat array."""
    return numbers(name, values) if np.iterable(values) else np.array([finite(name, values)])


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, got {shown(value)}")
    return bool(value)


def optional_flag(name: str, value: object) -> bool:
    """A flag that is off by default, so that None can stand for off."""
    return value is not None and flag(name, value)


def texts(name: str, values: object) -> list[str]:
    """One piece of text or several. Whole numbers, such as codes, count as their digits."""
    items: list[object] = [values]
    # Looping over a mapping or a table would give its keys, and lose its values.
    is_flat = not isinstance(values, str | bytes | Mapping) and getattr(values, "ndim", 1) == 1
    if is_flat and np.iterable(values):
        items = list(values)
    if not all(map(_is_text, items)):
        raise InputError(f"{name} must be text, got {shown(values)}")
    return [str(item) for item in items]


def texts_in_order(name: str, values: object) -> list[str]:
    """A piece of text for each customer."""
    if isinstance(values, set | frozenset):
        raise InputError(f"{name} must be a list, since a set has no order; got {shown(values)}")
    return texts(name, values)


def optional_text(name: str, value: object) -> str | None:
    if value is not None and not _is_text(value):
        raise InputError(f"{name} must be text, got {shown(value)}")
    return None if value is None else str(value)


def _is_text(value: object) -> bool:
    # numpy counts a duration as a whole number.
    return isinstance(value, str | Integral) and not isinstance(value, np.timedelta64)


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or value == "" or "\0" in str(value):
        raise InputError(f"{name} must be the name of a file, got {shown(value)}")
    return Path(value)


def instance(name: str, value: object, kind: type[_Kind]) -> _Kind:
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOaeio" else "a"
        raise InputError(f"{name} must be {article} {kind.__name__}, got {shown(value)}")
    return value
