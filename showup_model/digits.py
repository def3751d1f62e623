"""How finely a number was given, as its last digit shows."""

from numbers import Integral
from typing import Self

import numpy as np


class Written(float):
    """A number from a file or a flag. It prints as it was written, with any trailing zeros."""

    _text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number._text = str(text).strip().replace("_", "")
        return number

    def __repr__(self) -> str:
        return self._text


def half_unit(number: object) -> float:
    """Half a unit in a number's last digit, which is the most that rounding can have moved it.

    A float has the digits that it prints with, in its own precision. A fraction is exact.
    """
    number = number[()] if isinstance(number, np.ndarray) else number
    if isinstance(number, Integral):
        return 0.5
    if not isinstance(number, float | np.floating):
        return 0.0
    digits, _, exponent = str(number).lower().partition("e")
    return float(f"0.{'0' * len(digits.partition('.')[2])}5e{exponent or 0}")
