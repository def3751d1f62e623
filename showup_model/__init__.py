"""The vocabulary that exact and simulated answers share. It holds no queueing arithmetic."""

from showup_model.breaks import Break
from showup_model.costs import Costs
from showup_model.errors import InputError
from showup_model.laws import (
    Constant,
    Empirical,
    Exponential,
    Gamma,
    Law,
    Lognormal,
    Normal,
    PhaseType,
    Triangular,
    Uniform,
    Weibull,
)
from showup_model.noise import Interruptions, Noise
from showup_model.notes import Note
from showup_model.policy import Policy
from showup_model.presentation import progress
from showup_model.presentation.result import Result
from showup_model.scenario import Scenario
from showup_model.schedule import Schedule
from showup_model.situation import Situation

__all__ = [
    "Break",
    "Constant",
    "Costs",
    "Empirical",
    "Exponential",
    "Gamma",
    "InputError",
    "Interruptions",
    "Law",
    "Lognormal",
    "Noise",
    "Normal",
    "Note",
    "PhaseType",
    "Policy",
    "Result",
    "Scenario",
    "Schedule",
    "Situation",
    "Triangular",
    "Uniform",
    "Weibull",
    "progress",
]
