"""The steps of a backtest."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from showup.fitting.backtesting.causes import likely_causes
from showup.fitting.backtesting.days import LoggedDays
from showup.fitting.backtesting.judging import Judged
from showup.fitting.backtesting.model import USED_SETTINGS, Model, mean_show_and_service
from showup.fitting.backtesting.replay import GAP, HOUR, MEASURES, replay
from showup.fitting.backtesting.result import Backtest, ComparedMean
from showup.fitting.estimation import fit_files
from showup.fitting.origin import Origin
from showup.fitting.result import Fit
from showup.fitting.whole_day import FEWEST_DAYS
from showup.io.config.scenarios import file_settings
from showup.io.config.settings import flattened
from showup.io.logs import LogOptions
from showup.io.tables.table import PathLike
from showup_model import InputError, Scenario, checks
from showup_model.notes import Code, Note
from showup_model.presentation import progress
from sim.sampling.streams import RngLike, as_seed

DEFAULT_ALPHA, DEFAULT_TOLERANCE = 0.01, 0.5
_LEAST_ALPHA, _FEWEST_COPIES = 1e-4, 2000
# A day's finish varies more than its mean wait, so its tolerance is this many times the wait's.
_ROOM_FOR_THE_FINISH = 2


def backtest(
    log: PathLike | Sequence[PathLike],
    scenario: PathLike | Scenario | Fit | Mapping[str, Any] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    alpha: float = DEFAULT_ALPHA,
    tolerance: float = DEFAULT_TOLERANCE,
    rng: RngLike = None,
    **options: Any,
) -> Backtest:
    """Check whether a scenario predicts the waits and finishing times of a real visit log.

    The bookings of each list on each day of the log are simulated at least 2,000 times, with
    fresh no-shows and service times. That gives many logs like the real one, and the test asks
    whether the real one stands out among them. Only the latest 20,000 bookings are replayed.

    Parameters
    ----------
    log
        One file or several, with dates, appointment times and the times at which visits began.
    scenario
        A scenario file, a dict with the keys of one, a `Scenario` or a `Fit`. By default the log
        is fitted, and checked against its own fit. The log supplies the bookings, so the
        scenario's number of customers and any schedule are ignored.
    settings
        Settings that replace the scenario's, with the keys of a scenario file, as in
        ``{"late_start": 10}``. Those that have an effect are "show", "service", "servers",
        "queue", "types", "start", "breaks" and the sources of `Noise`.
    alpha
        The chance, at most, that a right model gets the verdict "disagree". It must be at least
        0.0001.
    tolerance
        How close the model must be shown to be, for the verdict "agree". The 95% interval for
        observed minus predicted wait must lie within this share of the predicted wait or of the
        mean service, whichever is longer. The finishing time is allowed twice this share.
    rng
        A seed, ``SeedSequence`` or ``Generator``. By default a fresh seed is drawn. The result's
        ``seed`` repeats the run.
    **options
        How to read the log, as `fit` describes. A scenario that came from `fit` supplies the
        options that it was fitted with, unless you give others.

        - Which column holds what: ``date_column``, ``appointment_column``, ``arrival_column``,
          ``start_column``, ``end_column``, ``duration_column``, ``status_column``,
          ``list_column``, ``count_column``, ``join_column`` and ``by``.
        - Which part to read: ``sheet`` and ``list``.
        - What the cells mean: ``attended``, ``no_show``, ``cancelled``, ``start_to_start``,
          ``longest``, ``unit``, ``decimal`` and ``encoding``.

    Returns
    -------
    Backtest
        Observed and predicted waits and finishing times, the verdict, and the cause of a miss.

    Raises
    ------
    InputError
        If the log lacks the times needed, or holds only the times as they were booked.

    See Also
    --------
    uncertainty : Allow for the log's being a small sample, where this checks the model itself.

    Notes
    -----
    This is a Monte Carlo test. Each log, real or simulated, is scored by whichever of its figures
    lies furthest from the prediction, relative to how much that figure varies. With N simulated
    logs, of which K score at least as high as the real one::

        p = (K + 1) / (N + 1)

    A difference is ignored if it is under half a minute, or under 5% of the figure or of the mean
    service. Lists are simulated independently. Where the lists of one day move together, the test
    allows for that, but only approximately.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    Dr A's days agree with the scenario that is fitted to them.

    >>> import showup as su
    >>> check = su.backtest("examples/two_doctors/visits.csv", by="Type", list="Dr A", rng=1)
    >>> check.verdict, check.days, round(check.observed_wait, 1)
    ('agree', 20, 6.8)
    """
    if checks.risk("alpha", alpha) < _LEAST_ALPHA:
        raise InputError(f"alpha must be at least {_LEAST_ALPHA:g} for a backtest, got {alpha:g}")
    alpha, tolerance, seed = float(alpha), checks.positive("tolerance", tolerance), as_seed(rng)
    overrides = flattened(checks.instance("settings", {} if settings is None else settings, dict))
    base, origin = _settings_of(scenario)
    own_fit = fit_files(
        log, LogOptions.from_keywords({**(origin.options if origin else {}), **_stated(options)})
    )
    if base is None:
        base, origin = own_fit.day_settings(), own_fit.origin
    fitted = origin is not None and origin.is_like(own_fit.origin)
    checked = check_fit(
        own_fit, base, overrides, fitted=fitted, seed=seed, alpha=alpha, tolerance=tolerance
    )
    warnings = (
        Note(Code.LOG_WARNING, f"Warning: {warning}") for warning in own_fit.whole_day.log.warnings
    )
    reading = (Note(Code.READING, said) for said in own_fit.counted)
    return checked.noting(*reading, *warnings)


def check_fit(
    own_fit: Fit,
    base: Mapping[str, Any],
    overrides: Mapping[str, Any],
    *,
    fitted: bool,
    seed: int,
    alpha: float = DEFAULT_ALPHA,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Backtest:
    """`backtest` for a log that has been read and fitted."""
    logged = LoggedDays.of(own_fit.whole_day.log)
    models = Model.for_each_list(logged, base, overrides)
    copies = max(_FEWEST_COPIES, 2 * math.ceil(2 / alpha))
    with progress.task("Replaying the log", len(logged.sessions)) as advance:
        replayed = replay(logged, models, copies, seed, advance)
    days = np.array([session.day for session in logged.sessions])
    judged = Judged(replayed, days, mean_show_and_service(logged, models)[1])
    figures = _figures(judged, alpha)
    # In a tie, argmin takes the first figure. That is the overall wait, which tells a reader most.
    furthest = figures[judged.p_values.argmin()]
    verdict, days_needed = _verdict(judged, logged.days, alpha, tolerance)
    return Backtest(
        source=own_fit.source,
        days=logged.days,
        sessions=len(logged.sessions),
        bookings=len(logged.rows),
        fitted=fitted and all(overrides.get(key) is None for key in USED_SETTINGS),
        verdict=verdict,
        p_value=float(judged.p_values.min()),
        alpha=alpha,
        tolerance=tolerance,
        tolerated_wait=tolerance * float(judged.scales[0, 0]),
        days_needed=days_needed,
        figures=tuple(f for f in figures if (f.by, f.measure) != (HOUR, GAP)),
        causes=likely_causes(logged, models, own_fit, judged, seed)
        if verdict == "disagree"
        else (),
        seed=seed,
        notes=(
            *logged.notes,
            *dict.fromkeys(note for model in models.values() for note in model.notes),
        ),
        _furthest=furthest,
    )


def _stated(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _settings_of(scenario: object) -> tuple[dict[str, Any] | None, Origin | None]:
    """A scenario in any form as a file's settings, and the log that it was fitted to."""
    if scenario is None:
        return None, None
    if isinstance(scenario, Fit):
        return scenario.day_settings(), scenario.origin
    if isinstance(scenario, Scenario):
        names = ("show", "service", "servers", "queue", "breaks")
        return {name: getattr(scenario, name) for name in names} | scenario.noise.sources(), None
    if isinstance(scenario, Mapping):
        return flattened(scenario), None
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(
            "scenario must be a scenario file, a dict like one, a Scenario or a Fit, got "
            f"{checks.shown(scenario)}"
        )
    path = checks.path("scenario", scenario)
    return file_settings(path), Origin.in_file(path)


