"""A column as its distinct values and a code for each row, so that each value is parsed once."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from showup_model.arrays import Bools, Ints


class Coded(NamedTuple):
    """Row `i` holds `values[codes[i]]`. The values are in the order of their first rows."""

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
