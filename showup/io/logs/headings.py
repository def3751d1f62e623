"""Recognising a log's columns by their headings, with vocabulary/log_headings.toml."""

import re
from collections.abc import Iterable

from showup.io import vocabulary
from showup.io.tables import statuses
from showup.io.tables.columns import Columns

CLOCK_ROLES = ("appointment", "arrival", "start", "end")
_IN_A_HEADER = (
    *(f"times.{key}" for key in ("arrival", "appointment", "bare", "start", "end")),
    *("times.rough_start", "times.rough_end", "durations.any"),
)


def expected() -> re.Pattern[str]:
    """A pattern for the headings of a log, by which its header is told from a title."""
    patterns = (vocabulary.pattern("log_headings", key) for key in _IN_A_HEADER)
    return re.compile("|".join((statuses.HEADING, *patterns)))


def headed(columns: Columns, key: str, among: Iterable[int]) -> list[int]:
    """The columns with a heading from one list of log_headings.toml."""
    return columns.matching(vocabulary.pattern("log_headings", key), among)


def not_headed(columns: Columns, key: str, among: Iterable[int]) -> list[int]:
    return [column for column in among if not headed(columns, key, [column])]
