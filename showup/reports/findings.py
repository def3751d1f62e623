"""The experiments behind the manager's page."""

import math
from dataclasses import dataclass
from functools import cached_property

from analytic import optimize
from analytic.simplification import simplified
from showup_model import Costs, Scenario, Schedule
from validation import Comparison, Stress, compare, stress
from validation.stressing.disturbances import Disturbances

TODAY, PROPOSED, EQUAL = "today", "proposed", "equal slots"
NEGLIGIBLE = 5e-4


@dataclass(frozen=True)
class Findings:
    """A proposed schedule beside today's, if there is one, and beside the best equal slots."""

    scenario: Scenario
    costs: Costs
    today: Schedule | None
    proposed: Schedule
    types: tuple[str, ...] | None
    slot: float | None
    threshold: float | None
    disturbances: Disturbances
    seed: int
    replications: int

    @cached_property
    def comparison(self) -> Comparison:
        schedules = self._today_and_proposed()
        if self.costs.have_optimum:
            model = simplified(self.scenario, self.costs)
            slot = self.slot or (None if self.proposed.start is None else 1.0)
            schedules[EQUAL] = optimize(
                model.scenario, model.costs, spacing="equal", slot=slot
            ).schedule
        return compare(
            self.scenario,
            schedules,
            self.costs,
            replications=self.replications,
            rng=self.seed,
            threshold=self.threshold,
        )

    @cached_property
    def stress(self) -> Stress:
        schedules = dict(list(self.comparison.schedules.items())[:2])
        return stress(
            self.scenario,
            schedules,
            self.costs,
            disturbances=self.disturbances,
            replications=self.replications,
            rng=self.seed,
            threshold=self.threshold,
        )

    @property
    def keeps_today(self) -> bool:
        if self.today is None:
            return False
        certain = self.comparison.exact or self.comparison.difference(PROPOSED, TODAY).excludes_zero
        return not (certain and self.saving > NEGLIGIBLE)

    @property
    def saving(self) -> float:
        return 1 - self.value(PROPOSED, "cost") / (self.value(TODAY, "cost") or math.nan)

    def value(self, name: str, measure: str) -> float:
        return self.comparison.value(name, measure)

    def _today_and_proposed(self) -> dict[str, Schedule]:
        return {**({} if self.today is None else {TODAY: self.today}), PROPOSED: self.proposed}
