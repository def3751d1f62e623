"""Sends a sweep's cells, in short batches, to this process, local workers or an executor."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from showup.sweeps.cells import Batch, run_batch
from showup.sweeps.experiment import Experiment
from showup_model.presentation import progress
from sim.workers import NotPortableError, Remote, worker_count

# Long enough to outweigh sending and saving a batch, and short enough that a kill loses little.
_BATCH_SECONDS = 0.1
# Starting worker processes takes a second or two, so shorter sweeps are done here.
_WORTH_A_POOL_SECONDS = 4.0
_IN_FLIGHT_ON_AN_EXECUTOR = 256


class _Backlog:
    """The cells still to be handed out, and how long one takes."""

    def __init__(self, cells: Iterable[int], workers: int) -> None:
        self._workers, self._spent, self.settled = workers, 0.0, False
        self.cells, self._size, self._seconds_each = deque(cells), 1, 0.0

    @property
    def seconds_left(self) -> float:
        return self._seconds_each * len(self.cells)

    @property
    def is_worth_a_pool(self) -> bool:
        return self.settled and self.seconds_left > _WORTH_A_POOL_SECONDS

    def take(self) -> list[int]:
        return [self.cells.popleft() for _ in range(min(self._size, len(self.cells)))]

    def timed(self, batch: Batch) -> Batch:
        self._seconds_each = max(batch.seconds / len(batch.cells), 1e-6)
        # The first cells are slow because they load the kernels. So the time per cell counts as
        # settled only after half a second of work.
        was_settled, self.settled = self.settled, self._spent > 0.5
        self._spent += batch.seconds
        if self.settled and not was_settled:
            work = f"The {len(self.cells):,} cells that are left"
            progress.announce_if_long(work, self.seconds_left / self._workers)
        self._size = max(1, min(2 * len(batch.cells), int(_BATCH_SECONDS / self._seconds_each)))
        return batch


def finished_batches(
    experiment: Experiment, cells: Iterable[int], executor: Executor | None, workers: int | None
) -> Generator[Batch, None, None]:
    """Run the cells, and yield each batch as it finishes."""
    cores = worker_count(workers)
    backlog = _Backlog(cells, cores)
    if executor is not None:
        in_flight = _IN_FLIGHT_ON_AN_EXECUTOR if workers is None else 2 * cores
        yield from _on_executor(experiment, backlog, executor, in_flight)
        return
    if workers is None or cores == 1:
        yield from _here(experiment, backlog, until_worth_a_pool=cores > 1)
    if not backlog.cells:
        return
    try:
        with _local_pool(min(cores, len(backlog.cells))) as pool:
            yield from _on_executor(experiment, backlog, pool, 2 * cores)
    except NotPortableError as error:
        if workers is not None:
            raise
        progress.announce(f"The sweep stays on one core, since {error.reason}.")
        yield from _here(experiment, backlog, until_worth_a_pool=False)


def _here(
    experiment: Experiment, backlog: _Backlog, *, until_worth_a_pool: bool
) -> Iterator[Batch]:
    while backlog.cells and not (until_worth_a_pool and backlog.is_worth_a_pool):
        yield backlog.timed(run_batch(experiment, backlog.take()))


def _on_executor(
    experiment: Experiment, backlog: _Backlog, executor: Executor, in_flight: int
) -> Iterator[Batch]:
    """Run the backlog. If that fails, the cells that did not finish go back to it."""
    remote = Remote(executor, partial(run_batch, experiment))
    pending: dict[Future[Any], list[int]] = {}
    try:
        while backlog.cells or pending:
            while backlog.cells and len(pending) < in_flight:
                cells = backlog.take()
                pending[remote.submit(cells)] = cells
            done, _ = wait(pending, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=_failed):  # What has finished is saved first.
                batch = remote.answer(future)
                del pending[future]
                yield backlog.timed(batch)
    finally:
        for future, cells in pending.items():
            future.cancel()
            backlog.cells.extend(cells)


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


@contextmanager
def _local_pool(processes: int) -> Iterator[Executor]:
    # Unlike the standard pool, loky needs neither fork nor a `__main__` guard in users' scripts.
    import loky

    try:  # Without it, loky stops its workers through `pgrep`, and hangs where that is missing.
        import psutil  # noqa: F401
    except ImportError:
        raise NotPortableError("worker processes need psutil", "pip install psutil") from None

    pool = loky.ProcessPoolExecutor(processes, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
