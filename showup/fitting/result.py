"""What a fit reports, and the scenario file that it writes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import Any

from showup.fitting.origin import Origin
from showup.fitting.scenario_file import save, updated
from showup.fitting.visits import VisitEstimates
from showup.fitting.whole_day import Effect, WholeDay
from showup.io.logs import LeftOut
from showup.io.tables.table import PathLike
from showup_model import InputError, Law, Normal, Scenario, checks
from showup_model.arrays import Floats
from showup_model.noise import as_noise
from showup_model.presentation.display import Block, Table, figure
from showup_model.presentation.result import result

_MAX_REASONS, _MAX_LINES, _MAX_LISTS = 15, 8, 20
# A list gets its own estimate only with this much data. With less, that of all lists together is
# likely to be closer.
OWN_DURATIONS, OWN_BOOKINGS = 20, 100
_EFFECTS = {
    "turnover": "turnover between visits (min)",
    "late_start": "late start (min)",
    "pace": "sd of the day's pace",
    "show_correlation": "correlation of no-shows",
    "walk_ins": "walk-ins a day",
}


@result
class ListVisits(VisitEstimates):
    """The estimates for one doctor or room, and for its visits of each type."""

    types: Mapping[str, VisitEstimates]
    turnover: Effect | None = None
    late_start: Effect | None = None
    walk_ins: Effect | None = None


@result
class Fit(VisitEstimates):
    """What `fit` estimated from a visit log, with every row that it left out and the reason.

    All times are in minutes. An estimate that the log cannot give is None. `to_frame` lists the
    candidate `laws`.

    Attributes
    ----------
    show
        The show rate: attended bookings as a share of attended bookings and no-shows. A walk-in
        is no booking.
    show_interval
        A 95% interval for the show rate.
    attended, no_shows, cancelled
        The number of bookings with each status.
    service
        The service law. It is the chosen family with the mean of the durations and, unless it is
        exponential, their standard deviation.
    mean_service, sd_service
        The mean and the standard deviation of the durations.
    durations
        The number of visits that have a usable duration. `sample` holds the durations themselves.
    laws
        The candidate laws, best first. Each has a ``name``, the ``law`` fitted by maximum
        likelihood, and its Kolmogorov–Smirnov ``distance`` from the data.
    offset_mean, offset_sd
        The mean and the standard deviation of arrival time minus appointment time.
    turnover
        The mean time that the server needs between two visits. This and the next three each have
        a ``value``, the ends ``low`` and ``high`` of a 95% interval, the number of ``samples``
        (gaps or days) behind it, and ``matters``, which is True if it goes into the scenario.
    late_start
        The mean time by which the server begins the day late.
    pace
        The standard deviation of a factor, drawn once a day, that multiplies all the durations.
    show_correlation
        The correlation between the attendance of two bookings on one list and one day.
    not_estimated
        For each of those four that is None, the reason.
    walk_ins
        The mean number of visits with no appointment on one list and one day, in the same form.
        It is None if the log has none.
    servers
        The number of servers in each queue, if `fit` was told it.
    types
        The estimates for each visit type, by name. Each has ``rows`` and the attributes above from
        ``show`` to ``laws``. It is empty unless `fit` was given ``by``.
    lists
        The same for each doctor or room, if there are several. Each also has its own ``types``,
        and its own ``turnover``, ``late_start`` and ``walk_ins`` where the lists differ in them.
    source
        The names of the log's files.
    rows
        The number of bookings that were read, including cancelled ones.
    days
        The number of days in the log, or 0 if it has no dates.
    columns_used
        The heading that was read for each role, such as "status" or "start".
    counted
        Sentences on what the log holds and how it was read.
    left_out
        The rows that were left out in whole or in part. Each has a ``line`` and a ``reason``.
    warnings
        Sentences on anything that may make the estimates misleading.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    >>> import showup as su
    >>> fitted = su.fit("examples/visits.csv")
    >>> fitted.attended, fitted.no_shows, round(fitted.show, 3)
    (257, 53, 0.829)
    >>> day = fitted.scenario(customers=16, close=240)
    >>> day.service.name, round(day.service.mean, 1), round(day.service.sd, 1)
    ('lognormal', 12.8, 5.3)
    >>> fitted.write("clinic.toml")
    >>> su.read_scenario("clinic.toml", customers=16).scenario.show == fitted.show
    True
    """

    _internal = ("day_settings", "origin", "require_servers", "whole_day")

    source: str
    columns_used: Mapping[str, str]
    offset_mean: float | None
    offset_sd: float | None
    types: Mapping[str, VisitEstimates]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    counted: tuple[str, ...] = ()
    days: int = 0
    lists: Mapping[str, ListVisits] = field(default_factory=dict)
    turnover: Effect | None = None
    late_start: Effect | None = None
    pace: Effect | None = None
    show_correlation: Effect | None = None
    walk_ins: Effect | None = None
    servers: int | None = None
    not_estimated: Mapping[str, str] = field(default_factory=dict)
    _durations: Floats
    _day: WholeDay
    _origin: Origin

    @property
    def sample(self) -> Floats:
        """The durations that were fitted, in minutes, with one for each visit that has one."""
        return self._durations

    @property
    def whole_day(self) -> WholeDay:
        """The log, and the sums by day behind the estimates."""
        return self._day

    @property
    def origin(self) -> Origin:
        """Where the log is, and how it was read."""
        return self._origin

    @property
    def offset(self) -> Law | float | None:
        """The law of arrival time minus appointment time, in minutes.

        It is a `Normal` law, a number if the offsets do not vary, or None if the log has none.
        """
        if self.offset_mean is not None and self.offset_sd:
            return Normal(self.offset_mean, self.offset_sd)
        return self.offset_mean

    @property
    def noise(self) -> dict[str, Any]:
        """The sources of noise that go into the scenario, as keywords of `Noise`."""
        return ({"offset": self.offset} if self.offset else {}) | self._day.noise

    def scenario(self, customers: int, **settings: Any) -> Scenario:
        """Build a day with the show rate, service law and noise that were fitted to all visits.

        Parameters
        ----------
        customers
            The number booked.
        **settings
            Other keywords of `Scenario`: ``show`` and ``service`` replace the estimates, and
            ``close``, ``servers``, ``queue``, ``breaks`` and ``last_booking`` add to them. Each
            source in ``noise`` replaces the fitted one of its name, and the others stay. Pass
            ``noise={"pace": None}`` to remove one source, or ``noise=None`` to remove all.

        Returns
        -------
        Scenario
            If it has a fitted pace, its service law varies less than `service` does, so that law
            and pace together give the durations' standard deviation.

        Raises
        ------
        InputError
            If the log gives no show rate or no service law, and you give none either. Or if its
            visits overlap, and the number of servers is not given.
        """
        noise = self.noise
        if "noise" in settings:
            given = settings.pop("noise") or {}
            given = given if isinstance(given, Mapping) else as_noise(given).sources()
            merged = {**noise, **given} if given else {}
            noise = {name: source for name, source in merged.items() if source is not None}
        # Without the fitted pace, the law keeps its full variance.
        estimates = self.estimates(self._pace_sd * (noise.get("pace") == self.noise.get("pace")))
        for key, what in (("show", "show rate"), ("service", "service law")):
            if key not in estimates | settings:
                raise InputError(f"{self.source} gives no {what}; pass {key}=")
        if "servers" not in settings:
            self.require_servers()
        estimates |= {"noise": noise, "servers": self.servers or 1}
        return Scenario(customers, **estimates | settings)

    def require_servers(self) -> None:
        """Refuse to take visits that overlap for those of one server."""
        if self._day.overlap and self.servers is None:
            raise InputError(
                f"in {self.source}, {self._day.overlap:.0%} of the visits begin before the last "
                "one ends; name the column of doctors or rooms with --list-column, or say how many "
                "share a queue with --servers"
            )

    def day_settings(self) -> dict[str, Any]:
        """Everything that the scenario file sets, with the sources of noise as top-level keys."""
        pace_sd, servers = self._pace_sd, {"servers": self.servers} if self.servers else {}
        tables = {
            "types": {name: visits.estimates(pace_sd) for name, visits in self.types.items()},
            "lists": {
                name: _own_table(visits, pace_sd) | self._day.own_noise(name) | servers
                for name, visits in self.lists.items()
            },
        }
        stated = {key: table for key, table in tables.items() if any(table.values())}
        return self.estimates(pace_sd) | ({} if self.lists else servers) | self.noise | stated

    def to_toml(self) -> str:
        """Return the text that `write` would save as a new file in the current folder."""
        return updated("", self, Path())[0]

    def write(self, path: PathLike) -> None:
        """Save the estimates as a scenario file, for `read_scenario` and the commands.

        The file names the log, so that the commands can check their advice against it.

        Parameters
        ----------
        path
            The TOML file. If it exists, only its estimates are replaced. All else in it stays,
            such as costs, schedules and comments.

        Raises
        ------
        InputError
            If the file cannot be written, or exists and is not a scenario file. Or if the log's
            visits overlap, and neither `fit` nor the file has the number of servers.
        """
        save(self, checks.path("path", path))

    def blocks(self) -> list[Block]:
        unit = "bookings" if "count" in self.whole_day.log.columns else "rows"
        used = ", ".join(f"{role} from {heading!r}" for role, heading in self.columns_used.items())
        groups = [("all", self), *self.types.items(), *list(self.lists.items())[:_MAX_LISTS]]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        of_reading = len(self._day.log.warnings)
        blocks: list[Block] = [
            f"{self.source}: {self.rows:,} {unit}; {used}. Durations are minutes.",
            *self.counted,
            *warnings[:of_reading],
            Table.of_rows({"visits": name, **visits.row()} for name, visits in groups),
        ]
        if self.lists:
            blocks.append(
                f"A list has its own law in the scenario where it has {OWN_DURATIONS} durations, "
                f"and its own show rate where it has {OWN_BOOKINGS} bookings."
                + (" The JSON has every list." if len(self.lists) > _MAX_LISTS else "")
            )
        if self.laws:
            blocks.append("Laws by maximum likelihood, best first by Kolmogorov–Smirnov distance:")
            blocks.append(Table(self.columns()))
        if self.offset_mean is not None:
            blocks.append(
                f"Arrival minus appointment: mean {figure(self.offset_mean)}, sd "
                f"{figure(self.offset_sd)}."
            )
        blocks += [*self._whole_day_blocks(), *self._left_out_blocks()]
        return [*blocks, *warnings[of_reading:], *self.notes]

    @property
    def _pace_sd(self) -> float:
        return self.pace.value if self.pace and self.pace.matters else 0.0

    def _whole_day_blocks(self) -> list[Block]:
        lists = [(f", {name}", own) for name, own in list(self.lists.items())[:_MAX_LISTS]]
        rows = [
            {
                "the whole day": label + whose,
                "estimate (95%)": effect.with_interval(),
                "in the scenario": "yes" if effect.matters else "no",
            }
            for name, label in _EFFECTS.items()
            for whose, estimates in [("", self), *lists]
            if (effect := getattr(estimates, name, None))
        ]
        by_reason = defaultdict(list)
        for name, reason in self.not_estimated.items():
            by_reason[reason].append(name.replace("_", " "))
        missing = [f"Not estimated, since {why}: {', '.join(w)}." for why, w in by_reason.items()]
        return [*([Table.of_rows(rows)] if rows else []), *missing]

    def _left_out_blocks(self) -> list[Block]:
        lines = defaultdict(list)
        for row in self.left_out:
            lines[row.reason].append(row.line)
        commonest = sorted(lines.items(), key=lambda item: -len(item[1]))[:_MAX_REASONS]
        rows = [
            {
                "left out": reason,
                "rows": len(found),
                "lines": ", ".join(map(str, found[:_MAX_LINES]))
                + (", ..." if len(found) > _MAX_LINES else ""),
            }
            for reason, found in commonest
        ]
        if not rows:
            return ["No row was left out."]
        return [
            Table.of_rows(rows),
            f"Rows left out: {len(self.left_out):,}; `left_out` in the JSON lists each. A visit "
            "without a usable duration still counts towards the show rate.",
        ]


def own_estimates(visits: VisitEstimates, pace_sd: float = 0.0) -> dict[str, Any]:
    """Those of a list's estimates, the show rate and the law, for which it has enough rows."""
    booked = (visits.attended or 0) + (visits.no_shows or 0)
    enough = {"show": booked >= OWN_BOOKINGS, "service": visits.durations >= OWN_DURATIONS}
    return {key: value for key, value in visits.estimates(pace_sd).items() if enough[key]}


def _own_table(visits: ListVisits, pace_sd: float) -> dict[str, Any]:
    types = {name: own for name, v in visits.types.items() if (own := own_estimates(v, pace_sd))}
    return own_estimates(visits, pace_sd) | ({"types": types} if types else {})
