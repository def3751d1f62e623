"""Simulating each logged session many times, and totalling real and simulated logs alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from showup.fitting.backtesting.days import LoggedDays, ReplayedSession
from showup.fitting.backtesting.model import Model
from showup_model.arrays import Floats
from showup_model.clock import clock_text
from sim import Visits
from sim.engines.compiled import run_compiled
from sim.sampling.draws import draw
from sim.sampling.streams import Streams

WAIT, FINISH, GAP = MEASURES = ("wait", "finish", "gap")
ALL, HOUR, LIST = "all", "hour", "list"


class BookingGroup(NamedTuple):
    """All bookings, those of one hour of the day, or those of one list."""

    kind: str
    code: int
    name: str


class Totals(NamedTuple):
    """Sums of minutes, and the number of values in each. The last axes are measure and group."""

    sums: Floats
    counts: Floats

    @property
    def means(self) -> Floats:
        return self.sums / np.where(self.counts > 0, self.counts, np.nan)

    def summed(self) -> "Totals":
        return Totals(self.sums.sum(axis=0), self.counts.sum(axis=0))


@dataclass(frozen=True)
class Replay:
    """The totals of a replay.

    `logs` has a row for the real log, then one for each simulated log. `observed` has the real
    log's totals for each session, and `expected` the mean of the simulated ones for each session.
    """

    groups: list[BookingGroup]
    logs: Totals
    observed: Totals
    expected: Totals


def replay(
    logged: LoggedDays,
    models: Mapping[int, Model],
    copies: int,
    seed: int,
    advance: Callable[[int], None],
) -> Replay:
    """Simulate `copies` logs, which must be an even number. `models` has one for each list."""
    groups = _groups(logged)
    places = {(group.kind, group.code): place for place, group in enumerate(groups)}
    logs = np.zeros((2, copies + 1, len(MEASURES), len(groups)))
    observed, expected = np.zeros((2, 2, len(logged.sessions), len(MEASURES), len(groups)))
    for number, session in enumerate(logged.sessions):
        due, model = logged.due[session.rows], models[session.list]
        times = _times(logged, session, model, Streams(seed, number), copies)
        waits, stays = np.maximum(times.starts - times.ready, 0), times.ends - due
        # The day ends with its last visit, and not before its last appointment.
        finishes = np.nanmax(times.ends - due[-1], axis=1, initial=0)[:, None]
        came = logged.log.came[session.rows]
        unstarted, unended = came & np.isnan(times.starts[0]), came & np.isnan(times.ends[0])
        # A visit with no recorded end may have been the last to finish, unless a visit with a known
        # end began after it. If it may, the session's finish is unknown.
        last_start = np.nanmax(times.starts[0, ~unended], initial=-np.inf)
        if not (times.starts[0, unended] < last_start).all():
            finishes[:] = np.nan
        waits[:, unstarted] = stays[:, unended] = np.nan
        whole = [waits, finishes]
        if model.day.servers == 1 and not unstarted.any():
            whole.append(_gaps(times))

        hours = (due // 60).astype(int)
        parts = [((ALL, 0), whole), ((LIST, session.list), whole)]
        parts += [((HOUR, h), [waits[:, hours == h], stays[:, hours == h]]) for h in set(hours)]
        for key, measures in parts:
            for measure, values in enumerate(measures if key in places else ()):
                totals = np.array([np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1)])
                logs[:, :, measure, places[key]] += totals
                observed[:, number, measure, places[key]] = totals[:, 0]
                expected[:, number, measure, places[key]] = totals[:, 1:].mean(axis=1)
        advance(1)
    return Replay(groups, Totals(*logs), Totals(*observed), Totals(*expected))


class _Times(NamedTuple):
    """Clock times, with a column for each booking. Row 0 is real, and the rest are simulated."""

    ready: Floats
    starts: Floats
    ends: Floats


def _times(
    logged: LoggedDays, session: ReplayedSession, model: Model, streams: Streams, copies: int
) -> _Times:
    rows, arrivals = session.rows, logged.log.arrivals
    due = logged.due[rows]
    arm, opening = model.arm(session, due)
    draws = draw(arm.scenario, streams, copies)
    visits = Visits(arm, draws, run_compiled(arm, draws))
    # Where the log has no arrival, its wait runs from the appointment, and so must the model's.
    ready = np.tile(due, (copies + 1, 1))
    if arrivals is not None:
        ready[0] = np.fmax(due, arrivals[rows])
        if draws.offsets is not None:
            known = ~(logged.log.came[rows] & np.isnan(arrivals[rows]))
            ready[1:] += np.maximum(draws.offsets.T, 0) * known
    starts = np.vstack((logged.starts[rows], opening + visits.started))
    return _Times(ready, starts, np.vstack((logged.ends[rows], opening + visits.left)))


def _gaps(times: _Times) -> Floats:
    """The time from each visit's end to the next one's start, if that customer was waiting.

    A turnover that the model lacks shows here at once. In the waits, it would take many days to
    stand out from chance.
    """
    order = times.starts.argsort(axis=1)
    ready, starts, ends = (np.take_along_axis(each, order, axis=1) for each in times)
    return np.where(ready[:, 1:] < ends[:, :-1], starts[:, 1:] - ends[:, :-1], np.nan)


def _groups(logged: LoggedDays) -> list[BookingGroup]:
    hours = np.unique(logged.due[logged.rows] // 60).astype(int).tolist()
    lists = sorted({session.list for session in logged.sessions})
    names = ["(no list)", *logged.log.list_names]
    return [
        BookingGroup(ALL, 0, "all"),
        *(BookingGroup(HOUR, hour, clock_text(60 * hour)) for hour in hours),
        *(BookingGroup(LIST, code, names[code]) for code in lists if len(lists) > 1),
    ]
