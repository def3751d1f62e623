"""From the options of a command line to the objects that the library takes, and back out."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from analytic import Optimum, rule
from showup.cli.options import DayOptions, OutputOptions, RunOptions, ScheduleOptions
from showup.cli.output import check_destinations, deliver
from showup.files.atomic import check_suffix
from showup.files.scenarios import build_setup, file_settings, rule_or_file
from showup.files.schedule_output import check_schedule_name, write_schedule
from showup.files.template_columns import ReadOptions
from showup_model import InputError, Result, Scenario, Schedule, checks
from showup_model.clock import clock_minutes, clock_text
from showup_model.noise import SOURCES
from validation.best_found import BestFound, Standing, caveats

_DAY_SETTINGS = ("customers", "show", "service", "close", "servers", "queue")


class Job:
    """A scenario with its costs and schedules, and the files that a command is to write."""

    def __init__(
        self,
        day: DayOptions,
        booking: ScheduleOptions,
        output: OutputOptions,
        *,
        out: Path | None = None,
        report: Path | None = None,
        inputs: Iterable[Path | None] = (),
        disturbances: dict[str, Any] | None = None,
        fallback_customers: int | None = None,
    ) -> None:
        base = file_settings(day.scenario) if day.scenario else {}
        flags = _flag_settings(day, booking) | {"disturbances": disturbances}
        if day.customers is None and not base.keys() & {"customers", "schedules"}:
            flags["customers"] = fallback_customers
        entries = [*base.get("schedules", {}).values(), *(flags["schedules"] or {}).values()]
        files = [entry for entry in entries if isinstance(entry, Path)]
        check_destinations(output, [out, report], [day.scenario, *files, *inputs])
        if out:
            check_schedule_name(out)
        check_suffix(report, ".html", ".htm")
        reading = {
            field.name: getattr(booking, field.name) for field in dataclasses.fields(ReadOptions)
        }
        self._base, self._flags, self._reading = base, flags, ReadOptions(**reading)
        self.setup = build_setup(base, flags, self._reading)
        self.scenario, self.costs = self.setup.scenario, self.setup.costs
        self.notes = list(self.setup.notes)
        self._output, self._out, self._report = output, out, report
        self._searches: dict[str, BestFound | None] = {}
        if day.start is None and "start" not in base:
            self._note_a_guessed_opening()

    def schedule(self) -> Schedule:
        """The one schedule given, or the optimum."""
        if len(self.setup.schedules) > 1:
            raise InputError("this command takes one schedule; use `showup compare` for several")
        if not self.setup.schedules:
            best = self._search("optimal")
            which = "optimal one" if best and best.proven else "best one found"
            self.notes.append(f"No schedule was given, so this is the {which}.")
        return self.resolved(next(iter(self.setup.schedules.values()), "optimal"))

    def variant(self, text: str) -> Scenario:
        """The scenario with one setting changed, or with another scenario file as its base."""
        base, flags = self._base, self._flags
        if text.lower().endswith(".toml"):
            base = {"schedules": base.get("schedules", {})} | file_settings(Path(text))
        else:
            ((name, value),) = setting_of("--versus", text).items()
            checks.choice("setting of a scenario", name, [*_DAY_SETTINGS, *SOURCES])
            if name == "show" and isinstance(value, str):
                value = number_list("--versus", value)
            flags = flags | {name: value}
        try:
            other = build_setup(base, flags, self._reading)
        except InputError as error:
            raise InputError(f"--versus {text}: {error}") from None
        for shared in ("costs", "schedules", "start", "threshold"):
            if getattr(other, shared) != getattr(self.setup, shared):
                raise InputError(
                    f"--versus {text} differs in its {shared}, which the scenarios must share"
                )
        return other.scenario

    def resolved(self, entry: Schedule | str) -> Schedule:
        if isinstance(entry, Schedule):
            return entry
        if best := self._search(entry):
            self.notes += caveats(repr(entry), [best.standing])
            return best.optimum.schedule.opening_at(self.setup.start)
        return rule(entry, self.scenario, self.costs).opening_at(self.setup.start)

    def write_schedule(self, schedule: Schedule) -> None:
        """Write the schedule that a command ends with, if that was asked for."""
        if schedule.start is not None and schedule.times[0] > 0:
            opening = clock_text(schedule.start)
            self.notes.append(
                f"The day opens at {opening}, before the first appointment. A file from --out "
                f"keeps that; with the clock times alone, give --start {opening}."
            )
        if self._out:
            scenario = self.scenario
            show = scenario.show if isinstance(scenario.show, tuple) else None
            means = (
                tuple(scenario.mean_services.tolist()) if len(scenario.distinct_laws) > 1 else None
            )
            types = self._types(schedule)
            write_schedule(
                dataclasses.replace(schedule, show=show, mean_service=means), self._out, types=types
            )

    def write_report(
        self,
        result: Result,
        proposed: Schedule | None,
        run: RunOptions,
        slot: float | None = None,
        search: Standing | None = None,
    ) -> None:
        """Today's schedule is the first one given. With no proposal, the optimum is proposed.

        `search` tells of the one that found the proposal, where the result itself is not that.
        """
        if not self._report:
            return
        from showup.planning import SimulatedOptimum
        from showup.reports.manager import write_report
        from showup.reports.recommendation import Recommendation
        from sim.simulation import DEFAULT_DAYS
        from sim.streams import as_seed

        today = next(map(self.resolved, self.setup.schedules.values()), None)
        if proposed is None and (self.costs.have_optimum or today is None):
            proposed, best = self.resolved("optimal"), self._search("optimal")
            search = best.standing if best else None
        elif isinstance(result, Optimum):
            search = BestFound(result, None).standing
        proposed = today if proposed is None else proposed
        assert proposed is not None
        seed = getattr(result, "seed", None)
        recommendation = Recommendation(
            scenario=self.scenario,
            costs=self.costs,
            today=today,
            proposed=proposed,
            simpler_model=search.model if search else None,
            unproven=isinstance(result, SimulatedOptimum) or bool(search and not search.proven),
            types=self._types(proposed),
            slot=slot,
            threshold=self.setup.threshold,
            disturbances=self.setup.disturbances,
            seed=as_seed(run.seed if seed is None else seed),
            replications=min(run.replications or DEFAULT_DAYS, DEFAULT_DAYS),
        )
        write_report(self._report, recommendation, self._noted(result))

    def deliver(self, result: Result) -> None:
        deliver(self._noted(result), self._output)

    def _search(self, name: str) -> BestFound | None:
        if name not in self._searches:
            self._searches[name] = BestFound.by_rule(name, self.scenario, self.costs)
        return self._searches[name]

    def _note_a_guessed_opening(self) -> None:
        """Clock times do not show the opening, and under a late start it is often earlier."""
        given = [entry for entry in self.setup.schedules.values() if isinstance(entry, Schedule)]
        start = self.setup.start
        from_the_first = any(not schedule.times[0] for schedule in given)
        if self.scenario.noise.late_start and start is not None and from_the_first:
            self.notes.append(
                f"The late start counts from the first appointment, at {clock_text(start)}. "
                "If the day opens earlier, give --start."
            )

    def _types(self, schedule: Schedule) -> tuple[str, ...] | None:
        """The visit types in this schedule's own file, or else in the first file."""
        fitting = {n: types for n, types in self.setup.types.items() if len(types) == len(schedule)}
        own = [types for name, types in fitting.items() if self.setup.schedules[name] == schedule]
        return next(iter([*own, *fitting.values()]), None)

    def _noted(self, result: Result) -> Result:
        return result.noting(*dict.fromkeys(self.notes))


def number_list(flag: str, text: str) -> list[float]:
    try:
        return [float(item) for item in text.strip("[], ").split(",")]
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


def _flag_settings(day: DayOptions, booking: ScheduleOptions) -> dict[str, Any]:
    flags = {name: value for name, value in vars(day).items() if name != "scenario"}
    if day.show is not None:
        flags["show"] = _one_or_all(number_list("--show", day.show))
    if day.close is not None and clock_minutes(day.close) is None:
        flags["close"] = (
            _one_or_all(number_list("--close", day.close)) if ":" not in day.close else day.close
        )
    return flags | {
        "service": _one_or_all(day.service or []),
        "schedules": _schedules(booking) or None,
    }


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
    for text in booking.schedule or []:
        name, _, source = ("", "", text) if os.path.exists(text) else text.rpartition("=")  # noqa: PTH110 (never raises)
        entry = rule_or_file(source)
        stem = entry.stem if isinstance(entry, Path) else source
        named.append((name or (source if stem in dict(named) else stem), entry))
    names = [name for name, _ in named]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"two schedules are named {checks.shown(repeated[0])}; write NAME= before each"
        )
    return dict(named)
