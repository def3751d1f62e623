"""`Template`: one list of bookings, with the breaks and other columns of its file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from showup_model import Break, Schedule
from showup_model.notes import Code, Note
from showup_model.schedule import ClockLike


class Template(NamedTuple):
    """One doctor's or room's list, as `read_lists` returns it and `write_lists` takes it.

    It is a `Schedule` together with all else that the file says about the list.

    Attributes
    ----------
    schedule
        The bookings, as a `Schedule`.
    types
        Each booking's visit type, in booking order, or None if the file has no types.
    notes
        Sentences on how the file was read: which columns were used, and what each row that is
        not a booking was taken for.
    breaks
        The list's breaks. Each is a `Break`, measured from the opening of the schedule.
    own_columns
        The file's other columns, such as the patient's name. Each heading maps to a cell of text
        for each booking, in booking order.
    counted
        One sentence that counts the whole file's bookings, free slots, breaks, lists and rows
        left out.
    earlier_breaks
        The start and end of each break that is over by the opening, in minutes from the opening.
        They become breaks if `opening_at` moves the opening before them.
    servers
        How many share the queue. It is more than 1 where lists were pooled.
    maybe_copied
        Those of the schedule's "show" and "mean_service" that release 0.1 wrote to the file, and
        so may be only a copy of a scenario's.

    Examples
    --------
    The break runs from 8:50 to 9:20, wherever the opening is.

    >>> import showup as su
    >>> morning = su.Template(su.Schedule([0, 60], start="8:30"), breaks=(su.Break(20, 50),))
    >>> morning.opening_at("8:00").breaks
    (Break(start=50.0, end=80.0),)
    """

    schedule: Schedule
    types: tuple[str, ...] | None = None
    notes: tuple[Note, ...] = ()
    breaks: tuple[Break, ...] = ()
    own_columns: Mapping[str, tuple[str, ...]] = {}
    counted: str = ""
    earlier_breaks: tuple[tuple[float, float], ...] = ()
    servers: int = 1
    maybe_copied: tuple[str, ...] = ()

    def opening_at(self, start: ClockLike | None) -> Template:
        """Return a copy with another opening time.

        Bookings and breaks that have clock times keep them, so their minutes from the opening
        change. Those that have none keep their minutes.

        Parameters
        ----------
        start
            The clock time of the new opening, such as "8:00". None changes nothing.
        """
        schedule = self.schedule.opening_at(start)
        if self.schedule.start is None or schedule.start is None:
            return self._replace(schedule=schedule)
        shift = self.schedule.start - schedule.start
        spans = [*self.earlier_breaks, *((each.start, each.end) for each in self.breaks)]
        moved = [(first + shift, last + shift) for first, last in spans]
        return self._replace(
            schedule=schedule,
            breaks=tuple(Break(max(first, 0), last) for first, last in moved if last > 0),
            earlier_breaks=tuple((first, last) for first, last in moved if last <= 0),
        )


def reading_notes(templates: Iterable[Template]) -> list[Note]:
    """What the templates' files hold and how they were read, each said once."""
    said = (note for each in templates for note in (Note(Code.COUNTED, each.counted), *each.notes))
    return list(dict.fromkeys(filter(None, said)))
