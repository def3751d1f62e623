"""What every result of `validate` has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np

from showup_model import Result, Scenario, Schedule, checks
from showup_model.estimate import Estimate
from showup_model.presentation.display import Block, Table, with_margin
from showup_model.presentation.result import result


@result
class Judgement(Result):
    """The base of `Validation` and `CrossCheck`. `measures` estimates the user's own measures."""

    scenario: Scenario
    schedule: Schedule
    measures: Mapping[str, Estimate] = field(default_factory=dict)

    def interval(self, name: str) -> tuple[float, float]:
        """Give the 95% confidence interval of one of your own measures.

        Parameters
        ----------
        name
            The name under which it was passed in `measures`.

        Returns
        -------
        tuple
            The lower and the upper end.
        """
        estimate = self.measures[checks.choice("measure", name, self.measures)]
        return estimate.low, estimate.high

    def summary(self) -> dict[str, Any]:
        values = {name: estimate.value for name, estimate in self.measures.items()}
        return values | {f"{name}_se": estimate.se for name, estimate in self.measures.items()}

    def _customer_columns(self) -> dict[str, Any]:
        customers = np.arange(1, self.scenario.customers + 1)
        who = {"who": np.array(self.schedule.order)} if self.schedule.order else {}
        return {"customer": customers, **who, "time": self.schedule.clock or self.schedule.times}

    def _measure_blocks(self) -> list[Block]:
        rows = [
            {"measure": name, "simulated, with a 95% interval": with_margin(e.value, e.margin)}
            for name, e in self.measures.items()
        ]
        return [Table.of_rows(rows)] if rows else []
