"""Phrases that the readers' messages and notes share."""

from collections.abc import Iterable

import numpy as np

from showup_model import checks


def several(number: int | np.integer, noun: str) -> str:
    """A count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(names: Iterable[str], most: int = 20) -> str:
    """Names in quotes and separated by commas. An ellipsis replaces those beyond the `most`."""
    names = list(names)
    return ", ".join(map(checks.shown, names[:most])) + ", ..." * (len(names) > most)
