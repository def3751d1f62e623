"""Reading one or several files as one log."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

from showup.io.logs import headings, visit_types
from showup.io.logs.combined_tables import key_of, matched, stacked
from showup.io.logs.digests import with_cell_text
from showup.io.logs.one_table import read_one_table
from showup.io.logs.options import LogOptions
from showup.io.logs.record import Log, Remarks
from showup.io.logs.roles import NAMED_ROLES, find_roles
from showup.io.logs.side_by_side import side_by_side
from showup.io.logs.tallies import untallied
from showup.io.tables.columns import Columns, words_of
from showup.io.tables.statuses import Status, read_statuses
from showup.io.tables.table import PathLike, read_table
from showup_model import InputError, checks


def read_log(paths: Sequence[PathLike], options: LogOptions) -> Log:
    """Read one or several files as one log.

    Files with the same headings have the same *layout*, and are put one under the other. Different
    layouts are matched row by row if they share a booking's key. Otherwise they are independent
    sources, of which one may give the show rate and another the durations.
    """
    layouts, notes = _by_layout(paths, options)
    log = _read_layouts(layouts, with_cell_text(options, layouts))
    return dataclasses.replace(log, notes=(*notes, *log.notes))


def _read_layouts(layouts: list[Columns], options: LogOptions) -> Log:
    if len(layouts) == 1:
        if options.join_column not in {None, "none"}:
            raise InputError("--join-column needs two files with different headings")
        return read_one_table(layouts[0], options)
    key = options.join_column or _evident_key(layouts)
    if key not in {None, "none"}:
        return _read_matched(layouts, str(key), options)
    own_options = [_options_for(layout, layouts, options) for layout in layouts]
    if options.start_to_start and not any(own.start_to_start for own in own_options):
        raise InputError("--start-to-start needs starts; name them with --start-column")
    logs = list(map(read_one_table, layouts, own_options))
    shared = _shared_columns(layouts)
    advice = "--join-column would match their rows on a key that both have"
    return side_by_side(
        logs,
        f"{advice}, if that is one of {layouts[0].listing(shared)}." if shared else f"{advice}.",
    )


def _by_layout(paths: Sequence[PathLike], options: LogOptions) -> tuple[list[Columns], list[str]]:
    if not paths:
        raise InputError("give at least one log")
    layouts: dict[tuple[str, ...], list[Columns]] = {}
    seen, notes = set(), []
    for path in paths:
        columns = Columns.find(
            read_table(path, options.sheet, options.encoding), headings.expected()
        )
        if (place := os.path.realpath(path)) in seen:
            raise InputError(f"{columns.table.path} is given twice")
        seen.add(place)
        columns, said = untallied(columns, options)
        notes += said
        layout = tuple(map(columns.words, range(len(columns.headings))))
        layouts.setdefault(layout, []).append(columns)
    return [stacked(parts) for parts in layouts.values()], notes


def _shared_columns(layouts: Sequence[Columns]) -> list[int]:
    """Those of the first layout whose headings the others have too."""
    return [
        column
        for column, heading in enumerate(layouts[0].headings)
        if words_of(heading) and all(_has(layout, heading) for layout in layouts)
    ]


def _evident_key(layouts: Sequence[Columns]) -> str | None:
    """Find a shared column that is headed as a booking's key, and whose values mostly match."""
    for column in headings.headed(layouts[0], "others.key", _shared_columns(layouts)):
        name = layouts[0].headings[column]
        keys = [set(map(key_of, c.cells(c.named(name, "--join-column")))) - {""} for c in layouts]
        if 2 * len(set.intersection(*keys)) > min(map(len, keys)):
            return name
    return None


def _read_matched(layouts: Sequence[Columns], key: str, options: LogOptions) -> Log:
    def bookings(layout: Columns) -> tuple[bool, int]:
        status = options.status_column
        named = status if status is not None and _has(layout, status) else None
        found = read_statuses(layout, named, options.meanings())
        return found is not None and Status.NO_SHOW in found.values, len(layout.rows)

    # The file with the no-shows has every booking.
    main, *others = sorted(layouts, key=bookings, reverse=True)
    for other in others:
        main = matched(main, other, *(c.named(key, "--join-column") for c in (main, other)))
    log = read_one_table(main, options)
    note = (
        f"The files are matched row by row on {checks.shown(key)}; --join-column none would read "
        "them as independent sources."
    )
    return dataclasses.replace(log, notes=(note, *log.notes))


def _options_for(layout: Columns, layouts: Sequence[Columns], options: LogOptions) -> LogOptions:
    """The options for one layout, without those that name a column of another.

    An option that names no file's column is kept, so that the reader refuses it.
    """

    def is_for_another(*names: str) -> bool:
        fits = [all(_has(columns, name) for name in names) for columns in (layout, *layouts)]
        return any(fits) and not fits[0]

    changes: dict[str, Any] = {}
    for field in (f"{role}_column" for role in NAMED_ROLES):
        if (name := getattr(options, field)) is not None and is_for_another(name):
            changes[field] = None
    if options.by is not None and is_for_another(*visit_types.columns_in(options.by)):
        changes["by"] = None
    own = dataclasses.replace(options, **changes)
    roles = find_roles(layout, dataclasses.replace(own, start_to_start=False), Remarks())
    if options.list is not None and "list" not in roles:
        raise InputError(
            f"{layout.table.path} has no column of lists, so --list cannot pick its rows; "
            "name one with --list-column, or match the files with --join-column"
        )
    return dataclasses.replace(own, start_to_start=own.start_to_start and "start" in roles)


def _has(columns: Columns, name: str) -> bool:
    try:
        columns.named(name, "")
    except InputError:
        return False
    return True
