"""What every result can do: print itself, and turn into a DataFrame or a dict."""

from __future__ import annotations

import dataclasses
import inspect
import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np

from showup_model.arrays import read_only
from showup_model.completion import HidesInternals
from showup_model.notes import Code, Note
from showup_model.presentation.display import Block, as_html, as_text, for_console

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1

_Class = TypeVar("_Class")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
def result(cls: type[_Class]) -> type[_Class]:
    """Make a subclass of `Result` a frozen dataclass that keeps the inherited printing."""
    return dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


@result
class Result(HidesInternals, ABC):
    """What every answer can do: print as a table, and turn into a DataFrame or a dict.

    A result cannot be changed, and its arrays are read-only. In a notebook it shows as HTML.

    Attributes
    ----------
    notes
        Sentences to read before the figures, such as that a simpler model was used. Each is a
        `Note`, with a code.

    Examples
    --------
    >>> import showup as su
    >>> answer = su.evaluate(su.Scenario(2), [0, 1])
    >>> isinstance(answer, su.Result), answer.notes
    (True, ())
    >>> answer.to_frame()["wait"].round(3).tolist()
    [0.0, 0.368]
    >>> answer.to_dict()["format_version"]
    1
    """

    # `to_dict` has these properties, and the fields whose names do not begin with an underscore.
    _exported: ClassVar[tuple[str, ...]] = ()

    _internal: ClassVar[tuple[str, ...]] = ("blocks", "columns", "noting")

    # Users never build a result, so help() need not open with its many fields.
    __signature__ = inspect.Signature()

    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                read_only(value)

    @abstractmethod
    def blocks(self) -> list[Block]:
        """The sentences and tables that this result prints as."""

    @abstractmethod
    def columns(self) -> Mapping[str, Any]:
        """The columns of `to_frame`."""

    def noting(self, *notes: Note) -> Self:
        """A copy that also says these things about how it came about."""
        return dataclasses.replace(self, notes=(*notes, *self.notes))

    def has_note(self, code: str) -> bool:
        """Whether one of the notes is of this kind.

        Parameters
        ----------
        code
            The code of a `Note`, such as "simpler_model".

        Examples
        --------
        >>> import showup as su
        >>> su.evaluate(su.Scenario(2, close=1), [0, 1]).has_note("after_hours")
        True
        """
        return Code.of(code) in {note.code for note in self.notes}

    def to_frame(self) -> pd.DataFrame:
        """The main table of this result, as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(dict(self.columns()))

    def to_dict(self) -> dict[str, Any]:
        """The result under its attribute names, ready for strict JSON: NaN becomes None.

        The notes are plain text, and "note_codes" lists their codes.
        """
        return {"format_version": FORMAT_VERSION, **self._attributes()}

    def _attributes(self) -> dict[str, Any]:
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        values = {name: plain(getattr(self, name)) for name in (*names, *self._exported)}
        return values | {"note_codes": [note.code.value for note in self.notes]}

    def __repr__(self) -> str:
        return for_console(as_text(self.blocks()), sys.stdout)

    def _repr_html_(self) -> str:
        return as_html(self.blocks())


def plain(value: Any) -> Any:
    """A value in the types that JSON has."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Note):
        return str(value)
    if isinstance(value, dict | Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [
            item if type(item) is float and math.isfinite(item) else plain(item) for item in value
        ]
    if isinstance(value, Result):
        return value._attributes()
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return value
