"""Splitting the settings by list, where a template has one for each doctor or room.

Each list is planned as a queue of its own, unless the user keeps one list or pools them all.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from showup.io.config.day_breaks import refuse_unlike_breaks
from showup.io.config.list_settings import check_fits_every_list, own_settings, same_name, with_own
from showup.io.config.schedule_entries import rule_or_template
from showup.io.config.settings import READING, Settings, layered
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.schedules import lists_apart, read_templates
from showup.io.templates.template import Template
from showup_model import InputError, checks
from showup_model.notes import Code, Note
from showup_model.presentation.display import several

ONE_QUEUE = "keep one with --list NAME, or put all in one queue with --pool"


class Lists(dict[str, Template]):
    """A file's lists by name. In the settings, it can stand for a file that was already read."""


class OneList(NamedTuple):
    """One list's settings (the file's, overridden by its own) and its part of each schedule."""

    base: Settings
    schedules: dict[str, Template | str]
    notes: tuple[Note, ...]


def split_by_list(
    base: Mapping[str, Any], overrides: Mapping[str, Any], reading: ReadOptions
) -> dict[str, OneList]:
    """Return each list by its name. Pooled lists, and a list with no name, have the name ""."""
    settings, reading = layered(base, overrides), reading_options(reading, base)
    tables = own_settings(settings.get("lists", {}))
    entries = settings.get("schedules", {})
    files = {n: read_file(e, reading) for n, e in entries.items() if isinstance(e, Path | Lists)}
    others = {n: rule_or_template(n, entry) for n, entry in entries.items() if n not in files}
    names = _names(files, others, reading.list, tables)
    notes = _unused_tables(tables, names, reading)
    if reading.pool and (paths := [entry for entry in entries.values() if isinstance(entry, Path)]):
        servers, pooled = pooled_servers(paths, reading, settings)
        base, notes = {**base, "servers": servers}, [*notes, pooled]
    if len(names) > 1:
        _refuse_shared_servers(settings, names)

    lists = {}
    for name in names:
        found = others | {schedule: _part(parts, name) for schedule, parts in files.items()}
        own, said = with_own(base, overrides, name, tables)
        lists[name] = OneList(own, {n: found[n] for n in entries}, (*notes, *said))
        if len(names) > 1:
            booked = len(_part(next(iter(files.values())), name).schedule)
            check_fits_every_list(own, overrides, name, booked)
    return lists


def reading_options(given: ReadOptions, settings: Mapping[str, Any]) -> ReadOptions:
    """Combine the options from flags or keywords with the scenario file's, which they override."""
    stated = {key: settings[key] for key in READING if key in settings}
    if given.list is not None or given.pool:  # Either one replaces the file's choice.
        stated |= {"list": None, "pool": False}
    changed = {k: value for k, value in vars(given).items() if value not in (None, False, ())}
    return ReadOptions(**stated | changed)


@contextmanager
def naming_the_list(name: str, lists: int) -> Iterator[None]:
    """Put a list's name before the message of any InputError, if there are several lists."""
    try:
        yield
    except InputError as error:
        if lists == 1:
            raise
        raise InputError(f"list {checks.shown(name)}: {error}") from None


def described(names: Mapping[str, Any] | list[str]) -> str:
    """Such as "2 lists ('Dr A', 'Dr B')"."""
    shown = [checks.shown(name) if name else "unnamed" for name in names]
    listed = ", ".join(shown[:8]) + (", ..." if len(shown) > 8 else "")
    return f"{several(len(shown), 'list')} ({listed})"


def pooled_servers(
    paths: Sequence[Path], reading: ReadOptions, settings: Mapping[str, Any]
) -> tuple[Any, Note]:
    """How many servers share the one queue, and a note that says so. No break may be lost."""
    files = [lists_apart(path, reading) for path in paths]
    for lists in files if "breaks" not in settings else ():
        refuse_unlike_breaks(lists)
    if "servers" in settings:
        servers = checks.count("servers", settings["servers"])
        which = "as was given"
    elif servers := sum(each.servers for each in files[0].values()):
        which = "one for each list; --servers sets another number"
    else:
        raise InputError(f"the lists of {paths[0].name} cannot be counted, so give --servers too")
    return servers, Note(
        Code.ASSUMED, f"All bookings share one queue, with {several(servers, 'server')}, {which}."
    )


def read_file(file: Path | Lists, reading: ReadOptions) -> Lists:
    """Read a file's lists, or only the one that `reading.list` names.

    A file that names no list is taken whole, so that it can be compared with one list of another.
    """
    if reading.list is None:
        return file if isinstance(file, Lists) else Lists(read_templates(file, reading))
    whole = file if isinstance(file, Lists) else Lists(lists_apart(file, reading))
    if "" in whole:
        return whole
    if isinstance(file, Path):
        return Lists(read_templates(file, reading))
    name = same_name(reading.list, whole) or checks.choice("list", reading.list, whole)
    return Lists({name: whole[name]})


def _names(
    files: Mapping[str, Lists],
    others: Mapping[str, Template | str],
    kept: str | None,
    tables: Mapping[str, Settings],
) -> list[str]:
    """The lists to plan. Where there are several, every schedule must have them all."""
    lead = next((schedule for schedule, lists in files.items() if len(lists) > 1), None)
    if lead is None:
        name = next((name for lists in files.values() for name in lists if name), "")
        if name or kept is None:
            return [name]
        if table := same_name(kept, tables):
            return [table]
        raise InputError(
            f"there is no list {checks.shown(kept)}: no schedule names its lists, and no scenario "
            "file has settings for it. --list-column names the column that holds them"
        )
    names = list(files[lead])
    has = f"schedule {checks.shown(lead)} has {described(names)}"
    for schedule, entry in others.items():
        if isinstance(entry, Template):
            raise InputError(
                f"{has}, but {checks.shown(schedule)} is one row of times; {ONE_QUEUE}"
            )
    for schedule, lists in files.items():
        if len(lists) != len(names) or not all(same_name(name, lists) for name in names):
            raise InputError(
                f"{has}, but {checks.shown(schedule)} has {described(lists)}. Lists are matched "
                f"by name; {ONE_QUEUE}"
            )
    return names


def _part(lists: Lists, name: str) -> Template:
    return lists[same_name(name, lists) or next(iter(lists))]


def _refuse_shared_servers(settings: Mapping[str, Any], names: list[str]) -> None:
    if (servers := checks.count("servers", settings.get("servers", 1))) != 1:
        raise InputError(
            f"servers is {servers}, and the template has {described(names)}. If they "
            "share one queue, add --pool. If each list has one server, leave servers out. For a "
            f'list with several, set servers under [lists."{names[0]}"] in a scenario file'
        )


def _unused_tables(
    tables: Mapping[str, Settings], names: list[str], reading: ReadOptions
) -> list[Note]:
    """Return a note on settings for lists that the template does not have.

    That doctor may just be off today. But if another list has no settings, the name is probably
    misspelt, so the file is refused.
    """
    unused = [table for table in tables if not same_name(table, names)]
    bare = [name for name in names if name and not same_name(name, tables)]
    if unused and bare and reading.list is None:
        raise InputError(
            f"there are settings for the list {checks.shown(unused[0])}, which the template does "
            f"not have, and none for its list {checks.shown(bare[0])}. Mend the name, or add an "
            f'empty [lists."{bare[0]}"]'
        )
    if not unused or (reading.list is not None and not bare):
        return []
    return [
        Note(Code.UNUSED, f"The scenario file's settings for {described(unused)} are not used.")
    ]
