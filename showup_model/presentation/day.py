"""The measures of a day that exact and simulated results have in common."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from showup_model.arrays import Floats
from showup_model.clock import time_text
from showup_model.costs import Costs
from showup_model.measures import MEASURES, Kind, day_measures, kind_of
from showup_model.objectives import share_of_avoidable
from showup_model.presentation.display import Block, figure, margin_text, percent, with_margin
from showup_model.presentation.result import Result, result
from showup_model.scenario import Scenario
from showup_model.schedule import Schedule

# What follows a share of `objectives.avoidable`.
OF_AVOIDABLE = " of the avoidable cost"


@dataclass(frozen=True)
class Wording:
    """How the measures of one day are named and written."""

    scenario: Scenario
    threshold: float
    start: float | None

    def measures(self) -> list[str]:
        """Those that say something about this scenario."""
        return day_measures(self.scenario)

    def label(self, name: str) -> str:
        if name not in MEASURES:  # The user's own, whose name is never a template.
            return name
        return MEASURES[name].label.format(threshold=self.threshold)

    def text(self, name: str, value: float, margin: float | None = None) -> str:
        if math.isnan(value):
            return "-"
        if kind_of(name) in (Kind.SHARE, Kind.CHANCE):
            return f"{with_margin(100 * value, margin and 100 * margin, 100)}%"
        if kind_of(name) is Kind.MOMENT and self.start is not None:
            return time_text(value, self.start) + (
                f" ± {margin_text(margin, 100)}" if margin else ""
            )
        return with_margin(value, margin)

    def cost_change(self, amount: float, cost: float, costs: Costs) -> str:
        """An amount, with its share of the part of `cost` that a schedule can change."""
        share = share_of_avoidable(amount, cost, self.scenario, costs)
        return figure(amount) + ("" if math.isnan(share) else f" ({percent(share)}{OF_AVOIDABLE})")

    def heading(self, costs: Costs) -> str:
        minutes = "" if self.start is None else " Durations are minutes."
        return f"{self.scenario.describe(self.start)} {costs.describe()}{minutes}"


@result
class DayResult(Result):
    """A schedule's measures. `waits` holds each customer's mean wait, given that they show."""

    scenario: Scenario
    schedule: Schedule
    costs: Costs
    threshold: float
    waits: Floats
    wait_sd: Floats
    mean_wait: float
    end: float
    idle: float
    overtime: float
    cost: float
    phi: float | None
    omega: float | None
    _internal: ClassVar[tuple[str, ...]] = (
        "preamble",
        "printed_measures",
        "schedule_columns",
        "wording",
    )

    @property
    def wording(self) -> Wording:
        return Wording(self.scenario, self.threshold, self.schedule.start)

    @property
    def measures(self) -> list[str]:
        """The names of the measures that are one number for this day."""
        return [name for name in self.wording.measures() if MEASURES[name].can_be_exact]

    def summary(self) -> dict[str, Any]:
        """The measures that are one number for the whole day, as a dict by name."""
        return {name: getattr(self, name) for name in self.measures}

    def columns(self) -> Mapping[str, Any]:
        clock = self.schedule.clock
        return {
            "customer": np.arange(1, self.scenario.customers + 1),
            "time": self.schedule.times,
            **({"clock": clock} if clock else {}),
            **({"who": np.array(self.schedule.order)} if self.schedule.order else {}),
            "wait": self.waits,
        }

    def preamble(self) -> list[Block]:
        return [self.wording.heading(self.costs), *self.notes]

    def schedule_columns(self) -> dict[str, Any]:
        return {
            "customer": range(1, self.scenario.customers + 1),
            **({"who": self.schedule.order} if self.schedule.order else {}),
            "time": self.schedule.clock or self.schedule.times,
            "gap before": [None, *self.schedule.gaps],
        }

    def printed_measures(self) -> list[str]:
        return [name for name in self.measures if getattr(self, name) is not None]
