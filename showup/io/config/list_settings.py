"""The settings that a scenario file has for one list alone, as under [lists."Dr A"]."""

from collections.abc import Iterable, Mapping
from typing import Any

from showup.io.config.settings import PLAN, SETTINGS, Settings, flattened, layered
from showup.io.config.visit_types import BY_TYPE
from showup_model import InputError, checks
from showup_model.notes import Code, Note

_PER_CUSTOMER = ("show", "service", *BY_TYPE)


def same_name(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that differs from `name` at most in letter case and spacing."""
    wanted = name.casefold().split()
    return next((other for other in names if other.casefold().split() == wanted), None)


def own_settings(tables: object) -> dict[str, Settings]:
    """Each list's table, with its keys checked."""
    found: dict[str, Settings] = {}
    for name, table in checks.instance("lists", tables, dict).items():
        where = f"[lists.{checks.shown(name)}]"
        if not isinstance(table, Mapping):
            raise InputError(f'lists must have a table for each, as in [lists."Dr A"], not {where}')
        if same_name(str(name), found):
            raise InputError(f"{where} is set twice")
        try:
            found[str(name)] = own = flattened(table)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        for key in own:
            if key not in (*SETTINGS, *PLAN, "types", "disturbances"):
                raise InputError(f"{where}: {key} cannot be set for one list alone")
    return found


def with_own(
    base: Mapping[str, Any], overrides: Mapping[str, Any], name: str, tables: Mapping[str, Settings]
) -> tuple[Settings, list[Note]]:
    """Override the file's settings with a list's own. Notes name those that have no effect."""
    table = same_name(name, tables)
    if table is None:
        return dict(base), []
    own, shared_types = tables[table], base.get("types", {})
    settings = layered(base, own)
    if "types" in own:
        settings["types"] = _merged_types(shared_types, own["types"])
    notes = []
    # Limits are the exception: those from flags add to a list's own, and do not replace them.
    if beaten := [key for key in layered(own) if key in layered(overrides) and key != "limits"]:
        notes.append(
            Note(
                Code.OVERRIDDEN,
                f"What was given for {', '.join(beaten)} overrides this list's own setting.",
            )
        )
    # A visit type's setting wins over the list's, which may surprise the user. It cannot if the
    # list has its own tables for types.
    typed = [e for e in shared_types.values() if isinstance(e, Mapping) and "types" not in own]
    if general := [key for key in own if key not in beaten and any(key in t for t in typed)]:
        notes.append(
            Note(
                Code.OVERRIDDEN,
                f"Where a visit type has its own {' or '.join(general)}, that counts before this "
                f'list\'s. [lists."{table}".types] sets it for the list.',
            )
        )
    return settings, notes


def _merged_types(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Override the file's visit types with a list's own, key by key."""
    types = dict(shared)
    for name, entry in own.items():
        kind = same_name(name, types) or name
        before, after = (
            checks.instance(f"type {name!r}", each, dict) for each in (types.get(kind, {}), entry)
        )
        types[kind] = before | after
    return types


def check_fits_every_list(
    base: Mapping[str, Any], overrides: Mapping[str, Any], name: str, booked: int
) -> None:
    """Refuse a value for each customer that was written for a list of another size."""
    settings = layered(base, overrides)
    for key in _PER_CUSTOMER:
        values = settings.get(key)
        if isinstance(values, list | tuple) and len(values) != booked:
            raise InputError(
                f"{key} has {len(values)} values, one for each customer, but the list "
                f"{checks.shown(name)} books {booked}. Give one value for all, set it under "
                f'[lists."{name}"] in a scenario file, or keep one list with --list NAME'
            )
