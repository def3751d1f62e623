"""Ways to disturb a day."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from showup_model import Exponential, InputError, Lognormal, Noise, Normal, Scenario, checks
from showup_model.noise import SOURCES

Changes: TypeAlias = Mapping[str, Any]
Disturbance: TypeAlias = Changes | Noise | Callable[[Scenario], Scenario]
Disturbances: TypeAlias = Mapping[str, Disturbance] | Noise | None
Against: TypeAlias = Disturbances | Literal["default", True]

MAX_DISTURBANCES = 100
TOGETHER = "all together"
BAD_DAY = "a bad day"
_OF_THE_SCENARIO = ("service", "show", "servers", "queue", "walk_ins_until")
SETTINGS = (*SOURCES, *_OF_THE_SCENARIO, "service_scv", "service_factor", "show_shift")
_LEAST_SHOW = 0.01
# The default sizes are minutes, for a mean service of this many.
_TYPICAL_SERVICE = 13


def disturbed(scenario: Scenario, disturbance: Disturbance) -> Scenario:
    """The scenario under a disturbance, which is a dict of changes, a `Noise` or a function."""
    if callable(disturbance):
        return _keeping_its_hours(scenario, _by_function(scenario, disturbance))
    if not isinstance(disturbance, Mapping):
        disturbance = checks.instance("a disturbance", disturbance, Noise).sources()
    changes = {checks.choice("setting", key, SETTINGS): value for key, value in disturbance.items()}
    changed = _by_changes(scenario, changes)
    return changed if "walk_ins_until" in changes else _keeping_its_hours(scenario, changed)


def _keeping_its_hours(calm: Scenario, changed: Scenario) -> Scenario:
    """New walk-ins must not make the servers stay until closing, which would outweigh them."""
    if changed.noise.walk_ins and not calm.noise.walk_ins:
        return replace(changed, walk_ins_until="last_appointment")
    return changed


def _by_function(scenario: Scenario, change: Callable[[Scenario], Scenario]) -> Scenario:
    changed = checks.instance("what a disturbance returns", change(scenario), Scenario)
    if changed.customers != scenario.customers:
        raise InputError("a disturbance must keep the number of customers")
    if changed.breaks != scenario.breaks:
        raise InputError(
            "a disturbance must keep the day's breaks; change the scenario that it is given "
            "with dataclasses.replace"
        )
    return changed


def _by_changes(scenario: Scenario, changes: Changes) -> Scenario:
    sources = {key: changes[key] for key in SOURCES if key in changes}
    extra = sources.pop("extra", None)
    direct = {key: changes[key] for key in _OF_THE_SCENARIO if key in changes}
    scenario = replace(scenario, noise=scenario.noise.changed(**sources).plus(extra), **direct)
    if "service_scv" in changes:
        spread = math.sqrt(checks.positive("service_scv", changes["service_scv"]))
        laws = [
            Lognormal(law.mean, spread * law.mean) if law.mean else law for law in scenario.laws
        ]
        scenario = replace(scenario, service=tuple(laws))
    if "service_factor" in changes:
        scenario = scenario.with_service_scaled(
            checks.positive("service_factor", changes["service_factor"])
        )
    if "show_shift" in changes:
        rates, shift = scenario.show_rates, checks.finite("show_shift", changes["show_shift"])
        shifted = np.clip((rates + shift).round(12), np.minimum(rates, _LEAST_SHOW), 1)
        scenario = replace(scenario, show=tuple(shifted.tolist()))
    return scenario


def default_disturbances(scenario: Scenario) -> dict[str, Changes]:
    """A set sized to the mean service. docs/stress.md gives the basis of each size."""
    minute = scenario.mean_service / _TYPICAL_SERVICE
    pace = {"pace": Lognormal(1, 0.09)}
    early = {"offset": Normal(-10 * minute, 10 * minute)}
    late_start = {"late_start": Exponential(5 * minute)}
    walk_ins = {"walk_ins": 2}
    interruptions = {"interruptions": (0.1, Exponential(5 * minute))}
    return {
        "lognormal service, scv 0.22": {"service_scv": 0.22},
        "lognormal service, scv 0.5": {"service_scv": 0.5},
        "pace varies by day": _on_top(**pace),
        "early arrivals": _on_top(**early),
        "very early arrivals": _on_top(offset=Normal(-20 * minute, 18 * minute)),
        "correlated no-shows": _on_top(show_correlation=0.1),
        "service 10% longer": {"service_factor": 1.1},
        "service 10% shorter": {"service_factor": 0.9},
        "show rate +0.1": {"show_shift": 0.1},
        "show rate -0.1": {"show_shift": -0.1},
        "late start": _on_top(**late_start),
        "very late start": _on_top(late_start=Exponential(15 * minute)),
        "two walk-ins": _on_top(**walk_ins),
        "interruptions": _on_top(**interruptions),
        BAD_DAY: _on_top(**pace, **early, **late_start, **walk_ins, **interruptions),
    }


def _on_top(**sources: Any) -> Changes:
    return {"extra": Noise(**sources)}


class Days(NamedTuple):
    """Disturbed scenarios by name. `combined` names the one that joins several disturbances."""

    scenarios: dict[str, Scenario]
    combined: str | None


def disturbed_days(scenario: Scenario, disturbances: Disturbances) -> Days:
    """Each disturbance alone, then together. Of two changes to one setting, the later holds."""
    if disturbances is None:
        return Days(
            {n: disturbed(scenario, d) for n, d in default_disturbances(scenario).items()}, BAD_DAY
        )
    if isinstance(disturbances, Noise):
        disturbances = {name: {name: source} for name, source in disturbances.sources().items()}
    if not isinstance(disturbances, Mapping):
        raise InputError(
            f"disturbances must map names to changes, got {checks.shown(disturbances)}"
        )
    checks.count("the number of disturbances", len(disturbances), most=MAX_DISTURBANCES)
    if "calm" in disturbances:
        raise InputError("the name 'calm' is kept for the undisturbed day; rename that disturbance")
    scenarios, together = {}, scenario
    for name, disturbance in disturbances.items():
        try:
            scenarios[str(name)] = disturbed(scenario, disturbance)
            together = disturbed(together, disturbance)
        except InputError as error:
            raise InputError(f"disturbance {checks.shown(name)}: {error}") from None
    if len(scenarios) == 1 or TOGETHER in scenarios:
        return Days(scenarios, None)
    return Days(scenarios | {TOGETHER: together}, TOGETHER)


class Dial(NamedTuple):
    """A disturbance whose size can vary. If that is a time, its range is in mean services."""

    label: str
    changes: Callable[[float, Scenario], Changes]
    span: tuple[float, float]
    is_time: bool = False


def _interrupted(chance: float, scenario: Scenario) -> Changes:
    length = Exponential(5 * scenario.mean_service / _TYPICAL_SERVICE)
    return _on_top(interruptions=(chance, length))


DIALS = {
    "late_start": Dial(
        "mean late start", lambda x, _: _on_top(late_start=x and Exponential(x)), (0, 3), True
    ),
    "offset": Dial(
        "sd of arrival offsets", lambda x, _: _on_top(offset=x and Normal(0, x)), (0, 2), True
    ),
    "walk_ins": Dial("walk-ins a day", lambda x, _: _on_top(walk_ins=x), (0, 6)),
    "turnover": Dial("turnover after a visit", lambda x, _: _on_top(turnover=x), (0, 0.6), True),
    "interruptions": Dial("chance of an interruption", _interrupted, (0, 0.6)),
    "show_correlation": Dial(
        "correlation of show-ups", lambda x, _: _on_top(show_correlation=x), (0, 0.6)
    ),
    "pace": Dial(
        "sd of the day's pace", lambda x, _: _on_top(pace=Lognormal(1, x) if x else 1), (0, 0.36)
    ),
    "service_factor": Dial(
        "factor on service times", lambda x, _: {"service_factor": x}, (0.7, 1.3)
    ),
    "service_scv": Dial("scv of lognormal service", lambda x, _: {"service_scv": x}, (0.1, 1.3)),
    "show_shift": Dial("change in the show rate", lambda x, _: {"show_shift": x}, (-0.3, 0.3)),
}


def disturbed_by(against: Against, scenario: Scenario) -> dict[str, Scenario]:
    """The day under each single disturbance, with the customers in the scenario's order."""
    if against is None:
        return {}
    if isinstance(against, str):
        checks.choice("against", against, ("default",))
    given = None if isinstance(against, str) or against is True else against
    days = disturbed_days(scenario.as_listed, given)
    if any(
        day.breaks != scenario.breaks or day.close != scenario.close
        for day in days.scenarios.values()
    ):
        raise InputError("a disturbance in against must keep the day's breaks and closing time")
    return {
        name: day.in_order(scenario.origins)
        for name, day in days.scenarios.items()
        if not name == days.combined == TOGETHER
    }
