"""Laws with a density."""

from dataclasses import dataclass

import numpy as np

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.laws.base import Law


@dataclass(frozen=True)
class Exponential(Law):
    """The memoryless law. Its sd equals its mean."""

    name = "exponential"
    mean: float = 1.0

    def __post_init__(self) -> None:
        mean = checks.positive("exponential mean", self.mean)
        self._set(mean=mean, sd=mean)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        draws = rng.standard_exponential(size)
        draws *= self.mean
        return draws
