"""The one choice between an exact answer and a simulated one, and the budgets that decide it."""

import math

from analytic.capabilities import SLOWEST_SEARCH, is_cheap, why_inexact, why_unsearchable
from analytic.day import Day
from analytic.policies import why_no_dynamic_program
from showup_model import InputError, Policy, Scenario, Schedule
from sim.engines.choice import ChosenEngine
from sim.statistics.rare_delays import with_infinite_variance

NO_CLOCK = "the dynamic program gives no overtime, nor a longer queue than it was made for"


class Budget:
    """The most work to spend on an exact answer under noise, by what the answer is for.

    The unit is the second of `analytic.methods.effort`, which estimates work from the size of a day
    and never reads a clock. So every machine makes the same choice. One took two to four real
    seconds when measured.
    """

    # One schedule's figures.
    GUIDE = 0.02  # They only steer a search.
    TAILS = 0.06  # Percentiles too. Under a varying pace or show rate, they are far slower.
    ONE_OF_MANY = 0.6  # A row of a table, a point on a curve, or a whole stress test.
    ALONE = 2.0
    ASKED_FOR = math.inf  # Only the limits of `evaluate` apply.

    # A search.
    ONE_OF_MANY_SEARCHES = 0.5
    SEARCH_AMONG_OTHERS = 1.0
    SEARCH_FOR_A_CURVE = 1.5
    SEARCH_FOR_A_BASELINE = 5.0
    SEARCH = SLOWEST_SEARCH


def why_simulated(
    scenario: Scenario,
    engine: ChosenEngine,
    budget: float,
    schedule: Schedule | None = None,
    measure: str = "cost",
) -> str | None:
    """Why a schedule's measure is to be simulated, or None if it is exact within the `Budget`.

    Without a schedule, the question is about a search for the best one.
    """
    if engine.own:
        return f"no exact answer exists for the engine {engine.name!r}"
    if schedule is None:
        return why_unsearchable(scenario, budget)
    if isinstance(schedule, Policy):
        return why_no_dynamic_program(scenario, schedule)
    reason = why_inexact(scenario, measure, schedule)
    if reason or not scenario.complications or budget == Budget.ASKED_FOR:
        return reason
    is_quick = is_cheap(Day.of(scenario.in_order(schedule.order), schedule.times), budget)
    return None if is_quick else "the exact answer would be slow"


def why_unconfirmable(scenario: Scenario) -> str | None:
    """Why no simulation of this scenario can confirm a mean, or None if one can."""
    if law := with_infinite_variance(scenario):
        return f"no number of days can confirm a mean, as {law} has an infinite variance"
    return None


def require_finite_variance(scenario: Scenario) -> None:
    if reason := why_unconfirmable(scenario):
        raise InputError(reason)


def without_engine(model: str | None, engine: ChosenEngine) -> str | None:
    """The description of a simpler model, if any, which also leaves out a user's engine."""
    if not engine.own:
        return model
    without = f"without the engine {engine.name!r}"
    return f"{model}, and {without}" if model else f"the standard model, {without}"
