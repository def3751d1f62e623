"""Reading the values that a user claims, for `validate`, from TOML, JSON or a table."""

from __future__ import annotations

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from showup.io.config.settings import check_format_version
from showup.io.tables.numerals import (
    decimal_mark,
    is_missing,
    is_numbering,
    looks_numeric,
    parse_number,
    parse_ungrouped,
)
from showup.io.tables.table import PathLike, RawTable, read_table
from showup.io.tables.text import decode, read_bytes
from showup_model import InputError, checks
from showup_model.digits import Written
from showup_model.measures import MEASURES, is_per_customer

_ALIASES = {"wait": "waits", "claim": "measure", "claimed": "value"}
_ROLES = ("measure", "customer", "value")
# A result's own table has these columns. They describe the schedule, and are not claims.
_SCHEDULE_COLUMNS = ("time", "clock")
_POINT = re.compile(r"wait_cdf_?\((.+)\)")


class _Cell(NamedTuple):
    row: int
    measure: str
    customer: str
    text: str


def read_claims(
    path: PathLike,
    customers: int,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Read a file of claims, for `validate` to test.

    A claim is a value that your own formula or program gives for a measure, such as the second
    customer's mean wait.

    Parameters
    ----------
    path
        A ".toml" or ".json" file with the keys that `validate` takes in ``claimed``, or a table
        (CSV, TSV or xlsx). A table has either the columns measure, customer and value, or a row
        for each customer and a column for each measure. In a table, customers count from 1,
        ``wait_cdf(10)`` names the chance of waiting at most 10, and an empty cell claims nothing.
    customers
        The number booked. Only a table needs it, to know how long each list of values is.
    decimal
        A table's decimal mark, "." or ",". By default it is inferred from the cells.
    sheet
        The sheet of a workbook, or the file in a zip archive. By default the only one with data.
    encoding
        The text's encoding, such as "cp1250", if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    dict
        What `validate` takes as ``claimed``: the claimed values by measure. A measure of each
        customer has a list, with NaN (or None, from JSON) where nothing is claimed. The numbers
        keep the digits that they were written with, so 0.4750 is held to four decimals.

    Raises
    ------
    InputError
        If the file cannot be read, or claims something twice.

    Examples
    --------
    >>> import pathlib, showup as su
    >>> rows = ["measure,customer,value", "waits,2,0.368", "end,,2.368"]
    >>> _ = pathlib.Path("claims.csv").write_text("\\n".join(rows))
    >>> su.read_claims("claims.csv", customers=2)
    {'waits': [nan, 0.368], 'end': 2.368}
    """
    path = checks.path("path", path)
    if path.suffix.lower() not in (".toml", ".json"):
        customers = checks.count("customers", customers, most=checks.MAX_CUSTOMERS)
        return _from_table(read_table(path, sheet, encoding), customers, decimal)
    claims = _read_document(path, encoding)
    if isinstance(points := claims.get("wait_cdf"), dict):  # In both formats a key is always text.
        if any(isinstance(values, dict) for values in points.values()):
            raise InputError(f'{path}: put a wait with a decimal point in quotes, as "1.5"')
        claims["wait_cdf"] = {_wait(text, str(path)): values for text, values in points.items()}
        if len(claims["wait_cdf"]) < len(points):
            raise InputError(f"{path}: wait_cdf names one wait twice")
    return claims


def _read_document(path: Path, encoding: str | None) -> dict[str, Any]:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{path} has a key twice: {checks.shown([key for key, _ in pairs])}")
        return dict(pairs)

    text, language = decode(read_bytes(path), path, encoding), path.suffix[1:].upper()
    try:
        if language == "TOML":
            document = tomllib.loads(text, parse_float=Written)
        else:
            document = json.loads(text, parse_float=Written, object_pairs_hook=once_each)
    except (tomllib.TOMLDecodeError, json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid {language}: {error}") from None
    return check_format_version(
        document if isinstance(document, dict) else {"waits": document}, path
    )


def _from_table(table: RawTable, customers: int, decimal: str | None) -> dict[str, Any]:
    cells = [cell for cell in _cells(table, customers) if not is_missing(cell.text)]
    mark = decimal_mark(table, ((c.row, c.text.removesuffix("%").strip()) for c in cells), decimal)
    claims: dict[str, Any] = {}
    seen = set()
    for row, name, customer, text in cells:
        try:
            point = _POINT.fullmatch(name)
            measure = "wait_cdf" if point else checks.choice("measure", name, MEASURES)
            if measure == "wait_cdf" and not point:
                raise InputError("wait_cdf needs a wait, as in wait_cdf(10)")
            key = _wait(point[1], "wait_cdf") if point else measure
            place = _position(measure, customer, customers)
            if (key, place) in seen:
                raise InputError(f"{name} is claimed twice")
            seen.add((key, place))
            holder: dict[Any, Any] = claims.setdefault(measure, {}) if point else claims
            if place is None:
                holder[key] = _number(text, mark)
            else:
                holder.setdefault(key, [np.nan] * customers)[place] = _number(text, mark)
        except InputError as error:
            raise table.error(row, str(error)) from None
    return claims


def _cells(table: RawTable, customers: int) -> Iterator[_Cell]:
    """Yield the cells that hold claims, from a table with a row per claim or per customer."""
    filled = [row for row, cells in enumerate(table.rows) if any(cells)]
    top = next((row for row in filled if any(map(_is_heading, table.rows[row]))), None)
    if top is None:
        raise InputError(
            f"{table.path} has no header; name the columns measure, customer and value, or after "
            "measures such as waits"
        )
    rows = [row for row in filled if row > top]
    headings = [_plain(table.cell(top, c)) for c in range(max(len(table.rows[r]) for r in filled))]
    used = (lambda name: name in _ROLES) if "measure" in headings else _is_heading
    for column, name in enumerate(headings):
        if used(name) and headings.count(name) > 1:
            raise table.error(top, f"two columns are headed {checks.shown(name)}")
        cells = [table.cell(row, column) for row in rows]
        numbers_rows = not name and is_numbering(cells)
        harmless = used(name) or name in ("customer", *_SCHEDULE_COLUMNS) or numbers_rows
        if not harmless and any(map(looks_numeric, cells)):  # A column of words is a comment.
            try:
                checks.choice("column", name, _ROLES if "measure" in headings else MEASURES)
            except InputError as error:
                raise table.error(top, str(error)) from None

    def under(name: str, row: int, otherwise: str = "") -> str:
        return table.cell(row, headings.index(name)) if name in headings else otherwise

    if "measure" in headings:
        for row in rows:
            yield _Cell(
                row, _plain(under("measure", row)), under("customer", row), under("value", row)
            )
        return
    for name in filter(_is_heading, headings):
        per_customer = is_per_customer(name) or _POINT.fullmatch(name)
        if per_customer and "customer" not in headings and len(rows) != customers:
            raise table.error(
                top, f"{len(rows)} rows for {customers} customers need a customer column"
            )
        for number, row in enumerate(rows, 1):
            customer = under("customer", row, str(number)) if per_customer else ""
            yield _Cell(row, name, customer, under(name, row))


def _plain(heading: str) -> str:
    """A heading in the form of a measure's name, so that "Mean wait" is "mean_wait"."""
    name = re.sub(r"[\s-]+", "_", heading.casefold())
    return _ALIASES.get(name, name)


def _is_heading(text: str) -> bool:
    name = _plain(text)
    return name == "measure" or name in MEASURES or bool(_POINT.fullmatch(name))


def _position(measure: str, customer: str, customers: int) -> int | None:
    """The customer's index, counted from 0, or None for a measure of the whole day."""
    if not is_per_customer(measure):
        if not is_missing(customer):
            raise InputError(f"{measure} is one number for the day, so leave its customer empty")
        return None
    number = parse_ungrouped(customer)
    if number is None:
        raise InputError(f"{measure} needs a customer's number, got {checks.shown(customer)}")
    return checks.count("the customer", number, most=customers) - 1


def _number(text: str, mark: str) -> Written:
    if parse_number(text.removesuffix("%").strip(), mark) is None:
        raise InputError(f"{checks.shown(text)} is not a number")
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    written = re.sub(rf"[^\d{mark}e+-]", "", plain).replace(",", ".")
    digits, _, exponent = written.partition("e")
    return Written(f"{digits}e{int(exponent or 0) - 2}" if text.endswith("%") else written)


def _wait(text: str, where: str) -> float:
    number = parse_ungrouped(text)
    if number is None:
        raise InputError(f"{where}: {checks.shown(text)} is not a wait")
    return number
