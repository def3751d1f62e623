"""Runs a command: reads its options, does its task for each list, and delivers the results.

A list is one doctor's or room's appointments, with a queue of its own. Most commands have one.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analytic.rules import BEST_POLICY, rule_name
from showup.cli.flags import flag_settings, limits_of, read_options, versus_file
from showup.cli.list_job import Asked, ListJob, Outcome, comparison_note
from showup.cli.options import DayOptions, OutputOptions, ReplanOptions, RunOptions, ScheduleOptions
from showup.cli.output import check_destinations, deliver
from showup.files.atomic import check_suffix
from showup.files.lists import ONE_QUEUE, described, naming_the_list
from showup.files.scenarios import build_setups, file_settings
from showup.files.schedule_output import check_schedule_destination, write_lists
from showup.files.settings import NONE, Settings, read_toml
from showup_model import InputError, Result
from sim.streams import as_seed, child_seed

if TYPE_CHECKING:
    from showup.fitting.evidence import Evidence


class Job:
    """A command's lists, and the files that it is to write.

    `plan` has the value of the flag for each search setting that the command takes, such as `slot`.
    `proposes` says that the command improves on the first schedule given, as a report also does.
    `stresses` says that it uses the disturbances, and `any_number` that it chooses how many to
    book. `inputs` are further files that no output may overwrite, as are those behind `versus`.
    """

    def __init__(
        self,
        day: DayOptions,
        booking: ScheduleOptions,
        output: OutputOptions,
        run: RunOptions,
        *,
        out: Path | None = None,
        report: Path | None = None,
        inputs: Iterable[Path | None] = (),
        versus: Sequence[str] | None = None,
        disturbances: dict[str, Any] | None = None,
        stresses: bool = False,
        plan: Mapping[str, Any] | None = None,
        proposes: bool = False,
        any_number: bool = False,
        replan: ReplanOptions | None = None,
    ) -> None:
        base = file_settings(day.scenario) if day.scenario else {}
        plan = dict(plan or {})
        if "limits" in plan:
            plan["limits"] = limits_of(plan["limits"])
        flags = flag_settings(day, booking) | plan | {"disturbances": disturbances}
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
        self._evidence = _evidence(day, run, base, flags)
        self._output, self._out, self._report = output, out, report

        asked = Asked(
            base=base,
            flags=flags,
            reading=read_options(booking),
            plan=tuple(plan),
            proposes=proposes,
            stresses=stresses,
            reports=bool(report),
            replan=replan,
        )
        setups = build_setups(base, flags, asked.reading, any_number=any_number)
        if output.plot:
            from showup.plots.figures import check_number_of_lists

            check_number_of_lists(len(setups))
        # A single list uses the command's seed. Several get a seed each, for independent days.
        self._seed = run.seed if len(setups) == 1 else as_seed(run.seed)
        self.lists: dict[str, ListJob] = {}
        for number, (name, setup) in enumerate(setups.items()):
            seed = self._seed if len(setups) == 1 else child_seed(as_seed(self._seed), number)
            with naming_the_list(name, len(setups)):
                self.lists[name] = ListJob(name, setup, asked, replace(run, seed=seed))

    def require_one_list(self, flag: str) -> None:
        if len(self.lists) > 1:
            raise InputError(
                f"{flag} is about one queue, but the template has {described(self.lists)}; "
                f"{ONE_QUEUE}"
            )

    def do(self, task: Callable[[ListJob], Outcome]) -> Any:
        """Run the task on each list, write the files, and print the result, which is returned."""
        outcomes = {}
        for name, one in self.lists.items():
            with naming_the_list(name, len(self.lists)):
                outcomes[name] = task(one)
            one.note_what_is_written(outcomes[name], self._out)
        if self._out:
            self._write_schedules(self._out, outcomes)
        if self._report:
            self._write_report(self._report, outcomes)
        result, gained = self._result(outcomes), None
        if self._evidence:
            from showup.cli.log_checks import checked_against_the_log

            notes, gained = checked_against_the_log(self._evidence, self.lists, outcomes)
            result = replace(result, notes=(*result.notes, *notes))
        deliver(result, self._output, beside=gained)
        return result

    def _write_schedules(self, path: Path, outcomes: Mapping[str, Outcome]) -> None:
        templates, days = {}, {}
        for name, outcome in outcomes.items():
            if outcome.written is not None:
                one = self.lists[name]
                templates[name] = one.setup.as_template(outcome.written, resized=outcome.resized)
                days[name] = outcome.resized or one.scenario
        if templates:
            write_lists(path, templates, scenarios=days)

    def _write_report(self, path: Path, outcomes: Mapping[str, Outcome]) -> None:
        from showup.cli.advice import recommendation
        from showup.reports.manager import write_report

        lists = {}
        for name, outcome in outcomes.items():
            one = self.lists[name]
            with naming_the_list(name, len(self.lists)):
                advice = recommendation(one, outcome)
            private = one.setup.possible_names
            types = advice.types and tuple("" if t in private else t for t in advice.types)
            advice = replace(advice, evidence=self._evidence, types=types)
            lists[name] = advice, one.noted(outcome.result)
        write_report(path, lists)

    def _result(self, outcomes: Mapping[str, Outcome]) -> Result:
        """The one list's result, or the totals of several.

        Notes on how the template was read, and those common to all lists, appear once at the top.
        """
        if len(outcomes) == 1:
            ((name, outcome),) = outcomes.items()
            return self.lists[name].noted(outcome.result)
        from showup.planning import add_up

        first, *others = lists = list(self.lists.values())
        shared = [n for n in first.setup.notes if all(n in one.setup.notes for one in others)]
        counted = [
            note if note in shared or repr(one.name) in note else f"{one.name}: {note}"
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


def _evidence(
    day: DayOptions, run: RunOptions, base: Settings, flags: Settings
) -> "Evidence | None":
    """The visit log to check the results against, if there is one.

    The check's seed defaults to 0, so that an exact answer prints the same each time.
    """
    if day.log == [NONE] or not (day.log or (day.scenario and "log" in read_toml(day.scenario))):
        return None
    from showup.fitting.evidence import Evidence

    files = [Path(name) for name in day.log or ()]
    return Evidence.of(day.scenario, files, as_seed(run.seed or 0), base, flags)


def _rival_notes(outcomes: Sequence[Outcome]) -> list[str]:
    from showup.planning import add_up
    from sim import Simulation

    notes = []
    for name in outcomes[0].rivals:
        days = [outcome.rivals[name] for outcome in outcomes]
        total = add_up({str(number): day for number, day in enumerate(days)})
        simulated = any(isinstance(day, Simulation) for day in days)
        notes.append(comparison_note(f"{name!r} over all lists", total, simulated=simulated))
    return notes
