"""The tasks that need both exact answers and simulation: `validate`, `compare` and `stress`.

These words are used throughout the code of `validate`.

- The standard model is the day as the scenario describes it, with no engine of the user's.
- A row is one quantity under test: a customer's wait, or a figure of the day such as its end.
- An expectation says what a correct simulator gives for each row. Evidence is what one did give.
- A trial is the test of one source of days, which is an engine or observed waits.
- A risk is the chance that one test rejects a correct simulator. All the risks add up to `alpha`.
- A tolerance is the margin within which a mean must be confirmed for "agree". The `tolerance` of
  `evaluate` is another thing, a limit on numerical error, which is called `accuracy` here.
- A reference is a long run of the compiled engine that stands in for an exact answer.
- A pilot is a short run, on other days, that is used only to plan the real one.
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
