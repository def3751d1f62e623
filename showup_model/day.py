"""The measures of a day that exact and simulated results have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from showup_model.arrays import Floats
from showup_model.costs import Costs
from showup_model.display import Block, with_margin
from showup_model.result import Result, result
from showup_model.scenario import Scenario
from showup_model.schedule import Schedule

DAY_MEASURES = {
    "mean_wait": "mean wait",
    "end": "end of day",
    "idle": "idle time",
    "overtime": "overtime",
    "cost": "cost",
    "phi": "phi",
    "omega": "omega",
}


@result
class DayResult(Result):
    """A schedule's measures. `waits` holds each customer's mean wait, given that they show."""

    scenario: Scenario
    schedule: Schedule
    costs: Costs
    waits: Floats
    wait_sd: Floats
    mean_wait: float
    end: float
    idle: float
    overtime: float
    cost: float
    phi: float | None
    omega: float | None

    def summary(self) -> dict[str, Any]:
        """The measures that are one number for the whole day."""
        return {name: getattr(self, name) for name in DAY_MEASURES}

    def columns(self) -> Mapping[str, Any]:
        return {
            "customer": np.arange(1, self.scenario.customers + 1),
            "time": self.schedule.times,
            "wait": self.waits,
        }

    def preamble(self) -> list[Block]:
        return [f"{self.scenario.describe()} {self.costs.describe()}", *self.notes]

    def schedule_columns(self) -> dict[str, Any]:
        return {
            "customer": range(1, self.scenario.customers + 1),
            "time": self.schedule.times,
            "gap before": [None, *self.schedule.gaps],
        }

    def printed_measures(self) -> list[str]:
        return [name for name in printed_measures(self.scenario) if getattr(self, name) is not None]


def printed_measures(scenario: Scenario) -> list[str]:
    """The measures that say something about this scenario."""
    return [name for name in DAY_MEASURES if name != "overtime"]


def measure_text(name: str, value: float, margin: float | None = None) -> str:
    return with_margin(value, margin)
