"""Writing schedules that `read_schedule` and `read_lists` read back the same."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from showup.io.atomic import check_suffix, replacing
from showup.io.tables.cells import write_csv
from showup.io.tables.table import PathLike
from showup.io.templates import written_columns as ours
from showup.io.templates.rounding import SECOND, rounded_times
from showup.io.templates.template import Template
from showup.rule_names import named_schedule, takes_rule_names
from showup_model import Break, InputError, Scenario, Schedule, checks
from showup_model.booking import book
from showup_model.breaks import as_breaks
from showup_model.clock import MINUTES_A_DAY, clock_minutes, clock_text
from showup_model.policy import as_schedule, held_by, refuse_a_policy
from showup_model.presentation.display import printable
from showup_model.schedule import HasSchedule, ScheduleLike

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_WIDEST_COLUMN = 40
_LONGEST_CELL = 32_767

_Row: TypeAlias = dict[str, Any]


def check_schedule_destination(path: Path) -> None:
    """Refuse a format that we cannot write, and a workbook whose other sheets would be lost."""
    check_suffix(path, *_SEPARATORS, ".xlsx")
    if os.path.isfile(path) and zipfile.is_zipfile(path):  # noqa: PTH113 (never raises)
        from showup.io.tables.workbook import count_sheets

        if (sheets := count_sheets(path)) > 1:
            raise InputError(
                f"{path} has {sheets} sheets, which a schedule would replace; choose another name"
            )


@takes_rule_names
def write_schedule(
    schedule: ScheduleLike,
    path: PathLike,
    *,
    types: Sequence[str] | None = None,
    scenario: Scenario | None = None,
    own_columns: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Write a schedule to a CSV, TSV or xlsx file, which `read_schedule` reads back the same.

    The file has a row for each booking, with its exact time from the opening and its clock time,
    if the schedule has one. It also keeps the schedule's own order, show rates and mean services.
    Those of a scenario are not copied into it, so that it can be tried on other scenarios.

    Parameters
    ----------
    schedule
        A list of times, a `Schedule`, or a result that holds one, such as an `Optimum`. The name
        of a `rule` is accepted too, if you give the ``scenario``.
    path
        The file, whose name ends in ".csv", ".tsv" or ".xlsx". An existing file is replaced,
        unless it is a workbook with several sheets.
    types
        Each customer's visit type, in booking order. By default there is no column of types.
    scenario
        The day that the schedule is for. Each of its breaks gets a row, and no clock time is
        rounded into a break or past the last booking time. By default it is that of the result.
    own_columns
        Further columns of your own, such as the patient's name. Each heading maps to a cell of
        text for each booking, in booking order.

    Raises
    ------
    InputError
        If the file cannot be written, a column has the wrong length, or the schedule is a policy.

    See Also
    --------
    write_lists : Write several doctors' lists to one file.

    Examples
    --------
    >>> import pathlib, showup as su
    >>> morning = su.Schedule([0, 12.5], start="8:30")
    >>> su.write_schedule(morning, "monday.csv", own_columns={"Patient": ["Ann", "Bo"]})
    >>> print(pathlib.Path("monday.csv").read_text(), end="")
    customer,time,Patient,minutes from opening
    1,08:30:00,Ann,0.0
    2,08:42:30,Bo,12.5
    >>> su.read_schedule("monday.csv") == morning
    True
    """
    refuse_a_policy(schedule)
    template = Template(
        as_schedule(schedule),
        None if types is None else tuple(checks.texts_in_order("types", types)),
        own_columns={} if own_columns is None else _own_columns(own_columns),
    )
    day = getattr(schedule, "scenario", None) if scenario is None else scenario
    write_lists(path, {"": template}, scenarios=None if day is None else {"": day})


def write_lists(
    path: PathLike,
    lists: Mapping[str, Template | Schedule | HasSchedule | str],
    *,
    scenarios: Mapping[str, Scenario] | None = None,
) -> None:
    """Write several lists, such as one for each doctor, to one CSV, TSV or xlsx file.

    `read_lists` reads the file back with the same bookings, breaks and columns of your own.

    Parameters
    ----------
    path
        The file, whose name ends in ".csv", ".tsv" or ".xlsx". An existing file is replaced,
        unless it is a workbook with several sheets.
    lists
        Each list by its name: a `Template`, a `Schedule`, or a result that holds a schedule, such
        as an `Optimum`. With `scenarios`, the name of a rule will do. If there is only one list,
        its name may be "".
    scenarios
        The day of each list, by the same names. Each is used as in `write_schedule`, and its
        breaks are written in place of the list's own. By default a result gives its own day.

    Raises
    ------
    InputError
        If the file cannot be written, two lists share a name, or only some have clock times.

    See Also
    --------
    Setup.as_template : Give a new schedule the patients and breaks of the file that was read.

    Examples
    --------
    >>> import showup as su
    >>> lists = {"Dr A": su.Schedule([0, 20], start="8:30"), "Dr B": su.Schedule([0], start="9:00")}
    >>> su.write_lists("monday.csv", lists)
    >>> {name: each.schedule.clock for name, each in su.read_lists("monday.csv").items()}
    {'Dr A': ['08:30', '08:50'], 'Dr B': ['09:00']}
    """
    path = checks.path("path", path)
    check_schedule_destination(path)
    days = {} if scenarios is None else _mapping("scenarios", scenarios)
    templates = _templates(lists, days)
    for name in days:
        checks.choice("list", name, templates)
    days = {name: days.get(name, getattr(entry, "scenario", None)) for name, entry in lists.items()}
    own: dict[str, list[str]] = {}
    for template in templates.values():
        for heading, cells in template.own_columns.items():
            own.setdefault(heading, []).extend(cells)
    headings = ours.headings_for(own)
    rows = [
        row | ({ours.LIST: printable(name)} if name else {})
        for name, template in templates.items()
        for row in _rows(template, days.get(name), headings)
    ]
    columns = {
        heading: [row.get(heading, "") for row in rows]
        for heading in (*ours.FIRST, *headings.values(), *ours.LAST)
        if any(heading in row for row in rows)
    }
    if path.suffix.lower() in _SEPARATORS:
        write_csv(path, columns, _SEPARATORS[path.suffix.lower()])
    else:
        _write_workbook(path, columns)


