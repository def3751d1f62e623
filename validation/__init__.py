"""The judges: simulated answers against exact ones, and schedules against each other."""

from validation.comparison import Comparison, compare
from validation.convergence import Convergence
from validation.result import Validation
from validation.validating import validate

__all__ = ["Comparison", "Convergence", "Validation", "compare", "validate"]
