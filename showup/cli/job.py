"""Runs a command: reads its options, does its task for each list, and delivers the results.

A list is one doctor's or room's appointments, with a queue of its own. Most commands have one.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from showup.cli.flags import flag_settings, limits_of, read_options, versus_file
from showup.cli.list_job import Asked, ListJob, with_limits_of_the_file
from showup.cli.options import DayOptions, OutputOptions, ReplanOptions, RunOptions, ScheduleOptions
from showup.cli.output import check_destinations, deliver
from showup.io.atomic import check_suffix
from showup.io.config.lists import ONE_QUEUE, described, naming_the_list
from showup.io.config.scenarios import build_setups, file_settings
from showup.io.config.settings import NONE, Settings, read_toml
from showup.io.templates.schedule_output import check_schedule_destination, write_lists
from showup.tasks import RESIZING, Outcome, Task, comparison_note
from showup_model import InputError, Result
from showup_model.notes import Code, Note
from sim.sampling.streams import as_seed, child_seed
from validation.rules import BEST_POLICY, rule_name

if TYPE_CHECKING:
    from showup.fitting.log_check import LogCheck
    from showup.reports.recommendation import Recommendation


class Job:
    """A command's lists, and the files that it is to write.

    `task` and `options` are for each list's `Task`. `plan` has the value of the flag for each
    search setting, such as `slot`. `inputs` are further files that no output may overwrite, as
    are those behind `versus`. `no_limits` sets the scenario file's limits aside.
    """

    def __init__(
        self,
        task: str,
        day: DayOptions,
        booking: ScheduleOptions,
        output: OutputOptions,
        run: RunOptions,
        options: Mapping[str, Any] | None = None,
        *,
        out: Path | None = None,
        report: Path | None = None,
        inputs: Iterable[Path | None] = (),
        versus: Sequence[str] | None = None,
        disturbances: dict[str, Any] | None = None,
        plan: Mapping[str, Any] | None = None,
        proposes: bool = False,
        no_limits: bool = False,
        replan: ReplanOptions | None = None,
    ) -> None:
        base = file_settings(day.scenario) if day.scenario else {}
        plan = dict(plan or {})
        if "limits" in plan:
            plan["limits"] = limits_of(plan["limits"])
        flags = flag_settings(day, booking) | plan | {"disturbances": disturbances}
        flags |= {"limits": NONE} if no_limits else {}
        entries = [*base.get("schedules", {}).values(), *(flags["schedules"] or {}).values()]
        files = [entry for entry in entries if isinstance(entry, Path)]
        replan = replan or ReplanOptions()
        _check_policies(replan, entries, writes=bool(out or report))
        scenarios = [day.scenario, *map(versus_file, versus or ())]
        read = [*scenarios, *files, *map(Path, day.log or ()), *inputs]
        check_destinations(output, [out, report], read, scenarios=scenarios)
        if out:
            check_schedule_destination(out)
        check_suffix(report, ".html", ".htm")
        self._log_check = _log_check(day, run, base, flags)
        self._output, self._out, self._report = output, out, report

        asked = Asked(base, flags, read_options(booking))
        setups = build_setups(base, flags, asked.reading, any_number=task in RESIZING)
        if output.plot:
            from showup.plots.figures import check_number_of_lists

            check_number_of_lists(len(setups))
        # A single list uses the command's seed. Several get a seed each, for independent days.
        self._seed = run.seed if len(setups) == 1 else as_seed(run.seed)
        task_of = partial(
            Task, task, proposes=proposes, reports=bool(report), replan=replan.arguments()
        )
        self.lists: dict[str, ListJob] = {}
        for number, (name, setup) in enumerate(setups.items()):
            seed = self._seed if len(setups) == 1 else child_seed(as_seed(self._seed), number)
            own = {**run.arguments(), **(options or {}), "rng": seed}
            with naming_the_list(name, len(setups)):
                self.lists[name] = ListJob(
                    name, task_of(with_limits_of_the_file(setup), own), asked
                )

    def require_one_list(self, flag: str) -> None:
        if len(self.lists) > 1:
            raise InputError(
                f"{flag} is about one queue, but the template has {described(self.lists)}; "
                f"{ONE_QUEUE}"
            )

    def do(self, step: Callable[[ListJob], Outcome] = lambda one: one.task.run()) -> Any:
        """Run each list's task, write the files, and print the result, which is returned.

        `step` runs a task, for a command that has options to work out for each list.
        """
        outcomes, pages = {}, {}
        for name, one in self.lists.items():
            with naming_the_list(name, len(self.lists)):
                outcomes[name] = outcome = step(one)
                if self._out:
                    one.task.check_written(outcome)
                if self._report:
                    pages[name] = self._page(one, outcome)
            one.note_what_is_written(outcome, self._out)
        if self._out:
            self._write_schedules(self._out, outcomes)
        if self._report:
            from showup.reports.manager import write_report

            noted = {name: self.lists[name].noted(each.result) for name, each in outcomes.items()}
            write_report(self._report, {name: (pages[name], noted[name]) for name in pages})
        result, gained = self._result(outcomes), None
        if self._log_check:
            from showup.cli.log_checks import checked_against_the_log

            notes, gained = checked_against_the_log(self._log_check, self.lists, outcomes)
            result = replace(result, notes=(*result.notes, *notes))
        deliver(result, self._output, beside=gained)
        return result

    def _write_schedules(self, path: Path, outcomes: Mapping[str, Outcome]) -> None:
        templates, days = {}, {}
        for name, outcome in outcomes.items():
            if outcome.written is not None:
                one = self.lists[name]
                templates[name] = one.setup.as_template(outcome.written, resized=outcome.resized)
                days[name] = outcome.resized or one.setup.scenario
        if templates:
            write_lists(path, templates, scenarios=days)

    def _page(self, one: ListJob, outcome: Outcome) -> "Recommendation":
        from showup.cli.advice import recommendation

        advice, private = recommendation(one.task, outcome), one.setup.possible_names
        one.task.check_advice(advice.proposed)
        types = advice.types and tuple("" if t in private else t for t in advice.types)
        return replace(advice, log_check=self._log_check, types=types)

    def _result(self, outcomes: Mapping[str, Outcome]) -> Result:
        """The one list's result, or the totals of several.

        Notes on how the template was read, and those common to all lists, appear once at the top.
        """
        if len(outcomes) == 1:
            ((name, outcome),) = outcomes.items()
            return self.lists[name].noted(outcome.result)
        from showup.planning import add_up

        first, *others = lists = list(self.lists.values())
        shared = [n for n in first.opening_notes if all(n in one.opening_notes for one in others)]
        # A note on how one list was read names that list already.
        counted = [
            note
            if note in shared or note.code is Code.LIST_READING
            else note.reworded(f"{one.name}: {note}")
            for one in lists
            for note in one.setup.counted
        ]
        totals = add_up(
            {
                one.name: one.noted(outcomes[one.name].result, said=[*shared, *one.setup.counted])
                for one in lists
            }
        )
        notes = dict.fromkeys([*counted, *shared, *_rival_notes(list(outcomes.values()))])
        return replace(totals, seed=self._seed if totals.is_seeded else None).noting(*notes)


def _check_policies(replan: ReplanOptions, entries: Iterable[object], *, writes: bool) -> None:
    if replan.replan_every is None and replan != ReplanOptions():
        raise InputError("--notice, --replan-slot and --no-earlier go with --replan-every")
    names = {rule_name(entry) for entry in entries if isinstance(entry, str)}
    if writes and (replan.replan_every is not None or BEST_POLICY in names):
        raise InputError("--out and --report are for fixed times, so go without a policy")


def _log_check(
    day: DayOptions, run: RunOptions, base: Settings, flags: Settings
) -> "LogCheck | None":
    """The visit log to check the results against, if there is one.

    The check's seed defaults to 0, so that an exact answer prints the same each time.
    """
    if day.log == [NONE] or not (day.log or (day.scenario and "log" in read_toml(day.scenario))):
        return None
    from showup.fitting.log_check import LogCheck

    files = [Path(name) for name in day.log or ()]
    return LogCheck.of(day.scenario, files, as_seed(run.seed or 0), base, flags)


def _rival_notes(outcomes: Sequence[Outcome]) -> list[Note]:
    from showup.planning import add_up
    from sim import Simulation

    notes = []
    for name in outcomes[0].rivals:
        days = [outcome.rivals[name] for outcome in outcomes]
        total = add_up({str(number): day for number, day in enumerate(days)})
        simulated = any(isinstance(day, Simulation) for day in days)
        notes.append(comparison_note(f"{name!r} over all lists", total, simulated=simulated))
    return notes
