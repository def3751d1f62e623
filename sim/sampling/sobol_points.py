"""Sobol's points, randomised by Matoušek's linear scramble and a digital shift.

The direction numbers are Joe and Kuo's, taken from SciPy. We make the points ourselves because a
worker must be able to start anywhere in a scramble at no cost, and needs a row for each coordinate.
"""

from functools import lru_cache

import numpy as np

from showup_model.arrays import Floats, Ints
from showup_model.jit import kernel

MOST_DIMENSIONS, MOST_POINTS = 21_201, 2**30
_BITS = 52


class Scramble:
    """Some coordinates of `size` points, a power of two. Each point is uniform on the unit cube."""

    def __init__(self, coordinates: range, size: int, rng: np.random.Generator) -> None:
        digits = size.bit_length() - 1
        plain = _directions(coordinates.stop, digits)[coordinates.start :]
        random = rng.integers(2**_BITS, size=(len(plain), digits + 1))
        self._shifts, self._directions = random[:, -1].copy(), np.zeros_like(plain)
        for digit in range(digits):  # Each digit flips a random set of the digits after it.
            place = _BITS - 1 - digit
            column = 1 << place | random[:, digit] >> (digit + 1)
            self._directions ^= (plain >> place & 1) * column[:, None]

    def fill(self, first: int, points: Floats) -> None:
        """Write the points from number `first` on: a row a coordinate, and a column a point."""
        if len(points) > len(self._shifts) or (first + points.shape[1] - 1) >> self._digits:
            raise IndexError("the scramble has too few coordinates or points")
        _fill(self._directions, self._shifts, first, points)

    @property
    def _digits(self) -> int:
        return self._directions.shape[1]


@lru_cache(maxsize=32)
def _directions(dimensions: int, digits: int) -> Ints:
    """SciPy's direction numbers, with shape (dimensions, digits).

    SciPy does not expose them, but in its Gray code order point 2ᵏ⁺¹ − 1 is direction number k.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, scramble=False)
    directions = np.empty((dimensions, digits), np.int64)
    for digit in range(digits):
        sequence.fast_forward(2 ** (digit + 1) - 1 - sequence.num_generated)
        directions[:, digit] = sequence.random(1)[0] * 2**_BITS
    return directions


@kernel
def _fill(directions: Ints, shifts: Ints, first: int, points: Floats) -> None:
    # In Gray code order, each point is the one before it XOR one direction number. The lowest set
    # bit of the point's index says which.
    steps = np.zeros(points.shape[1], np.uint8)
    for day in range(1, len(steps)):
        while not (first + day) >> steps[day] & 1:
            steps[day] += 1
    for row in range(len(points)):
        point = shifts[row]
        for digit in range(directions.shape[1]):
            if (first ^ first >> 1) >> digit & 1:
                point ^= directions[row, digit]
        points[row, 0] = (point + 0.5) * 2.0**-_BITS
        for day in range(1, len(steps)):
            point ^= directions[row, steps[day]]
            points[row, day] = (point + 0.5) * 2.0**-_BITS
