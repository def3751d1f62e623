"""Simpler models, for where a scenario's exact cost cannot be searched."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from analytic.capabilities import SLOWEST_SEARCH, why_unsearchable
from analytic.day import with_noise
from analytic.methods.single_server import SingleServer
from showup_model import Costs, Noise, Scenario

_SERVERS = "several servers"
# Settings that usually move an optimum least are given up first, after any that are not listed.
_ORDER = (
    "offset",
    "show_correlation",
    "pace",
    "interruptions",
    "walk_ins",
    _SERVERS,
    "turnover",
    "late_start",
)
_SOURCE_NAMES = {
    "offset": "early and late arrivals",
    "late_start": "the late start",
    "walk_ins": "walk-ins",
    "turnover": "the turnover between visits",
    "interruptions": "time lost between visits",
    "show_correlation": "no-shows that cluster",
    "pace": "fast and slow days",
}


class Simplified(NamedTuple):
    """`description` names the simpler model, or is None where it is the scenario itself."""

    scenario: Scenario
    costs: Costs
    description: str | None


def simplified(scenario: Scenario, costs: Costs, seconds: float = SLOWEST_SEARCH) -> Simplified:
    """The nearest model whose exact cost can be searched in about this time."""
    settings = [name for name in scenario.complications if name not in _ORDER]
    settings += [name for name in _ORDER if name in scenario.complications]
    for size in range(len(settings)):
        for dropped in combinations(settings, size):
            model = _without(dropped, scenario, costs)
            if not why_unsearchable(model.scenario, seconds):
                return model
    return calmed(scenario, costs)


def calmed(scenario: Scenario, costs: Costs) -> Simplified:
    """The model with one server and no noise."""
    return _without(scenario.complications, scenario, costs)


def as_single_server(scenario: Scenario, costs: Costs) -> Simplified:
    """The model with one server, and no noise but a late start and pauses.

    Services run at the mean of any pace.
    """
    if not (dropped := set(scenario.complications) - SingleServer.SOURCES):
        return Simplified(scenario, costs, None)
    if pace := scenario.noise.pace:
        scenario = scenario.with_service_scaled(pace.mean)
    return _without(dropped, scenario, costs)


def _without(settings: Collection[str], scenario: Scenario, costs: Costs) -> Simplified:
    """Several servers become one that is as fast and as dear as all."""
    servers, changes = scenario.servers, []
    if sources := [source for source in scenario.noise.sources() if source in settings]:
        changes.append(f"without {', '.join(_SOURCE_NAMES.get(each, each) for each in sources)}")
        scenario = with_noise(scenario, **{source: getattr(Noise(), source) for source in sources})
    if _SERVERS in settings:
        changes.append(f"with one server {servers} times as fast in place of {servers}")
        scenario = replace(scenario, servers=1).with_service_scaled(1 / servers)
        for name in ("turnover", "interruptions"):
            if pause := getattr(scenario.noise, name):
                shorter = pause.probability, pause.duration.scaled(1 / servers)
                scenario = with_noise(scenario, **{name: shorter})
        costs = replace(costs, server=servers * costs.server, overtime=servers * costs.overtime)
    description = f"a simpler model, the same day {' and '.join(changes)}" if changes else None
    return Simplified(scenario, costs, description)
