"""Reads a sweep's schedule files once, before any cell runs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from showup.io.config.lists import Lists, described, pooled_servers, read_file, reading_options
from showup.io.config.settings import Settings
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.template import reading_notes
from showup_model import InputError
from showup_model.notes import Note


def with_files_read(settings: Settings, axes: Mapping[str, Any], *, varies_list: bool) -> Settings:
    """The settings, with the lists of each file in place of its path."""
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
