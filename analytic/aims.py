"""The part of an optimum that reports on limits, another objective, and disturbances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any, ClassVar

import numpy as np

from showup_model.objectives import share_of_avoidable
from showup_model.presentation.day import OF_AVOIDABLE, DayResult
from showup_model.presentation.display import Block, Table, figure, percent
from showup_model.presentation.result import result

# A limit is said to bind if its measure comes within this share of it.
_BINDING = 0.01


@result
class Aimed(DayResult):
    """The base class of exact and simulated optima, which records what the search aimed for.

    Attributes
    ----------
    objective
        The name of the measure that was minimised.
    limits
        The upper limit on each measure that had one, by the measure's name.
    regrets
        Empty, unless the schedule was optimised against disturbances. Then it has an entry for the
        "calm" day and for each disturbance: this schedule's cost on that day, less the cost of the
        best schedule found for that day alone.
    """

    objective: str = "cost"
    limits: Mapping[str, Any] = field(default_factory=dict)
    regrets: Mapping[str, float] = field(default_factory=dict)
    _internal: ClassVar[tuple[str, ...]] = (
        "aim_blocks",
        "aim_summary",
        "insurance_share",
        "minimised",
    )

    @property
    def worst_regret(self) -> float | None:
        """The largest of the `regrets`, or None if no disturbances were given."""
        return max(self.regrets.values(), default=None)

    @property
    def insurance(self) -> float | None:
        """The price of guarding against disturbances, or None if none were given.

        It is the regret on the calm day: how much more this schedule costs on an undisturbed day
        than the best schedule found for that day.
        """
        return self.regrets.get("calm")

    @property
    def minimised(self) -> float:
        """The value that the search minimised: the worst regret, or else the objective."""
        worst = self.worst_regret
        return float(getattr(self, self.objective)) if worst is None else worst

    def aim_summary(self) -> dict[str, Any]:
        """What a subclass adds to its `summary` if there were disturbances."""
        if not self.regrets:
            return {}
        return {"worst_regret": self.worst_regret, "insurance": self.insurance}

    def aim_blocks(self) -> list[Block]:
        """The printed tables of limits and of regrets, where there are any."""
        blocks: list[Block] = []
        if self.limits:
            blocks.append(Table.of_rows(map(self._limit_row, self.limits)))
        if self.insurance is not None:
            days = sorted(self.regrets, key=self.regrets.__getitem__, reverse=True)
            blocks += [
                Table({"day": days, "regret": [self.regrets[day] for day in days]}),
                f"A regret is what this schedule costs beyond that day's own best. On a calm day, "
                f"this insurance costs {figure(self.insurance)} ({percent(self.insurance_share)}"
                f"{OF_AVOIDABLE * (self.objective == 'cost')}).",
            ]
        return blocks

    @property
    def insurance_share(self) -> float:
        """The `insurance` as a share of what the calm day's own best schedule leaves to change."""
        insurance = self.insurance or 0.0
        alone = float(getattr(self, self.objective)) - insurance
        if self.objective == "cost":
            return share_of_avoidable(insurance, alone, self.scenario, self.costs)
        return insurance / (alone or np.nan)

    def _limit_row(self, measure: str) -> dict[str, Any]:
        values = np.atleast_1d(getattr(self, measure))
        bounds = np.full(len(values), self.limits[measure])
        if len(values) > 1 and self.schedule.order:
            bounds = bounds[list(self.schedule.order)]
        nearest = int((values - bounds).argmax())
        label = (
            self.wording.label(measure) if measure != "waits" else f"wait of customer {nearest + 1}"
        )
        return {
            "limited": label,
            "at most": self.wording.text(measure, bounds[nearest]),
            "found": self.wording.text(measure, values[nearest]),
            "binds": bool(values[nearest] >= bounds[nearest] - _BINDING * abs(bounds[nearest])),
        }
