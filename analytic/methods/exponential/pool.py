"""Several servers and walk-ins, when every service has the same exponential law.

The state of this Markov chain is two counts. `ahead` is the number in service plus the booked
customers who are waiting, which is everyone who goes before a newly arrived booked customer.
`queued` is the number of walk-ins who are waiting. Time is in mean services.

Between appointments the chain moves by uniformisation: events, called ticks, come at one constant
rate, and each is a departure, a walk-in or nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from analytic.day import Day, most_walk_ins
from analytic.methods.exponential.chain import NEGLIGIBLE
from analytic.methods.exponential.solution import ErlangMixture
from analytic.methods.solution import Solution
from showup_model.arrays import Floats
from showup_model.jit import kernel, summing_kernel

# A long time is cut into pieces with at most this many expected ticks, so that exp(−ticks) cannot
# underflow.
_MOST_EVENTS = 200.0
_SETTLED = 1e-14


class PoolSolution(Solution):
    """The solution of a day with c servers.

    A customer who finds j people ahead waits for j − c + 1 departures, which come at c times the
    rate of one server.
    """

    def __init__(self, day: Day) -> None:
        scenario, timeline = day.scenario, day.timeline()
        unit, walk_ins = scenario.mean_service, scenario.noise.walk_ins
        self._customers, most_queued = scenario.customers, most_walk_ins(walk_ins)
        servers = min(scenario.servers, self._customers + most_queued)
        self._servers, self._gap = servers, unit / servers
        shape = self._customers + min(servers, most_queued) + 2, most_queued + 1
        ahead, present, queueing = _run(
            timeline.durations / unit, timeline.walk_ins, timeline.shows, servers, *shape
        )
        self._ahead, self._present = ahead[timeline.rows[: self._customers]], present[timeline.rows]

        # Each stage of a wait is exponential, so its variance is its mean squared.
        stages = np.maximum(np.arange(shape[0]) - servers + 1, 0)
        waits = _mixed(self._ahead, stages * self._gap, stages * self._gap**2)
        stays = np.append(0, unit / np.minimum(np.arange(1, present.shape[1]), servers))
        ends = _mixed(self._present[self._customers :], stays.cumsum(), (stays**2).cumsum())
        self.means, self.variances = np.hstack((waits, ends))
        if walk_ins:
            self.further = {"walk_in_wait": np.array([unit * queueing / walk_ins])}

    def laws(self, reach: float) -> Iterator[ErlangMixture]:
        for ahead in self._ahead:
            stages = np.append(ahead[: self._servers].sum(), ahead[self._servers :])
            yield ErlangMixture(np.trim_zeros(stages, "b"), 0, self._gap)
        for present in self._present[self._customers :]:
            yield ErlangMixture(_ticks_to_empty(present, self._servers), 0, self._gap)

    def queue_probabilities(self, customers: int, lengths: int) -> Floats:
        matrix, found = np.zeros((customers, lengths)), self._present[:customers, :lengths]
        matrix[:, : found.shape[1]] = found
        return matrix


def _mixed(chances: Floats, means: Floats, variances: Floats) -> Floats:
    """The mean and variance of each row's mixture."""
    mean = chances @ means
    return np.array([mean, (chances * (variances + (means - mean[:, None]) ** 2)).sum(axis=1)])


@kernel
def _run(
    durations: Floats, walk_ins: Floats, shows: Floats, servers: int, aheads: int, queueds: int
) -> tuple[Floats, Floats, float]:
    """Run the chain through a `Timeline`, with `aheads` by `queueds` states.

    Returns the distributions of `ahead` and of the number present just before each moment, and the
    walk-ins' mean total wait.
    """
    state, top, queueing = np.zeros((aheads, queueds)), 1, 0.0
    state[0, 0] = 1.0
    ahead, present = np.zeros((len(shows), aheads)), np.zeros((len(shows), aheads + queueds))
    for k in range(len(shows)):
        if walk_ins[k]:
            top = min(max(top, servers + 1), aheads)
        queueing += _pass_time(state[:top], durations[k], walk_ins[k], servers)
        while top > 1 and _total(state[top - 1 : top]) < NEGLIGIBLE:
            top -= 1
            state[top] = 0.0
        for a in range(top):
            for q in range(queueds):
                ahead[k, a] += state[a, q]
                present[k, a + q] += state[a, q]
        if shows[k]:
            top = min(top + 1, aheads)
            for a in range(top - 1, -1, -1):
                for q in range(queueds):
                    state[a, q] += shows[k] * ((state[a - 1, q] if a else 0.0) - state[a, q])
    for a in range(servers, top):  # Add the waits of the walk-ins who are still queued.
        for q in range(queueds):
            queueing += state[a, q] * q * (a - servers + (q + 1) / 2) / servers
    return ahead, present, queueing


