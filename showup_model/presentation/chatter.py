"""Keeps what libraries write to file descriptor 1 out of our results and our users' output."""

import ctypes
import os
import re
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_STDOUT, _STDERR = 1, 2
_C_LIBRARY = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
# HiGHS prints these debugging lines whatever its options say.
_LINE_OF_HIGHS = re.compile(rb"Highs\w+::.*\n")


@contextmanager
def on_stderr() -> Iterator[None]:
    """Reserve standard output for `sys.stdout`. C code and child processes write to stderr."""
    old = sys.stdout
    old.flush()
    with ExitStack() as stack:
        output = stack.enter_context(_diverted_to(_STDERR))
        if sys.stdout is sys.__stdout__:  # Any other stream is not on the descriptor.
            new = stack.enter_context(
                open(output, "w", encoding=old.encoding, errors=old.errors, closefd=False)
            )
            stack.enter_context(redirect_stdout(new))
        yield


class _HighsFilter:
    """Drops HiGHS's lines while any thread is inside. Other output is passed on afterwards."""

    def __init__(self) -> None:
        self._lock, self._inside, self._filtering = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                with suppress(OSError):  # There is no standard output, or no temporary folder.
                    self._filtering.enter_context(_filtered())
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._filtering.close()


quiet_highs = _HighsFilter()


@contextmanager
def _filtered() -> Iterator[None]:
    os.fstat(_STDOUT)  # If it is closed, the temporary file would take its number.
    with tempfile.TemporaryFile() as held:
        try:
            with _diverted_to(held.fileno()):
                yield
        finally:
            held.seek(0)
            with suppress(OSError), open(_STDOUT, "wb", closefd=False) as output:
                output.write(_LINE_OF_HIGHS.sub(b"", held.read()))


@contextmanager
def _diverted_to(descriptor: int) -> Iterator[int]:
    """Point descriptor 1 elsewhere. The value is a descriptor of where it pointed before."""
    _C_LIBRARY.fflush(None)
    before = os.dup(_STDOUT)
    try:
        os.dup2(descriptor, _STDOUT)
        yield before
    finally:
        _C_LIBRARY.fflush(None)  # Into a pipe or a file, C holds its output back until exit.
        os.dup2(before, _STDOUT)
        os.close(before)
