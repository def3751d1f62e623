"""The judges: simulated answers against exact ones, and schedules against each other."""

from validation.comparison import Comparison, compare
from validation.convergence import Convergence
from validation.cross_check import CrossCheck
from validation.result import Validation
from validation.stressing.curve import StressCurve, stress_curve
from validation.stressing.result import Stress
from validation.stressing.testing import stress
from validation.validating import validate

__all__ = [
    "Comparison",
    "Convergence",
    "CrossCheck",
    "Stress",
    "StressCurve",
    "Validation",
    "compare",
    "stress",
    "stress_curve",
    "validate",
]
