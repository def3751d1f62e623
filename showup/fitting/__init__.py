"""From a clinic's visit log to a scenario."""

from showup.fitting.estimation import fit
from showup.fitting.result import Fit

__all__ = ["Fit", "fit"]
