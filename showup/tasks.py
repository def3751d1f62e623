"""`Task`: what a command or a cell of a sweep does for one list.

"Today" is the first schedule in the settings, on which a search is to improve.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analytic import Optimum, best_policy, evaluate, replanning
from analytic.optimization.limits import checked_limits, limit_rows
from showup.io.config.plans import (
    free_delay_notes,
    gap_notes,
    in_todays_order,
    refuse_booking_a_possible_break,
    search_options,
    with_last_booking,
)
from showup.io.config.settings import is_none
from showup.io.config.setup import Setup
from showup.planning import capacity, no_show_cost, optimize, overbook, reschedule, tradeoff
from showup.planning.scoring import Scorer
from showup_model import InputError, Policy, Result, Scenario, Schedule, checks
from showup_model.notes import Code, Note
from showup_model.presentation.display import figure
from sim import simulate, trace
from sim.engines.choice import chosen_engine
from sim.sampling.streams import as_seed
from validation import compare, stress, stress_curve, validate
from validation.lineup import LineupResult
from validation.rules import OPTIMISED_RULES, Resolved, resolve, rule_name
from validation.search.best_found import BestFound, Standing

# The settings of a search that each task takes from its `Setup`.
SEARCH_SETTINGS = {
    "optimize": ("spacing", "slot", "order", "limits", "against", "objective"),
    "overbook": ("spacing", "slot", "order", "limits", "revenue"),
    "tradeoff": ("spacing",),
    "capacity": ("slot",),
    "best_policy": ("slot",),
    "reschedule": ("slot",),
}
# The tasks that choose how many to book, so that their settings need not say.
RESIZING = ("capacity", "overbook")
# The tasks that propose new times in place of today's.
PROPOSING = ("optimize", "overbook", "reschedule")


@dataclass(frozen=True)
class Outcome:
    """What a task found.

    `written` is the schedule for --out. `resized` is its scenario, if the task chose how many to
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


