"""The time windows in which a day can be booked, and the ways to share the customers among them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise, permutations
from operator import add, le, sub
from typing import NamedTuple, Self

import numpy as np

from analytic.methods.breaks import Split
from analytic.optimization.problem import Problem
from analytic.optimization.region import Region
from showup_model import InputError
from showup_model.arrays import Floats, Ints

# Nobody may be booked at the very start of a break. The last booking before it is sooner by this
# many mean services, and with clock times by at least a second.
_MARGIN, _SECOND = 1e-3, 1 / 60
_ON_A_SLOT = 1e-9


class Window(NamedTuple):
    """A session's first and last booking time, and the `margin` from that to the next break."""

    opens: float
    last: float
    margin: float = 0.0

    @property
    def is_usable(self) -> bool:
        return self.opens <= self.last


_SHUT = Window(0.0, -1.0)


@dataclass(frozen=True)
class Sessions:
    """A window for each session. `first_moves` says whether the first booking may be put off."""

    problem: Problem
    windows: Sequence[Window]
    first_moves: bool
    _regions: dict[Split, Region] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, problem: Problem, *, first_moves: bool, margin: float = 0.0) -> Self:
        """The sessions, with nobody booked within `margin` before a break."""
        scenario, latest = problem.scenario, problem.latest_booking
        if not scenario.breaks and problem.earliest is None:
            return cls(problem, [Window(0.0, latest)], first_moves)
        margin = max(margin, _MARGIN * scenario.mean_service, _SECOND * (problem.start is not None))
        held = [] if problem.earliest is None else problem.earliest[problem.fixed :].tolist()
        windows = []
        for opens, start in _between_breaks(problem):
            opens = max([opens, *held[:1]])
            # Whoever is booked within the margin already may stay there, and so may a slot.
            last = max([start - margin, opens, *held[: bisect_left(held, start)][-1:]])
            window = Window(opens, min(last, latest), margin * (last < latest))
            if problem.slot:
                slots = _on_slots(window, start, latest, problem.slot)
                window = window._replace(last=max(window.last, slots.last)) if slots else _SHUT
            windows.append(window if opens < start else _SHUT)
        if not any(window.is_usable for window in windows):
            end = "the last booking"
            if latest < scenario.latest_booking:
                end = "a limit on overtime_probability, which rules out booking after closing,"
            raise InputError(f"the breaks and {end} leave no time to book anyone")
        return cls(problem, windows, first_moves)

    def on_slots(self, slot: float, *, closed: bool = False) -> Self:
        """The sessions, cut to their slots. If `closed`, one may be at the start of a break."""
        latest, starts = self.problem.latest_booking, (s for _, s in _between_breaks(self.problem))
        windows = [
            (window.is_usable and _on_slots(window, start + closed * slot / 2, latest, slot))
            or _SHUT
            for window, start in zip(self.windows, starts, strict=True)
        ]
        return replace(self, windows=windows)

    def inside(self, times: Floats) -> Floats:
        """The times, with any that is at the start of a break moved to the last time before it."""
        for window, (_, start) in zip(self.windows, _between_breaks(self.problem), strict=True):
            at_the_break = (window.last < times) & (times <= start * (1 + 1e-12))
            at_the_break[: self.problem.fixed] = False
            times = np.where(at_the_break & window.is_usable, window.last, times)
        return times

    @property
    def count(self) -> int:
        """How many splits there are."""
        return 1 if len(self.windows) == 1 else self._count

    @cached_property
    def _count(self) -> int:
        ways = [1]  # The ways to book each number of customers in the sessions so far.
        for session in self._usable if len(self._usable) > 1 else ():
            ways = list(accumulate(ways + [0] * (self._most[session] + 1 - len(ways))))
        return ways[-1]

    @cached_property
    def splits(self) -> list[Split]:
        splits = []
        for cuts in _rising([self._most[session] for session in self._usable[:-1]]):
            counts = dict(zip(self._usable, _differences([0, *cuts, self._free]), strict=True))
            splits.append(self._split([counts.get(s, 0) for s in range(len(self.windows))]))
        return splits

    @cached_property
    def edges(self) -> Ints:
        """A row for each split: how many are booked before each session, then how many in all."""
        return np.array([(0, *split, self.problem.scenario.customers) for split in self.splits])

    def allows(self, split: Split) -> bool:
        counts = self._counts(split)
        fits = all(map(le, accumulate(counts), self._most))
        usable = (w.is_usable for w, count in zip(self.windows, counts, strict=True) if count)
        return fits and min(counts) >= 0 and all(usable)

    def neighbours(self, split: Split) -> Iterator[Split]:
        """The splits that move one booking to another session, the nearest first."""
        for source, target in sorted(permutations(self._usable, 2), key=lambda m: abs(sub(*m))):
            counts = self._counts(split)
            counts[source], counts[target] = counts[source] - 1, counts[target] + 1
            if self.allows(moved := self._split(counts)):
                yield moved

    def usual_split(self, stretch: float = 1.0) -> Split:
        """A first guess, which fills the sessions in turn with `stretch` times the usual gaps.

        The gaps are shortened if they would not fit in the day.
        """
        if len(self.windows) == 1:
            return ()
        problem, opening = self.problem, self.windows[self._usable[0]].opens
        end = min(max(problem.scenario.close or math.inf, opening), problem.horizon())
        rooms = np.array(
            [w.is_usable * (max(min(w.last, end) - w.opens, 0) + _MARGIN) for w in self.windows]
        )
        needed = min(stretch * usual_gaps(problem)[-self._free :].sum(), rooms.sum()) or _MARGIN
        booked = np.rint(self._free * np.minimum(rooms.cumsum() / needed, 1)).astype(int)
        return self._split(_differences([0, *np.minimum(booked, self._most).tolist()]))

    def region(self, split: Split) -> Region:
        if split not in self._regions:
            self._regions[split] = self._new_region(split)
        return self._regions[split]

    def _new_region(self, split: Split) -> Region:
        problem, fixed = self.problem, self.problem.fixed
        used = [(w, n) for w, n in zip(self.windows, self._counts(split), strict=True) if n]
        base, place, earliest = np.empty(problem.scenario.customers), fixed, None
        for window, count in used:
            base[place : place + count], place = window.opens, place + count
        if problem.earliest is not None:
            base[:fixed] = problem.earliest[:fixed]
            if (problem.earliest > base).any():
                earliest = np.maximum(base, problem.earliest)
        # Booking the first customer sooner delays nobody, so they come when their session opens.
        stays = not (fixed or self.first_moves or earliest is not None)
        follows = stays and used[0][1] > 1
        if stays:
            used = [(used[0][0], used[0][1] - 1)] * follows + used[1:]
        rows = [(count, window.last - window.opens, window.margin) for window, count in used]
        counts, rooms, margins = zip(*rows, strict=True) if rows else ((), (), ())
        return Region(
            split,
            base,
            fixed + stays,
            counts,
            rooms,
            margins,
            earliest=earliest,
            basis=_equal_gaps(counts, follows) if problem.spacing == "equal" and counts else None,
        )

    @cached_property
    def _usable(self) -> list[int]:
        return [session for session, window in enumerate(self.windows) if window.is_usable]

    @property
    def _free(self) -> int:
        return self.problem.scenario.customers - self.problem.fixed

    @cached_property
    def _fixed_before(self) -> list[int]:
        """How many fixed appointments come before each break."""
        problem = self.problem
        fixed = [] if problem.earliest is None else problem.earliest[: problem.fixed].tolist()
        return [bisect_left(fixed, planned.start) for planned in problem.scenario.breaks]

    @cached_property
    def _most(self) -> list[int]:
        """How many of those who may move can be booked by the end of each session."""
        if (earliest := self.problem.earliest) is None:
            return [self._free] * len(self.windows)
        held = earliest[self.problem.fixed :].tolist()
        ends = accumulate((w.last if w.is_usable else -1.0 for w in self.windows), max)
        return [bisect_right(held, end * (1 + 1e-12)) for end in ends]

    def _split(self, counts: list[int]) -> Split:
        """The split, given how many of those who may move each session has."""
        return tuple(map(add, self._fixed_before, accumulate(counts)))

    def _counts(self, split: Split) -> list[int]:
        if not split:
            return [self._free]
        return _differences([0, *map(sub, split, self._fixed_before), self._free])


