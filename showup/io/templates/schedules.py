"""The public readers of booking templates. The steps of the work are in `reading`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from showup.io.config.day_breaks import refuse_unlike_breaks
from showup.io.tables.archives import read_unpacked
from showup.io.tables.table import PathLike, is_calendar, table_of
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.reading import templates_of
from showup.io.templates.template import Template
from showup_model import InputError, Schedule, checks
from showup_model.presentation.display import quoted
from showup_model.schedule import ClockLike


def read_schedule(path: PathLike, *, start: ClockLike | None = None, **options: object) -> Schedule:
    """Read the bookings of one list from a booking template.

    A template is a table with a row for each booking or slot, or a calendar. Its free slots,
    cancelled bookings and all-day events are left out. Its breaks go into ``schedule.breaks``, for
    you to give to the `Scenario`. `read_lists` also gives an account of how the file was read.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx or iCalendar file, or a plain list of times. It may be zipped or gzipped.
    start
        The clock time of the opening, such as "8:00". By default it is the earliest appointment.
    **options
        Options for a file that could be read in more than one way. `read_lists` describes each.

        - Which column holds what: ``time_column``, ``patient_column``, ``count_column``,
          ``overbook_column``, ``status_column``, ``list_column``, ``show_column``,
          ``duration_column``, ``type_column`` and ``order_column``.
        - Which part to read: ``sheet``, ``date``, and ``list`` or ``pool``. A file with several
          lists needs ``list="Dr A"`` or ``pool=True``.
        - What the cells mean: ``as_booking``, ``as_free``, ``as_break``, ``time_format``,
          ``decimal``, ``unit`` and ``encoding``.

    Returns
    -------
    Schedule
        The times in order, with each booking's show rate and mean service if the file has them.

    Raises
    ------
    InputError
        If the file is broken or ambiguous. The message names the line and the option to give.

    Examples
    --------
    Ann and Bo share the first slot, and the second slot is free.

    >>> import pathlib, showup as su
    >>> rows = ["Time,Patient", "8:30,Ann / Bo", "8:45,", "9:00,Cy"]
    >>> _ = pathlib.Path("monday.csv").write_text("\\n".join(rows))
    >>> su.read_schedule("monday.csv").clock
    ['08:30', '08:30', '09:00']
    """
    templates = read_lists(path, start=None, **options)
    if len(templates) > 1:
        raise InputError(
            f"{path} has {len(templates)} lists ({quoted(templates)}); keep one with list= or "
            "--list, put all in one queue with pool=True or --pool, or get each from read_lists"
        )
    template = next(iter(templates.values())).opening_at(start)
    return replace(template.schedule, breaks=template.breaks)


def read_lists(
    path: PathLike, *, start: ClockLike | None = None, **options: object
) -> dict[str, Template]:
    """Read each doctor's or room's list in a booking template, with its breaks and other columns.

    A list is the bookings that one doctor or room has on one day. Columns are recognised by their
    headings and cells, so most files need no options. An ambiguous file is refused.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx or iCalendar file, or a plain list of times. It may be zipped or gzipped.
    start
        The clock time of the opening, such as "8:00". By default it is each list's earliest
        appointment.
    **options
        Options for a file that could be read in more than one way. They are listed below. Name a
        column by its heading or by its number, counted from 1. For any column but that of the
        times, "none" says that the file has no such column.

    Other Parameters
    ----------------
    time_column
        The appointment times.
    patient_column
        Who is booked, so that an empty cell is a free slot. With "none", every row is a booking.
    count_column
        How many are booked in each row.
    overbook_column
        Bookings on top of the row's own, as numbers or ticks.
    status_column
        The status of each booking. Cancelled bookings are left out.
    list_column
        The doctor or room of each row. "each" says that every column is a list of its own.
    show_column
        Each booking's chance of showing up, or of not showing up if the heading says so.
    duration_column
        Each booking's mean service time.
    type_column
        Each booking's visit type.
    order_column
        Which of the scenario's customers has each booking.
    sheet
        The sheet of a workbook, or the file in a zip archive.
    encoding
        The text's encoding, such as "cp1250", if it is not UTF-8, UTF-16 or Windows-1252.
    date
        The one day to keep, as the file writes it or in the form "2026-03-02".
    list
        The name of the one list to keep.
    pool
        If True, put all the lists in one queue. They must have the same breaks.
    as_booking, as_free, as_break
        Texts that mean one booking, a free slot and a break, such as ``as_break=["Ward round"]``.
        Each is compared with the whole of a cell.
    time_format
        What the times are: "minutes" from the opening, "clock" times, "hours" after midnight, or
        "day-fraction", as Excel stores them.
    decimal
        The decimal mark, "." or ",".
    unit
        The unit of the mean service times: "s", "min" or "h".

    Returns
    -------
    dict
        A `Template` for each list that has bookings, by its name. The name is "" for pooled lists,
        and for the list of a file that names none.

    Raises
    ------
    InputError
        If the file is broken or ambiguous. The message names the line and the option to give.

    Examples
    --------
    >>> import pathlib, showup as su
    >>> rows = ["Time,Dr A,Dr B", "11:30,Ann,Bo", "12:00,Lunch,", "12:30,Cy,Di"]
    >>> _ = pathlib.Path("monday.csv").write_text("\\n".join(rows))
    >>> first = su.read_lists("monday.csv")["Dr A"]
    >>> first.schedule.clock, first.breaks, first.own_columns
    (['11:30', '12:30'], (Break(start=30.0, end=60.0),), {'Patient': ('Ann', 'Cy')})
    >>> first.counted
    'monday.csv: 4 bookings, 1 free slot, 1 break, 2 lists and 0 rows left out.'
    """
    reading = ReadOptions.from_keywords(options)
    templates = read_templates(path, reading)
    if reading.pool:
        refuse_unlike_breaks(lists_apart(path, reading))
    return {name: template.opening_at(start) for name, template in templates.items()}


def lists_apart(path: PathLike, options: ReadOptions) -> dict[str, Template]:
    """Read every list of a file, whatever the options choose. If that fails, return none."""
    with suppress(InputError):
        return read_templates(path, replace(options, list=None, pool=False))
    return {}


def read_templates(path: PathLike, options: ReadOptions) -> dict[str, Template]:
    """`read_lists`, with its options in one object."""
    path = checks.path("path", path)
    data, sheet = read_unpacked(path, options.sheet)
    if not is_calendar(data):
        return templates_of(table_of(data, path, sheet, options.encoding), options)
    from showup.io.templates.calendars import calendar_table  # Its libraries are slow to import.

    table, notes = calendar_table(data, path, options.date, options.encoding)
    templates = templates_of(table, replace(options, date=None, time_format="clock"))
    return {name: each._replace(notes=(*notes, *each.notes)) for name, each in templates.items()}
