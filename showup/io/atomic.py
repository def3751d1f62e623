"""Writing files safely: a failure leaves no half-written file, and no input is overwritten."""

import errno
import io
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from showup_model import InputError

_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Collect a file's contents, which replace `path` once they have been written in full.

    They are collected in memory, so that no library meets a failing disk halfway through its work.
    """
    contents = io.BytesIO()
    yield contents
    draft = None
    try:
        target = path.resolve()
        _refuse_protected(path)
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        with draft.open("xb") as file:
            file.write(contents.getvalue())
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode & 0o777)
        draft.replace(target)
    except OSError as error:
        raise failed_write(path, error) from None
    finally:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()


def failed_write(path: Path, error: OSError) -> InputError:
    """The error to raise, with what the user can do about it."""
    remedy = "choose another place"
    if error.errno in _NO_ROOM:
        remedy = f"free some space, or {remedy}"
    elif isinstance(error, PermissionError):
        remedy = f"close it if another program has it open, or {remedy}"
    return InputError(f"cannot write {path}: {error.strerror or error}; {remedy}")


def _refuse_protected(path: Path) -> None:
    """Refuse a read-only file, since the system would let us rename another file over it."""
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only; choose another name")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    return path


def check_suffix(path: Path | None, *suffixes: str) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")


def check_outputs(
    outputs: Iterable[Path | None], inputs: Iterable[Path | None], reserved: Iterable[Path] = ()
) -> None:
    """Refuse, before any work is done, outputs that could not or must not be written.

    `reserved` are further outputs that need no check themselves, such as a folder to be made.
    """
    taken = dict.fromkeys(reserved, "another output")
    taken |= dict.fromkeys(filter(None, inputs), "an input")
    for output in filter(None, outputs):
        try:
            _check_place(output)
        except OSError as error:
            raise failed_write(output, error) from None
        for other, role in taken.items():
            if _same_file(output, other):
                raise InputError(f"{output} is {role} of this command; choose another name")
        taken[output] = "another output"


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):  # Either may be missing, or have a name that no file can.
        return os.path.realpath(one) == os.path.realpath(other) or one.samefile(other)
    return False


def _check_place(output: Path) -> None:
    if output.exists() and not output.is_file():
        raise InputError(f"cannot write {output}: it is not a regular file")
    if not (folder := output.resolve().parent).is_dir():
        raise InputError(f"cannot write {output}: the folder {output.parent} does not exist")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {output}: the folder {output.parent} is read-only")
    _refuse_protected(output)
