"""Building a list's `Template` from its slots: the schedule, the breaks and the other columns."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from showup.io.tables.moments import is_placeholder, parse_moment
from showup.io.tables.non_bookings import Entry
from showup.io.tables.numerals import parse_ungrouped
from showup.io.templates import account, values, written_columns as ours
from showup.io.templates.booking_times import read_times
from showup.io.templates.breaks import BreakPlacer
from showup.io.templates.own_columns import own_cells
from showup.io.templates.patient_columns import PatientLayout
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.roles import Roles
from showup.io.templates.sheet import Sheet
from showup.io.templates.slots import Slot
from showup.io.templates.template import Template
from showup_model import Break, InputError, Schedule, checks
from showup_model.breaks import MAX_BREAKS, Span, joined, shared
from showup_model.notes import Code, Note


@dataclass(frozen=True)
class Assembler:
    """Builds a `Template` for any of a file's lists. `slots` holds the slots of all of them."""

    sheet: Sheet
    roles: Roles
    layout: PatientLayout
    options: ReadOptions
    slots: list[Slot]
    own_headings: dict[int, str]

    def template(self, names: list[str], *, among_several: bool) -> Template:
        """Build one list, or pool several into one queue. The notes cover only their slots."""
        slots = [slot for slot in self.slots if slot.list_name in {None, *names}]
        times, opening = self._times(slots, is_one_list=len(names) == 1)
        from_opening = self._has_exact_minutes and len(names) == 1
        origin = 0.0 if opening is None or from_opening else opening
        bookings = sorted((slot for slot in slots if slot.people), key=lambda s: times[s.row])
        rows = [slot.row for slot in bookings for _ in slot.people]
        if len(rows) > checks.MAX_CUSTOMERS:
            raise InputError(
                f"{self.sheet.columns.table.path} books {len(rows):,} customers; it must be 1 to "
                f"{checks.MAX_CUSTOMERS:,}"
            )
        spans: list[list[Span]] = []
        notes: list[Note] = []
        for name in names:
            own = [slot for slot in slots if slot.list_name in {None, name}]
            whose = f" of {checks.shown(name)}" if among_several else ""
            found, said = self._breaks(own, times, opening, origin, whose)
            spans.append(found)
            notes += [*account.slots_read(self.sheet, own, whose), *said]
        breaks = [(start - origin, end - origin) for start, end in reduce(shared, spans)]
        if any(end <= 0 for _, end in breaks):
            notes.append(
                Note(
                    Code.BREAKS,
                    "A break before the first booking counts only under an earlier --start.",
                )
            )
        typed = self.layout.hold_types or self.roles.visit_types is not None
        return Template(
            self._schedule(rows, [times[row] - origin for row in rows], opening, len(names) == 1),
            types=tuple(s.visit_type for s in bookings for _ in s.people) if typed else None,
            notes=tuple(notes),
            breaks=tuple(Break(start, end) for start, end in breaks if end > 0),
            own_columns=own_cells(self.sheet, self.layout, self.own_headings, bookings),
            earlier_breaks=tuple((start, end) for start, end in breaks if end <= 0),
            servers=len(names) if len(names) > 1 else self._servers(rows[0]),
            maybe_copied=self.maybe_copied,
        )

    @cached_property
    def maybe_copied(self) -> tuple[str, ...]:
        """A column that an option names is the user's own, whatever its heading."""
        sheet, roles, options = self.sheet, self.roles, self.options
        found = {
            "show": None if options.show_column else roles.show_rates,
            "mean_service": None if options.duration_column else roles.mean_durations,
        }
        return tuple(
            name
            for name, column in found.items()
            if sheet.is_ours
            and column is not None
            and sheet.columns.label(column) == ours.MAYBE_COPIED[name]
        )

    def _servers(self, row: int) -> int:
        """The number that a file of pooled lists records, or else 1."""
        column = next(iter(self.sheet.columns.matching(f"^{ours.SERVERS}$")), None)
        servers = parse_ungrouped(self.sheet.cell(row, column) or "1")
        return checks.count(f"the number under {ours.SERVERS!r}", servers)

    def _schedule(
        self, rows: list[int], times: list[float], opening: float | None, is_one_list: bool
    ) -> Schedule:
        columns, roles, options = self.sheet.only(rows), self.roles, self.options
        show = means = order = None
        if roles.show_rates is not None and self._is_given(rows, roles.show_rates):
            show = values.show_rates(columns, roles.show_rates, options)
        if roles.mean_durations is not None and self._is_given(rows, roles.mean_durations):
            means = values.mean_services(columns, roles.mean_durations, options)
        if roles.order is not None and is_one_list and self._is_given(rows, roles.order):
            order = values.order(columns, roles.order)
        return Schedule(times, start=opening, show=show, mean_service=means, order=order)

    def _is_given(self, rows: list[int], column: int) -> bool:
        """Whether these rows fill a column at all. One list may use it while another does not."""
        return any(self.sheet.cell(row, column) for row in rows)

    def _breaks(
        self,
        slots: list[Slot],
        times: dict[int, float],
        opening: float | None,
        origin: float,
        whose: str,
    ) -> tuple[list[Span], list[Note]]:
        own = {slot.row: times[slot.row] for slot in slots if slot.row in times}
        # The clock time at which the scale of `times` has its zero.
        zero = None if opening is None else opening - origin
        placed = BreakPlacer(self.sheet, self.roles, self.options, own, zero).place(slots)
        spans = joined(span for _, span in placed if span)
        if len(spans) > MAX_BREAKS:
            raise self.sheet.columns.table.error(
                placed[0].slot.row,
                f"a list may have {MAX_BREAKS} breaks, and this has {len(spans)}; name some, such "
                f"as {checks.shown(placed[0].slot.label)}, with --as-free",
            )
        return spans, account.breaks_read(self.sheet, placed, whose, zero)

    def _times(
        self, slots: list[Slot], *, is_one_list: bool
    ) -> tuple[dict[int, float], float | None]:
        """Return each row's time, and the opening's clock time if the file has clock times.

        A file that showup wrote also has exact minutes from the opening. Those are used, since its
        clock times are rounded and do not show when the day opens.
        """
        written, on_clock = self._written
        rows = list(dict.fromkeys(slot.row for slot in slots if slot.row in written))
        if not on_clock:
            return written, None
        if not self._has_exact_minutes or not is_one_list:
            return written, min(written[slot.row] for slot in slots if slot.people)
        columns = self.sheet.only(rows)
        exact = read_times(columns, self._exact_columns[0], "minutes", self.options.decimal).minutes
        openings = np.array([written[row] for row in rows]) - exact
        opening = round(float(np.median(openings)) * 60) / 60
        if (strays := np.flatnonzero(np.abs(openings - opening) > 1 / 60)).size:
            problem = f"the clock time and {ours.EXACT_MINUTES!r} disagree"
            raise columns.table.error(rows[strays[0]], f"{problem}; pick one with --time-column")
        return dict(zip(rows, exact.tolist(), strict=True)), opening

    @cached_property
    def _exact_columns(self) -> list[int]:
        return self.sheet.columns.matching(f"^{ours.EXACT_MINUTES}$")

    @property
    def _has_exact_minutes(self) -> bool:
        return bool(self._exact_columns) and self.options.time_column is None

    @cached_property
    def _written(self) -> tuple[dict[int, float], bool]:
        """Each row's time as the file gives it, and whether these are clock times.

        The times of all lists are read together, so that they share one format and one day.
        """
        sheet, options = self.sheet, self.options
        rows = sorted({slot.row for slot in self.slots if slot.people or self._marks_time(slot)})
        columns = sheet.only(rows)
        literal = self._exact_columns and columns.mostly(sheet.time, parse_moment)
        form = "clock" if literal else options.time_format
        times = read_times(columns, sheet.time, form, options.decimal)
        return dict(zip(rows, times.minutes.tolist(), strict=True)), times.on_clock

    def _marks_time(self, slot: Slot) -> bool:
        """Whether the time of a row that books nobody is needed, to start or end a break."""
        return (
            self._has_breaks
            and slot.entry is not Entry.ALL_DAY
            and self.sheet.has_time(slot.row)
            and (
                slot.entry is Entry.BREAK
                or not is_placeholder(self.sheet.cell(slot.row, self.sheet.time))
            )
        )

    @cached_property
    def _has_breaks(self) -> bool:
        return any(slot.entry is Entry.BREAK for slot in self.slots)
