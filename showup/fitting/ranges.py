"""How far the figures of some schedules could be off, because a log is only a sample of days."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from showup.fitting.by_day import CONFIDENCE
from showup.fitting.resampling import Resamples
from showup.fitting.result import Fit
from showup.io.config.list_settings import same_name
from showup.io.config.visit_types import listed_types
from showup_model import Costs, InputError, Result, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.booking import book_all, costs_for
from showup_model.presentation import progress
from showup_model.presentation.day import OF_AVOIDABLE
from showup_model.presentation.display import Block, Table, percent
from showup_model.presentation.result import result
from showup_model.schedule import ScheduleLike
from sim import Arm, Visits
from sim.engines.compiled import run_compiled
from sim.sampling.draws import draw
from sim.sampling.streams import RngLike, Streams, as_seed, child_seed
from sim.scoring import Scoring
from validation.rules import resolve

MEASURES = {"mean_wait": "mean wait", "end": "end", "idle": "idle time", "cost": "cost"}
RESAMPLES = 199
# With twenty simulated days for each logged one, simulation error widens a range by about 2%.
_DAYS_PER_LOGGED_DAY, _FEWEST_DAYS, _MOST_DAYS = 20, 600, 8000
_MOST_VISITS = 200_000
_RUNS_AT_THE_CENTRE = 40


@result
class Uncertainty(Result):
    """95% ranges for what some schedules would do in the long run, given the size of a log.

    `uncertainty` returns this. The ranges allow for the log's being only a sample of days. They
    do not allow for a wrong model, which `backtest` checks. `to_frame` has a row for each
    schedule and measure.

    Attributes
    ----------
    estimates
        The simulated value in the scenario as given, by schedule and then by measure. The measures
        are "mean_wait", "end" and "idle", in minutes, and "cost". `Evaluation` defines them.
    intervals
        The low and the high end of each estimate's range, arranged in the same way.
    proposed
        The name of the schedule that is compared with the first. If there is only one schedule,
        this and the next three are None.
    saving
        What the proposed one saves, as a share of the first schedule's cost of waiting, idle time
        and overtime. The rest of the cost is the pay for serving, which no schedule can change.
    saving_interval
        The range of that share.
    tells_apart
        Whether that range excludes 0, so that the log shows which of the two is cheaper.
    by_day
        Whether whole days were resampled. If the log has under five dates, single bookings are
        resampled instead, and the ranges are too narrow if days differ from one another.
    source
        The names of the log's files.
    days
        The number of days in the log, or 0 if it has no dates.
    seed
        Pass this as ``rng`` to repeat the run.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    The range holds the exact mean wait of the fitted scenario.

    >>> import showup as su
    >>> fitted = su.fit("examples/visits.csv")
    >>> day, times = fitted.scenario(3), [0, 10, 20]
    >>> low, high = su.uncertainty(fitted, day, {"today": times}, rng=1).interval("today")
    >>> low < su.evaluate(day, times).mean_wait < high
    True
    """

    _exported = ("estimates", "intervals", "saving", "saving_interval", "tells_apart")
    _internal = ("in_brief", "total")

    source: str
    days: int
    by_day: bool
    proposed: str | None
    seed: int
    # For each schedule, a row a measure and a last one for the avoidable cost. The estimate comes
    # first, and then each resample's value.
    _values: Mapping[str, Floats]
    _attendance: float

    @property
    def estimates(self) -> dict[str, dict[str, float]]:
        return {n: {m: float(self._row(n, m)[0]) for m in MEASURES} for n in self._values}

    @property
    def intervals(self) -> dict[str, dict[str, tuple[float, float]]]:
        return {n: {m: self.interval(n, m) for m in MEASURES} for n in self._values}

    def interval(self, name: str, measure: str = "mean_wait") -> tuple[float, float]:
        """Return the low and the high end of one range.

        Parameters
        ----------
        name
            The schedule's name. A single schedule that was given no name is called "schedule".
        measure
            "mean_wait", "end", "idle" or "cost".
        """
        return _interval(self._row(name, measure))

    @property
    def saving(self) -> float | None:
        return None if self.proposed is None else float(self._savings[0])

    @property
    def saving_interval(self) -> tuple[float, float] | None:
        return None if self.proposed is None else _interval(self._savings)

    @property
    def tells_apart(self) -> bool | None:
        ends = self.saving_interval
        return ends and not ends[0] <= 0 <= ends[1]

    @staticmethod
    def total(lists: Sequence[Uncertainty]) -> Uncertainty:
        """Combine lists that were resampled with one seed. The end is that of the latest list."""
        weights = [each._attendance for each in lists]
        values = {}
        for name in lists[0]._values:
            if all(name in each._values for each in lists):
                waits, ends, *sums = np.stack([each._values[name] for each in lists], axis=1)
                mean_wait = np.average(waits, axis=0, weights=weights)
                values[name] = np.array([mean_wait, ends.max(axis=0), *map(sum, sums)])
        return replace(lists[0], _values=values, _attendance=sum(weights))

    def conclusion(self) -> str:
        """Return the ranges of the mean waits and of the saving, in sentences."""
        if self.by_day:
            return (
                f"The scenario rests on a sample, the {self.days:,} days of {self.source}, which "
                f"leaves these 95% ranges. {self.in_brief()}"
            )
        return (
            f"The scenario rests on a sample, the bookings of {self.source}. With under 5 dates, "
            f"these ranges are too narrow if days differ. {self.in_brief()}"
        )

    def in_brief(self) -> str:
        first = next(iter(self._values))
        if self.proposed is None:
            return f"The mean wait is {_span(*self.interval(first))} min."
        low, high = _interval(self._savings)
        said = (
            f"The mean wait is {_span(*self.interval(self.proposed))} min for {self.proposed}, and "
            f"{_span(*self.interval(first))} for {first}. The saving is {percent(low)} to "
            f"{percent(high)}{OF_AVOIDABLE}."
        )
        if self.tells_apart or low == high:
            return said
        return f"{said} The log is too short to tell {self.proposed} from {first}."

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(
            {"schedule": name, "measure": measure, "estimate": self.estimates[name][measure]}
            | dict(zip(("low", "high"), self.interval(name, measure), strict=True))
            for name in self._values
            for measure in MEASURES
        ).columns

    def blocks(self) -> list[Block]:
        rows = (
            {"95% ranges" if self.by_day else "ranges": name}
            | {label: _span(*ranges[m]) for m, label in MEASURES.items()}
            for name, ranges in self.intervals.items()
        )
        return [*self.notes, Table.of_rows(rows), f"{self.conclusion()} Seed {self.seed}."]

    def _row(self, name: str, measure: str) -> Floats:
        values = self._values[checks.choice("schedule", name, self._values)]
        return values[list(MEASURES).index(checks.choice("measure", measure, MEASURES))]

    @property
    def _savings(self) -> Floats:
        before, after = (
            self._values[n][-1] for n in (next(iter(self._values)), self.proposed or "")
        )
        return (before - after) / np.where(before > 0, before, np.maximum(after, 1e-300))


def uncertainty(
    fit: Fit,
    scenario: Scenario,
    schedules: ScheduleLike | Mapping[str, ScheduleLike],
    costs: Costs | None = None,
    *,
    proposed: str | None = None,
    types: Mapping[str, Sequence[str] | None] | None = None,
    list: str | None = None,
    rng: RngLike = None,
) -> Uncertainty:
    """Find how far a fitted scenario's predictions could be off, because its log is a sample.

    Another month of the same clinic would give a slightly different fit, and so different waits.
    This gives 95% ranges for the measures of some schedules, and for what one saves over another.

    Parameters
    ----------
    fit
        The result of `fit`.
    scenario
        The day as you plan it, usually from `Fit.scenario`. You may have changed its settings. The
        ranges are then centred on your values.
    schedules
        One schedule, or a dict of several by name, with today's first. Each is a list of times, a
        `Schedule`, the name of a `rule`, or a result that holds a schedule, such as an `Optimum`.
    costs
        The `Costs` by which the schedules are scored. The default is that of `evaluate`.
    proposed
        The name of the schedule whose saving over the first is wanted. By default it is the
        cheapest of the others.
    types
        By a schedule's name, the visit type of each of its bookings, as in `Setup.types`. Each
        customer then takes the uncertainty of their own type. By default all take that of the
        whole log.
    list
        The doctor or room that the scenario is for, if the log has several. By default the
        uncertainty is that of all lists together.
    rng
        A seed, ``SeedSequence`` or ``Generator``. By default a fresh seed is drawn. The result's
        ``seed`` repeats the run.

    Returns
    -------
    Uncertainty
        The ranges, and whether the log can tell the proposed schedule from the first.

    See Also
    --------
    backtest : Check the model itself, which these ranges take to be right.

    Notes
    -----
    This is a bootstrap. The log's days are resampled 199 times, with replacement. Each resample
    moves the scenario's show rates, laws and fitted noise by as much as it moves the fit's, and a
    little more, to allow for a short log and for long visits that it happens to lack. All
    schedules are simulated on the same days under each resample, and a range runs from the 5th
    of the 199 values to the 195th.

    A schedule that was optimised on the same log tends to save less than its estimate.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    Twenty days are enough to show that spreading four patients out beats booking all at once.

    >>> import showup as su
    >>> fitted = su.fit("examples/visits.csv")
    >>> schedules = {"today": [0, 0, 0, 0], "spread": [0, 10, 25, 40]}
    >>> ranges = su.uncertainty(fitted, fitted.scenario(4), schedules, rng=1)
    >>> ranges.proposed, ranges.tells_apart, ranges.saving > 0
    ('spread', True, True)
    """
    fit, seed = checks.instance("fit", fit, Fit), as_seed(rng)
    named = schedules if isinstance(schedules, Mapping) else {"schedule": schedules}
    if not named:
        raise InputError("give at least one schedule")
    costs = costs_for(scenario, costs)
    rules = {n: resolve(e, scenario, costs) for n, e in named.items() if isinstance(e, str)}
    scenario, booked = book_all(
        scenario, {**named, **{n: made.schedule for n, made in rules.items()}}
    )
    if (list := checks.optional_text("list", list)) and fit.lists:
        list = same_name(list, fit.lists) or checks.choice("list", list, fit.lists)
    resamples = Resamples(fit, RESAMPLES, child_seed(seed, 0))
    scoring = Scoring(costs, measures=MEASURES)
    logged_days = fit.days if resamples.by_day else fit.rows / scenario.customers
    days = min(max(_DAYS_PER_LOGGED_DAY * logged_days, _FEWEST_DAYS), _MOST_DAYS)
    days = 2 * math.ceil(min(days, max(_MOST_VISITS / scenario.customers, 100)) / 2)

    def scores(day: Scenario, block: int = 0) -> Floats:
        return _scores(day, booked, scoring, Streams(seed, block), days)

    with progress.task("Resampling the log", RESAMPLES) as advance:
        runs = [scores(scenario, block) for block in range(_RUNS_AT_THE_CENTRE)]
        moved = []
        for day in resamples.scenarios(scenario, list, _listed(types, booked)):
            moved.append(scores(day))
            advance(1)
    # Every resample was simulated on the random numbers of the first run, and so shares its error.
    # The mean of all the runs is more accurate, so scale the resamples by its ratio to the first.
    centre = np.mean(runs, axis=0)
    corrected = np.array(moved) * np.divide(
        centre, runs[0], np.ones_like(centre), where=runs[0] > 0
    )
    values = dict(zip(booked, np.moveaxis(np.array([centre, *corrected]), 0, -1), strict=True))
    _first, *others = values
    if proposed is None and others:
        proposed = min(others, key=lambda name: values[name][-1, 0])
    return Uncertainty(
        source=fit.source,
        days=fit.days,
        by_day=resamples.by_day,
        proposed=None if proposed is None else checks.choice("proposed", proposed, others),
        seed=seed,
        _values=values,
        _attendance=scenario.attendance,
        notes=tuple(note for made in rules.values() for note in made.notes),
    )


def _scores(
    scenario: Scenario,
    schedules: Mapping[str, Schedule],
    scoring: Scoring,
    streams: Streams,
    days: int,
) -> Floats:
    """A row for each schedule, with its measures and then its avoidable cost, on the same days."""
    draws, rows = draw(scenario, streams, days), []
    walk_ins = 0.0 if draws.walk_in_services is None else draws.walk_in_services.sum()
    serving = scoring.costs.server * ((draws.shows * draws.services).sum() + walk_ins) / days
    for schedule in schedules.values():
        arm = Arm(scenario.in_order(schedule.order), schedule)
        own = draws if schedule.order is None else draws.of_customers(schedule.order)
        means = scoring.table(Visits(arm, own, run_compiled(arm, own))).mean(axis=1)
        values = {measure: scoring.linearised(measure, means).value for measure in MEASURES}
        rows.append([*values.values(), max(values["cost"] - serving, 0.0)])
    return np.nan_to_num(rows)


def _listed(types: object, schedules: Mapping[str, Schedule]) -> tuple[str, ...] | None:
    """The visit types of the scenario's customers, from the first schedule that has any."""
    for name, kinds in checks.instance("types", {} if types is None else types, dict).items():
        schedule = schedules[checks.choice("schedule of types", name, schedules)]
        if kinds is not None:
            if len(kinds := checks.texts_in_order("types", kinds)) != len(schedule):
                raise InputError(f"{name} books {len(schedule)}, but has {len(kinds)} types")
            return listed_types(schedule, kinds)
    return None


def _interval(values: Floats) -> tuple[float, float]:
    """The 95% range of the resamples in `values[1:]`, widened to hold the estimate `values[0]`.

    It runs from the 5th of 199 values to the 195th, which a 200th falls outside once in twenty
    times.
    """
    tail = (1 - CONFIDENCE) / 2
    low, high = np.quantile(values[1:], [tail, 1 - tail], method="weibull")
    return float(min(low, values[0])), float(max(high, values[0]))


def _span(low: float, high: float) -> str:
    return f"{low:,.1f} to {high:,.1f}"
