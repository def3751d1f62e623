"""Time limits. Compiling does not count against them, and long compiled calls can be stopped."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numba.core import event

_Answer = TypeVar("_Answer")
Clock: TypeAlias = Callable[[], float]

# A search that is usually over in an instant may run this much past its limit to finish.
GRACE_SECONDS = 0.2
_POLL_SECONDS = 0.05


class _WorkingClock(event.Listener):  # type: ignore[misc]
    """A clock that stands still while numba compiles or loads a kernel."""

    def __init__(self) -> None:
        self._lock, self._depth, self._paused, self._since = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.monotonic()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth = max(self._depth - 1, 0)
            if not self._depth and self._since:
                self._paused += time.monotonic() - self._since

    def now(self) -> float:
        return (self._since if self._depth else time.monotonic()) - self._paused


_WORKING_CLOCK = _WorkingClock()
event.register("numba:compiler_lock", _WORKING_CLOCK)


def _working_seconds() -> float:
    return _WORKING_CLOCK.now()


_clock: ContextVar[Clock] = ContextVar("clock", default=_working_seconds)


def current_clock() -> Clock:
    """The clock for all that depends on how long work takes. A new thread must be handed it."""
    return _clock.get()


@contextmanager
def timed_by(clock: Clock) -> Iterator[None]:
    """Make the deadlines that are set inside this block read another clock, as tests do."""
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


@dataclass(frozen=True)
class Deadline:
    """The one stopping criterion of every search: a `moment` on a `clock`."""

    moment: float = math.inf
    clock: Clock = float

    @classmethod
    def after(cls, seconds: float) -> Self:
        clock = current_clock()
        return cls(clock() + seconds, clock)

    @property
    def seconds_left(self) -> float:
        return max(self.moment - self.clock(), 0.0)

    @property
    def passed(self) -> bool:
        return self.clock() > self.moment

    def shifted(self, seconds: float) -> "Deadline":
        return self if self is NEVER else Deadline(self.moment + seconds, self.clock)

    def share(self, share: float) -> "Deadline":
        """The deadline that has this share of the time that is left."""
        return self.shifted((share - 1) * self.seconds_left) if self.moment < math.inf else self

    def check(self) -> None:
        if self.passed:
            raise TimeoutError

    def run(self, kernel: Callable[..., _Answer], *arguments: Any) -> _Answer:
        """Call a kernel that can be stopped, and raise `TimeoutError` if it outlasts the deadline.

        The kernel's last argument is an array, and it must return once that is not 0. It runs on
        another thread, since Python hears Ctrl-C only outside compiled code.
        """
        stop = np.zeros(1)
        answer: Future[_Answer] = Future()

        def work() -> None:
            try:
                answer.set_result(kernel(*arguments, stop))
            except Exception as error:
                answer.set_exception(error)

        try:
            threading.Thread(target=work, daemon=True).start()
            while not wait([answer], _POLL_SECONDS).done:
                self.check()
            return answer.result()
        finally:
            stop[0] = 1


NEVER = Deadline()
