"""The steps of reading a template, in order."""

from showup.io.tables.non_bookings import Entry
from showup.io.tables.table import RawTable
from showup.io.templates import account
from showup.io.templates.assembly import Assembler
from showup.io.templates.days import one_day
from showup.io.templates.list_names import Listed, chosen_list, sort_into_lists
from showup.io.templates.own_columns import own_headings
from showup.io.templates.patient_columns import day_columns, find_patient_columns
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import ask_about, find_roles, open_columns
from showup.io.templates.row_states import read_row_states
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot, SlotReader
from showup.io.templates.template import Template
from showup_model import InputError, checks

MAX_ROWS_A_DAY = 10 * checks.MAX_CUSTOMERS


def templates_of(table: RawTable, options: ReadOptions) -> dict[str, Template]:
    """Read each list, by its name. Pooled lists, and a lone unnamed list, have the name ""."""
    whole = Sheet.of(table, options.time_column)
    table.refuse_false_zeros({whole.time})
    sheet = whole if day_columns(whole) else one_day(whole, options.date)
    if len(sheet.columns.rows) > MAX_ROWS_A_DAY:
        raise InputError(
            f"{table.path} has {len(sheet.columns.rows):,} rows, but a list books 1 to "
            f"{checks.MAX_CUSTOMERS:,} customers; pick one day with --date"
        )
    roles = find_roles(sheet, options)
    layout = find_patient_columns(sheet, roles, options)
    taken = roles.taken() | layout.taken() | set(day_columns(sheet))
    states = read_row_states(sheet, taken | set(layout.details), options)
    table.refuse_false_zeros((taken | set(states.columns)) - {roles.ends})
    free = open_columns(sheet, {*taken, *layout.details, *states.columns})
    slots = list(SlotReader(sheet, roles, layout, states, options).slots())
    listed = sort_into_lists(sheet, slots, free, options)
    unused = [column for column in free if column != listed.column]
    if not sheet.is_ours:
        ask_about(sheet.columns, roles, unused, options)

    names = listed.names
    if options.list is not None:
        names = [chosen_list(sheet, names, options.list)]
    slots = [slot for slot in listed.slots if slot.list_name in {None, *names}]
    _refuse_doubts(sheet, slots, has_counts=roles.counts is not None)
    booked = list(dict.fromkeys(slot.row for slot in slots if slot.people))
    assembler = Assembler(sheet, roles, layout, options, slots, own_headings(sheet, taken, booked))
    queues = {"": names} if options.pool else {name: [name] for name in names}
    templates = {
        name: assembler.template(lists, among_several=len(names) > 1)
        for name, lists in queues.items()
    }

    other_days = len(whole.columns.rows) - len(sheet.columns.rows)
    used = {
        "bookings": [patient_column.column for patient_column in layout.patient_columns],
        "statuses": states.columns,
        "lists": [] if listed.column is None else [listed.column],
    }
    notes = (
        *account.columns_used(sheet, roles, used),
        *([] if sheet.is_ours else account.columns_unused(sheet, unused)),
        *states.notes,
        *listed.notes,
        *account.lists_unbooked(sheet, listed.slots, listed.names),
        *account.rows_left_out(sheet, slots, other_days),
    )
    counted = _counted(sheet, listed, slots, templates, other_days)
    return {
        name: each._replace(notes=(*notes, *each.notes), counted=counted)
        for name, each in templates.items()
    }


def _refuse_doubts(sheet: Sheet, slots: list[Slot], *, has_counts: bool) -> None:
    """Refuse a file that has an unclear slot among those to be used, or no booking at all."""
    table = sheet.columns.table
    booked = [slot.row for slot in slots if slot.people]
    for slot in slots:
        if slot.entry is Entry.UNCLEAR:
            raise table.error(slot.row, slot.label)
        # Text with no time, between two bookings, could be the heading of another list.
        between = bool(booked) and booked[0] < slot.row < booked[-1]
        if slot.entry is Entry.TEXT and slot.label and between and not has_counts:
            raise table.error(
                slot.row,
                f"{checks.shown(slot.label)} is not a time like the others; mend the cell, or "
                "name it with --as-free or --as-break",
            )
    if not booked:
        found = ", ".join(dict.fromkeys(slot.entry.value for slot in slots))
        raise InputError(
            f"{table.path} books 0 customers, since each row reads as one of: {found}. "
            "--as-booking names words that mean a booking"
        )


def _counted(
    sheet: Sheet, listed: Listed, slots: list[Slot], templates: dict[str, Template], other_days: int
) -> str:
    # A row with two patient columns is one slot, which is free only if both are.
    in_use = {(slot.row, slot.list_name) for slot in slots if slot.entry is not Entry.FREE}
    free = {(slot.row, slot.list_name) for slot in slots if slot.entry is Entry.FREE} - in_use
    counts = {
        "booking": sum(len(each.schedule) for each in templates.values()),
        "free slot": len(free),
        "break": sum(len(each.breaks) + len(each.earlier_breaks) for each in templates.values()),
        "list": len({slot.list_name for slot in slots} & set(listed.names)) or 1,
    }
    read = {slot.row for slot in slots if slot.entry not in account.LEFT_OUT}
    unread = len(sheet.columns.rows) - len(read)
    left_out = unread + len(sheet.banners) + len(sheet.columns.remarks) + other_days
    return account.counted(sheet.columns.table.path.name, counts, left_out)
