"""`Region`: the appointment times that one split allows, as a function of a search's variables."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from analytic.methods.breaks import Split
from showup_model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Region:
    """The allowed times of one split.

    Each customer who may move has a *step* of 0 or more: the time since the appointment before, or
    since their session opened. A *point* holds a search's variables. They are the steps themselves,
    unless a `basis` makes the steps from fewer numbers, as it does for equal spacing.

    Attributes
    ----------
    split
        How many customers are booked before each break.
    base
        Each customer's time when all steps are 0.
    fixed
        How many customers, from the first, have no step and stay at their `base`.
    counts
        How many steps each session has. Here and below, sessions without any are left out.
    rooms
        How long after each session opens its last booking may be. The last may be infinite.
    margins
        The time from the end of each room to the next break. A search does not book there, but a
        lower bound must cover it.
    earliest
        Each customer's earliest time, if any is after their `base`.
    """

    split: Split
    base: Floats
    fixed: int
    counts: tuple[int, ...]
    rooms: tuple[float, ...]
    margins: tuple[float, ...]
    earliest: Floats | None = None
    basis: Floats | None = None

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.base) - self.fixed if self.basis is None else self.basis.shape[1]

    @property
    def is_open(self) -> bool:
        """Whether nothing holds the steps but that they are 0 or more."""
        return self.rooms == (np.inf,) and self.earliest is None

    @cached_property
    def firsts(self) -> Ints:
        """The place of each session's first step."""
        return np.cumsum((0, *self.counts[:-1]))

    @cached_property
    def sessions(self) -> Ints:
        """The session of each step."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def soonest(self) -> Floats:
        """Each customer's earliest time, whether or not that is their `base`."""
        return self.base if self.earliest is None else self.earliest

    @cached_property
    def latest(self) -> Floats:
        """Each customer's latest time."""
        return self.base + np.append(np.zeros(self.fixed), np.array(self.rooms)[self.sessions])

    @cached_property
    def spans(self) -> Floats:
        """The matrix that gives the time from each session's opening to its last booking."""
        sums = (self.sessions == np.arange(len(self.counts))[:, None]).astype(float)
        return sums if self.basis is None else sums @ self.basis

    def times(self, point: Floats) -> Floats:
        totals = (point if self.basis is None else self.basis @ point).cumsum()
        if len(self.counts) > 1:
            totals -= np.concatenate(((0.0,), totals))[self.firsts[self.sessions]]
        times = self.base.copy()
        times[self.fixed :] += totals
        return times

    def steps(self, offsets: Floats) -> Floats:
        """The steps that put the times this far after their `base`, along the last axis."""
        offsets = offsets[..., self.fixed :]
        steps = offsets.copy()
        steps[..., 1:] -= offsets[..., :-1]
        steps[..., self.firsts[1:]] = offsets[..., self.firsts[1:]]
        return steps

    def point(self, times: Floats) -> Floats:
        """An allowed point whose times are near these."""
        offsets = np.maximum(times - self.base, 0.0)
        if self.basis is None:
            return self.fitted(self.steps(offsets))
        by_time = np.array([self.times(unit) - self.base for unit in np.eye(self.size)]).T
        return self.fitted(np.linalg.lstsq(by_time, offsets)[0].astype(float))

    def fitted(self, point: Floats) -> Floats:
        """The point, with any session that is too long shrunk to fit, and nobody too early."""
        point = np.maximum(point, 0.0)
        if self.is_open:
            return point
        for session in (self.spans @ point > self.rooms).nonzero()[0]:
            row, room = self.spans[session], self.rooms[session]
            if (span := row @ point) > room:
                point = np.where(row > 0, point * (room / span), point)
        if self.earliest is None or self.basis is not None:
            return point
        return self.steps(np.maximum(self.times(point), self.earliest) - self.base)

    def clipped(self, times: Floats) -> Floats:
        """Each time, moved into its own window."""
        return times.clip(self.soonest, self.latest)

    def allows(self, times: Floats, slack: float) -> Bools:
        """Whether the times along the last axis rise, and keep to their windows within `slack`."""
        inside = (np.abs(times - self.clipped(times)) <= slack).all(axis=-1)
        return np.asarray(inside & (np.diff(times) >= -slack).all(axis=-1))

    def in_variables(self, gradients: Floats) -> Floats:
        """Turn gradients in the times into gradients in the variables, along the last axis."""
        sums = gradients[..., self.fixed :][..., ::-1].cumsum(axis=-1)[..., ::-1]
        if len(self.counts) > 1:
            later = np.zeros((*sums.shape[:-1], len(self.counts)))
            later[..., :-1] = sums[..., self.firsts[1:]]
            sums = sums - later[..., self.sessions]
        return sums if self.basis is None else sums @ self.basis

    def constraints(self, *, with_margins: bool = False) -> tuple[Floats, Floats]:
        """The windows as `rows @ point <= tops`. Returns the rows and the tops."""
        rooms = np.add(self.rooms, np.multiply(self.margins, with_margins))
        rows, tops = self.spans[rooms < np.inf], rooms[rooms < np.inf]
        if self.earliest is None:
            return rows, tops
        held = np.flatnonzero(self.earliest > self.base)
        delays = self.in_variables((held[:, None] == np.arange(len(self.base))).astype(float))
        return np.vstack((rows, -delays)), np.append(tops, (self.base - self.earliest)[held])

    def until(self, latest: float) -> Self:
        """The same, with nobody booked after this time unless they cannot be booked before it."""
        opens, soonest = self.base[-1], self.soonest[-1]
        if not self.rooms or (room := max(latest, soonest) - opens) >= self.rooms[-1]:
            return self
        return replace(self, rooms=(*self.rooms[:-1], room), margins=(*self.margins[:-1], 0.0))

    def least(self, gradient: Floats, horizon: float) -> float:
        """The least of `gradient @ point` over the region and its margins, up to the `horizon`."""
        if len(self.rooms) == 1 and self.basis is None and self.earliest is None:
            room = min(self.rooms[0] + self.margins[0], max(horizon - self.base[-1], 0.0))
            return min(float(gradient.min()), 0.0) * room
        rooms = [room + margin for room, margin in zip(self.rooms, self.margins, strict=True)]
        rooms[-1] = min(rooms[-1], max(horizon - self.base[-1], 0.0))
        if self.basis is not None:
            return self._least_with_equal_gaps(gradient, np.array(rooms))
        if self.earliest is not None:
            return self._least_after_the_earliest(gradient, rooms)
        return float(np.minimum(np.minimum.reduceat(gradient, self.firsts), 0) @ rooms)

    def with_knots(self, most: int) -> Self:
        """A smaller region, in which about `most` steps move and the others are interpolated."""
        if self.basis is not None or self.size <= most + len(self.counts):
            return self
        blocks = []
        for first, count in zip(self.firsts, self.counts, strict=True):
            # The best gaps change most quickly at the two ends of a session.
            angles = np.linspace(0, np.pi, max(round(most * count / self.size), 2))
            knots = np.unique(np.append(0, np.rint(1 + (count - 2) * (1 - np.cos(angles)) / 2)))
            block = np.zeros((self.size, len(knots)))
            for column, unit in enumerate(np.eye(len(knots))):
                block[first : first + count, column] = np.interp(np.arange(count), knots, unit)
            blocks.append(block[:, block.any(axis=0)])
        return replace(self, basis=np.hstack(blocks))

    def _least_with_equal_gaps(self, gradient: Floats, rooms: Floats) -> float:
        """The first variable is the common gap, and each other one is a session's first time."""
        gaps = self.spans[:, 0]
        widest = min(rooms[gaps > 0] / gaps[gaps > 0], default=0.0)
        # A first time is 0 or takes all the room that the gaps leave, which is linear in the gap.
        gains = self.spans[:, 1:] @ gradient[1:].clip(None, 0)
        return float(min(gap * gradient[0] + gains @ (rooms - gap * gaps) for gap in (0, widest)))

    def _least_after_the_earliest(self, gradient: Floats, rooms: list[float]) -> float:
        """Each rise in the earliest time goes to the cheapest of the steps that can cover it."""
        assert self.earliest is not None
        rises, total = self.steps(self.earliest - self.base), 0.0
        for first, count, room in zip(self.firsts, self.counts, rooms, strict=True):
            own = slice(first, first + count)
            cheapest = np.minimum.accumulate(gradient[own])
            spare = max(room - rises[own].sum(), 0)
            total += float(cheapest @ rises[own] + spare * min(cheapest[-1], 0))
        return total
