"""Digests, by which a scenario file records what its log held and how it was read.

An option such as `--cancelled` quotes a cell, which may name a patient. With the log at hand, the
digest finds that cell again. Without it, the text cannot be read back.
"""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from showup.io.logs.entries import BLANK
from showup.io.logs.labels import Labels
from showup.io.logs.options import MEANINGS, LogOptions
from showup.io.logs.record import Log
from showup.io.tables.columns import Columns, cell_key

_PREFIX = "digest:"
# A digest of a code as short as "NS" or "yes" would hide nothing.
_LONGEST_CODE = 3
_PRIME = 1_099_511_628_211


def digest(text: str) -> str:
    return hashlib.blake2s(text.encode(errors="replace"), digest_size=6).hexdigest()


def digest_of_rows(log: Log) -> str:
    """A digest of the bookings as they were read, whatever the file's format or order of rows."""
    minutes = log.durations, log.appointments, log.arrivals, log.starts
    columns = [log.statuses, log.days]
    columns += [
        np.rint(60 * np.nan_to_num(each, nan=-1).clip(-1e9, 1e9))
        for each in minutes
        if each is not None
    ]
    for codes, names in ((log.lists, log.list_names), (log.types, log.type_names)):
        columns.append(None if codes is None else Labels(codes, names).sorted().codes)
    rows = np.zeros(len(log.booked), np.int64)
    for column in columns:
        if column is not None:  # Overflow wraps around, as a hash should.
            rows = rows * _PRIME + column.astype(np.int64)
    return digest(np.sort(rows[log.booked]).astype("<i8").tobytes().hex())


def without_cell_text(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with a digest for each cell that they quote."""
    hidden = {name: list(map(_hidden, options[name])) for name in MEANINGS if name in options}
    return {**options, **hidden}


def with_cell_text(options: LogOptions, tables: Sequence[Columns]) -> LogOptions:
    """The options, with the cell of these tables that each digest stands for, if one does."""
    wanted = {text for text in options.meanings() if text.startswith(_PREFIX)}
    found: dict[str, str] = {}
    for cell in _distinct_cells(tables) if wanted else ():
        if (hidden := _digest_of(cell)) in wanted:
            found[hidden] = cell
        if len(found) == len(wanted):
            break
    restored: dict[str, Any] = {
        name: [found.get(text, text) for text in getattr(options, name)] for name in MEANINGS
    }
    return dataclasses.replace(options, **restored)


def _hidden(text: str) -> str:
    is_plain = len(text) <= _LONGEST_CODE or text.casefold() == BLANK or text.startswith(_PREFIX)
    return text if is_plain else _digest_of(text)


def _digest_of(cell: str) -> str:
    return _PREFIX + digest(cell_key(cell))


def _distinct_cells(tables: Sequence[Columns]) -> Iterator[str]:
    """Columns with few values come first, since a status is found there."""
    every = [(table, column) for table in tables for column in range(len(table.headings))]
    for table, column in sorted(every, key=lambda each: len(set(each[0].sample(each[1])))):
        yield from table.coded(column).values
