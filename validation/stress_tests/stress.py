"""`stress`: run schedules through disturbed days, all on the same random numbers."""

from __future__ import annotations

import itertools
import math

from showup_model import Costs, Scenario
from showup_model.schedule import ClockLike
from sim.engines.choice import EngineLike, chosen_engine, has_unpriced_losses
from sim.outcomes import arms_of
from sim.own_measures import OwnMeasures
from sim.sampling.choice import SamplingName, chosen_sampling
from sim.sampling.streams import RngLike, as_seed
from sim.scoring import Scoring
from sim.simulation import days_for_many_arms, full_scoring
from sim.statistics.paired import PairedEstimates, run_paired
from validation.lineup import Schedules, line_up
from validation.quick_answers import quick_means
from validation.stress_tests.disturbances import Disturbances, disturbed_days
from validation.stress_tests.result import MEASURES, Stress, StressedDay

# The chance of reporting any false change of ranking, over all pairs of schedules and disturbances.
_SWAP_RISK = 0.05


def stress(
    scenario: Scenario,
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    disturbances: Disturbances = None,
    replications: int | None = None,
    rng: RngLike = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    engine: EngineLike = "compiled",
    sampling: SamplingName = "plain",
    measures: OwnMeasures | None = None,
    workers: int | None = None,
) -> Stress:
    """Find what each disturbance does to each schedule, and whether their ranking survives.

    A disturbance is a change to the scenario, such as a late start or longer services. Each
    schedule keeps its times, and is simulated on the calm day, which is the scenario as given, and
    under each disturbance. All share their random numbers. The exact cost, mean wait and end stand
    beside the simulated ones where they are quick to compute.

    Parameters
    ----------
    scenario
        The calm day. It keeps any noise of its own.
    schedules
        As for `compare`: times, policies, names of rules or optima. None means the usual rules, and
        a lone schedule is named "yours" and set beside them.
    costs
        The rates that make up the cost. None means `Costs()`.
    disturbances
        None means a standard set, sized to the mean service, whose noise comes on top of the
        scenario's own. Or give a dict by name. Each is a `Noise`, a function from scenario to
        scenario, or a dict of changes. That dict may replace any source of `Noise`, "service",
        "show", "servers", "queue" and "walk_ins_until". It may also hold "extra" (a `Noise` to put
        on top), "service_factor" (which multiplies service times), "show_shift" (which is added to
        show rates) and "service_scv" (lognormal service with this squared coefficient of
        variation). A lone `Noise` makes a disturbance of each of its sources. Each is tried alone,
        and then all together. Walk-ins on a day that had none stop at the last appointment, so
        that they do not keep the servers until closing time.
    replications
        The number of days. None means 100,000, or 2,000 in SimPy.
    rng
        The seed, as for `simulate`. None picks one, which the result records.
    start, threshold
        As for `compare`.
    engine, sampling, measures, workers
        As for `simulate`. With an engine of your own, nothing is exact.

    Returns
    -------
    Stress
        Each schedule's measures under each disturbance, and their changes from the calm day. A
        change of ranking is reported only if it is beyond chance, at 5% over all pairs and
        disturbances.

    See Also
    --------
    stress_curve : One disturbance at many sizes.

    Examples
    --------
    Each service fills its slot, so a start that is 10 minutes late makes everyone wait for 10.

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> plans = {"tight": [0, 15, 30], "loose": [0, 20, 40]}
    >>> trouble = {"traffic": su.Noise(late_start=10), "slow": {"service_factor": 1.2}}
    >>> result = su.stress(day, plans, disturbances=trouble, replications=1_000, rng=1)
    >>> result.worst["tight"], result.change("traffic", "tight", "mean_wait").value
    ('traffic', 10.0)
    >>> result.calm.ranking, result.days["traffic"].ranking
    (('tight', 'loose'), ('loose', 'tight'))
    """
    chosen, sampled = chosen_engine(engine), chosen_sampling(sampling)
    lineup, seed = line_up(scenario, schedules, costs, start, engine=chosen), as_seed(rng)
    scenario, names = lineup.scenario, list(lineup.schedules)
    chosen = chosen.for_schedules(booked := lineup.schedules.values())
    replications = sampled.days_run(days_for_many_arms(replications, chosen))
    days = disturbed_days(scenario, disturbances)
    scenarios = [scenario, *days.scenarios.values()]
    full = full_scoring(scenarios, lineup.costs, threshold, chosen, measures, booked)
    scoring = Scoring(
        full.costs, full.threshold, [m for m in MEASURES if m in full.measures], full.own
    )
    arms = arms_of(scenarios, lineup.schedules.values())

    size = len(names)
    same_day = [range(first, first + size) for first in range(0, len(arms), size)]
    with_calm = [(arm % size, arm) for arm in range(size, len(arms))]
    paired = run_paired(
        arms,
        scoring,
        days=replications,
        seed=seed,
        groups=[*same_day, *with_calm],
        engine=chosen,
        sampling=sampled,
        workers=workers,
    )
    confidence = 1 - _SWAP_RISK / (len(scenarios) * math.comb(size, 2))
    exact = quick_means([[arms[k] for k in group] for group in same_day], lineup.costs, chosen)

    ranked = [] if has_unpriced_losses(paired.caveats, lineup.costs) else names

    calm_costs = {
        n: paired.estimate("cost", k).value for n, k in zip(names, same_day[0], strict=True)
    }

    def stressed(index: int) -> StressedDay:
        arm = dict(zip(names, same_day[index], strict=True))
        calm = dict(zip(names, same_day[0], strict=True))
        estimates = {n: {m: paired.estimate(m, arm[n]) for m in scoring.measures} for n in names}
        return StressedDay(
            scenario=scenarios[index],
            estimates=estimates,
            exact=dict(zip(names, exact[index], strict=True)),
            changes={
                n: {m: paired.difference(m, arm[n], calm[n]) for m in scoring.measures}
                for n in names
            },
            ranking=tuple(sorted(ranked, key=lambda name: estimates[name]["cost"].value)),
            overtakes=tuple(
                (a, b)
                for a, b in itertools.permutations(ranked, 2)
                # Intervals are slow to compute, and few pairs change places at all.
                if estimates[a]["cost"].value < estimates[b]["cost"].value
                and calm_costs[b] < calm_costs[a]
                and _cheaper(paired, arm[a], arm[b], confidence)
                and _cheaper(paired, calm[b], calm[a], confidence)
            ),
        )

    lineup.notes.extend(sampled.notes(scenarios))
    return Stress(
        scenario=scenario,
        costs=lineup.costs,
        threshold=scoring.threshold,
        schedules=lineup.schedules,
        rules=lineup.rules,
        replications=replications,
        seed=seed,
        engine=chosen.name,
        sampling=sampled.name,
        calm=stressed(0),
        days={name: stressed(index) for index, name in enumerate(days.scenarios, 1)},
        combined=days.combined,
        _searches=lineup.searches,
        notes=(*lineup.notes, *chosen.notes(paired.caveats, lineup.costs), *paired.notes()),
    )


def _cheaper(paired: PairedEstimates, arm: int, rival: int, confidence: float) -> bool:
    rounding = 1e-9 * paired.estimate("cost", arm).value
    return paired.difference("cost", arm, rival, confidence).high < -rounding
