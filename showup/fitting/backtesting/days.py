"""The sessions of a log that can be replayed: their bookings, and what became of them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from showup.fitting.sessions import LogSessions
from showup.io.logs import Log
from showup_model import InputError, checks
from showup_model.arrays import Bools, Floats, Ints
from showup_model.notes import Code, Note

# Replaying this many takes a few seconds, and is enough to show any mismatch that matters.
MOST_BOOKINGS = 20_000
_SLOT_STEP, _ENOUGH_TO_TELL = 5, 10


class ReplayedSession(NamedTuple):
    """One list on one day. `rows` are the log's, in order of appointment."""

    day: int
    list: int
    rows: Ints


@dataclass(frozen=True)
class LoggedDays:
    """The sessions to replay. `notes` say what was left out.

    `due`, `starts` and `ends` hold each row's appointment, start and end, in minutes after
    midnight. `unbooked` counts the visits in these sessions that had no appointment.
    """

    log: Log
    sessions: list[ReplayedSession]
    due: Floats
    starts: Floats
    ends: Floats
    unbooked: int
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, log: Log) -> Self:
        if missing := why_not_replayable(log):
            raise InputError(f"{' and '.join(log.sources)} cannot be replayed: {missing}")
        assert log.appointments is not None
        assert log.starts is not None
        all_sessions, due = LogSessions.of(log), log.appointments
        of_row = all_sessions.of_row
        starts = np.where(log.came, log.starts, np.nan)
        ends = np.where(log.came, starts + log.durations if log.ends is None else log.ends, np.nan)
        ends[~(ends >= starts)] = np.nan

        placed = (of_row >= 0) & ~np.isnan(due)
        # If people came to a session but no start was recorded, there is nothing to compare.
        came, timed = (
            np.bincount(of_row[placed & rows], minlength=len(all_sessions)) > 0
            for rows in (log.came, ~np.isnan(starts))
        )
        usable = placed & np.append(timed | ~came, False)[of_row]
        if not (usable & ~np.isnan(starts)).any():
            raise InputError(
                f"{' and '.join(log.sources)} cannot be replayed: no visit has a date, an "
                "appointment time and a start"
            )
        kept = _of_the_latest_days(log, usable)

        rows = np.flatnonzero(kept)
        rows = rows[np.lexsort((due[rows], of_row[rows]))]
        sessions = [
            ReplayedSession(int(all_sessions.days[code]), int(all_sessions.lists[code]), part)
            for part in np.split(rows, np.flatnonzero(np.diff(of_row[rows])) + 1)
            for code in of_row[part[:1]]
        ]
        largest = max(len(session.rows) for session in sessions)
        checks.count("the number booked in one list on one day", largest, most=checks.MAX_CUSTOMERS)
        unbooked = np.isin(of_row, of_row[rows]) & np.isnan(due) & ~np.isnan(starts)
        left_out = {
            "Bookings with no date or appointment time, which are not replayed": (
                log.booked & ~placed
            ),
            "Bookings in sessions with no start times, which are not replayed": placed & ~usable,
            f"Earlier bookings, past the limit of {MOST_BOOKINGS:,}, which are not replayed": (
                usable & ~kept
            ),
            "Visits with no start, which are replayed but not compared": (
                kept & log.came & np.isnan(starts)
            ),
        }
        notes = (
            Note(Code.READING, f"{why}: {rows.sum():,}.")
            for why, rows in left_out.items()
            if rows.any()
        )
        return cls(
            log,
            sessions,
            due=due,
            starts=starts,
            ends=ends,
            unbooked=int(unbooked.sum()),
            notes=tuple(notes),
        )

    @property
    def days(self) -> int:
        return len({session.day for session in self.sessions})

    @property
    def ready(self) -> Floats:
        """When each visit could first have begun: at its appointment, or at a later arrival."""
        return self.due if self.log.arrivals is None else np.fmax(self.due, self.log.arrivals)

    @property
    def rows(self) -> Ints:
        return np.concatenate([session.rows for session in self.sessions])


def why_not_replayable(log: Log) -> str | None:
    needed = {
        "dates": (log.days, "--date-column"),
        "appointment times": (log.appointments, "--appointment-column"),
        "times at which the visits began": (log.starts, "--start-column"),
    }
    missing = [f"{what} ({option})" for what, (found, option) in needed.items() if found is None]
    if missing:
        return f"no column was found for the {' or the '.join(missing)}"
    if _is_only_the_diary(log):
        return (
            "every visit begins at its appointment and lasts a round time, so these are the times "
            "as booked; name the real ones with --start-column and --end-column"
        )
    return None


def _is_only_the_diary(log: Log) -> bool:
    """Whether the log's starts and durations are just the booked ones.

    Such a log shows no waits, and would agree with any model in which nobody waits.
    """
    assert log.starts is not None
    assert log.appointments is not None
    waits = log.starts - log.appointments
    waits = waits[~np.isnan(waits)]
    round_lengths = not np.nansum(log.durations % _SLOT_STEP)
    return len(waits) >= _ENOUGH_TO_TELL and not waits.any() and round_lengths


def _of_the_latest_days(log: Log, rows: Bools) -> Bools:
    """Keep the latest whole days that fit within MOST_BOOKINGS, and at least one day."""
    assert log.days is not None
    from_each_day_on = np.bincount(log.days[rows])[::-1].cumsum()[::-1]
    first = min(int(np.sum(from_each_day_on > MOST_BOOKINGS)), len(from_each_day_on) - 1)
    return rows & (log.days >= first)
