"""Policies, which move appointments as the day goes.

`best` has the best policy, and `replanning` the one that re-plans at intervals. The best policy
comes from the dynamic program in `dynamic_program`, with a model of the queue from `memoryless` or
`aging`. `solving` chooses its size, and `evaluation` turns its table into measures.
"""

from analytic.policies.best import BestPolicy, best_policy
from analytic.policies.evaluation import PolicyEvaluation, evaluate_policy, why_no_dynamic_program
from analytic.policies.replanning import replanning

__all__ = [
    "BestPolicy",
    "PolicyEvaluation",
    "best_policy",
    "evaluate_policy",
    "replanning",
    "why_no_dynamic_program",
]
