"""Recording which log a scenario was fitted to, in the [log] table of its file."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from showup.io.config.settings import read_toml
from showup.io.logs import Log, LogOptions
from showup.io.logs.digests import digest_of_rows, without_cell_text
from showup.io.tables.moments import is_date
from showup.io.tables.table import PathLike
from showup_model import InputError, checks
from showup_model.presentation.display import several

_OPTIONS = {field.name: field.default for field in dataclasses.fields(LogOptions)}
_DAYS = ("first_day", "last_day")
_CONTENTS = ("bookings", "days", *_DAYS, "digest")
# The key under which the table records the estimates that were written beside it.
ESTIMATES = "estimates"


@dataclasses.dataclass(frozen=True)
class Origin:
    """Where a log is and how it was read. Its `contents` tell whether it has changed since."""

    files: tuple[Path, ...]
    options: Mapping[str, Any]
    contents: Mapping[str, Any]

    @classmethod
    def of(cls, paths: Sequence[Path], options: LogOptions, log: Log) -> Self:
        stated = {name: value for name, value in vars(options).items() if value != _OPTIONS[name]}
        contents: dict[str, Any] = {"bookings": int(log.booked.sum())}
        if days := log.day_names:
            contents |= {"days": len(days), "first_day": days[0], "last_day": days[-1]}
        contents["digest"] = digest_of_rows(log)
        return cls(tuple(path.absolute() for path in paths), stated, contents)

    @classmethod
    def in_file(cls, path: Path) -> Self | None:
        """Read the origin that a scenario file records, or return None if it records none."""
        if (table := read_toml(path).get("log")) is None:
            return None
        try:
            for key in checks.instance("it", table, dict):
                checks.choice("key", key, ["files", ESTIMATES, *_CONTENTS, *_OPTIONS])
            files = [path.parent / name for name in log_paths(table.get("files", ()))]
            options = {name: table[name] for name in _OPTIONS if name in table}
            LogOptions.from_keywords(options)
        except InputError as error:
            raise InputError(f"{path}: [log]: {error}") from None
        return cls(tuple(files), options, {key: table[key] for key in _CONTENTS if key in table})

    def table(self, folder: Path) -> dict[str, Any]:
        """The [log] table for a file in this folder. Paths are relative, so both can be moved."""
        files = [_seen_from(folder, file) for file in self.files]
        return {"files": files, **self._without_labels, **without_cell_text(self.options)}

    def is_like(self, other: "Origin") -> bool:
        """Whether the other log has what was recorded of this one.

        Other options read other rows from one log, so then only its size and dates can tell.
        """
        keys = self.contents.keys() - ({"digest"} if self.options.keys() ^ other.options else set())
        return all(other.contents.get(key) == self.contents[key] for key in keys)

    @property
    def names(self) -> str:
        return " and ".join(file.name for file in self.files)

    def describe(self) -> str:
        """Such as "visits.csv (320 bookings on 20 days, from 2026-03-02 to 2026-03-27)"."""
        names, held = self.names, self._without_labels
        if "bookings" not in held:
            return names
        size = several(held["bookings"], "booking")
        if "days" not in held:
            size += ", with no dates"
        elif "first_day" not in held:
            size += f" on {several(held['days'], 'day')}"
        elif held["days"] > 1:
            size += f" on {held['days']:,} days, from {held['first_day']} to {held['last_day']}"
        else:
            size += f" on {held['first_day']}"
        return f"{names} ({size})"

    @property
    def _without_labels(self) -> dict[str, Any]:
        """The contents that may be passed on. A day that has no date is named by a cell's text."""
        dated = all(is_date(str(self.contents.get(key))) for key in _DAYS)
        return {key: value for key, value in self.contents.items() if dated or key not in _DAYS}


def log_paths(given: PathLike | Sequence[PathLike]) -> list[Path]:
    several = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("name at least one file of the log")
    return [checks.path("path", each) for each in several]


def _seen_from(folder: Path, file: Path) -> str:
    with suppress(ValueError):  # On another drive.
        file = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve()))
    # TOML cannot hold the stray bytes that a file's name may have.
    return file.as_posix().encode(errors="replace").decode()
