"""Exact answers and their optimisers."""

from analytic import closed_forms, steady_state
from analytic.evaluation import Evaluation, evaluate
from analytic.optimization import Optimum, optimize

__all__ = ["Evaluation", "Optimum", "closed_forms", "evaluate", "optimize", "steady_state"]
