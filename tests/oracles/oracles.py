"""Slow, plain answers that share no code with the library."""

import itertools
import math

import numpy as np
from scipy import linalg, stats


def queue_matrix(gaps, show):
    """Pr(N_i = j) by full transition matrices, for a mean service of 1."""
    size = len(gaps) + 1
    shows = np.broadcast_to(show, size)
    rows = [np.eye(size)[0]]
    before, after = np.ogrid[:size, :size]
    for gap, rate in zip(gaps, shows, strict=False):
        joined = (1 - rate) * rows[-1] + rate * np.roll(rows[-1], 1)
        drain = stats.poisson.pmf(before - after, gap)
        drain[:, 0] = stats.poisson.sf(np.arange(size) - 1, gap)
        rows.append(joined @ drain)
    return np.array(rows)


def lindley_waits(times, show, days, rng, service=None):
    """A textbook simulator: days × customers, NaN for a no-show."""
    shape = (days, len(times))
    came = rng.random(shape) < show
    work = came * (rng.exponential(size=shape) if service is None else service(shape))
    waits = np.zeros(shape)
    for i, gap in enumerate(np.diff(times)):
        waits[:, i + 1] = np.maximum(waits[:, i] + work[:, i] - gap, 0)
    return np.where(came, waits, np.nan)


def every_day(times, shows, values, close):
    """All days of a discrete law, whose values are equally likely: chances, waits and overtimes."""
    chances, waits, overtimes = [], [], []
    options = [[(0, 1 - p), *((v, p / len(values)) for v in values)] for p in shows]
    for day in itertools.product(*options):
        free, row = 0, []
        for time, (work, _) in zip(times, day, strict=True):
            row.append(max(free - time, 0))
            free = max(free, time) + work
        chances.append(math.prod(chance for _, chance in day))
        waits.append(row)
        overtimes.append(max(free - close, 0))
    return np.array(chances), np.array(waits), np.array(overtimes)


def phase_type_waits(gaps, show, parts):
    """Mean waits when a service is a mixture of Erlangs at one rate: count the phases left."""
    (scale,) = {scale for _, _, scale in parts}
    size = int(max(shape for _, shape, _ in parts)) * len(gaps) + 1
    brought = np.zeros(size)
    brought[0] = 1 - show
    for weight, shape, _ in parts:
        brought[int(shape)] += show * weight
    phases, waits, counts = np.eye(size)[0], [0.0], np.arange(size)
    for gap in gaps:
        drain = stats.poisson.pmf(counts[:, None] - counts, gap / scale)
        drain[:, 0] = stats.poisson.sf(counts - 1, gap / scale)
        phases = np.convolve(phases, brought)[:size] @ drain
        waits.append(scale * phases @ counts)
    return np.array(waits)


class ShiftedLaw:
    """A gamma or beta law with a shift and a scale, and its excess in closed form."""

    def __init__(self, shapes, loc, scale):
        family = stats.gamma if len(shapes) == 1 else stats.beta
        self.frozen = family(*shapes, loc=loc, scale=scale)
        self._plain, self._loc, self._scale = family(*shapes), loc, scale
        self._size_biased = family(shapes[0] + 1, *shapes[1:])

    def excess(self, points):
        z = (points - self._loc) / self._scale
        return self._scale * (self._plain.mean() * self._size_biased.sf(z) - z * self._plain.sf(z))


def third_wait(law, show, gaps, points=()):
    """The second and third mean waits, and the third's Pr(W > y), by quadrature over a quantile.

    The integrand is cut at each of its corners, and tanh-sinh copes with poles at the cuts.
    """
    frozen, (first, second) = law.frozen, gaps
    ends = [0, *(end for end in frozen.support() if np.isfinite(end))]

    def over_second_wait(function, reach):
        corners = [first, *(first + reach - end for end in ends)]
        cuts = np.unique([0, *frozen.cdf(corners), 1])
        t = np.arange(-3, 3.01, 1 / 16)
        nodes = (1 + np.tanh(np.pi / 2 * np.sinh(t))) / 2
        weights = np.pi / 64 * np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
        levels = (cuts[:-1, None] + np.diff(cuts)[:, None] * nodes).clip(0, 1 - 1e-16)
        values = function(np.maximum(frozen.ppf(levels) - first, 0))
        return show * np.diff(cuts) @ values @ weights + (1 - show) * function(np.zeros(1))[0]

    def mean(wait):
        return show * law.excess(second - wait) + (1 - show) * np.maximum(wait - second, 0)

    def beyond(y):
        return lambda wait: show * frozen.sf(second + y - wait) + (1 - show) * (wait > second + y)

    waits = np.array([0, show * law.excess(first), over_second_wait(mean, second)])
    return waits, np.array([over_second_wait(beyond(y), second + y) for y in points])


def listed(law):
    """The values and chances of a discrete law, or of none."""
    return [(0.0, 1.0)] if law is None else list(zip(*law.atoms, strict=True))


