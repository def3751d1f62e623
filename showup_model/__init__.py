"""The vocabulary that exact and simulated answers share. It holds no queueing arithmetic."""

from showup_model.costs import Costs
from showup_model.errors import InputError
from showup_model.laws import Exponential, Law
from showup_model.result import Result
from showup_model.scenario import Scenario
from showup_model.schedule import Schedule

__all__ = ["Costs", "Exponential", "InputError", "Law", "Result", "Scenario", "Schedule"]