def _mapping(name: str, value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{name} must be a dict with text for keys, got {checks.shown(value)}")
    return value


def _own_columns(given: object) -> dict[str, tuple[str, ...]]:
    return {
        heading: tuple(checks.texts_in_order(f"the column {checks.shown(heading)}", cells))
        for heading, cells in _mapping("own_columns", given).items()
    }


def _templates(lists: object, days: Mapping[str, Scenario]) -> dict[str, Template]:
    templates = {}
    for name, entry in _mapping("lists", lists).items():
        if isinstance(entry, str):
            entry = named_schedule(entry, scenario=days.get(name))
        template = Template(held) if isinstance(held := held_by(entry), Schedule) else entry
        checks.instance(f"the list {checks.shown(name)}", template, Template)
        template = template._replace(schedule=held_by(template.schedule))
        refuse_a_policy(template.schedule)
        size = len(checks.instance("schedule", template.schedule, Schedule))
        own = _own_columns(template.own_columns)
        for what, cells in [("types", template.types), *own.items()]:
            if cells is not None and len(cells) != size:
                raise InputError(f"the schedule has {size} times, but {what} has {len(cells)}")
        templates[name] = template._replace(own_columns=own)
    names = {" ".join(name.casefold().split()) for name in templates}
    if not names or len(names) < len(templates) or (len(names) > 1 and "" in names):
        raise InputError(f"each list needs a name of its own, got {checks.shown(list(templates))}")
    if len({each.schedule.start is None for each in templates.values()}) > 1:
        raise InputError("some lists have clock times and some do not; give each a start")
    return templates


def _rows(template: Template, scenario: Scenario | None, headings: Mapping[str, str]) -> list[_Row]:
    """A row for each booking and each break, in order of time."""
    schedule, breaks = template.schedule, as_breaks(template.breaks) or template.schedule.breaks
    if scenario is not None:
        schedule = replace(schedule, order=book(scenario, schedule)[1].order)
        breaks = scenario.breaks
    elif breaks:
        scenario = Scenario(len(schedule), breaks=breaks)
    columns: dict[str, Any] = {
        ours.CUSTOMER: range(1, len(schedule) + 1),
        ours.TIME: Schedule(rounded_times(schedule, scenario, SECOND), start=schedule.start).clock,
        ours.EXACT_MINUTES: schedule.times.tolist(),
        ours.PLACE: schedule.order and [customer + 1 for customer in schedule.order],
        ours.TYPE: template.types and [printable(name) for name in template.types],
        ours.SHOW: schedule.show,
        ours.MEAN: schedule.mean_service,
        ours.SERVERS: [template.servers] * len(schedule) if template.servers > 1 else None,
    }
    for heading, cells in template.own_columns.items():
        columns[headings[heading]] = [printable(" ".join(cell.splitlines())) for cell in cells]
    columns = {heading: cells for heading, cells in columns.items() if cells is not None}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rows += [_break_row(each, schedule.start) for each in breaks]
    return sorted(rows, key=lambda row: row[ours.EXACT_MINUTES])


def _break_row(planned: Break, opening: float | None) -> _Row:
    row = {
        ours.CUSTOMER: ours.BREAK,
        ours.EXACT_MINUTES: planned.start,
        ours.BREAK_LENGTH: round(planned.length, ours.BREAK_DIGITS),
    }
    if opening is not None:
        start = opening + planned.start
        row[ours.TIME] = clock_text(start, seconds=bool(round(60 * start) % 60))
    return row


def _write_workbook(path: Path, columns: Mapping[str, list[Any]]) -> None:
    import xlsxwriter

    with replacing(path) as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Schedule")
        sheet.freeze_panes(1, 0)
        text = book.add_format({"quote_prefix": True})  # Stays text when edited, even after "=".
        minutes, seconds = (book.add_format({"num_format": f}) for f in ("[hh]:mm", "[hh]:mm:ss"))
        for column, (heading, values) in enumerate(columns.items()):
            widest = max(len(cell) for cell in (heading, *values) if isinstance(cell, str))
            if widest > _LONGEST_CELL:
                raise InputError(
                    f"cannot write {path}: a cell under {checks.shown(heading)} passes a "
                    f"workbook's limit of {_LONGEST_CELL:,} characters; write a .csv file"
                )
            sheet.set_column(column, column, min(max(widest + 3, 11), _WIDEST_COLUMN))
            for row, value in enumerate([heading, *values]):
                if heading == ours.TIME and row:
                    days = (clock_minutes(value) or 0) / MINUTES_A_DAY
                    sheet.write_number(
                        row, column, days, seconds if value.count(":") == 2 else minutes
                    )
                elif not isinstance(value, str):
                    sheet.write_number(row, column, value)
                elif value:
                    sheet.write_string(row, column, value, text)
