"""What an engine is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats
from sim.draws import Draws


@dataclass(frozen=True)
class Arm:
    """One schedule in one scenario. The arms of a run share their random numbers."""

    scenario: Scenario
    schedule: Schedule


@dataclass(frozen=True)
class Outcomes:
    """How each day went. `waits` has a row per customer, with NaN for a no-show."""

    waits: Floats
    ends: Floats


Engine: TypeAlias = Callable[[Arm, Draws], Outcomes]
