"""Score several schedules or scenarios exactly and by simulation, on the same days."""

import itertools
from collections.abc import Mapping, Sequence

from analytic import evaluate, optimize
from showup_model import Costs, Scenario, checks
from showup_model.schedule import ClockLike
from sim.engines import EngineLike, chosen_engine
from sim.outcomes import paired_arms
from sim.own_measures import OwnMeasures
from sim.paired import run_paired
from sim.simulation import DEFAULT_DAYS, full_scoring
from sim.streams import RngLike, as_seed
from validation.comparison import Comparison
from validation.lineup import Schedules, line_up, line_up_scenarios, window_notes
from validation.models import nearest_solvable, sentence, why_simulated


def compare(
    scenario: Scenario | Mapping[str, Scenario] | Sequence[Scenario],
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    replications: int = DEFAULT_DAYS,
    rng: RngLike = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    engine: EngineLike = "compiled",
    measures: OwnMeasures | None = None,
    workers: int | None = None,
) -> Comparison:
    """Score schedules, or scenarios, exactly and on common random numbers.

    Parameters
    ----------
    scenario
        One for all the schedules, which are then also set against its optimum. Or several, as a
        dict by name or a list, to set those side by side.
    schedules
        Schedules or names of rules: a dict by name, a list, or just one. Differences are from the
        first. In one scenario, a lone schedule is set beside the usual rules. In several, each
        schedule runs in each, unless they have the scenarios' own names; by default, each
        scenario gets the rule "optimal".
    start
        The clock time of the opening; by default the earliest appointment.
    threshold
        Waits above this are long; by default the first scenario's mean service.
    engine, measures
        As for `simulate`. With an engine of your own, nothing is exact.

    Examples
    --------
    >>> import showup as su
    >>> days = {"today": su.Scenario(3, 0.8), "reminded": su.Scenario(3, 0.9)}
    >>> change = su.compare(days, [0, 1, 2], rng=1).difference("reminded", "today", "mean_wait")
    >>> change.low > 0
    True
    """
    chosen, seed = chosen_engine(engine), as_seed(rng)
    replications = checks.count("replications", replications)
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
            0, "No schedule was given, so each scenario has its own by the rule 'optimal'."
        )

    scoring = full_scoring(list(days.values()), costs, threshold, chosen, measures)
    exact = {
        name: evaluate(day, booked[name], costs, threshold=scoring.threshold)
        for name, day in days.items()
        if not why_simulated(day, chosen)
    }
    model = nearest_solvable(first, costs, chosen)
    optimum = optimize(model.scenario, model.costs) if costs.have_optimum and not several else None
    # With no exact costs, the optimum must be simulated too.
    yardstick = [(first, optimum.schedule)] if optimum and not exact else []
    arms = paired_arms([*zip(days.values(), booked.values(), strict=True), *yardstick])
    paired = run_paired(arms, scoring, days=replications, seed=seed, engine=chosen, workers=workers)

    excess = {}
    if optimum and exact:
        excess = {name: max(day.cost - optimum.cost, 0.0) for name, day in exact.items()}
        if not optimum.proven:
            notes.append(f"The excess is over a schedule that is not proven. {optimum.proof()}")
    elif optimum:
        excess = {n: paired.difference("cost", arm, len(days)).value for arm, n in enumerate(days)}
        notes.append(
            f"{sentence(str(why_simulated(first, chosen)))}. The excess is over the optimum of "
            f"{model.description}. It is simulated on the same days, so it can be negative."
        )
    elif not several:
        notes.append("No schedule is optimal while the server's time is free.")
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
        exact=exact,
        simulated={
            name: {measure: paired.estimate(measure, arm) for measure in scoring.measures}
            for arm, name in enumerate(days)
        },
        optimum=optimum,
        excess=excess,
        notes=(*notes, *window_notes(arms), *chosen.notes(paired.caveats), *paired.notes()),
        _differences={
            (name, baseline, measure): paired.difference(measure, arm, earlier)
            for (earlier, baseline), (arm, name) in itertools.combinations(enumerate(days), 2)
            for measure in scoring.measures
        },
    )
