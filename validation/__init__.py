"""The judges: simulated answers against exact ones, and schedules against each other."""

from validation.claims.verdicts import ClaimCheck
from validation.comparing import compare
from validation.comparison import Comparison
from validation.convergence import Convergence
from validation.cross_check import CrossCheck
from validation.result import Validation
from validation.stressing.curve import StressCurve, stress_curve
from validation.stressing.result import Stress
from validation.stressing.testing import stress
from validation.validating import validate

__all__ = [
    "ClaimCheck",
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
