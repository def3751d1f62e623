"""Finding which doctor's or room's list each slot of a template is on."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from showup.io.tables.cells import restored
from showup.io.tables.columns import heading, possible_lists, words_of
from showup.io.tables.non_bookings import Entry
from showup.io.tables.numerals import is_missing
from showup.io.templates import written_columns as ours
from showup.io.templates.patient_columns import EACH
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import holds_numbers
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot
from showup_model import InputError, checks
from showup_model.notes import Code, Note
from showup_model.presentation.display import quoted


class Listed(NamedTuple):
    """The slots with their lists, the lists that have bookings, and the column that named them."""

    slots: list[Slot]
    names: list[str]
    column: int | None
    notes: list[Note]


def sort_into_lists(
    sheet: Sheet, slots: list[Slot], free: list[int], options: ReadOptions
) -> Listed:
    """Give each slot its list's name, which is "" if the file has a single unnamed list.

    `free` holds the columns that have no role yet. One of them may name the lists.
    """
    booked = [slot.row for slot in slots if _may_book(slot)]
    column, notes = None, list[Note]()
    if options.list_column == "none":
        slots = [replace(slot, list_name=None) for slot in slots]
    elif not any(slot.list_name for slot in slots):
        if sheet.lists and options.list_column is None:
            names = sheet.lists
        else:
            column, notes = _list_column(sheet, booked, free, options)
            names = {slot.row: _name(sheet, slot, column) for slot in slots}
        slots = [replace(slot, list_name=names[slot.row] or None) for slot in slots]
    if not sheet.is_ours:
        spellings = {_key(slot.list_name): slot.list_name for slot in reversed(slots)}
        slots = [replace(slot, list_name=spellings[_key(slot.list_name)]) for slot in slots]

    with_bookings = {slot.list_name for slot in slots if _may_book(slot)}
    named = list(dict.fromkeys(slot.list_name for slot in slots if slot.list_name))
    kept = [name for name in named if name in with_bookings]
    if None in with_bookings and (len(kept) > 1 or sheet.lists) and kept and not options.pool:
        row = next(slot.row for slot in slots if _may_book(slot) and slot.list_name is None)
        raise sheet.columns.table.error(
            row, "this booking is on no list; name its list, or put all in one queue with --pool"
        )
    return Listed(slots, kept or [""], column, notes)


def chosen_list(sheet: Sheet, names: list[str], wanted: str) -> str:
    for simplify in (str, _key):
        if found := [name for name in names if simplify(name) == simplify(wanted)]:
            return found[0]
    path = sheet.columns.table.path
    if names == [""]:
        raise InputError(f"{path} names no lists; --list-column names the column that holds them")
    raise InputError(
        f"{path} has no list {checks.shown(wanted)} with bookings; it has {quoted(names)}"
    )


def _may_book(slot: Slot) -> bool:
    return slot.entry in {Entry.BOOKING, Entry.UNCLEAR}


def _key(name: str | None) -> str:
    """A name without case, spaces or punctuation, so that "Dr. Lee" and "DR LEE" are equal."""
    return words_of(name or "").replace(" ", "") or name or ""


def _name(sheet: Sheet, slot: Slot, column: int | None) -> str:
    cell = " ".join(restored(sheet.cell(slot.row, column)).split())
    if sheet.is_ours:
        return cell
    for_all = not _may_book(slot) and (cell == slot.label or _key(cell) in {"all", "everyone"})
    return "" if is_missing(cell) or for_all else cell


def _list_column(
    sheet: Sheet, booked: list[int], free: list[int], options: ReadOptions
) -> tuple[int | None, list[Note]]:
    """The column of lists, and notes on others that could have been it."""
    columns = sheet.only(booked)
    if options.list_column not in {None, EACH}:
        return columns.named(str(options.list_column), "--list-column"), []
    providers, theatres, rooms = (
        columns.matching(heading(key), free) for key in ("provider", "theatre", "room")
    )
    possible = possible_lists(columns, free)
    groups = {c: _groups(columns.cells(c)) for c in (*providers, *theatres, *rooms, *possible)}
    varied = [column for column, group in groups.items() if len(set(group) - {0}) > 1]
    if sheet.is_ours:
        candidates = columns.matching(f"^{ours.LIST}$")
    elif not (candidates := [column for column in (*providers, *theatres) if column in varied]):
        lone = [column for column in providers if any(groups[column])]
        candidates = [] if lone else _side_by_side(sheet, booked, varied, rooms, options)
        candidates = candidates or lone
    # If one column has the doctors' numbers and another their names, prefer the names.
    candidates.sort(key=lambda c: holds_numbers(columns, c) or columns.words(c).endswith(" id"))
    if candidates and not options.pool and not sheet.is_ours and candidates[0] in varied:
        rivals = [c for c in candidates if groups[c] != groups[candidates[0]]]
        columns.only([candidates[0], *rivals], "the list that a booking is on", "--list-column")
    column = candidates[0] if candidates else None
    unused = [c for c in varied if column is None or groups[c] != groups.get(column)]
    return column, [
        Note(
            Code.READING,
            f"{columns.listing([c])} names several, but makes no lists; --list-column {c + 1} "
            "would.",
        )
        for c in unused
    ]


def _groups(cells: list[str]) -> list[int]:
    """The cells numbered by first use, with 0 for an empty one, so that columns can be compared."""
    numbers = {"": 0}
    return [numbers.setdefault("" if is_missing(c) else _key(c), len(numbers)) for c in cells]


def _side_by_side(
    sheet: Sheet, booked: list[int], varied: list[int], rooms: list[int], options: ReadOptions
) -> list[int]:
    """Find a column, such as the room, whose values are in use at the same times.

    Rooms that are mostly booked at once have a list each. If only some bookings coincide, or the
    column is not one of rooms, the user is asked.
    """
    for column in varied:
        pairs = {(sheet.cell(row, sheet.time), _key(sheet.cell(row, column))) for row in booked}
        at_once = Counter(time for time, name in pairs if name)
        shared = sum(count for count in at_once.values() if count > 1)
        if options.pool or (column in rooms and 2 * shared > len(pairs)):
            return [column]
        if shared:
            raise sheet.columns.error(
                f"each name under {sheet.columns.listing([column])} could have a list of its own; "
                f"say --list-column {column + 1}, or --list-column none"
            )
    return []
