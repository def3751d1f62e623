"""Frozen `scipy.stats` distributions as laws."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.errors import InputError
from showup_model.laws.base import Law, Size
from showup_model.laws.discrete import excess_of_atoms

_MAX_ATOMS = 1_000_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True)
class ScipyLaw(Law):
    """A frozen distribution, times a factor."""

    name = "scipy"
    frozen: Any
    factor: float = 1.0

    def __post_init__(self) -> None:
        mean, variance = self.frozen.stats("mv")
        if np.ndim(mean) or not math.isfinite(mean):
            raise InputError(f"{self} must have one finite mean, got {checks.shown(mean)}")
        sd = math.sqrt(variance) if variance >= 0 else math.inf
        self._set(mean=self.factor * float(mean), sd=self.factor * sd)

    @property
    def lowest(self) -> float:
        return self.factor * float(self.frozen.support()[0])

    @property
    def highest(self) -> float:
        return self.factor * float(self.frozen.support()[1])

    @cached_property
    def atoms(self) -> tuple[Floats, Floats] | None:
        if not hasattr(self.frozen.dist, "pmf"):
            return None
        first, last = self.frozen.support()
        if hasattr(self.frozen.dist, "xk"):  # Built from a list of values, and perhaps shifted.
            listed = self.frozen.dist
            return self.factor * (listed.xk + (first - listed.xk[0])), listed.pk
        count = 64
        while first + count <= last and self.frozen.sf(first + count - 1) > 1e-15:
            count *= 2
            if count > _MAX_ATOMS:
                raise InputError(f"{self} takes more than {_MAX_ATOMS:,} values")
        values = first + np.arange(min(count, last - first + 1), dtype=float)
        return self.factor * values, self.frozen.pmf(values)

    def sample(self, rng: np.random.Generator, size: Size) -> Floats:
        return self.factor * np.asarray(self.frozen.rvs(size=size, random_state=rng), float)

    def survival(self, points: Floats) -> Floats:
        return self.frozen.sf(points / self.factor)

    def excess(self, points: Floats) -> Floats:
        if self.atoms is not None:
            return excess_of_atoms(*self.atoms, points)
        # The mean less the integral of the survival function. Its corners and the far side of its
        # bulk become edges, so that each piece is smooth.
        quantiles = (
            self.frozen.ppf(np.linspace(0, 1, 65)),
            self.frozen.isf(2.0 ** -np.arange(7, 50)),
        )
        marks = self.factor * np.concatenate(
            (*quantiles, self.frozen.ppf(2.0 ** -np.arange(7, 50)))
        )
        edges = np.union1d(np.append(points, 0.0), marks[(marks > 0) & (marks < points[-1])])
        middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        pieces = halves * (self.survival(middles[:, None] + halves[:, None] * _NODES) @ _WEIGHTS)
        return self.mean - np.append(0.0, pieces.cumsum())[np.searchsorted(edges, points)]

    def scaled(self, factor: float) -> Law:
        return ScipyLaw(self.frozen, self.factor * factor)

    def parameters(self) -> dict[str, Any]:
        return {
            "name": self.frozen.dist.name,
            "args": np.asarray(self.frozen.args).tolist(),
            "kwds": {key: np.asarray(value).tolist() for key, value in self.frozen.kwds.items()},
            "factor": self.factor,
        }

    def __str__(self) -> str:
        settings = [*map(str, self.frozen.args), *(f"{k}={v}" for k, v in self.frozen.kwds.items())]
        times = "" if self.factor == 1 else f"{self.factor:g} × "
        return f"{times}scipy.stats.{self.frozen.dist.name}({', '.join(settings)})"


def named_in_scipy(name: str, args: Any = (), kwds: Any = None, factor: float = 1.0) -> ScipyLaw:
    """Rebuild a law from its dict form."""
    from scipy import stats

    family = getattr(stats, str(name), None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"scipy.stats has no distribution named {checks.shown(name)}")
    try:
        return ScipyLaw(family(*args, **(kwds or {})), checks.positive("factor", factor))
    except TypeError as error:
        raise InputError(f"scipy.stats.{name} cannot take these settings: {error}") from None
