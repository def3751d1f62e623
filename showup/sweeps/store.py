"""A sweep's folder: what was asked, and every finished cell.

`experiment.json` is written first. Rows are appended to `results.jsonl` and flushed to disk, so a
killed sweep can leave only its last cell half-written. That cell is dropped and run again.

Rows that may be stale are neither reused nor deleted. They move to a subfolder, which is a sweep's
folder in its own right.
"""

import dataclasses
import datetime
import itertools
import json
import os
import platform
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import orjson
from filelock import FileLock, Timeout

from showup.io.atomic import make_folder, write_text
from showup.io.templates.template import Template
from showup.sweeps.cells import Row
from showup.sweeps.experiment import Experiment
from showup.sweeps.own_task import is_code, name_of
from showup_model import InputError, Policy, Schedule
from showup_model.laws import as_law
from showup_model.laws.base import NOT_LOADABLE
from showup_model.laws.from_scipy import is_from_scipy
from showup_model.presentation import progress
from showup_model.presentation.display import printable
from showup_model.presentation.result import FORMAT_VERSION, plain
from sim.sampling.streams import as_seed

MANIFEST, RESULTS, TABLE = "experiment.json", "results.jsonl", "results.csv"
_PACKAGES = ("showup", "numpy", "scipy", "numba", "simpy")
_ROWS_IN_CELL = "rows_in_cell"

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")  # It differs from one process to the next.


@dataclass(frozen=True)
class Store:
    """An open folder. `experiment` has the folder's seed, and `reused` the cells not to run."""

    folder: Path
    experiment: Experiment
    reused: dict[int, list[Row]]
    has_own_code: bool

    def save(self, cells: list[list[Row]]) -> None:
        lines = (
            orjson.dumps(row if len(rows) == 1 else {**row, _ROWS_IN_CELL: len(rows)}) + b"\n"
            for rows in cells
            for row in rows
        )
        path = self.folder / RESULTS
        with _trying_to("write", path), path.open("ab") as file:
            file.write(b"".join(lines))
            file.flush()
            os.fsync(file.fileno())

    @property
    def how_to_go_on(self) -> str:
        how = "with resume=True" if self.has_own_code else "again"
        return f"Run the sweep {how} to go on from the cells that are saved in {self.folder}"


@contextmanager
def open_store(folder: Path, experiment: Experiment, *, resume: bool) -> Iterator[Store]:
    """Begin a folder, or go on with one that holds this very experiment.

    `resume` is the user's word that their own code is unchanged.
    """
    asked = record_of(experiment)
    lock = FileLock(make_folder(folder) / ".lock")
    try:
        lock.acquire(timeout=0)
    except OSError as error:
        reason = "another sweep is writing to it" if isinstance(error, Timeout) else error.strerror
        raise InputError(f"cannot use {folder}: {reason}") from None
    try:
        if (folder / MANIFEST).exists():
            seed, reused = _reopen(folder, asked, experiment, resume)
        else:
            seed, reused = as_seed(experiment.seed), {}
            _begin(folder, asked, seed)
        yield Store(folder, replace(experiment, seed=seed), reused, bool(asked["code"]))
    finally:
        lock.release()


def read_manifest(folder: Path) -> dict[str, Any]:
    with _trying_to("read", folder / MANIFEST):
        data = (folder / MANIFEST).read_bytes()
    try:
        manifest = json.loads(data)
        found, _ = manifest["format_version"], manifest["seed"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / MANIFEST} is damaged, or is not a sweep's") from None
    if found != FORMAT_VERSION:
        raise InputError(
            f"{folder} has format_version {found}, but this showup reads {FORMAT_VERSION}"
        )
    return manifest


def read_cells(folder: Path) -> tuple[dict[int, list[Row]], int]:
    """The completely written cells, and the number of bytes that they take in the file."""
    path, cells, rows = folder / RESULTS, {}, []
    whole_bytes = position = 0
    with _trying_to("read", path):
        *lines, _torn = path.read_bytes().split(b"\n") if path.exists() else [b""]
    for number, line in enumerate(lines, 1):
        position += len(line) + 1
        try:
            row = orjson.loads(line)
            cell, size = row["cell"], row.pop(_ROWS_IN_CELL, 1)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path}, line {number} is damaged; delete from there on, and run again"
            ) from None
        rows.append(row)
        if len(rows) == size:
            cells[cell], rows, whole_bytes = rows, [], position
    return cells, whole_bytes


def _begin(folder: Path, asked: dict[str, Any], seed: int) -> None:
    for name in (RESULTS, TABLE):
        if (folder / name).exists():
            raise InputError(f"{folder} holds {name} but no {MANIFEST}; choose another folder")
    _write_manifest(folder, asked, seed)


def _reopen(
    folder: Path, asked: dict[str, Any], experiment: Experiment, resume: bool
) -> tuple[int, dict[int, list[Row]]]:
    """Make a used folder ready for more rows. Return its seed, and the cells that still hold."""
    manifest: dict[str, Any] = {"code": [], "versions": {}} | read_manifest(folder)
    cells, whole_bytes = read_cells(folder)
    wanted = asked | {"seed": experiment.seed, "versions": _versions()}
    same = ["task"] if experiment.seed is None else ["task", "seed"]
    release = manifest["versions"].get("showup")
    is_current = release == version("showup")
    if not is_current:  # Its record of the settings may differ in form.
        doubt = f"were computed by showup {release}, whose results may differ"
        if resume and cells:
            raise InputError(
                printable(f"the rows in {folder} {doubt}; leave out resume to compute them again")
            )
    elif asked["code"] and not resume:
        doubt, same = "depend on your own code, which may have changed", [*same, "settings", "grid"]
    else:
        doubt, same = None, [*same, "settings", "grid", "code"]
        if 0 < len(cells) < experiment.cells:  # Other libraries' digits must not mix with these.
            same.append("versions")
    if changed := [key for key in same if manifest.get(key) != wanted[key]]:
        raise InputError(
            f"{folder} holds a sweep with other {' and '.join(changed)} (see its {MANIFEST}); "
            "choose another folder"
        )

    with _trying_to("write", folder / RESULTS), (folder / RESULTS).open("ab") as file:
        file.truncate(whole_bytes)
    if cells and doubt:
        earlier, cells = _set_aside(folder), {}
        note = f"The rows in {folder} {doubt}. They are kept in {earlier}, and every cell is run."
        if is_current:
            note += f" resume=True reuses a folder's rows: for these, add out={str(earlier)!r}."
        progress.announce(printable(note))
    if not cells:
        _write_manifest(folder, asked, manifest["seed"])
    return manifest["seed"], cells


def _set_aside(folder: Path) -> Path:
    """Move the rows to a new subfolder. At every step they are beside their own manifest."""
    names = (folder / f"earlier-{number}" for number in itertools.count(1))
    earlier = make_folder(next(name for name in names if not os.path.lexists(name)))
    write_text(earlier / MANIFEST, json.dumps(read_manifest(folder), indent=2) + "\n")
    with _trying_to("write", earlier):
        for name in (TABLE, RESULTS):
            if (folder / name).exists():
                (folder / name).rename(earlier / name)
    return earlier


def _write_manifest(folder: Path, asked: dict[str, Any], seed: int) -> None:
    manifest = {"format_version": FORMAT_VERSION, **asked, "seed": seed, "versions": _versions()}
    write_text(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


@contextmanager
def _trying_to(verb: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {verb} {path}: {error.strerror}") from None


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
