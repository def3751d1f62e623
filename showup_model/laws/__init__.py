"""Probability laws for durations."""

from showup_model.laws.base import Law
from showup_model.laws.continuous import (
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    PhaseType,
    Triangular,
    Uniform,
    Weibull,
)
from showup_model.laws.discrete import Constant, Empirical
from showup_model.laws.forms import as_duration, as_law

__all__ = [
    "Constant",
    "Empirical",
    "Exponential",
    "Gamma",
    "Law",
    "Lognormal",
    "Normal",
    "PhaseType",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_duration",
    "as_law",
]
