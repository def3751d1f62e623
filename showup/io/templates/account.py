"""The notes that say how a template was read.

They get passed on in pages and JSON. So they give lines and headings, and never a cell's text.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

from showup.io.tables.columns import heading
from showup.io.tables.non_bookings import Entry
from showup.io.templates.breaks import PlacedBreak
from showup.io.templates.roles import Roles
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot
from showup.io.templates.values import is_risk
from showup_model import checks
from showup_model.clock import time_text
from showup_model.notes import Code, Note
from showup_model.presentation.display import several

LEFT_OUT = (Entry.CANCELLED, Entry.ALL_DAY, Entry.TEXT)
_MOST_LISTED = 12


def counted(name: str, counts: Mapping[str, int], left_out: int) -> str:
    """Such as "monday.csv: 5 bookings, 2 free slots, 1 break, 1 list and 0 rows left out."."""
    listed = ", ".join(several(count, what) for what, count in counts.items())
    return f"{name}: {listed} and {several(left_out, 'row')} left out."


def columns_used(sheet: Sheet, roles: Roles, more: Mapping[str, Iterable[int]]) -> list[Note]:
    columns, notes = sheet.columns, []
    used = {role: [column] for role, column in roles.of_bookings().items()}
    used |= {role: listed for role, found in more.items() if (listed := list(found))}
    if len(used) > 1:
        listing = "; ".join(f"{role} from {columns.listing(found)}" for role, found in used.items())
        notes.append(Note(Code.READING, f"{columns.table.path.name}: {listing}."))
    if roles.show_rates is not None and is_risk(columns, roles.show_rates):
        notes.append(
            Note(
                Code.READING,
                f"{columns.listing([roles.show_rates])} is taken as the chance of a no-show.",
            )
        )
    if roles.mean_durations is not None and not sheet.is_ours:
        notes.append(
            Note(
                Code.READING,
                "Those durations replace the mean of the service law; --duration-column none "
                "ignores them.",
            )
        )
    return notes


def columns_unused(sheet: Sheet, unused: list[int]) -> list[Note]:
    """A note on unused columns whose headings suggest that they could change the results."""
    weighty = [
        c for c in sheet.columns.matching(heading("weighty"), unused) if sheet.columns.sample(c)
    ]
    return (
        [Note(Code.READING, f"Not used for the results: {sheet.columns.listing(weighty)}.")]
        if weighty
        else []
    )


def rows_left_out(sheet: Sheet, slots: list[Slot], other_days: int) -> list[Note]:
    rows = {entry.value: [s.row for s in slots if s.entry is entry] for entry in LEFT_OUT}
    rows |= {"banner": sheet.banners, "total, comment or heading": sheet.columns.remarks}
    parts = [f"{what} ({_lines(sheet, found)})" for what, found in rows.items() if found]
    parts += [f"{several(other_days, 'row')} of other days"] if other_days else []
    return _sentence(Code.READING, "Left out", parts)


def lists_unbooked(sheet: Sheet, slots: list[Slot], booked: list[str]) -> list[Note]:
    """A note on the lists with no booking. Only a heading is named, as a cell may be a remark."""
    first = {slot.list_name: slot.row for slot in reversed(slots) if slot.list_name}
    parts = [
        checks.shown(name) if name in sheet.columns.headings else f"that of {_lines(sheet, [row])}"
        for name, row in reversed(first.items())
        if name not in booked
    ]
    return _sentence(Code.READING, "Lists on which nobody is booked", parts)


def slots_read(sheet: Sheet, slots: list[Slot], whose: str) -> list[Note]:
    """Notes on one list's free slots, and on its cells that are not exactly one booking."""
    free = defaultdict(list)
    in_use = {slot.row for slot in slots if slot.entry is not Entry.FREE}
    for slot in slots:
        if slot.entry is Entry.FREE and slot.row not in in_use:
            free["marked so" if slot.label else "empty"].append(slot.row)
    notes = _sentence(
        Code.LIST_READING,
        f"Free slots{whose}",
        [f"{k} ({_lines(sheet, v)})" for k, v in free.items()],
    )
    if shared := [slot.row for slot in slots if sum(map(bool, slot.people)) > 1]:
        notes.append(
            Note(Code.LIST_READING, f"Several people share a cell{whose}: {_lines(sheet, shared)}.")
        )
    if longer := [slot.row for slot in slots if slot.entry is Entry.CONTINUED]:
        notes.append(
            Note(
                Code.LIST_READING,
                f"A visit over several slots is one booking{whose}: {_lines(sheet, longer)}. Its "
                "length comes from the service law or its type.",
            )
        )
    names = [slot.people for slot in slots if any(slot.people)]
    again = [b.row for a, b in pairwise(slots) if any(a.people) and a.people == b.people]
    if again and 2 * len(set(names)) > len(names):
        notes.append(
            Note(
                Code.LIST_READING,
                f"A name that repeats the one above counts as another booking{whose}: "
                f'{_lines(sheet, again)}. For one long visit, write "cont" there.',
            )
        )
    return notes


def breaks_read(
    sheet: Sheet, placed: list[PlacedBreak], whose: str, clock: float | None
) -> list[Note]:
    """Notes on one list's breaks. `clock` is the clock time that they count from, if any."""
    timed, timeless = [], []
    for slot, span in placed:
        line = _lines(sheet, [slot.row])
        if span is None:
            timeless.append(line)
        else:
            timed.append(f"{time_text(span[0], clock)} to {time_text(span[1], clock)} ({line})")
    return [
        *_sentence(Code.LIST_READING, f"Breaks{whose}", timed),
        *_sentence(
            Code.LIST_READING, f"No break is made{whose} where the bookings leave no time", timeless
        ),
    ]


def _sentence(code: Code, lead: str, parts: list[str]) -> list[Note]:
    parts = list(dict.fromkeys(parts))
    return [Note(code, f"{lead}: {_some(parts)}.")] if parts else []


def _lines(sheet: Sheet, rows: list[int]) -> str:
    lines = list(dict.fromkeys(str(sheet.columns.table.lines[row]) for row in rows))
    return f"{'lines' if len(lines) > 1 else 'line'} {_some(lines)}"


def _some(parts: list[str]) -> str:
    more = f" and {len(parts) - _MOST_LISTED:,} more" if len(parts) > _MOST_LISTED else ""
    return ", ".join(parts[:_MOST_LISTED]) + more
