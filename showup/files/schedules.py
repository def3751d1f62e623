"""Reading a booking template."""

import dataclasses
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from showup.files.booking_times import Times, read_times, several_days
from showup.files.cells import restored
from showup.files.columns import Columns, is_value
from showup.files.durations import read_durations
from showup.files.moments import is_date, parse_moment
from showup.files.numerals import looks_numeric, parse_number
from showup.files.table import PathLike, RawTable, read_table
from showup_model import InputError, Schedule, checks
from showup_model.arrays import Floats
from showup_model.schedule import ClockLike

EXACT_MINUTES = "minutes from opening"

_BOOKED_TIME = r"appointment|appt|schedul|slot|start|begin|termin|^booked|^from$"
_TIME = rf"{_BOOKED_TIME}|\btimes?\b|zeit|heure|hora|clock|^min(ute)?s?$|^t$|^hours?$|opening"
_NOT_TIME = (
    r"\b(end|until|finish|created|id|no|nr|number|count|gaps?|wait\w*|type)\b|dur|serv|length|mean"
)
_COUNT = (
    r"^(n|qty|patients|customers|appointments|appts|people|booked)$|\bcount|anzahl|bookings"
    r"|^(number|no|num) (of|booked)|s booked$|per slot"
)
_NO_SHOW = r"no ?show|\bdna\b"
_SHOW = rf"{_NO_SHOW}|show|attend|^p$|^prob"
_MEAN = r"dur|\bmean\b|serv|length|dauer"
_TYPE = r"\b(type|kind|category)\b"
_HEADINGS = re.compile("|".join((_TIME, _COUNT, _SHOW, _MEAN, _TYPE)))


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that is ambiguous. See `read_schedule`."""

    time_column: str | None = None
    count_column: str | None = None
    time_format: str | None = None
    date: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    unit: str | None = None


class Template(NamedTuple):
    """A schedule, and each customer's visit type if the file has them."""

    schedule: Schedule
    types: tuple[str, ...] | None


def read_schedule(
    path: PathLike, *, start: ClockLike | None = None, **options: str | None
) -> Schedule:
    """Read a schedule from CSV, TSV, a plain list or xlsx, with a row per booking or per slot.

    Parameters
    ----------
    start
        The clock time of the opening; by default the earliest appointment.
    time_column, count_column
        A heading, or a number from 1. `count_column="none"` reads a row per booking.
    time_format
        "minutes", "clock", "hours" or "day-fraction".
    date
        Keep only the rows of this date, as the file writes it.
    sheet, decimal, unit
        The workbook's sheet, the decimal mark, and the unit of a column of mean durations.
    """
    for name in options:
        checks.choice("option", name, [field.name for field in dataclasses.fields(ReadOptions)])
    return read_template(path, ReadOptions(**options)).schedule.opening_at(start)


def read_template(path: PathLike, options: ReadOptions) -> Template:
    columns = _one_day(
        Columns.find(_upright(read_table(path, options.sheet)), _HEADINGS), options.date
    )
    time_column = _time_column(columns, options)
    others = [column for column in range(len(columns.headings)) if column != time_column]
    counts = _counts(columns, others, options)
    if not 0 < counts.sum() <= checks.MAX_CUSTOMERS:
        raise InputError(
            f"{path} books {counts.sum():,.0f} customers; it must be 1 to {checks.MAX_CUSTOMERS:,}"
        )
    columns = dataclasses.replace(
        columns, rows=[r for r, count in zip(columns.rows, counts, strict=True) if count]
    )

    times = read_times(columns, time_column, options.time_format, options.decimal)
    minutes, start = _from_opening(columns, times, options)
    order = minutes.argsort(kind="stable")
    order = order.repeat(counts[counts > 0].astype(int)[order])

    def per_customer(values: Floats | None) -> tuple[float, ...] | None:
        return None if values is None else tuple(values[order].tolist())

    schedule = Schedule(
        minutes[order],
        start=start,
        show=per_customer(_show_rates(columns, others, options)),
        mean_service=per_customer(_mean_services(columns, others, options)),
    )
    kinds = [columns.cells(column) for column in columns.matching(_TYPE, others)]
    return Template(
        schedule, tuple(restored(kinds[0][index]) for index in order) if kinds else None
    )


def _upright(table: RawTable) -> RawTable:
    """A list that is written along one line becomes a column."""
    filled = [row for row, cells in enumerate(table.rows) if any(cells)]
    cells = [cell for cell in table.rows[filled[0]] if cell]
    if len(filled) == 1 and len(cells) == 1 and not is_value(cells[0]):
        cells = re.split(r"[\s,;]+", cells[0].strip("[] "))
    alike = all(map(looks_numeric, cells)) or all(map(parse_moment, cells))
    if len(filled) > 1 or not alike:
        return table
    return RawTable(
        table.path, table.separator, [(c,) for c in cells], [table.lines[filled[0]]] * len(cells)
    )


def _one_day(columns: Columns, date: str | None) -> Columns:
    if date is not None:
        dated = re.compile(rf"{re.escape(date)}(?!\d)")
        rows = [row for row in columns.rows if any(map(dated.match, columns.table.rows[row]))]
        if not rows:
            raise InputError(f"{columns.table.path} has no row of the date {checks.shown(date)}")
        return dataclasses.replace(columns, rows=rows)
    for column in columns.matching(
        r"^((appointment|appt|visit|clinic|week) ?)?(date|day|datum|tag)$"
    ):
        cells = columns.cells(column)
        dates = [date for date in dict.fromkeys(cells) if date]
        if len(dates) > 1 and (all(map(is_date, dates)) or not any(map(parse_moment, dates))):
            raise several_days(columns, cells.index(dates[1]), dates)
    return columns


