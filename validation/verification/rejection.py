"""What a check reports when it fails."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rejection:
    """A failed check: the value `found` is too far from the `expected` one to be chance.

    `check` names the test, such as "mean", and `subject` what it was of, such as "customer 3".
    """

    check: str
    subject: str
    found: float
    expected: float
