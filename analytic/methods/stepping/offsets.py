"""Unpunctual customers at one server, who are served in order of arrival.

A customer's offset is their arrival time less their appointment time. Call a customer "past" once
that time has come, whether or not they show. The method steps through the day, and keeps one
distribution of the work present for each set of customers who may be past. The number of sets grows
only with the customers whose ranges of arrival times overlap.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from analytic.day import Day
from analytic.methods.lattice.refinement import Plan
from analytic.methods.lattice.solution import (
    blur_in_steps,
    feature_size,
    is_rough,
    is_smooth,
    shared_grid,
)
from analytic.methods.single_server import SingleServer
from analytic.methods.stepping import kernels
from analytic.methods.stepping.damped_fft import (
    LEAST_ERROR,
    DampedFFT,
    Row,
    Run,
    added,
    level,
    spread,
)
from showup_model import Law, Triangular, Uniform
from showup_model.arrays import Ints
from showup_model.deadline import Deadline

# Sets of customers, and tails of the offset, with less probability than this are dropped.
_NEGLIGIBLE = 1e-11
# The error that dropping them can leave in a mean, as a share of the day's length. It allows for
# thousands of sets.
_PRUNED = 2e-8
_MOST_OVERLAPPING = 22
_STEPS_PER_FEATURE = 4
_FINEST_GRID = 1 / 256  # in mean services


class _Turn(NamedTuple):
    """One opportunity for a customer to arrive.

    `hazard` is the probability that their arrival time is this `moment`, given that it was no
    earlier.
    """

    moment: float  # in cells
    customer: int
    hazard: float


@lru_cache(maxsize=64)
def span(offset: Law) -> tuple[float, float]:
    """The range that all but a negligible share of the offsets lie in."""
    if offset.atoms is not None:
        return float(offset.atoms[0][0]), float(offset.atoms[0][-1])
    reaches = min(offset.sd, 1e300) * 2 ** np.arange(0, 24, 1 / 32)
    lows = np.maximum(offset.mean - reaches, offset.lowest)
    highs = np.minimum(offset.mean + reaches, offset.highest)
    lows, highs = (
        lows[offset.survival(lows) > 1 - _NEGLIGIBLE],
        highs[offset.survival(highs) < _NEGLIGIBLE],
    )
    return float(lows.max(initial=-math.inf)), float(highs.min(initial=math.inf))


def can_overtake(day: Day, offset: Law) -> bool:
    """Whether anyone can arrive before a customer with an earlier place."""
    low, high = span(offset)
    return bool((np.diff(day.times) < (high - low) * (1 - 1e-12)).any())


def overlap(day: Day, offset: Law) -> int:
    """The largest number of customers whose ranges of arrival times share a moment."""
    low, high = span(offset)
    ends = day.times.searchsorted(day.times + (high - low), "right")
    return int((ends - np.arange(len(ends))).max())


def can_be_followed(day: Day, offset: Law) -> bool:
    """Whether the offset's range is finite, and the sets of customers are few enough to list."""
    low, high = span(offset)
    return high - low < math.inf and overlap(day, offset) <= _MOST_OVERLAPPING


def likely_sets(day: Day, offset: Law) -> float:
    """About how many sets must be kept at once, where the bookings are densest."""
    (low, high), size = span(offset), overlap(day, offset)
    if low == high:
        return 1.0
    first = int((day.times[size - 1 :] - day.times[: len(day.times) - size + 1]).argmin())
    times, counts = day.times[first : first + size], []
    for now in np.linspace(times[-1] + low, times[0] + high, 5)[1:-1]:
        chances = np.ones(1)
        for yet in offset.survival((now - times).clip(low, high)):
            chances = np.outer(chances, [yet, 1 - yet]).ravel()
            chances = chances[chances > _NEGLIGIBLE]
        counts.append(len(chances))
    return max(counts)


