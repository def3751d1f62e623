"""A proposed template for one list, and the calculations that compare it with today's."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.optimization.limits import limit_rows
from analytic.optimization.result import SearchReport
from showup.fitting.log_check import LogCheck
from showup.fitting.ranges import Uncertainty
from showup.io.config.plans import gap_notes
from showup.io.templates.rounding import MINUTE, last_digit
from showup.planning.scoring import Scorer
from showup.reports.words import Words
from showup_model import Costs, Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.booking import threshold_for
from showup_model.notes import Note
from showup_model.objectives import service_cost
from sim import simulate
from validation import Comparison, compare
from validation.methods import Budget
from validation.search.best_found import BestFound
from validation.stress_tests.disturbances import Disturbances

TODAY, PROPOSED, EQUAL = "today", "proposed", "equal slots"
# A share of the cost that is too small to mention.
NEGLIGIBLE = 5e-4


class Limited(NamedTuple):
    """A schedule's figure and its limit. For waits, it is the customer's nearest to their limit."""

    value: float
    bound: float


@dataclass(frozen=True)
class Recommendation:
    """A proposed schedule, compared with today's, if there is one, and with the best equal slots.

    Attributes
    ----------
    unproven
        Whether a search found the proposal, but did not prove it optimal for this day.
    types
        The visit types, in the proposal's order.
    aims
        The result of `optimize`, which has the objective, limits and disturbances it was given.
    counted
        Sentences on how the template was read.
    log_check, list_name
        The log that the scenario was fitted to, and this list's name in it.
    known_equal_slots
        The best equal spacing without slots, if the command has already found it.
    """

    scenario: Scenario
    costs: Costs
    today: Schedule | None
    proposed: Schedule
    unproven: bool
    types: tuple[str, ...] | None
    slot: float | None
    threshold: float | None
    disturbances: Disturbances
    seed: int
    replications: int
    aims: SearchReport | None = None
    counted: tuple[str, ...] = ()
    log_check: LogCheck | None = None
    list_name: str = ""
    known_equal_slots: BestFound | None = None

    @cached_property
    def words(self) -> Words:
        return Words(self.proposed.start, threshold_for(self.scenario, self.threshold))

    @property
    def schedules(self) -> dict[str, Schedule]:
        """Today's, if there is one, and the proposal."""
        return {**({} if self.today is None else {TODAY: self.today}), PROPOSED: self.proposed}

    @property
    def distinct(self) -> list[str]:
        """The names of the schedules, without that of a proposal that changes nothing."""
        return [TODAY] if self.today == self.proposed else list(self.schedules)

    @property
    def advised(self) -> str:
        """The name of the schedule that the page tells the clinic to use."""
        return TODAY if self.keeps_today else PROPOSED

    @property
    def objective(self) -> str:
        return self.aims.objective if self.aims else "cost"

    @cached_property
    def latest_booking(self) -> float:
        """How late a schedule may book, if it is to be shown as an alternative.

        That is the stated last booking, or else just before closing. With neither, the hours are
        those that today's template and the proposal keep.
        """
        close, today = self.scenario.close, self.today
        if self.scenario.last_booking is not None:
            return self.scenario.last_booking
        if close is None:
            return (
                math.inf if today is None else float(max(today.times[-1], self.proposed.times[-1]))
            )
        step = self._step or last_digit(close)
        before_closing = (math.ceil(round(close / step, 9)) - 1) * step
        return before_closing if today is None else max(before_closing, float(today.times[-1]))

    def keeps_the_hours(self, schedule: Schedule) -> bool:
        """Breaks need no check, since a schedule that books into one is refused."""
        return bool(schedule.times[-1] <= self.latest_booking)

    @cached_property
    def equal_slots(self) -> BestFound | None:
        """The best equal slots within the clinic's hours, where that is a fair comparison."""
        aims = self.aims
        if aims and (aims.limits or aims.regrets or aims.objective != "cost"):
            return None  # With other aims, a cheaper schedule need not be a better one.
        if not self.costs.have_optimum or self.unnamed_break:
            return None

        def search(day: Scenario) -> BestFound:
            budget = Budget.SEARCH_AMONG_OTHERS
            return BestFound.within(budget, day, self.costs, spacing="equal", slot=self._step)

        # A search with no last booking time is quicker, and usually keeps the hours anyway.
        day = self.scenario.in_order(self.proposed.order)
        same_search = self._step is None and day == self.scenario
        best = (self.known_equal_slots if same_search else None) or search(day)
        if self.keeps_the_hours(best.optimum.schedule):
            return best
        return search(replace(day, last_booking=self.latest_booking))

    @property
    def unnamed_break(self) -> list[Note]:
        """A warning, if today's template has a gap that may be lunch."""
        return gap_notes(self.scenario, self.today, self.proposed) if self.today else []

    @cached_property
    def comparison(self) -> Comparison:
        schedules = self.schedules
        if self.equal_slots:
            schedules[EQUAL] = self.equal_slots.optimum.schedule
        # Given a scenario for each row, `compare` skips the optimum, which the page does not show.
        return compare(
            dict.fromkeys(schedules, self.scenario),
            schedules,
            self.costs,
            replications=self.replications,
            rng=self.seed,
            threshold=self.threshold,
        )

    @cached_property
    def waits(self) -> dict[str, Floats]:
        """Each appointment's mean wait, by schedule."""
        exact = self.comparison.exact
        return {
            name: exact[name].waits
            if self.comparison.is_exact("mean_wait")
            else simulate(self.scenario, each, replications=self.replications, rng=self.seed).waits
            for name, each in self.schedules.items()
        }

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """How far the figures could be off because the log is only a sample, if there is one."""
        if self.log_check is None:
            return None
        schedules = self.schedules | {PROPOSED: self.schedules[self.advised]}
        types = {name: self.types_of(schedule) for name, schedule in schedules.items()}
        return self.log_check.uncertainty(
            self.scenario, schedules, self.costs, types=types, list_name=self.list_name
        )

    def types_of(self, schedule: Schedule) -> tuple[str, ...] | None:
        """The visit types in this schedule's order. `types` has them in the proposal's."""
        if self.types is None:
            return None
        by_customer = dict(zip(customers_of(self.proposed), self.types, strict=True))
        return tuple(by_customer[customer] for customer in customers_of(schedule))

    @property
    def keeps_today(self) -> bool:
        """Whether the advice is to keep today's template, since the proposal is no better."""
        if self.today is None or self.today_books_too_late or self.limits_missed_today:
            return False
        if self.aims and self.aims.regrets:  # The calm day's figures cannot settle it.
            return self.today == self.proposed
        return self.saving_may_be_chance or not self.saving(self.objective) > NEGLIGIBLE

    @property
    def saving_may_be_chance(self) -> bool:
        """Whether the simulated days are too few to tell the proposal from today."""
        return not (
            self.today is None
            or self.today == self.proposed
            or self.comparison.is_exact(self.objective)
            or self.comparison.difference(PROPOSED, TODAY, self.objective).excludes_zero
        )

    @property
    def today_books_too_late(self) -> bool:
        return self.today is not None and self.today.times[-1] > self.scenario.latest_booking

    @cached_property
    def limited(self) -> dict[str, dict[str, Limited]]:
        """Each limited figure with its limit, by measure and then by schedule."""
        return {
            measure: {name: self._limited(name, measure) for name in self.schedules}
            for measure in (self.aims.limits if self.aims else ())
        }

    @property
    def limits_missed_today(self) -> list[str]:
        today = {measure: row[TODAY] for measure, row in self.limited.items() if TODAY in row}
        return [m for m, (value, bound) in today.items() if value > bound * (1 + NEGLIGIBLE)]

    def saving(self, measure: str = "cost") -> float:
        return -self.excess(PROPOSED, TODAY, measure)

    def excess(self, name: str, baseline: str, measure: str = "cost") -> float:
        """By what share one schedule's figure is above another's."""
        return change_from(self.value(baseline, measure), self.value(name, measure))

    def value(self, name: str, measure: str) -> float:
        """A schedule's measure. It is exact only if every schedule has it exactly.

        Otherwise all are simulated, since errors on shared days largely cancel in a comparison.
        A cost on the page leaves out the pay for serving, which no template can change.
        """
        fixed = service_cost(self.scenario, self.costs) if measure == "cost" else 0.0
        if self.comparison.is_exact(measure):
            return self.comparison.value(name, measure) - fixed
        return self.comparison.simulated[name][measure].value - fixed

    def text(self, name: str, measure: str) -> str:
        return self.words.measure(measure, self.value(name, measure))

    @property
    def _step(self) -> float | None:
        return self.slot or (None if self.proposed.start is None else MINUTE)

    def _limited(self, name: str, measure: str) -> Limited:
        """The figure and its limit. The proposal's figure is the one that its search checked."""
        assert self.aims is not None
        schedule = self.schedules[name]
        if name == PROPOSED:
            values = getattr(self.aims, measure)
        elif measure == "waits":
            values = Scorer(self.seed).score(self.scenario, schedule, self.costs).waits
        else:
            values = self.comparison.value(name, measure)
        day = self.scenario.in_order(schedule.order)
        rows = limit_rows({measure: self.aims.limits[measure]}, day)
        tightest = rows[np.argmax([row.of(values) - row.bound for row in rows])]
        return Limited(tightest.of(values), tightest.bound)


def customers_of(schedule: Schedule) -> tuple[int, ...]:
    """Which of the scenario's customers has each booking."""
    return schedule.order or tuple(range(len(schedule)))


def change_from(before: float, after: float) -> float:
    """The change as a share of the value before. NaN for a change from 0."""
    return 0.0 if after == before else after / (before or math.nan) - 1
