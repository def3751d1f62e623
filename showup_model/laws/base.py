"""What every probability law offers."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from showup_model.arrays import Floats


@dataclasses.dataclass(frozen=True)
class Law(ABC):
    """The law of a duration. Every law has a `mean` and an `sd`, both of the duration itself."""

    name: ClassVar[str]
    mean: float = dataclasses.field(init=False, repr=False)
    sd: float = dataclasses.field(init=False, repr=False)

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Independent draws."""

    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild this law."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    def to_dict(self) -> dict[str, Any]:
        return {"law": self.name, **self.parameters()}

    def __str__(self) -> str:
        settings = ",".join(f"{key}={value:g}" for key, value in self.parameters().items())
        return f"{self.name}:{settings}"

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)
