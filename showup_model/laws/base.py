"""What every probability law offers."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar, TypeAlias

import numpy as np

from showup_model.arrays import Floats

Size: TypeAlias = int | tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class Law(ABC):
    """The law of a duration. Every law has a `mean` and an `sd`, both of the duration itself."""

    name: ClassVar[str]
    mean: float = dataclasses.field(init=False, repr=False)
    sd: float = dataclasses.field(init=False, repr=False)

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: Size) -> Floats:
        """Independent draws."""

    @abstractmethod
    def survival(self, points: Floats) -> Floats:
        """Pr(S > y) at each point y ≥ 0."""

    @abstractmethod
    def excess(self, points: Floats) -> Floats:
        """E(S − y)⁺ at each of some rising points y ≥ 0."""

    @property
    def lowest(self) -> float:
        """The least value that a draw can take."""
        return 0.0

    @property
    def highest(self) -> float:
        """A value that no draw passes."""
        return np.inf

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values and probabilities of a discrete law."""
        return None

    def scaled(self, factor: float) -> "Law":
        """The law of this duration times a positive factor."""
        return type(self)(**{name: factor * value for name, value in self.parameters().items()})

    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild this law."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    def to_dict(self) -> dict[str, Any]:
        return {"law": self.name, **self.parameters()}

    def __str__(self) -> str:
        settings = ",".join(f"{key}={value:.6g}" for key, value in self.parameters().items())
        return f"{self.name}:{settings}"

    def _set(self, **values: object) -> None:
        vars(self).update(values)
