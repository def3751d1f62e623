"""What a comparison reports."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from analytic.policies import PolicyEvaluation
from showup_model import Scenario, checks
from showup_model.estimate import Estimate
from showup_model.measures import MEASURES
from showup_model.objectives import avoidable
from showup_model.presentation.day import OF_AVOIDABLE
from showup_model.presentation.display import Block, Table, percent, with_margins
from showup_model.presentation.result import result
from sim.engines.choice import ENGINES
from validation.lineup import LineupResult
from validation.quick_answers import QuickEvaluation
from validation.search.planner import AnyOptimum


@result
class Comparison(LineupResult):
    """Schedules, or scenarios, side by side, as `compare` returns them.

    Each row of the comparison has a name, which is the key of the dicts below. Measures have the
    names that they have in a `Simulation`. Use `value` for a figure, and `difference` to see
    whether two rows differ by more than chance.

    In `to_frame()`, each measure has its simulated value and standard error, as in `cost` and
    `cost_se`, and any exact value, as in `exact_cost`.

    Attributes
    ----------
    scenario
        The scenario, or the first if several were compared.
    scenarios
        Each row's scenario if several were compared; otherwise empty.
    schedules
        Each row's schedule.
    rules
        The names of the rows whose schedule a rule made.
    costs
        The rates that make up the cost.
    threshold
        The wait above which a wait counts as long.
    replications, seed
        The number of simulated days, and the seed that replays them.
    engine, sampling
        The names of the engine and of the way of sampling.
    exact
        Each row's exact evaluation. A row is missing if it has none, or if it would be slow.
        `is_exact` answers for one measure.
    simulated
        `simulated[name][measure]` is an `Estimate`.
    optimum
        The optimum that the rows are set against. It is None if scenarios were compared, if
        the server's time costs nothing, or if people give up and that has no price.
    optimum_proven
        Whether no row can beat `optimum`. If not, it is only the best found, or the best for a
        simpler model, in one order, with fixed times or up to the last booking. The notes say
        which.
    optimum_cost
        What the schedule of `optimum` costs in this scenario; None if there is no optimum.
    excess
        Each row's cost minus `optimum_cost`; empty if there is no optimum. Both are exact if all
        those costs are, and otherwise simulated.

    Examples
    --------
    Booked together, the second customer waits for 1. Booked 1 later, they wait for 1/e.

    >>> import showup as su
    >>> both = su.compare(su.Scenario(2), {"together": [0, 0], "apart": [0, 1]}, rng=1)
    >>> [round(both.value(name, "mean_wait"), 3) for name in both.schedules]
    [0.5, 0.184]
    >>> both.is_exact("mean_wait"), both.best
    (True, 'apart')
    """

    scenarios: Mapping[str, Scenario]
    exact: Mapping[str, QuickEvaluation | PolicyEvaluation]
    simulated: Mapping[str, Mapping[str, Estimate]]
    optimum: AnyOptimum | None
    optimum_proven: bool
    optimum_cost: float | None
    excess: Mapping[str, float]
    _differences: Mapping[tuple[str, str, str], Estimate]
    _ranked: bool
    _exported: ClassVar[tuple[str, ...]] = ("best", "differences")

    @property
    def best(self) -> str | None:
        """The name of the cheapest row. Exact costs decide only if every row has one.

        It is None if anyone gave up and the costs have no `lost` price.
        """
        if not self._ranked:
            return None
        if self.is_exact("cost"):
            return min(self.schedules, key=lambda name: self.exact[name].cost)
        return min(self.schedules, key=lambda name: self.simulated[name]["cost"].value)

    @property
    def differences(self) -> list[dict[str, Any]]:
        """Each row's cost, mean wait and own measures, minus those of each row before it.

        Each is a dict of "schedule", "baseline", "measure", "value", "se", "low" and "high".
        """
        return [
            {"schedule": name, "baseline": baseline, "measure": measure, **estimate.to_dict()}
            for (name, baseline, measure), estimate in self._differences.items()
            if measure in self._headline_measures
        ]

    def is_exact(self, measure: str, name: str | None = None) -> bool:
        """Tell whether a measure has an exact value here.

        Parameters
        ----------
        measure
            The name of a measure, such as "cost".
        name
            The name of a row. None asks whether every row has one.
        """
        names = self.schedules if name is None else [name]
        return all(self._exact_value(row, measure) is not None for row in names)

    def value(self, name: str, measure: str) -> float:
        """Give a row's measure: the exact value where there is one, and else the simulated one.

        Parameters
        ----------
        name
            The name of a row.
        measure
            The name of a measure that is one number, such as "mean_wait".
        """
        exact = self._exact_value(name, measure)
        return self.simulated[name][measure].value if exact is None else exact

    def difference(self, name: str, baseline: str, measure: str = "cost") -> Estimate:
        """Estimate a measure in one row minus the same measure in another, on the same days.

        Parameters
        ----------
        name, baseline
            The names of the two rows. The value of `baseline` is subtracted.
        measure
            The name of a measure that is one number, which may be one of your own.

        Returns
        -------
        Estimate
            The simulated difference, with its 95% interval.
        """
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
        start = self.wording.start
        cheapest = f"Cheapest: {self.best}. " if self._ranked else ""
        days = [f"{name}: {day.describe(start)}" for name, day in self.scenarios.items()]
        return [
            *([*days, self.costs.describe()] if days else [self.wording.heading(self.costs)]),
            *self.notes,
            self._measures_table(),
            self._differences_table(),
            f"{cheapest}{self.basis()} Each ± is a 95% interval.",
        ]

    @property
    def _own_measures(self) -> list[str]:
        return [name for name in next(iter(self.simulated.values())) if name not in MEASURES]

    @property
    def _headline_measures(self) -> list[str]:
        return ["cost", "mean_wait", *self._own_measures]

    @property
    def _subject(self) -> str:
        return "scenario" if self.scenarios else "schedule"

    def _exact_value(self, name: str, measure: str) -> float | None:
        return self.exact[name].quick(measure) if name in self.exact else None

    def _row(self, name: str) -> dict[str, Any]:
        row: dict[str, Any] = {"schedule": name}
        for measure, estimate in self.simulated[name].items():
            if self.is_exact(measure, name):
                row[f"exact_{measure}"] = self.value(name, measure)
            row |= {measure: estimate.value, f"{measure}_se": estimate.se}
        for measure in ("cost", *self._own_measures):
            change = self.difference(name, next(iter(self.schedules)), measure)
            row |= change.to_columns(f"{measure}_difference")
        return row | {"excess": self.excess.get(name)}

    def _measures_table(self) -> Table:
        text, rows = self.wording.text, []
        shown = list(next(iter(self.simulated.values())))
        if "gave_up_share" in shown and not any(
            self.value(n, "gave_up_share") for n in self.schedules
        ):
            shown.remove("gave_up_share")
        for name, found in self.simulated.items():
            estimates = {measure: found[measure] for measure in shown}
            if name in self.exact:
                exact = [
                    text(m, self.value(name, m)) if self.is_exact(m, name) else None
                    for m in estimates
                ]
                rows.append([name, "exact", *exact])
            simulated = [text(m, e.value, e.margin) for m, e in estimates.items()]
            rows.append(["" if name in self.exact else name, "simulated", *simulated])
        headings = [self._subject, "method", *map(self.wording.label, shown)]
        return Table(dict(zip(headings, zip(*rows, strict=True), strict=True)))

    def _differences_table(self) -> Table:
        names = list(self.schedules)
        columns: dict[str, Any] = {self._subject: names}
        for measure in self._headline_measures:
            changes = [self.difference(name, names[0], measure) for name in names[1:]]
            cells = with_margins((c.value for c in changes), (c.margin for c in changes))
            columns[f"{self.wording.label(measure)} - first's"] = ["-", *cells]
        if self.excess:
            least = self.optimum_cost or 0.0
            optimum = "the best found"
            if self.optimum and self.optimum.proven:
                optimum = "the optimum" if self.optimum_proven else "that optimum"
            columns[f"excess over {optimum}"] = list(self.excess.values())
            # A user's engine may change the time spent serving.
            if self.engine in ENGINES and (whole := avoidable(least, self.scenario, self.costs)):
                shares = [percent(excess / whole) for excess in self.excess.values()]
                columns[f"as a share{OF_AVOIDABLE}"] = shares
        return Table(columns)
