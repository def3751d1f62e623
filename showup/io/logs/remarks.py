"""What the reader has to tell the user, gathered as it goes."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Sentences for the fields of `Log` with the same names.

    They get passed on in pages and JSON. So they give lines and headings, and never a cell's text.
    """

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
