"""Score several schedules or scenarios exactly and by simulation, on the same days."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from analytic.policies import PolicyEvaluation
from showup_model import Costs, Scenario, checks
from showup_model.notes import Code, Note
from showup_model.presentation.display import sentence_case
from showup_model.schedule import ClockLike
from sim.engines.choice import ChosenEngine, EngineLike, chosen_engine, has_unpriced_losses
from sim.outcomes import Arm, arm_of
from sim.own_measures import OwnMeasures
from sim.sampling.choice import SamplingName, chosen_sampling
from sim.sampling.streams import RngLike, as_seed
from sim.simulation import days_for, full_scoring
from sim.statistics.paired import run_paired
from validation.comparisons.result import Comparison
from validation.lineup import Schedules, line_up, line_up_scenarios
from validation.methods import NO_CLOCK, Budget, why_simulated
from validation.quick_answers import QuickEvaluation, quick_evaluation
from validation.search.best_found import BestFound


def compare(
    scenario: Scenario | Mapping[str, Scenario] | Sequence[Scenario],
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    replications: int | None = None,
    rng: RngLike = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    engine: EngineLike = "compiled",
    sampling: SamplingName = "plain",
    measures: OwnMeasures | None = None,
    workers: int | None = None,
) -> Comparison:
    """Set schedules, or scenarios, side by side, exactly and on the same simulated days.

    Every row is simulated on the same random numbers, so a difference between two rows is usually
    far more precise than either. The exact value stands beside each simulated one wherever it
    exists and is quick to compute.

    Parameters
    ----------
    scenario
        One scenario for all the schedules, which are then also set against its optimum. Or several,
        as a dict by name or a list, to compare the scenarios themselves.
    schedules
        A dict by name, a list, or just one. Each is a list of times, a `Schedule`, a `Policy`, the
        name of a `rule`, or a result that holds a schedule, such as an optimum. The printed
        differences are from the first. In one scenario, None means the usual rules, and a lone
        schedule is named "yours" and set beside them. In several scenarios, None means the rule
        "optimal" in each. Every schedule runs in every scenario, unless the schedules have the
        scenarios' own names, which pairs them.
    costs
        The rates that make up the cost. None means `Costs()`.
    replications
        The number of days. None means 100,000, or 2,000 if a policy calls a function.
    rng
        The seed, as for `simulate`. None picks one, which the result records.
    start
        The clock time of the opening, such as "8:30". None means that of the schedules that have
        clock times, which must then agree.
    threshold
        The wait above which a wait counts as long. None means the first scenario's mean service.
    engine, sampling, measures, workers
        As for `simulate`. With an engine of your own, nothing is exact.

    Returns
    -------
    Comparison
        Each row's measures, the differences between rows, and each one's cost above the optimum.

    See Also
    --------
    stress : The same schedules on disturbed days.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(5, show=0.8, service=su.Exponential(13))
    >>> result = su.compare(day, {"today": [0, 5, 10, 15, 20], "proposed": "optimal"}, rng=1)
    >>> result.best, result.difference("proposed", "today").high < 0
    ('proposed', True)

    Reminders raise the show rate, and so lengthen the waits under the same schedule:

    >>> days = {"today": su.Scenario(3, 0.8), "reminded": su.Scenario(3, 0.9)}
    >>> su.compare(days, [0, 1, 2], rng=1).difference("reminded", "today", "mean_wait").low > 0
    True
    """
    chosen, sampled, seed = chosen_engine(engine), chosen_sampling(sampling), as_seed(rng)
    several = isinstance(scenario, Mapping | Sequence) and not isinstance(scenario, str)
    if isinstance(scenario, Mapping | Sequence) and several:
        lineups = line_up_scenarios(scenario, schedules, costs, start, chosen)
    else:
        lineup = line_up(
            checks.instance("scenario", scenario, Scenario), schedules, costs, start, engine=chosen
        )
        lineups = dict.fromkeys(lineup.schedules, lineup)
    days = {name: lineup.scenario for name, lineup in lineups.items()}
    booked = {name: lineup.schedules[name] for name, lineup in lineups.items()}
    first, costs = next((lineup.scenario, lineup.costs) for lineup in lineups.values())
    notes = list(dict.fromkeys(note for lineup in lineups.values() for note in lineup.notes))
    if several and schedules is None:
        notes.insert(
            0,
            Note(
                Code.DEFAULT_SCHEDULE,
                "No schedule was given, so each scenario has its own by the rule 'optimal'.",
            ),
        )

    chosen, replications = (
        chosen.for_schedules(booked.values()),
        sampled.days_run(days_for(booked.values(), replications)),
    )
    scoring = full_scoring(list(days.values()), costs, threshold, chosen, measures, booked.values())
    searches = {name: best for one in lineups.values() for name, best in one.searches.items()}
    best = None
    if costs.have_optimum and isinstance(scenario, Scenario):
        found = (search for search in searches.values() if search.optimum.spacing == "free")
        best = next(found, None) or _yardstick(first.in_order(scenario.origins), costs, chosen)
    rows = {name: arm_of(day, booked[name]) for name, day in days.items()}
    # The optimum is an arm too, so that it has the same days.
    arms = [*rows.values(), *([arm_of(first, best.optimum.schedule)] if best else [])]

    def solved(arm: Arm) -> QuickEvaluation | PolicyEvaluation | None:
        return quick_evaluation(arm, costs, scoring.threshold, chosen)

    exact = {name: answer for name, arm in rows.items() if (answer := solved(arm))}
    least = None
    if best and len(exact) == len(rows) and all(row.has_waits for row in exact.values()):
        if best.proven:
            least = best.optimum.cost
        elif answer := solved(arms[-1]):  # The search's cost may be that of another model.
            least = answer.quick("cost")
    run = arms if least is None else arms[:-1]
    paired = run_paired(
        run, scoring, days=replications, seed=seed, engine=chosen, sampling=sampled, workers=workers
    )

    notes += [*_method_notes(rows, exact, chosen), *sampled.notes(days.values())]
    if unpriced := has_unpriced_losses(paired.caveats, costs):
        best = None
    outside = _outside_the_search(rows, arms[-1], costs) if best else {}
    excess = {}
    if best and least is not None:
        excess = {name: row.cost - least for name, row in exact.items()}
        if best.proven:
            excess = {n: above if n in outside else max(above, 0.0) for n, above in excess.items()}
        else:
            notes.append(
                Note(
                    Code.EXCESS,
                    f"The excess is over {best.title}. That is not proven best here, so the excess "
                    "can be negative.",
                )
            )
    elif best:
        least = paired.estimate("cost", len(rows)).value
        excess = {n: paired.difference("cost", arm, len(rows)).value for arm, n in enumerate(rows)}
        notes.append(
            Note(
                Code.EXCESS,
                f"The excess is over {best.title}. It is simulated on the same days, so it can be "
                "negative.",
            )
        )
    elif not (several or unpriced):
        notes.append(Note(Code.EXCESS, "No schedule is optimal while the server's time is free."))
    notes += [
        Note(
            Code.EXCESS,
            f"{name!r} {how}. The search behind the excess allowed no such schedule, so its excess "
            "can be negative.",
        )
        for name, how in outside.items()
    ]
    return Comparison(
        scenario=first,
        scenarios=days if several else {},
        costs=costs,
        threshold=scoring.threshold,
        schedules=booked,
        rules=tuple(name for name, lineup in lineups.items() if name in lineup.rules),
        replications=replications,
        seed=seed,
        engine=chosen.name,
        sampling=sampled.name,
        exact=exact,
        simulated={
            name: {measure: paired.estimate(measure, arm) for measure in scoring.measures}
            for arm, name in enumerate(days)
        },
        optimum=best.optimum if best else None,
        optimum_proven=bool(best and best.proven and not outside),
        optimum_cost=least,
        excess=excess,
        notes=(*notes, *chosen.notes(paired.caveats, costs), *paired.notes()),
        _differences={
            (name, baseline, measure): paired.difference(measure, arm, earlier)
            for (earlier, baseline), (arm, name) in itertools.combinations(enumerate(days), 2)
            for measure in scoring.measures
        },
        _searches=searches,
        _ranked=not unpriced,
    )


def _yardstick(scenario: Scenario, costs: Costs, engine: ChosenEngine) -> BestFound:
    """The optimum that each row's excess cost is measured from.

    The user did not ask for it, so a search that could prove nothing about this day is kept short.
    """
    is_slow = why_simulated(scenario, engine, Budget.SEARCH_FOR_A_BASELINE)
    budget = Budget.ONE_OF_MANY_SEARCHES if is_slow else Budget.SEARCH_FOR_A_BASELINE
    return BestFound.within(budget, scenario, costs, engine)


def _outside_the_search(rows: Mapping[str, Arm], best: Arm, costs: Costs) -> dict[str, str]:
    """For each row that the search for the optimum could not have chosen, the reason in words."""

    def customers(day: Scenario) -> tuple[object, ...]:
        return day.laws, day.show_rates.tolist(), costs.waiting_rates(day).tolist()

    found = {}
    for name, arm in rows.items():
        ways = []
        if customers(arm.scenario) != customers(best.scenario):
            ways.append("has the customers in another order")
        if arm.policy:
            ways.append("is a policy")
        elif arm.schedule.times[-1] > best.scenario.latest_booking:
            ways.append("passes the last booking time")
        if ways:
            found[name] = " and ".join(ways)
    return found


def _method_notes(
    rows: Mapping[str, Arm],
    exact: Mapping[str, QuickEvaluation | PolicyEvaluation],
    engine: ChosenEngine,
) -> list[Note]:
    """Why some rows have no exact cost."""
    names: dict[tuple[str, str], list[str]] = {}
    for name, arm in rows.items():
        if name in exact and exact[name].has_waits:
            continue
        reason = why_simulated(arm.scenario, engine, Budget.ONE_OF_MANY, arm.schedule)
        reason = reason or (NO_CLOCK if arm.policy else None)
        lacking = "the waits and the cost" if name in exact else "the figures"
        names.setdefault((reason or "the exact answer would be too large", lacking), []).append(
            name
        )
    return [
        Note(
            Code.SIMULATED,
            f"{sentence_case(reason)}, so {lacking}"
            + ("" if len(some) == len(rows) else f" of {', '.join(map(repr, some))}")
            + " are only simulated.",
        )
        for (reason, lacking), some in names.items()
    ]
