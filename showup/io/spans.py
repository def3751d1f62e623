"""Unions and intersections of spans of time, such as breaks."""

from collections.abc import Iterable
from typing import TypeAlias

# A start and an end.
Span: TypeAlias = tuple[float, float]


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
