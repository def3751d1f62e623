"""Exact answers and their optimisers."""

from analytic.evaluation import Evaluation, evaluate
from analytic.optimization import Optimum, optimize

__all__ = ["Evaluation", "Optimum", "evaluate", "optimize"]
