"""Which column of a template holds the appointment times."""

import re

from showup.io.tables.columns import Columns, is_value
from showup.io.tables.headings import any_heading, heading
from showup.io.tables.moments import is_date, parse_moment
from showup.io.templates import written_columns as ours


def time_column(columns: Columns, stated: str | None, *, is_ours: bool) -> int:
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
