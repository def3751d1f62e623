"""The options that say how to read a booking template, and a base that logs' options share."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from showup_model import InputError, checks


@dataclass(frozen=True)
class FileOptions:
    """A base for a reader's options, which checks each value by the kind of its default.

    A default of False marks a flag, () marks any number of texts, and None marks one text,
    unless the field has a `check` of its own.
    """

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if field.default is False:
                value = checks.optional_flag(name, value)
            elif field.default == ():
                value = () if value is None else tuple(checks.texts(name, value))
            elif value is not None:
                value = field.metadata.get("check", checks.optional_text)(name, value)
            vars(self)[name] = value

    @classmethod
    def from_keywords(cls, options: Mapping[str, Any]) -> Self:
        """Unknown names are refused, and None stands for the default."""
        for name in options:
            checks.choice("option", name, [field.name for field in fields(cls)])
        return cls(**{name: value for name, value in options.items() if value is not None})


@dataclass(frozen=True)
class ReadOptions(FileOptions):
    """Each is a keyword of `read_lists`, which describes it, and a flag of the command."""

    time_column: str | None = None
    count_column: str | None = None
    show_column: str | None = None
    duration_column: str | None = None
    type_column: str | None = None
    order_column: str | None = None
    time_format: str | None = None
    date: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    list_column: str | None = None
    list: str | None = None
    pool: bool = False
    status_column: str | None = None
    patient_column: str | None = None
    overbook_column: str | None = None
    as_booking: tuple[str, ...] = ()
    as_free: tuple[str, ...] = ()
    as_break: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.list is not None and self.pool:
            raise InputError(
                "--list keeps one list and --pool joins them all; give one or the other"
            )
