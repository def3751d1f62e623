"""Unpacking the table that a zip or gzip file holds, up to a limit on its size."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from showup.io.tables import text
from showup_model import InputError, checks

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_EMPTY_ZIP = b"PK\x05\x06"
_TABLES = {".csv", ".tsv", ".xlsx", ".ics"}
# zipfile raises RuntimeError for a password, and NotImplementedError for an unknown method.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def read_unpacked(path: Path, sheet: str | None) -> tuple[bytes, str | None]:
    """Read a file, unpacking it if it is an archive. An xlsx workbook is left as it is.

    `sheet` may name one of several tables in a zip file, and then comes back as None. Otherwise it
    comes back unchanged, to name a sheet of a workbook.
    """
    data = text.read_bytes(path)
    try:
        if data.startswith(_GZIP):
            return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), path), sheet
        if data.startswith((ZIP, _EMPTY_ZIP)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if not any(name.startswith("xl/") for name in archive.namelist()):
                    return _only_table(archive, path, sheet)
    except InputError:
        raise
    except _DAMAGE as error:
        kind = "gzip file" if data.startswith(_GZIP) else "xlsx workbook or zip file"
        raise InputError(f"{path} is not a readable {kind}: {checks.shown(error)}") from None
    return data, sheet


def _only_table(
    archive: zipfile.ZipFile, path: Path, sheet: str | None
) -> tuple[bytes, str | None]:
    files = {each.filename: each for each in archive.infolist() if not _is_folder_or_hidden(each)}
    if {"mimetype", "[Content_Types].xml"} & files.keys():
        raise InputError(f"{path} is an office document, but not xlsx; save it as xlsx or CSV")
    tables = [name for name in files if PurePosixPath(name).suffix.lower() in _TABLES] or [*files]
    if not tables:
        raise InputError(f"{path} is empty")
    if sheet in files:
        tables, sheet = [sheet], None
    if len(tables) > 1:
        raise InputError(f"{path} holds the files {checks.shown(tables)}; pick one with --sheet")
    member = files[tables[0]]
    if member.flag_bits & 1:
        raise InputError(f"{path} is locked with a password; unpack it first")
    if member.file_size > text.MAX_BYTES:
        raise _too_large(path)
    return _within_limit(archive.open(member), path), sheet


def _is_folder_or_hidden(member: zipfile.ZipInfo) -> bool:
    """Whether this is a folder or a hidden file, such as macOS packs beside each real file."""
    parts = PurePosixPath(member.filename).parts
    return member.is_dir() or any(part.startswith((".", "__MACOSX")) for part in parts)


def _within_limit(packed: IO[bytes] | gzip.GzipFile, path: Path) -> bytes:
    with packed:
        data = packed.read(text.MAX_BYTES + 1)
    if len(data) > text.MAX_BYTES:
        raise _too_large(path)
    return data


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} unpacks to more than the limit of {text.MAX_BYTES // 2**20} MB")
