"""Score several schedules exactly and by simulation, on the same days."""

import itertools
from collections.abc import Mapping
from typing import Any, ClassVar

from analytic import Evaluation, Optimum, evaluate, optimize
from analytic.simplification import simplified
from showup_model import Costs, Scenario, checks
from showup_model.booking import threshold_for
from showup_model.day import Wording
from showup_model.display import Block, Table, percent, with_margins
from showup_model.result import result
from showup_model.schedule import ClockLike
from sim import Engine
from sim.day_table import MEASURES, Scoring
from sim.outcomes import arms_of
from sim.paired import Estimate, run_paired
from sim.simulation import DEFAULT_DAYS
from sim.streams import RngLike, as_seed
from validation.lineup import LineupResult, Schedules, line_up


@result
class Comparison(LineupResult):
    """Schedules side by side.

    `exact[name]` is a schedule's evaluation and `simulated[name][measure]` its estimate.
    `difference` gives paired intervals, and `excess[name]` is the cost above the optimum's.
    Where no exact answer exists, `exact` is empty and `optimum` is that of a simpler model.
    """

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
        checks.choice("measure", measure, self.simulated[name])
        if name == baseline:
            return Estimate(0.0, 0.0, 0.0)
        if (name, baseline, measure) in self._differences:
            return self._differences[name, baseline, measure]
        return -self._differences[baseline, name, measure]

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(map(self._row, self.schedules)).columns

    def blocks(self) -> list[Block]:
        return [
            self.wording.heading(self.costs),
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
        return row | change.to_columns("cost_difference") | {"excess": self.excess.get(name)}

    def _measures_table(self) -> Table:
        label, text, rows = self.wording.label, self.wording.text, []
        for name, estimates in self.simulated.items():
            if self.exact:
                exact = {label(m): text(m, self.value(name, m)) for m in estimates}
                rows.append({"schedule": name, "method": "exact", **exact})
            simulated = {label(m): text(m, e.value, e.margin) for m, e in estimates.items()}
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
            columns[f"{self.wording.label(measure)} - first's"] = ["-", *cells]
        if self.excess:
            least = self.value(names[0], "cost") - self.excess[names[0]]
            columns["excess over the optimum"] = list(self.excess.values())
            columns["as a share"] = [
                percent(e / least) if least else None for e in self.excess.values()
            ]
        return Table(columns)


def compare(
    scenario: Scenario,
    schedules: Schedules = None,
    costs: Costs | None = None,
    *,
    replications: int = DEFAULT_DAYS,
    rng: RngLike = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    engine: str | Engine = "compiled",
    workers: int | None = None,
) -> Comparison:
    """Score schedules exactly and on common random numbers, and set each against the optimum.

    Parameters
    ----------
    schedules
        Schedules or names of rules: a dict by name, a list, or just one. A lone schedule is set
        beside the usual rules. Differences are from the first.
    start
        The clock time of the opening; by default the earliest appointment.
    """
    scenario, costs, lineup, rules, notes = line_up(scenario, schedules, costs, start)
    seed, threshold = as_seed(rng), threshold_for(scenario, threshold)
    replications = checks.count("replications", replications)
    model = simplified(scenario, costs)
    optimum = optimize(model.scenario, model.costs) if costs.have_optimum else None
    exact = {
        name: evaluate(scenario, schedule, costs, threshold=threshold)
        for name, schedule in lineup.items()
        if not scenario.complications
    }
    # With no exact costs, the optimum must be simulated too.
    yardstick = [optimum.schedule] if optimum and not exact else []
    measures = [m for m in Wording(scenario, threshold, None).measures() if m in MEASURES]
    paired = run_paired(
        arms_of([scenario], [*lineup.values(), *yardstick]),
        Scoring(costs, threshold),
        measures,
        days=replications,
        seed=seed,
        engine=engine,
        workers=workers,
    )

    excess = {}
    if optimum is None:
        notes.append("No schedule is optimal while the server's time is free.")
    elif exact:
        excess = {name: max(day.cost - optimum.cost, 0.0) for name, day in exact.items()}
    else:
        excess = {
            n: paired.difference("cost", arm, len(lineup)).value for arm, n in enumerate(lineup)
        }
        notes.append(
            f"No exact answer exists here. The excess is over the optimum of {model.description}, "
            "simulated on the same days, so it can be negative."
        )
    return Comparison(
        scenario=scenario,
        costs=costs,
        threshold=threshold,
        schedules=lineup,
        rules=rules,
        replications=replications,
        seed=seed,
        exact=exact,
        simulated={
            name: {measure: paired.estimate(measure, arm) for measure in measures}
            for arm, name in enumerate(lineup)
        },
        optimum=optimum,
        excess=excess,
        notes=tuple(notes),
        _differences={
            (name, baseline, measure): paired.difference(measure, arm, first)
            for (first, baseline), (arm, name) in itertools.combinations(enumerate(lineup), 2)
            for measure in measures
        },
    )
