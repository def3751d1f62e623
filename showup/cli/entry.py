"""Run a command, and turn every way that it can end into an exit status."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from showup.cli.app import app
from showup.shadowing import ShadowedPackageError

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done or agree, 1 disagree, 2 bad input, 3 inconclusive, 130 interrupted."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with _noting_interrupts() as interrupted:
        try:
            status = app(arguments, prog_name="showup", standalone_mode=False)
        except BaseException as error:  # numba can wrap a KeyboardInterrupt in other errors.
            if not interrupted.is_set():
                return _refuse(error)
    if interrupted.is_set():
        print("showup: interrupted", file=sys.stderr)
        return INTERRUPTED
    return status or 0


def _refuse(error: BaseException) -> int:
    if isinstance(error, ShadowedPackageError):
        message = str(error)
    else:
        from showup_model import InputError
        from showup_model.presentation.display import printable

        if isinstance(error, typer.TyperException):
            message = printable(" ".join(error.format_message().split()))
        elif isinstance(error, InputError):
            message = printable(str(error))
        else:
            raise error
    print(f"showup: {message}", file=sys.stderr)
    return BAD_INPUT


@contextmanager
def _noting_interrupts() -> Iterator[threading.Event]:
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def on_signal(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def on_unraisable(details: Any) -> None:
        # Ctrl-C inside one of the compiler's callbacks would be printed, then ignored.
        if interrupted.is_set():
            print("showup: interrupted", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)
        hook(details)

    handler = signal.signal(signal.SIGINT, on_signal)
    hook, sys.unraisablehook = sys.unraisablehook, on_unraisable
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = hook
