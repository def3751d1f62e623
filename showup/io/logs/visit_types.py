"""Visit types from a column, or from a rule on columns such as `New:Visit.No=1,Return`."""

import operator
import re
from collections.abc import Callable

import numpy as np

from showup.io.logs.labels import Labels, label_key, read_labels
from showup.io.tables.columns import Columns
from showup.io.tables.numerals import is_missing, parse_number
from showup_model import InputError, checks
from showup_model.arrays import Bools

MAX_TYPES = 50

_CLAUSE = re.compile(r"([^:]+):([^<>=!]+)(<=|>=|!=|==?|<|>)(.*)")
_ORDERINGS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FORM = "write it like New:Visit.No=1,Return"


def columns_in(by: str) -> list[str]:
    """The headings that the option mentions."""
    clauses = map(_CLAUSE.fullmatch, by.split(","))
    return [clause[2].strip() for clause in clauses if clause] or [by]


def read_types(columns: Columns, by: str, decimal: str | None) -> tuple[Labels, int]:
    """Return each row's type, and the column that gave it. For a rule, that is its first."""
    if by in columns.headings or not re.search(r":.*[<>=]", by):
        column = columns.named(by, "--by")
        return read_labels(columns, column).sorted(), column

    codes, names, tested = np.full(len(columns.rows), -1), [], []
    clauses = [clause.strip() for clause in by.split(",")]
    blank = np.zeros(len(codes), bool)
    for clause in clauses:
        if parts := _CLAUSE.fullmatch(clause):
            name, heading, relation, value = (part.strip() for part in parts.groups())
            tested.append(columns.named(heading, "--by"))
            fits = _meets(columns, tested[-1], relation, value, decimal)
            blank |= columns.coded(tested[-1]).where(is_missing)
        elif clause and clause is clauses[-1] and not re.search("[:<>=]", clause):
            # A blank cell does not say that the visit is one of the rest.
            name, fits = clause, ~blank
        else:
            raise InputError(f"--by cannot read {checks.shown(clause)} in its rule; {_FORM}")
        if name not in names:
            names.append(name)
        codes[fits & (codes < 0)] = names.index(name)
        if not (codes == names.index(name)).any():
            raise columns.error(f"no row is left for {checks.shown(clause)} in the rule of --by")
    return Labels(codes, tuple(names)), tested[0]


def check_few(columns: Columns, column: int, types: Labels) -> None:
    if len(types.names) > MAX_TYPES:
        raise columns.error(
            f"{columns.listing([column])} has {len(types.names):,} different values, too many for "
            f"visit types; --by takes up to {MAX_TYPES}, or a rule such as New:Visit.No=1,Return"
        )


def _meets(columns: Columns, column: int, relation: str, value: str, decimal: str | None) -> Bools:
    cells, mark = columns.coded(column), columns.decimal_mark(column, decimal)
    if relation not in _ORDERINGS:
        texts = set(map(label_key, value.split("|")))
        numbers = {parse_number(text, ".") for text in texts} - {None}
        equal = cells.where(lambda c: label_key(c) in texts or parse_number(c, mark) in numbers)
        return ~equal & ~cells.where(is_missing) if relation == "!=" else equal
    bound = parse_number(value, ".")
    if bound is None:
        raise InputError(f"--by needs a number after {relation}, not {checks.shown(value)}")
    found = [parse_number(cell, mark) for cell in cells.values]
    for cell, number, index in zip(cells.values, found, cells.first_indices(), strict=True):
        if number is None and not is_missing(cell):
            problem = f"{checks.shown(cell)} under {columns.listing([column])} is no number"
            raise columns.table.error(columns.rows[index], f"{problem}, as the rule of --by needs")
    holds = [number is not None and _ORDERINGS[relation](number, bound) for number in found]
    return np.array(holds, bool)[cells.codes]
