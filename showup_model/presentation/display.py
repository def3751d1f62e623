"""Sentences and tables, drawn for a terminal or as HTML. Text is never read as markup."""

import html
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, TextIO, TypeAlias

import numpy as np

from showup_model import checks

MAX_ROWS = 200
TEXT_WIDTH = 100
_SPELLINGS = {
    **dict.fromkeys("─−–—", "-"),
    **{
        "±": "+/-",
        "√": "sqrt ",
        "×": "x",
        "≤": "<=",
        "≥": ">=",
        "→": "->",
        "∞": "inf",
        "\u0303": "~",
    },
}


@dataclass(frozen=True)
class Table:
    """Columns of equal length under their headings."""

    columns: Mapping[str, Iterable[Any]]

    @classmethod
    def of_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "Table":
        listed = list(rows)
        headings = dict.fromkeys(chain.from_iterable(dict.fromkeys(map(tuple, listed))))
        return cls({heading: [row.get(heading) for row in listed] for heading in headings})

    def cells(self) -> list[tuple[str, ...]]:
        """The rows as text. A very long table loses its middle."""
        rows = list(zip(*map(_column_text, self.columns.values()), strict=True))
        if len(rows) > MAX_ROWS:
            rows[MAX_ROWS // 4 : -MAX_ROWS // 4] = [("...",) * len(self.columns)]
        return rows

    def holds_words(self, heading: str) -> bool:
        """Whether a column reads best aligned to the left."""
        return any(isinstance(cell, str) and cell[:1].isalpha() for cell in self.columns[heading])


Block: TypeAlias = str | Table


def sentence_case(text: str) -> str:
    """Text with a capital first letter. Unlike `str.capitalize`, it leaves the rest alone."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in {"Cc", "Cs"} or _is_bidi(char) else char
        for char in text
    )


def for_console(text: str, stream: TextIO | None) -> str:
    """Text that a stream can take, with what its encoding lacks spelled out in plain letters."""
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def spelled(char: str) -> str:
        if char.encode(encoding, "ignore"):
            return char
        greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(char, ""))
        if greek:
            return greek[2].title() if greek[1] == "CAPITAL" else greek[2].lower()
        bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
        return _SPELLINGS.get(char, bare or ascii(char)[1:-1])

    return text.translate({ord(char): spelled(char) for char in set(text) if not char.isascii()})


def figure(value: float | None, size: float | None = None) -> str:
    """A number, to the decimals that give four digits to a number of the given size."""
    if value is None or math.isnan(value):
        return "-"
    size = abs(value if size is None else size)
    if not 1e-4 <= size < 1e12:
        return f"{value:.4g}"
    return f"{value:z,.{max(0, 3 - math.floor(math.log10(size)))}f}"


def rounded_up(bound: float) -> str:
    """A bound to two digits. Rounding it down would promise too much."""
    if not 0 < bound < math.inf:
        return f"{bound:g}"
    step = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return f"{math.ceil(bound / step * (1 - 1e-12)) * step:.2g}"


def with_margin(value: float | None, margin: float | None, size: float = 0.0) -> str:
    """An estimate and the half-width of its interval. What cannot vary has none."""
    if value is None or not margin or math.isnan(value + margin):
        return figure(value, size or None)
    size = max(abs(value), margin if margin < math.inf else 0, size)
    return f"{figure(value, size)} ± {margin_text(margin, size)}"


def margin_text(margin: float, size: float) -> str:
    """A half-width to the decimals of its estimate, or more if it would then read as 0."""
    if margin == math.inf:
        return "?"
    text = figure(margin, size)
    return text if text.strip("0.") else rounded_up(margin)


def with_margins(values: Iterable[float], margins: Iterable[float]) -> list[str]:
    """A column of estimates, all to the same decimals."""
    pairs = list(zip(values, margins, strict=True))
    size = max(
        (abs(number) for pair in pairs for number in pair if math.isfinite(number)), default=0
    )
    return [with_margin(value, margin, size) for value, margin in pairs]


def percent(share: float | None) -> str:
    return "-" if share is None or math.isnan(share) else f"{share:z.1%}"


def fine_percent(share: float) -> str:
    """A `percent` with at least two significant digits, so that a small one does not read as 0."""
    return f"{100 * share:.2g}%" if 0 < abs(share) < 0.01 else percent(share)


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(
        _table_text(block) if isinstance(block, Table) else _paragraph(block) for block in blocks
    )


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(
        _table_html(block) if isinstance(block, Table) else _tag("p", block) for block in blocks
    )


def _is_bidi(char: str) -> bool:
    return "\u202a" <= char <= "\u202e" or "\u2066" <= char <= "\u2069"


def _column_text(column: Iterable[Any]) -> list[str]:
    cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in column]
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    size = max(sizes, default=0.0)
    return [_cell_text(cell, size) for cell in cells]


def _cell_text(cell: object, size: float) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        return f"{cell:,}"
    if cell is None or isinstance(cell, float):
        return figure(cell, size)
    return printable(str(cell))


def _paragraph(text: str) -> str:
    return textwrap.fill(
        printable(text), TEXT_WIDTH, break_long_words=False, break_on_hyphens=False
    )


def _table_text(table: Table) -> str:
    """Laid out here, since rich's tables take longer to draw than most results to compute."""
    from rich.cells import cell_len

    rows = [list(map(printable, table.columns)), *table.cells()]
    columns = []
    for heading, cells in zip(table.columns, zip(*rows, strict=True), strict=True):
        sizes, is_words = list(map(cell_len, cells)), table.holds_words(heading)
        width = max(sizes)
        pads = (" " * (width - size) for size in sizes)
        columns.append([c + p if is_words else p + c for c, p in zip(cells, pads, strict=True)])
    lines = ["  ".join(row) for row in zip(*columns, strict=True)]
    rule = ["─" * cell_len(heading) for heading in lines[:1]]
    return "\n".join(line.rstrip() for line in (*lines[:1], *rule, *lines[1:]))


def _table_html(table: Table) -> str:
    sides = ["left" if table.holds_words(heading) else "right" for heading in table.columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        aligned = (
            _tag(tag, cell, f' style="text-align:{side}"')
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(aligned)}</tr>"

    body = "\n".join(row("td", cells) for cells in table.cells())
    return f"<table>\n<thead>{row('th', table.columns)}</thead>\n<tbody>{body}</tbody>\n</table>"


def _tag(name: str, text: str, attributes: str = "") -> str:
    # Notebooks typeset $...$ as mathematics, unless the dollars sit in elements of their own.
    safe = html.escape(printable(text)).replace("$", "<span>$</span>")
    return f"<{name}{attributes}>{safe}</{name}>"


def several(number: int | np.integer, noun: str) -> str:
    """A count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(names: Iterable[str], most: int = 20) -> str:
    """Names in quotes and separated by commas. An ellipsis replaces those beyond the `most`."""
    names = list(names)
    return ", ".join(map(checks.shown, names[:most])) + (", ..." if len(names) > most else "")