def plan_for(day: Day, offset: Law) -> Plan:
    """The `Plan` for refining the lattices of this day."""
    scenario, system, unit = day.scenario, SingleServer.of(day.scenario), day.scenario.mean_service
    rough, listed = is_rough(system, unit), offset.atoms is not None
    feature = max(feature_size(system, unit), unit / 4) if rough else feature_size(system, unit)
    step = (feature if listed else min(feature, offset.sd)) / _STEPS_PER_FEATURE
    marks = np.concatenate((day.times, day.marks))
    (low, high), sets = span(offset), likely_sets(day, offset)
    corners, grid = _corners(offset), None
    if rough or listed or corners:  # If possible, put point masses and jumps on the lattice.
        finest = _FINEST_GRID * unit if listed and system.is_discrete else step / 3
        grid = shared_grid([*system.all_laws, offset], np.append(marks, corners or []), finest)
    if grid:
        step = grid / math.ceil(grid / step * (1 - 1e-12))
    gentle = corners == [] or bool(grid and (corners or listed))
    smooth = gentle and is_smooth(system.all_laws, unit)
    smooth &= bool(grid) or not ((marks > 0) & (marks < 2 * step)).any()
    whole = bool(grid) and listed and system.is_discrete

    length = max(day.times[-1] + high, day.marks[-1]) - min(day.times[0] + low, 0) + 2 * unit
    # Each moment takes a fixed effort, and a pass over every set for each customer who may arrive
    # then.
    work = 0.0, 2000 * length, sets * overlap(day, offset) * length**2 / 80
    if offset.atoms is not None:
        moments = len(offset.atoms[0]) * len(day.times)
        work = 2000 * moments, sets * moments * length / 40, sets * length**2 / 40
    # `spread` smooths times off the lattice.
    run = partial(_run, day, offset, not (grid or listed))
    return Plan(
        partial(level, run, scenario, on_the_lattice=whole),
        work,
        first_step=step,
        usual_step=step / 4,
        smooth=smooth,
        blur=0.0 if whole or not rough else 2.0 if grid else blur_in_steps(len(marks)),
        least_error=(LEAST_ERROR + (sets > 1) * _PRUNED) * length,
    )


def _corners(offset: Law) -> list[float] | None:
    """The values at which the offset's density may jump or bend, or None if they are unknown."""
    if type(offset) in (Uniform, Triangular):
        return list(offset.parameters().values())
    if offset.is_smooth:
        return [offset.lowest] if offset.lowest > -math.inf else []
    return None


def _turns(day: Day, offset: Law, step: float) -> list[_Turn]:
    """Every opportunity for a customer to arrive, in time order."""
    customers = np.arange(len(day.times))[:, None]
    if offset.atoms is not None:
        values, chances = offset.atoms
        moments = ((day.times[:, None] + values) / step).round(7)
        ranks = customers
    else:
        low, high = span(offset)
        cells = np.arange(math.ceil((high - low) / step) + 2)
        moments = np.floor((day.times[:, None] + low) / step + 0.5) + cells
        edges = (moments + 0.5) * step - day.times[:, None]
        yet = offset.survival(edges.clip(low, high).ravel()).reshape(edges.shape) * (edges < high)
        halves = -np.diff(yet, prepend=1.0) / 2
        # Within a cell, customers get half their probability in booking order and half in reverse.
        # Two who arrive in the same cell then each go first equally often.
        moments, chances = np.repeat(moments, 2, axis=1), np.repeat(halves, 2, axis=1)
        backwards = np.arange(moments.shape[1]) % 2
        ranks = np.where(backwards, 2 * len(customers) - customers, customers)
    chances = chances * (chances > 1e-15)  # So that only a customer's last hazard rounds to 1.
    remaining = chances[..., ::-1].cumsum(axis=-1)[..., ::-1]
    moments, ranks, customers, chances, remaining = np.broadcast_arrays(
        moments, ranks, customers, chances, remaining
    )
    held = chances > 0
    order = np.lexsort((ranks[held], moments[held]))
    columns = moments[held], customers[held], np.minimum(chances[held] / remaining[held], 1)
    return [_Turn(*turn) for turn in zip(*(c[order].tolist() for c in columns), strict=True)]


