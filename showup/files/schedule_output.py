"""Writing a schedule that `read_schedule` reads back the same."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from showup.files.atomic import check_suffix, replacing
from showup.files.cells import write_csv
from showup.files.rounding import SECOND, rounded_times
from showup.files.table import PathLike
from showup.files.template_columns import EXACT_MINUTES, WHO
from showup_model import InputError, Scenario, Schedule, checks
from showup_model.booking import book
from showup_model.presentation.display import printable

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def check_schedule_name(path: Path) -> None:
    check_suffix(path, *_SEPARATORS, ".xlsx")


def write_schedule(
    schedule: Schedule,
    path: PathLike,
    *,
    types: Sequence[str] | None = None,
    scenario: Scenario | None = None,
) -> None:
    """Write CSV, TSV or xlsx, as the name says, with the schedule's order if it has one.

    Parameters
    ----------
    types
        Each customer's visit type, in booking order.
    scenario
        The day that it is for. Each row then has its customer's show rate and mean service, where
        those differ, and no clock time is rounded into a break or past the last booking.
    """
    path = checks.path("path", path)
    check_schedule_name(path)
    checks.instance("schedule", schedule, Schedule)
    if types is not None and len(types := checks.texts("types", types)) != len(schedule):
        raise InputError(f"the schedule has {len(schedule)} times, but types has {len(types)}")
    if scenario is not None:
        schedule = _with_columns(*book(scenario, schedule))
    shown = Schedule(rounded_times(schedule, scenario, SECOND), start=schedule.start)
    columns: dict[str, Any] = {
        "customer": range(1, len(schedule) + 1),
        "time": shown.clock,
        EXACT_MINUTES: schedule.times.tolist(),
        WHO: schedule.order,
        "type": types and [printable(name) for name in types],
        "show rate": schedule.show,
        "mean duration (min)": schedule.mean_service,
    }
    columns = {heading: cells for heading, cells in columns.items() if cells is not None}
    if path.suffix.lower() in _SEPARATORS:
        write_csv(path, columns, _SEPARATORS[path.suffix.lower()])
        return
    with replacing(path) as file:
        _workbook(columns, shown).save(file)


def _with_columns(scenario: Scenario, schedule: Schedule) -> Schedule:
    return replace(
        schedule,
        show=scenario.show if isinstance(scenario.show, tuple) else None,
        mean_service=tuple(scenario.mean_services) if len(scenario.distinct_laws) > 1 else None,
    )


def _workbook(columns: dict[str, Any], schedule: Schedule) -> Any:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Schedule", "A2"
    sheet.append(list(columns))
    for row in zip(*columns.values(), strict=True):
        sheet.append(row)
    if "type" in columns:
        for cell in list(sheet.columns)[list(columns).index("type")]:
            cell.data_type, cell.quotePrefix = "s", True  # Text, even if it begins with "=".
    for heading in sheet[1]:
        sheet.column_dimensions[heading.column_letter].width = max(len(heading.value) + 3, 11)
    if schedule.start is not None:
        for cell, time in zip(sheet["B"][1:], schedule.times, strict=True):
            number_format = "[hh]:mm:ss" if cell.value.count(":") == 2 else "[hh]:mm"
            cell.value = datetime.timedelta(seconds=round(60 * (schedule.start + time)))
            cell.number_format = number_format
    return book
