"""Cost against the size of one disturbance, and where two schedules cross."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from showup_model import Costs, InputError, Result, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.estimate import Estimate
from showup_model.presentation.display import Block, Table, figure
from showup_model.presentation.result import result
from showup_model.schedule import ClockLike
from sim.engines.choice import EngineLike, chosen_engine, has_unpriced_losses
from sim.outcomes import arms_of
from sim.sampling.choice import SamplingName, chosen_sampling, days_in_words
from sim.sampling.streams import RngLike, as_seed
from sim.scoring import Scoring
from sim.simulation import days_for_many_arms
from sim.statistics.paired import run_paired
from validation.lineup import Schedules, line_up
from validation.quick_answers import quick_means
from validation.stress_tests.disturbances import DIALS, MAX_DISTURBANCES, disturbed

_NO_CROSSING = "No two schedules cross in this range."


@dataclass(frozen=True)
class Crossing:
    """Two schedules' costs cross near the disturbance's `size`, which is interpolated.

    `between` holds the nearest simulated sizes on either side at which one is cheaper beyond
    chance. `cheaper_below` and `cheaper_above` name the cheaper schedule on each side.
    """

    size: float
    between: tuple[float, float]
    cheaper_below: str
    cheaper_above: str


@result
class StressCurve(Result):
    """Each schedule's cost as one disturbance grows, as `stress_curve` returns it.

    Pass it to `plot` for the curves. The dicts below are by the name of the schedule, and each of
    their values has an entry for each of `sizes`.

    Attributes
    ----------
    scenario
        The day before it is disturbed.
    costs
        The rates that make up the cost.
    schedules
        The schedules, by name.
    disturbance
        The name of the disturbance, such as "late_start".
    sizes
        Its sizes, in rising order. `label` says what they measure.
    replications, seed
        The number of days simulated at each size, and the seed that replays them.
    engine, sampling
        The names of the engine and of the way of sampling.
    curves
        The simulated cost, as an `Estimate`.
    differences
        The cost minus the first schedule's on the same days, as an `Estimate`.
    exact
        The exact cost, or NaN where there is none or it would be slow.
    crossings
        Each place where two schedules' costs cross, in order of size. It has the interpolated
        `size`, the names `cheaper_below` and `cheaper_above`, and in `between` the nearest sizes on
        either side at which the order is beyond chance. It is empty if people give up and the costs
        have no `lost` price.

    Examples
    --------
    Services of 15 grow by a factor. The tight schedule's cost is 45 f + 45 (f − 1).

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> plans = {"tight": [0, 15, 30], "loose": [0, 20, 40]}
    >>> curve = su.stress_curve(day, plans, disturbance="service_factor", sizes=[1, 1.2], rng=1)
    >>> curve.label, [round(cost.value, 6) for cost in curve.curves["tight"]]
    ('factor on service times', [45.0, 63.0])
    """

    scenario: Scenario
    costs: Costs
    schedules: Mapping[str, Schedule]
    disturbance: str
    sizes: Floats
    replications: int
    seed: int
    engine: str
    sampling: str = "plain"
    curves: Mapping[str, tuple[Estimate, ...]]
    differences: Mapping[str, tuple[Estimate, ...]]
    crossings: tuple[Crossing, ...]
    exact: Mapping[str, tuple[float, ...]]
    _ranked: bool

    @property
    def label(self) -> str:
        """What `sizes` measure, in words, such as "mean late start"."""
        return DIALS[self.disturbance].label

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(
            {
                "size": size,
                "schedule": name,
                **cost.to_columns("cost"),
                **change.to_columns("difference"),
                "exact_cost": exact,
            }
            for name in self.schedules
            for size, cost, change, exact in zip(
                self.sizes, self.curves[name], self.differences[name], self.exact[name], strict=True
            )
        ).columns

    def blocks(self) -> list[Block]:
        costs = {name: [cost.value for cost in curve] for name, curve in self.curves.items()}
        exact: list[Block] = []
        if not np.isnan(list(self.exact.values())).all():
            exact = [
                "The exact costs, where they are cheap to get:",
                Table({self.label: self.sizes, **self.exact}),
            ]
        crossings = [
            {
                "crossing near": crossing.size,
                "between": " and ".join(
                    figure(end, np.abs(self.sizes).max()) for end in crossing.between
                ),
                "cheaper below": crossing.cheaper_below,
                "cheaper above": crossing.cheaper_above,
            }
            for crossing in self.crossings
        ]
        start = next(iter(self.schedules.values())).start
        crossed: Block = Table.of_rows(crossings) if crossings else _NO_CROSSING
        return [
            f"{self.scenario.describe(start)} {self.costs.describe()}",
            *self.notes,
            Table({self.label: self.sizes, **costs}),
            *([crossed] if self._ranked else []),
            f"Costs are simulated on the same {days_in_words(self.replications, self.sampling)} "
            f"of the {self.engine} engine, seed {self.seed}.",
            *exact,
        ]


def stress_curve(
    scenario: Scenario,
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    disturbance: str = "late_start",
    sizes: ArrayLike | None = None,
    replications: int | None = None,
    rng: RngLike = None,
    start: ClockLike | None = None,
    engine: EngineLike = "compiled",
    sampling: SamplingName = "plain",
    workers: int | None = None,
) -> StressCurve:
    """Raise one disturbance through a range of sizes, and find where the schedules' costs cross.

    It answers questions such as: how late must the day start before the looser schedule is the
    cheaper? Each schedule keeps its times, and all sizes share their random numbers.

    Parameters
    ----------
    scenario
        The day before it is disturbed. A disturbance comes on top of its own noise.
    schedules
        As for `compare`: times, policies, names of rules or optima. None means the usual rules, and
        a lone schedule is named "yours" and set beside them.
    costs
        The rates that make up the cost. None means `Costs()`.
    disturbance
        What to raise. Each has its own meaning of size:

        - "late_start": the mean of an exponential late start.
        - "offset": the standard deviation of normal arrival times about the appointments.
        - "walk_ins": the mean number a day.
        - "turnover": a fixed time after each service.
        - "interruptions": the chance of one after each service, as long as in `stress`.
        - "show_correlation": the correlation between any two customers' showing up.
        - "pace": the standard deviation of a daily factor on all service times.
        - "service_factor": a fixed factor on all service times.
        - "service_scv": the squared coefficient of variation of lognormal service.
        - "show_shift": what is added to every show rate.
    sizes
        From 2 to 100 sizes. None means 13, evenly spaced over a range that suits the disturbance.
    replications
        The number of days at each size. None means 100,000, or 2,000 in SimPy.
    rng
        The seed, as for `simulate`. None picks one, which the result records.
    start
        As for `compare`.
    engine, sampling, workers
        As for `simulate`.

    Returns
    -------
    StressCurve
        Each schedule's cost at each size, and the sizes at which two schedules change places.

    See Also
    --------
    stress : Many disturbances, each at one size.

    Examples
    --------
    Slack between appointments pays once services of 15 take 2/15 longer, which is 17.

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> plans = {"tight": [0, 15, 30], "loose": [0, 20, 40]}
    >>> curve = su.stress_curve(day, plans, disturbance="service_factor", sizes=[1, 1.3], rng=1)
    >>> [(round(c.size, 3), c.cheaper_below, c.cheaper_above) for c in curve.crossings]
    [(1.133, 'tight', 'loose')]
    """
    dial = DIALS[checks.choice("disturbance", str(disturbance).replace("-", "_"), DIALS)]
    chosen, sampled = chosen_engine(engine), chosen_sampling(sampling)
    lineup, seed = line_up(scenario, schedules, costs, start, engine=chosen), as_seed(rng)
    scenario, names = lineup.scenario, list(lineup.schedules)
    if sizes is None:
        sizes = np.linspace(*dial.span, 13).round(12) * (
            scenario.mean_service if dial.is_time else 1
        )
    steps = np.unique(checks.numbers("sizes", sizes))
    checks.count("the number of sizes", len(steps), least=2, most=MAX_DISTURBANCES)
    chosen = chosen.for_schedules(lineup.schedules.values())
    replications = sampled.days_run(days_for_many_arms(replications, chosen))

    try:
        scenarios = [disturbed(scenario, dial.changes(size, scenario)) for size in steps.tolist()]
    except InputError as error:
        raise InputError(f"sizes: {error}") from None
    arms = arms_of(scenarios, lineup.schedules.values())
    groups = [range(first, first + len(names)) for first in range(0, len(arms), len(names))]
    paired = run_paired(
        arms,
        Scoring(lineup.costs),
        days=replications,
        seed=seed,
        groups=groups,
        engine=chosen,
        sampling=sampled,
        workers=workers,
    )

    exact = quick_means([[arms[k] for k in group] for group in groups], lineup.costs, chosen)

    def differences(a: int, b: int) -> tuple[Estimate, ...]:
        return tuple(paired.difference("cost", group[a], group[b]) for group in groups)

    ranked = not has_unpriced_losses(paired.caveats, lineup.costs)
    crossings = [
        crossing
        for a, b in itertools.combinations(range(len(names)), 2)
        for crossing in _crossings(steps, differences(a, b), names[a], names[b])
        if ranked
    ]
    return StressCurve(
        scenario=scenario,
        costs=lineup.costs,
        schedules=lineup.schedules,
        disturbance=disturbance.replace("-", "_"),
        sizes=steps,
        replications=replications,
        seed=seed,
        engine=chosen.name,
        sampling=sampled.name,
        curves={
            n: tuple(paired.estimate("cost", g[k]) for g in groups) for k, n in enumerate(names)
        },
        differences={name: differences(k, 0) for k, name in enumerate(names)},
        crossings=tuple(sorted(crossings, key=lambda crossing: crossing.size)),
        exact={
            name: tuple(day[k].get("cost", math.nan) for day in exact)
            for k, name in enumerate(names)
        },
        _ranked=ranked,
        notes=(
            *lineup.notes,
            *sampled.notes(scenarios),
            *chosen.notes(paired.caveats, lineup.costs),
            *paired.notes(),
        ),
    )


def _crossings(
    sizes: Floats, gaps: Sequence[Estimate], first: str, second: str
) -> Iterator[Crossing]:
    """`gaps` are the first schedule's cost minus the second's."""
    values = np.array([gap.value for gap in gaps])
    clear = [k for k, gap in enumerate(gaps) if gap.excludes_zero]
    for low, high in itertools.pairwise(clear):
        if values[low] * values[high] < 0:
            k = next(k for k in range(low, high) if values[low] * values[k + 1] <= 0)
            size = sizes[k] + (sizes[k + 1] - sizes[k]) * values[k] / (values[k] - values[k + 1])
            order = (first, second) if values[low] < 0 else (second, first)
            yield Crossing(float(size), (float(sizes[low]), float(sizes[high])), *order)