class _Sets:
    """A distribution of the work present for each set of customers who are past.

    A set is a bit mask. Only a window of `width` consecutive customers can be in doubt at once, so
    customer i uses bit i modulo the width.
    """

    def __init__(self, day: Day, transform: DampedFFT, start: kernels.Spectrum, width: int) -> None:
        scenario, away = day.scenario, day.scenario.noise.time_away
        self._transform, self._width, self._absences = transform, width, 1 - scenario.show_rates
        works = zip(scenario.show_rates, scenario.laws, strict=True)
        self._works = [transform.perhaps(show, transform.of(law, away)) for show, law in works]
        self._laws, self._sets = start[None].copy(), np.zeros(1, np.int64)
        self._places: Ints = np.full(2**width, -1, np.int64)
        self._places[0], self._count, self._first = 0, 1, 0
        self._done: set[int] = set()
        self._set_the_window()

    def drain(self, cells: int) -> None:
        """Let the server work for this many cells."""
        kernels.drain_all(self._laws[: self._count], self._transform.earlier, cells)

    def arrive(self, turns: list[_Turn]) -> Iterator[tuple[int, kernels.Spectrum]]:
        """Apply the turns of one moment. Yield each customer, with `seen` from `let_arrive`."""
        seen = {turn.customer: np.zeros((2, *self._laws.shape[1:])) for turn in turns}
        for moment, customer, hazard in turns:
            work, if_free = self._works[customer], np.empty((0, 0))
            if moment % 1:
                served = work - self._absences[customer] * self._transform.nothing
                if_free = added(served, moment % 1 * self._transform.one_later)
            if 2 * self._count > len(self._sets):
                self._laws = np.concatenate((self._laws, np.empty_like(self._laws)))
                self._sets = np.concatenate((self._sets, self._sets))
            self._count = kernels.let_arrive(
                *self._state,
                customer % self._width,
                hazard,
                work,
                if_free,
                self._window_absences,
                _NEGLIGIBLE / 10,
                seen[customer],
            )
            if hazard == 1:
                self._retire(customer)
        self._count = kernels.prune(*self._state, 0, _NEGLIGIBLE / 10)
        return iter(seen.items())

    @property
    def _state(self) -> tuple[kernels.Spectrum, Ints, Ints, int]:
        return self._laws, self._sets, self._places, self._count

    def _retire(self, customer: int) -> None:
        """Note that a customer is now certainly past, and move the window on if possible."""
        self._done.add(customer)
        while self._first in self._done:
            self._count = kernels.prune(*self._state, 1 << self._first % self._width, 0.0)
            self._first += 1
            self._set_the_window()

    def _set_the_window(self) -> None:
        """List the no-show probability for each bit.

        One more entry, which has no bit, is the probability that nobody after the window shows.
        """
        inside = np.arange(self._first, min(self._first + self._width, len(self._absences)))
        self._window_absences = np.ones(self._width + 1)
        self._window_absences[inside % self._width] = self._absences[inside]
        self._window_absences[-1] = self._absences[self._first + self._width :].prod()


def _run(day: Day, offset: Law, smooth: bool, step: float, reach: float, deadline: Deadline) -> Run:
    """Step through the day once, on the lattice with this step."""
    scenario, turns = day.scenario, _turns(day, offset, step)
    now, last = min(math.floor(turns[0].moment), 0), max(turns[-1].moment, day.marks[-1] / step)
    ahead = math.ceil(reach / step) + 8
    transform = DampedFFT(step, math.ceil(last) - now + ahead + 4)
    sets = _Sets(day, transform, transform.at_the_start(scenario, -now), _width(turns))

    earliest = math.floor(min(span(offset)[0], 0) / step) - 4
    waits = [Row(earliest, ahead) for _ in day.times]
    ends = [Row(now - math.ceil(mark / step) - 2, ahead) for mark in day.marks]
    for end in ends:
        end.add(np.ones(1), transform.nothing, 0, float(np.prod(1 - scenario.show_rates)))
    met, mass = np.zeros((len(waits), 2)), -kernels.MOMENTS

    dues, marks = (
        [spread(time / step, smooth=smooth) for time in times] for times in (day.times, day.marks)
    )
    # Work is counted from the start of the cell that the moment is in.
    for moment, group in groupby(turns, lambda turn: turn.moment):
        deadline.check()
        sets.drain(math.floor(moment) - now)
        now, within = math.floor(moment), moment % 1
        leaving, found = np.zeros_like(transform.nothing), []
        for i, (work, if_last) in sets.arrive(list(group)):
            busy = work[0, mass] - kernels.at_zero(work)
            met[i] += work[0, mass], work[0, mass + 1] - within * busy
            if within:
                if_last += within * kernels.at_zero(if_last) * transform.one_later
            kernels.add_sum(
                leaving, if_last, transform.of(scenario.laws[i]), scenario.show_rates[i]
            )
            found.append((i, work))
        *works, left = transform.masses(np.array([*(work for _, work in found), leaving]))
        for (i, work), masses in zip(found, works, strict=True):
            # A wait runs from the appointment or the arrival, whichever is later.
            is_late = moment >= (day.times[i] / step if within else dues[i][-1][0] + 1)
            for due, chance in spread(moment, smooth=False) if is_late else dues[i]:
                waits[i].add(masses, work, max(due - now, 0), chance)
        for end, mark in zip(ends, marks, strict=True):
            for due, chance in mark if leaving[0, mass] else ():
                end.add(left, leaving, due - now, chance)
    return Run([*waits, *ends], {"from_arrival": step * met[:, 1] / met[:, 0]})


def _width(turns: list[_Turn]) -> int:
    """The number of bits that a set needs.

    It is the longest run of customers from the first who is not certainly past to the last who may
    be.
    """
    done, first, width = set(), 0, 1
    for _, customer, hazard in turns:
        width = max(width, customer - first + 1)
        if hazard == 1:
            done.add(customer)
            while first in done:
                first += 1
    return width
