"""The lineup: the named schedules that `compare`, `stress` and `stress_curve` set side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple, TypeAlias

from showup_model import Costs, InputError, Result, Scenario, Schedule, checks
from showup_model.booking import book_all, booking_notes, costs_for, opening_of, require_minutes
from showup_model.notes import Code, Note
from showup_model.policy import held_by
from showup_model.presentation.day import Wording
from showup_model.presentation.result import result
from showup_model.schedule import ClockLike, ScheduleLike
from sim.engines.choice import COMPILED, ChosenEngine
from sim.sampling.choice import days_in_words
from validation.rules import resolve, rule_name, unfit_rules, usual_rules
from validation.search.best_found import BestFound, Standing, caveats

Entry: TypeAlias = ScheduleLike | str
Schedules: TypeAlias = Mapping[str, Entry] | Sequence[Entry] | Entry | None

MAX_SCHEDULES = 50


class Lineup(NamedTuple):
    """Schedules by name, whose times all count from the same opening.

    `rules` names those that a rule made. `searches` holds the search behind each of those rules
    that optimises.
    """

    scenario: Scenario
    costs: Costs
    schedules: dict[str, Schedule]
    rules: tuple[str, ...]
    notes: list[Note]
    searches: dict[str, BestFound]


@result
class LineupResult(Result):
    """The base of `Comparison` and `Stress`: a lineup, and the days on which it was simulated."""

    scenario: Scenario
    costs: Costs
    threshold: float
    schedules: Mapping[str, Schedule]
    rules: tuple[str, ...]
    replications: int
    seed: int
    engine: str
    sampling: str = "plain"
    _searches: Mapping[str, BestFound]
    _internal: ClassVar[tuple[str, ...]] = ("basis", "search", "standing", "wording")

    def standing(self, name: str) -> Standing | None:
        """Whether a schedule is proven best, if a rule that optimises made it; otherwise None."""
        return self._searches[name].standing if name in self._searches else None

    def search(self, spacing: str) -> BestFound | None:
        """The search with this spacing that stands behind one of the rules, if there is one."""
        return next((s for s in self._searches.values() if s.optimum.spacing == spacing), None)

    @property
    def wording(self) -> Wording:
        return Wording(self.scenario, self.threshold, next(iter(self.schedules.values())).start)

    def basis(self) -> str:
        """A sentence that says which days the simulated figures come from."""
        engine = "" if self.engine == COMPILED.name else f" of the {self.engine} engine"
        days = days_in_words(self.replications, self.sampling)
        return f"Simulated on the same {days}{engine}, seed {self.seed}."


def line_up(
    scenario: Scenario,
    schedules: Schedules,
    costs: Costs | None,
    start: ClockLike | None = None,
    *,
    beside_rules: bool = True,
    engine: ChosenEngine = COMPILED,
) -> Lineup:
    """Check the schedules, and turn the names of rules into schedules.

    With `beside_rules`, the usual rules are added if one schedule or none was given. A usual rule
    that cannot keep to the last booking is left out, unless it was asked for.
    """
    costs, entries = costs_for(scenario, costs), _named(schedules)
    checks.count("the number of schedules", len(entries), least=0, most=MAX_SCHEDULES)
    unasked, order = beside_rules and not entries, scenario.origins
    opening = opening_of(entries.values(), start)
    times = {name: entry for name, entry in entries.items() if not isinstance(entry, str)}
    scenario, given = book_all(scenario, times, opening, policies=True)
    ordered, left_out = scenario.in_order(order), []
    if beside_rules and len(entries) <= 1:
        asked = {rule_name(entry) for entry in entries.values() if isinstance(entry, str)}
        unfit = unfit_rules(ordered)
        for name in (name for name in usual_rules(costs) if name not in asked):
            if name in unfit:
                left_out.append(unfit[name])
            else:
                entries[f"{name} (rule)" if name in entries else name] = name
        if not entries:
            raise InputError(f"no schedule was given, and no usual rule fits; {left_out[0]}")

    rules = {name: entry for name, entry in entries.items() if isinstance(entry, str)}
    require_minutes(scenario, opening)
    known = {name: rule_name(entry) or entry for name, entry in rules.items()}
    found = {r: resolve(r, ordered, costs, engine) for r in dict.fromkeys(known.values())}
    searches = {name: best for name in rules if (best := found[known[name]].search)}
    made = given | {name: found[known[name]].schedule for name in rules}
    doubted = {name: best.standing for name, best in searches.items() if not best.proven}
    notes = caveats(" and ".join(map(repr, doubted)), list(doubted.values()))
    notes += [Note(Code.RULE_LEFT_OUT, f"Left out, because {reason}.") for reason in left_out]
    if unasked:
        optimal = "the optimal one and " if searches and not doubted else ""
        notes.insert(
            0,
            Note(
                Code.DEFAULT_SCHEDULE,
                f"No schedule was given, so these are {optimal}the usual rules.",
            ),
        )
    lineup = {name: made[name].opening_at(opening) for name in entries}
    late = [
        note
        for name, schedule in lineup.items()
        for note in booking_notes(scenario, schedule, repr(name))
    ]
    return Lineup(scenario, costs, lineup, tuple(rules), late + notes, searches)


def line_up_scenarios(
    scenarios: Mapping[str, Scenario] | Sequence[Scenario],
    schedules: Schedules,
    costs: Costs | None,
    start: ClockLike | None,
    engine: ChosenEngine,
) -> dict[str, Lineup]:
    """A lineup of one schedule for each row of a comparison of scenarios.

    Schedules with the scenarios' own names go each with its namesake. Otherwise every schedule
    goes with every scenario.
    """
    if not isinstance(scenarios, Mapping):
        scenarios = {f"scenario {k}": scenario for k, scenario in enumerate(scenarios, 1)}
    days = {str(name): scenario for name, scenario in scenarios.items()}
    entries = _named(schedules) or {"optimal": "optimal"}
    if entries.keys() == days.keys():
        rows = [(name, name, name) for name in days]
    else:
        rows = [
            (day if len(entries) == 1 else f"{day}: {entry}", day, entry)
            for day in days
            for entry in entries
        ]
    checks.count("the number of scenarios and schedules", len(rows), most=MAX_SCHEDULES)
    start = opening_of(entries.values(), start)
    lineups = {}
    for name, day, entry in rows:
        try:
            lineups[name] = line_up(
                days[day], {name: entries[entry]}, costs, start, beside_rules=False, engine=engine
            )
        except InputError as error:
            raise InputError(f"scenario {checks.shown(day)}: {error}") from None
    if len(days) < len(scenarios) or len(lineups) < len(rows):
        raise InputError(f"scenarios must have distinct names, got {checks.shown(list(scenarios))}")
    return lineups


def _named(schedules: Schedules) -> dict[str, Entry]:
    """The schedules by name, from any of the forms in which they may be given."""
    if schedules is None:
        return {}
    if isinstance(schedules, Mapping):
        named = {str(name): entry for name, entry in schedules.items()}
        if len(named) < len(schedules):
            raise InputError(
                f"schedules must have distinct names, got {checks.shown(list(schedules))}"
            )
        return named
    if isinstance(schedules, str):
        return {schedules: schedules}
    if isinstance(schedules, list | tuple) and all(
        hasattr(held_by(entry), "__len__") for entry in schedules
    ):
        return {e if isinstance(e, str) else f"schedule {k}": e for k, e in enumerate(schedules, 1)}
    return {"yours": schedules}  # type: ignore[dict-item]
