"""What a check reports when it fails."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rejection:
    """A value too far from the expected one to be chance."""

    check: str
    subject: str
    found: float
    expected: float
