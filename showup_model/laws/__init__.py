"""Probability laws for durations."""

from showup_model.laws.base import Law
from showup_model.laws.continuous import Exponential
from showup_model.laws.forms import as_law

__all__ = ["Exponential", "Law", "as_law"]
