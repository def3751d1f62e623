"""The words that clinics' files use, kept as data in the TOML files beside this one.

A list in those files holds regular expressions, unless its comment says otherwise. They are
searched for in the form that `showup.io.tables.columns.words_of` gives a heading or a cell: lower
case, one space between words, and no punctuation. To teach the readers a word, add it to a list.
"""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any


@cache
def words(name: str) -> Mapping[str, Any]:
    """The contents of `<name>.toml`."""
    return tomllib.loads(resources.files(__name__).joinpath(f"{name}.toml").read_text("utf-8"))


@cache
def pattern(name: str, key: str) -> str:
    """One regular expression for a whole list. `key` may be dotted, as in "cells.no_show"."""
    entry: Any = words(name)
    for part in key.split("."):
        entry = entry[part]
    return "|".join(f"(?:{expression})" for expression in entry)


def mentions(name: str, key: str, text: str) -> bool:
    """Whether anything in a list is found in the text."""
    return re.search(pattern(name, key), text) is not None
