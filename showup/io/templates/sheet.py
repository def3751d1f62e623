"""Preparing a template's table: finding its times, and resolving merged cells and banners."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from showup.io.tables.columns import Columns, any_heading, heading, is_value, reads_as, words_of
from showup.io.tables.moments import is_date, parse_moment
from showup.io.tables.non_bookings import Entry, entry_of
from showup.io.tables.numerals import looks_numeric
from showup.io.tables.table import RawTable
from showup.io.templates import written_columns as ours

_Cell: TypeAlias = tuple[int, int]

_HEADINGS = re.compile(
    any_heading("booked_time", "other_time", "count", "show", "mean", "type", "person", "provider")
)


@dataclass(frozen=True)
class Sheet:
    """A template's table, without its banners. Rows are indexes into the table.

    Attributes
    ----------
    time
        The column of the appointment times.
    covered
        Maps each cell that a merged range hides to the range's first cell. A cell is (row, column).
    banners
        The rows that only name a doctor, a day or a part of the day.
    lists, days
        For each row, the doctor and the day that a banner above it names. Empty with no banners.
    is_ours
        Whether showup wrote the file, so that no cell needs interpreting.
    """

    columns: Columns
    time: int
    covered: dict[_Cell, _Cell]
    banners: list[int]
    lists: dict[int, str]
    days: dict[int, str]
    is_ours: bool

    @classmethod
    def of(cls, table: RawTable, stated_time_column: str | None) -> Self:
        columns = Columns.find(_line_as_column(table), _HEADINGS)
        is_ours = all(columns.matching(f"^{h}$") for h in (ours.CUSTOMER, ours.EXACT_MINUTES))
        covered = _covered(columns)
        columns = _filled_down(columns, covered)
        time = time_column(columns, stated_time_column, is_ours=is_ours)
        banners = {row: text for row in columns.rows if (text := _banner(columns, row, time))}
        rows = [row for row in columns.rows if row not in banners] or columns.rows
        lists, days = (_sections(columns, rows, banners, kind) for kind in ("list_name", "weekday"))
        return cls(
            columns=replace(columns, rows=rows),
            time=time,
            covered=covered,
            banners=[*banners],
            lists=lists,
            days=days,
            is_ours=is_ours,
        )

    def cell(self, row: int, column: int | None) -> str:
        return "" if column is None else self.columns.table.cell(row, column)

    def only(self, rows: list[int]) -> Columns:
        return replace(self.columns, rows=rows)

    def has_time(self, row: int) -> bool:
        """Whether the row has a time, even a mistyped one."""
        cell = self.cell(row, self.time)
        return is_value(cell) or (cell[:1].isdigit() and entry_of(cell) is Entry.BOOKING)


def _line_as_column(table: RawTable) -> RawTable:
    """Turn a table that is a single line of times into a column. Others are unchanged."""
    filled = [row for row, cells in enumerate(table.rows) if any(cells)]
    cells = [cell for cell in table.rows[filled[0]] if cell]
    if len(filled) == 1 and len(cells) == 1 and not is_value(cells[0]):
        cells = re.split(r"[\s,;]+", cells[0].strip("[] "))
    alike = all(map(looks_numeric, cells)) or all(map(parse_moment, cells))
    if len(filled) > 1 or not alike:
        return table
    table.refuse_false_zeros()
    lines = [table.lines[filled[0]]] * len(cells)
    return RawTable(table.path, table.separator, [(cell,) for cell in cells], lines)


def _covered(columns: Columns) -> dict[_Cell, _Cell]:
    covered: dict[_Cell, _Cell] = {}
    lines = [columns.table.lines[row] for row in columns.rows]
    for first, last in columns.table.marks.merged:
        rows = columns.rows[bisect_left(lines, first.line) : bisect_right(lines, last.line)]
        if rows and columns.table.lines[rows[0]] == first.line:
            across = range(first.column, min(last.column + 1, len(columns.headings)))
            origin = rows[0], first.column
            covered |= {(r, c): origin for r in rows for c in across if (r, c) != origin}
    return covered


def _filled_down(columns: Columns, covered: dict[_Cell, _Cell]) -> Columns:
    """Copy a cell that is merged down several rows, such as a time or a doctor, into each."""
    table, rows = columns.table, list(columns.table.rows)
    for (row, column), origin in covered.items():
        if column == origin[1]:
            cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
            cells[column] = table.cell(*origin)
            rows[row] = tuple(cells)
    return replace(columns, table=replace(table, rows=rows))


def _banner(columns: Columns, row: int, time: int) -> str:
    """The text of a row that only names a doctor, a day or a part of the day."""
    cells = columns.table.rows[row]
    if sum(map(bool, cells)) != 1:
        return ""
    column, text = next((column, cell) for column, cell in enumerate(cells) if cell)
    if is_date(text):
        # In a lone column of dated times, this is midnight.
        return "" if column == time and ":" in text else text
    if is_value(text) or entry_of(text) is not Entry.BOOKING:
        return ""
    if not any(map(str.isalpha, _subject(text))):
        return text if reads_as("part_of_day", text) and not text[0].isdigit() else ""
    could_be_a_patient = column != time and (column or columns.matching(heading("person"), [0]))
    names = _name_in(text, "weekday") or _name_in(text, "list_name")
    return text if names and not could_be_a_patient else ""


def _subject(banner: str) -> str:
    """A banner's text without words such as "morning", and without decoration."""
    return re.sub(heading("part_of_day"), "", banner, flags=re.IGNORECASE).strip(" -–—:,()*=")


