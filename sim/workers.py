"""Share work among threads or an executor's workers, and get the answers back in order."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple, NoReturn, TypeVar

import cloudpickle
import loky

from showup_model import InputError, checks
from showup_model.presentation.display import printable

MAX_WORKERS = 4096

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class NotPortableError(InputError):
    """The work cannot be sent to another process, though it can be done in this one."""

    def __init__(self, reason: str, remedy: str) -> None:
        super().__init__(reason, remedy)
        self.reason, self._remedy = reason, remedy

    def __str__(self) -> str:
        return f"{self.reason}; {self._remedy}, or leave out workers and executor"


def worker_count(workers: int | None) -> int:
    """The given number of workers, or one for each core that this process may use."""
    if workers is not None:
        return checks.count("workers", workers, most=MAX_WORKERS)
    return loky.cpu_count()


def in_order(
    executor: Executor, work: Callable[[_Item], _Answer], items: Iterable[_Item], ahead: int
) -> Iterator[_Answer]:
    """Like `Executor.map`, but with at most `ahead` tasks pending, so memory does not grow."""
    remote = Remote(executor, work)
    pending: deque[Future[Any]] = deque()
    try:
        for item in items:
            pending.append(remote.submit(item))
            if len(pending) >= ahead:
                yield remote.answer(pending.popleft())
        while pending:
            yield remote.answer(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


class Remote(Generic[_Item, _Answer]):
    """One function on an executor. A failure of the executor itself becomes an `InputError`."""

    def __init__(self, executor: Executor, work: Callable[[_Item], _Answer]) -> None:
        self._executor, self._work = executor, _Portable(work)

    def submit(self, item: _Item) -> Future[Any]:
        try:
            return self._executor.submit(self._work, item)
        except BrokenExecutor:
            raise _worker_died() from None
        except RuntimeError as error:
            raise InputError(
                f"the executor takes no more work ({_one_line(error)}); use a new one"
            ) from None

    def answer(self, future: Future[Any]) -> _Answer:
        """Wait for a future that `submit` gave, and return what the function returned."""
        try:
            answer = future.result()
        except BrokenExecutor:
            raise _worker_died() from None
        except CancelledError:
            raise InputError(
                "the executor cancelled the work; check that it still runs, and try again"
            ) from None
        return pickle.loads(answer.data) if isinstance(answer, _Pickled) else answer


class _Pickled(NamedTuple):
    data: bytes


class _Portable:
    """A function that pickles itself, once, if an executor sends it to another process.

    Executors differ in what they can pickle, and some hang or break where they cannot. This way
    they all take lambdas, and a failure comes back as the task's own error.
    """

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._work = work

    def __call__(self, item: Any) -> Any:
        return self._work(item)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, self._as_sent

    @cached_property
    def _as_sent(self) -> tuple[Any, ...]:
        try:
            return _call_pickled, cloudpickle.dumps(self._work)
        except Exception as error:  # Pickling runs the user's code, which may raise anything.
            return _refuse, _one_line(error)


def _call_pickled(data: bytes, item: Any) -> _Pickled:
    try:
        work = pickle.loads(data)
    except Exception as error:
        raise NotPortableError(
            f"the workers cannot load your code ({_one_line(error)})", "install it where they run"
        ) from None
    return _Pickled(cloudpickle.dumps(work(item)))  # The answer may hold the user's code too.


def _refuse(why: str, item: Any) -> NoReturn:
    raise NotPortableError(
        f"your code cannot be sent to another process ({why})", "make that object inside your code"
    )


def _worker_died() -> InputError:
    return InputError("a worker process died, perhaps out of memory; try again with fewer workers")


def _one_line(error: Exception) -> str:
    return printable(" ".join(str(error).split()))
