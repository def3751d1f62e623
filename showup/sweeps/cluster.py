"""A Dask cluster as a `concurrent.futures.Executor`."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from showup_model import InputError, checks
from showup_model.deadline import current_clock

_SECONDS_BETWEEN_CHECKS = 0.25


@contextmanager
def dask_executor(address: str, *, timeout: float = 10) -> Iterator[Executor]:
    """Connect to a Dask cluster, for the `executor` of `sweep` and `simulate`.

    Use it in a `with` statement. Every machine needs the same version of `showup`, installed with
    the `dask` extra. The cluster is left running when the block ends.

    Parameters
    ----------
    address
        The scheduler's address, such as "tcp://127.0.0.1:8786". Whoever can reach a scheduler can
        run code on its workers, so keep it on a network that you trust.
    timeout
        Seconds to wait for the scheduler to answer, and for a worker whenever the cluster has none.
        Raise it for a cluster that starts its workers on demand.

    Yields
    ------
    concurrent.futures.Executor
        Runs each task on the cluster's workers.

    Raises
    ------
    InputError
        If Dask is not installed, no scheduler answers, the scheduler or every worker is lost, or a
        task keeps killing its workers.

    Examples
    --------
    Here a small cluster inside this process stands in for a real one.

    >>> import showup as su
    >>> from distributed import LocalCluster
    >>> local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    >>> with LocalCluster(n_workers=1, processes=False, **local) as cluster:
    ...     with su.dask_executor(cluster.scheduler_address) as executor:
    ...         frame = su.sweep("optimize", {"show": [0.8, 1]}, customers=2, executor=executor)
    >>> [round(times[1], 4) for times in frame.times]  # ln 1.44 and ln 2
    [0.3646, 0.6931]
    """
    timeout = checks.positive("timeout", timeout)
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs the dask extra: pip install ".[dask]" in the clone'
        ) from None
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {checks.shown(address)}") from None
    with (
        _quiet_once_lost(client),
        client,
        _Cluster(client, checks.shown(address), timeout) as cluster,
    ):
        yield cluster


@contextmanager
def _quiet_once_lost(client: Any) -> Iterator[None]:
    """A client that has lost its scheduler logs tracebacks, which add nothing to our one line."""

    def is_connected(record: logging.LogRecord) -> bool:
        return client.status == "running"

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_connected)
    try:
        yield
    finally:
        logger.removeFilter(is_connected)


class _Cluster(Executor):
    """Dask's executor, except that tasks fail if the cluster is lost. Dask's would wait forever."""

    def __init__(self, client: Any, address: str, timeout: float) -> None:
        self._client, self._timeout, self._clock = client, timeout, current_clock()
        self._executor = client.get_executor(pure=False)  # Or Dask would run equal calls only once.
        self._no_scheduler = f"the Dask scheduler at {address} was lost; start it again"
        self._no_workers = (
            f"the Dask cluster at {address} has had no worker for {timeout:g} s; start some"
        )
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._closed.is_set():
            raise InputError("this executor is closed; use it inside its `with` block")
        if self._client.status != "running":
            raise InputError(self._no_scheduler)
        task = self._executor.submit(fn, *args, **kwargs)
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(partial(self._release, task))
        task.add_done_callback(partial(self._relay, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        for future in self._pending.copy():
            future.cancel()

    def _release(self, task: Future[Any], future: Future[Any]) -> None:
        self._pending.discard(future)
        if future.cancelled():
            future.set_running_or_notify_cancel()  # This wakes `concurrent.futures.wait`.
        if self._client.status == "running":
            task.cancel()

    def _relay(self, future: Future[Any], task: Future[Any]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):  # It was cancelled, or has failed already.
            if task.cancelled():
                future.set_exception(InputError(self._no_scheduler))
            elif (error := task.exception()) is None:
                future.set_result(task.result())
            elif isinstance(error, KilledWorker):
                why = "one task keeps killing its workers, perhaps out of memory"
                future.set_exception(InputError(why))
            else:
                future.set_exception(error)

    def _watch(self) -> None:
        last_well = self._clock()
        while not self._closed.wait(_SECONDS_BETWEEN_CHECKS):
            if not (self._pending and (trouble := self._trouble())):
                last_well = self._clock()
            elif self._client.status != "running" or self._clock() - last_well >= self._timeout:
                for future in self._pending.copy():
                    with suppress(InvalidStateError):
                        future.set_exception(InputError(trouble))

    def _trouble(self) -> str | None:
        try:
            workers = self._client.nthreads(callback_timeout=self._timeout)
        except Exception:  # Which error it is depends on how far the client has closed.
            return self._no_scheduler
        return None if workers else self._no_workers
