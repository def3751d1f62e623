"""Long work announces itself here, and whoever is watching draws the bars."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

Advance: TypeAlias = Callable[[int], None]
Watcher: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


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
