"""`scipy.stats` distributions as laws: the classic frozen ones, and the newer objects."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.errors import InputError
from showup_model.laws.base import Law, Size
from showup_model.laws.discrete import excess_of_atoms, survival_of_atoms

_MAX_ATOMS = 1_000_000
_NEGLIGIBLE = 1e-15
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class _Classic:
    """A frozen distribution, under the method names of scipy's newer objects."""

    def __init__(self, frozen: Any) -> None:
        self._frozen, self.is_discrete = frozen, hasattr(frozen.dist, "pmf")
        self.shift = 0.0
        if self.is_discrete:  # scipy loses the fraction of a `loc`, so we add that ourselves.
            shapes, settings = frozen.args[: frozen.dist.numargs], dict(frozen.kwds)
            self.shift = float(settings.pop("loc", (*frozen.args, 0)[len(shapes)]))
            frozen = self._frozen = frozen.dist(*shapes, **settings)
            self.pmf = frozen.pmf
        self.listed = getattr(frozen.dist, "xk", None)
        self.mean, self.variance, self.support = frozen.mean, frozen.var, frozen.support
        self.cdf, self.ccdf, self.icdf, self.iccdf = frozen.cdf, frozen.sf, frozen.ppf, frozen.isf

    def sample(self, shape: Size, *, rng: np.random.Generator) -> Floats:
        return self._frozen.rvs(size=shape, random_state=rng)


def is_from_scipy(value: object) -> bool:
    """Whether this is a scipy distribution with all its parameters set."""
    is_set = hasattr(value, "dist") or getattr(value, "numargs", None) == 0
    return (hasattr(value, "rvs") and is_set) or _is_newer(value)


def _is_newer(value: object) -> bool:
    """Whether this is one of the newer objects, such as `stats.Uniform(a=1, b=2)`."""
    return not isinstance(value, type) and all(hasattr(value, name) for name in ("iccdf", "sample"))


