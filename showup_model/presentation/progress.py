"""Long work announces itself here, and whoever is watching draws the bars."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

Advance: TypeAlias = Callable[[int], None]
Watcher: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

LONG_SECONDS = 30
_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def announce(message: str) -> None:
    """Say something at once, on stderr unless the "showup" logger is set up otherwise."""
    logging.getLogger("showup").warning(message)


def announce_if_long(work: str, seconds: float) -> None:
    if seconds >= LONG_SECONDS:
        size, unit = next((s, u) for s, u in _UNITS if seconds >= 2 * s)
        announce(f"{work} may take about {seconds / size:,.0f} {unit}. Ctrl-C stops it.")


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce work of `total` steps. The value of the context counts steps as done."""
    watcher = _watcher.get()
    return nullcontext(lambda steps: None) if watcher is None else watcher(label, total)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Send the tasks that start inside this block to `watcher`, or to nobody."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