def _name_in(banner: str, kind: str) -> str:
    """The day or the list in a banner such as "Dr Lee, Monday morning"."""
    subject = _subject(banner)
    if is_date(subject):
        return subject.removesuffix(" 00:00:00") if kind == "weekday" else ""
    parts = [part.strip() for part in re.split(r",| [-–—] ", subject)]
    if kind == "weekday":
        return next((p for p in [subject, *parts] if is_date(p) or reads_as(kind, p)), "")
    return next((part for part in parts if reads_as(kind, part)), "")


def _sections(
    columns: Columns, rows: list[int], banners: dict[int, str], kind: str
) -> dict[int, str]:
    """Each row's day or list. The title above the header may name the first."""
    names = {row: name for row, text in banners.items() if (name := _name_in(text, kind))}
    if not names:
        return {}
    titles = (cell for cells in columns.table.rows[: columns.header or 0] for cell in cells)
    above = [name for title in titles if (name := _name_in(title, kind))]
    starts, sections = list(names), [above[-1] if above else "", *names.values()]
    spellings = {words_of(name): name for name in reversed(sections)}
    return {row: spellings[words_of(sections[bisect_left(starts, row)])] for row in rows}


def time_column(columns: Columns, stated: str | None, *, is_ours: bool) -> int:
    """The column that holds the appointment times."""
    if stated is not None:
        return columns.named(stated, "--time-column")
    if is_ours:
        return (columns.matching(f"^{ours.TIME}$") or columns.matching(ours.EXACT_MINUTES))[0]
    any_time = any_heading("booked_time", "other_time")
    every = range(len(columns.headings))
    possible = [c for c in every if not re.search(heading("not_time"), columns.words(c))]
    clocks = [
        c
        for c in possible
        if columns.mostly(c, lambda cell: parse_moment(cell) and not is_date(cell))
    ]
    numeric = [
        c for c in possible if columns.mostly(c, is_value) and not columns.mostly(c, is_date)
    ]
    counts = columns.matching(heading("count"))
    timed = [column for column in columns.matching(any_time, numeric) if column not in counts]
    filled = [column for column in every if columns.sample(column)]
    candidates = clocks or timed or (numeric if columns.header is None or len(filled) == 1 else [])
    candidates = [c for c in candidates if not columns.numbers_rows(c)] or candidates
    candidates = candidates or columns.matching(any_time, possible)[:1]
    for narrower in (heading("booked_time"), any_time):
        candidates = columns.matching(narrower, candidates) or candidates
    column = columns.only(candidates, "the appointment time", "--time-column")
    if column is None:
        raise columns.error(
            f"found no times among {columns.listing(every)}; name them with --time-column"
        )
    return column
