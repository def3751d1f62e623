"""Finding which column of a template holds what, and refusing unused ones that might matter."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields

from showup.io.tables.columns import Columns, any_heading, heading, words_of
from showup.io.tables.non_bookings import Entry, entry_of, vocabulary
from showup.io.tables.numerals import is_missing
from showup.io.templates import written_columns as ours
from showup.io.templates.read_options import ReadOptions
from showup.io.templates.sheet import Sheet

_LARGEST_UNNAMED_COUNT = 9


@dataclass(frozen=True)
class Roles:
    """The column of the times, and those of whatever else the file has."""

    times: int
    counts: int | None
    overbookings: int | None
    show_rates: int | None
    mean_durations: int | None
    visit_types: int | None
    order: int | None
    # These say only how long a break is.
    ends: int | None
    lengths: int | None

    def of_bookings(self) -> dict[str, int]:
        """The columns that describe bookings, each by its role in words."""
        roles = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            role.replace("_", " "): column
            for role, column in roles.items()
            if column is not None and role not in {"ends", "lengths"}
        }

    def taken(self) -> set[int]:
        return {getattr(self, field.name) for field in fields(self)} - {None}


def find_roles(sheet: Sheet, options: ReadOptions) -> Roles:
    columns = sheet.columns
    others = open_columns(sheet, {sheet.time})
    numeric = [column for column in others if holds_numbers(columns, column)]

    def headed(key: str, among: list[int]) -> list[int]:
        return columns.matching(heading(key), among)

    ticked = [column for column in others if column in numeric or columns.mostly(column, is_tick)]
    counts = headed("count", numeric) or columns.matching("^booked$", ticked)
    types = headed("type", others)
    # Beside "Booked", "Slots" is only what could have been booked.
    counts = [column for column in counts if column not in headed("places", counts)] or counts
    rates = [column for column in headed("show", numeric) if not _is_outcome(columns, column)]
    lengths = columns.matching(f"^{words_of(ours.BREAK_LENGTH)}$") or headed("slot_length", numeric)
    return Roles(
        times=sheet.time,
        counts=columns.chosen(options.count_column, counts, "the counts", "--count-column"),
        overbookings=columns.chosen(
            options.overbook_column,
            headed("overbook", ticked),
            "the overbookings",
            "--overbook-column",
        ),
        show_rates=columns.chosen(options.show_column, rates, "the show rates", "--show-column"),
        mean_durations=columns.chosen(
            options.duration_column,
            headed("mean", numeric),
            "the mean durations",
            "--duration-column",
        ),
        visit_types=columns.chosen(
            options.type_column,
            (headed("visit_type", types) or types)[:1],
            "the visit types",
            "--type-column",
        ),
        order=columns.chosen(
            options.order_column, headed("order", others), "the order", "--order-column"
        ),
        ends=next(iter(headed("end", others)), None),
        lengths=next(iter(lengths or headed("mean", numeric)), None),
    )


def open_columns(sheet: Sheet, taken: Collection[int]) -> list[int]:
    """The columns that may still get a role. Those that showup marked "as given" never do."""
    as_given = sheet.columns.matching(f"{ours.AS_GIVEN}$")
    return sheet.columns.besides({*taken, *as_given})


def holds_numbers(columns: Columns, column: int) -> bool:
    """Whether a column is mostly numbers, ignoring cells such as "Lunch" or "-"."""
    cells = [
        c for c in columns.sample(column) if not is_missing(c) and entry_of(c) is Entry.BOOKING
    ]
    numbers = sum(cell[0].isdigit() or cell[0] in ".," for cell in cells)
    return bool(cells) and 2 * numbers >= len(cells)


def is_tick(cell: str) -> bool:
    """Whether a cell says yes or no in any of the usual ways."""
    return cell.casefold() in (*vocabulary()["yes"], *vocabulary()["no"])


def _is_outcome(columns: Columns, column: int) -> bool:
    """Whether a column of zeros and ones records who came, and so does not hold show rates."""
    cells = set(columns.sample(column))
    never = "1" if re.search(heading("no_show"), columns.words(column)) else "0"
    chance = re.search(r"rate|risk|prob|%", columns.words(column))
    return cells <= {"0", "1"} and never in cells and not chance


def ask_about(columns: Columns, roles: Roles, unused: list[int], options: ReadOptions) -> None:
    """Refuse an unused column that could be a show rate, a duration or a count."""
    unused = [c for c in unused if c not in columns.matching(heading("unrelated"))]
    numeric = [column for column in unused if holds_numbers(columns, column)]
    if roles.show_rates is None and options.show_column is None:
        for column in columns.matching(heading("possible_show"), unused):
            if column in numeric:
                _ask(columns, column, "the chance of a no-show", "--show-column")
            if re.search(heading("show"), columns.words(column)) and columns.sample(column):
                raise columns.error(
                    f"{columns.listing([column])} holds words, not chances; write them as 0.2 or "
                    "20%, give each a show rate as a visit type with --type-column "
                    f"{column + 1}, or say --show-column none"
                )
    if roles.mean_durations is None and options.duration_column is None:
        for column in columns.matching(heading("possible_mean"), numeric):
            if "0" not in columns.sample(column):  # With a 0, these are times, not durations.
                _ask(columns, column, "each visit's mean duration", "--duration-column")
    if roles.counts is None and options.count_column is None:
        named = columns.matching(heading("possible_count"), numeric)
        one_row_a_time = len(set(columns.cells(roles.times))) == len(columns.rows)
        for column in numeric:
            unnamed = one_row_a_time and _could_count(columns, column)
            if (column in named or unnamed) and set(columns.sample(column)) != {"1"}:
                _ask(columns, column, "the number booked", "--count-column")


def _could_count(columns: Columns, column: int) -> bool:
    small = all(
        cell.isdecimal() and len(cell) < 9 and int(cell) <= _LARGEST_UNNAMED_COUNT
        for cell in columns.sample(column)
    )
    labels = any_heading("label", "purpose", "provider", "theatre", "room")
    is_label = re.search(f"{labels}|{ours.EXACT_MINUTES}", columns.words(column))
    return small and not is_label and not columns.numbers_rows(column)


def _ask(columns: Columns, column: int, what: str, option: str) -> None:
    problem = f"{columns.listing([column])} could be {what}"
    raise columns.error(f"{problem}; say {option} {column + 1}, or {option} none")
