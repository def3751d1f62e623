"""Finding columns that might name each row's list, so that a reader can ask the user."""

import re

from showup.io.tables.columns import Columns, words_of
from showup.io.tables.headings import any_heading, heading


def possible_lists(columns: Columns, free: list[int]) -> list[int]:
    """Find such columns among the `free` ones, by their heading or by cells such as "Dr Lee"."""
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
