"""Combining logs whose rows cannot be matched, such as one of attendance and one of durations."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from showup.io.logs.labels import label_key
from showup.io.logs.record import LeftOut, Log
from showup.io.tables.statuses import Status
from showup_model.arrays import Ints

_MINUTES = ("durations", "offsets", "appointments", "arrivals", "starts", "ends")


def side_by_side(logs: Sequence[Log], advice: str) -> Log:
    """Concatenate the logs. `advice` tells the user how their rows could be matched instead."""
    with_no_shows = [log for log in logs if _has_no_shows(log)]
    if with_no_shows:
        logs = [log if _has_no_shows(log) else _without_attendance(log) for log in logs]
    timed = [log for log in logs if not np.isnan(log.durations).all()]
    attending = with_no_shows or [log for log in logs if log.statuses is not None]
    givers = {"the show rate": attending, "the durations": timed}
    gives = " and ".join(f"{what} from {_names(of)}" for what, of in givers.items() if of)
    warnings = [warning for log in logs for warning in log.warnings]
    warnings += [
        f"{_names(of)} are added up for {what}. That is right only if they hold different bookings."
        for what, of in givers.items()
        if len(of) > 1
    ]

    arrays: dict[str, Any] = {name: _joined(logs, name, np.nan) for name in _MINUTES}
    arrays |= {name: _joined(logs, name, False) for name in ("came", "booked", "walk_ins")}
    # A visit may be in both files, so their days must not be taken for the same sessions.
    dated = sum(log.days is not None for log in logs)
    days = [[f"{d} ({_names([log])})" if dated > 1 else d for d in log.day_names] for log in logs]
    arrays["days"], arrays["day_names"] = _groups(logs, "days", days)
    arrays["lists"], arrays["list_names"] = _groups(logs, "lists", [x.list_names for x in logs])
    arrays["types"], arrays["type_names"] = _groups(logs, "types", [x.type_names for x in logs])
    return Log(
        **arrays,
        statuses=_joined(logs, "statuses", Status.UNRECORDED),
        sources=tuple(name for log in logs for name in log.sources),
        columns={role: h for log in reversed(logs) for role, h in log.columns.items()},
        left_out=tuple(
            LeftOut(row.line, f"{row.reason} ({log.sources[0]})") if len(log.sources) == 1 else row
            for log in logs
            for row in log.left_out
        ),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=(
            f"The files are read side by side as independent sources, with {gives}. {advice}",
            *dict.fromkeys(note for log in logs for note in log.notes),
        ),
        counted=" ".join(f"{_names([log])}: {log.counted}" for log in logs),
    )


def _has_no_shows(log: Log) -> bool:
    return log.statuses is not None and bool((log.statuses == Status.NO_SHOW).any())


def _without_attendance(log: Log) -> Log:
    """Drop the attendance of a log that has only visits, since it would inflate the show rate."""
    columns = {role: heading for role, heading in log.columns.items() if "status" not in role}
    if log.statuses is None:
        return log
    statuses = np.where(log.came, Status.UNRECORDED, log.statuses)
    return dataclasses.replace(log, statuses=statuses, columns=columns)


def _names(logs: Sequence[Log]) -> str:
    return " and ".join(name for log in logs for name in log.sources)


def _joined(logs: Sequence[Log], field: str, filler: float) -> np.ndarray | None:
    parts = [getattr(log, field) for log in logs]
    if all(part is None for part in parts):
        return None
    return np.concatenate(
        [
            np.full(len(log.came), filler) if part is None else part
            for log, part in zip(logs, parts, strict=True)
        ]
    )


def _groups(
    logs: Sequence[Log], field: str, names: Sequence[Sequence[str]]
) -> tuple[Ints | None, tuple[str, ...]]:
    """Concatenate the logs' days, lists or types. Groups with the same name become one."""
    if all(getattr(log, field) is None for log in logs):
        return None, ()
    groups: dict[str, tuple[int, str]] = {}
    parts = []
    for log, own in zip(logs, names, strict=True):
        renumbered = [groups.setdefault(label_key(name), (len(groups), name))[0] for name in own]
        codes = getattr(log, field)
        parts.append(
            np.array([*renumbered, -1])[np.full(len(log.came), -1) if codes is None else codes]
        )
    return np.concatenate(parts), tuple(name for _, name in groups.values())
