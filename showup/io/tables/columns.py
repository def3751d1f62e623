"""Finding a table's header, its rows of data, and the column that a heading names.

`heading` gives the regular expressions for templates' headings, from `vocabulary`. Logs share those
for people, doctors and rooms.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, count, islice
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np

from showup.io.tables.moments import is_date, parse_moment
from showup.io.tables.numerals import decimal_mark, is_numbering, looks_numeric
from showup.io.tables.table import TOTAL_WORDS, RawTable
from showup.io.vocabulary import words
from showup_model import InputError, checks
from showup_model.arrays import Bools, Ints
from showup_model.presentation.display import quoted

_HEADER_SEARCH = 40
_SAMPLE = 500
_MOST_TITLE_VALUES = 6
_FOOTER = re.compile(rf"{TOTAL_WORDS}( (booked|bookings|patients|visits))?:?", re.IGNORECASE)
_REMARK = re.compile(r"#|```|(printed|exported|generated|page)\b", re.IGNORECASE)
_REMARK_BEGINNINGS = ("gr", "to", "su", "ge", "av", "me", "pr", "ex", "pa", "#", "`")
_UNIT = re.compile(
    r"[(\[].*[)\]]|hh:mm(:ss)?|min(utes)?|s(ec(onds)?)?|h(ours)?|%|-+|units?", re.IGNORECASE
)


class Coded(NamedTuple):
    """A column as its distinct values and a code for each row, so that each is parsed once.

    Row `i` holds `values[codes[i]]`. The values are in the order of their first rows.
    """

    codes: Ints
    values: list[str]

    def where(self, test: Callable[[str], object]) -> Bools:
        """Whether each row's cell passes a test."""
        return np.array([bool(test(value)) for value in self.values], bool)[self.codes]

    def first_indices(self) -> Ints:
        """The index of the first row that holds each value."""
        highest_yet = np.maximum.accumulate(self.codes)
        return np.flatnonzero(np.diff(highest_yet, prepend=-1))


def coded(cells: Iterable[str]) -> Coded:
    numbering: defaultdict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(numbering.__getitem__, cells), np.int64)
    return Coded(codes, list(numbering))


@lru_cache(maxsize=2**12)
def words_of(heading: str) -> str:
    """A heading in lower case, with one space between its words: `ServTime` is `serv time`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    spaced = re.sub(r"['’]s\b", "", spaced)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


def cell_key(cell: str) -> str:
    """A cell's words, for comparing it with what the user typed. A symbol stands for itself."""
    return words_of(cell) or cell.strip().removeprefix("'")


def is_value(text: str) -> bool:
    """Whether a cell holds a number, a time or a date, even a mistyped one, and not a word."""
    if looks_numeric(text) or parse_moment(text) or is_date(text):
        return True
    return bool(re.fullmatch(r"\d[\d.,:]*\s?\w{0,3}(:\w{1,3})?|[a-zA-Z]?\d?:\d\d", text))