def _time_column(columns: Columns, options: ReadOptions) -> int:
    if options.time_column is not None:
        return columns.named(options.time_column, "--time-column")
    every = range(len(columns.headings))
    possible = [c for c in every if not re.search(_NOT_TIME, columns.words(c))]
    clocks = [
        c
        for c in possible
        if columns.mostly(c, lambda cell: parse_moment(cell) and not is_date(cell))
    ]
    numeric = [
        c for c in possible if columns.mostly(c, is_value) and not columns.mostly(c, is_date)
    ]
    timed = [c for c in columns.matching(_TIME, numeric) if c not in columns.matching(_COUNT)]
    filled = [c for c in every if any(columns.cells(c))]
    candidates = clocks or timed or (numeric if columns.header is None or len(filled) == 1 else [])
    candidates = candidates or columns.matching(_TIME, possible)[:1]
    for narrower in (_BOOKED_TIME, _TIME):
        candidates = columns.matching(narrower, candidates) or candidates
    column = columns.only(candidates, "the appointment time", "--time-column")
    if column is None:
        raise columns.error(
            f"found no times among {columns.listing(every)}; name them with --time-column"
        )
    return column


def _counts(columns: Columns, others: list[int], options: ReadOptions) -> Floats:
    column = None
    numeric = [c for c in others if columns.mostly(c, looks_numeric)]
    if options.count_column not in {None, "none"}:
        column = columns.named(str(options.count_column), "--count-column")
    elif options.count_column is None:
        column = columns.only(
            columns.matching(_COUNT, numeric), "the number booked", "--count-column"
        )
        row_numbers = [[str(k + base) for k in range(len(columns.rows))] for base in (0, 1)]
        if columns.header is None and (
            unknown := [c for c in numeric if columns.cells(c) not in row_numbers]
        ):
            problem = f"{columns.label(unknown[0])} has no heading, and could be the number booked"
            raise columns.error(f"{problem}; say --count-column {unknown[0] + 1}, or none")
    if column is None:
        return np.ones(len(columns.rows))
    counts = []
    for row, cell in zip(columns.rows, columns.cells(column), strict=True):
        count = parse_number(cell.replace(",", "."), ".") if cell else 0.0
        if count is None or count < 0 or not count.is_integer():
            problem = f"{checks.shown(cell)} is not a number of bookings"
            raise columns.table.error(row, f"{problem}; mend it, or say --count-column none")
        counts.append(count)
    return np.array(counts)


def _from_opening(
    columns: Columns, times: Times, options: ReadOptions
) -> tuple[Floats, float | None]:
    """Our own files add exact minutes, since a clock shows neither fractions nor the opening."""
    if not times.on_clock:
        return times.minutes, None
    if options.time_column is None and (exact := columns.matching(f"^{EXACT_MINUTES}$")):
        minutes = read_times(columns, exact[0], "minutes", options.decimal).minutes
        openings = times.minutes - minutes
        opening = round(float(np.median(openings)) * 60) / 60
        if (strays := np.flatnonzero(np.abs(openings - opening) > 1 / 60)).size:
            problem = f"the clock time and {EXACT_MINUTES!r} disagree; pick one with --time-column"
            raise columns.table.error(columns.rows[strays[0]], problem)
        return minutes, opening
    return times.minutes - times.minutes.min(), float(times.minutes.min())


def _show_rates(columns: Columns, others: list[int], options: ReadOptions) -> Floats | None:
    numeric = [
        c for c in others if columns.mostly(c, lambda cell: looks_numeric(cell.rstrip("% ")))
    ]
    column = columns.only(columns.matching(_SHOW, numeric), "the show rate", "another heading")
    if column is None:
        return None
    cells, mark = columns.cells(column), columns.decimal_mark(column, options.decimal)
    rates = np.array([parse_number(cell.rstrip("% "), mark) for cell in cells], float)
    in_percent = np.array(["%" in cell for cell in cells]) | ((rates > 1).sum() > len(rates) / 2)
    rates = np.where(
        in_percent | ("%" in columns.words(column) and (rates > 1).any()), rates / 100, rates
    )
    if re.search(_NO_SHOW, columns.words(column)):
        rates = (1 - rates).round(12)
    for index in np.flatnonzero(~((rates > 0) & (rates <= 1))):
        problem = (
            f"{checks.shown(cells[index])} under {columns.listing([column])} gives no show "
            "rate in (0, 1]"
        )
        raise columns.table.error(columns.rows[index], problem)
    return rates


def _mean_services(columns: Columns, others: list[int], options: ReadOptions) -> Floats | None:
    # A slot's length says how long was set aside, not how long a service takes.
    named = [c for c in columns.matching(_MEAN, others) if "slot" not in columns.words(c)]
    candidates = [c for c in named if columns.mostly(c, lambda cell: cell[0].isdigit())]
    column = columns.only(candidates, "the mean duration", "another heading")
    if column is None:
        return None
    means = read_durations(columns, column, options.unit, options.decimal)
    for index in np.flatnonzero(~(means > 0)):
        problem = f"{checks.shown(columns.cells(column)[index])} is not a positive duration"
        raise columns.table.error(columns.rows[index], problem)
    return means
