"""Planned breaks, such as lunch, and the unions and intersections of such spans of time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from showup_model import checks
from showup_model.clock import time_text
from showup_model.errors import InputError

MAX_BREAKS = 20

# A start and an end.
Span: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Break:
    """A time when nobody is booked and the servers are away, measured from the opening.

    The servers first finish those present who were booked before it, so a late morning shortens
    the break. They take nobody else until it ends.

    Parameters
    ----------
    start, end
        Nobody may be booked from `start` until just before `end`.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(2, service=su.Constant(20), breaks=[su.Break(start=15, end=45)])
    >>> exact = su.evaluate(day, [0, 45])
    >>> exact.break_delay, exact.idle
    (5.0, 0.0)
    """

    start: float
    end: float

    def __post_init__(self) -> None:
        start = checks.non_negative("a break's start", self.start)
        end = checks.finite("a break's end", self.end)
        if end <= start:
            raise InputError(f"a break must end after it starts, got {start:g} to {end:g}")
        vars(self).update(start=start, end=end)

    @property
    def length(self) -> float:
        """The planned time from its start to its end."""
        return self.end - self.start

    def describe(self, opening: float | None = None) -> str:
        """Its start and end as text.

        Parameters
        ----------
        opening
            The clock time of the opening in minutes after midnight, to write them on the clock.
        """
        return f"{time_text(self.start, opening)} to {time_text(self.end, opening)}"

    def to_dict(self) -> dict[str, float]:
        """Its start and end, by name."""
        return asdict(self)


def as_breaks(breaks: object) -> tuple[Break, ...]:
    """One `Break` or several, each perhaps as its dict or a pair, in order of time."""
    if breaks is None or (isinstance(breaks, tuple) and not breaks):
        return ()
    given = [breaks] if isinstance(breaks, Break | Mapping | str) else breaks
    if not np.iterable(given):
        raise InputError(f"breaks must be a list of Break, got {checks.shown(breaks)}")
    found = sorted(map(_as_break, given), key=lambda each: each.start)
    checks.count("the number of breaks", len(found), least=0, most=MAX_BREAKS)
    for earlier, later in pairwise(found):
        if later.start <= earlier.end:
            raise InputError(
                f"the breaks from {earlier.describe()} and from {later.describe()} overlap or "
                "touch; make them one"
            )
    return tuple(found)


def _as_break(value: object) -> Break:
    if isinstance(value, Mapping) and value.keys() == {"start", "end"}:
        return Break(**value)
    if isinstance(value, tuple | list) and len(value) == 2:
        return Break(*value)
    if not isinstance(value, Break):
        raise InputError(
            f"each of breaks must have a start and an end, as in Break(start=210, end=270), got "
            f"{checks.shown(value)}"
        )
    return value


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans that overlap or touch become one."""
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(whole[-1][1], end)
        else:
            whole.append((start, end))
    return whole


def shared(first: list[Span], second: list[Span]) -> list[Span]:
    """The times that lie in both."""
    overlaps = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return [(start, end) for start, end in overlaps if start < end]
