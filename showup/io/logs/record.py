"""`Log`: what the reader makes of a visit log, and what every estimate starts from."""

from dataclasses import dataclass, field

from showup_model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class LeftOut:
    """A line of a log that was left out in whole or in part, and the reason."""

    line: int
    reason: str


@dataclass(frozen=True, kw_only=True)
class Log:
    """Arrays with an entry for each booking. One that the log has no column for is None.

    Free slots, breaks and the rows of other lists have no entry, and a row with a count has that
    many. Times are minutes, and NaN where a row gives none.

    Attributes
    ----------
    statuses
        Values of `Status`.
    came
        Whether the row is a visit: attended, or with no attendance recorded.
    booked
        Whether the booking stood on the day: a visit or a no-show.
    walk_ins
        Whether the row is a visit that had no appointment. Its status is then unrecorded.
    durations
        Of visits only. All are NaN in a log of attendance alone.
    offsets
        Arrival minus appointment, of visits only.
    days, lists, types
        Indices into `day_names`, `list_names` and `type_names`, or -1 for a blank. Days are in
        order of time where their dates can be read, and else in the order of the file.
    appointments, arrivals, starts, ends
        After the midnight that begins the row's day, running on past 1440. Only visits have the
        last three. Where there are starts and durations but no ends, an end is their sum.
    sources
        The names of the files.
    columns
        The heading that was read for each role.
    left_out
        The rows that count for less than the others or for nothing, and why.
    warnings
        Doubts about the reading, as sentences.
    notes
        Choices that were made and options that would change them, as sentences.
    counted
        For each source, a sentence on its bookings, lists, days, free slots, breaks and the rest.
    """

    statuses: Ints | None
    came: Bools
    booked: Bools
    walk_ins: Bools
    durations: Floats
    offsets: Floats | None = None
    days: Ints | None = None
    day_names: tuple[str, ...] = ()
    lists: Ints | None = None
    list_names: tuple[str, ...] = ()
    types: Ints | None = None
    type_names: tuple[str, ...] = ()
    appointments: Floats | None = None
    arrivals: Floats | None = None
    starts: Floats | None = None
    ends: Floats | None = None
    sources: tuple[str, ...]
    columns: dict[str, str]
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    counted: str = ""


@dataclass
class Remarks:
    """What the reader has to tell the user, gathered for the fields of `Log` with these names.

    They get passed on in pages and JSON. So they give lines and headings, and never a cell's text.
    """

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