@kernel
def _pass_time(state: Floats, duration: float, walk_ins: float, servers: int) -> float:
    """Advance `state` in place, and return the mean total time that walk-ins spend queued."""
    busiest = min(servers, len(state) - 1)
    events = busiest * duration + walk_ins
    if not events:
        return 0.0
    pieces, queueing = np.ceil(events / _MOST_EVENTS), 0.0
    rate, now, later = events / pieces, np.zeros(state.shape), np.zeros(state.shape)
    while pieces:
        chance, ticks, after = math.exp(-rate), 0, np.zeros(state.shape)
        now[:], rest, queued = 0.0, 1 - chance, 0.0
        _add(now, state, 1.0)
        _add(after, state, chance)
        while ticks < rate or chance > NEGLIGIBLE:
            queued += rest * _tick(now, later, duration / events, walk_ins / events, servers)
            now, later, ticks = later, now, ticks + 1
            chance *= rate / ticks
            rest = max(rest - chance, 0.0)
            _add(after, now, chance)
        # Rescale to a total of 1, or rounding would keep the state from ever settling.
        change, scale, pieces = 0.0, 1 / _total(after), pieces - 1
        for a in range(len(state)):
            for q in range(state.shape[1]):
                change = max(change, abs(scale * after[a, q] - state[a, q]))
                state[a, q] = scale * after[a, q]
        if pieces and change < _SETTLED:  # The remaining pieces would all repeat this one.
            return queueing + (pieces + 1) * queued * duration / events
        queueing += queued * duration / events
    return queueing


@summing_kernel
def _tick(now: Floats, later: Floats, leaves: float, comes: float, servers: int) -> float:
    """Write to `later` the distribution one tick after `now`.

    Each busy server finishes with the probability `leaves`, and a walk-in comes with the
    probability `comes`. Returns the mean number of walk-ins queued before the tick.
    """
    aheads, queueds = now.shape
    later[:], queued = 0.0, 0.0
    for a in range(aheads):
        done = min(a, servers) * leaves
        for q in range(queueds if a >= servers else 1):
            mass = now[a, q]
            queued += q * mass
            later[a, q] += mass * (1 - done - comes)
            if a == servers and q:
                later[a, q - 1] += mass * done
            elif a:
                later[a - 1, q] += mass * done
            if a < servers:
                later[min(a + 1, aheads - 1), 0] += mass * comes
            else:
                later[a, min(q + 1, queueds - 1)] += mass * comes
    return queued


@kernel
def _total(state: Floats) -> float:
    total = 0.0
    for mass in state.flat:
        total += mass
    return total


@summing_kernel
def _add(total: Floats, part: Floats, weight: float) -> None:
    for a in range(len(total)):
        for q in range(total.shape[1]):
            total[a, q] += weight * part[a, q]


@kernel
def _ticks_to_empty(present: Floats, servers: int) -> Floats:
    """The distribution of the number of ticks until everyone has left.

    Ticks come at the rate of all the servers together. With only j of c servers busy, a tick is a
    departure with the probability j/c.
    """
    left, ticks, remaining = present.copy(), [present[0]], present[1:].sum()
    while remaining > NEGLIGIBLE:
        left[0] = remaining = 0.0
        for j in range(1, len(left)):
            gone = left[j] * min(j, servers) / servers
            left[j - 1] += gone
            left[j] -= gone
            remaining += left[j] + (gone if j > 1 else 0.0)
        ticks.append(left[0])
    return np.array(ticks)