def usual_gaps(problem: Problem) -> Floats:
    """A first guess at the gap after each customer: a little more than their mean work."""
    scenario = problem.scenario
    return 1.1 * scenario.show_rates * scenario.mean_services / scenario.servers


def with_gaps(region: Region, gaps: Floats) -> Floats:
    """The times that leave these gaps after each customer, and start each session on time."""
    before = np.append(0.0, gaps.cumsum())[: len(region.base)]
    return region.base + before - before[region.base.searchsorted(region.base)]


def _between_breaks(problem: Problem) -> list[tuple[float, float]]:
    """For each session, when the break before it ends and when the one after it starts."""
    edges = [edge for planned in problem.scenario.breaks for edge in (planned.start, planned.end)]
    return list(pairwise([0.0, *edges, math.inf]))[::2]


def _on_slots(window: Window, before: float, latest: float, slot: float) -> Window | None:
    """From the window's first slot to the last one `before` a time, or None if it has none."""
    last = min(np.ceil(before / slot - _ON_A_SLOT) - 1, np.floor(latest / slot + _ON_A_SLOT))
    slots = Window(slot * math.ceil(window.opens / slot - _ON_A_SLOT), slot * float(last))
    return slots if slots.is_usable else None


def _equal_gaps(counts: Sequence[int], follows: bool) -> Floats:
    """The basis of equal spacing: the common gap, then each session's first time.

    If the first step `follows` a fixed booking in its own session, it is a gap too.
    """
    firsts = [0, *accumulate(counts[:-1])][follows:]
    basis = np.zeros((sum(counts), 1 + len(firsts)))
    basis[:, 0] = 1
    for column, first in enumerate(firsts, 1):
        basis[first, [0, column]] = 0, 1
    return basis


def _differences(totals: Sequence[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(totals)]


def _rising(tops: list[int], least: int = 0) -> Iterator[tuple[int, ...]]:
    """Every non-decreasing sequence of counts in which none exceeds its entry in `tops`."""
    if not tops:
        yield ()
        return
    for first in range(least, tops[0] + 1):
        for rest in _rising(tops[1:], first):
            yield first, *rest
