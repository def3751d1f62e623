"""One table from several files: one under the other, or matched row by row on a key."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from showup.io.logs.labels import Labels, label_key
from showup.io.tables.columns import Columns
from showup.io.tables.table import RawTable
from showup_model import InputError, checks
from showup_model.arrays import Ints


@dataclass(frozen=True, kw_only=True)
class CombinedTable(RawTable):
    """Row `i` is from `paths[origins[i]]`. `dropped` says why some rows are no part of the data."""

    paths: tuple[Path, ...]
    origins: Ints
    dropped: dict[int, str]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.paths[self.origins[row]]}, line {self.lines[row]}: {problem}")


def paths_of(table: RawTable) -> tuple[Path, ...]:
    return table.paths if isinstance(table, CombinedTable) else (table.path,)


def place_of(table: RawTable, row: int) -> str:
    """A row's line, with its file if there are several."""
    file = f" of {table.paths[table.origins[row]].name}" if isinstance(table, CombinedTable) else ""
    return f"line {table.lines[row]}{file}"


def files_of_rows(columns: Columns) -> Labels | None:
    """The file that each row of data is from, if there are several."""
    table = columns.table
    if not isinstance(table, CombinedTable):
        return None
    names = [path.stem for path in table.paths]
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    return Labels(table.origins, tuple(names)).of_rows(np.array(columns.rows))


def with_files(table: RawTable, reasons: dict[int, str]) -> dict[int, str]:
    """Add the dropped rows to some reasons by row, and add its file's name to each reason."""
    if not isinstance(table, CombinedTable):
        return reasons
    return {
        row: f"{reason} ({table.paths[table.origins[row]].name})"
        for row, reason in (reasons | table.dropped).items()
    }


def stacked(parts: Sequence[Columns]) -> Columns:
    """Put files with the same headings, such as one for each month, one under the other."""
    if len(parts) == 1:
        return parts[0]
    table, shifts = _one_after_another([part.table for part in parts])
    rows = [row + shift for part, shift in zip(parts, shifts, strict=True) for row in part.rows]
    remarks = [r + shift for part, shift in zip(parts, shifts, strict=True) for r in part.remarks]
    return Columns(table, parts[0].header, parts[0].headings, rows, parts[0].units, remarks)


def matched(main: Columns, other: Columns, main_key: int, other_key: int) -> Columns:
    """Each row of `main`, followed by the cells of the row of `other` that has its key."""
    index_of = _index_by_key(other, other_key)
    keys = _index_by_key(main, main_key)
    pairs = {index: index_of[key] for key, index in keys.items() if key in index_of}
    if not pairs:
        raise other.error(
            f"no {other.listing([other_key])} is also in {main.table.path.name}; name another "
            "key with --join-column, or say --join-column none"
        )
    added = [c for c in other.besides([other_key]) if not _repeats(main, other, c, pairs)]
    table, (_, shift) = _one_after_another([main.table, other.table])
    width, extra = len(main.headings), [other.cells(column) for column in added]
    for index, partner in pairs.items():
        cells = table.rows[main.rows[index]][:width]
        padding = [""] * (width - len(cells))
        table.rows[main.rows[index]] = (*cells, *padding, *(column[partner] for column in extra))
    for index in set(range(len(other.rows))).difference(pairs.values()):
        table.dropped[other.rows[index] + shift] = f"not in {main.table.path.name}"

    taken = set(map(label_key, main.headings))
    headings = [other.headings[column] for column in added]
    headings = [f"{h} (other file)" if h and label_key(h) in taken else h for h in headings]
    units = (*_units(main), *(_units(other)[column] for column in added))
    remarks = [*main.remarks, *(row + shift for row in other.remarks)]
    return Columns(table, main.header, (*main.headings, *headings), main.rows, units, remarks)


def _one_after_another(tables: Sequence[RawTable]) -> tuple[CombinedTable, list[int]]:
    """Concatenate tables. Also return the row at which each begins."""
    paths: list[Path] = []
    dropped: dict[int, str] = {}
    shifts, origins = [0], []
    for table in tables:
        own = np.zeros(len(table.rows), np.int64)
        if isinstance(table, CombinedTable):
            own = table.origins
            dropped |= {row + shifts[-1]: reason for row, reason in table.dropped.items()}
        origins.append(own + len(paths))
        paths += paths_of(table)
        shifts.append(shifts[-1] + len(table.rows))
    combined = CombinedTable(
        tables[0].path,
        tables[0].separator,
        [cells for table in tables for cells in table.rows],
        [line for table in tables for line in table.lines],
        paths=tuple(paths),
        origins=np.concatenate(origins),
        dropped=dropped,
    )
    return combined, shifts[:-1]


def key_of(cell: str) -> str:
    """A key in a form that files agree on. Spreadsheets drop leading zeros; pandas adds ".0"."""
    return cell.removeprefix("'").removesuffix(".0").lstrip("0").casefold() or cell[:1]


def _index_by_key(columns: Columns, column: int) -> dict[str, int]:
    index_of: dict[str, int] = {}
    for index, cell in enumerate(columns.cells(column)):
        if cell and index_of.setdefault(key_of(cell), index) != index:
            raise columns.table.error(
                columns.rows[index],
                f"{checks.shown(cell)} under {columns.listing([column])} is on an earlier row too, "
                "so it cannot join the files; name a key of one booking with --join-column, or say "
                "--join-column none",
            )
    return index_of


def _repeats(main: Columns, other: Columns, column: int, pairs: dict[int, int]) -> bool:
    """Whether `main` has this column already, with the same cells."""
    heading = label_key(other.headings[column])
    twins = [c for c, own in enumerate(main.headings) if own and label_key(own) == heading]
    if not twins:
        return False
    ours, theirs = main.cells(twins[0]), other.cells(column)
    return all(theirs[partner] in {"", ours[index]} for index, partner in pairs.items())


def _units(columns: Columns) -> tuple[str, ...]:
    width = len(columns.headings)
    return (*columns.units, *[""] * width)[:width]
