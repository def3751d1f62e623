"""What a stress test reports."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from showup_model import Scenario, checks, measures
from showup_model.estimate import Estimate
from showup_model.objectives import objectives
from showup_model.presentation.display import Block, Table, figure, with_margin
from showup_model.presentation.result import result
from sim.engines.choice import ENGINES
from validation.lineup import LineupResult
from validation.quick_answers import MEANS

_AND_THE_WORST = ", and the single disturbance that hurts it most"
_AND_THE_CHEAPEST = ", and the schedule that is then cheapest"
# Every measure that is one number a day. The cost leads, because it ranks the schedules.
MEASURES = sorted(
    (name for name in measures.MEASURES if not measures.is_per_customer(name)),
    key=lambda name: name != "cost",
)


@dataclass(frozen=True)
class StressedDay:
    """Every schedule under one disturbance, or on the calm day.

    Attributes
    ----------
    scenario : Scenario
        The scenario with the disturbance applied.
    estimates : mapping
        By schedule and then by measure, the simulated ``Estimate``.
    changes : mapping
        By schedule and then by measure, this day's estimate minus the calm day's. Both use the
        same random numbers, so the interval is that of a paired difference.
    ranking : tuple of str
        The schedules, from the lowest simulated cost to the highest. It is empty if people give up
        and the costs have no ``lost`` price.
    overtakes : tuple of (str, str)
        Each pair of schedules whose order by cost is the reverse of the calm day's, by more than
        chance explains. The one that is now cheaper comes first.
    exact : mapping
        By schedule, those of the cost, mean wait and end that are exact and were quick to compute.

    Examples
    --------
    >>> import showup as su
    >>> day, late = su.Scenario(1, service=su.Constant(3)), {"late": {"late_start": 4}}
    >>> test = su.stress(day, {"a": [0], "b": [5]}, disturbances=late, replications=10)
    >>> test.calm.ranking, test.days["late"].overtakes
    (('a', 'b'), (('b', 'a'),))
    """

    scenario: Scenario
    estimates: Mapping[str, Mapping[str, Estimate]]
    changes: Mapping[str, Mapping[str, Estimate]]
    ranking: tuple[str, ...]
    overtakes: tuple[tuple[str, str], ...]
    exact: Mapping[str, Mapping[str, float]]

    def value(self, schedule: str, measure: str) -> float:
        """Give a measure's exact value where there is one, and else its simulated value.

        Parameters
        ----------
        schedule : str
            The name of a schedule.
        measure : str
            The name of a measure, such as ``"cost"``.

        Returns
        -------
        float
            The value on this day.

        Examples
        --------
        >>> import showup as su
        >>> late = {"late": {"late_start": 4}}
        >>> test = su.stress(su.Scenario(1), {"a": [0], "b": [5]}, disturbances=late, rng=1)
        >>> round(test.days["late"].value("a", "end"), 3)
        5.0
        """
        return self.exact[schedule].get(measure, self.estimates[schedule][measure].value)


@result
class Stress(LineupResult):
    """What each disturbance does to each schedule, as ``stress`` returns it.

    The calm day is the scenario as it was given. A disturbance is a change to that scenario, such
    as a late start or longer services.

    ``to_frame()`` has a row for each day and schedule. Each measure of the whole day that applies
    to any of the days, your own included, has five columns: for the cost they are ``cost``,
    ``cost_se``, ``cost_change``, ``cost_change_low`` and ``cost_change_high``. The last two are
    the ends of the change's 95% interval. ``phi`` and ``omega``, which rescale the cost, have only
    a value and a standard error, and are NaN on days that lack them.

    Attributes
    ----------
    calm : StressedDay
        Every schedule on the calm day.
    days : mapping of str to StressedDay
        Every schedule under each disturbance, by the name of the disturbance.
    combined : str or None
        The name of the day that has several disturbances at once, if there is one.
    scenario : Scenario
        The calm day's scenario.
    schedules : mapping of str to Schedule
        The schedules that were tested, by name.
    rules : tuple of str
        The names of the schedules that a rule made.
    costs : Costs
        The rates that price a day.
    threshold : float
        ``long_wait_share`` counts the waits that are longer than this.
    replications, seed : int
        The number of simulated days behind each estimate, and the seed that repeats them.
    engine, sampling : str
        The engine that ran the days, and how they were drawn.
    notes : tuple of Note
        Anything that qualifies the figures.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(1, service=su.Constant(3))
    >>> changes = {"late": {"late_start": 4}, "slow": {"service_factor": 2}}
    >>> test = su.stress(day, {"a": [0], "b": [5]}, disturbances=changes, replications=10)
    >>> test.to_frame().query("schedule == 'a'")[["disturbance", "cost", "end_change"]]
        disturbance  cost  end_change
    0          calm   3.0         0.0
    2          late  11.0         4.0
    4          slow   6.0         3.0
    6  all together  14.0         7.0
    """

    calm: StressedDay
    days: Mapping[str, StressedDay]
    combined: str | None
    _exported: ClassVar[tuple[str, ...]] = ("worst", "ranking_changes")

    @property
    def worst(self) -> dict[str, str | None]:
        """The single disturbance that raises each schedule's cost most.

        Returns
        -------
        dict
            A disturbance's name for each schedule's name, or None if no disturbance raises it, or
            if people give up and that has no price.

        Examples
        --------
        >>> import showup as su
        >>> day, late = su.Scenario(1, service=su.Constant(3)), {"late": {"late_start": 4}}
        >>> su.stress(day, {"a": [0], "b": [5]}, disturbances=late, replications=10).worst
        {'a': 'late', 'b': None}
        """
        if not self.calm.ranking:
            return dict.fromkeys(self.schedules)
        tops = {name: self.by_harm(name, singly=True)[0] for name in self.schedules}
        return {n: top if self.change(top, n).value > 0 else None for n, top in tops.items()}

    @property
    def ranking_changes(self) -> list[str]:
        """The disturbances under which a schedule overtakes another, by more than chance explains.

        Returns
        -------
        list of str
            Their names. Each one's ``days[name].overtakes`` says which schedules change places.

        Examples
        --------
        >>> import showup as su
        >>> day, late = su.Scenario(1, service=su.Constant(3)), {"late": {"late_start": 4}}
        >>> su.stress(day, {"a": [0], "b": [5]}, disturbances=late, replications=10).ranking_changes
        ['late']
        """
        return [name for name, day in self.days.items() if day.overtakes]

    @property
    def focus(self) -> str:
        """The schedule that the printed tables and the tornado plot show in detail.

        Returns
        -------
        str
            The name of your first schedule. If rules made them all, that of the calm day's
            cheapest.

        Examples
        --------
        >>> import showup as su
        >>> schedules, late = {"rule": "equal", "mine": [0, 2]}, {"late": {"late_start": 1}}
        >>> su.stress(su.Scenario(2), schedules, disturbances=late, replications=10).focus
        'mine'
        """
        own = [name for name in self.schedules if name not in self.rules]
        return next(iter(own or self.calm.ranking or self.schedules))

    def change(self, disturbance: str, schedule: str, measure: str = "cost") -> Estimate:
        """Estimate how much a disturbance changes one measure of one schedule.

        Parameters
        ----------
        disturbance : str
            A name in ``days``.
        schedule : str
            A name in ``schedules``.
        measure : str, default "cost"
            The name of a measure of the whole day, or of one of your own.

        Returns
        -------
        Estimate
            The measure under the disturbance minus the measure on the calm day. It has a
            ``value``, a standard error ``se``, and a 95% interval from ``low`` to ``high``.

        Examples
        --------
        >>> import showup as su
        >>> day, late = su.Scenario(1, service=su.Constant(3)), {"late": {"late_start": 4}}
        >>> test = su.stress(day, {"a": [0], "b": [5]}, disturbances=late, replications=10)
        >>> test.change("late", "a", "mean_wait").value
        4.0
        """
        day = self.days[checks.choice("disturbance", disturbance, self.days)]
        changes = day.changes[checks.choice("schedule", schedule, self.schedules)]
        return changes[checks.choice("measure", measure, changes)]

    def by_harm(self, schedule: str, *, singly: bool = False) -> list[str]:
        """Sort the disturbances by how much they raise a schedule's cost.

        Parameters
        ----------
        schedule : str
            A name in ``schedules``.
        singly : bool, default False
            Whether to leave out the ``combined`` day, which has several disturbances at once.

        Returns
        -------
        list of str
            The names of the disturbances, with the most harmful first.

        Examples
        --------
        >>> import showup as su
        >>> day = su.Scenario(1, service=su.Constant(3))
        >>> changes = {"slow": {"service_factor": 2}, "late": {"late_start": 4}}
        >>> test = su.stress(day, {"a": [0], "b": [5]}, disturbances=changes, replications=10)
        >>> test.by_harm("a"), test.by_harm("a", singly=True)
        (['all together', 'late', 'slow'], ['late', 'slow'])
        """
        names = [name for name in self.days if not (singly and name == self.combined)]
        return sorted(names, key=lambda name: -self.change(name, schedule).value)

    def columns(self) -> Mapping[str, Any]:
        rows = []
        for disturbance, day in [("calm", self.calm), *self.days.items()]:
            for name, estimates in day.estimates.items():
                row: dict[str, Any] = {
                    "disturbance": disturbance,
                    "schedule": name,
                    "rank": day.ranking.index(name) + 1 if day.ranking else None,
                }
                for measure, estimate in estimates.items():
                    change = day.changes[name][measure]
                    row |= {measure: estimate.value, f"{measure}_se": estimate.se}
                    row |= change.to_columns(f"{measure}_change")
                row |= {f"exact_{m}": day.exact[name].get(m, math.nan) for m in MEANS}
                rows.append(row | self._rescaled_costs(day.scenario, estimates["cost"]))
        return Table.of_rows(rows).columns

    def _rescaled_costs(self, scenario: Scenario, cost: Estimate) -> dict[str, float]:
        """Φ and Ω. Both subtract the expected work, which a user's engine may have changed."""
        phi, omega, unit = objectives(scenario, self.costs, cost.value)
        if phi is None or omega is None or not unit or self.engine not in ENGINES:
            return dict.fromkeys(("phi", "phi_se", "omega", "omega_se"), math.nan)
        return {"phi": phi, "phi_se": cost.se / unit, "omega": omega, "omega_se": cost.se / unit}

    def blocks(self) -> list[Block]:
        changed, days = len(self.ranking_changes), [self.calm, *self.days.values()]
        solved = any("cost" in exact for day in days for exact in day.exact.values())
        holds = and_worst = and_cheapest = ""
        if self.calm.ranking:
            and_worst, and_cheapest = _AND_THE_WORST, _AND_THE_CHEAPEST
            holds = (
                f"The ranking of the schedules changes beyond chance under {changed} of "
                f"{len(self.days)} disturbances. "
            )
        return [
            self.wording.heading(self.costs),
            *self.notes,
            f"Each schedule on the calm day{and_worst}:",
            Table.of_rows(map(self._schedule_row, self.schedules)),
            f"Each disturbance, on {self.focus!r}{and_cheapest}:",
            Table.of_rows(map(self._disturbance_row, self.by_harm(self.focus))),
            "Simulated cost, and mean wait in brackets"
            + (". The exact figures follow where they are cheap to get:" if solved else ":"),
            self._grid(),
            f"{holds}{self.basis()} Each ± is a 95% interval, paired for changes.",
        ]

    @property
    def _further_measures(self) -> list[str]:
        """What the tables print beside the cost and mean wait: moves, giving up, own measures."""
        return [
            name
            for name, estimate in self.calm.estimates[self.focus].items()
            if name in ("moves", "move_distance")
            or name not in MEASURES
            or (name == "gave_up_share" and estimate.value > 0)
        ]

    def _schedule_row(self, name: str) -> dict[str, Any]:
        calm, worst = self.calm.estimates[name], self.worst[name]
        adds = worst and _text(self.change(worst, name), calm["cost"].value)
        return {
            "schedule": name,
            "cost": _text(calm["cost"]),
            "mean wait": _text(calm["mean_wait"]),
            **{measure: _text(calm[measure]) for measure in self._further_measures},
            **({"hurts most": worst, "adds to cost": adds} if self.calm.ranking else {}),
        }

    def _disturbance_row(self, name: str) -> dict[str, Any]:
        day, calm = self.days[name], self.calm.estimates[self.focus]
        holds = "changes" if day.overtakes else "holds"
        return {
            "disturbance": name,
            "change in cost": _text(self.change(name, self.focus), calm["cost"].value),
            "in mean wait": _text(
                self.change(name, self.focus, "mean_wait"), self.scenario.mean_service
            ),
            **{
                f"in {measure}": _text(self.change(name, self.focus, measure), calm[measure].value)
                for measure in self._further_measures
            },
            **({"cheapest": day.ranking[0], "ranking": holds} if day.ranking else {}),
        }

    def _grid(self) -> Table:
        size, rows = 10 * self.scenario.mean_service, []

        def cell(values: Mapping[str, float]) -> str | None:
            if "cost" not in values:
                return None
            return f"{figure(values['cost'])} ({figure(values['mean_wait'], size)})"

        for label, day in [("calm", self.calm), *self.days.items()]:
            exact = [cell(day.exact[name]) for name in self.schedules]
            simulated = [
                cell({measure: e.value for measure, e in day.estimates[name].items()})
                for name in self.schedules
            ]
            rows.append([label, *simulated])
            if any(exact):
                rows.append(["  exact", *exact])
        headings = ["", *(name or " " for name in self.schedules)]
        return Table(dict(zip(headings, zip(*rows, strict=True), strict=True)))


def _text(estimate: Estimate, size: float = 0.0) -> str:
    return with_margin(estimate.value, estimate.margin, size)