def every_noisy_day(scenario, times):
    """All days of one server with discrete laws: chances, waits, times from arrival, and ends."""
    noise, size = scenario.noise, len(times)
    aways = [(0.0, 1.0)]
    if away := noise.interruptions:
        aways = [(value, away.probability * chance) for value, chance in listed(away.duration)]
        aways.append((0.0, 1 - away.probability))
    options = [
        [(None, 1.0)]
        + [
            ((time + offset, service, absence), a * b * c)
            for (offset, a), (service, b), (absence, c) in itertools.product(
                listed(noise.offset), listed(law), aways
            )
        ]
        for time, law in zip(times, scenario.laws, strict=True)
    ]
    paces = [(1.0, 1.0)] if noise.pace is None else listed(noise.pace)
    days = []
    for (opening, a), (pace, b), *visits in itertools.product(
        listed(noise.late_start), paces, *options
    ):
        due = {i: visit for i, (visit, _) in enumerate(visits) if visit}
        chance = a * b * math.prod(c for _, c in visits) * _chance_of_shows(scenario, due)
        now, end, starts = max(opening, 0), times[-1], np.full((2, size), np.nan)
        while due:
            now = max(now, min(arrival for arrival, *_ in due.values()))
            present = [
                (due[i][0] * (scenario.queue == "arrival"), i) for i in due if due[i][0] <= now
            ]
            arrival, service, absence = due.pop(i := min(present)[1])
            starts[:, i] = max(now - max(arrival, times[i]), 0), now - arrival
            end, now = max(end, now + pace * service), now + pace * service + absence
        days.append((chance, *starts, end))
    return [np.array(column) for column in zip(*days, strict=True)]


def _chance_of_shows(scenario, came):
    """With correlation, for one show rate: Pólya's urn."""
    correlation, chance, shown = scenario.noise.show_correlation, 1.0, 0
    for i, rate in enumerate(scenario.show_rates):
        if correlation:
            size = 1 / correlation - 1
            rate = (rate * size + shown) / (size + i)
        chance, shown = chance * (rate if i in came else 1 - rate), shown + (i in came)
    return chance


def pool_by_matrices(times, show, servers, walk_ins, window, most=14):
    """Waits, the end and the walk-ins' wait for a mean service of 1, by matrix exponentials.

    A state counts those in service, the booked who wait and the walk-ins who wait.
    """
    states = [(busy, 0, 0) for busy in range(servers)]
    states += itertools.product([servers], range(len(times) + 1), range(most))
    at, size = {state: k for k, state in enumerate(states)}, len(states)
    leave, walk_in, book = np.zeros((3, size, size))
    for (busy, booked, queued), k in at.items():
        freed = (busy, booked - 1, queued) if booked else (busy, 0, queued - 1)
        if busy:
            leave[k, at[freed if booked or queued else (busy - 1, 0, 0)]] = busy
        free = (busy + 1, 0, 0) if busy < servers else None
        walk_in[k, at.get(free or (busy, booked, queued + 1), k)] = walk_ins / window
        book[k, at.get(free or (busy, booked + 1, queued), k)] = 1
    leave, walk_in = (rates - np.diag(rates.sum(axis=1)) for rates in (leave, walk_in))
    busy, booked, queued = np.array(states).T
    law, now, waits, queueing = np.eye(size)[0], 0.0, [], 0.0
    for time, is_booking in sorted([*((t, 1) for t in times), (window, 0)]):
        block = np.zeros((size + 1, size + 1))  # Its last column adds up the time queued.
        block[:size, :size], block[:size, size] = leave + (now < window) * walk_in, queued
        *law, more = np.append(law, 0) @ linalg.expm(block * (time - now))
        law, now, queueing = np.array(law), time, queueing + more
        if is_booking:
            waits.append(law @ ((busy == servers) * (booked + 1) / servers))
            law = (1 - show) * law + show * law @ book
    stays = law[1:] @ np.linalg.inv(-leave[1:, 1:])
    return np.array(waits), now + stays.sum(), (queueing + stays @ queued[1:]) / (walk_ins or 1)


def two_unpunctual(offset, gap, show, nodes=48):
    """Both mean waits under queue="arrival", for a scipy law of offsets and exponential service 1.

    One who is second to come waits for what is left of a service that began at max(arrival, 0).
    """
    unit, weights = np.polynomial.legendre.leggauss(nodes)
    low, high = offset.ppf([1e-13, 1 - 1e-13])

    def integral(function, start, stop, corners):
        cuts = np.unique(np.clip([start, *corners, stop], start, stop))
        points = cuts[:-1, None] + np.diff(cuts)[:, None] * (1 + unit) / 2
        return np.diff(cuts) / 2 @ function(points) @ weights

    def wait(own, other):
        def given(arrival):
            def left(earlier):
                return offset.pdf(earlier - other) * np.exp(
                    np.maximum(earlier, 0) - max(arrival, own)
                )

            stop = np.clip(arrival, other + low, other + high)
            return offset.pdf(arrival - own) * integral(left, other + low, stop, [0])

        corners = [0, own, other + low, other + high]
        return show * integral(np.vectorize(given), own + low, own + high, corners)

    return np.array([wait(0, gap), wait(gap, 0)])
