"""The published study of appointment schedules with no-shows, one function for each exhibit.

Each study takes its settings as keywords, and returns a DataFrame that `showup.plot` draws. `audit`
checks the study's claims, and `reproduce` writes everything to a folder. Some settings are inferred
from the source, and we do not claim to match its printed digits.

Notes
-----
The studies share this notation:

- S(n, p) is a system of one server and n booked customers, who each show with probability p.
  Service times are exponential, and times are given in units of their mean.
- S(np, 1) is the system with the same expected attendance and no no-shows.
- γ, or `gamma`, is the server's share of the cost rates: c_s / (c_s + c_w), where c_s is the cost
  of the server's time and c_w that of waiting.
- Φ, or `phi`, is the cost rescaled to a time, and Ω, or `omega`, is the part of it that is waiting
  and idle time. `showup.Evaluation` gives their equations.

References
----------
S. Mendel (2006). Scheduling arrivals to queues: a model with no-shows. M.Sc. thesis, Tel-Aviv
University.

R. Hassin and S. Mendel (2008). Scheduling arrivals to queues: a single-server model with no-shows.
Management Science 54(3), 565–572.
"""

from showup.study.auditing import Audit, audit
from showup.study.cases import Grid
from showup.study.confirmation import confirm_table
from showup.study.equal_spacing import (
    equal_gap_against_gamma,
    equal_gap_against_show,
    equal_spacing_costs,
    equal_spacing_waits,
)
from showup.study.free_spacing import (
    critical_gammas,
    customer_waits,
    mean_and_largest_wait,
    optimal_gaps,
    optimal_times,
)
from showup.study.no_shows import (
    beside_no_no_shows,
    cost_against_show,
    increases,
    wait_increase,
)
from showup.study.reproduction import Reproduction, reproduce

__all__ = [
    "Audit",
    "Grid",
    "Reproduction",
    "audit",
    "beside_no_no_shows",
    "confirm_table",
    "cost_against_show",
    "critical_gammas",
    "customer_waits",
    "equal_gap_against_gamma",
    "equal_gap_against_show",
    "equal_spacing_costs",
    "equal_spacing_waits",
    "increases",
    "mean_and_largest_wait",
    "optimal_gaps",
    "optimal_times",
    "reproduce",
    "wait_increase",
]
__dir__ = __all__.copy  # Tab completion offers these names alone.