@dataclass(frozen=True)
class Columns:
    """A table whose header has been found. Rows are indexes into `table.rows`.

    Attributes
    ----------
    header, headings
        The header's row and its cells. With no header, they are None and empty strings.
    rows
        The rows of data.
    units
        The cells of a row of units, such as "(min)", if there is one under the header.
    remarks
        The rows under the header that are totals, comments or the header again.
    """

    table: RawTable
    header: int | None
    headings: tuple[str, ...]
    rows: list[int]
    units: tuple[str, ...]
    remarks: list[int]

    @classmethod
    def find(cls, table: RawTable, expected: re.Pattern[str]) -> Self:
        """Find the header: the row above the data in which most cells match `expected`."""
        filled = list(compress(count(), map(any, table.rows)))
        header = _header(table, filled[:_HEADER_SEARCH], expected)
        rows = filled if header is None else filled[filled.index(header) + 1 :]
        headings = () if header is None else table.rows[header]
        units: tuple[str, ...] = ()
        if headings and rows and all(_UNIT.fullmatch(cell) for cell in table.rows[rows[0]] if cell):
            units = table.rows[rows.pop(0)]
        if remarks := _remarks(table, rows, headings):
            rows = [row for row in rows if row not in remarks]
        if not rows:
            raise InputError(f"{table.path} has no rows of data")
        overlong = headings and max(map(len, table.rows)) > len(headings)
        for row in rows if overlong else ():
            if any(map(is_value, table.rows[row][len(headings) :])):
                problem = "there are more values than headings"
                raise table.error(row, f"{problem}; add a heading, or quote any decimal commas")
        width = max(len(headings), *(len(table.rows[row]) for row in rows[:_SAMPLE]))
        padded = (*headings, *[""] * (width - len(headings)))
        return cls(table, header, padded, rows, units, sorted(remarks))

    def words(self, column: int) -> str:
        """A column's heading and unit, in the form that `words_of` gives."""
        unit = self.units[column] if column < len(self.units) else ""
        return words_of(f"{self.headings[column]} {unit}")

    def label(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def cells(self, column: int) -> list[str]:
        try:
            return list(map(itemgetter(column), self._data))
        except IndexError:  # Some rows are short.
            return [cells[column] if column < len(cells) else "" for cells in self._data]

    def coded(self, column: int) -> Coded:
        """The cells as codes for their distinct values."""
        if column not in self._coded:
            self._coded[column] = coded(self.cells(column))
        return self._coded[column]

    def sample(self, column: int) -> list[str]:
        """The first few hundred cells that are filled."""
        first = [self.table.cell(row, column) for row in self.rows[: 4 * _SAMPLE]]
        if len(self.rows) > len(first) and sum(map(bool, first)) < _SAMPLE:
            first = self.cells(column)
        return list(islice(filter(None, first), _SAMPLE))

    @cached_property
    def _data(self) -> list[tuple[str, ...]]:
        return list(map(self.table.rows.__getitem__, self.rows))

    @cached_property
    def _coded(self) -> dict[int, Coded]:
        return {}

    def mostly(
        self,
        column: int,
        test: Callable[[str], object],
        ignoring: Callable[[str], object] = lambda cell: False,
    ) -> bool:
        """Whether at least half of the cells in a column's `sample` pass a test."""
        cells = Counter(self.sample(column))
        cells = Counter({cell: times for cell, times in cells.items() if not ignoring(cell)})
        passed = sum(times for cell, times in cells.items() if test(cell))
        return bool(cells) and 2 * passed >= cells.total()

    def named(self, name: str, option: str) -> int:
        """The column with this heading, or with this number from 1."""
        for simplify in (str, lambda text: words_of(text).replace(" ", "")):
            matches = [
                c for c, h in enumerate(self.headings) if h and simplify(h) == simplify(name)
            ]
            if len(matches) == 1:
                return matches[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.headings):
            return int(name) - 1
        raise InputError(
            f"{self.table.path} has no single column {checks.shown(name)} for {option}; give a "
            f"number, or one of {self.listing(range(len(self.headings)))}"
        )

    def chosen(self, name: str | None, candidates: list[int], what: str, option: str) -> int | None:
        """The column that an option names, none if it says "none", or else the one candidate."""
        if name is None:
            return self.only(candidates, what, option)
        return None if name == "none" else self.named(name, option)

    def numbers_rows(self, column: int) -> bool:
        """Whether a column only numbers the rows."""
        return is_numbering(self.cells(column))

    def besides(self, taken: Container[int]) -> list[int]:
        """All the columns but these."""
        return [column for column in range(len(self.headings)) if column not in taken]

    def matching(self, pattern: str, among: Iterable[int] | None = None) -> list[int]:
        """The columns whose `words` contain a match for a regular expression."""
        among = range(len(self.headings)) if among is None else among
        return [column for column in among if re.search(pattern, self.words(column))]

    def only(self, candidates: list[int], what: str, option: str) -> int | None:
        """The one candidate, or None if there is none. Several are refused as ambiguous."""
        if len(candidates) > 1:
            raise self.error(
                f"{self.listing(candidates)} could each be {what}; pick one with {option}"
            )
        return candidates[0] if candidates else None

    def listing(self, columns: Iterable[int]) -> str:
        """The headings of some columns, quoted for a message."""
        return quoted(map(self.label, columns))

    def error(self, problem: str) -> InputError:
        return self.table.error(self.rows[0] if self.header is None else self.header, problem)

    def decimal_mark(self, column: int, stated: str | None) -> str:
        cells = ((row, self.table.cell(row, column).rstrip("% ")) for row in self.rows)
        return decimal_mark(self.table, cells, stated)


def _header(table: RawTable, first_rows: list[int], expected: re.Pattern[str]) -> int | None:
    def fit(row: int) -> int:
        return sum(bool(expected.search(words_of(cell))) for cell in table.rows[row])

    def width(row: int) -> int:
        return sum(map(bool, table.rows[row]))

    with_values = [row for row in first_rows if any(map(is_value, table.rows[row]))]
    top = [row for row in first_rows if row not in with_values]
    if not with_values and (fitting := list(filter(fit, top))):
        # The data are all words too, and a cell such as "Attended" also matches a heading. So take
        # the first row that matches, and not the one that matches best.
        return max(fitting, key=lambda row: (width(row) > 1, -row))
    # A title may hold a date, so values above the header are passed over if they are few.
    leading = [row for row in top if not with_values or row < with_values[0]]
    above_data = leading + [
        row
        for row in top
        if 0 < sum(other < row for other in with_values) <= _MOST_TITLE_VALUES and width(row) > 1
    ]
    return max(
        filter(fit, above_data),
        key=lambda row: (fit(row), row in leading, width(row), row),
        default=max(leading, default=None),
    )


def _remarks(table: RawTable, rows: list[int], headings: tuple[str, ...]) -> set[int]:
    """Find the rows that are totals, comments or the header again.

    Most rows are ruled out by their first two characters, which saves about a second on a long
    file.
    """
    cells = table.rows
    beginnings = [cells[row][0][:2] for row in rows]
    suspect = {
        beginning
        for beginning in set(beginnings)
        if beginning.lower().startswith(_REMARK_BEGINNINGS)
        or beginning in {"", headings[0][:2] if headings else ""}
    }
    suspects = compress(rows, map(suspect.__contains__, beginnings))
    return {row for row in suspects if cells[row] == headings or _is_remark(cells[row])}


def _is_remark(cells: tuple[str, ...]) -> bool:
    """Whether a row is a total or a comment. A row with a time or more cells may be a booking."""
    first = cells[0] or next(filter(None, cells))
    if _FOOTER.fullmatch(first):
        return not any(map(parse_moment, cells))
    return bool(_REMARK.match(first)) and not any(cells[1:])


def heading(key: str) -> str:
    """The regular expression for one kind of column, to search the `words_of` a heading with."""
    shared = words("non_bookings")["headings"]
    return shared[key] if key in shared else words("template_headings")[key]


def reads_as(key: str, text: str) -> bool:
    """Whether some text matches the expression for one kind of column."""
    return re.search(heading(key), words_of(text)) is not None


def any_heading(*keys: str) -> str:
    """One expression that matches any of several kinds. A (?x) flag stays with its own part."""
    expressions = (heading(key) for key in keys)
    return "|".join(f"(?x:{e[4:]})" if e.startswith("(?x)") else f"(?:{e})" for e in expressions)


def possible_lists(columns: Columns, free: list[int]) -> list[int]:
    """The `free` columns that may name each row's list, by heading or by cells like "Dr Lee"."""
    certain = columns.matching(heading("possible_list"), free)
    headed = columns.matching(heading("qualified_list"), free)
    others = columns.matching(any_heading("no_list", "remark", "person"))
    is_name = re.compile(heading("list_cell")).match
    return [
        column
        for column in free
        if column in certain
        or (
            column not in others
            and (column in headed or columns.mostly(column, lambda cell: is_name(words_of(cell))))
        )
    ]
