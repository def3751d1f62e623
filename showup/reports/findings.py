"""The experiments behind the manager's page."""

import math
from dataclasses import dataclass
from functools import cached_property

from showup_model import Costs, Scenario, Schedule
from validation import Comparison, Stress, compare, stress
from validation.best_found import BestFound
from validation.stressing.disturbances import Disturbances

TODAY, PROPOSED, EQUAL = "today", "proposed", "equal slots"
NEGLIGIBLE = 5e-4
# What the search for equal slots may take, as `analytic.effort` counts it.
_SEARCH_SECONDS = 1.0


@dataclass(frozen=True)
class Findings:
    """A proposed schedule beside today's, if there is one, and beside the best equal slots.

    The proposal is `unproven` if a search found it and has no proof for this day. That search may
    have been in a `simpler_model`.
    """

    scenario: Scenario
    costs: Costs
    today: Schedule | None
    proposed: Schedule
    simpler_model: str | None
    unproven: bool
    types: tuple[str, ...] | None
    slot: float | None
    threshold: float | None
    disturbances: Disturbances
    seed: int
    replications: int

    @cached_property
    def equal_slots(self) -> BestFound | None:
        if not self.costs.have_optimum:
            return None
        slot = self.slot or (None if self.proposed.start is None else 1.0)
        return BestFound.of(
            self.scenario, self.costs, seconds=_SEARCH_SECONDS, spacing="equal", slot=slot
        )

    @cached_property
    def comparison(self) -> Comparison:
        schedules = self._today_and_proposed()
        if self.equal_slots:
            schedules[EQUAL] = self.equal_slots.optimum.schedule
        # A scenario for each row spares the search for an optimum, which the page does not show.
        return compare(
            dict.fromkeys(schedules, self.scenario),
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
        certain = (
            self.comparison.is_exact("cost")
            or self.comparison.difference(PROPOSED, TODAY).excludes_zero
        )
        return not (certain and self.saving > NEGLIGIBLE)

    @property
    def saving(self) -> float:
        return 1 - self.value(PROPOSED, "cost") / (self.value(TODAY, "cost") or math.nan)

    def value(self, name: str, measure: str) -> float:
        """Exact only if every schedule's is, since simulated ones share their errors."""
        if self.comparison.is_exact(measure):
            return self.comparison.value(name, measure)
        return self.comparison.simulated[name][measure].value

    def _today_and_proposed(self) -> dict[str, Schedule]:
        return {**({} if self.today is None else {TODAY: self.today}), PROPOSED: self.proposed}
