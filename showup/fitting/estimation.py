"""Estimate a scenario from a visit log."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from showup.fitting.candidates import FAMILIES, contradicts_exponential
from showup.fitting.origin import Origin, log_paths
from showup.fitting.result import Fit, ListVisits
from showup.fitting.visits import VisitEstimates, estimates_of
from showup.fitting.whole_day import WholeDay
from showup.io.logs import Log, LogOptions, read_log
from showup.io.tables.table import PathLike
from showup_model import InputError, checks
from showup_model.arrays import Floats, Ints

_FEW = 30


def fit(
    path: PathLike | Sequence[PathLike],
    *,
    duration_column: str | None = None,
    status_column: str | None = None,
    unit: str | None = None,
    by: str | None = None,
    law: str | None = None,
    start_column: str | None = None,
    end_column: str | None = None,
    arrival_column: str | None = None,
    appointment_column: str | None = None,
    attended: str | Sequence[str] = (),
    no_show: str | Sequence[str] = (),
    cancelled: str | Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_column: str | None = None,
    list_column: str | None = None,
    list: str | None = None,
    count_column: str | None = None,
    join_column: str | None = None,
    start_to_start: bool = False,
    longest: float | None = None,
    servers: int | None = None,
) -> Fit:
    """Estimate a scenario from a visit log, which is a table with a row for each past booking.

    The statuses give the show rate, and the durations give the service law. If the log has dates
    and times, they also give the turnover (the time that the server needs between two visits),
    the late start, the variation in pace from day to day, and the correlation of no-shows.

    Columns are recognised by their headings and cells, so most logs need no options. To name a
    column, give its heading or its number, counted from 1. "none" says that there is no such
    column. With several files, an option applies to each file that has the column.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file, which may be zipped or gzipped. Or a list of files, such as one
        for each month, or one of attendance and one of durations.
    duration_column
        How long each visit took.
    status_column
        What became of each booking, such as "Attended" or "No-show".
    unit
        The unit of the durations: "s", "min" or "h". By default it is read from the cells or the
        heading, and is otherwise minutes.
    by
        A column of visit types, each of which gets estimates of its own. Or a rule that makes
        types from a column: with "New:Visit.No=1,Return", a visit is New if its Visit.No is 1,
        and Return if not. By default all visits are of one type.
    law
        The family of the service law: "lognormal", "gamma", "weibull", "exponential", or
        "empirical" for the durations themselves. By default it is the family that fits best.
    start_column, end_column
        When each visit really began and ended.
    arrival_column
        When each customer arrived.
    appointment_column
        The time for which each visit was booked.
    attended, no_show, cancelled
        Statuses that have these meanings, beyond the usual words. In a log with no statuses,
        ``no_show="blank"`` makes a no-show of each booking that has no arrival, start or end.
    sheet
        The sheet of a workbook, or the file in a zip archive. By default the only one with data.
    encoding
        The text's encoding, such as "cp1250", if it is not UTF-8, UTF-16 or Windows-1252.
    decimal
        The decimal mark, "." or ",". By default it is inferred from the cells.
    date_column
        The date, or any other label that tells the days apart.
    list_column
        The doctor or room whose list each booking is on.
    list
        The one doctor or room to keep. By default all are kept.
    count_column
        How many bookings each row stands for.
    join_column
        A key of each booking, on which files with different headings are matched row by row.
    start_to_start
        If True, take each duration from one visit's start to the next's, for a log with no end
        times. The durations then include any turnover and idle time.
    longest
        The most minutes that a visit can take. A longer duration is left out as a slip. By
        default, a log is refused if a few durations lie so far out that they would distort the law.
    servers
        How many servers share each queue. A log whose visits overlap needs it for a scenario.

    Returns
    -------
    Fit
        The estimates, with times in minutes. `Fit.scenario` turns them into a `Scenario`, and
        `Fit.write` saves them as a scenario file.

    Raises
    ------
    InputError
        If a file is broken or ambiguous. The message names the line and the option to give.

    See Also
    --------
    backtest : Check whether the fitted scenario predicts the log's own waits.
    uncertainty : Find how far predictions could be off, because the log is only a sample.

    Notes
    -----
    Cancelled bookings and walk-ins are left out of the show rate::

        show = attended / (attended + no-shows)

    Its interval is Clopper and Pearson's, widened if the no-shows of a day are correlated. Each
    family of laws is fitted by maximum likelihood, and the families are ranked by their
    Kolmogorov–Smirnov distance from the data. The service law is then the best family with the
    data's own mean and standard deviation, since waits depend most on those two. A warning says
    if a test at the 1% level rejects exponential service. Unless the durations are coarsely
    rounded, that test uses Stephens's statistic.

    References
    ----------
    Clopper and Pearson (1934), "The use of confidence or fiducial limits illustrated in the case
    of the binomial", Biometrika 26(4).

    Stephens (1974), "EDF statistics for goodness of fit and some comparisons", Journal of the
    American Statistical Association 69(347).

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    Three of these four bookings were attended, and the visits took 12 minutes on average.

    >>> import pathlib, showup as su
    >>> rows = ["Status,Minutes", "Attended,8", "No-show,", "Attended,11", "Attended,17"]
    >>> _ = pathlib.Path("log.csv").write_text("\\n".join(rows))
    >>> fitted = su.fit("log.csv")
    >>> fitted.show, fitted.mean_service
    (0.75, 12.0)

    A log with dates and times gives more. This one was made with a turnover of 2 minutes.

    >>> fitted = su.fit("examples/two_doctors/visits.csv", by="Type")
    >>> fitted.days, list(fitted.lists), list(fitted.types)
    (20, ['Dr A', 'Dr B'], ['New', 'Return'])
    >>> round(fitted.turnover.low, 1), round(fitted.turnover.high, 1)
    (1.7, 2.0)
    """
    stated = {k: value for k, value in locals().items() if k not in {"path", "law", "servers"}}
    if law is not None:
        checks.choice("law", law, [*FAMILIES, "exponential", "empirical"])
    servers = None if servers is None else checks.count("servers", servers)
    return replace(fit_files(path, LogOptions.from_keywords(stated), law), servers=servers)


def fit_files(
    paths: PathLike | Sequence[PathLike], options: LogOptions, family: str | None = None
) -> Fit:
    files = log_paths(paths)
    log = read_log(files, options)
    return fit_of(log, Origin.of(files, options, log), family)


def fit_of(log: Log, origin: Origin, family: str | None = None) -> Fit:
    source, durations = " and ".join(log.sources), log.durations[~np.isnan(log.durations)]
    should_be_timed = log.columns.keys() & {"duration", "end"} or log.statuses is None
    if not log.booked.any() or (should_be_timed and not durations.size):
        first = f"; line {log.left_out[0].line}: {log.left_out[0].reason}" if log.left_out else ""
        raise InputError(f"{source} has no attended visit with a duration{first}")
    day, every_row = WholeDay(log), np.arange(len(log.durations))

    def estimates(rows: Ints, like: VisitEstimates | None = None) -> dict[str, Any]:
        """Estimate from some rows. One list takes its family of law from `like`, which has more."""
        statuses, worth = None, 1.0
        if log.statuses is not None:
            statuses, worth = log.statuses[rows], day.effective_share(rows)
        chosen = like.service.name if like and like.service else family
        return estimates_of(statuses, log.durations[rows], chosen, worth, rank=like is None)

    def one_list(list_name: str, rows: Ints) -> ListVisits:
        own = {
            name: VisitEstimates(**estimates(part, types[name]))
            for name, part in _split(rows, log.types, log.type_names)
        }
        return ListVisits(**estimates(rows, overall), types=own, **day.own_effects(list_name))

    overall = VisitEstimates(**estimates(every_row))
    types = {
        n: VisitEstimates(**estimates(r)) for n, r in _split(every_row, log.types, log.type_names)
    }
    lists = dict(_split(every_row, log.lists, log.list_names))
    offsets = np.empty(0) if log.offsets is None else log.offsets[~np.isnan(log.offsets)]
    effects: dict[str, Any] = day.effects
    return Fit(
        **vars(overall),
        **effects,
        source=source,
        columns_used=log.columns,
        counted=tuple(filter(None, (log.counted, *log.notes))),
        days=day.days,
        offset_mean=float(offsets.mean()) if offsets.size else None,
        offset_sd=float(offsets.std(ddof=1)) if offsets.size > 1 else None,
        types=types,
        lists={name: one_list(name, rows) for name, rows in lists.items() if len(lists) > 1},
        not_estimated=day.why_not,
        left_out=log.left_out,
        warnings=(*log.warnings, *_warnings(overall, durations, types), *day.warnings),
        _durations=durations,
        _day=day,
        _origin=origin,
    )


def _split(rows: Ints, codes: Ints | None, names: Sequence[str]) -> Iterator[tuple[str, Ints]]:
    """Yield each name that has rows, with those rows. One sort serves any number of names."""
    if codes is None:
        return
    places = (codes[rows] + 1).astype(np.min_scalar_type(len(names)))
    ends = np.bincount(places, minlength=len(names) + 1).cumsum()
    _blank, *parts = np.split(rows[places.argsort(kind="stable")], ends[:-1])
    yield from ((name, part) for name, part in zip(names, parts, strict=True) if part.size)


def _warnings(
    overall: VisitEstimates, durations: Floats, types: dict[str, VisitEstimates]
) -> Iterator[str]:
    if overall.show is None:
        yield "The log has no statuses, so it gives no show rate. Supply one with --show."
    elif not overall.no_shows:
        yield "The log has no no-shows. If it does not record them, its show rate of 1 is wrong."
    if not durations.size:
        yield (
            "The log has no durations, so it gives no service law. Fit it together with a log of "
            "durations, or supply one with --service."
        )
        return
    if contradicts_exponential(durations):
        ratio = durations.std() / durations.mean()
        yield (
            f"The durations contradict exponential service: their sd is {ratio:.2f} times their "
            "mean, where that law has 1. Use the fitted law."
        )
    if len(durations) < _FEW:
        yield f"There are only {len(durations)} durations, so the fit is rough."
    if thin := [name for name, visits in types.items() if visits.durations < _FEW]:
        yield f"These types have under {_FEW} durations: {', '.join(thin)}."
