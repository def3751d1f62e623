"""Putting a fit's estimates into a scenario file, and keeping all else that the file holds.

The file's [log] table has a digest of each estimate as it was written. That tells the estimates of
an earlier fit, which go when they are out of date, from what the user added or changed.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit
from tomlkit.items import Comment, InlineTable, Table, Whitespace

from showup.fitting.origin import ESTIMATES
from showup.fitting.visits import written
from showup.io.atomic import check_outputs, write_text
from showup.io.config.list_settings import own_settings, same_name
from showup.io.config.settings import LOG, NONE, flattened, is_none, parse_toml
from showup.io.logs.digests import digest
from showup.io.tables.text import decode, read_bytes
from showup_model import InputError, Noise, checks
from showup_model.noise import SOURCES
from showup_model.notes import Code, Note
from showup_model.presentation.result import FORMAT_VERSION

if TYPE_CHECKING:
    from showup.fitting.result import Fit

# Where a setting stands, such as ("lists", "Dr A", "show"), leaving out [scenario] and [noise].
_Place = tuple[str, ...]

_GROUPS, _BY_NAME = ("scenario", "noise"), ("types", "lists")
_ESTIMATED = ("show", "service", "servers", *SOURCES)
_FITTED_TO = "# Fitted to {} rows of a visit log. Durations are minutes."
_NO_SHOW_RATE = "# The log gives no show rate. Add one, such as: show = 0.85"
_NO_LAW = '# It gives no service law. Add one, such as: service = "gamma:mean=12,sd=5"'
_PACE = "# The pace makes part of the visits' spread, so each law has less."
# Files from release 0.1 have this, and no digests.
_AS_INTERRUPTIONS = "# The interruptions are the turnover between visits."
_REMARKS = (_FITTED_TO, _NO_SHOW_RATE, _NO_LAW, _PACE, _AS_INTERRUPTIONS)


def save(fit: Fit, path: Path) -> list[Note]:
    """Write or update a scenario file. Returns notes on the settings that it held before."""
    check_outputs([path], fit.origin.files)
    text, notes = updated(existing_text(path), fit, path.parent)
    write_text(path, text)
    return notes


def existing_text(path: Path) -> str:
    """The text of the scenario file that is to be updated, or "". Any other file is refused."""
    if not path.exists():
        return ""
    try:
        text = decode(read_bytes(path), path)
        settings = flattened(parse_toml(text, path))
        for own in (settings, *own_settings(settings.get("lists", {})).values()):
            for name, table in own.get("types", {}).items():
                checks.instance(f"type {name!r}", table, dict)
    except InputError as error:
        raise InputError(
            f"cannot write {path}: it is not a scenario file ({error}); choose another name"
        ) from None
    return text


def updated(text: str, fit: Fit, folder: Path) -> tuple[str, list[Note]]:
    """A scenario file's text with the fit's estimates, and notes on the settings that it held."""
    editor = _Editor(_without_our_remarks(text))
    document = editor.document
    before = dict(_settings(document.unwrap()))
    if not any(place[-1] == "servers" for place in before):
        fit.require_servers()
    recorded = str(document.get(LOG, {}).get(ESTIMATES, "")).split()
    earlier = {place for place, value in before.items() if _digest(place, value) in recorded}

    document.setdefault("format_version", FORMAT_VERSION)
    estimates = {
        editor.put(place, value): value for place, value in _settings(written(fit.day_settings()))
    }
    others = [place for place in before if place not in estimates]
    outdated = [place for place in others if place in earlier and _can_estimate(fit, place[-1])]
    displaced = []
    if "turnover" in fit.noise and _has_turnover_as_interruptions(before, document.get(LOG, {})):
        displaced = [("interruptions",)]
    for place in (*outdated, *displaced):
        _remove(document, place)
    digests = " ".join(_digest(place, value) for place, value in estimates.items())
    log, record = editor.table([LOG]), fit.origin.table(folder) | {ESTIMATES: digests}
    for key in log.keys() - record.keys():
        del log[key]
    _update(log, record)

    own = [p for p in estimates if p in before and p not in earlier and before[p] != estimates[p]]
    said = {
        "The new estimates replace what the file had for": [*own, *displaced],
        "The file keeps what it had for": [p for p in others if p not in (*outdated, *displaced)],
    }
    notes = [
        Note(Code.OUTPUT, f"{lead}: {', '.join(map('.'.join, at))}.")
        for lead, at in said.items()
        if at
    ]
    text = editor.text()
    return _remarks(fit, dict(_settings(tomllib.loads(text)))) + text, notes


def _settings(table: Mapping[str, Any], above: _Place = ()) -> Iterator[tuple[_Place, Any]]:
    """Each setting of a kind that a fit estimates, with its place."""
    for key, value in table.items():
        if key in _ESTIMATED:
            yield (*above, key), value
        elif key in _GROUPS:
            yield from _settings(value, above)
        elif key in _BY_NAME:
            for name, own in value.items():
                yield from _settings(own, (*above, key, name))


def _digest(place: _Place, value: Any) -> str:
    return digest(repr((place, value)))


def _can_estimate(fit: Fit, setting: str) -> bool:
    """Whether this log says anything about a setting, if only that it is too small to matter."""
    if setting == "walk_ins":
        return fit.whole_day.log.appointments is not None and fit.days > 0
    return getattr(fit, setting, None) is not None


def _has_turnover_as_interruptions(settings: Mapping[_Place, Any], log: Mapping[str, Any]) -> bool:
    """Whether a file's interruptions stand for the turnover, which would then count twice.

    They do if they follow every visit, or if a fit of release 0.1 wrote the file.
    """
    given = settings.get(("interruptions",), NONE)
    if ("turnover",) in settings or is_none(given):
        return False
    away = Noise(interruptions=given).interruptions
    return away is not None and (
        away.probability == 1 or ("bookings" in log and ESTIMATES not in log)
    )


class _Editor:
    """Changes a TOML text, and leaves the rest of it as it was typed.

    New tables are collected apart and come last. tomlkit would put one beside a dotted key such as
    `lists.A.show`, where its header would capture the lines below.
    """

    def __init__(self, text: str) -> None:
        self.document, self._added = tomlkit.parse(text), tomlkit.document()

    def text(self) -> str:
        parts = (tomlkit.dumps(part).strip("\n") for part in (self.document, self._added))
        return "\n\n".join(filter(None, parts)) + "\n"

    def put(self, place: _Place, value: Any) -> _Place:
        """Set a value where the file has it already. Returns its place, as the file spells it."""
        table: Any = self.document
        names, key = list[str](), place[-1]
        for name in place[:-1]:
            names.append(same_name(name, table) or name)
            table = table.get(names[-1], {})
        holder = _holder(table, key)
        if holder is None:
            holder = self.table([*names, "noise"] if key in SOURCES else names)
        _update(holder, {key: _inline(value) if isinstance(value, dict) else value})
        return (*names, key)

    def table(self, names: Sequence[str]) -> Any:
        """The table that these names lead to, which is made if the file lacks it."""
        table: Any = self.document
        for name in names:
            if isinstance(table, InlineTable):
                table.setdefault(name, tomlkit.inline_table())
            elif name not in table:
                return self._added_table(names)
            table = table[name]
        return table

    def _added_table(self, names: Sequence[str]) -> Any:
        table: Any = self._added
        for depth, name in enumerate(names, 1):
            table.setdefault(name, tomlkit.table(is_super_table=depth < len(names)))
            table = table[name]
        return table


def _holder(table: Any, key: str) -> Any:
    """The table that has this setting: the one given, its [scenario] or its [noise]. Or None."""
    return next((t for t in (table, *(table.get(g, {}) for g in _GROUPS)) if key in t), None)


def _update(table: Any, values: Mapping[str, Any]) -> None:
    """Set values above a table's closing comments, which are about the table that follows."""
    body, closing = table.value.body if isinstance(table, Table) else [], []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        closing.append(body.pop())
    table.update(values)
    body.extend(reversed(closing))


def _inline(law: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(law)
    return table


def _remove(table: Any, place: _Place) -> None:
    """Delete a setting, and the tables of types and lists that it leaves empty."""
    name, *below = place
    if not below:
        del _holder(table, name)[name]
        return
    _remove(table[name], tuple(below))
    # A comment belongs to the table above it, and would go with that.
    if not table[name] and "#" not in tomlkit.dumps(table[name]):
        del table[name]


def _remarks(fit: Fit, settings: Mapping[_Place, Any]) -> str:
    apply = {
        _FITTED_TO.format(f"{fit.rows:,}"): True,
        _NO_SHOW_RATE: ("show",) not in settings,
        _NO_LAW: ("service",) not in settings,
        _PACE: "pace" in fit.noise,
    }
    return "".join(f"{remark}\n" for remark, applies in apply.items() if applies)


def _without_our_remarks(text: str) -> str:
    """Remove the lines that an earlier fit put at the top, which may no longer be true."""
    ours = "|".join(r"[\d,]+".join(map(re.escape, remark.split("{}"))) for remark in _REMARKS)
    return re.sub(f"(?m)^(?:{ours})\n", "", text)