class Task:
    """One list's `Setup`, and the options for the public function called `name`.

    `options` are that function's keywords, apart from those that the setup has. `proposes` and
    `reports` say that new times will be written or shown, whatever the task. `replan` has the
    keywords of `replanning`, if the first schedule is to be re-planned during the day.

    `rule_notes` gathers what must be said of the rules that were used, and `notes` all the rest.
    `searches` has the search behind "optimal" and "best-equal", once it has been run.
    """

    def __init__(
        self,
        name: str,
        setup: Setup,
        options: Mapping[str, Any],
        *,
        proposes: bool = False,
        reports: bool = False,
        replan: Mapping[str, Any] | None = None,
    ) -> None:
        self.name, self.setup, self.reports, self._replan = name, setup, reports, replan
        self.options = dict(options)
        self.seed = self.options.pop("rng", None)
        self.engine = chosen_engine(options.get("engine") or "compiled")
        self.search_settings = SEARCH_SETTINGS.get(name, ())
        self.search_options = search_options(setup, self.search_settings)
        self.rule_notes: list[Note] = []
        self.searches: dict[str, BestFound] = {}
        proposes = proposes or name in PROPOSING
        if proposes or reports:
            self._set_a_last_booking()
        self.scenario, self.costs = self.setup.scenario, self.setup.costs
        self.notes = list(self.setup.notes)
        self.notes += free_delay_notes(self.scenario, self.costs) if proposes else []

    def run(self, **more: Any) -> Outcome:
        """Do the task, with any more options. Advice that the settings rule out is refused."""
        outcome: Outcome = getattr(self, f"_{self.name}")(**self.options, **more)
        if advised := outcome.proposed or outcome.written:
            refuse_booking_a_possible_break(self.setup, advised)
        if outcome.written and outcome.resized:
            self.check_advice(outcome.written, outcome.resized)
        return outcome

    # Which schedules are meant

    def schedule(self) -> Schedule:
        """The one schedule given, or the optimum."""
        if len(self.setup.schedules) > 1:
            raise InputError("this command takes one schedule; use `showup compare` for several")
        schedule = self._replanned(next(iter(self.setup.schedules.values()), "optimal"))
        if not self.setup.schedules:
            which = "optimal one" if self.searches["optimal"].proven else "best one found"
            text = f"No schedule was given, so this is the {which}."
            self.notes.append(Note(Code.DEFAULT_SCHEDULE, text))
        return schedule

    def resolved(self, entry: Schedule | str) -> Schedule:
        """The schedule itself, or the one that a rule's name stands for."""
        if isinstance(entry, Schedule):
            return entry
        if best := self.searches.get(name := rule_name(entry) or entry):
            found = Resolved(entry, best.optimum.schedule, best)
        else:
            found = resolve(entry, self.setup.scenario, self.setup.costs, self.engine)
        self.searches |= {name: found.search} if found.search else {}
        self.rule_notes += found.notes
        return found.schedule.opening_at(self.setup.start)

    def _lineup(self) -> dict[str, Schedule | str]:
        """The schedules to compare. With re-planning, the first comes again as a policy."""
        if not self._replan:
            return dict(self.setup.schedules)
        entries = dict(self.setup.schedules) or {"optimal": "optimal"}
        name, first = next(iter(entries.items()))
        return entries | {f"{name}, re-planned": self._replanned(first)}

    def _replanned(self, entry: Schedule | str) -> Schedule:
        schedule = self.resolved(entry)
        if not self._replan:
            return schedule
        if isinstance(schedule, Policy):
            raise InputError(
                "--replan-every starts from fixed times, and best-policy has none; to compare the "
                "two, give another --schedule first"
            )
        return replanning(self.scenario, schedule, self.costs, **self._replan)

    def _set_a_last_booking(self) -> None:
        """Keep a search from booking after closing, unless today's times come from one too."""
        setup, today = self.setup, next(iter(self.setup.schedules.values()), "optimal")
        is_searched = isinstance(today, str) and rule_name(today) in OPTIMISED_RULES
        if not (setup.scenario.close is None or setup.states_last_booking or is_searched):
            slot = self.search_options.get("slot")
            self.setup = with_last_booking(setup, self.resolved(today), slot)

    def _keep_searches(self, result: LineupResult) -> None:
        """Remember the searches that `compare` or `stress` ran, so that none is repeated."""
        for name, spacing in ("optimal", "free"), ("best-equal", "equal"):
            if best := result.search(spacing):
                self.searches.setdefault(name, best)

    def _keep_optimum(self, found: Result) -> None:
        """Remember an optimum as the search behind a rule, if the rule asks the same question."""
        if not isinstance(found, Optimum) or found.timed_out or found.schedule.order:
            return
        if not (found.slot or found.limits or found.regrets or found.ordering):
            name = "optimal" if found.spacing == "free" else "best-equal"
            self.searches.setdefault(name, BestFound(found, None))

    # Holding advice to the settings

    def check_advice(self, schedule: Schedule, resized: Scenario | None = None) -> None:
        """Refuse to advise a schedule that breaks the scenario file's slot or limits."""
        refuse_booking_a_possible_break(self.setup, schedule)
        if "slot" in self.setup.plan and "slot" not in self.search_settings:
            slot = checks.positive("slot", self.setup.plan["slot"])
            if not np.allclose(schedule.times / slot, np.rint(schedule.times / slot), 0, 1e-6):
                raise InputError(
                    f"this command's advice would be off the scenario file's slot of {slot:g}; "
                    "use `showup optimize`, which keeps to it"
                )
        day = (resized or self.scenario).in_order(schedule.order)
        if limits := limit_rows(checked_limits(self._unsought_limits, day), day):
            score = Scorer(as_seed(self.seed or 0)).score(day, schedule)
            for limit in limits:
                if (value := limit.of(getattr(score, limit.measure))) > limit.bound:
                    instead = "overbook`, or say --no-limits" if resized else "optimize`"
                    raise InputError(
                        f"this command's advice would break the scenario file's limits: {limit} is "
                        f"{figure(value)}, over {limit.bound:g}; use `showup {instead}"
                    )

    def check_written(self, outcome: Outcome) -> None:
        """Check a schedule that is to be saved, unless it was given and only scored."""
        is_given = outcome.proposed is None and outcome.written in self.setup.schedules.values()
        if outcome.written and not (is_given or outcome.resized):  # `run` checks a resized one.
            self.check_advice(outcome.written)

    def _refuse_limits(self) -> None:
        """For a task whose advice cannot be held to limits."""
        if self._unsought_limits:
            raise InputError(
                "this command cannot keep to the scenario file's limits; lift them with --no-limits"
            )

    @property
    def _unsought_limits(self) -> Any:
        """The scenario file's limits, unless the task's own search keeps to them."""
        limits = self.setup.plan.get("limits")
        return None if "limits" in self.search_settings or is_none(limits) else limits

    # What a result leaves unsaid

    def with_rivals(self, outcome: Outcome) -> Outcome:
        """Score the given schedules, to set beside an optimum."""
        rivals = {}
        for name, entry in self.setup.schedules.items():
            scorer = Scorer(getattr(outcome.result, "seed", 0))
            rivals[name] = scorer.score(self.scenario, self.resolved(entry), self.costs)
            self.notes.append(comparison_note(repr(name), rivals[name], simulated=scorer.simulated))
        return replace(outcome, rivals=rivals)

    def _note_unused_costs(self) -> None:
        """For a task that treats all waits alike."""
        if self.costs.squared_wait or not isinstance(self.costs.waiting, float):
            text = (
                "This command counts every minute of waiting alike, so it does not use a waiting "
                "cost per customer or squared_wait."
            )
            self.notes.append(Note(Code.UNUSED, text))

    def _note_unused_times(self) -> None:
        """For a task that chooses its own times, and does not compare them with those given."""
        if self.setup.schedules:
            text = "The schedule that was given supplies only the customers."
            self.notes.append(Note(Code.UNUSED, text))

    # The tasks, each under its name

    def _keywords(self, *names: str) -> dict[str, Any]:
        """The search's options, and those of "rng", "start" and "threshold" that are named."""
        known = {"rng": self.seed, "start": self.setup.start, "threshold": self.setup.threshold}
        return self.search_options | {name: known[name] for name in names}

    def _evaluate(self, **options: Any) -> Outcome:
        options |= self._keywords("threshold")
        result = evaluate(self.scenario, self.schedule(), self.costs, **options)
        return Outcome(result, written=result.schedule)

    def _simulate(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "threshold")
        return Outcome(simulate(self.scenario, self.schedule(), self.costs, **options))

    def _trace(self, **_: Any) -> Outcome:
        return Outcome(trace(self.scenario, self.schedule(), rng=self.seed))

    def _validate(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "threshold")
        return Outcome(validate(self.scenario, self.schedule(), self.costs, **options))

    def _compare(self, versus: Mapping[str, Scenario] | None = None, **options: Any) -> Outcome:
        options |= self._keywords("rng", "start", "threshold")
        days = {"as given": self.scenario, **versus} if versus else self.scenario
        result = compare(days, self._lineup() or None, self.costs, **options)
        if not versus:
            self._keep_searches(result)
        assert result.best is not None  # Nobody gives up in our own engines.
        best = result.schedules[result.best]
        return Outcome(result, written=best, proposed=best, search=result.standing(result.best))

    def _stress(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "start", "threshold")
        options["disturbances"] = self.setup.disturbances
        result = stress(self.scenario, self._lineup(), self.costs, **options)
        self._keep_searches(result)
        if (cheapest := next(iter(result.calm.ranking), None)) is None:
            return Outcome(result)
        best = result.schedules[cheapest]
        return Outcome(result, proposed=best, search=result.standing(cheapest))

    def _stress_curve(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "start")
        return Outcome(stress_curve(self.scenario, self._lineup(), self.costs, **options))

    def _optimize(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "start", "threshold")
        result = optimize(in_todays_order(self.setup), self.costs, **options)
        self._keep_optimum(result)
        if isinstance(today := next(iter(self.setup.schedules.values()), None), Schedule):
            self.notes[:0] = gap_notes(self.scenario, today, result.schedule)
        return Outcome(result, written=result.schedule, proposed=result.schedule)

    def _overbook(self, **options: Any) -> Outcome:
        options |= self._keywords("rng", "start", "threshold")
        result = overbook(self.scenario, self.costs, **options)
        return Outcome(result, written=result.schedule, resized=result.scenario)

    def _capacity(self, **options: Any) -> Outcome:
        self._note_unused_costs()
        result = capacity(self.scenario, **options, **self._keywords("rng", "start"))
        return Outcome(result, written=result.schedule, resized=result.scenario)

    def _tradeoff(self) -> Outcome:
        self._note_unused_costs()
        marked = {name: self.resolved(entry) for name, entry in self.setup.schedules.items()}
        return Outcome(tradeoff(self.scenario, marked, **self._keywords("rng")))

    def _no_show_cost(self) -> Outcome:
        self._note_unused_times()
        return Outcome(no_show_cost(self.scenario, self.costs, rng=self.seed))

    def _best_policy(self) -> Outcome:
        self._refuse_limits()
        self._note_unused_times()
        day = in_todays_order(self.setup)
        return Outcome(best_policy(day, self.costs, **self._keywords("start")))

    def _reschedule(self, **options: Any) -> Outcome:
        self._refuse_limits()
        options |= self._keywords("rng", "start")
        result = reschedule(self.scenario, self.schedule(), self.costs, **options)
        return Outcome(result, written=result.schedule)


def comparison_note(subject: str, day: Any, *, simulated: bool) -> Note:
    return Note(
        Code.FOR_COMPARISON,
        f"For comparison, {subject} costs {figure(day.cost)}, with a mean wait of "
        f"{figure(day.mean_wait)}{' (both simulated)' if simulated else ''}.",
    )
