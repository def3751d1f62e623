"""Splitting a cell such as "Ann Lee / Bo Wu" into the people that it books."""

import re

from showup.io.tables.non_bookings import names_a_visit

_BETWEEN_PEOPLE = re.compile(r"\s+[/+]\s+|\s*;\s+")
# "Mr & Mrs Lee" may share one visit, and a second line may be an address.
_MAYBE_BETWEEN = re.compile(r"\s*[&\n]\s*|\s+(?:and|und)\s+|(?<=[^\W\d]{3})[/+;](?=[^\W\d]{3})")
_TIMES_TWO = re.compile(r"(?:^|[\s(])(?:[x×] ?[2-9]|[2-9] ?[x×])(?:$|[\s)])", re.IGNORECASE)
_BRACKETS = re.compile(r"\(.*?\)")


def people_in(cell: str) -> list[str] | None:
    """The names in a cell, or None if it could be one person or more."""
    if _TIMES_TWO.search(cell):
        return None
    parts = _BETWEEN_PEOPLE.split(cell)
    names = [part for part in parts if _could_be_a_name(part)]
    if any(sum(map(_could_be_a_name, _MAYBE_BETWEEN.split(_bare(part)))) > 1 for part in parts):
        return None
    if len(names) < 2:
        return None if sum(map(names_a_visit, parts)) == len(parts) > 1 else [cell]
    # "Ann Lee / Asthma" may be one person. So either all parts are one word, or none is.
    alike = len({len(_bare(name).split()) > 1 for name in names}) == 1
    whole = all(name.count("(") == name.count(")") for name in names)
    return names if alike and whole and len(names) == len(parts) else None


def _could_be_a_name(text: str) -> bool:
    is_number = sum(map(str.isdigit, _bare(text))) > 3  # A phone or record number, or a date.
    return text[:1].isalpha() and not is_number and not names_a_visit(text)


def _bare(text: str) -> str:
    return _BRACKETS.sub("", text)
