"""Estimating a scenario from a clinic's visit log, and checking it against that log.

`showup.io.logs` reads the files, and `estimation` fits them. `backtesting` checks whether the model
is right, and `ranges` how much a log of this size leaves unknown. A *list* is the bookings of one
doctor or room, and a *session* is one list on one day.
"""

from showup.fitting.backtesting import Backtest, backtest
from showup.fitting.estimation import fit
from showup.fitting.ranges import Uncertainty, uncertainty
from showup.fitting.result import Fit

__all__ = ["Backtest", "Fit", "Uncertainty", "backtest", "fit", "uncertainty"]
