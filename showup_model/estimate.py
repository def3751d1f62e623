"""A figure with its margin of error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from showup_model.completion import HidesInternals


@dataclass(frozen=True)
class Estimate(HidesInternals):
    """A simulated value, with its standard error and its 95% confidence interval.

    `compare`, `stress`, `stress_curve` and `validate` report their simulated figures in this form.
    All three numbers are in the unit of the measure.

    Parameters
    ----------
    value
        The estimate.
    se
        Its standard error, from the simulated days alone.
    margin
        The half-width of the interval. In a long run it is about twice `se`. Where too few events
        were seen it is wider, to allow for one that the run missed.

    Examples
    --------
    The second customer waits for 1 if both are booked at 0, and for 1/e if booked 1 later.

    >>> import showup as su
    >>> both = su.compare(su.Scenario(2), {"together": [0, 0], "apart": [0, 1]}, rng=1)
    >>> change = both.difference("apart", "together", "mean_wait")
    >>> round(change.value, 1), change.excludes_zero  # (1/e − 1) / 2 = −0.316
    (-0.3, True)
    >>> change.low < change.value < change.high
    True
    """

    value: float
    se: float
    margin: float
    _internal: ClassVar[tuple[str, ...]] = ("to_columns",)

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        return self.value - self.margin

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        return self.value + self.margin

    @property
    def excludes_zero(self) -> bool:
        """Whether 0 lies outside the interval, so that a difference is beyond chance."""
        return abs(self.value) > self.margin

    def to_dict(self) -> dict[str, float]:
        """The estimate as a dict, with the keys "value", "se", "low" and "high"."""
        return {"value": self.value, "se": self.se, "low": self.low, "high": self.high}

    def to_columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def __neg__(self) -> Estimate:
        return Estimate(-self.value, self.se, self.margin)
