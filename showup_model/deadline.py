"""Time limits. Compiling does not count against them, and long compiled calls can be stopped."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from numba.core import event

_Answer = TypeVar("_Answer")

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


_CLOCK = _WorkingClock()
event.register("numba:compiler_lock", _CLOCK)


@dataclass(frozen=True)
class Deadline:
    moment: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> Self:
        return cls(_CLOCK.now() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(self.moment - _CLOCK.now(), 0.0)

    @property
    def passed(self) -> bool:
        return _CLOCK.now() > self.moment

    def shifted(self, seconds: float) -> "Deadline":
        return Deadline(self.moment + seconds)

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
