"""Reading a tally: a log of counts, such as how many came and how many did not on each day."""

from showup.io import vocabulary
from showup.io.logs.entries import parse_count
from showup.io.logs.headings import headed
from showup.io.logs.options import LogOptions
from showup.io.tables.columns import Columns
from showup.io.tables.numerals import is_missing
from showup.io.tables.statuses import Status, read_statuses, status_of
from showup.io.tables.table import RawTable
from showup_model import checks

_WORDS = {Status.ATTENDED: "Attended", Status.NO_SHOW: "No-show", Status.CANCELLED: "Cancelled"}


def untallied(columns: Columns, options: LogOptions) -> tuple[Columns, list[str]]:
    """Rewrite a tally with a row for each status and its count, and add a note that says so.

    Any other table is returned unchanged.
    """
    if options.status_column is not None or options.count_column is not None:
        return columns, []
    counted, totals = _counting_columns(columns)
    if not _is_a_tally(columns, counted, totals):
        return columns, []
    by_difference = (
        Status.ATTENDED not in counted.values() or Status.NO_SHOW not in counted.values()
    )
    if by_difference and (Status.CANCELLED in counted.values() or len(totals) > 1):
        raise columns.error(
            f"it is unclear what {columns.listing(totals)} includes; give the tally a column for "
            "those who attended and one for the no-shows"
        )
    # A row's duration or times are those of a whole day, and not of a visit.
    free = columns.besides({*counted, *totals})
    keys = ("durations.any", "times.start", "times.end", "others.count")
    unused = sorted({c for key in keys for c in headed(columns, key, free)})
    kept = [column for column in free if column not in unused]

    table, headings = columns.table, (*(columns.headings[c] for c in kept), "Status", "Count")
    rows, lines = [headings], [table.lines[columns.header or 0]]
    for row in columns.rows:
        counts = [(status, _count(columns, row, c, options)) for c, status in counted.items()]
        if by_difference:
            rest = _count(columns, row, totals[0], options) - sum(n for _, n in counts)
            if rest < 0:
                problem = f"{columns.listing(counted)} is more than {columns.listing(totals)}"
                raise table.error(row, problem)
            counts.append((Status(1 - counts[0][0]), rest))
        cells = [table.cell(row, column) for column in kept]
        rows += [(*cells, _WORDS[status], str(count)) for status, count in counts]
        lines += [table.lines[row]] * len(counts)
    note = (
        f"{table.path.name} is a tally: each row's statuses and counts come from "
        f"{columns.listing([*counted, *(totals if by_difference else [])])}."
    )
    if unused := unused + ([] if by_difference else totals):
        note += f" Not used: {columns.listing(unused)}."
    long = RawTable(table.path, table.separator, rows, lines)
    return Columns(long, 0, headings, list(range(1, len(rows))), (), []), [note]


def _counting_columns(columns: Columns) -> tuple[dict[int, Status], list[int]]:
    """The columns of numbers that are headed by a status, and those headed as all bookings."""
    every = range(len(columns.headings))
    unrelated = columns.matching(vocabulary.pattern("log_headings", "tallies.unrelated"))
    statuses = {c: status_of(columns.words(c).removesuffix("s")) for c in every}
    totals = headed(columns, "tallies.total", every)
    numeric = [
        column
        for column in every
        if column not in unrelated
        and (statuses[column] in _WORDS or column in totals)
        and columns.mostly(column, lambda cell: len(cell) < 4 or cell[0] != "0")
        and columns.mostly(column, lambda cell: parse_count(cell, None) is not None)
    ]
    counted = {column: statuses[column] for column in numeric if column not in totals}
    return counted, [column for column in numeric if column in totals]


def _is_a_tally(columns: Columns, counted: dict[int, Status], totals: list[int]) -> bool:
    outcomes = [c for c, status in counted.items() if status is not Status.CANCELLED]
    if not outcomes or not (totals or len({counted[column] for column in outcomes}) == 2):
        return False
    # Under "No-show", 0 and 1 are a no and a yes. Under "No-shows" they are counts.
    several = any(
        (parse_count(cell, None) or 0) > 1 for c in outcomes for cell in columns.sample(c)
    )
    if not several and not (totals and columns.matching("(shows|dnas)$", outcomes)):
        return False
    # Beside a booking's own status, such counts are the patient's history.
    return read_statuses(columns, taken={*counted, *totals}) is None


def _count(columns: Columns, row: int, column: int, options: LogOptions) -> int:
    cell = columns.table.cell(row, column)
    number = 0.0 if is_missing(cell) else parse_count(cell, options.decimal)
    if number is None or number < 0 or not float(number).is_integer():
        problem = f"{checks.shown(cell)} under {columns.listing([column])} is no count of bookings"
        raise columns.table.error(row, f"{problem}; mend the cell")
    return int(number)
