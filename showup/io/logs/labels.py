"""Columns that sort a log's rows into named groups: days, lists and visit types."""

import unicodedata
from typing import NamedTuple

import numpy as np

from showup.io.tables.columns import Columns
from showup.io.tables.numerals import is_missing
from showup_model.arrays import Ints


class Labels(NamedTuple):
    """Row `i` is in the group `names[codes[i]]`, or in none if its code is -1."""

    codes: Ints
    names: tuple[str, ...]

    def of_rows(self, rows: Ints) -> "Labels":
        """The labels of some rows, renumbered to leave out the groups that none of them is in."""
        codes = self.codes[rows]
        used = np.bincount(codes + 1, minlength=len(self.names) + 1)[1:] > 0
        renumbered = np.append(np.cumsum(used) - 1, -1)
        return Labels(renumbered[codes], tuple(self.names[k] for k in np.flatnonzero(used)))

    def sorted(self) -> "Labels":
        order = sorted(range(len(self.names)), key=lambda code: self.names[code].casefold())
        renumbered = np.append(np.argsort(order), -1)
        return Labels(renumbered[self.codes], tuple(self.names[code] for code in order))


def read_labels(columns: Columns, column: int) -> Labels:
    """Group rows by a column, ignoring case and spacing. Groups are in the file's order."""
    codes, cells = columns.coded(column)
    groups: dict[str, tuple[int, str]] = {}
    merged = [
        -1 if is_missing(cell) else groups.setdefault(label_key(cell), (len(groups), cell))[0]
        for cell in cells
    ]
    return Labels(np.array(merged)[codes], tuple(name for _, name in groups.values()))


def label_key(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
