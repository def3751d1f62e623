"""Check whatever was passed as `claimed=`, and turn it into arrays of claimed values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from showup_model import InputError, Scenario, Schedule, checks
from showup_model.arrays import Floats, read_only
from showup_model.digits import half_unit
from showup_model.measures import MEASURES, Kind, is_per_customer, kind_of
from showup_model.objectives import objectives
from sim.scoring import Scoring

_Values: TypeAlias = ArrayLike | Mapping[str, Any]
Claimed: TypeAlias = _Values | Callable[[Scenario, Schedule], _Values]

MAX_POINTS = 200


@dataclass(frozen=True)
class Claim:
    """The claimed values of one measure, with NaN where nothing is claimed.

    There is a row per customer, or one for the day, and one column. A claim on `wait_cdf` has a
    column for each wait in `points`. It is `whole` if the user gave a function, which claims the
    whole distribution and gets one verdict for each customer.

    `rounding` is half a unit in the last digit of each value. `has_exact_value` is set once theory
    has given one, however roughly.
    """

    measure: str
    values: Floats
    points: Floats | None = None
    whole: bool = False
    rounding: Floats | float = 0.0
    has_exact_value: bool = False

    @property
    def kind(self) -> Kind:
        return kind_of(self.measure)

    @property
    def size(self) -> Floats:
        """The size to which the margins of a claim of equality are relative."""
        return self.scale(self.values) if self.whole else np.abs(self.values)

    def scale(self, values: Floats) -> Floats:
        """The size against which an error in these values is measured. Usually it is their own.

        A chance near 1 would hide a large relative error in its complement. So a point of a
        distribution uses the smaller of the two, and a whole distribution uses the chance of
        waiting at all.
        """
        if self.points is None:
            return np.abs(values)
        if self.whole:
            return np.fmax.reduce(np.abs(1 - values), axis=1, keepdims=True) + 0 * values
        return np.minimum(np.abs(values), np.abs(1 - values))


def read_claims(
    claimed: Claimed | None,
    scenario: Scenario,
    schedule: Schedule,
    scoring: Scoring,
    typical_waits: Callable[[], Floats],
) -> list[Claim]:
    """A `Claim` for each measure. `typical_waits` says where to test a distribution function."""
    if claimed is None:
        return []
    given: Any = claimed(scenario, schedule) if callable(claimed) else claimed
    claims = []
    for name, value in (given if isinstance(given, Mapping) else {"waits": given}).items():
        _check_exists(
            checks.choice("claimed measure", name, [*MEASURES, *scoring.own]), scenario, scoring
        )
        if kind_of(name) is Kind.DISTRIBUTION:
            claims.append(_distribution(value, scenario.customers, typical_waits))
            continue
        if callable(value):
            value = checks.called(f"claimed {name}", value, scenario, schedule)
        rows = scenario.customers if is_per_customer(name) else None
        values = read_only(_column(name, value, rows)[:, None])
        claims.append(Claim(name, values, rounding=_rounding(value)[:, None]))
    claims = [claim for claim in claims if not np.isnan(claim.values).all()]
    if not claims:
        raise InputError("claimed holds no number, so there is nothing to judge")
    return claims


def _check_exists(name: str, scenario: Scenario, scoring: Scoring) -> None:
    if name not in MEASURES:
        return
    if MEASURES[name].needs_policy and name not in scoring.measures:
        raise InputError(f"{name} is a measure of a policy, and these times are fixed")
    if MEASURES[name].needs_own_engine and name not in scoring.measures:
        raise InputError(f"claimed {name}, but nobody gives up without an engine of your own")
    rescaled = objectives(scenario, scoring.costs, 0.0)._asdict()
    if not MEASURES[name].applies(scenario) or rescaled.get(name, 0.0) is None:
        raise InputError(f"claimed {name}, but this scenario has no such measure")


def _column(name: str, value: object, customers: int | None) -> Floats:
    values = checks.real_array(f"claimed {name}", np.nan if value is None else value)
    if customers is None:
        if values.ndim:
            raise InputError(f"claimed {name} must be one number, got {checks.shown(value)}")
        return values[None]
    if values.ndim != 1:
        raise InputError(
            f"claimed {name} must be a list with a number per customer, or NaN for no claim; got "
            f"{checks.shown(value)}"
        )
    if len(values) != customers:
        what = "waits" if name == "waits" else f"values of {name}"
        raise InputError(f"claimed has {len(values)} {what}, but customers is {customers}")
    return values


def _rounding(given: Any) -> Floats:
    """Half a unit in each last digit. An array would forget how each number was given."""
    listed = (
        given if isinstance(given, list | tuple) else np.ravel(given) if np.ndim(given) else [given]
    )
    return np.array([half_unit(number) for number in listed])


def _distribution(given: object, customers: int, typical_waits: Callable[[], Floats]) -> Claim:
    if callable(given):
        table = {y: checks.called("claimed wait_cdf", given, y) for y in typical_waits().tolist()}
    elif isinstance(given, Mapping):
        checks.count("the number of waits in claimed wait_cdf", len(given), most=MAX_POINTS)
        table = {checks.non_negative("a wait in claimed wait_cdf", y): v for y, v in given.items()}
    else:
        raise InputError(
            "claimed wait_cdf must be a function of a wait, or a dict by wait, that gives a chance "
            f"per customer; got {checks.shown(given)}"
        )
    points = sorted(table)
    values = np.array([_column(f"wait_cdf({y:g})", table[y], customers) for y in points]).T
    rounding = np.array([_rounding(table[y]) for y in points]).T
    # A plain 1 or 1.0 says that nobody ever waits longer, so it is as exact as a claim of 0.
    rounding[(values == 1) & (rounding >= half_unit(1.0))] = 0.0
    return Claim("wait_cdf", values, np.array(points), callable(given), rounding)
