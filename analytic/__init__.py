"""Exact answers, their optimisers, and the named booking rules.

"Exact" means computed from the probability distributions, without simulation. To find your way,
start at `evaluation` for a given schedule, and at `optimization` for the best one.

These words have one meaning throughout the package:

- A *law* is a probability distribution, and an *atom* is a point mass of one: a single value that
  has a positive probability. A law is *discrete* if it consists of atoms.
- A *gap* is the time between two appointments, and t_n is the last appointment time.
- *Work* is time for which the server is needed, such as the services of those who are present.
- A *lattice* is an evenly spaced grid of durations on which a law is approximated. Its spacing is
  the *step*, and one step's length is a *cell*. *Slots* are the grid on which appointments are
  booked.
- A *kink* is a point at which the slope of the cost jumps.
- A size "in mean services" is a multiple of the mean service time. A variable named `unit` holds
  that time.
"""

from analytic import closed_forms, steady_state
from analytic.capabilities import why_inexact, why_unproven
from analytic.evaluation import Evaluation, evaluate
from analytic.optimization.exact import optimize
from analytic.optimization.result import Optimum, SearchReport
from analytic.policies import BestPolicy, best_policy, replanning

__all__ = [
    "BestPolicy",
    "Evaluation",
    "Optimum",
    "SearchReport",
    "best_policy",
    "closed_forms",
    "evaluate",
    "optimize",
    "replanning",
    "steady_state",
    "why_inexact",
    "why_unproven",
]