@dataclass(frozen=True)
class ScipyLaw(Law):
    """A scipy distribution, times a factor."""

    name = "scipy"
    frozen: Any
    factor: float = 1.0

    def __post_init__(self) -> None:
        with warnings.catch_warnings(action="ignore"):
            mean, variance = self._inner.mean(), self._inner.variance()
        if np.ndim(mean) or not math.isfinite(mean):
            raise InputError(f"{self} must have one finite mean, got {checks.shown(mean)}")
        sd = math.sqrt(variance) if variance >= 0 else math.inf
        self._set(mean=self._outer(float(mean)), sd=self.factor * sd)
        if self._is_too_long:  # Nothing exact will read it, and its tail is too slow to sum.
            self._set(_vetted=True)

    @cached_property
    def _inner(self) -> Any:
        return self.frozen if _is_newer(self.frozen) else _Classic(self.frozen)

    def _outer(self, values: Any) -> Any:
        return self.factor * (values + getattr(self._inner, "shift", 0.0))

    @property
    def lowest(self) -> float:
        return self._outer(float(self._inner.support()[0]))

    @property
    def highest(self) -> float:
        return self._outer(float(self._inner.support()[1]))

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        return None if self._is_too_long else self._listed

    @property
    def why_only_drawn(self) -> str | None:
        return f"takes more than {_MAX_ATOMS:,} values" if self._is_too_long else None

    @cached_property
    def _is_too_long(self) -> bool:
        """Whether it is discrete, with more values than can be listed. It can still be drawn."""
        return self._listed is not None and len(self._listed[0]) > _MAX_ATOMS

    @cached_property
    def _listed(self) -> tuple[Floats, Floats] | None:
        inner = self._inner
        kinds = [kind.__name__ for kind in type(inner).__mro__]
        if not (getattr(inner, "is_discrete", False) or "DiscreteDistribution" in kinds):
            return None
        if (values := getattr(inner, "listed", None)) is None:
            first, last = map(float, inner.support())
            first, count = first if first > -math.inf else float(inner.icdf(_NEGLIGIBLE)), 64
            while first + count <= last and inner.ccdf(first + count - 1) > _NEGLIGIBLE:
                count *= 2
                if count > _MAX_ATOMS:
                    break
            values = first + np.arange(min(count, last - first + 1), dtype=float)
        return self._outer(values), inner.pmf(values)

    def sample(self, rng: np.random.Generator, size: Size) -> Floats:
        return self._outer(np.asarray(self._inner.sample(size, rng=rng), float))

    def survival(self, points: Floats) -> Floats:
        if self._listed is not None:
            return survival_of_atoms(*self._listed, points)
        with np.errstate(all="ignore"):  # Far out, scipy's formulas overflow on their way to 0.
            return np.nan_to_num(self._inner.ccdf(points / self.factor))

    def excess(self, points: Floats) -> Floats:
        if self._is_too_long:
            raise InputError(f"{self} {self.why_only_drawn}; use simulate")
        if self.atoms is not None:
            return excess_of_atoms(*self.atoms, points)
        # The mean less the integral of the survival function. Its corners and the far side of its
        # bulk become edges, so that each piece is smooth.
        start = min(float(self._marks[np.isfinite(self._marks)].min()), 0.0)
        marks = self._marks[(self._marks > start) & (self._marks < points[-1])]
        edges = np.union1d(np.append(points, start), marks)
        middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        pieces = halves * (self.survival(middles[:, None] + halves[:, None] * _NODES) @ _WEIGHTS)
        return self.mean - np.append(start, pieces).cumsum()[np.searchsorted(edges, points)]

    @cached_property
    def _marks(self) -> Floats:
        small, inner = 2.0 ** -np.arange(7, 50), self._inner
        with warnings.catch_warnings(action="ignore"):
            bulk = inner.icdf(np.linspace(0, 1, 65))
            return self.factor * np.concatenate((bulk, inner.iccdf(small), inner.icdf(small)))

    def scaled(self, factor: float) -> Law:
        law = replace(self, factor=self.factor * factor)
        law._set(_vetted=vars(self).get("_vetted"))
        return law

    @property
    def _is_named(self) -> bool:
        """Whether scipy can rebuild it from its name. A histogram or a subclass has none."""
        from scipy import stats

        family = getattr(self.frozen, "dist", None)
        return family is not None and type(getattr(stats, family.name, None)) is type(family)

    def parameters(self) -> dict[str, Any]:
        if _is_newer(self.frozen):
            return {"name": " ".join(str(self.frozen).split()), "factor": self.factor}
        return {
            "name": self.frozen.dist.name,
            "args": [_storable(value) for value in self.frozen.args],
            "kwds": {key: _storable(value) for key, value in self.frozen.kwds.items()},
            "factor": self.factor,
        }

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({} if self._is_named else self._fingerprint())

    def __str__(self) -> str:
        times = "" if self.factor == 1 else f"{self.factor:g} × "
        if _is_newer(self.frozen):
            return f"{times}scipy's {self.parameters()['name']}"
        if not self._is_named:
            moments = f" (mean {self.mean:.6g}, sd {self.sd:.6g})" if "sd" in vars(self) else ""
            return f"{times}scipy's {type(self.frozen.dist).__name__}{moments}"
        settings = [*map(str, self.frozen.args), *(f"{k}={v}" for k, v in self.frozen.kwds.items())]
        return f"{times}scipy.stats.{self.frozen.dist.name}({', '.join(settings)})"


def named_in_scipy(name: str, args: Any = (), kwds: Any = None, factor: float = 1.0) -> ScipyLaw:
    """Rebuild a law from its dict form."""
    from scipy import stats

    family = getattr(stats, str(name), None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"scipy.stats has no distribution named {checks.shown(name)}")
    try:
        settings = {key: _restored(value) for key, value in dict(kwds or {}).items()}
        frozen = family(*map(_restored, args), **settings)
        return ScipyLaw(frozen, checks.positive("factor", factor))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"scipy.stats.{name} cannot take these settings: {error}") from None


def _storable(value: Any) -> Any:
    """JSON has no infinity, so it is written as text."""
    value = np.asarray(value).tolist()
    return str(value) if value in (math.inf, -math.inf) else value


def _restored(value: Any) -> Any:
    return float(value) if value in ("inf", "-inf") else value
