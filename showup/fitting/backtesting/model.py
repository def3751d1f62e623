"""Building the scenario and schedule of each logged session from a scenario's settings."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from showup.fitting.backtesting.days import LoggedDays, ReplayedSession
from showup.io.config.day_times import read_breaks
from showup.io.config.list_settings import own_settings, same_name, with_own
from showup.io.config.scenarios import build_setup
from showup.io.config.settings import NONE, NOT_FITTED, layered
from showup.io.templates.template import Template
from showup_model import Break, InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats, Ints
from showup_model.clock import as_clock
from showup_model.noise import SOURCES
from showup_model.notes import Code, Note
from sim import Arm

# The log supplies the bookings, and costs and closing times change no wait.
USED_SETTINGS = ("show", "service", "servers", "queue", "types", "start", "breaks", *SOURCES)
# A session opens at the scenario's `start` if its first appointment is at most this many minutes
# later. Otherwise it opens at that appointment.
_LONGEST_LEAD = 60


@dataclass(frozen=True)
class Model:
    """What is needed to simulate any session of one list.

    A *kind* is a show rate together with a service law. `day` is a scenario with one customer of
    each kind, and `kinds` gives the kind of each row of the log. `start` is the scenario's opening.
    `breaks` count from the clock time `breaks_from`, or else from each session's opening.
    `earliest`, if given, is the clock time before which each row's visit cannot begin.
    """

    day: Scenario
    kinds: Ints
    start: float | None
    breaks: tuple[Break, ...]
    breaks_from: float | None
    notes: tuple[Note, ...] = ()
    earliest: Floats | None = None

    @classmethod
    def for_each_list(
        cls, logged: LoggedDays, base: Mapping[str, Any], overrides: Mapping[str, Any]
    ) -> dict[int, Self]:
        """Build each list's model, by its code, from a file's settings and their overrides."""
        settings, lists = layered(base, overrides), len(logged.log.list_names)
        if (servers := settings.get("servers", 1)) != 1 and lists > 1:
            raise InputError(
                f"the scenario has {checks.shown(servers)} servers in one queue, but the log has "
                f"{lists} lists; pool them with --list-column none, or give --servers 1"
            )
        tables = own_settings(settings.get("lists", {}))
        names, shared, models = ["", *logged.log.list_names], None, {}
        for code in sorted({session.list for session in logged.sessions}):
            if same_name(names[code], tables):
                own, _ = with_own(base, overrides, names[code], tables)
                models[code] = cls._of(logged, own, overrides, [code])
            else:
                others = [n for n, name in enumerate(names) if not same_name(name, tables)]
                models[code] = shared = shared or cls._of(logged, base, overrides, others)
        return models

    @classmethod
    def _of(
        cls,
        logged: LoggedDays,
        base: Mapping[str, Any],
        overrides: Mapping[str, Any],
        lists: Collection[int],
    ) -> Self:
        base, overrides = (
            {key: layer[key] for key in USED_SETTINGS if key in layer}
            for layer in (base, overrides)
        )
        settings, log = layered(base, overrides), logged.log
        if "service" not in settings:
            raise InputError("the scenario has no service law; give one with --service")
        kinds, names, notes = _kinds(logged, settings, lists)
        one_of_each = Template(Schedule(np.zeros(len(names) if names else kinds.max() + 1)), names)
        if not names:
            base.pop("types", None)
        for layer in (base, overrides):
            layer.pop("breaks", None)
        if log.statuses is None and base.get("show") == NOT_FITTED:
            del base["show"]
        day = build_setup(base, overrides | {"schedules": {"log": one_of_each}}).scenario
        if log.statuses is None and day.show != 1:
            day = replace(day, show=1.0)
            notes.append(
                Note(
                    Code.ASSUMED,
                    "The log records no no-shows, so everyone in it is taken to have come.",
                )
            )
        start = as_clock("start", str(settings["start"])) if "start" in settings else None
        return cls(day, kinds, start, *_breaks(settings.get("breaks"), start), tuple(notes))

    def arm(self, session: ReplayedSession, due: Floats) -> tuple[Arm, float]:
        """A session's day and schedule, and the clock time of its opening."""
        opening = float(due[0])
        if self.start is not None and 0 <= opening - self.start <= _LONGEST_LEAD:
            opening = self.start
        day = self.day.select(self.kinds[session.rows].tolist())
        if self.breaks:
            day = replace(day, breaks=tuple(self._breaks_kept(due - opening, opening)))
        if self.earliest is not None:
            due = np.maximum(due, self.earliest[session.rows])
        return Arm(day, Schedule(due - opening)), opening

    def _breaks_kept(self, times: Floats, opening: float) -> Iterator[Break]:
        """Yield a session's breaks, except any into which the log shows that it booked somebody."""
        shift = 0.0 if self.breaks_from is None else self.breaks_from - opening
        for planned in self.breaks:
            start, end = planned.start + shift, planned.end + shift
            if start > 0 and not ((times >= start) & (times < end)).any():
                yield Break(start, end)


def mean_show_and_service(logged: LoggedDays, models: Mapping[int, Model]) -> tuple[float, float]:
    """The models' show rate and mean service, averaged over the log's bookings."""
    by_session = [
        np.array([model.day.show_rates, model.day.mean_services])[:, model.kinds[session.rows]]
        for session in logged.sessions
        for model in [models[session.list]]
    ]
    show, service = np.hstack(by_session).mean(axis=1)
    return float(show), float(service)


def _kinds(
    logged: LoggedDays, settings: Mapping[str, Any], lists: Collection[int]
) -> tuple[Ints, tuple[str, ...] | None, list[Note]]:
    """Each row's kind, the visit type of each kind if the kinds are types, and notes."""
    log, kinds = logged.log, np.zeros(len(logged.due), np.int64)
    for key in ("show", "service"):
        if isinstance(settings.get(key), list | tuple):
            for session in (each for each in logged.sessions if each.list in lists):
                if len(session.rows) != len(settings[key]):
                    raise InputError(
                        f"the scenario has a {key} for each of {len(settings[key])} customers, but "
                        f"a day of the log has {len(session.rows)} bookings; give one "
                        "for all, or one for each visit type"
                    )
                kinds[session.rows] = np.arange(len(session.rows))
            return kinds, None, []
    known = {name.casefold() for name in settings.get("types", {})}
    if not known:
        return kinds, None, []
    if log.types is None:
        return (
            kinds,
            None,
            [
                Note(
                    Code.UNUSED,
                    "The scenario's visit types are not used; name their column with --by.",
                )
            ],
        )
    names = ("", *(name if name.casefold() in known else "" for name in log.type_names))
    unknown = ", ".join(name for name in log.type_names if name.casefold() not in known)
    notes = [
        Note(
            Code.DEFAULT_SETTING,
            f"The scenario lacks these types, which take its general settings: {unknown}.",
        )
    ]
    return log.types + 1, names, notes if unknown else []


def _breaks(given: object, start: float | None) -> tuple[tuple[Break, ...], float | None]:
    if isinstance(given, list):  # "none" lifts a template's breaks, and a log has no template.
        given = [entry for entry in given if entry != NONE]
    try:
        return tuple(read_breaks(given, start)), start
    except InputError:  # Clock times need no opening here, since the log has its own.
        return tuple(read_breaks(given, 0.0)), 0.0
