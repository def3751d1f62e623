"""Upper limits on a schedule's measures: checking the argument, and reporting those not kept."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from showup_model import InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats
from showup_model.measures import Kind, day_measures, kind_of
from showup_model.presentation.display import figure

_CHANCES = (Kind.CHANCE, Kind.SHARE)
_NOT_LIMITED = ("cost", "phi", "omega")


class Limit(NamedTuple):
    """One limited number, which must not exceed `bound`.

    For a limit on "waits", `position` is the customer's place in the booking order. A limit on the
    chance of running over holds at each break too, whose number is then `at_break`. Violations are
    divided by `scale`, so that those of different measures can be compared.
    """

    measure: str
    position: int | None
    bound: float
    scale: float
    at_break: int | None = None

    def of(self, values: Any) -> float:
        """Pick the limited number from the value of its measure, which may be an array."""
        return float(values if self.position is None else values[self.position])

    def __str__(self) -> str:
        if self.at_break is not None:
            return f"the chance of running into break {self.at_break + 1}"
        return (
            self.measure if self.position is None else f"the wait of customer {self.position + 1}"
        )


class LimitsNotKeptError(InputError):
    """No schedule was found within the limits. `nearest` is the one that missed them least."""

    nearest: Schedule | None = None


def checked_limits(
    limits: object, scenario: Scenario, own: Collection[str] = (), *, own_engine: bool = False
) -> dict[str, float | list[float]]:
    """Check the argument `limits`. `own` names the measures that the user defined.

    "waits" may have one limit for all, or one for each customer in the order they were listed.
    """
    if limits is None:
        return {}
    if not isinstance(limits, Mapping):
        raise InputError(f"limits must map measures to their limits, got {checks.shown(limits)}")
    ours = day_measures(scenario, own_engine=own_engine)
    known = ["waits", *(measure for measure in ours if measure not in _NOT_LIMITED), *own]
    checked: dict[str, float | list[float]] = {}
    for measure, bound in limits.items():
        if measure in ("overtime", "overtime_probability") and scenario.close is None:
            raise InputError(f"a limit on {measure} needs a closing time; give close")
        name = f"the limit on {checks.choice('measure to limit', measure, known)}"
        if measure == "waits" and np.iterable(bound) and not isinstance(bound, str):
            checked[measure] = [checks.non_negative(name, each) for each in bound]
            if (count := np.size(checked[measure])) != scenario.customers:
                raise InputError(
                    f"customers is {scenario.customers}, but {name} has {count} values"
                )
        elif kind_of(measure) in _CHANCES:
            checked[measure] = checks.fraction(name, bound, zero=True, one=True)
        else:
            checked[measure] = (checks.finite if measure in own else checks.non_negative)(
                name, bound
            )
    return checked


def limit_rows(
    limits: Mapping[str, float | list[float]], scenario: Scenario, *, at_breaks: bool = False
) -> list[Limit]:
    """A `Limit` for each limited number, with the customers in booking order."""
    rows = []
    for measure, bounds in limits.items():
        least = 0.02 * (1.0 if kind_of(measure) in _CHANCES else scenario.mean_service)
        places: Sequence[int | None] = range(scenario.customers) if measure == "waits" else [None]
        ordered = np.full(len(places), bounds)
        if measure == "waits" and scenario.origins:
            ordered = ordered[list(scenario.origins)]
        rows += [
            Limit(measure, place, bound, max(abs(bound), least))
            for place, bound in zip(places, ordered.tolist(), strict=True)
        ]
        if at_breaks and measure == "overtime_probability":
            rows += [rows[-1]._replace(at_break=number) for number in range(len(scenario.breaks))]
    return rows


def not_kept(
    rows: Sequence[Limit], values: Floats, nearest: Schedule, why: str, verb: str
) -> InputError:
    """The error that begins with `why`, and names each limit that the nearest schedule misses."""
    worst: dict[tuple[str, int | None], tuple[float, Limit, float]] = {}
    for row, value in zip(rows, values.tolist(), strict=True):
        miss = math.inf if math.isnan(value) else (value - row.bound) / row.scale
        if miss > worst.get(key := (row.measure, row.at_break), (0.0,))[0]:
            worst[key] = miss, row, value
    misses = [
        f"{row} {verb} {figure(value)} against a limit of {row.bound:g}"
        for _, row, value in sorted(worst.values(), key=lambda each: -each[0])
    ]
    error = LimitsNotKeptError(f"{why}; in the nearest that was found, {' and '.join(misses)}")
    error.nearest = nearest
    return error
