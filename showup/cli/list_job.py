"""One list's part in a command: its scenario, its schedules, and the notes to print with it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from analytic import Optimum, replanning, rule
from analytic.limits import checked_limits, limit_rows
from analytic.rules import rule_name
from showup.cli.flags import number_list, setting_of, versus_file
from showup.cli.options import ReplanOptions, RunOptions
from showup.files.plans import (
    free_delay_notes,
    improving,
    refuse_booking_a_possible_break,
    search_options,
)
from showup.files.read_options import ReadOptions
from showup.files.scenarios import build_setups, file_settings
from showup.files.settings import PLAN, READING, SCENARIO, Settings, is_none
from showup.files.setup import Setup
from showup.planning.scoring import Scorer
from showup_model import InputError, Policy, Result, Scenario, Schedule, checks
from showup_model.booking import booking_notes
from showup_model.clock import clock_text
from showup_model.noise import SOURCES
from showup_model.presentation.display import figure
from sim.streams import as_seed
from validation.best_found import BestFound, Standing, caveats
from validation.lineup import LineupResult


@dataclass(frozen=True)
class Asked:
    """What a command line asks of every list.

    `base` has the scenario file's settings and `flags` those that override them. `plan` names the
    settings of a search that the command takes.
    """

    base: Settings
    flags: Settings
    reading: ReadOptions
    plan: tuple[str, ...]
    proposes: bool
    stresses: bool
    reports: bool
    replan: ReplanOptions


@dataclass(frozen=True)
class Outcome:
    """What a command found for one list.

    `written` is the schedule for --out. `resized` is its scenario, if the command chose how many to
    book. `proposed` is the schedule that --report recommends, and `search` says how far it is
    proven, if the result itself does not. `rivals` has the scores of the given schedules, if the
    result does not.
    """

    result: Result
    written: Schedule | None = None
    resized: Scenario | None = None
    proposed: Schedule | None = None
    search: Standing | None = None
    rivals: Mapping[str, Result] = field(default_factory=dict)


class ListJob:
    """A scenario with its costs and schedules. `run` has this list's own seed."""

    def __init__(self, name: str, setup: Setup, asked: Asked, run: RunOptions) -> None:
        self.name, self.run, self._asked = name, run, asked
        setup = _with_limits_of_the_file(setup)
        self.options = search_options(setup, asked.plan)
        if asked.proposes or asked.reports:
            setup = improving(setup, self.options.get("slot"))
        self.setup, self.scenario, self.costs = setup, setup.scenario, setup.costs
        notes = [
            *setup.notes,
            *(free_delay_notes(self.scenario, self.costs) if asked.proposes else ()),
            *self._notes_on_what_is_unused(),
            *self._notes_on_a_guessed_opening(),
        ]
        self.setup, self.notes = replace(setup, notes=tuple(notes)), notes
        self._searches: dict[str, BestFound | None] = {}

    def schedule(self) -> Schedule:
        """The one schedule given, or the optimum."""
        if len(self.setup.schedules) > 1:
            raise InputError("this command takes one schedule; use `showup compare` for several")
        if not self.setup.schedules:
            best = self.search("optimal")
            which = "optimal one" if best and best.proven else "best one found"
            self.notes.append(f"No schedule was given, so this is the {which}.")
        return self._replanned(next(iter(self.setup.schedules.values()), "optimal"))

    def lineup(self) -> dict[str, Schedule | str]:
        """The schedules to compare. With re-planning, the first comes again as a policy."""
        if self._asked.replan.replan_every is None:
            return dict(self.setup.schedules)
        entries = dict(self.setup.schedules) or {"optimal": "optimal"}
        name, first = next(iter(entries.items()))
        return entries | {f"{name}, re-planned": self._replanned(first)}

    def _replanned(self, entry: Schedule | str) -> Schedule:
        how, schedule = self._asked.replan, self.resolved(entry)
        if how.replan_every is None:
            return schedule
        if isinstance(schedule, Policy):
            raise InputError(
                "--replan-every starts from fixed times, and best-policy has none; to compare the "
                "two, give another --schedule first"
            )
        return replanning(
            self.scenario,
            schedule,
            self.costs,
            every=how.replan_every,
            notice=how.notice or 0.0,
            slot=how.replan_slot,
            earlier=not how.no_earlier,
        )

    def resolved(self, entry: Schedule | str) -> Schedule:
        """The schedule itself, or the one that a rule's name stands for."""
        if isinstance(entry, Schedule):
            return entry
        if best := self.search(entry):
            self.notes += caveats(repr(entry), [best.standing])
            return best.optimum.schedule.opening_at(self.setup.start)
        return rule(entry, self.scenario, self.costs).opening_at(self.setup.start)

    def search(self, name: str) -> BestFound | None:
        """The search behind the rule of this name, if it needs one."""
        name = rule_name(name) or name
        if name not in self._searches:
            self._searches[name] = BestFound.by_rule(name, self.scenario, self.costs)
        return self._searches[name]

    def keep_searches(self, result: LineupResult) -> None:
        """Remember the searches that `compare` or `stress` ran, so that none is repeated."""
        for name, spacing in ("optimal", "free"), ("best-equal", "equal"):
            if best := result.search(spacing):
                self._searches.setdefault(name, best)

    def keep_optimum(self, found: Result) -> None:
        """Remember an optimum as the search behind a rule, if the rule asks the same question."""
        if not isinstance(found, Optimum) or found.timed_out or found.schedule.order:
            return
        if not (found.slot or found.limits or found.regrets or found.ordering):
            name = "optimal" if found.spacing == "free" else "best-equal"
            self._searches.setdefault(name, BestFound(found, None))

    @property
    def known_equal_slots(self) -> BestFound | None:
        return self._searches.get("best-equal")

    def variant(self, text: str) -> Scenario:
        """The scenario with one setting changed, or with another scenario file as its base."""
        base, flags = self._asked.base, self._asked.flags
        if file := versus_file(text):
            kept = {key: base[key] for key in ("schedules", *READING) if key in base}
            base = kept | file_settings(file)
        else:
            ((name, value),) = setting_of("--versus", text).items()
            name = "breaks" if name == "break" else name
            checks.choice("setting of a scenario", name, [*SCENARIO, *SOURCES])
            if name == "show" and isinstance(value, str):
                value = number_list("--versus", value)
            flags = flags | {name: value}
        try:
            other = build_setups(base, flags, self._asked.reading).get(self.name)
        except InputError as error:
            raise InputError(f"--versus {text}: {error}") from None
        if other is None:
            raise InputError(
                f"--versus {text} differs in its lists, which the scenarios must share"
            )
        for shared in ("costs", "schedules", "start", "threshold"):
            if getattr(other, shared) != getattr(self.setup, shared):
                raise InputError(
                    f"--versus {text} differs in its {shared}, which the scenarios must share"
                )
        if unused := [key for key in other.plan if other.plan[key] != self.setup.plan.get(key)]:
            source = file.name if file else text
            self.notes.append(f"This command does not use {', '.join(unused)} from {source}.")
        return other.scenario

    def check_advice(self, schedule: Schedule, resized: Scenario | None = None) -> None:
        """Refuse to advise a schedule that breaks the scenario file's slot or limits."""
        refuse_booking_a_possible_break(self.setup, schedule)
        if "slot" in self.setup.plan and "slot" not in self._asked.plan:
            slot = checks.positive("slot", self.setup.plan["slot"])
            if not np.allclose(schedule.times / slot, np.rint(schedule.times / slot), 0, 1e-6):
                raise InputError(
                    f"this command's advice would be off the scenario file's slot of {slot:g}; "
                    "use `showup optimize`, which keeps to it"
                )
        day = (resized or self.scenario).in_order(schedule.order)
        if limits := limit_rows(checked_limits(self._unsought_limits, day), day):
            score = Scorer(as_seed(self.run.seed or 0)).score(day, schedule)
            for limit in limits:
                if (value := limit.of(getattr(score, limit.measure))) > limit.bound:
                    instead = "overbook`, or say --no-limits" if resized else "optimize`"
                    raise InputError(
                        f"this command's advice would break the scenario file's limits: {limit} is "
                        f"{figure(value)}, over {limit.bound:g}; use `showup {instead}"
                    )

    def refuse_limits(self) -> None:
        """For a command whose advice cannot be held to limits."""
        if self._unsought_limits:
            raise InputError(
                "this command cannot keep to the scenario file's limits; lift them with --no-limits"
            )

    @property
    def _unsought_limits(self) -> Any:
        """The scenario file's limits, unless the command's own search keeps to them."""
        limits = self.setup.plan.get("limits")
        return None if "limits" in self._asked.plan or is_none(limits) else limits

    def note_unused_costs(self) -> None:
        """For a command that treats all waits alike."""
        if self.costs.squared_wait or not isinstance(self.costs.waiting, float):
            self.notes.append(
                "This command counts every minute of waiting alike, so it does not use a waiting "
                "cost per customer or squared_wait."
            )

    def note_unused_times(self) -> None:
        """For a command that chooses its own times, and does not compare them with those given."""
        if self.setup.schedules:
            self.notes.append("The schedule that was given supplies only the customers.")

    def note_what_is_written(self, outcome: Outcome, out: Path | None) -> None:
        if (schedule := outcome.written) is None:
            if out:
                fate = "has no rows for this list" if self.name else "was not written"
                self.notes.append(f"Nobody is booked, so {out.name} {fate}.")
            return
        if schedule.start is not None and schedule.times[0] > 0:
            opening = clock_text(schedule.start)
            self.notes.append(
                f"The day opens at {opening}, before the first appointment. A file from --out "
                f"keeps that; with the clock times alone, give --start {opening}."
            )
        kept = self.setup.as_template(schedule, resized=outcome.resized).own_columns
        if out and self.setup.own_columns and not kept:
            self.notes.append(
                f"Another number is booked than in the template, so {out.name} leaves out your "
                "own columns for these bookings."
            )

    def noted(self, result: Result, said: Collection[str] = ()) -> Result:
        """The result with the notes that were not `said` already. Late bookings come first."""
        noted = result.noting(*(note for note in dict.fromkeys(self.notes) if note not in said))
        schedule = getattr(result, "schedule", None)
        late = booking_notes(self.scenario, schedule) if isinstance(schedule, Schedule) else ()
        notes = sorted(noted.notes, key=lambda note: not note.startswith(late))
        return replace(noted, notes=tuple(notes))

    def _notes_on_a_guessed_opening(self) -> list[str]:
        """Warn that a late start counts from the first appointment, if no opening was given."""
        setup = self.setup
        stated = self._asked.flags["start"] is not None or "start" in setup.stated
        given = [entry for entry in setup.schedules.values() if isinstance(entry, Schedule)]
        from_the_first = any(not schedule.times[0] for schedule in given)
        if stated or setup.start is None or not (self.scenario.noise.late_start and from_the_first):
            return []
        return [
            f"The late start counts from the first appointment, at {clock_text(setup.start)}. "
            "If the day opens earlier, give --start."
        ]

    def _notes_on_what_is_unused(self) -> list[str]:
        asked, stated, notes = self._asked, self.setup.stated, []
        unused = [key for key in PLAN if key in stated and key not in asked.plan]
        own, against = stated.get("disturbances", {}), self.options.get("against")
        # A page shows the disturbances that were planned against, in place of the file's.
        stresses = (asked.stresses or asked.reports) and not isinstance(against, dict)
        if not stresses and not (isinstance(against, dict) and own.keys() & against.keys()):
            unused += ["disturbances"] if own else []
        if unused:
            notes.append(f"This command does not use the scenario file's {', '.join(unused)}.")
        if "disturbances" in unused and "against" in asked.plan:
            notes.append("--against file would plan for those disturbances.")
        return notes


def comparison_note(subject: str, day: Any, *, simulated: bool) -> str:
    return (
        f"For comparison, {subject} costs {figure(day.cost)}, with a mean wait of "
        f"{figure(day.mean_wait)}{' (both simulated)' if simulated else ''}."
    )


def _with_limits_of_the_file(setup: Setup) -> Setup:
    """The limits of the flags add to those that the scenario file has for this list."""
    stated, given = setup.stated.get("limits"), setup.plan.get("limits")
    if not (isinstance(stated, dict) and isinstance(given, dict)):
        return setup
    return replace(setup, plan={**setup.plan, "limits": stated | given})
