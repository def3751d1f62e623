"""Run a command, and turn every way that it can end into an exit status."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import typer

from showup.cli.app import app
from showup.interrupts import noting_interrupts, was_interrupted
from showup.shadowing import ShadowedPackageError

BAD_INPUT, FAULT, INTERRUPTED = 2, 70, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line.

    The exit status is 0 for done or agree, 1 for disagree, 2 for bad input or a failed write, 3 for
    inconclusive or a sweep's failed cell, 70 for a fault of ours and 130 for an interrupt.
    """
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if sys.stderr is None:  # Or `print` would send our messages to standard output.
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    if sys.stdout is None:
        return _end("cannot write the output: it is closed", BAD_INPUT)
    try:
        with noting_interrupts(), _exiting_on_lost_interrupts():
            status = app(arguments, prog_name="showup", standalone_mode=False)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _end("interrupted", INTERRUPTED)
    except SystemExit:  # typer raises this when it prints help into a closed pipe.
        return _end("cannot write the output: the pipe is closed", BAD_INPUT)
    except Exception as error:
        if os.environ.get("SHOWUP_TRACEBACK"):
            raise
        return _end(*_explained(error))
    return status or 0


def _explained(error: Exception) -> tuple[str, int]:
    if isinstance(error, ShadowedPackageError):
        return str(error), BAD_INPUT
    from showup_model import InputError
    from showup_model.presentation.display import for_console, printable

    status = BAD_INPUT
    if isinstance(error, typer.TyperException):
        message = " ".join(error.format_message().split())
    elif isinstance(error, InputError):
        message = str(error)
    elif isinstance(error, OSError) and error.strerror:
        failed = (
            "cannot write the output" if error.filename is None else f"cannot use {error.filename}"
        )
        message = f"{failed}: {error.strerror}"
    elif isinstance(error, MemoryError):
        message = "there is not enough memory for this; ask for less"
    else:
        fault = " ".join(f"{type(error).__name__}: {error}".split())
        message = f"a fault of ours ({fault}); set SHOWUP_TRACEBACK=1 to see where"
        status = FAULT
    return for_console(printable(message), sys.stderr), status


def _end(message: str, status: int) -> int:
    with suppress(OSError):
        print(f"showup: {message}", file=sys.stderr)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        _flush_or_abandon(stream)
    return status


def _flush_or_abandon(stream: TextIO) -> None:
    """Flush a stream, or point it at the null device if that fails.

    Python flushes again as it exits, and a failure then would change the exit status.
    """
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _exiting_on_lost_interrupts() -> Iterator[None]:
    def on_unraisable(details: Any) -> None:
        # Ctrl-C inside one of the compiler's callbacks would be printed, then ignored.
        if was_interrupted():
            os._exit(_end("interrupted", INTERRUPTED))
        hook(details)

    hook, sys.unraisablehook = sys.unraisablehook, on_unraisable
    try:
        yield
    finally:
        sys.unraisablehook = hook
