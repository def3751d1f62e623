"""The options that say how to read a visit log. An ordinary log needs none."""

import dataclasses
from collections.abc import Sequence

from showup.io.tables.statuses import Status
from showup.io.templates.read_options import FileOptions
from showup_model import InputError, checks

MEANINGS = {"attended": Status.ATTENDED, "no_show": Status.NO_SHOW, "cancelled": Status.CANCELLED}


@dataclasses.dataclass(frozen=True, kw_only=True)
class LogOptions(FileOptions):
    """Each is a keyword of `fit`, which describes it, and a flag of the command."""

    duration_column: str | None = None
    status_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    arrival_column: str | None = None
    appointment_column: str | None = None
    date_column: str | None = None
    list_column: str | None = None
    list: str | None = None
    count_column: str | None = None
    join_column: str | None = None
    by: str | None = None
    start_to_start: bool = False
    longest: float | None = dataclasses.field(default=None, metadata={"check": checks.positive})
    unit: str | None = None
    attended: Sequence[str] = ()
    no_show: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start_to_start and {self.duration_column, self.end_column} - {None, "none"}:
            raise InputError(
                "--start-to-start gives the durations; leave out --duration-column and --end-column"
            )
        self.meanings()

    def meanings(self) -> dict[str, Status]:
        """The statuses that the options name."""
        stated: dict[str, Status] = {}
        for name, meaning in MEANINGS.items():
            for word in getattr(self, name):
                if stated.setdefault(word, meaning) is not meaning:
                    raise InputError(f"the status {checks.shown(word)} is given two meanings")
        return stated
