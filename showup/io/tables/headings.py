"""Recognising columns by their headings, with the regular expressions in `vocabulary`.

These are the headings of templates. Logs share those for people, doctors and rooms.
"""

import re

from showup.io.tables.columns import words_of
from showup.io.vocabulary import words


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
