"""From the text of flags to settings, as a scenario file would have them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from showup.cli.options import DayOptions, ScheduleOptions
from showup.io.config.schedule_entries import rule_or_file
from showup.io.config.settings import NONE, READING
from showup.io.templates.read_options import ReadOptions
from showup_model import InputError, checks
from showup_model.clock import clock_minutes


def number_list(flag: str, text: str, kind: type[float] = float) -> list[float]:
    try:
        return [kind(item) for item in text.strip("[], ").split(",")]
    except ValueError:
        raise InputError(
            f"{flag} must be numbers separated by commas, got {checks.shown(text)}"
        ) from None


def setting_of(flag: str, text: str) -> dict[str, Any]:
    """`late-start=20` as a dict."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"{flag} must be SETTING=VALUE, got {checks.shown(text)}")
    try:
        return {name.replace("-", "_"): float(value)}
    except ValueError:
        return {name.replace("-", "_"): value}


def versus_file(text: str) -> Path | None:
    """The scenario file that a value of --versus names, unless it changes one setting."""
    return Path(text) if text.lower().endswith(".toml") else None


def flag_settings(day: DayOptions, booking: ScheduleOptions) -> dict[str, Any]:
    flags = {name: value for name, value in vars(day).items() if name not in {"scenario", "log"}}
    if day.show is not None:
        flags["show"] = _one_or_all(number_list("--show", day.show))
    if day.close is not None and clock_minutes(day.close) is None:
        flags["close"] = (
            _one_or_all(number_list("--close", day.close)) if ":" not in day.close else day.close
        )
    return flags | {
        "waiting_cost": rates_of("--waiting-cost", day.waiting_cost),
        "breaks": day.breaks or None,
        "service": _one_or_all(day.service or []),
        "schedules": _schedules(booking) or None,
    }


def read_options(booking: ScheduleOptions) -> ReadOptions:
    flags: dict[str, Any] = vars(booking) | {"list": booking.only_list}
    return ReadOptions(**{name: flags[name] for name in READING})


def limits_of(texts: list[str] | None) -> Any:
    if not texts or texts == [NONE]:
        return NONE if texts else None
    limits = _once_each("--limit", (setting_of("--limit", text) for text in texts))
    for name, value in limits.items():
        if isinstance(value, str):
            numbers = number_list(f"--limit {name}", value.removesuffix("%"))
            limits[name] = _one_or_all([x / 100 if value.endswith("%") else x for x in numbers])
    return limits


def against_of(texts: list[str] | None) -> list[Any] | None:
    """A word names disturbances, and SETTING=VALUE is one."""
    return [{t: setting_of("--against", t)} if "=" in t else t for t in texts or []] or None


def rates_of(flag: str, text: str | None) -> Any:
    """One number, one for each customer, or one for each visit type."""
    if text is None or "=" not in text:
        return None if text is None else _one_or_all(number_list(flag, text))
    if not all("=" in item for item in text.split(",")):
        raise InputError(f"{flag} by type must be like New=3,Return=1.5, got {checks.shown(text)}")
    pairs = (item.rpartition("=") for item in text.split(","))
    return _once_each(flag, ({kind.strip(): number_list(flag, x)[0]} for kind, _, x in pairs))


def _once_each(flag: str, settings: Iterable[dict[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for setting in settings:
        if repeated := found.keys() & setting.keys():
            raise InputError(f"{flag} gives {checks.shown(repeated.pop())} twice")
        found |= setting
    return found


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values or None


def _schedules(booking: ScheduleOptions) -> dict[str, Any]:
    named: list[tuple[str, Any]] = []
    for number, text in enumerate(booking.times or [], 1):
        name, _, times = text.rpartition("=")
        values = times.strip("[], ").split(",") if ":" in times else number_list("--times", times)
        named.append(
            (name or ("yours" if booking.times == [text] else f"schedule {number}"), values)
        )
    for number, text in enumerate(booking.schedule or [], len(named) + 1):
        name, _, source = ("", "", text) if os.path.exists(text) else text.rpartition("=")  # noqa: PTH110 (never raises)
        entry = rule_or_file(source)
        stem = entry.stem if isinstance(entry, Path) else source
        if isinstance(entry, Path) and stem in dict(named):  # A name gets passed on, so no folder.
            stem = f"{stem} {number}" if entry.name in dict(named) else entry.name
        named.append((name or stem, entry))
    names = [name for name, _ in named]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"two schedules are named {checks.shown(repeated[0])}; write NAME= before each"
        )
    return dict(named)
