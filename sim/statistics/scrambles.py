"""Standard errors under Sobol sampling, from the differences between scrambles.

The days within a scramble are not independent, so their own variance would not give the error.
"""

from typing import Self

import numpy as np

from showup_model.arrays import Floats


class ScrambleSums:
    """An array of sums for each scramble. It stays empty under plain sampling."""

    def __init__(self) -> None:
        self._sums: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self._sums)

    def add(self, scramble: int, sums: Floats) -> None:
        self._sums[scramble] = self._sums.get(scramble, 0.0) + sums

    def merge(self, other: Self) -> None:
        for scramble, sums in other._sums.items():
            self.add(scramble, sums)

    def standard_error(self, gradient: Floats) -> Floats:
        """The standard error of a function of the whole run's sums, by the delta method.

        The first axis of `gradient`, and of the sums, runs over the function's arguments.
        """
        parts = np.where(gradient, np.array(list(self._sums.values())) * gradient, 0).sum(axis=1)
        if len(parts) < 2:
            return np.full(parts.shape[1:], np.nan)
        return np.sqrt(len(parts) * (parts - parts[0]).var(axis=0, ddof=1))
