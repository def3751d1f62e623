"""One list's part in a command: its task, the scenarios of --versus, and the notes on flags."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from showup.cli.flags import number_list, setting_of, versus_file
from showup.io.config.scenarios import build_setups, file_settings
from showup.io.config.settings import PLAN, READING, SCENARIO, Settings
from showup.io.config.setup import Setup
from showup.io.templates.read_options import ReadOptions
from showup.tasks import Outcome, Task
from showup_model import InputError, Result, Scenario, Schedule, checks
from showup_model.booking import booking_notes
from showup_model.clock import clock_text
from showup_model.noise import SOURCES
from showup_model.notes import Code, Note


class Asked(NamedTuple):
    """The scenario file's settings, the flags that override them, and how to read schedules."""

    base: Settings
    flags: Settings
    reading: ReadOptions


class ListJob:
    """A list's `Task`, with what only the command line knows of it."""

    def __init__(self, name: str, task: Task, asked: Asked) -> None:
        self.name, self.task, self._asked = name, task, asked
        self.setup, self.notes = task.setup, task.notes
        self.notes += [*self._notes_on_what_is_unused(), *self._notes_on_a_guessed_opening()]
        self.opening_notes = tuple(self.notes)

    def variant(self, text: str) -> Scenario:
        """The scenario with one setting changed, or with another scenario file as its base."""
        base, flags, reading = self._asked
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
            other = build_setups(base, flags, reading).get(self.name)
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
            self.notes.append(
                Note(Code.UNUSED, f"This command does not use {', '.join(unused)} from {source}.")
            )
        return other.scenario

    def note_what_is_written(self, outcome: Outcome, out: Path | None) -> None:
        if (schedule := outcome.written) is None:
            if out:
                fate = "has no rows for this list" if self.name else "was not written"
                self.notes.append(Note(Code.OUTPUT, f"Nobody is booked, so {out.name} {fate}."))
            return
        if schedule.start is not None and schedule.times[0] > 0:
            opening = clock_text(schedule.start)
            self.notes.append(
                Note(
                    Code.OUTPUT,
                    f"The day opens at {opening}, before the first appointment. A file from --out "
                    f"keeps that; with the clock times alone, give --start {opening}.",
                )
            )
        kept = self.setup.as_template(schedule, resized=outcome.resized).own_columns
        if out and self.setup.own_columns and not kept:
            self.notes.append(
                Note(
                    Code.OUTPUT,
                    f"Another number is booked than in the template, so {out.name} leaves out your "
                    "own columns for these bookings.",
                )
            )

    def noted(self, result: Result, said: Collection[str] = ()) -> Result:
        """The result with the notes that were not `said` already. Late bookings come first."""
        ours = dict.fromkeys([*self.notes, *self.task.rule_notes])
        noted = result.noting(*(note for note in ours if note not in said))
        schedule = getattr(result, "schedule", None)
        late = (
            booking_notes(self.setup.scenario, schedule) if isinstance(schedule, Schedule) else ()
        )
        notes = sorted(noted.notes, key=lambda note: not note.startswith(late))
        return replace(noted, notes=tuple(notes))

    def _notes_on_a_guessed_opening(self) -> list[Note]:
        """Warn that a late start counts from the first appointment, if no opening was given."""
        setup = self.setup
        stated = self._asked.flags["start"] is not None or "start" in setup.stated
        given = [entry for entry in setup.schedules.values() if isinstance(entry, Schedule)]
        from_the_first = any(not schedule.times[0] for schedule in given)
        if (
            stated
            or setup.start is None
            or not (setup.scenario.noise.late_start and from_the_first)
        ):
            return []
        return [
            Note(
                Code.GUESSED_OPENING,
                f"The late start counts from the first appointment, at {clock_text(setup.start)}. "
                "If the day opens earlier, give --start.",
            )
        ]

    def _notes_on_what_is_unused(self) -> list[Note]:
        task, stated, notes = self.task, self.setup.stated, []
        unused = [key for key in PLAN if key in stated and key not in task.search_settings]
        own, against = stated.get("disturbances", {}), task.search_options.get("against")
        # A page shows the disturbances that were planned against, in place of the file's.
        stresses = (task.name == "stress" or task.reports) and not isinstance(against, dict)
        if not stresses and not (isinstance(against, dict) and own.keys() & against.keys()):
            unused += ["disturbances"] if own else []
        if unused:
            text = f"This command does not use the scenario file's {', '.join(unused)}."
            notes.append(Note(Code.UNUSED, text))
        if "disturbances" in unused and "against" in task.search_settings:
            notes.append(Note(Code.UNUSED, "--against file would plan for those disturbances."))
        return notes


def with_limits_of_the_file(setup: Setup) -> Setup:
    """The limits of the flags add to those that the scenario file has for this list."""
    stated, given = setup.stated.get("limits"), setup.plan.get("limits")
    if not (isinstance(stated, dict) and isinstance(given, dict)):
        return setup
    return replace(setup, plan={**setup.plan, "limits": stated | given})
