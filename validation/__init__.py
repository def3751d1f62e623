"""The tasks that need both exact answers and simulation.

| Folder | Job |
| --- | --- |
| `verification` | `validate`: tests of a simulator against exact answers |
| `claims` | Tests of the values that a user claims |
| `comparisons` | `compare`: schedules or scenarios side by side |
| `stress_tests` | `stress` and `stress_curve`: schedules on disturbed days |
| `search` | The optimiser, on exact or simulated days |

`methods` chooses between an exact and a simulated answer, and `rules` turns a rule's name into a
schedule.
"""

from validation.claims.verdicts import ClaimCheck
from validation.comparisons.compare import compare
from validation.comparisons.result import Comparison
from validation.rules import RULES, rule
from validation.search.simulated_optimum import SimulatedOptimum
from validation.stress_tests.curve import StressCurve, stress_curve
from validation.stress_tests.result import Stress, StressedDay
from validation.stress_tests.stress import stress
from validation.verification.convergence import Convergence
from validation.verification.cross_check import CrossCheck
from validation.verification.result import Validation
from validation.verification.validate import validate

__all__ = [
    "RULES",
    "ClaimCheck",
    "Comparison",
    "Convergence",
    "CrossCheck",
    "SimulatedOptimum",
    "Stress",
    "StressCurve",
    "StressedDay",
    "Validation",
    "compare",
    "rule",
    "stress",
    "stress_curve",
    "validate",
]
