"""Finds the best schedule. Every search is one call of `solve.solve`, so start reading there.

| Module | Job |
| --- | --- |
| `problem`, `limits` | What is asked |
| `cost_model` | What a search needs of a day, and the minimax form that every problem takes |
| `exact_models`, `queue_cost`, `surrogates` | The cost models of days that have an exact answer |
| `limited_figures` | The figures that limits apply to, and their gradients |
| `sessions`, `region` | The time windows, and the variables of a search within them |
| `splits` | Branch and bound over the ways to share the customers among the sessions |
| `solvers`, `descent`, `newton`, `newton_step`, `exponential` | The best free times in a split |
| `bounds` | Lower bounds from tangent planes |
| `slots`, `submodular`, `kinks` | The best times on slots, and on the kinks of discrete laws |
| `exact`, `regret`, `sequencing`, `rescheduling` | The four kinds of request |
| `result` | What a search reports |

A *session* is the time between two breaks, or before the first or after the last. A *split* says
how many customers are booked before each break. A *surrogate* is a quick, smooth approximation of
the cost.
"""