def _figures(judged: Judged, alpha: float) -> tuple[ComparedMean, ...]:
    counts = judged.replay.observed.counts.sum(axis=0)
    return tuple(
        ComparedMean(
            measure=measure,
            by=group.kind,
            group=group.name,
            samples=int(counts[row, column]),
            observed=float(judged.observed[row, column]),
            predicted=float(judged.predicted[row, column]),
            low=float(judged.ranges[0, row, column]),
            high=float(judged.ranges[1, row, column]),
            missed=bool(judged.p_values[row, column] <= alpha),
        )
        for row, measure in enumerate(MEASURES)
        for column, group in enumerate(judged.replay.groups)
    )


def _verdict(judged: Judged, days: int, alpha: float, tolerance: float) -> tuple[str, int | None]:
    """Return the verdict and, if it is inconclusive, about how many days would settle it."""
    if judged.p_values.min() <= alpha:
        return "disagree", None
    allowed = tolerance * judged.scales[:2, 0] * [1, _ROOM_FOR_THE_FINISH]
    ends = judged.ranges[:, :2, 0] / allowed
    if days >= FEWEST_DAYS and np.nanmax(np.abs(ends)) <= 1:
        return "agree", None
    # An interval narrows as the root of the days. Ask for enough days that it takes up half of the
    # tolerance, which leaves the other half for a real difference.
    width = np.nanmax(ends[1] - ends[0]) if days >= FEWEST_DAYS else np.nan
    from_the_model = np.nanmax(judged.reaches[:, :2, 0].sum(axis=0) / allowed)
    needed = days * (width if math.isfinite(width) else from_the_model) ** 2
    return "inconclusive", max(math.ceil(needed), math.ceil(1.5 * days), FEWEST_DAYS)
