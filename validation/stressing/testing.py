"""Run schedules through disturbed days, on common random numbers."""

import itertools
import math

from showup_model import Costs, Scenario, checks
from showup_model.booking import threshold_for
from showup_model.schedule import ClockLike
from sim.day_table import Scoring
from sim.outcomes import arms_of
from sim.paired import PairedEstimates, run_paired
from sim.simulation import DEFAULT_DAYS
from sim.streams import RngLike, as_seed
from validation.lineup import Schedules, line_up
from validation.stressing.disturbances import Disturbances, disturbed_days
from validation.stressing.result import MEASURES, Stress, StressedDay

# Many pairs of schedules are tested for a swap, so the chance of any false one is held to this.
_SWAP_RISK = 0.05


def stress(
    scenario: Scenario,
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    disturbances: Disturbances = None,
    replications: int = DEFAULT_DAYS,
    rng: RngLike = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    workers: int | None = None,
) -> Stress:
    """Find what each disturbance does to each schedule, and whether their ranking survives.

    Parameters
    ----------
    schedules
        As for `compare`.
    disturbances
        By name: a `Noise`, a dict of changes such as `{"service_factor": 1.2}`, or a function from
        scenario to scenario. Each is tried alone, then all together. By default, the usual set.
    """
    lineup, seed = line_up(scenario, schedules, costs, start), as_seed(rng)
    scenario, names = lineup.scenario, list(lineup.schedules)
    replications, threshold = (
        checks.count("replications", replications),
        threshold_for(scenario, threshold),
    )
    days = disturbed_days(scenario, disturbances)
    scenarios = [scenario, *days.scenarios.values()]
    arms = arms_of(scenarios, lineup.schedules.values())

    size = len(names)
    same_day = [range(first, first + size) for first in range(0, len(arms), size)]
    with_calm = [(arm % size, arm) for arm in range(size, len(arms))]
    measures = MEASURES if scenario.close is not None else MEASURES[:-1]
    paired = run_paired(
        arms,
        Scoring(lineup.costs, threshold),
        measures,
        days=replications,
        seed=seed,
        groups=[*same_day, *with_calm],
        workers=workers,
    )
    confidence = 1 - _SWAP_RISK / (len(scenarios) * math.comb(size, 2))

    def stressed(index: int) -> StressedDay:
        arm = dict(zip(names, same_day[index], strict=True))
        calm = dict(zip(names, same_day[0], strict=True))
        estimates = {n: {m: paired.estimate(m, arm[n]) for m in measures} for n in names}
        return StressedDay(
            scenario=scenarios[index],
            estimates=estimates,
            changes={
                n: {m: paired.difference(m, arm[n], calm[n]) for m in measures} for n in names
            },
            ranking=tuple(sorted(names, key=lambda name: estimates[name]["cost"].value)),
            overtakes=tuple(
                (a, b)
                for a, b in itertools.permutations(names, 2)
                if _cheaper(paired, arm[a], arm[b], confidence)
                and _cheaper(paired, calm[b], calm[a], confidence)
            ),
        )

    if scenario.noise:
        lineup.notes.append(
            "The calm day keeps the scenario's own noise; a disturbance replaces only its source."
        )
    if any(day.noise.walk_ins and day.close is None for day in scenarios):
        lineup.notes.append(
            f"With no closing time, walk-ins come until {arms[0].walk_in_window:.4g}, the latest "
            "appointment of all, and keep every schedule's day open until then."
        )
    return Stress(
        scenario=scenario,
        costs=lineup.costs,
        threshold=threshold,
        schedules=lineup.schedules,
        rules=lineup.rules,
        replications=replications,
        seed=seed,
        calm=stressed(0),
        days={name: stressed(index) for index, name in enumerate(days.scenarios, 1)},
        combined=days.combined,
        notes=tuple(lineup.notes),
    )


def _cheaper(paired: PairedEstimates, arm: int, rival: int, confidence: float) -> bool:
    rounding = 1e-9 * paired.estimate("cost", arm).value
    return paired.difference("cost", arm, rival, confidence).high < -rounding
