"""Exact values to set beside simulated ones, where they are quick to compute."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, ClassVar

from analytic import Evaluation
from analytic.capabilities import why_no_waits
from analytic.day import Day
from analytic.evaluation import evaluate_day
from analytic.methods.effort import seconds_for
from analytic.methods.solution import TooLargeError
from analytic.policies import PolicyEvaluation, evaluate_policy
from showup_model import Costs
from showup_model.measures import MEASURES
from showup_model.presentation.result import plain, result
from sim import Arm
from sim.engines.choice import ChosenEngine
from validation.methods import Budget, why_simulated

# A day whose waits are not exact gives only its end. That is worth less, so it is charged this many
# times its work.
_FOR_THE_END_ALONE = 10
_TAILS = Evaluation._exported
MEANS = ("cost", "mean_wait", "end")


@result
class QuickEvaluation(Evaluation):
    """An evaluation that computes a slow tail figure only when that attribute is asked for."""

    _quick_tails: bool
    _exported: ClassVar[tuple[str, ...]] = ()

    def quick(self, measure: str) -> float | None:
        """A measure of the day, or None if it is not exact here or would be slow."""
        known = measure in MEASURES and MEASURES[measure].can_be_exact
        value = self._unless_slow(measure) if known else None
        return None if value is None or math.isnan(value) else float(value)

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {name: plain(self._unless_slow(name)) for name in _TAILS}

    def _unless_slow(self, name: str) -> Any:
        try:
            return getattr(self, name) if self._quick_tails or name not in _TAILS else None
        except TooLargeError:
            return None


def quick_evaluation(
    arm: Arm, costs: Costs, threshold: float, engine: ChosenEngine
) -> QuickEvaluation | PolicyEvaluation | None:
    """The exact answer for one arm of many, or None if it has none or that would be slow."""
    if arm.policy:
        return None if engine.own else evaluate_policy(arm.scenario, arm.policy, costs, threshold)
    if _is_simulated(arm, engine, Budget.ONE_OF_MANY):
        return None
    try:
        exact = evaluate_day(_day(arm), arm.schedule, costs, threshold)
    except TooLargeError:
        return None
    mixed = arm.scenario.noise.pace or arm.scenario.noise.show_correlation
    return QuickEvaluation(
        **{field.name: getattr(exact, field.name) for field in fields(exact)},
        _quick_tails=not (mixed and _is_simulated(arm, engine, Budget.TAILS)),
    )


def quick_means(
    days: Sequence[Sequence[Arm]], costs: Costs, engine: ChosenEngine
) -> list[list[dict[str, float]]]:
    """The exact `MEANS` of each arm of each day, as far as the budget goes.

    A day is a list of arms that share a scenario. The cheapest days come first, and each is solved
    for all of its arms or for none. An arm that is not solved gets an empty dict.
    """
    means: list[list[dict[str, float]]] = [[{} for _ in arms] for arms in days]
    needs, left = [sum(_work(arm, engine) for arm in arms) for arms in days], Budget.ONE_OF_MANY
    for index in sorted(range(len(days)), key=needs.__getitem__):
        if (left := left - needs[index]) < 0:
            break
        for arm, found in zip(days[index], means[index], strict=True):
            if exact := quick_evaluation(arm, costs, 0.0, engine):
                found |= {m: value for m in MEANS if (value := exact.quick(m)) is not None}
    return means


def _day(arm: Arm) -> Day:
    return Day.of(arm.scenario, arm.schedule.times)


def _is_simulated(arm: Arm, engine: ChosenEngine, budget: float) -> bool:
    return bool(why_simulated(arm.scenario, engine, budget, arm.schedule, "end"))


def _work(arm: Arm, engine: ChosenEngine) -> float:
    if arm.policy:  # It has an answer only on a calm day, and that is quick.
        return 0.0
    if _is_simulated(arm, engine, Budget.ONE_OF_MANY):
        return math.inf
    day = _day(arm)
    return seconds_for(day) * (_FOR_THE_END_ALONE if why_no_waits(arm.scenario, day) else 1)
