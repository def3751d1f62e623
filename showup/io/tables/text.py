"""Reading a file's bytes, up to a limit on its size, and decoding them as text."""

import math
from pathlib import Path

import charset_normalizer

from showup_model import InputError, checks

MAX_BYTES = 256 * 2**20

# In order of preference. Bytes are seldom valid in the earlier ones by chance.
_USUAL_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252"]


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MAX_BYTES
        with path.open("rb") as file:  # A pipe has no size, so the read is capped too.
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 2**20} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text in this encoding, or else in a usual one, with plain line ends."""
    try:
        text = data.decode(checks.optional_text("encoding", encoding) or _usual_encoding(data))
    except LookupError:
        raise InputError(
            f"encoding {checks.shown(encoding)} is unknown; try one like cp1250"
        ) from None
    except UnicodeError:
        raise _not_text(path, encoding) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise _not_text(path, encoding)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _usual_encoding(data: bytes) -> str:
    # The library's own ranking is made for prose, and misjudges a short table of names and signs.
    matches = charset_normalizer.from_bytes(data, cp_isolation=_USUAL_ENCODINGS, threshold=math.inf)
    return min((match.encoding for match in matches), key=_USUAL_ENCODINGS.index, default="utf_8")


def _not_text(path: Path, encoding: str | None) -> InputError:
    return InputError(
        f"{path} is not a text file in {encoding or 'a usual encoding'}; save it as UTF-8, or name "
        "a table's encoding with --encoding"
    )
