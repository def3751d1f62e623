"""Splitting a log into sessions, and measuring the server's delays in them.

A session is one list on one day. The delays are the late start and the turnover between visits.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from showup.fitting.by_day import Sums
from showup.io.logs import Log
from showup_model.arrays import Floats, Ints

# With fewer gaps than this in which a customer was waiting, some other gaps are used too.
_ENOUGH = 30
# Logs often round to the minute, so visits that overlap by no more than this may not overlap.
_OVERLAP = 1.0


@dataclass(frozen=True)
class LogSessions:
    """A log's sessions, in order of day and then of list.

    `of_row` gives each row's session, or -1. `days` and `lists` give each session's day and list.
    Lists count from 1 here, and 0 is for the rows that name no list.
    """

    of_row: Ints
    days: Ints
    lists: Ints

    @classmethod
    def of(cls, log: Log) -> Self:
        of_row = np.full(len(log.booked), -1)
        if log.days is None:
            return cls(of_row, of_row[:0], of_row[:0])
        rows, width = log.booked & (log.days >= 0), len(log.list_names) + 1
        keys = log.days[rows].astype(np.int64) * width
        keys += 0 if log.lists is None else log.lists[rows] + 1
        distinct, of_row[rows] = np.unique(keys, return_inverse=True)
        return cls(of_row, distinct // width, distinct % width)

    def __len__(self) -> int:
        return len(self.days)


class Gaps(NamedTuple):
    """The gaps that begin when the server becomes free: at the opening, or after a visit.

    `lengths` are the minutes until the next visit began. `slacks` are the minutes until a customer
    was both present and due, and are negative if one was waiting already. `days` and `lists` are
    those of the gaps' sessions.
    """

    lengths: Floats
    slacks: Floats
    days: Ints
    lists: Ints

    def of_list(self, code: int) -> "Gaps":
        rows = self.lists == code
        return Gaps(self.lengths[rows], self.slacks[rows], self.days[rows], self.lists[rows])

    @property
    def overlapping(self) -> float:
        """The share of visits that began before the last one ended."""
        return float(np.mean(self.lengths < -_OVERLAP)) if self.lengths.size else 0.0

    def delays(self, days: int, longest_slack: float) -> tuple[Sums, float]:
        """Estimate the server's own delay. Return its sums by day, and the chance of any delay.

        A gap shows the delay only if the delay is longer than the slack. With a customer waiting
        there is no slack, so those gaps are used first. If they are few, the gaps with least slack
        are added. Each delay that shows is then weighted by the inverse of the share of gaps in
        which it could have shown, to make up for those that were hidden.
        """
        usable = np.flatnonzero(self.slacks <= 0)
        if len(usable) < _ENOUGH:
            usable = np.argsort(self.slacks, kind="stable")[:_ENOUGH]
            usable = usable[self.slacks[usable] <= longest_slack]
        lengths, slacks = self.lengths[usable].round(6), self.slacks[usable].round(6).clip(min=0)
        weights, shows = np.zeros(len(usable)), lengths > slacks
        weights[shows] = len(usable) / np.sort(slacks).searchsorted(lengths[shows])
        chance = float(weights.mean()) if usable.size else 0.0
        sums = Sums.of(lengths, self.days[usable], days, weights / max(chance, 1))
        return sums, min(chance, 1.0)


def opening_and_turnover_gaps(log: Log, sessions: LogSessions) -> tuple[Gaps, Gaps]:
    """The gaps from each session's first appointment to its first visit, and between visits."""
    assert log.starts is not None
    unknown = np.full(len(log.starts), np.nan)
    due, arrived, ends = (
        unknown if times is None else times for times in (log.appointments, log.arrivals, log.ends)
    )
    dated = sessions.of_row >= 0
    openings = np.full(len(sessions), np.nan)
    np.fmin.at(openings, sessions.of_row[dated], due[dated])
    # A visit with no start would pass for a gap, so its whole session is left out.
    untimed = np.zeros(len(sessions) + 1, bool)
    untimed[sessions.of_row[dated & log.came & np.isnan(log.starts)]] = True
    rows = np.flatnonzero(dated & log.came & ~untimed[sessions.of_row])
    rows = rows[np.lexsort((log.starts[rows], sessions.of_row[rows]))]

    session, starts = sessions.of_row[rows], log.starts[rows]
    ready = _least_from_here_on(np.fmax(due[rows], arrived[rows]), session)
    is_first = np.diff(session, prepend=-1) > 0
    free = np.where(is_first, openings[session], np.roll(ends[rows], 1))
    lengths, slacks = starts - free, ready - free
    days, lists = sessions.days[session], sessions.lists[session]
    opening, turnover = (
        Gaps(lengths[kept], slacks[kept], days[kept], lists[kept])
        for kept in (is_first & ~np.isnan(free), ~is_first & ~np.isnan(free))
    )
    return opening, turnover


def _least_from_here_on(times: Floats, sessions: Ints) -> Floats:
    """The earliest of each time and the later ones of its session; infinite if none is known."""
    # NumPy orders complex numbers by their real part first. With the session as the real part, one
    # running minimum from the end starts afresh in each session.
    keyed = sessions.astype(complex)
    keyed.imag = np.where(np.isnan(times), np.inf, times)
    return np.minimum.accumulate(keyed[::-1])[::-1].imag
