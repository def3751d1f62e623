"""Settings: one flat set of names that flags, scenario files and sweeps all share."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

from showup.io.tables.text import decode, read_bytes
from showup.io.templates.read_options import ReadOptions
from showup_model import InputError, checks
from showup_model.noise import SOURCES
from showup_model.presentation.result import FORMAT_VERSION

Settings: TypeAlias = dict[str, Any]

# The value that removes a setting that a file or a default would give, since TOML and flags have no
# null.
NONE = "none"
# Stands for a show rate or a law that a fitted file lacks, so that no default takes its place.
NOT_FITTED = "not fitted"

SCENARIO = (
    "customers",
    "show",
    "service",
    "close",
    "breaks",
    "last_booking",
    "servers",
    "queue",
    "walk_ins_until",
)
DAY = (*SCENARIO, "start", "threshold")
COSTS = {
    "waiting": "waiting_cost",
    "server": "server_cost",
    "overtime": "overtime_cost",
    "squared_wait": "squared_wait",
    "lost": "lost_cost",
    "gamma": "gamma",
}
NAMED_TABLES = ("schedules", "disturbances", "types", "lists")
SETTINGS = (*DAY, *COSTS.values(), *SOURCES)
# What is asked of a search, as against what the day is like.
PLAN = ("spacing", "slot", "order", "limits", "against", "objective", "revenue")
# How the schedules' files are read, and whether to keep one of their lists or to pool them.
READING = tuple(field.name for field in fields(ReadOptions))
# The table in which `fit` says which log it read. It is a record, and sets nothing.
LOG = "log"

_GROUPS = {
    "scenario": {name: name for name in DAY},
    "costs": COSTS,
    "noise": {name: name for name in SOURCES},
}


def is_none(value: object) -> bool:
    return isinstance(value, str) and value == NONE


def read_toml(path: Path, parse_float: type[float] = float) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path), path), path, parse_float)


def parse_toml(text: str, path: Path, parse_float: type[float] = float) -> dict[str, Any]:
    """A TOML document of a format version that this release knows."""
    try:
        document = tomllib.loads(text, parse_float=parse_float)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    return check_format_version(document, path)


def check_format_version(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """The document without its version, which must be one that this release knows."""
    version = document.pop("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format_version {checks.shown(version)}, but this showup reads "
            f"{FORMAT_VERSION}; upgrade showup"
        )
    return document


def flattened(document: Mapping[str, Any], more_keys: Collection[str] = ()) -> Settings:
    """Move the settings up out of [scenario], [costs] and [noise]. Unknown keys are refused."""
    settings: Settings = {}
    tables = (*_GROUPS, *NAMED_TABLES, LOG)
    known = [*SETTINGS, *PLAN, *READING, *tables, *more_keys, "format_version"]
    for key, value in document.items():
        checks.choice("key", key, known)
        found = {} if key == LOG else {key: value}
        if key in tables and not isinstance(value, Mapping):
            raise InputError(f"{key} must be a table, got {checks.shown(value)}")
        if key in _GROUPS:
            names = _GROUPS[key]
            found = {names[checks.choice(f"key in [{key}]", k, names)]: v for k, v in value.items()}
        if repeated := found.keys() & settings.keys():
            raise InputError(f"{repeated.pop()} is set twice")
        settings |= found
    return settings


def layered(*layers: Mapping[str, Any]) -> Settings:
    """Later layers override earlier ones. `gamma` stands for a waiting and a server cost."""
    settings: Settings = {}
    for layer in layers:
        settings |= {name: value for name, value in layer.items() if value is not None}
        if (gamma := settings.pop("gamma", None)) is not None:
            if layer.get("waiting_cost") is not None or layer.get("server_cost") is not None:
                raise InputError(
                    "gamma sets the waiting and server costs; give it or them, not both"
                )
            gamma = checks.fraction("gamma", gamma, one=True)
            settings |= {"waiting_cost": 1 - gamma, "server_cost": gamma}
    return settings
