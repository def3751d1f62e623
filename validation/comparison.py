"""Score several schedules exactly and by simulation, on the same days."""

import itertools
from collections.abc import Mapping
from typing import Any, ClassVar

from analytic import Evaluation, Optimum, evaluate, optimize
from showup_model import Costs, Result, Scenario, Schedule, checks
from showup_model.costs import as_costs
from showup_model.day import DAY_MEASURES, measure_text, printed_measures
from showup_model.display import Block, Table, percent, with_margins
from showup_model.result import result
from sim import Arm, Engine
from sim.day_table import MEASURES
from sim.paired import Estimate, run_paired
from sim.simulation import DEFAULT_DAYS
from sim.streams import RngLike, as_seed
from validation.lineup import Schedules, line_up


@result
class Comparison(Result):
    """Schedules side by side.

    `exact[name]` is a schedule's evaluation and `simulated[name][measure]` its estimate.
    `difference` gives paired intervals, and `excess[name]` is the cost above the optimum's.
    """

    scenario: Scenario
    costs: Costs
    schedules: Mapping[str, Schedule]
    replications: int
    seed: int
    exact: Mapping[str, Evaluation]
    simulated: Mapping[str, Mapping[str, Estimate]]
    optimum: Optimum | None
    excess: Mapping[str, float]
    _differences: Mapping[tuple[str, str, str], Estimate]
    _exported: ClassVar[tuple[str, ...]] = ("best", "differences")

    @property
    def best(self) -> str:
        """The name of the cheapest schedule."""
        return min(self.schedules, key=lambda name: self.value(name, "cost"))

    @property
    def differences(self) -> list[dict[str, Any]]:
        """Each schedule's cost and mean wait minus those of each schedule before it."""
        return [
            {"schedule": name, "baseline": baseline, "measure": measure, **estimate.to_dict()}
            for (name, baseline, measure), estimate in self._differences.items()
            if measure in {"cost", "mean_wait"}
        ]

    def value(self, name: str, measure: str) -> float:
        """A schedule's measure: the exact value where there is one, else the simulated one."""
        if name in self.exact:
            return float(getattr(self.exact[name], measure))
        return self.simulated[name][measure].value

    def difference(self, name: str, baseline: str, measure: str = "cost") -> Estimate:
        """A measure under one schedule minus the same under another, on the same days."""
        for schedule in (name, baseline):
            checks.choice("schedule", schedule, self.schedules)
        checks.choice("measure", measure, MEASURES)
        if name == baseline:
            return Estimate(0.0, 0.0, 0.0)
        if (name, baseline, measure) in self._differences:
            return self._differences[name, baseline, measure]
        return -self._differences[baseline, name, measure]

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(map(self._row, self.schedules)).columns

    def blocks(self) -> list[Block]:
        return [
            f"{self.scenario.describe()} {self.costs.describe()}",
            *self.notes,
            self._measures_table(),
            self._differences_table(),
            f"Cheapest: {self.best}. Simulated on the same {self.replications:,} days, seed "
            f"{self.seed}. Each ± is a 95% interval.",
        ]

    def _row(self, name: str) -> dict[str, Any]:
        row: dict[str, Any] = {"schedule": name}
        for measure, estimate in self.simulated[name].items():
            if self.exact:
                row[f"exact_{measure}"] = self.value(name, measure)
            row |= {measure: estimate.value, f"{measure}_se": estimate.se}
        change = self.difference(name, next(iter(self.schedules)))
        return row | {
            "cost_difference": change.value,
            "cost_difference_low": change.low,
            "cost_difference_high": change.high,
            "excess": self.excess.get(name),
        }

    def _measures_table(self) -> Table:
        measures = [name for name in printed_measures(self.scenario) if name in MEASURES]
        rows = []
        for name, estimates in self.simulated.items():
            if self.exact:
                exact = {DAY_MEASURES[m]: measure_text(m, self.value(name, m)) for m in measures}
                rows.append({"schedule": name, "method": "exact", **exact})
            simulated = {
                DAY_MEASURES[m]: measure_text(m, estimates[m].value, estimates[m].margin)
                for m in measures
            }
            rows.append(
                {"schedule": "" if self.exact else name, "method": "simulated", **simulated}
            )
        return Table.of_rows(rows)

    def _differences_table(self) -> Table:
        names = list(self.schedules)
        columns: dict[str, Any] = {"schedule": names}
        for measure in ("cost", "mean_wait"):
            changes = [self.difference(name, names[0], measure) for name in names[1:]]
            cells = with_margins((c.value for c in changes), (c.margin for c in changes))
            columns[f"{DAY_MEASURES[measure]} minus the first's"] = ["-", *cells]
        if self.excess:
            least = self.value(names[0], "cost") - self.excess[names[0]]
            columns["excess over the optimum"] = list(self.excess.values())
            columns["as a share"] = [
                percent(e / least) if least else None for e in self.excess.values()
            ]
        return Table(columns)


def compare(
    scenario: Scenario,
    schedules: Schedules,
    costs: Costs | None = None,
    *,
    replications: int = DEFAULT_DAYS,
    rng: RngLike = None,
    engine: str | Engine = "compiled",
    workers: int | None = None,
) -> Comparison:
    """Score schedules exactly and on common random numbers, and set each against the optimum."""
    checks.instance("scenario", scenario, Scenario)
    costs, seed = as_costs(costs), as_seed(rng)
    replications = checks.count("replications", replications)
    lineup = line_up(scenario, schedules)
    exact = {name: evaluate(scenario, schedule, costs) for name, schedule in lineup.items()}
    optimum = optimize(scenario, costs) if costs.server else None

    arms = [Arm(scenario, schedule) for schedule in lineup.values()]
    paired = run_paired(
        arms, costs, list(MEASURES), days=replications, seed=seed, engine=engine, workers=workers
    )
    return Comparison(
        scenario=scenario,
        costs=costs,
        schedules=lineup,
        replications=replications,
        seed=seed,
        exact=exact,
        simulated={
            name: {measure: paired.estimate(measure, arm) for measure in MEASURES}
            for arm, name in enumerate(lineup)
        },
        optimum=optimum,
        excess={name: max(e.cost - optimum.cost, 0.0) for name, e in exact.items()}
        if optimum
        else {},
        notes=() if optimum else ("No schedule is optimal while the server's time is free.",),
        _differences={
            (name, baseline, measure): paired.difference(measure, arm, first)
            for (first, baseline), (arm, name) in itertools.combinations(enumerate(lineup), 2)
            for measure in MEASURES
        },
    )
