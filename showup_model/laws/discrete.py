"""Laws that take a list of values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.errors import InputError
from showup_model.laws.base import Law, Size

_MAX_LISTED = 8


def survival_of_atoms(values: Floats, chances: Floats, points: Floats) -> Floats:
    """The total chance of the rising values that lie above each point."""
    above = np.append(chances[::-1].cumsum()[::-1], 0.0)
    return above[np.searchsorted(values, points, side="right")]


def excess_of_atoms(values: Floats, chances: Floats, points: Floats) -> Floats:
    mean_above = survival_of_atoms(values, values * chances, points)
    return mean_above - points * survival_of_atoms(values, chances, points)


class _Discrete(Law):
    @property
    def atoms(self) -> tuple[Floats, Floats]:
        raise NotImplementedError

    @property
    def lowest(self) -> float:
        return float(self.atoms[0][0])

    @property
    def highest(self) -> float:
        return float(self.atoms[0][-1])

    def survival(self, points: Floats) -> Floats:
        return survival_of_atoms(*self.atoms, points)

    def excess(self, points: Floats) -> Floats:
        return excess_of_atoms(*self.atoms, points)


@dataclass(frozen=True)
class Constant(_Discrete):
    """Always the same value."""

    name = "constant"
    value: float

    def __post_init__(self) -> None:
        value = checks.finite("constant value", self.value)
        self._set(value=value, mean=value, sd=0.0)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.value]), np.ones(1)

    def sample(self, rng: np.random.Generator, size: Size) -> Floats:
        return np.full(size, self.value)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Empirical(_Discrete):
    """One of the given values, each equally likely. Repeat a value to make it likelier."""

    name = "empirical"
    values: tuple[float, ...]

    def __init__(self, values: ArrayLike) -> None:
        array = np.sort(checks.numbers("empirical values", values))
        if not array.size:
            raise InputError("empirical values must hold at least one number, got none")
        self._set(values=tuple(array.tolist()), mean=float(array.mean()), sd=float(array.std()))

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.values)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self._array, return_counts=True)
        return values, counts / len(self.values)

    def sample(self, rng: np.random.Generator, size: Size) -> Floats:
        return self._array[rng.integers(len(self.values), size=size)]

    def scaled(self, factor: float) -> Law:
        return Empirical(factor * self._array)

    def parameters(self) -> dict[str, Any]:
        return {"values": list(self.values)}

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Empirical) and self.values == other.values)

    def __hash__(self) -> int:  # A million values are too many to hash on each lookup.
        return hash((self.mean, self.sd))

    def __str__(self) -> str:
        if len(self.values) <= _MAX_LISTED:
            return f"empirical:{','.join(f'{value:.6g}' for value in self.values)}"
        return f"empirical ({len(self.values):,} values, mean {self.mean:.4g}, sd {self.sd:.4g})"

    def __repr__(self) -> str:
        return f"Empirical({checks.shown(list(self.values[:_MAX_LISTED]))})"
